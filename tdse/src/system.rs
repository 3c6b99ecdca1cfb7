//! The potential and the absorber on the grid, their levels, and the states that a run starts from.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use nshape::{Complex, Hamiltonian};

use crate::error::{Error, Result, require, reserve};
use crate::forecast::{Warning, WarningKind};
use crate::function::Function;
use crate::grid::Grid;
use crate::processes::{Processes, single};

/// The lemniscate constant, which sets the strength of an absorber that is given by its width.
const LEMNISCATE: f64 = 2.622_057_554_292_12;

/// A potential V(x), and perhaps an absorber W(x), sampled on a grid.
#[derive(Clone, Debug)]
pub struct System {
    pub(crate) processes: Arc<dyn Processes>,
    pub(crate) grid: Grid,
    pub(crate) potential: Sampled<f64>,
    pub(crate) absorber: Option<Sampled<f64>>,
    /// The width of the absorber if it is a layer, or else zero.
    pub(crate) layer: f64,
}

/// A function on the points of this process.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sampled<T> {
    pub values: Vec<T>,
    /// What tells it from others, on any machine.
    pub identity: String,
}

/// The state at t = 0, which a run normalises.
#[derive(Debug)]
#[non_exhaustive]
pub enum Initial {
    /// An eigenstate without the absorber, counted from 0.
    Level(usize),
    /// ψ(x).
    Function(Function<Complex<f64>>),
    /// The real and the imaginary part of ψ(x).
    Parts(Function, Function),
}

/// The lowest levels of a [`System`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Levels {
    /// The energies, lowest first.
    pub energies: Vec<f64>,
    /// Why some of them may mislead.
    pub warnings: Vec<Warning>,
}

/// Samples the slab of the potential that this process holds.
pub fn system_on(processes: Arc<dyn Processes>, grid: Grid, potential: Function) -> Result<System> {
    let empty =
        System { processes, grid, potential: Sampled::default(), absorber: None, layer: 0.0 };
    let at = |i| Ok(potential.on("potential", grid, i)?.re);
    Ok(System { potential: empty.sample(potential.identity.clone(), at)?, ..empty })
}

impl System {
    /// Samples the potential, in this process.
    pub fn new(grid: Grid, potential: Function) -> Result<Self> {
        system_on(single(), grid, potential)
    }

    /// Shares the grid evenly among MPI ranks, each of which samples and steps its [slab](Self::slab).
    ///
    /// All ranks must then make the same calls with the same arguments, on the system and on its
    /// run. To use or drop either on another thread panics, since only this one may call MPI.
    #[cfg(feature = "mpi")]
    pub fn on_ranks(
        communicator: &impl crate::rsmpi::traits::Communicator,
        grid: Grid,
        potential: Function,
    ) -> Result<Self> {
        system_on(Arc::new(crate::processes::MpiRanks::new(communicator)), grid, potential)
    }

    /// Sets W(x) ≥ 0, which removes whatever reaches it.
    pub fn with_absorber(self, absorber: Function) -> Result<Self> {
        let grid = self.grid;
        let sampled = self.sample(absorber.identity.clone(), |i| {
            let (w, x) = (absorber.on("absorber", grid, i)?.re, grid.position(i));
            let negative = format_args!("is {w:?} at x = {x:?}; it must be zero or positive");
            require(w >= 0.0, "absorber", negative).map(|()| w)
        })?;
        Ok(Self { absorber: Some(sampled), layer: 0.0, ..self })
    }

    /// Sets W to a transmission-free layer of that `width` inside each wall.
    ///
    /// It rises from zero to a pole at the wall, which stops an electron of any speed. The layer
    /// starts to reflect when the electron's wavelength exceeds its width.
    pub fn with_absorbing_layer(self, width: f64) -> Result<Self> {
        let (grid, wall) = (self.grid, self.grid.wall());
        let too_wide = format_args!(
            "must be less than {wall}, half the length of the box, for there is a layer at each end"
        );
        require(width < wall, "width", too_wide)?;
        let too_thin = "must be more than the spacing, or the layer holds no grid point";
        require(width > grid.spacing, "width", too_thin)?;
        let layer = move |x: f64| {
            let left = ((wall - x.abs()) / width).min(1.0);
            let shape = left.powi(-2) + (2.0 - left).powi(-2) - 2.0;
            2.0 * (TAU / (LEMNISCATE * width)).powi(2) * shape.max(0.0)
        };
        let system = self.with_absorber(Function::new(&format!("of width {width:?}"), layer))?;
        Ok(Self { layer: width, ..system })
    }

    /// The grid points that this process holds: all, unless it is one of several ranks.
    pub fn slab(&self) -> Range<usize> {
        self.processes.slab(self.grid.points)
    }

    /// The `count` lowest levels, without the absorber.
    pub fn levels(&self, count: usize) -> Result<Levels> {
        let energies = self.processes.levels(self.hamiltonian()?, count);
        let energies = energies.map_err(|error| error.context("cannot find the levels"))?;
        let slab = self.slab();
        let ends = [0, self.grid.points - 1].into_iter().filter(|end| slab.contains(end));
        let ends = ends.map(|end| self.potential.values[end - slab.start]);
        let rim = self.processes.reduce(vec![ends.fold(f64::INFINITY, f64::min)], f64::min)[0];
        let warning = energies.iter().position(|&energy| energy > rim).map(|level| Warning {
            kind: WarningKind::BoxStates,
            message: format!(
                "from level {level} up (counted from 0), these are states of the box: \
                 they lie above {rim:.3e}, the potential at its ends"
            ),
        });
        Ok(Levels { energies, warnings: Vec::from_iter(warning) })
    }

    pub(crate) fn hamiltonian(&self) -> Result<Hamiltonian<'_, f64>> {
        let bare = Hamiltonian::new(self.grid.spacing, &self.potential.values)?;
        let bare = bare.with_stencil(self.grid.stencil);
        Ok(self.absorber.as_ref().map_or(Ok(bare), |w| bare.with_absorber(&w.values))?)
    }

    /// The initial state, with norm 1.
    pub(crate) fn prepare(&self, initial: Initial) -> Result<Sampled<Complex<f64>>> {
        let grid = self.grid;
        match initial {
            Initial::Level(level) => {
                let range = format!("must be less than the number of points, {}", grid.points);
                require(level < grid.points, "level", range)?;
                let state = self.processes.bound_state(self.hamiltonian()?, level);
                let state = state.map_err(|it| it.context(format!("cannot find level {level}")))?;
                let first = self.slab().start;
                self.sample(format!("level {level}"), |i| Ok(state[i - first].into()))
            }
            Initial::Function(psi) => {
                self.normalised(self.sample(psi.identity.clone(), |i| psi.on("initial", grid, i))?)
            }
            Initial::Parts(real, imag) => {
                let identity = format!("real {}, imag {}", real.identity, imag.identity);
                self.normalised(self.sample(identity, |i| {
                    Ok(Complex::new(real.on("real", grid, i)?.re, imag.on("imag", grid, i)?.re))
                })?)
            }
        }
    }

    fn normalised(&self, mut psi: Sampled<Complex<f64>>) -> Result<Sampled<Complex<f64>>> {
        let (processes, grid, state) = (&*self.processes, self.grid, &mut psi.values);
        let largest = state.iter().fold(0.0, |most: f64, z| most.max(z.re.abs()).max(z.im.abs()));
        let largest = processes.reduce(vec![largest], f64::max)[0];
        let (first, last) = (grid.position(0), grid.position(grid.points - 1));
        let zero = format_args!("is zero on the whole grid, from x = {first:?} to {last:?}");
        require(largest > 0.0, "initial", zero)?;
        // Scaling first keeps |ψ|² from overflowing or vanishing.
        state.iter_mut().for_each(|z| *z /= largest);
        let norm = self.hamiltonian()?.norm(state).map_err(|it| Error::from(it).about("initial"));
        let norm = processes.sum(vec![processes.agree(norm)?])[0];
        state.iter_mut().for_each(|z| *z /= norm.sqrt());
        Ok(psi)
    }

    /// The values on this process's points.
    fn sample<T>(&self, identity: String, at: impl Fn(usize) -> Result<T>) -> Result<Sampled<T>> {
        let (mut slab, mut values) = (self.slab(), Vec::new());
        let room = reserve(&mut values, slab.len()).map_err(|error| error.about("points"));
        let filled = room.and_then(|()| slab.try_for_each(|i| at(i).map(|it| values.push(it))));
        self.processes.agree(filled).map(|()| Sampled { values, identity })
    }
}
