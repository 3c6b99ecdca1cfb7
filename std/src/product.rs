//! Products with a vector, on threads.

use nshape_core::internal::resources::{multiply_on, residual_on};
use nshape_core::{Error, Float, Tridiagonal};

use crate::threads::Pool;

/// Sets `product` to `matrix · x`.
///
/// # Errors
/// [`Error::Length`], [`Error::NotFinite`] or [`Error::Overflow`].
pub fn multiply<T: Float>(
    matrix: Tridiagonal<'_, T>,
    x: &[T],
    product: &mut [T],
) -> Result<(), Error> {
    multiply_on(&Pool, matrix, x, product)
}

/// Sets `residual` to `rhs − matrix · x`.
///
/// # Errors
/// [`Error::Length`], [`Error::NotFinite`] or [`Error::Overflow`].
pub fn residual<T: Float>(
    matrix: Tridiagonal<'_, T>,
    rhs: &[T],
    x: &[T],
    residual: &mut [T],
) -> Result<(), Error> {
    residual_on(&Pool, matrix, rhs, x, residual)
}
