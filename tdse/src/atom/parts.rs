//! Steps that are taken in parts.
//!
//! A field-free step turns the fastest waves of the mesh by π, and the light turns them by up to
//! √3·|A|·step over the finest spacing. If that reaches π too, they are in resonance with the bound
//! states, and drain them. Near a heavy nucleus that would happen at usual steps.

use super::Atom;
use crate::error::{Result, require};
use crate::laser::{Gauge, Step};
use crate::settings::Settings;

/// The most that the light is to turn those waves by, and the most parts that a step may take for it.
const WIDEST_TURN: f64 = 2.0;
const MOST_PARTS: f64 = 1000.0;

impl Atom {
    /// Into how many equal parts each step is cut.
    pub(super) fn parts_of_a_step(&self, settings: &Settings) -> Result<usize> {
        if settings.gauge == Gauge::Length {
            return Ok(1);
        }
        let (mesh, peak) = (&self.potential.mesh, settings.peak_vector_potential()?);
        let longest = WIDEST_TURN * mesh.spacing * mesh.slope(0) / (3_f64.sqrt() * peak);
        let too_long =
            format_args!("is far too long for a vector potential of {peak:.3e}; use {longest:.3e}");
        require(settings.step <= MOST_PARTS * longest, "step", too_long)?;
        Ok((settings.step / longest).ceil().max(1.0) as usize)
    }
}

/// The light in the middle of each of so many `parts` of a step, from the parabola through its three values.
pub fn light_in_parts(step: &Step, parts: usize) -> impl Iterator<Item = [f64; 2]> {
    let ([before, after], middle) = (step.ends, step.light());
    (0..parts).map(move |part| {
        let s = (2 * part + 1) as f64 / parts as f64 - 1.0;
        let bend = |k: usize| (after[k] + before[k]) / 2.0 - middle[k];
        [0, 1].map(|k| middle[k] + s * ((after[k] - before[k]) / 2.0 + s * bend(k)))
    })
}
