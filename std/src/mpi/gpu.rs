//! Systems whose rows are shared among ranks that each have a GPU.

use std::fmt;
use std::ops::Range;

use nshape_core::internal::errors::check_columns;
use nshape_core::internal::rows::Row;
use nshape_core::internal::slabs::SlabRows;
use nshape_core::{Options, Plan};
use nshape_cuda::{Element, Error, Gpu, Route, Streamer};
use nshape_mpi::mpi::traits::Communicator;
use nshape_mpi::{Distribution, ReducedSystem, Slices};

use super::Rows;
use super::cores::distribute;
use crate::planned::Planned;

/// A [`Solver`](super::Solver) in which each rank's rows stream through a GPU. Needs the features
/// `mpi` and `cuda`.
///
/// Where a rank's GPU fails, that rank gets the cause and the others get [`Error::Rank`].
pub struct GpuSolver<T: Element> {
    distribution: Distribution,
    options: Options,
    reduced: ReducedSystem<T>,
    /// A rank without rows has none.
    streamer: Option<Streamer<T>>,
}

/// Fails on all ranks if it has on one.
pub(super) fn agree<V>(distribution: &Distribution, own: Result<V, Error>) -> Result<V, Error> {
    let failed = distribution.ranks().first_with(own.is_err());
    own.and_then(|value| failed.map_or(Ok(value), |rank| Err(Error::Rank(rank))))
}

impl<T: Element> GpuSolver<T> {
    /// Plans for systems of which this rank holds `rows` rows, and solves them on `gpu`.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`], [`Error::Driver`] or [`Error::Rank`].
    pub fn new(communicator: &impl Communicator, gpu: &Gpu, rows: usize) -> Result<Self, Error> {
        let distribution = distribute(communicator, rows);
        let streamer =
            agree(&distribution, (rows > 0).then(|| Streamer::new(gpu, rows)).transpose())?;
        Ok(Self { distribution, options: Options::new(), reduced: ReducedSystem::open(), streamer })
    }

    /// Plans for cyclic systems, whose first `lower` is `A[0, n − 1]` and last `upper` `A[n − 1, 0]`.
    ///
    /// # Errors
    /// Those of [`new`](Self::new), and [`Error::Solver`] for fewer than three rows in all.
    pub fn cyclic(communicator: &impl Communicator, gpu: &Gpu, rows: usize) -> Result<Self, Error> {
        let open = Self::new(communicator, gpu, rows)?;
        Ok(Self { reduced: ReducedSystem::cyclic(&open.distribution)?, ..open })
    }

    /// Takes `options` for the promise, which is rank 0's, and for what the CPU solves again.
    pub fn with_options(self, options: Options) -> Self {
        Self { reduced: self.reduced.with_promise(options.promise()), options, ..self }
    }

    /// This rank's rows, counted from the start of the whole system.
    pub fn rows(&self) -> Range<usize> {
        self.distribution.own()
    }

    /// Solves `matrix · x = rhs`, and keeps the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// # Errors
    /// [`Error::Solver`] with those of [`Solver::solve`](super::Solver::solve), [`Error::Launch`],
    /// [`Error::Driver`] or [`Error::Rank`].
    pub fn solve(&mut self, matrix: Rows<'_, T>, rhs: &[T], x: &mut [T]) -> Result<Route, Error> {
        let (Rows([lower, diag, upper]), rows) = (matrix, self.rows().len());
        let columns = Row { lower, diag, upper, rhs };
        self.distribution.agree(check_columns(rows, columns, x))?;
        let rows =
            SlabRows { columns, coupled: self.distribution.coupled(self.reduced.is_cyclic()) };

        let slab = self.streamer.as_mut().map(|streamer| streamer.slab(rows, x));
        let outcome = self.reduced.solve_slab(&self.distribution, slab.transpose()?.as_mut());
        if self.reduced.is_proved(0) {
            return Ok(Route::Device);
        }
        agree(&self.distribution, outcome)?;
        let plan = Plan::with_options(x.len().saturating_sub(1), self.options);
        let mut planned = self.distribution.agree(Planned::new(plan))?;
        let slices = Slices { rows, host: planned.host()? };
        Ok(Route::Host(self.reduced.escalate(&self.distribution, 0, slices, x)?))
    }
}

impl<T: Element> fmt::Debug for GpuSolver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GpuSolver").field("rows", &self.rows()).finish_non_exhaustive()
    }
}
