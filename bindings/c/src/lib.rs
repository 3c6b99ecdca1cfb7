//! nshape for C, C++ and Fortran. The manual's pages are `docs/c.md` and `docs/fortran.md`.
//!
//! `constants.rs` and `interface.rs` declare all that is exported, and `generate.py` makes the header
//! and the Fortran module from them.
//!
//! # Safety
//! Every `unsafe fn` here has one contract: a pointer that is not null points to what its declaration
//! says, and nobody else writes to that during the call.

mod arguments;
mod constants;
mod factors;
mod interface;
mod propagator;
mod solve;
mod status;

/// A library in another's program starts no threads unasked.
const THREADS: nshape_calls::Threads = nshape_calls::Threads::IfAsked;
