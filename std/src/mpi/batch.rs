//! Many systems whose rows are all shared among ranks in one way.

use std::fmt;
use std::ops::Range;

use nshape_core::internal::errors::require;
use nshape_core::internal::rows::not_a_number;
use nshape_core::internal::slabs::Reach;
use nshape_core::{Error, Float, Layout, Matrices, Options, Path};
use nshape_mpi::mpi::traits::Communicator;

use super::batch_lanes::{Call, Lanes};
use super::batch_rows::BatchRows;
use super::solver::{Job, Rows, Solver};
use crate::BatchError;
use crate::batch::in_place;
use crate::memory::{grown, zeros};

/// The most systems that go to the escalation one by one before all are tried again with their whole
/// fill-in, which takes no more messages for many than for one.
const FEW_SYSTEMS: usize = 8;

/// Whether systems have been through the fast path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Attempt {
    Needed,
    Made,
}

/// [`BatchSolver`](crate::BatchSolver) for systems whose rows continue from rank to rank, such as the
/// lines along one axis of an array that is cut across that axis.
///
/// All systems travel in the same few messages. Only one that needs pivoting has messages of its own.
///
/// ```no_run
/// use nshape::mpi::{BatchSolver, rsmpi};
/// use nshape::{Layout, Tridiagonal};
///
/// let (universe, _) = rsmpi::initialize_with_threading(rsmpi::Threading::Funneled).expect("only once");
/// // Each rank has 50 planes of 100 × 30 points. Smooth across the planes of all ranks.
/// let mut field = vec![1.0_f64; 50 * 100 * 30];
/// let mut solver = BatchSolver::new(&universe.world(), Layout::along(&[50, 100, 30], 0)?)?;
/// let matrix = Tridiagonal::constant_cyclic(solver.total_rows(), -1.0, 4.0, -1.0);
/// solver.solve_in_place(matrix, &mut field)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct BatchSolver<T: Float> {
    layout: Layout,
    lanes: Lanes<T>,
    /// For systems that do not suit the lanes, and for the escalation.
    solver: Solver<T>,
    spare: Vec<T>,
}

impl<T: Float> BatchSolver<T> {
    /// Plans for batches of which this rank's part has this `layout`. It may have any number of rows.
    ///
    /// # Errors
    /// [`Error::BadParameter`] if the ranks differ in their number of systems, or [`Error::OutOfMemory`].
    pub fn new(communicator: &impl Communicator, layout: Layout) -> Result<Self, Error> {
        let solver = Solver::new(communicator, layout.rows())?;
        solver
            .distribution
            .ranks()
            .require_same([layout.systems() as f64], "the number of systems")?;
        Ok(Self { layout, lanes: Lanes::new(layout, Options::new()), solver, spare: Vec::new() })
    }

    /// Plans this rank's solves with `options`. Rank 0's tell whether the promise is
    /// [normwise](Options::normwise).
    pub fn with_options(self, options: Options) -> Self {
        Self {
            lanes: Lanes::new(self.layout, options),
            solver: self.solver.with_options(options),
            ..self
        }
    }

    /// This rank's rows, counted from the start of each system.
    pub fn rows(&self) -> Range<usize> {
        self.solver.rows()
    }

    /// The size of each system.
    pub fn total_rows(&self) -> usize {
        self.solver.distribution.total()
    }

    /// Solves every system, each under the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// `matrices` is [`Matrices::each`] or [`Matrices::each_cyclic`] of this rank's rows, whose first
    /// `lower` and last `upper` couple them to its neighbours'. Or it is one
    /// [`Tridiagonal`](crate::Tridiagonal) for all systems, with their [`total_rows`](Self::total_rows).
    /// One that is constant or cyclic may instead have this rank's rows, if they are three or more.
    ///
    /// # Errors
    /// Those of [`BatchSolver::solve`](crate::BatchSolver::solve), and [`Error::BadParameter`] for any other
    /// shared matrix, for cyclic systems of fewer than three rows, or if they are cyclic on some ranks only.
    pub fn solve<'a>(
        &mut self,
        matrices: impl Into<Matrices<'a, T>>,
        rhs: &[T],
        x: &mut [T],
    ) -> Result<Path, BatchError> {
        self.solve_batch(matrices.into(), rhs, x)
    }

    /// Replaces the right-hand sides in `x` by the solutions. It keeps a copy meanwhile.
    ///
    /// # Errors
    /// Those of [`solve`](Self::solve), but a system that fails keeps its right-hand side.
    pub fn solve_in_place<'a>(
        &mut self,
        matrices: impl Into<Matrices<'a, T>>,
        x: &mut [T],
    ) -> Result<Path, BatchError> {
        let mut spare = std::mem::take(&mut self.spare);
        let room = self.solver.distribution.agree(grown(&mut spare, x.len()))?;
        let outcome =
            in_place(self.layout, x, room, |rhs, x| self.solve_batch(matrices.into(), rhs, x));
        self.spare = spare;
        outcome
    }

    fn solve_batch(
        &mut self,
        matrices: Matrices<'_, T>,
        rhs: &[T],
        x: &mut [T],
    ) -> Result<Path, BatchError> {
        let Self { layout, lanes, solver: Solver { distribution, reduced, .. }, .. } = self;
        let (cyclic, has_rows, suits) = (matrices.is_cyclic(), layout.rows() > 0, lanes.suits());
        let rows = BatchRows::new(distribution, *layout, matrices, rhs, x)
            .and_then(|rows| if suits { lanes.prepare().map(|()| rows) } else { Ok(rows) });
        let crosses = rows.as_ref().is_ok_and(|rows| {
            suits && lanes.reduce(Call { distribution, rows, cyclic }, Reach::Rounding, x)
        });
        let [refuses, cyclic, is_open, is_unsuited, crosses] = distribution.ranks().any([
            rows.is_err(),
            has_rows && cyclic,
            has_rows && !cyclic,
            !suits,
            crosses,
        ]);
        let rows = if refuses { distribution.agree(rows) } else { rows }?;
        require(!(cyclic && is_open), "the matrices", "cyclic on all ranks or on none")?;
        reduced.set_cyclic(distribution, cyclic)?;
        let (call, all) = (Call { distribution, rows: &rows, cyclic }, 0..layout.systems());
        if is_unsuited {
            return self.solve_singly(&rows, Attempt::Needed, &Vec::from_iter(all), x);
        }

        lanes.substitute(call, crosses, x);
        if distribution.ranks().first_with(!lanes.proves(call)).is_none() {
            return Ok(Path::Fast);
        }
        reduced.check(distribution, &mut lanes.reports);
        if all.clone().filter(|&system| !reduced.is_proved(system)).count() > FEW_SYSTEMS {
            lanes.reduce(call, Reach::Underflow, x);
            lanes.substitute(call, true, x);
            reduced.check(distribution, &mut lanes.reports);
        }
        let unproved = Vec::from_iter(all.filter(|&system| !reduced.is_proved(system)));
        self.solve_singly(&rows, Attempt::Made, &unproved, x)
    }

    /// Solves some `systems` as single ones, in copies if they are strided. Those that fail are all NaN.
    fn solve_singly(
        &mut self,
        rows: &BatchRows<'_, T>,
        attempt: Attempt,
        systems: &[usize],
        x: &mut [T],
    ) -> Result<Path, BatchError> {
        if systems.is_empty() {
            return Ok(Path::Fast);
        }
        let (layout, solver, len) = (self.layout, &mut self.solver, self.layout.rows());
        let copied = if layout.shape()[2] > 1 { len } else { 0 };
        let mut room =
            solver.distribution.agree(zeros(systems.len() * (copied + rows.copies_len())))?;
        let (solutions, mut copies) = room.split_at_mut(systems.len() * copied);
        for (&system, copy) in systems.iter().zip(solutions.chunks_mut(len.max(1))) {
            copy.iter_mut().zip(layout.indices(system)).for_each(|(copy, i)| *copy = x[i]);
        }
        let (mut rest, mut next) = (if copied > 0 { &mut *solutions } else { &mut *x }, 0);
        let mut jobs = Vec::from_iter(systems.iter().map(|&system| {
            let [lower, diag, upper, rhs] = rows.columns(system, &mut copies);
            let skipped = if copied > 0 { 0 } else { (system - next) * len };
            let solution =
                &mut rest.split_off_mut(..skipped + len).expect("each has room")[skipped..];
            next = system + 1;
            Job::new(Rows::new(lower, diag, upper), rhs, solution)
        }));
        if attempt == Attempt::Needed {
            solver.attempt(&mut jobs, None);
        }
        let outcome = solver.conclude_all(systems.iter().copied().zip(&mut jobs));
        for (&system, solution) in systems.iter().zip(solutions.chunks(len.max(1))) {
            layout.indices(system).zip(solution).for_each(|(i, &value)| x[i] = value);
        }
        outcome.inspect_err(|error| {
            let failed = error.failures().iter().flat_map(|&(system, _)| layout.indices(system));
            failed.for_each(|i| x[i] = not_a_number());
        })
    }
}

impl<T: Float> fmt::Debug for BatchSolver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchSolver")
            .field("layout", &self.layout)
            .field("rows", &self.rows())
            .finish_non_exhaustive()
    }
}
