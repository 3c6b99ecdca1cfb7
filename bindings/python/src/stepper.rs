//! The Crank-Nicolson propagator, for a loop in Python.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use nshape::{Boundary, Drive, Stencil};
use nshape_calls::{Model, copy_of};
use pyo3::prelude::*;

use crate::arrays::{Array, Number};
use crate::failure::{Failure, detached};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    spacing: f64,
    start: Option<f64>,
    mass: f64,
    numerov: bool,
    periodic: bool,
    time_step: f64,
}

/// A propagator that Python's threads use in turn.
#[pyclass(frozen, module = "nshape._native")]
pub struct Stepper {
    stepper: Mutex<nshape_calls::Stepper>,
    /// The thread that is next in turn holds this, so that a loop of steps cannot keep it out.
    queue: Mutex<()>,
    /// The count is outside the lock, so that reading the time never waits.
    steps_taken: AtomicU64,
}

impl Stepper {
    fn of(stepper: nshape_calls::Stepper, steps_taken: u64) -> Self {
        Self { stepper: stepper.into(), queue: Mutex::new(()), steps_taken: steps_taken.into() }
    }

    /// Waits for this thread's turn and runs `work`, both without the GIL.
    fn in_turn<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut nshape_calls::Stepper) -> Result<R, Failure> + Send,
    ) -> PyResult<R> {
        // The caller waits, since a thread of the pool could be waiting for its own lock.
        Ok(py.detach(|| {
            let next = self.queue.lock();
            let stepper = &mut *self.stepper.lock().unwrap_or_else(PoisonError::into_inner);
            drop(next);
            crate::THREADS.run(stepper.points(), || work(stepper))
        })?)
    }
}

fn owned<T: Number>(array: &Array) -> PyResult<Vec<T>> {
    Ok(copy_of(array.slice()?).map_err(Failure::from)?)
}

#[pymethods]
impl Stepper {
    #[new]
    fn new(
        py: Python<'_>,
        potential: Array,
        absorber: Option<Array>,
        psi: Array,
        settings: Settings,
    ) -> PyResult<Self> {
        let Settings { spacing, start, mass, numerov, periodic, time_step } = settings;
        let model = Model {
            spacing,
            start,
            mass,
            stencil: if numerov { Stencil::Numerov } else { Stencil::ThreePoint },
            boundary: if periodic { Boundary::Periodic } else { Boundary::Walls },
            potential: owned(&potential)?,
            absorber: absorber.as_ref().map(owned).transpose()?,
        };
        let psi = owned(&psi)?;
        detached(py, psi.len(), || {
            Ok(Self::of(nshape_calls::Stepper::new(model, psi, time_step)?, 0))
        })
    }

    fn __deepcopy__(&self, py: Python<'_>, _memo: &Bound<'_, PyAny>) -> PyResult<Self> {
        self.in_turn(py, |stepper| {
            let model = stepper.model();
            let model = Model {
                potential: copy_of(&model.potential)?,
                absorber: model.absorber.as_deref().map(copy_of).transpose()?,
                ..*model
            };
            let (psi, time_step) = stepper.with(|it| (copy_of(it.state()), it.time_step()));
            Ok(Self::of(nshape_calls::Stepper::new(model, psi?, time_step)?, self.steps_taken()))
        })
    }

    fn steps(
        &self,
        py: Python<'_>,
        drives: Array,
        velocity_gauge: bool,
        potential: Option<Array>,
    ) -> PyResult<()> {
        let drive = if velocity_gauge { Drive::VectorPotential } else { Drive::Field };
        let mut drives = drives.slice::<f64>()?.iter().copied().map(drive);
        let potential = potential.as_ref().map(Array::slice).transpose()?;
        self.in_turn(py, |stepper| {
            let before = stepper.with(|it| it.steps_taken());
            let outcome = stepper.with(|it| {
                let Some(potential) = potential else { return it.steps(drives).map(drop) };
                let hamiltonian = it.hamiltonian().with_potential(potential)?;
                drives.try_for_each(|drive| it.step_in(hamiltonian, drive).map(drop))
            });
            self.steps_taken.fetch_add(stepper.with(|it| it.steps_taken()) - before, Relaxed);
            Ok(outcome?)
        })
    }

    /// The norm, the energy and the mean position.
    fn observe(
        &self,
        py: Python<'_>,
        vector_potential: f64,
        potential: Option<Array>,
    ) -> PyResult<[f64; 3]> {
        let potential = potential.as_ref().map(Array::slice).transpose()?;
        self.in_turn(py, |stepper| {
            let seen = stepper.with(|it| match potential {
                Some(other) => {
                    it.observe_in(it.hamiltonian().with_potential(other)?, vector_potential)
                }
                None => it.observe(vector_potential),
            })?;
            Ok([seen.norm(), seen.energy(), seen.mean_position()])
        })
    }

    fn steps_taken(&self) -> u64 {
        self.steps_taken.load(Relaxed)
    }

    fn get_state(&self, py: Python<'_>, mut psi: Array) -> PyResult<()> {
        let psi = psi.result()?;
        self.in_turn(py, |stepper| {
            stepper.with(|it| psi.copy_from_slice(it.state()));
            Ok(())
        })
    }

    fn set_state(&self, py: Python<'_>, psi: Array) -> PyResult<()> {
        let psi = psi.slice()?;
        self.in_turn(py, |stepper| Ok(stepper.set_state(psi)?))
    }
}
