//! The absorber W(x): any function, or a layer at the walls.

use std::f64::consts::TAU;

use super::{Sampled, System};
use crate::error::{Result, require, zeros};
use crate::function::Function;

/// The lemniscate constant, which sets the strength of an absorber that is given by its width.
const LEMNISCATE: f64 = 2.622_057_554_292_12;

/// The ends of a grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// Both ends.
    Both,
    /// The end with the lowest x.
    Left,
    /// The end with the highest x.
    Right,
}

#[derive(Clone, Copy, Debug)]
pub struct Layer {
    width: f64,
    side: Side,
}

/// W for an electron at that `distance` from the wall, if that is inside a layer of that `width`.
pub fn layer_strength(width: f64, distance: f64) -> Option<f64> {
    let part = Some(distance / width).filter(|&part| part < 1.0)?;
    let shape = part.powi(-2) + (2.0 - part).powi(-2) - 2.0;
    Some(2.0 * (TAU / (LEMNISCATE * width)).powi(2) * shape.max(0.0))
}

impl System {
    /// Sets W(x) ≥ 0, which removes whatever reaches it.
    pub fn with_absorber(self, absorber: Function) -> Result<Self> {
        let grid = self.grid;
        let values = self.sample(|i| {
            let (w, x) = (absorber.on("absorber", grid, i)?.re, grid.position(i));
            let negative = format_args!("is {w:?} at x = {x:?}; it must be zero or positive");
            require(w >= 0.0, "absorber", negative).map(|()| w)
        })?;
        let absorber = Some(Sampled { values, identity: absorber.identity });
        Ok(Self { absorber, layer: None, ..self })
    }

    /// Sets W to a transmission-free layer of that `width` inside each wall.
    ///
    /// It rises from zero to a pole at the wall, which stops a particle of any speed. The layer
    /// starts to reflect when the particle's wavelength exceeds its width.
    pub fn with_absorbing_layer(self, width: f64) -> Result<Self> {
        self.with_absorbing_layer_at(Side::Both, width)
    }

    /// Sets W to [such a layer](Self::with_absorbing_layer) on one `side`, or on both.
    pub fn with_absorbing_layer_at(self, side: Side, width: f64) -> Result<Self> {
        let (most, what) = match (side, self.grid.length()) {
            (Side::Both, all) => {
                (all / 2.0, "half the length of the box, for there is a layer at each end")
            }
            (_, all) => (all, "the length of the box"),
        };
        self.grid.check_layer(width, most, what)?;
        let is_open = side == Side::Both || !self.grid.is_ring();
        require(is_open, "side", "must be \"both\" on a periodic grid, whose ends are one place")?;
        Self { layer: Some(Layer { width, side }), ..self }.with_layer_renewed()
    }

    /// Samples the layer, if there is one. Its strength goes with the inverse of the mass.
    pub(super) fn with_layer_renewed(self) -> Result<Self> {
        let Some(Layer { width, side }) = self.layer else { return Ok(self) };
        let (grid, [left, right]) = (self.grid, self.grid.walls());
        let mut values = self.processes.agree(zeros(self.slab().len()))?;
        for (i, value) in self.slab().zip(&mut values) {
            let distance = match (side, grid.position(i)) {
                (Side::Both, x) => (x - left).min(right - x),
                (Side::Left, x) => x - left,
                (Side::Right, x) => right - x,
            };
            // The zeros between the layers stay unwritten, and so out of memory.
            if let Some(strength) = layer_strength(width, distance) {
                *value = strength / self.mass_at(i);
            }
        }
        let identity = match side {
            Side::Both => format!("of width {width:?}"),
            Side::Left => format!("at the left, of width {width:?}"),
            Side::Right => format!("at the right, of width {width:?}"),
        };
        Ok(Self { absorber: Some(Sampled { values, identity }), ..self })
    }

    /// The x at which the layers begin, or that of the wall where there is none.
    pub(crate) fn free_range(&self) -> [f64; 2] {
        let [left, right] = self.grid.walls();
        let width_unless =
            |other| self.layer.filter(|it| it.side != other).map_or(0.0, |it| it.width);
        [left + width_unless(Side::Right), right - width_unless(Side::Left)]
    }
}
