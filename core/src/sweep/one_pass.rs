//! One pass over memory, for matrices whose fill-in dies out within a block.
//!
//! There the reduced system is diagonal, and rows further than the reach of the fill-in do not
//! feel each other. So each tile is swept with a margin of that reach on both sides, alone, and is
//! finished while it is still in cache. The reach is measured in every tile, and the residual on
//! the seams shows whether the margins sufficed.

use super::context::{Context, GivenUp, Worker};
use super::down::FillLimit;
use super::pages::PagesMut;
use super::tile::{Blocks, Tile, TileReport, Tiled};
use super::tile_reports;
use super::two_pass::Level;
use super::units::STRIP;
use crate::check::Norms;
use crate::number::{Float, Format, MAX_LANES};
use crate::system::{Row, System, Workers, chunks_at, even_cut, even_part};

/// The margin that a task starts with, and the widest that it accepts.
const FIRST_MARGIN: usize = 96;
const WIDEST_MARGIN: usize = 192;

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
/// reaches too far or a row fails. The level must have a [`longest_lane`].
pub(crate) fn solve<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    level: Level,
    system: &impl Tiled<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<Norms<T::Real>, GivenUp> {
    let (Level { rows, tiles }, promise) = (level, context.settings.promise);
    let start = |number: usize| even_cut(rows, tiles, number);
    let reports = &mut scratch.as_chunks_mut().0[..tiles];
    let items = chunks_at(x, tiles, start).zip(&mut *reports);
    let finished = context.each_tile(items, |worker, number, (x, report)| {
        if let Some((tile, _)) = down_with_margins(worker, system, level, number) {
            let inverses = system.pages().map(|pages| pages.joint_inverses(number));
            let (supports, cancellation) = supports(&worker.blocks, beyond(system, tile), inverses);
            let mut solved =
                worker.up(system, tile, &supports, x, start(number).wrapping_sub(tile.first));
            solved.norms.cancellation = cancellation;
            if promise.admits(solved.norms.backward) {
                *report = solved.to_array();
                return true;
            }
        }
        let bounded = worker.blocks.shape.bounded;
        *report = TileReport::of(Norms { bounded, ..Norms::failed() }).to_array();
        false
    });
    if !finished {
        let failed = tile_reports::first_failed(reports).filter(|(_, norms)| !norms.bounded);
        return Err(GivenUp { suspect: failed.map(|(number, _)| number) });
    }

    let inner = tile_reports::total(reports);
    let whole = inner.merged(tile_reports::seams(system, reports, start, &[]));
    let seams_at_fault = !promise.admits(whole.backward)
        || inner.are_accurate::<T>(rows) && !whole.are_accurate::<T>(rows);
    if seams_at_fault { Err(GivenUp { suspect: None }) } else { Ok(whole) }
}

/// Stores the pivots of a system that [`solve`] has solved.
pub(crate) fn factor<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    level: Level,
    system: &System<'_, T>,
    mut pages: PagesMut<'_, T>,
) {
    context.each_tile(pages.take(level.tiles), |worker, number, mut page| {
        let Some((tile, margin)) = down_with_margins(worker, system, level, number) else {
            return false;
        };
        page.store_rows(worker, system, tile);
        page.store_joints(margin, |lane| T::one().divide(joined(&worker.blocks, lane).diag));
        true
    });
}

/// Sweeps down the rows that a tile owns, with a margin as wide as the fill-in calls for. Returns
/// the tile and that margin, unless none is wide enough.
fn down_with_margins<T: Float>(
    worker: &mut Worker<'_, T>,
    system: &impl Tiled<T>,
    level: Level,
    number: usize,
) -> Option<(Tile, usize)> {
    let owned = even_part(level.rows, level.tiles, number);
    let tile_with = |margin: usize| {
        let len = lane_len::<T>(owned.len(), margin);
        let before = margin.next_multiple_of(STRIP).min(T::LANES * len - owned.len() - margin);
        let first = match system.cyclic() {
            true => owned.start.wrapping_sub(before),
            false => owned.start.saturating_sub(before).min(level.rows - T::LANES * len),
        };
        Tile { first, len, number }
    };
    if let Some(margin) = system.pages().map(|pages| pages.margin(number)) {
        worker.down(system, tile_with(margin), None, worker.unlimited());
        return Some((tile_with(margin), margin));
    }
    let mut margin =
        worker.filled_before.map_or(FIRST_MARGIN, |filled| WIDEST_MARGIN.min(filled + STRIP));
    loop {
        let tile = tile_with(margin);
        worker.down(
            system,
            tile,
            None,
            FillLimit { margin, longest: WIDEST_MARGIN, ..worker.unlimited() },
        );
        match worker.blocks.shape.filled {
            filled if filled >= tile.len.min(WIDEST_MARGIN + 1) => return None,
            filled if filled <= margin => return Some((tile, margin)),
            filled => margin = filled,
        }
    }
}

/// The unknowns just outside a tile: those that the system gives at its ends, or else zero.
fn beyond<T: Float>(system: &impl Tiled<T>, tile: Tile) -> [T; 2] {
    let [before, after] = system.outside().unwrap_or([T::zero(); 2]);
    let at_end = tile.first.wrapping_add(T::LANES * tile.len) == system.rows();
    [if tile.first == 0 { before } else { T::zero() }, if at_end { after } else { T::zero() }]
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
            cancellation = cancellation.larger_or_nan(blocks.block(lane).cancellation(diag));
        }
    }
    supports[0] = before;
    (supports, cancellation)
}
