//! Writing `.npy`: version 1, little-endian, C order.

use std::io::{self, Write};

use super::atomic::write_buffered;
use crate::column::{Kind, Scalar};
use crate::read::Shape;
use crate::read::npy::MAGIC;

/// NumPy starts the values at a multiple of this, so that a file can be mapped into memory.
const ALIGNMENT: usize = 64;

/// Writes what precedes the values: with shape (n,) for one column, and (n, k) otherwise.
pub fn write_header(out: &mut dyn Write, kind: Kind, shape: Shape) -> io::Result<()> {
    let Shape { rows, columns } = shape;
    let shape = if columns == 1 { format!("({rows},)") } else { format!("({rows}, {columns})") };
    let code = format!("{}{}", if kind.complex { 'c' } else { 'f' }, kind.bytes());
    let header = format!("{{'descr': '<{code}', 'fortran_order': False, 'shape': {shape}, }}");
    let prefix = MAGIC.len() + 4;
    let length = (prefix + header.len() + 1).next_multiple_of(ALIGNMENT) - prefix;
    out.write_all(&[MAGIC, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{header:<0$}", length - 1)
}

/// Writes the rows of columns of one length.
pub fn write_rows<T: Scalar>(out: &mut dyn Write, columns: &[impl AsRef<[T]>]) -> io::Result<()> {
    let rows = columns.first().map_or(0, |column| column.as_ref().len());
    write_buffered(out, |out| {
        let mut write_part = |part: f64| match T::KIND.double {
            true => out.write_all(&part.to_le_bytes()),
            false => out.write_all(&(part as f32).to_le_bytes()),
        };
        for row in 0..rows {
            for column in columns {
                let value = column.as_ref()[row].widen();
                write_part(value.re)?;
                if T::KIND.complex {
                    write_part(value.im)?;
                }
            }
        }
        Ok(())
    })
}
