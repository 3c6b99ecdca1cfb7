//! Expectation values on the grid of a Hamiltonian.

use core::ops::Range;

use num_complex::Complex;
use num_traits::Zero;

use super::hamiltonian::Hamiltonian;
use super::moments::{Gauged, Moments};
use crate::number::Real;
use crate::system::{Error, Operand, Serial, Workers, check_length, require};

/// The most tasks that threads share, and the fewest points that are worth a task.
const TASKS: usize = 16;
const SHORTEST_TASK: usize = 1 << 14;

/// What [`Hamiltonian::observe`] measures. All of it is the same in either gauge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observables<R> {
    norm: R,
    energy: R,
    mean_position: R,
    /// The acceleration without a field, and what a field of −1 adds to it.
    force: R,
    mobility: R,
}

impl<R: Real> Observables<R> {
    /// The norm, spacing·Σ|ψ|².
    pub fn norm(&self) -> R {
        self.norm
    }

    /// ⟨H⟩ without the absorber and without a field, divided by the norm.
    pub fn energy(&self) -> R {
        self.energy
    }

    /// ⟨x⟩, divided by the norm.
    pub fn mean_position(&self) -> R {
        self.mean_position
    }

    /// The dipole acceleration in a field E: d²⟨ψ|x|ψ⟩/dt² under this Hamiltonian, with its stencil,
    /// its walls and its mass, but without its absorber. On a ring it is the rate of change of the
    /// velocity. On a fine grid it tends to ⟨ψ|−dV/dx − E|ψ⟩/m.
    ///
    /// It is not divided by the norm, since what has been absorbed radiates no more.
    pub fn dipole_acceleration(&self, field: R) -> R {
        self.force - field * self.mobility
    }
}

/// [`Hamiltonian::observe`] on `workers`. The tasks depend on the size alone.
pub fn observe_on<R: Real>(
    workers: &impl Workers,
    hamiltonian: Hamiltonian<'_, R>,
    state: &[Complex<R>],
    vector_potential: R,
) -> Result<Observables<R>, Error> {
    let sums = moments_on(workers, hamiltonian, state, 0..state.len(), vector_potential)?;
    observables_from(hamiltonian, sums, state)
}

/// The sums behind the observables, over a `range` of points. Those of adjacent ranges add up.
pub fn moments_on<R: Real>(
    workers: &impl Workers,
    hamiltonian: Hamiltonian<'_, R>,
    state: &[Complex<R>],
    range: Range<usize>,
    vector_potential: R,
) -> Result<Moments<R>, Error> {
    hamiltonian.check(state)?;
    hamiltonian.check_stencil()?;
    let angle = vector_potential * hamiltonian.spacing;
    require(angle.is_finite(), "the vector potential", "finite")?;
    let (sin, cos) = libm::sincos(angle.widened());
    let gauged = Gauged { hamiltonian, state, carry: Complex::new(R::of(cos), R::of(-sin)) };

    let len = range.len().div_ceil(TASKS).next_multiple_of(SHORTEST_TASK).max(SHORTEST_TASK);
    let tasks = &mut [Moments::empty(); TASKS][..range.len().div_ceil(len)];
    workers.all(0..TASKS, tasks.iter_mut().enumerate(), |_, (task, sums)| {
        let first = range.start + task * len;
        *sums = gauged.moments(first..range.end.min(first + len));
        true
    });
    Ok(tasks.iter().fold(Moments::empty(), |total, &task| total + task))
}

/// The observables from the [sums](moments_on) over a whole grid. An error names a row of `state`.
pub fn observables_from<R: Real>(
    hamiltonian: Hamiltonian<'_, R>,
    sums: Moments<R>,
    state: &[Complex<R>],
) -> Result<Observables<R>, Error> {
    let norm = finite(hamiltonian.spacing * sums.weight, state)?;
    let mean = |total: R| {
        finite(if sums.weight.is_zero() { R::zero() } else { total / sums.weight }, state)
    };
    let per_mass = hamiltonian.kinetic_factor + hamiltonian.kinetic_factor;
    Ok(Observables {
        norm,
        energy: mean(sums.energy)?,
        mean_position: mean(sums.position)?,
        force: finite(per_mass * sums.force, state)?,
        mobility: finite(per_mass * hamiltonian.spacing * sums.mobility, state)?,
    })
}

/// Σ term(i), in runs so that rounding grows slowly with the length.
#[inline(always)]
fn sum<S: Zero>(len: usize, mut term: impl FnMut(usize) -> S) -> S {
    const RUN: usize = 1024;
    let runs = (0..len)
        .step_by(RUN)
        .map(|first| (first..len.min(first + RUN)).fold(S::zero(), |sum, i| sum + term(i)));
    runs.fold(S::zero(), |sum, run| sum + run)
}

fn check_values<R: Real>(state: &[Complex<R>]) -> Result<(), Error> {
    let row = state.iter().position(|psi| !(psi.re.is_finite() && psi.im.is_finite()));
    row.map_or(Ok(()), |row| Err(Error::NotFinite { operand: Operand::State, row }))
}

/// A value that is not finite comes from the state, or else from an overflow.
fn finite<R: Real>(value: R, state: &[Complex<R>]) -> Result<R, Error> {
    if value.is_finite() {
        return Ok(value);
    }
    check_values(state)?;
    let squares = state.iter().map(|psi| psi.norm_sqr()).enumerate();
    let (row, _) =
        squares.fold((0, R::zero()), |most, next| if next.1 > most.1 { next } else { most });
    Err(Error::Overflow { row })
}

/// # Observables
///
/// Each refuses a state of the wrong length with [`Error::Length`], and never returns NaN: it
/// gives [`Error::NotFinite`] or [`Error::Overflow`] instead. A mean over a state of zeros is zero.
impl<R: Real> Hamiltonian<'_, R> {
    fn check(&self, state: &[Complex<R>]) -> Result<(), Error> {
        check_length(Operand::State, self.points(), state.len())
    }

    /// Measures the norm, the energy, ⟨x⟩ and the dipole acceleration in one pass.
    ///
    /// For a state in [velocity gauge](crate::Drive::VectorPotential), give A at the state's own
    /// time, which is the end of the last step. In length gauge, give zero.
    pub fn observe(
        &self,
        state: &[Complex<R>],
        vector_potential: R,
    ) -> Result<Observables<R>, Error> {
        observe_on(&Serial, *self, state, vector_potential)
    }

    /// The norm, spacing·Σ|ψ|².
    pub fn norm(&self, state: &[Complex<R>]) -> Result<R, Error> {
        self.check(state)?;
        finite(self.spacing * sum(state.len(), |i| state[i].norm_sqr()), state)
    }

    /// ⟨bra|ket⟩ = spacing·Σ conj(bra)·ket.
    pub fn overlap(&self, bra: &[Complex<R>], ket: &[Complex<R>]) -> Result<Complex<R>, Error> {
        self.check(bra)?;
        self.check(ket)?;
        let overlap = sum(ket.len(), |i| bra[i].conj() * ket[i]) * self.spacing;
        let size = overlap.re.abs() + overlap.im.abs();
        if !size.is_finite() {
            check_values(bra)?;
        }
        finite(size, ket).map(|_| overlap)
    }

    /// ⟨x⟩, divided by the norm.
    pub fn mean_position(&self, state: &[Complex<R>]) -> Result<R, Error> {
        self.observe(state, R::zero()).map(|observed| observed.mean_position)
    }

    /// ⟨H⟩ in length gauge, without the absorber and without a field, divided by the norm.
    pub fn energy(&self, state: &[Complex<R>]) -> Result<R, Error> {
        self.observe(state, R::zero()).map(|observed| observed.energy)
    }
}
