//! The amplitudes with which electrons leave an atom, for each energy and channel.
//!
//! They are the projections of the final state on the [continuum](super::continuum). With a surface,
//! only what is inside it is projected, and the [flux](crate::surface) stands for the rest.
//!
//! Between its crossing and the end, the light moves an electron by α = ∫A dt. That multiplies its
//! amplitude by e^(−ik·α), which mixes the channels. Here |k| is that at the surface, where the
//! electron is still faster than it will be.

use nshape_core::internal::lanes::{Kernel, Lanes, lane_count, run_kernel};

use super::channels::Channels;
use super::column::{LANES, items};
use super::continuum::Continuum;
use super::ending::Ending;
use super::state::FAINT;
use super::{C64, Vector};
use crate::surface::Flux;

/// The error of e^(−ik·α) from one sample to the next, and the largest angle of one Taylor series.
const TOLERANCE: f64 = 1e-12;
const WIDEST_TURN: f64 = 2.0;

/// The flux of an atom, in the form that all energies share.
pub struct Crossings {
    flux: Flux,
    /// The row just inside the surface.
    row: usize,
    /// ∫A dt since the sample before.
    moves: Vec<Vector>,
}

impl Crossings {
    /// Turns each channel's M⁻¹w on both sides of the surface into the factors of ξ there:
    ///
    /// ```text
    /// flux = i·(ξ_out·x_in − ξ_in·x_out)/(2·spacing) + mean ξ·(A·r̂ mean x)
    /// ```
    pub fn new(mut flux: Flux, row: usize, channels: &Channels, spacing: f64) -> Self {
        let (mut moves, mut last) = (Vec::new(), 0);
        for (sample, &step) in flux.samples.chunks_mut(2 * channels.len()).zip(&flux.steps) {
            let (sample, mut carried) = (sample.as_chunks_mut().0, vec![C64::ZERO; channels.len()]);
            for (upper, lower, entry) in
                channels.projection(channels.in_space(flux.light[step].after))
            {
                carried[upper] += entry * (sample[lower][0] + sample[lower][1]) / 4.0;
                carried[lower] += entry.conj() * (sample[upper][0] + sample[upper][1]) / 4.0;
            }
            for ([inside, outside], carried) in sample.iter_mut().zip(carried) {
                let factor = C64::new(0.0, 0.5 / spacing);
                (*inside, *outside) = (carried - factor * *outside, carried + factor * *inside);
            }
            let sum = |axis: usize| {
                flux.light[last + 1..=step].iter().map(|it| it.during[axis]).sum::<f64>()
            };
            moves.push(channels.in_space([0, 1].map(|axis| flux.step * sum(axis))));
            last = step;
        }
        Self { flux, row, moves }
    }
}

impl Ending {
    /// The energies that [`amplitudes`](Self::amplitudes) takes at once.
    pub(super) fn batch(&self) -> usize {
        lane_count::<C64>(self.simd)
    }

    /// The amplitudes of all channels at each energy, one energy after another.
    pub(super) fn amplitudes(&self, energies: &[f64]) -> Vec<C64> {
        let (potential, numbers) = (&self.atom.potential, &self.channels.numbers);
        let inside = self.crossings.as_ref().map_or(potential.mesh.rows() - 1, |it| it.row);
        let mut amplitudes = vec![C64::ZERO; energies.len() * numbers.len()];
        let mut at_surface = vec![[[C64::ZERO; LANES]; 2]; self.channels.l_max + 1];
        let mut momenta = [0.0; LANES];
        for (lane, &energy) in energies.iter().enumerate() {
            let Some(mut continuum) = Continuum::new(potential, energy) else { continue };
            momenta[lane] = (2.0 * (energy - potential.values[inside])).max(0.0).sqrt();
            let (mut solved, mut factor) = (None, C64::ZERO);
            for (channel, &(l, _)) in numbers.iter().enumerate() {
                if solved.replace(l) != Some(l) {
                    factor = continuum.solve(l);
                    let sides = at_surface[l].iter_mut().zip(&continuum.regular[inside..]);
                    sides.for_each(|(side, [xi, _])| side[lane] = factor * xi);
                }
                let pairs = self.values[channel].iter().zip(&continuum.regular[..=inside]);
                let overlap: C64 = pairs.map(|(w, [_, regular])| w * regular).sum();
                amplitudes[lane * numbers.len() + channel] =
                    factor * overlap * potential.mesh.spacing;
            }
        }
        if let Some(crossings) = &self.crossings {
            let weights = energies.iter().map(|&energy| crossings.flux.weights(energy)).collect();
            let sum =
                SumOverTime { crossings, channels: &self.channels, at_surface, momenta, weights };
            for (channel, outside) in run_kernel(self.simd, sum).into_iter().enumerate() {
                let lanes = amplitudes.iter_mut().skip(channel).step_by(numbers.len());
                lanes.zip(outside).for_each(|(amplitude, outside)| *amplitude += outside);
            }
        }
        amplitudes
    }
}

/// The amplitudes of what has crossed the surface, with an energy in each lane.
struct SumOverTime<'a> {
    crossings: &'a Crossings,
    channels: &'a Channels,
    /// ξ of each l, inside and outside.
    at_surface: Vec<[[C64; LANES]; 2]>,
    momenta: [f64; LANES],
    /// Those of the samples, for each energy.
    weights: Vec<Vec<C64>>,
}

impl Kernel<C64> for SumOverTime<'_> {
    type Output = Vec<[C64; LANES]>;

    #[inline(always)]
    fn run<P: Lanes<Item = C64>>(self, token: P::Token) -> Self::Output {
        let Self { crossings: Crossings { flux, moves, .. }, channels, .. } = self;
        let (zero, count) = (P::splat(token, C64::ZERO), channels.len());
        let (mut sums, mut term, mut next) =
            (vec![zero; count], vec![zero; count], vec![zero; count]);
        let turn = P::from_items(token, &self.momenta.map(|it| C64::new(0.0, -it)));
        let fastest = self.momenta.into_iter().fold(0.0, f64::max);

        let samples = flux.samples.chunks(2 * count).enumerate();
        let is_empty = |sample: &[C64]| sample.iter().all(|it| it.l1_norm() < FAINT);
        for (number, sample) in samples.skip_while(|(_, sample)| is_empty(sample)) {
            let angle = fastest * moves[number].into_iter().fold(0.0, f64::hypot);
            let pieces = (angle / WIDEST_TURN).ceil();
            let matrix = channels.projection(moves[number].map(|it| it / pieces));
            for _ in 0..pieces as usize {
                term.copy_from_slice(&sums);
                let (mut order, mut bound) = (1.0, angle / pieces);
                while bound > TOLERANCE {
                    for &(upper, lower, entry) in &matrix {
                        let entry = P::splat(token, entry);
                        next[upper] = next[upper].plus_product(entry, term[lower]);
                        next[lower] = next[lower].plus_product(entry.conjugate(), term[upper]);
                    }
                    let factor = turn.scaled(Lanes::splat(token, 1.0 / order));
                    for channel in 0..count {
                        (term[channel], next[channel]) = (next[channel] * factor, zero);
                        sums[channel] = sums[channel] + term[channel];
                    }
                    order += 1.0;
                    bound *= angle / (pieces * order);
                }
            }

            let weights: [C64; LANES] = std::array::from_fn(|lane| {
                self.weights.get(lane).map_or(C64::ZERO, |it| it[number])
            });
            let weight = P::from_items(token, &weights);
            for ((sum, sample), &(l, _)) in
                sums.iter_mut().zip(sample.chunks(2)).zip(&channels.numbers)
            {
                let [inside, outside] = &self.at_surface[l];
                let inside = P::from_items(token, inside) * P::splat(token, sample[0]);
                let flux =
                    inside.plus_product(P::from_items(token, outside), P::splat(token, sample[1]));
                *sum = sum.plus_product(weight, flux);
            }
        }
        let mut amplitudes = Vec::with_capacity(count);
        for sum in sums {
            amplitudes.push(items(sum));
        }
        amplitudes
    }
}
