//! What a run ends in, and what can be learnt from it.

use std::fmt;
use std::ops::ControlFlow;

use nshape::Complex;

use crate::atom::{Distribution, Ending, Populations};
use crate::error::{Error, ErrorKind, Result};
use crate::slab::flux::Escape;
use crate::spectra::{EnergyBins, Spectrum};
use crate::system::System;
use crate::team;

/// What a [`Run`](crate::Run) ends in.
pub struct FinalState {
    pub(crate) state: Vec<Complex<f64>>,
    pub(crate) geometry: Geometry,
    pub(crate) bins: Option<EnergyBins>,
}

pub(crate) enum Geometry {
    Line(Box<System>),
    LineWithSurface(Box<Escape>),
    Atom(Box<Ending>),
}

impl FinalState {
    /// ψ, as [`Run::state`](crate::Run::state) gives it.
    pub fn state(&self) -> &[Complex<f64>] {
        &self.state
    }

    /// The probability per unit of energy, in the [bins of the settings](crate::Settings::photoelectrons).
    ///
    /// On a line without a [surface](crate::Settings::surface) it is a mean over the bin, by the window
    /// operator. Otherwise it is the value at each energy, and zero below the threshold.
    ///
    /// Every few energies, `progress` learns how many are done. If it breaks, the result is `None`.
    pub fn photoelectrons(
        &self,
        mut progress: impl FnMut(usize) -> ControlFlow<()>,
    ) -> Result<Option<Spectrum>> {
        let (bins, mut values) = (self.bins()?, Vec::new());
        let energies = Vec::from_iter(bins.energies());
        match &self.geometry {
            Geometry::Atom(_) => return Ok(self.distribution(progress)?.map(|it| it.spectrum())),
            Geometry::Line(system) => {
                let mut window = system.processes.window(system.hamiltonian()?, bins.bin / 2.0)?;
                for &energy in &energies {
                    if system.processes.first_with(progress(values.len()).is_break()).is_some() {
                        return Ok(None);
                    }
                    values.push(
                        window(&self.state, energy).map_err(|it| it.context(failure(energy)))?,
                    );
                }
            }
            Geometry::LineWithSurface(escape) => {
                for energies in energies.chunks(ENERGIES_AT_A_TIME) {
                    if escape.processes.first_with(progress(values.len()).is_break()).is_some() {
                        return Ok(None);
                    }
                    values.extend(team::map(energies.len(), &|i| escape.density(energies[i])));
                }
            }
        }
        match values.iter().position(|it| !it.is_finite()) {
            Some(i) => Err(Error::new(ErrorKind::Numerical, failure(energies[i]))),
            None => Ok(Some(Spectrum { energies, values })),
        }
    }

    /// The [photoelectrons](Self::photoelectrons) of an atom, by energy and direction.
    pub fn distribution(
        &self,
        mut progress: impl FnMut(usize) -> ControlFlow<()>,
    ) -> Result<Option<Distribution>> {
        self.atom("an angular distribution")?.distribution(self.bins()?, &mut progress)
    }

    /// The populations of an atom's bound states, and its ionisation yield.
    pub fn populations(&self) -> Result<Populations> {
        self.atom("populations")?.populations()
    }

    fn bins(&self) -> Result<EnergyBins> {
        self.bins
            .ok_or_else(|| Error::input("photoelectrons", "needs its energies in the settings"))
    }

    fn atom(&self, wanted: &str) -> Result<&Ending> {
        let Geometry::Atom(ending) = &self.geometry else {
            return Err(Error::input("geometry", format!("must be spherical for {wanted}")));
        };
        Ok(ending)
    }
}

/// It must be the same on all ranks.
const ENERGIES_AT_A_TIME: usize = 64;

fn failure(energy: f64) -> String {
    format!("the photoelectron spectrum failed at energy {energy:?}")
}

impl fmt::Debug for FinalState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FinalState").field("bins", &self.bins).finish_non_exhaustive()
    }
}
