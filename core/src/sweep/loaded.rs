//! Rows that come from slices, transposed into lane order as a sweep reaches them.

use super::column::{Column, Copies, Strided, TileColumn, split_lanes};
use super::source::Source;
use super::tile::{Blocks, Down, Tile, TileReport, Tiled, Up, sweep_down, sweep_up};
use crate::number::{Float, Lanes, on_lanes, pack};
use crate::system::{Equations, Row, System};

/// The columns of a tile.
pub type TileColumns<'a, T> = Row<TileColumn<'a, T>>;

/// The rows of some [`TileColumns`].
pub(crate) struct Loaded<'a, P: Lanes> {
    token: P::Token,
    pub columns: [Strided<'a, P>; 4],
}

impl<'a, P: Lanes> Loaded<'a, P> {
    #[inline(always)]
    pub fn new(
        token: P::Token,
        Row { lower, diag, upper, rhs }: TileColumns<'a, P::Item>,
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
    const SKIMS: bool = true;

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
    pub(crate) fn columns(&self, tile: Tile, mut copies: Copies<'a, T>) -> TileColumns<'a, T> {
        Column::of(self).map(|column| column.in_tile(tile, 0, &mut copies))
    }
}

/// The columns of a tile of any `system`, copied a row at a time around a ring.
pub(crate) fn copied<'a, T: Float>(
    system: &impl Equations<T>,
    tile: Tile,
    Copies { mut room, made }: Copies<'a, T>,
) -> TileColumns<'a, T> {
    let (rows, count) = (system.rows(), T::LANES * tile.len);
    let [lower, diag, upper, rhs] =
        [(); 4].map(|()| room.split_off_mut(..count).expect("the plan checked the buffer"));
    let places = (0..rows).cycle().skip(tile.first.wrapping_add(rows) % rows);
    for (k, i) in places.take(if made { 0 } else { count }).enumerate() {
        Row { lower: lower[k], diag: diag[k], upper: upper[k], rhs: rhs[k] } = system.row(i);
    }
    Row { lower: &*lower, diag, upper, rhs }.map(|column| split_lanes(column, tile.len))
}

impl<T: Float> Tiled<T> for System<'_, T> {
    fn down(&self, mut job: Down<'_, T>, blocks: &mut Blocks<T>) {
        let columns = self.columns(job.tile, job.copies());
        down_kernel(job, columns, blocks);
    }

    fn up(&self, mut job: Up<'_, T>) -> TileReport<T> {
        let columns = self.columns(job.tile, job.copies());
        up_kernel(job, columns)
    }
}

#[inline(never)]
pub(crate) fn down_kernel<T: Float>(
    job: Down<'_, T>,
    columns: TileColumns<'_, T>,
    blocks: &mut Blocks<T>,
) {
    on_lanes!(job.simd, token => sweep_down(&Loaded::<pack!(T)>::new(token, columns, job.tile.stride()), job, blocks))
}

#[inline(never)]
pub(crate) fn up_kernel<T: Float>(job: Up<'_, T>, columns: TileColumns<'_, T>) -> TileReport<T> {
    on_lanes!(job.simd, token => sweep_up(&Loaded::<pack!(T)>::new(token, columns, job.tile.stride()), job))
}
