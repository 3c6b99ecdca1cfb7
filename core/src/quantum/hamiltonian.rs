//! A one-dimensional Hamiltonian on an even grid.

use crate::number::Real;
use crate::system::{Error, Operand, check_length, check_vector, require};

/// The finite-difference form of the second derivative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stencil {
    /// tridiag(1, −2, 1)/spacing², of second order.
    #[default]
    ThreePoint,
    /// The same divided by M = tridiag(1, 10, 1)/12, of fourth order.
    Numerov,
}

/// H = −½·∂²/∂x² + V(x) − iW(x) in atomic units, with ψ = 0 beyond both ends of the grid.
///
/// The grid is centred: xᵢ = (i − (points − 1)/2)·spacing.
#[derive(Clone, Copy, Debug)]
pub struct Hamiltonian<'a, R> {
    pub(crate) spacing: R,
    /// The index at which x = 0. For a slab of a grid, it may lie outside the arrays.
    pub(crate) centre: R,
    pub(crate) kinetic_factor: R,
    pub(crate) stencil: Stencil,
    pub(crate) potential: &'a [R],
    pub(crate) absorber: Option<&'a [R]>,
}

impl<'a, R: Real> Hamiltonian<'a, R> {
    /// Borrows V, which has a value for each grid point.
    ///
    /// # Errors
    /// [`Error::BadParameter`] for a spacing that is not positive or whose square is out of range,
    /// and [`Error::NotFinite`].
    pub fn new(spacing: R, potential: &'a [R]) -> Result<Self, Error> {
        let usable = spacing > R::zero() && (spacing * spacing).is_normal();
        require(usable, "the spacing", "positive, with a square that the float type can hold")?;
        check_vector(Operand::Potential, potential)?;
        Ok(Self {
            spacing,
            centre: R::of_count(potential.len().saturating_sub(1)) * R::of(0.5),
            kinetic_factor: R::of(0.5),
            stencil: Stencil::ThreePoint,
            potential,
            absorber: None,
        })
    }

    /// Borrows W ≥ 0, which removes whatever reaches it.
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::NotFinite`] or [`Error::Negative`].
    pub fn with_absorber(self, absorber: &'a [R]) -> Result<Self, Error> {
        let operand = Operand::Absorber;
        check_length(operand, self.points(), absorber.len())?;
        check_vector(operand, absorber)?;
        match absorber.iter().position(|&w| w < R::zero()) {
            Some(row) => Err(Error::Negative { operand, row }),
            None => Ok(Self { absorber: Some(absorber), ..self }),
        }
    }

    /// Chooses the stencil.
    pub fn with_stencil(self, stencil: Stencil) -> Self {
        Self { stencil, ..self }
    }

    /// Replaces the ½ before −∂²/∂x²: 1/(2m) for a mass m, or a diffusivity.
    ///
    /// # Errors
    /// [`Error::BadParameter`] unless it is positive and finite.
    pub fn with_kinetic_factor(self, factor: R) -> Result<Self, Error> {
        require(
            factor > R::zero() && factor.is_finite(),
            "the kinetic factor",
            "positive and finite",
        )?;
        Ok(Self { kinetic_factor: factor, ..self })
    }

    /// The number of grid points.
    pub fn points(&self) -> usize {
        self.potential.len()
    }

    /// The distance between grid points.
    pub fn spacing(&self) -> R {
        self.spacing
    }

    /// The factor before −∂²/∂x².
    pub fn kinetic_factor(&self) -> R {
        self.kinetic_factor
    }

    /// The stencil.
    pub fn stencil(&self) -> Stencil {
        self.stencil
    }

    /// V at each grid point.
    pub fn potential(&self) -> &'a [R] {
        self.potential
    }

    /// W at each grid point, if there is an absorber.
    pub fn absorber(&self) -> Option<&'a [R]> {
        self.absorber
    }

    /// The position of grid point `i`.
    #[inline]
    pub fn position(&self, i: usize) -> R {
        (R::of_count(i) - self.centre) * self.spacing
    }

    /// κ in K = κ·tridiag(−1, 2, −1).
    pub(crate) fn hopping(&self) -> R {
        self.kinetic_factor / (self.spacing * self.spacing)
    }

    /// The off-diagonal and the diagonal entry of M.
    pub(crate) fn weights(&self) -> (R, R) {
        match self.stencil {
            Stencil::ThreePoint => (R::zero(), R::one()),
            Stencil::Numerov => (R::of(1.0 / 12.0), R::of(10.0 / 12.0)),
        }
    }
}
