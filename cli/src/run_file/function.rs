//! A function of x or t, as a run file gives it.

use std::path::{Path, PathBuf};

use nshape_tdse::Element;

use super::document::Entry;
use crate::diagnostic::Result;
use crate::formula::Variable::{I, R, T, X};
use crate::formula::{Formula, Variable};
use crate::units::{self, ENERGY, LENGTH, OTHER, TIME, Units};

/// What a function may depend on, and the units of its values.
pub(super) struct Role {
    /// The first is that of a table.
    variables: &'static [Variable],
    units: &'static Units,
}

pub(super) const POTENTIAL: Role = Role { variables: &[X, T], units: &ENERGY };
pub(super) const ABSORBER: Role = Role { variables: &[X], units: &ENERGY };
pub(super) const CENTRAL: Role = Role { variables: &[R], units: &ENERGY };
pub(super) const MASS: Role = Role { variables: &[X], units: &units::MASS };
pub(super) const PSI: Role = Role { variables: &[X, I], units: &OTHER };
pub(super) const PART_OF_PSI: Role = Role { variables: &[X], units: &OTHER };
pub(super) const FIELD: Role = Role { variables: &[T], units: &units::FIELD };
pub(super) const VECTOR_POTENTIAL: Role = Role { variables: &[T], units: &OTHER };

/// The keys of a function that is in a file.
pub(super) const FILE_KEYS: &[&str] = &["file", "units"];

/// A function, and the key that defines it.
#[derive(Clone, Debug)]
pub struct Definition {
    /// Where its values come from.
    pub source: Source,
    /// The key that defines it.
    pub key: &'static str,
    /// x, r or t.
    pub variable: Variable,
}

/// Where the values of a function come from.
#[derive(Clone, Debug)]
pub enum Source {
    /// A formula, and its text in lower case without blanks.
    Formula(Formula, String),
    /// A file, relative to the run file.
    File(PathBuf, ColumnUnits),
    /// The potential of an atom that is built in.
    Element(Element),
}

/// How many of the units in a file make an atomic unit, as far as they are given.
#[derive(Clone, Copy, Debug, Default)]
pub struct ColumnUnits {
    /// Of x or t.
    pub place: Option<f64>,
    /// Of the function.
    pub value: Option<f64>,
}

impl Definition {
    /// Reads a formula, a number with or without a unit, or `{ file = "…", units = […] }`.
    pub(super) fn new(entry: Entry, role: &Role) -> Result<Self> {
        let (key, variable) = (entry.key, role.variables[0]);
        if let Some(table) = entry.table(FILE_KEYS)? {
            let path = file_name(table.require("file", "\"values.csv\"")?)?;
            let units = table.get("units").map(|entry| read_units(entry, role)).transpose()?;
            return Ok(Self {
                source: Source::File(path, units.unwrap_or_default()),
                key,
                variable,
            });
        }
        let formula = match entry.text().and_then(|text| role.units.convert(text)) {
            Some(value) => Formula::constant(value),
            None => entry.formula(role.variables)?,
        };
        let text = match entry.text().filter(|_| !entry.is_bare()) {
            Some(text) => text.to_lowercase().split_whitespace().collect(),
            None => format!("{:?}", formula.value(0.0)),
        };
        Ok(Self { source: Source::Formula(formula, text), key, variable })
    }

    /// Reads the name of the file that holds the function `key` of x.
    pub(super) fn in_file(entry: Entry, key: &'static str) -> Result<Self> {
        Ok(Self {
            source: Source::File(file_name(entry)?, ColumnUnits::default()),
            key,
            variable: X,
        })
    }

    /// The function of x that stands in for a missing `key`.
    pub(super) fn standing_in(key: &'static str, value: f64) -> Self {
        let source = Source::Formula(Formula::constant(value), format!("{value:?}"));
        Self { source, key, variable: X }
    }

    /// Its file, relative to the run file, if it has one.
    pub fn file(&self) -> Option<&Path> {
        if let Source::File(path, _) = &self.source { Some(path) } else { None }
    }

    /// Its value, if it is a real formula without its variable.
    pub fn constant(&self) -> Option<f64> {
        match &self.source {
            Source::Formula(formula, _) if !formula.has(self.variable) => Some(formula.value(0.0)),
            _ => None,
        }
    }
}

fn file_name(entry: Entry) -> Result<PathBuf> {
    let name = entry.text().filter(|name| !name.is_empty());
    name.map(PathBuf::from).ok_or_else(|| entry.error("must be the name of a file, in quotes"))
}

/// One unit is that of the values, or of the first column if the values can have none.
fn read_units(entry: Entry, role: &Role) -> Result<ColumnUnits> {
    let variable = role.variables[0];
    let count = |item: Entry, units: &Units, subject: &str| {
        let written = item.text().ok_or_else(|| item.error("must be in quotes, like \"eV\""))?;
        let known = format!("{subject} may be in a.u. or in {}", units.names);
        units
            .count(written)
            .map(Some)
            .ok_or_else(|| item.error(format!("has {written:?}; {known}")))
    };
    let place = |item| count(item, if variable == T { &TIME } else { &LENGTH }, variable.name());
    let value = |item| count(item, role.units, "the values");
    match entry.items()[..] {
        [first, second] => Ok(ColumnUnits { place: place(first)?, value: value(second)? }),
        [only] if role.units.is_atomic() => Ok(ColumnUnits { place: place(only)?, value: None }),
        [only] => Ok(ColumnUnits { place: None, value: value(only)? }),
        _ => Err(entry.error("must be one for each column, like [\"Å\", \"eV\"]")),
    }
}
