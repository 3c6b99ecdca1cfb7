//! The solvers in the four element types.

use std::cell::RefCell;
use std::collections::TryReserveError;

use nshape::{
    BatchError, BatchSolver, Complex, Error, Factors, Float, Layout, Matrices, Path, Solver,
    Tridiagonal,
};

use crate::plans::{Plans, with_solver};

/// The calls of [`nshape`], compiled here. Make each inside [`Threads::run`](crate::Threads::run).
#[expect(missing_docs, reason = "each is the call of that name in nshape")]
pub trait Element: Float {
    fn from_f64(value: f64) -> Self;

    fn solve(matrix: &Tridiagonal<'_, Self>, rhs: &[Self], x: &mut [Self]) -> Result<Path, Error>;

    fn solve_in_place(matrix: &Tridiagonal<'_, Self>, x: &mut [Self]) -> Result<Path, Error>;

    fn solve_batch(
        solver: &mut BatchSolver<Self>,
        matrices: Matrices<'_, Self>,
        rhs: &[Self],
        x: &mut [Self],
    ) -> Result<Path, BatchError>;

    fn factor(matrix: &Tridiagonal<'_, Self>) -> Result<Factors<Self>, Error>;

    fn solve_many(
        factors: &Factors<Self>,
        layout: Layout,
        rhs: &[Self],
        x: &mut [Self],
    ) -> Result<Path, BatchError>;
}

macro_rules! element {
    ($($T:ty: $real:ty),*) => {$(const _: () = {
        type T = $T;

        thread_local!(static PLANS: RefCell<Plans<T>> = const { RefCell::new(Plans::new()) });

        impl Element for T {
            #[inline]
            fn from_f64(value: f64) -> T {
                T::from(value as $real)
            }

            fn solve(matrix: &Tridiagonal<'_, T>, rhs: &[T], x: &mut [T]) -> Result<Path, Error> {
                with_solver(&PLANS, matrix.rows(), |solver| solver.solve(*matrix, rhs, x))
            }

            fn solve_in_place(matrix: &Tridiagonal<'_, T>, x: &mut [T]) -> Result<Path, Error> {
                with_solver(&PLANS, matrix.rows(), |solver| solver.solve_in_place(*matrix, x))
            }

            fn solve_batch(
                solver: &mut BatchSolver<T>,
                matrices: Matrices<'_, T>,
                rhs: &[T],
                x: &mut [T],
            ) -> Result<Path, BatchError> {
                solver.solve(matrices, rhs, x)
            }

            fn factor(matrix: &Tridiagonal<'_, T>) -> Result<Factors<T>, Error> {
                Solver::new(matrix.rows()).factor(*matrix)
            }

            fn solve_many(
                factors: &Factors<T>,
                layout: Layout,
                rhs: &[T],
                x: &mut [T],
            ) -> Result<Path, BatchError> {
                factors.solve_many(layout, rhs, x)
            }
        }
    };)*};
}

element!(f32: f32, f64: f64, Complex<f32>: f32, Complex<f64>: f64);

/// `len` zeros, or an error where `vec!` would abort the caller's process.
pub fn zeros<T: Element>(len: usize) -> Result<Vec<T>, TryReserveError> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(len)?;
    vector.resize(len, T::from_f64(0.0));
    Ok(vector)
}

/// A copy of `values`, or an error where `to_vec` would abort the caller's process.
pub fn copy_of<T: Copy>(values: &[T]) -> Result<Vec<T>, TryReserveError> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(values.len())?;
    vector.extend_from_slice(values);
    Ok(vector)
}
