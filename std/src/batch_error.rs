//! The failures of a batch.

use std::fmt;

use nshape_core::{Error, Path};

/// Why a batch, or some of its systems, could not be solved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BatchError {
    cause: Error,
    failures: Vec<(usize, Error)>,
    path: Path,
}

impl BatchError {
    /// The error for those failures, if there are any.
    pub(crate) fn of(failures: Vec<(usize, Error)>) -> Option<Self> {
        Some(Self { cause: failures.first()?.1, failures, path: Path::Fast })
    }

    /// The same beside solved systems whose greatest path is this.
    pub(crate) fn beside(self, path: Path) -> Self {
        Self { path, ..self }
    }

    /// The greatest path of the systems that were solved, in one process.
    #[doc(hidden)]
    pub fn path(&self) -> Path {
        self.path
    }

    /// Each system that failed, in rising order, with its error. All the others are solved.
    ///
    /// It is empty if the batch as a whole was refused.
    pub fn failures(&self) -> &[(usize, Error)] {
        &self.failures
    }

    /// Why the batch was refused, or why its first failed system was.
    pub fn error(&self) -> Error {
        self.cause
    }
}

impl From<Error> for BatchError {
    fn from(cause: Error) -> Self {
        Self { cause, failures: Vec::new(), path: Path::Fast }
    }
}

impl fmt::Display for BatchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.failures[..] {
            [] => write!(f, "{}", self.cause),
            [(system, _)] => write!(f, "system {system}: {}", self.cause),
            [(system, _), ..] => write!(
                f,
                "{} systems failed, first system {system}: {}",
                self.failures.len(),
                self.cause
            ),
        }
    }
}

impl std::error::Error for BatchError {}
