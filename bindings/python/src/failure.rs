//! The solvers' errors as Python's exceptions.

use std::collections::TryReserveError;

use nshape::Error;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(numpy.linalg, LinAlgError);

/// An error that can be made without the GIL.
pub enum Failure {
    Refused(Error),
    NoMemory,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<TryReserveError> for Failure {
    fn from(_: TryReserveError) -> Self {
        Self::NoMemory
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        let Failure::Refused(error) = failure else {
            return PyMemoryError::new_err("could not allocate a copy of an array");
        };
        match error {
            Error::Singular { .. }
            | Error::Overflow { .. }
            | Error::Underflow { .. }
            | Error::Inaccurate { .. } => LinAlgError::new_err(error.to_string()),
            Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
            _ => PyValueError::new_err(error.to_string()),
        }
    }
}

/// Fewer rows are solved in about the time that it takes to hand the GIL over.
const ROWS_WORTH_THE_GIL: usize = 512;

/// Runs `work` on so many `rows`, without the GIL unless they are few.
pub fn detached<R: Send>(
    py: Python<'_>,
    rows: usize,
    work: impl FnOnce() -> Result<R, Failure> + Send,
) -> PyResult<R> {
    let run = || crate::THREADS.run(rows, work);
    Ok(if rows < ROWS_WORTH_THE_GIL { run() } else { py.detach(run) }?)
}
