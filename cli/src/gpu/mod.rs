//! `nshape solve --device cuda`.

#[cfg(feature = "mpi")]
pub mod ranks;

use nshape::Tridiagonal;
use nshape::cuda::{Element, Error, Gpu, Route, Solver};

use crate::diagnostic::tell;

/// Replaces each right-hand side by its solution.
pub fn solve<'a, T: Element>(
    matrix: Tridiagonal<'_, T>,
    sides: &mut [&'a mut [T]],
    spare: &mut &'a mut [T],
) -> Result<(), Error> {
    let (mut solver, mut routes) = (Solver::new(&Gpu::new(0)?, spare.len())?, Vec::new());
    for side in sides {
        routes.push(solver.solve(matrix, side, spare)?);
        std::mem::swap(side, spare);
    }
    report(&routes);
    Ok(())
}

/// Says if the CPU had to take over.
fn report(routes: &[Route]) {
    if routes.iter().any(|&route| route != Route::Device) {
        tell("note: the GPU could not prove its answer without pivoting, so the CPU took over");
    }
}
