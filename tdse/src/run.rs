//! A run from its first step, or from a checkpoint, to its last.
//!
//! On MPI ranks, all take the same path through this code. The root alone keeps rows and files.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Arc;

use nshape::Complex;

use crate::atom::{Atom, Orbital, start_atom};
use crate::checkpoint::Identity;
use crate::checkpoint::folder::Folder;
use crate::checkpoint::log::Log;
use crate::checkpoint::snapshots::Snapshots;
use crate::density::Density;
use crate::error::{Error, Result};
use crate::final_state::FinalState;
use crate::forecast::{Forecast, Warning};
use crate::grid::Grid;
use crate::laser::Clock;
use crate::observables::Observables;
use crate::processes::Processes;
use crate::settings::Settings;
use crate::slab::Slab;
use crate::spectra::Spectrum;
use crate::surface::{Flux, STRIDE};
use crate::system::{Initial, System};
use crate::wave::{Lagging, Wave};

/// A state that is being propagated, and what has been recorded of it. It owns all its data.
pub struct Run {
    pub(crate) settings: Settings,
    pub(crate) processes: Arc<dyn Processes>,
    /// Inside [`Run::propagate`], its state lags behind the clock until someone looks at it.
    pub(crate) state: RefCell<Lagging>,
    pub(crate) channels: Vec<(usize, i32)>,
    /// Those at the surface, one after another.
    pub(crate) samples: Vec<Complex<f64>>,
    pub(crate) clock: Clock,
    pub(crate) density: Option<Density>,
    pub(crate) identity: Identity,
    /// That of the settings. Only the root has it.
    pub(crate) folder: Option<Arc<Folder>>,
    /// The step of this run's last checkpoint. Before its first, the folder is as it was found.
    pub(crate) saved: Option<u64>,
    /// The rows of observables, in the root: in this log with checkpoints, and else in `rows`.
    pub(crate) log: Option<Log>,
    rows: Vec<Observables>,
    /// Only the root has them.
    pub(crate) snapshots: Option<Snapshots>,
    forecast: Forecast,
    /// Why the records lack the last step, if they do. The run cannot go on then.
    intact: Result<()>,
    /// Whether the last step ended a run of them.
    is_between_runs: bool,
}

/// [`Run::new`], where the root has locked the `folder` of the settings.
pub fn start(
    system: System,
    initial: Initial,
    settings: Settings,
    folder: Option<Arc<Folder>>,
) -> Result<Run> {
    settings.check().and_then(|()| settings.check_for(&system))?;
    let scales = settings.check_field()?;
    let (initial, motion) = system.prepare(initial, settings.time_after(settings.steps as f64))?;
    let identity = Identity::on_line(&system, initial.identity, &settings);
    let (grid, processes) = (system.grid, system.processes.clone());
    let mut slab = Slab::new(system, initial.values, &settings)?;
    let energy = slab.moments(0.0, 0.0)?.energy();
    let forecast = Forecast::on_line(slab.system(), &settings, scales, motion, energy);
    Prepared { wave: Box::new(slab), grid, processes, identity, forecast }.start(settings, folder)
}

/// A state at t = 0, and what else a run needs to know of its system.
pub(crate) struct Prepared {
    pub wave: Box<dyn Wave>,
    /// That of the density.
    pub grid: Grid,
    pub processes: Arc<dyn Processes>,
    pub identity: Identity,
    pub forecast: Forecast,
}

impl Prepared {
    pub fn start(self, settings: Settings, folder: Option<Arc<Folder>>) -> Result<Run> {
        let Self { wave, grid, processes, identity, forecast } = self;
        let mut run = Run {
            density: settings.density.map(|extent| Density::new(grid, &settings, extent)),
            forecast,
            identity,
            folder,
            saved: None,
            settings,
            processes,
            channels: wave.channels().to_vec(),
            state: RefCell::new(Lagging::new(wave)),
            samples: Vec::new(),
            clock: Clock::default(),
            log: None,
            rows: Vec::new(),
            snapshots: None,
            intact: Ok(()),
            is_between_runs: true,
        };
        run.open_records().map(|()| run)
    }
}

fn lock_folder(settings: &Settings) -> Result<Option<Arc<Folder>>> {
    settings.folder.as_ref().map(|path| Folder::lock(path, &[]).map(Arc::new)).transpose()
}

/// Writes the history as CSV, and then the `last` row if it falls between two regular ones. That
/// row stays out of the log, so that a run can be extended.
pub fn write_observables(run: &mut Run, last: Observables, out: &mut dyn Write) -> io::Result<()> {
    run.log.iter_mut().try_for_each(|log| log.copy_to(out))?;
    let is_regular = last.step.is_multiple_of(run.settings.every);
    if is_regular { Ok(()) } else { out.write_all(last.to_csv().as_bytes()) }
}

impl Run {
    /// Starts at t = 0, or at the step of a [checkpoint](Settings::folder).
    pub fn new(system: System, initial: Initial, settings: Settings) -> Result<Self> {
        let folder = system.processes.on_root(|| lock_folder(&settings))?.flatten();
        start(system, initial, settings, folder)
    }

    /// The same for an atom in three dimensions, which starts in a bound state.
    ///
    /// ```
    /// use nshape_tdse::{Atom, Element, Laser, Pulse, RadialGrid, Run, Settings};
    ///
    /// let atom = Atom::new(RadialGrid::new(400, 0.2, 4)?, Element::Hydrogen.potential())?;
    /// let circular = Pulse::new(1.0, 1e-4, 4.0)?.with_ellipticity(1.0)?;
    /// let mut settings = Settings::new(Laser::Pulses(vec![circular]), 0.05, None)?;
    /// settings.gauge = settings.gauge_for_atom();
    /// let mut run = Run::of_atom(atom, Element::Hydrogen.outer_shell(), settings)?;
    /// run.propagate(|_| std::ops::ControlFlow::Continue(()))?;
    /// assert_eq!(run.warnings()?, []);
    /// println!("ionised: {}", run.finish()?.populations()?.ionisation_yield);
    /// # Ok::<(), nshape_tdse::Error>(())
    /// ```
    pub fn of_atom(atom: Atom, initial: Orbital, settings: Settings) -> Result<Self> {
        let folder = lock_folder(&settings)?;
        start_atom(atom, initial, settings, folder)
    }

    /// The l and m of each channel of an atom's [state](Self::state). A line has none.
    pub fn channels(&self) -> &[(usize, i32)] {
        &self.channels
    }

    /// Where the steps so far show that an atom's highest l or the edge of its box matters.
    ///
    /// Ask at the end of a run. What can be known beforehand is in the [forecast](Self::forecast).
    pub fn warnings(&mut self) -> Result<Vec<Warning>> {
        let now = self.observe()?;
        Ok(self.state.get_mut().wave.warnings(
            &now,
            self.settings.gauge_potential(self.clock),
            &self.settings,
        ))
    }

    /// The scales of the motion, and the warnings.
    pub fn forecast(&self) -> &Forecast {
        &self.forecast
    }

    /// The steps since t = 0.
    pub fn steps_taken(&self) -> u64 {
        self.clock.step
    }

    /// What it was started with.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Whether all the steps of the settings have been taken.
    pub fn is_complete(&self) -> bool {
        self.clock.step >= self.settings.steps
    }

    /// Steps until the run [is complete](Self::is_complete), and writes a checkpoint.
    ///
    /// `progress` is called before each step and after the last. If it breaks, on any rank, the run
    /// stops there, also with a checkpoint, and a later call goes on.
    ///
    /// This is faster than [`step`](Self::step), with the same bits. The steps up to the next record
    /// are worked off together, so the calls of `progress` come in bursts, about ten a second or more.
    /// Ranks agree whether to stop only between those.
    pub fn propagate(&mut self, mut progress: impl FnMut(&Self) -> ControlFlow<()>) -> Result<()> {
        let mut breaks = false;
        loop {
            breaks |= progress(self).is_break();
            let can_stop = self.processes.size() == 1 || self.is_between_runs;
            if can_stop && self.processes.first_with(breaks).is_some() || self.is_complete() {
                return self.checkpoint();
            }
            self.advance()?;
        }
    }

    /// Takes one step, also past the last, with the records and the checkpoint that are due.
    pub fn step(&mut self) -> Result<()> {
        self.advance().and_then(|()| self.catch_up())
    }

    /// Moves the clock on by a step. The state follows once it is needed.
    fn advance(&mut self) -> Result<()> {
        self.intact.clone()?;
        let (step, clock) = match self.settings.advance(self.clock) {
            Ok(next) => next,
            Err(error) => return self.catch_up().and(Err(error)),
        };
        self.clock = clock;
        let is_full = self.state.get_mut().enqueue(step);
        let is_due = |every| clock.step.is_multiple_of(every);
        let Settings { every, checkpoint_every, snapshots, steps, .. } = self.settings;
        let frames = self.density.as_ref().map(Density::stride);
        let samples = self.settings.surface.map(|_| STRIDE);
        let records = [Some(every), Some(checkpoint_every), frames, snapshots, samples];
        let is_needed = records.into_iter().flatten().any(is_due);
        self.is_between_runs = is_full || is_needed || clock.step == steps;
        if !self.is_between_runs {
            return Ok(());
        }
        self.catch_up()?;
        self.intact = self.record().and_then(|()| self.take_snapshot());
        if is_due(checkpoint_every) { self.checkpoint() } else { self.intact.clone() }
    }

    /// Brings the state to the clock, or else the clock back to before the step that failed.
    fn catch_up(&mut self) -> Result<()> {
        let state = self.state.get_mut();
        let outcome = state.catch_up();
        self.clock = state.clear_queue().unwrap_or(self.clock);
        outcome
    }

    /// Takes the row, the frame and the sample that are due.
    pub(crate) fn record(&mut self) -> Result<()> {
        let (Clock { step, vector_potential }, wave) =
            (self.clock, &mut *self.state.get_mut().wave);
        self.density.iter_mut().try_for_each(|it| it.record(step, wave))?;
        if step.is_multiple_of(STRIDE) {
            self.samples.extend(wave.at_surface(vector_potential)?);
        }
        if step.is_multiple_of(self.settings.every) {
            let row = self.observe()?;
            self.processes.on_root(|| match &mut self.log {
                Some(log) => log.append(&row.to_csv()),
                None => {
                    self.rows.push(row);
                    Ok::<_, Error>(())
                }
            })?;
        }
        Ok(())
    }

    /// Writes a checkpoint now, if the settings have a folder for it.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.intact.clone()?;
        self.catch_up().and_then(|()| self.write_checkpoint())
    }

    /// Measures the state.
    pub fn observe(&mut self) -> Result<Observables> {
        self.catch_up()?;
        let now = self.settings.moment(self.clock)?;
        let failed =
            |it: Error| it.context(format!("cannot measure the state at t = {:?}", now.time));
        self.state.get_mut().wave.observe(now).map_err(failed)
    }

    /// A copy of ψ in length gauge, on the points of this process's [slab](System::slab).
    ///
    /// Of an atom it is u(r) for one [channel](Self::channels) after another, in the gauge of the run.
    /// The gauges agree whenever A = 0, as after a pulse.
    pub fn state(&self) -> Result<Vec<Complex<f64>>> {
        let mut state = self.state.borrow_mut();
        state.catch_up().and_then(|()| state.wave.copy(self.clock.vector_potential))
    }

    /// The rows of observables so far, [evenly spaced](Settings::every) from t = 0 on.
    /// Of MPI ranks, only the root has any.
    pub fn history(&mut self) -> Result<Vec<Observables>> {
        let rows = self.log.as_mut().map_or_else(|| Ok(self.rows.clone()), Log::rows);
        self.processes.agree(rows)
    }

    /// The harmonic spectrum |∫ w(t)·a(t)·e^(iωt) dt|², of the dipole acceleration a in three or more
    /// rows of the history, under a Hann window w. Of MPI ranks, only the root's is not empty.
    /// Of an atom it is the sum of the [components](Self::harmonics_by_component).
    pub fn harmonics(&mut self) -> Result<Spectrum> {
        Ok(Spectrum::sum(&self.harmonics_by_component()?))
    }

    /// The [harmonics](Self::harmonics) that are polarised along x, y and z. A line has only the first.
    pub fn harmonics_by_component(&mut self) -> Result<Vec<Spectrum>> {
        let interval = self.settings.step.abs() * self.settings.every as f64;
        let rows = self.history()?;
        let component = |axis: usize| {
            let of = |row: &Observables| {
                row.vectors.map_or(row.dipole_acceleration, |it| it.dipole_acceleration[axis])
            };
            let spectrum = || Spectrum::of_harmonics(rows.iter().map(of).collect(), interval);
            self.processes.on_root(spectrum).map(Option::unwrap_or_default)
        };
        (0..if self.channels.is_empty() { 1 } else { 3 }).map(component).collect()
    }

    /// The density so far, if the [settings](Settings::density) ask for it.
    pub fn density(&self) -> Option<&Density> {
        self.density.as_ref()
    }

    /// Frees all but the state, the flux and the potential, which stays as it is now.
    pub fn finish(mut self) -> Result<FinalState> {
        self.catch_up()?;

        let (wave, settings, clock) = (self.state.into_inner().wave, self.settings, self.clock);
        let flux = settings.surface.map(|_| {
            self.intact?;
            Flux::new(self.samples, wave.at_surface(clock.vector_potential)?, &settings, clock.step)
        });
        let flux = self.processes.agree(flux.transpose())?;
        let end = wave.finish(
            settings.time_after(clock.step as f64),
            settings.gauge_potential(clock),
            flux,
        )?;
        Ok(FinalState { bins: settings.photoelectrons, ..end })
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("step", &self.clock.step).finish_non_exhaustive()
    }
}
