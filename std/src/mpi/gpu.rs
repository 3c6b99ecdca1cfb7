//! Systems whose rows are shared among ranks that each have a GPU.

use std::fmt;
use std::ops::Range;

use nshape_core::layers::{Piece, check_columns, require};
use nshape_cuda::{Element, Error, Gpu, Route, Streamer};
use nshape_mpi::mpi::traits::Communicator;
use nshape_mpi::{Joints, Shares, Verdict, settle};

use super::Rows;

/// A [`Solver`](super::Solver) in which each rank's rows stream through a GPU. Needs the features
/// `mpi` and `cuda`.
///
/// Where a rank's GPU fails, that rank gets the cause and the others get [`Error::Rank`].
pub struct GpuSolver<T: Element> {
    shares: Shares,
    cyclic: bool,
    joints: Joints<T>,
    /// A rank without rows has none.
    streamer: Option<Streamer<T>>,
}

/// Fails on all ranks if it has on one.
fn agree<V>(shares: &Shares, own: Result<V, Error>) -> Result<V, Error> {
    let failed = shares.ranks().first_with(own.is_err());
    own.and_then(|value| failed.map_or(Ok(value), |rank| Err(Error::Rank(rank))))
}

impl<T: Element> GpuSolver<T> {
    /// Plans for systems of which this rank holds `rows` rows, and solves them on `gpu`.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`], [`Error::Driver`] or [`Error::Rank`].
    pub fn new(communicator: &impl Communicator, gpu: &Gpu, rows: usize) -> Result<Self, Error> {
        let shares = Shares::new(communicator, rows);
        let streamer = agree(&shares, (rows > 0).then(|| Streamer::new(gpu, rows)).transpose())?;
        Ok(Self { shares, cyclic: false, joints: Joints::new(), streamer })
    }

    /// Plans for cyclic systems, whose first `lower` is `A[0, n − 1]` and last `upper` `A[n − 1, 0]`.
    ///
    /// # Errors
    /// Those of [`new`](Self::new), and [`Error::Solver`] for fewer than three rows in all.
    pub fn cyclic(communicator: &impl Communicator, gpu: &Gpu, rows: usize) -> Result<Self, Error> {
        let open = Self::new(communicator, gpu, rows)?;
        require(open.shares.total() >= 3, "a cyclic system on ranks", "of three rows or more")?;
        Ok(Self { cyclic: true, joints: open.joints.with_cyclic(true), ..open })
    }

    /// This rank's rows, counted from the start of the whole system.
    pub fn rows(&self) -> Range<usize> {
        self.shares.own()
    }

    /// Solves `matrix · x = rhs`, and keeps the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// # Errors
    /// [`Error::Solver`] with those of [`Solver::solve`](super::Solver::solve), [`Error::Launch`],
    /// [`Error::Driver`] or [`Error::Rank`].
    pub fn solve(&mut self, matrix: Rows<'_, T>, rhs: &[T], x: &mut [T]) -> Result<Route, Error> {
        let (Rows([lower, diag, upper]), rows) = (matrix, self.rows().len());
        let (columns, coupled) = ([lower, diag, upper, rhs], self.shares.coupled(self.cyclic));
        self.shares.agree(check_columns(rows, columns, x))?;

        let slab = self.streamer.as_mut().map(|streamer| streamer.slab((columns, coupled), x));
        let (verdict, outcome) = self.joints.solve_slab(&self.shares, slab.transpose()?.as_mut());
        if verdict == Verdict::Proved {
            return Ok(Route::Device);
        }
        agree(&self.shares, outcome)?;
        let path = settle(&self.shares, (Piece { columns, coupled }, self.cyclic), x, verdict)?;
        Ok(Route::Host(path))
    }
}

impl<T: Element> fmt::Debug for GpuSolver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GpuSolver").field("rows", &self.rows()).finish_non_exhaustive()
    }
}
