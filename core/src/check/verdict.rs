//! Whether an answer is good: every limit that one is held to.
//!
//! The residual is computed in working precision, so the limits leave room for its own rounding: at
//! most 3 in the ratio for real numbers and 12 for complex ones.

use libm::log2;
use num_traits::Float as _;

use super::{ExactNorms, Norms, ZeroSums};
use crate::number::{Float, Format, Real};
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
    if residual <= limit * entry * unknown { limit } else { R::infinity() }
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

    /// Whether a pivot is small enough to be the rounding error of an exact zero.
    ///
    /// That error can build up along the whole system.
    #[inline(always)]
    pub(super) fn may_be_singular(&self, rows: usize) -> bool {
        let noise = R::of_count(rows) * R::of(16.0) * R::ROUNDOFF;
        self.cancellation * noise.min(R::of(1.0 / 1024.0)) >= R::one()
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
        let (roundoff, row) = (R::ROUNDOFF.widened(), self.worst_row);
        self.zero_sums.check(rows)?;
        if let Some(row) = self.overflow {
            Err(Error::Overflow { row })
        } else if self.residual <= log2(LIMIT * roundoff) + self.matrix + self.solution {
            Ok(())
        } else if self.largest < log2(R::min_positive_value().widened() / roundoff) {
            Err(Error::Underflow { row })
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

/// Refuses a solution so close to underflow that its own rounding breaks the promise.
pub(crate) fn check_not_tiny<T: Float>(x: &[T]) -> Result<(), Error> {
    let unit = T::Real::min_positive_value().recip();
    let size = x.iter().fold(T::Real::of(0.0), |sum, x| sum + x.abs_max() * unit);
    if size * T::Real::of(4.0) >= T::Real::of_count(x.len()) {
        Ok(())
    } else {
        Err(Error::Underflow { row: 0 })
    }
}
