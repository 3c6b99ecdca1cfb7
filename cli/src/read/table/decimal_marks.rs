//! Telling decimal commas from thousands separators, which takes the whole table.

use super::cells::Separator;
use crate::diagnostic::{Diagnostic, Result, bail, quoted};
use crate::read::number::Number;

/// The first cell with each kind of mark, and its line.
#[derive(Default)]
pub struct DecimalMarks {
    point: Option<(u64, String)>,
    comma: Option<(u64, String)>,
    /// Whether some comma cannot be a thousands separator.
    comma_is_decimal: bool,
}

impl DecimalMarks {
    /// Takes note of a cell, and refuses it if the table has used the other mark before.
    #[inline]
    pub fn note(&mut self, line: u64, cell: &str, number: Number) -> Result<()> {
        if number.decimal_comma {
            self.comma.get_or_insert_with(|| (line, quoted(cell)));
            self.comma_is_decimal = self.comma_is_decimal || !could_be_thousands(cell);
        } else if self.point.is_none() && cell.contains('.') {
            self.point = Some((line, quoted(cell)));
        }
        if let (Some((point_line, point)), Some((comma_line, comma))) = (&self.point, &self.comma) {
            bail!(
                "{point} on line {point_line} has a point and {comma} on line {comma_line} \
                 has a comma; use one decimal mark and no thousands separators"
            );
        }
        Ok(())
    }

    /// Whether any cell had a decimal point.
    pub fn has_points(&self) -> bool {
        self.point.is_some()
    }

    /// Whether the table has decimal commas, or an error if its commas could be either.
    pub fn has_commas(&self, separator: Separator) -> Result<bool> {
        match &self.comma {
            // Spreadsheets part cells by semicolons just where the comma is the decimal mark.
            Some((line, cell)) if !self.comma_is_decimal && separator != Separator::Semicolon => {
                let fault =
                    format!("the comma in {cell} could be a decimal mark or a thousands separator");
                let advice = "write decimal points and no thousands separators";
                Err(Diagnostic::at(*line, fault).with_advice(advice))
            }
            comma => Ok(comma.is_some()),
        }
    }
}

fn could_be_thousands(cell: &str) -> bool {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(['+', '-', '−']).split_once(',').is_some_and(|(before, after)| {
        (1..=3).contains(&before.len())
            && !before.starts_with('0')
            && after.len() == 3
            && digits(before)
            && digits(after)
    })
}
