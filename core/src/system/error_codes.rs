//! An error as plain data, so that one process can hand it to another.

use super::{Error, Operand};

const OPERANDS: [Operand; 9] = {
    use Operand::*;
    [Lower, Diag, Upper, Rhs, Solution, Output, Potential, Absorber, State]
};

/// An [`Error`] as plain data.
#[derive(Clone, Copy, Default)]
pub struct PackedError {
    /// Its kind, its operand, and two more.
    pub numbers: [usize; 4],
    /// The name and the requirement of a bad parameter.
    pub texts: [&'static str; 2],
}

/// Takes an error apart. One that no slab can cause keeps only the fact that it happened.
pub fn pack_error(error: Error) -> PackedError {
    let code = |operand| OPERANDS.iter().position(|&known| known == operand).unwrap_or(0);
    let numbers = match error {
        Error::BadParameter { name, requirement } => {
            return PackedError { numbers: [0; 4], texts: [name, requirement] };
        }
        Error::Length { operand, expected, found } => [1, code(operand), expected, found],
        Error::NotFinite { operand, row } => [2, code(operand), row, 0],
        Error::Negative { operand, row } => [3, code(operand), row, 0],
        Error::Singular { row } => [4, 0, row, 0],
        Error::Overflow { row } => [5, 0, row, 0],
        Error::Underflow { row } => [6, 0, row, 0],
        Error::Inaccurate { row } => [7, 0, row, 0],
        Error::OutOfMemory { bytes } => [8, 0, bytes, 0],
        Error::ScratchTooShort { needed, found } => [9, 0, needed, found],
        _ => return PackedError { numbers: [0; 4], texts: ["the input of every slab", "valid"] },
    };
    PackedError { numbers, texts: [""; 2] }
}

/// The reverse of [`pack_error`].
pub fn unpack_error(packed: PackedError) -> Error {
    let PackedError { numbers: [kind, operand, row, found], texts: [name, requirement] } = packed;
    let operand = OPERANDS[operand % OPERANDS.len()];
    match kind {
        1 => Error::Length { operand, expected: row, found },
        2 => Error::NotFinite { operand, row },
        3 => Error::Negative { operand, row },
        4 => Error::Singular { row },
        5 => Error::Overflow { row },
        6 => Error::Underflow { row },
        7 => Error::Inaccurate { row },
        8 => Error::OutOfMemory { bytes: row },
        9 => Error::ScratchTooShort { needed: row, found },
        _ => Error::BadParameter { name, requirement },
    }
}
