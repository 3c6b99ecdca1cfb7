//! Text tables, as programs, spreadsheets and people write them.

mod cells;
mod decimal_marks;
mod layout;
mod names;
mod plain;
mod preamble;

use nshape::Complex;

use self::cells::{Line, Separator, is_placeholder};
use self::decimal_marks::DecimalMarks;
use self::layout::Layout;
pub use self::names::DIAGONALS;
use super::lines::Lines;
use super::{Commas, Content, Table, number};
use crate::column::Column;
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::memory::Budget;

/// The values that gather before they are handed on.
const PART: usize = 1 << 15;

/// Takes some rows of a table, which are then forgotten.
pub type Sink<'a> = &'a mut dyn FnMut(&[Column]) -> Result<()>;

/// Reads a table into columns of `f64`, or of complex `f64` where a cell is complex.
///
/// The unused corners of a system may be left empty, and then read as NaN. The rows may be handed
/// to `take` as they come, and the table then holds only the last.
pub fn read(
    lines: &mut Lines,
    content: Content,
    budget: &mut Budget,
    mut take: Option<Sink<'_>>,
) -> Result<Table> {
    let mut layout = Layout::read(lines, content)?;
    let width = layout.targets.iter().flatten().count();
    budget.claim(width, size_of::<Column>(), "the input")?;
    let (columns, warnings) =
        (vec![Column::default(); width], std::mem::take(&mut layout.warnings));
    let (table, marks) = (Table { columns, warnings, ..Table::default() }, DecimalMarks::default());
    let mut rows = Rows { layout, content, table, marks, count: 0, only_if_last: None };
    while let Some((line, text)) = lines.advance()? {
        if let Line::Cells(text) = Line::of(text) {
            rows.push(line, text, budget).map_err(|error| error.on_line(line))?;
        }
        lines.in_bulk(|line, bytes| rows.push_plain(line, bytes, budget))?;
        if let Some(take) = &mut take
            && rows.table.rows() * width >= PART
        {
            take(&rows.table.columns)?;
            rows.table.columns.iter_mut().for_each(Column::clear);
            rows.table.lines.jumps.clear();
        }
    }
    rows.finish()
}

/// A table that is being filled.
struct Rows {
    layout: Layout,
    content: Content,
    table: Table,
    marks: DecimalMarks,
    count: usize,
    /// The error to give if the row with an empty `upper` turns out not to be the last.
    only_if_last: Option<Diagnostic>,
}

impl Rows {
    fn push(&mut self, line: u64, text: &str, budget: &mut Budget) -> Result<()> {
        if let Some(error) = self.only_if_last.take() {
            return Err(error);
        }
        let mut separator = self.layout.separator;
        let width = self.layout.targets.len();
        // Tabs may line up columns in one row and mark an empty cell in another.
        if matches!(separator, Separator::Tab | Separator::Blanks)
            && memchr::memchr(b'\t', text.as_bytes()).is_some()
        {
            let filled = Separator::Blanks.split(text).count() == width;
            let mixed = separator == Separator::Blanks && text.trim().contains(' ');
            separator = if filled || mixed { Separator::Blanks } else { Separator::Tab };
        }

        let mut cells = separator.split(text);
        for position in 0..width {
            let cell = cells.next();
            if cell.is_none() && separator == Separator::Blanks {
                return Err(self.wrong_width(position));
            }
            let Some(target) = self.layout.targets[position] else { continue };
            let (value, complex) = match cell.and_then(|cell| Some((cell, number::parse(cell)?))) {
                Some((cell, number)) => {
                    self.marks.note(line, cell, number)?;
                    (number.value, number.complex)
                }
                None => {
                    self.excuse(line, cell, position, target)?;
                    (Complex::from(f64::NAN), false)
                }
            };
            self.table.columns[target].push(value, complex, budget)?;
        }
        if let Some((extra, _)) = cells.enumerate().filter(|(_, cell)| !cell.is_empty()).last() {
            return Err(self.wrong_width(width + extra + 1));
        }
        self.table.lines.record(self.count, line, budget)?;
        self.count += 1;
        Ok(())
    }

    /// Appends the rows from `line` on if they are all [plain], and tells how many it took.
    fn push_plain(&mut self, line: u64, lines: &[u8], budget: &mut Budget) -> Result<usize> {
        let Layout { separator, targets, .. } = &self.layout;
        let is_routine = self.only_if_last.is_none()
            && !targets.is_empty()
            && !self.table.columns.iter().any(|column| column.kind().complex)
            && (self.marks.has_points() || !lines.contains(&b'.'));
        let parts = is_routine.then(|| plain::parse(lines, *separator, targets.len()));
        let before = self.count;
        for part in parts.flatten().unwrap_or_default() {
            let rows = part.chunks_exact(targets.len());
            for (position, target) in targets.iter().enumerate() {
                if let Some(Column::F64(values)) = target.map(|it| &mut self.table.columns[it]) {
                    budget.extend(values, rows.clone().map(|row| row[position]))?;
                }
            }
            self.count += rows.len();
        }
        if self.count > before {
            self.table.lines.record(before, line, budget)?;
        }
        Ok(self.count - before)
    }

    /// Lets a cell that is not a number pass if it is an empty corner.
    fn excuse(
        &mut self,
        line: u64,
        cell: Option<&str>,
        position: usize,
        target: usize,
    ) -> Result<()> {
        let system = self.content.is_system();
        let mut column = format!("column {}", position + 1);
        if system {
            column += &format!(" ({})", DIAGONALS.get(target).unwrap_or(&"rhs"));
        }
        let error = match cell {
            None => self.wrong_width(position),
            Some("") => Diagnostic::new(format!("{column} is empty")),
            Some(cell) => {
                let ungrouped = cell.replace([',', '.', ' ', '\'', '\u{a0}', '\u{202f}'], "");
                let grouped = ungrouped.parse::<i64>().is_ok();
                let advice = if grouped {
                    "; write it without thousands separators, and part all cells alike"
                } else {
                    ""
                };
                Diagnostic::new(format!("{} in {column} is not a number{advice}", quoted(cell)))
            }
        };
        match target {
            _ if !system || !cell.is_none_or(is_placeholder) => return Err(error),
            0 if self.count == 0 => {}
            2 => self.only_if_last = Some(error.on_line(line)),
            _ => return Err(error),
        }
        Ok(())
    }

    fn wrong_width(&self, found: usize) -> Diagnostic {
        let Layout { separator, model_line, has_header, .. } = self.layout;
        let width = self.layout.targets.len();
        let model = if has_header { "header" } else { "row" };
        let advice = match separator {
            Separator::Comma if has_header && found > width => {
                "; name every column, and with decimal commas part the cells by semicolons"
            }
            Separator::Comma if found > width => {
                "; with decimal commas part the cells by semicolons"
            }
            _ if has_header && found > width => {
                "; name every column, and call row numbers \"index\""
            }
            Separator::Blanks if self.content.is_system() => {
                "; between blanks, write 0 for an unused corner"
            }
            _ => "",
        };
        Diagnostic::new(format!(
            "this row has {found} columns, but the {model} on line {model_line} has {width}{advice}"
        ))
    }

    fn finish(self) -> Result<Table> {
        let Self { mut table, layout, marks, count, .. } = self;
        table.has_header = layout.has_header;
        if marks.has_commas(layout.separator)? {
            table.commas = Commas::Decimal;
        } else if layout.separator == Separator::Comma
            && !layout.has_header
            && table.columns.len() == 2
            && !marks.has_points()
        {
            table.commas = Commas::BetweenTwoIntegers;
        }
        if count == 0 {
            let message = "there are no rows below the header";
            table.warnings.push(Diagnostic::at(layout.model_line, message));
        }
        let held = table.rows();
        if self.content.is_system() && !layout.has_header && table.columns.len() > 4 && held > 3 {
            let first = &table.columns[0];
            let counts_from =
                |start| (0..held).all(|row| first.get(row) == Complex::from((start + row) as f64));
            if counts_from(count - held) || counts_from(count - held + 1) {
                let message = "column 1 counts the rows but is read as lower; if it is an index, \
                               add the header \"index, lower, diag, upper, rhs\"";
                table.warnings.push(Diagnostic::at(layout.model_line, message));
            }
        }
        Ok(table)
    }
}
