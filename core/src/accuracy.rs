//! The check behind the promise ‖d − Ax‖₁ / (‖A‖₁‖x‖₁u) < 30.
//!
//! The residual is computed in working precision, so the limits here leave room for its own
//! rounding: at most 3 in the ratio for real numbers and 12 for complex ones.

use num_traits::{Float as _, One, Zero};

use crate::equations::{Equations, Slices, check_finite, check_result, column, neighbours};
use crate::error::Error;
use crate::scalar::{Float, Format, Real, larger};
use crate::scaling::{Scaled, largest_entry, largest_of, largest_rhs};
use crate::steps::{Row, residual};

/// The limit on a ratio whose ‖x‖₁ and ‖A‖₁ are exact.
pub(crate) const LIMIT: f64 = 20.0;

/// The limit on a complex [`Tally`], whose ‖x‖₁ may be √2 too large.
const COMPLEX_LIMIT: f64 = 12.0;

/// The limit on the rows that were measured, where others were only bounded.
const BOUNDED_LIMIT: f64 = 2.5;

/// Which method produced a solution. Both keep the same accuracy promise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Path {
    /// The N-shaped partition method, without pivoting.
    Fast,
    /// Serial elimination with partial pivoting.
    Pivoted,
}

/// What a sweep measured. Sums are of |re| + |im|.
#[derive(Clone, Copy, Debug)]
pub struct Tally<R> {
    /// Σ|d − Ax|, in which a row may count more than once.
    pub residual: R,
    /// Σ|x|.
    pub size: R,
    /// The largest entry that was sampled, which is a lower bound on ‖A‖₁.
    pub norm: R,
    /// An upper bound on how many times smaller a pivot is than the entry that it came from.
    pub cancellation: R,
    /// Whether some rows are covered by a bound on their rounding errors instead.
    pub bounded: bool,
}

impl<R: Real> Tally<R> {
    /// The tally of no rows.
    #[inline(always)]
    pub fn empty() -> Self {
        Self {
            residual: R::zero(),
            size: R::zero(),
            norm: R::zero(),
            cancellation: R::zero(),
            bounded: false,
        }
    }

    /// The tally of an attempt that gave no solution.
    pub fn failed() -> Self {
        Self { size: R::nan(), ..Self::empty() }
    }

    /// The tally as plain numbers.
    pub fn to_array(self) -> [R; 5] {
        [self.residual, self.size, self.norm, self.cancellation, R::of_count(self.bounded.into())]
    }

    /// The reverse of [`to_array`](Self::to_array).
    pub fn from_array([residual, size, norm, cancellation, bounded]: [R; 5]) -> Self {
        Self { residual, size, norm, cancellation, bounded: !bounded.is_zero() }
    }

    /// The tally of the rows of both.
    #[inline(always)]
    pub fn merged(self, other: Self) -> Self {
        Self {
            residual: self.residual + other.residual,
            size: self.size + other.size,
            norm: larger(self.norm, other.norm),
            cancellation: larger(self.cancellation, other.cancellation),
            bounded: self.bounded | other.bounded,
        }
    }

    /// Whether the ratio is within `limit`, unless overflow or underflow may have falsified it.
    #[inline(always)]
    fn within(&self, limit: f64, rows: usize) -> Option<bool> {
        // An operation that underflows errs by u·MIN_POSITIVE, and a row takes up to 24.
        let tiny = R::of(32.0) * R::min_positive_value();
        let (floor, scale) = (R::of_count(rows) * tiny, self.norm * self.size);
        let in_range = scale >= floor
            && self.size >= floor
            && self.norm >= tiny
            && scale.is_finite()
            && self.residual.is_finite();
        in_range.then(|| self.residual * (R::of(limit) * R::ROUNDOFF).recip() <= scale)
    }

    /// Whether these sums alone prove the promise.
    #[inline(always)]
    pub fn proves<T: Float<Real = R>>(&self, rows: usize) -> bool {
        let limit = if self.bounded {
            BOUNDED_LIMIT
        } else if T::COMPLEX {
            COMPLEX_LIMIT
        } else {
            LIMIT
        };
        let exactly_zero = !self.bounded && self.size.is_zero() && self.residual.is_zero();
        exactly_zero || self.within(limit, rows) == Some(true)
    }

    /// Whether the sums prove the promise, and leave no doubt that the matrix is regular.
    #[inline(always)]
    pub fn settles<T: Float<Real = R>>(&self, rows: usize) -> bool {
        self.proves::<T>(rows) && !self.may_be_singular(rows)
    }

    /// Whether a pivot is small enough to be the rounding error of an exact zero.
    ///
    /// That error can build up along the whole system.
    #[inline(always)]
    pub fn may_be_singular(&self, rows: usize) -> bool {
        let noise = R::of_count(rows) * R::of(16.0) * R::ROUNDOFF;
        self.cancellation * noise.min(R::of(1.0 / 1024.0)) >= R::one()
    }
}

/// Whether `x` keeps the promise.
#[inline]
pub(crate) fn holds<T: Float>(system: &impl Equations<T>, x: &[T], tally: Tally<T::Real>) -> bool {
    tally.proves::<T>(x.len()) || holds_after_all(system, x, tally)
}

/// Whether `x` keeps the promise, where its tally fell short of proving it.
///
/// The tally may only have missed the large entries of the matrix, or left the range of the type.
#[cold]
fn holds_after_all<T: Float>(system: &impl Equations<T>, x: &[T], tally: Tally<T::Real>) -> bool {
    if tally.size.is_nan() {
        return false;
    } else if tally.size.is_zero() && largest_rhs(system).is_zero() {
        return check_finite(system).is_ok();
    }
    let tally = Tally { norm: largest_entry(system), ..tally };
    // A column sum is less than 5 times the largest part of an entry.
    let hopeless = tally.within(10.0 * LIMIT, x.len()) == Some(false);
    tally.proves::<T>(x.len()) || !hopeless && measure(system, x).is_ok()
}

/// Checks the promise for a solution that no sweep has measured.
pub(crate) fn check<T: Float>(system: &impl Equations<T>, x: &[T]) -> Result<(), Error> {
    let mut tally = Tally::empty();
    let mut skipped = 0;
    if let Some(Slices([lower, diag, upper, rhs])) = system.slices()
        && x.len() > 2
    {
        // The rows between the first and the last go four at a time, without a branch.
        let columns = [lower, &diag[1..], &upper[1..], &rhs[1..], x, &x[1..], &x[2..]];
        let fours = (x.len() - 2) / 4;
        let [lower, diag, upper, rhs, before, own, after] =
            columns.map(|column| &column.as_chunks::<4>().0[..fours]);
        tally = sum_rows(fours, |i| {
            let of = |k: usize| {
                let row = Row {
                    lower: lower[i][k],
                    diag: diag[i][k],
                    upper: upper[i][k],
                    rhs: rhs[i][k],
                };
                tally_row(row, [before[i][k], own[i][k], after[i][k]])
            };
            of(0).merged(of(2)).merged(of(1).merged(of(3)))
        });
        skipped = 4 * fours;
    }
    let tally = tally.merged(sum_rows(x.len() - skipped, |i| {
        let i = if i > 0 { i + skipped } else { 0 };
        tally_row(system.row(i), neighbours(x, i))
    }));
    if tally.proves::<T>(x.len()) { Ok(()) } else { measure(system, x) }
}

/// The tally of one row, at `x = [x[i − 1], x[i], x[i + 1]]`.
#[inline(always)]
fn tally_row<T: Float>(row: Row<T>, x: [T; 3]) -> Tally<T::Real> {
    Tally {
        residual: residual(row, x).abs_sum(),
        size: x[1].abs_sum(),
        norm: larger(row.diag.abs_max(), row.lower.abs_max()),
        ..Tally::empty()
    }
}

/// Checks the promise with exact norms, scaled so that nothing that matters leaves the range.
#[cold]
fn measure<T: Float>(system: &impl Equations<T>, x: &[T]) -> Result<(), Error> {
    check_result(x)?;
    let rows = x.len();
    let largest = largest_of(x);
    let x_scale = T::Real::power_of_two(-largest.binade());
    let scaled = Scaled::for_solution(system, x_scale);
    let (mut worst, mut row) = (T::Real::zero(), 0);
    let tally = sum_rows(rows, |i| {
        let x = neighbours(x, i).map(|x| x.times_real(x_scale));
        let residual = residual(scaled.row(i), x).abs_sum();
        if residual > worst {
            (worst, row) = (residual, i);
        }
        let norm =
            column(&scaled, i).iter().fold(T::Real::zero(), |sum, entry| sum + entry.abs_exact());
        Tally { residual, size: x[1].abs_exact(), norm, ..Tally::empty() }
    });
    let allowed = T::Real::of(LIMIT) * T::Real::ROUNDOFF * tally.norm * tally.size;
    if tally.residual <= allowed && allowed.is_finite() {
        Ok(())
    } else if largest * T::Real::ROUNDOFF < T::Real::min_positive_value() {
        Err(Error::Underflow { row })
    } else {
        Err(Error::Inaccurate { row })
    }
}

/// Merges a tally a row, in runs short enough that an `f32` sum does not stall.
#[inline(always)]
pub(crate) fn sum_rows<R: Real>(
    rows: usize,
    mut of_row: impl FnMut(usize) -> Tally<R>,
) -> Tally<R> {
    const RUN: usize = 1 << 14;
    let mut total = Tally::empty();
    for first in (0..rows).step_by(RUN) {
        let mut run = Tally::empty();
        for i in first..rows.min(first + RUN) {
            run = run.merged(of_row(i));
        }
        total = total.merged(run);
    }
    total
}

/// Refuses a solution so close to underflow that its own rounding breaks the promise.
pub(crate) fn check_not_tiny<T: Float>(x: &[T]) -> Result<(), Error> {
    let unit = T::Real::one() / T::Real::min_positive_value();
    let size = x.iter().fold(T::Real::zero(), |sum, x| sum + x.abs_max() * unit);
    if size * T::Real::of(4.0) >= T::Real::of_count(x.len()) {
        Ok(())
    } else {
        Err(Error::Underflow { row: 0 })
    }
}
