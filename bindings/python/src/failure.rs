//! The solvers' errors as Python's exceptions.

use std::collections::TryReserveError;

use nshape::{BatchError, Error};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(numpy.linalg, LinAlgError);

/// An error that can be made without the GIL.
pub enum Failure {
    /// With the number of the system, in a batch.
    Refused(Error, Option<usize>),
    NoMemory,
}

impl Failure {
    /// The same for a part of a batch that starts at system `first`.
    pub fn counted_from(self, first: usize) -> Self {
        match self {
            Self::Refused(error, system) => Self::Refused(error, Some(first + system.unwrap_or(0))),
            other => other,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error, None)
    }
}

impl From<BatchError> for Failure {
    fn from(error: BatchError) -> Self {
        Self::Refused(error.error(), error.failures().first().map(|&(system, _)| system))
    }
}

impl From<TryReserveError> for Failure {
    fn from(_: TryReserveError) -> Self {
        Self::NoMemory
    }
}

impl From<Failure> for PyErr {
    /// The package turns the attribute `_system` into an index.
    fn from(failure: Failure) -> Self {
        let Failure::Refused(error, system) = failure else {
            return PyMemoryError::new_err("could not allocate a copy of an array");
        };
        let exception = match error {
            Error::Singular { .. }
            | Error::Overflow { .. }
            | Error::Underflow { .. }
            | Error::Inaccurate { .. } => LinAlgError::new_err(error.to_string()),
            Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
            _ => PyValueError::new_err(error.to_string()),
        };
        let noted =
            system.map(|it| Python::attach(|py| exception.value(py).setattr("_system", it)));
        noted.and_then(Result::err).unwrap_or(exception)
    }
}

/// Runs `work` on so many `rows` without the GIL.
pub fn detached<R: Send>(
    py: Python<'_>,
    rows: usize,
    work: impl FnOnce() -> Result<R, Failure> + Send,
) -> PyResult<R> {
    Ok(py.detach(|| crate::THREADS.run(rows, work))?)
}
