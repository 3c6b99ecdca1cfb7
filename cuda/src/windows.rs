//! The solve in one pass, for open systems whose rows are contiguous and whose fill-in dies.

use cust::memory::DeviceSlice;
use cust::stream::Stream;

use crate::error::Result;
use crate::job::{Cut, Job, Rows, THREADS, WindowReport, longest_block};
use crate::levels::{Keeps, SECTOR, launches, mailbox_bytes, threads_for};
use crate::memory::{Memory, address};
use crate::{Element, Gpu};

/// The lanes on each side of a window that only let the fill-in die. Their rows fill whole sectors.
#[derive(Clone, Copy)]
pub(crate) struct Margin(usize);

impl Margin {
    /// With a wider one, a row is swept so often that the levels are less work.
    pub const WIDEST: Self = Self(80);

    /// For a matrix of which nothing is known: a window then reads at most an eighth more than it solves.
    pub fn usual<T>() -> Self {
        let step = SECTOR / size_of::<T>();
        Self(14 / step * step)
    }

    /// The narrowest of at least so many rows.
    pub fn covering<T>(rows: usize) -> Option<Self> {
        let lanes = rows.div_ceil(longest_block::<T>()).max(1);
        (lanes <= Self::WIDEST.0).then(|| Self(lanes.next_multiple_of(SECTOR / size_of::<T>())))
    }
}

/// Queues the solves of one shape, under the contract of an [`Engine`](crate::engine::Engine).
pub(crate) struct Windows<T: Element> {
    gpu: Gpu,
    systems: usize,
    rows: usize,
    /// Room for a `WindowReport` of each.
    reports: Memory<T>,
}

/// The windows of a system. Each starts where the one before has its last two margins.
fn cut<T>(systems: usize, rows: usize, Margin(margin): Margin) -> Cut {
    let block = longest_block::<T>();
    let tiles = rows.saturating_sub(2 * margin * block).div_ceil((THREADS - 2 * margin) * block);
    Cut { systems, rows, inner: 1, block, lanes: THREADS, tiles: tiles.max(1), margin, padding: 0 }
}

impl<T: Element> Windows<T> {
    /// Plans for margins up to the `widest`.
    pub fn new(gpu: &Gpu, systems: usize, rows: usize, widest: Margin) -> Result<Self> {
        let count = systems.saturating_mul(cut::<T>(systems, rows, widest).tiles);
        let len = count.saturating_mul(size_of::<WindowReport<T>>() / size_of::<T>());
        Ok(Self { gpu: gpu.clone(), systems, rows, reports: Memory::new(gpu, len)? })
    }

    /// Solves the systems, and writes a report of each to `reports`. The first window goes ahead, and if
    /// its fill-in lasts the others do nothing.
    pub unsafe fn attempt(
        &self,
        stream: &Stream,
        rows: Rows<T>,
        x: *mut T,
        reports: &DeviceSlice<T>,
    ) -> Result<()> {
        let job = Job { records: address(reports), ..self.job(rows, Margin::usual::<T>(), x) };
        // SAFETY: the caller's contract.
        unsafe { self.queue(stream, job, 1) }
    }

    /// Takes a step whose fill-in is expected to die in this `margin`, and counts it if it is proved.
    pub unsafe fn step(
        &self,
        stream: &Stream,
        rows: Rows<T>,
        margin: Margin,
        x: *mut T,
    ) -> Result<()> {
        // SAFETY: the caller's contract.
        unsafe { self.queue(stream, self.job(rows, margin, x), 0) }
    }

    fn job(&self, rows: Rows<T>, margin: Margin, x: *mut T) -> Job<T> {
        let cut = cut::<T>(self.systems, self.rows, margin);
        Job { x, windows: address(&self.reports), ..Job::of(cut, rows) }
    }

    /// So many windows go `ahead` in a launch of their own.
    unsafe fn queue(&self, stream: &Stream, job: Job<T>, ahead: usize) -> Result<()> {
        let (cut, judges) = (job.cut, threads_for(job.cut.tiles));
        let windows = [0..ahead, ahead..cut.systems * cut.tiles].into_iter().flat_map(|part| {
            launches(part, THREADS, cut.shared_bytes::<T>(THREADS, Keeps::Joints))
        });
        let systems = launches(0..cut.systems, judges, mailbox_bytes::<T::Real>(judges));
        // SAFETY: the caller's contract, and there is room for the report of each window.
        unsafe {
            job.queue(&self.gpu, stream, "window", windows)?;
            job.queue(&self.gpu, stream, "judge", systems)
        }
    }
}
