//! A propagator that owns its Hamiltonian.
//!
//! Its functions are `#[inline]` so that only the bindings that step compile those kernels.

use nshape::{Boundary, Complex, Error, Hamiltonian, Propagator, Stencil};

/// The parts of a [`Hamiltonian`].
#[expect(missing_docs, reason = "each is the part of that name")]
pub struct Model {
    pub spacing: f64,
    /// Without it the grid is centred.
    pub start: Option<f64>,
    pub mass: f64,
    pub stencil: Stencil,
    pub boundary: Boundary,
    pub potential: Vec<f64>,
    pub absorber: Option<Vec<f64>>,
}

impl Model {
    fn hamiltonian(&self) -> Result<Hamiltonian<'_, f64>, Error> {
        let mut hamiltonian = Hamiltonian::new(self.spacing, &self.potential)?
            .with_stencil(self.stencil)
            .with_boundary(self.boundary)?
            .with_kinetic_factor(0.5 / self.mass)
            .map_err(|mut error| {
                if let Error::BadParameter { name, .. } = &mut error {
                    *name = "the mass";
                }
                error
            })?;
        if let Some(start) = self.start {
            hamiltonian = hamiltonian.with_start(start)?;
        }
        self.absorber.as_ref().map_or(Ok(hamiltonian), |it| hamiltonian.with_absorber(it))
    }
}

type Borrowing<'a> = Propagator<'a, Complex<f64>>;

self_cell::self_cell!(
    struct Cell {
        owner: Model,
        #[not_covariant]
        dependent: Borrowing,
    }
);

/// A [`Propagator`] with the arrays that it borrows.
pub struct Stepper(Cell);

impl Stepper {
    /// As [`Propagator::new`].
    #[inline]
    pub fn new(model: Model, state: Vec<Complex<f64>>, time_step: f64) -> Result<Self, Error> {
        Cell::try_new(model, |it| Propagator::new(it.hamiltonian()?, state, time_step)).map(Self)
    }

    /// The number of grid points.
    pub fn points(&self) -> usize {
        self.model().potential.len()
    }

    /// Replaces the state. A wrong length, a NaN or an infinity is refused, and changes nothing.
    #[inline]
    pub fn set_state(&mut self, state: &[Complex<f64>]) -> Result<(), Error> {
        self.with(|it| match it.hamiltonian().norm(state) {
            // The norm makes those checks. A finite state whose norm overflows is still valid.
            Ok(_) | Err(Error::Overflow { .. }) => {
                it.state_mut().copy_from_slice(state);
                Ok(())
            }
            Err(error) => Err(error),
        })
    }

    /// The parts of the Hamiltonian.
    pub fn model(&self) -> &Model {
        self.0.borrow_owner()
    }

    /// Lends the propagator.
    #[inline]
    pub fn with<R>(&mut self, work: impl FnOnce(&mut Borrowing<'_>) -> R) -> R {
        self.0.with_dependent_mut(|_, propagator| work(propagator))
    }
}
