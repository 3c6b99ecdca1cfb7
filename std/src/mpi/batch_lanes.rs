//! A batch on ranks with a system in each lane: its two passes, and the messages between them.

use std::sync::{Mutex, PoisonError};

use nshape_core::internal::escalation::{Norms, Promise};
use nshape_core::internal::slabs::{
    BLOCK_LEN, BatchSlab, Block, REPORT_LEN, Reach, SlabPlan, SlabReport,
};
use nshape_core::{Error, Float, Layout, Options};
use nshape_mpi::{Direction, Distribution, Supports};
use num_traits::Zero;

use super::batch_rows::BatchRows;
use crate::memory::{grown, with_capacity};
use crate::threads::{self, Pool};

/// The plan of this rank's slabs, and what it keeps for each system.
pub(super) struct Lanes<T: Float> {
    plan: SlabPlan<T>,
    scratch_len: usize,
    scratch: Vec<T>,
    blocks: Vec<[T; BLOCK_LEN]>,
    supports: Supports<T>,
    /// Of the last substitution. Those of a rank without rows are zero.
    pub reports: Vec<[T; REPORT_LEN]>,
    /// The first unknown of each system here, and then on the next rank.
    firsts: Vec<T>,
}

/// The rows of a call, and whether they are those of cyclic systems.
#[derive(Clone, Copy)]
pub(super) struct Call<'a, T: Float> {
    pub distribution: &'a Distribution,
    pub rows: &'a BatchRows<'a, T>,
    pub cyclic: bool,
}

fn filled<X: Copy>(values: &mut Vec<X>, len: usize, zero: X) -> Result<(), Error> {
    if values.len() != len {
        *values = with_capacity(len)?;
        values.resize(len, zero);
    }
    Ok(())
}

/// Lets workers store what they found for consecutive systems.
fn store<X, Y>(
    all: &Mutex<&mut Vec<Y>>,
    first: usize,
    found: &[X],
    convert: impl Fn(usize, &X) -> Y,
) {
    let mut all = all.lock().unwrap_or_else(PoisonError::into_inner);
    (first..).zip(found).for_each(|(system, found)| all[system] = convert(system, found));
}

impl<T: Float> Lanes<T> {
    pub fn new(layout: Layout, options: Options) -> Self {
        let plan = SlabPlan::new(layout, options);
        let (scratch, blocks, supports, reports, firsts) = Default::default();
        Self {
            scratch_len: plan.scratch_len_on(threads::expected),
            plan,
            scratch,
            blocks,
            supports,
            reports,
            firsts,
        }
    }

    /// Whether this rank's layout and CPU allow this way.
    pub fn suits(&self) -> bool {
        self.plan.has_lanes() || self.plan.layout().rows() == 0
    }

    /// Takes its memory, if it has not yet.
    pub fn prepare(&mut self) -> Result<(), Error> {
        let systems = self.plan.layout().systems();
        grown(&mut self.scratch, self.scratch_len)?;
        grown(&mut self.firsts, 2 * systems)?;
        filled(&mut self.blocks, systems, [T::zero(); BLOCK_LEN])?;
        filled(&mut self.reports, systems, [T::zero(); REPORT_LEN])
    }

    /// The first pass, which is not collective. Tells whether fill-in crosses any of this rank's slabs.
    pub fn reduce(&mut self, call: Call<'_, T>, reach: Reach, x: &mut [T]) -> bool {
        let Some(mut slab) = slab(&self.plan, &mut self.scratch, call, x) else { return false };
        let blocks = Mutex::new(&mut self.blocks);
        slab.reduce(reach, &|first, found| {
            store(&blocks, first, found, |_, block| block.to_array())
        });
        let crosses = |block: Block<T>| !(block.top.upper.is_zero() && block.joint.lower.is_zero());
        slab.coupled[0] && self.blocks.iter().map(Block::from_array).any(crosses)
    }

    /// The supports and the second pass, given whether fill-in `crosses` a slab of any rank.
    pub fn substitute(&mut self, call: Call<'_, T>, crosses: bool, x: &mut [T]) {
        let Call { distribution, cyclic, rows } = call;
        let Some(mut slab) = slab(&self.plan, &mut self.scratch, call, x) else {
            return self.reports.fill([T::zero(); REPORT_LEN]);
        };
        match crosses {
            true => self.supports.find(distribution, cyclic, &mut self.blocks),
            false => self.supports.find_apart(distribution, cyclic, &self.blocks),
        }
        let (Supports { left, right, cancellation, .. }, layout) =
            (&self.supports, self.plan.layout());
        let reports = Mutex::new(&mut self.reports);
        slab.substitute(left, right, &|first, found| {
            store(&reports, first, found, |system, report| {
                let mut norms = report.norms.merged(Norms::of_pivots(cancellation[system]));
                // Rows of zeros have no residual, so they need no bound on it.
                if norms.solution.is_zero() && left[system].is_zero() {
                    norms.bounded &= !layout.indices(system).all(|i| rows.rhs[i].is_zero());
                }
                SlabReport { norms, ..*report }.to_array()
            });
        });
    }

    /// Whether this rank's rows of each system prove the whole promise by themselves. Those of all ranks
    /// then prove it for the systems.
    pub fn proves(&mut self, Call { distribution, cyclic, .. }: Call<'_, T>) -> bool {
        let reports = || self.reports.iter().map(SlabReport::from_array);
        let (own, next) = self.firsts.split_at_mut(self.reports.len());
        own.iter_mut().zip(reports()).for_each(|(own, report)| *own = report.first);
        if !distribution.shift(Direction::Backward, cyclic, own, next) {
            next.fill(T::zero());
        }
        let proves = |(report, &after): (SlabReport<T>, _)| {
            report.with_after(after).prove::<T>(distribution.total(), Promise::Componentwise)
        };
        distribution.own().is_empty() || reports().zip(&*next).all(proves)
    }
}

/// This rank's slabs, if it has rows.
fn slab<'a, T: Float>(
    plan: &'a SlabPlan<T>,
    scratch: &'a mut [T],
    Call { distribution, rows, cyclic }: Call<'a, T>,
    x: &'a mut [T],
) -> Option<BatchSlab<'a, T, Pool>> {
    let (diagonals, coupled) = (rows.diagonals(), distribution.coupled(cyclic));
    (!x.is_empty()).then_some(BatchSlab {
        workers: &Pool,
        plan,
        scratch,
        diagonals,
        coupled,
        rhs: rows.rhs,
        x,
    })
}
