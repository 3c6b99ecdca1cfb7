//! Which rows of which system a thread works on.

use core::ops::Range;

use crate::group::Group;
use crate::job::Cut;
use crate::machine;

/// A thread's place in its level.
#[derive(Clone, Copy)]
pub struct Place {
    pub group: Group,
    pub system: usize,
    pub tile: usize,
    /// The tile's first row, and its number of rows. A group past the last tile has none.
    pub first: usize,
    pub len: u32,
    /// Where the system's row 0 is, in the layout of the level.
    pub start: usize,
    /// The group's number in its thread block.
    pub local: u32,
}

impl Place {
    /// The place for computing: the lanes of a group are neighbours, so that they can shuffle.
    #[inline(always)]
    pub fn find(cut: &Cut, skipped: usize) -> Self {
        let (thread, lanes) = (machine::thread(), cut.lanes as u32);
        Self::of(cut, skipped, thread >> lanes.trailing_zeros(), thread & (lanes - 1))
    }

    /// The place for copying. Neighbouring threads get neighbouring addresses: rows of one system, or
    /// the same row of interleaved systems.
    #[inline(always)]
    pub fn for_copies(self, cut: &Cut, skipped: usize) -> Self {
        if cut.inner == 1 {
            return self;
        }
        let (thread, groups) = (machine::thread(), groups(cut));
        Self::of(cut, skipped, thread & (groups - 1), thread >> groups.trailing_zeros())
    }

    #[inline(always)]
    fn of(cut: &Cut, skipped: usize, local: u32, lane: u32) -> Self {
        let number = (skipped + machine::thread_block()) * groups(cut) as usize + local as usize;
        let (system, tile, start) = if cut.inner == 1 {
            let system = number / cut.tiles;
            (system, number % cut.tiles, system * cut.rows)
        } else {
            let system = number % cut.systems;
            let start = system / cut.inner * cut.rows * cut.inner + system % cut.inner;
            (system, number / cut.systems, start)
        };
        let first = tile * (cut.lanes - 2 * cut.margin) * cut.block;
        let exists = number < cut.systems * cut.tiles;
        let len = if exists { (cut.rows - first).min(cut.lanes * cut.block) as u32 } else { 0 };
        let group = Group { lane, lanes: cut.lanes as u32, busy: len.div_ceil(cut.block as u32) };
        Self { group, system, tile, first, len, start, local }
    }

    /// This thread's block, in rows from the start of the tile.
    #[inline(always)]
    pub fn block(&self, cut: &Cut) -> Range<u32> {
        let first = self.group.lane * cut.block as u32;
        first..self.len.min(first + cut.block as u32)
    }

    /// The rows of the tile that are not in a margin. A system has none at its ends.
    #[inline(always)]
    pub fn own(&self, cut: &Cut) -> Range<u32> {
        let margin =
            |has_neighbour| if has_neighbour { (cut.margin * cut.block) as u32 } else { 0 };
        margin(self.tile > 0)..self.len - margin(self.tile + 1 < cut.tiles)
    }

    /// The tile's number among those of all systems.
    #[inline(always)]
    pub fn record(&self, cut: &Cut) -> usize {
        self.system * cut.tiles + self.tile
    }
}

/// The groups of a thread block.
#[inline(always)]
pub fn groups(cut: &Cut) -> u32 {
    machine::threads() >> (cut.lanes as u32).trailing_zeros()
}
