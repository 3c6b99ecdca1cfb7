//! The states that a run starts from, and how fast they are.

use nshape::Complex;

use super::{Sampled, System};
use crate::error::{Error, Result, require};
use crate::function::Function;

/// The slope of a function is probed this part of a spacing after a grid point, where no jump is
/// likely to be, and over this part of a spacing.
const PROBE_PLACE: f64 = 0.381_966;
const PROBE_LENGTH: f64 = 1e-5;

/// The most probes of a process, and the part of the peak density below which there are none.
const MOST_PROBES: usize = 1 << 14;
const FAINT: f64 = 1e-12;

/// The state at t = 0, which a run normalises.
#[derive(Debug)]
#[non_exhaustive]
pub enum Initial {
    /// An eigenstate without the absorber, counted from 0.
    Level(usize),
    /// ψ(x).
    Function(Function<Complex<f64>>),
    /// The real and the imaginary part of ψ(x).
    Parts(Function, Function),
}

/// Means over the initial state.
#[derive(Clone, Copy)]
pub struct Motion {
    /// √⟨p²⟩ of the function that was given, also where the grid is too coarse to show it.
    pub momentum: f64,
    /// The same over its classical path during the run, if that is more.
    pub later_momentum: f64,
    pub mass: f64,
    pub potential: f64,
    /// The part of the state that is inside an absorbing layer.
    pub in_layer: f64,
    pub is_level: bool,
}

impl Motion {
    pub fn kinetic(self) -> f64 {
        self.momentum * self.momentum / (2.0 * self.mass)
    }
}

impl Initial {
    /// ψ between the grid points, if it is known there.
    fn off_grid(&self, x: f64) -> Option<Complex<f64>> {
        match self {
            Self::Level(_) => None,
            Self::Function(psi) => psi.off_grid(x),
            Self::Parts(real, imag) => {
                Some(Complex::new(real.off_grid(x)?.re, imag.off_grid(x)?.re))
            }
        }
    }
}

impl System {
    /// The initial state, with norm 1, of a run that ends at that time.
    pub(crate) fn prepare(
        &self,
        initial: Initial,
        end: f64,
    ) -> Result<(Sampled<Complex<f64>>, Motion)> {
        let grid = self.grid;
        let (identity, mut values) = match &initial {
            Initial::Level(level) => {
                let (state, first) = (self.eigenstate(*level)?, self.slab().start);
                (format!("level {level}"), self.sample(|i| Ok(state[i - first].into()))?)
            }
            Initial::Function(psi) => {
                (psi.identity.clone(), self.sample(|i| psi.on("initial", grid, i))?)
            }
            Initial::Parts(real, imag) => (
                format!("real {}, imag {}", real.identity, imag.identity),
                self.sample(|i| {
                    Ok(Complex::new(real.on("real", grid, i)?.re, imag.on("imag", grid, i)?.re))
                })?,
            ),
        };
        let is_level = matches!(initial, Initial::Level(_));
        let size = if is_level { 1.0 } else { self.normalise(&mut values)? };
        let mut motion = self.motion(&values, self.probe(&values, &initial, size), is_level);
        if !is_level {
            motion.later_momentum = motion.momentum.max(self.path_momentum(&values, motion, end));
        }
        Ok((Sampled { values, identity }, motion))
    }

    /// Gives the largest part that the state had.
    fn normalise(&self, state: &mut [Complex<f64>]) -> Result<f64> {
        let (processes, grid) = (&*self.processes, self.grid);
        let largest = state.iter().fold(0.0, |most: f64, z| most.max(z.re.abs()).max(z.im.abs()));
        let largest = processes.reduce(vec![largest], f64::max)[0];
        let (first, last) = (grid.position(0), grid.position(grid.points - 1));
        let zero = format_args!("is zero on the whole grid, from x = {first:?} to {last:?}");
        require(largest > 0.0, "initial", zero)?;
        // Scaling first keeps |ψ|² from overflowing or vanishing.
        state.iter_mut().for_each(|z| *z /= largest);
        let norm = self.hamiltonian()?.norm(state).map_err(|it| Error::from(it).about("initial"));
        let norm = processes.sum(vec![processes.agree(norm)?])[0];
        state.iter_mut().for_each(|z| *z /= norm.sqrt());
        Ok(largest)
    }

    /// √⟨p²⟩ from the slope of a function of that `size` between grid points, or zero without one.
    ///
    /// The samples alone cannot tell a momentum p from p − 2π/spacing.
    fn probe(&self, state: &[Complex<f64>], initial: &Initial, size: f64) -> f64 {
        let peak = state.iter().map(Complex::norm_sqr).fold(0.0, f64::max);
        let floor = FAINT * self.processes.reduce(vec![peak], f64::max)[0];
        let points = self.slab().zip(state).filter(|(_, value)| value.norm_sqr() > floor);
        let stride = points.clone().count() / MOST_PROBES + 1;
        let (mut weight, mut rise) = (0.0, 0.0);
        for (i, _) in points.step_by(stride) {
            let at = |shift| initial.off_grid(self.grid.at_index(i as f64 + PROBE_PLACE + shift));
            if let (Some(here), Some(there)) = (at(0.0), at(PROBE_LENGTH)) {
                weight += stride as f64 * (here / size).norm_sqr();
                rise += stride as f64 * ((there - here) / size).norm_sqr();
            }
        }
        let sums = self.processes.sum(vec![weight, rise]);
        let momentum = (sums[1] / sums[0]).sqrt() / (PROBE_LENGTH * self.grid.spacing);
        if momentum.is_finite() { momentum } else { 0.0 }
    }

    /// The means over a `state` of norm 1, whose momentum is no less than the one that was `probed`.
    fn motion(&self, state: &[Complex<f64>], probed: f64, is_level: bool) -> Motion {
        let (grid, [left, right]) = (self.grid, self.free_range());
        let (mut inverse_mass, mut potential, mut in_layer) = (0.0, 0.0, 0.0);
        for ((i, value), v) in self.slab().zip(state).zip(&self.potential.values) {
            let weight = grid.spacing * value.norm_sqr();
            inverse_mass += weight / self.mass_at(i);
            potential += weight * v;
            in_layer += if (left..=right).contains(&grid.position(i)) { 0.0 } else { weight };
        }
        let rise = state.windows(2).map(|pair| grid.spacing * (pair[1] - pair[0]).norm_sqr()).sum();
        let sums = self.processes.sum(vec![inverse_mass, potential, in_layer, rise]);
        // A wave changes by 2·sin(p·spacing/2) from point to point.
        let sampled = 2.0 * (sums[3].sqrt() / 2.0).min(1.0).asin() / grid.spacing;
        let (mass, potential, in_layer) = (sums[0].recip(), sums[1], sums[2]);
        let momentum = sampled.max(probed);
        Motion { momentum, later_momentum: momentum, mass, potential, in_layer, is_level }
    }

    /// √⟨p²⟩ over time, of a classical particle with the energy of the `state` that starts at its
    /// peak. It is followed up to its second turn, the `end` of the run, or that of its free slab.
    fn path_momentum(&self, state: &[Complex<f64>], motion: Motion, end: f64) -> f64 {
        let (first, spacing, [left, right]) =
            (self.slab().start, self.grid.spacing, self.free_range());
        let densities = state.iter().map(Complex::norm_sqr).enumerate();
        let (mut i, peak) = densities.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let has_peak = peak == self.processes.reduce(vec![peak], f64::max)[0];
        let current =
            state.windows(2).nth(i.saturating_sub(1)).map_or(0.0, |it| (it[0].conj() * it[1]).im);
        let mut direction = if current * end < 0.0 { -1 } else { 1 };
        let (mut time, mut sum, mut turns) = (0.0, 0.0, 0);
        let is_free = |i: usize| (left..right).contains(&self.grid.position(first + i));
        while has_peak && turns < 2 && time < end.abs() && i < state.len() && is_free(i) {
            let kinetic = motion.kinetic() + motion.potential - self.potential.values[i];
            if kinetic > 0.0 {
                let mass = self.mass_at(first + i);
                let momentum = (2.0 * mass * kinetic).sqrt();
                time += spacing * mass / momentum;
                sum += spacing * mass * momentum;
            } else {
                (direction, turns) = (-direction, turns + 1);
            }
            i = i.wrapping_add_signed(direction);
        }
        let mean = if (sum / time).is_finite() { sum / time } else { 0.0 };
        self.processes.reduce(vec![mean.sqrt()], f64::max)[0]
    }
}
