//! The radii at which an atom is sampled.
//!
//! A nucleus of charge Z is Z times smaller than hydrogen's, so its first rows are Z times closer
//! together. With x = (row + 1)·spacing and s = x/K, the grid r(x) has the slope
//!
//! ```text
//! J = 1 − (1 − J₀)·(1 − s²)⁴   up to s = 1, and 1 beyond
//! ```
//!
//! K is such that the rows beyond it fall on the caller's points. A state is kept as w = √J·u, so
//! that its norm is spacing·Σ|w|². Checkpoints hold these rows: another grading takes another format.

use nshape::{Complex, Stencil};

use crate::error::{Result, require, zeros};
use crate::grid::Grid;
use crate::lagrange::lagrange;

/// The fewest points, and the highest l.
const FEWEST_POINTS: usize = 32;
pub(super) const HIGHEST_L: usize = 10_000;

/// Z·J₀·spacing need not be less than this, and must be less than that, near the pole of the corner.
const FINE_ENOUGH: f64 = 0.1;
const TOO_COARSE: f64 = 0.9;

/// The mean of (1 − s²)⁴ from 0 to 1.
const MEAN_SHAPE: f64 = 128.0 / 315.0;

/// The points rᵢ = (i + 1)·spacing, and the highest angular momentum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RadialGrid {
    /// The same points on a line.
    pub(crate) line: Grid,
    pub(crate) l_max: usize,
}

impl RadialGrid {
    /// A grid of 32 points or more. ψ is zero a spacing beyond the last.
    pub fn new(points: usize, spacing: f64, l_max: usize) -> Result<Self> {
        let line = Grid::new(points, spacing)?.with_start(spacing)?.with_stencil(Stencil::Numerov);
        let too_few = format_args!("must be at least {FEWEST_POINTS} for an atom");
        require(points >= FEWEST_POINTS, "points", too_few)?;
        require(l_max <= HIGHEST_L, "l_max", format_args!("must be at most {HIGHEST_L}"))?;
        Ok(Self { line, l_max })
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.line.points
    }

    /// The highest l.
    pub fn l_max(&self) -> usize {
        self.l_max
    }

    /// The r of point `i`.
    pub fn radius(&self, i: usize) -> f64 {
        self.line.position(i)
    }

    /// The same points on a line.
    #[doc(hidden)]
    pub fn line(&self) -> Grid {
        self.line
    }
}

/// The rows that are computed with: the caller's points, but more of them near a heavy nucleus.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub spacing: f64,
    /// How many more rows than points there are.
    pub extra: usize,
    pub radii: Vec<f64>,
    /// Z·J₀·spacing.
    pub coarseness: f64,
    /// J in the graded rows.
    slopes: Vec<f64>,
    /// What the change of variable adds to the potential there.
    pub curvature: Vec<f64>,
}

impl Mesh {
    /// For a potential that is −`charge`/r near the origin. If it `may_grade`, it is known between points.
    pub fn new(points: usize, spacing: f64, charge: f64, may_grade: bool) -> Result<Self> {
        let finest = charge.recip().max(FINE_ENOUGH / (charge * spacing));
        let shrink = if may_grade && charge > 0.0 && finest < 0.8 { 1.0 - finest } else { 0.0 };
        let coarseness = charge * (1.0 - shrink) * spacing;
        let too_coarse = format_args!(
            "is too coarse for a nucleus of charge {charge:.3}; use less than {:.3}",
            0.25 * spacing / coarseness.abs()
        );
        require(coarseness.abs() < TOO_COARSE, "spacing", too_coarse)?;

        // J then grows by at most a seventh from row to row.
        let extra = (MEAN_SHAPE * shrink * (8.0 + 12.0 / (1.0 - shrink).sqrt())).round() as usize;
        let length = if extra > 0 { extra as f64 / (MEAN_SHAPE * shrink) } else { 0.0 };
        let needed = FEWEST_POINTS + length as usize - extra;
        let too_few = format_args!("must be at least {needed} for a nucleus of charge {charge:.3}");
        require(points >= needed, "points", too_few)?;

        let (mut radii, mut slopes, mut curvature) = (zeros(points + extra)?, vec![], vec![]);
        for (row, radius) in radii.iter_mut().enumerate() {
            let (x, s) = ((row + 1) as f64, (row + 1) as f64 / length);
            *radius = (x - extra as f64) * spacing;
            if s < 1.0 {
                let (q, rest, unit) = (s * s, 1.0 - s * s, length * spacing);
                let mean = 1.0 - q * (4.0 / 3.0 - q * (1.2 - q * (4.0 / 7.0 - q / 9.0)));
                *radius = x * (1.0 - shrink * mean) * spacing;
                let slope = 1.0 - shrink * rest.powi(4);
                let first = 8.0 * shrink * s * rest.powi(3) / (unit * slope);
                let second = 8.0 * shrink * rest * rest * (1.0 - 7.0 * q) / (unit * unit * slope);
                slopes.push(slope);
                curvature.push((3.0 * first * first - 2.0 * second) / (8.0 * slope * slope));
            }
        }
        Ok(Self { spacing, extra, radii, coarseness, slopes, curvature })
    }

    pub fn rows(&self) -> usize {
        self.radii.len()
    }

    /// The rows before the even ones.
    pub fn graded(&self) -> usize {
        self.slopes.len()
    }

    /// J.
    #[inline]
    pub fn slope(&self, row: usize) -> f64 {
        self.slopes.get(row).copied().unwrap_or(1.0)
    }

    /// u at the caller's points, from w in each row. Among the graded rows it is interpolated.
    pub fn on_points<'a>(&'a self, w: &'a [Complex<f64>]) -> impl Iterator<Item = Complex<f64>> {
        let inner = (1..=self.graded() - self.extra).map(|point| {
            let radius = point as f64 * self.spacing;
            let first = self.radii.partition_point(|&it| it < radius).saturating_sub(3);
            let weights = lagrange(&self.radii[first..first + 6], radius);
            (first..).zip(weights).map(|(row, it)| w[row] * (it / self.slope(row).sqrt())).sum()
        });
        inner.chain(w[self.graded()..].iter().copied())
    }
}
