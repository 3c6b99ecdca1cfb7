//! One electron in a central potential: ψ = Σ u_lm(r)·Y_lm/r.
//!
//! The scheme is that of Muller, Laser Physics 9, 138 (1999). A step is half a step of the light
//! on each pair of neighbouring channels, a field-free step of each channel, and the first half in
//! reverse order. The lanes of a pack hold consecutive blocks of one channel's radii.

mod channels;
mod column;
mod continuum;
mod convergence;
mod distribution;
mod elements;
mod ending;
mod field_free;
mod grid;
mod measure;
mod numerov;
mod pair;
mod parts;
mod photoelectrons;
mod plane_wave;
mod potential;
mod probe;
mod start;
mod state;
mod sums;
#[cfg(test)]
mod tests;
mod turn;
mod wave;

use std::sync::Arc;

pub use self::distribution::Distribution;
pub use self::elements::Element;
pub use self::ending::{Ending, Population, Populations};
use self::grid::HIGHEST_L;
pub use self::grid::RadialGrid;
use self::numerov::Numerov;
use self::potential::Central;
pub use self::start::{memory_for_atom, start_atom};
use crate::error::{Result, require, zeros};
use crate::function::Function;
use crate::system::{Levels, Sampled, layer_strength};
use crate::team;

/// x, y and z.
pub type Vector = [f64; 3];

type C64 = nshape::Complex<f64>;

/// An electron in a central potential V(r), and perhaps an absorber W(r), in three dimensions.
///
/// ```
/// use nshape_tdse::{Atom, Element, RadialGrid};
///
/// let argon = Atom::new(RadialGrid::new(200, 0.2, 1)?, Element::Argon.potential())?;
/// assert!((argon.levels(1, 2)?.energies[1] + 0.57969).abs() < 1e-4); // 3p
/// # Ok::<(), nshape_tdse::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Atom {
    grid: RadialGrid,
    function: Arc<Function>,
    potential: Central,
    absorber: Option<Sampled<f64>>,
    /// The width of the absorber, if it is a layer.
    layer: Option<f64>,
}

/// A bound state: its level among those of its l, counted from 0, and its l and m.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Orbital {
    level: usize,
    l: usize,
    m: i32,
}

impl Orbital {
    /// The state whose principal quantum number is level + l + 1.
    pub fn new(level: usize, l: usize, m: i32) -> Result<Self> {
        require(l <= HIGHEST_L, "l", format_args!("must be at most {HIGHEST_L}"))?;
        let beyond = format_args!("is {m}, and must be from -l to l, where l = {l}");
        require(m.unsigned_abs() as usize <= l, "m", beyond).map(|()| Self { level, l, m })
    }

    /// The number of radial nodes.
    pub fn level(&self) -> usize {
        self.level
    }

    /// The angular momentum.
    pub fn l(&self) -> usize {
        self.l
    }

    /// Its component along z.
    pub fn m(&self) -> i32 {
        self.m
    }
}

impl Atom {
    /// Samples the potential.
    ///
    /// If it is −Z/r near the origin with Z > 1.25, the first points are made up to Z times as dense.
    /// That stays inside: states are given on the points of the `grid`. [Samples](Function::samples)
    /// are used as they are, and in a [table](Function::table) it is r·V that is interpolated.
    pub fn new(grid: RadialGrid, potential: Function) -> Result<Self> {
        let function = Arc::new(potential.times_radius(grid.line.spacing));
        let potential = Central::new(grid.line, &function)?;
        Ok(Self { grid, function, potential, absorber: None, layer: None })
    }

    /// Sets W(r) ≥ 0, which removes whatever reaches it.
    pub fn with_absorber(self, absorber: Function) -> Result<Self> {
        let (mesh, points) = (&self.potential.mesh, self.grid.points());
        let mut values = zeros(mesh.rows())?;
        for (row, (value, &r)) in values.iter_mut().zip(&mesh.radii).enumerate() {
            // Within the first point, a table need not have values.
            let point = ((r / mesh.spacing).round() as usize).clamp(1, points) - 1;
            let r = if row < mesh.graded() { r.max(mesh.spacing) } else { r };
            *value = absorber.at_radius("absorber", r, (point, points))?;
            let negative = format_args!("is {value:?} at r = {r:?}; it must be zero or positive");
            require(*value >= 0.0, "absorber", negative)?;
        }
        let absorber = Some(Sampled { values, identity: absorber.identity });
        Ok(Self { absorber, layer: None, ..self })
    }

    /// Sets W to [a layer](crate::System::with_absorbing_layer) of that `width` inside the wall.
    pub fn with_absorbing_layer(self, width: f64) -> Result<Self> {
        let wall = self.grid.line.length();
        self.grid.line.check_layer(width, wall, "the radius of the box")?;
        let layer = move |r| layer_strength(width, wall - r).unwrap_or(0.0);
        let atom = self.with_absorber(Function::new(&format!("of width {width:?}"), layer))?;
        Ok(Self { layer: Some(width), ..atom })
    }

    /// The `count` lowest levels of angular momentum `l`, without the absorber.
    pub fn levels(&self, l: usize, count: usize) -> Result<Levels> {
        self.check_level(l, count.saturating_sub(1))?;
        let energies = team::map(count, &|level| self.channel(l).energy(level));
        Ok(Levels { warnings: self.check_levels(l, &energies)?, energies })
    }

    /// u(r) of one of the [levels](Self::levels), on the points of the grid. It has ∫u²dr = 1, and is
    /// positive on its outermost lobe.
    pub fn eigenstate(&self, l: usize, level: usize) -> Result<Vec<f64>> {
        let mut state: Vec<_> = self.bound_state(l, level)?.1.into_iter().map(C64::from).collect();
        state.resize(self.potential.mesh.rows(), C64::ZERO);
        Ok(self.potential.mesh.on_points(&state).map(|it| it.re).collect())
    }

    /// V + l(l + 1)/2r², on the points of the grid.
    pub fn effective_potential(&self, l: usize) -> Result<Vec<f64>> {
        let (points, mut values) = (self.grid.points(), zeros(self.grid.points())?);
        for (point, value) in values.iter_mut().enumerate() {
            let r = self.grid.radius(point);
            let barrier = l as f64 * (l as f64 + 1.0) / (2.0 * r * r);
            *value = self.function.at_radius("potential", r, (point, points))? + barrier;
        }
        Ok(values)
    }

    fn channel(&self, l: usize) -> Numerov<'_> {
        Numerov { potential: &self.potential, l }
    }

    fn check_level(&self, l: usize, level: usize) -> Result<()> {
        let points = self.grid.points();
        let beyond = format_args!("must be less than the number of points, {points}");
        Orbital::new(level, l, 0).and_then(|_| require(level < points, "level", beyond))
    }

    /// How many levels of that `l` are below the threshold.
    fn bound_levels(&self, l: usize) -> usize {
        self.channel(l).count(self.potential.tail.offset, self.grid.points() - 1)
    }

    /// The energy, and w in the rows that it reaches.
    fn bound_state(&self, l: usize, level: usize) -> Result<(f64, Vec<f64>)> {
        self.check_level(l, level)?;
        let energy = self.channel(l).energy(level);
        let state = self.channel(l).state(energy);
        Ok((
            energy,
            state.map_err(|it| it.context(format!("cannot find level {level} of l = {l}")))?,
        ))
    }

    /// The radius at which the absorbing layer begins, or that of the wall.
    fn free_radius(&self) -> f64 {
        self.grid.line.length() - self.layer.unwrap_or(0.0)
    }
}
