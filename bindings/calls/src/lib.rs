//! What the bindings share. **This is no public API.**
//!
//! A caller in another language keeps no plan, chooses no thread pool, and may fork. So this crate
//! keeps plans between calls and owns the threads. It also compiles the solvers once for all bindings.

mod element;
#[cfg(target_arch = "x86_64")]
mod float_mode;
mod plans;
mod stepper;
mod threads;

pub use element::{Beside, Element, copy_of, zeros};
pub use stepper::{Model, Stepper};
pub use threads::Threads;
