//! The light of a run, step by step, in its gauge.

use nshape::Drive;

use crate::error::{Result, require, reserve};
use crate::function::Function;
use crate::pulse::{Pulse, Scales};
use crate::settings::Settings;

/// The steps whose field is checked before the run starts. Later ones are checked as they come.
pub(crate) const STEPS_CHECKED_AHEAD: u64 = 1_000_000;

const VECTOR_POTENTIAL: &str = "vector_potential";

/// What drives the electron.
#[derive(Debug)]
#[non_exhaustive]
pub enum Laser {
    /// Nothing.
    Off,
    /// The electric field E(t).
    Field(Function),
    /// The vector potential A(t), of which the field is E = −dA/dt.
    ///
    /// Between walls, a constant added to it changes nothing. On a ring, A(0) is a magnetic flux.
    VectorPotential(Function),
    /// The sum of some pulses.
    Pulses(Vec<Pulse>),
}

/// How the light enters the Hamiltonian. Results are in length gauge either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gauge {
    /// As E·x.
    Length,
    /// As p + A, which is more accurate for electrons that are far away. A ring needs it, and in light
    /// that oscillates an atom needs far fewer channels with it.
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

/// A step that is to be taken.
#[derive(Clone, Copy)]
pub struct Step {
    pub start: Clock,
    pub drive: Drive<f64>,
    /// The same along the minor axis of the light.
    sideways: f64,
    /// The vector potential of the [`Moment`] before it and after it.
    pub ends: [[f64; 2]; 2],
    /// The times at its middle and at its end.
    pub middle: f64,
    pub end: f64,
}

impl Step {
    /// A, or in length gauge E, along the major and the minor axis.
    pub fn light(&self) -> [f64; 2] {
        match self.drive {
            Drive::VectorPotential(major) | Drive::Field(major) => [major, self.sideways],
            _ => unreachable!("a gauge has one of the two"),
        }
    }
}

/// The end of a step. Its vectors are along the major and the minor axis of the light.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    pub step: u64,
    pub time: f64,
    pub field: [f64; 2],
    /// That of the [`Clock`].
    pub vector_potential: [f64; 2],
}

/// A at the middle and at the end of a step, in whichever gauge that was taken.
#[derive(Clone, Copy, Default)]
pub struct Light {
    pub during: [f64; 2],
    pub after: [f64; 2],
}

impl Laser {
    /// Whether it is in the xy-plane, which all of its pulses or none must be.
    pub(crate) fn is_in_plane(&self) -> Result<bool> {
        let count = self.pulses().iter().filter(|pulse| pulse.ellipticity.is_some()).count();
        let mixed = "must be given for all pulses or for none, since those without it are along z; \
                     ellipticity = 0 is along x";
        require(count == 0 || count == self.pulses().len(), "ellipticity", mixed)
            .map(|()| count > 0)
    }
    pub(crate) fn pulses(&self) -> &[Pulse] {
        if let Self::Pulses(pulses) = self { pulses } else { &[] }
    }

    /// The function that gives it, and the key of that.
    pub(crate) fn function(&self) -> Option<(&'static str, &Function)> {
        match self {
            Self::Field(field) => Some(("field", field)),
            Self::VectorPotential(potential) => Some((VECTOR_POTENTIAL, potential)),
            Self::Off | Self::Pulses(_) => None,
        }
    }

    pub(crate) fn is_off(&self) -> bool {
        self.function().is_none() && self.pulses().is_empty()
    }

    /// A(0), which all that follows is measured from.
    pub(crate) fn initial_vector_potential(&self) -> Result<f64> {
        let Self::VectorPotential(potential) = self else { return Ok(0.0) };
        potential.at(VECTOR_POTENTIAL, 0.0)
    }
}

/// −dA/dt, of fourth order from values within `reach` of `t`. Where A ends, one side has to do.
fn field_from(potential: &Function, t: f64, reach: f64) -> Result<f64> {
    let here = (t, potential.at(VECTOR_POTENTIAL, t)?);
    let slope = |reach: f64| {
        let [before, after] =
            [t - reach, t + reach].map(|t| potential.off_grid(t).map_or(here, |it| (t, it.re)));
        let order = if before == here || after == here { 1 } else { 2 };
        ((before.1 - after.1) / (after.0 - before.0), order)
    };
    let ((coarse, order), (fine, _)) = (slope(reach), slope(reach / 2.0));
    let field = fine + (fine - coarse) / (2_f64.powi(order) - 1.0);
    let rough = format_args!("has no finite slope at t = {t:?}");
    require(field.is_finite(), VECTOR_POTENTIAL, rough).map(|()| field)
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
            Laser::VectorPotential(potential) => field_from(potential, t, self.step / 2.0),
            laser => Ok(laser.pulses().iter().fold(0.0, |sum, pulse| sum + pulse.at(t).1)),
        }
    }

    /// The field in the step after so many. That of a vector potential is its mean, so that no
    /// kick is lost at a jump.
    fn field_during(&self, steps: f64) -> Result<f64> {
        let Laser::VectorPotential(potential) = &self.laser else {
            return self.field_after(steps + 0.5);
        };
        let at = |steps| potential.at(VECTOR_POTENTIAL, self.time_after(steps));
        Ok((at(steps)? - at(steps + 1.0)?) / self.step)
    }

    /// The step that begins at `start`, and the clock at its end.
    pub(crate) fn advance(&self, start: Clock) -> Result<(Step, Clock)> {
        let (before, step) = (start.step as f64, start.step + 1);
        let (middle, end) = (self.time_after(before + 0.5), self.time_after(step as f64));
        let minor = self.minor_at(middle);
        let (drive, sideways, vector_potential) = if self.gauge == Gauge::Length {
            (Drive::Field(self.field_during(before)?), minor.1, 0.0)
        } else {
            let during = self.half_a_step_on(before, start.vector_potential)?;
            (Drive::VectorPotential(during), minor.0, self.half_a_step_on(before + 0.5, during)?)
        };
        let clock = Clock { step, vector_potential };
        let ends = [start, clock].map(|it| self.gauge_potential(it));
        Ok((Step { start, drive, sideways, ends, middle, end }, clock))
    }

    pub(crate) fn moment(&self, clock: Clock) -> Result<Moment> {
        let (step, time) = (clock.step, self.time_after(clock.step as f64));
        let field = [self.field_after(step as f64)?, self.minor_at(time).1];
        Ok(Moment { step, time, field, vector_potential: self.gauge_potential(clock) })
    }

    /// The A of a clock, along both axes.
    pub(crate) fn gauge_potential(&self, Clock { step, vector_potential }: Clock) -> [f64; 2] {
        let is_length = self.gauge == Gauge::Length;
        [
            vector_potential,
            if is_length { 0.0 } else { self.minor_at(self.time_after(step as f64)).0 },
        ]
    }

    /// The largest |A|: of pulses at most, and else in the steps that are checked ahead.
    pub(crate) fn peak_vector_potential(&self) -> Result<f64> {
        if self.laser.function().is_some() {
            return self.peaks().map(|(_, potential)| potential);
        }
        let excess = self.laser.pulses().iter().map(Pulse::excess).fold(f64::INFINITY, f64::min);
        Ok(Scales::of_pulses(&self.laser).map_or(0.0, |scales| scales.momentum / excess))
    }

    /// That of step 0, which is dark, and of so many `steps` after it.
    pub(crate) fn light(&self, steps: u64) -> Result<Vec<Light>> {
        let (mut light, mut after) = (vec![Light::default()], 0.0);
        reserve(&mut light, steps as usize)?;
        for before in (0..steps).map(|step| step as f64) {
            let minor = |part: f64| self.minor_at(self.time_after(before + part)).0;
            let during = self.half_a_step_on(before, after)?;
            after = self.half_a_step_on(before + 0.5, during)?;
            light.push(Light { during: [during, minor(0.5)], after: [after, minor(1.0)] });
        }
        Ok(light)
    }

    /// A and E along the minor axis.
    fn minor_at(&self, t: f64) -> (f64, f64) {
        let parts = self.laser.pulses().iter().map(|pulse| pulse.minor_at(t));
        parts.fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1))
    }

    /// A after `steps` + ½ steps, given its value after `steps`.
    fn half_a_step_on(&self, steps: f64, before: f64) -> Result<f64> {
        let t = self.time_after(steps + 0.5);
        match &self.laser {
            Laser::Field(_) => {
                // Two-point Gauss quadrature, which is of fourth order.
                let (middle, node) = (steps + 0.25, 0.25 / 3_f64.sqrt());
                let sum = self.field_after(middle - node)? + self.field_after(middle + node)?;
                Ok(before - sum * self.step / 4.0)
            }
            laser @ Laser::VectorPotential(potential) => {
                Ok(potential.at(VECTOR_POTENTIAL, t)? - laser.initial_vector_potential()?)
            }
            laser => Ok(laser.pulses().iter().fold(0.0, |sum, pulse| sum + pulse.at(t).0)),
        }
    }

    /// The least and the greatest E, and the same of A, in the steps that are checked ahead.
    fn ranges(&self) -> Result<[(f64, f64); 2]> {
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (mut fields, mut potentials, mut potential) = ((0.0, 0.0), (0.0, 0.0), 0.0);
        for step in 0..self.steps.min(STEPS_CHECKED_AHEAD) {
            let field = self.field_during(step as f64)?;
            potential -= field * self.step;
            (fields, potentials) = (widen(fields, field), widen(potentials, potential));
        }
        Ok([fields, potentials])
    }

    /// The largest |E| and |A| in those steps.
    pub(crate) fn peaks(&self) -> Result<(f64, f64)> {
        Ok(self.ranges()?.map(|(low, high)| high.max(-low)).into())
    }

    /// Checks the field ahead of the run, and gives its scales if it oscillates.
    ///
    /// A field that is a function counts as the wave with the same peak and the same swing of A.
    pub(crate) fn check_field(&self) -> Result<Option<Scales>> {
        if self.laser.function().is_none() {
            return Ok(Scales::of_pulses(&self.laser));
        }
        let [fields, potentials] = self.ranges()?;
        self.field_after(self.steps as f64)?;
        let peak = fields.1.max(-fields.0);
        let frequency = 2.0 * peak / (potentials.1 - potentials.0);
        let end = self.time_after(self.steps as f64).abs();
        let oscillates = fields.0 < 0.0 && fields.1 > 0.0 && frequency.is_normal();
        Ok(oscillates.then(|| Scales::of_wave(peak, frequency, end)))
    }
}
