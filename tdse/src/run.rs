//! A run from its first step, or from a checkpoint, to its last.
//!
//! On MPI ranks, all take the same path through this code. The root alone keeps rows and files.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Arc;

use nshape::Complex;

use crate::checkpoint::Identity;
use crate::checkpoint::folder::Folder;
use crate::checkpoint::log::Log;
use crate::checkpoint::snapshots::Snapshots;
use crate::density::Density;
use crate::error::{Error, Result};
use crate::forecast::Forecast;
use crate::laser::Clock;
use crate::observables::Observables;
use crate::processes::Processes;
use crate::settings::Settings;
use crate::slab::Slab;
use crate::spectra::{FinalState, Spectrum};
use crate::system::{Initial, System};

/// A state that is being propagated, and what has been recorded of it. It owns all its data.
pub struct Run {
    pub(crate) settings: Settings,
    pub(crate) processes: Arc<dyn Processes>,
    /// Inside [`Run::propagate`], its state lags behind the clock until someone looks at it.
    pub(crate) slab: RefCell<Slab>,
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
    settings.check(&system)?;
    let scales = settings.check_field()?;
    let (initial, motion) = system.prepare(initial, settings.time_after(settings.steps as f64))?;
    let identity = Identity::new(&system, initial.identity, &settings);
    let density = settings.density.map(|extent| Density::new(system.grid, &settings, extent));
    let processes = system.processes.clone();
    let mut slab = Slab::new(system, initial.values, &settings)?;
    let energy = slab.observe(0.0, 0.0)?.energy();
    let mut run = Run {
        forecast: Forecast::new(slab.system(), &settings, scales, motion, energy),
        identity,
        folder,
        saved: None,
        settings,
        processes,
        slab: RefCell::new(slab),
        clock: Clock::default(),
        density,
        log: None,
        rows: Vec::new(),
        snapshots: None,
        intact: Ok(()),
        is_between_runs: true,
    };
    run.open_records().map(|()| run)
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
        let lock = || settings.folder.as_ref().map(|path| Folder::lock(path, &[])).transpose();
        let folder = system.processes.on_root(lock)?.flatten();
        start(system, initial, settings, folder.map(Arc::new))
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
        let is_full = self.slab.get_mut().enqueue(step);
        let is_due = |every| clock.step.is_multiple_of(every);
        let Settings { every, checkpoint_every, snapshots, steps, .. } = self.settings;
        let frames = self.density.as_ref().map(Density::stride);
        let records = [Some(every), Some(checkpoint_every), frames, snapshots];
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
        let slab = self.slab.get_mut();
        let outcome = slab.catch_up();
        self.clock = slab.clear_queue().unwrap_or(self.clock);
        outcome
    }

    /// Takes the row and the frame that are due.
    pub(crate) fn record(&mut self) -> Result<()> {
        let step = self.clock.step;
        self.density.iter_mut().try_for_each(|it| it.record(step, self.slab.get_mut()))?;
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
        let slab = self.slab.get_mut();
        let (settings, Clock { step, vector_potential }) = (&self.settings, self.clock);
        let (time, field) = (settings.time_after(step as f64), settings.field_after(step as f64)?);
        let failed = |it: Error| it.context(format!("cannot measure the state at t = {time:?}"));
        let moments = slab.observe(vector_potential, time).map_err(failed)?;
        Ok(Observables {
            step,
            time,
            field,
            norm: moments.norm(),
            energy: moments.energy(),
            mean_position: moments.mean_position(),
            initial_population: slab.overlap(vector_potential).map_err(failed)?.norm_sqr(),
            dipole_acceleration: moments.dipole_acceleration(field),
        })
    }

    /// A copy of ψ in length gauge, on the points of this process's [slab](System::slab).
    pub fn state(&self) -> Result<Vec<Complex<f64>>> {
        let mut slab = self.slab.borrow_mut();
        slab.catch_up().and_then(|()| slab.copy_state(self.clock.vector_potential))
    }

    /// The rows of observables so far, [evenly spaced](Settings::every) from t = 0 on.
    /// Of MPI ranks, only the root has any.
    pub fn history(&mut self) -> Result<Vec<Observables>> {
        let rows = self.log.as_mut().map_or_else(|| Ok(self.rows.clone()), Log::rows);
        self.processes.agree(rows)
    }

    /// The harmonic spectrum |∫ w(t)·a(t)·e^(iωt) dt|², of the dipole acceleration a in three or more
    /// rows of the history, under a Hann window w. Of MPI ranks, only the root's is not empty.
    pub fn harmonics(&mut self) -> Result<Spectrum> {
        let interval = self.settings.step.abs() * self.settings.every as f64;
        let rows = self.history()?;
        let spectrum = self.processes.on_root(|| Spectrum::of_harmonics(rows, interval));
        spectrum.map(Option::unwrap_or_default)
    }

    /// The density so far, if the [settings](Settings::density) ask for it.
    pub fn density(&self) -> Option<&Density> {
        self.density.as_ref()
    }

    /// Frees all but the state and the potential, which stays as it is now.
    pub fn finish(mut self) -> Result<FinalState> {
        self.catch_up()?;
        let (system, state) = self.slab.into_inner().into_parts(self.clock.vector_potential)?;
        let system = system.frozen_at(self.settings.time_after(self.clock.step as f64))?;
        Ok(FinalState { system, state, bins: self.settings.photoelectrons })
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("step", &self.clock.step).finish_non_exhaustive()
    }
}
