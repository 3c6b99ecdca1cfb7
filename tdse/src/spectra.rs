//! The spectra of high harmonics and of photoelectrons.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use nshape::Complex;
use rustfft::algorithm::Radix4;
use rustfft::algorithm::butterflies::{Butterfly8, Butterfly16, Butterfly32};
use rustfft::{Fft, FftDirection::Forward};

use crate::error::{Error, ErrorKind, Result, require};

/// A row is padded to at most four values, which have scratch, twiddles and two lines of text.
pub const HARMONICS_BYTES_PER_ROW: usize = 640;

/// The most energies of a photoelectron spectrum.
const MAX_BINS: f64 = 1e6;

/// Values at rising energies, in atomic units.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// The energies.
    pub energies: Vec<f64>,
    /// The value at each energy.
    pub values: Vec<f64>,
}

impl Spectrum {
    /// Each energy with its value.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.energies.iter().copied().zip(self.values.iter().copied())
    }

    /// The sum of one or more spectra of the same energies.
    #[doc(hidden)]
    pub fn sum(parts: &[Self]) -> Self {
        let values = (0..parts[0].values.len()).map(|i| parts.iter().map(|it| it.values[i]).sum());
        Self { energies: parts[0].energies.clone(), values: values.collect() }
    }

    /// The harmonics from zero to the highest frequency that accelerations at this `interval` can hold.
    pub(crate) fn of_harmonics(rows: Vec<f64>, interval: f64) -> Result<Self> {
        if rows.len() < 3 {
            let message =
                "a harmonic spectrum takes three rows of observables; lower every or raise steps";
            return Err(Error::new(ErrorKind::Input, message));
        }
        // Padding puts at least two values in the width of the narrowest peak.
        let (len, gaps) = ((2 * rows.len()).next_power_of_two(), (rows.len() - 1) as f64);
        let mut signal = vec![Complex::ZERO; len];
        for (i, (value, row)) in signal.iter_mut().zip(rows).enumerate() {
            let window = (PI * i as f64 / gaps).sin().powi(2);
            *value = Complex::from(row * window * interval);
        }
        // The crate's planner would choose this too, but compiles its algorithms for all lengths.
        let base: Arc<dyn Fft<f64>> = match len {
            32 => Arc::new(Butterfly32::new(Forward)),
            _ if len.ilog2().is_multiple_of(2) => Arc::new(Butterfly16::new(Forward)),
            _ => Arc::new(Butterfly8::new(Forward)),
        };
        Radix4::new_with_base((len / base.len()).ilog2() / 2, base).process(&mut signal);
        let resolution = TAU / (len as f64 * interval);
        let (energies, values): (Vec<_>, Vec<_>) =
            (0..=len / 2).map(|i| (i as f64 * resolution, signal[i].norm_sqr())).unzip();
        if energies.iter().chain(&values).any(|number| !number.is_finite()) {
            return Err(Error::new(ErrorKind::Numerical, "the harmonic spectrum overflows"));
        }
        Ok(Self { energies, values })
    }
}

/// Evenly spaced energies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EnergyBins {
    from: f64,
    pub(crate) bin: f64,
    count: usize,
}

impl EnergyBins {
    /// The energies `from`, `from + bin`, … up to `to`: at least two and at most 10⁶.
    pub fn new(from: f64, to: f64, bin: f64) -> Result<Self> {
        require(bin > 0.0, "bin", "must be positive")?;
        let gaps = ((to - from) / bin * (1.0 + 1e-12)).floor();
        let wrong_count = format_args!(
            "must have from 2 to {MAX_BINS} energies, and {from:?} to {to:?} in bins of {bin:?} \
             has not; change from, to or bin"
        );
        require((1.0..MAX_BINS).contains(&gaps), "photoelectrons", wrong_count)?;
        Ok(Self { from, bin, count: gaps as usize + 1 })
    }

    /// The number of energies.
    pub fn count(&self) -> usize {
        self.count
    }

    fn energy(&self, i: usize) -> f64 {
        self.from + i as f64 * self.bin
    }

    pub(crate) fn energies(self) -> impl Iterator<Item = f64> {
        (0..self.count).map(move |i| self.energy(i))
    }

    pub(crate) fn last(&self) -> f64 {
        self.energy(self.count - 1)
    }
}
