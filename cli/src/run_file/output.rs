//! The section `[output]`.

use nshape_tdse::internal::Scales;
use nshape_tdse::{EnergyBins, Settings};

use super::document::{Entry, Section};
use crate::diagnostic::{Diagnostic, Result};
use crate::units::{ENERGY, LENGTH};

pub(super) const KEYS: &[&str] =
    &["every", "checkpoint_every", "harmonics", "photoelectrons", "density", "snapshots"];

const SPECTRUM_KEYS: &[&str] = &["from", "to", "bin", "surface"];

/// Sets what the run records, and tells whether to write the harmonic spectrum.
pub(super) fn read(section: &Section, mass: f64, settings: &mut Settings) -> Result<bool> {
    let pulses = Scales::of_pulses(&settings.laser).map(|scales| scales.for_mass(mass));
    let steps = |key, default| section.get(key).map_or(Ok(default), |entry| entry.whole(1));
    let switch = |entry: Entry| entry.switch().ok_or_else(|| entry.error("must be true or false"));
    settings.every = steps("every", settings.every)?;
    settings.checkpoint_every = steps("checkpoint_every", settings.checkpoint_every)?;
    if let Some(entry) = section.get("snapshots").filter(|it| it.switch() != Some(false)) {
        let wrong = |_| entry.error("must be a whole number of steps from 1 up, like 100");
        settings.snapshots = Some(entry.whole(1).map_err(wrong)?);
    }
    let harmonics = section.get("harmonics").map_or(Ok(pulses.is_some()), switch)?;
    if let Some(entry) = section.get("photoelectrons").filter(|it| it.switch() != Some(false)) {
        settings.photoelectrons = Some(read_bins(entry, pulses)?);
        let surface = entry.table(SPECTRUM_KEYS)?.and_then(|table| table.get("surface"));
        settings.surface = surface.map(|entry| entry.positive(&LENGTH)).transpose()?;
    }
    settings.density = read_density(section.get("density"), pulses)?;
    Ok(harmonics)
}

fn read_bins(entry: Entry, pulses: Option<Scales>) -> Result<EnergyBins> {
    const EXAMPLE: &str = "{ to = \"50 eV\", bin = \"0.1 eV\" }";
    let table = entry.table(SPECTRUM_KEYS)?;
    if table.is_none() && entry.switch().is_none() {
        return Err(entry.error(format!("must be true, false or like {EXAMPLE}")));
    }
    let get = |key| table.as_ref().and_then(|table| table.get(key));
    let needed = || entry.error(format!("needs its energies without a pulse, as in {EXAMPLE}"));
    let from = get("from").map_or(Ok(0.0), |entry| entry.quantity(&ENERGY))?;
    let energy = |key, usual: fn(&Scales) -> f64| match get(key) {
        Some(entry) => entry.quantity(&ENERGY),
        None => pulses.as_ref().map(usual).ok_or_else(needed),
    };
    // Rescattered electrons reach 10 Up.
    let to = energy("to", |pulses| 12.0 * pulses.ponderomotive() + 3.0 * pulses.photon)?;
    let bin = energy("bin", |pulses| pulses.fundamental / 10.0)?;
    let lines = table.map_or(Vec::new(), |table| table.lines(&["bin"]));
    EnergyBins::new(from, to, bin).map_err(|error| Diagnostic::from(error).on_line_of(&lines))
}

fn read_density(entry: Option<Entry>, pulses: Option<Scales>) -> Result<Option<f64>> {
    let default = pulses.map_or(f64::INFINITY, |pulses| (6.0 * pulses.quiver).max(100.0));
    let Some(entry) = entry else { return Ok(pulses.map(|_| default)) };
    match (entry.switch(), entry.table(&["extent"])?) {
        (Some(wanted), _) => Ok(wanted.then_some(default)),
        (_, Some(table)) => table.require("extent", "200")?.positive(&LENGTH).map(Some),
        _ => Err(entry.error("must be true, false or like { extent = 200 }")),
    }
}
