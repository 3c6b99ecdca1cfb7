//! The factor e^(iA·r) that takes a state from velocity gauge to length gauge:
//!
//! ```text
//! e^(iA·r) = Σ iᴸ·(2L + 1)·j_L(|A|r)·P_L(Â·r̂)
//! ```

use super::channels::Channels;
use super::{C64, Vector};
use crate::team;

/// Â·r̂ among some channels, and |A|.
pub struct PlaneWave {
    cosine: Vec<(usize, usize, C64)>,
    pub size: f64,
}

impl PlaneWave {
    pub fn new(channels: &Channels, vector_potential: Vector) -> Self {
        let size = vector_potential.into_iter().fold(0.0, f64::hypot);
        let unit = vector_potential.map(|it| if size > 0.0 { it / size } else { 0.0 });
        Self { cosine: channels.projection(unit), size }
    }

    /// Shows iᴸ·(2L + 1) and P_L(Â·r̂) times the vector `here`, for each L below `terms`.
    pub fn expand(
        &self,
        mut here: Vec<C64>,
        terms: usize,
        visit: &mut dyn FnMut(usize, C64, &[C64]),
    ) {
        let (mut other, mut power) = (vec![C64::ZERO; here.len()], C64::ONE);
        for order in 0..terms {
            let n = order as f64;
            visit(order, power * (2.0 * n + 1.0), &here);
            other.iter_mut().for_each(|it| *it *= -n / (n + 1.0));
            for &(upper, lower, entry) in &self.cosine {
                let entry = entry * ((2.0 * n + 1.0) / (n + 1.0));
                other[upper] += entry * here[lower];
                other[lower] += entry.conj() * here[upper];
            }
            std::mem::swap(&mut here, &mut other);
            power *= C64::I;
        }
    }
}

/// The part of e^(iA·r)·ψ that is in the channels of ψ. Its expansion passes through twice their l.
pub struct GaugeShift {
    wave: PlaneWave,
    wider: Channels,
}

impl GaugeShift {
    /// There is none if A is zero.
    pub fn new(channels: &Channels, vector_potential: Vector) -> Option<Self> {
        let wider = || Channels::new(2 * channels.l_max, channels.numbers[0], channels.in_plane);
        let wider = (vector_potential != [0.0; 3]).then(wider)?;
        Some(Self { wave: PlaneWave::new(&wider, vector_potential), wider })
    }

    /// Of the `values` of all channels at one radius.
    pub fn at(&self, radius: f64, mut values: Vec<C64>) -> Vec<C64> {
        let (mut factors, mut sums) =
            (vec![0.0; self.wider.l_max + 1], vec![C64::ZERO; values.len()]);
        let terms = bessel(self.wave.size * radius, &mut factors);
        values.resize(self.wider.len(), C64::ZERO);
        self.wave.expand(values, terms, &mut |order, factor, vector| {
            sums.iter_mut().zip(vector).for_each(|(sum, it)| *sum += factor * factors[order] * it);
        });
        sums
    }

    /// Of the first rows of each channel.
    pub fn of_state(&self, state: &[Vec<C64>], radii: &[f64]) -> Vec<Vec<C64>> {
        let shifted = |row: usize| {
            self.at(
                radii[row],
                state.iter().map(|it| it.get(row).copied().unwrap_or_default()).collect(),
            )
        };
        let rows = team::map(state.iter().map(Vec::len).max().unwrap_or(0), &shifted);
        (0..state.len()).map(|channel| rows.iter().map(|row| row[channel]).collect()).collect()
    }
}

/// Writes the spherical Bessel functions j₀(x), j₁(x), … and gives how many of them are above 10⁻¹⁴.
///
/// The recurrence is stable upwards as far as the order is below x, and beyond that downwards.
pub fn bessel(x: f64, values: &mut [f64]) -> usize {
    let negligible = if x > 0.0 { (x + 10.0 * x.cbrt() + 4.0).min(1e9) as usize } else { 1 };
    let (count, rising) = (values.len().min(negligible), (x as usize).min(values.len() - 1));
    values[0] = if x > 0.0 { x.sin() / x } else { 1.0 };
    for order in 1..=rising {
        let before = if order == 1 { x.cos() / x } else { values[order - 2] };
        values[order] = (2 * order - 1) as f64 / x * values[order - 1] - before;
    }
    let mut ratio = 0.0;
    for order in (rising + 1..if rising + 1 < count { negligible } else { 0 }).rev() {
        ratio = x / ((2 * order + 1) as f64 - x * ratio);
        values.get_mut(order).into_iter().for_each(|value| *value = ratio);
    }
    (rising + 1..count).for_each(|order| values[order] *= values[order - 1]);
    values[count..].fill(0.0);
    count
}
