//! The kernels of a solve in their order, with the device memory that lies between them.

use std::mem::MaybeUninit;
use std::ptr;

use cust::memory::DeviceSlice;
use cust::stream::Stream;
use nshape_core::Float;

use crate::driver::Launch;
use crate::error::Result;
use crate::job::{Cut, Job, Origin, Rows, Turn, WARP};
use crate::levels::{Keeps, Levels, Shape, launches};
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
            points: 0,
            first: 0,
            turn: Turn { taken: ptr::null_mut(), number: 0 },
        }
    }
}

impl<T: Element> Job<T> {
    /// A job on whole systems, whose other addresses are yet to be set.
    pub fn of(cut: Cut, rows: Rows<T>) -> Self {
        Self {
            cut,
            skipped: 0,
            rows,
            records: ptr::null_mut(),
            supports: ptr::null(),
            is_slab: 0,
            outside: [T::zero(); 2],
            x: ptr::null_mut(),
            scratch: ptr::null_mut(),
            windows: ptr::null_mut(),
        }
    }

    /// Queues the kernel of this name in these launches.
    ///
    /// # Safety
    /// The context must be current, and the job keep the kernel's contract until the stream is done.
    pub(crate) unsafe fn queue(
        self,
        gpu: &Gpu,
        stream: &Stream,
        name: &str,
        mut launches: impl Iterator<Item = (usize, Launch)>,
    ) -> Result<()> {
        launches.try_for_each(|(skipped, launch)| {
            // SAFETY: the caller's contract.
            unsafe { gpu.kernels().launch::<T>(stream, name, launch, &Self { skipped, ..self }) }
        })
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

    /// Whether a system is longer than a tile.
    pub fn has_levels(&self) -> bool {
        self.last() > 0
    }

    /// Counts the step that has just been solved as taken, if its report proves it.
    pub unsafe fn judge(&self, stream: &Stream, rows: Rows<T>) -> Result<()> {
        let job = Job { records: address(self.reports()), ..Job::of(self.levels.cuts[0], rows) };
        // SAFETY: the caller's contract, and the report has been queued.
        unsafe { job.queue(&self.gpu, stream, "judge", launches(0..1, WARP, 0)) }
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
            unsafe { self.launch(stream, name, Keeps::Rows, job) }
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

            // SAFETY: the caller's contract, and the next level's solution has been queued.
            unsafe { self.launch(stream, name, Keeps::Joints, job) }?;
        }
        (1..=self.last()).try_for_each(|level| {
            let mut job = self.job(level, rows);
            job.rows.blocks = address(&self.buffers[level - 1].reports);
            // SAFETY: the reports of both levels have been queued.
            unsafe { self.launch(stream, "merge", Keeps::Mailboxes, job) }
        })
    }

    /// A level's job with its reports as the records, and no solution yet.
    fn job(&self, level: usize, top: Rows<T>) -> Job<T> {
        let joined = |before: usize| Rows {
            blocks: address(&self.buffers[before].blocks),
            turn: top.turn,
            ..Rows::of(Origin::Blocks)
        };
        let own = &self.buffers[level];
        Job {
            records: address(&own.reports),
            supports: if level < self.last() { address(&own.supports) } else { ptr::null() },
            scratch: address(&self.scratch),
            ..Job::of(self.levels.cuts[level], level.checked_sub(1).map_or(top, joined))
        }
    }

    unsafe fn launch(&self, stream: &Stream, name: &str, keeps: Keeps, job: Job<T>) -> Result<()> {
        // SAFETY: the caller's contract.
        unsafe { job.queue(&self.gpu, stream, name, self.levels.launches::<T>(&job.cut, keeps)) }
    }
}
