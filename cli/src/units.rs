//! How a run file spells laboratory units.

use nshape_tdse::units::{
    ANGSTROMS, DALTONS, ELECTRONVOLTS, FEMTOSECONDS, INVERSE_CENTIMETRES, NANOMETRES,
    VOLTS_PER_NANOMETRE, WATTS_PER_CM2,
};

use crate::read::number;

/// The units of one dimension.
pub struct Units {
    /// How messages list them.
    pub names: &'static str,
    /// The spellings of each unit, and how many of it make an atomic unit.
    units: &'static [(&'static [&'static str], f64)],
}

/// How the atomic unit of any dimension is spelt.
const ATOMIC: &[&str] = &["a.u.", "au"];

/// Lengths. The micro sign and the Greek mu look alike, and so do three ways to write Å.
pub const LENGTH: Units = Units {
    names: "Å, pm, nm or µm",
    units: &[
        (&["bohr", "a0"], 1.0),
        (&["\u{c5}", "A\u{30a}", "A", "Ang", "angstrom", "angstroms", "ångström"], ANGSTROMS),
        (&["pm"], NANOMETRES * 1e3),
        (&["nm"], NANOMETRES),
        (&["\u{b5}m", "\u{3bc}m", "um"], NANOMETRES / 1e3),
    ],
};

/// Times.
pub const TIME: Units = Units {
    names: "as, fs or ps",
    units: &[(&["as"], FEMTOSECONDS * 1e3), (&["fs"], FEMTOSECONDS), (&["ps"], FEMTOSECONDS / 1e3)],
};

/// Energies.
pub const ENERGY: Units = Units {
    names: "eV, meV or cm-1",
    units: &[
        (&["hartree", "Ha", "Eh"], 1.0),
        (&["eV"], ELECTRONVOLTS),
        (&["meV"], ELECTRONVOLTS * 1e3),
        (
            &["cm⁻¹", "cm-1", "cm−1", "cm^-1", "cm^(-1)", "1/cm", "/cm", "invcm"],
            INVERSE_CENTIMETRES,
        ),
    ],
};

/// Masses.
pub const MASS: Units = Units {
    names: "u, amu or Da",
    units: &[(&["me", "m_e"], 1.0), (&["u", "amu", "Da"], DALTONS)],
};

/// Electric fields.
pub const FIELD: Units = Units {
    names: "V/m, V/cm, kV/cm, MV/cm, V/nm or V/Å",
    units: &[
        (&["V/m"], VOLTS_PER_NANOMETRE * 1e9),
        (&["V/cm"], VOLTS_PER_NANOMETRE * 1e7),
        (&["kV/cm"], VOLTS_PER_NANOMETRE * 1e4),
        (&["MV/cm"], VOLTS_PER_NANOMETRE * 10.0),
        (&["V/nm", "GV/m"], VOLTS_PER_NANOMETRE),
        (&["V/\u{c5}", "V/A", "V/angstrom"], VOLTS_PER_NANOMETRE / 10.0),
    ],
};

/// Intensities, as the square of the peak field.
pub const INTENSITY: Units =
    Units { names: "W/cm2", units: &[(&["W/cm2", "W/cm^2", "W/cm²"], WATTS_PER_CM2)] };

/// What has no unit but the atomic one.
pub const OTHER: Units = Units { names: "no other unit", units: &[] };

/// The units that are names in a formula. A short one like `A` or `u` would more likely be a slip.
pub const IN_FORMULAS: [&str; 10] =
    ["\u{c5}", "angstrom", "pm", "nm", "eV", "meV", "invcm", "fs", "ps", "amu"];

/// The size in atomic units of a unit that may stand in a formula.
pub fn named(name: &str) -> Option<f64> {
    let count = [LENGTH, TIME, ENERGY, MASS].iter().find_map(|units| units.count(name));
    count.filter(|_| IN_FORMULAS.contains(&name)).map(f64::recip)
}

impl Units {
    /// How many of the `written` unit make an atomic unit.
    ///
    /// Letter case is free, except in a leading m or M: meV is not MeV.
    pub fn count(&self, written: &str) -> Option<f64> {
        let lower_case = written.to_lowercase();
        let is_meant = |spelling: &&str| {
            let has_prefix = spelling.starts_with(['m', 'M']);
            spelling.to_lowercase() == lower_case
                && (!has_prefix || written.starts_with(&spelling[..1]))
        };
        let mut units = self.units.iter().chain(&[(ATOMIC, 1.0)]);
        units.find(|(spellings, _)| spellings.iter().any(is_meant)).map(|&(_, count)| count)
    }

    /// The value in atomic units of a number that is followed by one of these units.
    pub fn convert(&self, text: &str) -> Option<f64> {
        // The number takes all that it can, so that 21/cm is not 2 of 1/cm.
        let mut cuts = text.char_indices().rev().take(20).map(|(at, _)| text.split_at(at));
        cuts.find_map(|(number, unit)| {
            let count = self.count(unit)?;
            Some(number::real(number.trim())? / count)
        })
    }

    /// Whether there is only the atomic unit.
    pub fn is_atomic(&self) -> bool {
        self.units.is_empty()
    }

    /// Whether the text has a unit that tells this dimension from the others.
    pub fn is_dimension_of(&self, text: &str) -> bool {
        self.convert(text).is_some() && OTHER.convert(text).is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_the_size_of_its_definition() {
        for (units, texts, atomic) in [
            (
                LENGTH,
                &["1 Å", "1\u{212b}", "1 A", "1 Angstrom", "100 pm", "0.1 NM"][..],
                1.889_726_126,
            ),
            (TIME, &["1 ps", "1000 fs", "1e6as"], 41_341.373_34),
            (
                ENERGY,
                &["1 eV", "1000 meV", "8065.543937 cm⁻¹", "8065.543937 1/cm"],
                0.036_749_322_18,
            ),
            (ENERGY, &["21/cm", "21 cm-1", "21 cm^-1"], 9.568_304_031e-5),
            (MASS, &["1 u", "1 amu", "1 Da"], 1_822.888_486),
            (FIELD, &["1 V/Å", "100 MV/cm", "1e10 V/m", "1e5 kV/cm"], 0.019_446_903_81),
        ] {
            for text in texts {
                assert!((units.convert(text).unwrap() / atomic - 1.0).abs() < 1e-9, "{text}");
            }
        }
    }

    #[test]
    fn milli_is_not_mega() {
        assert_eq!([ENERGY.convert("1 MeV"), FIELD.convert("1 mV/cm"), named("MeV")], [None; 3]);
    }
}
