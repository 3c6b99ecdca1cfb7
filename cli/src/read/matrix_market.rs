//! The Matrix Market exchange format, in its coordinate and array forms.
//!
//! Entries go straight into the three diagonals, so even a dense file takes memory only for its
//! rows, and an entry outside the band is named with its line. A general reader could do neither.

use nshape::Complex;

use super::lines::Lines;
use super::{Content, MAX_COLUMNS, Table, number};
use crate::column::{Column, Scalar};
use crate::diagnostic::{Diagnostic, Result, bail, quoted};
use crate::memory::{self, Budget};

/// What to do about a file that seems to have lost its banner.
pub const BANNER_ADVICE: &str = "if this is a Matrix Market file, start it with a banner like \
                                 \"%%MatrixMarket matrix coordinate real general\"";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

/// The banner and the line of sizes.
struct Header {
    complex: bool,
    symmetry: Symmetry,
    rows: usize,
    columns: usize,
    /// The number of entries in the coordinate form. The array form has none.
    listed: Option<usize>,
    size_line: u64,
}

/// Whether the first line that is not blank is a Matrix Market banner. That line is not consumed.
pub fn has_banner(lines: &mut Lines) -> Result<bool> {
    while let Some((_, line)) = lines.advance()? {
        if !line.trim().is_empty() {
            // A table may have a comment such as "% Matrix Market data, converted".
            let found = after_keyword(&line.to_lowercase()).is_some_and(|(exact, rest)| {
                exact
                    || rest.split_whitespace().any(|word| ["coordinate", "array"].contains(&word))
                        && rest.split_whitespace().next() == Some("matrix")
            });
            lines.step_back();
            return Ok(found);
        }
    }
    Ok(false)
}

/// What follows `%%matrixmarket` in a line in lower case, and whether no blanks were in that word.
fn after_keyword(line: &str) -> Option<(bool, &str)> {
    let marked = line.trim_start().strip_prefix('%')?.trim_start_matches('%');
    let name = marked.trim_start_matches(|c: char| c == '%' || c.is_whitespace());
    let rest = name.strip_prefix("matrix")?.trim_start().strip_prefix("market")?;
    let ends = rest.chars().next().is_none_or(char::is_whitespace);
    ends.then_some((marked.starts_with("matrixmarket"), rest))
}

/// Reads a matrix as its three diagonals, or vectors as their columns.
///
/// Entries that are listed twice add up, as they do in SciPy.
pub fn read(lines: &mut Lines, content: Content, budget: &mut Budget) -> Result<Table> {
    let header = Header::read(lines)?;
    let gather = if header.complex { gather::<Complex<f64>> } else { gather::<f64> };
    let columns =
        gather(lines, &header, content, budget).map_err(|it| it.on_line(header.size_line))?;
    Ok(Table { columns, ..Table::default() })
}

fn gather<T: Scalar>(
    lines: &mut Lines,
    header: &Header,
    content: Content,
    budget: &mut Budget,
) -> Result<Vec<Column>> {
    let &Header { rows, columns, .. } = header;
    let width = match content {
        Content::Vectors if columns > MAX_COLUMNS => {
            bail!("there are {columns} columns, and the limit is {MAX_COLUMNS}");
        }
        Content::Vectors => columns,
        Content::System { .. } if rows != columns => {
            bail!("the matrix is {rows} × {columns}; it must be square");
        }
        // An entry fills at most two rows. This spares a huge allocation for a tiny file.
        Content::System { .. } if header.listed.is_some_and(|listed| listed < rows / 2) => {
            bail!("the matrix is singular: it has too few entries to fill {rows} rows");
        }
        Content::System { .. } => 3,
    };
    budget.claim(width, 2 * size_of::<Column>(), "the input")?;
    budget.claim(rows, width * size_of::<T>(), "the input")?;
    let mut table =
        (0..width).map(|_| memory::with_capacity(rows)).collect::<Result<Vec<Vec<T>>>>()?;

    // Rows are zeroed as they are reached, so a file that ends early is refused quickly.
    header.for_each_entry(lines, |row, column, value| {
        let target = &mut table[match content {
            Content::Vectors => column,
            Content::System { cyclic } => diagonal_of(row, column, rows, cyclic)?,
        }];
        if target.len() <= row {
            target.resize(row + 1, T::default());
        }
        target[row] = T::narrow(target[row].widen() + value);
        Ok(())
    })?;
    table.iter_mut().for_each(|column| column.resize(rows, T::default()));
    Ok(table.into_iter().map(T::wrap).collect())
}

/// 0 for `lower`, 1 for `diag` and 2 for `upper`.
fn diagonal_of(row: usize, column: usize, n: usize, cyclic: bool) -> Result<usize> {
    let advice = match row.abs_diff(column) {
        0 | 1 => return Ok(column + 1 - row),
        distance if distance < n - 1 => "the matrix is not tridiagonal",
        _ if cyclic => return Ok(if row == 0 { 0 } else { 2 }),
        _ => "only a cyclic system has an entry there",
    };
    bail!("the entry ({}, {}) lies outside the three diagonals; {advice}", row + 1, column + 1)
}

impl Header {
    fn read(lines: &mut Lines) -> Result<Self> {
        let (line, banner) = lines.advance()?.unwrap_or((1, ""));
        let mut header = Self::of_banner(&banner.to_lowercase()).map_err(|it| it.on_line(line))?;
        let Some((line, sizes)) = next_content(lines)? else {
            bail!("the file is truncated: it ends before the size of the matrix");
        };
        header.size_line = line;
        header.with_sizes(sizes).map_err(|error| error.on_line(line))
    }

    /// The header of an empty matrix.
    fn of_banner(banner: &str) -> Result<Self> {
        let refuse = |word, known| {
            bail!("the Matrix Market type {} is not supported; it must be {known}", quoted(word))
        };
        let words: Vec<_> =
            after_keyword(banner).unwrap_or_default().1.split_whitespace().collect();
        let [object, form, field, symmetry] = words[..] else {
            bail!("expected a banner like \"%%MatrixMarket matrix coordinate real general\"");
        };
        if object != "matrix" {
            return refuse(object, "matrix");
        }
        let listed = match form {
            "coordinate" => Some(0),
            "array" => None,
            _ => return refuse(form, "coordinate or array"),
        };
        let complex = match field {
            "real" | "double" | "integer" | "unsigned-integer" => false,
            "complex" => true,
            _ => return refuse(field, "real, integer or complex"),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            "hermitian" => Symmetry::Hermitian,
            _ => return refuse(symmetry, "general, symmetric, skew-symmetric or hermitian"),
        };
        Ok(Self { complex, symmetry, rows: 0, columns: 0, listed, size_line: 0 })
    }

    fn with_sizes(self, text: &str) -> Result<Self> {
        let sizes: Option<Vec<_>> = text.split_whitespace().map(|it| it.parse().ok()).collect();
        let (rows, columns, listed) = match (self.listed, sizes.as_deref()) {
            (Some(_), Some(&[rows, columns, listed])) => (rows, columns, Some(listed)),
            (None, Some(&[rows, columns])) => (rows, columns, None),
            (Some(_), _) => {
                bail!("expected the numbers of rows, columns and entries, found {}", quoted(text))
            }
            (None, _) => bail!("expected the numbers of rows and columns, found {}", quoted(text)),
        };
        if self.symmetry != Symmetry::General && rows != columns {
            bail!("a {rows} × {columns} matrix has no symmetry; call it general");
        }
        Ok(Self { rows, columns, listed, ..self })
    }

    /// Calls `visit` with the row, the column and the value of each entry that is not zero,
    /// including those that the symmetry implies.
    fn for_each_entry(
        &self,
        lines: &mut Lines,
        mut visit: impl FnMut(usize, usize, Complex<f64>) -> Result<()>,
    ) -> Result<()> {
        // The array form goes down each column, from the diagonal if there is a symmetry.
        let top = |column| match self.symmetry {
            Symmetry::General => 0,
            Symmetry::Skew => column + 1,
            Symmetry::Symmetric | Symmetry::Hermitian => column,
        };
        let mut places = (0..self.columns)
            .flat_map(|column| (top(column)..self.rows).map(move |row| (row, column)));
        let (rows, columns) = (self.rows as u128, self.columns as u128);
        let expected = match (self.listed, self.symmetry) {
            (Some(listed), _) => listed as u128,
            (None, Symmetry::General) => rows * columns,
            (None, Symmetry::Skew) => rows * rows.saturating_sub(1) / 2,
            (None, _) => rows * (rows + 1) / 2,
        };

        let mut stored_below = None;
        for found in 0..expected {
            let Some((line, text)) = next_content(lines)? else {
                bail!("the file is truncated: it promises {expected} entries but holds {found}");
            };
            let place = if self.listed.is_none() { places.next() } else { None };
            let mut store = || {
                let (row, column, value) = self.entry(text, place)?;
                if value == Complex::ZERO {
                    return Ok(());
                }
                visit(row, column, value)?;
                let mirrored = match self.symmetry {
                    Symmetry::General => return Ok(()),
                    Symmetry::Symmetric => value,
                    Symmetry::Skew => -value,
                    Symmetry::Hermitian => value.conj(),
                };
                let fault = match row == column {
                    true if mirrored == value => return Ok(()),
                    true => "this diagonal entry contradicts the symmetry in the banner",
                    false if *stored_below.get_or_insert(row > column) == (row > column) => {
                        return visit(column, row, mirrored);
                    }
                    false => "the banner names a symmetry, but both triangles have entries",
                };
                bail!("{fault}; if the file lists every entry, call it general")
            };
            store().map_err(|error| error.on_line(line))?;
        }
        let Some((line, _)) = next_content(lines)? else { return Ok(()) };
        let message = format!("there are more entries than the {expected} that the file promises");
        Err(Diagnostic::at(line, message))
    }

    /// Parses one line. The array form supplies the `place`, and the coordinate form reads it.
    fn entry(
        &self,
        text: &str,
        place: Option<(usize, usize)>,
    ) -> Result<(usize, usize, Complex<f64>)> {
        let malformed = || {
            let place = if place.is_none() { "a row, a column and " } else { "" };
            let value =
                if self.complex { "a real and an imaginary part" } else { "one real number" };
            Diagnostic::new(format!("expected {place}{value}, found {}", quoted(text)))
        };
        let mut words = text.split_whitespace();
        let mut index =
            || words.next().and_then(|word| word.parse::<usize>().ok()).ok_or_else(malformed);
        let (row, column) = match place {
            Some((row, column)) => (row + 1, column + 1),
            None => (index()?, index()?),
        };
        if !(1..=self.rows).contains(&row) || !(1..=self.columns).contains(&column) {
            bail!(
                "the entry ({row}, {column}) lies outside the {} × {} matrix; indices start at 1",
                self.rows,
                self.columns
            );
        }
        let mut part = || words.next().and_then(number::real).ok_or_else(malformed);
        let value = Complex::new(part()?, if self.complex { part()? } else { 0.0 });
        if words.next().is_some() {
            return Err(malformed());
        }
        if !value.is_finite() {
            bail!("the entry ({row}, {column}) is not finite");
        }
        Ok((row - 1, column - 1, value))
    }
}

/// The next line that is neither blank nor a comment.
fn next_content<'a>(lines: &'a mut Lines) -> Result<Option<(u64, &'a str)>> {
    while let Some((_, text)) = lines.advance()? {
        if text.trim_start().chars().next().is_some_and(|first| first != '%') {
            lines.step_back();
            return lines.advance();
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_corners_of_a_cyclic_matrix_go_to_the_first_lower_and_the_last_upper() {
        let file = "%%MatrixMarket matrix array real general\n3 3\n4\n1\n-1\n3\n5\n2\n7\n1\n6\n";
        let mut lines = Lines::new(file.as_bytes()).unwrap();
        let table = read(&mut lines, Content::System { cyclic: true }, &mut Budget::new(1000));
        let diagonals = [[7.0, 1.0, 2.0], [4.0, 5.0, 6.0], [3.0, 1.0, -1.0]];
        assert_eq!(table.unwrap().columns, diagonals.map(|values| Column::F64(values.into())));
    }
}
