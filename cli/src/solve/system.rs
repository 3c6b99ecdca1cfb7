//! Gathering a system from its one or two files.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use nshape::Complex;

use crate::arguments::Solve;
use crate::column::{Column, Kind};
use crate::diagnostic::{Diagnostic, Result};
use crate::input;
use crate::memory::Budget;
use crate::read::table::DIAGONALS;
use crate::read::{Commas, Content, RowLines, Shape};

pub const NO_SIDES: &str = "there is a matrix but no right-hand side; \
                            give one with --rhs FILE, or in a column after the diagonals";
pub const SIDES_IGNORED: &str = "its right-hand sides are ignored in favour of --rhs";

/// A matrix and its right-hand sides, of one length and finite wherever they are used.
pub struct System {
    /// `lower`, `diag`, `upper`, and at least one right-hand side.
    pub columns: Vec<Column>,
    /// Where the matrix came from.
    pub origin: Origin,
}

/// A file that has been read, as far as messages need it.
pub struct Origin {
    pub name: String,
    pub lines: RowLines,
    pub commas: Commas,
}

impl Origin {
    /// Puts the file's name on a message.
    pub fn blame(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.in_file(&self.name)
    }

    /// A message with the file's name and, if it has one, the line of `row`.
    pub fn at_row(&self, row: Option<usize>, message: impl Display) -> Diagnostic {
        self.blame(self.lines.blame(row, message))
    }
}

impl System {
    pub fn load(arguments: &Solve, budget: &mut Budget) -> Result<Self> {
        let content = Content::System { cyclic: arguments.cyclic };
        let (mut columns, origin) = load_file(&arguments.system, content, budget)?;
        if arguments.rhs.is_some() && columns.len() > 3 {
            origin.at_row(None, SIDES_IGNORED).warn();
            columns.truncate(3);
        }
        check_finite(&columns, content, &origin)?;
        match &arguments.rhs {
            Some(path) => columns.extend(load_sides(path, columns[0].rows(), &origin, budget)?),
            None if columns.len() == 3 => return Err(origin.at_row(None, NO_SIDES)),
            None => {}
        }
        Ok(Self { columns, origin })
    }

    /// The type to solve in: the narrowest that holds every column.
    pub fn kind(&self) -> Kind {
        self.columns
            .iter()
            .map(Column::kind)
            .fold(Kind { complex: false, double: false }, Kind::join)
    }
}

fn load_file(path: &Path, content: Content, budget: &mut Budget) -> Result<(Vec<Column>, Origin)> {
    let (table, name) = input::table(path, content, budget)?;
    Ok((table.columns, Origin { name, lines: table.lines, commas: table.commas }))
}

fn load_sides(path: &Path, n: usize, matrix: &Origin, budget: &mut Budget) -> Result<Vec<Column>> {
    let (columns, origin) = load_file(path, Content::Vectors, budget)?;
    let shape = Shape { rows: columns.first().map_or(0, Column::rows), columns: columns.len() };
    match misfit(shape, origin.commas, n, matrix) {
        Some(misfit) => Err(origin.at_row(None, misfit)),
        None => check_finite(&columns, Content::Vectors, &origin).map(|()| columns),
    }
}

/// Why right-hand sides of some shape do not go with the matrix of `n` rows, if they do not.
pub fn misfit(shape: Shape, commas: Commas, n: usize, origin: &Origin) -> Option<String> {
    let (Shape { rows, columns: width }, matrix) = (shape, &origin.name);
    if width == 0 {
        Some("there is no column of numbers in it".to_owned())
    } else if rows != n {
        let advice = if width == n { "; it needs a row per unknown, so transpose it" } else { "" };
        Some(format!("the number of rows is {rows} here but {n} in {matrix}{advice}"))
    } else if origin.commas == Commas::Decimal && commas == Commas::BetweenTwoIntegers {
        Some(format!(
            "its commas could part two columns or be decimal marks, as in {matrix}; \
             add a header, such as \"rhs\" for one column"
        ))
    } else {
        None
    }
}

fn check_finite(columns: &[Column], content: Content, origin: &Origin) -> Result<()> {
    let fault = columns.iter().enumerate().find_map(|(position, column)| {
        let shape = Shape { rows: column.rows(), columns: columns.len() };
        not_finite(content, shape, position, 0..shape.rows, |row| column.get(row))
    });
    fault.map_or(Ok(()), |(row, message)| Err(origin.at_row(Some(row), message)))
}

/// The first of some `rows` of a table's column whose value is used and not finite, and a message.
///
/// The library would refuse these values too, but it cannot tell which file or column they are in.
pub fn not_finite(
    content: Content,
    Shape { rows: n, columns: width }: Shape,
    position: usize,
    rows: Range<usize>,
    value: impl Fn(usize) -> Complex<f64>,
) -> Option<(usize, String)> {
    let diagonals = if content.is_system() { &DIAGONALS[..] } else { &[] };
    let unused_corners = content == Content::System { cyclic: false };
    let mut used = match position {
        0 if unused_corners => rows.start.max(1)..rows.end,
        2 if unused_corners => rows.start..rows.end.min(n.saturating_sub(1)),
        _ => rows,
    };
    let row = used.find(|&row| !value(row).is_finite())?;
    let name = match diagonals.get(position) {
        Some(name) => (*name).to_owned(),
        None if width == diagonals.len() + 1 => "rhs".to_owned(),
        None => format!("right-hand side {}", position + 1 - diagonals.len()),
    };
    let corner = !diagonals.is_empty() && [(0, 0), (2, n - 1)].contains(&(position, row));
    let fault = match value(row).is_nan() {
        true if corner => "is empty or NaN, and a cyclic system uses this corner",
        true => "is NaN",
        false => "is infinite or too large",
    };
    Some((row, format!("{name} is not finite in row {row} (counted from 0): it {fault}")))
}
