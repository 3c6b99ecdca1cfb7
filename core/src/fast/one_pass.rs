//! One pass over memory, for matrices whose fill-in dies out within a block.
//!
//! There the reduced system is diagonal, and rows further than the reach of the fill-in do not
//! feel each other. So each tile is swept with a margin of that reach on both sides, alone, and is
//! finished while it is still in cache. The reach is measured in every tile, and the residual on
//! the seams shows whether the margins sufficed.

use super::lanes::MAX_LANES;
use super::ledger::{self, ENTRY, Entry, TILES_PER_TASK};
use super::sweep::{Reach, STRIP, Shape};
use super::tile::{Blocks, Down, Tiled, Up, Window};
use super::two_pass::Level;
use crate::Simd;
use crate::accuracy::Tally;
use crate::equations::System;
use crate::factors::record::Pages;
use crate::plain::joints::even_cut;
use crate::plan::Context;
use crate::scalar::{Float, larger};
use crate::steps::Row;
use crate::workers::{Workers, pieces};

/// The margin that a task starts with, and the widest that it accepts.
const FIRST_MARGIN: usize = 96;
const WIDEST_MARGIN: usize = 192;

/// The margin to try after a tile of this `shape`.
fn next_margin(shape: Shape) -> usize {
    (shape.filled + STRIP).min(WIDEST_MARGIN)
}

/// The rows in a lane of a tile that owns `owned` rows.
fn lane_len<T: Float>(owned: usize, margin: usize) -> usize {
    let len = (owned + 2 * margin).div_ceil(T::LANES).next_multiple_of(STRIP);
    // Lanes a large power of two apart would compete for the same cache sets.
    if (len * size_of::<T>()).is_multiple_of(2048) { len + STRIP } else { len }
}

/// The most rows that a lane can have, if the system has room for the widest margins.
pub(crate) fn longest_lane<T: Float>(level: Level) -> Option<usize> {
    let len = lane_len::<T>(level.rows.div_ceil(level.tiles), WIDEST_MARGIN);
    (level.tiles > 1 && T::LANES * len <= level.rows).then_some(len)
}

/// Solves in as many tiles as `level` has, and in the scratch of two passes, unless the fill-in
/// reaches too far.
pub(crate) fn solve<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    level: Level,
    system: &impl Tiled<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Option<Tally<T::Real>> {
    let Level { rows, tiles } = longest_lane::<T>(level).map(|_| level)?;
    let start = |tile: usize| even_cut(rows, tiles, tile.min(tiles));
    let entries = &mut scratch.as_chunks_mut::<ENTRY>().0[..tiles];
    let shares = pieces(x, tiles.div_ceil(TILES_PER_TASK), |task| start(task * TILES_PER_TASK));
    let tasks = shares.zip(entries.chunks_mut(TILES_PER_TASK)).enumerate();
    let (simd, cutoff) = (context.simd, context.cutoff);

    let decayed =
        context.all(tasks, |buffer, (task, (x, entries)): (usize, (&mut [T], &mut [Entry<T>]))| {
            let first_tile = task * TILES_PER_TASK;
            let shares = pieces(x, entries.len(), |tile| start(first_tile + tile));
            let (mut blocks, mut margin) = (Blocks::new(), FIRST_MARGIN);
            for (tile, (x, entry)) in shares.zip(entries).enumerate() {
                let (tile, first) = (first_tile + tile, start(first_tile + tile));
                let mut share = Share { tile, first, rows: x.len(), margin };
                let Some(window) = share.descend(system, (simd, cutoff), buffer, &mut blocks)
                else {
                    return false;
                };
                let (supports, cancellation) = supports(
                    &blocks,
                    beyond(system, window),
                    system.record().map(|record| record.joint_inverses(window.tile)),
                );
                let (shape, skip) = (blocks.shape, first.wrapping_sub(window.first));
                let solved =
                    system.up(Up { simd, window, buffer, shape, supports: &supports, x, skip });
                *entry = ledger::entry(solved, cancellation);
                margin = next_margin(shape);
            }
            true
        });
    if !decayed {
        return None;
    }

    let inner = ledger::total(entries);
    let whole =
        Tally { residual: inner.residual + ledger::seams(system, entries, start, &[]), ..inner };
    let seams_at_fault = inner.proves::<T>(rows) && !whole.proves::<T>(rows);
    (!seams_at_fault).then_some(whole)
}

/// Stores the pivots of a system that [`solve`] has solved.
pub(crate) fn factor<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    Level { rows, tiles }: Level,
    system: &System<'_, T>,
    pages: Pages<'_, T>,
) {
    let (simd, cutoff) = (context.simd, context.cutoff);
    context.all(pages.into_tasks(tiles).enumerate(), |buffer, (task, pages)| {
        let (mut blocks, mut margin) = (Blocks::new(), FIRST_MARGIN);
        for (tile, mut page) in (task * TILES_PER_TASK..).zip(pages) {
            let (first, end) = (even_cut(rows, tiles, tile), even_cut(rows, tiles, tile + 1));
            let mut share = Share { tile, first, rows: end - first, margin };
            let Some(window) = share.descend(system, (simd, cutoff), buffer, &mut blocks) else {
                return false;
            };
            page.store_rows(simd, system, (window, blocks.shape.tame), buffer);
            page.store_joints(share.margin, |lane| T::one().divide(joined(&blocks, lane).diag));
            margin = next_margin(blocks.shape);
        }
        true
    });
}

/// The rows that a tile owns, and the margin to try.
struct Share {
    tile: usize,
    first: usize,
    rows: usize,
    margin: usize,
}

impl Share {
    /// Sweeps down, with a wider margin if the fill-in calls for it. Fails if none is wide enough.
    fn descend<T: Float>(
        &mut self,
        system: &impl Tiled<T>,
        (simd, cutoff): (Simd, T::Real),
        buffer: &mut [T],
        blocks: &mut Blocks<T>,
    ) -> Option<Window> {
        let recorded = system.record().map(|record| record.margin(self.tile));
        loop {
            let window = self.window::<T>(
                recorded.unwrap_or(self.margin),
                (!system.cyclic()).then_some(system.rows()),
            );
            let reach = if recorded.is_some() {
                Reach::unlimited(cutoff)
            } else {
                Reach { cutoff, rows: [self.margin, WIDEST_MARGIN] }
            };
            system.down(Down { simd, window, buffer, left: None, reach }, blocks);
            if recorded.is_some() {
                return Some(window);
            } else if blocks.shape.filled >= window.len.min(WIDEST_MARGIN + 1) {
                return None;
            } else if blocks.shape.filled <= self.margin {
                return Some(window);
            }
            self.margin = blocks.shape.filled;
        }
    }

    /// The rows with their margins, kept within `bounds` rows if they are given.
    fn window<T: Float>(&self, margin: usize, bounds: Option<usize>) -> Window {
        let len = lane_len::<T>(self.rows, margin);
        let before = margin.next_multiple_of(STRIP).min(T::LANES * len - self.rows - margin);
        let first = match bounds {
            Some(rows) => self.first.saturating_sub(before).min(rows - T::LANES * len),
            None => self.first.wrapping_sub(before),
        };
        Window { first, len, tile: self.tile }
    }
}

/// The unknowns just outside a window: those that the system gives at its ends, or else zero.
fn beyond<T: Float>(system: &impl Tiled<T>, window: Window) -> [T; 2] {
    let [before, after] = system.outside().unwrap_or([T::zero(); 2]);
    let at_end = window.first.wrapping_add(T::LANES * window.len) == system.rows();
    [if window.first == 0 { before } else { T::zero() }, if at_end { after } else { T::zero() }]
}

/// A row of the reduced system, with zero beyond the margin.
#[inline(always)]
fn joined<T: Float>(blocks: &Blocks<T>, lane: usize) -> Row<T> {
    let block = blocks.block(lane);
    if lane + 1 < T::LANES { block.joined(&blocks.block(lane + 1)) } else { block.joint }
}

/// RS on a diagonal reduced system, and the bound on cancellation.
fn supports<T: Float>(
    blocks: &Blocks<T>,
    [before, after]: [T; 2],
    inverses: Option<&[T]>,
) -> ([T; MAX_LANES + 1], T::Real) {
    let (mut supports, mut cancellation) = ([T::zero(); MAX_LANES + 1], blocks.cancellation);
    for lane in 0..T::LANES {
        let Row { diag, upper, mut rhs, .. } = joined(blocks, lane);
        if lane + 1 == T::LANES {
            rhs = rhs - upper * after;
        }
        if let Some(inverses) = inverses {
            supports[lane + 1] = rhs * inverses[lane];
        } else {
            supports[lane + 1] = rhs.divide(diag);
            cancellation = larger(cancellation, blocks.block(lane).cancellation(diag));
        }
    }
    supports[0] = before;
    (supports, cancellation)
}
