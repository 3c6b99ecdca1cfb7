//! A state that stays on the GPU of each process, and comes to the host only to be read.

use std::cell::OnceCell;
use std::ops::Range;

use nshape::{Complex, Hamiltonian, Observables, cuda};

use super::stepper::Stepper;
use crate::error::{Error, ErrorKind, Result};
use crate::laser::Step;
use crate::processes::Processes;
use crate::wave::Stopped;

impl From<cuda::Error> for Error {
    fn from(error: cuda::Error) -> Self {
        match error {
            cuda::Error::Solver(cause) => cause.into(),
            other => Self::new(ErrorKind::Device, other),
        }
    }
}

/// The GPU of this process. Those of a machine take its GPUs in turn.
pub fn own_gpu(processes: &dyn Processes) -> Result<cuda::Gpu> {
    let place = processes.place_on_machine();
    let gpu = cuda::Gpu::count().and_then(|count| cuda::Gpu::new(place % count.max(1)));
    processes.agree(gpu.map_err(Error::from))
}

/// Gives all processes the cause of a failure that they all have, from the one that knows it.
pub fn with_cause<V>(processes: &dyn Processes, outcome: Result<V, cuda::Error>) -> Result<V> {
    outcome.map_err(|error| {
        let is_known = !matches!(error, cuda::Error::Rank(_));
        let error = Error::from(error);
        processes.agree(if is_known { Err(error.clone()) } else { Ok(()) }).err().unwrap_or(error)
    })
}

struct OnGpu<'a, P> {
    propagator: P,
    processes: &'a dyn Processes,
    /// The state, if it has been asked for since the last step.
    copy: OnceCell<Vec<Complex<f64>>>,
}

/// Starts from `initial`, which the GPUs also keep to measure its population.
pub fn stepper<'a>(
    processes: &'a dyn Processes,
    hamiltonian: Hamiltonian<'a, f64>,
    initial: &[Complex<f64>],
    step: f64,
) -> Result<Box<dyn Stepper + 'a>> {
    let (gpu, copy) = (own_gpu(processes)?, OnceCell::new());
    #[cfg(feature = "mpi")]
    if let Some(communicator) = processes.communicator() {
        let start = nshape::mpi::GpuPropagator::new(communicator, &gpu, hamiltonian, initial, step);
        let mut propagator = send_wrapper::SendWrapper::new(with_cause(processes, start)?);
        with_cause(processes, propagator.set_reference(initial))?;
        return Ok(Box::new(OnGpu { propagator, processes, copy }));
    }
    let mut propagator = cuda::Propagator::new(&gpu, hamiltonian, initial, step)?;
    propagator.set_reference(initial)?;
    Ok(Box::new(OnGpu { propagator, processes, copy }))
}

/// The propagators of one GPU and of ranks have the same methods.
macro_rules! stepper {
    ($propagator:ty) => {
        impl Stepper for OnGpu<'_, $propagator> {
            fn steps(&mut self, steps: &[Step]) -> Result<(), Stopped> {
                self.copy.take();
                let before = self.propagator.steps_taken();
                let outcome = self.propagator.steps(steps.iter().map(|step| step.drive));
                with_cause(self.processes, outcome).map(drop).map_err(|error| {
                    // A device can also fail just after a step.
                    let taken = (self.propagator.steps_taken() - before) as usize;
                    Stopped { taken: taken.min(steps.len() - 1), error }
                })
            }

            fn observe(&mut self, vector_potential: f64, _: f64) -> Result<Observables<f64>> {
                with_cause(self.processes, self.propagator.observe(vector_potential))
            }

            fn overlap(&mut self, vector_potential: f64) -> Option<Result<Complex<f64>>> {
                Some(with_cause(self.processes, self.propagator.overlap(vector_potential)))
            }

            fn densities(&mut self, points: Range<usize>, bins: usize) -> Option<Result<Vec<f64>>> {
                Some(with_cause(self.processes, self.propagator.densities(points, bins)))
            }

            fn state(&self) -> Result<&[Complex<f64>]> {
                if let Some(copy) = self.copy.get() {
                    return Ok(copy);
                }
                let copy = with_cause(self.processes, self.propagator.state())?;
                Ok(self.copy.get_or_init(|| copy))
            }

            fn change_state(&mut self, change: &mut dyn FnMut(&mut [Complex<f64>])) -> Result<()> {
                self.state()?;
                let mut state = self.copy.take().unwrap_or_default();
                change(&mut state);
                with_cause(self.processes, self.propagator.set_state(&state))
            }

            fn into_state(mut self: Box<Self>) -> Result<Vec<Complex<f64>>> {
                self.state()?;
                Ok(self.copy.take().unwrap_or_default())
            }
        }
    };
}

stepper!(cuda::Propagator<'_, Complex<f64>>);
#[cfg(feature = "mpi")]
stepper!(send_wrapper::SendWrapper<nshape::mpi::GpuPropagator<f64>>);
