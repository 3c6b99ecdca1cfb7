//! `nshape propagate`. All MPI ranks take the same path, and the root alone prints and writes.

mod figures;
mod folder;

use std::io::{Read, Write};
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::BinaryBytes;
use nshape_tdse::internal::{self, CHECKPOINT, Folder, Processes, short};
use nshape_tdse::units::FEMTOSECONDS;
use nshape_tdse::{Complex, ErrorKind, Laser, Observables, Run, Settings, WarningKind};

use crate::arguments::{Device, Propagate};
use crate::diagnostic::{Diagnostic, Result, tell};
use crate::input::Input;
use crate::interruption::Interruption;
use crate::memory::Budget;
use crate::progress;
use crate::read::{Shape, unreadable};
use crate::run_file::{self, Absorber, Initial, Inputs, RunFile};
use crate::write::atomic::{folder_of, write_buffered};
use crate::write::npy;

pub fn run(arguments: &Propagate, processes: &Arc<dyn Processes>) -> Result<()> {
    // Only the root has a standard input, and so all are sure to read the same text.
    let (name, mut text) = processes.on_root(|| read_text(arguments))?.unwrap_or_default();
    processes.broadcast(0, &mut text);
    let file = RunFile::read(text.as_slice()).map_err(|error| error.in_file(&name))?;
    file.warnings.iter().for_each(|warning| warning.clone().in_file(&name).warn());
    let job = Job { file: &file, arguments, processes, interruption: Interruption::default() };
    let flow = job.run().map_err(|error| error.on_line_of(&file.atom.lines).in_file(name))?;
    // One rank dies of the signal, once all are done with the folder.
    if flow.is_break()
        && processes.first_with(job.interruption.has_come()) == Some(processes.rank())
    {
        job.interruption.end_process();
    }
    Ok(())
}

/// The name of the run file, and enough of its bytes to tell if it is too long.
fn read_text(arguments: &Propagate) -> Result<(String, Vec<u8>)> {
    let (Input { name, bytes, .. }, mut text) = (Input::open(&arguments.run)?, Vec::new());
    let read = bytes.take(4 * run_file::MAX_SIZE as u64).read_to_end(&mut text);
    read.map_err(|error| unreadable(error).in_file(&name))?;
    Ok((name, text))
}

struct Job<'a> {
    file: &'a RunFile,
    arguments: &'a Propagate,
    processes: &'a Arc<dyn Processes>,
    interruption: Interruption,
}

impl Job<'_> {
    /// Breaks if a signal stopped the run, which then has a checkpoint.
    fn run(&self) -> Result<ControlFlow<()>> {
        let memory = self.processes.agree(self.claim_memory())?;
        let folder = self.processes.on_root(|| folder::reserve(self.arguments))?.map(Arc::new);
        let mut run = self.start(folder.clone())?;
        self.processes.agree(self.interruption.listen())?;
        self.announce(&run, folder.as_deref(), memory);

        let (first, start, mut elapsed) = (run.steps_taken(), Instant::now(), Duration::ZERO);
        let bar = progress::bar("steps", first, run.steps());
        run.propagate(|run| {
            bar.set_position(run.steps_taken());
            elapsed = start.elapsed();
            self.interruption.flow()
        })?;
        drop(bar);
        let (step, steps, points) = (run.steps_taken(), run.steps(), self.file.atom.grid.points());
        progress::report_speed(step - first, points, self.processes.size(), elapsed);
        if run.is_complete() {
            return self.write_results(run, folder.as_deref());
        }
        tell(format_args!(
            "stopped at step {step} of {steps} with a checkpoint; add --resume to go on"
        ));
        Ok(Break(()))
    }

    /// Refuses a run that would not fit, and otherwise gives the bytes that it needs.
    fn claim_memory(&self) -> Result<u64> {
        let (RunFile { atom, absorber, output, steps, .. }, processes) =
            (self.file, &**self.processes);
        let (points, mut budget) =
            (atom.grid.points(), Budget::shared_by(processes.on_this_machine()));
        let whose = if processes.size() > 1 { "each rank's share of " } else { "" };
        let size = internal::bytes_per_point(
            processes,
            absorber.is_some(),
            output.photoelectrons.is_some(),
        );
        budget
            .claim(processes.slab(points).len(), size, &format!("{whose}a grid of {points} points"))
            .map_err(|error| error.about("points"))?;
        if output.harmonics && processes.rank() == 0 {
            let rows = usize::try_from(steps / output.every).unwrap_or(usize::MAX);
            let what = format!("the harmonic spectrum of {rows} rows (raise every)");
            budget.claim(rows, internal::HARMONICS_BYTES_PER_ROW, &what)?;
        }
        Ok(budget.claimed())
    }

    /// Reads the input files, one at a time, and starts or resumes the run.
    fn start(&self, folder: Option<Arc<Folder>>) -> Result<Run> {
        let (Self { file, arguments, processes, .. }, output) = (self, self.file.output);
        let grid = file.atom.grid;
        let inputs = Inputs { folder: folder_of(&arguments.run), grid, processes: &***processes };
        let laser = match &file.light.field {
            Some(field) => Laser::Field(inputs.open(field)?),
            None => Laser::Pulses(file.light.pulses.clone()),
        };
        let mut settings = Settings::new(laser, file.step, Some(file.steps))?
            .with_gauge(file.light.gauge)
            .with_rows_every(output.every)?
            .with_checkpoints(&arguments.output, output.checkpoint_every)?
            .with_overwrite(!arguments.resume);
        if arguments.hardware.device == Device::Cuda {
            settings = settings.with_device(nshape_tdse::Device::Cuda);
        }
        settings = output.density.into_iter().try_fold(settings, Settings::with_density)?;
        settings = output.photoelectrons.into_iter().fold(settings, Settings::with_photoelectrons);

        let potential = inputs.open(&file.atom.potential)?;
        let system = internal::system_on(Arc::clone(processes), grid, potential)?;
        let system = match &file.absorber {
            None => system,
            Some(Absorber::Width(width)) => system.with_absorbing_layer(*width)?,
            Some(Absorber::Function(absorber)) => system.with_absorber(inputs.open(absorber)?)?,
        };
        let initial = match &file.initial {
            Initial::Level(level) => nshape_tdse::Initial::Level(*level),
            Initial::File(psi) => nshape_tdse::Initial::Function(inputs.open(psi)?),
            Initial::Parts { real, imag } => {
                nshape_tdse::Initial::Parts(inputs.open(real)?, inputs.open(imag)?)
            }
        };
        Ok(internal::start(system, initial, settings, folder)?)
    }

    /// Prints the figures of the run, and then its warnings.
    fn announce(&self, run: &Run, folder: Option<&Folder>, memory: u64) {
        let (grid, steps, path) =
            (self.file.atom.grid, run.steps(), self.arguments.output.display());
        match folder.filter(|_| self.arguments.resume).map(|folder| folder.holds(CHECKPOINT)) {
            Some(true) => tell(format_args!("resuming from step {} of {steps}", run.steps_taken())),
            Some(false) => {
                tell(format_args!("no checkpoint in {path}: starting from the beginning"))
            }
            None => {}
        }
        let end = steps as f64 * self.file.step;
        tell(format_args!(
            "grid: {} points to x = ±{}; {steps} steps to t = {} ({} fs); memory needed: up to {}",
            grid.points(),
            short(-grid.position(0)),
            short(end),
            short(end * FEMTOSECONDS),
            BinaryBytes(memory),
        ));
        run.forecast().to_string().lines().for_each(tell);
        for warning in run.forecast().warnings() {
            if self.file.output.harmonics || warning.kind() != WarningKind::SparseRows {
                Diagnostic::new(warning).warn();
            }
        }
    }

    /// Breaks if a signal stopped it. Only the root has the `folder`.
    fn write_results(&self, mut run: Run, folder: Option<&Folder>) -> Result<ControlFlow<()>> {
        let (last, forecast) = (run.observe()?, run.forecast().clone());
        let (time, norm, energy) = (last.time(), last.norm(), last.energy());
        tell(format_args!(
            "t = {time}: norm {norm:.12}, energy {energy:.9}, initial population {:.9}",
            last.initial_population()
        ));
        let harmonics = match self.file.output.harmonics.then(|| run.harmonics()).transpose() {
            Err(error) if error.kind() == ErrorKind::Input => {
                Diagnostic::new(error).warn();
                None
            }
            Err(error) if error.kind() == ErrorKind::Numerical => {
                return Err(Diagnostic::new(error).with_advice("set harmonics = false"));
            }
            other => other?,
        };
        let density = run.density().cloned();
        let rows = folder.map(|folder| {
            folder
                .stage(folder::OBSERVABLES, |out| internal::write_observables(&mut run, last, out))
        });
        let rows = self.processes.agree(rows.transpose())?;

        let (end, mut photoelectrons) = (run.finish()?, None);
        if let Some(bins) = self.file.output.photoelectrons {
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

        let mut own =
            |out: &mut dyn Write| write_buffered(out, |out| npy::write_rows(out, &[end.state()]));
        self.processes.gather_on_root(&mut own, |state| {
            let folder = folder.expect("the root has the folder");
            let pulses = self.file.light.scales();
            let mut files =
                harmonics.map_or(Vec::new(), |it| figures::harmonics(&it, &forecast, pulses));
            files.extend(density.iter().flat_map(figures::density));
            files.extend(
                photoelectrons.iter().flat_map(|it| figures::photoelectrons(it, &forecast)),
            );
            files.push((folder::SUMMARY, summary(last)));
            let mut staged = Vec::from_iter(rows);
            staged.push(folder.stage(folder::STATE, |out| {
                npy::write_header::<Complex<f64>>(
                    out,
                    Shape { rows: self.file.atom.grid.points(), columns: 1 },
                )?;
                state(out)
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
    let mut summary = serde_json::json!({ "steps": last.step() });
    last.columns().for_each(|(name, value)| summary[name] = value.into());
    format!("{summary:#}\n").into()
}
