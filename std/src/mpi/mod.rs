//! Systems and grids that are shared among MPI ranks. Needs the feature `mpi`.
//!
//! Each rank holds consecutive rows, in rank order and of any number including none, and works on
//! them with lanes and threads. Only a few numbers from the ends of each slab travel.
//!
//! ```no_run
//! use nshape::mpi::rsmpi::{self, Threading};
//! use nshape::mpi::{Rows, Solver};
//!
//! let (universe, _) = rsmpi::initialize_with_threading(Threading::Funneled).expect("only once");
//! let (off, diag, rhs) = (vec![-1.0; 1000], vec![4.0; 1000], vec![2.0; 1000]);
//! let mut x = vec![0.0_f64; 1000];
//!
//! let mut solver = Solver::new(&universe.world(), 1000)?;
//! solver.solve(Rows::new(&off, &diag, &off), &rhs, &mut x)?;
//! # Ok::<(), nshape::Error>(())
//! ```
//!
//! Every function that takes a communicator or returns a `Result` is collective: all ranks must
//! call it, in the same order. An error on one rank is returned on all, and counts rows from the
//! start of the whole system. Messages go through a duplicate of the communicator, and only from
//! the calling thread.

mod batch;
mod batch_lanes;
mod batch_rows;
mod cores;
mod factors;
#[cfg(feature = "cuda")]
mod gpu;
#[cfg(feature = "cuda")]
mod gpu_propagator;
mod grid_slab;
mod propagator;
mod solver;
mod stationary;
mod tiles;
mod window;

pub use batch::BatchSolver;
pub use cores::share_cores;
pub use factors::Factors;
#[cfg(feature = "cuda")]
pub use gpu::GpuSolver;
#[cfg(feature = "cuda")]
pub use gpu_propagator::GpuPropagator;
/// The `mpi` crate, in the version whose communicators this module takes.
pub use nshape_mpi::mpi as rsmpi;
pub use propagator::Propagator;
pub use solver::{Rows, Solver};
pub use stationary::{bound_state, levels};
pub use window::Window;

/// What the other crates of the workspace build on. Not part of the API: any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use nshape_mpi::{Distribution, Ranks, ReducedSystem, all_gather, all_reduce};

    pub use super::cores::share;
}
