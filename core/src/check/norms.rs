//! The norms in the promise, as a sweep measures them on its way.

use super::Residuals;
use crate::number::{Float, Real, larger};
use crate::system::{Equations, Row, neighbours_between};

/// What was measured on some rows of a solved system. Sums are of |re| + |im|.
///
/// A number that has overflowed is infinite or NaN, and either fails the verdict. So every maximum of
/// `backward` or `cancellation` lets NaN win. Only `matrix`, a lower bound, may lose a value.
#[derive(Clone, Copy, Debug)]
pub struct Norms<R> {
    /// Σ|d − Ax|, in which a row may count more than once.
    pub residual: R,
    /// The greatest backward error of a row.
    pub backward: R,
    /// Σ|x|.
    pub solution: R,
    /// The largest entry that was sampled, which is a lower bound on ‖A‖₁.
    pub matrix: R,
    /// An upper bound on how many times smaller a pivot is than the entry that it came from.
    pub cancellation: R,
    /// Whether some rows are covered by a bound on their rounding errors instead.
    pub bounded: bool,
}

/// The numbers in [`Norms`].
pub const NORMS_LEN: usize = 6;

impl<R: Real> Norms<R> {
    /// The norms of no rows.
    #[inline(always)]
    pub fn empty() -> Self {
        Self::of_pivots(R::zero())
    }

    /// The norms of no rows, but of pivots with this `cancellation`.
    #[inline(always)]
    pub fn of_pivots(cancellation: R) -> Self {
        let zero = R::zero();
        let (residual, backward, solution, matrix) = (zero, zero, zero, zero);
        Self { residual, backward, solution, matrix, cancellation, bounded: false }
    }

    /// The norms of rows of which only the `residuals` are known.
    #[inline(always)]
    pub(crate) fn of_residuals(residuals: Residuals<R>) -> Self {
        Self { residual: residuals.sum, backward: residuals.backward, ..Self::empty() }
    }

    /// The norms of an attempt that gave no solution.
    pub fn failed() -> Self {
        Self { solution: R::nan(), ..Self::empty() }
    }

    /// Whether there is no solution.
    pub fn has_failed(&self) -> bool {
        self.solution.is_nan()
    }

    /// Measures the solution of a whole system, a row at a time.
    pub(crate) fn of<T: Float<Real = R>>(system: &dyn Equations<T>, x: &[T]) -> Self {
        let outside = [x.last(), x.first()].map(|x| x.copied().unwrap_or_else(T::zero));
        Self::between(system, x, outside)
    }

    /// [`of`](Self::of) some rows, given the unknowns `outside` them.
    #[inline(never)]
    pub(crate) fn between<T: Float<Real = R>>(
        system: &dyn Equations<T>,
        x: &[T],
        outside: [T; 2],
    ) -> Self {
        sum_rows(x.len(), |i| Self::of_row(system.row(i), neighbours_between(x, outside, i)))
    }

    /// The norms of one row, at `x = [x[i − 1], x[i], x[i + 1]]`.
    #[inline(always)]
    pub fn of_row<T: Float<Real = R>>(row: Row<T>, x: [T; 3]) -> Self {
        Self {
            solution: x[1].abs_sum(),
            matrix: larger(row.diag.abs_max(), row.lower.abs_max()),
            ..Self::of_residuals(Residuals::of_row((), row, x))
        }
    }

    /// The norms as plain numbers.
    pub fn to_array(self) -> [R; NORMS_LEN] {
        let Self { residual, backward, solution, matrix, cancellation, bounded } = self;
        [residual, backward, solution, matrix, cancellation, R::of_count(bounded.into())]
    }

    /// The reverse of [`to_array`](Self::to_array).
    pub fn from_array(numbers: [R; NORMS_LEN]) -> Self {
        let [residual, backward, solution, matrix, cancellation, bounded] = numbers;
        Self { residual, backward, solution, matrix, cancellation, bounded: !bounded.is_zero() }
    }

    /// The norms of the rows of both.
    #[inline(always)]
    pub fn merged(self, other: Self) -> Self {
        Self {
            residual: self.residual + other.residual,
            backward: self.backward.larger_or_nan(other.backward),
            solution: self.solution + other.solution,
            matrix: larger(self.matrix, other.matrix),
            cancellation: self.cancellation.larger_or_nan(other.cancellation),
            bounded: self.bounded | other.bounded,
        }
    }
}

/// The rows of a run, which is short enough that an `f32` sum does not stall.
pub(crate) const RUN: usize = 1 << 14;

/// Merges the norms of each row, in runs.
#[inline(always)]
pub(crate) fn sum_rows<R: Real>(
    rows: usize,
    mut of_row: impl FnMut(usize) -> Norms<R>,
) -> Norms<R> {
    let mut total = Norms::empty();
    for first in (0..rows).step_by(RUN) {
        let mut run = Norms::empty();
        for i in first..rows.min(first + RUN) {
            run = run.merged(of_row(i));
        }
        total = total.merged(run);
    }
    total
}
