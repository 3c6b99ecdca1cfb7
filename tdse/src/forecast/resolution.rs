//! Whether the spacing and the step can follow the initial state, and what the light makes of it.

use nshape::Stencil;

use super::{Site, short};
use crate::grid::Grid;
use crate::system::Motion;

/// The relative error in an energy that is worth a warning.
const TOLERATED: f64 = 0.02;

/// The same in an atom, whose yields are set beside experiments.
const TOLERATED_IN_ATOM: f64 = 0.005;

/// That of the values which are named for an initial state. All of that state moves at the
/// speed in question, and its speed errs by two or three times as much as its energy.
const ADVISED: f64 = 0.001;

/// A spacing or a step that is too large, and the warning about it.
pub struct Excess {
    /// The value that the message names.
    most: f64,
    pub message: String,
}

impl Excess {
    pub fn new(fault: String, most: f64, remedy: &str) -> Self {
        Self { most, message: format!("{fault}; use less than {}{remedy}", short(most)) }
    }
}

/// The warning whose value would satisfy both.
pub fn stricter(a: Option<Excess>, b: Option<Excess>) -> Option<String> {
    a.into_iter().chain(b).min_by(|a, b| a.most.total_cmp(&b.most)).map(|it| it.message)
}

/// A stencil lowers p²/2m by the part (p·spacing)²/12, or (p·spacing)⁴/240.
fn widest_spacing(grid: Grid, momentum: f64, error: f64) -> f64 {
    let is_numerov = grid.stencil == Stencil::Numerov;
    (if is_numerov { (240.0 * error).powf(0.25) } else { (12.0 * error).sqrt() }) / momentum
}

/// A step lowers an energy ε by the part (ε·step)²/12.
fn longest_step(energy: f64, error: f64) -> f64 {
    (12.0 * error).sqrt() / energy
}

fn tolerated(site: &Site) -> f64 {
    if site.is_atom { TOLERATED_IN_ATOM } else { TOLERATED }
}

/// Judges the spacing by particles that the light takes to that kinetic `energy`.
pub fn spacing_in_light(site: &Site, energy: f64) -> Option<Excess> {
    let (grid, remedy) =
        (site.grid, if site.has_other_stencil { ", or stencil = \"numerov\"" } else { "" });
    let most = widest_spacing(grid, (2.0 * site.mass * energy).sqrt(), tolerated(site));
    let fault = format!("the spacing is too coarse for electrons of energy {}", short(energy));
    (grid.spacing > most).then(|| Excess::new(fault, most, remedy))
}

pub fn step_in_light(site: &Site, step: f64, energy: f64, remedy: &str) -> Option<Excess> {
    let most = longest_step(energy, tolerated(site));
    let fault = format!("the time step is too long for energies of {}", short(energy));
    (step.abs() > most).then(|| Excess::new(fault, most, remedy))
}

pub fn spacing_at_start(
    grid: Grid,
    Motion { later_momentum: momentum, .. }: Motion,
) -> Option<Excess> {
    let fault = "the spacing is too coarse for the initial state, whose momentum reaches about";
    (grid.spacing > widest_spacing(grid, momentum, TOLERATED)).then(|| {
        let most = widest_spacing(grid, momentum, ADVISED);
        Excess::new(format!("{fault} {}", short(momentum)), most, "")
    })
}

/// The zero of the potential matters, since a step slows whatever is far from it in energy.
pub fn step_at_start(step: f64, motion: Motion) -> Option<Excess> {
    let kinetic = motion.kinetic();
    let energy = kinetic.max((kinetic + motion.potential).abs());
    let fault = "the time step is too long for the initial state, which has energies of";
    let is_offset = energy > 5.0 * motion.later_momentum.powi(2) / motion.mass;
    let remedy =
        if is_offset { ", or add a constant to the potential that lowers them" } else { "" };
    (step.abs() > longest_step(energy, TOLERATED)).then(|| {
        Excess::new(format!("{fault} {}", short(energy)), longest_step(energy, ADVISED), remedy)
    })
}
