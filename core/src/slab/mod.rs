//! Slabs: whatever holds consecutive rows of a larger system, such as a rank, a device or a piece
//! of a file.
//!
//! A slab's last row is its joint line. It [reduces](Slab::reduce) to a [`Block`] of seven numbers,
//! and [substitutes](Slab::substitute) once it is told two. A row of slabs is a slab again:
//! [`Block::then`] and [`Report::then`] combine neighbours. A holder without rows is left out.

pub(crate) mod audit;
pub(crate) mod host;
pub(crate) mod piece;
pub(crate) mod wire;

use num_traits::One;

use crate::Tridiagonal;
use crate::accuracy::Tally;
use crate::equations::System;
use crate::fast::serial;
use crate::scalar::{Float, larger};
use crate::steps::{self, Row};

/// Something that holds one or more consecutive rows of a system, and their part of its solution.
pub trait Slab<T: Float> {
    /// Why it could not be reached. A numerical failure shows in the [`Report`] instead.
    type Error;

    /// RD, RU, JU and JD.
    fn reduce(&mut self) -> Result<Block<T>, Self::Error>;

    /// SS, given the unknown before its first row and that of its last row.
    fn substitute(&mut self, supports: [T; 2]) -> Result<Report<T>, Self::Error>;
}

/// What a run of rows gives to the reduced system.
#[derive(Clone, Copy, Debug)]
pub struct Block<T> {
    /// Its last row after JD: `lower` multiplies the unknown before the run.
    pub joint: Row<T>,
    /// What JU adds to the joint line before the run, for each unit of that line's `upper`.
    ///
    /// `lower` has no meaning there, and holds the last row's diagonal entry before JD.
    pub top: Row<T>,
}

impl<T: Float> Block<T> {
    /// A joint line with an empty block before it.
    #[inline(always)]
    pub fn empty(joint: Row<T>) -> Self {
        Self {
            joint,
            top: Row { lower: joint.diag, diag: T::zero(), upper: T::one(), rhs: T::zero() },
        }
    }

    /// The row of the reduced system that the joint line becomes.
    #[inline(always)]
    pub fn joined(&self, next: &Self) -> Row<T> {
        steps::join_up(self.joint.upper, self.joint, Row { lower: next.top.diag, ..next.top })
    }

    /// This run and the next as one, with the joint line between them eliminated.
    #[inline]
    pub fn then(&self, next: &Self) -> Self {
        let between = self.joined(next);
        let [down, up] =
            [next.joint.lower, self.top.upper].map(|entry| -entry.divide(between.diag));
        let top = Row { lower: next.top.lower, ..steps::join_up(up, self.top, between) };
        Self { joint: steps::down(down, between, next.joint), top }
    }

    /// How many times smaller `pivot` is than the joint line's diagonal entry.
    #[inline(always)]
    pub fn cancellation(&self, pivot: T) -> T::Real {
        self.top.lower.abs_sum() / pivot.abs_sum()
    }

    /// The block as plain numbers.
    #[inline(always)]
    pub fn to_array(self) -> [T; 8] {
        let Self { joint, top } = self;
        [joint.lower, joint.diag, joint.upper, joint.rhs, top.lower, top.diag, top.upper, top.rhs]
    }

    /// The reverse of [`to_array`](Self::to_array).
    #[inline(always)]
    pub fn from_array(numbers: &[T; 8]) -> Self {
        let row = |at: usize| Row {
            lower: numbers[at],
            diag: numbers[at + 1],
            upper: numbers[at + 2],
            rhs: numbers[at + 3],
        };
        Self { joint: row(0), top: row(4) }
    }
}

/// Joins neighbouring blocks into the `[lower, diag, upper, rhs]` of their reduced system.
///
/// `watch` sees each block with the diagonal entry that its joint line ends with.
#[inline(always)]
pub(crate) fn join_all<T: Float>(
    block: impl Fn(usize) -> Block<T>,
    cyclic: bool,
    [lower, diag, upper, rhs]: &mut [&mut [T]; 4],
    mut watch: impl FnMut(Block<T>, T),
) {
    let count = diag.len();
    for w in 0..count {
        let here = block(w);
        let row = if w + 1 < count || cyclic {
            here.joined(&block(if w + 1 < count { w + 1 } else { 0 }))
        } else {
            here.joint
        };
        (lower[w], diag[w], upper[w], rhs[w]) = (row.lower, row.diag, row.upper, row.rhs);
        watch(here, row.diag);
    }
}

/// The elements of scratch that [`find_supports`] needs for each block.
pub const SUPPORT_SCRATCH: usize = 7;

/// RS for the blocks of a whole system: sets the value of each one's joint.
///
/// Returns a tally that holds the bound on cancellation, to be merged with the [`Report::close`].
pub fn find_supports<T: Float>(
    blocks: &[Block<T>],
    cyclic: bool,
    supports: &mut [T],
    mut scratch: &mut [T],
) -> Tally<T::Real> {
    if blocks.is_empty() {
        return Tally::empty();
    }
    let mut columns =
        [(); 4].map(|()| scratch.split_off_mut(..blocks.len()).expect("enough scratch"));
    let mut cancellation = T::Real::one();
    join_all(
        |w| blocks[w],
        cyclic,
        &mut columns,
        |block, pivot| cancellation = larger(cancellation, block.cancellation(pivot)),
    );
    let [lower, diag, upper, rhs] = columns;
    let system = System::new(Tridiagonal::with_corners(lower, diag, upper, cyclic), rhs);
    Tally {
        cancellation: cancellation * serial::solve(&system, supports, scratch).cancellation,
        ..Tally::empty()
    }
}

/// What a slab measured while it substituted.
#[derive(Clone, Copy, Debug)]
pub struct Report<T: Float> {
    /// Covers all its unknowns, and the residual of all rows but the last.
    pub tally: Tally<T::Real>,
    /// Its first unknown.
    pub first: T,
    /// The last row's residual is `open − upper·x`, where x is the unknown after the slab.
    pub open: T,
    /// See `open`.
    pub upper: T,
}

impl<T: Float> Report<T> {
    /// This slab and the next as one.
    pub fn then(&self, next: &Self) -> Self {
        Self { tally: self.with_after(next.first).merged(next.tally), first: self.first, ..*next }
    }

    /// The tally of a whole system.
    pub fn close(&self, cyclic: bool) -> Tally<T::Real> {
        self.with_after(if cyclic { self.first } else { T::zero() })
    }

    fn with_after(&self, after: T) -> Tally<T::Real> {
        Tally {
            residual: self.tally.residual + (self.open - self.upper * after).abs_sum(),
            ..self.tally
        }
    }

    /// The report as plain numbers.
    pub fn to_array(self) -> [T; 8] {
        let [a, b, c, d, e] = self.tally.to_array().map(T::from_real);
        [a, b, c, d, e, self.first, self.open, self.upper]
    }

    /// The reverse of [`to_array`](Self::to_array).
    pub fn from_array(numbers: &[T; 8]) -> Self {
        let tally = Tally::from_array(core::array::from_fn(|i| numbers[i].parts().0));
        Self { tally, first: numbers[5], open: numbers[6], upper: numbers[7] }
    }
}
