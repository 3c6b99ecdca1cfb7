//! A system whose pivots are stored: the same sweeps, with a multiplication for each division.

use super::column::{Column, Copies, Strided, TileColumn};
use super::pages::{INVERSE, LOWER, Pages, ROW_SLOTS, UPPER};
use super::source::Source;
use super::tile::{Blocks, Down, Tile, TileReport, Tiled, Up, sweep_down, sweep_up};
use crate::number::{Divided, Float, Lanes, Parts, on_lanes, pack};
use crate::system::{Equations, Row, System};

/// A factored matrix with a right-hand side.
pub struct Factored<'a, T> {
    /// Its matrix is already transposed, if `transposed` is set.
    pub(crate) system: System<'a, T>,
    pub(crate) pages: Pages<'a, T>,
    pub(crate) transposed: bool,
    /// Solves conj(A)·x = d as A·conj(x) = conj(d).
    pub(crate) conjugated: bool,
}

impl<'a, T: Float> Factored<'a, T> {
    fn rhs(&self, tile: Tile, mut copies: Copies<'a, T>) -> TileColumn<'a, T> {
        Column::whole(self.system.rhs, self.rows()).in_tile(tile, 0, &mut copies)
    }
}

impl<T: Float> Equations<T> for Factored<'_, T> {
    fn rows(&self) -> usize {
        self.system.rows()
    }

    #[inline(always)]
    fn row(&self, i: usize) -> Row<T> {
        let row = self.system.row(i);
        Row { rhs: self.result(i, row.rhs), ..row }
    }

    fn cyclic(&self) -> bool {
        self.system.cyclic()
    }

    fn outside(&self) -> Option<[T; 2]> {
        self.system.outside()
    }
}

impl<T: Float> Tiled<T> for Factored<'_, T> {
    fn down(&self, mut job: Down<'_, T>, blocks: &mut Blocks<T>) {
        let (number, rhs) = (job.tile.number, self.rhs(job.tile, job.copies()));
        down_kernel(job, self, rhs, blocks);
        blocks.shape.bounded = self.pages.bounded(number);
    }

    fn up(&self, mut job: Up<'_, T>) -> TileReport<T> {
        let rhs = self.rhs(job.tile, job.copies());
        up_kernel(job, self, rhs)
    }

    #[inline(always)]
    fn result(&self, _: usize, x: T) -> T {
        if self.conjugated { x.conjugated() } else { x }
    }

    #[inline(always)]
    fn pages(&self) -> Option<Pages<'_, T>> {
        Some(self.pages)
    }

    fn inner<'b>(&'b self, reduced: System<'b, T>, tiles: usize) -> impl Tiled<T> + 'b {
        Factored {
            system: reduced,
            pages: self.pages.after(tiles),
            transposed: self.transposed,
            conjugated: false,
        }
    }
}

/// How far ahead a page is prefetched. Past the last row that reaches into the diagonal.
const ROWS_AHEAD: usize = 32;

/// A tile of a [`Factored`] system.
struct Paged<'a, P: Lanes> {
    token: P::Token,
    conjugated: bool,
    /// The page from the slot of each kind in the lane's first row, so that `[i][0]` is that of row i.
    inverse: &'a [[P::Slot; ROW_SLOTS]],
    lower: &'a [[P::Slot; ROW_SLOTS]],
    upper: &'a [[P::Slot; ROW_SLOTS]],
    diag: &'a [P::Slot],
    page: &'a [P::Item],
    rhs: Strided<'a, P>,
}

impl<'a, P: Lanes> Paged<'a, P> {
    #[inline(always)]
    fn new(
        token: P::Token,
        system: &Factored<'a, P::Item>,
        tile: Tile,
        rhs: TileColumn<'a, P::Item>,
    ) -> Self {
        let items = system.pages.rows(tile.number);
        let page = P::slots(items);
        let from =
            |row: usize, slot: usize| &page[ROW_SLOTS * row + slot..].as_chunks().0[..tile.len];
        let (before, own, after) = (0, 1, 2);
        Self {
            token,
            conjugated: system.conjugated,
            inverse: from(own, INVERSE),
            lower: if system.transposed { from(before, UPPER) } else { from(own, LOWER) },
            upper: if system.transposed { from(after, LOWER) } else { from(own, UPPER) },
            diag: &page[ROW_SLOTS * (tile.len + 2)..][..tile.len],
            page: items,
            rhs: Strided::new(token, rhs, 0, tile.stride()),
        }
    }
}

impl<P: Lanes> Source<P> for Paged<'_, P> {
    const GROUP: usize = P::GROUP;

    #[inline(always)]
    fn token(&self) -> P::Token {
        self.token
    }

    #[inline(always)]
    fn each(&self, first: usize, mut visit: impl FnMut(usize, Row<P>)) {
        let Self { token, lower, upper, .. } = *self;
        let rhs = self.results(first, self.rhs.group(first));
        for k in 0..P::GROUP {
            let row = Row {
                lower: P::load(token, &lower[first + k][0]),
                diag: P::load(token, &self.diag[first + k]),
                upper: P::load(token, &upper[first + k][0]),
                rhs: rhs.as_ref()[k],
            };
            visit(k, row);
        }
    }

    #[inline(always)]
    fn look_ahead(&self, first: usize) {
        self.rhs.look_ahead(first, P::GROUP);
        let ahead = self.page.as_ptr().wrapping_add(ROW_SLOTS * P::COUNT * (first + ROWS_AHEAD));
        P::prefetch(self.token, ahead, ROW_SLOTS * P::GROUP);
    }

    #[inline(always)]
    fn divide<const SCALED: bool>(&self, i: usize, numerator: P, _: P, _: P) -> Divided<P> {
        Divided::by_inverse(self.token, numerator, P::load(self.token, &self.inverse[i][0]))
    }

    #[inline(always)]
    fn results(&self, _: usize, mut x: P::Group) -> P::Group {
        if P::Item::COMPLEX && self.conjugated {
            for x in x.as_mut() {
                *x = x.conjugate();
            }
        }
        x
    }
}

#[inline(never)]
pub(crate) fn down_kernel<T: Float>(
    job: Down<'_, T>,
    system: &Factored<'_, T>,
    rhs: TileColumn<'_, T>,
    blocks: &mut Blocks<T>,
) {
    on_lanes!(job.simd, token => sweep_down(&Paged::<pack!(T)>::new(token, system, job.tile, rhs), job, blocks))
}

#[inline(never)]
pub(crate) fn up_kernel<T: Float>(
    job: Up<'_, T>,
    system: &Factored<'_, T>,
    rhs: TileColumn<'_, T>,
) -> TileReport<T> {
    on_lanes!(job.simd, token => sweep_up(&Paged::<pack!(T)>::new(token, system, job.tile, rhs), job))
}
