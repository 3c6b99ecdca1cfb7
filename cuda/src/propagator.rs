//! A state that stays on the device while it is stepped through time.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;

use cust::memory::DeviceSlice;
use nshape_core::internal::errors::check_length;
use nshape_core::internal::grids::{Operator, observables_from};
use nshape_core::internal::resources::Serial;
use nshape_core::{Complex, Drive, Hamiltonian, Observables, Operand, Plan, Real};

use crate::error::Result;
use crate::grid::{check_points, means};
use crate::memory::zeros;
use crate::stepper::{Step, Stepper};
use crate::{Element, Gpu, Route};

/// The most steps between two waits for the device. The host keeps their drives until then.
const LONGEST_RUN: usize = 4096;

/// Steps a state through time by the Crank-Nicolson method, on a GPU.
///
/// The device holds the state twice, V and W, and no matrix. It checks the residual of each step
/// itself, and tells the host only how many it has proved.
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
/// propagator.steps((0..300).map(|step| 0.1 * (0.01 * step as f64).sin()))?;
/// println!("{}", propagator.observe(0.0)?.mean_position());
/// # Ok::<(), nshape_cuda::Error>(())
/// ```
pub struct Propagator<'a, T: Element> {
    hamiltonian: Hamiltonian<'a, T::Real>,
    stepper: Stepper<T>,
    /// The most steps to queue at once. A failure wastes those after it, so it shortens the next runs.
    patience: usize,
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
        self.steps([drive])
    }

    /// Takes a [`step`](Self::step) for each of the `drives`, with the same bits.
    ///
    /// The host waits once for up to 4,096 of them, unless one fails its check. The route is the CPU's
    /// if any step took that.
    ///
    /// # Errors
    /// Those of [`step`](Self::step). The state is then that before the step that failed, and
    /// [`steps_taken`](Self::steps_taken) tells which it was. Some later drives may have been read.
    /// If the driver cannot even say how far the steps have come, each later call gives its error, until
    /// [`set_state`](Self::set_state) succeeds.
    pub fn steps(&mut self, drives: impl IntoIterator<Item: Into<Drive<R>>>) -> Result<Route> {
        self.advance(&mut drives.into_iter().map(Into::into).fuse())
    }

    /// [`Hamiltonian::observe`] of the state, summed on the device.
    ///
    /// # Errors
    /// Those of `Hamiltonian::observe`, and those of the driver.
    pub fn observe(&mut self, vector_potential: R) -> Result<Observables<R>> {
        let moments = self.stepper.grid_mut()?.moments(vector_potential)?;
        // It takes the state to name the row of an error.
        observables_from(self.hamiltonian, moments, &[])
            .or_else(|_| Ok(self.hamiltonian.observe(&self.state()?, vector_potential)?))
    }

    /// Keeps a copy of `reference` on the device, for [`overlap`](Self::overlap).
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn set_reference(&mut self, reference: &[Complex<R>]) -> Result<()> {
        self.stepper.grid_mut()?.set_reference(reference)
    }

    /// ⟨reference|e^(iAx)|ψ⟩, summed on the device. In length gauge, give zero for A.
    ///
    /// # Errors
    /// [`Error::Solver`](crate::Error::Solver) without a [reference](Self::set_reference) or for a
    /// result that is not finite, and those of the driver.
    pub fn overlap(&mut self, vector_potential: R) -> Result<Complex<R>> {
        self.stepper.grid_mut()?.overlap(vector_potential)
    }

    /// The mean of |ψ|² in each of so many even `bins` of some `points`. Only the bins leave the device.
    ///
    /// Bin k starts k·`points.len()`/`bins` points after the first, rounded down.
    ///
    /// # Errors
    /// [`Error::Solver`](crate::Error::Solver) for points beyond the grid, for no bins or more than
    /// points, or for a result that is not finite;
    /// [`Error::OutOfMemory`](crate::Error::OutOfMemory) and those of the driver.
    pub fn densities(&mut self, points: Range<usize>, bins: usize) -> Result<Vec<R>> {
        check_points(&points, self.hamiltonian.points())?;
        Ok(means(self.stepper.grid_mut()?.weights(0, points.clone(), bins)?, points.len()))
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
        self.advance(&mut std::iter::once(Drive::Field(R::zero())))
    }
}

impl<'a, T: Element> Propagator<'a, T> {
    fn build(
        gpu: &Gpu,
        hamiltonian: Hamiltonian<'a, T::Real>,
        state: &[T],
        time_step: T::Real,
    ) -> Result<Self> {
        let stepper = Stepper::new(gpu, hamiltonian, state, time_step)?;
        Ok(Self { hamiltonian, stepper, patience: LONGEST_RUN })
    }

    fn advance(&mut self, drives: &mut dyn Iterator<Item = Drive<T::Real>>) -> Result<Route> {
        // A drive that is refused has to wait for the steps before it.
        let (mut waiting, mut refusal, mut route) = (VecDeque::new(), None, Route::Device);
        loop {
            while refusal.is_none() && waiting.len() < self.patience {
                match drives.next().map(|drive| self.stepper.prepare(drive)) {
                    Some(Ok(step)) => waiting.push_back(step),
                    Some(Err(error)) => refusal = Some(error),
                    None => break,
                }
            }
            let len = waiting.len().min(self.patience);
            if len == 0 {
                return refusal.map_or(Ok(route), Err);
            }
            let taken = self.stepper.run(&waiting.make_contiguous()[..len])?;
            if taken == len {
                self.patience = LONGEST_RUN.min(2 * self.patience);
            } else {
                self.patience = 1;
                route = match (route, self.retake(waiting[taken])?) {
                    (Route::Host(before), Route::Host(path)) => Route::Host(before.max(path)),
                    (Route::Device, other) | (other, Route::Device) => other,
                };
            }
            waiting.drain(..len.min(taken + 1));
        }
    }

    /// Takes a step that has failed its check: through the levels if it was in windows, or on the CPU.
    #[cold]
    fn retake(&mut self, mut step: Step<T>) -> Result<Route> {
        if step.margin.take().is_some() && self.stepper.run(&[step])? == 1 {
            return Ok(Route::Device);
        }
        let (state, time_step) = (self.state()?, self.stepper.unchecked().time_step);
        let (plan, mut next) = (Plan::new(state.len()), zeros(state.len())?);
        let operator = Operator::new(self.hamiltonian, time_step, step.drive, &state)?;
        let path = plan.step_on(&Serial, &operator, &mut next, &mut zeros(plan.scratch_len())?)?;
        self.stepper.take(&next).map(|()| Route::Host(path))
    }

    /// The steps since it was made.
    pub fn steps_taken(&self) -> u64 {
        self.stepper.taken()
    }

    /// A copy of the state, in grid order.
    ///
    /// # Errors
    /// Those of the driver, or [`Error::Solver`](crate::Error::Solver) if the host has no room.
    pub fn state(&self) -> Result<Vec<T>> {
        self.stepper.grid()?.read(0..self.hamiltonian.points())
    }

    /// Replaces the state.
    ///
    /// # Errors
    /// [`Error::Solver`](crate::Error::Solver) for a wrong length, and those of the driver.
    pub fn set_state(&mut self, state: &[T]) -> Result<()> {
        check_length(Operand::State, self.hamiltonian.points(), state.len())?;
        self.stepper.set_state(state)
    }

    /// The state where it is, for kernels of your own. Each step moves it.
    pub fn device_state(&self) -> &DeviceSlice<T> {
        &self.stepper.unchecked().state
    }
}

impl<T: Element> fmt::Debug for Propagator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time_step = self.stepper.unchecked().time_step;
        f.debug_struct("Propagator").field("time_step", &time_step).finish_non_exhaustive()
    }
}
