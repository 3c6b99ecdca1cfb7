//! The potential, the mass and the absorber on the grid.

mod absorber;
mod initial;
mod levels;

use std::ops::Range;
use std::sync::Arc;

use nshape::{Hamiltonian, Stencil};

use self::absorber::Layer;
pub use self::absorber::{Side, layer_strength};
pub use self::initial::{Initial, Motion};
pub use self::levels::Levels;
use crate::error::{Error, Result, require, reserve};
use crate::function::Function;
use crate::grid::Grid;
use crate::potential::{Potential, Variation};
use crate::processes::{Processes, single};

/// A particle in a potential, and perhaps an absorber W(x), sampled on a grid.
#[derive(Clone, Debug)]
pub struct System {
    pub(crate) processes: Arc<dyn Processes>,
    pub(crate) grid: Grid,
    /// At t = 0.
    pub(crate) potential: Sampled<f64>,
    pub(crate) variation: Option<Arc<Variation>>,
    pub(crate) mass: Mass,
    pub(crate) absorber: Option<Sampled<f64>>,
    /// What the absorber is, if it is a layer.
    pub(crate) layer: Option<Layer>,
}

/// A function on the points of this process.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sampled<T> {
    pub values: Vec<T>,
    /// What tells it from others, on any machine.
    pub identity: String,
}

#[derive(Clone, Debug)]
pub(crate) enum Mass {
    Constant(f64),
    /// 1/(2m) on each link between two points, and on those to the walls.
    Varying(Sampled<f64>),
}

/// Samples the slab of the potential that this process holds.
pub fn system_on(
    processes: Arc<dyn Processes>,
    grid: Grid,
    potential: Potential,
) -> Result<System> {
    let mut system = System {
        processes,
        grid,
        potential: Sampled { values: Vec::new(), identity: potential.identity.clone() },
        variation: None,
        mass: Mass::Constant(1.0),
        absorber: None,
        layer: None,
    };
    system.check_ranks(Needs { time: potential.depends_on_time(), ..system.needs() })?;
    let (values, variation) = potential
        .sampled(grid, &|part| system.sample(|i| Ok(part.on("potential", grid, i)?.re)))?;
    (system.potential.values, system.variation) = (values, variation.map(Arc::new));
    Ok(system)
}

/// What a system has that only one process on the CPU can step.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Needs {
    ring: bool,
    mass: bool,
    time: bool,
}

impl Needs {
    /// Refuses any of it, since the steps are to be taken in that `place`.
    pub fn refuse(self, place: &str) -> Result<()> {
        require(!self.ring, "boundary", format_args!("cannot be periodic {place}"))?;
        require(!self.mass, "mass", format_args!("cannot depend on x {place}"))?;
        require(!self.time, "potential", format_args!("cannot depend on t {place}"))
    }
}

impl System {
    /// Samples the potential, in this process. The particle has the mass of an electron.
    pub fn new(grid: Grid, potential: impl Into<Potential>) -> Result<Self> {
        system_on(single(), grid, potential.into())
    }

    /// Shares the grid evenly among MPI ranks, each of which samples and steps its [slab](Self::slab).
    ///
    /// All ranks must then make the same calls with the same arguments, on the system and on its
    /// run. To use or drop either on another thread panics, since only this one may call MPI.
    /// A ring, a mass that varies and a potential that depends on time are refused.
    #[cfg(feature = "mpi")]
    pub fn on_ranks(
        communicator: &impl crate::rsmpi::traits::Communicator,
        grid: Grid,
        potential: impl Into<Potential>,
    ) -> Result<Self> {
        system_on(Arc::new(crate::processes::MpiRanks::new(communicator)), grid, potential.into())
    }

    /// Sets the mass, in electron masses.
    pub fn with_mass(self, mass: f64) -> Result<Self> {
        kinetic_factor(mass, self.grid).map_err(|fault| Error::input("mass", fault))?;
        Self { mass: Mass::Constant(mass), ..self }.with_layer_renewed()
    }

    /// Sets a mass m(x), for H = −½·∂/∂x·(1/m)·∂/∂x + V on the three-point stencil.
    ///
    /// It is taken halfway between grid points. Of [samples](Function::samples), that is their mean.
    pub fn with_varying_mass(self, mass: Function) -> Result<Self> {
        self.check_ranks(Needs { mass: true, ..self.needs() })?;
        let grid = self.grid;
        let stencil = "cannot depend on x with stencil = \"numerov\"; use \"three-point\"";
        require(grid.stencil == Stencil::ThreePoint, "mass", stencil)?;
        let factor = |mass: f64, x: f64| {
            kinetic_factor(mass, grid).map_err(|fault| {
                Error::input("mass", format!("is {mass:?} at x = {x:?}; it {fault}"))
            })
        };
        let mut values = Vec::new();
        reserve(&mut values, grid.points + 1).map_err(|error| error.about("points"))?;
        for link in 0..=grid.points {
            // A mean could hide a sample that is not positive.
            let point = link.min(grid.points - 1);
            factor(mass.on("mass", grid, point)?.re, grid.position(point))?;
            let link = if grid.is_ring() { link % grid.points } else { link };
            let x = grid.at_index(link as f64 - 0.5);
            values.push(factor(mass.on_link("mass", grid, link)?, x)?);
        }
        let mass = Mass::Varying(Sampled { values, identity: mass.identity });
        Self { mass, ..self }.with_layer_renewed()
    }

    /// The grid points that this process holds: all, unless it is one of several ranks.
    pub fn slab(&self) -> Range<usize> {
        self.processes.slab(self.grid.points)
    }

    /// V at t = 0, on the points of the [slab](Self::slab).
    pub fn potential(&self) -> &[f64] {
        &self.potential.values
    }

    pub(crate) fn needs(&self) -> Needs {
        let mass = matches!(self.mass, Mass::Varying(_));
        Needs { ring: self.grid.is_ring(), mass, time: self.variation.is_some() }
    }

    fn check_ranks(&self, needs: Needs) -> Result<()> {
        if self.processes.is_mpi() { needs.refuse("on MPI ranks") } else { Ok(()) }
    }

    /// The mass at grid point `i`.
    pub(crate) fn mass_at(&self, i: usize) -> f64 {
        match &self.mass {
            Mass::Constant(mass) => *mass,
            Mass::Varying(factors) => (factors.values[i] + factors.values[i + 1]).recip(),
        }
    }

    /// At t = 0.
    pub(crate) fn hamiltonian(&self) -> Result<Hamiltonian<'_, f64>> {
        let Grid { spacing, stencil, boundary, start, .. } = self.grid;
        let bare = Hamiltonian::new(spacing, &self.potential.values)?.with_stencil(stencil);
        let bare = bare.with_boundary(boundary)?;
        let bare = start.map_or(Ok(bare), |x| bare.with_start(x))?;
        let bare = match &self.mass {
            Mass::Constant(mass) => bare.with_kinetic_factor(0.5 / mass)?,
            Mass::Varying(factors) => bare.with_kinetic_factors(&factors.values)?,
        };
        Ok(self.absorber.as_ref().map_or(Ok(bare), |w| bare.with_absorber(&w.values))?)
    }

    /// The system without its absorber, and with the potential that it has at a time.
    pub(crate) fn frozen_at(mut self, time: f64) -> Result<Self> {
        if let Some(variation) = self.variation.take() {
            variation.fill(time, &mut self.potential.values)?;
            variation.check(time, &self.potential.values)?;
        }
        Ok(Self { absorber: None, layer: None, ..self })
    }

    /// The values on this process's points.
    fn sample<T>(&self, at: impl Fn(usize) -> Result<T>) -> Result<Vec<T>> {
        let (mut slab, mut values) = (self.slab(), Vec::new());
        let room = reserve(&mut values, slab.len()).map_err(|error| error.about("points"));
        let filled = room.and_then(|()| slab.try_for_each(|i| at(i).map(|it| values.push(it))));
        self.processes.agree(filled).map(|()| values)
    }
}

/// 1/(2m), or what is wrong with the mass.
fn kinetic_factor(mass: f64, grid: Grid) -> Result<f64, &'static str> {
    match 0.5 / mass {
        factor if factor > 0.0 && (factor / (grid.spacing * grid.spacing)).is_normal() => {
            Ok(factor)
        }
        _ if mass > 0.0 => Err("must be nearer to 1 for the kinetic energy to be computed"),
        _ => Err("must be positive"),
    }
}
