//! Eigenstates of a Hamiltonian whose grid is shared among ranks.

use std::ops::Range;

use nshape_core::internal::errors::require;
use nshape_core::internal::grids::{Count, PROBES, Stationary};
use nshape_core::{Error, Hamiltonian, Real};
use nshape_mpi::Direction;
use nshape_mpi::mpi::traits::Communicator;

use super::grid_slab::GridSlab;
use super::{Rows, Solver};
use crate::bound_states::{Grid, find_state};
use crate::memory::zeros;

/// [`levels`](crate::levels) of a grid that is shared as for a [`Propagator`](super::Propagator).
///
/// The count passes from rank to rank, so it has the bits and the speed of one process.
///
/// # Errors
/// Those of [`levels`](crate::levels).
pub fn levels<R: Real>(
    communicator: &impl Communicator,
    hamiltonian: Hamiltonian<'_, R>,
    count: usize,
) -> Result<Vec<R>, Error> {
    let slab = GridSlab::new(communicator, hamiltonian)?;
    slab.distribution.ranks().require_same([count as f64], "the levels")?;
    require(
        count <= slab.distribution.total(),
        "the number of levels",
        "at most that of grid points",
    )?;
    let mut energies = slab.distribution.agree(zeros(count))?;
    find_levels(&slab, 0, &mut energies).map(|()| energies)
}

/// This rank's slab of a [`bound_state`](crate::bound_state) of the whole grid.
///
/// # Errors
/// Those of [`bound_state`](crate::bound_state).
pub fn bound_state<R: Real>(
    communicator: &impl Communicator,
    hamiltonian: Hamiltonian<'_, R>,
    level: usize,
) -> Result<Vec<R>, Error> {
    let slab = GridSlab::new(communicator, hamiltonian)?;
    slab.distribution.ranks().require_same([level as f64], "the levels")?;
    let rhs = slab.zeros()?;
    let column = || slab.distribution.agree(zeros(rhs.len() + 2));
    let columns = [column()?, column()?, column()?];
    let solver = Solver::new(communicator, hamiltonian.points())?
        .with_options(nshape_core::Options::new().normwise(true));
    find_state(&mut Shared { slab, solver, columns, rhs }, level)
}

fn find_levels<R: Real>(slab: &GridSlab<R>, first: usize, energies: &mut [R]) -> Result<(), Error> {
    let (distribution, own) = (&slab.distribution, Stationary(slab.own_hamiltonian()));
    let extremes =
        distribution.ranks().combine(own.extremes(), |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    let bounds =
        own.bounds(extremes, distribution.total(), first..first.saturating_add(energies.len()))?;
    for (group, energies) in energies.chunks_mut(PROBES).enumerate() {
        own.narrow(bounds, first + group * PROBES, energies, |probes| {
            let mut numbers = pack(Count::<R>::start());
            distribution.in_turns(Direction::Forward, &mut numbers, |numbers| {
                *numbers = pack(own.count_on(probes, unpack(numbers)))
            });
            distribution.broadcast_from_last(&mut numbers);
            unpack(&numbers)
        });
    }
    Ok(())
}

fn pack<R: Real>(count: Count<R>) -> [f64; 2 * PROBES] {
    std::array::from_fn(|i| match i.checked_sub(PROBES) {
        None => count.carried[i].widened(),
        Some(i) => count.negatives[i] as f64,
    })
}

fn unpack<R: Real>(numbers: &[f64]) -> Count<R> {
    Count {
        carried: std::array::from_fn(|i| R::of(numbers[i])),
        negatives: std::array::from_fn(|i| numbers[PROBES + i] as isize),
    }
}

/// A grid on ranks. Its vectors have a halo, and its columns one more value at each end.
struct Shared<R: Real> {
    slab: GridSlab<R>,
    solver: Solver<R>,
    columns: [Vec<R>; 3],
    rhs: Vec<R>,
}

impl<R: Real> Grid<R> for Shared<R> {
    fn operator(&self) -> Stationary<'_, R> {
        Stationary(self.slab.own_hamiltonian())
    }

    fn points(&self) -> Range<usize> {
        self.slab.distribution.own()
    }

    fn zeros(&self) -> Result<Vec<R>, Error> {
        self.slab.distribution.agree(zeros(self.points().len()))
    }

    fn energy(&self, level: usize) -> Result<R, Error> {
        let mut energy = [R::zero()];
        find_levels(&self.slab, level, &mut energy).map(|()| energy[0])
    }

    fn combine(&self, own: R, fold: impl Fn(R, R) -> R) -> R {
        self.slab.distribution.ranks().combine([own], |[a], [b]| [fold(a, b)])[0]
    }

    fn is_even(&mut self) -> bool {
        let potential = self.slab.own_hamiltonian().potential();
        let mirrored = &mut self.rhs[..potential.len()];
        self.slab.distribution.mirror(potential, mirrored);
        self.slab.distribution.ranks().first_with(potential != mirrored).is_none()
    }

    fn mirrored(&mut self, state: &[R]) -> &[R] {
        let mirrored = &mut self.rhs[..state.len()];
        self.slab.distribution.mirror(state, mirrored);
        mirrored
    }

    fn solve_shifted(&mut self, energy: R, state: &mut [R]) -> Result<(), Error> {
        let (operator, own) = (Stationary(self.slab.hamiltonian()), self.slab.own());
        operator.write_matrix(energy, self.columns.each_mut().map(|column| &mut column[1..]));
        self.rhs[own.clone()].copy_from_slice(state);
        self.slab.fill_halo(&mut self.rhs);
        operator.weigh(&mut self.rhs);
        let [lower, diag, upper] = [0, 1, 2].map(|k| &self.columns[k][k..][own.clone()]);
        let matrix = Rows::new(lower, diag, upper);
        self.solver.solve(matrix, &self.rhs[own], state).map(drop)
    }
}
