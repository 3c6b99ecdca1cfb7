//! A central potential on the rows of a mesh: its values, its force, and how it starts and ends.

use super::grid::Mesh;
use crate::error::{Result, zeros};
use crate::function::Function;
use crate::grid::Grid;
use crate::lagrange::lagrange;

/// A link is steep if V changes over it by more than this over its squared length, the pole aside.
const STEEP: f64 = 0.05;

/// An offset that a change of the tail's charge by this much would explain is taken to be zero.
const CHARGE_SLACK: f64 = 0.05;

/// V confines if the offset of its tail is higher by this than that of the stretch before.
const RISE: f64 = 0.05;

/// V(r), sampled.
#[derive(Clone, Debug)]
pub struct Central {
    pub mesh: Mesh,
    pub values: Vec<f64>,
    /// The least of the values from each row on.
    pub floors: Vec<f64>,
    /// Z, where V is −Z/r near the origin.
    pub charge: f64,
    pub tail: Tail,
}

/// V = offset − charge/r, far out.
#[derive(Clone, Copy, Debug)]
pub struct Tail {
    /// The threshold of ionisation.
    pub offset: f64,
    pub charge: f64,
    /// Whether V goes on rising. Then the offset is its value at the wall.
    pub confines: bool,
}

/// ⟨v|dV/dr|u⟩ = spacing·Σ smooth·v̄ᵢuᵢ + Σ rise·(v̄ᵢuᵢ₊₁ + v̄ᵢ₊₁uᵢ)/2.
///
/// The second sum is over the steep links, where a derivative on the grid would be far too large.
pub struct Gradient {
    pub smooth: Vec<f64>,
    /// The first row of each, and its rise.
    pub steep: Vec<(usize, f64)>,
}

impl Tail {
    /// From the slope of r·V over the outer quarter, which is long enough to average out a table's rounding.
    fn new(radii: &[f64], values: &[f64]) -> Self {
        let (rows, quarter) = (radii.len(), radii.len() / 4);
        let [before, slope] = [rows - 2 * quarter, rows - quarter].map(|first| {
            let middle = radii[first..first + quarter].iter().sum::<f64>() / quarter as f64;
            let sum = |of: &dyn Fn(usize) -> f64| {
                (first..first + quarter).map(|it| (radii[it] - middle) * of(it)).sum::<f64>()
            };
            sum(&|it| radii[it] * values[it]) / sum(&|it| radii[it] - middle)
        });
        let (wall, last) = (radii[rows - 1], values[rows - 1]);
        let confines = slope - before > RISE || !slope.is_finite();
        let offset = if confines { last } else { slope };
        let offset = if offset.abs() * wall < CHARGE_SLACK { 0.0 } else { offset };
        Self { offset, charge: wall * (offset - last), confines }
    }
}

impl Central {
    pub fn new(grid: Grid, potential: &Function) -> Result<Self> {
        let charge = charge_of(grid, potential)?;
        let mesh = Mesh::new(grid.points, grid.spacing, charge, !potential.is_samples())?;
        let mut values = zeros(mesh.rows())?;
        for (row, value) in values.iter_mut().enumerate() {
            *value = potential.at_radius("potential", mesh.radii[row], (row, grid.points))?;
        }
        let (mut floors, mut floor) = (zeros(mesh.rows())?, f64::INFINITY);
        for (least, value) in floors.iter_mut().zip(&values).rev() {
            floor = floor.min(*value);
            *least = floor;
        }
        Ok(Self { tail: Tail::new(&mesh.radii, &values), mesh, values, floors, charge })
    }

    pub fn gradient(&self) -> Result<Gradient> {
        let (Self { mesh, values, charge, .. }, rows) = (self, self.mesh.rows());
        let regular = |row: usize| values[row] + charge / mesh.radii[row];
        let (mut rest, mut smooth, mut steep, mut risen) =
            (zeros(rows)?, zeros(rows)?, vec![], 0.0);
        rest[0] = regular(0);
        for (row, rest) in rest.iter_mut().enumerate().skip(1) {
            let (rise, link) =
                (regular(row) - regular(row - 1), mesh.radii[row] - mesh.radii[row - 1]);
            if rise.abs() * link * link > STEEP {
                steep.push((row - 1, rise / (mesh.slope(row - 1) * mesh.slope(row)).sqrt()));
                risen += rise;
            }
            *rest = regular(row) - risen;
        }
        for (row, value) in smooth.iter_mut().enumerate() {
            let weights = match row.min(rows - 1 - row) {
                0 if row == 0 => [0.0, 0.0, -18.0, 24.0, -6.0],
                0 => [6.0, -24.0, 18.0, 0.0, 0.0],
                1 => [0.0, -6.0, 0.0, 6.0, 0.0],
                _ => [1.0, -8.0, 0.0, 8.0, -1.0],
            };
            let rise = |k: usize| rest[(row + k).saturating_sub(2).min(rows - 1)] - rest[row];
            let sum: f64 = (0..5).map(|k| weights[k] * rise(k)).sum();
            *value =
                sum / (12.0 * mesh.spacing * mesh.slope(row)) + charge / mesh.radii[row].powi(2);
        }
        // Between s and p the integrand starts with a slope, which these end weights allow for.
        smooth[0] *= 7.0 / 6.0;
        smooth[1] *= 23.0 / 24.0;
        Ok(Gradient { smooth, steep })
    }
}

/// −r·V at the origin, or zero if that has no limit.
fn charge_of(grid: Grid, potential: &Function) -> Result<f64> {
    // A fault in the first point is named by its radius.
    let charge_at = |radius: f64, point: usize| {
        potential.at_radius("potential", radius, (point, grid.points)).map(|it| -radius * it)
    };
    charge_at(grid.spacing, 0)?;
    let [near, far] = if potential.is_samples() {
        let radii = [0, 1, 2, 3].map(|point| grid.position(point));
        let terms =
            lagrange(&radii, 0.0).enumerate().map(|(i, it)| Ok(it * charge_at(radii[i], i)?));
        [terms.sum::<Result<f64>>()?; 2]
    } else {
        [1e-7, 2e-7].map(|part| charge_at(part * grid.spacing, 0).unwrap_or(f64::NAN))
    };
    // Rounding it keeps the mesh the same on every machine.
    let limit = ((2.0 * near - far) * 1e6).round() / 1e6;
    Ok(if (near - far).abs() < 1e-3 * (1.0 + near.abs()) { limit } else { 0.0 })
}
