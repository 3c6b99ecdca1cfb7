//! The atomic units in laboratory units. Divide by one to get atomic units: `800.0 / NANOMETRES`.

/// The Bohr radius in nanometres.
pub const NANOMETRES: f64 = 0.052_917_721_054_4;

/// The Bohr radius in ångströms.
pub const ANGSTROMS: f64 = 10.0 * NANOMETRES;

/// The hartree in electronvolts.
pub const ELECTRONVOLTS: f64 = 27.211_386_245_981;

/// The hartree as a wavenumber, in cm⁻¹.
pub const INVERSE_CENTIMETRES: f64 = 219_474.631_363_14;

/// The electron's mass in daltons, or unified atomic mass units.
pub const DALTONS: f64 = 5.485_799_090_441e-4;

/// The atomic unit of the electric field in V/nm.
pub const VOLTS_PER_NANOMETRE: f64 = ELECTRONVOLTS / NANOMETRES;

/// The atomic unit of time in femtoseconds.
pub const FEMTOSECONDS: f64 = 0.024_188_843_265_864;

/// The cycle-averaged intensity, in W/cm², of a wave whose peak field is 1.
pub const WATTS_PER_CM2: f64 = 3.509_445_5e16;

/// The angular frequency of light of a wavelength, and the reverse: 2πc over the other.
pub fn frequency(wavelength: f64) -> f64 {
    std::f64::consts::TAU * 137.035_999_177 / wavelength
}
