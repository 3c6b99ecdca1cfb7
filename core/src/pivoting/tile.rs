//! The two passes of pivoting by blocks on one tile, with a block in each lane.
//!
//! Each pass reads every row twice, so it keeps them in lane order as it descends.

use num_traits::{One, Zero};

use super::block::{self, Descent, REDUCTION_LEN, Reduction};
use super::by_terms::{self, quotient};
use super::joints::{SUPPORTS_LEN, Supports};
use crate::check::{OpenRow, Residuals};
use crate::method::{BLOCK_LEN, Block};
use crate::number::{Float, Lanes, MAX_LANES, RealLanes, RealOf, Simd, on_lanes, pack};
use crate::sweep::column::Copies;
use crate::sweep::context::Worker;
use crate::sweep::loaded::{Loaded, TileColumns};
use crate::sweep::sink::Sink;

use crate::sweep::tile::{Tile, TileReport, aligned};
use crate::sweep::up::LaneReport;
use crate::system::{Equations, Row, System};

/// The slots that a row takes, and those of its front, which has no fill-in.
const ROW_SLOTS: usize = 4;
const FRONT_SLOTS: usize = 3;

/// The rows from one sample of the matrix's size to the next.
const SAMPLED: usize = 31;

/// The rows of a tile, and the room to keep them and their fronts.
pub(crate) struct Job<'a, T> {
    simd: Simd,
    tile: Tile,
    columns: TileColumns<'a, T>,
    kept: &'a mut [T],
}

impl<'a, T: Float> Job<'a, T> {
    /// The `worker`'s buffer must be for tiles twice as long.
    pub fn new(worker: &'a mut Worker<'_, T>, system: &System<'a, T>, tile: Tile) -> Self {
        let (kept, room) =
            aligned(worker.buffer).split_at_mut((ROW_SLOTS + FRONT_SLOTS) * T::LANES * tile.len);
        let columns = system.columns(tile, Copies { room, made: false });
        Self { simd: worker.settings.simd, tile, columns, kept }
    }

    /// Sets the reduction of each lane, and returns the greatest cancellation.
    pub fn reduce(self, system: &System<'_, T>, lanes: &mut [[T; REDUCTION_LEN]]) -> T::Real {
        let (tile, ends) = (self.tile, reduce_kernel(self));
        for (lane, numbers) in lanes.iter_mut().enumerate() {
            let block = Block::from_array(&core::array::from_fn(|k| ends.blocks[k][lane]));
            let last = (ends.shortened[lane] > T::Real::zero())
                .then(|| system.row(tile.first + (lane + 1) * tile.len - 1));
            *numbers = Reduction { block, last }.to_array();
        }
        ends.cancellation
    }

    /// Solves the tile's rows into `x`, from the supports of each lane.
    pub fn substitute(self, lanes: &[[T; SUPPORTS_LEN]], x: &mut [T]) -> TileReport<T> {
        let zeros = [T::zero(); MAX_LANES];
        let mut known = LaneSupports {
            left: zeros,
            before_last: zeros,
            last: zeros,
            shortened: [T::Real::zero(); MAX_LANES],
        };
        for (lane, &numbers) in lanes.iter().enumerate() {
            let Supports { left, before_last, last } = Supports::from_array(numbers);
            (known.left[lane], known.last[lane]) = (left, last);
            if let Some(value) = before_last {
                (known.before_last[lane], known.shortened[lane]) = (value, T::Real::one());
            }
        }
        substitute_kernel(self, &known, x)
    }
}

/// [`block::Ends`] in memory.
pub(crate) struct LaneEnds<T: Float> {
    blocks: [[T; MAX_LANES]; BLOCK_LEN],
    shortened: [T::Real; MAX_LANES],
    cancellation: T::Real,
}

/// The [`Supports`] of each lane.
pub(crate) struct LaneSupports<T: Float> {
    left: [T; MAX_LANES],
    before_last: [T; MAX_LANES],
    last: [T; MAX_LANES],
    /// Positive where `before_last` counts.
    shortened: [T::Real; MAX_LANES],
}

#[inline(never)]
pub(crate) fn reduce_kernel<T: Float>(job: Job<'_, T>) -> LaneEnds<T> {
    on_lanes!(job.simd, token => reduce::<pack!(T)>(token, job))
}

#[inline(never)]
pub(crate) fn substitute_kernel<T: Float>(
    job: Job<'_, T>,
    supports: &LaneSupports<T>,
    x: &mut [T],
) -> TileReport<T> {
    on_lanes!(job.simd, token => substitute::<pack!(T)>(token, job, supports, x))
}

/// A tile in lane order.
struct Kept<'a, P: Lanes> {
    token: P::Token,
    /// Where the columns of the next tile start.
    ahead: [*const P::Item; 4],
    rows: &'a mut [[P::Slot; ROW_SLOTS]],
    /// `diag`, `upper` and `rhs`. The solution replaces the last.
    fronts: &'a mut [[P::Slot; FRONT_SLOTS]],
}

impl<'a, P: Lanes> Kept<'a, P> {
    /// Keeps all rows, and descends from `left` through all but the last two. With `FRONTS`, it keeps
    /// the fronts too, and drops their fill-in.
    #[inline(always)]
    fn descend<const FRONTS: bool>(
        token: P::Token,
        job: Job<'a, P::Item>,
        left: P,
    ) -> (Self, Descent<P>) {
        let (len, columns) =
            (job.tile.len, Loaded::<P>::new(token, job.columns, job.tile.stride()).columns);
        let (rows, fronts) = P::slots_mut(job.kept).split_at_mut(ROW_SLOTS * len);
        let (rows, fronts) =
            (&mut rows.as_chunks_mut().0[..len], &mut fronts.as_chunks_mut().0[..len]);
        let ahead = job
            .columns
            .to_array()
            .map(|[_, between, _]| between.as_ptr_range().end.wrapping_add(len));
        let (mut kept, mut descent) =
            (Self { token, ahead, rows, fronts }, Descent::new(token, left));
        for start in (0..len).step_by(P::GROUP) {
            // The last group must not outlast the lane.
            let first = start.min(len - P::GROUP);

            let rows = &mut kept.rows[first..][..P::GROUP];
            // A column at a time fits the registers.
            for (slot, column) in columns.iter().enumerate() {
                for (row, value) in rows.iter_mut().zip(column.group(first).as_ref()) {
                    value.store(&mut row[slot]);
                }
            }
            for i in start..(start + P::GROUP).min(len - 2) {
                descent.take(kept.row(i));
                if FRONTS {
                    kept.keep_front(i, descent.front);
                }
            }
            descent.flush(token);
        }
        (kept, descent)
    }

    #[inline(always)]
    fn row(&self, i: usize) -> Row<P> {
        let ([lower, diag, upper, rhs], token) = (&self.rows[i], self.token);
        let (lower, diag) = (P::load(token, lower), P::load(token, diag));
        Row { lower, diag, upper: P::load(token, upper), rhs: P::load(token, rhs) }
    }

    /// [`row`](Self::row) on the way up, which has the time to ask for as much of the next tile.
    #[inline(always)]
    fn row_looking_ahead(&self, i: usize) -> Row<P> {
        for column in self.ahead {
            P::prefetch(self.token, column.wrapping_add(P::COUNT * (self.rows.len() - 1 - i)), 1);
        }
        self.row(i)
    }

    #[inline(always)]
    fn keep_front(&mut self, i: usize, front: Row<P>) {
        let [diag, upper, rhs] = &mut self.fronts[i];
        front.diag.store(diag);
        front.upper.store(upper);
        front.rhs.store(rhs);
    }

    #[inline(always)]
    fn front(&self, i: usize) -> Row<P> {
        let ([diag, upper, rhs], token) = (&self.fronts[i], self.token);
        let (lower, diag) = (P::splat(token, Zero::zero()), P::load(token, diag));
        Row { lower, diag, upper: P::load(token, upper), rhs: P::load(token, rhs) }
    }

    #[inline(always)]
    fn solution(&mut self, i: usize) -> &mut P::Slot {
        let [.., rhs] = &mut self.fronts[i];
        rhs
    }
}

#[inline(always)]
fn reduce<P: Lanes>(token: P::Token, job: Job<'_, P::Item>) -> LaneEnds<P::Item> {
    let (kept, descent) = Kept::descend::<false>(token, job, P::splat(token, Zero::zero()));
    let ends = block::reduce(
        token,
        descent,
        kept.rows.len(),
        #[inline(always)]
        |i| kept.row_looking_ahead(i),
    );
    let (mut blocks, mut shortened) =
        ([[P::Item::zero(); MAX_LANES]; BLOCK_LEN], [RealOf::<P>::zero(); MAX_LANES]);
    for (pack, items) in ends.block.to_array().iter().zip(&mut blocks) {
        pack.to_items(items);
    }
    ends.shortened.to_items(&mut shortened);
    LaneEnds { blocks, shortened, cancellation: ends.cancellation.largest() }
}

#[inline(always)]
fn substitute<P: Lanes>(
    token: P::Token,
    job: Job<'_, P::Item>,
    supports: &LaneSupports<P::Item>,
    x: &mut [P::Item],
) -> TileReport<P::Item> {
    let (len, mut sink) = (job.tile.len, Sink::<P>::new(token, x, job.tile.stride()));
    let (left, last) = (P::from_items(token, &supports.left), P::from_items(token, &supports.last));
    let (mut kept, mut descent) = Kept::descend::<true>(token, job, left);
    descent.take(kept.row(len - 2));
    let Row { diag, upper, rhs, .. } = descent.front;
    let before_last = P::from_items(token, &supports.before_last).if_positive(
        P::Reals::from_items(token, &supports.shortened),
        quotient(token, rhs.minus_product(upper, last), diag),
    );
    last.store(kept.solution(len - 1));
    before_last.store(kept.solution(len - 2));

    let joint = kept.row(len - 1);
    let mut after = [before_last, last];
    let (mut residuals, mut matrix) = (Residuals::empty(token), joint.diag.largest_part());
    for i in (0..len - 2).rev() {
        let (x, below) =
            by_terms::substitute(token, kept.front(i), kept.row_looking_ahead(i + 1), after);
        x.store(kept.solution(i));
        (after, residuals) = ([x, after[0]], residuals.merged(below));
    }
    let residuals =
        residuals.merged(Residuals::of_row(token, kept.row(0), [left, after[0], after[1]]));

    for start in (0..len).step_by(P::GROUP).rev() {
        // The last group must not outlast the lane. It has zeros where the next one overwrites it.
        let (first, mut group) =
            (start.min(len - P::GROUP), P::splat(token, Zero::zero()).repeated());
        for k in 0..P::GROUP {
            if first + k >= start {
                group.as_mut()[k] = P::load(token, kept.solution(first + k));
            }
        }
        sink.store(first, group);
    }
    for i in (0..len).step_by(SAMPLED) {
        let Row { lower, diag, .. } = kept.row(i);
        matrix = matrix.larger(diag.largest_part().larger(lower.largest_part()));
    }
    let size = sink.size;
    let joint = OpenRow::new(token, joint, [before_last, last]);
    let measured = LaneReport { residuals, matrix, joint, first: after[0] };
    TileReport::of_lanes(token, measured, size.sum(), x)
}
