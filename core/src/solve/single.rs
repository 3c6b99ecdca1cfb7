//! One system, solved afresh.

use super::attempt::Route;
use super::candidate::{InMemory, OnWorkers, Scratch};
use super::plan::Plan;
use crate::check::{Norms, Path, Promise};
use crate::number::Float;
use crate::sweep::measure::measure;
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
                1 => self.solve_slices::<1>(workers, matrix, rhs, x, scratch),
                2 => self.solve_slices::<2>(workers, matrix, rhs, x, scratch),
                3 => self.solve_slices::<3>(workers, matrix, rhs, x, scratch),
                4 => self.solve_slices::<4>(workers, matrix, rhs, x, scratch),
                _ => self.solve_slices::<0>(workers, matrix, rhs, x, scratch),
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
        let norms = self.attempt_stored(workers, Route::Any, &system, x, room);
        self.conclude(workers, InMemory::new(&system, x, scratch), norms)
    }

    /// Runs the fast path on a whole system, from both sides if that suits it.
    pub(crate) fn attempt_stored(
        &self,
        workers: &impl Workers,
        route: Route,
        system: &System<'_, T>,
        x: &mut [T],
        scratch: &mut [T],
    ) -> Norms<T::Real> {
        if !self.two_sided || system.cyclic() {
            return self.attempt(workers, route, system, x, scratch).0;
        }
        let norms = match system.slices() {
            Some(slices) => two_sided::solve(slices, x, scratch),
            None => two_sided::solve(*system, x, scratch),
        };
        self.measured(system, x, norms)
    }

    /// Measures what the `norms` of [`two_sided::solve`] do not settle.
    fn measured(&self, system: &System<'_, T>, x: &[T], norms: Norms<T::Real>) -> Norms<T::Real> {
        if norms.are_settled::<T>(x.len()) {
            return norms;
        }
        Norms {
            cancellation: norms.cancellation,
            ..measure(self.options.lanes(), system, x, &mut [])
        }
    }

    /// The verdict on a `candidate` of this plan, and the escalation if it takes one.
    pub(crate) fn conclude(
        &self,
        workers: &impl Workers,
        candidate: InMemory<'_, T>,
        norms: Norms<T::Real>,
    ) -> Result<Path, Error> {
        candidate.conclude_with(&OnWorkers(self, workers), norms, self.options.promise())
    }

    /// Solves a system of slices from both sides. It has `ROWS` rows, unless that is 0.
    #[inline(always)]
    fn solve_slices<const ROWS: usize>(
        &self,
        workers: &impl Workers,
        matrix: &Tridiagonal<'_, T>,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut impl Scratch<T>,
    ) -> Result<Path, Error> {
        let rows = if ROWS > 0 { ROWS } else { rhs.len() };
        let slices = Slices::new(matrix, &rhs[..rows]).expect("the caller checked");
        let norms = two_sided::solve(slices, &mut x[..rows], scratch.lend(0));
        if norms.bounded && norms.prove::<T>(rows, Promise::Componentwise) {
            return Ok(Path::Fast);
        }
        self.conclude_short(workers, matrix, rhs, x, scratch, norms)
    }

    #[cold]
    #[inline(never)]
    fn conclude_short(
        &self,
        workers: &impl Workers,
        matrix: &Tridiagonal<'_, T>,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut dyn Scratch<T>,
        norms: Norms<T::Real>,
    ) -> Result<Path, Error> {
        let system = System::new(*matrix, rhs);
        let norms = self.measured(&system, x, norms);
        self.conclude(workers, InMemory::new(&system, x, scratch), norms)
    }
}
