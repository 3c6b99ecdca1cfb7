//! `nshape solve --device cuda`.

#[cfg(feature = "mpi")]
pub mod ranks;

use nshape::Tridiagonal;
use nshape::cuda::{Element, Error, Gpu, Route, Solver};

use crate::diagnostic::tell;

/// The row that an error names.
pub fn row_of(error: &Error) -> Option<usize> {
    if let Error::Solver(cause) = error { cause.row() } else { None }
}

/// Replaces each right-hand side by its solution.
pub fn solve<T: Element>(
    matrix: Tridiagonal<'_, T>,
    sides: &mut [Vec<T>],
    mut spare: Vec<T>,
) -> Result<(), Error> {
    let (mut solver, mut routes) = (Solver::new(&Gpu::new(0)?, spare.len())?, Vec::new());
    for side in sides {
        routes.push(solver.solve(matrix, side, &mut spare)?);
        std::mem::swap(side, &mut spare);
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
