//! The light of a run, step by step, in its gauge.

use nshape::Drive;

use crate::error::Result;
use crate::function::Function;
use crate::pulse::{Pulse, Scales};
use crate::settings::Settings;
use crate::slab::stepper::Step;

/// The steps whose field is checked before the run starts. Later ones are checked as they come.
const STEPS_CHECKED_AHEAD: u64 = 1_000_000;

/// What drives the electron.
#[derive(Debug)]
#[non_exhaustive]
pub enum Laser {
    /// Nothing.
    Off,
    /// The electric field E(t).
    Field(Function),
    /// The sum of some pulses.
    Pulses(Vec<Pulse>),
}

/// How the light enters the Hamiltonian. Results are in length gauge either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gauge {
    /// As E·x.
    Length,
    /// As p + A, which is more accurate for electrons that are far away.
    Velocity,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    /// The steps since t = 0.
    pub step: u64,
    /// The A by which the state differs from that of the length gauge.
    pub vector_potential: f64,
}

impl Laser {
    pub(crate) fn pulses(&self) -> &[Pulse] {
        if let Self::Pulses(pulses) = self { pulses } else { &[] }
    }
}

impl Settings {
    /// The time is a product and not a running sum, so that it gathers no rounding errors.
    pub(crate) fn time_after(&self, steps: f64) -> f64 {
        // Adding zero turns the −0 that a backward run starts from into 0.
        steps * self.step + 0.0
    }

    pub(crate) fn field_after(&self, steps: f64) -> Result<f64> {
        let t = self.time_after(steps);
        match &self.laser {
            Laser::Field(field) => field.at("field", t),
            laser => Ok(laser.pulses().iter().fold(0.0, |sum, pulse| sum + pulse.at(t).1)),
        }
    }

    /// The step that begins at `start`, and the clock at its end.
    pub(crate) fn advance(&self, start: Clock) -> Result<(Step, Clock)> {
        let (before, step) = (start.step as f64, start.step + 1);
        let (drive, vector_potential) = if self.gauge == Gauge::Length {
            (Drive::Field(self.field_after(before + 0.5)?), 0.0)
        } else {
            let middle = self.half_a_step_on(before, start.vector_potential)?;
            (Drive::VectorPotential(middle), self.half_a_step_on(before + 0.5, middle)?)
        };
        let end = self.time_after(step as f64);
        Ok((Step { start, drive, end }, Clock { step, vector_potential }))
    }

    /// A after `steps` + ½ steps, given its value after `steps`.
    fn half_a_step_on(&self, steps: f64, before: f64) -> Result<f64> {
        let Laser::Field(_) = self.laser else {
            let t = self.time_after(steps + 0.5);
            return Ok(self.laser.pulses().iter().fold(0.0, |sum, pulse| sum + pulse.at(t).0));
        };
        // Two-point Gauss quadrature, which is of fourth order.
        let node = 0.25 / 3_f64.sqrt();
        let sum = self.field_after(steps + 0.25 - node)? + self.field_after(steps + 0.25 + node)?;
        Ok(before - sum * self.step / 4.0)
    }

    /// Checks the field ahead of the run, and gives its scales if it oscillates.
    ///
    /// A field that is a function counts as the wave with the same peak and the same swing of A.
    pub(crate) fn check_field(&self) -> Result<Option<Scales>> {
        let Laser::Field(_) = self.laser else { return Ok(Scales::of_pulses(&self.laser)) };
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (mut fields, mut potentials, mut potential) = ((0.0, 0.0), (0.0, 0.0), 0.0);
        for step in 0..self.steps.min(STEPS_CHECKED_AHEAD) {
            let field = self.field_after(step as f64 + 0.5)?;
            potential -= field * self.step;
            (fields, potentials) = (widen(fields, field), widen(potentials, potential));
        }
        self.field_after(self.steps as f64)?;
        let peak = fields.1.max(-fields.0);
        let frequency = 2.0 * peak / (potentials.1 - potentials.0);
        let end = self.time_after(self.steps as f64).abs();
        let oscillates = fields.0 < 0.0 && fields.1 > 0.0 && frequency.is_normal();
        Ok(oscillates.then(|| Scales::of_wave(peak, frequency, end)))
    }
}
