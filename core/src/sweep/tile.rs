//! The sweeps on one tile, between the terms of the drivers and those of the lanes.

use num_traits::{One, Zero};

use super::column::Copies;
use super::down::{FillLimit, down};
use super::pages::Pages;
use super::sink::Owned;
use super::source::Source;
use super::units::{STRIP, Shape, UNIT_SLOTS, Units};
use super::up::{LaneReport, up};
use crate::check::{Norms, Promise, Residuals, growth};
use crate::method::{BLOCK_LEN, Block};
use crate::number::{Float, Lanes, MAX_LANES, RealLanes, Simd};
use crate::system::{Equations, System};

/// The rows of a tile: lane `j` has `len` rows from `first + j * len`, the last of them a joint.
#[derive(Clone, Copy, Debug)]
pub struct Tile {
    /// Below zero, by wrapping, only in a cyclic system.
    pub(crate) first: usize,
    pub(crate) len: usize,
    /// The number of the tile on its level.
    pub(crate) number: usize,
}

impl Tile {
    /// `len` in a type so small that the compiler can prove every lane's bounds from one check.
    #[inline(always)]
    pub(crate) fn stride(self) -> u16 {
        u16::try_from(self.len).expect("a plan has no lane this long")
    }
}

/// The buffer for tiles of up to `len` rows a lane, with room to align it to a cache line.
pub(crate) fn buffer_len<T: Float>(len: usize) -> usize {
    // After the unit rows come a spare column for results, and the four that a source may copy.
    ((UNIT_SLOTS + 5) * len.max(STRIP) + 1) * T::LANES
}

/// The part of `buffer` that starts on a cache line, where its elements can.
#[inline(always)]
pub(crate) fn aligned<T: Float>(buffer: &mut [T]) -> &mut [T] {
    let skip = buffer.as_ptr().align_offset(64);
    &mut buffer[if skip < T::LANES { skip } else { 0 }..]
}

/// Splits the room for copies off a tile's `buffer`, and leaves it the rest.
pub(crate) fn split_off_copies<'a, T: Float>(buffer: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let copies;
    let kept = (UNIT_SLOTS + 1) * T::LANES * len.max(STRIP);
    (*buffer, copies) = aligned(core::mem::take(buffer)).split_at_mut(kept);
    copies
}

/// A system that can be swept a tile at a time.
pub trait Tiled<T: Float>: Equations<T> + Sync {
    /// The downward sweep.
    fn down(&self, job: Down<'_, T>, blocks: &mut Blocks<T>);

    /// The upward sweep, on the buffer that the downward sweep of the same tile left.
    fn up(&self, job: Up<'_, T>) -> TileReport<T>;

    /// The promise that its solves keep, where their plan has `asked` for this one.
    fn promise(&self, asked: Promise) -> Promise {
        asked
    }

    /// What is stored for the solution `x` of row `i`.
    fn result(&self, _i: usize, x: T) -> T {
        x
    }

    /// The solution of row `i` that gave `result`, to within the rounding of the result.
    fn solution(&self, i: usize, result: T) -> T {
        self.result(i, result)
    }

    /// The stored pivots, if this system has been factored.
    #[inline(always)]
    fn pages(&self) -> Option<Pages<'_, T>> {
        None
    }

    /// A reduced system, which lies inside `tiles` tiles on all the levels around it.
    fn inner<'b>(&'b self, reduced: System<'b, T>, _tiles: usize) -> impl Tiled<T> + 'b {
        reduced
    }
}

/// The arguments of a downward sweep.
pub struct Down<'a, T: Float> {
    pub(crate) simd: Simd,
    pub(crate) tile: Tile,
    pub(crate) buffer: &'a mut [T],
    /// The left support value of each block, if they are known.
    pub(crate) left: Option<&'a [T]>,
    pub(crate) limit: FillLimit<T::Real>,
}

impl<'a, T: Float> Down<'a, T> {
    /// Splits off the room for copies.
    pub(crate) fn copies(&mut self) -> Copies<'a, T> {
        Copies { room: split_off_copies(&mut self.buffer, self.tile.len), made: false }
    }
}

/// The ends of a tile's blocks, as the downward sweep leaves them in lanes.
pub struct Blocks<T: Float> {
    lanes: [[T; MAX_LANES]; BLOCK_LEN],
    pub(crate) shape: Shape,
    pub(crate) cancellation: T::Real,
}

impl<T: Float> Blocks<T> {
    pub(crate) fn new() -> Self {
        let lanes = [[T::zero(); MAX_LANES]; BLOCK_LEN];
        Self { lanes, shape: Shape::default(), cancellation: T::Real::zero() }
    }

    #[inline(always)]
    pub(crate) fn block(&self, lane: usize) -> Block<T> {
        Block::from_array(&core::array::from_fn(|k| self.lanes[k][lane]))
    }
}

/// The arguments of an upward sweep.
pub struct Up<'a, T> {
    pub(crate) simd: Simd,
    pub(crate) tile: Tile,
    pub(crate) buffer: &'a mut [T],
    pub(crate) shape: Shape,
    /// The support values, one more than there are lanes.
    pub(crate) supports: &'a [T],
    /// Receives the rows that the tile owns, which start `skip` rows into the tile.
    pub(crate) x: &'a mut [T],
    pub(crate) skip: usize,
}

impl<'a, T: Float> Up<'a, T> {
    /// Splits off the copies that the downward sweep made.
    pub(crate) fn copies(&mut self) -> Copies<'a, T> {
        Copies { room: split_off_copies(&mut self.buffer, self.tile.len), made: true }
    }
}

/// What an upward sweep reports.
#[derive(Clone, Copy)]
pub struct TileReport<T: Float> {
    /// Covers every row but the tile's first and last, whose neighbours are in other tiles.
    pub(crate) norms: Norms<T::Real>,
    /// The backward error of the rows that are not joint lines.
    pub(crate) within_blocks: T::Real,
    /// The first two and the last two results that the tile owns.
    pub(crate) head: [T; 2],
    pub(crate) tail: [T; 2],
}

impl<T: Float> TileReport<T> {
    /// That of a tile without results.
    pub(crate) fn of(norms: Norms<T::Real>) -> Self {
        Self { norms, within_blocks: T::Real::zero(), head: [T::zero(); 2], tail: [T::zero(); 2] }
    }

    /// Joins what the lanes `measured`. The results `x` have Σ|x| = `solution`.
    #[inline(always)]
    pub(crate) fn of_lanes<P: Lanes<Item = T>>(
        token: P::Token,
        measured: LaneReport<P>,
        solution: T::Real,
        x: &[T],
    ) -> Self {
        let (mut firsts, mut has_next) = ([T::zero(); MAX_LANES + 1], [T::Real::one(); MAX_LANES]);
        measured.first.to_items(&mut firsts);
        has_next[P::COUNT - 1] = T::Real::zero();
        let (has_next, none) = (P::Reals::from_items(token, &has_next), Residuals::empty(token));
        let joints = measured.joint.close(token, P::from_items(token, &firsts[1..]));
        let Residuals { sum, backward } = measured.residuals.merged(Residuals {
            sum: has_next.select(joints.sum, none.sum),
            backward: has_next.select(joints.backward, none.backward),
        });
        let (residual, backward, matrix) =
            (sum.sum(), backward.largest(), measured.matrix.largest());
        Self {
            norms: Norms { residual, backward, solution, matrix, ..Norms::empty() },
            within_blocks: measured.residuals.backward.largest(),
            head: [x[0], x[1]],
            tail: [x[x.len() - 2], x[x.len() - 1]],
        }
    }
}

/// Runs the downward sweep and unpacks its lanes.
#[inline(always)]
pub(crate) fn sweep_down<P: Lanes>(
    source: &impl Source<P>,
    job: Down<'_, P::Item>,
    blocks: &mut Blocks<P::Item>,
) {
    let token = source.token();
    // A closure would not inline with the instruction set.
    let left = match job.left {
        Some(items) => Some(P::from_items(token, items)),
        None => None,
    };
    let ends = down(source, &mut Units::new(job.buffer, job.tile.len), left, job.limit);
    let packs = ends.block.to_array();
    for (pack, items) in packs.iter().zip(&mut blocks.lanes) {
        pack.to_items(items);
    }
    (blocks.shape, blocks.cancellation) =
        (ends.shape, growth::cancellation::<P>(token, ends.growth).largest());
}

/// Runs the upward sweep and stores the rows that the tile owns.
#[inline(always)]
pub(crate) fn sweep_up<P: Lanes>(
    source: &impl Source<P>,
    job: Up<'_, P::Item>,
) -> TileReport<P::Item> {
    let (token, Up { tile, buffer, shape, supports, x, skip, .. }) = (source.token(), job);
    let supports = [P::from_items(token, supports), P::from_items(token, &supports[1..])];
    let (units, spare) = buffer.split_at_mut(UNIT_SLOTS * P::COUNT * tile.len);
    let mut owned = Owned::<P> { x, skip, spare, stride: tile.stride() };
    let mut sink = owned.sink(token);
    let measured = up(
        source,
        &mut Units::new(units, tile.len),
        shape,
        supports,
        #[inline(always)]
        |first, group| sink.store(first, group),
    );
    let size = sink.size;
    let solution = owned.finish(token, size);
    let mut report = TileReport::of_lanes(token, measured, solution, owned.x);
    report.norms.bounded = shape.bounded;
    report
}
