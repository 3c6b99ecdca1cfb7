//! Tests that run the real binary. They are one crate so that they link once.

mod arrays;
mod atoms;
mod checkpoints;
mod collection;
mod from_disk;
mod in_time;
mod input_files;
mod levels;
mod library;
mod limits;
mod masses_and_rings;
mod matrix_market;
mod misread;
#[cfg(feature = "cuda")]
mod on_gpu;
mod propagate;
mod pulses;
#[cfg(all(feature = "mpi", target_os = "linux"))]
mod ranks;
mod resolution;
mod run_files;
mod sandbox;
mod snapshots;
mod solve;
mod spectra;
mod starting;
mod steps_and_units;
mod tables;
mod warnings;
