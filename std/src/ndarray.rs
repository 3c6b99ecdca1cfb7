//! Solves along an axis of an `ndarray` view (feature `ndarray`).
//!
//! A view of any layout is solved where it lies. In a [`BatchError`], systems are numbered in the logical
//! order of the other axes.
//!
//! ```
//! use ndarray::{Array2, Axis, s};
//! use nshape::Tridiagonal;
//!
//! let mut field = Array2::from_elem((40, 30), 6.0_f64);
//! let matrix = Tridiagonal::constant_cyclic(20, 1.0, 4.0, 1.0);
//! nshape::ndarray::solve_along(matrix, field.slice_mut(s![..;-2, ..]), Axis(0))?;
//! assert!((field[[1, 7]] - 1.0).abs() < 1e-15 && field[[0, 7]] == 6.0);
//! # Ok::<(), nshape::BatchError>(())
//! ```

use ::ndarray::{ArrayView, ArrayViewMut, Axis, Dimension};
use nshape_core::internal::errors::require;
use nshape_core::{Coefficient, Float, Path, Strided, Systems, Tridiagonal};

use crate::{BatchError, RawArray, RawArrayMut, StridedSolver};

/// Replaces each line of `x` along `axis`, a right-hand side of `matrix`, by its solution.
///
/// # Errors
/// [`Error::BadParameter`](crate::Error::BadParameter) for an axis that `x` lacks, and those of
/// [`StridedSolver::solve_in_place`].
pub fn solve_along<T: Float, D: Dimension>(
    matrix: Tridiagonal<'_, T>,
    x: ArrayViewMut<'_, T, D>,
    axis: Axis,
) -> Result<Path, BatchError> {
    solve_systems(&mut StridedSolver::new(), &Systems::shared(matrix, axis.index()), x)
}

/// [`solve_along`] with a matrix for each line: `[lower, diag, upper]`, each of the shape of `x`,
/// as in [`Matrices::each`](crate::Matrices::each).
///
/// # Errors
/// The errors of [`solve_along`], and [`Error::BadParameter`](crate::Error::BadParameter) if the shapes differ.
pub fn solve_each_along<T: Float, D: Dimension>(
    diagonals: [ArrayView<'_, T, D>; 3],
    x: ArrayViewMut<'_, T, D>,
    axis: Axis,
) -> Result<Path, BatchError> {
    solve_each(&diagonals, false, x, axis)
}

/// [`solve_each_along`] for cyclic matrices.
///
/// # Errors
/// The errors of [`solve_each_along`].
pub fn solve_each_cyclic_along<T: Float, D: Dimension>(
    diagonals: [ArrayView<'_, T, D>; 3],
    x: ArrayViewMut<'_, T, D>,
    axis: Axis,
) -> Result<Path, BatchError> {
    solve_each(&diagonals, true, x, axis)
}

/// [`StridedSolver::solve_in_place`] on a view, for systems with a scale, a shift, factors, or a real
/// matrix for complex `x`.
///
/// # Errors
/// The errors of [`StridedSolver::solve_in_place`].
pub fn solve_systems<M: Coefficient<T>, T: Float, D: Dimension>(
    solver: &mut StridedSolver<T>,
    systems: &Systems<'_, M>,
    mut x: ArrayViewMut<'_, T, D>,
) -> Result<Path, BatchError> {
    let first = x.as_mut_ptr();
    // SAFETY: the view borrows its elements uniquely, and is not used until the solve has ended.
    solver.solve_in_place(systems, unsafe { RawArrayMut::new(first, x.shape(), x.strides()) }?)
}

fn solve_each<T: Float, D: Dimension>(
    diagonals: &[ArrayView<'_, T, D>; 3],
    cyclic: bool,
    x: ArrayViewMut<'_, T, D>,
    axis: Axis,
) -> Result<Path, BatchError> {
    let same = diagonals.iter().all(|diagonal| diagonal.shape() == x.shape());
    require(same, "the shape of each diagonal", "that of the right-hand sides")?;
    // SAFETY: each view borrows its elements.
    let [lower, diag, upper] = diagonals
        .each_ref()
        .map(|it| unsafe { RawArray::new(it.as_ptr(), it.shape(), it.strides()) });
    let arrays = [lower?, diag?, upper?];
    // A view without gaps is read sooner as a slice.
    let diagonals = [0, 1, 2].map(|k| {
        let (view, data) = (&diagonals[k], diagonals[k].as_slice_memory_order());
        let whole = data.and_then(|data| Strided::new(data, view.shape(), view.strides()).ok());
        whole.unwrap_or_else(|| arrays[k].strided())
    });
    let new = if cyclic { Systems::cyclic } else { Systems::new };
    solve_systems(&mut StridedSolver::new(), &new(diagonals, axis.index()), x)
}
