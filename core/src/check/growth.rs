//! Rows whose residual need not be measured, because their rounding errors are bounded.
//!
//! Past the fill-in, a block is plain LU. Let t be what elimination takes from a row's diagonal
//! entry a, leaving the pivot p = a − t. Following each rounding through both sweeps, with or
//! without FMA and with stored or fresh pivots, bounds the share of unknown x in Σ|d − Ax| by u·|x|
//! times
//!
//! ```text
//! real:      5·|p| +  5·|t| +  4·|above| + 2·|below|      (8·|p| if 1/p is subnormal)
//! complex:  12.3·|p| + 13.3·|t| + 11·|above| + 5·|below|
//! ```
//!
//! where `above` and `below` are the other entries of its column. A sweep reports each row's
//! *growth*, and a limit on that keeps the sum below 26.1·‖A‖₁:
//!
//! - For real numbers it is |2 − a/p|. From a/p ≥ 0.42 follows |p| + |t| ≤ 3.8·|a|. Where a/p ≥ 1,
//!   as in a Laplacian, p and t have one sign and add up to just |a|.
//! - For complex numbers it is the square of that. On the disc |2 − a/p| ≤ 1.35, the terms in p and t
//!   are greatest beside |a| at a/p = 0.65.
//!
//! The rows that are still measured get the rest of the 30. Underflow is ruled out by the size of
//! the solution, in [`Norms`](super::norms::Norms).
//!
//! The same roundings, gathered by rows, keep the backward error of such a row below 50u. Only an
//! underflow can add to that: in the quotient of `upper` by the pivot, it errs by u·λ times the pivot
//! and the next unknown.

use num_traits::{Float as _, One, Zero};

use super::may_be_zero;
use crate::number::{Float, Format, Lanes, Parts, RealLanes, RealOf};

const LEAST_RATIO: f64 = 0.42;
const REAL_LIMIT: f64 = 2.0 - LEAST_RATIO;
const COMPLEX_LIMIT: f64 = 1.35 * 1.35;

/// What to report in place of the growth where all off-diagonals have modulus 1, given 1/|p|².
///
/// There t is the inverse of the pivot above, and ‖A‖₁ ≥ |a| + 2. So the bound holds for |t| ≤ 1.4,
/// however small a is.
#[inline(always)]
pub(crate) fn between_units<P: Lanes>(token: P::Token, inverse_square: P::Reals) -> P::Reals {
    inverse_square * P::Reals::splat(token, Format::of(COMPLEX_LIMIT / (1.4 * 1.4)))
}

/// Whether the greatest growth of a sweep is within the limit. NaN is not.
#[inline(always)]
pub(crate) fn is_bounded<T: Float>(growth: T::Real) -> bool {
    growth <= T::Real::of(if T::COMPLEX { COMPLEX_LIMIT } else { REAL_LIMIT })
}

/// Whether the greatest [spread](crate::number::lanes::Divided::spread) of a sweep keeps the squares of its
/// pivots two precisions inside the range. NaN does not.
#[inline(always)]
pub(crate) fn is_moderate<T: Float>(spread: T::Real) -> bool {
    !T::COMPLEX || spread <= T::Real::max_value() * T::Real::ROUNDOFF * T::Real::ROUNDOFF
}

/// [`is_moderate`] for single numbers, with a solution of this `size`.
///
/// Their quotients go through a product with the pivot. If that underflows, a row errs by u·λ times
/// the next unknown over the pivot, which must stay below 100λ.
#[inline(always)]
pub(crate) fn is_moderate_alone<T: Float>(spread: T::Real, size: T::Real) -> bool {
    let most = T::Real::of(100.0) / T::Real::ROUNDOFF;
    !T::COMPLEX || is_moderate::<T>(spread) && size * size * spread <= most * most
}

/// A number that is about |a|/|p| − 1 or more.
#[inline(always)]
pub(crate) fn cancellation<P: Lanes>(token: P::Token, growth: P::Reals) -> P::Reals {
    growth + P::Reals::splat(token, One::one())
}

/// The extremes among the pivots of whole systems that are plain LU in every row. They can prove the promise
/// without a residual.
#[derive(Clone, Copy)]
pub(crate) struct Watch<P: Lanes> {
    /// The least a/p of real numbers.
    least: P::Reals,
    /// The greatest a/p of real numbers, or the greatest growth of complex ones. NaN wins.
    most: P::Reals,
    /// The least and the greatest |a|, by the larger part of a complex one.
    entries: [P::Reals; 2],
}

impl<P: Lanes> Watch<P> {
    /// The extremes of no pivots.
    #[inline(always)]
    pub fn new(token: P::Token) -> Self {
        let (zero, one) =
            (P::Reals::splat(token, Zero::zero()), P::Reals::splat(token, One::one()));
        Self {
            least: one,
            most: one,
            entries: [P::Reals::splat(token, RealOf::<P>::max_value()), zero],
        }
    }

    /// Takes in a pivot with this `inverse`, which came from the diagonal `entry`.
    #[inline(always)]
    pub fn note(&mut self, token: P::Token, entry: P, inverse: P) {
        let ((re, im), size) = ((entry * inverse).reals(), entry.largest_part());
        if P::Item::COMPLEX {
            let excess = P::from_reals(re + P::Reals::splat(token, Format::of(-2.0)), im);
            self.most = self.most.worst(excess.square());
        } else {
            (self.least, self.most) = (self.least.smaller(re), self.most.worst(re));
        }
        self.entries = [self.entries[0].smaller(size), self.entries[1].larger(size)];
    }

    /// The extremes over all lanes.
    #[inline(always)]
    pub fn of_lanes(self) -> Watch<P::Item> {
        // A negative ratio may have displaced a NaN in `most`.
        let least = self.least.smaller(self.most).least();
        Watch {
            least,
            most: self.most.largest(),
            entries: [self.entries[0].least(), self.entries[1].largest()],
        }
    }
}

impl<T: Float> Watch<T> {
    /// The same for a type that is known to be `T`.
    #[inline(always)]
    pub fn cast<U: Float>(self) -> Watch<U> {
        let Self { least, most, entries } = self;
        let [least, most] = [least, most].map(bytemuck::cast);
        Watch { least, most, entries: entries.map(bytemuck::cast) }
    }

    /// The extremes among the pivots of both.
    pub fn merged(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            most: self.most.worst(other.most),
            entries: [self.entries[0].min(other.entries[0]), self.entries[1].max(other.entries[1])],
        }
    }

    /// Whether the rounding errors of systems of so many `rows` are bounded, and their matrices regular.
    ///
    /// A real a/p has no upper limit but that. The entries must be well inside the range, and then no pivot has
    /// a subnormal inverse.
    pub fn is_bounded(&self, rows: usize) -> bool {
        let tiny = T::Real::of(512.0) * T::Real::min_positive_value();
        let has_low_growth = match T::COMPLEX {
            true => is_bounded::<T>(self.most),
            false => self.least >= T::Real::of(LEAST_RATIO) && !may_be_zero(self.most, rows),
        };
        has_low_growth && self.entries[0] >= tiny && self.entries[1] * tiny <= T::Real::one()
    }

    /// Whether the entries are all ¼ or more, and whether they are all 1/u or less.
    fn moderation(&self) -> [bool; 2] {
        [
            self.entries[0] >= T::Real::of(0.25),
            self.entries[1] * T::Real::ROUNDOFF <= T::Real::one(),
        ]
    }

    /// Whether the bound [covers](Self::covers) finite solutions whatever their sizes.
    pub fn covers_any_size(&self) -> bool {
        self.moderation() == [true; 2]
    }

    /// Whether the bound also covers what underflowed on the way to finite solutions. If that depends on
    /// them, it asks for their `sizes`.
    ///
    /// With λ the least normal number, underflow adds a few u·λ·(1 + ‖A‖₁) to the residual of a row. The
    /// promise allows 30u·λ·‖A‖₁, which is enough where the entries reach ¼. Otherwise ‖A‖₁‖x‖₁ must be far
    /// above λ a row. A solution of zeros needs neither: its right-hand side is below u·λ times the pivots,
    /// and so is not refused as lost unless an entry exceeds 1/u.
    pub fn covers(&self, rows: usize, sizes: impl FnOnce() -> Sizes<T::Real>) -> bool {
        if self.covers_any_size() {
            return true;
        }
        let [are_large, admit_zero] = self.moderation();
        let (Sizes { least, least_or_zero, .. }, tiny) = (sizes(), T::Real::min_positive_value());
        (admit_zero || !least_or_zero.is_zero())
            && (are_large || least * self.entries[0] >= T::Real::of_count(64 * rows) * tiny)
    }
}

/// The extremes among some solutions of their sizes: Σ|x|, or about their largest |x|.
#[derive(Clone, Copy)]
pub(crate) struct Sizes<R> {
    /// The least that is not zero, and the least of all.
    least: R,
    least_or_zero: R,
    /// The greatest. NaN wins.
    pub most: R,
}

impl<R: RealLanes> Sizes<R> {
    /// The extremes of no solutions.
    #[inline(always)]
    pub fn new(token: R::Token) -> Self {
        let far = R::splat(token, R::Item::max_value());
        Self { least: far, least_or_zero: far, most: R::splat(token, Zero::zero()) }
    }

    /// Takes in a solution of this `size`.
    #[inline(always)]
    pub fn note(&mut self, size: R) {
        self.least = self.least.smaller(size.select(size, self.least));
        (self.least_or_zero, self.most) = (self.least_or_zero.smaller(size), self.most.worst(size));
    }

    /// The extremes over all lanes.
    #[inline(always)]
    pub fn of_lanes(self) -> Sizes<R::Item> {
        Sizes {
            least: self.least.least(),
            least_or_zero: self.least_or_zero.least(),
            most: self.most.largest(),
        }
    }
}
