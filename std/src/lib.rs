//! A fast tridiagonal solver that checks every answer, and a Crank-Nicolson propagator.
//!
//! ```
//! use nshape::Tridiagonal;
//!
//! let matrix = Tridiagonal::new(&[1.0, 2.0], &[4.0, 5.0, 6.0], &[3.0, 1.0])?;
//! let x: Vec<f64> = nshape::solve(matrix, &[10.0, 14.0, 22.0])?;
//! assert!((x[2] - 3.0).abs() < 1e-14);
//! # Ok::<(), nshape::Error>(())
//! ```
//!
//! Elements are `f32`, `f64` and [`Complex`] of either. The instruction set is chosen at run time,
//! and threads come from the current rayon pool. Results have the same bits on any number of
//! threads.
//!
//! | to | use |
//! |---|---|
//! | solve one system | [`solve`] |
//! | solve many of one size without allocating | [`Solver`] |
//! | solve with one matrix many times, or with its transpose | [`Solver::factor`], [`Factors`] |
//! | solve many independent systems, or along an axis | [`BatchSolver`], [`Layout`] |
//! | solve along any strides, with a scale or a shift for each system | [`StridedSolver`], [`Systems`] |
//! | solve a real matrix for a complex right-hand side | [`solve_complex`], [`Factors::solve_complex`], [`StridedSolver`] |
//! | solve cyclic or constant systems | [`Tridiagonal::cyclic`], [`Tridiagonal::constant`] |
//! | keep a matrix in a struct of your own | [`OwnedTridiagonal`] |
//! | solve a system that does not fit in memory | [`stream`] |
//! | judge or improve a solution | [`assess`], [`residual`], [`Factors::reciprocal_condition`], [`Factors::refine`] |
//! | choose the joints and the depth | [`Solver::with_partition`] |
//! | solve in code that is generic over `num-traits` | [`solve_generic`] |
//! | solve on a number type of your own | [`Scalar`], [`Partition::solve_unpivoted`] |
//! | propagate the Schrödinger equation | [`Propagator`] |
//! | find its bound states, or the spectrum of a state | [`levels`], [`bound_state`], [`Window`] |
//!
//! # The accuracy promise
//!
//! `Ok` means that the residual r = d − Ax is small in two ways, where u is the unit roundoff:
//!
//! - in the norm, by LAPACK's test of its own solvers: ‖r‖₁ < 30u·‖A‖₁‖x‖₁, but for the rounding of
//!   subnormal numbers;
//! - in every row that is not near underflow: |r| ≤ 1000u·(|A||x| + |d|). This does not depend on the
//!   scale of rows or unknowns.
//!
//! The fast path measures or bounds each row as it goes. If it falls short, the solver follows fill-in
//! further, pivots or refines, and the returned [`Path`] tells. Where only the first can be had, that
//! is [`Path::Normwise`].
//!
//! [`Options::normwise`], Crank-Nicolson steps and [`Partition::solve_in_place`] promise only the
//! first. The [`stages`] and [`Partition::solve_unpivoted`] make no promise.
//!
//! # Features
//!
//! - `rayon` (default): threads.
//! - `mpi`: the module `mpi`, which shares a system or a grid among MPI ranks.
//! - `ndarray`: the module `ndarray`, which solves along an axis of a view.
//! - `cuda`: the module `cuda`, which solves and propagates on NVIDIA GPUs.

mod assess;
mod batch;
mod batch_error;
mod bound_states;
mod elimination;
mod factors;
mod generic;
mod matrix;
mod memory;
#[cfg(feature = "mpi")]
pub mod mpi;
#[cfg(feature = "ndarray")]
pub mod ndarray;
mod planned;
mod precompiled;
mod product;
mod propagator;
mod raw_array;
mod runs;
mod solver;
pub mod stream;
mod strided;
mod threads;
mod window;

pub use assess::assess;
pub use batch::BatchSolver;
pub use batch_error::BatchError;
pub use bound_states::{bound_state, levels};
pub use factors::Factors;
pub use generic::solve_generic;
pub use matrix::OwnedTridiagonal;
pub use nshape_core::Assessment;
pub use nshape_core::{
    Boundary, Complex, CostModel, Diagonal, Drive, Error, ErrorBounds, Float, Hamiltonian, Joints,
    Layout, Matrices, Observables, Operand, Options, Partition, Path, Real, Scalar, Simd, Stencil,
    SystemMut, Tridiagonal, log_determinant, stages,
};
pub use nshape_core::{Coefficient, Strided, StridedMut, Systems};
#[cfg(feature = "cuda")]
pub use nshape_cuda as cuda;
pub use product::{multiply, residual};
pub use propagator::Propagator;
pub use raw_array::{RawArray, RawArrayMut};
pub use solver::{Solver, solve, solve_complex};
pub use strided::StridedSolver;
pub use window::Window;
