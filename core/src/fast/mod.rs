//! The fast path: the stages fused into two sweeps, with a block in each SIMD lane.
//!
//! A *tile* is as many consecutive blocks as there are lanes, each with its right joint line.
//! [`sweep`] holds the arithmetic, [`tile`] runs it on a tile, and [`kernels`] compiles that for
//! each instruction set. [`one_pass`] and [`two_pass`] are the two ways to join tiles.

pub(crate) mod column;
pub(crate) mod growth;
pub(crate) mod kernels;
pub(crate) mod lanes;
pub(crate) mod ledger;
pub(crate) mod loaded;
pub(crate) mod one_pass;
#[cfg(feature = "simd")]
pub(crate) mod pack;
pub(crate) mod serial;
pub(crate) mod short;
pub(crate) mod simd;
pub(crate) mod sink;
pub(crate) mod sweep;
pub(crate) mod tile;
#[cfg(feature = "simd")]
pub(crate) mod transpose;
pub(crate) mod two_pass;
