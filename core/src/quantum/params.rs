//! A Hamiltonian and a step without their arrays, for those who hold the arrays elsewhere.

use core::ops::Range;

use num_complex::Complex;

use super::hamiltonian::{Boundary, Hamiltonian, Stencil};
use super::moments::{Gauged, Moments};
use super::operator::{Constants, Operator};
use crate::number::{Float, Real};
use crate::system::{Error, require};

/// A [`Hamiltonian`] without its slices, laid out alike by every compiler.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct GridParams<R> {
    spacing: R,
    centre: R,
    kinetic_factor: R,
    numerov: u32,
    has_start: u32,
}

impl<R: Real> GridParams<R> {
    /// Refuses what these numbers cannot describe.
    pub fn check(hamiltonian: Hamiltonian<'_, R>) -> Result<(), Error> {
        require(!hamiltonian.is_ring(), "the boundary", "walls on ranks and on a GPU")?;
        let is_constant = hamiltonian.kinetic_factors.is_none();
        require(is_constant, "the kinetic factor", "constant on ranks and on a GPU")
    }

    /// The numbers of a `hamiltonian` that has passed the [`check`](Self::check).
    pub fn of(hamiltonian: Hamiltonian<'_, R>) -> Self {
        let Hamiltonian { spacing, centre, has_start, kinetic_factor, stencil, .. } = hamiltonian;
        let numerov = (stencil == Stencil::Numerov).into();
        Self { spacing, centre, kinetic_factor, numerov, has_start: has_start.into() }
    }

    /// What all slabs of a grid have in common.
    pub fn shared(self) -> [R; 5] {
        let [numerov, has_start] = [self.numerov, self.has_start].map(|flag| R::of(flag.into()));
        [self.spacing, self.kinetic_factor, numerov, has_start, has_start * self.centre]
    }

    /// The same for the points from number `first` of a grid of `points`.
    pub fn for_slab(self, first: usize, points: usize) -> Self {
        let middle = points.saturating_sub(1) as f64 / 2.0;
        let centre = if self.has_start == 0 { middle } else { self.centre.widened() };
        Self { centre: R::of(centre - first as f64), ..self }
    }

    /// The Hamiltonian again, on copies of its slices.
    #[inline(always)]
    pub fn on<'a>(self, potential: &'a [R], absorber: Option<&'a [R]>) -> Hamiltonian<'a, R> {
        Hamiltonian {
            spacing: self.spacing,
            centre: self.centre,
            has_start: self.has_start != 0,
            boundary: Boundary::Walls,
            kinetic_factor: self.kinetic_factor,
            kinetic_factors: None,
            stencil: if self.numerov == 0 { Stencil::ThreePoint } else { Stencil::Numerov },
            potential,
            absorber,
        }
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
        Gauged { hamiltonian: self.on(potential, None), state, carry }.one_by_one(range)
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
