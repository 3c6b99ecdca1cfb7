//! Which cell of a row goes to which column.

use super::cells::Separator;
use super::names::{DIAGONALS, Name, Names};
use super::preamble::Preamble;
use crate::diagnostic::{Diagnostic, Result, bail, quoted};
use crate::read::lines::Lines;
use crate::read::{Content, number};

/// How the rows of a table are to be read.
pub struct Layout {
    pub separator: Separator,
    /// For each cell of a row, the column that it goes to, unless it is ignored.
    pub targets: Vec<Option<usize>>,
    /// The line that fixed the number of cells: the header, or else the first row.
    pub model_line: u64,
    pub has_header: bool,
    pub warnings: Vec<Diagnostic>,
}

impl Layout {
    /// Reads up to the first row.
    pub fn read(lines: &mut Lines, content: Content) -> Result<Self> {
        let Preamble { header, comment, title, row } = Preamble::read(lines, content)?;
        let Some((row_line, row)) = row else {
            if let Some((line, text)) = title {
                let message = format!("expected rows of numbers, found {}", quoted(&text));
                return Err(Diagnostic::at(line, message));
            }
            return match header.or(comment.filter(|(_, names)| names.name_a_matrix())) {
                Some((line, names)) => Self::from_names(line, &names, "", content),
                None => Err(Diagnostic::new("there are no rows of numbers in it")),
            };
        };
        if let Some((line, names)) = header {
            let mut layout = Self::from_names(line, &names, &row, content)?;
            if let Some((line, text)) = title {
                let message = format!("{} is skipped as a row of units", quoted(&text));
                layout.warnings.push(Diagnostic::at(line, message));
            }
            return Ok(layout);
        }

        let separator = Separator::of_row(&row);
        let mut cells: Vec<&str> = separator.split(&row).collect();
        // Empty cells at the end count for nothing, but the only row of a matrix may lack `upper`.
        while cells.last() == Some(&"") && !(content.is_system() && cells.len() == 3) {
            cells.pop();
        }
        if let Some((line, text)) = title {
            let names = Names::new(&text, separator);
            if names.written.len() == cells.len() || Names::of_system(&text).diagonals() > 1 {
                return Self::from_names(line, &names, &row, content);
            }
        }
        if let Some((line, names)) = comment
            && comment_is_header(&names, cells.len(), content)
                .map_err(|error| error.on_line(line))?
        {
            return Self::from_names(line, &names, &row, content);
        }
        let targets = (0..cells.len()).map(Some).collect();
        let (model_line, warnings) = (row_line, Vec::new());
        let mut layout = Self { separator, targets, model_line, has_header: false, warnings };
        layout.allow_for_numbered_columns(&cells, lines, content)?;
        Ok(layout)
    }

    /// pandas heads unnamed columns `,0,1,2,3` above its index, or `0,1,2,3` without one.
    fn allow_for_numbered_columns(
        &mut self,
        cells: &[&str],
        lines: &mut Lines,
        content: Content,
    ) -> Result<()> {
        let count_up =
            |cells: &[&str]| cells.iter().enumerate().all(|(i, cell)| *cell == i.to_string());
        let least = if content.is_system() { 3 } else { 1 };
        match cells {
            ["", labels @ ..] if labels.len() >= least && count_up(labels) => {
                lines.advance()?;
                let below =
                    lines.advance()?.and_then(|(_, text)| self.separator.split(text).next());
                if below != Some("0") {
                    let message =
                        "this could be a row or pandas' column numbers; add a header of names";
                    return Err(Diagnostic::at(self.model_line, message));
                }
                lines.step_back();
                self.targets.pop();
                self.targets.insert(0, None);
                self.has_header = true;
            }
            _ if cells.len() >= 3 && count_up(cells) => {
                let message =
                    "this is read as a row; if it holds pandas' column numbers, remove it";
                self.warnings.push(Diagnostic::at(self.model_line, message));
            }
            _ => {}
        }
        Ok(())
    }

    fn from_names(line: u64, names: &Names, row: &str, content: Content) -> Result<Self> {
        let system = content.is_system();
        if system {
            let advice = "name the columns lower, diag, upper and rhs";
            check_diagonals(names).map_err(|error| error.on_line(line).with_advice(advice))?;
        }
        // With one column there is nothing to part, so a comma is a decimal mark.
        let single = names.written.len() == 1 && number::parse(row.trim()).is_some();
        let separator = if single { Separator::Blanks } else { Separator::of_row(row) };
        let mut cells = separator.split(row);
        let mut further = if system { 3.. } else { 0.. };
        // Dashes alone are a line of units, and not a header whose first column is an index.
        let has_names = names.meanings.iter().any(|&meaning| meaning != Name::Empty);
        let (mut targets, mut ignored, mut presumed) = (Vec::new(), Vec::new(), Vec::new());
        for (position, (&meaning, written)) in names.meanings.iter().zip(&names.written).enumerate()
        {
            let numeric = cells.next().and_then(number::parse).is_some();
            targets.push(match meaning {
                Name::Index => None,
                Name::Empty if position == 0 && has_names || !numeric => None,
                Name::Diagonal(which) if system => Some(which),
                Name::Unknown if !numeric => {
                    ignored.push(written);
                    None
                }
                Name::Unknown | Name::Empty if system => {
                    presumed.push(written);
                    further.next()
                }
                _ => further.next(),
            });
        }
        let warning = |names: Vec<&String>, fate| {
            let (first, more) = (quoted(names.first()?), names.len() - 1);
            let others = if more > 0 { format!(", and so are {more} more") } else { String::new() };
            Some(Diagnostic::at(line, format!("the column {first} is {fate}{others}")))
        };
        let warnings = [
            warning(ignored, "ignored for holding no number"),
            warning(presumed, "read as a right-hand side"),
        ];
        let warnings = warnings.into_iter().flatten().collect();
        Ok(Self { separator, targets, model_line: line, has_header: true, warnings })
    }
}

/// Tells the header that `numpy.savetxt` writes from prose that mentions the diagonals.
fn comment_is_header(names: &Names, width: usize, content: Content) -> Result<bool> {
    let complete = !content.is_system() || names.name_a_matrix();
    let count = names.written.len();
    if complete && count == width || names.lettered && count <= width + 1 {
        return Ok(true);
    }
    let lists_columns = complete || names.place_of_rhs().is_some();
    if lists_columns && !names.in_usual_order() || count == width && !names.in_usual_places() {
        bail!(
            "this comment hints at an unusual order but does not name all {width} columns; \
             make it a header or remove it"
        );
    }
    Ok(false)
}

fn check_diagonals(names: &Names) -> Result<()> {
    if names.lettered && names.diagonals() < 3 {
        bail!("a, b and c mean different diagonals in different books");
    }
    for (which, diagonal) in DIAGONALS.iter().enumerate() {
        match names.meanings.iter().filter(|&&name| name == Name::Diagonal(which)).count() {
            0 => bail!("this header (a title would start with #) has no column {diagonal:?}"),
            1 => {}
            _ => bail!("this header has more than one column for {diagonal:?}"),
        }
    }
    Ok(())
}
