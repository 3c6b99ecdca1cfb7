//! The section `[laser]`.

use std::f64::consts::TAU;

use nshape_tdse::internal::Scales;
use nshape_tdse::units::{self, NANOMETRES};
use nshape_tdse::{Envelope, Gauge, Pulse};

use super::Definition;
use super::document::{Entry, Section};
use crate::diagnostic::{Diagnostic, Result};
use crate::units::{ENERGY, INTENSITY, LENGTH, TIME};

pub(super) const KEYS: &[&str] = &[
    "gauge",
    "field",
    "pulse",
    "wavelength",
    "intensity",
    "cycles",
    "envelope",
    "ramp",
    "phase",
    "delay",
];

/// The keys of a pulse, in `[laser]` itself or in each `[[laser.pulse]]`.
const PULSE_KEYS: &[&str] = KEYS.split_at(3).1;

/// A bare intensity above this would be 3.5·10²² W/cm², so its unit has been forgotten.
const MOST_BARE_INTENSITY: f64 = 1e6;

/// What drives the electron: a field, pulses, or neither.
#[derive(Clone, Debug)]
pub struct Light {
    /// E(t).
    pub field: Option<Definition>,
    /// The pulses, which add up.
    pub pulses: Vec<Pulse>,
    /// How the light enters the Hamiltonian.
    pub gauge: Gauge,
}

impl Light {
    /// The scales of the pulses, if there are any.
    pub fn scales(&self) -> Option<Scales> {
        Scales::of_pulses(&self.pulses)
    }
}

pub(super) fn read(section: &Section, warnings: &mut Vec<Diagnostic>) -> Result<Light> {
    let gauge = section.get("gauge").map(|entry| entry.choice(&["length", "velocity"]));
    let gauge =
        if gauge.transpose()? == Some("velocity") { Gauge::Velocity } else { Gauge::Length };

    let (list, single) = (section.get("pulse"), PULSE_KEYS.iter().find_map(|key| section.get(key)));
    let mut given = [section.get("field"), single, list].into_iter().flatten();
    if let (Some(first), Some(second)) = (given.next(), given.next()) {
        return Err(second.error(format!(
            "cannot go with {}; give a field, or one pulse, or each pulse under [[laser.pulse]]",
            first.key
        )));
    }
    let mut light = Light { field: None, pulses: Vec::new(), gauge };
    if single.is_some() {
        light.pulses.push(read_pulse(section, warnings)?);
    } else if let Some(list) = list {
        light.pulses = read_list(list, warnings)?;
    } else if !section.is_empty() {
        light.field =
            Some(Definition::new(section.require("field", "\"0.05*sin(0.057*t)\"")?, "t")?);
    }
    Ok(light)
}

fn read_list(list: Entry, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Pulse>> {
    let misshapen = || list.error("must be one or more sections, each headed [[laser.pulse]]");
    let read = |item: Entry| read_pulse(&item.table(PULSE_KEYS)?.ok_or_else(misshapen)?, warnings);
    let pulses = list.items().into_iter().map(read).collect::<Result<Vec<_>>>()?;
    if pulses.is_empty() { Err(misshapen()) } else { Ok(pulses) }
}

fn read_pulse(section: &Section, warnings: &mut Vec<Diagnostic>) -> Result<Pulse> {
    let wavelength = section.require("wavelength", "\"800 nm\"")?;
    let frequency = read_frequency(wavelength, warnings)?;
    let intensity = read_intensity(section.require("intensity", "\"5e13 W/cm2\"")?)?;
    let in_cycles = |entry: Entry| {
        entry
            .positive(&TIME)
            .map(|value| if entry.is_bare() { value } else { value * frequency / TAU })
    };
    let cycles = in_cycles(section.require("cycles", "4")?)?;

    let shape =
        section.get("envelope").map(|entry| entry.choice(&["sin2", "gaussian", "trapezoid"]));
    let envelope = match (shape.transpose()?, section.get("ramp")) {
        (Some("trapezoid"), None) => Envelope::Trapezoid((cycles / 2.0).min(1.0)),
        (Some("trapezoid"), Some(entry)) => Envelope::Trapezoid(in_cycles(entry)?),
        (_, Some(entry)) => return Err(entry.error("needs envelope = \"trapezoid\"")),
        (Some("gaussian"), None) => Envelope::Gaussian,
        _ => Envelope::Sin2,
    };
    let phase = section.get("phase").map_or(Ok(0.0), read_phase)?;
    let delay = section.get("delay").map_or(Ok(0.0), |entry| entry.quantity(&TIME))?;
    let pulse = Pulse::new(frequency, intensity, cycles)
        .and_then(|pulse| pulse.with_envelope(envelope)?.with_phase(phase)?.with_delay(delay));
    pulse.map_err(|error| match error.parameter() {
        Some(key) if PULSE_KEYS.contains(&key) => {
            Diagnostic::from(error).on_line_of(&section.lines(PULSE_KEYS))
        }
        _ => wavelength.error("and the other keys give a pulse too extreme to compute"),
    })
}

/// ω from a wavelength, or from a photon energy in its place.
fn read_frequency(entry: Entry, warnings: &mut Vec<Diagnostic>) -> Result<f64> {
    if entry.text().and_then(|text| ENERGY.convert(text)).is_some() {
        return entry.positive(&ENERGY);
    }
    let wavelength = entry.positive(&LENGTH)?;
    if entry.is_bare() {
        warnings.push(entry.error(format!(
            "has no unit, so it is in Bohr radii: {:.1} nm",
            wavelength * NANOMETRES
        )));
    }
    Ok(units::frequency(wavelength))
}

fn read_intensity(entry: Entry) -> Result<f64> {
    match entry.quantity(&INTENSITY)? {
        value if entry.is_bare() && value > MOST_BARE_INTENSITY => {
            Err(entry.error(format!("has no unit; did you mean \"{value:e} W/cm2\"?")))
        }
        value => Ok(value),
    }
}

fn read_phase(entry: Entry) -> Result<f64> {
    let formula = entry.formula("t").ok().filter(|formula| formula.value(f64::NAN).is_finite());
    formula
        .map(|formula| formula.value(0.0))
        .ok_or_else(|| entry.error("must be a number of radians, like 1.57 or \"pi/2\""))
}
