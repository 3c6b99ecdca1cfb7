//! The keys of an atom, and those that only one geometry has.

use nshape_tdse::{Element, Orbital, RadialGrid};

use super::document::{Entry, Section};
use super::function::{CENTRAL, Definition, Source};
use crate::diagnostic::Result;
use crate::formula::Variable;

/// By their sections.
const ONLY_SPHERICAL: [(&str, &[&str]); 3] =
    [("grid", &["l_max"]), ("system", &["atom"]), ("initial", &["l", "m"])];
const ONLY_ON_A_LINE: [(&str, &[&str]); 2] =
    [("grid", &["start", "boundary"]), ("initial", &["psi", "real", "imag", "file"])];

/// Tells whether the geometry is spherical, and refuses the keys of the other.
pub(super) fn is_spherical(root: &Section) -> Result<bool> {
    let is_spherical =
        root.section("grid").choice("geometry", &[("line", false), ("spherical", true)])?;
    let (keys, fault) = match is_spherical {
        true => {
            (&ONLY_ON_A_LINE[..], "is for a line, and does not go with geometry = \"spherical\"")
        }
        false => (&ONLY_SPHERICAL[..], "needs geometry = \"spherical\" in [grid]"),
    };
    let stray = keys
        .iter()
        .find_map(|(name, keys)| keys.iter().find_map(|key| root.section(name).get(key)));
    stray.map_or(Ok(is_spherical), |entry| Err(entry.error(fault)))
}

/// Levels need no `l_max`, so it is 0 unless it is given.
pub(super) fn read_grid(section: &Section, points: usize, spacing: f64) -> Result<RadialGrid> {
    section.choice("stencil", &[("numerov", ())])?;
    Ok(RadialGrid::new(points, spacing, count(section.get("l_max"))?.unwrap_or(0))?)
}

pub(super) fn read_potential(section: &Section) -> Result<Definition> {
    if let Some(mass) = section.get("mass").filter(|it| it.number().ok() != Some(1.0)) {
        return Err(mass.error("must be 1 with geometry = \"spherical\""));
    }
    let Some(atom) = section.get("atom") else {
        return Definition::new(
            section.require("potential", "\"-1/r\", or atom = \"H\"")?,
            &CENTRAL,
        );
    };
    if section.get("potential").is_some() {
        return Err(atom.error("and potential both give the potential; keep one"));
    }
    let known = [
        ("H", Element::Hydrogen),
        ("He", Element::Helium),
        ("Ne", Element::Neon),
        ("Ar", Element::Argon),
    ];
    let source = Source::Element(section.choice("atom", &known)?);
    Ok(Definition { source, key: atom.key, variable: Variable::R })
}

/// What is not given is that of the outer shell.
pub(super) fn read_orbital(section: &Section, potential: &Definition) -> Result<Orbital> {
    let element = if let Source::Element(it) = potential.source { it } else { Element::Hydrogen };
    let l = count(section.get("l"))?.unwrap_or(element.outer_shell().l());
    let level = count(section.get("level"))?.unwrap_or(element.outer_level(l));
    let m = section.get("m").map(|entry| match entry.number()? {
        m if m.fract() == 0.0 && m.abs() < 1e9 => Ok(m as i32),
        _ => Err(entry.error("must be a whole number from -l to l")),
    });
    Ok(Orbital::new(level, l, m.transpose()?.unwrap_or(0))?)
}

fn count(entry: Option<Entry>) -> Result<Option<usize>> {
    entry.map(|it| Ok(it.whole(0)?.try_into().unwrap_or(usize::MAX))).transpose()
}
