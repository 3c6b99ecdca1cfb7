//! The iterated method in full: every tile is reduced, and swept again once its supports are known.
//!
//! Memory traffic is the limit, so the first pass stores only the ends of each block, and the
//! second pass recomputes the rest.

use heapless::Vec;
use num_traits::{Float as _, One, Zero};

use super::lanes::MAX_LANES;
use super::ledger::{self, ENTRY, Entry, TILES_PER_TASK};
use super::serial;
use super::sweep::{Reach, Shape};
use super::tile::{Blocks, Down, Tiled, Up, Window};
use crate::Tridiagonal;
use crate::accuracy::Tally;
use crate::equations::{Equations, System};
use crate::factors::record::Pages;
use crate::plain::joints::even_cut;
use crate::plan::Context;
use crate::scalar::{Float, Format, larger};
use crate::slab::{Block, join_all};
use crate::workers::{Workers, pieces};

/// More levels than any plan has: each shrinks the system about two hundred times.
pub(crate) const MAX_LEVELS: usize = 10;

/// The elements that hold a [`Block`].
const RECORD: usize = 8;

/// A system cut into tiles. The last rows, too few to give each lane one, are joint lines.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub rows: usize,
    pub tiles: usize,
}

impl Level {
    /// The first row of a tile, or of the rows after the last.
    fn start<T: Float>(self, tile: usize) -> usize {
        T::LANES * even_cut(self.rows / T::LANES, self.tiles, tile.min(self.tiles))
    }

    pub fn window<T: Float>(self, tile: usize) -> Window {
        let first = self.start::<T>(tile);
        Window { first, len: (self.start::<T>(tile + 1) - first) / T::LANES, tile }
    }

    /// The size of the reduced system.
    pub fn joints<T: Float>(self) -> usize {
        self.tiles * T::LANES + self.rows % T::LANES
    }
}

/// The scratch that [`solve`] needs beside the buffers.
pub(crate) fn scratch_len<T: Float>(levels: &[Level]) -> usize {
    let (Some(top), Some(last)) = (levels.first(), levels.last()) else { return 0 };
    let reduced: usize = levels.iter().map(|level| 5 * level.joints::<T>()).sum();
    reduced
        + RECORD * top.joints::<T>()
        + ENTRY * top.tiles
        + serial::scratch_len(last.joints::<T>())
}

/// A reduced system and its solution.
struct Reduced<'a, T> {
    /// The lower diagonal, the diagonal, the upper diagonal and the right-hand side.
    columns: [&'a mut [T]; 4],
    supports: &'a mut [T],
}

impl<T: Float> Reduced<'_, T> {
    fn parts(&mut self, (cyclic, outside): (bool, Option<[T; 2]>)) -> (System<'_, T>, &mut [T]) {
        let [lower, diag, upper, rhs] = &self.columns;
        let matrix = Tridiagonal::with_corners(lower, diag, upper, cyclic || outside.is_some());
        (System { outside, ..System::new(matrix, rhs) }, self.supports)
    }
}

/// Solves on one or more `levels`.
pub(crate) fn solve<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    levels: &[Level],
    system: &impl Tiled<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Tally<T::Real> {
    let (mut pass, mut stack, scratch) = Pass::new(context, levels, scratch);
    let ends = (system.cyclic(), system.outside());
    let around = |depth: usize| levels[..depth].iter().map(|level| level.tiles).sum();

    // A joint's pivot may lose a little on every level, so the bounds on cancellation multiply.
    let mut cancellation = pass.reduce(levels[0], system, &mut stack[0]);
    for (depth, &level) in levels.iter().enumerate().skip(1) {
        let (outer, inner) = stack.split_at_mut(depth);
        let system = system.inner(outer[depth - 1].parts(ends).0, around(depth));
        cancellation = cancellation * pass.reduce(level, &system, &mut inner[0]);
    }

    let (innermost, supports) = stack[levels.len() - 1].parts(ends);
    cancellation = cancellation
        * serial::solve(&system.inner(innermost, around(levels.len())), supports, scratch)
            .cancellation;
    if !supports.iter().all(|support| support.finite()) {
        // They are part of the solution, so the second pass cannot help.
        x.fill(T::from_real(T::Real::nan()));
        return Tally::failed();
    }

    for (depth, &level) in levels.iter().enumerate().skip(1).rev() {
        let (outer, inner) = stack.split_at_mut(depth);
        let (reduced, x) = outer[depth - 1].parts(ends);
        pass.substitute(level, &system.inner(reduced, around(depth)), inner[0].supports, x);
    }
    Tally { cancellation, ..pass.substitute(levels[0], system, stack[0].supports, x) }
}

/// Reduces a whole system to the block that it is in a larger one.
pub(crate) fn reduce_to_block<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    levels: &[Level],
    system: &impl Tiled<T>,
    scratch: &mut [T],
) -> Block<T> {
    let (mut pass, mut stack, _) = Pass::new(context, levels, scratch);
    pass.reduce(levels[0], system, &mut stack[0]);
    let blocks = pass.records.iter().map(Block::from_array);
    blocks.reduce(|before, next| before.then(&next)).expect("a level has blocks")
}

/// Stores the pivots of every level, from the reduced systems that [`solve`] left in `scratch`.
pub(crate) fn factor<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    levels: &[Level],
    system: &System<'_, T>,
    mut pages: Pages<'_, T>,
    scratch: &mut [T],
) {
    let (pass, mut stack, scratch) = Pass::new(context, levels, scratch);
    let (simd, reach, ends) = (
        pass.context.simd,
        Reach::unlimited(pass.context.cutoff),
        (system.cyclic(), system.outside()),
    );
    let (mut system, mut supports) = (*system, &mut [][..]);
    for (level, reduced) in levels.iter().zip(&mut stack) {
        pass.context.all(
            pages.take(level.tiles).into_tasks(level.tiles).enumerate(),
            |buffer, (task, pages)| {
                let mut blocks = Blocks::new();
                for (tile, mut page) in (task * TILES_PER_TASK..).zip(pages) {
                    let window = level.window::<T>(tile);
                    system.down(Down { simd, window, buffer, left: None, reach }, &mut blocks);
                    page.store_rows(simd, &system, (window, blocks.shape.tame), buffer);
                }
                true
            },
        );
        (system, supports) = reduced.parts(ends);
    }
    serial::factor(&system, supports, scratch, pages.into_inverses());
}

/// What the passes on all levels share.
struct Pass<'a, 'b, T: Float, W> {
    context: &'a mut Context<'b, T, W>,
    records: &'a mut [[T; RECORD]],
    entries: &'a mut [Entry<T>],
    /// Of the first tile of the level that was reduced last.
    lone: Shape,
}

impl<'a, 'b, T: Float, W: Workers> Pass<'a, 'b, T, W> {
    /// Shares out the scratch. Also returns the reduced systems, and the scratch of the last RS.
    fn new(
        context: &'a mut Context<'b, T, W>,
        levels: &[Level],
        mut scratch: &'a mut [T],
    ) -> (Self, Vec<Reduced<'a, T>, MAX_LEVELS>, &'a mut [T]) {
        let mut take =
            |len: usize| scratch.split_off_mut(..len).expect("the plan checked the scratch");
        let records = take(RECORD * levels[0].joints::<T>()).as_chunks_mut().0;
        let entries = take(ENTRY * levels[0].tiles).as_chunks_mut().0;
        let stack = (levels.iter().map(|level| level.joints::<T>()))
            .map(|joints| Reduced {
                columns: [(); 4].map(|()| take(joints)),
                supports: take(joints),
            })
            .collect();
        (Self { context, records, entries, lone: Shape::default() }, stack, scratch)
    }

    /// RD, RU, JU and JD. Returns the bound on cancellation, which is at least 1.
    fn reduce(
        &mut self,
        level: Level,
        system: &impl Tiled<T>,
        reduced: &mut Reduced<'_, T>,
    ) -> T::Real {
        let (simd, reach) = (self.context.simd, Reach::unlimited(self.context.cutoff));
        let records = &mut self.records[..level.joints::<T>()];
        let (in_tiles, tail) = records.split_at_mut(level.tiles * T::LANES);
        let entries = &mut self.entries[..level.tiles];
        let tasks =
            in_tiles.chunks_mut(TILES_PER_TASK * T::LANES).zip(entries.chunks_mut(TILES_PER_TASK));
        self.context.all(tasks.enumerate(), |buffer, (task, (records, entries))| {
            let mut blocks = Blocks::new();
            for (tile, (records, entry)) in records.chunks_mut(T::LANES).zip(entries).enumerate() {
                let window = level.window::<T>(task * TILES_PER_TASK + tile);
                system.down(Down { simd, window, buffer, left: None, reach }, &mut blocks);
                for (lane, record) in records.iter_mut().enumerate() {
                    *record = blocks.block(lane).to_array();
                }
                entry[0] = T::from_real(blocks.cancellation);
                entry[1] = T::from_real(Format::of_count(blocks.shape.filled));
                entry[2] = if blocks.shape.tame { T::one() } else { T::zero() };
            }
            true
        });
        let [_, filled, tame, ..] = entries[0];
        self.lone = Shape { filled: filled.parts().0.widened() as usize, tame: !tame.is_zero() };
        for (row, record) in (level.start::<T>(level.tiles)..).zip(tail) {
            *record = Block::empty(system.row(row)).to_array();
        }

        let mut cancellation =
            entries.iter().fold(T::Real::one(), |most, entry| larger(most, entry[0].parts().0));
        join_all(
            |w| Block::from_array(&records[w]),
            system.cyclic(),
            &mut reduced.columns,
            |block, pivot| {
                if system.record().is_none() {
                    cancellation = larger(cancellation, block.cancellation(pivot));
                }
            },
        );
        cancellation
    }

    /// SS, and the residual.
    fn substitute(
        &mut self,
        level: Level,
        system: &impl Tiled<T>,
        supports: &[T],
        x: &mut [T],
    ) -> Tally<T::Real> {
        let (simd, reach, kept) =
            (self.context.simd, Reach::unlimited(self.context.cutoff), self.lone);
        let start = |tile: usize| level.start::<T>(tile);
        let (x, x_tail) = x.split_at_mut(start(level.tiles));
        let entries = &mut self.entries[..level.tiles];
        let shares =
            pieces(x, level.tiles.div_ceil(TILES_PER_TASK), |task| start(task * TILES_PER_TASK));
        self.context.all(
            shares.zip(entries.chunks_mut(TILES_PER_TASK)).enumerate(),
            |buffer, (task, (x, entries))| {
                let first_tile = task * TILES_PER_TASK;
                let mut blocks = Blocks::new();
                for (tile, (x, entry)) in pieces(x, entries.len(), |tile| start(first_tile + tile))
                    .zip(entries)
                    .enumerate()
                {
                    let (window, first_joint) =
                        (level.window::<T>(first_tile + tile), (first_tile + tile) * T::LANES);
                    let mut own = [T::zero(); MAX_LANES + 1];
                    if first_joint > 0 || system.cyclic() {
                        own[0] = supports[first_joint.checked_sub(1).unwrap_or(supports.len() - 1)];
                    } else if let Some([before, _]) = system.outside() {
                        own[0] = before;
                    }
                    own[1..=T::LANES].copy_from_slice(&supports[first_joint..][..T::LANES]);
                    // A lone tile is on the innermost level, so its first pass is still in the buffer.
                    let mut shape = kept;
                    if level.tiles > 1 {
                        system.down(
                            Down { simd, window, buffer, left: Some(&own), reach },
                            &mut blocks,
                        );
                        shape = blocks.shape;
                    }
                    let solved =
                        system.up(Up { simd, window, buffer, shape, supports: &own, x, skip: 0 });
                    *entry = ledger::entry(solved, T::Real::zero());
                }
                true
            },
        );

        let tail = &supports[level.tiles * T::LANES..];
        let mut tally = ledger::total(entries);
        for ((row, x), &support) in (start(level.tiles)..).zip(&mut *x_tail).zip(tail) {
            *x = system.result(row, support);
            tally.size = tally.size + x.abs_sum();
        }
        Tally { residual: tally.residual + ledger::seams(system, entries, start, x_tail), ..tally }
    }
}
