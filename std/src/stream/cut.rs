//! How a system is cut into slabs that fit a budget.

use std::ops::Range;

use nshape_core::internal::escalation::{
    FRONT_LEN, LU_SCRATCH, REDUCTION_LEN, REDUCTION_SCRATCH, SUPPORTS_LEN,
};
use nshape_core::internal::slabs::SUPPORT_SCRATCH;
use nshape_core::{Float, Options, Plan};

use super::{Error, Source};
use crate::threads;

/// The rows of a slab where memory allows: enough for threads, and few enough to stay in cache.
const PREFERRED: usize = 1 << 17;
const SHORTEST: usize = 1 << 8;

/// The shape of a system and of its slabs.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub rows: usize,
    pub sides: usize,
    pub cyclic: bool,
    /// The rows of each slab but the last.
    pub len: usize,
    pub options: Options,
    /// The bytes that may be allocated.
    memory: usize,
}

impl Cut {
    /// The slabs nearest to the preferred length that `memory` bytes allow.
    pub fn within<T: Float>(
        source: &impl Source<T>,
        memory: usize,
        options: Options,
    ) -> Result<Self, Error> {
        let (rows, sides, cyclic) = (source.rows(), source.sides(), source.cyclic());
        let lengths = (SHORTEST.ilog2()..usize::BITS - 16).map(|power| 1_usize << power);
        let cuts = lengths.map(|len| Self {
            rows,
            sides,
            cyclic,
            len: len.min(rows.max(1)),
            options,
            memory,
        });
        let fitting = cuts.clone().filter(|cut| cut.bytes::<T>() <= memory);
        fitting.min_by_key(|cut| cut.len.ilog2().abs_diff(PREFERRED.ilog2())).ok_or_else(|| {
            Error::Budget { needed: cuts.map(Self::bytes::<T>).min().unwrap_or(usize::MAX) }
        })
    }

    /// An upper bound on what the passes and the last resort allocate.
    fn bytes<T: Float>(self) -> usize {
        let sides = self.sides as u128;
        // The passes hold two slabs and a solution. Pivoting holds a slab, a solution and U.
        let per_row = (2 * (3 + sides) + sides).max(5 + LU_SCRATCH as u128 + sides);
        // A block and a support for each side, and RS or a front.
        let per_slab = 9 * sides + SUPPORT_SCRATCH.max(FRONT_LEN) as u128;
        self.bytes_of::<T>(per_row, per_slab)
    }

    /// Whether there is also the memory to solve again by slabs. Only the least budgets lack it.
    pub fn allows_reductions<T: Float>(self) -> bool {
        let per_slab = REDUCTION_LEN + 1 + SUPPORTS_LEN + REDUCTION_SCRATCH + self.sides;
        self.bytes_of::<T>(5, per_slab as u128) <= self.memory
    }

    fn bytes_of<T: Float>(self, per_row: u128, per_slab: u128) -> usize {
        let elements = (per_row.saturating_mul(self.len as u128 + 4))
            .saturating_add(per_slab.saturating_mul(self.slabs() as u128))
            .saturating_add(self.scratch_len::<T>() as u128);
        // The lists of columns, the reports and the reading thread.
        let bookkeeping = 512 * self.sides as u128 + 4096;
        let bytes = elements.saturating_mul(size_of::<T>() as u128).saturating_add(bookkeeping);
        bytes.try_into().unwrap_or(usize::MAX)
    }

    /// The scratch with which any slab can be solved.
    pub fn scratch_len<T: Float>(self) -> usize {
        let last = self.slab(self.slabs().saturating_sub(1)).len();
        let plans =
            [self.len, self.len - 1, last.saturating_sub(1)].map(|rows| self.plan::<T>(rows));
        plans.iter().map(|plan| plan.scratch_len_on(threads::expected)).fold(0, usize::max)
    }

    pub fn plan<T: Float>(self, rows: usize) -> Plan<T> {
        Plan::with_options(rows, self.options)
    }

    pub fn slabs(self) -> usize {
        self.rows.div_ceil(self.len)
    }

    pub fn slab(self, slab: usize) -> Range<usize> {
        slab * self.len..self.rows.min((slab + 1).saturating_mul(self.len))
    }

    /// Whether there is a row before these rows, and one after them.
    pub fn coupled(self, rows: &Range<usize>) -> [bool; 2] {
        [self.cyclic || rows.start > 0, self.cyclic || rows.end < self.rows]
    }
}
