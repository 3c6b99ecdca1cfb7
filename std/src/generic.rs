//! One entry point for callers that are generic over the number type.

use std::any::TypeId;
use std::slice;

use nshape_core::internal::errors::{check_columns, check_length};
use nshape_core::internal::rows::{Row, used_entries};
use nshape_core::{Complex, Float, Layout, Matrices, Operand, Path, Tridiagonal};
use num_traits::{Num, ToPrimitive};

use crate::{BatchError, BatchSolver, elimination};

/// Solves one system or a batch in place, on any number type of `num-traits`.
///
/// ```
/// use nshape::{BatchError, Layout, Path};
///
/// fn smooth<T: num_traits::Float>(x: &mut [T]) -> Result<Path, BatchError> {
///     let (off, diag) = (vec![-T::one(); x.len()], vec![T::one() + T::one(); x.len()]);
///     nshape::solve_generic(&off, &diag, &off, Layout::contiguous(x.len(), 1), x)
/// }
///
/// let mut x = [1.0_f64, 0.0, 1.0];
/// smooth(&mut x)?;
/// assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-15));
/// # Ok::<(), BatchError>(())
/// ```
///
/// `x` holds the right-hand sides, and receives the solutions. If `diag` has `layout.rows()` entries,
/// all systems share one matrix, as given to [`Tridiagonal::new`]. Otherwise the three diagonals have
/// the layout of `x`, as given to [`Matrices::each`].
///
/// `f32`, `f64` and [`Complex`] of either go to [`BatchSolver::solve_in_place`], with its speed and
/// its [accuracy promise](crate#the-accuracy-promise).
///
/// Any other type gets elimination with partial pivoting on one thread, which returns
/// [`Path::Pivoted`] and measures no residual. Pivots are compared by [`ToPrimitive::to_f64`]. Where
/// that gives `None`, rows are swapped only to avoid a zero pivot.
///
/// # Errors
/// The errors of [`BatchSolver::solve_in_place`]: a system that fails keeps its right-hand side and spoils
/// no other. A type whose division truncates, such as an integer, gives
/// [`Error::BadParameter`](crate::Error::BadParameter).
///
/// # Panics
/// Only if the arithmetic of `T` does, as a ratio of fixed-width integers may when it overflows.
pub fn solve_generic<T: Num + Clone + ToPrimitive>(
    lower: &[T],
    diag: &[T],
    upper: &[T],
    layout: Layout,
    x: &mut [T],
) -> Result<Path, BatchError> {
    let (rows, len) = (layout.rows(), layout.rows().saturating_mul(layout.systems()));
    let is_shared = diag.len() == rows;
    let diagonals = if is_shared {
        let [below, above] = used_entries(lower.len(), rows, upper.len())?;
        check_length(Operand::Rhs, len, x.len())?;
        [&lower[below], diag, &upper[above]]
    } else {
        check_columns(len, Row { lower, diag, upper, rhs: x }, x)?;
        [lower, diag, upper]
    };
    as_float::<T, f64>(diagonals, is_shared, layout, x)
        .or_else(|| as_float::<T, f32>(diagonals, is_shared, layout, x))
        .or_else(|| as_float::<T, Complex<f64>>(diagonals, is_shared, layout, x))
        .or_else(|| as_float::<T, Complex<f32>>(diagonals, is_shared, layout, x))
        .unwrap_or_else(|| elimination::solve(diagonals, is_shared, layout, x))
}

/// Solves with the kernels of `F`, if `T` is that type.
fn as_float<T, F: Float + 'static>(
    diagonals: [&[T]; 3],
    is_shared: bool,
    layout: Layout,
    x: &mut [T],
) -> Option<Result<Path, BatchError>> {
    // A constant condition keeps the kernels of the other types from being compiled at all.
    if const { size_of::<T>() == size_of::<F>() && align_of::<T>() == align_of::<F>() } {
        if typeid::of::<T>() != TypeId::of::<F>() {
            return None;
        }
        // SAFETY: Equal ids mean that the types differ at most in lifetimes, and no float has one.
        // So `T` is `F`, and each slice is only borrowed again as what it already is.
        let ([lower, diag, upper], x) = unsafe {
            (
                diagonals.map(|it| slice::from_raw_parts(it.as_ptr().cast::<F>(), it.len())),
                slice::from_raw_parts_mut(x.as_mut_ptr().cast::<F>(), x.len()),
            )
        };
        let matrices = if is_shared {
            Tridiagonal::new(lower, diag, upper).map(Matrices::from).map_err(BatchError::from)
        } else {
            Ok(Matrices::each(lower, diag, upper))
        };
        Some(matrices.and_then(|matrices| BatchSolver::new(layout).solve_in_place(matrices, x)))
    } else {
        None
    }
}
