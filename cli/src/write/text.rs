//! Writing numbers as text, in the fewest digits that read back as the same float.

use std::io::{self, Write};

use super::atomic::write_buffered;
use crate::column::Scalar;

/// Writes columns of one length, a row to a line.
pub fn write<T: Scalar>(
    out: &mut dyn Write,
    columns: &[impl AsRef<[T]>],
    separator: u8,
) -> io::Result<()> {
    let rows = columns.first().map_or(0, |column| column.as_ref().len());
    let row = |row: usize| columns.iter().map(move |column| column.as_ref()[row]);
    write_buffered(out, |out| (0..rows).try_for_each(|i| write_row(out, row(i), separator)))
}

/// Writes one line. Complex values look like `1.0+2.0j`.
fn write_row<T: Scalar>(
    out: &mut impl Write,
    values: impl IntoIterator<Item = T>,
    separator: u8,
) -> io::Result<()> {
    for (position, value) in values.into_iter().enumerate() {
        if position > 0 {
            out.write_all(&[separator])?;
        }
        let value = value.widen();
        write_part::<T>(out, value.re)?;
        if T::KIND.complex {
            out.write_all(if value.im.is_sign_negative() { b"-" } else { b"+" })?;
            write_part::<T>(out, value.im.abs())?;
            out.write_all(b"j")?;
        }
    }
    out.write_all(b"\n")
}

fn write_part<T: Scalar>(out: &mut impl Write, part: f64) -> io::Result<()> {
    let mut buffer = zmij::Buffer::new();
    let text = if T::KIND.double { buffer.format(part) } else { buffer.format(part as f32) };
    out.write_all(text.as_bytes())
}

/// A header and rows of numbers, as the bytes of a CSV file.
pub fn table(header: &str, rows: impl Iterator<Item = impl IntoIterator<Item = f64>>) -> Vec<u8> {
    let mut bytes = format!("{header}\n").into_bytes();
    for row in rows {
        write_row(&mut bytes, row, b',').expect("writing to memory cannot fail");
    }
    bytes
}
