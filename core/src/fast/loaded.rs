//! Rows that come from slices, transposed into lane order as a sweep reaches them.

use super::column::{Column, Split, Strided};
use super::lanes::Lanes;
use super::sweep::Source;
use super::tile::{self, Blocks, Down, Solved, Tiled, Up, Window};
use crate::equations::System;
use crate::scalar::Float;
use crate::steps::Row;

/// The lower diagonal, the diagonal, the upper diagonal and the right-hand side of a tile.
pub type Columns<'a, T> = [Split<'a, T>; 4];

/// The rows of some [`Columns`].
pub(crate) struct Loaded<'a, P: Lanes> {
    token: P::Token,
    columns: [Strided<'a, P>; 4],
}

impl<'a, P: Lanes> Loaded<'a, P> {
    #[inline(always)]
    pub fn new(
        token: P::Token,
        [lower, diag, upper, rhs]: Columns<'a, P::Item>,
        stride: u16,
    ) -> Self {
        let columns = [
            Strided::new(token, lower, 0, stride),
            Strided::new(token, diag, 0, stride),
            Strided::new(token, upper, 0, stride),
            Strided::new(token, rhs, 0, stride),
        ];
        Self { token, columns }
    }
}

impl<P: Lanes> Source<P> for Loaded<'_, P> {
    const GROUP: usize = P::GROUP;

    #[inline(always)]
    fn token(&self) -> P::Token {
        self.token
    }

    #[inline(always)]
    fn each(&self, first: usize, mut visit: impl FnMut(usize, Row<P>)) {
        let [lower, diag, upper, rhs] = &self.columns;
        let (lower, diag, upper, rhs) =
            (lower.group(first), diag.group(first), upper.group(first), rhs.group(first));
        for k in 0..P::GROUP {
            let (lower, diag) = (lower.as_ref()[k], diag.as_ref()[k]);
            visit(k, Row { lower, diag, upper: upper.as_ref()[k], rhs: rhs.as_ref()[k] });
        }
    }

    #[inline(always)]
    fn look_ahead(&self, first: usize) {
        for column in &self.columns {
            column.look_ahead(first, P::GROUP);
        }
    }
}

impl<'a, T: Float> System<'a, T> {
    /// The columns of a tile. Copies go to the end of `buffer`, unless a sweep has `filled` it.
    pub(crate) fn columns(
        &self,
        window: Window,
        buffer: &mut &'a mut [T],
        filled: bool,
    ) -> Columns<'a, T> {
        let copies = &mut tile::split_off_copies(buffer, window.len);
        Column::of(self).map(|column| column.split((window, 0), copies, filled))
    }
}

impl<T: Float> Tiled<T> for System<'_, T> {
    fn down(&self, job: Down<'_, T>, blocks: &mut Blocks<T>) {
        let mut buffer = job.buffer;
        let columns = self.columns(job.window, &mut buffer, false);
        T::system_down(Down { buffer, ..job }, columns, blocks);
    }

    fn up(&self, job: Up<'_, T>) -> Solved<T> {
        let mut buffer = job.buffer;
        let columns = self.columns(job.window, &mut buffer, true);
        T::system_up(Up { buffer, ..job }, columns)
    }
}

#[inline(always)]
pub(crate) fn down<P: Lanes>(
    token: P::Token,
    job: Down<'_, P::Item>,
    columns: Columns<'_, P::Item>,
    blocks: &mut Blocks<P::Item>,
) {
    tile::down(&Loaded::<P>::new(token, columns, job.window.stride()), job, blocks);
}

#[inline(always)]
pub(crate) fn up<P: Lanes>(
    token: P::Token,
    job: Up<'_, P::Item>,
    columns: Columns<'_, P::Item>,
) -> Solved<P::Item> {
    tile::up(&Loaded::<P>::new(token, columns, job.window.stride()), job)
}
