//! Tridiagonal solves and Crank-Nicolson steps on NVIDIA GPUs of compute capability 7.0 and up.
//!
//! **This layer has been assembled by `ptxas` and run in an emulator. It has not run on hardware.**
//!
//! A GPU can pay where the numbers stay on it. Copying a system from host memory costs about what
//! solving it on the CPU does.
//!
//! It is the module `cuda` of the `nshape` crate, whose feature `cuda` turns on `driver` here.
//! Without that feature this crate is empty.
// What follows, with its example, exists only with the feature.
#![cfg(feature = "driver")]
//!
//! ```no_run
//! use nshape_core::Tridiagonal;
//! use nshape_cuda::{Gpu, Solver};
//!
//! let rows = 1_000_000;
//! let (matrix, rhs) = (Tridiagonal::constant(rows, -1.0, 4.0, -1.0), vec![1.0_f64; rows]);
//! let mut x = vec![0.0; rows];
//! Solver::new(&Gpu::new(0)?, rows)?.solve(matrix, &rhs, &mut x)?;
//! # Ok::<(), nshape_cuda::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | solve a system in host memory, of any size | [`Solver`] |
//! | share it among GPUs and the CPU | [`Solver::spanning`] |
//! | solve a batch in host memory | [`BatchSolver`] |
//! | solve a system or a batch in device memory | [`DeviceSolver`] |
//! | keep a state on the device and step it | [`Propagator`] |
//! | work on your own context and stream | [`Gpu::with_stream`] |
//!
//! Every answer keeps the accuracy promise of the CPU solver. The device measures the residual of
//! every row. Where that falls short, or the matrix may be singular, the CPU solver takes over and
//! pivots or names the cause; the returned [`Route`] tells. Every call has finished with the
//! device when it returns.

mod batch;
mod driver;
mod engine;
mod error;
mod gpu;
mod grid;
mod handover;
mod job;
mod levels;
mod memory;
mod pipeline;
mod propagator;
mod resident;
mod slab;
mod solver;
mod stepper;
mod sums;
mod windows;

pub use batch::BatchSolver;
pub use cust;
pub use error::Error;
pub use gpu::Gpu;
#[doc(hidden)]
pub use grid::{GpuGrid, GpuStep, means};
pub use handover::Route;
pub use propagator::Propagator;
pub use resident::{DeviceMatrices, DeviceSolver};
#[doc(hidden)]
pub use slab::{GpuSlab, Streamer};
pub use solver::{Share, Solver};

/// `f32`, `f64`, or a `Complex` of either.
pub trait Element:
    nshape_core::Float<Real: cust::memory::DeviceCopy> + cust::memory::DeviceCopy
{
}

impl<T: nshape_core::Float<Real: cust::memory::DeviceCopy> + cust::memory::DeviceCopy> Element
    for T
{
}
