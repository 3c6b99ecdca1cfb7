//! The energy spectrum of a state that is shared among ranks.

use std::fmt;

use nshape_core::internal::errors::{check_length, offset_error};
use nshape_core::internal::grids::{Operator, Stationary};
use nshape_core::{Complex, Error, Float, Hamiltonian, Operand, Real};
use nshape_mpi::mpi::traits::Communicator;

use super::grid_slab::{GridSlab, Stepper};
use crate::window::{Resolvents, add_to};

/// [`Window`](crate::Window) for a grid that is shared as for a [`Propagator`](super::Propagator).
pub struct Window<R: Real>
where
    Complex<R>: Float<Real = R>,
{
    slab: GridSlab<R>,
    stepper: Stepper<Complex<R>>,
    resolvents: Resolvents<R>,
    /// All three have a halo.
    shifted: Vec<R>,
    vectors: [Vec<Complex<R>>; 2],
}

impl<R: Real> Window<R>
where
    Complex<R>: Float<Real = R>,
{
    /// A window that falls to ½ at a distance of `half_width`, which all ranks must agree on.
    ///
    /// # Errors
    /// The errors of [`Window::new`](crate::Window::new), and [`Error::BadParameter`] if the ranks
    /// differ in their half-width, spacing, start, stencil or kinetic factor.
    pub fn new(
        communicator: &impl Communicator,
        hamiltonian: Hamiltonian<'_, R>,
        half_width: R,
    ) -> Result<Self, Error> {
        let slab = GridSlab::new(communicator, hamiltonian)?;
        let resolvents = slab.distribution.agree(Resolvents::new(half_width))?;
        slab.distribution.ranks().require_same([half_width], "the half-width of a window")?;
        Ok(Self {
            resolvents,
            stepper: Stepper::new(&slab)?,
            shifted: slab.zeros()?,
            vectors: [slab.zeros()?, slab.zeros()?],
            slab,
        })
    }

    /// The probability per unit of energy near `energy`, given this rank's slab of the state.
    ///
    /// # Errors
    /// Those of [`Window::density`](crate::Window::density).
    pub fn density(&mut self, state: &[Complex<R>], energy: R) -> Result<R, Error> {
        let (slab, [input, output]) = (&self.slab, &mut self.vectors);
        let fits = check_length(Operand::State, slab.own().len(), state.len());
        let energies = slab.distribution.agree(fits.and(self.resolvents.energies(energy)))?;
        input[slab.own()].copy_from_slice(state);
        slab.fill_halo(input);
        for energy in energies {
            let shifted = Stationary(slab.hamiltonian()).minus(energy, &mut self.shifted);
            let shifted = shifted.map_err(|it| offset_error(it, slab.held().start));
            let time_step = self.resolvents.time_step();
            let operator = shifted.and_then(|it| Operator::undriven(it, time_step, input));
            self.stepper.step(slab, operator, output)?;
            add_to(output, input);
            std::mem::swap(input, output);
        }
        let own = slab.distribution.agree(slab.own_hamiltonian().norm(&input[slab.own()]))?;
        Ok(self.resolvents.density(slab.distribution.ranks().sum([own])[0]))
    }
}

impl<R: Real> fmt::Debug for Window<R>
where
    Complex<R>: Float<Real = R>,
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Window")
            .field("points", &self.slab.distribution.own())
            .finish_non_exhaustive()
    }
}
