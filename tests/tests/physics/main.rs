//! The propagator, the bound states and the window operator against known physics.
//!
//! What takes a laser pulse, namely the harmonic cut-off and the photoelectron peaks, is tested
//! through the program.

mod convergence;
mod dynamics;
mod grid;
mod levels;
mod observables;
mod rings_and_masses;
mod runs;
