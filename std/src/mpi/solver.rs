//! Systems whose rows are shared among ranks.

use std::fmt;
use std::ops::Range;

use nshape_core::internal::errors::check_columns;
use nshape_core::internal::resources::FactorLayout;
use nshape_core::internal::rows::{Columns, Row};
use nshape_core::internal::slabs::{Block, FirstPass, Slab, SlabReport, SlabRows, SliceSlab};
use nshape_core::{Error, Float, Options, Path, Plan};
use nshape_mpi::mpi::traits::Communicator;
use nshape_mpi::{Distribution, ReducedSystem, Slabs, Slices};

use super::Factors;
use super::cores::distribute;
use crate::BatchError;
use crate::memory::zeros;
use crate::planned::Planned;
use crate::threads::Pool;

/// One rank's rows of a matrix: row i is `lower[i]·x[i − 1] + diag[i]·x[i] + upper[i]·x[i + 1]`.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a, T>(pub(super) [&'a [T]; 3]);

impl<'a, T> Rows<'a, T> {
    /// Borrows three slices of one length, which the solver checks.
    ///
    /// The first `lower` and the last `upper` of the whole matrix count only if it is cyclic.
    pub fn new(lower: &'a [T], diag: &'a [T], upper: &'a [T]) -> Self {
        Self([lower, diag, upper])
    }
}

/// One rank's slab of a system, and the room for its slab of the solution.
pub(super) struct Job<'a, T> {
    columns: Columns<'a, T>,
    x: &'a mut [T],
}

impl<'a, T> Job<'a, T> {
    pub fn new(Rows([lower, diag, upper]): Rows<'a, T>, rhs: &'a [T], x: &'a mut [T]) -> Self {
        Self { columns: Row { lower, diag, upper, rhs }, x }
    }

    pub fn check(&self, rows: usize) -> Result<(), Error> {
        check_columns(rows, self.columns, self.x)
    }
}

/// Stored pivots.
pub(super) struct Stored<T> {
    layout: FactorLayout<T>,
    storage: Vec<T>,
}

/// Solves systems whose rows are shared among ranks in one way. See the [module](super).
pub struct Solver<T: Float> {
    pub(super) distribution: Distribution,
    pub(super) options: Options,
    pub(super) reduced: ReducedSystem<T>,
    /// For the rows before the joint line.
    planned: Planned<T>,
}

impl<T: Float> Solver<T> {
    /// Plans for systems of which this rank holds `rows` rows.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn new(communicator: &impl Communicator, rows: usize) -> Result<Self, Error> {
        let distribution = distribute(communicator, rows);
        let planned = distribution.agree(Planned::new(Plan::new(rows.saturating_sub(1))))?;
        Ok(Self { distribution, options: Options::new(), reduced: ReducedSystem::open(), planned })
    }

    /// Plans for cyclic systems, whose first `lower` is `A[0, n − 1]` and last `upper` `A[n − 1, 0]`.
    ///
    /// # Errors
    /// [`Error::BadParameter`] for fewer than three rows in all, or [`Error::OutOfMemory`].
    pub fn cyclic(communicator: &impl Communicator, rows: usize) -> Result<Self, Error> {
        let open = Self::new(communicator, rows)?;
        Ok(Self { reduced: ReducedSystem::cyclic(&open.distribution)?, ..open })
    }

    /// Plans this rank's solves with `options`. Rank 0's tell whether the promise is
    /// [normwise](Options::normwise).
    pub fn with_options(self, options: Options) -> Self {
        let plan = Plan::with_options(self.planned.plan.rows(), options);
        let reduced = self.reduced.with_promise(options.promise());
        Self { planned: self.planned.replan(plan), reduced, options, ..self }
    }

    /// This rank's rows, counted from the start of the whole system.
    pub fn rows(&self) -> Range<usize> {
        self.distribution.own()
    }

    /// Solves `matrix · x = rhs`, and keeps the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// The ranks also pivot at the same time. Only in the last resort do they take turns, which is as
    /// slow as one process.
    ///
    /// # Errors
    /// Those of [`Solver::solve`](crate::Solver::solve).
    pub fn solve(&mut self, matrix: Rows<'_, T>, rhs: &[T], x: &mut [T]) -> Result<Path, Error> {
        self.solve_one(Job::new(matrix, rhs, x), None)
    }

    /// Solves several systems, each a matrix, a right-hand side and a solution.
    ///
    /// They all travel in the messages of one solve. The path is the greatest of any system's.
    ///
    /// # Errors
    /// A system that fails spoils no other: the error lists it with its cause. If the ranks differ
    /// in their number of systems, none is solved.
    pub fn solve_many(
        &mut self,
        systems: &mut [(Rows<'_, T>, &[T], &mut [T])],
    ) -> Result<Path, BatchError> {
        let jobs = systems.iter_mut().map(|(matrix, rhs, x)| Job::new(*matrix, rhs, x));
        self.solve_all(&mut jobs.collect::<Vec<_>>(), None)
    }

    /// Copies this rank's rows of `matrix`, and factors them.
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::OutOfMemory`], [`Error::NotFinite`] or [`Error::Singular`].
    pub fn factor(&self, matrix: Rows<'_, T>) -> Result<Factors<T>, Error> {
        Factors::new(self, matrix)
    }

    pub(super) fn solve_one(
        &mut self,
        job: Job<'_, T>,
        stored: Option<&Stored<T>>,
    ) -> Result<Path, Error> {
        let mut jobs = [job];
        self.attempt(&mut jobs, stored);
        self.conclude(0, &mut jobs[0])
    }

    pub(super) fn solve_all(
        &mut self,
        jobs: &mut [Job<'_, T>],
        stored: Option<&Stored<T>>,
    ) -> Result<Path, BatchError> {
        self.distribution.ranks().require_same([jobs.len() as f64], "the number of systems")?;
        self.attempt(jobs, stored);
        self.conclude_all(jobs.iter_mut().enumerate())
    }

    /// The escalation for each of some systems of the last check, with its number.
    pub(super) fn conclude_all<'a, 'b: 'a>(
        &mut self,
        jobs: impl Iterator<Item = (usize, &'a mut Job<'b, T>)>,
    ) -> Result<Path, BatchError> {
        let (mut path, mut failures) = (Path::Fast, Vec::new());
        for (system, job) in jobs {
            match self.conclude(system, job) {
                Ok(own) => path = path.max(own),
                Err(error) => failures.push((system, error)),
            }
        }
        BatchError::of(failures).map_or(Ok(path), Err)
    }

    pub(super) fn attempt(&mut self, jobs: &mut [Job<'_, T>], stored: Option<&Stored<T>>) {
        let (count, coupled) = (jobs.len(), self.coupled());
        // A rank without rows makes no slab, which is what would check its lengths.
        let refuses = self.rows().is_empty() && jobs.iter().any(|job| job.check(0).is_err());
        let mut slabs =
            Jobs { planned: &mut self.planned, coupled, stored, jobs, refuses, first_pass: None };
        self.reduced.solve(&self.distribution, &mut slabs, count);
    }

    fn coupled(&self) -> [bool; 2] {
        self.distribution.coupled(self.reduced.is_cyclic())
    }

    fn conclude(&mut self, system: usize, job: &mut Job<'_, T>) -> Result<Path, Error> {
        if self.reduced.is_proved(system) {
            return Ok(Path::Fast);
        }
        self.distribution.agree(job.check(self.rows().len()).and(self.planned.host().map(drop)))?;
        let rows = SlabRows { columns: job.columns, coupled: self.coupled() };
        let slices = Slices { rows, host: self.planned.host()? };
        self.reduced.escalate(&self.distribution, system, slices, job.x)
    }

    /// The pivots of this rank's rows before its joint line. This is not collective.
    pub(super) fn pivots(&mut self, job: Job<'_, T>) -> Result<Option<Stored<T>>, Error> {
        job.check(self.rows().len())?;
        if self.rows().is_empty() {
            return Ok(None);
        }
        let rows = SlabRows { columns: job.columns, coupled: self.coupled() };
        let mut slab = SliceSlab::new(self.planned.host()?, rows, job.x)?;
        let mut storage = zeros(slab.storage_len())?;
        Ok(Some(Stored { layout: slab.factor(&mut storage)?, storage }))
    }
}

/// The systems of one call, which take turns with the scratch.
struct Jobs<'a, 'b, T: Float> {
    planned: &'a mut Planned<T>,
    coupled: [bool; 2],
    stored: Option<&'a Stored<T>>,
    jobs: &'a mut [Job<'b, T>],
    refuses: bool,
    /// Of the system that was reduced last.
    first_pass: Option<FirstPass<T::Real>>,
}

impl<T: Float> Jobs<'_, '_, T> {
    fn slab(&mut self, system: usize) -> Option<SliceSlab<'_, T, Pool>> {
        let job = &mut self.jobs[system];
        let host = self.planned.host().ok()?;
        let slab =
            SliceSlab::new(host, SlabRows { columns: job.columns, coupled: self.coupled }, job.x)
                .ok()?;
        Some(match self.stored {
            Some(Stored { layout, storage }) => slab.with_factors(layout, storage),
            None => slab,
        })
    }
}

impl<T: Float> Slabs<T> for Jobs<'_, '_, T> {
    fn refuses(&self) -> bool {
        self.refuses
    }

    fn reduce(&mut self, system: usize) -> Option<Block<T>> {
        self.first_pass = None;
        let mut slab = self.slab(system)?;
        let block = slab.reduce().ok();
        self.first_pass = slab.first_pass;
        block
    }

    fn substitute(&mut self, system: usize, supports: [T; 2]) -> Option<SlabReport<T>> {
        let first_pass = self.first_pass.take();
        let mut slab = self.slab(system)?;
        slab.first_pass = first_pass;
        slab.substitute(supports).ok()
    }
}

impl<T: Float> fmt::Debug for Solver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("rows", &self.rows())
            .field("cyclic", &self.reduced.is_cyclic())
            .finish_non_exhaustive()
    }
}
