//! How a system is cut into slabs that fit a budget.

use std::ops::Range;

use nshape_core::internal::escalation::{FRONT_LEN, LU_SCRATCH};
use nshape_core::internal::slabs::SUPPORT_SCRATCH;
use nshape_core::{Float, Plan};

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
}

impl Cut {
    /// The slabs nearest to the preferred length that `memory` bytes allow.
    pub fn within<T: Float>(source: &impl Source<T>, memory: usize) -> Result<Self, Error> {
        let (rows, sides, cyclic) = (source.rows(), source.sides(), source.cyclic());
        let lengths = (SHORTEST.ilog2()..usize::BITS - 16).map(|power| 1_usize << power);
        let cuts = lengths.map(|len| Self { rows, sides, cyclic, len: len.min(rows.max(1)) });
        let fitting = cuts.clone().filter(|cut| cut.bytes::<T>() <= memory);
        fitting.min_by_key(|cut| cut.len.ilog2().abs_diff(PREFERRED.ilog2())).ok_or_else(|| {
            Error::Budget { needed: cuts.map(Self::bytes::<T>).min().unwrap_or(usize::MAX) }
        })
    }

    /// An upper bound on what any stage allocates.
    fn bytes<T: Float>(self) -> usize {
        let sides = self.sides as u128;
        // The passes hold two slabs and a solution. Pivoting holds a slab, a solution and U.
        let per_row = (2 * (3 + sides) + sides).max(5 + LU_SCRATCH as u128 + sides);
        // A block and a support for each side, and RS or a front.
        let per_slab = 9 * sides + SUPPORT_SCRATCH.max(FRONT_LEN) as u128;
        let elements = (per_row.saturating_mul(self.len as u128 + 4))
            .saturating_add(per_slab.saturating_mul(self.slabs() as u128))
            .saturating_add(self.scratch_len::<T>() as u128);
        // The lists of columns, the reports and the reading thread.
        let bookkeeping = 512 * sides + 4096;
        let bytes = elements.saturating_mul(size_of::<T>() as u128).saturating_add(bookkeeping);
        bytes.try_into().unwrap_or(usize::MAX)
    }

    /// The scratch with which any slab can be solved.
    pub fn scratch_len<T: Float>(self) -> usize {
        let last = self.slab(self.slabs().saturating_sub(1)).len();
        let plans = [self.len, self.len - 1, last.saturating_sub(1)].map(Plan::<T>::new);
        plans.iter().map(|plan| plan.scratch_len_on(threads::expected)).fold(0, usize::max)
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
