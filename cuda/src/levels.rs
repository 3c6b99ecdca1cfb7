//! The levels of a solve: the rows of each block, and the threads of each group.

use std::ops::Range;

use nshape_core::CostModel;
use nshape_core::internal::errors::require;

use crate::Element;
use crate::driver::Launch;
use crate::error::Result;
use crate::job::{Cut, MAILBOX_LEN, RECORD_LEN, THREADS, UNIT_LEN, WARP, longest_block};

/// The threads that the cost model expects to run at once. It is the same for every GPU, so that
/// the results are.
const WORKERS: usize = 1 << 15;

/// The bytes that global memory moves at a time.
pub(crate) const SECTOR: usize = 32;

/// The bytes in a row of the banks of shared memory.
const BANKS: usize = 128;

/// `[outer, rows, inner]`: row `i` of system `o * inner + j` is at `(o * rows + i) * inner + j`.
pub(crate) type Shape = [usize; 3];

/// The levels from the system itself down to the one with a single tile.
#[derive(Clone, Debug)]
pub(crate) struct Levels {
    pub cuts: Vec<Cut>,
    /// Whether they are for the plain kernels.
    pub plain: bool,
    element_bytes: usize,
}

/// The rows of a block in the paper's cost model. A row of a block is swept three times where a
/// serial solve sweeps twice, and a level of the tree costs about as much as two rows.
fn modelled_block(rows: usize, systems: usize, longest: usize) -> usize {
    let model = CostModel::new(1.5, 1.0).and_then(|model| model.with_level_cost(2.0));
    let model = model.expect("the costs are positive").with_workers(WORKERS / systems.max(1));
    let partition = model.with_longest_block(longest).partition(rows);
    let blocks = partition.levels().next().map_or(1, |joints| joints.blocks().max(1));
    // An odd length keeps neighbouring threads on different banks of shared memory.
    (rows.div_ceil(blocks) | 1).clamp(3, longest)
}

/// The threads of a thread block that has this much work for them.
pub(crate) fn threads_for(work: usize) -> usize {
    work.clamp(WARP, THREADS).next_power_of_two()
}

/// The shared memory through which so many threads combine what they hold.
pub(crate) fn mailbox_bytes<R>(threads: usize) -> usize {
    threads / WARP * MAILBOX_LEN * size_of::<R>()
}

/// The launches that cover some `thread_blocks`, each with the thread blocks before it.
pub(crate) fn launches(
    thread_blocks: Range<usize>,
    threads: usize,
    shared_bytes: usize,
) -> impl Iterator<Item = (usize, Launch)> {
    const MOST: usize = i32::MAX as usize;
    let end = thread_blocks.end;
    thread_blocks.step_by(MOST).map(move |skipped| {
        (skipped, Launch { thread_blocks: MOST.min(end - skipped) as u32, threads, shared_bytes })
    })
}

/// What a kernel keeps in shared memory. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Keeps {
    Mailboxes,
    Rows,
    Joints,
}

impl Cut {
    fn threads(&self) -> usize {
        threads_for(self.systems.saturating_mul(self.tiles).saturating_mul(self.lanes))
    }

    /// The same with its tiles counted, and padded where there is room. Interleaved systems are copied a
    /// row of each at a time, and those rows then lie in different banks.
    fn tiled(self, element_bytes: usize) -> Self {
        let cut = Self { tiles: self.rows.div_ceil(self.block * self.lanes), ..self };
        let groups = cut.threads() / cut.lanes.min(cut.threads());
        let pads = cut.inner > 1 && cut.threads() == THREADS && groups <= WARP;
        Self { padding: if pads { (BANKS / element_bytes / groups).max(1) } else { 0 }, ..cut }
    }

    /// The shared memory of a thread block.
    pub(crate) fn shared_bytes<T: Element>(&self, threads: usize, keeps: Keeps) -> usize {
        let column = threads * self.block + threads / self.lanes * self.padding;
        let rows = if keeps >= Keeps::Rows { 4 * column } else { 0 };
        let joints = if keeps >= Keeps::Joints { UNIT_LEN * threads } else { 0 };
        mailbox_bytes::<T::Real>(threads) + (rows + joints) * size_of::<T>()
    }
}

impl Levels {
    /// The levels for the kernels that work in shared memory.
    pub fn new<T>(shape: Shape) -> Self {
        let longest = longest_block::<T>();
        Self::nest::<T>(shape, false, |_, cut| {
            // A thread block takes enough interleaved systems to fill a sector. That makes their
            // tiles short, and long blocks then keep the records a small part of the traffic.
            let most = THREADS / cut.inner.min(SECTOR / size_of::<T>()).next_power_of_two();
            let block = match modelled_block(cut.rows, cut.systems, longest) {
                block if most < THREADS && cut.rows > most * block => longest,
                block => block,
            };
            (block, cut.rows.div_ceil(block).min(most).next_power_of_two())
        })
    }

    /// The paper's levels for one system: about `blocks[k]` threads on level k, and at last one.
    pub fn plain<T>(rows: usize, blocks: &[usize]) -> Result<Self> {
        let mut before = rows;
        for &count in blocks {
            let requirement = "at least 1, and at most half the rows of its level";
            require((1..=before / 2).contains(&count), "a number of blocks", requirement)?;
            before = count;
        }
        Ok(Self::nest::<T>([1, rows, 1], true, |level, cut| {
            let block = cut.rows.div_ceil(blocks.get(level).copied().unwrap_or(1));
            (block.clamp(1, u32::MAX as usize), 1)
        }))
    }

    /// `choose` gives a level's block length and lanes.
    fn nest<T>(
        [outer, mut rows, mut inner]: Shape,
        plain: bool,
        choose: impl Fn(usize, &Cut) -> (usize, usize),
    ) -> Self {
        let (systems, mut cuts) = (outer.saturating_mul(inner), Vec::new());
        loop {
            let mut cut =
                Cut { systems, rows, inner, block: 1, lanes: 1, tiles: 1, margin: 0, padding: 0 };
            (cut.block, cut.lanes) = choose(cuts.len(), &cut);
            cut = cut.tiled(size_of::<T>());
            cuts.push(cut);
            if cut.tiles <= 1 {
                return Self { cuts, plain, element_bytes: size_of::<T>() };
            }
            (rows, inner) = (cut.tiles, 1);
        }
    }

    /// Keeps the blocks and the groups, for a shape that is no larger than the planned one.
    pub fn reshape(&mut self, [outer, mut rows, mut inner]: Shape) {
        let systems = outer * inner;
        for cut in &mut self.cuts {
            *cut = Cut { systems, rows, inner, ..*cut }.tiled(self.element_bytes);
            (rows, inner) = (cut.tiles, 1);
        }
    }

    /// The lengths of a level's blocks, of its reports, and of the next level's solution.
    pub fn buffer_lens(cut: &Cut) -> [usize; 3] {
        let tiles = cut.systems.saturating_mul(cut.tiles);
        let records = tiles.saturating_mul(RECORD_LEN);
        [records, records, if cut.tiles > 1 { tiles } else { 0 }]
    }

    /// The length of the plain kernels' scratch.
    pub fn scratch_len(&self) -> usize {
        let of_level = |cut: &Cut| cut.tiles.saturating_mul(cut.block).saturating_mul(2);
        self.cuts.iter().filter(|_| self.plain).map(of_level).max().unwrap_or(0)
    }

    /// The device memory of all those.
    pub fn bytes(&self) -> usize {
        let lens = self.cuts.iter().flat_map(Self::buffer_lens);
        lens.fold(self.scratch_len(), usize::saturating_add).saturating_mul(self.element_bytes)
    }

    /// The [`launches`] of a kernel on a level.
    pub fn launches<T: Element>(
        &self,
        cut: &Cut,
        keeps: Keeps,
    ) -> impl Iterator<Item = (usize, Launch)> {
        let threads = if self.plain { WARP } else { cut.threads() };
        let shared_bytes = if self.plain { 0 } else { cut.shared_bytes::<T>(threads, keeps) };
        launches(0..(cut.systems * cut.tiles).div_ceil(threads / cut.lanes), threads, shared_bytes)
    }
}
