//! The values of a run file's functions, from their formulas or their files.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use nshape_tdse::internal::{self, Processes, Values, first_not_rising};
use nshape_tdse::{Atom, Complex, Function, Grid, Potential, RadialGrid, System};

use super::Model;
use super::function::{ColumnUnits, Definition, Source};
use crate::column::{Column, Kind, Scalar, for_kind};
use crate::diagnostic::{Diagnostic, Result, bail};
use crate::formula::{Formula, Separated, Variable};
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
    pub processes: &'a Arc<dyn Processes>,
}

impl Definition {
    /// The potential that it defines, if that is a formula in which t occurs.
    pub fn in_time(&self) -> Option<Potential> {
        let Source::Formula(formula, text) = &self.source else { return None };
        let whole = formula.has(Variable::T).then(|| formula.clone())?;
        let Some(Separated { fixed, products }) = whole.separated() else {
            return Some(Potential::moving(text, move |t| {
                let now = whole.at_time(t);
                move |x| now.value(x)
            }));
        };
        let function = |part: Formula| Function::new("", move |at| part.value(at));
        let add = |sum: Potential, (factor, shape)| sum.plus(function(factor), function(shape));
        Some(products.into_iter().fold(function(fixed).into(), add).named(text))
    }
}

impl Model {
    /// The arrays of real numbers on the grid that it takes.
    pub fn arrays(&self) -> usize {
        self.potential.in_time().map_or(1, |it| it.arrays())
            + usize::from(self.mass.constant().is_none())
    }
}

impl Inputs<'_> {
    /// Samples the potential and the mass.
    pub fn system(&self, Model { potential, mass, .. }: &Model) -> Result<System> {
        let potential = match potential.in_time() {
            Some(potential) => potential,
            None => self.open::<f64>(potential)?.into(),
        };
        let system = internal::system_on(Arc::clone(self.processes), self.grid, potential)?;
        Ok(match mass.constant() {
            Some(mass) => system.with_mass(mass)?,
            None => system.with_varying_mass(self.open(mass)?)?,
        })
    }

    /// Samples a central potential.
    pub fn atom(&self, grid: RadialGrid, potential: &Definition) -> Result<Atom> {
        let potential = match potential.source {
            Source::Element(element) => element.potential(),
            _ => self.open(potential)?,
        };
        Ok(Atom::new(grid, potential)?)
    }

    /// Reads the function's file, if it has one.
    ///
    /// Of a `.npy` file with a value for each point, each rank reads only its own slab.
    pub fn open<T>(&self, definition: &Definition) -> Result<Function<T>>
    where
        T: Scalar + From<f64> + Into<Complex<f64>>,
    {
        let (path, units) = match definition.source.clone() {
            Source::Formula(formula, text) if T::KIND.complex => {
                return Ok(Function::new(&text, move |at| T::narrow(formula.complex_value(at))));
            }
            Source::Formula(formula, text) => {
                return Ok(Function::new(&text, move |at| formula.value(at).into()));
            }
            Source::File(path, units) => (self.folder.join(path), units),
            Source::Element(_) => bail!("atom needs geometry = \"spherical\""),
        };
        let (processes, in_file) = (self.processes, |it: Diagnostic| it.in_file(path.display()));
        let by_slabs = processes.size() > 1 && definition.variable == Variable::X;
        let slab = if by_slabs { self.read_slab(&path).map_err(in_file) } else { Ok(None) };
        let slab = processes.agree_on_file(&path, slab, |slab| match slab {
            Some((_, array)) => array.header.to_string(),
            None => "a table".to_owned(),
        })?;
        let checksum_of = |part: &Part| {
            let columns = part.table.columns.iter();
            internal::checksum(columns.flat_map(|it| (0..it.rows()).map(|i| it.get(i))))
        };
        let (part, mut checksum) = if let Some((part, _)) = slab {
            let bytes = part.table.rows() as u64 * size_of::<Complex<f64>>() as u64;
            let checksum = processes.checksum(checksum_of(&part), bytes);
            (part, checksum)
        } else {
            let whole = read_whole(&path).map(|part| {
                let checksum = checksum_of(&part);
                (part, checksum)
            });
            processes.agree_on_file(&path, whole, |(part, checksum)| {
                let (columns, checksum) = (&part.table.columns, checksum.clone().finalize());
                let kind = columns.iter().map(Column::kind).fold(f32::KIND, Kind::join);
                let (rows, width) = (part.total, columns.len());
                format!("{rows} × {width} values of {kind} with checksum {checksum:08x}")
            })?
        };
        let counts = [units.place, units.value].map(|count| count.unwrap_or(1.0));
        if counts != [1.0; 2] {
            checksum.update(counts.map(f64::to_le_bytes).as_flattened());
        }
        let values =
            self.check(part, definition).and_then(|it| in_atomic_units(it, units, definition));
        Ok(internal::from_file(processes.agree(values.map_err(in_file))?, checksum))
    }

    /// This process's slab of a `.npy` file of one column, with the file, if `path` is one.
    fn read_slab(&self, path: &Path) -> Result<Option<(Part, Array)>> {
        fn column<T: Scalar>(array: &Array, rows: Range<usize>) -> Result<Column> {
            let mut values = memory::zeros::<T>(rows.len())?;
            array.read(rows.start, &mut [&mut values]).map(|()| T::wrap(values))
        }
        let Some(array) = input::array(path)?.filter(|it| it.header.shape.columns == 1) else {
            return Ok(None);
        };
        let (total, slab) = (array.header.shape.rows, self.processes.slab(array.header.shape.rows));
        let columns = vec![for_kind!(array.header.kind, column)(&array, slab.clone())?];
        let table = Table { columns, ..Table::default() };
        Ok(Some((Part { table, first: slab.start, total }, array)))
    }

    fn check<T: Scalar>(&self, part: Part, definition: &Definition) -> Result<Values<T>> {
        let (Part { table, first, total }, Definition { key, variable, .. }) = (part, definition);
        let (is_in_space, variable) = (*variable != Variable::T, variable.name());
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
        if width == 1 && is_in_space {
            if total != points {
                bail!(
                    "{key} has {total} values for {points} grid points; \
                     give one for each, or a first column of {variable}"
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
            let message = format!(
                "the first column is {variable}, and must rise from row to row; \
                 it may come twice at a jump"
            );
            return Err(at_row(row, message));
        }
        for (row, value) in values.iter_mut().enumerate().take(imag.rows()) {
            *value = T::narrow(Complex::new(value.widen().re, imag.get(row).re));
        }
        Ok(Values::Table { places, values })
    }
}

fn in_atomic_units<T: Scalar>(
    mut file: Values<T>,
    units: ColumnUnits,
    Definition { key, variable, .. }: &Definition,
) -> Result<Values<T>> {
    let variable = variable.name();
    let values = match (&mut file, units.place, units.value) {
        (Values::Samples { values, .. }, None, _) => values,
        (Values::Table { places, values }, Some(count), _) => {
            places.iter_mut().for_each(|place| *place /= count);
            if let Some(row) = first_not_rising(places) {
                bail!("row {row} (counted from 0): {variable} is out of range in atomic units");
            }
            values
        }
        (Values::Table { .. }, None, Some(_)) => {
            bail!("{key} has one unit for two columns; put that of {variable} before it")
        }
        (Values::Samples { .. }, Some(_), _) => {
            bail!("{key} has a unit for {variable}, but this file has only a column of values")
        }
        _ => return Ok(file),
    };
    if let Some(count) = units.value {
        values.iter_mut().for_each(|value| *value = T::narrow(value.widen() / count));
    }
    Ok(file)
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
