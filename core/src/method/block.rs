//! What a block gives to the reduced system, and how neighbours are joined.

use num_traits::One;

use super::steps;
use crate::number::{Float, Format, not_a_number};
use crate::system::Row;

/// What a block and its right joint line, or any slab, give to the reduced system.
#[derive(Clone, Copy, Debug)]
pub struct Block<E> {
    /// The joint line after JD: `lower` multiplies the left support value.
    pub joint: Row<E>,
    /// What JU adds to the left joint line, for each unit of that line's `upper`. `lower` is zero.
    pub top: Row<E>,
    /// The joint line's diagonal entry in the matrix, by which its pivot is judged.
    pub entry: E,
}

/// The numbers in a [`Block`].
pub const BLOCK_LEN: usize = 8;

impl<T> Block<T> {
    /// The block as plain numbers.
    #[inline(always)]
    pub fn to_array(self) -> [T; BLOCK_LEN] {
        let Self { joint, top, entry } = self;
        [joint.lower, joint.diag, joint.upper, joint.rhs, entry, top.diag, top.upper, top.rhs]
    }
}

impl<T: Float> Block<T> {
    /// A joint line with an empty block before it.
    #[inline(always)]
    pub fn empty(joint: Row<T>) -> Self {
        let top = Row { lower: T::zero(), diag: T::zero(), upper: T::one(), rhs: T::zero() };
        Self { joint, top, entry: joint.diag }
    }

    /// That of rows which could not be reduced.
    pub fn failed() -> Self {
        Self::from_array(&[not_a_number(); BLOCK_LEN])
    }

    /// The row of the reduced system that the joint line becomes.
    #[inline(always)]
    pub fn joined(&self, next: &Self) -> Row<T> {
        steps::join_up(self.joint.upper, self.joint, Row { lower: next.top.diag, ..next.top })
    }

    /// This block and the next as one, with the joint line between them eliminated.
    #[inline]
    pub fn then(&self, next: &Self) -> Self {
        self.eliminating(self.joined(next), next)
    }

    /// [`then`](Self::then), given the [joined](Self::joined) line `between` them.
    #[inline]
    pub fn eliminating(&self, between: Row<T>, next: &Self) -> Self {
        let [down, up] =
            [next.joint.lower, self.top.upper].map(|entry| -entry.divide(between.diag));
        let top = steps::join_up(up, self.top, between);
        Self { joint: steps::down(down, between, next.joint), top, entry: next.entry }
    }

    /// The block of some rows whose reduced system has this block, and whose `first` block is that.
    ///
    /// Their first unknown is not that of the reduced system, but follows from it.
    pub(crate) fn around(self, first: &Self) -> Self {
        let [outer, inner] = [first.top, self.top].map(|top| Row { lower: top.diag, ..top });
        Self { top: Row { lower: T::zero(), ..steps::join_up(outer.upper, outer, inner) }, ..self }
    }

    /// How many times smaller `pivot` is than the joint line's diagonal entry.
    #[inline(always)]
    pub fn cancellation(&self, pivot: T) -> T::Real {
        self.entry.abs_sum() / pivot.abs_sum()
    }

    /// The reverse of [`to_array`](Self::to_array).
    #[inline(always)]
    pub fn from_array(numbers: &[T; BLOCK_LEN]) -> Self {
        let [lower, diag, upper, rhs, entry, top @ ..] = *numbers;
        let (joint, [diag, upper, rhs]) = (Row { lower, diag, upper, rhs }, top);
        Self { joint, top: Row { lower: T::zero(), diag, upper, rhs }, entry }
    }
}

/// Joins neighbouring blocks into their `reduced` system.
///
/// Returns the greatest [cancellation](Block::cancellation) on its diagonal, which is at least 1.
#[inline(always)]
pub(crate) fn join_all<T: Float>(
    block: impl Fn(usize) -> Block<T>,
    cyclic: bool,
    reduced: &mut Row<&mut [T]>,
) -> T::Real {
    let Row { lower, diag, upper, rhs } = reduced;
    let (count, mut cancellation) = (diag.len(), T::Real::one());
    for w in 0..count {
        let here = block(w);
        let row = if w + 1 < count || cyclic {
            here.joined(&block(if w + 1 < count { w + 1 } else { 0 }))
        } else {
            here.joint
        };
        [lower[w], diag[w], upper[w], rhs[w]] = row.to_array();
        cancellation = cancellation.larger_or_nan(here.cancellation(row.diag));
    }
    cancellation
}
