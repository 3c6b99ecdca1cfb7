//! One interface to the propagators of a process, of MPI ranks and of a GPU.

use std::ops::Range;

use nshape::{Complex, Observables};

use crate::error::Result;
use crate::laser::Step;
use crate::wave::Stopped;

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

    /// The mean of |ψ|² in each of so many even bins of some points, if the propagator itself finds that.
    fn densities(&mut self, _points: Range<usize>, _bins: usize) -> Option<Result<Vec<f64>>> {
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
