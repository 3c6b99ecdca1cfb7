//! What one thread does with its block: loops around the core's steps.
//!
//! ```text
//! reduce:      for each row but the joint line
//!                  unit = row / its pivot
//!                  top = join_up(top, unit)          RU and JU, for the left joint alone
//!                  next row = down(unit, next row)   RD, and at the end JD
//!
//! substitute:  RD again, now that the left support is known; keep upper and rhs of each unit
//!              for each row, from the last
//!                  x[i] = substitute(unit[i], x[i + 1])
//!                  measure the residual of row i + 1
//! ```

use core::ops::Range;

use nshape_core::internal::escalation::{Norms, OpenRow};
use nshape_core::internal::rows as steps;
use nshape_core::internal::rows::{Format as _, Row, reciprocal};
use nshape_core::internal::slabs::{Block, REPORT_LEN, SlabReport};
use num_traits::Float as _;

use crate::fused::{Fused, Number, fuse, unfuse};
use crate::tile::TileRows;

/// A row divided by its pivot.
#[derive(Clone, Copy)]
pub struct Unit<T: Number> {
    pub row: Row<Fused<T>>,
    inverse: T,
}

impl<T: Number> Unit<T> {
    #[inline(always)]
    pub fn of(row: Row<T>) -> Self {
        let (inverse, row) = (Fused(reciprocal(row.diag)), fuse(row));
        let [lower, upper, rhs] = [row.lower * inverse, row.upper * inverse, row.rhs * inverse];
        Self { row: Row { lower, diag: Fused(T::one()), upper, rhs }, inverse: inverse.0 }
    }

    /// How many times smaller the pivot is than the diagonal entry that it came from.
    #[inline(always)]
    pub fn cancellation(&self, entry: T) -> T::Real {
        entry.abs_sum() * self.inverse.abs_sum()
    }

    /// Eliminates this row from the joint line before it and from the row after it.
    #[inline(always)]
    pub fn eliminate(&self, top: Row<T>, next: Row<T>) -> Block<T> {
        let (top, next) = (fuse(top), fuse(next));
        Block {
            joint: unfuse(steps::down(-next.lower, self.row, next)),
            top: unfuse(steps::join_up(-top.upper, top, self.row)),
            entry: next.diag.0,
        }
    }
}

/// RD, JD, RU and JU.
///
/// # Safety
/// `rows` must be this thread's block, and not empty.
#[inline(always)]
pub unsafe fn reduce<'a, T: Number>(tile: &impl TileRows<'a, T>, rows: Range<u32>) -> Block<T> {
    // SAFETY: the caller's contract.
    unsafe {
        let mut row = tile.row(rows.start);
        let mut block = Block { joint: row, top: tile.source().top(rows.start), entry: row.diag };
        for i in rows.start + 1..rows.end {
            row = tile.row(i);
            block = Unit::of(block.joint).eliminate(block.top, row);
        }
        block.entry = tile.source().entry(rows.end - 1, row.diag);
        block
    }
}

/// SS and the residual.
///
/// # Safety
/// That of [`reduce`].
#[inline(always)]
pub unsafe fn substitute<'a, T: Number>(
    tile: &mut impl TileRows<'a, T>,
    rows: Range<u32>,
    [left, right]: [T; 2],
) -> SlabReport<T> {
    let (last, zero) = (rows.end - 1, Fused(T::zero()));
    let (left, right, mut norms) = (Fused(left), Fused(right), Norms::<T::Real>::empty());
    let known = Row { lower: zero, diag: Fused(T::one()), upper: zero, rhs: left };
    // SAFETY: the caller's contract. The way up pops only what the way down has pushed.
    unsafe {
        let mut above = known;
        for i in rows.start..last {
            let row = fuse(tile.row(i));
            let unit = Unit::of(unfuse(steps::down(-row.lower, above, row)));
            let entry = tile.source().entry(i, row.diag.0);
            norms.cancellation = norms.cancellation.larger_or_nan(unit.cancellation(entry));
            above = Row { lower: zero, ..unit.row };
            tile.push([above.upper.0, above.rhs.0]);
        }

        // Takes the unknown of row `i`. Gives that row, and the unknown before it.
        let mut rise = |i: u32, x: Fused<T>| {
            let mut before = left;
            if i > rows.start {
                let [upper, rhs] = tile.pop().map(Fused);
                before = steps::substitute(Row { upper, rhs, ..known }, zero, x);
            }
            let row = tile.row(i);
            tile.put(i, x.0);
            (row, before)
        };
        let largest =
            |row: Row<T>| row.diag.abs_max().max(row.lower.abs_max()).max(row.upper.abs_max());
        let (row, mut x) = rise(last, right);
        let (open, mut after) = (OpenRow::new((), row, [x.0, right.0]), right);
        (norms.solution, norms.matrix) = (right.0.abs_sum(), largest(row));
        for i in (rows.start..last).rev() {
            let (row, before) = rise(i, x);
            let measured = Norms::of_row(row, [before.0, x.0, after.0]);
            norms = norms.merged(Norms { matrix: largest(row), ..measured });
            (x, after) = (before, x);
        }
        SlabReport { norms, first: after.0, last: open }
    }
}

/// The report of a thread without rows.
#[inline(always)]
pub fn idle<T: Number>() -> SlabReport<T> {
    SlabReport::from_array(&[T::zero(); REPORT_LEN])
}
