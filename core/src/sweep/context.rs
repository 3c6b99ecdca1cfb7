//! What the sweeps of one solve share, and how their tiles are dealt out to workers.

use super::down::FillLimit;
use super::tile::{Blocks, Down, Tile, TileReport, Tiled, Up};
use super::units::STRIP;
use crate::check::{Promise, calls_for_pivoting};
use crate::number::{Float, MAX_LANES, Simd};
use crate::system::Workers;

/// The tiles that one task takes. A task should outlast the waking of a thread.
pub(crate) const TILES_PER_TASK: usize = 3;

/// How to sweep.
#[derive(Clone, Copy)]
pub(crate) struct Settings<R> {
    pub simd: Simd,
    /// Fill-in below this is dropped.
    pub cutoff: R,
    /// A solve is given up at the first tile that breaks this.
    pub promise: Promise,
}

/// A solve that was given up, with the tile at which it was if the pivots grew there.
#[derive(Clone, Copy)]
pub(crate) struct GivenUp {
    pub suspect: Option<usize>,
}

/// The workers of one solve, with a tile's buffer for each.
pub(crate) struct Context<'a, T: Float, W> {
    pub workers: &'a W,
    pub buffers: &'a mut [T],
    pub buffer_len: usize,
    pub settings: Settings<T::Real>,
}

/// What a worker has for the consecutive tiles of one task.
pub(crate) struct Worker<'a, T: Float> {
    pub settings: Settings<T::Real>,
    pub buffer: &'a mut [T],
    /// Of the tile that was swept down last.
    pub blocks: Blocks<T>,
    /// The rows with fill-in in the task's previous tile.
    pub filled_before: Option<usize>,
}

impl<T: Float, W: Workers> Context<'_, T, W> {
    /// Calls `work` on each of the `tiles` with its number, until a call returns false.
    ///
    /// A single task gets the first buffer.
    pub fn each_tile<K: Send>(
        &mut self,
        tiles: impl ExactSizeIterator<Item = K> + Send,
        work: impl Fn(&mut Worker<'_, T>, usize, K) -> bool + Sync,
    ) -> bool {
        let (settings, mut tiles) = (self.settings, tiles.enumerate());
        let tasks = (0..tiles.len().div_ceil(TILES_PER_TASK))
            .map(move |_| -> [_; TILES_PER_TASK] { core::array::from_fn(|_| tiles.next()) });
        self.workers.all(self.buffers.chunks_exact_mut(self.buffer_len), tasks, |buffer, task| {
            let mut worker =
                Worker { settings, buffer, blocks: Blocks::new(), filled_before: None };
            for tile in task {
                let Some((number, item)) = tile else { break };
                if !work(&mut worker, number, item) {
                    return false;
                }
                worker.filled_before = Some(worker.blocks.shape.filled);
            }
            true
        })
    }

    /// Whether the blocks of one `tile` need pivoting, even with known supports and no fill-in.
    /// `x` is room for its rows.
    pub fn needs_pivoting(&mut self, system: &impl Tiled<T>, tile: Tile, x: &mut [T]) -> bool {
        let (settings, buffer) = (self.settings, &mut self.buffers[..self.buffer_len]);
        let mut worker = Worker { settings, buffer, blocks: Blocks::new(), filled_before: None };
        let supports = &[T::zero(); MAX_LANES + 1];
        // A nearly singular block has a huge solution that hides its growth, but then the block that
        // is one row shorter does not.
        (STRIP.max(tile.len - 1)..=tile.len).any(|len| {
            let (tile, x) = (Tile { len, ..tile }, &mut x[..T::LANES * len]);
            worker.down(system, tile, Some(supports), worker.unlimited());
            !worker.blocks.shape.bounded
                && calls_for_pivoting(worker.up(system, tile, supports, x, 0).within_blocks)
        })
    }
}

impl<T: Float> Worker<'_, T> {
    /// Sweeps down with this limit on fill-in, from the `left` support values if they are known.
    pub fn down(
        &mut self,
        system: &impl Tiled<T>,
        tile: Tile,
        left: Option<&[T]>,
        limit: FillLimit<T::Real>,
    ) {
        let job = Down { simd: self.settings.simd, tile, buffer: self.buffer, left, limit };
        system.down(job, &mut self.blocks);
    }

    /// No limit but the cutoff.
    pub fn unlimited(&self) -> FillLimit<T::Real> {
        FillLimit::unlimited(self.settings.cutoff)
    }

    /// Sweeps up into `x`, which starts `skip` rows into the tile.
    pub fn up(
        &mut self,
        system: &impl Tiled<T>,
        tile: Tile,
        supports: &[T],
        x: &mut [T],
        skip: usize,
    ) -> TileReport<T> {
        let (simd, shape) = (self.settings.simd, self.blocks.shape);
        system.up(Up { simd, tile, buffer: self.buffer, shape, supports, x, skip })
    }
}
