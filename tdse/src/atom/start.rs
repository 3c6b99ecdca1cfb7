//! What the run of an atom is checked for, and begins with.

use std::sync::Arc;

use super::channels::Channels;
use super::convergence::Peaks;
use super::measure::Start;
use super::probe::Probe;
use super::state::{FAINT, State};
use super::wave::AtomWave;
use super::{Atom, C64, Orbital, RadialGrid};
use crate::checkpoint::Identity;
use crate::checkpoint::folder::Folder;
use crate::error::{Result, require, reserve};
use crate::laser::Gauge;
use crate::processes::single;
use crate::pulse::Scales;
use crate::run::{Prepared, Run};
use crate::settings::{Device, Settings};
use crate::surface::{self, TAPS};
use crate::team;

/// The channels of a run, and the most bytes that it takes with checkpoints, its flux aside.
pub fn memory_for_atom(
    grid: RadialGrid,
    initial: Orbital,
    settings: &Settings,
) -> Result<(usize, f64)> {
    let (start, in_plane) = ((initial.l, initial.m), settings.laser.is_in_plane()?);
    let channels = Channels::count(grid.l_max, start, in_plane);
    let shells = if in_plane { grid.l_max + 1 } else { channels };
    let bins = settings.photoelectrons.map_or(0, |bins| bins.count());

    let end = Scales::of_pulses(&settings.laser).map_or(f64::INFINITY, |pulses| pulses.end);
    let ends_in_light =
        !settings.laser.is_off() && settings.time_after(settings.steps as f64) < end;
    // A row has the state and its copies at the end, the pivots of each l, tables and scratch.
    let row =
        channels * if ends_in_light { 64 } else { 32 } + 32 * shells + 128 + 64 * team::threads();
    // A channel has its couplings, its amplitudes, and its polar parts at twice as many angles as there are l.
    let channel = 1024 + 16 * bins + if bins > 0 && in_plane { 16 * shells } else { 0 };
    // The probe and the graded rows are worth about so many more points.
    let points = grid.points() + 400;
    Ok((channels, points as f64 * row as f64 + channels as f64 * channel as f64))
}

/// [`Run::of_atom`], where the `folder` of the settings has been locked.
pub fn start_atom(
    atom: Atom,
    initial: Orbital,
    settings: Settings,
    folder: Option<Arc<Folder>>,
) -> Result<Run> {
    let (Orbital { level, l, m }, grid) = (initial, atom.grid);
    settings.check()?;
    require(settings.device == Device::Cpu, "device", "cannot be a GPU for an atom")?;
    require(settings.step > 0.0, "step", "must be positive for an atom")?;
    require(l <= grid.l_max, "l", format_args!("must be at most l_max, which is {}", grid.l_max))?;
    let has_flux = settings.surface.is_none() || settings.gauge == Gauge::Velocity;
    require(has_flux, "gauge", "must be \"velocity\" for the flux through an atom's surface")?;
    // Asking for it all at once fails where many small requests would be granted, and the process killed.
    let bytes = memory_for_atom(grid, initial, &settings)?.1;
    reserve(&mut Vec::<u8>::new(), bytes as usize).map_err(|it| it.about("points"))?;

    let (scales, (energy, mut values)) = (settings.check_field()?, atom.bound_state(l, level)?);
    let bound = atom.bound_levels(l);
    let remedy =
        if bound > 0 { "lower it, or add points" } else { "check the potential and its sign" };
    let free = format_args!(
        "{level} of l = {l} is not bound: this box has {bound} bound levels of that l; {remedy}"
    );
    require(level < bound, "level", free)?;
    values.truncate(values.iter().rposition(|it| it.abs() > FAINT).map_or(0, |last| last + 1));
    let surface = settings.surface.map(|radius| atom.surface_row(radius, &values)).transpose()?;

    let channels = Channels::new(grid.l_max, (l, m), settings.laser.is_in_plane()?);
    let channel = channels.numbers.binary_search(&(l, m)).expect("the light starts from it");
    let own = [
        ("geometry", Some("spherical".to_owned())),
        ("l_max", Some(grid.l_max.to_string())),
        ("potential", Some(atom.function.identity.clone())),
        ("initial state", Some(format!("level {level} of l = {l}, m = {m}"))),
    ];
    let identity = Identity::new(grid.line, atom.absorber.as_ref(), &own, &settings);
    let mut forecast = atom.forecast(&settings, scales, initial, energy, &values)?;
    let parts = atom.parts_of_a_step(&settings)?;
    if parts > 1 {
        let reason = "which light this strong needs on the finest part of the grid";
        forecast.description.push(format!("each step is taken in {parts} parts, {reason}"));
    }
    let mut all = vec![Vec::new(); channels.len()];
    all[channel] = values.iter().map(C64::from).collect();
    let mut state =
        State::new(atom, channels, settings.gauge, settings.step / parts as f64, settings.simd)?;
    state.set(all)?;
    let probe = Probe::new(&state)?;
    let wave = AtomWave {
        state,
        parts,
        probe,
        start: Start { channel, values },
        surface,
        peaks: Peaks::default(),
    };
    Prepared { wave: Box::new(wave), grid: grid.line, processes: single(), identity, forecast }
        .start(settings, folder)
}

impl Atom {
    /// The last row inside a surface of that radius, which is to enclose the `initial` state.
    fn surface_row(&self, radius: f64, initial: &[f64]) -> Result<usize> {
        let mesh = &self.potential.mesh;
        let outside = mesh.radii.partition_point(|&it| it <= radius * (1.0 + 1e-12));
        let (first, last) = (mesh.graded() + TAPS, mesh.rows() - TAPS - 2);
        let range = format_args!(
            "must be from {:.4} to {:.4} on this grid",
            mesh.radii[first], mesh.radii[last]
        );
        require((first + 1..=last + 1).contains(&outside), "surface", range)?;
        let absorber = self.absorber.iter().flat_map(|it| &it.values[..=outside + TAPS]);
        let absorbing = absorber.zip(&mesh.radii).find(|(w, _)| surface::absorbs(**w));
        surface::check_absorber("r", absorbing.map(|(_, &r)| r))?;
        let beyond: f64 = initial.iter().skip(outside).map(|it| it * it).sum();
        surface::check_initial(beyond * mesh.spacing).map(|()| outside - 1)
    }
}
