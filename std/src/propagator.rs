//! A state that is stepped through time.

use std::fmt;

use nshape_core::internal::grids::{
    Operator, Request, Runs, Shape, Survey, check_state, observe_on,
};
use nshape_core::internal::slabs::Host;
use nshape_core::{
    Complex, Drive, Error, Float, Hamiltonian, Observables, Options, Path, Plan, Real,
};

use crate::planned::Planned;
use crate::runs::{Spare, in_chunks, in_runs};
use crate::threads::Pool;

/// Steps a state through time by the Crank-Nicolson method, on SIMD lanes and threads.
///
/// It holds the state twice and a pivot for each point, or two numbers with Numerov's stencil, and
/// allocates nothing once it is made. What [`Solver`](crate::Solver) says of threads holds here too.
///
/// ```
/// use nshape::{Complex, Hamiltonian, Propagator};
///
/// // A displaced ground state swings through a harmonic well in half a period.
/// let x = |i: usize| (i as f64 - 500.0) * 0.02;
/// let potential: Vec<f64> = (0..1001).map(|i| x(i) * x(i) / 2.0).collect();
/// let psi = (0..1001).map(|i| Complex::from((-(x(i) - 1.0).powi(2) / 2.0).exp())).collect();
///
/// let hamiltonian = Hamiltonian::new(0.02, &potential)?;
/// let mut propagator = Propagator::new(hamiltonian, psi, std::f64::consts::PI / 300.0)?;
/// for _ in 0..300 {
///     propagator.step(0.0)?;
/// }
/// assert!((hamiltonian.mean_position(propagator.state())? + 1.0).abs() < 1e-4);
/// # Ok::<(), nshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Propagator<'a, T: Float> {
    hamiltonian: Hamiltonian<'a, T::Real>,
    time_step: T::Real,
    planned: Planned<T>,
    state: Vec<T>,
    spare: Spare<T>,
    steps_taken: u64,
}

impl<'a, R: Real> Propagator<'a, Complex<R>>
where
    Complex<R>: Float<Real = R>,
{
    /// Propagates the Schrödinger equation i·∂ψ/∂t = Hψ. A negative `time_step` runs backwards.
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::NotFinite`], [`Error::BadParameter`] or [`Error::OutOfMemory`].
    pub fn new(
        hamiltonian: Hamiltonian<'a, R>,
        state: Vec<Complex<R>>,
        time_step: R,
    ) -> Result<Self, Error> {
        Self::build(hamiltonian, state, time_step, Runs::<Complex<R>>::are_possible())
    }

    /// [`new`](Self::new) without the memory for runs of steps.
    #[doc(hidden)]
    pub fn for_single_steps(
        hamiltonian: Hamiltonian<'a, R>,
        state: Vec<Complex<R>>,
        time_step: R,
    ) -> Result<Self, Error> {
        Self::build(hamiltonian, state, time_step, false)
    }

    /// Takes one step in a field E, or in another [`Drive`], given at the middle of the step.
    ///
    /// Every step's solve keeps the [accuracy promise](crate#the-accuracy-promise) in the norm.
    /// Parts of the state below 10⁻²⁷⁵ (10⁻²³ in `f32`) lose digits or become zero.
    ///
    /// # Errors
    /// [`Error::BadParameter`] for a drive that is not finite, and those of
    /// [`Solver::solve`](crate::Solver::solve). The state then stays as it was.
    pub fn step(&mut self, drive: impl Into<Drive<R>>) -> Result<Path, Error> {
        self.run(&[drive.into()])
    }

    /// Takes a [`step`](Self::step) for each of the `drives`, with the same bits and up to twice as fast.
    ///
    /// # Errors
    /// Those of [`step`](Self::step). The state is then that before the step that failed, and
    /// [`steps_taken`](Self::steps_taken) tells which it was. Some later drives may have been read.
    pub fn steps(
        &mut self,
        drives: impl IntoIterator<Item: Into<Drive<R>>>,
    ) -> Result<Path, Error> {
        in_chunks(&mut drives.into_iter().map(Into::into), |chunk| self.run(chunk))
    }

    fn run(&mut self, drives: &[Drive<R>]) -> Result<Path, Error> {
        in_runs(self, drives, Self::take_run, |this, drive| this.advance(this.hamiltonian, drive))
    }

    /// Takes the first few steps in lane order, and returns how many.
    fn take_run(&mut self, drives: &[Drive<R>]) -> usize {
        let (hamiltonian, time_step) = (self.hamiltonian, self.time_step);
        let request = Request { hamiltonian, time_step, drives, others: None };
        let taken = self.spare.take(request, &mut self.state);
        self.steps_taken += taken as u64;
        taken
    }

    /// A [`step`](Self::step) in another Hamiltonian on as many points, for a potential that depends on
    /// time. Give the one at the middle of the step.
    ///
    /// # Errors
    /// [`Error::Length`], and those of [`step`](Self::step).
    pub fn step_in(
        &mut self,
        hamiltonian: Hamiltonian<'_, R>,
        drive: impl Into<Drive<R>>,
    ) -> Result<Path, Error> {
        self.advance(hamiltonian, drive.into())
    }

    /// [`observe`](Self::observe) with another Hamiltonian on as many points.
    ///
    /// # Errors
    /// Those of [`Hamiltonian::observe`].
    pub fn observe_in(
        &self,
        hamiltonian: Hamiltonian<'_, R>,
        vector_potential: R,
    ) -> Result<Observables<R>, Error> {
        observe_on(&Pool, hamiltonian, &self.state, vector_potential)
    }

    /// [`Hamiltonian::observe`] of the state, on threads and with the same bits.
    ///
    /// # Errors
    /// Those of [`Hamiltonian::observe`].
    pub fn observe(&self, vector_potential: R) -> Result<Observables<R>, Error> {
        self.observe_in(self.hamiltonian, vector_potential)
    }
}

impl<'a, R: Real> Propagator<'a, R> {
    /// Propagates the diffusion equation ∂u/∂t = −Hu.
    ///
    /// The diffusivity is the Hamiltonian's [kinetic factor](Hamiltonian::with_kinetic_factor), and
    /// its potential and absorber are both rates of loss.
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn diffusion(
        hamiltonian: Hamiltonian<'a, R>,
        state: Vec<R>,
        time_step: R,
    ) -> Result<Self, Error> {
        Self::build(hamiltonian, state, time_step, false)
    }

    /// Takes one step of the diffusion equation.
    ///
    /// # Errors
    /// Those of [`Solver::solve`](crate::Solver::solve). The state then stays as it was.
    pub fn diffuse(&mut self) -> Result<Path, Error> {
        self.advance(self.hamiltonian, Drive::Field(R::zero()))
    }
}

impl<'a, T: Float> Propagator<'a, T> {
    fn build(
        hamiltonian: Hamiltonian<'a, T::Real>,
        state: Vec<T>,
        time_step: T::Real,
        has_runs: bool,
    ) -> Result<Self, Error> {
        check_state(hamiltonian, time_step, &state)?;
        let planned = Planned::new(Plan::for_steps(state.len(), Options::new()))?;
        let operator = Operator::undriven(hamiltonian, time_step, &state)?;
        let shape = has_runs.then(|| Shape::of(&operator, Survey::of(hamiltonian)));
        let spare = Spare::new(state.len(), shape.flatten())?;
        Ok(Self { hamiltonian, time_step, planned, spare, state, steps_taken: 0 })
    }

    /// One step in grid order, which takes any Hamiltonian and can pivot.
    fn advance(
        &mut self,
        hamiltonian: Hamiltonian<'_, T::Real>,
        drive: Drive<T::Real>,
    ) -> Result<Path, Error> {
        let operator = Operator::new(hamiltonian, self.time_step, drive, &self.state)?;
        let Host { workers, plan, scratch } = self.planned.host()?;
        let path = plan.step_on(workers, &operator, self.spare.room(), scratch)?;
        self.spare.move_to(&mut self.state);
        self.steps_taken += 1;
        Ok(path)
    }

    /// Plans the solves with `options`.
    pub fn with_options(mut self, options: Options) -> Self {
        self.spare.set_options(options);
        Self { planned: self.planned.replan(Plan::for_steps(self.state.len(), options)), ..self }
    }

    /// The Hamiltonian.
    pub fn hamiltonian(&self) -> Hamiltonian<'a, T::Real> {
        self.hamiltonian
    }

    /// The length of a step.
    pub fn time_step(&self) -> T::Real {
        self.time_step
    }

    /// The steps since it was made.
    pub fn steps_taken(&self) -> u64 {
        self.steps_taken
    }

    /// The state, in grid order.
    pub fn state(&self) -> &[T] {
        &self.state
    }

    /// The state, to change between steps.
    pub fn state_mut(&mut self) -> &mut [T] {
        self.spare.forget_state();
        &mut self.state
    }

    /// Gives the state back and frees the rest.
    pub fn into_state(self) -> Vec<T> {
        self.state
    }
}

impl<T: Float> fmt::Debug for Propagator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Propagator")
            .field("time_step", &self.time_step)
            .field("plan", &self.planned.plan)
            .finish_non_exhaustive()
    }
}
