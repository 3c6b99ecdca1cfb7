//! The two fused sweeps over a block and its right joint line, in every lane at once.
//!
//! ```text
//! down:  for each row i of the block           RD, then a division, leaves the unit row
//!            unit[i] = down(unit[i−1], row[i])     fill·left + x[i] + upper·x[i+1] = rhs
//!            top = join_up(top, unit[i])       RU and JU, for the left joint alone
//!        joint = down(unit[last], joint)       JD
//!
//! up:    for each row i, from the last
//!            x[i] = substitute(unit[i], left, x[i+1])
//!        measure the residual of each row, unless it is bounded
//! ```
//!
//! RU on the other rows is never carried out: back substitution does the same work on one number.

mod down;
mod up;

use num_traits::Zero;

use super::lanes::{Divided, Lanes};
use crate::steps::{self, Row};
pub(crate) use down::{Front, Reach, down};
pub(crate) use up::{solve, up};

/// The rows from one look at the fill-in to the next, and the fewest that a lane of a tile has.
pub(crate) const STRIP: usize = 8;

/// A unit row in memory, but for its fill-in.
pub(crate) type Unit<P> = [<P as Lanes>::Slot; 2];
pub(crate) const RHS: usize = 0;
pub(crate) const UPPER: usize = 1;

/// The slots that a unit row takes, with its fill-in.
pub(crate) const UNIT_SLOTS: usize = 3;

/// The unit rows of a block. Fill-in lies apart, since most rows have none.
pub(crate) struct Units<'a, P: Lanes> {
    pub rows: &'a mut [Unit<P>],
    pub fills: &'a mut [P::Slot],
}

impl<'a, P: Lanes> Units<'a, P> {
    /// Takes `len` rows from the start of `items`.
    #[inline(always)]
    pub fn new(items: &'a mut [P::Item], len: usize) -> Self {
        let (rows, fills) = P::slots_mut(items).split_at_mut(2 * len);
        Self { rows: &mut rows.as_chunks_mut().0[..len], fills: &mut fills[..len] }
    }
}

/// The rows of one block in each lane.
pub(crate) trait Source<P: Lanes> {
    /// The rows that it reads at a time. It divides [`STRIP`], and no lane has fewer to read.
    const GROUP: usize;

    fn token(&self) -> P::Token;

    /// Shows `visit` each row of the group from `first`, after its place in the group.
    fn each(&self, first: usize, visit: impl FnMut(usize, Row<P>));

    /// Asks the cache for what a later tile will need, as much as the group from `first` has.
    #[inline(always)]
    fn look_ahead(&self, _first: usize) {}

    /// One row, at the cost of a group.
    #[inline(always)]
    fn row(&self, i: usize) -> Row<P> {
        let (zero, first) =
            (P::splat(self.token(), Zero::zero()), i.saturating_sub(Self::GROUP - 1));
        let mut found = Row { lower: zero, diag: zero, upper: zero, rhs: zero };
        self.each(
            first,
            #[inline(always)]
            |k, row| {
                if first + k == i {
                    found = row;
                }
            },
        );
        found
    }

    /// RD on `row` with the unit row above it. A source may leave out products that it knows.
    #[inline(always)]
    fn reduce(&self, above: Row<P>, row: Row<P>) -> Row<P> {
        steps::down(-row.lower, above, row)
    }

    /// Divides `numerator` by the pivot of row `i`, which came from the diagonal entry `entry`.
    #[inline(always)]
    fn divide<const SCALED: bool>(
        &self,
        _i: usize,
        numerator: P,
        pivot: P,
        entry: P,
    ) -> Divided<P> {
        divide::<P, SCALED>(self.token(), numerator, pivot, entry)
    }

    /// What to store for the solution `x` of the rows from `first`.
    #[inline(always)]
    fn results(&self, _first: usize, x: P::Group) -> P::Group {
        x
    }
}

/// What [`Source::divide`] does, unless the source knows better.
#[inline(always)]
pub(crate) fn divide<P: Lanes, const SCALED: bool>(
    token: P::Token,
    numerator: P,
    pivot: P,
    entry: P,
) -> Divided<P> {
    if SCALED {
        numerator.over(token, pivot, entry)
    } else {
        numerator.over_unscaled(token, pivot, entry)
    }
}

/// What the upward sweep needs to know of the downward one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shape {
    /// The rows that have fill-in in some lane. The joint line counts as the last of them.
    pub filled: usize,
    /// Whether [growth](super::growth) is low enough to leave the other rows unmeasured.
    pub tame: bool,
}
