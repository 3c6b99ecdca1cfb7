//! How a system of one size is cut up.

use core::marker::PhantomData;

use arrayvec::ArrayVec;

use super::options::Options;

use crate::method::CostModel;
use crate::number::Float;
use crate::pivoting::eliminate;
use crate::sweep::context::{Context, Settings, TILES_PER_TASK};

use crate::sweep::two_pass::{Level, MAX_LEVELS};
use crate::sweep::units::STRIP;
use crate::sweep::{one_pass, serial, tile, two_pass, two_sided};

/// The most rows from one joint to the next, so that a tile stays in the second-level cache.
/// A complex row takes twice the room, except in a Crank-Nicolson step, which stores no matrix.
const LONGEST_BLOCK: usize = 640;

/// The time of both passes over a row of a tile, in units of the time of a row on one lane.
const ALPHA: f64 = 2.0;

/// The most that the transposes can take.
const LONGEST_LANE: usize = 1 << 14;

/// How to solve systems of one size: the blocks, the levels and the instruction set.
///
/// A plan owns no memory. The caller lends it scratch, whose contents do not matter.
///
/// ```
/// use nshape_core::{Path, Plan, Tridiagonal};
///
/// let matrix = Tridiagonal::new(&[1.0, 2.0], &[4.0, 5.0, 6.0], &[3.0, 1.0])?;
/// let plan = Plan::<f32>::new(3);
/// let (mut x, mut scratch) = ([0.0; 3], [0.0; 16]);
/// assert!(plan.scratch_len() <= scratch.len());
///
/// let path = plan.solve(matrix, &[10.0, 14.0, 22.0], &mut x, &mut scratch)?;
/// assert_eq!(path, Path::Fast);
/// assert!((x[2] - 3.0).abs() < 1e-6);
/// # Ok::<(), nshape_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan<T> {
    rows: usize,
    pub(crate) options: Options,
    /// Empty where the whole system is solved serially.
    pub(crate) levels: ArrayVec<Level, MAX_LEVELS>,
    /// Whether a system that is not cyclic is reduced from both sides instead.
    pub(crate) two_sided: bool,
    /// The most rows in a lane of any tile.
    pub(crate) lane_len: usize,
    /// The scratch that all workers share, and the buffer of each.
    shared_len: usize,
    buffer_len: usize,
    element: PhantomData<T>,
}

/// The cost model of the lanes, for a time of `alpha` a row of a tile and `beta` a row on one lane.
///
/// It counts lanes and not threads, so that the partition is the same on any number of threads.
pub fn lane_model<T: Float>(alpha: f64, beta: f64) -> CostModel {
    let longest_block = if T::COMPLEX { LONGEST_BLOCK / 2 } else { LONGEST_BLOCK };
    CostModel { alpha, beta, level_cost: 32.0 * beta, workers: T::LANES, longest_block }
}

/// The blocks on the first level of the model's best partition, if that beats a serial solve.
fn best_blocks(model: CostModel, rows: usize) -> Option<usize> {
    let partition = model.partition(rows);
    (model.time(&partition) < model.beta * rows as f64).then(|| partition.level(0).blocks())
}

impl<T: Float> Plan<T> {
    /// Plans for systems of `rows` rows.
    pub fn new(rows: usize) -> Self {
        Self::with_options(rows, Options::new())
    }

    /// Plans for systems of `rows` rows, with options.
    pub fn with_options(rows: usize, options: Options) -> Self {
        Self::with_blocks(rows, options, |rows| best_blocks(lane_model::<T>(ALPHA, 1.0), rows))
    }

    /// A plan for Crank-Nicolson steps only.
    #[doc(hidden)]
    pub fn for_steps(rows: usize, options: Options) -> Self {
        let model = lane_model::<T>(ALPHA, 1.0).with_longest_block(LONGEST_BLOCK);
        Self::with_blocks(rows, options, |rows| best_blocks(model, rows))
    }

    /// Asks `blocks` how to cut the rows of each level, until it gives `None` or they fit one tile.
    /// Its answer is rounded to whole tiles that the kernels can take.
    #[doc(hidden)]
    pub fn with_blocks(
        rows: usize,
        options: Options,
        mut blocks: impl FnMut(usize) -> Option<usize>,
    ) -> Self {
        let mut levels: ArrayVec<Level, MAX_LEVELS> = ArrayVec::new();
        let (mut inner, has_lanes) = (rows, options.simd().has_lanes());
        while has_lanes
            && inner >= Self::SHORTEST_LEVEL
            && let Some(blocks) = blocks(inner)
        {
            let lane_rows = inner / T::LANES;
            let tiles = blocks
                .div_ceil(T::LANES)
                .clamp(lane_rows.div_ceil(LONGEST_LANE), lane_rows / STRIP);
            let level = Level { rows: inner, tiles };
            if levels.try_push(level).is_err() || tiles == 1 {
                break;
            }
            inner = level.joints::<T>();
        }
        let shared_len = if levels.is_empty() {
            serial::scratch_len(rows)
        } else {
            two_pass::scratch_len::<T>(&levels)
        };
        let lanes = levels.iter().map(|level| level.tile::<T>(0).len);
        let lane_len = lanes
            .chain(levels.first().and_then(|&top| one_pass::longest_lane::<T>(top)))
            .max()
            .unwrap_or(0);
        let buffer_len = if lane_len > 0 { tile::buffer_len::<T>(lane_len) } else { 0 };
        let shared_len = shared_len.max(eliminate::scratch_len(rows).saturating_sub(buffer_len));
        let two_sided = two_sided::is_short::<T>(rows) || rows > 0 && !has_lanes;
        Self {
            rows,
            options,
            levels,
            two_sided,
            lane_len,
            shared_len,
            buffer_len,
            element: PhantomData,
        }
    }

    #[doc(hidden)]
    pub const LANES: usize = T::LANES;

    /// The fewest rows of a level.
    #[doc(hidden)]
    pub const SHORTEST_LEVEL: usize = T::LANES * STRIP;

    /// The blocks on the first level, and the number of levels.
    #[doc(hidden)]
    pub fn blocks_and_depth(&self) -> (usize, usize) {
        (self.levels.first().map_or(1, |top| top.tiles * T::LANES), self.levels.len())
    }

    /// The size of the systems.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The length of the scratch that [`solve`](Self::solve) needs, on either path.
    ///
    /// It depends on the build, the CPU and the options: without lanes it is about three elements a
    /// row. So ask the plan in use. With two more elements a row, some hard systems are solved sooner,
    /// and to other last digits.
    pub fn scratch_len(&self) -> usize {
        self.shared_len + self.buffer_len
    }

    /// The scratch with which `threads` workers can run at once, or as many as have work.
    #[doc(hidden)]
    pub fn scratch_len_on(&self, threads: impl FnOnce() -> usize) -> usize {
        match self.levels.first().map_or(0, |top| top.tiles / TILES_PER_TASK) {
            0 | 1 => self.scratch_len(),
            tasks => {
                // Past a few buffers, they may take a sixteenth of the room of the input.
                let affordable = (self.rows / 4 / self.buffer_len).max(4);
                self.shared_len + self.buffer_len * threads().clamp(1, tasks.min(affordable))
            }
        }
    }

    /// The same plan, for the promise in the norm alone.
    pub(crate) fn normwise(&self) -> Self {
        Self { options: self.options.normwise(true), ..self.clone() }
    }

    /// Without lanes this is a constant, which keeps the tile code out of small programs.
    #[inline(always)]
    pub(crate) fn is_serial(&self) -> bool {
        T::LANES == 1 || self.levels.is_empty()
    }

    /// Splits the scratch into the workers' buffers and the part that they share.
    pub(crate) fn context<'a, W>(
        &self,
        workers: &'a W,
        settings: Settings<T::Real>,
        scratch: &'a mut [T],
    ) -> (Context<'a, T, W>, &'a mut [T]) {
        let (shared, buffers) = scratch.split_at_mut(self.shared_len);
        (Context { workers, buffers, buffer_len: self.buffer_len, settings }, shared)
    }
}
