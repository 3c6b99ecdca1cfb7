//! Where the wave function is sampled.

use nshape::{Boundary, Stencil};

use crate::error::{Result, require};

/// Whole numbers up to this are exact as `f64`, which the clock and the grid rely on.
pub const MAX_WHOLE: f64 = 1e15;

/// Evenly spaced points. Unless it is told otherwise, it is centred on x = 0, between walls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub(crate) points: usize,
    pub(crate) spacing: f64,
    pub(crate) stencil: Stencil,
    pub(crate) boundary: Boundary,
    pub(crate) start: Option<f64>,
    /// The index at which x = 0.
    origin: f64,
}

impl Grid {
    /// A grid of 1 to 10¹⁵ points, with a positive spacing and the three-point stencil.
    pub fn new(points: usize, spacing: f64) -> Result<Self> {
        require((1.0..=MAX_WHOLE).contains(&(points as f64)), "points", "must be from 1 to 1e15")?;
        require(spacing > 0.0, "spacing", "must be positive")?;
        let has_square = (spacing * spacing).is_normal();
        require(has_square, "spacing", "is too far from 1 for its square to be computed")?;
        let (stencil, boundary) = (Stencil::ThreePoint, Boundary::Walls);
        let origin = (points - 1) as f64 / 2.0;
        Ok(Self { points, spacing, stencil, boundary, start: None, origin })
    }

    /// Puts the first point at `x`. The wall before it is a spacing further left.
    pub fn with_start(self, x: f64) -> Result<Self> {
        let origin = -x / self.spacing;
        require(origin.abs() <= MAX_WHOLE, "start", "must be within 1e15 spacings of zero")?;
        // A start that is meant to put x = 0 on a point, or between two, does so exactly.
        let even = (2.0 * origin).round() / 2.0;
        let is_even = (origin - even).abs() <= 4.0 * f64::EPSILON * even.abs();
        Ok(Self { start: Some(x), origin: if is_even { even } else { origin }, ..self })
    }

    /// Chooses what lies beyond the ends. A ring has the period points × spacing.
    pub fn with_boundary(self, boundary: Boundary) -> Result<Self> {
        let fits = boundary == Boundary::Walls || self.points >= 3;
        require(fits, "boundary", "can be periodic only with three points or more")?;
        Ok(Self { boundary, ..self })
    }

    /// Chooses the form of the second derivative.
    pub fn with_stencil(self, stencil: Stencil) -> Self {
        Self { stencil, ..self }
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.points
    }

    /// What lies beyond the ends.
    pub fn boundary(&self) -> Boundary {
        self.boundary
    }

    /// The x of point `i`.
    pub fn position(&self, i: usize) -> f64 {
        self.at_index(i as f64)
    }

    /// The x of an index that need not be whole.
    pub(crate) fn at_index(&self, index: f64) -> f64 {
        (index - self.origin) * self.spacing
    }

    /// The x of both walls, a spacing beyond the first and the last point.
    pub(crate) fn walls(&self) -> [f64; 2] {
        [self.at_index(-1.0), self.position(self.points)]
    }

    /// The distance between the walls.
    pub(crate) fn length(&self) -> f64 {
        (self.points + 1) as f64 * self.spacing
    }

    /// Refuses an absorbing layer that holds no point, or is as wide as the `most`, which is `what`.
    pub(crate) fn check_layer(&self, width: f64, most: f64, what: &str) -> Result<()> {
        require(width < most, "width", format_args!("must be less than {most}, {what}"))?;
        let too_thin = "must be more than the spacing, or the layer holds no grid point";
        require(width > self.spacing, "width", too_thin)
    }

    pub(crate) fn is_ring(&self) -> bool {
        self.boundary == Boundary::Periodic
    }

    /// Whether it starts at or just after x = 0, as the grid of a radial problem does.
    pub(crate) fn is_radial(&self) -> bool {
        let near = self.spacing.max(1e-3 * self.length());
        self.start.is_some_and(|start| (0.0..=near).contains(&start))
    }
}
