//! The iterated method in full: every tile is reduced, and swept again once its supports are known.
//!
//! Memory traffic is the limit, so the first pass stores only the ends of each block, and the
//! second pass recomputes the rest.

use arrayvec::ArrayVec;
use num_traits::One;

use super::context::{Context, GivenUp};
use super::down::FillLimit;
use super::pages::PagesMut;
use super::tile::{Tile, TileReport, Tiled};
use super::tile_reports::{PackedReport, TILE_REPORT_LEN};
use super::units::Shape;
use super::{serial, tile_reports};
use crate::check::{Norms, Promise};
use crate::method::{BLOCK_LEN, Block, join_all};
use crate::number::{Float, Format, MAX_LANES};
use crate::system::{Equations, Row, System, Tridiagonal, Workers, chunks_at, even_cut};

/// More levels than any plan has: each shrinks the system about two hundred times.
pub(crate) const MAX_LEVELS: usize = 10;

/// A system cut into tiles. The last rows, too few to give each lane one, are joint lines.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub rows: usize,
    pub tiles: usize,
}

impl Level {
    /// The first row of a tile, or of the rows after the last.
    pub fn start<T: Float>(self, tile: usize) -> usize {
        T::LANES * even_cut(self.rows / T::LANES, self.tiles, tile)
    }

    pub fn tile<T: Float>(self, number: usize) -> Tile {
        let first = self.start::<T>(number);
        Tile { first, len: (self.start::<T>(number + 1) - first) / T::LANES, number }
    }

    /// The size of the reduced system.
    pub fn joints<T: Float>(self) -> usize {
        self.tiles * T::LANES + self.rows % T::LANES
    }

    /// Stores the `supports` of the rows after the last tile in `x`, and returns the norms of all rows.
    pub fn finish<T: Float>(
        self,
        system: &impl Tiled<T>,
        reports: &[PackedReport<T>],
        supports: impl Iterator<Item = T>,
        x: &mut [T],
    ) -> Norms<T::Real> {
        let mut norms = tile_reports::total(reports);
        for ((row, x), support) in (self.start::<T>(self.tiles)..).zip(&mut *x).zip(supports) {
            *x = system.result(row, support);
            norms.solution = norms.solution + x.abs_sum();
        }
        norms.merged(tile_reports::seams(system, reports, |tile| self.start::<T>(tile), x))
    }
}

/// The scratch that [`solve`] needs beside the buffers.
pub(crate) fn scratch_len<T: Float>(levels: &[Level]) -> usize {
    let (Some(top), Some(last)) = (levels.first(), levels.last()) else { return 0 };
    let reduced: usize = levels.iter().map(|level| 5 * level.joints::<T>()).sum();
    reduced
        + BLOCK_LEN * top.joints::<T>()
        + TILE_REPORT_LEN * top.tiles
        + serial::scratch_len(last.joints::<T>())
}

/// A reduced system and its solution.
struct Reduced<'a, T> {
    columns: Row<&'a mut [T]>,
    supports: &'a mut [T],
}

impl<T: Float> Reduced<'_, T> {
    /// Itself, with the ends of the `outer` system, and the room for its solution.
    fn parts(&mut self, outer: &impl Equations<T>) -> (System<'_, T>, &mut [T]) {
        let (Row { lower, diag, upper, rhs }, outside) = (&self.columns, outer.outside());
        let matrix =
            Tridiagonal::with_corners(lower, diag, upper, outer.cyclic() || outside.is_some());
        (System { outside, ..System::new(matrix, rhs) }, self.supports)
    }
}

/// What the first pass found, beside the reduced systems that it left in the scratch.
#[derive(Clone, Copy)]
pub struct FirstPass<R> {
    /// The bounds on cancellation on the first level, and inside it.
    on_top: R,
    inside: R,
    lone: Shape,
}

/// Solves on one or more `levels`, unless a pivot is zero or a row fails.
///
/// `first` is what [`reduce_to_block`] found of the same system, if its scratch and buffers are untouched.
pub(crate) fn solve<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    levels: &[Level],
    system: &impl Tiled<T>,
    first: Option<FirstPass<T::Real>>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<Norms<T::Real>, GivenUp> {
    let promise = context.settings.promise;
    let (mut pass, mut stack, scratch) = Pass::new(context, levels, scratch);
    let FirstPass { on_top, inside: mut cancellation, lone } = match first {
        Some(first) => first,
        None => pass.reduce_all(levels, system, &mut stack)?.0,
    };
    pass.lone = lone;

    let (innermost, supports) = stack[levels.len() - 1].parts(system);
    cancellation = cancellation
        * serial::solve(&system.inner(innermost, tiles_in(levels)), supports, scratch).cancellation;
    if !supports.iter().all(|support| support.finite()) {
        // They are part of the solution, so the second pass cannot help.
        return Err(GIVEN_UP);
    }

    for (depth, &level) in levels.iter().enumerate().skip(1).rev() {
        let (outer, inner) = stack.split_at_mut(depth);
        let (reduced, x) = outer[depth - 1].parts(system);
        let reduced = system.inner(reduced, tiles_in(&levels[..depth]));
        pass.substitute(level, &reduced, inner[0].supports, x, Promise::Normwise)?;
    }
    let norms = pass.substitute(levels[0], system, stack[0].supports, x, promise)?;
    Ok(Norms { cancellation: on_top.larger_or_nan(norms.cancellation) * cancellation, ..norms })
}

/// These passes are followed by others only in a system of a tile or two, so the first stands for all.
const GIVEN_UP: GivenUp = GivenUp { suspect: Some(0) };

/// Reduces a whole system to the block that it is in a larger one, unless a pivot is zero.
///
/// It goes through the same levels as [`solve`]. Pivots that were rounded otherwise would leave the
/// joint lines around it a residual that grows faster than the length of the system.
pub(crate) fn reduce_to_block<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    levels: &[Level],
    system: &impl Tiled<T>,
    scratch: &mut [T],
) -> Result<(Block<T>, FirstPass<T::Real>), GivenUp> {
    let (mut pass, mut stack, scratch) = Pass::new(context, levels, scratch);
    let (found, first) = pass.reduce_all(levels, system, &mut stack)?;
    let innermost = stack[levels.len() - 1].parts(system).0;
    Ok((serial::reduce(&system.inner(innermost, tiles_in(levels)), scratch).around(&first), found))
}

fn tiles_in(levels: &[Level]) -> usize {
    levels.iter().map(|level| level.tiles).sum()
}

/// Stores the pivots of every level, from the reduced systems that [`solve`] left in `scratch`.
pub(crate) fn factor<T: Float>(
    context: &mut Context<'_, T, impl Workers>,
    levels: &[Level],
    system: &System<'_, T>,
    mut pages: PagesMut<'_, T>,
    scratch: &mut [T],
) {
    let (pass, mut stack, scratch) = Pass::new(context, levels, scratch);
    let (mut inner, mut supports) = (*system, &mut [][..]);
    for (level, reduced) in levels.iter().zip(&mut stack) {
        pass.context.each_tile(pages.take(level.tiles), |worker, number, mut page| {
            let tile = level.tile::<T>(number);
            worker.down(&inner, tile, None, worker.unlimited());
            page.store_rows(worker, &inner, tile);
            true
        });
        (inner, supports) = reduced.parts(system);
    }
    serial::factor(&inner, supports, scratch, pages.items);
}

/// What the passes on all levels share.
struct Pass<'a, 'b, T: Float, W> {
    context: &'a mut Context<'b, T, W>,
    blocks: &'a mut [[T; BLOCK_LEN]],
    reports: &'a mut [PackedReport<T>],
    /// Of the first tile of the level that was reduced last.
    lone: Shape,
}

impl<'a, 'b, T: Float, W: Workers> Pass<'a, 'b, T, W> {
    /// Divides the scratch. Also returns the reduced systems, and the scratch of the last RS.
    fn new(
        context: &'a mut Context<'b, T, W>,
        levels: &[Level],
        mut scratch: &'a mut [T],
    ) -> (Self, ArrayVec<Reduced<'a, T>, MAX_LEVELS>, &'a mut [T]) {
        let mut take =
            |len: usize| scratch.split_off_mut(..len).expect("the plan checked the scratch");
        let blocks = take(BLOCK_LEN * levels[0].joints::<T>()).as_chunks_mut().0;
        let reports = take(TILE_REPORT_LEN * levels[0].tiles).as_chunks_mut().0;
        let stack = (levels.iter().map(|level| level.joints::<T>()))
            .map(|joints| Reduced {
                columns: Row::from_array([joints; 4]).map(&mut take),
                supports: take(joints),
            })
            .collect();
        (Self { context, blocks, reports, lone: Shape::default() }, stack, scratch)
    }

    /// [Reduces](Self::reduce) on every level. Also returns the first block of the innermost, with the top
    /// of the whole system.
    fn reduce_all(
        &mut self,
        levels: &[Level],
        system: &impl Tiled<T>,
        stack: &mut [Reduced<'_, T>],
    ) -> Result<(FirstPass<T::Real>, Block<T>), GivenUp> {
        let on_top = self.reduce(levels[0], system, &mut stack[0], levels[0].tiles > 1)?;
        let (mut first, mut cancellation) = (Block::from_array(&self.blocks[0]), T::Real::one());
        for (depth, &level) in levels.iter().enumerate().skip(1) {
            let (outer, inner) = stack.split_at_mut(depth);
            let reduced =
                system.inner(outer[depth - 1].parts(system).0, tiles_in(&levels[..depth]));
            // A joint's pivot may lose a little on every level, so the bounds multiply.
            cancellation = cancellation * self.reduce(level, &reduced, &mut inner[0], false)?;
            first = Block::from_array(&self.blocks[0]).around(&first);
        }
        Ok((FirstPass { on_top, inside: cancellation, lone: self.lone }, first))
    }

    /// RD, RU, JU and JD. Returns the bound on cancellation, which is at least 1. With `ends_only`,
    /// that within the blocks is left to the second pass.
    fn reduce(
        &mut self,
        level: Level,
        system: &impl Tiled<T>,
        reduced: &mut Reduced<'_, T>,
        ends_only: bool,
    ) -> Result<T::Real, GivenUp> {
        let blocks = &mut self.blocks[..level.joints::<T>()];
        let (in_tiles, rest) = blocks.split_at_mut(level.tiles * T::LANES);
        let (reports, mut lone) = (&mut self.reports[..level.tiles], Some(&mut self.lone));
        let items =
            in_tiles.chunks_mut(T::LANES).zip(&mut *reports).map(|item| (item, lone.take()));
        let finite = self.context.each_tile(items, |worker, number, ((blocks, report), lone)| {
            worker.down(
                system,
                level.tile::<T>(number),
                None,
                FillLimit { ends_only, ..worker.unlimited() },
            );
            for (lane, block) in blocks.iter_mut().enumerate() {
                *block = worker.blocks.block(lane).to_array();
            }
            *report = TileReport::of(Norms::of_pivots(worker.blocks.cancellation)).to_array();
            if let Some(lone) = lone {
                *lone = worker.blocks.shape;
            }
            blocks.iter().all(|block| Block::from_array(block).joint.rhs.finite())
        });
        if !finite {
            return Err(GIVEN_UP);
        }
        for (row, block) in (level.start::<T>(level.tiles)..).zip(rest) {
            *block = Block::empty(system.row(row)).to_array();
        }

        let in_joints =
            join_all(|w| Block::from_array(&blocks[w]), system.cyclic(), &mut reduced.columns);
        // Stored pivots were judged when they were stored.
        if system.pages().is_some() {
            return Ok(T::Real::one());
        }
        Ok(in_joints.larger_or_nan(tile_reports::total(reports).cancellation))
    }

    /// SS, and the residual.
    fn substitute(
        &mut self,
        level: Level,
        system: &impl Tiled<T>,
        supports: &[T],
        x: &mut [T],
        promise: Promise,
    ) -> Result<Norms<T::Real>, GivenUp> {
        let (start, lone) = (|number: usize| level.start::<T>(number), self.lone);
        let (x, x_rest) = x.split_at_mut(start(level.tiles));
        let reports = &mut self.reports[..level.tiles];
        let items = chunks_at(x, level.tiles, start).zip(&mut *reports);
        let finished = self.context.each_tile(items, |worker, number, (x, report)| {
            let (tile, first_joint) = (level.tile::<T>(number), number * T::LANES);
            let mut own = [T::zero(); MAX_LANES + 1];
            if first_joint > 0 || system.cyclic() {
                own[0] = supports[first_joint.checked_sub(1).unwrap_or(supports.len() - 1)];
            } else if let Some([before, _]) = system.outside() {
                own[0] = before;
            }
            own[1..=T::LANES].copy_from_slice(&supports[first_joint..][..T::LANES]);
            if level.tiles > 1 {
                worker.down(system, tile, Some(&own), worker.unlimited());
            } else {
                // A lone tile is on the innermost level, so its first pass is still in the buffer.
                worker.blocks.shape = lone;
            }
            let mut solved = worker.up(system, tile, &own, x, 0);
            solved.norms.cancellation = worker.blocks.cancellation;
            *report = solved.to_array();
            promise.admits(solved.norms.backward)
        });
        if !finished {
            return Err(GIVEN_UP);
        }
        let rest = supports[level.tiles * T::LANES..].iter().copied();
        let norms = level.finish(system, reports, rest, x_rest);
        if promise.admits(norms.backward) { Ok(norms) } else { Err(GIVEN_UP) }
    }
}
