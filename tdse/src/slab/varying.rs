//! Steps in a potential that depends on time.

use nshape::{Complex, Hamiltonian, Observables, Propagator};

use super::stepper::{Step, Stepper, Stopped, one_by_one};
use crate::error::{Result, reserve};
use crate::potential::Variation;
use crate::system::System;

pub struct Varying<'a> {
    propagator: Propagator<'a, Complex<f64>>,
    current: Current<'a>,
}

/// Room for the potential at one time.
struct Current<'a> {
    system: &'a System,
    variation: &'a Variation,
    values: Vec<f64>,
}

impl Current<'_> {
    fn at(&mut self, time: f64) -> Result<Hamiltonian<'_, f64>> {
        self.variation.fill(time, &mut self.values)?;
        let hamiltonian = self.system.hamiltonian_with(&self.values);
        hamiltonian.or_else(|error| self.variation.check(time, &self.values).and(Err(error)))
    }
}

impl<'a> Varying<'a> {
    pub fn new(
        system: &'a System,
        variation: &'a Variation,
        state: Vec<Complex<f64>>,
        step: f64,
    ) -> Result<Self> {
        let mut values = Vec::new();
        reserve(&mut values, state.len())?;
        values.resize(state.len(), 0.0);
        let propagator = Propagator::new(system.hamiltonian()?, state, step)?;
        Ok(Self { propagator, current: Current { system, variation, values } })
    }
}

impl Stepper for Varying<'_> {
    fn steps(&mut self, steps: &[Step]) -> Result<(), Stopped> {
        one_by_one(steps, &mut |step| {
            Ok(self.propagator.step_in(self.current.at(step.middle)?, step.drive).map(drop)?)
        })
    }

    fn observe(&mut self, vector_potential: f64, time: f64) -> Result<Observables<f64>> {
        Ok(self.propagator.observe_in(self.current.at(time)?, vector_potential)?)
    }

    fn state(&self) -> Result<&[Complex<f64>]> {
        Stepper::state(&self.propagator)
    }

    fn change_state(&mut self, change: &mut dyn FnMut(&mut [Complex<f64>])) -> Result<()> {
        self.propagator.change_state(change)
    }

    fn into_state(self: Box<Self>) -> Result<Vec<Complex<f64>>> {
        Ok(self.propagator.into_state())
    }
}
