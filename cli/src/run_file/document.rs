//! Typed access to TOML, with the line and a remedy in every error.
//!
//! This walks the `toml` crate's tree in place of deriving with serde, which could neither ignore
//! the case of keys nor tell a misspelt key from a misplaced one.

use std::fmt::Display;
use std::io::Read;

use nshape_tdse::internal::MAX_WHOLE;
use toml::de::{DeTable, DeValue};

use crate::diagnostic::{Diagnostic, Result, bail, closest, quoted};
use crate::formula::{Formula, Variable};
use crate::read::lines::Lines;
use crate::read::number;
use crate::units::Units;

/// The largest run file, in bytes of UTF-8.
const MAX_SIZE: usize = 1 << 20;

/// The keys of one section.
pub struct Keys {
    pub section: &'static str,
    pub known: &'static [&'static str],
}

/// Decodes the file into the UTF-8 with LF that TOML wants.
pub fn read_text(input: impl Read) -> Result<String> {
    let mut lines = Lines::new(input)?;
    let mut text = String::new();
    while let Some((_, line)) = lines.advance()? {
        // Text copied from a web page is indented and spaced with no-break spaces.
        text.push_str(&line.replace('\u{a0}', " "));
        text.push('\n');
        if text.len() > MAX_SIZE {
            bail!("this is larger than the limit of {} MiB for a run file", MAX_SIZE >> 20);
        }
    }
    Ok(text)
}

pub fn parse(text: &str) -> Result<DeTable<'_>> {
    DeTable::parse(text).map(toml::Spanned::into_inner).map_err(|error| {
        let Some(span) = error.span() else {
            return Diagnostic::new(format!("this is not valid TOML: {}", error.message()));
        };
        let line = line_at(text, span.start);
        let source = text.lines().nth(line as usize - 1).unwrap_or("").trim();
        let advice = syntax_advice(source).unwrap_or(error.message());
        Diagnostic::at(line, format!("{} is not valid TOML: {advice}", quoted(source)))
    })
}

/// A remedy for the slips that TOML's own messages do not explain.
fn syntax_advice(line: &str) -> Option<&'static str> {
    let value = line.split('#').next()?.split_once('=').map_or("", |(_, value)| value.trim());
    if line.starts_with("```") {
        Some("remove the code fence")
    } else if line.starts_with([';', '%', '!', '/']) {
        Some("comments start with #")
    } else if value.contains(['“', '”', '„', '‘', '’']) {
        Some("use straight quotes")
    } else if value.is_empty()
        || value.starts_with(['"', '\'', '[', '{'])
        || DeValue::parse(value).is_ok()
    {
        None
    } else if number::parse(value).is_some() {
        Some("write numbers like 0.5 or 5e-1, with a decimal point between digits")
    } else {
        Some("a formula goes in quotes, as does all that is not a plain number")
    }
}

fn line_at(text: &str, offset: usize) -> u64 {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64
}

/// A table of keys. One that the file lacks behaves as an empty one.
pub struct Section<'a> {
    text: &'a str,
    name: &'static str,
    table: Option<&'a DeTable<'a>>,
    line: Option<u64>,
}

impl<'a> Section<'a> {
    /// The `table` that was [parsed](parse) from a whole `text`.
    pub fn root(text: &'a str, table: &'a DeTable<'a>) -> Self {
        Self { text, name: "", table: Some(table), line: None }
    }

    pub fn is_empty(&self) -> bool {
        self.table.is_none_or(DeTable::is_empty)
    }

    pub fn get(&self, key: &'static str) -> Option<Entry<'a>> {
        let (written, value) =
            self.table?.iter().find(|(written, _)| written.get_ref().eq_ignore_ascii_case(key))?;
        let line = line_at(self.text, written.span().start);
        Some(Entry { key, line, text: self.text, value: value.get_ref() })
    }

    pub fn require(&self, key: &'static str, example: &str) -> Result<Entry<'a>> {
        let (name, example) = (self.name, format!("{key} = {example}"));
        match (self.get(key), self.line) {
            (Some(entry), _) => Ok(entry),
            (None, Some(line)) => Err(Diagnostic::at(
                line,
                format!("[{name}] needs the key {key:?}, as in {example}"),
            )),
            (None, None) => {
                bail!("the section [{name}] is missing; it needs {example} or the like")
            }
        }
    }

    /// What the word under `key` means, among the `known` ones. The first is the default.
    pub fn choice<T: Copy>(&self, key: &'static str, known: &[(&str, T)]) -> Result<T> {
        let Some(entry) = self.get(key) else { return Ok(known[0].1) };
        let found = known.iter().find(|it| it.0.eq_ignore_ascii_case(entry.text().unwrap_or("")));
        let options: Vec<_> = known.iter().map(|(word, _)| quoted(word)).collect();
        found.map(|it| it.1).ok_or_else(|| entry.error(format!("must be {}", options.join(" or "))))
    }

    pub fn section(&self, name: &'static str) -> Self {
        let entry = self.get(name);
        Self {
            text: self.text,
            name,
            table: entry.and_then(|entry| entry.value.as_table()),
            line: entry.map(|entry| entry.line),
        }
    }

    /// The line of each of the `keys` that is there.
    pub fn lines(&self, keys: &[&'static str]) -> Vec<(&'static str, u64)> {
        keys.iter().filter_map(|&key| Some((key, self.get(key)?.line))).collect()
    }

    /// Refuses any key, here or in a section below, that `schema` does not list as known.
    pub fn check_keys(&self, schema: &[Keys]) -> Result<()> {
        let (Some(table), Some(keys)) =
            (self.table, schema.iter().find(|keys| keys.section == self.name))
        else {
            return Ok(());
        };
        let mut seen = Vec::new();
        for (written, value) in table {
            let refuse =
                |message| Err(Diagnostic::at(line_at(self.text, written.span().start), message));
            let lower_case = written.get_ref().to_ascii_lowercase();
            let Some(&key) = keys.known.iter().find(|known| **known == lower_case) else {
                return refuse(unknown_key(written.get_ref(), keys, schema));
            };
            if seen.contains(&key) {
                return refuse(format!("{key:?} is given twice, in different letter case"));
            }
            seen.push(key);
            if schema.iter().any(|keys| keys.section == key) {
                if !value.get_ref().is_table() {
                    return refuse(format!("{key} must be one section, headed [{key}]"));
                }
                self.section(key).check_keys(schema)?;
            }
        }
        Ok(())
    }
}

fn unknown_key(written: &str, keys: &Keys, schema: &[Keys]) -> String {
    let lower_case = written.to_ascii_lowercase();
    let lists = |list: &[&str]| list.contains(&lower_case.as_str());
    let (written, known) = (quoted(written), keys.known.join(", "));
    let advice = match schema.iter().find(|other| lists(other.known)) {
        Some(Keys { section: "", .. }) => {
            "it belongs at the top of the file, above all sections".to_owned()
        }
        Some(Keys { section, .. }) => format!("it belongs in [{section}]"),
        None => match closest(&lower_case, keys.known.iter().copied()) {
            Some(key) => format!("did you mean {key:?}?"),
            None => format!("the keys here are {known}"),
        },
    };
    format!("unknown key {written}; {advice}")
}

/// A key and its value.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub key: &'static str,
    pub line: u64,
    text: &'a str,
    value: &'a DeValue<'a>,
}

impl<'a> Entry<'a> {
    /// An error whose subject is the key.
    pub fn error(&self, predicate: impl Display) -> Diagnostic {
        Diagnostic::at(self.line, format!("{} {predicate}", self.key))
    }

    /// A finite number, which may stand in quotes.
    pub fn number(&self) -> Result<f64> {
        let value = match self.value {
            DeValue::Integer(it) => {
                i128::from_str_radix(it.as_str(), it.radix()).ok().map(|it| it as f64)
            }
            DeValue::Float(float) => float.as_str().parse().ok(),
            DeValue::String(text) => Some(number::real(text.trim()).ok_or_else(|| {
                self.error(format!("must be a number like 0.5 or 2000, not {}", quoted(text)))
            })?),
            it => Err(self.error(format!("must be a number, but its type is {}", it.type_str())))?,
        };
        value.filter(|value| value.is_finite()).ok_or_else(|| self.error("must be a finite number"))
    }

    /// The value, if it is a string.
    pub fn text(&self) -> Option<&'a str> {
        self.value.as_str().map(str::trim)
    }

    /// The value, if it is `true` or `false`.
    pub fn switch(&self) -> Option<bool> {
        self.value.as_bool()
    }

    /// Whether the value is a number without a unit.
    pub fn is_bare(&self) -> bool {
        self.text().is_none_or(|text| number::real(text).is_some())
    }

    /// A finite number in atomic units, from a bare number or from a string with one of `units`.
    pub fn quantity(&self, units: &Units) -> Result<f64> {
        let Some(text) = self.text().filter(|_| !self.is_bare()) else { return self.number() };
        let expected = format!("must be a finite number in atomic units or in {}", units.names);
        let value = units.convert(text).filter(|value| value.is_finite());
        value.ok_or_else(|| self.error(format!("{expected}, not {}", quoted(text))))
    }

    /// A [`quantity`](Self::quantity) above zero.
    pub fn positive(&self, units: &Units) -> Result<f64> {
        let value = self.quantity(units)?;
        if value > 0.0 { Ok(value) } else { Err(self.error("must be positive")) }
    }

    /// The value, if it is a table. Any key but the `known` ones is an error.
    pub fn table(&self, known: &'static [&'static str]) -> Result<Option<Section<'a>>> {
        let Some(table) = self.value.as_table() else { return Ok(None) };
        let section =
            Section { text: self.text, name: self.key, table: Some(table), line: Some(self.line) };
        section.check_keys(&[Keys { section: self.key, known }])?;
        Ok(Some(section))
    }

    /// The items of an array, or else the value alone.
    pub fn items(&self) -> Vec<Self> {
        let Some(items) = self.value.as_array() else { return vec![*self] };
        let entry = |item: &'a toml::Spanned<DeValue<'a>>| Self {
            line: line_at(self.text, item.span().start),
            value: item.get_ref(),
            ..*self
        };
        items.iter().map(entry).collect()
    }

    /// A whole number from `least` up. It may be written as a float, like 3e5.
    pub fn whole(&self, least: u64) -> Result<u64> {
        let value = self.number()?;
        if value.fract() != 0.0 || !(least as f64..=MAX_WHOLE).contains(&value) {
            return Err(self.error(format!("must be a whole number from {least} to {MAX_WHOLE:e}")));
        }
        Ok(value as u64)
    }

    /// A formula in one or more `variables`, or a plain number.
    pub fn formula(&self, variables: &[Variable]) -> Result<Formula> {
        match self.value {
            DeValue::String(text) => Formula::parse(text, variables)
                .map_err(|error| Diagnostic::at(self.line, format!("{}: {error}", self.key))),
            DeValue::Integer(_) | DeValue::Float(_) => self.number().map(Formula::constant),
            _ => {
                Err(self.error(format!("must be a formula in {}, in quotes", variables[0].name())))
            }
        }
    }
}
