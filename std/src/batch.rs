//! Many independent systems of one size.

use std::fmt;

use nshape_core::internal::batches::{packed, systems_of};
use nshape_core::{Float, Layout, Matrices, Options, Path, StridedMut, Systems};

use crate::{BatchError, StridedSolver};

/// Solves batches of independent systems, a system in each SIMD lane and on all threads.
///
/// All operands have one [`Layout`]. A [`StridedSolver`] takes any strides.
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
    layout: Layout,
    options: Options,
    solver: StridedSolver<T>,
}

impl<T: Float> BatchSolver<T> {
    /// Plans for batches with this layout.
    pub fn new(layout: Layout) -> Self {
        Self::with_options(layout, Options::new())
    }

    /// Plans for batches with this layout, with options.
    pub fn with_options(layout: Layout, options: Options) -> Self {
        Self { layout, options, solver: StridedSolver::new() }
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
        self.solve_any(matrices.into(), Some(rhs), x)
    }

    /// Replaces the right-hand sides in `x` by the solutions.
    ///
    /// # Errors
    /// Those of [`solve`](Self::solve), but a system that fails keeps its right-hand side.
    pub fn solve_in_place<'a>(
        &mut self,
        matrices: impl Into<Matrices<'a, T>>,
        x: &mut [T],
    ) -> Result<Path, BatchError> {
        self.solve_any(matrices.into(), None, x)
    }

    fn solve_any(
        &mut self,
        matrices: Matrices<'_, T>,
        rhs: Option<&[T]>,
        x: &mut [T],
    ) -> Result<Path, BatchError> {
        let (layout, shape) = (self.layout, &self.layout.shape());
        matrices.check(layout, rhs.unwrap_or(x), x)?;
        solve_packed(
            &mut self.solver,
            &systems_of(matrices, shape).options(self.options),
            shape,
            rhs,
            x,
        )
    }
}

impl<T: Float> fmt::Debug for BatchSolver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchSolver").field("layout", &self.layout).finish_non_exhaustive()
    }
}

/// Solves from `rhs`, or without it in place. Both are known to fill the row-major `shape`.
pub(crate) fn solve_packed<T: Float>(
    solver: &mut StridedSolver<T>,
    systems: &Systems<'_, T>,
    shape: &[usize; 3],
    rhs: Option<&[T]>,
    x: &mut [T],
) -> Result<Path, BatchError> {
    solver.solve_raw(
        systems,
        rhs.map(|rhs| packed(rhs, shape)),
        StridedMut::row_major(x, shape)?.into(),
    )
}

/// Solves from a copy of `x` in `spare` into `x`, and puts the copy back for each system that fails.
///
/// A batch that is refused as a whole gets it all back: on ranks, that is known only after a pass.
#[cfg(feature = "mpi")]
pub(crate) fn in_place<T: Copy>(
    layout: Layout,
    x: &mut [T],
    spare: &mut [T],
    solve: impl FnOnce(&[T], &mut [T]) -> Result<Path, BatchError>,
) -> Result<Path, BatchError> {
    spare.copy_from_slice(x);
    solve(spare, x).inspect_err(|error| {
        if error.failures().is_empty() {
            x.copy_from_slice(spare);
        }
        for &(system, _) in error.failures() {
            layout.indices(system).for_each(|i| x[i] = spare[i]);
        }
    })
}
