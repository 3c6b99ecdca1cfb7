//! The arithmetic of nshape: tridiagonal systems by the N-shaped partition method, on the caller's
//! slices, with no allocator, no standard library and no `unsafe`.
//!
//! With the standard library, the `nshape` crate is more convenient and adds threads.
//!
//! | to | use |
//! |---|---|
//! | solve as fast as possible and keep the inputs | [`Plan`] |
//! | factor once and solve many times; condition, refinement | [`Plan::factor`], [`Factors`] |
//! | solve many independent systems | [`Systems`], [`BatchPlan`] |
//! | solve in the least memory | [`Partition::solve_in_place`] |
//! | solve on a number type of your own | [`Scalar`], [`Partition::solve_unpivoted`] |
//! | step the Schrödinger or the diffusion equation | [`Plan::step`], [`Plan::diffuse`] |
//! | run the paper's six stages one by one | [`stages`] |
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
//! - `simd`: in an optimised build, a block in each SIMD lane, with the instruction sets that the
//!   target enables.
//! - `detect`: `simd`, with the instruction set chosen at run time. It needs the standard library.
//!
//! The method is that of Y. Lutsyshyn, F. Navarrete and D. Bauer, "The N-shaped partition method:
//! A novel parallel implementation of the Crank Nicolson algorithm" (2023).
#![no_std]
#![forbid(unsafe_code)]

// Each of these uses only those before it.
mod number;

mod system;

mod method;

mod check;

mod sweep;

mod pivoting;

mod solve;

mod batch;

mod slab;

mod quantum;

#[doc(hidden)]
pub mod internal;
#[cfg(all(lanes, not(test)))]
mod precompiled;

pub use num_complex::Complex;

pub use batch::plan::BatchPlan;
pub use batch::systems::{Coefficient, Systems};
pub use check::escalation::Path;
pub use method::cost::CostModel;
pub use method::joints::Joints;
pub use method::partition::Partition;
pub use method::stages;
pub use method::system_mut::SystemMut;
pub use number::dispatch::Simd;
pub use number::float::{Float, Real};
pub use number::scalar::Scalar;
pub use pivoting::determinant::log_determinant;
pub use quantum::hamiltonian::{Boundary, Hamiltonian, Stencil};
pub use quantum::observables::Observables;
pub use quantum::operator::Drive;
pub use solve::assess::{Assessment, assess, assess_scratch_len};
pub use solve::factors::Factors;
pub use solve::factors::refine::ErrorBounds;
pub use solve::options::Options;
pub use solve::plan::Plan;
pub use solve::product::{multiply, residual};
pub use system::error::{Error, Operand};
pub use system::layout::{Layout, Matrices};
pub use system::matrix::{Diagonal, Tridiagonal};
pub use system::strided::{Strided, StridedMut};
