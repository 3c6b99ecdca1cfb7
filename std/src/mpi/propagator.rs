//! A state that is shared among ranks and stepped through time.

use std::fmt;
use std::ops::Range;

use nshape_core::internal::errors::check_vector;
use nshape_core::internal::grids::{Moments, Operator, check_state, moments_on, observables_from};
use nshape_core::{
    Complex, Drive, Error, Float, Hamiltonian, Observables, Operand, Options, Path, Real,
};
use nshape_mpi::mpi::traits::Communicator;

use super::grid_slab::{GridSlab, Stepper};
use crate::threads::Pool;

/// [`Propagator`](crate::Propagator) for a grid that is shared among ranks.
///
/// Each rank gives a Hamiltonian and a state on its own points. In rank order they make one grid,
/// which is centred on x = 0 unless all give the [start](Hamiltonian::with_start) of the whole grid.
/// It lies between walls, and its kinetic factor is constant. The propagator keeps a copy of the potential and of the absorber.
///
/// A step sends what one solve sends, and with Numerov's stencil two numbers more. Its explicit
/// half has no messages of its own.
pub struct Propagator<T: Float> {
    slab: GridSlab<T::Real>,
    stepper: Stepper<T>,
    time_step: T::Real,
    /// Both have a halo.
    state: Vec<T>,
    next: Vec<T>,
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
        self.advance(drive.into())
    }

    /// [`Hamiltonian::observe`] of the whole state, with the same bits on all ranks.
    ///
    /// # Errors
    /// Those of [`Hamiltonian::observe`].
    pub fn observe(&mut self, vector_potential: R) -> Result<Observables<R>, Error> {
        let (distribution, hamiltonian, own) =
            (&self.slab.distribution, self.slab.hamiltonian(), self.slab.own());
        self.slab.fill_halo(&mut self.state);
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
        let slab =
            GridSlab::new(communicator, hamiltonian)?.with_absorber(hamiltonian.absorber())?;
        slab.distribution.agree(check_state(hamiltonian, time_step, &own))?;
        slab.distribution.ranks().require_same([time_step], "the time step")?;
        let state = slab.with_halo(&own)?;
        drop(own);
        Ok(Self { stepper: Stepper::new(&slab)?, next: slab.zeros()?, slab, time_step, state })
    }

    fn advance(&mut self, drive: Drive<T::Real>) -> Result<Path, Error> {
        let operator = Operator::new(self.slab.hamiltonian(), self.time_step, drive, &self.state);
        let path = self.stepper.step(&self.slab, operator, &mut self.next)?;
        std::mem::swap(&mut self.state, &mut self.next);
        Ok(path)
    }

    /// Plans this rank's solves with `options`.
    pub fn with_options(self, options: Options) -> Self {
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
