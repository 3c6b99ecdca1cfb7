//! Many independent systems of one size.

use std::fmt;

use nshape_core::internal::resources::Batch;
use nshape_core::{BatchPlan, Error, Float, Layout, Matrices, Options, Path};

use crate::memory::grown;
use crate::threads::{self, Pool};

/// Solves batches of independent systems, a system in each SIMD lane and on all threads.
///
/// ```
/// use nshape::{BatchSolver, Layout, Tridiagonal};
///
/// // Smooth a 4 × 100 × 30 array along its middle axis.
/// let mut field = vec![1.0_f64; 4 * 100 * 30];
/// let mut solver = BatchSolver::new(Layout::along(&[4, 100, 30], 1)?);
/// solver.solve_in_place(Tridiagonal::constant_cyclic(100, -1.0, 4.0, -1.0), &mut field)?;
/// assert!(field.iter().all(|x| (x - 0.5).abs() < 1e-15));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct BatchSolver<T> {
    plan: BatchPlan<T>,
    scratch_len: usize,
    /// Both are allocated by the first solve that needs them.
    scratch: Vec<T>,
    spare: Vec<T>,
}

impl<T: Float> BatchSolver<T> {
    /// Plans for batches with this layout.
    pub fn new(layout: Layout) -> Self {
        Self::with_options(layout, Options::new())
    }

    /// Plans for batches with this layout, with options.
    pub fn with_options(layout: Layout, options: Options) -> Self {
        let plan = BatchPlan::with_options(layout, options).with_room_to_refine();
        Self {
            scratch_len: plan.scratch_len_on(threads::expected),
            plan,
            scratch: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// Solves every system, each under the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// `matrices` is one [`Tridiagonal`](crate::Tridiagonal) for all, or [`Matrices::each`]. The
    /// path is the greatest of any system's.
    ///
    /// # Errors
    /// A wrong length stops the whole batch. A system that fails spoils no other: the error lists
    /// it with its cause, and its solution is all NaN.
    pub fn solve<'a>(
        &mut self,
        matrices: impl Into<Matrices<'a, T>>,
        rhs: &[T],
        x: &mut [T],
    ) -> Result<Path, BatchError> {
        let scratch = grown(&mut self.scratch, self.scratch_len)?;
        solve(&self.plan, Batch::new(matrices.into(), rhs), x, scratch)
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
        let (scratch, spare) =
            (grown(&mut self.scratch, self.scratch_len)?, grown(&mut self.spare, x.len())?);
        in_place(self.plan.layout(), x, spare, |rhs, x| {
            solve(&self.plan, Batch::new(matrices.into(), rhs), x, scratch)
        })
    }
}

impl<T: Float> fmt::Debug for BatchSolver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchSolver").field("plan", &self.plan).finish_non_exhaustive()
    }
}

/// Solves a batch on threads, and collects its failures.
pub(crate) fn solve<T: Float>(
    plan: &BatchPlan<T>,
    batch: Batch<'_, T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<Path, BatchError> {
    let mut failures = Vec::new();
    let result =
        plan.solve_on(&Pool, batch, x, scratch, |system, error| failures.push((system, error)));
    result.map_err(|cause| BatchError { cause, failures })
}

/// Solves from a copy of `x` in `spare` into `x`, and puts the copy back for each system that fails.
///
/// A batch that is refused as a whole gets it all back: on ranks, that is known only after a pass.
pub(crate) fn in_place<T: Copy>(
    layout: Layout,
    x: &mut [T],
    spare: &mut [T],
    solve: impl FnOnce(&[T], &mut [T]) -> Result<Path, BatchError>,
) -> Result<Path, BatchError> {
    spare.copy_from_slice(x);
    solve(spare, x).inspect_err(|error| {
        if error.failures.is_empty() {
            x.copy_from_slice(spare);
        }
        for &(system, _) in &error.failures {
            layout.indices(system).for_each(|i| x[i] = spare[i]);
        }
    })
}

/// Why a batch, or some of its systems, could not be solved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BatchError {
    cause: Error,
    failures: Vec<(usize, Error)>,
}

impl BatchError {
    /// The error for those failures, if there are any.
    #[cfg(feature = "mpi")]
    pub(crate) fn of(failures: Vec<(usize, Error)>) -> Option<Self> {
        Some(Self { cause: failures.first()?.1, failures })
    }

    /// Each system that failed, in rising order, with its error. All the others are solved.
    ///
    /// It is empty if the batch as a whole was refused.
    pub fn failures(&self) -> &[(usize, Error)] {
        &self.failures
    }

    /// Why the batch was refused, or why its first failed system was.
    pub fn error(&self) -> Error {
        self.cause
    }
}

impl From<Error> for BatchError {
    fn from(cause: Error) -> Self {
        Self { cause, failures: Vec::new() }
    }
}

impl fmt::Display for BatchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.failures[..] {
            [] => write!(f, "{}", self.cause),
            [(system, _)] => write!(f, "system {system}: {}", self.cause),
            [(system, _), ..] => write!(
                f,
                "{} systems failed, first system {system}: {}",
                self.failures.len(),
                self.cause
            ),
        }
    }
}

impl std::error::Error for BatchError {}
