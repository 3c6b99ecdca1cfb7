//! The Crank-Nicolson step.
//!
//! With T = M + iτ(K + MU), the explicit half-step is (2M − T)ψ, so
//!
//! ```text
//! ψ' = T⁻¹(2M − T)ψ = 2·T⁻¹Mψ − ψ
//! ```
//!
//! The reduction reads ψ as its right-hand side and the substitution stores 2x − ψ. Each row of T
//! is computed when a sweep reaches it.

use num_complex::Complex;

use super::hamiltonian::Hamiltonian;
use super::operator::{Drive, Operator};
use crate::check::{Path, Promise};
use crate::number::{Float, Real};
use crate::solve::attempt::Route;
use crate::solve::candidate::InMemory;
use crate::solve::plan::Plan;
use crate::sweep::tile::Tiled;
use crate::system::{
    Error, Operand, Serial, Workers, as_overflow, check_length, check_result, check_scratch,
    check_vector,
};

impl<R: Real> Plan<Complex<R>>
where
    Complex<R>: Float<Real = R>,
{
    /// One Crank-Nicolson step of i·∂ψ/∂t = Hψ, from `state` into `next`.
    ///
    /// A negative `time_step` runs backwards. Every step's solve keeps the
    /// [accuracy promise](crate#the-accuracy-promise) in the norm. Parts of the new state below 10⁻²⁷⁵ (10⁻²³ in `f32`) lose digits or
    /// become zero, because subnormal numbers are slow on many CPUs.
    ///
    /// ```
    /// use nshape_core::{Complex, Hamiltonian, Plan};
    ///
    /// let hamiltonian = Hamiltonian::new(0.5_f32, &[0.0; 5])?;
    /// let zero = Complex::new(0.0, 0.0);
    /// let (mut state, mut next, mut scratch) = ([zero; 5], [zero; 5], [zero; 25]);
    /// state[2].re = 1.0;
    ///
    /// Plan::new(5).step(hamiltonian, 0.1, 0.0, &state, &mut next, &mut scratch)?;
    /// assert!((hamiltonian.norm(&next)? - 0.5).abs() < 1e-6);
    /// # Ok::<(), nshape_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::BadParameter`] for a time step or drive that is not finite, and those of
    /// [`solve`](Self::solve).
    pub fn step(
        &self,
        hamiltonian: Hamiltonian<'_, R>,
        time_step: R,
        drive: impl Into<Drive<R>>,
        state: &[Complex<R>],
        next: &mut [Complex<R>],
        scratch: &mut [Complex<R>],
    ) -> Result<Path, Error> {
        self.step_on(
            &Serial,
            &Operator::new(hamiltonian, time_step, drive.into(), state)?,
            next,
            scratch,
        )
    }
}

impl<R: Real> Plan<R> {
    /// One Crank-Nicolson step of the diffusion equation ∂u/∂t = −Hu, from `state` into `next`.
    ///
    /// The diffusivity is the Hamiltonian's [kinetic factor](Hamiltonian::with_kinetic_factor), and
    /// its potential and absorber are both rates of loss. Otherwise this is [`step`](Self::step).
    ///
    /// # Errors
    /// Those of [`step`](Self::step).
    pub fn diffuse(
        &self,
        hamiltonian: Hamiltonian<'_, R>,
        time_step: R,
        state: &[R],
        next: &mut [R],
        scratch: &mut [R],
    ) -> Result<Path, Error> {
        let operator = Operator::undriven(hamiltonian, time_step, state)?;
        self.step_on(&Serial, &operator, next, scratch)
    }
}

impl<T: Float> Plan<T> {
    /// A step on as many `workers` as the scratch has buffers for.
    #[doc(hidden)]
    #[inline(never)]
    pub fn step_on(
        &self,
        workers: &impl Workers,
        operator: &Operator<'_, T>,
        next: &mut [T],
        mut scratch: &mut [T],
    ) -> Result<Path, Error> {
        check_length(Operand::State, self.rows(), operator.state.len())?;
        check_length(Operand::Solution, self.rows(), next.len())?;
        check_scratch(self.scratch_len(), scratch.len())?;
        let (norms, _) = self.attempt(workers, Route::Any, operator, next, scratch);
        if norms.prove::<T>(self.rows(), Promise::Normwise) {
            return Ok(Path::Fast);
        }
        check_vector(Operand::State, operator.state)?;
        let path = operator.on_solution(0, next, |x| {
            InMemory::new(operator, x, &mut scratch).conclude(norms, Promise::Normwise)
        })?;
        check_result(next).map(|()| path)
    }
}

impl<T: Float> Operator<'_, T> {
    /// Lends `escalate` the solution x behind the new state `next`, on the rows from `first`, and
    /// turns what it leaves into the new state again.
    pub fn on_solution(
        &self,
        first: usize,
        next: &mut [T],
        escalate: impl FnOnce(&mut [T]) -> Result<Path, Error>,
    ) -> Result<Path, Error> {
        (first..).zip(&mut *next).for_each(|(i, value)| *value = self.solution(i, *value));
        let path = escalate(next).map_err(as_overflow)?;
        (first..).zip(next).for_each(|(i, value)| *value = self.result(i, *value));
        Ok(path)
    }
}

/// Refuses a state or a time step that no step would accept.
pub fn check_state<T: Float>(
    hamiltonian: Hamiltonian<'_, T::Real>,
    time_step: T::Real,
    state: &[T],
) -> Result<(), Error> {
    Operator::undriven(hamiltonian, time_step, state)?;
    check_vector(Operand::State, state)
}
