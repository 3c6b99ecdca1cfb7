//! The threads that share a tile, and the tree by which they combine what they hold.
//!
//! Inside a thread block a level costs only a barrier. Without a cost for a level, the paper's
//! model is best when each shrinks the system by about e, so the tree halves it.

use core::ops::Range;

use crate::job::{Cut, RECORD_LEN};
use crate::machine::{self, Slots};

/// A thread's place in its group.
#[derive(Clone, Copy)]
pub struct Group {
    pub lane: u32,
    pub lanes: u32,
    /// The lanes that have rows, which are the first.
    pub busy: u32,
    /// How many threads lie from one lane to the next.
    pub step: u32,
}

/// A thread's place in its level.
#[derive(Clone, Copy)]
pub struct Place {
    pub group: Group,
    pub system: usize,
    pub tile: usize,
    /// The tile's first row, and its number of rows. A group past the last tile has none.
    pub first: usize,
    pub len: usize,
    /// Where the system's row 0 is, in the layout of the level.
    pub start: usize,
    /// The group's number in its thread block.
    pub local: u32,
}

impl Place {
    /// Neighbouring threads get neighbouring addresses: rows of one system, or the same row of
    /// interleaved systems.
    #[inline(always)]
    pub fn find(cut: &Cut, skipped: usize) -> Self {
        let (thread, lanes) = (machine::thread(), cut.lanes as u32);
        let groups = machine::threads() / lanes;
        let (local, lane, step) = match cut.inner {
            1 => (thread / lanes, thread % lanes, 1),
            _ => (thread % groups, thread / groups, groups),
        };
        let number = (skipped + machine::thread_block()) * groups as usize + local as usize;
        let (system, tile, start) = if cut.inner == 1 {
            let system = number / cut.tiles;
            (system, number % cut.tiles, system * cut.rows)
        } else {
            let system = number % cut.systems;
            let start = system / cut.inner * cut.rows * cut.inner + system % cut.inner;
            (system, number / cut.systems, start)
        };
        let first = tile * cut.lanes * cut.block;
        let exists = number < cut.systems * cut.tiles;
        let len = if exists { (cut.rows - first).min(cut.lanes * cut.block) } else { 0 };
        let group = Group { lane, lanes, busy: len.div_ceil(cut.block) as u32, step };
        Self { group, system, tile, first, len, start, local }
    }

    /// This thread's block, in rows from the start of the tile.
    #[inline(always)]
    pub fn block(&self, cut: &Cut) -> Range<usize> {
        let first = self.group.lane as usize * cut.block;
        first..self.len.min(first + cut.block)
    }

    /// The tile's number among those of all systems.
    #[inline(always)]
    pub fn record(&self, cut: &Cut) -> usize {
        self.system * cut.tiles + self.tile
    }
}

impl Group {
    /// Whether this thread speaks for a tile.
    #[inline(always)]
    pub fn leads(&self) -> bool {
        self.lane == 0 && self.busy > 0
    }

    /// Whether this lane is the second of a pair of runs of `width` lanes.
    #[inline(always)]
    fn follows(&self, width: u32) -> bool {
        self.lane & (2 * width - 1) == width && self.lane < self.busy
    }

    /// Whether this lane is the first of such a pair.
    #[inline(always)]
    fn is_followed(&self, width: u32) -> bool {
        self.lane & (2 * width - 1) == 0 && self.lane + width < self.busy
    }

    /// Combines the values of all busy lanes, in their order, into that of lane 0.
    ///
    /// `then` also gets the slots of the second value's lane, which are now its own to write.
    ///
    /// # Safety
    /// All threads of the thread block must call it, each with a record's room in `slots`.
    #[inline(always)]
    pub unsafe fn gather<T: Copy>(
        &self,
        slots: Slots<T>,
        mut value: [T; RECORD_LEN],
        mut then: impl FnMut(&[T; RECORD_LEN], &[T; RECORD_LEN], Slots<T>) -> [T; RECORD_LEN],
    ) -> [T; RECORD_LEN] {
        let mut width = 1;
        while width < self.lanes {
            // SAFETY: a lane writes its slots once, and a barrier later one other lane reads them.
            unsafe {
                if self.follows(width) {
                    (0..RECORD_LEN).for_each(|slot| slots.set(slot, value[slot]));
                }
                machine::barrier();
                if self.is_followed(width) {
                    let theirs = slots.of_later(width * self.step);
                    value = then(&value, &core::array::from_fn(|slot| theirs.get(slot)), theirs);
                }
            }
            width *= 2;
        }
        value
    }

    /// The reverse of [`gather`](Self::gather): from the two supports of the tile, which lane 0
    /// has, to those of each block. `between` finds the support that separates a pair.
    ///
    /// # Safety
    /// That of `gather`, which must have run last on these slots.
    #[inline(always)]
    pub unsafe fn scatter<T: Copy>(
        &self,
        slots: Slots<T>,
        [mut left, mut right]: [T; 2],
        between: impl Fn(Slots<T>, [T; 2]) -> T,
    ) -> [T; 2] {
        let mut width = self.lanes / 2;
        while width > 0 {
            // SAFETY: the first of a pair has the second's slots until the barrier.
            unsafe {
                if self.is_followed(width) {
                    let theirs = slots.of_later(width * self.step);
                    let middle = between(theirs, [left, right]);
                    theirs.set(0, middle);
                    theirs.set(1, right);
                    right = middle;
                }
                machine::barrier();
                if self.follows(width) {
                    (left, right) = (slots.get(0), slots.get(1));
                }
            }
            width /= 2;
        }
        [left, right]
    }
}
