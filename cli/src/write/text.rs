//! Writing numbers as text, in the fewest digits that read back as the same float.

use std::io::{self, Write};

use crate::column::Scalar;
use crate::threads;

/// The values that a thread formats at a time, and how many such tasks precede a write.
const TASK: usize = 1 << 12;
const TASKS: usize = 8;

/// Writes columns of one length, a row to a line.
pub fn write<T: Scalar>(
    out: &mut dyn Write,
    columns: &[impl AsRef<[T]> + Sync],
    separator: u8,
) -> io::Result<()> {
    let rows = columns.first().map_or(0, |column| column.as_ref().len());
    let row = |row: usize| columns.iter().map(move |column| column.as_ref()[row]);
    let task = TASK.div_ceil(columns.len().max(1));
    let mut texts = vec![Vec::new(); (TASKS * TASK).div_ceil(task * columns.len().max(1))];
    for first in (0..rows).step_by(texts.len() * task) {
        let starts = (first..rows).step_by(task);
        let count = starts.len().min(texts.len());
        threads::for_each(starts.zip(&mut texts), |(start, slot)| {
            // The slots share cache lines, so each is written only once.
            let mut text = std::mem::take(slot);
            text.clear();
            (start..rows.min(start + task)).for_each(|i| push_row(&mut text, row(i), separator));
            *slot = text;
        });
        texts[..count].iter().try_for_each(|text| out.write_all(text))?;
    }
    out.flush()
}

/// Appends one line. Complex values look like `1.0+2.0j`.
fn push_row<T: Scalar>(text: &mut Vec<u8>, values: impl IntoIterator<Item = T>, separator: u8) {
    for (position, value) in values.into_iter().enumerate() {
        if position > 0 {
            text.push(separator);
        }
        let value = value.widen();
        push_part(text, value.re, T::KIND.double);
        if T::KIND.complex {
            text.push(if value.im.is_sign_negative() { b'-' } else { b'+' });
            push_part(text, value.im.abs(), T::KIND.double);
            text.push(b'j');
        }
    }
    text.push(b'\n');
}

fn push_part(text: &mut Vec<u8>, part: f64, double: bool) {
    let mut buffer = zmij::Buffer::new();
    let digits = if double { buffer.format(part) } else { buffer.format(part as f32) };
    text.extend_from_slice(digits.as_bytes());
}

/// A header and rows of numbers, as the bytes of a CSV file.
pub fn table(header: &str, rows: impl Iterator<Item = impl IntoIterator<Item = f64>>) -> Vec<u8> {
    let mut bytes = format!("{header}\n").into_bytes();
    for row in rows {
        push_row(&mut bytes, row, b',');
    }
    bytes
}
