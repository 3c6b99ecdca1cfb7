//! A state that stays on the device while it is stepped through time.

use std::mem::{self, MaybeUninit};
use std::{fmt, ptr};

use cust::memory::DeviceSlice;
use nshape_core::internal::errors::{check_length, require};
use nshape_core::internal::escalation::Promise;
use nshape_core::internal::grids::{
    GridParams, Operator, StepParams, check_state, observables_from,
};
use nshape_core::internal::resources::Serial;
use nshape_core::{Complex, Drive, Hamiltonian, Observables, Operand, Plan, Real};

use crate::engine::Engine;
use crate::error::Result;
use crate::handover::unproved;
use crate::job::{Origin, RECORD_LEN, Rows};
use crate::levels::Levels;
use crate::memory::{Memory, Pinned, address, download, queue_download, upload, zeros};
use crate::sums::{OnGrid, Sums};
use crate::{Element, Gpu, Route};

/// Steps a state through time by the Crank-Nicolson method, on a GPU.
///
/// The device holds the state twice, V and W, and no matrix. A step sends the host eight numbers,
/// from which it sees whether the residual is small enough.
///
/// ```no_run
/// use nshape_core::{Complex, Hamiltonian};
/// use nshape_cuda::{Gpu, Propagator};
///
/// let x = |i: usize| (i as f64 - 500.0) * 0.02;
/// let potential: Vec<f64> = (0..1001).map(|i| x(i) * x(i) / 2.0).collect();
/// let psi: Vec<_> = (0..1001).map(|i| Complex::from((-x(i) * x(i) / 2.0).exp())).collect();
///
/// let hamiltonian = Hamiltonian::new(0.02, &potential)?;
/// let mut propagator = Propagator::new(&Gpu::new(0)?, hamiltonian, &psi, 0.01)?;
/// for _ in 0..300 {
///     propagator.step(0.1)?;
/// }
/// println!("{}", propagator.observe(0.0)?.mean_position());
/// # Ok::<(), nshape_cuda::Error>(())
/// ```
pub struct Propagator<'a, T: Element> {
    gpu: Gpu,
    hamiltonian: Hamiltonian<'a, T::Real>,
    time_step: T::Real,
    potential: Memory<T::Real>,
    absorber: Option<Memory<T::Real>>,
    state: Memory<T>,
    next: Memory<T>,
    reference: Option<Memory<T>>,
    engine: Engine<T>,
    report: Pinned<T>,
    sums: Sums<T::Real>,
}

impl<'a, R: Real + Element> Propagator<'a, Complex<R>>
where
    Complex<R>: Element<Real = R>,
{
    /// Propagates the Schrödinger equation i·∂ψ/∂t = Hψ. A negative `time_step` runs backwards.
    ///
    /// # Errors
    /// [`Error::Solver`](crate::Error::Solver) for what the CPU's propagator refuses, for a ring and for a
    /// kinetic factor that varies,
    /// [`Error::OutOfMemory`](crate::Error::OutOfMemory) or [`Error::Driver`](crate::Error::Driver).
    pub fn new(
        gpu: &Gpu,
        hamiltonian: Hamiltonian<'a, R>,
        state: &[Complex<R>],
        time_step: R,
    ) -> Result<Self> {
        Self::build(gpu, hamiltonian, state, time_step)
    }

    /// Takes one step in a field E, or in another [`Drive`], given at the middle of the step.
    ///
    /// # Errors
    /// Those of [`Solver::solve`](crate::Solver::solve). The state then stays as it was.
    pub fn step(&mut self, drive: impl Into<Drive<R>>) -> Result<Route> {
        self.advance(drive.into())
    }

    /// [`Hamiltonian::observe`] of the state, summed on the device.
    ///
    /// # Errors
    /// Those of `Hamiltonian::observe`, and those of the driver.
    pub fn observe(&mut self, vector_potential: R) -> Result<Observables<R>> {
        let state = OnGrid {
            hamiltonian: self.hamiltonian,
            potential: &self.potential,
            state: &self.state,
        };
        let moments = self.sums.moments(state, vector_potential)?;
        // It takes the state to name the row of an error.
        observables_from(self.hamiltonian, moments, &[])
            .or_else(|_| Ok(self.hamiltonian.observe(&self.state()?, vector_potential)?))
    }

    /// Keeps a copy of `reference` on the device, for [`overlap`](Self::overlap).
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn set_reference(&mut self, reference: &[Complex<R>]) -> Result<()> {
        check_state(self.hamiltonian, self.time_step, reference)?;
        self.reference = Some(Memory::copy_of(&self.gpu, reference)?);
        Ok(())
    }

    /// ⟨reference|e^(iAx)|ψ⟩, summed on the device. In length gauge, give zero for A.
    ///
    /// # Errors
    /// [`Error::Solver`](crate::Error::Solver) without a [reference](Self::set_reference) or for a
    /// result that is not finite, and those of the driver.
    pub fn overlap(&mut self, vector_potential: R) -> Result<Complex<R>> {
        require(self.reference.is_some(), "the reference state", "set before an overlap")?;
        let bra = self.reference.as_ref().expect("that has been required");
        let state = OnGrid {
            hamiltonian: self.hamiltonian,
            potential: &self.potential,
            state: &self.state,
        };
        let overlap = self.sums.overlap(bra, state, vector_potential)?;
        let finite = overlap.re.is_finite() && overlap.im.is_finite();
        require(finite, "the overlap", "within the range of the float type")?;
        Ok(overlap)
    }
}

impl<'a, R: Real + Element> Propagator<'a, R> {
    /// Propagates the diffusion equation ∂u/∂t = −Hu.
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn diffusion(
        gpu: &Gpu,
        hamiltonian: Hamiltonian<'a, R>,
        state: &[R],
        time_step: R,
    ) -> Result<Self> {
        Self::build(gpu, hamiltonian, state, time_step)
    }

    /// Takes one step of the diffusion equation.
    ///
    /// # Errors
    /// Those of [`step`](Self::step).
    pub fn diffuse(&mut self) -> Result<Route> {
        self.advance(Drive::Field(R::zero()))
    }
}

impl<'a, T: Element> Propagator<'a, T> {
    fn build(
        gpu: &Gpu,
        hamiltonian: Hamiltonian<'a, T::Real>,
        state: &[T],
        time_step: T::Real,
    ) -> Result<Self> {
        GridParams::check(hamiltonian)?;
        check_state(hamiltonian, time_step, state)?;
        let (potential, absorber) = (hamiltonian.potential(), hamiltonian.absorber());
        Ok(Self {
            gpu: gpu.clone(),
            hamiltonian,
            time_step,
            potential: Memory::copy_of(gpu, potential)?,
            absorber: absorber.map(|absorber| Memory::copy_of(gpu, absorber)).transpose()?,
            state: Memory::copy_of(gpu, state)?,
            next: Memory::new(gpu, state.len())?,
            reference: None,
            engine: Engine::new(gpu, Levels::new::<T>([1, state.len(), 1]))?,
            report: Pinned::new(gpu, RECORD_LEN)?,
            sums: Sums::new(gpu, state.len())?,
        })
    }

    fn advance(&mut self, drive: Drive<T::Real>) -> Result<Route> {
        // The constants of a step do not depend on the grid's points.
        let pointless = GridParams::of(self.hamiltonian).on(&[], None);
        let step = StepParams::of(&Operator::new(pointless, self.time_step, drive, &[])?);
        if self.state.is_empty() {
            return Ok(Route::Device);
        }
        let rows = Rows {
            columns: [ptr::null(), ptr::null(), ptr::null(), address(&self.state)],
            potential: address(&self.potential),
            absorber: self.absorber.as_ref().map_or(ptr::null(), |absorber| address(absorber)),
            step: MaybeUninit::new(step),
            ..Rows::of(Origin::Step)
        };
        // SAFETY: every buffer has a value for each point, and `finish` waits.
        self.gpu.finish(|stream| unsafe {
            self.engine.solve(stream, rows, address(&self.next))?;
            queue_download(stream, self.engine.reports(), &mut self.report)
        })?;
        let proved =
            unproved(self.report.as_chunks().0, self.state.len(), false, Promise::Normwise)
                .next()
                .is_none();
        let route = if proved { Route::Device } else { self.hand_over(drive)? };
        mem::swap(&mut self.state, &mut self.next);
        Ok(route)
    }

    /// Takes the step on the CPU.
    #[cold]
    fn hand_over(&self, drive: Drive<T::Real>) -> Result<Route> {
        let state = self.state()?;
        let (plan, mut next) = (Plan::new(state.len()), zeros(state.len())?);
        let operator = Operator::new(self.hamiltonian, self.time_step, drive, &state)?;
        let path = plan.step_on(&Serial, &operator, &mut next, &mut zeros(plan.scratch_len())?)?;
        upload(&self.gpu, &next, &self.next).map(|()| Route::Host(path))
    }

    /// A copy of the state, in grid order.
    ///
    /// # Errors
    /// Those of the driver, or [`Error::Solver`](crate::Error::Solver) if the host has no room.
    pub fn state(&self) -> Result<Vec<T>> {
        download(&self.gpu, &self.state)
    }

    /// Replaces the state.
    ///
    /// # Errors
    /// [`Error::Solver`](crate::Error::Solver) for a wrong length, and those of the driver.
    pub fn set_state(&mut self, state: &[T]) -> Result<()> {
        check_length(Operand::State, self.state.len(), state.len())?;
        upload(&self.gpu, state, &self.state)
    }

    /// The state where it is, for kernels of your own. Each step moves it.
    pub fn device_state(&self) -> &DeviceSlice<T> {
        &self.state
    }
}

impl<T: Element> fmt::Debug for Propagator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Propagator").field("time_step", &self.time_step).finish_non_exhaustive()
    }
}
