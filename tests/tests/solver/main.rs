//! The checked solvers, as a dependent crate sees them.

mod assessment;
mod batches;
mod cases;
mod cyclic;
mod expert;
mod factors;
mod generic;
mod in_place;
mod matrices;
mod partitions;
mod refusals;
mod slabs;
mod streams;
mod strided;
mod threads;
