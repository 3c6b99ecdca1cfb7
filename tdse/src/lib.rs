//! The time-dependent Schrödinger equation of an electron in a laser field, in atomic [`units`]:
//! i·∂ψ/∂t = (−½·∂/∂x·(1/m)·∂/∂x + V(x, t) + E(t)·x − iW(x))ψ, where the mass m is 1 by default.
//!
//! A [`System`] on a line, or an [`Atom`] in three dimensions, and its [`Settings`] make a [`Run`],
//! which ends in a [`FinalState`]. Nothing is
//! printed, and no file is written unless [checkpoints](Settings::folder) are asked for.
//! Threads come from the current rayon pool, and never change a bit of the results.
//!
//! ```
//! use nshape_tdse::{Function, Grid, Initial, Laser, Pulse, Run, Settings, System};
//!
//! let potential = Function::new("soft core", |x| -1.0 / (x * x + 2.0).sqrt());
//! let atom = System::new(Grid::new(1001, 0.2)?, potential)?.with_absorbing_layer(30.0)?;
//! let laser = Laser::Pulses(vec![Pulse::new(0.8, 0.01, 4.0)?]);
//! let mut run = Run::new(atom, Initial::Level(0), Settings::new(laser, 0.05, None)?)?;
//! while !run.is_complete() {
//!     run.step()?;
//! }
//! println!("still in the ground state: {}", run.observe()?.initial_population);
//! # Ok::<(), nshape_tdse::Error>(())
//! ```
//!
//! The feature `mpi` adds `System::on_ranks`, and the feature `cuda` enables [`Device::Cuda`].

#![forbid(unsafe_code)]

mod atom;
mod checkpoint;
mod density;
mod error;
mod final_state;
mod forecast;
mod function;
mod grid;
#[doc(hidden)]
pub mod internal;
mod lagrange;
mod laser;
mod npy;
mod observables;
mod potential;
mod processes;
mod pulse;
mod run;
mod settings;
mod slab;
mod spectra;
mod surface;
mod system;
mod team;
pub mod units;
mod wave;

pub use atom::{Atom, Distribution, Element, Orbital, Population, Populations, RadialGrid};
pub use density::Density;
pub use error::{Error, ErrorKind};
pub use final_state::FinalState;
pub use forecast::{Forecast, Warning, WarningKind};
pub use function::Function;
pub use grid::Grid;
pub use laser::{Gauge, Laser};
#[cfg(feature = "mpi")]
pub use nshape::mpi::rsmpi;
pub use nshape::{Boundary, Complex, Stencil};
pub use observables::{Observables, Vectors};
pub use potential::Potential;
pub use pulse::{Envelope, Pulse};
pub use run::Run;
pub use settings::{Device, Settings};
pub use spectra::{EnergyBins, Spectrum};
pub use system::{Initial, Levels, Side, System};

#[cfg(doctest)]
#[doc = include_str!("../../docs/propagation.md")]
mod manual {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/atoms.md")]
mod manual_of_atoms {}
