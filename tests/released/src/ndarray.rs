//! The module `nshape::ndarray`.

use ndarray::{ArrayView, ArrayViewMut, Axis, Dimension};
use nshape::{BatchError, Float, Path, Tridiagonal};

fn functions<T: Float, D: Dimension>() {
    let _: fn(Tridiagonal<'_, T>, ArrayViewMut<'_, T, D>, Axis) -> Result<Path, BatchError> =
        nshape::ndarray::solve_along::<T, D>;
    let _: fn([ArrayView<'_, T, D>; 3], ArrayViewMut<'_, T, D>, Axis) -> Result<Path, BatchError> =
        nshape::ndarray::solve_each_along::<T, D>;
    let _: fn([ArrayView<'_, T, D>; 3], ArrayViewMut<'_, T, D>, Axis) -> Result<Path, BatchError> =
        nshape::ndarray::solve_each_cyclic_along::<T, D>;
}
