//! `nshape propagate`. All MPI ranks take the same path, and the root alone prints and writes.

mod figures;
mod folder;
mod memory;
mod results;

use std::ops::ControlFlow::{self, Break};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::BinaryBytes;
use nshape_tdse::internal::{self, CHECKPOINT, Folder, Processes, short};
use nshape_tdse::units::FEMTOSECONDS;
use nshape_tdse::{Gauge, Grid, Laser, Run, WarningKind};

use crate::arguments::{Device, Propagate};
use crate::diagnostic::{Diagnostic, Result, tell};
use crate::interruption::Interruption;
use crate::progress;

use crate::run_file::{self, Absorber, Initial, Inputs, RunFile, Start, Waveform};
use crate::write::atomic::folder_of;

pub fn run(arguments: &Propagate, processes: &Arc<dyn Processes>) -> Result<()> {
    // Only the root has a standard input, and so all are sure to read the same text.
    let (name, text) = processes.on_root(|| run_file::open(&arguments.run))?.unwrap_or_default();
    let mut text = text.into_bytes();
    processes.broadcast(0, &mut text);
    let file = RunFile::read(&String::from_utf8_lossy(&text)).map_err(|it| it.in_file(&name))?;
    file.warnings.iter().for_each(|warning| warning.clone().in_file(&name).warn());
    let (grid, harmonics, lines) = (file.model.grid, file.harmonics, file.model.lines.clone());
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
        let hardware = &self.arguments.hardware;
        if file.model.sphere.is_some() && (hardware.mpi || hardware.device == Device::Cuda) {
            let flag = if hardware.mpi { "--mpi" } else { "--device cuda" };
            let message = format!(
                "{flag} does not go with geometry = \"spherical\"; an atom runs on threads"
            );
            return Err(Diagnostic::new(message).about("geometry"));
        }
        if hardware.device == Device::Cuda {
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
        progress::report_speed(
            step - first,
            points,
            run.channels().len(),
            self.processes.size(),
            elapsed,
        );
        if run.is_complete() {
            return self.write_results(run, folder.as_deref());
        }
        tell(format_args!(
            "stopped at step {step} of {steps} with a checkpoint; add --resume to go on"
        ));
        Ok(Break(()))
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

        let initial = match &file.start {
            Start::Line(initial) => initial,
            &Start::Atom(sphere, orbital) => {
                if file.lacks_gauge {
                    settings.gauge = settings.gauge_for_atom();
                }
                let atom = inputs.atom(sphere, &file.model.potential)?;
                let atom = match &file.absorber {
                    None => atom,
                    Some(Absorber::Layer(_, width)) => atom.with_absorbing_layer(*width)?,
                    Some(Absorber::Function(absorber)) => {
                        atom.with_absorber(inputs.open(absorber)?)?
                    }
                };
                return Ok(internal::start_atom(atom, orbital, settings, folder)?);
            }
        };
        let system = inputs.system(&file.model)?;
        let system = match &file.absorber {
            None => system,
            Some(Absorber::Layer(side, width)) => system.with_absorbing_layer_at(*side, *width)?,
            Some(Absorber::Function(absorber)) => system.with_absorber(inputs.open(absorber)?)?,
        };
        let initial = match initial {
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
            [_, last] if !run.channels().is_empty() => {
                let gauge =
                    if run.settings().gauge == Gauge::Length { "length" } else { "velocity" };
                format!(
                    "to r = {} in {} channels, {gauge} gauge",
                    short(last),
                    run.channels().len()
                )
            }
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
}
