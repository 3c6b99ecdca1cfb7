//! The one or two files of a system: what they must hold, and reading them whole.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use nshape::Complex;

use super::misreading::Misreading;
use crate::arguments::Solve;
use crate::column::Column;
use crate::diagnostic::{Diagnostic, Result};
use crate::input;
use crate::memory::Budget;
use crate::read::table::DIAGONALS;
use crate::read::{Commas, Content, RowLines, Shape, Table};

/// Reads `lower`, `diag`, `upper` and at least one right-hand side, of one length and finite
/// wherever they are used. Also tells where the matrix came from.
pub fn load(arguments: &Solve, budget: &mut Budget) -> Result<(Vec<Column>, Origin)> {
    let mut read = |path: &Path, content| -> Result<_> {
        let (table, name) = input::table(path, content, budget)?;
        let shape = Shape { rows: table.rows(), columns: table.columns.len() };
        let Table { columns, lines, commas, has_header, .. } = table;
        let cells = |row| Ok([0, 1, 2].map(|position| columns[position].get(row)));
        let misreading = Misreading::detect(content, shape, has_header, cells)?;
        Ok((columns, Origin { name, content, shape, lines, commas, misreading }))
    };
    let check_finite = |columns: &[Column], origin: &Origin| {
        let mut suspects = columns.iter().enumerate().filter(|(_, column)| !column.is_finite());
        suspects.try_for_each(|(position, column)| {
            origin.check_finite(position, 0..column.rows(), |row| column.get(row))
        })
    };
    let (mut columns, matrix) =
        read(&arguments.system, Content::System { cyclic: arguments.cyclic })?;
    let Some(path) = &arguments.rhs else {
        check_finite(&columns, &matrix)?;
        return matrix.check_sides(None).map(|()| (columns, matrix));
    };
    columns.truncate(3);
    check_finite(&columns, &matrix)?;
    let (sides, origin) = read(path, Content::Vectors)?;
    matrix.check_sides(Some(&origin))?;
    check_finite(&sides, &origin)?;
    columns.extend(sides);
    Ok((columns, matrix))
}

/// An input file, as far as checks and messages need it.
pub struct Origin {
    pub name: String,
    pub content: Content,
    pub shape: Shape,
    pub lines: RowLines,
    pub commas: Commas,
    pub misreading: Option<Misreading>,
}

impl Origin {
    /// A message with the file's name.
    pub fn blame(&self, message: impl Display) -> Diagnostic {
        self.at_row(None, message)
    }

    /// A message with the file's name and, if it has one, the line of `row`.
    pub fn at_row(&self, row: Option<usize>, message: impl Display) -> Diagnostic {
        self.lines.blame(row, message).in_file(&self.name)
    }

    /// Warns if a solution took the `path` that keeps only the norm.
    pub fn warn_of(&self, path: nshape::Path) {
        if path == nshape::Path::Normwise {
            let warning = "the residual is small in the norm but not in every row, so small components \
                           may be wrong; the matrix may be singular to working precision";
            self.blame(warning).warn();
        }
    }

    /// Checks that this matrix has right-hand sides that fit it, in its own file or in that of
    /// `--rhs`, and warns of a file that may be misread.
    pub fn check_sides(&self, sides: Option<&Self>) -> Result<()> {
        let fit = self.check_own_sides(sides.is_some());
        let fit = fit.and_then(|()| sides.map_or(Ok(()), |sides| sides.check_fit(self)));
        for origin in [self].into_iter().chain(sides) {
            let Some(misreading) = &origin.misreading else { continue };
            let message = origin.blame(misreading.message());
            // A missing banner is the cause of a misfit, and so takes its place.
            if fit.is_err() && matches!(misreading, Misreading::NoBanner) {
                return Err(message);
            }
            message.warn();
        }
        fit
    }

    /// The matrix's file should have right-hand sides just if there is no file of `--rhs`.
    fn check_own_sides(&self, has_rhs: bool) -> Result<()> {
        if has_rhs && self.shape.columns > 3 {
            self.blame("its right-hand sides are ignored in favour of --rhs").warn();
        } else if !has_rhs && self.shape.columns == 3 {
            let advice = "give one with --rhs FILE, or in a column after the diagonals";
            return Err(self.blame("there is a matrix but no right-hand side").with_advice(advice));
        }
        Ok(())
    }

    /// Refuses right-hand sides that do not go with the `matrix`.
    fn check_fit(&self, matrix: &Self) -> Result<()> {
        let (Shape { rows, columns }, n, name) = (self.shape, matrix.shape.rows, &matrix.name);
        let misfit = if columns == 0 {
            "there is no column of numbers in it".to_owned()
        } else if rows != n {
            let advice =
                if columns == n { "; it needs a row per unknown, so transpose it" } else { "" };
            format!("the number of rows is {rows} here but {n} in {name}{advice}")
        } else if matrix.commas == Commas::Decimal && self.commas == Commas::BetweenTwoIntegers {
            format!(
                "its commas could part two columns or be decimal marks, as in {name}; \
                 add a header, such as \"rhs\" for one column"
            )
        } else {
            return Ok(());
        };
        Err(self.blame(misfit))
    }

    /// Refuses the first of some `rows` of a column whose value is used and not finite.
    ///
    /// The library would refuse it too, but cannot tell which file or column it is in.
    pub fn check_finite(
        &self,
        position: usize,
        rows: Range<usize>,
        value: impl Fn(usize) -> Complex<f64>,
    ) -> Result<()> {
        let last = self.shape.rows.saturating_sub(1);
        let unused_corners = self.content == Content::System { cyclic: false };
        let mut used = match position {
            0 if unused_corners => rows.start.max(1)..rows.end,
            2 if unused_corners => rows.start..rows.end.min(last),
            _ => rows,
        };
        let Some(row) = used.find(|&row| !value(row).is_finite()) else { return Ok(()) };
        let diagonals = if self.content.is_system() { &DIAGONALS[..] } else { &[] };
        let name = match diagonals.get(position) {
            Some(name) => (*name).to_owned(),
            None if self.shape.columns == diagonals.len() + 1 => "rhs".to_owned(),
            None => format!("right-hand side {}", position + 1 - diagonals.len()),
        };
        let corner = !diagonals.is_empty() && [(0, 0), (2, last)].contains(&(position, row));
        let fault = match value(row).is_nan() {
            true if corner => "is empty or NaN, and a cyclic system uses this corner",
            true => "is NaN",
            false => "is infinite or too large",
        };
        let message = format!("{name} is not finite in row {row} (counted from 0): it {fault}");
        Err(self.at_row(Some(row), message))
    }
}
