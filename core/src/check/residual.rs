//! The residual of a row beside its terms: the componentwise backward error of Oettli and Prager.
//!
//! The four terms of a solved row cancel. So each partial sum of its residual is at most half of
//! |A||x| + |d|, and the largest at least a sixth. Twice that stands for the sum, and takes no products.
//!
//! Fill-in is followed no further than the least normal number λ. So the terms count as larger by λ/u,
//! and by as much again for each unit of the entries. This measure may exceed the one that the promise
//! defines, so [`exact`](super::exact) has the last word on a row that fails.

use num_traits::{Float as _, Zero};

use crate::number::{Element, Format, Lanes, RealLanes, RealOf};
use crate::system::Row;

/// What was measured on some rows, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Residuals<R> {
    /// Σ|d − Ax|.
    pub sum: R,
    /// The greatest backward error, or up to a few times more.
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
        OpenRow::new(token, row, [x[0], x[1]]).close(token, x[2])
    }

    /// [`of_row`](Self::of_row) in fewer operations, for the sweep of the fast path. Only the diagonal entry
    /// widens the allowance for underflow, so a row that passes here passes there.
    #[inline(always)]
    pub fn of_row_strictly<P: Lanes<Reals = R, Token = R::Token>>(
        token: R::Token,
        row: Row<P>,
        x: [P; 3],
    ) -> Self {
        let entry = row.diag.reals().0.absolute();
        OpenRow::with_entry(token, row, [x[0], x[1]], entry).close(token, x[2])
    }

    /// Those of the rows of both.
    #[inline(always)]
    pub fn merged(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, backward: self.backward.worst(other.backward) }
    }
}

/// λ/u, below which a number is near underflow.
#[inline(always)]
pub(crate) fn near_underflow<P: Lanes>(token: P::Token) -> P::Reals {
    P::Reals::splat(token, RealOf::<P>::min_positive_value() / RealOf::<P>::ROUNDOFF)
}

/// A row that waits for the unknown after it, which another lane or slab may have.
#[derive(Clone, Copy, Debug)]
pub struct OpenRow<P: Lanes> {
    /// Its residual so far.
    pub(crate) residual: P,
    /// What stands for half the sum of its terms.
    pub(crate) terms: P::Reals,
    pub(crate) upper: P,
}

impl<P: Lanes> OpenRow<P> {
    /// The row at `x = [x[i − 1], x[i]]`.
    #[inline(always)]
    pub fn new(token: P::Token, row: Row<P>, x: [P; 2]) -> Self {
        // Neither part of a complex number exceeds its modulus.
        let [lower, diag, upper] = [row.lower.reals().0, row.diag.reals().0, row.upper.reals().0];
        let entry = lower.absolute().larger(upper.absolute()).larger(diag.absolute());
        Self::with_entry(token, row, x, entry)
    }

    /// The same, where `entry` is no more than the largest modulus in the row of the matrix.
    #[inline(always)]
    fn with_entry(token: P::Token, row: Row<P>, x: [P; 2], entry: P::Reals) -> Self {
        let partial = row.rhs.minus_product(row.diag, x[1]);
        let residual = partial.minus_product(row.lower, x[0]);
        let floor = near_underflow::<P>(token) * P::Reals::splat(token, Format::of(0.5));
        let terms = (floor.plus_product(floor, entry))
            .larger(row.rhs.largest_part())
            .larger(partial.largest_part())
            .larger(residual.largest_part());
        Self { residual, terms, upper: row.upper }
    }

    #[inline(always)]
    pub(crate) fn close(&self, token: P::Token, after: P) -> Residuals<P::Reals> {
        let sum = self.residual.minus_product(self.upper, after).size();
        Residuals { sum, backward: sum * P::Reals::splat(token, Format::of(0.5)) / self.terms }
    }
}
