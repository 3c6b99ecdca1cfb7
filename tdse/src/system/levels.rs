//! The stationary states of a system at t = 0.

use super::System;
use crate::error::{Result, require};
use crate::forecast::{Warning, WarningKind};

/// Towards a pole, V falls by at least this factor more on the last link than on the one before.
/// The factor is 3 for −1/x, 1.7 for ln x, and near 1 for whatever the grid resolves.
const POLE: f64 = 1.5;

/// The lowest levels of a [`System`] or an [`Atom`](crate::Atom).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Levels {
    /// The energies, lowest first.
    pub energies: Vec<f64>,
    /// Why some of them may mislead.
    pub warnings: Vec<Warning>,
}

impl System {
    /// The `count` lowest levels at t = 0, without the absorber.
    pub fn levels(&self, count: usize) -> Result<Levels> {
        let energies = self.processes.levels(self.hamiltonian()?, count);
        let energies = energies.map_err(|error| error.context("cannot find the levels"))?;
        let rim = self.rim();
        let warning = energies.iter().position(|&energy| energy > rim).map(|level| Warning {
            kind: WarningKind::BoxStates,
            message: format!(
                "from level {level} up (counted from 0), these are states of the box: \
                 they lie above {rim:.3e}, the potential at its ends"
            ),
        });
        Ok(Levels { energies, warnings: Vec::from_iter(warning) })
    }

    /// The state of one of the [levels](Self::levels), on the points of the [slab](Self::slab).
    ///
    /// It has spacing·Σψ² = 1, and is positive on its rightmost lobe. It is zero where it is below 10⁻³² of
    /// its root mean square. Inverse iteration leaves only noise there, and steps skip zeros.
    pub fn eigenstate(&self, level: usize) -> Result<Vec<f64>> {
        let range = format!("must be less than the number of points, {}", self.grid.points);
        require(level < self.grid.points, "level", range)?;
        let state = self.processes.bound_state(self.hamiltonian()?, level);
        let mut state =
            state.map_err(|error| error.context(format!("cannot find level {level}")))?;
        let noise = 1e-32 / (self.grid.spacing * self.grid.points as f64).sqrt();
        state.iter_mut().filter(|value| value.abs() < noise).for_each(|value| *value = 0.0);
        Ok(state)
    }

    /// The lowest potential at an end where the grid cuts the problem off.
    ///
    /// A wall at the origin of a radial grid, or at a pole, is a part of the problem.
    fn rim(&self) -> f64 {
        let (grid, slab) = (self.grid, self.slab());
        let last = grid.points - 1;
        let points = [0, 1, 2].map(|i| i.min(last));
        let own = |i: usize| slab.contains(&i).then(|| self.potential.values[i - slab.start]);
        let ends = points.into_iter().chain(points.map(|i| last - i));
        let ends = self.processes.sum(ends.map(|i| own(i).unwrap_or(0.0)).collect());
        let is_pole = |v: &[f64]| v[1] < v[2] && v[1] - v[0] > POLE * (v[2] - v[1]);
        let open = ends.chunks(3).skip(grid.is_radial().into());
        let open = open.filter(|end| !grid.is_ring() && !is_pole(end));
        open.fold(f64::INFINITY, |rim, end| rim.min(end[0]))
    }
}
