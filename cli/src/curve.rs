//! The values of a run file's function, from its formula or its file.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use crc32fast::Hasher;
use nshape::Complex;

use crate::column::{Column, Scalar, for_kind};
use crate::diagnostic::{Diagnostic, Result};
use crate::formula::Formula;
use crate::input::{self, Input};
use crate::memory::{self, Budget};
use crate::read::npy::Array;
use crate::read::{self, Content};
use crate::run_file::{Function, Grid, Source};
use crate::team::Team;

/// How far past the end of a table, as a part of its range, rounding may have put a point.
const SLACK: f64 = 1e-9;

/// What a function is of, and what its values may be.
#[derive(Clone, Copy)]
pub enum Domain {
    RealInTime,
    RealOn(Grid),
    ComplexOn(Grid),
}

/// A function that is ready to be evaluated.
pub struct Curve<'a> {
    function: &'a Function,
    values: Values<'a>,
    /// What tells it from other functions, on any machine.
    pub identity: String,
}

enum Values<'a> {
    Formula(&'a Formula),
    /// A value for each grid point from some point on.
    PerPoint(usize, Column),
    /// Rising places or times, then the values there, or else their real and imaginary parts.
    Table(Vec<Column>),
}

impl<'a> Curve<'a> {
    /// Reads the function's file, if it has one. Its name is relative to `folder`.
    pub fn open(function: &'a Function, folder: &Path, domain: Domain) -> Result<Self> {
        let path = match &function.source {
            Source::Formula(formula, text) => {
                return Ok(Self {
                    function,
                    values: Values::Formula(formula),
                    identity: text.clone(),
                });
            }
            Source::File(path) => folder.join(path),
        };
        let Input { name, bytes, length } = Input::open(&path)?;
        let load = || {
            let table = read::any(bytes, length, Content::Vectors, &mut Budget::available())?;
            table.warnings.iter().for_each(|warning| warning.clone().in_file(&name).warn());
            let (identity, rows) = (identity(checksum(&table.columns)), table.rows());
            Ok(Self {
                function,
                values: Values::new((table, 0, rows), function, domain)?,
                identity,
            })
        };
        load().map_err(|error: Diagnostic| error.in_file(&name))
    }

    /// [`Curve::open`] in all processes of a `team`.
    ///
    /// Of a `.npy` file with a value for each point, each reads only its own share. Only the
    /// leader learns the identity of that.
    pub fn open_share(
        function: &'a Function,
        folder: &Path,
        domain: Domain,
        team: &dyn Team,
    ) -> Result<Self> {
        let share = match &function.source {
            Source::File(path) if team.size() > 1 => {
                let path = folder.join(path);
                let share = Values::share(&path, function, domain, team);
                team.agree(share.map_err(|error| error.in_file(path.display())))?
            }
            _ => None,
        };
        match (team.first_with(share.is_none()), share) {
            (None, Some(Values::PerPoint(first, column))) => {
                let bytes = column.rows() as u64 * size_of::<Complex<f64>>() as u64;
                let identity =
                    identity(team.checksum(checksum(std::slice::from_ref(&column)), bytes));
                Ok(Self { function, values: Values::PerPoint(first, column), identity })
            }
            _ => team.agree(Self::open(function, folder, domain)),
        }
    }

    /// The value at a place or a time, or an error that gives it if the value is not finite.
    pub fn at(&self, at: f64) -> Result<f64> {
        self.value(at, 0).map(|value| value.re)
    }

    /// The same at grid point `i`.
    pub fn on(&self, grid: Grid, i: usize) -> Result<Complex<f64>> {
        self.value(grid.x(i), i)
    }

    fn value(&self, at: f64, point: usize) -> Result<Complex<f64>> {
        let value = match &self.values {
            Values::Formula(formula) => formula.value(at).into(),
            Values::PerPoint(first, column) => column.get(point - first),
            Values::Table(columns) => self.interpolate(columns, at)?,
        };
        match [value.re, value.im].into_iter().find(|part| !part.is_finite()) {
            Some(part) => Err(self.function.refuse(part, at, "finite")),
            None => Ok(value),
        }
    }

    /// The straight line between the two rows around `at`.
    fn interpolate(&self, columns: &[Column], at: f64) -> Result<Complex<f64>> {
        let place = |row| columns[0].get(row).re;
        let value = |row| match columns.get(2) {
            Some(imag) => Complex::new(columns[1].get(row).re, imag.get(row).re),
            None => columns[1].get(row),
        };
        let (mut low, mut high) = (0, columns[0].rows() - 1);
        let (first, last) = (place(low), place(high));
        let slack = SLACK * (last - first);
        if at < first - slack || at > last + slack {
            let Function { key, variable, line, .. } = self.function;
            let message = format!(
                "{key} is needed at {variable} = {at:?}, but its file runs from {first:?} \
                 to {last:?}; add rows to it"
            );
            return Err(Diagnostic::at(*line, message));
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if place(middle) <= at { &mut low } else { &mut high }) = middle;
        }
        Ok(match (at - place(low)) / (place(high) - place(low)) {
            ..=0.0 => value(low),
            1.0.. => value(high),
            part => value(low) * (1.0 - part) + value(high) * part,
        })
    }
}

impl Values<'_> {
    /// This process's share of a `.npy` file of one column, if `path` is one.
    fn share(
        path: &Path,
        function: &Function,
        domain: Domain,
        team: &dyn Team,
    ) -> Result<Option<Self>> {
        fn column<T: Scalar>(array: &mut Array<File>, rows: Range<usize>) -> Result<Column> {
            let mut values = memory::zeros::<T>(rows.len())?;
            array.read(rows.start, &mut [&mut values]).map(|()| T::wrap(values))
        }
        let Some(mut array) = input::array(path)?.filter(|array| array.shape().1 == 1) else {
            return Ok(None);
        };
        let (total, rows) = (array.shape().0, team.share(array.shape().0));
        let columns = vec![for_kind!(array.kind(), column)(&mut array, rows.clone())?];
        let table = read::Table { columns, ..read::Table::default() };
        Self::new((table, rows.start, total), function, domain).map(Some)
    }

    /// Checks a table that holds the rows from `first` on, of a file of `total` rows.
    fn new(
        (mut table, first, total): (read::Table, usize, usize),
        function: &Function,
        domain: Domain,
    ) -> Result<Self> {
        let Function { key, variable, .. } = function;
        let (rows, width) = (table.rows(), table.columns.len());
        let at_row = |row, message: String| match table.lines.line(row) {
            Some(line) => Diagnostic::at(line, message),
            None => Diagnostic::new(format!("row {} (counted from 0): {message}", first + row)),
        };
        let complex = matches!(domain, Domain::ComplexOn(_));
        for (position, column) in table.columns.iter().enumerate() {
            let may_be_complex = complex && width < 3 && position + 1 == width;
            if !may_be_complex && let Some(row) = (0..rows).find(|&row| column.get(row).im != 0.0) {
                return Err(at_row(row, format!("column {} of {key} must be real", position + 1)));
            }
        }
        match domain {
            Domain::RealOn(grid) | Domain::ComplexOn(grid) if width == 1 => {
                if total != grid.points {
                    return Err(Diagnostic::new(format!(
                        "{key} has {total} values for {} grid points; \
                         give one for each, or a first column of x",
                        grid.points
                    )));
                }
                return Ok(Self::PerPoint(first, table.columns.swap_remove(0)));
            }
            _ if rows >= 2 && (width == 2 || width == 3 && complex) => {}
            _ => {
                return Err(Diagnostic::new(format!(
                    "{key} needs a column of {variable} and one of values, in two rows or more, \
                     but this table is {rows} × {width}"
                )));
            }
        }
        let place = |row| table.columns[0].get(row).re;
        let rises = |row| place(row).is_finite() && (row == 0 || place(row) > place(row - 1));
        match (0..rows).find(|&row| !rises(row)) {
            Some(row) => Err(at_row(
                row,
                format!("the first column is {variable}, and must rise from row to row"),
            )),
            None => Ok(Self::Table(table.columns)),
        }
    }
}

fn identity(checksum: Hasher) -> String {
    format!("a file with checksum {:08x}", checksum.finalize())
}

/// A checksum of the numbers, which does not depend on how they were written.
fn checksum(columns: &[Column]) -> Hasher {
    let mut hasher = Hasher::new();
    for column in columns {
        for value in (0..column.rows()).map(|row| column.get(row)) {
            hasher.update([value.re, value.im].map(f64::to_le_bytes).as_flattened());
        }
    }
    hasher
}
