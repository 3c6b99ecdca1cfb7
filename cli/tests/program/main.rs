//! Tests that run the real binary. They are one crate so that they link once.

mod arrays;
mod checkpoints;
mod collection;
mod from_disk;
mod input_files;
mod levels;
mod library;
mod limits;
mod matrix_market;
#[cfg(feature = "cuda")]
mod on_gpu;
mod propagate;
mod pulses;
#[cfg(all(feature = "mpi", target_os = "linux"))]
mod ranks;
mod run_files;
mod sandbox;
mod solve;
mod spectra;
mod starting;
mod tables;
mod warnings;
