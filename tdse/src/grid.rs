//! Where the wave function is sampled.

use nshape::Stencil;

use crate::error::{Result, require};

/// Whole numbers up to this are exact as `f64`, which the clock and the grid rely on.
pub const MAX_WHOLE: f64 = 1e15;

/// Evenly spaced points around x = 0, with ψ = 0 beyond both ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub(crate) points: usize,
    pub(crate) spacing: f64,
    pub(crate) stencil: Stencil,
}

impl Grid {
    /// A grid of 1 to 10¹⁵ points, with a positive spacing and the three-point stencil.
    pub fn new(points: usize, spacing: f64) -> Result<Self> {
        require((1.0..=MAX_WHOLE).contains(&(points as f64)), "points", "must be from 1 to 1e15")?;
        require(spacing > 0.0, "spacing", "must be positive")?;
        let has_square = (spacing * spacing).is_normal();
        require(has_square, "spacing", "is too far from 1 for its square to be computed")?;
        Ok(Self { points, spacing, stencil: Stencil::ThreePoint })
    }

    /// Chooses the form of the second derivative.
    pub fn with_stencil(self, stencil: Stencil) -> Self {
        Self { stencil, ..self }
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.points
    }

    /// The x of point `i`.
    pub fn position(&self, i: usize) -> f64 {
        (i as f64 - (self.points - 1) as f64 / 2.0) * self.spacing
    }

    /// The distance from the centre to where ψ = 0, a spacing beyond the last point.
    pub(crate) fn wall(&self) -> f64 {
        self.position(self.points)
    }
}
