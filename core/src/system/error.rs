//! Why a call was refused.

use core::fmt;

use super::Columns;

/// The argument that an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operand {
    /// The entries below the diagonal.
    Lower,
    /// The diagonal, whose length is the size of the matrix.
    Diag,
    /// The entries above the diagonal.
    Upper,
    /// The right-hand side.
    Rhs,
    /// The solution, or the vector that a matrix multiplies.
    Solution,
    /// The slice that receives a product or a residual.
    Output,
    /// The potential of a Hamiltonian.
    Potential,
    /// The absorber of a Hamiltonian.
    Absorber,
    /// The state that is propagated.
    State,
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Lower => "the lower diagonal",
            Self::Diag => "the diagonal",
            Self::Upper => "the upper diagonal",
            Self::Rhs => "the right-hand side",
            Self::Solution => "the solution",
            Self::Output => "the output",
            Self::Potential => "the potential",
            Self::Absorber => "the absorber",
            Self::State => "the state",
        })
    }
}

/// Why a call was refused. Rows count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A slice has the wrong length.
    #[non_exhaustive]
    Length {
        /// The slice.
        operand: Operand,
        /// The length that it should have.
        expected: usize,
        /// The length that it has.
        found: usize,
    },
    /// The scratch slice is shorter than `scratch_len` asks.
    #[non_exhaustive]
    ScratchTooShort {
        /// The least length that will do.
        needed: usize,
        /// The length that it has.
        found: usize,
    },
    /// Joints must rise strictly from the first row to the last.
    #[non_exhaustive]
    BadJoint {
        /// The place of the joint in its list.
        index: usize,
        /// The row that it names, or `None` if the list ends too early.
        row: Option<usize>,
        /// The size of the system.
        rows: usize,
    },
    /// A system cannot be cut into this many blocks.
    #[non_exhaustive]
    BadBlockCount {
        /// The number asked for.
        blocks: usize,
        /// The size of the system.
        rows: usize,
    },
    /// A number that is not part of a slice is out of its range.
    #[non_exhaustive]
    BadParameter {
        /// What the number is.
        name: &'static str,
        /// What it must be.
        requirement: &'static str,
    },
    /// An input holds NaN or infinity.
    #[non_exhaustive]
    NotFinite {
        /// The input.
        operand: Operand,
        /// The first row that does.
        row: usize,
    },
    /// An input that must not be negative is.
    #[non_exhaustive]
    Negative {
        /// The input.
        operand: Operand,
        /// The first row where it is.
        row: usize,
    },
    /// The matrix is singular: elimination with pivoting found no pivot.
    #[non_exhaustive]
    Singular {
        /// The row that was left without a pivot.
        row: usize,
    },
    /// A stage that does not pivot met a zero on the diagonal. The matrix may be regular.
    #[non_exhaustive]
    ZeroPivot {
        /// The row that holds the zero.
        row: usize,
    },
    /// The result is too large for the element type.
    #[non_exhaustive]
    Overflow {
        /// A row where it is.
        row: usize,
    },
    /// The whole solution rounds to zero, although the right-hand side is not near underflow.
    #[non_exhaustive]
    Underflow {
        /// The row with the largest residual.
        row: usize,
    },
    /// Even the pivoted solution failed the accuracy check.
    #[non_exhaustive]
    Inaccurate {
        /// The row with the largest residual.
        row: usize,
    },
    /// Memory could not be allocated. The core allocates nothing and never returns this.
    #[non_exhaustive]
    OutOfMemory {
        /// The size of the request.
        bytes: usize,
    },
}

impl Error {
    /// The row that the error names, if it names one.
    pub fn row(&self) -> Option<usize> {
        let mut copy = *self;
        copy.row_mut().copied()
    }

    /// The same error in the numbering of an enclosing system.
    pub(crate) fn map_row(mut self, outer: impl FnOnce(usize) -> usize) -> Self {
        if let Some(row) = self.row_mut() {
            *row = outer(*row);
        }
        self
    }

    fn row_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::NotFinite { row, .. }
            | Self::Negative { row, .. }
            | Self::Singular { row }
            | Self::ZeroPivot { row }
            | Self::Overflow { row }
            | Self::Underflow { row }
            | Self::Inaccurate { row } => Some(row),
            Self::BadJoint { row, .. } => row.as_mut(),
            _ => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Length { operand, expected, found } => {
                write!(f, "{operand} has length {found}, but {expected} is needed")
            }
            Self::ScratchTooShort { needed, found } => {
                write!(f, "the scratch has length {found}, but at least {needed} is needed")
            }
            Self::BadJoint { index, row, rows } => {
                match row {
                    Some(row) => write!(f, "joint {index} is at row {row}")?,
                    None => write!(f, "joint {index} is missing")?,
                }
                write!(f, "; joints must rise strictly from the first to the last of {rows} rows")
            }
            Self::BadBlockCount { blocks, rows } => {
                let most = rows.saturating_sub(1).max(1);
                write!(f, "{rows} rows cannot form {blocks} blocks; choose from 1 to {most}")
            }
            Self::BadParameter { name, requirement } => write!(f, "{name} must be {requirement}"),
            Self::NotFinite { operand, row } => {
                write!(f, "{operand} is NaN or infinite in row {row}")
            }
            Self::Negative { operand, row } => write!(f, "{operand} is negative in row {row}"),
            Self::Singular { row } => write!(f, "the matrix is singular: row {row} has no pivot"),
            Self::ZeroPivot { row } => {
                write!(f, "the pivot in row {row} is zero; use a solver that pivots")
            }
            Self::Overflow { row } => write!(
                f,
                "the result overflows in row {row}; the matrix is nearly singular or the system needs rescaling"
            ),
            Self::Underflow { row } => {
                write!(f, "the solution underflows in row {row}; scale the right-hand side up")
            }
            Self::Inaccurate { row } => {
                write!(f, "no accurate solution was found; the residual is largest in row {row}")
            }
            Self::OutOfMemory { bytes } => write!(f, "could not allocate {bytes} bytes"),
        }
    }
}

impl core::error::Error for Error {}

/// Refuses a slice of the wrong length.
#[inline]
pub fn check_length(operand: Operand, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Length { operand, expected, found }) }
}

/// The operands in the order of a [`Row`](super::row::Row).
pub(crate) const COLUMNS: [Operand; 4] =
    [Operand::Lower, Operand::Diag, Operand::Upper, Operand::Rhs];

/// Refuses columns or a solution that do not have a value for each row.
pub fn check_columns<T>(rows: usize, columns: Columns<'_, T>, x: &[T]) -> Result<(), Error> {
    for (operand, column) in COLUMNS.into_iter().zip(columns.to_array()) {
        check_length(operand, rows, column.len())?;
    }
    check_length(Operand::Solution, rows, x.len())
}

/// Refuses scratch that is too short.
#[inline]
pub(crate) fn check_scratch(needed: usize, found: usize) -> Result<(), Error> {
    if found >= needed { Ok(()) } else { Err(Error::ScratchTooShort { needed, found }) }
}

/// Refuses a parameter that does not meet its requirement.
#[inline]
pub fn require(met: bool, name: &'static str, requirement: &'static str) -> Result<(), Error> {
    if met { Ok(()) } else { Err(Error::BadParameter { name, requirement }) }
}

/// The error for a layer that could not allocate `len` elements.
pub fn out_of_memory<T>(len: usize) -> Error {
    Error::OutOfMemory { bytes: len.saturating_mul(size_of::<T>()) }
}

/// The error for a layer that found NaN or infinity in an input.
pub fn not_finite(operand: Operand, row: usize) -> Error {
    Error::NotFinite { operand, row }
}

/// The error for a layer that found no pivot.
pub fn singular(row: usize) -> Error {
    Error::Singular { row }
}

/// The error for a layer whose result is too large.
pub fn overflow(row: usize) -> Error {
    Error::Overflow { row }
}

/// The error of a slab that starts at row `first`, in the numbering of the whole system.
pub fn offset_error(error: Error, first: usize) -> Error {
    error.map_row(|row| first + row)
}

/// For rows that were computed from finite numbers, one that is not finite is an overflow.
pub fn as_overflow(error: Error) -> Error {
    match error {
        Error::NotFinite { row, .. } => Error::Overflow { row },
        other => other,
    }
}
