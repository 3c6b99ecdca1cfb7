//! What stands above the first row of a table: comments, titles, a header and units.
//!
//! The danger here is a damaged first row that passes for a title, or a header that passes for a
//! comment. Either would give a wrong answer in silence, so what could be one is never dropped.

use super::cells::{CellCounts, Line, Separator, is_placeholder};
use super::names::Names;
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::read::lines::Lines;
use crate::read::{Content, number};

/// The most lines of text, other than comments, above the first row.
const MAX_TITLES: usize = 100;

/// The lines that may matter, each with its number.
#[derive(Default)]
pub struct Preamble {
    /// The last line that is surely a header.
    pub header: Option<(u64, Names)>,
    /// The last comment that may be one.
    pub comment: Option<(u64, Names)>,
    /// The last other text, unless it is above the header.
    pub title: Option<(u64, String)>,
    /// The first row.
    pub row: Option<(u64, String)>,
}

impl Preamble {
    /// Reads up to the first row, and leaves that to be read again.
    pub fn read(lines: &mut Lines, content: Content) -> Result<Self> {
        let system = content.is_system();
        let mut preamble = Self::default();
        // A title that resembles a row is an error, unless a header turns up below it.
        let mut damaged = None;
        let mut titles = 0;
        while titles <= MAX_TITLES
            && let Some((line, text)) = lines.advance()?
        {
            let text = match Line::of(text) {
                Line::Blank => continue,
                Line::Comment(text) => {
                    preamble.note_comment(line, text, system);
                    continue;
                }
                // Excel's note of the separator, which the rows show anyway.
                Line::Cells(text) if text.trim_start_matches('"').starts_with("sep=") => continue,
                Line::Cells(text) => text,
            };
            let header = match system {
                true => Some(Names::of_system(text)).filter(Names::name_a_matrix),
                false => Names::of_sides(text),
            };
            if let Some(names) = header {
                preamble = Self { header: Some((line, names)), ..Self::default() };
            } else if preamble.is_first_row(text, system) {
                preamble.row = Some((line, text.to_owned()));
                lines.step_back();
                break;
            } else {
                damaged =
                    damaged.or_else(|| damage(text).map(|message| Diagnostic::at(line, message)));
                preamble.title = Some((line, text.to_owned()));
            }
            titles += 1;
        }
        match damaged {
            Some(error) if preamble.header.is_none() => Err(error),
            _ => Ok(preamble),
        }
    }

    /// Keeps a comment that may be a header, even one with a misspelt name.
    fn note_comment(&mut self, line: u64, text: &str, system: bool) {
        let has_better = self.comment.as_ref().is_some_and(|(_, names)| names.name_a_matrix());
        let worth_keeping =
            |names: &Names| names.name_a_matrix() || names.diagonals() == 2 && !has_better;
        let names = match system {
            true => Some(Names::of_system(text)).filter(worth_keeping),
            false => Names::of_sides(text),
        };
        if let Some(names) = names {
            self.comment = Some((line, names));
        }
    }

    fn is_first_row(&self, text: &str, system: bool) -> bool {
        let separator = Separator::of_row(text);
        let CellCounts { cells, numbers, words } = CellCounts::of(text, separator);
        if self.header.is_some() {
            // One line without a number may give units, where a dash stands for no unit.
            let units = numbers == 0 && (words > 0 || text.contains('-'));
            return !units || self.title.is_some();
        }
        // Right-hand sides may have any names, so their header can be told only from its place.
        let could_head = |(_, title): &(u64, String)| {
            let title = CellCounts::of(title, separator);
            title.numbers == 0 && title.cells == cells
        };
        match system {
            true => numbers > 0 && words == 0 && cells >= 3,
            false => numbers > 0 && (words == 0 || self.title.as_ref().is_some_and(could_head)),
        }
    }
}

/// What is wrong with a line as a row, if it resembles one.
fn damage(text: &str) -> Option<String> {
    let separator = Separator::of_row(text);
    let counts = CellCounts::of(text, separator);
    let start = text.trim_start_matches([' ', '\t', ',', ';', '"', '[', '(', '+', '-', '.']);
    if counts.numbers <= counts.words && !start.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let word =
        separator.split(text).find(|cell| number::parse(cell).is_none() && !is_placeholder(cell));
    let fault = match word {
        Some(word) => format!("{} is not a number", quoted(word)),
        None => "a row needs lower, diag and upper".to_owned(),
    };
    Some(format!("{fault}; if this line is a title, start it with #"))
}
