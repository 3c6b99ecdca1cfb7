//! The levels of a solve: the rows of each block, and the threads of each group.

use nshape_core::CostModel;
use nshape_core::internal::errors::require;

use crate::error::Result;
use crate::gpu::Launch;
use crate::job::{Cut, RECORD_LEN};

/// The longest block whose thread block fits in the 48 KiB of shared memory that every GPU grants.
const LONGEST_BLOCK: usize = 7;

/// The threads that the cost model expects to run at once. It is the same for every GPU, so that
/// the results are.
const WORKERS: usize = 1 << 15;

/// The bytes that global memory moves at a time.
const SECTOR: usize = 32;

/// `[outer, rows, inner]`: row `i` of system `o * inner + j` is at `(o * rows + i) * inner + j`.
pub(crate) type Shape = [usize; 3];

/// The levels from the system itself down to the one with a single tile.
#[derive(Clone, Debug)]
pub(crate) struct Levels {
    pub cuts: Vec<Cut>,
    /// Whether they are for the plain kernels.
    pub plain: bool,
    threads: usize,
    element_bytes: usize,
}

/// The rows of a block in the paper's cost model. A row of a block is swept three times where a
/// serial solve sweeps twice, and a level of the tree costs about as much as two rows.
fn modelled_block(rows: usize, systems: usize) -> usize {
    let model = CostModel::new(1.5, 1.0).and_then(|model| model.with_level_cost(2.0));
    let model = model.expect("the costs are positive").with_workers(WORKERS / systems.max(1));
    let partition = model.with_longest_block(LONGEST_BLOCK).partition(rows);
    let blocks = partition.levels().next().map_or(1, |joints| joints.blocks().max(1));
    // An odd length keeps neighbouring threads on different banks of shared memory.
    (rows.div_ceil(blocks) | 1).clamp(3, LONGEST_BLOCK)
}

impl Levels {
    /// The levels for the kernels that work in shared memory.
    pub fn new<T>(shape: Shape) -> Self {
        let threads = if size_of::<T>() > 8 { 64 } else { 128 };
        Self::nest::<T>(shape, threads, false, |_, cut| {
            // A thread block takes enough interleaved systems to fill a sector. That makes their
            // tiles short, and long blocks then keep the records a small part of the traffic.
            let most = threads / cut.inner.min(SECTOR / size_of::<T>()).next_power_of_two();
            let block = match modelled_block(cut.rows, cut.systems) {
                block if most < threads && cut.rows > most * block => LONGEST_BLOCK,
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
        Ok(Self::nest::<T>([1, rows, 1], 32, true, |level, cut| {
            (cut.rows.div_ceil(blocks.get(level).copied().unwrap_or(1)).max(1), 1)
        }))
    }

    /// `choose` gives a level's block length and lanes.
    fn nest<T>(
        [outer, mut rows, mut inner]: Shape,
        threads: usize,
        plain: bool,
        choose: impl Fn(usize, &Cut) -> (usize, usize),
    ) -> Self {
        let (systems, mut cuts) = (outer.saturating_mul(inner), Vec::new());
        loop {
            let mut cut = Cut { systems, rows, inner, block: 1, lanes: 1, tiles: 1 };
            (cut.block, cut.lanes) = choose(cuts.len(), &cut);
            cut.tiles = rows.div_ceil(cut.block * cut.lanes);
            cuts.push(cut);
            if cut.tiles <= 1 {
                return Self { cuts, plain, threads, element_bytes: size_of::<T>() };
            }
            (rows, inner) = (cut.tiles, 1);
        }
    }

    /// Keeps the blocks and the groups, for a shape that is no larger than the planned one.
    pub fn reshape(&mut self, [outer, mut rows, mut inner]: Shape) {
        let systems = outer * inner;
        for cut in &mut self.cuts {
            *cut =
                Cut { systems, rows, inner, tiles: rows.div_ceil(cut.block * cut.lanes), ..*cut };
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

    /// The launches that cover a level, each with the thread blocks before it.
    ///
    /// `shared_len` is the shared memory of a thread, in elements.
    pub fn launches(&self, cut: &Cut, shared_len: usize) -> impl Iterator<Item = (usize, Launch)> {
        const MOST: usize = i32::MAX as usize;
        let (threads, plain) = (self.threads, self.plain);
        let shared_bytes = if plain { 0 } else { threads * shared_len * self.element_bytes };
        let count = (cut.systems * cut.tiles).div_ceil(threads / cut.lanes);
        (0..count).step_by(MOST).map(move |skipped| {
            let thread_blocks = MOST.min(count - skipped) as u32;
            (skipped, Launch { thread_blocks, threads, shared_bytes })
        })
    }
}
