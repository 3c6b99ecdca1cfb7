//! `nshape solve` for a system that fits in memory.

use nshape::{Float, Path, Solver, Tridiagonal};

use super::arrays::Arrays;
use super::destination::Destination;
use super::system::{self, Origin};
use super::trust::{self, Doubt};
use super::{Element, refusal};
use crate::arguments::Solve;
use crate::column::{Column, Kind, Scalar, for_kind};
use crate::diagnostic::{Result, tell};
use crate::memory::{Budget, Pages};
use crate::threads;

/// The bytes a row besides the input. There are five vectors: the solution, at most one of scratch,
/// and three to refine or for the last resort. The error bound takes less than a byte.
fn working_bytes(kind: Kind) -> usize {
    5 * kind.bytes() + 1
}

/// Whether the arrays can be solved within `memory` bytes.
pub fn fits(arrays: &Arrays, memory: u64) -> bool {
    bytes_for(arrays) <= memory
}

fn bytes_for(arrays: &Arrays) -> u64 {
    let (shape, kind) = (arrays.shape(), arrays.kind());
    let per_row = (3 + shape.columns) * kind.bytes() + working_bytes(kind);
    (shape.rows as u64).saturating_mul(per_row as u64)
}

/// Solves arrays that [fit](fits) in `memory` bytes.
pub fn run_arrays<T: Scalar + Element>(
    arguments: &Solve,
    arrays: &Arrays,
    destination: &Destination,
    memory: u64,
) -> Result<()> {
    let (n, width) = (arrays.shape().rows, 3 + arrays.shape().columns);
    let mut pages = Pages::<T>::zeros((width + 1) * n).map_err(|error| arrays.blame(error))?;
    let mut rest = pages.values();
    let mut vectors: Vec<_> = (0..=width).filter_map(|_| rest.split_off_mut(..n)).collect();
    arrays.read_on_threads(&mut vectors[..width])?;
    let (origin, spare) = (arrays.origin(), memory - bytes_for(arrays));
    // The arrays have been transposed as they were read.
    Job { arguments, transpose: false, origin, destination, spare }.run(&mut vectors)
}

/// Reads inputs of any format from start to end, and solves.
pub fn run(arguments: &Solve, destination: &Destination, budget: &mut Budget) -> Result<()> {
    let (columns, origin) = system::load(arguments, budget)?;
    let kind = columns.iter().map(Column::kind).fold(f32::KIND, Kind::join);
    for_kind!(kind, run_columns)(arguments, columns, &origin, destination, budget)
}

fn run_columns<T: Scalar + Element>(
    arguments: &Solve,
    columns: Vec<Column>,
    origin: &Origin,
    destination: &Destination,
    budget: &mut Budget,
) -> Result<()> {
    let n = columns[0].rows();
    let prepare = || -> Result<_> {
        budget.claim(n, working_bytes(T::KIND), &format!("solving {n} rows"))?;
        let columns = columns.into_iter().map(|column| column.into_vec(budget));
        Ok((columns.collect::<Result<Vec<Vec<T>>>>()?, Pages::zeros(n)?))
    };
    let (mut columns, mut pages) = prepare().map_err(|error| origin.blame(error))?;
    let mut vectors: Vec<_> = columns.iter_mut().map(Vec::as_mut_slice).collect();
    vectors.push(pages.values());
    let (transpose, spare) = (arguments.transpose, budget.left());
    Job { arguments, transpose, origin, destination, spare }.run(&mut vectors)
}

/// What to do with a system that has been read.
struct Job<'a> {
    arguments: &'a Solve,
    transpose: bool,
    origin: &'a Origin,
    destination: &'a Destination,
    /// The bytes of the budget that are left.
    spare: u64,
}

impl Job<'_> {
    /// Takes the three diagonals, the right-hand sides, and one free vector.
    fn run<T: Scalar + Element>(&self, vectors: &mut [&mut [T]]) -> Result<()> {
        let [lower, diag, upper, sides @ .., free] = vectors else { unreachable!("too few") };
        let refuse = |error: nshape::Error| self.origin.at_row(error.row(), refusal(error));
        let matrix = self.matrix([lower, diag, upper]).map_err(refuse)?;
        #[cfg(feature = "cuda")]
        if self.arguments.hardware.device == crate::arguments::Device::Cuda {
            use crate::gpu;
            let path =
                gpu::solve(self.arguments.options(), matrix, sides, free).map_err(|error| {
                    match error {
                        nshape::cuda::Error::Solver(cause) => refuse(cause),
                        other => self
                            .origin
                            .blame(crate::Diagnostic::from(nshape_tdse::Error::from(other))),
                    }
                })?;
            self.origin.warn_of(path);
            tell("note: the error is not bounded on a GPU");
            return self.destination.write(sides);
        }

        let (mut solver, count) =
            (Solver::with_options(matrix.rows(), self.arguments.options()), sides.len());
        let (mut path, mut doubts, mut written) = (Path::Fast, Vec::new(), Ok(()));
        // A closer look at a solution needs every row, whatever was asked for.
        let mut thorough = self.arguments.normwise.then(|| Solver::new(matrix.rows()));
        for side in 0..count {
            path = path.max(solver.solve(matrix, sides[side], free).map_err(refuse)?);
            std::mem::swap(&mut sides[side], free);
            let mut judge = || {
                let solver = thorough.as_mut().unwrap_or(&mut solver);
                let doubt = trust::doubt(matrix, free, sides[side], solver, self.spare);
                doubts.extend(doubt.map(|doubt| (side, doubt)));
            };
            if side + 1 < count {
                judge();
            } else {
                threads::join(&mut || written = self.destination.write(sides), &mut judge);
            }
        }
        self.origin.warn_of(path);
        self.report(&doubts, count, T::KIND);
        written
    }

    fn matrix<'a, T: Float>(
        &self,
        [lower, diag, upper]: [&'a [T]; 3],
    ) -> std::result::Result<Tridiagonal<'a, T>, nshape::Error> {
        let make = if self.arguments.cyclic { Tridiagonal::cyclic } else { Tridiagonal::new };
        make(lower, diag, upper).map(|it| if self.transpose { it.transposed() } else { it })
    }

    /// Tells of the first of the gravest doubts about the solutions for so many `sides`.
    fn report(&self, doubts: &[(usize, Doubt)], sides: usize, kind: Kind) {
        let gravest = doubts.iter().min_by_key(|(_, doubt)| matches!(doubt, Doubt::Unsettled));
        let Some(&(side, doubt)) = gravest else { return };
        let place = match doubt {
            Doubt::Unsettled => {
                return tell("note: the error of the solution could not be bounded");
            }
            Doubt::Everywhere => String::new(),
            Doubt::Around(row) => format!(" around row {row}"),
        };
        let which = match (sides, doubts.len() - 1) {
            (1, _) => String::new(),
            (_, 0) => format!(" for right-hand side {}", side + 1),
            (_, more) => format!(" for right-hand side {} and {more} more", side + 1),
        };
        let advice = if kind.double { "" } else { "; try double precision" };
        let warning = format!(
            "the matrix is ill-conditioned: the error may exceed the solution{which}, \
             so no digit can be trusted{place}{advice}"
        );
        self.origin.blame(warning).warn();
    }
}
