//! NumPy's `.npy` format, versions 1 to 3.

mod header;
mod rows;

use std::io::Read;

use self::header::{Decoder, Header};
pub use self::rows::Array;
use super::{Table, first_bytes};
use crate::column::{Column, Scalar};
use crate::diagnostic::Result;
use crate::memory::Budget;

/// The first bytes of every `.npy` file.
pub const MAGIC: &[u8] = b"\x93NUMPY";

/// Values decoded at a time.
const CHUNK: usize = 1 << 13;

/// Reads an array of one or two dimensions. Integers become `f64`.
///
/// With `length`, the size of the input in bytes, a truncated file is refused at once. Without
/// it, memory is taken only as the values arrive.
pub fn read(mut input: impl Read, length: Option<u64>, budget: &mut Budget) -> Result<Table> {
    let header = Header::read(&mut input)?;
    let body = Body { input: &mut input, header: &header, length, budget };
    let columns = header.decode_with(body)?;
    Ok(Table { columns, ..Table::default() })
}

/// The values that follow a header.
struct Body<'a> {
    input: &'a mut dyn Read,
    header: &'a Header,
    length: Option<u64>,
    budget: &'a mut Budget,
}

impl Decoder for Body<'_> {
    type Output = Vec<Column>;

    fn decode<T: Scalar, const SIZE: usize>(
        self,
        from_le_bytes: impl Fn([u8; SIZE]) -> T,
    ) -> Result<Vec<Column>> {
        let &Header { rows, columns: width, .. } = self.header;
        let mismatch = |held: u64| self.header.mismatch(SIZE, held);
        let count = self.header.count(SIZE, self.length)?;
        self.budget.claim(width, 2 * size_of::<Column>(), "the input")?;
        let mut columns = vec![Vec::new(); width];
        if self.length.is_some() {
            self.budget.claim(count, size_of::<T>(), "the input")?;
            for column in &mut columns {
                *column = crate::memory::with_capacity(rows)?;
            }
        }
        let mut column = 0;
        for done in (0..count).step_by(CHUNK) {
            let wanted = CHUNK.min(count - done) * SIZE;
            let mut bytes = first_bytes(&mut *self.input, wanted)?;
            if bytes.len() < wanted {
                return Err(mismatch((done * SIZE + bytes.len()) as u64));
            }
            self.header.to_little_endian::<T, SIZE>(&mut bytes);
            for &value in bytes.as_chunks().0 {
                self.budget.push(&mut columns[column], from_le_bytes(value))?;
                if !self.header.fortran_order || columns[column].len() == rows {
                    column = if column + 1 == width { 0 } else { column + 1 };
                }
            }
        }
        if !first_bytes(self.input, 1)?.is_empty() {
            return Err(mismatch(((count * SIZE) as u64).saturating_add(1)));
        }
        Ok(columns.into_iter().map(T::wrap).collect())
    }
}
