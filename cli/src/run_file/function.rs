//! A function of x or t, as a run file gives it.

use std::path::PathBuf;

use super::document::Entry;
use crate::diagnostic::Result;
use crate::formula::Formula;

/// A function, and the key that defines it.
#[derive(Clone, Debug)]
pub struct Definition {
    /// Where its values come from.
    pub source: Source,
    /// The key that defines it.
    pub key: &'static str,
    /// `x` or `t`.
    pub variable: &'static str,
}

/// Where the values of a function come from.
#[derive(Clone, Debug)]
pub enum Source {
    /// A formula, and its text in lower case without blanks.
    Formula(Formula, String),
    /// A file, relative to the run file.
    File(PathBuf),
}

impl Definition {
    /// Reads a formula in `variable`, a number, or `{ file = "…" }`.
    pub(super) fn new(entry: Entry, variable: &'static str) -> Result<Self> {
        if let Some(table) = entry.table(&["file"])? {
            return Self::in_file(table.require("file", "\"values.csv\"")?, entry.key, variable);
        }
        let formula = entry.formula(variable)?;
        let text = match entry.text().filter(|_| !entry.is_bare()) {
            Some(text) => text.to_lowercase().split_whitespace().collect(),
            None => format!("{:?}", formula.value(0.0)),
        };
        Ok(Self { source: Source::Formula(formula, text), key: entry.key, variable })
    }

    /// Reads the name of the file that holds the function `key`.
    pub(super) fn in_file(entry: Entry, key: &'static str, variable: &'static str) -> Result<Self> {
        let name = entry.text().filter(|name| !name.is_empty());
        let name = name.ok_or_else(|| entry.error("must be the name of a file, in quotes"))?;
        Ok(Self { source: Source::File(name.into()), key, variable })
    }

    /// The function that stands in for a missing `key`.
    pub(super) fn zero(key: &'static str) -> Self {
        let source = Source::Formula(Formula::constant(0.0), "0.0".to_owned());
        Self { source, key, variable: "x" }
    }
}
