//! Every path of the CUDA layer, against the CPU's answers and an independent judge.
//!
//! `.ci/cuda` runs these on the stand-in for the driver, and `cuda/try-gpu` on a real one. There,
//! the assertions that read the stand-in's counters are left out.

mod batches;
mod failures;
mod grid_slabs;
mod propagation;
mod resident;
mod rig;
mod runs;
mod slabs;
mod solves;
mod starts;
mod traffic;
mod wide_rows;
mod windows;
