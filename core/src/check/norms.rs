//! The three norms in the promise, as a sweep measures them on its way.

use crate::method::steps;
use crate::number::{Float, Real, larger};
use crate::system::{Equations, Row, Slices, neighbours};

/// What was measured on some rows of a solved system. Sums are of |re| + |im|.
#[derive(Clone, Copy, Debug)]
pub struct Norms<R> {
    /// Σ|d − Ax|, in which a row may count more than once.
    pub residual: R,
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
pub const NORMS_LEN: usize = 5;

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
        Self { residual: zero, solution: zero, matrix: zero, cancellation, bounded: false }
    }

    /// The norms of an attempt that gave no solution.
    pub fn failed() -> Self {
        Self { solution: R::nan(), ..Self::empty() }
    }

    /// Measures a solution that no sweep has measured.
    #[inline(never)]
    pub(crate) fn of<T: Float<Real = R>>(system: &dyn Equations<T>, x: &[T]) -> Self {
        let (mut norms, mut skipped) = (Self::empty(), 0);
        if let Some(Slices(Row { lower, diag, upper, rhs })) = system.slices()
            && x.len() > 2
        {
            // The rows between the first and the last go four at a time, without a branch.
            let columns = [lower, &diag[1..], &upper[1..], &rhs[1..], x, &x[1..], &x[2..]];
            let fours = (x.len() - 2) / 4;
            let [lower, diag, upper, rhs, before, own, after] =
                columns.map(|column| &column.as_chunks::<4>().0[..fours]);
            norms = sum_rows(fours, |i| {
                let of = |k: usize| {
                    let row = Row { lower, diag, upper, rhs }.map(|column| column[i][k]);
                    Self::of_row(row, [before[i][k], own[i][k], after[i][k]])
                };
                of(0).merged(of(2)).merged(of(1).merged(of(3)))
            });
            skipped = 4 * fours;
        }
        norms.merged(sum_rows(x.len() - skipped, |i| {
            let i = if i > 0 { i + skipped } else { 0 };
            Self::of_row(system.row(i), neighbours(x, i))
        }))
    }

    /// The norms of one row, at `x = [x[i − 1], x[i], x[i + 1]]`.
    #[inline(always)]
    fn of_row<T: Float<Real = R>>(row: Row<T>, x: [T; 3]) -> Self {
        Self {
            residual: steps::residual(row, x).abs_sum(),
            solution: x[1].abs_sum(),
            matrix: larger(row.diag.abs_max(), row.lower.abs_max()),
            ..Self::empty()
        }
    }

    /// The norms as plain numbers.
    pub fn to_array(self) -> [R; NORMS_LEN] {
        [
            self.residual,
            self.solution,
            self.matrix,
            self.cancellation,
            R::of_count(self.bounded.into()),
        ]
    }

    /// The reverse of [`to_array`](Self::to_array).
    pub fn from_array([residual, solution, matrix, cancellation, bounded]: [R; NORMS_LEN]) -> Self {
        Self { residual, solution, matrix, cancellation, bounded: !bounded.is_zero() }
    }

    /// The norms of the rows of both.
    #[inline(always)]
    pub fn merged(self, other: Self) -> Self {
        Self {
            residual: self.residual + other.residual,
            solution: self.solution + other.solution,
            matrix: larger(self.matrix, other.matrix),
            cancellation: larger(self.cancellation, other.cancellation),
            bounded: self.bounded | other.bounded,
        }
    }
}

/// Merges the norms of each row, in runs short enough that an `f32` sum does not stall.
#[inline(always)]
pub(crate) fn sum_rows<R: Real>(
    rows: usize,
    mut of_row: impl FnMut(usize) -> Norms<R>,
) -> Norms<R> {
    const RUN: usize = 1 << 14;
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
