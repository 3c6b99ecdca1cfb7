//! Steps that keep no pivots: for a potential that depends on time, or to save memory.

use nshape::{Complex, Hamiltonian, Observables, Propagator};

use super::stepper::{Stepper, one_by_one};
use crate::error::{Result, zeros};
use crate::laser::Step;
use crate::system::System;
use crate::wave::Stopped;

pub struct SingleSteps<'a> {
    propagator: Propagator<'a, Complex<f64>>,
    hamiltonians: Hamiltonians<'a>,
}

struct Hamiltonians<'a> {
    system: &'a System,
    initial: Hamiltonian<'a, f64>,
    /// Room for the potential at one time, if it varies.
    values: Vec<f64>,
}

impl Hamiltonians<'_> {
    fn at(&mut self, time: f64) -> Result<Hamiltonian<'_, f64>> {
        let Some(variation) = &self.system.variation else { return Ok(self.initial) };
        variation.fill(time, &mut self.values)?;
        let hamiltonian = self.initial.with_potential(&self.values);
        hamiltonian.or_else(|error| variation.check(time, &self.values).and(Err(error.into())))
    }
}

impl<'a> SingleSteps<'a> {
    pub fn new(system: &'a System, state: Vec<Complex<f64>>, step: f64) -> Result<Self> {
        let initial = system.hamiltonian()?;
        let values = zeros(if system.variation.is_some() { state.len() } else { 0 })?;
        let propagator = Propagator::for_single_steps(initial, state, step)?;
        Ok(Self { propagator, hamiltonians: Hamiltonians { system, initial, values } })
    }
}

impl Stepper for SingleSteps<'_> {
    fn steps(&mut self, steps: &[Step]) -> Result<(), Stopped> {
        one_by_one(steps, &mut |step| {
            Ok(self.propagator.step_in(self.hamiltonians.at(step.middle)?, step.drive).map(drop)?)
        })
    }

    fn observe(&mut self, vector_potential: f64, time: f64) -> Result<Observables<f64>> {
        Ok(self.propagator.observe_in(self.hamiltonians.at(time)?, vector_potential)?)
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
