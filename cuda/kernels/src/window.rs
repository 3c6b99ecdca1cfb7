//! A solve in one pass, where fill-in dies within a margin.
//!
//! A window is solved as if the unknowns beyond it were zero, and only its own rows are stored. Nothing
//! rests on that being right: [`judge`] measures the two rows at each seam with the unknowns that were
//! stored, so the report covers the true residual of every row.
//!
//! The pivots of the windows stand for those of the system only if the cut is harmless for every
//! right-hand side. So a window also fails unless what lies beyond it has next to no weight in its own
//! unknowns. Each kernel has the contract of the entry points in `lib.rs`.

use nshape_core::internal::escalation::{Norms, OpenRow, Promise};
use nshape_core::internal::rows as steps;
use nshape_core::internal::rows::{Format as _, Row};
use nshape_core::internal::slabs::SlabReport;
use nshape_core::{Float, Real};
use num_traits::{One, Zero};

use crate::fused::{Fused, Number};
use crate::group::Group;
use crate::job::{Cut, Job, Origin, Record, THREADS, Turn, packed, unpacked};
use crate::level::reduce_tile;
use crate::machine;

use crate::parcel::{Parcel, end_of, replaced, report_of};
use crate::place::Place;
use crate::source::Source;
use crate::sweep::{self, Unit};
use crate::tile::{Staged, TileRows};

/// Whether the unknowns beyond a window may have this `weight` in its own. NaN is too much.
///
/// A null vector is largest in the own rows of some window. With a weight below 1 it cannot come from
/// outside that window, so its pivots show it.
#[inline(always)]
fn is_slight<R: Real>(weight: R) -> bool {
    weight <= R::of(1.0 / 1024.0)
}

/// A support value, and a bound on the weight in it of the unknowns beyond the window.
#[derive(Clone, Copy)]
struct Support<T: Float> {
    value: T,
    weight: T::Real,
}

impl<T: Number> Support<T> {
    /// SS for a unit row.
    #[inline(always)]
    fn between(unit: Row<Fused<T>>, [left, right]: [Self; 2]) -> Self {
        Self {
            value: steps::substitute(unit, Fused(left.value), Fused(right.value)).0,
            weight: unit.lower.0.abs_sum() * left.weight + unit.upper.0.abs_sum() * right.weight,
        }
    }
}

impl<T: Float> Parcel for [Support<T>; 2] {
    type Real = T::Real;

    #[inline(always)]
    fn replaced(self, with: &mut impl FnMut(T::Real) -> T::Real) -> Self {
        let mut one =
            |it: Support<T>| Support { value: replaced(it.value, with), weight: with(it.weight) };
        [one(self[0]), one(self[1])]
    }
}

impl Turn {
    /// Whether every step before this one was proved.
    #[inline(always)]
    pub unsafe fn has_come(&self) -> bool {
        // SAFETY: the count is there unless its address is null.
        self.taken.is_null() || unsafe { *self.taken } == self.number
    }
}

/// Whether the first window of all has failed. The host may launch that one ahead, to spare the others
/// a matrix whose fill-in lasts.
#[inline(always)]
unsafe fn first_has_failed<T: Number>(job: &Job<T>) -> bool {
    // SAFETY: the caller has seen to it that the window is done.
    Norms::from_array(unsafe { (*job.windows).norms }).has_failed()
}

/// All six stages on a window: writes the solution of its own rows, and its report.
#[inline(always)]
pub unsafe fn solve<T: Number>(job: &Job<T>) {
    // Saying so spares this kernel the code for the other cases.
    assert!(job.rows.origin != Origin::Blocks && job.cut.inner == 1 && job.cut.padding == 0);
    assert!(job.cut.lanes == THREADS && machine::threads() == THREADS as u32);
    let job = &Job { cut: Cut { lanes: THREADS, inner: 1, padding: 0, ..job.cut }, ..*job };
    let place = Place::find(&job.cut, job.skipped);
    let (group, rows, own) = (place.group, place.block(&job.cut), place.own(&job.cut));
    // SAFETY: only what earlier launches wrote decides whether threads reach a barrier, each thread
    // sweeps its own rows, and one writes each part of a report.
    unsafe {
        if !job.rows.turn.has_come() || job.skipped > 0 && first_has_failed(job) {
            return;
        }
        let mut tile = Staged::open(Source { job, place });
        let (block, loss) = reduce_tile(&tile, |thread, unit| tile.keep_joint(thread, unit));
        let (mut norms, unit) = (Norms::of_pivots(loss), Unit::of(block.joint));
        if group.leads() {
            norms.cancellation = loss.larger_or_nan(unit.cancellation(block.entry));
        }
        let beyond = Support { value: T::zero(), weight: T::Real::one() };
        let before =
            if place.tile == 0 { Support { weight: Zero::zero(), ..beyond } } else { beyond };
        let [left, right] = group
            .scatter([before, Support::between(unit.row, [before, beyond])], |thread, ends| {
                Support::between(tile.joint(thread), ends)
            });
        let has_died = is_slight(left.weight + right.weight);

        let (is_own, report) =
            (own.contains(&rows.start), job.windows.add(job.skipped + machine::thread_block()));
        let mut swept = sweep::idle();
        if is_own {
            swept = sweep::substitute(&mut tile, rows.clone(), [left.value, right.value]);
            if rows.start == own.start {
                let Row { lower, diag, upper, .. } = tile.row(rows.start);
                // The solution has taken its place in shared memory.
                let rhs = tile.source().row(rows.start).rhs;
                let mirrored = Row { lower: upper, diag, upper: lower, rhs };
                let last = OpenRow::new((), mirrored, [tile.solution(rows.start + 1), swept.first]);
                (*report).head = end_of(SlabReport { last, ..swept });
            }
            if rows.end == own.end {
                (*report).tail = end_of(SlabReport { first: tile.solution(rows.end - 1), ..swept });
            }
        }
        let size = tile.close();
        if is_own && rows.end < own.end {
            swept = swept.then(&SlabReport { first: tile.solution(rows.end), ..sweep::idle() });
        }
        norms = norms.merged(swept.norms);
        if job.rows.origin == Origin::Step {
            norms.solution = size;
        }
        if is_own && !has_died {
            norms = Norms::failed();
        }
        let norms = group.gather(norms, |first, second, _| first.merged(*second));
        if group.leads() {
            (*report).norms = norms.to_array();
        }
    }
}

/// The norms of a system's windows and of the seams between them, which thread 0 returns.
#[inline(always)]
unsafe fn join_windows<T: Number>(job: &Job<T>, system: usize) -> Norms<T::Real> {
    let (tiles, mut tile, mut norms) = (job.cut.tiles, machine::thread() as usize, Norms::empty());
    // SAFETY: unless the first has failed, each window has written its report. All threads gather.
    unsafe {
        if first_has_failed(job) {
            return Norms::failed();
        }
        while tile < tiles {
            let window = job.windows.add(system * tiles + tile);
            let tail = report_of((*window).tail);
            let seam = if tile + 1 < tiles {
                let head = report_of((*window.add(1)).head);
                tail.then(&head).norms.merged(head.then(&tail).norms)
            } else {
                tail.close(false)
            };
            norms = norms.merged(Norms::from_array((*window).norms)).merged(seam);
            tile += machine::threads() as usize;
        }
        Group::of_all().gather(norms, |first, second, _| first.merged(*second))
    }
}

/// A thread block for each system: writes the report of its windows, or else reads that of its levels.
///
/// A step that the report proves is counted, which lets the next one run.
#[inline(always)]
pub unsafe fn judge<T: Number>(job: &Job<T>) {
    let (system, turn) = (job.skipped + machine::thread_block(), job.rows.turn);
    // SAFETY: a system has a record if that is used. Thread 0 changes the count only after the others have
    // read it, since they gather first; without windows they do nothing, whatever they read.
    unsafe {
        if job.windows.is_null() && machine::thread() > 0 || !turn.has_come() {
            return;
        }
        let record = job.records.wrapping_add(system);
        let norms = if job.windows.is_null() {
            unpacked(&(*record).0).close(false)
        } else {
            join_windows(job, system)
        };
        if machine::thread() > 0 {
            return;
        }
        if turn.taken.is_null() {
            // No row is left open, so this one has no residual.
            let closed = report_of([T::zero(), T::zero(), T::one(), T::zero()]);
            *record = Record(packed(SlabReport { norms, ..closed }));
        } else if norms.prove::<T>(job.cut.rows, Promise::Normwise) {
            *turn.taken = turn.number + 1;
        }
    }
}
