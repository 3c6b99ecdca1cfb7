//! The photoelectrons of an atom, by energy and direction.

use std::f64::consts::{PI, TAU};

use super::C64;
use crate::spectra::Spectrum;

/// The photoelectrons of an atom, by energy and direction. All are values at their energy, not means over a bin.
#[derive(Clone, Debug)]
pub struct Distribution {
    pub(super) energies: Vec<f64>,
    pub(super) threshold: f64,
    pub(super) channels: Vec<(usize, i32)>,
    pub(super) in_plane: bool,
    /// Those of the channels, for one energy after another.
    pub(super) amplitudes: Vec<C64>,
}

impl Distribution {
    /// dP/dE, over all directions.
    pub fn spectrum(&self) -> Spectrum {
        let values = self.by_energy().map(|it| it.iter().map(C64::norm_sqr).sum()).collect();
        Spectrum { energies: self.energies.clone(), values }
    }

    /// d²P/dE·dΩ at each energy, at the angle `theta` from z and the azimuth `phi` from x.
    pub fn towards(&self, theta: f64, phi: f64) -> Vec<f64> {
        let harmonics = self.polar_parts(theta).into_iter().zip(&self.channels);
        let harmonics: Vec<_> =
            harmonics.map(|(it, &(_, m))| it * C64::cis(f64::from(m) * phi)).collect();
        let sum =
            |amplitudes: &[C64]| amplitudes.iter().zip(&harmonics).map(|(a, y)| a * y).sum::<C64>();
        self.by_energy().map(|it| sum(it).norm_sqr()).collect()
    }

    /// d²P/dE·dφ, which is the sum over θ: for each energy, its value at each of the `azimuths`.
    pub fn by_azimuth(&self, azimuths: &[f64]) -> Vec<f64> {
        // Fejér's rule, which is exact for the mean over φ.
        let l_max = self.channels[self.channels.len() - 1].0;
        let count = 2 * l_max + 2;
        let node = |k: usize| {
            let theta = PI * (k as f64 + 0.5) / count as f64;
            let terms =
                (1..=count / 2).map(|j| (2.0 * j as f64 * theta).cos() / (4 * j * j - 1) as f64);
            (2.0 * (1.0 - 2.0 * terms.sum::<f64>()) / count as f64, self.polar_parts(theta))
        };
        let nodes: Vec<_> = (0..count).map(node).collect();
        let (turns, mut values) =
            (Vec::from_iter(azimuths.iter().map(|&it| C64::cis(it))), Vec::new());
        for amplitudes in self.by_energy() {
            // The density is a Fourier series in φ, whose terms are products of those of the amplitude.
            let mut series = vec![C64::ZERO; 2 * l_max + 1];
            for (weight, parts) in &nodes {
                let mut by_m = vec![C64::ZERO; 2 * l_max + 1];
                for ((amplitude, part), &(_, m)) in amplitudes.iter().zip(parts).zip(&self.channels)
                {
                    by_m[(l_max as i32 + m) as usize] += amplitude * part;
                }
                for (k, term) in series.iter_mut().enumerate() {
                    *term += by_m[k..].iter().zip(&by_m).map(|(a, b)| a * b.conj()).sum::<C64>()
                        * weight;
                }
            }
            let at = |turn| series.iter().rfold(C64::ZERO, |sum, term| sum * turn + term);
            values.extend(turns.iter().map(|&turn| (2.0 * at(turn).re - series[0].re).max(0.0)));
        }
        values
    }

    /// The energy of an electron at rest far away, which is zero unless the potential has an offset.
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// Whether the light was in the xy-plane. Otherwise nothing depends on the azimuth.
    pub fn is_in_plane(&self) -> bool {
        self.in_plane
    }

    fn by_energy(&self) -> impl Iterator<Item = &[C64]> {
        self.amplitudes.chunks(self.channels.len())
    }

    /// Y_lm(θ, 0) of each channel.
    fn polar_parts(&self, theta: f64) -> Vec<f64> {
        let (sin, cos) = theta.sin_cos();
        let part = |&(l, m): &(usize, i32)| {
            let (order, sign) = (f64::from(m.abs()), if m > 0 { -1.0 } else { 1.0 });
            let factors = (1..=m.abs()).map(|k| sign * sin * (1.0 + 0.5 / f64::from(k)).sqrt());
            let (mut before, mut here) = (0.0, factors.product::<f64>() / (2.0 * TAU).sqrt());
            let link = |l: f64| ((l * l - order * order) / (4.0 * l * l - 1.0)).abs().sqrt();
            for l in (m.unsigned_abs() as usize..l).map(|l| l as f64) {
                (before, here) = (here, (cos * here - link(l) * before) / link(l + 1.0));
            }
            here
        };
        self.channels.iter().map(part).collect()
    }
}
