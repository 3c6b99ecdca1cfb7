//! A factored matrix whose rows are shared among ranks.

use std::fmt;

use nshape_core::{Error, Float, Path};

use super::solver::{Job, Rows, Solver, Stored};
use crate::BatchError;
use crate::memory::{copy_of, zeros};

/// One rank's slab of a factored matrix, from [`Solver::factor`].
///
/// It holds a copy of the rank's rows and their pivots: about eight elements a row. The pivots of
/// a matrix that needs pivoting are not kept, so each solve finds them again.
pub struct Factors<T: Float> {
    solver: Solver<T>,
    diagonals: [Vec<T>; 3],
    stored: Option<Stored<T>>,
}

impl<T: Float> Factors<T> {
    pub(super) fn new(like: &Solver<T>, matrix: Rows<'_, T>) -> Result<Self, Error> {
        let (communicator, rows) = (like.distribution.ranks().communicator(), like.rows().len());
        let plan = if like.reduced.is_cyclic() { Solver::cyclic } else { Solver::new };
        let mut solver = plan(communicator, rows)?.with_options(like.options);
        let mut prepare = || {
            let mut x = zeros(rows)?;
            let stored = solver.pivots(Job::new(matrix, matrix.0[1], &mut x))?;
            let [lower, diag, upper] = matrix.0.map(copy_of);
            Ok(([lower?, diag?, upper?], stored, x))
        };
        let (diagonals, stored, mut x) = like.distribution.agree(prepare())?;

        // Only the whole can tell whether it is singular. The diagonal is a right-hand side of the
        // matrix's own scale, and whether its solution fits the type is of no concern.
        let mut factors = Self { solver, diagonals, stored };
        match factors.solve(matrix.0[1], &mut x) {
            Ok(_) | Err(Error::Overflow { .. } | Error::Underflow { .. }) => Ok(factors),
            Err(error) => Err(error),
        }
    }

    /// [`Solver::solve`] with this matrix.
    ///
    /// # Errors
    /// Those of [`Solver::solve`].
    pub fn solve(&mut self, rhs: &[T], x: &mut [T]) -> Result<Path, Error> {
        let matrix = Rows(self.diagonals.each_ref().map(Vec::as_slice));
        self.solver.solve_one(Job::new(matrix, rhs, x), self.stored.as_ref())
    }

    /// [`Solver::solve_many`] with this matrix, for pairs of a right-hand side and a solution.
    ///
    /// # Errors
    /// Those of [`Solver::solve_many`].
    pub fn solve_many(&mut self, sides: &mut [(&[T], &mut [T])]) -> Result<Path, BatchError> {
        let matrix = Rows(self.diagonals.each_ref().map(Vec::as_slice));
        let jobs = sides.iter_mut().map(|(rhs, x)| Job::new(matrix, rhs, x));
        self.solver.solve_all(&mut jobs.collect::<Vec<_>>(), self.stored.as_ref())
    }
}

impl<T: Float> fmt::Debug for Factors<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Factors").field("solver", &self.solver).finish_non_exhaustive()
    }
}
