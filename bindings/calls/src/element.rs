//! The solvers in the four element types.

use std::cell::{Cell, RefCell};
use std::collections::TryReserveError;

use nshape::{
    BatchError, Complex, Error, Factors, Float, Path, RawArrayMut, Solver, Strided, StridedSolver,
    Systems, Tridiagonal,
};

use crate::plans::{Plans, with_solver, with_strided};

/// The calls of [`nshape`], compiled here. Make each inside [`Threads::run`](crate::Threads::run).
#[expect(missing_docs, reason = "each is the call of that name in nshape")]
pub trait Element: Float + Beside<Self> {
    fn from_f64(value: f64) -> Self;

    fn solve(matrix: &Tridiagonal<'_, Self>, rhs: &[Self], x: &mut [Self]) -> Result<Path, Error>;

    fn solve_in_place(matrix: &Tridiagonal<'_, Self>, x: &mut [Self]) -> Result<Path, Error>;

    fn factor(matrix: &Tridiagonal<'_, Self>) -> Result<Factors<Self>, Error>;
}

/// A type of right-hand sides that goes with matrices of type `M`.
pub trait Beside<M>: Sized {
    /// Solves a batch of systems of so many `rows` from `rhs`, or without it in place.
    fn solve_strided(
        systems: &Systems<'_, M>,
        rows: usize,
        rhs: Option<Strided<'_, Self>>,
        x: RawArrayMut<'_, Self>,
    ) -> Result<Path, BatchError>;
}

macro_rules! beside {
    ($($T:ty: [$($M:ty),*]),*) => {$(const _: () = {
        type T = $T;

        thread_local!(static KEPT: Cell<StridedSolver<T>> = const { Cell::new(StridedSolver::new()) });

        $(impl Beside<$M> for T {
            fn solve_strided(
                systems: &Systems<'_, $M>,
                rows: usize,
                rhs: Option<Strided<'_, T>>,
                x: RawArrayMut<'_, T>,
            ) -> Result<Path, BatchError> {
                with_strided(&KEPT, rows, |solver| solver.solve_raw(systems, rhs, x))
            }
        })*
    };)*};
}

beside!(f32: [f32], f64: [f64], Complex<f32>: [Complex<f32>, f32], Complex<f64>: [Complex<f64>, f64]);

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

            fn factor(matrix: &Tridiagonal<'_, T>) -> Result<Factors<T>, Error> {
                Solver::new(matrix.rows()).factor(*matrix)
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
