//! `nshape solve` for a system that fits in memory.

use nshape::{Float, Real, Solver, Tridiagonal};

use super::arrays::Arrays;
use super::destination::Destination;
use super::system::{self, Origin};
use crate::arguments::Solve;
use crate::column::{Column, Kind, Scalar, for_kind};
use crate::diagnostic::{Result, tell};
use crate::memory::{self, Budget};

/// Vectors of n values besides the input: the solution, at most one of scratch, and three for U if
/// the system needs pivoting.
const LEAST_VECTORS: usize = 5;

/// The further vectors for the condition estimate: three for the factors' copy of the matrix and
/// five for the factors themselves. Its own three take the place of U.
const ESTIMATE_VECTORS: usize = 8;

/// The further vectors that the factors of a cyclic matrix take.
const CYCLIC_VECTORS: usize = 3;

/// Whether the arrays can be solved within `memory` bytes, if without the estimate.
pub fn fits(arrays: &Arrays, memory: u64) -> bool {
    let per_row = arrays.bytes_per_row() + LEAST_VECTORS * arrays.kind().bytes();
    arrays.shape().rows as u128 * per_row as u128 <= memory.into()
}

pub fn run(arguments: &Solve, destination: &Destination, budget: &mut Budget) -> Result<()> {
    let (columns, origin) = system::load(arguments, budget)?;
    let kind = columns.iter().map(Column::kind).fold(f32::KIND, Kind::join);
    for_kind!(kind, run_as)(arguments, columns, origin, destination, budget)
}

fn run_as<T: Scalar + super::Element>(
    arguments: &Solve,
    columns: Vec<Column>,
    origin: Origin,
    destination: &Destination,
    budget: &mut Budget,
) -> Result<()> {
    let n = columns[0].rows();
    let prepare = || -> Result<_> {
        budget.claim(n, LEAST_VECTORS * size_of::<T>(), &format!("solving {n} rows"))?;
        let columns = columns.into_iter().map(|column| column.into_vec(budget));
        Ok((columns.collect::<Result<Vec<Vec<T>>>>()?, memory::zeros(n)?))
    };
    let (mut columns, spare) = prepare().map_err(|error| origin.blame(error))?;
    #[cfg(feature = "cuda")]
    if arguments.hardware.device == crate::arguments::Device::Cuda {
        use crate::gpu;
        let (diagonals, sides) = columns.split_at_mut(3);
        let matrix = matrix_of(arguments, diagonals).map_err(Into::into);
        let solved = matrix.and_then(|matrix| gpu::solve(matrix, sides, spare));
        let diagnose = |error| crate::diagnostic::Diagnostic::from(nshape_tdse::Error::from(error));
        solved.map_err(|error| origin.at_row(gpu::row_of(&error), diagnose(error)))?;
        tell("note: the condition number is not estimated on a GPU");
        return destination.write(sides);
    }
    let vectors = ESTIMATE_VECTORS + if arguments.cyclic { CYCLIC_VECTORS } else { 0 };
    let estimate = n as u64 * (vectors * size_of::<T>()) as u64 <= budget.left();

    let (diagonals, sides) = columns.split_at_mut(3);
    let reciprocal_condition = solve(arguments, diagonals, sides, spare, estimate)
        .map_err(|error| origin.at_row(error.row(), error))?;
    match reciprocal_condition.map(distrust) {
        None => tell("note: the condition number was not estimated, for lack of memory"),
        Some(None) => {}
        Some(Some(warning)) => origin.blame(warning).warn(),
    }
    destination.write(sides)
}

/// Replaces each right-hand side by its solution, and may `estimate` 1/(‖A‖₁‖A⁻¹‖₁).
fn solve<T: Float>(
    arguments: &Solve,
    diagonals: &[Vec<T>],
    sides: &mut [Vec<T>],
    mut spare: Vec<T>,
    estimate: bool,
) -> std::result::Result<Option<T::Real>, nshape::Error> {
    let matrix = matrix_of(arguments, diagonals)?;
    let mut solver = Solver::new(spare.len());
    let factors = estimate.then(|| solver.factor(matrix)).transpose()?;
    for side in sides {
        match &factors {
            Some(factors) => factors.solve(side, &mut spare)?,
            None => solver.solve(matrix, side, &mut spare)?,
        };
        std::mem::swap(side, &mut spare);
    }
    factors.map(|factors| factors.reciprocal_condition()).transpose()
}

fn matrix_of<'a, T: Float>(
    arguments: &Solve,
    diagonals: &'a [Vec<T>],
) -> std::result::Result<Tridiagonal<'a, T>, nshape::Error> {
    let make = if arguments.cyclic { Tridiagonal::cyclic } else { Tridiagonal::new };
    let matrix = make(&diagonals[0], &diagonals[1], &diagonals[2])?;
    Ok(if arguments.transpose { matrix.transposed() } else { matrix })
}

/// A warning if rounding alone may change the solution by as much as its own size.
fn distrust<R: Real>(reciprocal_condition: R) -> Option<String> {
    let condition = reciprocal_condition.recip().to_f64().filter(|value| value.is_finite());
    (reciprocal_condition < R::epsilon()).then(|| {
        format!(
            "the matrix is ill-conditioned: its condition number is {}, \
             so no digit of the solution can be trusted{}",
            condition.map_or("too large to estimate".to_owned(), |it| format!("about {it:.0e}")),
            if size_of::<R>() < size_of::<f64>() { "; try double precision" } else { "" },
        )
    })
}
