//! The arithmetic of nshape: tridiagonal systems by the N-shaped partition method, on the caller's
//! slices, with no allocator, no standard library and no `unsafe`.
//!
//! With the standard library, the `nshape` crate is more convenient and adds threads.
//!
//! | to | use |
//! |---|---|
//! | solve as fast as possible and keep the inputs | [`Plan`] |
//! | factor once and solve many times; condition, refinement | [`Plan::factor`], [`Factors`] |
//! | solve many independent systems | [`BatchPlan`] |
//! | solve in the least memory | [`Partition::solve_in_place`] |
//! | solve on a number type of your own | [`Scalar`], [`Partition::solve_unpivoted`] |
//! | step the Schrödinger or the diffusion equation | [`Plan::step`], [`Plan::diffuse`] |
//! | run the paper's six stages one by one | [`stages`] |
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
//! - `simd`: a block in each SIMD lane, with the instruction sets that the target enables.
//! - `detect`: `simd`, with the instruction set chosen at run time. It needs the standard library.
//!
//! The method is that of Y. Lutsyshyn, F. Navarrete and D. Bauer, "The N-shaped partition method:
//! A novel parallel implementation of the Crank Nicolson algorithm" (2023).
#![no_std]
#![forbid(unsafe_code)]

mod accuracy;
mod batch;
mod cost;
mod crank_nicolson;
#[doc(hidden)]
pub mod device;
mod equations;
mod error;
mod factors;
mod fast;
mod matrix;
mod options;
mod pivoting;
mod plain;
mod plan;
mod product;
mod scalar;
mod scaling;
mod slab;
mod solve;
mod steps;
mod workers;

pub use num_complex::Complex;

pub use accuracy::Path;
pub use batch::BatchPlan;
pub use batch::layout::{Layout, Matrices};
pub use cost::CostModel;
pub use crank_nicolson::Drive;
pub use crank_nicolson::hamiltonian::{Hamiltonian, Stencil};
pub use crank_nicolson::observables::Observables;
pub use error::{Error, Operand};
pub use factors::Factors;
pub use factors::refine::ErrorBounds;
pub use fast::simd::Simd;
pub use matrix::Tridiagonal;
pub use options::Options;
pub use pivoting::determinant::log_determinant;
pub use plain::joints::Joints;
pub use plain::partition::Partition;
pub use plain::stages;
pub use plain::system_mut::SystemMut;
pub use plan::Plan;
pub use product::{multiply, residual};
pub use scalar::{Float, Real, Scalar};

/// What the other crates of the workspace build on. Not part of the API: any release may change it.
#[doc(hidden)]
pub mod layers {
    pub use crate::accuracy::Tally;
    pub use crate::crank_nicolson::observables::{observables_from, observe_on, sums_on};
    pub use crate::crank_nicolson::operator::Operator;
    pub use crate::crank_nicolson::part::{HALO, Outline, StepSlab, finish_step};
    pub use crate::crank_nicolson::shifted::Stationary;
    pub use crate::crank_nicolson::sturm::{Count, PROBES};
    pub use crate::crank_nicolson::{check_state, step_planned};
    pub use crate::equations::{Equations, check_result, check_vector};
    pub use crate::error::{check_columns, check_length, out_of_memory, require};
    pub use crate::factors::Recipe;
    pub use crate::matrix::{slices_of, with_slices};
    pub use crate::pivoting::relay::{Baton, RELAY_SCRATCH, Relay};
    pub use crate::plain::checked::{partitioned_scratch_len, solve_partitioned};
    pub use crate::plan::{lane_model, scratch_len_on};
    pub use crate::product::{multiply_on, residual_on};
    pub use crate::slab::audit::{Audit, Neighbour};
    pub use crate::slab::host::SliceSlab;
    pub use crate::slab::piece::{Excerpt, Partial, Piece, survey};
    pub use crate::slab::wire::{as_overflow, offset_error, pack_error, unpack_error};
    pub use crate::slab::{Block, Report, SUPPORT_SCRATCH, Slab, find_supports};
    pub use crate::solve::{solve_fast, solve_pivoted};
    pub use crate::steps::{Element, Row, down, join_up, residual, substitute, up};
    pub use crate::workers::{Panel, Serial, Workers};
}
