//! Systems that do not fit in memory, from any source that can be read twice.
//!
//! The rows come a slab at a time. The first pass reduces every slab to a few
//! numbers, and the second substitutes. A thread reads the next slab while this one is worked on.
//!
//! ```
//! use nshape::stream::{Solver, Source};
//!
//! /// −x[i−1] + 2x[i] − x[i+1] = 2, whose rows are made when they are asked for.
//! struct Poisson;
//!
//! impl Source<f64> for Poisson {
//!     fn rows(&self) -> usize {
//!         100_000
//!     }
//!
//!     fn read(&mut self, _first: usize, columns: &mut [&mut [f64]]) -> std::io::Result<()> {
//!         columns.iter_mut().zip([-1.0, 2.0, -1.0, 2.0]).for_each(|(column, it)| column.fill(it));
//!         Ok(())
//!     }
//! }
//!
//! let mut start = 0.0;
//! Solver::new(2 << 20).solve(&mut Poisson, |first, x| {
//!     if first == 0 {
//!         start = x[0][0];
//!     }
//!     Ok(())
//! })?;
//! assert!((start / 100_000.0 - 1.0).abs() < 1e-6);
//! # Ok::<(), nshape::stream::Error>(())
//! ```

mod candidate;
mod cut;
mod passes;
mod reader;
mod spill;
mod spilled;
mod unnamed;

use std::path::PathBuf;
use std::{fmt, io};

use nshape_core::internal::errors::require;
use nshape_core::{Float, Options, Path};

use self::cut::Cut;

/// The rows of a system, which can be read from the start more than once.
pub trait Source<T>: Send {
    /// The number of rows.
    fn rows(&self) -> usize;

    /// The number of right-hand sides.
    fn sides(&self) -> usize {
        1
    }

    /// Whether the first `lower` is `A[0, n − 1]` and the last `upper` is `A[n − 1, 0]`. If not,
    /// those two are ignored.
    fn cyclic(&self) -> bool {
        false
    }

    /// Fills the `columns`, which are `lower`, `diag`, `upper` and the right-hand sides, with the
    /// rows from `first` on.
    ///
    /// `first` is either 0, which starts a pass, or the row after the last that was read. Every
    /// pass must give the same numbers.
    ///
    /// # Errors
    /// Any, which ends the solve with [`Error::Read`].
    fn read(&mut self, first: usize, columns: &mut [&mut [T]]) -> io::Result<()>;
}

/// Receives the solutions from some row on.
type Sink<'a, T> = dyn FnMut(usize, &[&[T]]) -> io::Result<()> + 'a;

/// Solves systems from a [`Source`] within a budget of memory.
#[derive(Clone, Debug)]
pub struct Solver {
    memory: usize,
    folder: PathBuf,
    options: Options,
}

impl Solver {
    /// A solver that allocates at most `memory` bytes.
    pub fn new(memory: usize) -> Self {
        Self { memory, folder: std::env::temp_dir(), options: Options::new() }
    }

    /// Solves with `options`.
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Puts the temporary file into `folder`, instead of the system's folder for such files.
    pub fn with_temporary_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// Solves, and keeps the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// `write` receives the solution slab by slab and in order: the number of the slab's first
    /// row, and a column for each right-hand side. It is the solution only once this returns `Ok`.
    ///
    /// If the check at the end of the second pass leaves a doubt, the source is read a third time,
    /// into a temporary file. If the system is then solved again, `write` starts again from row 0.
    ///
    /// # Errors
    /// Each kind of [`Error`].
    pub fn solve<T: Float>(
        &self,
        source: &mut impl Source<T>,
        mut write: impl FnMut(usize, &[&[T]]) -> io::Result<()>,
    ) -> Result<Path, Error> {
        require(source.sides() > 0, "the number of right-hand sides", "at least 1")?;
        let cut = Cut::within::<T>(source, self.memory, self.options)?;
        if cut.slabs() <= 1 {
            return passes::solve_at_once(source, cut, &mut write);
        }
        candidate::solve(source, cut, &self.folder, &mut write)
    }
}

/// Why a system was not solved.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// What [`Solver::solve`](crate::Solver::solve) would have said.
    Solve(crate::Error),
    /// The budget is too small for a system of this size.
    #[non_exhaustive]
    Budget {
        /// The least number of bytes that will do.
        needed: usize,
    },
    /// The source failed.
    Read(io::Error),
    /// The receiver of the solution failed.
    Write(io::Error),
    /// The temporary file could not be made, written or read.
    Temporary(io::Error),
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        Self::Solve(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Solve(error) => error.fmt(f),
            Self::Budget { needed } => {
                write!(f, "the memory budget is too small: this system needs {needed} bytes")
            }
            Self::Read(error) => write!(f, "cannot read the system: {error}"),
            Self::Write(error) => write!(f, "cannot write the solution: {error}"),
            Self::Temporary(error) => {
                write!(
                    f,
                    "the system needs pivoting or a closer check, and the temporary file failed: {error}"
                )
            }
        }
    }
}

impl std::error::Error for Error {}
