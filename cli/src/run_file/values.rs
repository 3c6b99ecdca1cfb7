//! The values of a run file's functions, from their formulas or their files.

use std::ops::Range;
use std::path::Path;

use nshape_tdse::internal::{self, Processes, Values, first_not_rising};
use nshape_tdse::{Complex, Function, Grid};

use super::function::{Definition, Source};
use crate::column::{Column, Scalar, for_kind};
use crate::diagnostic::{Diagnostic, Result, bail};
use crate::input;
use crate::memory::{self, Budget};
use crate::read::npy::Array;
use crate::read::{Content, Table};

/// Where the files of a run are, and who reads them.
pub struct Inputs<'a> {
    /// What their names are relative to.
    pub folder: &'a Path,
    /// The grid that a single column has to fit.
    pub grid: Grid,
    /// All must open each function together.
    pub processes: &'a dyn Processes,
}

impl Inputs<'_> {
    /// Reads the function's file, if it has one.
    ///
    /// Of a `.npy` file with a value for each point, each rank reads only its own slab.
    pub fn open<T>(&self, definition: &Definition) -> Result<Function<T>>
    where
        T: Scalar + From<f64> + Into<Complex<f64>>,
    {
        let path = match definition.source.clone() {
            Source::Formula(formula, text) => {
                return Ok(Function::new(&text, move |at| formula.value(at).into()));
            }
            Source::File(path) => self.folder.join(path),
        };
        let (processes, in_file) = (self.processes, |it: Diagnostic| it.in_file(path.display()));
        let by_slabs = processes.size() > 1 && definition.variable == "x";
        let slab = if by_slabs { self.read_slab(&path).map_err(in_file) } else { Ok(None) };
        let slab = processes.agree(slab)?;
        let is_slab = processes.first_with(slab.is_none()).is_none();
        let part =
            processes.agree(slab.filter(|_| is_slab).map_or_else(|| read_whole(&path), Ok))?;

        let columns = part.table.columns.iter();
        let mut checksum =
            internal::checksum(columns.flat_map(|it| (0..it.rows()).map(|i| it.get(i))));
        if is_slab {
            let bytes = part.table.rows() as u64 * size_of::<Complex<f64>>() as u64;
            checksum = processes.checksum(checksum, bytes);
        }
        let values = processes.agree(self.check(part, definition).map_err(in_file))?;
        Ok(internal::from_file(values, checksum))
    }

    /// This process's slab of a `.npy` file of one column, if `path` is one.
    fn read_slab(&self, path: &Path) -> Result<Option<Part>> {
        fn column<T: Scalar>(array: &Array, rows: Range<usize>) -> Result<Column> {
            let mut values = memory::zeros::<T>(rows.len())?;
            array.read(rows.start, &mut [&mut values]).map(|()| T::wrap(values))
        }
        let Some(array) = input::array(path)?.filter(|it| it.header.shape.columns == 1) else {
            return Ok(None);
        };
        let (total, slab) = (array.header.shape.rows, self.processes.slab(array.header.shape.rows));
        let columns = vec![for_kind!(array.header.kind, column)(&array, slab.clone())?];
        Ok(Some(Part { table: Table { columns, ..Table::default() }, first: slab.start, total }))
    }

    fn check<T: Scalar>(&self, part: Part, definition: &Definition) -> Result<Values<T>> {
        let (Part { table, first, total }, Definition { key, variable, .. }) = (part, definition);
        let (rows, width, points) = (table.rows(), table.columns.len(), self.grid.points());
        let at_row = |row, message: String| match table.lines.line(row) {
            Some(line) => Diagnostic::at(line, message),
            None => Diagnostic::new(format!("row {} (counted from 0): {message}", first + row)),
        };
        for (position, column) in table.columns.iter().enumerate() {
            let may_be_complex = T::KIND.complex && width < 3 && position + 1 == width;
            if !may_be_complex && let Some(row) = (0..rows).find(|&row| column.get(row).im != 0.0) {
                return Err(at_row(row, format!("column {} of {key} must be real", position + 1)));
            }
        }
        let mut columns = table.columns.into_iter();
        let mut next = || columns.next().unwrap_or_default();
        if width == 1 && *variable == "x" {
            if total != points {
                bail!(
                    "{key} has {total} values for {points} grid points; \
                     give one for each, or a first column of x"
                );
            }
            return Ok(Values::Samples { first, points, values: next().convert()? });
        }
        if rows < 2 || !(width == 2 || width == 3 && T::KIND.complex) {
            bail!(
                "{key} needs a column of {variable} and one of values, in two rows or more, \
                 but this table is {rows} × {width}"
            );
        }
        let (places, mut values, imag) = (next().convert()?, next().convert::<T>()?, next());
        if let Some(row) = first_not_rising(&places) {
            let message = format!("the first column is {variable}, and must rise from row to row");
            return Err(at_row(row, message));
        }
        for (row, value) in values.iter_mut().enumerate().take(imag.rows()) {
            *value = T::narrow(Complex::new(value.widen().re, imag.get(row).re));
        }
        Ok(Values::Table { places, values })
    }
}

/// The rows from `first` on, of a file of `total` rows.
struct Part {
    table: Table,
    first: usize,
    total: usize,
}

fn read_whole(path: &Path) -> Result<Part> {
    let (table, _) = input::table(path, Content::Vectors, &mut Budget::available())?;
    Ok(Part { first: 0, total: table.rows(), table })
}
