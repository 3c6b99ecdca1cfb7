//! The residual of a row beside its terms: the componentwise backward error of Oettli and Prager.
//!
//! It does not change when rows or unknowns are rescaled. Fill-in is followed no further than the least
//! normal number λ, so each unknown and the right-hand side count as λ/u larger.

use num_traits::{Float as _, Zero};

use crate::method::steps;
use crate::number::{Element, Format, Lanes, RealLanes, RealOf};
use crate::system::Row;

/// What was measured on some rows, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Residuals<R> {
    /// Σ|d − Ax|.
    pub sum: R,
    /// The greatest backward error.
    pub backward: R,
}

impl<R: RealLanes> Residuals<R> {
    #[inline(always)]
    pub fn empty(token: R::Token) -> Self {
        let zero = R::splat(token, Zero::zero());
        Self { sum: zero, backward: zero }
    }

    /// Those of a row at `x = [x[i − 1], x[i], x[i + 1]]`.
    #[inline(always)]
    pub fn of_row<P: Lanes<Reals = R, Token = R::Token>>(
        token: R::Token,
        row: Row<P>,
        x: [P; 3],
    ) -> Self {
        let terms = plus_term(token, terms(token, row, [x[0], x[1]]), row.upper, x[2]);
        Self::beside(token, steps::residual(row, x).size(), terms)
    }

    /// Those of a row with this `residual` and this sum of `terms`, which may have overflowed.
    #[inline(always)]
    pub fn beside(token: R::Token, residual: R, terms: R) -> Self {
        let terms = terms.smaller(R::splat(token, R::Item::max_value()));
        Self { sum: residual, backward: residual / terms }
    }

    /// Those of the rows of both.
    #[inline(always)]
    pub fn merged(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, backward: self.backward.worst(other.backward) }
    }
}

/// `sum` + |`entry`|·|`x`|. A complex modulus counts as its larger part, which is never more.
#[inline(always)]
fn plus_term<P: Lanes>(token: P::Token, sum: P::Reals, entry: P, x: P) -> P::Reals {
    sum.plus_product(entry.largest_part(), above_underflow(token, x))
}

/// |`value`| + λ/u.
#[inline(always)]
pub(crate) fn above_underflow<P: Lanes>(token: P::Token, value: P) -> P::Reals {
    let floor = RealOf::<P>::min_positive_value() / RealOf::<P>::ROUNDOFF;
    value.largest_part() + P::Reals::splat(token, floor)
}

/// The sum of a row's terms, but for that of the unknown after it.
#[inline(always)]
fn terms<P: Lanes>(token: P::Token, row: Row<P>, [before, own]: [P; 2]) -> P::Reals {
    let sum = plus_term(token, above_underflow(token, row.rhs), row.lower, before);
    plus_term(token, sum, row.diag, own)
}

/// A row that waits for the unknown after it, which another lane or slab has.
#[derive(Clone, Copy, Debug)]
pub struct OpenRow<P: Lanes> {
    /// Its residual and the sum of its terms so far.
    pub(crate) residual: P,
    pub(crate) terms: P::Reals,
    pub(crate) upper: P,
}

impl<P: Lanes> OpenRow<P> {
    /// The row at `x = [x[i − 1], x[i]]`.
    #[inline(always)]
    pub fn new(token: P::Token, row: Row<P>, x: [P; 2]) -> Self {
        let residual = steps::residual(row, [x[0], x[1], P::splat(token, Zero::zero())]);
        Self { residual, terms: terms(token, row, x), upper: row.upper }
    }

    #[inline(always)]
    pub(crate) fn close(&self, token: P::Token, after: P) -> Residuals<P::Reals> {
        let residual = self.residual.minus_product(self.upper, after).size();
        Residuals::beside(token, residual, plus_term(token, self.terms, self.upper, after))
    }
}
