//! Pivoting by blocks, on lanes and threads.
//!
//! Like the fast path in two passes, it reduces every tile, solves the reduced system, and sweeps
//! every tile again from its supports. Only the joint lines can then have a large backward error. Until
//! the second pass, the room for the solution holds the reduced system.

use super::block::{REDUCTION_LEN, Reduction};
use super::joints::{self, Boundary, JOINT_SCRATCH, SUPPORTS_LEN};
use super::tile::Job;
use crate::check::{Norms, is_refinable};
use crate::method::Block;
use crate::number::{Float, Format};
use crate::sweep::context::Context;
use crate::sweep::tile::TileReport;
use crate::sweep::tile_reports::{self, PackedReport, TILE_REPORT_LEN};
use crate::sweep::two_pass::Level;
use crate::system::{Equations, Row, System, Workers, chunks_at};

/// The fewest rows of a lane. They have room for its share of the reduced system, and for that of one
/// row after the last tile.
const SHORTEST_LANE: usize = REDUCTION_LEN + 3 * JOINT_SCRATCH;

/// The tiles for a system whose fast path starts with `top`, unless they would be too short.
///
/// A row takes more of the buffer here, so there are twice as many.
pub(crate) fn level<T: Float>(top: Level) -> Option<Level> {
    let level = Level { tiles: 2 * top.tiles, ..top };
    (level.rows / T::LANES / level.tiles >= SHORTEST_LANE).then_some(level)
}

/// The reductions of all lanes, and then of each row after the last tile.
struct Reductions<'a, T: Float> {
    lanes: &'a [[T; REDUCTION_LEN]],
    system: &'a System<'a, T>,
    /// The first row after the last tile.
    rest: usize,
    cancellation: T::Real,
}

impl<'a, T: Float> Reductions<'a, T> {
    /// The first pass. It takes its room from the start of `x`.
    fn new(
        context: &mut Context<'_, T, impl Workers>,
        level: Level,
        system: &'a System<'a, T>,
        reports: &mut [PackedReport<T>],
        x: &mut &'a mut [T],
    ) -> Self {
        let room = x.split_off_mut(..REDUCTION_LEN * T::LANES * level.tiles).expect("long lanes");
        let lanes = room.as_chunks_mut().0;
        let items = lanes.chunks_mut(T::LANES).zip(&mut *reports);
        context.each_tile(items, |worker, number, (lanes, report)| {
            let cancellation =
                Job::new(worker, system, level.tile::<T>(number)).reduce(system, lanes);
            *report = TileReport::of(Norms::of_pivots(cancellation)).to_array();
            true
        });
        let cancellation = tile_reports::total(reports).cancellation;
        Self { lanes, system, rest: level.start::<T>(level.tiles), cancellation }
    }

    fn get(&self, k: usize) -> Reduction<T> {
        match self.lanes.get(k) {
            Some(numbers) => Reduction::from_array(numbers),
            None => Block::empty(self.system.row(self.rest + k - self.lanes.len())).into(),
        }
    }
}

/// Solves in the tiles of `level`, and in the `scratch` of the fast path. It gives up at the first tile
/// that a refinement would not mend.
pub(crate) fn solve<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    level: Level,
    system: &System<'_, T>,
    boundary: Boundary<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Norms<T::Real> {
    let (reports, supports) = scratch.split_at_mut(TILE_REPORT_LEN * level.tiles);
    let reports = reports.as_chunks_mut().0;
    let supports = &mut supports.as_chunks_mut::<SUPPORTS_LEN>().0[..level.joints::<T>()];
    let mut room = &mut *x;
    let reductions = Reductions::new(context, level, system, reports, &mut room);
    let Some(between) = joints::find_supports(&|k| reductions.get(k), boundary, supports, room)
    else {
        return Norms::failed();
    };
    let cancellation = between.larger_or_nan(reductions.cancellation);

    let start = |number: usize| level.start::<T>(number);
    let (x, x_rest) = x.split_at_mut(start(level.tiles));
    let (in_tiles, rest) = supports.split_at(level.tiles * T::LANES);
    let items = chunks_at(x, level.tiles, start).zip(in_tiles.chunks(T::LANES)).zip(&mut *reports);
    let finished = context.each_tile(items, |worker, number, ((x, supports), report)| {
        let promise = worker.settings.promise;
        let solved = Job::new(worker, system, level.tile::<T>(number)).substitute(supports, x);
        *report = solved.to_array();
        promise.admits(solved.norms.backward) || is_refinable(solved.norms.backward)
    });
    if !finished {
        return Norms::failed();
    }
    let rest = rest.iter().map(|&[.., last]| last);
    Norms { cancellation, ..level.finish(system, reports, rest, x_rest) }
}

/// Reduces the rows of a slab before its `joint` line, and that line. It spoils `x`, which has room
/// for those rows.
pub(crate) fn reduce<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    level: Level,
    inner: &System<'_, T>,
    joint: Row<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Reduction<T> {
    let mut room = &mut *x;
    let reports = &mut scratch.as_chunks_mut().0[..level.tiles];
    let (reductions, count) =
        (Reductions::new(context, level, inner, reports, &mut room), level.joints::<T>());
    let with_joint =
        |k: usize| if k < count { reductions.get(k) } else { Block::empty(joint).into() };
    let (mut slab, _) = Reduction::of(&joints::join(&with_joint, count + 1, false, &mut room).0);

    slab.block = slab.block.around(&reductions.get(0).block);
    slab.block.entry =
        if slab.last.is_some() { inner.row(inner.rows() - 1).diag } else { joint.diag };
    slab
}
