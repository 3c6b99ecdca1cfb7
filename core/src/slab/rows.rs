//! The rows of a slab: in slices, as part of a source, or with those of other slabs.

use core::ops::Range;

use crate::check::Promise;
use crate::number::Float;
use crate::sweep::tile::{Blocks, Down, Tile, TileReport, Tiled, Up};
use crate::system::{Columns, Equations, Row};

/// Consecutive rows in slices.
#[derive(Clone, Copy)]
pub struct SlabRows<'a, T> {
    /// Of one length.
    pub columns: Columns<'a, T>,
    /// Whether there are rows before and after it. If not, the first `lower` or the last `upper`
    /// counts as zero.
    pub coupled: [bool; 2],
}

impl<T: Float> Equations<T> for SlabRows<'_, T> {
    #[inline(always)]
    fn rows(&self) -> usize {
        self.columns.diag.len()
    }

    #[inline(always)]
    fn row(&self, i: usize) -> Row<T> {
        let Row { lower, diag, upper, rhs } = self.columns;
        Row {
            lower: if i > 0 || self.coupled[0] { lower[i] } else { T::zero() },
            diag: diag[i],
            upper: if i + 1 < diag.len() || self.coupled[1] { upper[i] } else { T::zero() },
            rhs: rhs[i],
        }
    }
}

/// A range of the rows of a source that computes them, which may read the rows around that range.
pub struct SlabView<'a, T, S> {
    source: &'a S,
    rows: Range<usize>,
    outside: [T; 2],
}

impl<'a, T, S> SlabView<'a, T, S> {
    /// Takes the unknowns before and after the `rows` as known.
    pub fn new(source: &'a S, rows: Range<usize>, outside: [T; 2]) -> Self {
        Self { source, rows, outside }
    }

    fn shifted(&self, tile: Tile) -> Tile {
        Tile { first: self.rows.start + tile.first, ..tile }
    }
}

impl<T: Float, S: Equations<T>> Equations<T> for SlabView<'_, T, S> {
    fn rows(&self) -> usize {
        self.rows.len()
    }

    #[inline(always)]
    fn row(&self, i: usize) -> Row<T> {
        self.source.row(self.rows.start + i)
    }

    fn outside(&self) -> Option<[T; 2]> {
        Some(self.outside)
    }
}

impl<T: Float, S: Tiled<T>> Tiled<T> for SlabView<'_, T, S> {
    fn down(&self, mut job: Down<'_, T>, blocks: &mut Blocks<T>) {
        job.tile = self.shifted(job.tile);
        self.source.down(job, blocks);
    }

    fn up(&self, mut job: Up<'_, T>) -> TileReport<T> {
        job.tile = self.shifted(job.tile);
        self.source.up(job)
    }

    fn promise(&self, asked: Promise) -> Promise {
        self.source.promise(asked)
    }

    #[inline(always)]
    fn result(&self, i: usize, x: T) -> T {
        self.source.result(self.rows.start + i, x)
    }

    fn solution(&self, i: usize, result: T) -> T {
        self.source.solution(self.rows.start + i, result)
    }
}

/// A slab in its system.
pub struct Placed<S> {
    /// The number of its first row.
    pub first: usize,
    /// Its rows.
    pub rows: S,
}

/// A whole system of which only some slabs are at hand. No other row may be asked for.
pub struct SlabSet<'a, S> {
    /// The slabs.
    pub slabs: &'a [Placed<S>],
    /// The size of the whole.
    pub rows: usize,
    /// Whether the whole is cyclic.
    pub cyclic: bool,
}

impl<T: Float, S: Equations<T>> Equations<T> for SlabSet<'_, S> {
    fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    fn row(&self, i: usize) -> Row<T> {
        let found = self.slabs.iter().find(|slab| i.wrapping_sub(slab.first) < slab.rows.rows());
        let slab = found.expect("the row is at hand");
        slab.rows.row(i - slab.first)
    }

    fn cyclic(&self) -> bool {
        self.cyclic
    }
}
