//! Cutting a line into cells.
//!
//! The `csv` crate cannot do this: columns may be parted by runs of blanks, and the comma in
//! Fortran's unquoted `(1.0,2.0)` parts nothing.

use crate::read::number;

/// What stands between cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Semicolon,
    Tab,
    Comma,
    /// Any run of spaces and tabs. This alone cannot show an empty cell.
    Blanks,
}

impl Separator {
    /// In order of precedence: beside a semicolon or a tab, a comma is a decimal mark.
    pub const ALL: [Self; 4] = [Self::Semicolon, Self::Tab, Self::Comma, Self::Blanks];

    /// The separator under which a row makes most sense as numbers.
    pub fn of_row(text: &str) -> Self {
        let merit = |separator: Self| {
            let counts = CellCounts::of(text, separator);
            // Tabs that line up columns come in runs, and leave empty cells that mean nothing.
            let padded =
                separator == Self::Tab && counts.numbers > 2 && text.trim().contains("\t\t");
            (
                counts.cells > 1 && counts.words == 0 && !padded,
                if counts.words == 0 { 0 } else { counts.numbers },
            )
        };
        let mut best = (Self::Blanks, (false, 0));
        for separator in Self::ALL {
            if merit(separator) > best.1 {
                best = (separator, merit(separator));
            }
        }
        best.0
    }

    /// The one or two bytes that part cells.
    pub fn bytes(self) -> (u8, u8) {
        match self {
            Self::Semicolon => (b';', b';'),
            Self::Tab => (b'\t', b'\t'),
            Self::Comma => (b',', b','),
            Self::Blanks => (b' ', b'\t'),
        }
    }

    /// The cells of `text`, without their quotes and the blanks around them.
    pub fn split(self, text: &str) -> impl Iterator<Item = &str> {
        let (one, other) = self.bytes();
        let mut rest = Some(text);
        std::iter::from_fn(move || {
            let mut text = rest?;
            if self == Self::Blanks {
                text = Some(text.trim_start()).filter(|text| !text.is_empty())?;
            }
            let mut end = cell_end(text.as_bytes(), one, other);
            if self == Self::Blanks {
                end += spaced_imaginary_part(&text[end..]).unwrap_or(0);
            }
            rest = text.get(end + 1..);
            let cell = text[..end].trim();
            let inside = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
            Some(inside.map_or(cell, str::trim))
        })
    }
}

/// The first separator outside quotes and brackets, or the end of the text.
fn cell_end(text: &[u8], one: u8, other: u8) -> usize {
    let mut closer = None;
    for (position, &byte) in text.iter().enumerate() {
        match closer {
            Some(awaited) if byte == awaited => closer = None,
            Some(_) => {}
            None if byte == one || byte == other => return position,
            None if byte == b'"' => closer = Some(b'"'),
            None if byte == b'(' => closer = Some(b')'),
            None => {}
        }
    }
    text.len()
}

/// The length of the ` + 2i` that MATLAB and Julia print after a real part, if `text` starts so.
fn spaced_imaginary_part(text: &str) -> Option<usize> {
    let rest = text.strip_prefix(" + ").or_else(|| text.strip_prefix(" - "))?.trim_start();
    let word = rest.split([' ', '\t']).next()?;
    word.ends_with(['i', 'j', 'm']).then(|| text.len() - rest.len() + word.len())
}

/// How many cells of each sort a line has. Placeholders are neither numbers nor words.
#[derive(Default)]
pub struct CellCounts {
    pub cells: usize,
    pub numbers: usize,
    pub words: usize,
}

impl CellCounts {
    pub fn of(text: &str, separator: Separator) -> Self {
        let mut counts = Self::default();
        for cell in separator.split(text) {
            counts.cells += 1;
            if number::parse(cell).is_some() {
                counts.numbers += 1;
            } else if !is_placeholder(cell) {
                counts.words += 1;
            }
        }
        counts
    }
}

/// Whether a cell says that it has no value.
pub fn is_placeholder(cell: &str) -> bool {
    ["", "-", "–", "—", "*", "na", "n/a", "#n/a", "none", "null"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// A line, by what it holds.
pub enum Line<'a> {
    /// Nothing but blanks and separators.
    Blank,
    /// The text after a comment's mark.
    Comment(&'a str),
    /// Anything else, less a comment at its end.
    Cells(&'a str),
}

impl<'a> Line<'a> {
    pub fn of(text: &'a str) -> Self {
        let start = text.trim_start();
        if start.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"')) {
            return Self::Blank;
        }
        // A spreadsheet puts a comment that holds its separator in quotes.
        let unquoted = start.strip_prefix('"').unwrap_or(start);
        if opens_comment(unquoted)
            || unquoted.starts_with(['%', '!'])
            || start.starts_with("//")
            || start.starts_with("```")
        {
            return Self::Comment(unquoted.trim_start_matches(['#', '%', '!', '/']));
        }
        let comment = memchr::memchr_iter(b'#', text.as_bytes())
            .find(|&at| text[..at].ends_with([' ', '\t']) && opens_comment(&text[at..]));
        Self::Cells(&text[..comment.unwrap_or(text.len())])
    }
}

/// A spreadsheet's error values begin with `#` too, and their rows must not vanish as comments.
fn opens_comment(text: &str) -> bool {
    const ERRORS: [&str; 8] =
        ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!", "SPILL!"];
    text.strip_prefix('#').is_some_and(|rest| !ERRORS.iter().any(|error| rest.starts_with(error)))
}
