//! The radial equation of one l, on Numerov's stencil.
//!
//! With T = (1, −2, 1) and M = 1 + T/12, H = −J⁻¹M⁻¹T·J⁻¹/(2·spacing²) + U. Put w = J·Mξ and
//! γ = (J·spacing)²·(U − E)/6. Then (H − E)w = 0 is
//!
//! ```text
//! ξᵢ₋₁ + dᵢ·ξᵢ + ξᵢ₊₁ = 0        d = −2 − 12γ/(1 − γ)        w = J·ξ/(1 − γ)
//! ```
//!
//! Levels, states of the continuum and, with an imaginary E, the time step all use these rows.

use nshape::{Options, Solver, Tridiagonal};

use super::potential::Central;
use crate::error::{Error, ErrorKind, Result, zeros};

/// Beyond this a growing solution is scaled back.
const LARGE: f64 = 1e100;

#[derive(Clone, Copy)]
pub struct Numerov<'a> {
    pub potential: &'a Central,
    pub l: usize,
}

impl Numerov<'_> {
    /// What is added to the first entry of T, since u″ is not zero at the origin for l = 0 and 1.
    pub fn corner(self) -> f64 {
        let zh = self.potential.mesh.coarseness;
        match self.l {
            0 => 2.0 * zh / (12.0 - 10.0 * zh),
            1 => -2.0 / (10.0 - 3.0 * zh),
            _ => 0.0,
        }
    }

    /// U.
    #[inline]
    pub fn effective(self, row: usize) -> f64 {
        let Central { mesh, values, .. } = self.potential;
        let barrier = (self.l * (self.l + 1)) as f64 / (2.0 * mesh.radii[row] * mesh.radii[row]);
        values[row] + barrier + mesh.curvature.get(row).unwrap_or(&0.0)
    }

    /// γ/(U − E).
    #[inline]
    pub fn scale(self, row: usize) -> f64 {
        let mesh = &self.potential.mesh;
        (mesh.slope(row) * mesh.spacing).powi(2) / 6.0
    }

    /// d and 1/(1 − γ).
    #[inline]
    fn row(self, row: usize, energy: f64) -> (f64, f64) {
        let gamma = (self.scale(row) * (self.effective(row) - energy)).clamp(-LARGE, LARGE);
        let factor = if gamma == 1.0 { 2.0 / f64::EPSILON } else { (1.0 - gamma).recip() };
        (if row == 0 { self.corner() } else { 0.0 } - 2.0 - 12.0 * gamma * factor, factor)
    }

    /// The levels below an energy, by Sylvester's law: the positive pivots, less the rows with γ > 1.
    /// It stops once they are more than `most`.
    pub fn count(self, energy: f64, most: usize) -> usize {
        let (mut inverse, mut count, forbidden) = (0.0, 0_isize, self.forbidden(energy));
        for row in 0..self.potential.mesh.rows() {
            let (diag, factor) = self.row(row, energy);
            let pivot = diag - inverse;
            count += isize::from(pivot.is_sign_positive()) - isize::from(factor < 0.0);
            inverse = pivot.recip();
            // A solution that has begun to grow there has no further node.
            if count > most as isize || row >= forbidden && pivot <= -1.0 {
                break;
            }
        }
        count.max(0) as usize
    }

    /// The row from which on U is above an energy.
    fn forbidden(self, energy: f64) -> usize {
        let Central { mesh, floors, .. } = self.potential;
        floors.partition_point(|&floor| floor <= energy).max(mesh.graded() + 1)
    }

    /// The rows beyond which a state of that energy has fallen by e⁻⁵⁰.
    fn extent(self, energy: f64) -> usize {
        let (rows, mut decay) = (self.potential.mesh.rows(), 0.0);
        let has_decayed = |&row: &usize| {
            decay += (self.row(row, energy).0.abs() / 2.0).max(1.0).acosh().min(2.0);
            decay > 50.0
        };
        (self.forbidden(energy)..rows).find(has_decayed).unwrap_or(rows)
    }

    /// The energy of a level that the mesh has, by bisection.
    pub fn energy(self, level: usize) -> f64 {
        let Central { mesh, floors, .. } = self.potential;
        let mut low = floors[0] + mesh.curvature.iter().copied().fold(0.0, f64::min);
        let (mut width, unit) = (self.scale(0).recip(), mesh.spacing.powi(-2));
        while self.count(low + width, level) <= level && width < LARGE {
            width *= 4.0;
        }
        while width > f64::EPSILON * (low.abs() + unit) {
            width /= 2.0;
            low += if self.count(low + width, level) <= level { width } else { 0.0 };
        }
        low + width / 2.0
    }

    /// w at the `energy` of a level, by inverse iteration. It has norm 1 and a positive last lobe,
    /// and ends where it has decayed.
    pub fn state(self, energy: f64) -> Result<Vec<f64>> {
        let (mesh, rows) = (&self.potential.mesh, self.extent(energy));
        let mut ones = zeros(rows - 1)?;
        let (mut diag, mut rhs, mut state) = (zeros(rows)?, zeros(rows)?, zeros(rows)?);
        ones.fill(1.0);
        let mut solver = Solver::with_options(rows, Options::new().normwise(true));
        let mut iterate = |nudge: f64| {
            for row in 0..rows {
                diag[row] = self.row(row, energy).0 + nudge;
                state[row] = ((row * row) as f64).sin() + 0.5;
            }
            for _ in 0..3 {
                let largest = state.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
                rhs.iter_mut().zip(&state).for_each(|(rhs, value)| *rhs = value / largest);
                solver.solve(Tridiagonal::new(&ones, &diag, &ones)?, &rhs, &mut state)?;
            }
            Ok::<_, nshape::Error>(())
        };
        // The matrix may be exactly singular.
        iterate(0.0).or_else(|_| iterate(8.0 * f64::EPSILON))?;
        (0..rows).for_each(|row| state[row] *= mesh.slope(row) * self.row(row, energy).1);

        let size = (mesh.spacing * state.iter().map(|it| it * it).sum::<f64>()).sqrt();
        let visible = 1e-3 * size / (mesh.spacing * rows as f64).sqrt();
        let last = state.iter().rfind(|it| it.abs() > visible).filter(|_| size.is_normal());
        let failed = || Error::new(ErrorKind::Numerical, "its state is out of the range of f64");
        let factor = last.ok_or_else(failed)?.signum() / size;
        state.iter_mut().for_each(|it| *it *= factor);
        Ok(state)
    }

    /// Writes ξ and w of the solution that is regular at the origin, in any scale.
    pub fn regular(self, energy: f64, values: &mut [[f64; 2]]) {
        let (mut before, mut here, mut start) = (0.0, 1.0_f64, 0);
        for row in 0..values.len() {
            if here.abs() > LARGE {
                values[start..row].as_flattened_mut().iter_mut().for_each(|it| *it /= LARGE);
                (before, here) = (before / LARGE, here / LARGE);
                // What has become zero stays so.
                start += values[start..row].iter().take_while(|it| **it == [0.0; 2]).count();
            }
            let (diag, factor) = self.row(row, energy);
            values[row] = [here, here * factor * self.potential.mesh.slope(row)];
            (before, here) = (here, -diag * here - before);
        }
    }
}
