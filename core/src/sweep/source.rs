//! Where a sweep takes its rows from.

use num_traits::Zero;

use crate::method::steps;
use crate::number::{Divided, Lanes};
use crate::system::Row;

/// The rows of one block in each lane.
pub(crate) trait Source<P: Lanes> {
    /// The rows that it reads at a time. It divides [`STRIP`](super::units::STRIP), and no lane
    /// has fewer to read.
    const GROUP: usize;

    /// Whether the backward errors of its rows are wanted.
    const COMPONENTWISE: bool = true;

    /// Whether the first of two passes has a loop of its own, which stores nothing.
    const SKIMS: bool = false;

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
        numerator.divided::<SCALED>(self.token(), pivot, entry)
    }

    /// What to store for the solution `x` of the rows from `first`.
    #[inline(always)]
    fn results(&self, _first: usize, x: P::Group) -> P::Group {
        x
    }
}
