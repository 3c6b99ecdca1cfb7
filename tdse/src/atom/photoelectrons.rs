//! The amplitudes with which electrons leave an atom, for each energy and channel.
//!
//! They are the projections of the final state on the [continuum](super::continuum). With a surface,
//! only what is inside it is projected, and the [flux](crate::surface) stands for the rest.
//!
//! Between its crossing and the end, the light moves an electron by α = ∫A dt, and the continuum state
//! must move with it. At the surface, that state is written in the two free waves of each l, with the
//! momentum k that it has there. A move by α mixes the channels of either kind by e^(−ik·α). All that
//! this neglects is how the potential changes over α, beyond the surface.

use std::f64::consts::PI;

use nshape_core::internal::lanes::{Kernel, Lanes, lane_count, run_kernel};

use super::channels::Channels;
use super::column::{LANES, items};
use super::continuum::{Continuum, THRESHOLD};
use super::ending::Ending;
use super::grid::Mesh;
use super::plane_wave::{GaugeShift, bessel};
use super::state::FAINT;
use super::{C64, Vector};
use crate::laser::Light;
use crate::surface::{Flux, TAPS, unweighted};

/// The error of e^(−ik·α) from one sample to the next, and the largest angle of one Taylor series.
const TOLERANCE: f64 = 1e-12;
const WIDEST_TURN: f64 = 2.0;

/// An irregular wave that is larger than this is so deep in the barrier that no state has a part of it.
const FORBIDDEN: f64 = 1e4;

/// The values of a channel at the surface.
pub const SAMPLED: usize = 3;

/// M⁻¹w just inside and just outside the surface, and the mean there of 2·M⁻¹w − w, from the `rows` around it.
pub fn sample(rows: &[C64; 2 * TAPS + 2]) -> [C64; SAMPLED] {
    let [inside, outside] = unweighted(rows);
    [inside, outside, inside + outside - (rows[TAPS] + rows[TAPS + 1]) / 2.0]
}

/// The flux of an atom, in the form that all energies share.
pub struct Crossings {
    flux: Flux,
    /// The row just inside the surface.
    row: usize,
    /// ∫A dt since the sample before.
    moves: Vec<Vector>,
}

impl Crossings {
    /// Turns each channel's [`sample`] into the factors of the same three values of a continuum state.
    ///
    /// With x for those of ψ and ξ for the others, the flux is, to fourth order in the spacing,
    ///
    /// ```text
    /// i·(ξ_out·x_in − ξ_in·x_out)/(2·spacing) + A·r̂·(ξ_mid·x_mid − (ξ_out − ξ_in)·(x_out − x_in)/12)
    /// ```
    ///
    /// The `shift` takes them to the gauge in which A ends at zero.
    pub fn new(
        mut flux: Flux,
        row: usize,
        channels: &Channels,
        mesh: &Mesh,
        shift: Option<&GaugeShift>,
    ) -> Self {
        let (spacing, radii) =
            (mesh.spacing, [0.0, 1.0, 0.5].map(|it| mesh.radii[row] + it * mesh.spacing));
        // Steps leave out A²/2, which differs between the two gauges by a phase that grows with time.
        let [major, minor] = flux.left;
        let lead = |light: &[Light]| {
            let rate = |it: &Light| {
                major * (it.during[0] + major / 2.0) + minor * (it.during[1] + minor / 2.0)
            };
            flux.step * light.iter().map(rate).sum::<f64>()
        };
        let (mut moves, mut last, mut phase) = (Vec::new(), 0, lead(&flux.light[1..]));
        for (sample, &step) in flux.samples.chunks_mut(SAMPLED * channels.len()).zip(&flux.steps) {
            let sample = sample.as_chunks_mut::<SAMPLED>().0;
            phase -= lead(&flux.light[last + 1..=step]);
            for (shift, k) in shift.into_iter().flat_map(|it| (0..SAMPLED).map(move |k| (it, k))) {
                let shifted =
                    shift.at(radii[k], sample.iter().map(|it| it[k] * C64::cis(phase)).collect());
                sample.iter_mut().zip(shifted).for_each(|(values, shifted)| values[k] = shifted);
            }
            let mut carried = vec![[C64::ZERO; 2]; channels.len()];
            for (upper, lower, entry) in
                channels.projection(channels.in_space(flux.light[step].after))
            {
                for (to, from, entry) in [(upper, lower, entry), (lower, upper, entry.conj())] {
                    let [inside, outside, middle] = sample[from];
                    carried[to][0] += entry * middle;
                    carried[to][1] += entry * (outside - inside) / 12.0;
                }
            }
            for (sample, [middle, rise]) in sample.iter_mut().zip(carried) {
                let [inside, outside, _] = sample.map(|it| it * C64::new(0.0, 0.5 / spacing));
                *sample = [rise - outside, inside - rise, middle];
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
        // For the regular and the irregular wave of each l: its values at the surface, and its factor.
        let mut waves =
            [0; 2].map(|_| vec![[[C64::ZERO; LANES]; SAMPLED]; self.channels.l_max + 1]);
        let mut factors = vec![[[C64::ZERO; LANES]; 2]; self.channels.l_max + 1];
        let mut momenta = [0.0; LANES];
        for (lane, &energy) in energies.iter().enumerate() {
            let Some(mut continuum) = Continuum::new(potential, energy) else { continue };
            momenta[lane] = (2.0 * (energy - potential.values[inside])).max(THRESHOLD).sqrt();
            // No wave on the grid is faster.
            momenta[lane] = momenta[lane].min(PI / potential.mesh.spacing);
            let radii =
                self.crossings.as_ref().map(|_| [0, 1].map(|k| potential.mesh.radii[inside + k]));
            let free =
                radii.map(|it| it.map(|r| free_waves(momenta[lane] * r, self.channels.l_max)));
            let (mut solved, mut factor) = (None, C64::ZERO);
            for (channel, &(l, _)) in numbers.iter().enumerate() {
                if solved.replace(l) != Some(l) {
                    factor = continuum.solve(l);
                    if let Some([near, far]) = &free {
                        let [xi, w] = [0, 1]
                            .map(|k| [inside, inside + 1].map(|row| continuum.regular[row][k]));
                        // w/ξ is the same for any wave of this energy and l.
                        let ratios = [0, 1].map(|k| if xi[k] == 0.0 { 1.0 } else { w[k] / xi[k] });
                        let phase = (-C64::I).powu(l as u32);
                        for (kind, (wave, part)) in
                            split(xi, near[l], far[l]).into_iter().enumerate()
                        {
                            let middle = (0..2).map(|k| wave[k] * (1.0 - ratios[k] / 2.0)).sum();
                            let values = waves[kind][l].iter_mut().zip([wave[0], wave[1], middle]);
                            values.for_each(|(lanes, value)| lanes[lane] = phase * value);
                            factors[l][kind][lane] = factor * part * phase.conj();
                        }
                    }
                }
                let pairs = self.values[channel].iter().zip(&continuum.regular[..=inside]);
                let overlap: C64 = pairs.map(|(w, [_, regular])| w * regular).sum();
                amplitudes[lane * numbers.len() + channel] =
                    factor * overlap * potential.mesh.spacing;
            }
        }
        if let Some(crossings) = &self.crossings {
            let weights =
                &Vec::from_iter(energies.iter().map(|&energy| crossings.flux.weights(energy)));
            for (kind, at_surface) in waves.into_iter().enumerate() {
                let sum = SumOverTime {
                    crossings,
                    channels: &self.channels,
                    at_surface,
                    momenta,
                    weights,
                };
                for (channel, sums) in run_kernel(self.simd, sum).into_iter().enumerate() {
                    let lanes = amplitudes.iter_mut().skip(channel).step_by(numbers.len());
                    let parts = sums.into_iter().zip(factors[numbers[channel].0][kind]);
                    lanes
                        .zip(parts)
                        .for_each(|(amplitude, (sum, factor))| *amplitude += sum * factor);
                }
            }
        }
        amplitudes
    }
}

/// x·j_l(x) and x·y_l(x), for each l.
fn free_waves(x: f64, l_max: usize) -> Vec<[f64; 2]> {
    let (mut regular, mut irregular) = (vec![0.0; l_max + 1], [x.sin(), -x.cos()]);
    bessel(x, &mut regular);
    let wave = |(l, j): (usize, f64)| {
        irregular = [irregular[1], (2 * l + 1) as f64 / x * irregular[1] - irregular[0]];
        [x * j, irregular[0]]
    };
    regular.into_iter().enumerate().map(wave).collect()
}

/// Writes `xi` on both sides of the surface in the free waves that are `near` and `far` there.
/// Gives each wave on both sides, and its factor.
fn split(xi: [f64; 2], near: [f64; 2], far: [f64; 2]) -> [([f64; 2], f64); 2] {
    if near[1].abs() < FORBIDDEN {
        let wronskian = near[0] * far[1] - near[1] * far[0];
        let parts = [xi[0] * far[1] - xi[1] * near[1], xi[1] * near[0] - xi[0] * far[0]];
        return [0, 1].map(|kind| ([near[kind], far[kind]], parts[kind] / wronskian));
    }
    let (part, none) = (xi[1] / far[0], ([0.0; 2], 0.0));
    [if part.is_normal() { (xi.map(|it| it / part), part) } else { none }, none]
}

/// The overlaps of what has crossed the surface with one kind of free wave, with an energy in each lane.
struct SumOverTime<'a> {
    crossings: &'a Crossings,
    channels: &'a Channels,
    /// (−i)ˡ times the [`sample`] of the wave of each l.
    at_surface: Vec<[[C64; LANES]; SAMPLED]>,
    momenta: [f64; LANES],
    /// Those of the samples, for each energy.
    weights: &'a [Vec<C64>],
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

        let samples = flux.samples.chunks(SAMPLED * count).enumerate();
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
                sums.iter_mut().zip(sample.chunks(SAMPLED)).zip(&channels.numbers)
            {
                let mut flux = zero;
                for (wave, &value) in self.at_surface[l].iter().zip(sample) {
                    flux = flux.plus_product(P::from_items(token, wave), P::splat(token, value));
                }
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
