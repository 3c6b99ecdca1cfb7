//! `nshape solve --device cuda`.

#[cfg(feature = "mpi")]
pub mod ranks;

use nshape::cuda::{Element, Error, Gpu, Route, Solver};
use nshape::{Options, Path, Tridiagonal};

use crate::diagnostic::tell;

/// Replaces each right-hand side by its solution.
pub fn solve<'a, T: Element>(
    options: Options,
    matrix: Tridiagonal<'_, T>,
    sides: &mut [&'a mut [T]],
    spare: &mut &'a mut [T],
) -> Result<Path, Error> {
    let (mut solver, mut routes) =
        (Solver::new(&Gpu::new(0)?, spare.len())?.with_options(options), Vec::new());
    for side in sides {
        routes.push(solver.solve(matrix, side, spare)?);
        std::mem::swap(side, spare);
    }
    Ok(report(&routes))
}

/// Says if the CPU had to take over, and returns the greatest path that it took.
fn report(routes: &[Route]) -> Path {
    let on_host = routes
        .iter()
        .filter_map(|route| if let Route::Host(path) = route { Some(*path) } else { None });
    let taken = on_host.max().inspect(|_| {
        tell("note: the GPU could not prove its answer without pivoting, so the CPU took over");
    });
    taken.unwrap_or(Path::Fast)
}
