//! One interface to the propagators of a process, of MPI ranks and of a GPU.

use nshape::{Complex, Drive, Observables};

#[cfg(feature = "cuda")]
pub use self::gpu::on_gpu;
use crate::error::{Error, Result};
use crate::laser::Clock;

/// A step that is to be taken.
#[derive(Clone, Copy)]
pub struct Step {
    pub start: Clock,
    pub drive: Drive<f64>,
    /// The times at its middle and at its end.
    pub middle: f64,
    pub end: f64,
}

/// Why a run of steps ended early. The state is that after the steps that were taken.
pub struct Stopped {
    pub taken: usize,
    pub error: Error,
}

impl Stopped {
    /// From the error of a propagator, and its counts of steps before and after the run.
    fn new(error: nshape::Error, before: u64, after: u64) -> Self {
        Self { taken: (after - before) as usize, error: error.into() }
    }
}

/// Takes a run of steps on a propagator that has no call for many.
pub fn one_by_one(
    steps: &[Step],
    take: &mut dyn FnMut(&Step) -> Result<()>,
) -> Result<(), Stopped> {
    let mut numbered = steps.iter().enumerate();
    numbered.try_for_each(|(taken, step)| take(step).map_err(|error| Stopped { taken, error }))
}

/// A propagator, of whose state this process holds a slab.
pub trait Stepper: Send {
    fn steps(&mut self, steps: &[Step]) -> Result<(), Stopped>;

    fn observe(&mut self, vector_potential: f64, time: f64) -> Result<Observables<f64>>;

    /// ⟨ψ(0)|e^(iAx)|ψ⟩, if the propagator itself keeps the initial state.
    fn overlap(&mut self, _vector_potential: f64) -> Option<Result<Complex<f64>>> {
        None
    }

    /// This and the next two can fail only where the state has to be copied from a device.
    fn state(&self) -> Result<&[Complex<f64>]>;

    fn change_state(&mut self, change: &mut dyn FnMut(&mut [Complex<f64>])) -> Result<()>;

    fn into_state(self: Box<Self>) -> Result<Vec<Complex<f64>>>;
}

impl Stepper for nshape::Propagator<'_, Complex<f64>> {
    fn steps(&mut self, steps: &[Step]) -> Result<(), Stopped> {
        let before = self.steps_taken();
        let outcome = Self::steps(self, steps.iter().map(|step| step.drive));
        outcome.map(drop).map_err(|error| Stopped::new(error, before, self.steps_taken()))
    }

    fn observe(&mut self, vector_potential: f64, _: f64) -> Result<Observables<f64>> {
        Ok(Self::observe(self, vector_potential)?)
    }

    fn state(&self) -> Result<&[Complex<f64>]> {
        Ok(Self::state(self))
    }

    fn change_state(&mut self, change: &mut dyn FnMut(&mut [Complex<f64>])) -> Result<()> {
        change(self.state_mut());
        Ok(())
    }

    fn into_state(self: Box<Self>) -> Result<Vec<Complex<f64>>> {
        Ok(Self::into_state(*self))
    }
}

#[cfg(feature = "mpi")]
impl Stepper for send_wrapper::SendWrapper<nshape::mpi::Propagator<Complex<f64>>> {
    fn steps(&mut self, steps: &[Step]) -> Result<(), Stopped> {
        let before = self.steps_taken();
        let outcome = (**self).steps(steps.iter().map(|step| step.drive));
        outcome.map(drop).map_err(|error| Stopped::new(error, before, self.steps_taken()))
    }

    fn observe(&mut self, vector_potential: f64, _: f64) -> Result<Observables<f64>> {
        Ok((**self).observe(vector_potential)?)
    }

    fn state(&self) -> Result<&[Complex<f64>]> {
        Ok((**self).state())
    }

    fn change_state(&mut self, change: &mut dyn FnMut(&mut [Complex<f64>])) -> Result<()> {
        (**self).change_state(change);
        Ok(())
    }

    fn into_state(self: Box<Self>) -> Result<Vec<Complex<f64>>> {
        Ok(self.take().into_state())
    }
}

#[cfg(not(feature = "cuda"))]
pub fn on_gpu<'a>(
    _: nshape::Hamiltonian<'a, f64>,
    _: &[Complex<f64>],
    _: f64,
) -> Result<Box<dyn Stepper + 'a>> {
    Err(Error::input("device", "can be a GPU only with the feature cuda of nshape-tdse"))
}

/// A state that stays on the GPU, and comes to the host only to be read.
#[cfg(feature = "cuda")]
mod gpu {
    use std::cell::OnceCell;

    use nshape::{Complex, Hamiltonian, Observables, cuda};

    use super::{Step, Stepper, Stopped, one_by_one};
    use crate::error::{Error, ErrorKind, Result};

    struct OnGpu<'a> {
        propagator: cuda::Propagator<'a, Complex<f64>>,
        /// The state, if it has been asked for since the last step.
        copy: OnceCell<Vec<Complex<f64>>>,
    }

    /// Starts from `initial`, which the GPU also keeps to measure its population.
    pub fn on_gpu<'a>(
        hamiltonian: Hamiltonian<'a, f64>,
        initial: &[Complex<f64>],
        step: f64,
    ) -> Result<Box<dyn Stepper + 'a>> {
        let mut propagator =
            cuda::Propagator::new(&cuda::Gpu::new(0)?, hamiltonian, initial, step)?;
        propagator.set_reference(initial)?;
        Ok(Box::new(OnGpu { propagator, copy: OnceCell::new() }))
    }

    impl From<cuda::Error> for Error {
        fn from(error: cuda::Error) -> Self {
            match error {
                cuda::Error::Solver(cause) => cause.into(),
                other => Self::new(ErrorKind::Device, other),
            }
        }
    }

    impl Stepper for OnGpu<'_> {
        fn steps(&mut self, steps: &[Step]) -> Result<(), Stopped> {
            self.copy.take();
            one_by_one(steps, &mut |step| Ok(self.propagator.step(step.drive).map(drop)?))
        }

        fn observe(&mut self, vector_potential: f64, _: f64) -> Result<Observables<f64>> {
            Ok(self.propagator.observe(vector_potential)?)
        }

        fn overlap(&mut self, vector_potential: f64) -> Option<Result<Complex<f64>>> {
            Some(self.propagator.overlap(vector_potential).map_err(Error::from))
        }

        fn state(&self) -> Result<&[Complex<f64>]> {
            if let Some(copy) = self.copy.get() {
                return Ok(copy);
            }
            let copy = self.propagator.state()?;
            Ok(self.copy.get_or_init(|| copy))
        }

        fn change_state(&mut self, change: &mut dyn FnMut(&mut [Complex<f64>])) -> Result<()> {
            let mut state = self.copy.take().map_or_else(|| self.propagator.state(), Ok)?;
            change(&mut state);
            Ok(self.propagator.set_state(&state)?)
        }

        fn into_state(mut self: Box<Self>) -> Result<Vec<Complex<f64>>> {
            Ok(self.copy.take().map_or_else(|| self.propagator.state(), Ok)?)
        }
    }
}
