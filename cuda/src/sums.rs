//! Sums over a state on the device. Only the partial sum of each thread block comes back.

use std::ops::Range;

use cust::memory::DeviceSlice;
use nshape_core::internal::errors::require;
use nshape_core::internal::grids::Moments;
use nshape_core::{Complex, Real};

use crate::driver::Launch;
use crate::error::Result;
use crate::job::{Argument, Bins, POINTS_PER_THREAD, RECORD_LEN, Sum};
use crate::levels::{mailbox_bytes, threads_for};
use crate::memory::{Memory, Pinned, address, queue_download, queue_upload};
use crate::{Element, Gpu};

const THREADS: usize = 128;

/// The memory for sums in the real type `R`.
///
/// # Safety
/// The arrays of each [`Sum`] must have its points, and the state of [`Bins`] its own.
pub(crate) struct Sums<R: Element> {
    gpu: Gpu,
    /// What the thread blocks write. It grows to the most that was asked for.
    partial: Memory<R>,
    fetched: Pinned<R>,
    /// The real and the imaginary part of each of [`Sum::phases`].
    phases: Memory<R>,
}

/// e^(i·angle).
pub(crate) fn phase<R: Real>(angle: f64) -> Complex<R> {
    Complex::new(R::of(angle.cos()), R::of(angle.sin()))
}

fn thread_blocks(points: usize) -> usize {
    points.div_ceil(THREADS * POINTS_PER_THREAD)
}

impl<R: Real + Element> Sums<R> {
    pub fn new(gpu: &Gpu, points: usize) -> Result<Self> {
        let len = thread_blocks(points) * RECORD_LEN;
        let (partial, fetched) = (Memory::new(gpu, len)?, Pinned::new(gpu, len)?);
        let phases = Memory::new(gpu, 2 * usize::BITS as usize)?;
        Ok(Self { gpu: gpu.clone(), partial, fetched, phases })
    }
}

impl<R: Real + Element> Sums<R>
where
    Complex<R>: Element<Real = R>,
{
    /// The core's moments of a state in the gauge of that vector potential.
    pub unsafe fn moments(&mut self, sum: Sum<R>, vector_potential: R) -> Result<Moments<R>> {
        let sum = Sum { carry: phase(-angle(&sum, vector_potential)?), ..sum };
        // SAFETY: the caller's contract.
        unsafe { self.add_up("observe", sum, &[]) }.map(Moments::from_array)
    }

    /// spacing·Σ conj(bra)·e^(iAx)·ψ.
    pub unsafe fn overlap(&mut self, sum: Sum<R>, vector_potential: R) -> Result<Complex<R>> {
        let (angle, grid) = (angle(&sum, vector_potential)?, sum.grid.on(&[], None));
        // Doubling an angle is exact, so a point's phase has an error of a few roundings.
        let doubled = (0..usize::BITS).map(|bit| phase::<R>(angle * (1_usize << bit) as f64));
        let parts: Vec<R> = doubled.flat_map(|phase| [phase.re, phase.im]).collect();
        // SAFETY: the caller's contract.
        let [re, im, ..] = unsafe { self.add_up("overlap", sum, &parts) }?;
        let first = phase::<R>(vector_potential.widened() * grid.position(sum.own[0]).widened());
        Ok((Complex::new(re, im) * first).scale(grid.spacing()))
    }

    /// Σ|ψ|² in each of `count` even bins of some `points`, as far as `state` has them. That starts at
    /// point `first`.
    pub fn bins(
        &mut self,
        state: &DeviceSlice<Complex<R>>,
        first: usize,
        points: Range<usize>,
        count: usize,
    ) -> Result<Vec<R>> {
        let fits = count <= i32::MAX as usize && count.checked_mul(points.len()).is_some();
        let requirement = "at least 1, and at most the number of points";
        require(fits && (1..=points.len()).contains(&count), "the number of bins", requirement)?;
        if self.fetched.len() < count {
            (self.partial, self.fetched) =
                (Memory::new(&self.gpu, count)?, Pinned::new(&self.gpu, count)?);
        }
        let bins = Bins::<R> {
            first: points.start,
            len: points.len(),
            count,
            own: [first, first.saturating_add(state.len())],
            state: address(state),
            sums: address(&self.partial),
        };
        let threads = threads_for(points.len() / count / 4);
        // SAFETY: the state has the points that count, and there is room for each bin.
        unsafe { self.fetch("bins", [count, threads], &bins, &[], count) }.map(<[R]>::to_vec)
    }

    unsafe fn add_up(&mut self, kernel: &str, sum: Sum<R>, phases: &[R]) -> Result<[R; 5]> {
        let count = thread_blocks(sum.own[1] - sum.own[0]);
        let sum = Sum { phases: address(&self.phases), sums: address(&self.partial), ..sum };
        // SAFETY: the caller's contract, and there is room for the record of each thread block.
        let sums =
            unsafe { self.fetch(kernel, [count, THREADS], &sum, phases, count * RECORD_LEN) }?;
        let records = sums.as_chunks::<RECORD_LEN>().0;
        Ok([0, 1, 2, 3, 4].map(|i| R::of(records.iter().map(|record| record[i].widened()).sum())))
    }

    /// Sends the `phases`, runs a kernel, and gives the `len` numbers that it has written.
    unsafe fn fetch(
        &mut self,
        kernel: &str,
        [thread_blocks, threads]: [usize; 2],
        argument: &impl Argument,
        phases: &[R],
        len: usize,
    ) -> Result<&[R]> {
        let shared_bytes = mailbox_bytes::<R>(threads);
        let launch = Launch { thread_blocks: thread_blocks as u32, threads, shared_bytes };
        if thread_blocks > 0 {
            // SAFETY: the caller's contract, and `finish` waits.
            self.gpu.finish(|stream| unsafe {
                if !phases.is_empty() {
                    queue_upload(stream, phases, &self.phases)?;
                }
                self.gpu.kernels().launch::<Complex<R>>(stream, kernel, launch, argument)?;
                queue_download(stream, &self.partial, &mut self.fetched[..len])
            })?;
        }
        Ok(&self.fetched[..len])
    }
}

/// The phase A·spacing from one point to the next.
fn angle<R: Real>(sum: &Sum<R>, vector_potential: R) -> Result<f64> {
    let angle = vector_potential * sum.grid.on(&[], None).spacing();
    require(angle.is_finite(), "the vector potential", "finite")?;
    Ok(angle.widened())
}
