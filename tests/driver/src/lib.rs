//! A stand-in for the CUDA driver library, which interprets PTX. It is only for tests.
//!
//! It has the calls that cust makes for nshape, and the instructions that its kernels use. Where
//! the driver's documents leave a choice, it takes the one that shows a mistake:
//!
//! - Asynchronous work waits until its own stream is synchronised, and freeing does not wait.
//! - A warp runs alone until its next barrier. A race in shared memory is a fault, and so is a shuffle
//!   whose result is undefined.
//! - So is a read of memory that was never written, and any access out of bounds, misaligned, or
//!   to another device. A fault is printed, and sticks to its context.
//!
//! `NSHAPE_STAND_IN_MIB` lists the memory of each device, by default `256,256,2`. An empty
//! `CUDA_VISIBLE_DEVICES` hides them all. Tests watch and disturb it through `control.rs`.

mod api;
mod control;
mod driver;
mod memory;
mod occupancy;
mod ptx;
mod status;
#[cfg(test)]
mod tests;
