//! Whether the highest l, the box, the spacing and the step of an atom matter to its results.

use super::numerov::Numerov;
use super::potential::Central;
use super::state::State;
use super::{Atom, Orbital};
use crate::error::Result;
use crate::forecast::{Excess, Forecast, Site, Warning, WarningKind, check_layer, short};
use crate::grid::Grid;
use crate::laser::Gauge;
use crate::observables::Observables;
use crate::pulse::Scales;
use crate::settings::Settings;
use crate::team;

/// The relative error of a level that is worth a warning.
const LEVEL_ERROR: f64 = 1e-3;

/// The parts of what has left the initial state that may be in the highest l, and at the wall.
const MOST_IN_HIGHEST_L: f64 = 3e-3;
const MOST_AT_WALL: f64 = 1e-3;

/// The part of it that an absorber may take from the spectrum.
const MOST_ABSORBED: f64 = 1e-2;

/// A probability below this is lost in the rounding of the norm.
const NEGLIGIBLE: f64 = 1e-11;

/// The greatest probabilities so far.
#[derive(Clone, Copy, Default)]
pub struct Peaks {
    /// In the highest l.
    pub highest_l: f64,
    /// In the outer twentieth of the box, or hundredth if there is an absorber. A layer lets nothing by.
    pub at_wall: f64,
}

impl Peaks {
    pub fn with(self, state: &State) -> Self {
        let (channels, mesh) = (&state.channels, &state.atom.potential.mesh);
        let highest = state.awake().filter(|&it| channels.numbers[it].0 == channels.l_max);
        let highest =
            mesh.spacing * highest.map(|it| state.channel(it).values.weight()).sum::<f64>();
        let band = match (&state.atom.absorber, state.atom.layer) {
            (None, _) => mesh.rows() / 20,
            (_, None) => mesh.rows() / 100,
            (_, Some(_)) => 0,
        };
        let at_wall = state.weight(mesh.rows() - band..mesh.rows());
        Self { highest_l: self.highest_l.max(highest), at_wall: self.at_wall.max(at_wall) }
    }

    /// `left` is the size of A now.
    pub fn warnings(
        self,
        state: &State,
        now: &Observables,
        left: f64,
        settings: &Settings,
    ) -> Vec<Warning> {
        let (grid, moved) = (state.atom.grid, 1.0 - now.initial_population);
        let exceeds = |probability: f64, part: f64| probability > (part * moved).max(NEGLIGIBLE);
        let mut warnings = Vec::new();
        let mut warn = |kind, message| warnings.push(Warning { kind, message });
        if settings.laser.is_off() {
            return warnings;
        }
        if exceeds(self.highest_l, MOST_IN_HIGHEST_L) {
            let is_avoidable =
                state.gauge == Gauge::Length && settings.gauge_for_atom() == Gauge::Velocity;
            let remedy = if is_avoidable { ", or gauge = \"velocity\"" } else { "" };
            let halves = if exceeds(self.highest_l, 5.0 * MOST_IN_HIGHEST_L) { 4 } else { 3 };
            let message = format!(
                "l_max is too low: a probability of {:.1e} has reached l = {}; try l_max = {}{remedy}",
                self.highest_l,
                grid.l_max,
                (grid.l_max * halves / 2 + 1).max(grid.l_max + 4),
            );
            warn(WarningKind::FewChannels, message);
        }
        if exceeds(self.at_wall, MOST_AT_WALL) {
            let message = format!(
                "the box is too small: a probability of {:.1e} has been at its wall at once; \
                 try points = {}, or an absorber with a width",
                self.at_wall,
                2 * grid.points(),
            );
            warn(WarningKind::SmallBox, message);
        }
        let is_projected = settings.photoelectrons.is_some() && settings.surface.is_none();
        if is_projected && exceeds(1.0 - now.norm - 1e-9, MOST_ABSORBED) {
            let remedy = match state.atom.layer {
                Some(_) => format!("surface = {:.0}", 0.9 * state.atom.free_radius()),
                None => "a surface, and an absorber that begins beyond it".to_owned(),
            };
            let message = format!(
                "the absorber has taken a probability of {:.1e}, which the photoelectron spectrum lacks; \
                 try points = {}, or {remedy}",
                1.0 - now.norm,
                2 * grid.points(),
            );
            warn(WarningKind::SmallBox, message);
        }
        // Taking that A out of the flux raises l by up to this.
        let raised = settings.surface.unwrap_or(0.0) * left;
        if raised > grid.l_max as f64 {
            let message = format!(
                "l_max is too low for the flux, since the light leaves a vector potential of {}; \
                 try l_max = {:.0}, or end the run where A = 0",
                short(left),
                1.5 * raised,
            );
            warn(WarningKind::FewChannels, message);
        }
        warnings
    }
}

impl Atom {
    /// For a run from the `initial` state, which has that `energy` and those `values`.
    pub(super) fn forecast(
        &self,
        settings: &Settings,
        scales: Option<Scales>,
        initial: Orbital,
        energy: f64,
        values: &[f64],
    ) -> Result<Forecast> {
        let (Central { mesh, tail, .. }, free) = (&self.potential, self.free_radius());
        let beyond = |radius: f64| {
            let outer = values.iter().zip(&mesh.radii).filter(|it| *it.1 > radius);
            mesh.spacing * outer.map(|(w, _)| w * w).sum::<f64>()
        };
        let mut site = Site {
            grid: self.grid.line,
            free: [0.0, free],
            absorbs: self.absorber.as_ref().is_some_and(|it| it.values.iter().any(|&w| w > 0.0)),
            mass: 1.0,
            has_other_stencil: false,
            is_atom: true,
            binding: if tail.confines { 0.0 } else { tail.offset - energy },
            spacing: self.check_spacing(initial.l, initial.level, &[energy], values.len())?,
            step: None,
        };
        if !settings.laser.is_off() {
            site.check_start(settings.step, energy);
            scales.map_or_else(|| site.check_push(settings, free), |_| Ok(()))?;
        }
        let mut forecast = Forecast::new(site, settings, scales);
        forecast.warnings.extend(check_layer(beyond(free)));
        forecast.warnings.extend(self.check_wall(initial.level, values));
        forecast.warnings.extend(self.check_table(initial.l, initial.level, &[energy]));
        Ok(forecast)
    }

    /// The warnings about the lowest levels of an `l`.
    pub(super) fn check_levels(&self, l: usize, energies: &[f64]) -> Result<Vec<Warning>> {
        let bound = &energies[..energies.len().min(self.bound_levels(l))];
        let is_squeezed =
            |level: usize| Ok(self.check_wall(level, &self.channel(l).state(bound[level])?));
        let squeezed =
            team::map(bound.len(), &is_squeezed).into_iter().collect::<Result<Vec<_>>>()?;
        let free = (bound.len() < energies.len()).then(|| Warning {
            kind: WarningKind::BoxStates,
            message: format!(
                "from level {} up (counted from 0), these are states of the box",
                bound.len()
            ),
        });
        let coarse = self.check_spacing(l, 0, bound, usize::MAX)?;
        let coarse =
            coarse.map(|it| Warning { kind: WarningKind::CoarseSpacing, message: it.message });
        Ok(squeezed
            .into_iter()
            .flatten()
            .take(1)
            .chain(free)
            .chain(coarse)
            .chain(self.check_table(l, 0, bound))
            .collect())
    }

    /// Judges a level by what it has in the outer fifth of the box.
    fn check_wall(&self, level: usize, values: &[f64]) -> Option<Warning> {
        let mesh = &self.potential.mesh;
        let outer = values.iter().skip(mesh.rows() - mesh.rows() / 5);
        (mesh.spacing * outer.map(|w| w * w).sum::<f64>() > MOST_AT_WALL).then(|| Warning {
            kind: WarningKind::SmallBox,
            message: format!(
                "the box is too small: level {level} reaches its wall; try points = {}",
                2 * self.grid.points()
            ),
        })
    }

    /// The level from `first` on whose energy differs most from the `energies` in an `other` potential,
    /// and by what part.
    fn worst_level(
        &self,
        other: &Central,
        l: usize,
        first: usize,
        energies: &[f64],
    ) -> Option<(usize, f64)> {
        let error = |k: usize| {
            let energy = Numerov { potential: other, l }.energy(first + k);
            (energies[k] - energy).abs()
                / (self.potential.tail.offset - energy).abs().min(energy.abs().max(1.0))
        };
        (first..).zip(team::map(energies.len(), &error)).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Compares the `energies` with those of half the rows of a table that has a nucleus, which err four times as much.
    fn check_table(&self, l: usize, first: usize, energies: &[f64]) -> Option<Warning> {
        let charge = Some(self.potential.charge).filter(|&it| it > 0.5)?;
        let (thinned, gap) = self.function.thinned()?;
        let (level, error) =
            self.worst_level(&Central::new(self.grid.line, &thinned).ok()?, l, first, energies)?;
        let most = short((gap / 4.0).min(0.1 / charge));
        let fault = format!("the table of the potential is too coarse for level {level}");
        let message = format!("{fault}; give it rows from r = {most} on, and no further apart");
        (error > 3.0 * LEVEL_ERROR).then_some(Warning { kind: WarningKind::CoarseSpacing, message })
    }

    /// Compares the `energies` of the levels from `first` on with those at half the spacing. They
    /// lie within so many `rows`. Of samples nothing finer is known.
    fn check_spacing(
        &self,
        l: usize,
        first: usize,
        energies: &[f64],
        rows: usize,
    ) -> Result<Option<Excess>> {
        let (spacing, points) =
            (self.grid.line.spacing, rows.saturating_add(32).min(self.grid.points()));
        // Its wall is where the other's is, so a table may not cover its last point.
        let finer =
            Grid::new(2 * points + 1, spacing / 2.0).and_then(|it| it.with_start(spacing / 2.0));
        let finer = finer.and_then(|it| Central::new(it, &self.function));
        let Some(potential) = finer.ok().filter(|_| !self.function.is_samples()) else {
            return Ok(None);
        };
        let worst =
            self.worst_level(&potential, l, first, energies).filter(|it| it.1 > LEVEL_ERROR);
        Ok(worst.map(|(level, error)| {
            let fault = format!(
                "the spacing is too coarse for level {level}, whose energy errs by {}%",
                short(100.0 * error)
            );
            Excess::new(fault, spacing * (LEVEL_ERROR / (4.0 * error)).powf(0.25), "")
        }))
    }
}
