//! Readers of numbers: bytes in, columns out. None of them opens a file or prints.

pub mod lines;
pub mod matrix_market;
pub mod npy;
pub mod number;
pub mod table;

use std::io::{self, Read};

use crate::column::Column;
use crate::diagnostic::{Diagnostic, Result, bail};
use crate::memory::Budget;

/// The most columns that a file may have.
pub const MAX_COLUMNS: usize = 1_000_000;

/// What a file is expected to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// `lower`, `diag`, `upper`, and any number of right-hand sides.
    System {
        /// Whether the matrix may have entries in its top right and bottom left corners.
        cyclic: bool,
    },
    /// Columns that all mean the same, such as right-hand sides.
    Vectors,
}

impl Content {
    /// Whether the first three columns are the diagonals of a matrix.
    pub fn is_system(self) -> bool {
        self != Self::Vectors
    }
}

/// The size of a table.
#[derive(Clone, Copy, Debug, Default)]
#[expect(missing_docs)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
}

/// What a reader found.
#[derive(Debug, Default)]
pub struct Table {
    /// Columns of one length. A system has at least three: `lower`, `diag` and `upper` come first.
    pub columns: Vec<Column>,
    /// Where the rows stand in the file.
    pub lines: RowLines,
    /// What was read in one way though the user may have meant another.
    pub warnings: Vec<Diagnostic>,
    /// What commas meant in the file.
    pub commas: Commas,
    /// Whether a header names the columns.
    pub has_header: bool,
}

impl Table {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Column::rows)
    }
}

/// What commas mean in a text table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Commas {
    /// There are none, or their meaning is beyond doubt and says nothing about other files.
    #[default]
    Unremarkable,
    /// They are decimal marks.
    Decimal,
    /// They part two columns of whole numbers, which could as well be one column of decimals.
    BetweenTwoIntegers,
}

/// The line of each row, stored only where the lines do not simply count up.
#[derive(Debug, Default)]
pub struct RowLines {
    jumps: Vec<(usize, u64)>,
}

impl RowLines {
    /// The line of `row`, if the file has a line per row.
    pub fn line(&self, row: usize) -> Option<u64> {
        let after = self.jumps.partition_point(|&(first, _)| first <= row);
        let (first, line) = self.jumps[after.checked_sub(1)?];
        Some(line + (row - first) as u64)
    }

    /// A message with the line of `row`, if it has one.
    pub fn blame(&self, row: Option<usize>, message: impl std::fmt::Display) -> Diagnostic {
        let line = row.and_then(|row| self.line(row));
        line.map_or_else(|| Diagnostic::new(&message), |line| Diagnostic::at(line, &message))
    }

    fn record(&mut self, row: usize, line: u64, budget: &mut Budget) -> Result<()> {
        match self.jumps.last() {
            Some(&(first, start)) if start + (row - first) as u64 == line => Ok(()),
            _ => budget.push(&mut self.jumps, (row, line)),
        }
    }
}

/// Reads a text table, a `.npy` array or a Matrix Market file, told apart by how they begin.
///
/// `length` is the size of the input in bytes, where that is known.
pub fn any(
    mut input: impl Read,
    length: Option<u64>,
    content: Content,
    budget: &mut Budget,
) -> Result<Table> {
    let start = first_bytes(&mut input, npy::MAGIC.len())?;
    let mut table = if start == npy::MAGIC {
        npy::read(&mut input, length, budget)?
    } else {
        let mut lines = lines::Lines::new(start.as_slice().chain(input))?;
        if matrix_market::has_banner(&mut lines)? {
            return matrix_market::read(&mut lines, content, budget);
        }
        table::read(&mut lines, content, budget, None)?
    };
    if content.is_system() {
        check_system_shape(&mut table)?;
    }
    Ok(table)
}

/// Says why so many `columns` cannot hold a matrix.
pub fn check_system_width(columns: usize) -> Result<()> {
    if columns < 3 {
        bail!("a system needs the columns lower, diag, upper and rhs, but this has only {columns}");
    }
    Ok(())
}

fn check_system_shape(table: &mut Table) -> Result<()> {
    let (rows, columns) = (table.rows(), table.columns.len());
    check_system_width(columns).map_err(|message| table.lines.blame(Some(0), message))?;
    table.warnings.extend(transposition_warning(Shape { rows, columns }));
    Ok(())
}

/// `numpy.array([lower, diag, upper, rhs])` is a valid system too, but seldom the one meant.
pub fn transposition_warning(Shape { rows, columns }: Shape) -> Option<Diagnostic> {
    (rows == 4 && columns > 7).then(|| {
        Diagnostic::new(format!(
            "this is read as 4 unknowns with {} right-hand sides; \
             if its rows are lower, diag, upper and rhs, save it transposed",
            columns - 3
        ))
    })
}

/// Reads `count` bytes, or fewer if the input ends first.
fn first_bytes(input: &mut dyn Read, count: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(count);
    input.take(count as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// The message for an input that the system would not open or read.
pub fn unreadable(error: io::Error) -> Diagnostic {
    nshape_tdse::internal::unreadable(error).into()
}
