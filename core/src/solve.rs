//! The checked solver: the fast path, its verdict, and the handover to pivoting.

use crate::accuracy::{self, Path, Tally};
use crate::equations::{Equations, Slices, System};
use crate::error::{Error, check_scratch};
use crate::fast::short;
use crate::scalar::Float;
use crate::workers::{Serial, Workers};
use crate::{Plan, Tridiagonal, pivoting};

/// A matrix and a right-hand side. Copying the matrix would show in the time of a short system.
type Given<'a, T> = (&'a Tridiagonal<'a, T>, &'a [T]);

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
        scratch: &mut [T],
    ) -> Result<Path, Error> {
        solve_planned(&Serial, self, (&matrix, rhs), x, scratch)
    }
}

/// [`Plan::solve`] on as many `workers` as the scratch has buffers for.
#[inline]
pub(crate) fn solve_planned<T: Float>(
    workers: &impl Workers,
    plan: &Plan<T>,
    given: Given<'_, T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<Path, Error> {
    if solve_fast(workers, plan, given, x, scratch)? {
        Ok(Path::Fast)
    } else {
        solve_pivoted(given, x, scratch)
    }
}

/// The first half of `Plan::solve`. Returns whether the fast path kept the promise.
///
/// Only the usual short system is settled here, so that its call does nothing else.
#[inline(always)]
pub fn solve_fast<T: Float>(
    workers: &impl Workers,
    plan: &Plan<T>,
    (matrix, rhs): Given<'_, T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<bool, Error> {
    let rows = plan.rows();
    if short::takes::<T>(rows)
        && (matrix.rows() == rows && rhs.len() == rows && x.len() == rows)
        && scratch.len() >= plan.scratch_len()
        && Slices::new(matrix, rhs).is_some()
    {
        // A length that the compiler knows leaves no loop and no bounds to check.
        return match rows {
            _ if T::LANES == 1 => solve_short::<T, 0>((matrix, rhs), x, scratch),
            1 => solve_short::<T, 1>((matrix, rhs), x, scratch),
            2 => solve_short::<T, 2>((matrix, rhs), x, scratch),
            3 => solve_short::<T, 3>((matrix, rhs), x, scratch),
            4 => solve_short::<T, 4>((matrix, rhs), x, scratch),
            _ => solve_short::<T, 0>((matrix, rhs), x, scratch),
        };
    }
    solve_any(workers, plan, (matrix, rhs), x, scratch)
}

/// Solves a short system of slices, which has `ROWS` rows unless that is 0.
#[inline(always)]
fn solve_short<T: Float, const ROWS: usize>(
    (matrix, rhs): Given<'_, T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<bool, Error> {
    let rows = if ROWS > 0 { ROWS } else { rhs.len() };
    let slices = Slices::new(matrix, &rhs[..rows]).expect("the caller checked");
    let tally = short::solve(slices, &mut x[..rows], scratch);
    if tally.bounded && tally.settles::<T>(rows) {
        return Ok(true);
    }
    judge_short((matrix, rhs), x, tally)
}

#[inline(never)]
fn solve_any<T: Float>(
    workers: &impl Workers,
    plan: &Plan<T>,
    (matrix, rhs): Given<'_, T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<bool, Error> {
    let system = System::checked(plan.rows(), *matrix, rhs, x.len())?;
    check_scratch(plan.scratch_len(), scratch.len())?;
    if short::takes::<T>(x.len()) && !system.cyclic() {
        let tally = short::solve(system, x, scratch);
        return judge_short((matrix, rhs), x, tally);
    }
    let (tally, _) = plan.attempt(workers, None, &system, x, scratch);
    unless_singular(accuracy::holds(&system, x, tally), &system, tally)
}

/// The verdict on [`short::solve`].
#[inline(never)]
fn judge_short<T: Float>(
    (matrix, rhs): Given<'_, T>,
    x: &[T],
    tally: Tally<T::Real>,
) -> Result<bool, Error> {
    let system = System::new(*matrix, rhs);
    let holds = tally.bounded && tally.proves::<T>(x.len()) || accuracy::check(&system, x).is_ok();
    unless_singular(holds, &system, tally)
}

/// Passes on whether the promise `holds`, but refuses a singular matrix for which it does.
fn unless_singular<T: Float>(
    holds: bool,
    system: &System<'_, T>,
    tally: Tally<T::Real>,
) -> Result<bool, Error> {
    if holds { pivoting::check_pivots(system, tally).map(|()| true) } else { Ok(false) }
}

/// The second half of `Plan::solve`. With five elements of scratch a row, or three if the
/// matrix is not cyclic, it eliminates once instead of twice, to the same result.
#[inline(never)]
pub fn solve_pivoted<T: Float>(
    (matrix, rhs): Given<'_, T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<Path, Error> {
    let system = System::new(*matrix, rhs);
    match system.slices() {
        Some(slices) => pivoting::solve(&slices, x, scratch),
        None => pivoting::solve(&system, x, scratch),
    }
    .map(|()| Path::Pivoted)
}
