//! What a run is about to do, and whether its box, spacing and step can hold it.

use std::f64::consts::PI;
use std::fmt;

use nshape::Stencil;

use crate::laser::{Gauge, Laser};
use crate::pulse::Scales;
use crate::settings::Settings;
use crate::system::System;
use crate::units::{self, ELECTRONVOLTS, FEMTOSECONDS, NANOMETRES, WATTS_PER_CM2};

/// The relative error in the fastest electron's energy that is worth a warning.
const TOLERATED: f64 = 0.02;

/// A reason to doubt a result. It is shown with a value that would do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// The subject.
    pub kind: WarningKind,
    pub(crate) message: String,
}

/// The subjects of a [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// Electrons reach the walls or the absorber too early.
    SmallBox,
    /// The spacing is too coarse for the fastest electrons.
    CoarseSpacing,
    /// The time step is too long for the highest energies.
    LongStep,
    /// The rows of observables are too far apart for the harmonic spectrum.
    SparseRows,
    /// The run ends inside the pulse, so the photoelectron energies are not final.
    EndsInPulse,
    /// Levels, or peaks of the photoelectron spectrum, are those of the box.
    BoxStates,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// What is known of a run before its first step. All is empty unless the light oscillates.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Forecast {
    #[doc(hidden)]
    pub scales: Option<Scales>,
    /// The end of the harmonic plateau, Ip + 3.17 Up.
    pub cut_off: Option<f64>,
    /// Lines that describe the light. Their words may change between releases.
    pub description: Vec<String>,
    /// Where the grid or the settings cannot hold what the light will do.
    pub warnings: Vec<Warning>,
}

impl Forecast {
    pub(crate) fn new(system: &System, settings: &Settings, scales: Scales, energy: f64) -> Self {
        let estimate = Estimate { system, settings, scales, binding: (-energy).max(0.0) };
        let checks = [
            (WarningKind::SmallBox, estimate.check_box()),
            (WarningKind::CoarseSpacing, estimate.check_spacing()),
            (WarningKind::LongStep, estimate.check_step()),
            (WarningKind::SparseRows, estimate.check_rows()),
            (WarningKind::EndsInPulse, estimate.check_end()),
            (WarningKind::BoxStates, estimate.check_bins()),
        ];
        let warning = |(kind, message): (_, Option<_>)| Some(Warning { kind, message: message? });
        Self {
            scales: Some(scales),
            cut_off: Some(estimate.cut_off()),
            description: estimate.describe(),
            warnings: checks.into_iter().filter_map(warning).collect(),
        }
    }
}

/// The classical motion in light that oscillates.
struct Estimate<'a> {
    system: &'a System,
    settings: &'a Settings,
    scales: Scales,
    /// Ip: how far the initial energy is below zero, if it is.
    binding: f64,
}

impl Estimate<'_> {
    fn cut_off(&self) -> f64 {
        self.binding + self.scales.return_energy()
    }

    fn duration(&self) -> f64 {
        self.settings.time_after(self.settings.steps as f64).abs()
    }

    fn describe(&self) -> Vec<String> {
        let wave = |Scales { field, fundamental, .. }| {
            format!(
                "{} nm ({} eV), {:.2e} W/cm2, peak field {}",
                short(units::frequency(fundamental) * NANOMETRES),
                short(fundamental * ELECTRONVOLTS),
                field * field * WATTS_PER_CM2,
                short(field),
            )
        };
        let mut lines = Vec::new();
        match &self.settings.laser {
            Laser::Pulses(pulses) => lines.extend(pulses.iter().map(|pulse| {
                let duration = short(pulse.duration() * FEMTOSECONDS);
                format!("pulse: {}, {duration} fs long", wave(pulse.scales()))
            })),
            _ => lines.push(format!("field: about like {}", wave(self.scales))),
        }
        let energy = |value: f64| format!("{} ({} eV)", short(value), short(value * ELECTRONVOLTS));
        let up = self.scales.ponderomotive();
        lines.push(format!("Up = {}, quiver radius = {}", energy(up), short(self.scales.quiver)));
        lines.push(if self.binding > 0.0 {
            format!(
                "Ip = {}, Keldysh parameter = {}, cut-off Ip + 3.17 Up = {}, harmonic {}",
                energy(self.binding),
                short((self.binding / (2.0 * up)).sqrt()),
                energy(self.cut_off()),
                short(self.cut_off() / self.scales.fundamental),
            )
        } else {
            "the initial energy is not below zero: no Ip, Keldysh parameter or cut-off".to_owned()
        });
        lines
    }

    /// The highest kinetic energy that the results depend on.
    fn fastest(&self) -> f64 {
        let asked = self.settings.photoelectrons.map_or(0.0, |bins| bins.last());
        (self.scales.return_energy() + self.scales.photon).max(asked)
    }

    /// How far electrons get that are freed at half time: the direct ones, or all that are asked for.
    fn reach(&self) -> f64 {
        let energy = match self.settings.photoelectrons {
            Some(_) => self.fastest(),
            None => (2.0 * self.scales.ponderomotive()).max(self.scales.photon - self.binding),
        };
        (2.0 * energy).sqrt() * (self.duration() - self.scales.end / 2.0).max(0.0)
            + self.scales.quiver
    }

    fn check_box(&self) -> Option<String> {
        let (System { grid, absorber, layer, .. }, reach) = (self.system, self.reach());
        let free = grid.wall() - layer;
        let (needed, fault, remedy) = if free < 2.0 * self.scales.quiver {
            (2.0 * self.scales.quiver, "electrons that return to the ion go out to", "")
        } else if free < reach && self.settings.photoelectrons.is_some() {
            (reach, "the fastest photoelectrons get to", "")
        } else if free < reach && absorber.is_none() {
            let fault = "freed electrons reflect from its walls on their way to";
            (reach, fault, ", or add an absorber")
        } else {
            return None;
        };
        Some(format!(
            "the box is too small: it is free to x = {}, and {fault} {}; use at least {:.0} points{remedy}",
            short(free),
            short(needed),
            (2.0 * (needed + layer) / grid.spacing).ceil(),
        ))
    }

    /// A stencil lowers p²/2 by the part (p·spacing)²/12, or (p·spacing)⁴/240.
    fn check_spacing(&self) -> Option<String> {
        let (grid, energy) = (self.system.grid, self.fastest());
        let (angle, remedy) = match grid.stencil {
            Stencil::Numerov => ((240.0 * TOLERATED).powf(0.25), ""),
            _ => ((12.0 * TOLERATED).sqrt(), ", or stencil = \"numerov\""),
        };
        let most = angle / (2.0 * energy).sqrt();
        let fault = format!("the spacing is too coarse for electrons of energy {}", short(energy));
        (grid.spacing > most).then(|| format!("{fault}; use less than {}{remedy}", short(most)))
    }

    /// A step lowers an energy ε by the part (ε·step)²/12. In length gauge ε includes E·x.
    fn check_step(&self) -> Option<String> {
        let own = self.fastest().max(self.binding);
        let far = match self.settings.photoelectrons {
            Some(_) => self.reach(),
            None => 2.0 * self.scales.quiver,
        };
        let in_field = self.scales.field * far.min(self.system.grid.wall());
        let (energy, remedy) = match self.settings.gauge {
            Gauge::Length if in_field > own => (in_field, ", or gauge = \"velocity\""),
            _ => (own, ""),
        };
        let most = (12.0 * TOLERATED).sqrt() / energy;
        let is_long = self.settings.step.abs() > most;
        let fault = format!("the time step is too long for energies of {}", short(energy));
        is_long.then(|| format!("{fault}; use less than {}{remedy}", short(most)))
    }

    fn check_rows(&self) -> Option<String> {
        // The spectrum falls off a little beyond the cut-off, and what is above π/interval folds back.
        let most = (PI / (1.25 * self.cut_off() * self.settings.step.abs())).floor().max(1.0);
        let fault = "the rows of observables are too far apart for harmonics at the cut-off";
        (self.settings.every as f64 > most).then(|| format!("{fault}; set every = {most:.0}"))
    }

    fn check_end(&self) -> Option<String> {
        let is_early = self.duration() < self.scales.end * (1.0 - 1e-9);
        let fault = "the run ends inside the pulse, so the photoelectron energies are not final";
        self.settings.photoelectrons.filter(|_| is_early).map(|_| format!("{fault}; raise steps"))
    }

    fn check_bins(&self) -> Option<String> {
        let bins = self.settings.photoelectrons.filter(|_| self.check_end().is_none())?;
        let gap = PI * (2.0 * self.fastest()).sqrt() / (2.0 * self.system.grid.wall());
        (bins.bin < gap).then(|| {
            format!(
                "the photoelectron spectrum will show the levels of the box, which are up to {} apart; \
                 use a wider bin or more points",
                short(gap)
            )
        })
    }
}

/// A number to about four digits.
pub fn short(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size @ 1e-3..1e7 => format!("{value:.*}", (3.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.3e}"),
    }
}
