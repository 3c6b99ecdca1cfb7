//! The energy spectrum of a state, by the window operator.
//!
//! With a = γ/√2, the window's denominator factors as
//!
//! ```text
//! (H − E)⁴ + γ⁴ = ((H − E − a)² + a²)·((H − E + a)² + a²)
//! ```
//!
//! so its mean is 4‖R₊R₋ψ‖², with R± = (1 + i(H − E ± a)/a)⁻¹. A Crank-Nicolson step of length
//! 2/a gives 2R±ψ − ψ, so each shifted solve is one such step, and no matrix is stored.

use std::fmt;

use nshape_core::internal::errors::require;
use nshape_core::internal::grids::{Operator, Stationary};
use nshape_core::{Complex, Error, Float, Hamiltonian, Options, Plan, Real};

use crate::memory::{scratch_for, zeros};
use crate::threads::Pool;

/// The window operator γ⁴/((H − E)⁴ + γ⁴), which picks the energies within γ of E.
///
/// H is without its absorber. The window works on two complex vectors and a real one of the
/// grid's size, and allocates nothing once it is made.
///
/// ```
/// use nshape::{Complex, Hamiltonian, Window};
///
/// // One point has the one energy 1/spacing² + V.
/// let mut window = Window::new(Hamiltonian::new(1.0_f64, &[2.0])?, 0.1)?;
/// let state = [Complex::new(0.0, 1.0)];
/// let peak = window.density(&state, 3.0)?;
/// assert!((window.density(&state, 3.1)? / peak - 0.5).abs() < 1e-12);
/// # Ok::<(), nshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Window<'a, R: Real> {
    hamiltonian: Hamiltonian<'a, R>,
    resolvents: Resolvents<R>,
    plan: Plan<Complex<R>>,
    shifted: Vec<R>,
    once: Vec<Complex<R>>,
    twice: Vec<Complex<R>>,
    scratch: Vec<Complex<R>>,
}

impl<'a, R: Real> Window<'a, R>
where
    Complex<R>: Float<Real = R>,
{
    /// A window that falls to ½ at a distance of `half_width`, which is γ.
    ///
    /// # Errors
    /// [`Error::BadParameter`] unless that is positive and finite, or [`Error::OutOfMemory`].
    pub fn new(hamiltonian: Hamiltonian<'a, R>, half_width: R) -> Result<Self, Error> {
        let resolvents = Resolvents::new(half_width)?;
        let n = hamiltonian.points();
        let plan = Plan::for_steps(n, Options::new());
        Ok(Self {
            hamiltonian,
            resolvents,
            shifted: zeros(n)?,
            once: zeros(n)?,
            twice: zeros(n)?,
            scratch: scratch_for(&plan)?,
            plan,
        })
    }

    /// The probability per unit of energy of a state in length gauge, near `energy`.
    ///
    /// This is the mean of the window divided by its area, πγ/√2, so over all energies it
    /// integrates to the norm.
    ///
    /// # Errors
    /// [`Error::BadParameter`] for an energy that is not finite, and those of
    /// [`Propagator::step`](crate::Propagator::step).
    pub fn density(&mut self, state: &[Complex<R>], energy: R) -> Result<R, Error> {
        let ([above, below], time_step) =
            (self.resolvents.energies(energy)?, self.resolvents.time_step());
        // Each call gives 2R± times its input.
        let mut resolve = |energy, input: &[Complex<R>], output: &mut [Complex<R>]| {
            let shifted = Stationary(self.hamiltonian).minus(energy, &mut self.shifted)?;
            let step = Operator::undriven(shifted, time_step, input)?;
            self.plan.step_on(&Pool, &step, output, &mut self.scratch)?;
            add_to(output, input);
            Ok::<(), Error>(())
        };
        resolve(above, state, &mut self.once)?;
        resolve(below, &self.once, &mut self.twice)?;
        Ok(self.resolvents.density(self.hamiltonian.norm(&self.twice)?))
    }
}

/// The numbers of R₊ and R₋.
#[derive(Clone, Copy)]
pub(crate) struct Resolvents<R> {
    half_width: R,
}

impl<R: Real> Resolvents<R> {
    pub fn new(half_width: R) -> Result<Self, Error> {
        let usable = half_width > R::zero() && half_width.is_normal();
        require(usable, "the half-width of a window", "positive and finite")?;
        Ok(Self { half_width })
    }

    fn a(self) -> R {
        self.half_width * R::of(std::f64::consts::FRAC_1_SQRT_2)
    }

    /// What each of the two steps takes from the potential.
    pub fn energies(self, energy: R) -> Result<[R; 2], Error> {
        require(energy.is_finite(), "the energy", "finite")?;
        Ok([energy + self.a(), energy - self.a()])
    }

    pub fn time_step(self) -> R {
        R::of(2.0) / self.a()
    }

    /// The density from the norm of 4R₊R₋ψ.
    pub fn density(self, norm: R) -> R {
        norm / (R::of(4.0 * std::f64::consts::PI) * self.a())
    }
}

pub(crate) fn add_to<T: Float>(sum: &mut [T], term: &[T]) {
    sum.iter_mut().zip(term).for_each(|(sum, &term)| *sum = *sum + term);
}

impl<R: Real> fmt::Debug for Window<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Window")
            .field("half_width", &self.resolvents.half_width)
            .finish_non_exhaustive()
    }
}
