//! Batches over strided arrays, on threads.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use nshape_core::internal::batches::Job;
use nshape_core::internal::resources::Workers;
use nshape_core::{
    Coefficient, Complex, Error, Float, Path, Plan, Real, Strided, StridedMut, Systems,
};

use crate::memory::grown;
use crate::threads::{self, Pool};
use crate::{BatchError, RawArrayMut};

/// The unknowns that make a task worth a thread.
const TASK_LEN: usize = 1 << 14;

/// Solves [`Systems`] along any axis of strided arrays, a system in each SIMD lane and on all threads.
///
/// It owns only scratch, which it keeps for the next call. That does not grow with the number of systems.
///
/// ```
/// use nshape::{Complex, Strided, StridedMut, StridedSolver, Systems, Tridiagonal};
///
/// // A Poisson solver after its Fourier transform: (A − k²·I)·x = rhs for 3 modes of 4 rows each.
/// let squares = [0.0, -1.0, -4.0];
/// let matrix = Tridiagonal::constant(4, 1.0, -2.0, 1.0);
/// let systems = Systems::shared(matrix, 0).shift(Strided::vector(&squares));
///
/// let mut modes = vec![Complex::new(1.0_f64, -1.0); 4 * 3];
/// StridedSolver::new().solve_in_place(&systems, StridedMut::row_major(&mut modes, &[4, 3])?)?;
/// assert!((modes[0] - Complex::new(-2.0, 2.0)).norm() < 1e-14);
/// # Ok::<(), nshape::BatchError>(())
/// ```
#[derive(Clone)]
pub struct StridedSolver<T> {
    pub(crate) scratch: Vec<T>,
}

impl<T: Float> StridedSolver<T> {
    /// A solver that has not yet allocated.
    pub const fn new() -> Self {
        Self { scratch: Vec::new() }
    }

    /// Solves every system, each under the [accuracy promise](crate#the-accuracy-promise). The path is the
    /// greatest of any system's. `x` is a [`StridedMut`] or a [`RawArrayMut`].
    ///
    /// # Errors
    /// Shapes that do not fit stop the whole batch. A system that fails spoils no other, and its solution is
    /// all NaN. The error lists it by its number in the row-major order of the other axes.
    pub fn solve<'x, M: Coefficient<T>>(
        &mut self,
        systems: &Systems<'_, M>,
        rhs: Strided<'_, T>,
        x: impl Into<RawArrayMut<'x, T>>,
    ) -> Result<Path, BatchError> {
        self.solve_raw(systems, Some(rhs), x.into())
    }

    /// Replaces the right-hand sides in `x` by the solutions.
    ///
    /// # Errors
    /// The errors of [`solve`](Self::solve), but a system that fails keeps its right-hand side.
    pub fn solve_in_place<'x, M: Coefficient<T>>(
        &mut self,
        systems: &Systems<'_, M>,
        x: impl Into<RawArrayMut<'x, T>>,
    ) -> Result<Path, BatchError> {
        self.solve_raw(systems, None, x.into())
    }

    /// Solves from `rhs`, or without it in place.
    #[doc(hidden)]
    #[inline(never)]
    pub fn solve_raw<M: Coefficient<T>>(
        &mut self,
        systems: &Systems<'_, M>,
        rhs: Option<Strided<'_, T>>,
        x: RawArrayMut<'_, T>,
    ) -> Result<Path, BatchError> {
        let job = Job::new(systems, rhs, x.axes())?;
        // A long system is shared among the threads itself.
        let (parts, is_long) = (job.parts(), job.is_alone() && job.part_len() > 8 * TASK_LEN);
        let per_task =
            if is_long { parts } else { TASK_LEN.div_ceil(job.part_len().max(1)) }.max(1);
        let tasks = (parts / per_task).max(1);
        let buffer_len = job.scratch_len(|plan: &Plan<M>| {
            let least =
                if tasks > 1 { plan.scratch_len() } else { plan.scratch_len_on(threads::expected) };
            // With two more elements a row, a hard system is refined sooner.
            least.saturating_add(plan.rows().saturating_mul(if is_long { 0 } else { 2 }))
        });
        let (buffer_len, buffers) =
            (buffer_len.max(1), if tasks > 1 { tasks.min(threads::current()) } else { 1 });
        let len = buffer_len.saturating_mul(buffers).saturating_add(job.prepared_len());
        let (room, buffers) = grown(&mut self.scratch, len)?.split_at_mut(job.prepared_len());

        let (prepared, found) = (job.prepare(room), Mutex::new((Path::Fast, Vec::new())));
        let lock = || found.lock().unwrap_or_else(PoisonError::into_inner);
        Pool.all(buffers.chunks_exact_mut(buffer_len), 0..tasks, |buffer, task| {
            let own = task * per_task..if task + 1 < tasks { (task + 1) * per_task } else { parts };
            // SAFETY: no two tasks have a system in common.
            let (x, on_failure) =
                (&mut unsafe { x.alias() }, &mut |system, error| lock().1.push((system, error)));
            let (path, mut found) =
                (job.solve(&Pool, &prepared, own, x, buffer, on_failure), lock());
            found.0 = found.0.max(path);
            true
        });
        let (path, mut failures) = found.into_inner().unwrap_or_else(PoisonError::into_inner);
        failures.sort_unstable_by_key(|&(system, _)| system);
        BatchError::of(failures).map_or(Ok(path), |error| Err(error.beside(path)))
    }
}

impl<T: Float> Default for StridedSolver<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for StridedSolver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StridedSolver").finish_non_exhaustive()
    }
}

/// Solves the one real system of a batch for the two parts of `rhs`.
pub(crate) fn solve_parts<R: Real>(
    system: &Systems<'_, R>,
    rhs: &[Complex<R>],
    x: &mut [Complex<R>],
) -> Result<Path, Error>
where
    Complex<R>: Float<Real = R>,
{
    StridedSolver::new()
        .solve(system, Strided::vector(rhs), StridedMut::vector(x))
        .map_err(|it| it.error())
}
