//! The force near a heavy nucleus, as the steps themselves exert it.
//!
//! There ⟨∇V⟩ is the small sum of large terms, which the splitting of a step disturbs far more than it
//! does the motion. Left alone, that would swamp the first and the third harmonic. So a copy of the
//! inner rows takes a step, and whatever its momentum gains beyond −⟨∇V⟩ is added to the force.

use std::f64::consts::FRAC_PI_2;

use super::state::State;
use super::{Atom, Vector};
use crate::error::Result;
use crate::laser::Gauge;

/// The even rows that are copied as they are, and those over which the copy then fades.
const WHOLE: usize = 16;
const FADING: usize = 80;

pub struct Probe {
    copy: State,
    mask: Vec<f64>,
}

impl Probe {
    /// There is none unless the mesh is graded.
    pub fn new(state: &State) -> Result<Option<Self>> {
        let graded = state.atom.potential.mesh.graded();
        if graded == 0 {
            return Ok(None);
        }
        let fading = (0..FADING).map(|k| (FRAC_PI_2 * k as f64 / FADING as f64).cos().powi(2));
        let mask = std::iter::repeat_n(1.0, graded + WHOLE).chain(fading).collect();
        let atom = Atom { absorber: None, ..state.atom.clone() };
        let mut copy =
            State::new(atom, state.channels.clone(), state.gauge, state.step, state.simd)?;
        copy.set(vec![Vec::new(); state.channels.len()])?;
        Ok(Some(Self { copy, mask }))
    }

    /// What is to be added to −⟨∇V⟩, at that field and vector potential.
    pub fn force(&mut self, state: &State, field: Vector, potential: Vector) -> Result<Vector> {
        let Self { copy, mask } = self;
        copy.copy_masked(state, mask)?;
        let (before, is_length) = (copy.moments(), copy.gauge == Gauge::Length);
        copy.advance(&[if is_length { field } else { potential }])?;
        let after = copy.moments();
        Ok([0, 1, 2].map(|axis| {
            let known = (before.gradient[axis] + after.gradient[axis]) / 2.0;
            let known = known + if is_length { field[axis] * before.norm } else { 0.0 };
            (after.momentum[axis] - before.momentum[axis]) / copy.step + known
        }))
    }
}
