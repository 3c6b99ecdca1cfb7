//! The errors of a solution, on threads.

use nshape_core::internal::resources::{assess_on, assess_scratch_len_on};
use nshape_core::{Assessment, Error, Float, Tridiagonal};

use crate::memory::zeros;
use crate::threads::{self, Pool};

/// Bounds the error of `x` as a solution of `matrix · x = rhs`, in O(n) and without factors.
///
/// ```
/// use nshape::Tridiagonal;
///
/// // Penalty rows make the condition number 10³⁰, and do no harm.
/// let matrix = Tridiagonal::new(&[-1.0; 2], &[1e30, 2.0, 1e30], &[-1.0; 2])?;
/// let rhs = [1e30, 0.0, 2e30];
/// let x = nshape::solve(matrix, &rhs)?;
/// assert!(nshape::assess(matrix, &rhs, &x)?.scale_free_bound() < 1e-14);
/// # Ok::<(), nshape::Error>(())
/// ```
///
/// # Errors
/// [`Error::Length`], [`Error::OutOfMemory`] or [`Error::NotFinite`].
pub fn assess<T: Float>(
    matrix: Tridiagonal<'_, T>,
    rhs: &[T],
    x: &[T],
) -> Result<Assessment, Error> {
    let mut scratch = zeros(assess_scratch_len_on::<T>(x.len(), threads::expected))?;
    assess_on(&Pool, matrix, rhs, x, &mut scratch)
}
