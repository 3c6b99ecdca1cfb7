//! Solves along an axis of an `ndarray` view (feature `ndarray`).
//!
//! A view in standard layout is solved where it lies. Any other layout goes through a copy. In a
//! [`BatchError`], systems are numbered in the logical order of the other axes.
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

use std::borrow::Cow;

use ::ndarray::{ArrayView, ArrayViewMut, Axis, Dimension};
use nshape_core::internal::errors::require;
use nshape_core::{Error, Float, Layout, Matrices, Path, Tridiagonal};

use crate::memory::zeros;
use crate::{BatchError, BatchSolver};

/// Replaces each line of `x` along `axis`, a right-hand side of `matrix`, by its solution.
///
/// # Errors
/// [`Error::BadParameter`] for an axis that `x` lacks, and those of
/// [`BatchSolver::solve_in_place`].
pub fn solve_along<T: Float, D: Dimension>(
    matrix: Tridiagonal<'_, T>,
    x: ArrayViewMut<'_, T, D>,
    axis: Axis,
) -> Result<Path, BatchError> {
    solve(matrix.into(), x, axis)
}

/// [`solve_along`] with a matrix for each line: `[lower, diag, upper]`, each of the shape of `x`,
/// as in [`Matrices::each`].
///
/// # Errors
/// Those of [`solve_along`], and [`Error::BadParameter`] if the shapes differ.
pub fn solve_each_along<T: Float, D: Dimension>(
    diagonals: [ArrayView<'_, T, D>; 3],
    x: ArrayViewMut<'_, T, D>,
    axis: Axis,
) -> Result<Path, BatchError> {
    let [lower, diag, upper] = like(&diagonals, x.shape())?;
    solve(Matrices::each(&lower, &diag, &upper), x, axis)
}

/// [`solve_each_along`] for cyclic matrices.
///
/// # Errors
/// Those of [`solve_each_along`].
pub fn solve_each_cyclic_along<T: Float, D: Dimension>(
    diagonals: [ArrayView<'_, T, D>; 3],
    x: ArrayViewMut<'_, T, D>,
    axis: Axis,
) -> Result<Path, BatchError> {
    let [lower, diag, upper] = like(&diagonals, x.shape())?;
    solve(Matrices::each_cyclic(&lower, &diag, &upper), x, axis)
}

fn solve<T: Float, D: Dimension>(
    matrices: Matrices<'_, T>,
    mut x: ArrayViewMut<'_, T, D>,
    axis: Axis,
) -> Result<Path, BatchError> {
    let mut solver = BatchSolver::new(Layout::along(x.shape(), axis.index())?);
    if let Some(x) = x.as_slice_mut() {
        return solver.solve_in_place(matrices, x);
    }
    let mut copy = in_order(&x.view())?.into_owned();
    let result = solver.solve_in_place(matrices, &mut copy);
    x.iter_mut().zip(copy).for_each(|(x, solved)| *x = solved);
    result
}

/// The diagonals in standard layout, if they have the given shape.
fn like<'a, T: Float, D: Dimension>(
    diagonals: &[ArrayView<'a, T, D>; 3],
    shape: &[usize],
) -> Result<[Cow<'a, [T]>; 3], Error> {
    let same = diagonals.iter().all(|diagonal| diagonal.shape() == shape);
    require(same, "the shape of each diagonal", "that of the right-hand sides")?;
    Ok([in_order(&diagonals[0])?, in_order(&diagonals[1])?, in_order(&diagonals[2])?])
}

fn in_order<'a, T: Float, D: Dimension>(view: &ArrayView<'a, T, D>) -> Result<Cow<'a, [T]>, Error> {
    if let Some(slice) = view.to_slice() {
        return Ok(slice.into());
    }
    let mut copy = zeros(view.len())?;
    copy.iter_mut().zip(view).for_each(|(copy, value)| *copy = *value);
    Ok(copy.into())
}
