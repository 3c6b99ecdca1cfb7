//! A state that is shared among ranks and stepped through time.

use std::fmt;
use std::ops::Range;

use nshape_core::internal::errors::check_vector;
use nshape_core::internal::grids::{
    HALO, Moments, Operator, Request, Shape, check_state, moments_on, observables_from,
};
use nshape_core::{
    Complex, Drive, Error, Float, Hamiltonian, Observables, Operand, Options, Path, Real,
};
use nshape_mpi::mpi::traits::Communicator;

use super::grid_slab::{GridSlab, Stepper};
use super::tiles::{self, Tiles};
use crate::runs::{Spare, in_chunks, in_runs};
use crate::threads::Pool;

/// [`Propagator`](crate::Propagator) for a grid that is shared among ranks.
///
/// Each rank gives a Hamiltonian and a state on its own points. In rank order they make one grid,
/// which is centred on x = 0 unless all give the [start](Hamiltonian::with_start) of the whole grid.
/// It lies between walls, and its kinetic factor is constant. The propagator keeps a copy of the
/// potential and of the absorber.
///
/// Where fill-in dies out, a step trades two numbers with each neighbour while the rank works on its
/// other points. Any other step sends what one solve sends.
pub struct Propagator<T: Float> {
    slab: GridSlab<T::Real>,
    stepper: Stepper<T>,
    /// How the whole grid is cut for runs of steps.
    shape: Option<Shape<T::Real>>,
    time_step: T::Real,
    /// With a halo, of which the last step may have left a part behind.
    state: Vec<T>,
    halo: Halo,
    spare: Spare<T>,
    steps_taken: u64,
}

/// The steps for which the halo of the state is up to date.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Halo {
    Any,
    InRuns,
    InGridOrder,
}

impl<R: Real> Propagator<Complex<R>>
where
    Complex<R>: Float<Real = R>,
{
    /// Propagates the Schrödinger equation i·∂ψ/∂t = Hψ.
    ///
    /// # Errors
    /// Those of [`Propagator::new`](crate::Propagator::new), and [`Error::BadParameter`] if the
    /// ranks differ in their time step, spacing, start, stencil or kinetic factor.
    pub fn new(
        communicator: &impl Communicator,
        hamiltonian: Hamiltonian<'_, R>,
        state: Vec<Complex<R>>,
        time_step: R,
    ) -> Result<Self, Error> {
        Self::build(communicator, hamiltonian, state, time_step)
    }

    /// Takes one step. All ranks must give the same drive, that at the middle of the step.
    ///
    /// # Errors
    /// Those of [`Propagator::step`](crate::Propagator::step). The state then stays as it was.
    pub fn step(&mut self, drive: impl Into<Drive<R>>) -> Result<Path, Error> {
        self.run(&[drive.into()])
    }

    /// Takes a [`step`](Self::step) for each of the `drives`, with the same bits. All ranks must give
    /// the same ones. They wait for each other's verdicts once in up to 128 steps, and not in each.
    ///
    /// # Errors
    /// Those of [`Propagator::steps`](crate::Propagator::steps).
    pub fn steps(
        &mut self,
        drives: impl IntoIterator<Item: Into<Drive<R>>>,
    ) -> Result<Path, Error> {
        in_chunks(&mut drives.into_iter().map(Into::into), |chunk| self.run(chunk))
    }

    fn run(&mut self, drives: &[Drive<R>]) -> Result<Path, Error> {
        in_runs(self, drives, Self::take_run, Self::advance)
    }

    /// Takes the first few steps in lane order, and returns how many.
    fn take_run(&mut self, drives: &[Drive<R>]) -> usize {
        let Some(shape) = self.shape else { return 0 };
        if self.halo == Halo::InGridOrder {
            self.slab.fill_halo(&mut self.state);
            self.halo = Halo::Any;
        }
        let (slab, time_step) = (&self.slab, self.time_step);
        let tiles = Tiles { distribution: &slab.distribution, shape };
        let hamiltonian = slab.hamiltonian_on(tiles.points());
        let request = Request { hamiltonian, time_step, drives, others: Some(&tiles) };
        let taken = self.spare.take(request, &mut self.state[slab.places(tiles.points())]);
        if taken > 0 {
            tiles.hand_back(slab.held().start, &mut self.state);
            self.halo = Halo::InRuns;
        }
        self.steps_taken += taken as u64;
        taken
    }

    /// [`Hamiltonian::observe`] of the whole state, with the same bits on all ranks.
    ///
    /// # Errors
    /// Those of [`Hamiltonian::observe`].
    pub fn observe(&mut self, vector_potential: R) -> Result<Observables<R>, Error> {
        let (distribution, hamiltonian, own) =
            (&self.slab.distribution, self.slab.hamiltonian(), self.slab.own());
        self.slab.fill_nearest(HALO, &mut self.state);
        let sums = moments_on(&Pool, hamiltonian, &self.state, own, vector_potential);
        let total = Moments::from_array(
            distribution.ranks().sum(sums.map_or([R::nan(); 5], Moments::to_array)),
        );
        observables_from(hamiltonian, total, self.state()).or_else(|error| {
            distribution.agree(sums.and(check_vector(Operand::State, self.state())))?;
            distribution.agree(Err(error))
        })
    }
}

impl<R: Real> Propagator<R> {
    /// Propagates the diffusion equation, like [`Propagator::diffusion`](crate::Propagator::diffusion).
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn diffusion(
        communicator: &impl Communicator,
        hamiltonian: Hamiltonian<'_, R>,
        state: Vec<R>,
        time_step: R,
    ) -> Result<Self, Error> {
        Self::build(communicator, hamiltonian, state, time_step)
    }

    /// Takes one step of the diffusion equation.
    ///
    /// # Errors
    /// Those of [`Solver::solve`](crate::Solver::solve). The state then stays as it was.
    pub fn diffuse(&mut self) -> Result<Path, Error> {
        self.advance(Drive::Field(R::zero()))
    }
}

impl<T: Float> Propagator<T> {
    fn build(
        communicator: &impl Communicator,
        hamiltonian: Hamiltonian<'_, T::Real>,
        own: Vec<T>,
        time_step: T::Real,
    ) -> Result<Self, Error> {
        let slab = GridSlab::new(communicator, hamiltonian)?;
        slab.distribution.agree(check_state(hamiltonian, time_step, &own))?;
        slab.distribution.ranks().require_same([time_step], "the time step")?;
        let shape = tiles::shape(&slab, hamiltonian.absorber(), time_step, &own)?;
        let slab = match shape {
            Some(shape) => slab.widened(shape.tile_len())?,
            None => slab,
        };
        let slab = slab.with_absorber(hamiltonian.absorber())?;
        let state = slab.with_halo(&own)?;
        drop(own);
        let part = shape.map(|shape| shape.part(slab.distribution.own()));
        let spare = slab.distribution.agree(Spare::new(state.len(), part))?;
        let stepper = Stepper::new(&slab)?;
        Ok(Self { slab, stepper, shape, time_step, state, halo: Halo::Any, spare, steps_taken: 0 })
    }

    /// One step in grid order.
    fn advance(&mut self, drive: Drive<T::Real>) -> Result<Path, Error> {
        if self.halo == Halo::InRuns {
            self.slab.fill_nearest(1, &mut self.state);
        }
        let operator = Operator::new(self.slab.hamiltonian(), self.time_step, drive, &self.state);
        let path = self.stepper.step(&self.slab, operator, self.spare.room())?;
        self.spare.move_to(&mut self.state);
        (self.halo, self.steps_taken) = (Halo::InGridOrder, self.steps_taken + 1);
        Ok(path)
    }

    /// The steps since it was made.
    pub fn steps_taken(&self) -> u64 {
        self.steps_taken
    }

    /// Plans this rank's solves with `options`.
    pub fn with_options(mut self, options: Options) -> Self {
        self.spare.set_options(options);
        Self { stepper: self.stepper.with_options(options), ..self }
    }

    /// This rank's points, counted from the start of the whole grid.
    pub fn points(&self) -> Range<usize> {
        self.slab.distribution.own()
    }

    /// This rank's slab of the state.
    pub fn state(&self) -> &[T] {
        &self.state[self.slab.own()]
    }

    /// Lets `change` alter this rank's slab of the state. All ranks must call this together.
    pub fn change_state<V>(&mut self, change: impl FnOnce(&mut [T]) -> V) -> V {
        let outcome = change(&mut self.state[self.slab.own()]);
        self.slab.fill_halo(&mut self.state);
        self.spare.forget_state();
        self.halo = Halo::Any;
        outcome
    }

    /// Gives this rank's slab of the state back, and frees the rest.
    pub fn into_state(mut self) -> Vec<T> {
        let own = self.slab.own();
        self.state.truncate(own.end);
        self.state.drain(..own.start);
        self.state
    }
}

impl<T: Float> fmt::Debug for Propagator<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Propagator")
            .field("points", &self.points())
            .field("time_step", &self.time_step)
            .finish_non_exhaustive()
    }
}
