//! A Hamiltonian and a step without their arrays, for those who hold the arrays elsewhere.

use core::ops::Range;

use num_complex::Complex;

use super::hamiltonian::{Hamiltonian, Stencil};
use super::moments::{Gauged, Moments};
use super::operator::{Constants, Operator};
use crate::number::{Float, Real};

/// A [`Hamiltonian`] without its slices, laid out alike by every compiler.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct GridParams<R> {
    spacing: R,
    centre: R,
    kinetic_factor: R,
    numerov: u64,
}

impl<R: Real> GridParams<R> {
    /// The numbers of `hamiltonian`.
    pub fn of(hamiltonian: Hamiltonian<'_, R>) -> Self {
        let Hamiltonian { spacing, centre, kinetic_factor, stencil, .. } = hamiltonian;
        Self { spacing, centre, kinetic_factor, numerov: (stencil == Stencil::Numerov).into() }
    }

    /// The same for the points from number `first` of a grid of `points`.
    pub fn for_slab(self, first: usize, points: usize) -> Self {
        Self { centre: R::of(points.saturating_sub(1) as f64 / 2.0 - first as f64), ..self }
    }

    /// The Hamiltonian again, on copies of its slices.
    #[inline(always)]
    pub fn on<'a>(self, potential: &'a [R], absorber: Option<&'a [R]>) -> Hamiltonian<'a, R> {
        let Self { spacing, centre, kinetic_factor, numerov } = self;
        let stencil = if numerov == 0 { Stencil::ThreePoint } else { Stencil::Numerov };
        Hamiltonian { spacing, centre, kinetic_factor, stencil, potential, absorber }
    }

    /// The sums over `range` behind the observables, where `carry` is e^(−iA·spacing).
    #[inline(always)]
    pub fn moments(
        self,
        potential: &[R],
        state: &[Complex<R>],
        carry: Complex<R>,
        range: Range<usize>,
    ) -> Moments<R> {
        Gauged { hamiltonian: self.on(potential, None), state, carry }.outer(range)
    }
}

/// An [`Operator`] without its slices, laid out alike by every compiler.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct StepParams<T: Float> {
    grid: GridParams<T::Real>,
    field: T::Real,
    constants: Constants<T, T::Real>,
}

impl<T: Float> StepParams<T> {
    /// The numbers of `operator`.
    pub fn of(operator: &Operator<'_, T>) -> Self {
        let Operator { hamiltonian, field, constants, .. } = *operator;
        Self { grid: GridParams::of(hamiltonian), field, constants }
    }

    /// The operator again, on copies of its slices.
    #[inline(always)]
    pub fn on<'a>(
        self,
        potential: &'a [T::Real],
        absorber: Option<&'a [T::Real]>,
        state: &'a [T],
    ) -> Operator<'a, T> {
        let Self { grid, field, constants } = self;
        Operator { hamiltonian: grid.on(potential, absorber), state, field, constants }
    }

    /// The new state at a point, from the solution and the old state there.
    #[inline(always)]
    pub fn result(self, x: T, state: T) -> T {
        self.constants.result(x, state)
    }
}
