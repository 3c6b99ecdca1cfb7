//! Systems whose rows are shared among ranks.

use std::fmt;
use std::ops::Range;

use nshape_core::layers::{
    Block, Piece, Recipe, Report, Slab, SliceSlab, check_columns, require, scratch_len_on,
};
use nshape_core::{Error, Float, Options, Path, Plan};
use nshape_mpi::mpi::traits::Communicator;
use nshape_mpi::{Joints, Shares, Slabs, Verdict, settle};

use super::Factors;
use crate::BatchError;
use crate::memory::zeros;
use crate::threads::{self, Pool};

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

/// One rank's part of a system, and the room for its part of the solution.
type Job<'a, T> = (Rows<'a, T>, &'a [T], &'a mut [T]);

/// Stored pivots, with the storage that holds them.
pub(super) type Stored<T> = (Recipe<T>, Vec<T>);

/// Solves systems whose rows are shared among ranks in one way. See the [module](super).
pub struct Solver<T: Float> {
    pub(super) shares: Shares,
    pub(super) options: Options,
    pub(super) cyclic: bool,
    joints: Joints<T>,
    /// For the rows before the joint line.
    plan: Plan<T>,
    scratch: Vec<T>,
}

impl<T: Float> Solver<T> {
    /// Plans for systems of which this rank holds `rows` rows.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn new(communicator: &impl Communicator, rows: usize) -> Result<Self, Error> {
        let (shares, plan) = (Shares::new(communicator, rows), Plan::new(rows.saturating_sub(1)));
        let scratch = shares.agree(zeros(scratch_len_on(&plan, threads::expected)))?;
        let (options, joints) = (Options::new(), Joints::new());
        Ok(Self { shares, options, cyclic: false, joints, plan, scratch })
    }

    /// Plans for cyclic systems, whose first `lower` is `A[0, n − 1]` and last `upper` `A[n − 1, 0]`.
    ///
    /// # Errors
    /// [`Error::BadParameter`] for fewer than three rows in all, or [`Error::OutOfMemory`].
    pub fn cyclic(communicator: &impl Communicator, rows: usize) -> Result<Self, Error> {
        let open = Self::new(communicator, rows)?;
        require(open.shares.total() >= 3, "a cyclic system on ranks", "of three rows or more")?;
        Ok(Self { cyclic: true, joints: open.joints.with_cyclic(true), ..open })
    }

    /// Plans this rank's solves with `options`.
    pub fn with_options(self, options: Options) -> Self {
        Self { plan: Plan::with_options(self.plan.rows(), options), options, ..self }
    }

    /// This rank's rows, counted from the start of the whole system.
    pub fn rows(&self) -> Range<usize> {
        self.shares.own()
    }

    /// Solves `matrix · x = rhs`, and keeps the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// If the system needs pivoting, the ranks take turns, which is as slow as one process.
    ///
    /// # Errors
    /// Those of [`Solver::solve`](crate::Solver::solve), and [`Error::BadParameter`] for a cyclic
    /// system that needs pivoting.
    pub fn solve(&mut self, matrix: Rows<'_, T>, rhs: &[T], x: &mut [T]) -> Result<Path, Error> {
        self.solve_one((matrix, rhs, x), None)
    }

    /// Solves several systems, each a matrix, a right-hand side and a solution.
    ///
    /// While one system's messages are in flight, each rank works on the others, so the ranks
    /// hardly wait. The path is [`Path::Pivoted`] if any system's was.
    ///
    /// # Errors
    /// A system that fails spoils no other: the error lists it with its cause. If the ranks differ
    /// in their number of systems, none is solved.
    pub fn solve_many(
        &mut self,
        systems: &mut [(Rows<'_, T>, &[T], &mut [T])],
    ) -> Result<Path, BatchError> {
        let jobs = systems.iter_mut().map(|(matrix, rhs, x)| (*matrix, *rhs, &mut **x));
        self.solve_all(&mut jobs.collect::<Vec<_>>(), None)
    }

    /// Copies this rank's rows of `matrix`, and factors them.
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::OutOfMemory`], [`Error::NotFinite`] or [`Error::Singular`], and
    /// [`Error::BadParameter`] for a cyclic matrix that needs pivoting.
    pub fn factor(&self, matrix: Rows<'_, T>) -> Result<Factors<T>, Error> {
        Factors::new(self, matrix)
    }

    pub(super) fn solve_one(
        &mut self,
        job: Job<'_, T>,
        stored: Option<&Stored<T>>,
    ) -> Result<Path, Error> {
        let mut jobs = [job];
        let verdict = self.attempt(&mut jobs, stored)[0];
        self.conclude(&mut jobs[0], verdict)
    }

    pub(super) fn solve_all(
        &mut self,
        jobs: &mut [Job<'_, T>],
        stored: Option<&Stored<T>>,
    ) -> Result<Path, BatchError> {
        let same = self.shares.ranks().same([jobs.len() as f64]);
        require(same, "the number of systems", "the same on all ranks")?;
        let verdicts = self.attempt(jobs, stored).to_vec();
        let (mut path, mut failures) = (Path::Fast, Vec::new());
        for (system, (job, verdict)) in jobs.iter_mut().zip(verdicts).enumerate() {
            match self.conclude(job, verdict) {
                Ok(Path::Fast) => {}
                Ok(other) => path = other,
                Err(error) => failures.push((system, error)),
            }
        }
        BatchError::of(failures).map_or(Ok(path), Err)
    }

    fn attempt(&mut self, jobs: &mut [Job<'_, T>], stored: Option<&Stored<T>>) -> &[Verdict] {
        let (count, coupled) = (jobs.len(), self.shares.coupled(self.cyclic));
        let mut slabs =
            Jobs { plan: &self.plan, coupled, scratch: &mut self.scratch, stored, jobs };
        // A rank without rows makes no slab, which is what would check its lengths.
        let misfit =
            self.shares.own().is_empty() && slabs.jobs.iter().any(|job| check(0, job).is_err());
        self.joints.solve(&self.shares, (&mut slabs, misfit), count)
    }

    fn conclude(&self, job: &mut Job<'_, T>, verdict: Verdict) -> Result<Path, Error> {
        if verdict == Verdict::Proved {
            return Ok(Path::Fast);
        }
        self.shares.agree(check(self.rows().len(), job))?;
        let rows = Piece { columns: columns(job), coupled: self.shares.coupled(self.cyclic) };
        settle(&self.shares, (rows, self.cyclic), job.2, verdict)
    }

    /// The pivots of this rank's rows before its joint line. This is not collective.
    pub(super) fn pivots(&mut self, job: Job<'_, T>) -> Result<Option<Stored<T>>, Error> {
        check(self.rows().len(), &job)?;
        if self.rows().is_empty() {
            return Ok(None);
        }
        let rows = (columns(&job), self.shares.coupled(self.cyclic));
        let mut slab = SliceSlab::new(&Pool, &self.plan, rows, job.2, &mut self.scratch)?;
        let mut storage = zeros(slab.storage_len())?;
        Ok(Some((slab.factor(&mut storage)?, storage)))
    }
}

fn columns<'a, T>(&(Rows([lower, diag, upper]), rhs, _): &Job<'a, T>) -> [&'a [T]; 4] {
    [lower, diag, upper, rhs]
}

fn check<T>(rows: usize, job: &Job<'_, T>) -> Result<(), Error> {
    check_columns(rows, columns(job), job.2)
}

/// The systems of one call, which take turns with the scratch.
struct Jobs<'a, 'b, T: Float> {
    plan: &'a Plan<T>,
    coupled: [bool; 2],
    scratch: &'a mut [T],
    stored: Option<&'a Stored<T>>,
    jobs: &'a mut [Job<'b, T>],
}

impl<T: Float> Jobs<'_, '_, T> {
    fn slab(&mut self, system: usize) -> Option<SliceSlab<'_, T, Pool>> {
        let job = &mut self.jobs[system];
        let rows = (columns(job), self.coupled);
        let slab = SliceSlab::new(&Pool, self.plan, rows, job.2, self.scratch).ok()?;
        Some(match self.stored {
            Some((recipe, storage)) => slab.with_factors(recipe, storage),
            None => slab,
        })
    }
}

impl<T: Float> Slabs<T> for Jobs<'_, '_, T> {
    fn reduce(&mut self, system: usize) -> Option<Block<T>> {
        self.slab(system)?.reduce().ok()
    }

    fn substitute(&mut self, system: usize, supports: [T; 2]) -> Option<Report<T>> {
        self.slab(system)?.substitute(supports).ok()
    }
}

impl<T: Float> fmt::Debug for Solver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("rows", &self.rows())
            .field("cyclic", &self.cyclic)
            .finish_non_exhaustive()
    }
}
