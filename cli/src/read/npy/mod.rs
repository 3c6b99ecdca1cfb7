//! NumPy's `.npy` format, versions 1 to 3.

mod header;
mod rows;

use std::io::Read;

use self::header::Header;
pub use self::rows::Array;
use super::{Shape, Table, first_bytes};
use crate::column::{Column, Scalar, for_kind};
use crate::diagnostic::Result;
use crate::memory::{self, Budget};

/// The first bytes of every `.npy` file.
pub const MAGIC: &[u8] = nshape_tdse::internal::NPY_MAGIC;

/// Values decoded at a time.
const CHUNK: usize = 1 << 13;

/// Reads an array of one or two dimensions, from after its [`MAGIC`]. Integers become `f64`.
///
/// With `length`, the size of the input in bytes, a truncated file is refused at once. Without
/// it, memory is taken only as the values arrive.
pub fn read(input: &mut dyn Read, length: Option<u64>, budget: &mut Budget) -> Result<Table> {
    let header = Header::read(input, length)?;
    let columns = for_kind!(header.kind, read_columns)(input, &header, length.is_some(), budget)?;
    Ok(Table { columns, ..Table::default() })
}

fn read_columns<T: Scalar>(
    input: &mut dyn Read,
    header: &Header,
    is_whole: bool,
    budget: &mut Budget,
) -> Result<Vec<Column>> {
    let (Shape { rows, columns: width }, size) = (header.shape, header.size);
    let (count, room) = (rows * width, if is_whole { rows } else { 0 });
    budget.claim(width, 2 * size_of::<Column>(), "the input")?;
    budget.claim(room * width, size_of::<T>(), "the input")?;
    let mut columns =
        (0..width).map(|_| memory::with_capacity(room)).collect::<Result<Vec<_>>>()?;
    let mut column = 0;
    for done in (0..count).step_by(CHUNK) {
        let wanted = CHUNK.min(count - done) * size;
        let mut bytes = first_bytes(input, wanted)?;
        if bytes.len() < wanted {
            return Err(header.mismatch((done * size + bytes.len()) as u64));
        }
        for value in header.decode::<T>(&mut bytes)? {
            budget.push(&mut columns[column], value)?;
            if !header.fortran_order || columns[column].len() == rows {
                column = if column + 1 == width { 0 } else { column + 1 };
            }
        }
    }
    if !first_bytes(input, 1)?.is_empty() {
        return Err(header.mismatch(((count * size) as u64).saturating_add(1)));
    }
    Ok(columns.into_iter().map(T::wrap).collect())
}
