//! The kernels of one level. Each has the contract of the entry points in `lib.rs`.

use nshape_core::internal::rows as steps;
use nshape_core::internal::rows::{Format as _, Row};
use nshape_core::internal::slabs::{Block, SlabReport};
use num_traits::Zero;

use crate::fused::{Fused, Number};
use crate::job::{Job, Origin, Record, packed, unpacked};
use crate::memory::load;
use crate::place::Place;
use crate::source::{Source, blank};
use crate::sweep::{self, Unit};
use crate::tile::TileRows;

/// Reduces a tile to the block that lane 0 returns, with this lane's greatest cancellation.
///
/// `keep` gets each joint line that the tree eliminates, as a unit row, and the thread after it.
#[inline(always)]
pub unsafe fn reduce_tile<'a, T: Number>(
    tile: &impl TileRows<'a, T>,
    keep: impl Fn(u32, Row<Fused<T>>),
) -> (Block<T>, T::Real) {
    let Source { job, place } = tile.source();
    let (rows, mut cancellation) = (place.block(&job.cut), T::Real::zero());
    // SAFETY: the rows are this thread's, and all threads gather.
    let block = unsafe {
        let own = if rows.is_empty() { Block::empty(blank()) } else { sweep::reduce(tile, rows) };
        place.group.gather(
            own,
            #[inline(always)]
            |first, second, thread| {
                let unit = Unit::of(first.joined(second));
                cancellation = cancellation.larger_or_nan(unit.cancellation(first.entry));
                keep(thread, unit.row);
                Block { entry: second.entry, ..unit.eliminate(first.top, second.joint) }
            },
        )
    };
    (block, cancellation)
}

/// RD, JD, RU and JU: writes each tile's block.
#[inline(always)]
pub unsafe fn reduce<'a, T: Number, S: TileRows<'a, T>>(job: &'a Job<T>) {
    let place = Place::find(&job.cut, job.skipped);
    // SAFETY: all threads get here, and one writes each record.
    unsafe {
        if !job.rows.turn.has_come() {
            return;
        }
        let (block, _) = reduce_tile(&S::open(Source { job, place }), |_, _| ());
        if place.group.leads() {
            *job.records.add(place.record(&job.cut)) = Record(block.to_array());
        }
    }
}

/// RS for a system of one block, whose joint is also the support before it and the joint after.
///
/// Unless the system is cyclic, the entries that say so are zero.
#[inline(always)]
fn lone_support<T: Number>(block: &Block<T>) -> (T, T::Real) {
    let row = block.joined(block);
    let unit = Unit::of(Row { diag: row.diag + row.lower + row.upper, ..row });
    (unit.row.rhs.0, unit.cancellation(block.entry))
}

/// The supports of a tile, from the solution of the next level.
#[inline(always)]
unsafe fn supports<T: Number>(job: &Job<T>, place: &Place) -> [T; 2] {
    let record = place.record(&job.cut);
    let before = if place.tile == 0 { record + job.cut.tiles } else { record } - 1;
    // SAFETY: the next level has a row for each tile.
    let [left, right] = unsafe { [load(job.supports, before), load(job.supports, record)] };
    [if place.tile == 0 && job.is_slab != 0 { job.outside[0] } else { left }, right]
}

/// SS, after RS if this is the last level: writes the solution and each tile's report.
///
/// A tile is reduced again, since that costs less than storing its inside.
#[inline(always)]
pub unsafe fn substitute<'a, T: Number, S: TileRows<'a, T>>(job: &'a Job<T>) {
    let place = Place::find(&job.cut, job.skipped);
    let (group, rows) = (place.group, place.block(&job.cut));
    let finds_support = job.supports.is_null() && job.is_slab == 0;
    // SAFETY: only numbers of the job decide whether threads reach a barrier, each thread sweeps
    // its own rows, and one writes each record.
    unsafe {
        if !job.rows.turn.has_come() {
            return;
        }
        let mut tile = S::open(Source { job, place });
        let (mut ends, mut cancellation) = (job.outside, T::Real::zero());
        if group.lanes > 1 || finds_support {
            let block;
            (block, cancellation) =
                reduce_tile(&tile, |thread, unit| tile.keep_joint(thread, unit));
            if finds_support && group.leads() {
                let (support, loss) = lone_support(&block);
                (ends, cancellation) = ([support; 2], cancellation.larger_or_nan(loss));
            }
        }
        if !job.supports.is_null() && group.leads() {
            ends = supports(job, &place);
        }
        let ends = group.scatter(ends, |thread, [left, right]| {
            steps::substitute(tile.joint(thread), Fused(left), Fused(right)).0
        });

        let mut own =
            if rows.is_empty() { sweep::idle() } else { sweep::substitute(&mut tile, rows, ends) };
        own.norms.cancellation = own.norms.cancellation.larger_or_nan(cancellation);
        let size = tile.close();
        if job.rows.origin == Origin::Step {
            own.norms.solution = size;
        }
        let report = group.gather(own, |first, second, _| first.then(second));
        if group.leads() {
            *job.records.add(place.record(&job.cut)) = Record(packed(report));
        }
    }
}

/// Joins the reports of the level before, in `job.rows.blocks`, into those of this one's tiles.
///
/// Of this level's own report only the cancellation counts, since its rows are not the system's.
#[inline(always)]
pub unsafe fn merge<T: Number>(job: &Job<T>) {
    let place = Place::find(&job.cut, job.skipped);
    let source = Source { job, place };
    // SAFETY: there is a report for each row and for each tile, and all threads gather.
    unsafe {
        if !job.rows.turn.has_come() {
            return;
        }
        let read = |row| unpacked(&(*job.rows.blocks.add(source.index(row))).0);
        let own = place.block(&job.cut).map(read).reduce(|before, next| before.then(&next));
        let own: SlabReport<T> = own.unwrap_or_else(sweep::idle);
        let mut report = place.group.gather(own, |first, second, _| first.then(second));
        if place.group.leads() {
            let record = job.records.add(place.record(&job.cut));
            let loss = unpacked(&(*record).0).norms.cancellation;
            report.norms.cancellation = report.norms.cancellation.larger_or_nan(loss);
            *record = Record(packed(report));
        }
    }
}
