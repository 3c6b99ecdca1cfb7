//! One system, solved afresh.

use super::candidate::{InMemory, Scratch};
use super::plan::Plan;
use crate::check::{Norms, Path};
use crate::number::Float;
use crate::sweep::two_sided;
use crate::system::{
    Equations, Error, Serial, Slices, System, Tridiagonal, Workers, check_scratch,
};

impl<T: Float> Plan<T> {
    /// Solves `matrix · x = rhs`, and keeps the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::ScratchTooShort`], [`Error::NotFinite`], [`Error::Singular`],
    /// [`Error::Overflow`], [`Error::Underflow`] or [`Error::Inaccurate`]. After the last five, `x`
    /// holds no solution.
    #[inline]
    pub fn solve(
        &self,
        matrix: Tridiagonal<'_, T>,
        rhs: &[T],
        x: &mut [T],
        mut scratch: &mut [T],
    ) -> Result<Path, Error> {
        self.solve_on(&Serial, &matrix, rhs, x, &mut scratch)
    }

    /// [`solve`](Self::solve) on as many `workers` as the scratch has buffers for.
    ///
    /// Only the usual short system is settled here, so that its call does nothing else. Even copying
    /// the matrix would show in its time.
    #[doc(hidden)]
    #[inline(always)]
    pub fn solve_on(
        &self,
        workers: &impl Workers,
        matrix: &Tridiagonal<'_, T>,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut impl Scratch<T>,
    ) -> Result<Path, Error> {
        let rows = self.rows();
        if const { T::LANES > 1 }
            && two_sided::is_short::<T>(rows)
            && (matrix.rows() == rows && rhs.len() == rows && x.len() == rows)
            && scratch.lend(0).len() >= self.scratch_len()
            && Slices::new(matrix, rhs).is_some()
        {
            // A length that the compiler knows leaves no loop and no bounds to check.
            return match rows {
                1 => solve_slices::<T, 1>(matrix, rhs, x, scratch),
                2 => solve_slices::<T, 2>(matrix, rhs, x, scratch),
                3 => solve_slices::<T, 3>(matrix, rhs, x, scratch),
                4 => solve_slices::<T, 4>(matrix, rhs, x, scratch),
                _ => solve_slices::<T, 0>(matrix, rhs, x, scratch),
            };
        }
        self.solve_any(workers, matrix, rhs, x, scratch)
    }

    /// [`solve_on`](Self::solve_on) as a call.
    #[inline(never)]
    pub(crate) fn solve_any(
        &self,
        workers: &impl Workers,
        matrix: &Tridiagonal<'_, T>,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut dyn Scratch<T>,
    ) -> Result<Path, Error> {
        let (system, room) =
            (System::checked(self.rows(), *matrix, rhs, x.len())?, scratch.lend(0));
        check_scratch(self.scratch_len(), room.len())?;
        if self.two_sided && !system.cyclic() {
            let norms = match system.slices() {
                Some(slices) => two_sided::solve(slices, x, room),
                None => two_sided::solve(system, x, room),
            };
            return conclude_two_sided(matrix, rhs, x, scratch, norms);
        }
        let (norms, _) = self.attempt(workers, None, &system, x, room);
        InMemory { system: &system, x, scratch }.conclude(norms)
    }
}

/// Solves a system of slices from both sides. It has `ROWS` rows, unless that is 0.
#[inline(always)]
fn solve_slices<T: Float, const ROWS: usize>(
    matrix: &Tridiagonal<'_, T>,
    rhs: &[T],
    x: &mut [T],
    scratch: &mut impl Scratch<T>,
) -> Result<Path, Error> {
    let rows = if ROWS > 0 { ROWS } else { rhs.len() };
    let slices = Slices::new(matrix, &rhs[..rows]).expect("the caller checked");
    let norms = two_sided::solve(slices, &mut x[..rows], scratch.lend(0));
    if norms.bounded && norms.prove::<T>(rows) {
        return Ok(Path::Fast);
    }
    conclude_two_sided(matrix, rhs, x, scratch, norms)
}

/// Measures what [`two_sided::solve`] could not bound, and concludes.
#[inline(never)]
fn conclude_two_sided<T: Float>(
    matrix: &Tridiagonal<'_, T>,
    rhs: &[T],
    x: &mut [T],
    scratch: &mut dyn Scratch<T>,
    mut norms: Norms<T::Real>,
) -> Result<Path, Error> {
    let system = System::new(*matrix, rhs);
    if !(norms.bounded && norms.are_accurate::<T>(x.len())) {
        norms = Norms { cancellation: norms.cancellation, ..Norms::of(&system, x) };
    }
    InMemory { system: &system, x, scratch }.conclude(norms)
}
