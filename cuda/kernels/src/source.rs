//! The rows of one tile, from global memory: stored, computed, or joined from the level before.

use core::{hint, slice};

use nshape_core::internal::rows::{Equations, Row};
use nshape_core::internal::slabs::Block;

use crate::fused::Number;
use crate::job::{Job, Origin};
use crate::memory::{load, store};
use crate::place::Place;

/// A tile of a job whose pointers are good. Rows count from the start of the tile.
#[derive(Clone, Copy)]
pub struct Source<'a, T: Number> {
    pub job: &'a Job<T>,
    pub place: Place,
}

/// # Safety
/// Each method needs a row that the tile has.
impl<T: Number> Source<'_, T> {
    /// Where the row is, in the layout of the level.
    #[inline(always)]
    pub fn index(&self, row: u32) -> usize {
        self.place.start + (self.place.first + row as usize) * self.job.cut.inner
    }

    #[inline(always)]
    unsafe fn block(&self, row: u32) -> Block<T> {
        // SAFETY: the level before left a record for each row of this one.
        Block::from_array(unsafe { &(*self.job.rows.blocks.add(self.index(row))).0 })
    }

    /// The row. The last of a tile lacks what JU adds, which is the next level's work.
    #[inline(always)]
    pub unsafe fn row(&self, row: u32) -> Row<T> {
        let (rows, len) = (&self.job.rows, self.job.cut.rows);
        let ([lower, diag, upper, rhs], i) = (rows.columns, self.place.first + row as usize);
        // SAFETY: each arm reads what its origin names, at a row of the system.
        unsafe {
            match rows.origin {
                Origin::Blocks if row + 1 == self.place.len => self.block(row).joint,
                Origin::Blocks => self.block(row).joined(&self.block(row + 1)),
                Origin::Step => {
                    // This lets the core read a complex number with one instruction.
                    hint::assert_unchecked(rhs.addr().is_multiple_of(size_of::<T>()));
                    let absorber = (!rows.absorber.is_null())
                        .then(|| slice::from_raw_parts(rows.absorber, rows.points));
                    let potential = slice::from_raw_parts(rows.potential, rows.points);
                    let state = slice::from_raw_parts(rhs, rows.points);
                    rows.step.assume_init().on(potential, absorber, state).row(rows.first + i)
                }
                Origin::Columns | Origin::SharedMatrix => {
                    let at = if rows.origin == Origin::Columns { self.index(row) } else { i };
                    let coupling = |column: *const T, inside: bool| {
                        let counts = inside || rows.coupled != 0;
                        if counts { load(column, at) } else { T::zero() }
                    };
                    Row {
                        lower: coupling(lower, i > 0),
                        diag: load(diag, at),
                        upper: coupling(upper, i + 1 < len),
                        rhs: load(rhs, self.index(row)),
                    }
                }
            }
        }
    }

    /// The diagonal entry of the original system that this row's, `diag`, came from.
    #[inline(always)]
    pub unsafe fn entry(&self, row: u32, diag: T) -> T {
        if self.job.rows.origin == Origin::Blocks {
            // SAFETY: the caller's contract.
            unsafe { self.block(row).entry }
        } else {
            diag
        }
    }

    /// What the levels before have added to the joint line before the block that starts here.
    #[inline(always)]
    pub unsafe fn top(&self, row: u32) -> Row<T> {
        if self.job.rows.origin == Origin::Blocks && row == 0 {
            // SAFETY: the caller's contract.
            unsafe { self.block(0).top }
        } else {
            Block::empty(blank()).top
        }
    }

    /// Stores the result for the row's solution `x`, and returns it.
    #[inline(always)]
    pub unsafe fn finish(&self, row: u32, mut x: T) -> T {
        let (rows, at) = (&self.job.rows, self.index(row));
        // SAFETY: a step has a state, and no other thread has this row.
        unsafe {
            if rows.origin == Origin::Step {
                x = rows.step.assume_init().result(x, load(rows.columns[3], rows.first + at));
            }
            store(self.job.x, at, x);
        }
        x
    }
}

/// A row of zeros.
#[inline(always)]
pub fn blank<T: Number>() -> Row<T> {
    Row { lower: T::zero(), diag: T::zero(), upper: T::zero(), rhs: T::zero() }
}
