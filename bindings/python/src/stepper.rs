//! The Crank-Nicolson propagator, for a loop in Python.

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

#[pyclass(module = "nshape._native")]
pub struct Stepper(nshape_calls::Stepper);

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
        detached(py, psi.len(), || Ok(Self(nshape_calls::Stepper::new(model, psi, time_step)?)))
    }

    fn steps(
        &mut self,
        py: Python<'_>,
        drives: Array,
        velocity_gauge: bool,
        potential: Option<Array>,
    ) -> PyResult<()> {
        let drive = if velocity_gauge { Drive::VectorPotential } else { Drive::Field };
        let mut drives = drives.slice::<f64>()?.iter().copied().map(drive);
        let potential = potential.as_ref().map(Array::slice).transpose()?;
        detached(py, self.0.points(), || {
            Ok(self.0.with(|it| {
                let Some(potential) = potential else { return it.steps(drives).map(drop) };
                let hamiltonian = it.hamiltonian().with_potential(potential)?;
                drives.try_for_each(|drive| it.step_in(hamiltonian, drive).map(drop))
            })?)
        })
    }

    /// The norm, the energy and the mean position.
    fn observe(
        &mut self,
        py: Python<'_>,
        vector_potential: f64,
        potential: Option<Array>,
    ) -> PyResult<[f64; 3]> {
        let potential = potential.as_ref().map(Array::slice).transpose()?;
        detached(py, self.0.points(), || {
            let seen = self.0.with(|it| match potential {
                Some(other) => {
                    it.observe_in(it.hamiltonian().with_potential(other)?, vector_potential)
                }
                None => it.observe(vector_potential),
            })?;
            Ok([seen.norm(), seen.energy(), seen.mean_position()])
        })
    }

    fn steps_taken(&mut self) -> u64 {
        self.0.with(|it| it.steps_taken())
    }

    fn get_state(&mut self, mut psi: Array) -> PyResult<()> {
        psi.result().map(|psi| self.0.with(|it| psi.copy_from_slice(it.state())))
    }

    fn set_state(&mut self, psi: Array) -> PyResult<()> {
        psi.slice().map(|psi| self.0.with(|it| it.state_mut().copy_from_slice(psi)))
    }
}
