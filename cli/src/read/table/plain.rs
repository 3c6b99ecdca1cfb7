//! Many rows at a time, on threads, where lines hold nothing but real numbers.
//!
//! Whatever this reads, the general reader would read alike. Anything else is left to that.

use super::cells::Separator;
use crate::threads;

/// The bytes of a task.
const TASK: usize = 1 << 14;

/// The values of whole lines of `width` cells, row after row, in consecutive parts.
pub fn parse(mut lines: &[u8], separator: Separator, width: usize) -> Option<Vec<Vec<f64>>> {
    let mut tasks = Vec::new();
    while !lines.is_empty() {
        let least = TASK.min(lines.len()) - 1;
        let end = least + memchr::memchr(b'\n', &lines[least..])?;
        tasks.push((lines.split_off(..=end)?, None));
    }
    threads::for_each(tasks.iter_mut(), |(lines, values)| {
        *values = parse_part(lines, separator, width);
    });
    tasks.into_iter().map(|(_, values)| values).collect()
}

fn parse_part(lines: &[u8], separator: Separator, width: usize) -> Option<Vec<f64>> {
    let (text, marks) = (str::from_utf8(lines).ok()?, separator.bytes());
    let mut values = Vec::with_capacity(lines.len() / 8);
    let (mut start, mut cells) = (0, 0);
    for end in memchr::memchr3_iter(marks.0, marks.1, b'\n', lines) {
        let ends_line = lines[end] == b'\n';
        let cell = &text[start..end];
        let cell = cell.strip_suffix('\r').filter(|_| ends_line).unwrap_or(cell);
        let cell = if cell.starts_with(' ') { cell.trim_start_matches(' ') } else { cell };
        if !cell.is_empty() || separator != Separator::Blanks {
            values.push(cell.parse().ok()?);
            cells += 1;
        }
        if ends_line && std::mem::take(&mut cells) != width {
            return None;
        }
        start = end + 1;
    }
    Some(values)
}
