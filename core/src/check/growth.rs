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

use num_traits::{Float as _, One};

use crate::number::{Float, Format, Lanes};

const REAL_LIMIT: f64 = 2.0 - 0.42;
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
