//! A slab of a tridiagonal system on each MPI rank.
//!
//! **This is no public API**, and any release may change it: use the module `mpi` of the `nshape`
//! crate. Without the feature `mpi` this crate is empty.
//!
//! Every call here that communicates is collective, and returns the same outcome on all ranks.
//! Numbers travel as bytes, so all ranks must have one byte order.
#![cfg(feature = "mpi")]
#![forbid(unsafe_code)]

mod candidate;
mod collectives;
mod distribution;
mod ranks;
mod reduced;
mod supports;
mod tree;
mod turns;

pub use candidate::Slices;
pub use collectives::{all_gather, all_reduce};
pub use distribution::{Direction, Distribution};
pub use mpi;
pub use ranks::Ranks;
pub use reduced::{ReducedSystem, Slabs};
pub use supports::Supports;
