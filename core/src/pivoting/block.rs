//! What a block gives to the reduced system, without a division and so without a pivot.
//!
//! Its first and its last inner unknown each follow from a front that has crossed the whole block:
//!
//! ```text
//! down:   lower·left  + diag·x[last]  + upper·right = rhs
//! up:     lower·right + diag·x[first] + upper·left  = rhs
//! ```
//!
//! In both, `diag` is the block's determinant, which may be zero in a regular matrix. But then that of
//! the block without its last row is not, so in that case the last row becomes a second joint line.

use num_traits::{Float as _, One, Zero};

use super::by_terms::quotient;
use crate::method::{BLOCK_LEN, Block, steps};
use crate::number::{Element, Float, Lanes, RealLanes, RealOf};
use crate::sweep::units::STRIP;
use crate::system::{Equations, Row};

/// The same equation with its entries near 1, and the power of two that took.
#[inline(always)]
pub(crate) fn normalised<P: Lanes>(front: Row<P>) -> (Row<P>, P::Reals) {
    let scale = front.diag.largest_part().larger(front.upper.largest_part()).inverse_power();
    let Row { lower, diag, upper, rhs } = front;
    let (lower, diag) = (lower.scaled(scale), diag.scaled(scale));
    (Row { lower, diag, upper: upper.scaled(scale), rhs: rhs.scaled(scale) }, scale)
}

/// A front on its way through a block.
#[derive(Clone, Copy)]
pub(crate) struct Descent<P: Lanes> {
    pub front: Row<P>,
    /// How many times smaller a front has been than the diagonal entry that it came from.
    pub cancellation: P::Reals,
}

impl<P: Lanes> Descent<P> {
    /// The front above a block: x − left = `rhs`.
    #[inline(always)]
    pub fn new(token: P::Token, rhs: P) -> Self {
        let (zero, one) = (P::splat(token, Zero::zero()), P::splat(token, One::one()));
        Self { front: Row { lower: -one, diag: one, upper: zero, rhs }, cancellation: zero.size() }
    }

    /// RD on `row`, after multiplying it by the pivot above.
    #[inline(always)]
    pub fn take(&mut self, row: Row<P>) {
        let (pivot, scale) = (self.front.diag, self.cancellation);
        let raised =
            Row { diag: row.diag * pivot, upper: row.upper * pivot, rhs: row.rhs * pivot, ..row };
        (self.front, self.cancellation) = normalised(steps::down(-row.lower, self.front, raised));
        self.cancellation = scale.worst(self.cancellation * row.diag.largest_part());
    }

    /// Drops fill-in that has underflowed, since subnormal numbers can be slow.
    #[inline(always)]
    pub fn flush(&mut self, token: P::Token) {
        let cutoff = P::Reals::splat(token, RealOf::<P>::min_positive_value());
        self.front.lower = self.front.lower.flushed(cutoff);
    }
}

/// What [`reduce`] makes of the block in each lane.
pub(crate) struct Ends<P: Lanes> {
    pub block: Block<P>,
    /// Positive where the block has left its last row to be a joint line.
    pub shortened: P::Reals,
    pub cancellation: P::Reals,
}

/// `row` in the lanes where `margin` is positive, and else `other`.
#[inline(always)]
fn if_positive<P: Lanes>(row: Row<P>, margin: P::Reals, other: Row<P>) -> Row<P> {
    Row {
        lower: row.lower.if_positive(margin, other.lower),
        diag: row.diag.if_positive(margin, other.diag),
        upper: row.upper.if_positive(margin, other.upper),
        rhs: row.rhs.if_positive(margin, other.rhs),
    }
}

/// The `front` divided by its pivot.
#[inline(always)]
fn unit<P: Lanes>(token: P::Token, front: Row<P>) -> Row<P> {
    let one = P::splat(token, One::one());
    let inverse = quotient(token, one, front.diag);
    let (lower, upper) = (front.lower * inverse, front.upper * inverse);
    Row { lower, diag: one, upper, rhs: front.rhs * inverse }
}

/// Finishes the reduction of `len` ≥ 2 rows, the last of them a joint line, of which `short` has
/// descended all but two.
#[inline(always)]
pub(crate) fn reduce<P: Lanes>(
    token: P::Token,
    short: Descent<P>,
    len: usize,
    row: impl Fn(usize) -> Row<P>,
) -> Ends<P> {
    let (mut long, zero) = (short, P::splat(token, Zero::zero()));
    let before_last = row(len - 2);
    long.take(before_last);
    // The block ends where its last unknown depends less on the joint.
    let shortened = (long.front.upper.largest_part() * short.front.diag.largest_part())
        .minus_product(short.front.upper.largest_part(), long.front.diag.largest_part());
    let joint = if_positive(before_last, shortened, row(len - 1));
    let last = unit(token, if_positive(short.front, shortened, long.front));

    let mirrored = |row: Row<P>| Row { lower: row.upper, upper: row.lower, ..row };
    let mut ascent = Descent::new(token, zero);
    let start = ascent.front;
    ascent.take(mirrored(before_last));
    ascent.front = if_positive(start, shortened, ascent.front);
    let mut end = len - 2;
    while end > 0 {
        let first = end.saturating_sub(STRIP);
        for i in (first..end).rev() {
            ascent.take(mirrored(row(i)));
        }
        ascent.flush(token);
        end = first;
    }
    let first = unit(token, ascent.front);
    let top = Row { lower: zero, diag: -first.upper, upper: -first.lower, rhs: -first.rhs };
    let block = Block { joint: steps::down(-joint.lower, last, joint), top, entry: joint.diag };
    Ends { block, shortened, cancellation: shortened.select(short.cancellation, long.cancellation) }
}

/// What a lane or a slab gives to the reduced system.
#[derive(Clone, Copy, Debug)]
pub struct Reduction<T> {
    pub(crate) block: Block<T>,
    /// Its last row, if the block's joint line is the one before that.
    pub(crate) last: Option<Row<T>>,
}

/// The numbers in a [`Reduction`].
pub const REDUCTION_LEN: usize = BLOCK_LEN + 5;

impl<T: Float> From<Block<T>> for Reduction<T> {
    fn from(block: Block<T>) -> Self {
        Self { block, last: None }
    }
}

impl<T: Float> Reduction<T> {
    /// That of one or more `rows`, with the cancellation in them.
    pub(crate) fn of(rows: &dyn Equations<T>) -> (Self, T::Real) {
        let (len, last) = (rows.rows(), rows.row(rows.rows() - 1));
        if len == 1 {
            return (Block::empty(last).into(), T::Real::zero());
        }
        let ends = reduce((), descend(rows, len - 2), len, |i| rows.row(i));
        let last = (ends.shortened > T::Real::zero()).then_some(last);
        (Self { block: ends.block, last }, ends.cancellation)
    }

    /// Its one or two blocks.
    pub(crate) fn blocks(self) -> impl Iterator<Item = Block<T>> {
        core::iter::once(self.block).chain(self.last.map(Block::empty))
    }

    /// The reduction as plain numbers.
    pub fn to_array(self) -> [T; REDUCTION_LEN] {
        let mut numbers = [T::zero(); REDUCTION_LEN];
        numbers[..BLOCK_LEN].copy_from_slice(&self.block.to_array());
        if let Some(Row { lower, diag, upper, rhs }) = self.last {
            numbers[BLOCK_LEN..].copy_from_slice(&[T::one(), lower, diag, upper, rhs]);
        }
        numbers
    }

    /// The reverse of [`to_array`](Self::to_array).
    pub fn from_array(
        &[ref block @ .., has_last, lower, diag, upper, rhs]: &[T; REDUCTION_LEN],
    ) -> Self {
        let last = (!has_last.is_zero()).then_some(Row { lower, diag, upper, rhs });
        Self { block: Block::from_array(block), last }
    }
}

/// The front after the first `count` of some `rows`.
pub(crate) fn descend<T: Float>(rows: &dyn Equations<T>, count: usize) -> Descent<T> {
    let mut descent = Descent::new((), T::zero());
    for i in 0..count {
        descent.take(rows.row(i));
        descent.flush(());
    }
    descent
}
