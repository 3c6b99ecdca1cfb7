//! Sums over a state on the device. Only the partial sum of each thread block comes back.

use std::ptr;

use cust::memory::DeviceSlice;
use nshape_core::internal::errors::require;
use nshape_core::internal::grids::{GridParams, Moments};
use nshape_core::{Complex, Hamiltonian, Real};

use crate::error::Result;
use crate::gpu::Launch;
use crate::job::{POINTS_PER_THREAD, RECORD_LEN, Sum};
use crate::memory::{Memory, Pinned, address, queue_download, upload};
use crate::{Element, Gpu};

const THREADS: usize = 128;

/// The memory for sums over states of one size, in the real type `R`.
pub(crate) struct Sums<R: Element> {
    gpu: Gpu,
    partial: Memory<R>,
    fetched: Pinned<R>,
    /// The real and the imaginary part of each of [`Sum::phases`].
    phases: Memory<R>,
}

/// A state on the device, with its grid and its potential.
pub(crate) struct OnGrid<'a, R: Element> {
    pub hamiltonian: Hamiltonian<'a, R>,
    pub potential: &'a DeviceSlice<R>,
    pub state: &'a DeviceSlice<Complex<R>>,
}

/// e^(i·angle).
fn phase<R: Real>(angle: f64) -> Complex<R> {
    Complex::new(R::of(angle.cos()), R::of(angle.sin()))
}

impl<R: Real + Element> Sums<R> {
    pub fn new(gpu: &Gpu, points: usize) -> Result<Self> {
        let len = points.div_ceil(THREADS * POINTS_PER_THREAD) * RECORD_LEN;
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
    pub fn moments(&mut self, state: OnGrid<'_, R>, vector_potential: R) -> Result<Moments<R>> {
        let carry = phase(-angle(state.hamiltonian.spacing(), vector_potential)?);
        self.add_up("observe", Sum { carry, ..self.sum(state) }).map(Moments::from_array)
    }

    /// spacing·Σ conj(bra)·e^(iAx)·ψ.
    pub fn overlap(
        &mut self,
        bra: &DeviceSlice<Complex<R>>,
        state: OnGrid<'_, R>,
        vector_potential: R,
    ) -> Result<Complex<R>> {
        let (angle, spacing) =
            (angle(state.hamiltonian.spacing(), vector_potential)?, state.hamiltonian.spacing());
        // Doubling an angle is exact, so a point's phase has an error of a few roundings.
        let start = state.hamiltonian.position(0).widened();
        let doubled = (0..usize::BITS).map(|bit| phase::<R>(angle * (1_usize << bit) as f64));
        let parts: Vec<R> = doubled.flat_map(|phase| [phase.re, phase.im]).collect();
        upload(&self.gpu, &parts, &self.phases)?;
        let [re, im, ..] = self.add_up("overlap", Sum { bra: address(bra), ..self.sum(state) })?;
        let first = phase::<R>(vector_potential.widened() * start);
        Ok((Complex::new(re, im) * first).scale(spacing))
    }

    fn sum(&self, OnGrid { hamiltonian, potential, state }: OnGrid<'_, R>) -> Sum<R> {
        Sum {
            grid: GridParams::of(hamiltonian),
            points: state.len(),
            potential: address(potential),
            state: address(state),
            bra: ptr::null(),
            phases: address(&self.phases),
            carry: phase(0.0),
            sums: address(&self.partial),
        }
    }

    fn add_up(&mut self, kernel: &str, sum: Sum<R>) -> Result<[R; 5]> {
        let thread_blocks = (self.fetched.len() / RECORD_LEN) as u32;
        let shared_bytes = THREADS * RECORD_LEN * size_of::<R>();
        let launch = Launch { thread_blocks, threads: THREADS, shared_bytes };
        if thread_blocks > 0 {
            // SAFETY: the slices behind `sum` have the planned size, and `finish` waits.
            self.gpu.finish(|stream| unsafe {
                self.gpu.launch::<Complex<R>, _>(stream, kernel, launch, &sum)?;
                queue_download(stream, &self.partial, &mut self.fetched)
            })?;
        }
        let records = self.fetched.as_chunks::<RECORD_LEN>().0;
        Ok([0, 1, 2, 3, 4].map(|i| R::of(records.iter().map(|record| record[i].widened()).sum())))
    }
}

/// The phase A·spacing from one point to the next.
fn angle<R: Real>(spacing: R, vector_potential: R) -> Result<f64> {
    let angle = vector_potential * spacing;
    require(angle.is_finite(), "the vector potential", "finite")?;
    Ok(angle.widened())
}
