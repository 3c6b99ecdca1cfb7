//! The module `nshape._native`, which is private to the Python package in `python/`.
//!
//! The package converts the operands that this module cannot read as they are. `_native.pyi` has the
//! signatures.

mod arrays;
mod failure;
mod solve;
mod stepper;

use pyo3::prelude::*;

const THREADS: nshape_calls::Threads = nshape_calls::Threads::AllCores;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        solve::{Factors, solve},
        stepper::Stepper,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The `nshape` program.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| nshape_cli::run(arguments))
    }
}
