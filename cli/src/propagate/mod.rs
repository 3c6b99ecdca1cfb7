//! `nshape propagate`. All MPI ranks take the same path, and the root alone prints and writes.

mod figures;
mod folder;

use std::io::Write;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::BinaryBytes;
use nshape_tdse::internal::{self, CHECKPOINT, Folder, Processes, Scales, short};
use nshape_tdse::units::FEMTOSECONDS;
use nshape_tdse::{Complex, ErrorKind, Grid, Laser, Observables, Run, WarningKind};

use self::folder::{OBSERVABLES, STATE, SUMMARY};
use crate::arguments::{Device, Propagate};
use crate::column::Scalar;
use crate::diagnostic::{Diagnostic, Result, tell};
use crate::interruption::Interruption;
use crate::memory::Budget;
use crate::progress;
use crate::read::Shape;
use crate::run_file::{self, Absorber, Initial, Inputs, RunFile, Waveform};
use crate::write::atomic::folder_of;
use crate::write::npy;

pub fn run(arguments: &Propagate, processes: &Arc<dyn Processes>) -> Result<()> {
    // Only the root has a standard input, and so all are sure to read the same text.
    let (name, text) = processes.on_root(|| run_file::open(&arguments.run))?.unwrap_or_default();
    let mut text = text.into_bytes();
    processes.broadcast(0, &mut text);
    let file = RunFile::read(&String::from_utf8_lossy(&text)).map_err(|it| it.in_file(&name))?;
    file.warnings.iter().for_each(|warning| warning.clone().in_file(&name).warn());
    let (grid, harmonics, lines) = (file.atom.grid, file.harmonics, file.atom.lines.clone());
    let job = Job { grid, harmonics, arguments, processes, interruption: Interruption::default() };
    let flow = job.run(file).map_err(|error| error.on_line_of(&lines).in_file(name))?;
    // One rank dies of the signal, once all are done with the folder.
    if flow.is_break()
        && processes.first_with(job.interruption.has_come()) == Some(processes.rank())
    {
        job.interruption.end_process();
    }
    Ok(())
}

struct Job<'a> {
    grid: Grid,
    harmonics: bool,
    arguments: &'a Propagate,
    processes: &'a Arc<dyn Processes>,
    interruption: Interruption,
}

impl Job<'_> {
    /// Breaks if a signal stopped the run, which then has a checkpoint.
    fn run(&self, mut file: RunFile) -> Result<ControlFlow<()>> {
        if self.arguments.hardware.device == Device::Cuda {
            file.settings.device = nshape_tdse::Device::Cuda;
        }
        let memory = self.processes.agree(self.fit_into_memory(&mut file))?;
        let folder = self.processes.on_root(|| folder::reserve(self.arguments))?.map(Arc::new);
        let had_checkpoint = folder.as_ref().map(|folder| folder.holds(CHECKPOINT));
        let mut run = self.start(file, folder.clone())?;
        self.processes.agree(self.interruption.listen())?;
        self.announce(&run, had_checkpoint, memory);

        let (first, start, mut elapsed) = (run.steps_taken(), Instant::now(), Duration::ZERO);
        let bar = progress::bar("steps", first, run.settings().steps);
        run.propagate(|run| {
            bar.set_position(run.steps_taken());
            elapsed = start.elapsed();
            self.interruption.flow()
        })?;
        drop(bar);
        let (step, steps, points) = (run.steps_taken(), run.settings().steps, self.grid.points());
        progress::report_speed(step - first, points, self.processes.size(), elapsed);
        if run.is_complete() {
            return self.write_results(run, folder.as_deref());
        }
        tell(format_args!(
            "stopped at step {step} of {steps} with a checkpoint; add --resume to go on"
        ));
        Ok(Break(()))
    }

    /// Gives the bytes that the run needs. If only the slower steps fit, it is set to take those.
    fn fit_into_memory(&self, file: &mut RunFile) -> Result<u64> {
        let sharing = self.processes.on_this_machine();
        self.claim_memory(file, sharing).or_else(|_| {
            file.settings.save_memory = true;
            let bytes = self.claim_memory(file, sharing)?;
            tell("note: memory is short, so the steps keep no pivots; they are slower for it");
            Ok(bytes)
        })
    }

    /// Refuses a run that would not fit beside so many processes, or gives the bytes that it needs.
    fn claim_memory(&self, file: &RunFile, sharing: usize) -> Result<u64> {
        let RunFile { atom, absorber, settings, .. } = file;
        let (points, processes) = (self.grid.points(), &**self.processes);
        let mut budget = Budget::shared_by(sharing);
        let whose = if processes.size() > 1 { "each rank's share of " } else { "" };
        let size = internal::bytes_per_point(
            processes,
            self.grid,
            atom.arrays(),
            absorber.is_some(),
            settings,
        );
        budget
            .claim(processes.slab(points).len(), size, &format!("{whose}a grid of {points} points"))
            .map_err(|error| error.about("points"))?;
        if self.harmonics && processes.rank() == 0 {
            let rows = usize::try_from(settings.steps / settings.every).unwrap_or(usize::MAX);
            let what = format!("the harmonic spectrum of {rows} rows (raise every)");
            budget.claim(rows, internal::HARMONICS_BYTES_PER_ROW, &what)?;
        }
        Ok(budget.claimed())
    }

    /// Reads the input files, one at a time, and starts or resumes the run.
    fn start(&self, file: RunFile, folder: Option<Arc<Folder>>) -> Result<Run> {
        let (&Self { grid, arguments, processes, .. }, mut settings) = (self, file.settings);
        let inputs = Inputs { folder: folder_of(&arguments.run), grid, processes };
        settings.laser = match &file.waveform {
            None => settings.laser,
            Some(Waveform::Field(field)) => Laser::Field(inputs.open(field)?),
            Some(Waveform::VectorPotential(it)) => Laser::VectorPotential(inputs.open(it)?),
        };
        settings.folder = Some(arguments.output.clone());
        settings.overwrite = !arguments.resume;

        let system = inputs.system(&file.atom)?;
        let system = match &file.absorber {
            None => system,
            Some(Absorber::Layer(side, width)) => system.with_absorbing_layer_at(*side, *width)?,
            Some(Absorber::Function(absorber)) => system.with_absorber(inputs.open(absorber)?)?,
        };
        let initial = match &file.initial {
            Initial::Level(level) => nshape_tdse::Initial::Level(*level),
            Initial::Psi(psi) => nshape_tdse::Initial::Function(inputs.open(psi)?),
            Initial::Parts { real, imag } => {
                nshape_tdse::Initial::Parts(inputs.open(real)?, inputs.open(imag)?)
            }
        };
        Ok(internal::start(system, initial, settings, folder)?)
    }

    /// Prints the figures of the run, and then its warnings.
    fn announce(&self, run: &Run, had_checkpoint: Option<bool>, memory: u64) {
        let (steps, path) = (run.settings().steps, self.arguments.output.display());
        match had_checkpoint.filter(|_| self.arguments.resume) {
            Some(true) => tell(format!("resuming from step {} of {steps}", run.steps_taken())),
            Some(false) => tell(format!("no checkpoint in {path}: starting from the beginning")),
            None => {}
        }
        let end = steps as f64 * run.settings().step;
        let places = match [0, self.grid.points() - 1].map(|i| self.grid.position(i)) {
            [first, last] if first == -last => format!("to x = ±{}", short(last)),
            [first, last] => format!("from x = {} to {}", short(first), short(last)),
        };
        tell(format_args!(
            "grid: {} points {places}; {steps} steps to t = {} ({} fs); memory needed: up to {}",
            self.grid.points(),
            short(end),
            short(end * FEMTOSECONDS),
            BinaryBytes(memory),
        ));
        run.forecast().description.iter().for_each(tell);
        for warning in &run.forecast().warnings {
            if self.harmonics || warning.kind != WarningKind::SparseRows {
                Diagnostic::new(warning).warn();
            }
        }
    }

    /// Breaks if a signal stopped it. Only the root has the `folder`.
    fn write_results(&self, mut run: Run, folder: Option<&Folder>) -> Result<ControlFlow<()>> {
        let (last, forecast) = (run.observe()?, run.forecast().clone());
        let Observables { time, norm, energy, initial_population: initial, .. } = last;
        tell(format!(
            "t = {time}: norm {norm:.12}, energy {energy:.9}, initial population {initial:.9}"
        ));
        let harmonics = match self.harmonics.then(|| run.harmonics()).transpose() {
            Err(error) if error.kind() == ErrorKind::Input => {
                Diagnostic::new(error).warn();
                None
            }
            Err(error) if error.kind() == ErrorKind::Numerical => {
                return Err(Diagnostic::new(error).with_advice("set harmonics = false"));
            }
            other => other?,
        };
        let (density, bins) = (run.density().cloned(), run.settings().photoelectrons);
        let pulses = Scales::of_pulses(&run.settings().laser);
        let rows = |out: &mut dyn Write| internal::write_observables(&mut run, last, out);
        let rows =
            self.processes.agree(folder.map(|it| it.stage(OBSERVABLES, rows)).transpose())?;

        let (end, mut photoelectrons) = (run.finish()?, None);
        if let Some(bins) = bins {
            let bar = progress::bar("photoelectron energies", 0, bins.count() as u64);
            photoelectrons = end.photoelectrons(|done| {
                bar.set_position(done as u64);
                self.interruption.flow()
            })?;
            drop(bar);
            if photoelectrons.is_none() {
                tell("stopped after the last step; add --resume to write the results");
                return Ok(Break(()));
            }
        }

        let mut own = |out: &mut dyn Write| npy::write_rows(out, &[end.state()]);
        self.processes.gather_on_root(&mut own, |state| {
            let (folder, mut files) = (folder.expect("the root has the folder"), Vec::new());
            harmonics.iter().for_each(|it| figures::harmonics(&mut files, it, &forecast, pulses));
            density.iter().for_each(|it| figures::density(&mut files, it));
            photoelectrons.iter().for_each(|it| figures::photoelectrons(&mut files, it, &forecast));
            files.push((SUMMARY, summary(last)));
            let mut staged = Vec::from_iter(rows);
            let shape = Shape { rows: self.grid.points(), columns: 1 };
            staged.push(folder.stage(STATE, |out| {
                npy::write_header(out, Complex::<f64>::KIND, shape).and_then(|()| state(out))
            })?);
            for (name, bytes) in files {
                staged.push(folder.stage(name, |out| out.write_all(&bytes))?);
            }
            folder.replace_results(&[], staged)
        })?;
        tell(format_args!("results in {}", self.arguments.output.display()));
        Ok(Continue(()))
    }
}

fn summary(last: Observables) -> Vec<u8> {
    let mut summary = serde_json::json!({ "steps": last.step });
    last.columns().for_each(|(name, value)| summary[name] = value.into());
    format!("{summary:#}\n").into()
}
