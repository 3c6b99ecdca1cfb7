//! The state at a surface around the atom, over time, from which the spectrum of what left follows.
//!
//! Let φ be a state of energy E, and c its overlap with the part of ψ outside the surface. If S is the
//! flux between φ and ψ there, and τ = step/2, a Crank-Nicolson step without light has exactly
//!
//! ```text
//! (1 + iτE)·c' = (1 − iτE)·c + τ·(S + S')
//! ```
//!
//! So c is a sum over time, whatever absorbs the electrons afterwards. Adding the overlap with what is
//! still inside gives an amplitude that does not depend on when the run stops. See Tao and Scrinzi,
//! New J. Phys. 14, 013021 (2012), and Morales, Bredtmann and Patchkovskii, J. Phys. B 49, 245001 (2016).

use nshape::Complex;

use crate::error::{Result, require, reserve};
use crate::lagrange::lagrange;
use crate::laser::Light;
use crate::settings::Settings;

/// The steps from one sample to the next. Checkpoints depend on it.
pub const STRIDE: u64 = 8;

/// The points on either side that M⁻¹ reaches, to 10⁻¹², for Numerov's M.
pub const TAPS: usize = 12;

/// The last steps, in which the sum passes from the samples to every step, and the width of that change.
const CROSSOVER: usize = 256;
const CROSSOVER_WIDTH: f64 = 22.0;

/// The samples from which a step between them is interpolated.
const NODES: usize = 8;

/// The most of the initial state that may be beyond the surface.
const MOST_OUTSIDE: f64 = 1e-8;

/// The most memory that a run takes for the flux of so many `channels`.
pub fn flux_bytes(settings: &Settings, channels: usize) -> f64 {
    // A sample has up to three values a channel, a few of its own, and a weight for each lane of each thread.
    let values = 3 * channels + 4 + 8 * crate::team::threads();
    let sample = (size_of::<Complex<f64>>() * values) as f64 / STRIDE as f64;
    settings
        .surface
        .map_or(0.0, |_| (settings.steps + STRIDE) as f64 * (sample + size_of::<Light>() as f64))
}

/// Whether that W is too much to have inside the surface.
pub fn absorbs(strength: f64) -> bool {
    strength > 1e-12
}

/// Refuses an absorber that begins before the surface, or among its [`TAPS`].
pub fn check_absorber(variable: &str, absorbs_at: Option<f64>) -> Result<()> {
    let Some(at) = absorbs_at else { return Ok(()) };
    let overlap = format_args!(
        "must be at least {} points inside the absorber, which acts at {variable} = {at:.4}; \
         lower surface or the absorber's width, or add points",
        TAPS + 2
    );
    require(false, "surface", overlap)
}

/// Refuses an initial state that has so much `outside` the surface.
pub fn check_initial(outside: f64) -> Result<()> {
    let open = format_args!("must enclose the initial state, of which {outside:.1e} is beyond it");
    require(outside <= MOST_OUTSIDE, "surface", open)
}

/// M⁻¹ψ at the two middle ones of 2·[`TAPS`] + 2 values, for M = (1, 10, 1)/12.
pub fn unweighted(values: &[Complex<f64>]) -> [Complex<f64>; 2] {
    let (ratio, peak) = (24_f64.sqrt() - 5.0, 1.5_f64.sqrt());
    [TAPS, TAPS + 1].map(|middle| {
        let wings = (1..=TAPS).rev().map(|k| values[middle - k] + values[middle + k]);
        (wings.fold(Complex::<f64>::ZERO, |sum, wing| (sum + wing) * ratio) + values[middle]) * peak
    })
}

/// All the samples of a run that has ended.
pub struct Flux {
    /// The same number of values for each of the `steps`.
    pub samples: Vec<Complex<f64>>,
    pub steps: Vec<usize>,
    /// The length of a step, and the Crank-Nicolson steps that it is made of.
    pub step: f64,
    pub parts: usize,
    /// For each step from 0, less the A at the end, so that a free electron's momentum is its final one.
    pub light: Vec<Light>,
    /// That A.
    pub left: [f64; 2],
}

impl Flux {
    /// From the regular `samples` of so many `steps`, and that of the `last` one.
    pub fn new(
        mut samples: Vec<Complex<f64>>,
        last: Vec<Complex<f64>>,
        settings: &Settings,
        steps: u64,
    ) -> Result<Self> {
        let mut sampled: Vec<_> = (0..=steps as usize).step_by(STRIDE as usize).collect();
        if !steps.is_multiple_of(STRIDE) {
            reserve(&mut samples, last.len())?;
            samples.extend(last);
            sampled.push(steps as usize);
        }
        let mut light = settings.light(steps)?;
        let left = light[light.len() - 1].after;
        for vector in light.iter_mut().flat_map(|it| [&mut it.during, &mut it.after]) {
            *vector = [vector[0] - left[0], vector[1] - left[1]];
        }
        Ok(Self { samples, steps: sampled, step: settings.step, parts: 1, light, left })
    }

    /// What the flux in each sample adds to c at the end, without the light.
    ///
    /// A sum over samples is as good as one over all steps only if its terms fade smoothly. So towards
    /// the end it hands over to a sum over all steps, in which the flux is interpolated.
    pub fn weights(&self, energy: f64) -> Vec<Complex<f64>> {
        // From here on, steps are counted in parts.
        let (parts, length) = (self.parts, self.step / self.parts as f64);
        let (end, stride) = ((self.light.len() - 1) * parts, STRIDE as usize * parts);
        let tangent = energy * length / 2.0;
        let (angle, inner) = (2.0 * tangent.atan(), length / (1.0 + tangent * tangent));
        let weight = |step: usize| match end - step {
            0 => Complex::new(1.0, -tangent) * (inner / 2.0),
            before => Complex::from_polar(inner, -angle * before as f64),
        };
        let late = |step: usize| match (end - step) as f64 / parts as f64 {
            before if before >= CROSSOVER as f64 => 0.0,
            before => libm::erfc((before - CROSSOVER as f64 / 2.0) / CROSSOVER_WIDTH) / 2.0,
        };
        let early =
            |&step: &usize| weight(step * parts) * (stride as f64 * (1.0 - late(step * parts)));
        let mut weights: Vec<_> = self.steps.iter().map(early).collect();
        for step in end.saturating_sub(CROSSOVER * parts)..=end {
            let last = (step / stride + NODES / 2 + 1).min(weights.len());
            let first = last.saturating_sub(NODES);
            let nodes =
                Vec::from_iter(self.steps[first..last].iter().map(|&it| (it * parts) as f64));
            let (shares, whole) = (lagrange(&nodes, step as f64), weight(step) * late(step));
            weights[first..].iter_mut().zip(shares).for_each(|(sum, share)| *sum += whole * share);
        }
        weights
    }
}
