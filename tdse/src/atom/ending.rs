//! What the run of an atom ends in: its populations and its photoelectrons.

use std::ops::ControlFlow;

use nshape::Simd;

use super::channels::Channels;
use super::distribution::Distribution;
use super::photoelectrons::Crossings;
use super::{Atom, C64};
use crate::error::{Error, ErrorKind, Result, reserve};
use crate::spectra::EnergyBins;
use crate::team;

/// The highest n that counts as bound. In hydrogen that is within 2·10⁻⁴ of the threshold.
const HIGHEST_N: usize = 50;

/// The probability of one bound state.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Population {
    /// The principal quantum number, which is level + l + 1.
    pub n: usize,
    /// The angular momentum.
    pub l: usize,
    /// Its component along z.
    pub m: i32,
    /// Its energy on the grid.
    pub energy: f64,
    /// |⟨n l m|ψ⟩|², in length gauge.
    pub probability: f64,
}

/// What is left bound.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Populations {
    /// The bound states of the box up to n = 50 that the light can reach, by n, l and m.
    pub states: Vec<Population>,
    /// 1 less their sum. It includes what was absorbed, and below 10⁻¹⁰ it is mostly rounding.
    pub ionisation_yield: f64,
}

pub struct Ending {
    pub(super) atom: Atom,
    pub(super) channels: Channels,
    /// The first rows of each channel, in length gauge. All later ones are zero.
    pub(super) values: Vec<Vec<C64>>,

    pub(super) crossings: Option<Crossings>,
    pub(super) simd: Simd,
}

impl Ending {
    pub fn populations(&self) -> Result<Populations> {
        let (numbers, mesh) = (&self.channels.numbers, &self.atom.potential.mesh);

        let levels = (numbers[0].0..=self.channels.l_max.min(HIGHEST_N - 1)).flat_map(|l| {
            (0..self.atom.bound_levels(l).min(HIGHEST_N - l)).map(move |level| (l, level))
        });
        let levels: Vec<_> = levels.collect();
        let project = |task: usize| {
            let (l, level) = levels[task];
            let (energy, state) = self.atom.bound_state(l, level)?;
            let shell = numbers.iter().zip(&self.values).filter(|((own, _), _)| *own == l);
            let population = |(&(_, m), w): (&(usize, i32), &Vec<C64>)| {
                let overlap =
                    w.iter().zip(&state).map(|(w, bound)| w * bound).sum::<C64>() * mesh.spacing;
                Population { n: level + l + 1, l, m, energy, probability: overlap.norm_sqr() }
            };
            Ok(Vec::from_iter(shell.map(population)))
        };
        let mut states =
            team::map(levels.len(), &project).into_iter().collect::<Result<Vec<_>>>()?.concat();
        // The sort keeps the order of l and m.
        states.sort_by_key(|it| it.n);
        let bound: f64 = states.iter().map(|it| it.probability).sum();
        Ok(Populations { states, ionisation_yield: (1.0 - bound).max(0.0) })
    }

    /// `None` if `progress` breaks.
    pub fn distribution(
        &self,
        bins: EnergyBins,
        progress: &mut dyn FnMut(usize) -> ControlFlow<()>,
    ) -> Result<Option<Distribution>> {
        let (energies, mut amplitudes) = (Vec::from_iter(bins.energies()), Vec::new());
        reserve(&mut amplitudes, energies.len() * self.channels.len())?;
        for (round, energies) in energies.chunks(self.batch() * team::threads()).enumerate() {
            if progress(round * self.batch() * team::threads()).is_break() {
                return Ok(None);
            }
            let batches = Vec::from_iter(energies.chunks(self.batch()));
            amplitudes
                .extend(team::map(batches.len(), &|it| self.amplitudes(batches[it])).concat());
        }
        if amplitudes.iter().any(|it| !it.norm_sqr().is_finite()) {
            let message = "the photoelectron spectrum overflows; lower its energies";
            return Err(Error::new(ErrorKind::Numerical, message).about("photoelectrons"));
        }
        let (channels, in_plane) = (self.channels.numbers.clone(), self.channels.in_plane);
        Ok(Some(Distribution {
            energies,
            threshold: self.atom.potential.tail.offset,
            channels,
            in_plane,
            amplitudes,
        }))
    }
}
