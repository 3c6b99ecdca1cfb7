//! Whether an answer is good: every limit that one is held to.
//!
//! The residual is computed in working precision, so the limits leave room for its own rounding: at
//! most 3 in the ratio for real numbers and 12 for complex ones.

use libm::log2;

use super::{ExactNorms, Norms, ZeroSums, log_sum};
use crate::number::{Float, Real};
use crate::system::Error;

/// The limit on a ratio whose ‖x‖₁ and ‖A‖₁ are exact.
const LIMIT: f64 = 20.0;

/// The limit on complex [`Norms`], whose ‖x‖₁ may be √2 too large.
const COMPLEX_LIMIT: f64 = 12.0;

/// The limit on the rows that were measured, where others were only bounded.
const BOUNDED_LIMIT: f64 = 2.5;

/// The limit on a measured backward error, in units of u.
const BACKWARD_LIMIT: f64 = 950.0;

/// How much of the promise a caller asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Promise {
    /// In the norm and in every row.
    #[default]
    Componentwise,
    /// In the norm alone.
    Normwise,
}

impl Promise {
    /// Whether a `backward` error is small enough. NaN is not, if it matters.
    #[inline(always)]
    pub fn admits<R: Real>(self, backward: R) -> bool {
        self == Self::Normwise || backward <= R::of(BACKWARD_LIMIT) * R::ROUNDOFF
    }
}

/// A bound on the backward error of a row with this `residual`, from one `entry` and its `unknown`. It
/// takes no division, and is either small enough or infinite.
#[inline(always)]
pub(crate) fn backward_bound<R: Real>(residual: R, entry: R, unknown: R) -> R {
    let limit = R::of(BACKWARD_LIMIT) * R::ROUNDOFF;
    // The difference of two infinities is NaN, which fails.
    if residual - limit * entry * unknown <= R::zero() { limit } else { R::infinity() }
}

/// Whether a whole system would fail without pivoting, if one tile's plain elimination left this
/// `backward` error. The worst row of many tiles is worse than that of one.
pub(crate) fn calls_for_pivoting<R: Real>(backward: R) -> bool {
    !Promise::Componentwise.admits(backward * R::of(4.0))
}

/// Whether a refinement or two can be expected to mend an answer with this `backward` error.
pub(crate) fn is_refinable<R: Real>(backward: R) -> bool {
    backward * backward * backward <= R::ROUNDOFF
}

/// The share of its terms that rounding leaves of a pivot which is exactly zero, where that error builds up
/// along all the `rows`.
#[inline(always)]
pub(crate) fn pivot_noise<R: Real>(rows: usize) -> R {
    (R::of_count(rows) * R::of(16.0) * R::ROUNDOFF).min(R::of(1.0 / 1024.0))
}

/// Whether a pivot that is `cancellation` times smaller than its entry may be the rounding error of an exact
/// zero. NaN rules nothing out.
///
/// Where the two off-diagonals differ, that error can also grow from row to row. So a pivot that has lost
/// half its digits is suspect in a system of any size.
#[inline(always)]
pub(crate) fn may_be_zero<R: Real>(cancellation: R, rows: usize) -> bool {
    let half_the_digits = R::power_of_two(R::ROUNDOFF.binade() / 2);
    let is_regular = cancellation * pivot_noise::<R>(rows).max(half_the_digits) < R::one();
    !is_regular
}

/// How good an answer is.
#[derive(Clone, Copy)]
pub struct Score<R> {
    /// Why it does not keep the promise in the norm.
    pub(crate) norm: Result<(), Error>,
    pub(crate) backward: R,
}

impl<R: Real> Score<R> {
    /// That of no answer.
    pub(super) fn refused(cause: Error) -> Self {
        Self { norm: Err(cause), backward: R::infinity() }
    }

    pub(crate) fn keeps(&self, promise: Promise) -> bool {
        self.norm.is_ok() && promise.admits(self.backward)
    }
}

impl<R: Real> Norms<R> {
    /// Whether the norms of a whole system prove the `promise`, and that its matrix is regular.
    #[inline(always)]
    pub fn prove<T: Float<Real = R>>(&self, rows: usize, promise: Promise) -> bool {
        self.are_accurate::<T>(rows) && promise.admits(self.backward) && !self.may_be_singular(rows)
    }

    /// Whether their bound on the rows that were not measured keeps the whole promise, so that to measure
    /// those would add nothing.
    #[inline(always)]
    pub(crate) fn are_settled<T: Float<Real = R>>(&self, rows: usize) -> bool {
        self.bounded && self.are_accurate::<T>(rows) && Promise::Componentwise.admits(self.backward)
    }

    /// Whether they show that the residual is small enough in the norm.
    #[inline(always)]
    pub(crate) fn are_accurate<T: Float<Real = R>>(&self, rows: usize) -> bool {
        let limit = if self.bounded {
            BOUNDED_LIMIT
        } else if T::COMPLEX {
            COMPLEX_LIMIT
        } else {
            LIMIT
        };
        let exactly_zero = !self.bounded && self.solution.is_zero() && self.residual.is_zero();
        exactly_zero || self.within(limit, rows) == Some(true)
    }

    /// Whether exact norms would fail too, if `matrix` is the largest part of any entry.
    pub(super) fn are_hopeless(&self, rows: usize) -> bool {
        // A column sum is less than 5 times that.
        self.within(10.0 * LIMIT, rows) == Some(false)
    }

    /// Whether a pivot [may be zero](may_be_zero).
    #[inline(always)]
    pub(crate) fn may_be_singular(&self, rows: usize) -> bool {
        may_be_zero(self.cancellation, rows)
    }

    /// Whether the ratio is within `limit`, unless overflow or underflow may have falsified it.
    #[inline(always)]
    fn within(&self, limit: f64, rows: usize) -> Option<bool> {
        // An operation that underflows errs by u·MIN_POSITIVE, and a row takes up to 24.
        let tiny = R::of(32.0) * R::min_positive_value();
        let (floor, scale) = (R::of_count(rows) * tiny, self.matrix * self.solution);
        let in_range = scale >= floor
            && self.solution >= floor
            && self.matrix >= tiny
            && scale.is_finite()
            && self.residual.is_finite();
        in_range.then(|| self.residual * (R::of(limit) * R::ROUNDOFF).recip() <= scale)
    }
}

impl ExactNorms {
    /// Judges the solution of a whole system.
    pub fn score<R: Real>(&self, rows: usize) -> Score<R> {
        Score { norm: self.check::<R>(rows), backward: R::of(self.backward) }
    }

    fn check<R: Real>(&self, rows: usize) -> Result<(), Error> {
        let (limit, row) = (log2(LIMIT * R::ROUNDOFF.widened()), self.worst_row);
        self.zero_sums.check(rows)?;
        // Rounding to subnormal numbers errs as much as rounding the least normal number does.
        let size = log_sum(self.solution, log2(rows as f64 * R::min_positive_value().widened()));
        if let Some(row) = self.overflow {
            Err(Error::Overflow { row })
        } else if self.residual <= limit + self.matrix + size {
            check_not_lost(R::of(self.rhs), self.solution == f64::NEG_INFINITY, row)
        } else {
            Err(Error::Inaccurate { row })
        }
    }
}

impl ZeroSums {
    /// Refuses a whole matrix whose rows, or whose columns, all sum to exactly zero.
    ///
    /// Periodic and Neumann Laplacians are singular in this way, yet rounding often leaves them a
    /// tiny last pivot.
    pub fn check(self, rows: usize) -> Result<(), Error> {
        match rows.checked_sub(1) {
            Some(row) if self.rows || self.columns => Err(Error::Singular { row }),
            _ => Ok(()),
        }
    }
}

/// Refuses a solution that `is_zero` in every row, although the largest part of its right-hand side,
/// `rhs`, is a million times the least normal number or more. Any other solution that rounds to
/// subnormal numbers stands.
pub(crate) fn check_not_lost<R: Real>(rhs: R, is_zero: bool, row: usize) -> Result<(), Error> {
    let is_lost = is_zero && rhs >= R::min_positive_value() * R::of(1e6);
    if is_lost { Err(Error::Underflow { row }) } else { Ok(()) }
}
