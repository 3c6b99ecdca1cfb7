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

/// What lies beyond the ends of a grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Boundary {
    /// ψ = 0.
    #[default]
    Walls,
    /// The other end: the grid is a ring, whose period is points × spacing.
    Periodic,
}

/// H = −½·∂²/∂x² + V(x) − iW(x) in atomic units.
///
/// Unless it is told otherwise, ψ = 0 beyond both ends, and the grid is centred:
/// xᵢ = (i − (points − 1)/2)·spacing.
#[derive(Clone, Copy, Debug)]
pub struct Hamiltonian<'a, R> {
    pub(crate) spacing: R,
    /// The index at which x = 0. For a slab of a grid, it may lie outside the arrays.
    pub(crate) centre: R,
    pub(crate) has_start: bool,
    pub(crate) boundary: Boundary,
    /// If it varies, the greatest.
    pub(crate) kinetic_factor: R,
    pub(crate) kinetic_factors: Option<&'a [R]>,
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
            has_start: false,
            boundary: Boundary::Walls,
            kinetic_factor: R::of(0.5),
            kinetic_factors: None,
            stencil: Stencil::ThreePoint,
            potential,
            absorber: None,
        })
    }

    /// The same with another V, such as that at another time.
    ///
    /// # Errors
    /// [`Error::Length`] or [`Error::NotFinite`].
    pub fn with_potential(self, potential: &'a [R]) -> Result<Self, Error> {
        check_length(Operand::Potential, self.points(), potential.len())?;
        check_vector(Operand::Potential, potential).map(|()| Self { potential, ..self })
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
        Ok(Self { kinetic_factor: factor, kinetic_factors: None, ..self })
    }

    /// Borrows a kinetic factor k = 1/(2m) that varies, for H = −∂/∂x·k·∂/∂x + V − iW.
    ///
    /// It has a value for each link, so one more than there are points. Link `i` lies half a spacing
    /// before point `i`. A ring does not read the last, which is its first again.
    ///
    /// # Errors
    /// [`Error::BadParameter`] for another length, or a factor that is not positive and finite. With
    /// the Numerov stencil, which has no such form, whatever uses the Hamiltonian gives that error.
    pub fn with_kinetic_factors(self, factors: &'a [R]) -> Result<Self, Error> {
        let name = "the kinetic factors";
        require(factors.len() == self.points() + 1, name, "one more than the grid points")?;
        let usable = factors.iter().all(|&factor| factor > R::zero() && factor.is_finite());
        require(usable, name, "positive and finite")?;
        let kinetic_factor = factors.iter().copied().fold(R::zero(), R::max);
        Ok(Self { kinetic_factor, kinetic_factors: Some(factors), ..self })
    }

    /// Puts the first grid point at `x`.
    ///
    /// # Errors
    /// [`Error::BadParameter`] unless that is a finite number of spacings.
    pub fn with_start(self, x: R) -> Result<Self, Error> {
        let centre = -x / self.spacing;
        require(centre.is_finite(), "the start of the grid", "a finite number of spacings")?;
        Ok(Self { centre, has_start: true, ..self })
    }

    /// Chooses what lies beyond the ends. A ring is driven by a
    /// [vector potential](crate::Drive::VectorPotential), since E·x is not periodic.
    ///
    /// # Errors
    /// [`Error::BadParameter`] for a ring of fewer than three points.
    pub fn with_boundary(self, boundary: Boundary) -> Result<Self, Error> {
        let fits = boundary == Boundary::Walls || self.points() >= 3;
        require(fits, "a periodic grid", "of at least three points")?;
        Ok(Self { boundary, ..self })
    }

    /// The number of grid points.
    pub fn points(&self) -> usize {
        self.potential.len()
    }

    /// The distance between grid points.
    pub fn spacing(&self) -> R {
        self.spacing
    }

    /// What lies beyond the ends.
    pub fn boundary(&self) -> Boundary {
        self.boundary
    }

    /// The kinetic factor on each link, if it varies.
    pub fn kinetic_factors(&self) -> Option<&'a [R]> {
        self.kinetic_factors
    }

    /// The factor before −∂²/∂x², or the greatest if it varies.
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

    #[inline(always)]
    pub(crate) fn is_ring(&self) -> bool {
        self.boundary == Boundary::Periodic
    }

    /// Refuses a stencil that does not go with the kinetic factors.
    pub(crate) fn check_stencil(&self) -> Result<(), Error> {
        let fits = self.kinetic_factors.is_none() || self.stencil == Stencil::ThreePoint;
        require(fits, "the stencil", "the three-point one where the kinetic factor varies")
    }

    /// The kinetic factors before and after point `i`, as parts of the greatest.
    #[inline(always)]
    pub(crate) fn links(&self, i: usize) -> [R; 2] {
        let Some(factors) = self.kinetic_factors else { return [R::one(); 2] };
        let after = if self.is_ring() && i + 1 == self.points() { 0 } else { i + 1 };
        [factors[i] / self.kinetic_factor, factors[after] / self.kinetic_factor]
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
