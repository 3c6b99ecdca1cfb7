//! The photoelectron spectrum on a line, from the [flux](crate::surface) through x = ±surface.
//!
//! An electron that is found on one side is in the state that, run backwards, comes in from that side
//! alone. Both stencils have ξᵢ₋₁ + dᵢ·ξᵢ + ξᵢ₊₁ = 0 for it, where ξ = M⁻¹ψ. At the surface it is matched
//! to WKB waves. Beyond it, the light adds to the phase of each wave what it adds to that of a free electron.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use nshape::{Complex, Stencil};

use super::gauge::Phases;
use crate::error::{Result, require};
use crate::grid::Grid;
use crate::processes::Processes;
use crate::surface::{Flux, TAPS, absorbs, check_absorber, check_initial, unweighted};
use crate::system::System;

type C64 = Complex<f64>;

/// Beyond this a growing solution is scaled back.
const LARGE: f64 = 1e100;

/// The surface on a grid.
#[derive(Clone, Debug)]
pub struct Cuts {
    /// The points inside it.
    inside: Range<usize>,
    /// Whether it cuts the grid on the left, and on the right. Otherwise the wall comes first.
    is_open: [bool; 2],
}

/// Some points of an array that is shared among the processes, for all of them.
fn gather<T: Copy + Into<C64>>(system: &System, own: &[T], points: Range<usize>) -> Vec<C64> {
    let slab = system.slab();
    let value = |i: usize| if slab.contains(&i) { own[i - slab.start].into() } else { C64::ZERO };
    let parts = system.processes.sum(points.map(value).flat_map(|it| [it.re, it.im]).collect());
    parts.chunks(2).map(|it| C64::new(it[0], it[1])).collect()
}

impl Cuts {
    pub fn new(system: &System, surface: f64, initial: &[C64]) -> Result<Self> {
        let (grid, slab) = (system.grid, system.slab());
        system.needs().refuse("with a surface")?;
        let below =
            |x: f64| ((x - grid.position(0)) / grid.spacing + 1e-9).ceil().max(0.0) as usize;
        let inside = below(-surface).min(grid.points)..below(surface).min(grid.points);
        let is_open = [inside.start > 0, inside.end < grid.points];
        let rooms = [inside.start, grid.points - inside.end];
        let fits = (0..2).all(|side| !is_open[side] || rooms[side] > TAPS) && inside.len() > TAPS;
        let [left, right] = grid.walls();
        let misplaced = format_args!(
            "must be well inside the box, which runs from x = {left:.4} to {right:.4}, \
             and enclose over {TAPS} points"
        );
        require(fits && is_open != [false; 2], "surface", misplaced)?;

        let absorber = system.absorber.iter().flat_map(|it| slab.clone().zip(&it.values));
        let watched = inside.start.saturating_sub(TAPS + 1)..inside.end + TAPS + 1;
        let absorbing = absorber.filter(|(i, w)| watched.contains(i) && absorbs(**w));
        let nearest =
            absorbing.map(|(i, _)| grid.position(i)).min_by(|a, b| a.abs().total_cmp(&b.abs()));
        system.processes.agree(check_absorber("x", nearest))?;
        let outside =
            slab.zip(initial).filter(|(i, _)| !inside.contains(i)).map(|(_, it)| it.norm_sqr());
        check_initial(system.processes.sum(vec![outside.sum::<f64>() * grid.spacing])[0])?;
        Ok(Self { inside, is_open })
    }

    /// The point before each cut.
    fn points(&self) -> [Option<usize>; 2] {
        [0, 1]
            .map(|side| self.is_open[side].then(|| [self.inside.start, self.inside.end][side] - 1))
    }

    /// M⁻¹ψ in length gauge on both sides of each cut, from a `state` in the gauge of that A.
    pub fn sample(&self, system: &System, state: &[C64], vector_potential: f64) -> Vec<C64> {
        let phases = Phases::new(system.grid, vector_potential);
        let around = |point: usize| {
            let mut values = gather(system, state, point - TAPS..point + TAPS + 2);
            phases.apply(point - TAPS, &mut values);
            match system.grid.stencil {
                Stencil::Numerov => unweighted(&values),
                _ => [values[TAPS], values[TAPS + 1]],
            }
        };
        self.points().into_iter().flat_map(|it| it.map_or([C64::ZERO; 2], around)).collect()
    }
}

/// What the spectrum needs of a run that has ended. Each process has all of it.
pub struct Escape {
    pub processes: Arc<dyn Processes>,
    flux: Flux,
    cuts: Cuts,
    grid: Grid,
    /// 1/(2·mass·spacing²).
    hopping: f64,
    /// The first of the points inside and next to the surface, and V and ψ on those.
    first: usize,
    potential: Vec<f64>,
    state: Vec<C64>,
}

impl Escape {
    pub fn new(system: &System, state: &[C64], cuts: Cuts, flux: Flux) -> Self {
        let (grid, first) = (system.grid, cuts.inside.start.saturating_sub(1));
        let points = first..grid.points.min(cuts.inside.end + 1);
        let potential =
            gather(system, system.potential(), points.clone()).iter().map(|it| it.re).collect();
        let hopping = 0.5 / (system.mass_at(0) * grid.spacing * grid.spacing);
        let (processes, state) = (system.processes.clone(), gather(system, state, points));
        Self { processes, flux, cuts, grid, hopping, first, potential, state }
    }

    /// dP/dE, in both directions together.
    pub fn density(&self, energy: f64) -> f64 {
        let (weights, inside) = (self.flux.weights(energy), self.cuts.inside.clone());
        let cuts =
            self.cuts.points().into_iter().enumerate().filter_map(|(side, it)| Some((side, it?)));
        let cuts = Vec::from_iter(
            cuts.map(|(side, point)| (point, self.crossed(energy, side, point, &weights))),
        );
        let density = |test: Vec<C64>| {
            let points = inside.clone().map(|i| i - self.first);
            let inner: C64 = points.map(|i| test[i] * self.row(i, energy).1 * self.state[i]).sum();
            let outer =
                cuts.iter().flat_map(|(point, sums)| test[point - self.first..].iter().zip(sums));
            ((inner + outer.map(|(xi, sum)| xi * sum).sum::<C64>()) * self.grid.spacing).norm_sqr()
        };
        (0..2).filter_map(|side| self.incoming(energy, side)).map(density).sum()
    }

    /// The weight of a neighbour in M.
    fn spread(&self) -> f64 {
        if self.grid.stencil == Stencil::Numerov { 1.0 / 12.0 } else { 0.0 }
    }

    /// d and ψ/ξ in the `i`-th of the points.
    fn row(&self, i: usize, energy: f64) -> (f64, f64) {
        let excess = ((self.potential[i] - energy) / self.hopping).clamp(-LARGE, LARGE);
        let factor = (1.0 - self.spread() * excess).recip().clamp(-LARGE, LARGE);
        (-2.0 - excess * factor, factor)
    }

    /// A WKB wave on the way from the point `from` to its neighbour `to`, if it can travel there.
    fn wave(&self, [from, to]: [usize; 2], energy: f64) -> Option<[C64; 2]> {
        let [first, second] = [from, to].map(|i| (-self.row(i, energy).0 / 2.0).acos());
        let onwards = C64::from_polar(second.sin().sqrt().recip(), (first + second) / 2.0);
        Some([first.sin().sqrt().recip().into(), onwards])
            .filter(|it| it.iter().all(|z| z.is_finite()))
    }

    /// ξ of the state that comes in from one `side`, normalised in energy.
    fn incoming(&self, energy: f64, side: usize) -> Option<Vec<C64>> {
        let last = self.potential.len() - 1;
        // The k-th point from the other side.
        let point = |k: usize| if side == 1 { k } else { last - k };
        let leaving =
            self.wave([last - 1, last].map(point), energy).filter(|_| self.cuts.is_open[side])?;
        let diag = self.row(point(0), energy).0;
        let mut values = match self.wave([1, 0].map(point), energy) {
            _ if !self.cuts.is_open[1 - side] => vec![C64::ONE, C64::from(-diag)],
            Some([inner, outer]) => vec![outer, inner],
            None => vec![
                C64::ONE,
                C64::from(-(diag + diag.signum() * (diag * diag - 4.0).max(0.0).sqrt()) / 2.0),
            ],
        };
        for k in 1..last {
            if values[k].l1_norm() > LARGE {
                values.iter_mut().for_each(|it| *it /= LARGE);
            }
            values.push(-values[k] * self.row(point(k), energy).0 - values[k - 1]);
        }
        let wronskian = values[last - 1] * leaving[1] - values[last] * leaving[0];
        let factor = (PI * self.hopping * self.grid.spacing).sqrt().recip() / wronskian.norm();
        Some((0..=last).map(|i| values[point(i)] * factor).collect())
    }

    /// What has crossed the cut of one `side`, as the factors of ξ at its `point` and at the next.
    fn crossed(&self, energy: f64, side: usize, point: usize, weights: &[C64]) -> [C64; 2] {
        let (Self { flux, grid, hopping, .. }, row) = (self, point + side - self.first);
        // Where no wave travels, any two will do.
        let wave_number =
            Some((-self.row(row, energy).0 / 2.0).acos()).filter(|it| it.sin() > 1e-6);
        let [right, left] = [1.0, -1.0].map(|way| {
            // For a free electron with that k·spacing: −T, M, and the turn of a step.
            let curvature = |vector_potential: f64| {
                wave_number.map_or(0.0, |it| {
                    2.0 - 2.0 * (way * it + vector_potential * grid.spacing).cos()
                })
            };
            let mass = |vector_potential| 1.0 - self.spread() * curvature(vector_potential);
            let turn = |vector_potential: f64| {
                let curvature = curvature(vector_potential);
                let kinetic = hopping * curvature / (1.0 - self.spread() * curvature);
                2.0 * ((kinetic + self.potential[row]) * flux.step / 2.0).atan()
            };
            let (unlit, mut lag, mut later, mut sum) =
                (turn(0.0), 0.0, flux.light.len() - 1, C64::ZERO);
            for ((sample, &step), weight) in
                flux.samples.chunks(4).zip(&flux.steps).zip(weights).rev()
            {
                let lit = flux.light[step + 1..=later].iter().filter(|it| it.during[0] != 0.0);
                (lag, later) = (lag + lit.map(|it| turn(it.during[0]) - unlit).sum::<f64>(), step);
                let test = |k: usize| {
                    let free = way * wave_number.unwrap_or(1.0) * k as f64;
                    C64::cis(-free - lag - flux.light[step].after[0] * grid.position(point + k))
                };
                let weight = weight / mass(flux.light[step].after[0]);
                sum += weight * (test(1) * sample[2 * side] - test(0) * sample[2 * side + 1]);
            }
            sum * mass(0.0) * hopping * [-1.0, 1.0][side]
        });
        let onwards = C64::cis(wave_number.unwrap_or(1.0));
        [right * onwards - left * onwards.conj(), left - right].map(|it| it / (2.0 * onwards.im))
    }
}
