//! `nshape solve --mpi --device cuda`.

use nshape::cuda::{Element, Gpu};
use nshape::mpi::rsmpi::traits::Communicator;
use nshape::mpi::{GpuSolver, Rows};
use nshape_tdse::Error;

use super::report;
use crate::arguments::Solve;
use crate::diagnostic::{Diagnostic, Result};
use crate::solve::refusal;
use crate::world::World;

/// Solves this rank's rows of each system. The ranks of a machine take its GPUs in turn.
pub fn solve<'a, T: Element>(
    world: &World,
    rows: usize,
    arguments: &Solve,
    systems: impl Iterator<Item = (Rows<'a, T>, &'a [T], &'a mut [T])>,
) -> Result<nshape::Path> {
    let World { processes, communicator, .. } = world;
    let place = communicator.split_shared(0).rank() as usize;
    let gpu = Gpu::count().and_then(|count| Gpu::new(place % count.max(1)));
    let gpu = processes.agree(gpu.map_err(Error::from))?;
    let solve = || {
        let plan = if arguments.cyclic { GpuSolver::cyclic } else { GpuSolver::new };
        let mut solver = plan(communicator, &gpu, rows)?.with_options(arguments.options());
        systems.map(|(matrix, rhs, x)| solver.solve(matrix, rhs, x)).collect()
    };
    // The rank that knows the cause tells it.
    let routes: Vec<_> = processes.agree(match solve() {
        Err(nshape::cuda::Error::Rank(_)) => Ok(Vec::new()),
        Err(nshape::cuda::Error::Solver(cause)) => Err(Diagnostic::new(refusal(cause))),
        other => other.map_err(|error| Error::from(error).into()),
    })?;
    Ok(report(&routes))
}
