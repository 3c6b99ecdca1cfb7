//! `nshape solve --mpi --device cuda`.

use nshape::cuda::Element;
use nshape::mpi::{GpuSolver, Rows};
use nshape_tdse::internal::{own_gpu, with_cause};

use super::report;
use crate::arguments::Solve;
use crate::diagnostic::{Diagnostic, Result};
use crate::solve::refusal;
use crate::world::World;

/// Solves this rank's rows of each system.
pub fn solve<'a, T: Element>(
    world: &World,
    rows: usize,
    arguments: &Solve,
    systems: impl Iterator<Item = (Rows<'a, T>, &'a [T], &'a mut [T])>,
) -> Result<nshape::Path> {
    let World { processes, communicator, .. } = world;
    let gpu = own_gpu(&**processes)?;
    let solve = || -> std::result::Result<Vec<_>, _> {
        let plan = if arguments.cyclic { GpuSolver::cyclic } else { GpuSolver::new };
        let mut solver = plan(communicator, &gpu, rows)?.with_options(arguments.options());
        systems.map(|(matrix, rhs, x)| solver.solve(matrix, rhs, x)).collect()
    };
    match solve() {
        Err(nshape::cuda::Error::Solver(cause)) => Err(Diagnostic::new(refusal(cause))),
        other => Ok(report(&with_cause(&**processes, other)?)),
    }
}
