//! The kernels of a solve in their order, with the device memory that lies between them.

use std::mem::MaybeUninit;
use std::ptr;

use cust::memory::DeviceSlice;
use cust::stream::Stream;
use nshape_core::Float;

use crate::error::Result;
use crate::job::{Job, Origin, RECORD_LEN, Rows};
use crate::levels::{Levels, Shape};
use crate::memory::{Memory, address};
use crate::{Element, Gpu};

impl<T: Float> Rows<T> {
    /// Rows of that origin, whose addresses are yet to be set.
    pub fn of(origin: Origin) -> Self {
        Self {
            origin,
            columns: [ptr::null(); 4],
            coupled: 0,
            blocks: ptr::null(),
            potential: ptr::null(),
            absorber: ptr::null(),
            step: MaybeUninit::zeroed(),
        }
    }
}

/// What one level writes.
struct Buffers<T: Element> {
    blocks: Memory<T>,
    reports: Memory<T>,
    /// The solution of the next level.
    supports: Memory<T>,
}

/// Queues the solves of one shape.
///
/// # Safety
/// The methods that queue need the context current. The addresses in `rows` and `x` must cover
/// the shape, be aligned to their elements' size, and stay good until the stream is done.
pub(crate) struct Engine<T: Element> {
    gpu: Gpu,
    levels: Levels,
    buffers: Vec<Buffers<T>>,
    scratch: Memory<T>,
}

impl<T: Element> Engine<T> {
    pub fn new(gpu: &Gpu, levels: Levels) -> Result<Self> {
        let buffers = levels.cuts.iter().map(|cut| {
            let [blocks, reports, supports] = Levels::buffer_lens(cut);
            Ok(Buffers {
                blocks: Memory::new(gpu, blocks)?,
                reports: Memory::new(gpu, reports)?,
                supports: Memory::new(gpu, supports)?,
            })
        });
        let buffers = buffers.collect::<Result<_>>()?;
        let scratch = Memory::new(gpu, levels.scratch_len())?;
        Ok(Self { gpu: gpu.clone(), levels, buffers, scratch })
    }

    /// See [`Levels::reshape`].
    pub fn reshape(&mut self, shape: Shape) {
        self.levels.reshape(shape);
    }

    /// The `Block` of each system, after [`reduce`](Self::reduce).
    pub fn blocks(&self) -> &DeviceSlice<T> {
        &self.buffers[self.last()].blocks
    }

    /// The `SlabReport` of each system, after a substitution.
    pub fn reports(&self) -> &DeviceSlice<T> {
        &self.buffers[self.last()].reports
    }

    fn last(&self) -> usize {
        self.buffers.len() - 1
    }

    /// Solves whole systems.
    pub unsafe fn solve(&self, stream: &Stream, rows: Rows<T>, x: *mut T) -> Result<()> {
        // SAFETY: the caller's contract. The last level reduces itself while it substitutes.
        unsafe {
            self.reduce_levels(stream, rows, self.last())?;
            self.substitute(stream, rows, None, x)
        }
    }

    /// Reduces a slab to one block.
    pub unsafe fn reduce(&self, stream: &Stream, rows: Rows<T>) -> Result<()> {
        // SAFETY: the caller's contract.
        unsafe { self.reduce_levels(stream, rows, self.last() + 1) }
    }

    unsafe fn reduce_levels(&self, stream: &Stream, rows: Rows<T>, count: usize) -> Result<()> {
        (0..count).try_for_each(|level| {
            let job =
                Job { records: address(&self.buffers[level].blocks), ..self.job(level, rows) };
            let name = if self.levels.plain { "plain_reduce" } else { "reduce" };
            // SAFETY: the caller's contract, and the level before has been queued.
            unsafe { self.launch(stream, name, 4 * job.cut.block + RECORD_LEN, job) }
        })
    }

    /// Substitutes into rows that have been reduced. A slab brings its two supports.
    pub unsafe fn substitute(
        &self,
        stream: &Stream,
        rows: Rows<T>,
        outside: Option<[T; 2]>,
        x: *mut T,
    ) -> Result<()> {
        for level in (0..=self.last()).rev() {
            let job = Job {
                is_slab: outside.is_some().into(),
                outside: outside.unwrap_or([T::zero(); 2]),
                x: level.checked_sub(1).map_or(x, |before| address(&self.buffers[before].supports)),
                ..self.job(level, rows)
            };
            let name = if self.levels.plain { "plain_substitute" } else { "substitute" };
            let shared_len = 4 * job.cut.block + RECORD_LEN.max(2 * (job.cut.block - 1));
            // SAFETY: the caller's contract, and the next level's solution has been queued.
            unsafe { self.launch(stream, name, shared_len, job) }?;
        }
        (1..=self.last()).try_for_each(|level| {
            let mut job = self.job(level, rows);
            job.rows.blocks = address(&self.buffers[level - 1].reports);
            // SAFETY: the reports of both levels have been queued.
            unsafe { self.launch(stream, "merge", RECORD_LEN, job) }
        })
    }

    /// A level's job with its reports as the records, and no solution yet.
    fn job(&self, level: usize, top: Rows<T>) -> Job<T> {
        let joined = |before: usize| Rows {
            blocks: address(&self.buffers[before].blocks),
            ..Rows::of(Origin::Blocks)
        };
        let own = &self.buffers[level];
        Job {
            cut: self.levels.cuts[level],
            skipped: 0,
            rows: level.checked_sub(1).map_or(top, joined),
            records: address(&own.reports),
            supports: if level < self.last() { address(&own.supports) } else { ptr::null() },
            is_slab: 0,
            outside: [T::zero(); 2],
            x: ptr::null_mut(),
            scratch: address(&self.scratch),
        }
    }

    unsafe fn launch(
        &self,
        stream: &Stream,
        name: &str,
        shared_len: usize,
        job: Job<T>,
    ) -> Result<()> {
        self.levels.launches(&job.cut, shared_len).try_for_each(|(skipped, launch)| {
            // SAFETY: the caller's contract.
            unsafe { self.gpu.launch::<T, _>(stream, name, launch, &Job { skipped, ..job }) }
        })
    }
}
