//! What a run is about to do, and whether its box, spacing and step can hold it.

mod resolution;

use std::f64::consts::PI;
use std::fmt;

use nshape::Stencil;

pub use self::resolution::Excess;
use self::resolution::stricter;
use crate::error::Result;
use crate::grid::Grid;
use crate::laser::{Gauge, Laser};
use crate::pulse::Scales;
use crate::settings::Settings;
use crate::spectra::EnergyBins;
use crate::system::{Mass, Motion, System};
use crate::units::{self, ELECTRONVOLTS, FEMTOSECONDS, NANOMETRES, WATTS_PER_CM2};

/// The part of the initial state that may lie in an absorbing layer.
const MOST_IN_LAYER: f64 = 0.01;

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
    /// The spacing is too coarse for the initial state, or for the fastest electrons.
    CoarseSpacing,
    /// The time step is too long for the highest energies.
    LongStep,
    /// The rows of observables are too far apart for the harmonic spectrum.
    SparseRows,
    /// The run ends inside the pulse, so the photoelectron energies are not final.
    EndsInPulse,
    /// Levels, or peaks of the photoelectron spectrum, are those of the box.
    BoxStates,
    /// The initial state reaches into an absorbing layer.
    StartsInAbsorber,
    /// The highest l of an atom holds too much.
    FewChannels,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// What is known of a run before its first step. Unless the light oscillates, that is only warnings.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Forecast {
    #[doc(hidden)]
    pub scales: Option<Scales>,
    /// The end of the harmonic plateau, Ip + 3.17 Up.
    pub cut_off: Option<f64>,
    /// Lines that describe the light. Their words may change between releases.
    pub description: Vec<String>,
    /// Where the grid or the settings cannot hold the initial state, or what the light will do.
    pub warnings: Vec<Warning>,
}

/// What the forecast needs to know of a system and its initial state.
pub(crate) struct Site {
    pub grid: Grid,
    /// The x between which there is no absorbing layer.
    pub free: [f64; 2],
    pub absorbs: bool,
    pub mass: f64,
    /// Whether Numerov's stencil is there to be chosen.
    pub has_other_stencil: bool,
    pub is_atom: bool,
    /// Ip, if it is positive.
    pub binding: f64,
    /// What the initial state asks of the spacing and of the step.
    pub spacing: Option<Excess>,
    pub step: Option<Excess>,
}

impl Site {
    /// Judges the step by the `energy` of a level. The zero of the potential matters to it.
    pub fn check_start(&mut self, step: f64, energy: f64) {
        let is_offset = energy.abs() > 2.0 * self.binding && self.binding > 0.0;
        let remedy = if is_offset { ", or a potential that tends to zero" } else { "" };
        self.step = resolution::step_in_light(self, step, energy.abs(), remedy);
    }
    /// Judges the spacing and the step by light that does not oscillate, and pushes electrons that `far`.
    pub fn check_push(&mut self, settings: &Settings, far: f64) -> Result<()> {
        let (field, potential) = settings.peaks()?;
        let kinetic = (potential * potential / (2.0 * self.mass)).min(field * far);
        let energy = if settings.gauge == Gauge::Length { field * far } else { kinetic };
        self.step = self.step.take().or(resolution::step_in_light(self, settings.step, energy, ""));
        self.spacing = self.spacing.take().or(resolution::spacing_in_light(self, kinetic));
        Ok(())
    }
}

impl Forecast {
    /// `energy` is that of the initial state.
    pub(crate) fn on_line(
        system: &System,
        settings: &Settings,
        scales: Option<Scales>,
        motion: Motion,
        energy: f64,
    ) -> Self {
        // A level that nothing drives only turns its phase.
        let is_still = motion.is_level && settings.laser.is_off() && system.variation.is_none();
        let site = Site {
            grid: system.grid,
            free: system.free_range(),
            absorbs: system.absorber.is_some(),
            mass: motion.mass,
            has_other_stencil: system.grid.stencil != Stencil::Numerov
                && matches!(system.mass, Mass::Constant(_)),
            is_atom: false,
            binding: (-energy).max(0.0),
            spacing: resolution::spacing_at_start(system.grid, motion),
            step: resolution::step_at_start(settings.step, motion).filter(|_| !is_still),
        };
        let mut forecast = Self::new(site, settings, scales);
        forecast.warnings.extend(check_layer(motion.in_layer));
        forecast
    }

    /// `scales` are those of an electron in the light.
    pub(crate) fn new(mut site: Site, settings: &Settings, scales: Option<Scales>) -> Self {
        let (spacing, step) = (site.spacing.take(), site.step.take());
        let light =
            scales.map(|it| Estimate { site: &site, settings, scales: it.for_mass(site.mass) });
        let light = light.as_ref();
        let checks = [
            (WarningKind::SmallBox, light.and_then(Estimate::check_box)),
            (WarningKind::SmallBox, light.and_then(Estimate::check_surface)),
            (
                WarningKind::CoarseSpacing,
                stricter(light.and_then(Estimate::check_spacing), spacing),
            ),
            (WarningKind::LongStep, stricter(light.and_then(Estimate::check_step), step)),
            (WarningKind::SparseRows, light.and_then(Estimate::check_rows)),
            (WarningKind::EndsInPulse, light.and_then(Estimate::check_end)),
            (WarningKind::BoxStates, light.and_then(Estimate::check_bins)),
        ];
        let warning = |(kind, message): (_, Option<_>)| Some(Warning { kind, message: message? });
        Self {
            scales: light.map(|it| it.scales),
            cut_off: light.filter(|it| it.has_returns()).map(Estimate::cut_off),
            description: light.map_or(Vec::new(), Estimate::describe),
            warnings: checks.into_iter().filter_map(warning).collect(),
        }
    }
}

/// Judges the part of the initial state that is inside an absorbing layer.
pub(crate) fn check_layer(in_layer: f64) -> Option<Warning> {
    (in_layer > MOST_IN_LAYER).then(|| Warning {
        kind: WarningKind::StartsInAbsorber,
        message: format!(
            "{:.0}% of the initial state is inside the absorber; \
             lower its width, or on a line keep it to one end with side = \"left\" or \"right\"",
            100.0 * in_layer
        ),
    })
}

/// The classical motion in light that oscillates.
struct Estimate<'a> {
    site: &'a Site,
    settings: &'a Settings,
    scales: Scales,
}

impl Estimate<'_> {
    fn cut_off(&self) -> f64 {
        self.site.binding + self.scales.return_energy()
    }

    /// Whether the light is near enough to linear for electrons to come back to the ion.
    fn has_returns(&self) -> bool {
        self.settings.laser.pulses().iter().all(|it| it.ellipticity.is_none_or(|it| it.abs() < 0.5))
    }

    /// The energies of the spectrum, if it needs its electrons to stay in the box.
    fn bins_in_box(&self) -> Option<EnergyBins> {
        self.settings.photoelectrons.filter(|_| self.settings.surface.is_none())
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
        lines.push(if self.site.binding > 0.0 {
            let keldysh = short((self.site.binding / (2.0 * up)).sqrt());
            let (cut_off, order) =
                (energy(self.cut_off()), short(self.cut_off() / self.scales.fundamental));
            let returns = format!(", cut-off Ip + 3.17 Up = {cut_off}, harmonic {order}");
            let returns = if self.has_returns() { &returns } else { "" };
            format!("Ip = {}, Keldysh parameter = {keldysh}{returns}", energy(self.site.binding))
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
        let energy = match self.bins_in_box() {
            Some(_) => self.fastest(),
            None => (2.0 * self.scales.ponderomotive()).max(self.scales.photon - self.site.binding),
        };
        self.speed(energy) * (self.duration() - self.scales.end / 2.0).max(0.0) + self.scales.quiver
    }

    fn speed(&self, energy: f64) -> f64 {
        (2.0 * energy / self.scales.mass).sqrt()
    }

    fn check_box(&self) -> Option<String> {
        let (&Site { grid, free: [left, right], absorbs, is_atom, .. }, reach) =
            (self.site, self.reach());
        if grid.is_ring() {
            return None;
        }
        // The ion is at x = 0. A grid that lies on one side of it has one end that matters.

        let is_around = grid.position(0) <= 0.0 && grid.position(grid.points - 1) >= 0.0;
        let is_around = is_around && !grid.is_radial();
        let free = if is_around { right.min(-left) } else { right.max(-left) };
        let (needed, fault, remedy) = if free < 2.0 * self.scales.quiver {
            (2.0 * self.scales.quiver, "electrons that return to the ion go out to", "")
        } else if free < reach && self.bins_in_box().is_some() {
            (reach, "the fastest photoelectrons get to", ", or give photoelectrons a surface")
        } else if free < reach && !absorbs {
            let fault = "freed electrons reflect from its walls on their way to";
            (reach, fault, ", or add an absorber")
        } else {
            return None;
        };
        let lacks = [-left, right].map(|free| (needed - free).max(0.0));
        let lack = if is_around { lacks[0] + lacks[1] } else { needed - free };
        let moves_start = if is_around { lacks[0] > 0.0 } else { -left > right };
        let start = match grid.start.filter(|_| moves_start) {
            Some(start) => format!(" from start = {}", short(start - lacks[0])),
            None => String::new(),
        };
        Some(format!(
            "the box is too small: it is free to {} = {}, and {fault} {}; use at least {:.0} points{start}{remedy}",
            if is_atom { "r" } else { "x" },
            short(free),
            short(needed),
            ((grid.length() + lack) / grid.spacing).ceil(),
        ))
    }

    /// Electrons beyond the surface count as free, so none of them may come back to the ion.
    fn check_surface(&self) -> Option<String> {
        let needed = 2.0 * self.scales.quiver;
        self.settings.surface.filter(|&it| it < needed).map(|_| {
            let fault = "the surface is too small: electrons that return to the ion go out to";
            format!("{fault} {}; try surface = {:.0}", short(needed), needed.ceil())
        })
    }

    fn check_spacing(&self) -> Option<Excess> {
        resolution::spacing_in_light(self.site, self.fastest())
    }

    /// In length gauge the energy includes E·x.
    fn check_step(&self) -> Option<Excess> {
        let own = self.fastest().max(self.site.binding);
        let far = match self.settings.photoelectrons {
            Some(_) => self.settings.surface.unwrap_or_else(|| self.reach()),
            None => 2.0 * self.scales.quiver,
        };
        let [left, right] = self.site.grid.walls();
        let in_field = self.scales.field * far.min(right.max(-left));
        let (energy, remedy) = match self.settings.gauge {
            Gauge::Length if in_field > own => (in_field, ", or gauge = \"velocity\""),
            _ => (own, ""),
        };
        resolution::step_in_light(self.site, self.settings.step, energy, remedy)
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
        let bins =
            self.bins_in_box().filter(|_| !self.site.is_atom && self.check_end().is_none())?;
        let gap = PI * self.speed(self.fastest()) / self.site.grid.length();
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
