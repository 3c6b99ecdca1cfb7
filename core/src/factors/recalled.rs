//! A system whose pivots are stored: the same sweeps, with a multiplication for each division.

use super::record::{INVERSE, LOWER, Record, UPPER};
use crate::equations::{Equations, System};
use crate::fast::column::{Column, Split, Strided};
use crate::fast::lanes::{Divided, Lanes};
use crate::fast::sweep::Source;
use crate::fast::tile::{self, Blocks, Down, Solved, Tiled, Up, Window};
use crate::scalar::{Float, Parts};
use crate::steps::Row;

/// A factored matrix with a right-hand side.
pub struct Recalled<'a, T> {
    /// Its matrix is already transposed, if `transposed` is set.
    pub(super) system: System<'a, T>,
    pub(super) record: Record<'a, T>,
    pub(super) transposed: bool,
    /// Solves conj(A)·x = d as A·conj(x) = conj(d).
    pub(super) conjugated: bool,
}

impl<'a, T: Float> Recalled<'a, T> {
    /// The right-hand side of a tile, as [`System::columns`] gives it.
    fn rhs(&self, window: Window, buffer: &mut &'a mut [T], filled: bool) -> Split<'a, T> {
        let copies = &mut tile::split_off_copies(buffer, window.len);
        Column::whole(self.system.rhs, self.rows()).split((window, 0), copies, filled)
    }
}

impl<T: Float> Equations<T> for Recalled<'_, T> {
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

impl<T: Float> Tiled<T> for Recalled<'_, T> {
    fn down(&self, job: Down<'_, T>, blocks: &mut Blocks<T>) {
        let (tile, mut buffer) = (job.window.tile, job.buffer);
        let rhs = self.rhs(job.window, &mut buffer, false);
        T::recalled_down(Down { buffer, ..job }, self, rhs, blocks);
        blocks.shape.tame = self.record.tame(tile);
    }

    fn up(&self, job: Up<'_, T>) -> Solved<T> {
        let mut buffer = job.buffer;
        let rhs = self.rhs(job.window, &mut buffer, true);
        T::recalled_up(Up { buffer, ..job }, self, rhs)
    }

    #[inline(always)]
    fn result(&self, _: usize, x: T) -> T {
        if self.conjugated { x.conjugated() } else { x }
    }

    #[inline(always)]
    fn record(&self) -> Option<Record<'_, T>> {
        Some(self.record)
    }

    fn inner<'b>(&'b self, reduced: System<'b, T>, tiles: usize) -> impl Tiled<T> + 'b {
        Recalled {
            system: reduced,
            record: self.record.after(tiles),
            transposed: self.transposed,
            conjugated: false,
        }
    }
}

/// How far ahead a page is prefetched. Past the last row that reaches into the diagonal.
const ROWS_AHEAD: usize = 32;

/// A tile of a [`Recalled`] system.
struct Paged<'a, P: Lanes> {
    token: P::Token,
    conjugated: bool,
    /// The page from each row's pivot, lower and upper entry on.
    rows: [&'a [[P::Slot; 3]]; 3],
    diag: &'a [P::Slot],
    page: &'a [P::Item],
    rhs: Strided<'a, P>,
}

impl<'a, P: Lanes> Paged<'a, P> {
    #[inline(always)]
    fn new(
        token: P::Token,
        system: &Recalled<'a, P::Item>,
        window: Window,
        rhs: Split<'a, P::Item>,
    ) -> Self {
        let items = system.record.rows(window.tile);
        let page = P::slots(items);
        // Each view is shifted so that the entry wanted is in its usual column.
        let (lower, upper) =
            if system.transposed { (UPPER - LOWER, 6 + LOWER - UPPER) } else { (3, 3) };
        let rows = [3, lower, upper].map(|shift| &page[shift..].as_chunks().0[..window.len]);
        Self {
            token,
            conjugated: system.conjugated,
            rows,
            diag: &page[3 * (window.len + 2)..][..window.len],
            page: items,
            rhs: Strided::new(token, rhs, 0, window.stride()),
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
        let ([_, lower, upper], token) = (self.rows, self.token);
        let rhs = self.results(first, self.rhs.group(first));
        for k in 0..P::GROUP {
            let row = Row {
                lower: P::load(token, &lower[first + k][LOWER]),
                diag: P::load(token, &self.diag[first + k]),
                upper: P::load(token, &upper[first + k][UPPER]),
                rhs: rhs.as_ref()[k],
            };
            visit(k, row);
        }
    }

    #[inline(always)]
    fn look_ahead(&self, first: usize) {
        self.rhs.look_ahead(first, P::GROUP);
        let ahead = self.page.as_ptr().wrapping_add(3 * P::COUNT * (first + ROWS_AHEAD));
        P::prefetch(self.token, ahead, 3 * P::GROUP);
    }

    #[inline(always)]
    fn divide<const SCALED: bool>(&self, i: usize, numerator: P, _: P, _: P) -> Divided<P> {
        Divided::recalled(self.token, numerator, P::load(self.token, &self.rows[0][i][INVERSE]))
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

#[inline(always)]
pub(crate) fn down<P: Lanes>(
    token: P::Token,
    job: Down<'_, P::Item>,
    system: &Recalled<'_, P::Item>,
    rhs: Split<'_, P::Item>,
    blocks: &mut Blocks<P::Item>,
) {
    tile::down(&Paged::<P>::new(token, system, job.window, rhs), job, blocks);
}

#[inline(always)]
pub(crate) fn up<P: Lanes>(
    token: P::Token,
    job: Up<'_, P::Item>,
    system: &Recalled<'_, P::Item>,
    rhs: Split<'_, P::Item>,
) -> Solved<P::Item> {
    tile::up(&Paged::<P>::new(token, system, job.window, rhs), job)
}
