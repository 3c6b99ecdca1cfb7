//! The Schrödinger and diffusion equations on a line: the Hamiltonian, its [`step`], its levels and
//! its observables.

pub(crate) mod hamiltonian;
pub(crate) mod moment_terms;
pub(crate) mod moments;
pub(crate) mod observables;
pub(crate) mod operator;
pub(crate) mod params;
pub(crate) mod ring_count;
pub(crate) mod run;
pub(crate) mod source;
pub(crate) mod stationary;
pub(crate) mod step;
pub(crate) mod step_slab;
pub(crate) mod sturm;
