//! How the factors of the fast path lie in the caller's storage.
//!
//! Each tile has a page: its rows in lane order with the inverse of each pivot, which a solve reads
//! straight through, and then their diagonal, which only a measured residual needs. The pages of
//! all levels follow each other, and after them come the inverse pivots of the system that is solved
//! serially.
//!
//! The transposed matrix has the same pivots in the same partition. Its row i takes `upper` from
//! row i − 1 and `lower` from row i + 1, so a page has one more row at each end.

use crate::Simd;
use crate::equations::{Equations, System};
use crate::fast::lanes::{Lanes, MAX_LANES};
use crate::fast::ledger::TILES_PER_TASK;
use crate::fast::loaded::{Columns, Loaded};
use crate::fast::sweep::{self, Source, Units};
use crate::fast::tile::Window;
use crate::scalar::{Float, Format};

/// The columns of a row of a page.
pub(super) const LOWER: usize = 0;
pub(super) const UPPER: usize = 1;
pub(super) const INVERSE: usize = 2;

/// The slots before a page's rows. The first has the joints' inverse pivots and the second begins
/// with the margin, for one pass only. After the margin comes whether the tile is tame.
const HEADER: usize = 2;

/// The elements of a page whose lanes have up to `lane_len` rows.
pub(super) fn page_len<T: Float>(lane_len: usize) -> usize {
    (HEADER + 4 * (lane_len + 2)) * T::LANES
}

/// The stored factors of one level and of those inside it.
#[derive(Clone, Copy)]
pub struct Record<'a, T> {
    pub(super) items: &'a [T],
    pub(super) page_len: usize,
}

impl<'a, T: Float> Record<'a, T> {
    /// What follows `tiles` pages.
    pub(super) fn after(self, tiles: usize) -> Self {
        Self { items: &self.items[tiles * self.page_len..], ..self }
    }

    pub(super) fn rows(self, tile: usize) -> &'a [T] {
        &self.after(tile).items[HEADER * T::LANES..self.page_len]
    }

    pub(crate) fn joint_inverses(self, tile: usize) -> &'a [T] {
        self.after(tile).items
    }

    pub(crate) fn margin(self, tile: usize) -> usize {
        self.after(tile).items[T::LANES].parts().0.widened() as usize
    }

    pub(super) fn tame(self, tile: usize) -> bool {
        !self.after(tile).items[T::LANES + 1].is_zero()
    }

    #[inline(always)]
    pub(crate) fn inverses(self) -> &'a [T] {
        self.items
    }
}

/// A [`Record`] that is being written.
pub(crate) struct Pages<'a, T> {
    pub(super) items: &'a mut [T],
    pub(super) page_len: usize,
}

impl<'a, T: Float> Pages<'a, T> {
    /// Splits off the pages of `tiles` tiles.
    pub fn take(&mut self, tiles: usize) -> Self {
        let (items, rest) = core::mem::take(&mut self.items).split_at_mut(tiles * self.page_len);
        self.items = rest;
        Self { items, page_len: self.page_len }
    }

    /// The pages of each task.
    pub fn into_tasks(
        self,
        tiles: usize,
    ) -> impl ExactSizeIterator<Item = impl Iterator<Item = Page<'a, T>> + Send> + Send {
        let len = self.page_len;
        self.items[..tiles * len]
            .chunks_mut(TILES_PER_TASK * len)
            .map(move |task| task.chunks_mut(len).map(Page))
    }

    pub fn into_inverses(self) -> &'a mut [T] {
        self.items
    }
}

/// The page of one tile.
pub(crate) struct Page<'a, T>(&'a mut [T]);

impl<T: Float> Page<'_, T> {
    /// Stores the rows that a downward sweep left in `buffer`.
    pub fn store_rows(
        &mut self,
        simd: Simd,
        system: &System<'_, T>,
        (window, tame): (Window, bool),
        buffer: &mut [T],
    ) {
        self.0[T::LANES + 1] = if tame { T::one() } else { T::zero() };
        let (rows, mut buffer) = (system.rows(), buffer);
        let row = |lane: usize, back: usize| {
            system.row(window.first.wrapping_add(rows + lane * window.len - back) % rows)
        };
        let (mut before, mut after) = ([T::zero(); MAX_LANES], [T::zero(); MAX_LANES]);
        for lane in 0..T::LANES {
            (before[lane], after[lane]) = (row(lane, 1).upper, row(lane + 1, 0).lower);
        }
        T::keep_rows(Keep {
            simd,
            window,
            columns: system.columns(window, &mut buffer, true),
            buffer,
            page: &mut self.0[HEADER * T::LANES..],
            before: &before,
            after: &after,
        });
    }

    pub fn store_joints(&mut self, margin: usize, inverse: impl Fn(usize) -> T) {
        (0..T::LANES).for_each(|lane| self.0[lane] = inverse(lane));
        self.0[T::LANES] = T::from_real(Format::of_count(margin));
    }
}

/// The arguments of [`keep_rows`].
pub struct Keep<'a, T> {
    pub(crate) simd: Simd,
    window: Window,
    columns: Columns<'a, T>,
    buffer: &'a mut [T],
    page: &'a mut [T],
    /// `upper` of the row before each lane, and `lower` of the row after it.
    before: &'a [T],
    after: &'a [T],
}

/// Copies a tile's rows to its page. The sweep kept no pivots, but each follows from a unit row.
#[inline(always)]
pub(crate) fn keep_rows<P: Lanes>(token: P::Token, job: Keep<'_, P::Item>) {
    let len = job.window.len;
    let (units, source) = (
        Units::<P>::new(job.buffer, len),
        Loaded::<P>::new(token, job.columns, job.window.stride()),
    );
    let (page, diags) = P::slots_mut(job.page).split_at_mut(3 * (len + 2));
    let page = page.as_chunks_mut::<3>().0;
    P::from_items(token, job.before).store(&mut page[0][UPPER]);
    P::from_items(token, job.after).store(&mut page[len + 1][LOWER]);
    let mut above = P::load(token, &P::zeros());
    for (i, ((kept, diag), unit)) in page[1..].iter_mut().zip(diags).zip(&*units.rows).enumerate() {
        let row = source.row(i);
        let pivot = row.diag.minus_product(row.lower, above);
        row.lower.store(&mut kept[LOWER]);
        row.upper.store(&mut kept[UPPER]);
        row.diag.store(diag);
        above.over(token, pivot, row.diag).inverse.store(&mut kept[INVERSE]);
        above = P::load(token, &unit[sweep::UPPER]);
    }
}
