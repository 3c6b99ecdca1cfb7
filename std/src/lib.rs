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
//! | solve cyclic or constant systems | [`Tridiagonal::cyclic`], [`Tridiagonal::constant`] |
//! | keep a matrix in a struct of your own | [`OwnedTridiagonal`] |
//! | solve a system that does not fit in memory | [`stream`] |
//! | judge or improve a solution | [`assess`], [`residual`], [`Factors::reciprocal_condition`], [`Factors::refine`] |
//! | choose the joints and the depth | [`Solver::with_partition`] |
//! | solve on a number type of your own | [`Scalar`], [`Partition::solve_unpivoted`] |
//! | propagate the Schrödinger equation | [`Propagator`] |
//! | find its bound states, or the spectrum of a state | [`levels`], [`bound_state`], [`Window`] |
//!
//! # The accuracy promise
//!
//! `Ok` means that ‖d − Ax‖₁ / (‖A‖₁‖x‖₁u) < 30, where u is the unit roundoff. This is the test
//! that LAPACK applies to its own solvers. The fast path measures or bounds each row's residual as it
//! goes, and hands over to elimination with partial pivoting if it falls short; the returned
//! [`Path`] tells which ran. Only the [`stages`] and [`Partition::solve_unpivoted`] make no promise.
//!
//! # Features
//!
//! - `rayon` (default): threads.
//! - `mpi`: the module `mpi`, which shares a system or a grid among MPI ranks.
//! - `ndarray`: the module `ndarray`, which solves along an axis of a view.
//! - `cuda`: the module `cuda`, which solves and propagates on NVIDIA GPUs.

mod assess;
mod batch;
mod bound_states;
mod factors;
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
mod solver;
pub mod stream;
mod threads;
mod window;

pub use assess::assess;
pub use batch::{BatchError, BatchSolver};
pub use bound_states::{bound_state, levels};
pub use factors::Factors;
pub use matrix::OwnedTridiagonal;
pub use nshape_core::Assessment;
pub use nshape_core::{
    Complex, CostModel, Diagonal, Drive, Error, ErrorBounds, Float, Hamiltonian, Joints, Layout,
    Matrices, Observables, Operand, Options, Partition, Path, Real, Scalar, Simd, Stencil,
    SystemMut, Tridiagonal, log_determinant, stages,
};
#[cfg(feature = "cuda")]
pub use nshape_cuda as cuda;
pub use product::{multiply, residual};
pub use propagator::Propagator;
pub use solver::{Solver, solve};
pub use window::Window;
