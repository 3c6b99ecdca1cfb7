//! How a run file spells laboratory units.

use nshape_tdse::units::{ELECTRONVOLTS, FEMTOSECONDS, NANOMETRES, WATTS_PER_CM2};

use crate::read::number;

/// The units of one dimension.
pub struct Units {
    /// How messages list them.
    pub names: &'static str,
    /// Each spelling in lower case, and how many of that unit make an atomic unit.
    spellings: &'static [(&'static str, f64)],
}

/// Lengths. The micro sign and the Greek mu look alike.
pub const LENGTH: Units = Units {
    names: "nm or µm",
    spellings: &[
        ("nm", NANOMETRES),
        ("\u{b5}m", NANOMETRES / 1e3),
        ("\u{3bc}m", NANOMETRES / 1e3),
        ("um", NANOMETRES / 1e3),
    ],
};

/// Times.
pub const TIME: Units =
    Units { names: "fs or as", spellings: &[("fs", FEMTOSECONDS), ("as", FEMTOSECONDS * 1e3)] };

/// Energies.
pub const ENERGY: Units = Units { names: "eV", spellings: &[("ev", ELECTRONVOLTS)] };

/// Intensities, as the square of the peak field.
pub const INTENSITY: Units = Units {
    names: "W/cm2",
    spellings: &[("w/cm2", WATTS_PER_CM2), ("w/cm^2", WATTS_PER_CM2), ("w/cm²", WATTS_PER_CM2)],
};

impl Units {
    /// The value in atomic units of a number that is followed by one of these units.
    pub fn convert(&self, text: &str) -> Option<f64> {
        let text = text.to_lowercase();
        let mut spellings = self.spellings.iter();
        spellings
            .find_map(|(unit, size)| Some(number::real(text.strip_suffix(unit)?.trim())? / size))
    }
}
