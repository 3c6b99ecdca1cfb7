//! How the factors of the fast path lie in the caller's storage.
//!
//! Each tile has a page: its rows in lane order with the inverse of each pivot, which a solve reads
//! straight through, and then their diagonal, which only a measured residual needs. The pages of
//! all levels follow each other, and after them come the inverse pivots of the system that is solved
//! serially.
//!
//! The transposed matrix has the same pivots in the same partition. Its row i takes `upper` from
//! row i − 1 and `lower` from row i + 1, so a page has one more row at each end.

use super::column::Copies;
use super::context::Worker;
use super::loaded::{Loaded, TileColumns};
use super::source::Source;
use super::tile::{Tile, split_off_copies};
use super::units;
use super::units::Units;
use crate::number::{Float, Format, Lanes, MAX_LANES, Simd, on_lanes, pack};
use crate::system::{Equations, System};

/// The slots of a row of a page.
pub(super) const LOWER: usize = 0;
pub(super) const UPPER: usize = 1;
pub(super) const INVERSE: usize = 2;
pub(super) const ROW_SLOTS: usize = 3;

/// The slots before a page's rows. The first has the joints' inverse pivots, for one pass only.
const HEADER: usize = 2;
/// The elements of the second: the tile's margin in one pass, and whether its growth is bounded.
const MARGIN: usize = 0;
const BOUNDED: usize = 1;

/// The elements of a page whose lanes have up to `lane_len` rows.
pub(crate) fn page_len<T: Float>(lane_len: usize) -> usize {
    (HEADER + (ROW_SLOTS + 1) * (lane_len + 2)) * T::LANES
}

/// The stored factors of one level and of those inside it.
#[derive(Clone, Copy)]
pub struct Pages<'a, T> {
    pub(crate) items: &'a [T],
    pub(crate) page_len: usize,
}

impl<'a, T: Float> Pages<'a, T> {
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
        self.after(tile).items[T::LANES + MARGIN].parts().0.widened() as usize
    }

    pub(super) fn bounded(self, tile: usize) -> bool {
        !self.after(tile).items[T::LANES + BOUNDED].is_zero()
    }

    #[inline(always)]
    pub(crate) fn inverses(self) -> &'a [T] {
        self.items
    }
}

/// [`Pages`] that are being written.
pub(crate) struct PagesMut<'a, T> {
    pub(crate) items: &'a mut [T],
    pub(crate) page_len: usize,
}

impl<'a, T: Float> PagesMut<'a, T> {
    /// Splits off the pages of `tiles` tiles.
    pub fn take(
        &mut self,
        tiles: usize,
    ) -> impl ExactSizeIterator<Item = Page<'a, T>> + Send + use<'a, T> {
        let items = self
            .items
            .split_off_mut(..tiles * self.page_len)
            .expect("the plan checked the storage");
        items.chunks_mut(self.page_len).map(Page)
    }
}

/// The page of one tile.
pub(crate) struct Page<'a, T>(&'a mut [T]);

impl<T: Float> Page<'_, T> {
    /// Stores the rows of the tile that `worker` has just swept down.
    pub fn store_rows(&mut self, worker: &mut Worker<'_, T>, system: &System<'_, T>, tile: Tile) {
        self.0[T::LANES + BOUNDED] = if worker.blocks.shape.bounded { T::one() } else { T::zero() };
        let (rows, mut buffer) = (system.rows(), &mut *worker.buffer);
        let copies = Copies { room: split_off_copies(&mut buffer, tile.len), made: true };
        let row = |lane: usize, back: usize| {
            system.row(tile.first.wrapping_add(rows + lane * tile.len - back) % rows)
        };
        let (mut before, mut after) = ([T::zero(); MAX_LANES], [T::zero(); MAX_LANES]);
        for lane in 0..T::LANES {
            (before[lane], after[lane]) = (row(lane, 1).upper, row(lane + 1, 0).lower);
        }
        store_kernel(
            worker.settings.simd,
            Store {
                tile,
                columns: system.columns(tile, copies),
                buffer,
                page: &mut self.0[HEADER * T::LANES..],
                before: &before,
                after: &after,
            },
        );
    }

    pub fn store_joints(&mut self, margin: usize, inverse: impl Fn(usize) -> T) {
        (0..T::LANES).for_each(|lane| self.0[lane] = inverse(lane));
        self.0[T::LANES + MARGIN] = T::from_real(Format::of_count(margin));
    }
}

/// The arguments of [`store_kernel`].
pub(crate) struct Store<'a, T> {
    tile: Tile,
    columns: TileColumns<'a, T>,
    buffer: &'a mut [T],
    page: &'a mut [T],
    /// `upper` of the row before each lane, and `lower` of the row after it.
    before: &'a [T],
    after: &'a [T],
}

#[inline(never)]
pub(crate) fn store_kernel<T: Float>(simd: Simd, job: Store<'_, T>) {
    on_lanes!(simd, token => store::<pack!(T)>(token, job))
}

/// Copies a tile's rows to its page. The sweep kept no pivots, but each follows from a unit row.
#[inline(always)]
fn store<P: Lanes>(token: P::Token, job: Store<'_, P::Item>) {
    let len = job.tile.len;
    let (units, source) =
        (Units::<P>::new(job.buffer, len), Loaded::<P>::new(token, job.columns, job.tile.stride()));
    let (page, diags) = P::slots_mut(job.page).split_at_mut(ROW_SLOTS * (len + 2));
    let page = page.as_chunks_mut::<ROW_SLOTS>().0;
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
        above = P::load(token, &unit[units::UPPER]);
    }
}
