//! A slab of a tridiagonal system on each MPI rank.
//!
//! **This is no public API**, and any release may change it: use the module `mpi` of the `nshape`
//! crate. Without the feature `mpi` this crate is empty.
//!
//! Every call here that communicates is collective, and returns the same outcome on all ranks.
//! Numbers travel as bytes, so all ranks must have one byte order.
#![cfg(feature = "mpi")]
#![forbid(unsafe_code)]

mod collectives;
mod fallback;
mod joints;
mod ranks;
mod shares;

pub use collectives::{all_gather, all_reduce};
pub use fallback::settle;
pub use joints::{Joints, Slabs, Verdict};
pub use mpi;
pub use ranks::Ranks;
pub use shares::Shares;
