//! A text table that is too large for memory, as an array in a temporary file.

use std::io::{self, Seek};
use std::path::Path;

use nshape::Complex;

use crate::column::{Column, Scalar};
use crate::diagnostic::{Result, bail};
use crate::input::{self, Input};
use crate::memory::Budget;
use crate::read::lines::Lines;
use crate::read::npy::Array;
use crate::read::{Content, Shape, Table, matrix_market, table};
use crate::write::atomic::unwritable;
use crate::write::npy;

/// What the rows that are on their way from the text to the array may take.
const MEMORY: u64 = 16 << 20;

/// Copies the table at `path` into a file without a name in `folder`. With the array comes
/// the reader's table, which holds only the last rows.
///
/// Gives `None` for a pipe, which has been read already, and for a Matrix Market file, whose
/// entries may come in any order.
pub fn to_array(path: &Path, content: Content, folder: &Path) -> Result<Option<(Array, Table)>> {
    if !input::is_on_disk(path) {
        return Ok(None);
    }
    // A table shows that it is complex only at its first complex cell.
    let mut complex = false;
    match copy::<f64>(path, content, folder, &mut complex) {
        Err(_) if complex => copy::<Complex<f64>>(path, content, folder, &mut complex),
        outcome => outcome,
    }
    .map_err(|error| error.in_file(path.display()))
}

fn copy<T: Scalar>(
    path: &Path,
    content: Content,
    folder: &Path,
    complex: &mut bool,
) -> Result<Option<(Array, Table)>> {
    let mut lines = Lines::new(Input::open(path)?.bytes)?;
    if matrix_market::has_banner(&mut lines)? {
        return Ok(None);
    }
    let refused = |error: io::Error| unwritable(folder, &error);
    let mut file = tempfile::tempfile_in(folder).map_err(refused)?;
    // Padding gives the header of every shape the same length.
    let mut shape = Shape::default();
    npy::write_header(&mut file, T::KIND, shape).map_err(refused)?;

    let mut take = |columns: &[Column]| {
        *complex = columns.iter().any(|column| column.kind().complex);
        if *complex && !T::KIND.complex {
            bail!("the table is complex");
        }
        let values = |it: &Column| (0..it.rows()).map(|row| T::narrow(it.get(row))).collect();
        let part: Vec<Vec<T>> = columns.iter().map(values).collect();
        shape = Shape { rows: shape.rows + part.first().map_or(0, Vec::len), columns: part.len() };
        Ok(npy::write_rows(&mut file, &part).map_err(refused)?)
    };
    let rest = table::read(&mut lines, content, &mut Budget::new(MEMORY), Some(&mut take))?;
    take(&rest.columns)?;
    rest.warnings.iter().for_each(|warning| warning.clone().in_file(path.display()).warn());

    let header = file.rewind().and_then(|()| npy::write_header(&mut file, T::KIND, shape));
    header.and_then(|()| file.rewind()).map_err(refused)?;
    Ok(Array::open(file)?.map(|array| (array, rest)))
}
