//! The section `[output]`.

use nshape_tdse::EnergyBins;
use nshape_tdse::internal::Scales;

use super::document::{Entry, Section};
use crate::diagnostic::Result;
use crate::units::{ENERGY, LENGTH};

pub(super) const KEYS: &[&str] =
    &["every", "checkpoint_every", "harmonics", "photoelectrons", "density"];

const DEFAULT_EVERY: u64 = 10;
const DEFAULT_CHECKPOINT_EVERY: u64 = 10_000;

/// What a run writes, and how often.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    /// Steps between rows of observables.
    pub every: u64,
    /// Steps between checkpoints.
    pub checkpoint_every: u64,
    /// Whether to write the harmonic spectrum.
    pub harmonics: bool,
    /// The energies of the photoelectron spectrum.
    pub photoelectrons: Option<EnergyBins>,
    /// The largest |x| in the picture of the density. It may be infinite.
    pub density: Option<f64>,
}

impl Output {
    pub(super) fn read(section: &Section, pulses: Option<Scales>) -> Result<Self> {
        let steps = |key, default| section.get(key).map_or(Ok(default), |entry| entry.whole(1));
        let switch =
            |entry: Entry| entry.switch().ok_or_else(|| entry.error("must be true or false"));
        let photoelectrons = section.get("photoelectrons");
        Ok(Self {
            every: steps("every", DEFAULT_EVERY)?,
            checkpoint_every: steps("checkpoint_every", DEFAULT_CHECKPOINT_EVERY)?,
            harmonics: section.get("harmonics").map_or(Ok(pulses.is_some()), switch)?,
            photoelectrons: photoelectrons.map_or(Ok(None), |entry| read_bins(entry, pulses))?,
            density: read_density(section.get("density"), pulses)?,
        })
    }
}

fn read_bins(entry: Entry, pulses: Option<Scales>) -> Result<Option<EnergyBins>> {
    const EXAMPLE: &str = "{ to = \"50 eV\", bin = \"0.1 eV\" }";
    let table = entry.table(&["from", "to", "bin"])?;
    match entry.switch() {
        Some(false) => return Ok(None),
        None if table.is_none() => {
            return Err(entry.error(format!("must be true, false or like {EXAMPLE}")));
        }
        _ => {}
    }
    let get = |key| table.as_ref().and_then(|table| table.get(key));
    let needed = || entry.error(format!("needs its energies without a pulse, as in {EXAMPLE}"));
    let from = get("from").map_or(Ok(0.0), |entry| entry.quantity(&ENERGY))?;
    let energy = |key, usual: fn(&Scales) -> f64| match get(key) {
        Some(entry) => entry.quantity(&ENERGY),
        None => pulses.as_ref().map(usual).ok_or_else(needed),
    };
    let to = energy("to", Scales::photoelectron_end)?;
    let bin = energy("bin", |pulses| pulses.fundamental / 10.0)?;
    Ok(Some(EnergyBins::new(from, to, bin)?))
}

fn read_density(entry: Option<Entry>, pulses: Option<Scales>) -> Result<Option<f64>> {
    let default = pulses.map_or(f64::INFINITY, |pulses| pulses.density_extent());
    let Some(entry) = entry else { return Ok(pulses.map(|_| default)) };
    match (entry.switch(), entry.table(&["extent"])?) {
        (Some(wanted), _) => Ok(wanted.then_some(default)),
        (_, Some(table)) => table.require("extent", "200")?.positive(&LENGTH).map(Some),
        _ => Err(entry.error("must be true, false or like { extent = 200 }")),
    }
}
