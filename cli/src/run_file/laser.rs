//! The section `[laser]`.

use std::f64::consts::TAU;

use nshape_tdse::units::{self, NANOMETRES};
use nshape_tdse::{Envelope, Pulse};

use super::document::{Entry, Section};
use super::function::{Definition, FIELD, VECTOR_POTENTIAL};
use crate::diagnostic::{Diagnostic, Result};
use crate::formula::Variable;
use crate::units::{ENERGY, INTENSITY, LENGTH, TIME};

pub(super) const KEYS: &[&str] = &[
    "gauge",
    "field",
    "vector_potential",
    "pulse",
    "wavelength",
    "intensity",
    "cycles",
    "envelope",
    "ramp",
    "phase",
    "delay",
    "ellipticity",
];

/// The keys of a pulse, in `[laser]` itself or in each `[[laser.pulse]]`.
const PULSE_KEYS: &[&str] = KEYS.split_at(4).1;

/// A bare intensity above this would be 3.5·10²² W/cm², so its unit has been forgotten.
const MOST_BARE_INTENSITY: f64 = 1e6;

/// Light that is given as a function of t.
#[derive(Clone, Debug)]
pub enum Waveform {
    /// E(t).
    Field(Definition),
    /// A(t).
    VectorPotential(Definition),
}

/// The pulses, and the waveform. At least one of the two is absent. Adds to the `lines` of the keys.
pub(super) fn read(
    section: &Section,
    warnings: &mut Vec<Diagnostic>,
    lines: &mut Vec<(&'static str, u64)>,
) -> Result<(Vec<Pulse>, Option<Waveform>)> {
    let (list, single) = (section.get("pulse"), PULSE_KEYS.iter().find_map(|key| section.get(key)));
    let potential = section.get("vector_potential");
    let mut given = [section.get("field"), potential, single, list].into_iter().flatten();
    if let (Some(first), Some(second)) = (given.next(), given.next()) {
        return Err(second.error(format!(
            "cannot go with {}; give a field, or a vector_potential, or one pulse, \
             or each pulse under [[laser.pulse]]",
            first.key
        )));
    }
    if let Some(entry) = potential {
        let potential = Definition::new(entry, &VECTOR_POTENTIAL)?;
        return Ok((Vec::new(), Some(Waveform::VectorPotential(potential))));
    }
    Ok(match list {
        Some(list) => (read_list(list, warnings, lines)?, None),
        None if single.is_some() => (vec![read_pulse(section, warnings)?], None),
        None if section.is_empty() => (Vec::new(), None),
        None => {
            let field = section.require("field", "\"0.05*sin(0.057*t)\"")?;
            (Vec::new(), Some(Waveform::Field(Definition::new(field, &FIELD)?)))
        }
    })
}

fn read_list(
    list: Entry,
    warnings: &mut Vec<Diagnostic>,
    lines: &mut Vec<(&'static str, u64)>,
) -> Result<Vec<Pulse>> {
    let misshapen = || list.error("must be one or more sections, each headed [[laser.pulse]]");
    let read = |item: Entry| {
        let section = item.table(PULSE_KEYS)?.ok_or_else(misshapen)?;
        lines.extend(section.lines(&["ellipticity"]));
        read_pulse(&section, warnings)
    };
    let pulses = list.items().into_iter().map(read).collect::<Result<Vec<_>>>()?;
    if pulses.is_empty() { Err(misshapen()) } else { Ok(pulses) }
}

fn read_pulse(section: &Section, warnings: &mut Vec<Diagnostic>) -> Result<Pulse> {
    let wavelength = section.require("wavelength", "\"800 nm\"")?;
    let frequency = read_frequency(wavelength, warnings)?;
    let intensity = read_intensity(section.require("intensity", "\"5e13 W/cm2\"")?)?;
    let in_cycles = |entry: Entry| {
        let time = entry.positive(&TIME);
        if entry.is_bare() { time } else { time.map(|time| time * frequency / TAU) }
    };
    let cycles = in_cycles(section.require("cycles", "4")?)?;

    let trapezoid = Envelope::Trapezoid((cycles / 2.0).min(1.0));
    let shapes =
        [("sin2", Envelope::Sin2), ("gaussian", Envelope::Gaussian), ("trapezoid", trapezoid)];
    let envelope = match (section.choice("envelope", &shapes)?, section.get("ramp")) {
        (envelope, None) => envelope,
        (Envelope::Trapezoid(_), Some(ramp)) => Envelope::Trapezoid(in_cycles(ramp)?),
        (_, Some(ramp)) => return Err(ramp.error("needs envelope = \"trapezoid\"")),
    };
    let phase = section.get("phase").map_or(Ok(0.0), read_phase)?;
    let delay = section.get("delay").map_or(Ok(0.0), |entry| entry.quantity(&TIME))?;
    let ellipticity = section.get("ellipticity").map(|entry| entry.number()).transpose()?;
    let pulse = Pulse::new(frequency, intensity, cycles)
        .and_then(|pulse| ellipticity.map_or(Ok(pulse), |it| pulse.with_ellipticity(it)))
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
    if entry.text().is_some_and(|text| ENERGY.is_dimension_of(text)) {
        return entry.positive(&ENERGY);
    }
    let wavelength = entry.positive(&LENGTH)?;
    if entry.is_bare() {
        let length = wavelength * NANOMETRES;
        warnings.push(entry.error(format!("has no unit, so it is in Bohr radii: {length:.1} nm")));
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
    let formula = entry.formula(&[Variable::T]).ok().filter(|formula| !formula.has(Variable::T));
    formula
        .map(|formula| formula.value(0.0))
        .filter(|phase| phase.is_finite())
        .ok_or_else(|| entry.error("must be a number of radians, like 1.57 or \"pi/2\""))
}
