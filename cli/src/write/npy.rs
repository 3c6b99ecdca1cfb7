//! Writing `.npy`: version 1, little-endian, C order.

use std::io::{self, Write};

use nshape_tdse::internal::npy_header;

use crate::column::{Kind, Scalar};
use crate::read::Shape;

/// The bytes of a write.
const CHUNK: usize = 1 << 20;

/// Writes what precedes the values: with shape (n,) for one column, and (n, k) otherwise.
pub fn write_header(out: &mut dyn Write, kind: Kind, shape: Shape) -> io::Result<()> {
    let sizes = [shape.rows as u64, shape.columns as u64];
    let code = format!("{}{}", if kind.complex { 'c' } else { 'f' }, kind.bytes());
    out.write_all(&npy_header(&code, if shape.columns == 1 { &sizes[..1] } else { &sizes }))
}

/// Writes the rows of columns of one length.
pub fn write_rows<T: Scalar>(out: &mut dyn Write, columns: &[impl AsRef<[T]>]) -> io::Result<()> {
    let (rows, width) = (columns.first().map_or(0, |it| it.as_ref().len()), columns.len());
    let at_a_time = (CHUNK / size_of::<T>() / width.max(1)).max(1);
    let mut buffer = Vec::new();
    for first in (0..rows).step_by(at_a_time) {
        let len = at_a_time.min(rows - first);
        if width == 1 && cfg!(target_endian = "little") {
            out.write_all(bytemuck::cast_slice(&columns[0].as_ref()[first..][..len]))?;
            continue;
        }
        buffer.resize(len * width, T::default());
        for (position, column) in columns.iter().enumerate() {
            for (row, &value) in buffer.chunks_exact_mut(width).zip(&column.as_ref()[first..]) {
                row[position] = value;
            }
        }
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut buffer);
        if cfg!(target_endian = "big") {
            bytes.chunks_exact_mut(if T::KIND.double { 8 } else { 4 }).for_each(<[u8]>::reverse);
        }
        out.write_all(bytes)?;
    }
    Ok(())
}
