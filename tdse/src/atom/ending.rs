//! What the run of an atom ends in: its populations and its photoelectrons.

use std::borrow::Cow;
use std::ops::ControlFlow;

use nshape::Simd;

use super::channels::Channels;
use super::distribution::Distribution;
use super::photoelectrons::Crossings;
use super::plane_wave::{PlaneWave, bessel};
use super::{Atom, C64, Vector};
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
    /// 1 less their sum. It includes what was absorbed.
    pub ionisation_yield: f64,
}

pub struct Ending {
    pub(super) atom: Atom,
    pub(super) channels: Channels,
    /// The first rows of each channel, in the run's gauge. All later ones are zero.
    pub(super) values: Vec<Vec<C64>>,
    pub(super) vector_potential: Vector,
    pub(super) crossings: Option<Crossings>,
    pub(super) simd: Simd,
}

impl Ending {
    pub fn populations(&self) -> Result<Populations> {
        let (numbers, mesh) = (&self.channels.numbers, &self.atom.potential.mesh);
        let values = self.in_length_gauge();
        let levels = (numbers[0].0..=self.channels.l_max.min(HIGHEST_N - 1)).flat_map(|l| {
            (0..self.atom.bound_levels(l).min(HIGHEST_N - l)).map(move |level| (l, level))
        });
        let levels: Vec<_> = levels.collect();
        let project = |task: usize| {
            let (l, level) = levels[task];
            let (energy, state) = self.atom.bound_state(l, level)?;
            let shell = numbers.iter().zip(&*values).filter(|((own, _), _)| *own == l);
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

    /// The part of e^(iA·r)·ψ that is in the channels. Its expansion passes through l up to twice the highest.
    fn in_length_gauge(&self) -> Cow<'_, [Vec<C64>]> {
        let Self { channels, values, .. } = self;
        if self.vector_potential == [0.0; 3] {
            return Cow::Borrowed(values);
        }
        let wider = Channels::new(2 * channels.l_max, channels.numbers[0], channels.in_plane);
        let wave = PlaneWave::new(&wider, self.vector_potential);
        let transform = |row: usize| {
            let mut state =
                Vec::from_iter(values.iter().map(|it| it.get(row).copied().unwrap_or_default()));
            let (mut factors, mut sums) =
                (vec![0.0; wider.l_max + 1], vec![C64::ZERO; state.len()]);
            let terms = bessel(wave.size * self.atom.potential.mesh.radii[row], &mut factors);
            state.resize(wider.len(), C64::ZERO);
            wave.expand(state, terms, &mut |order, factor, vector| {
                sums.iter_mut()
                    .zip(vector)
                    .for_each(|(sum, it)| *sum += factor * factors[order] * it);
            });
            sums
        };
        let rows = team::map(values.iter().map(Vec::len).max().unwrap_or(0), &transform);
        (0..values.len()).map(|channel| rows.iter().map(|row| row[channel]).collect()).collect()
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
        Ok(Some(Distribution { energies, channels, in_plane, amplitudes }))
    }
}
