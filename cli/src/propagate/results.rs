//! What is written once the last step has been taken.

use std::io::Write;
use std::ops::ControlFlow::{self, Break, Continue};

use nshape_tdse::internal::{self, Folder, Scales, npy_header};
use nshape_tdse::{ErrorKind, Observables, Populations, Run, Spectrum};

use super::folder::{OBSERVABLES, STATE, SUMMARY};
use super::{Job, figures};
use crate::diagnostic::{Diagnostic, Result, tell};
use crate::progress;
use crate::write::npy;

impl Job<'_> {
    /// Breaks if a signal stopped it. Only the root has the `folder`.
    pub(super) fn write_results(
        &self,
        mut run: Run,
        folder: Option<&Folder>,
    ) -> Result<ControlFlow<()>> {
        let (last, forecast, channels) =
            (run.observe()?, run.forecast().clone(), run.channels().to_vec());
        let Observables { time, norm, energy, initial_population: initial, .. } = last;
        tell(format!(
            "t = {time}: norm {norm:.12}, energy {energy:.9}, initial population {initial:.9}"
        ));
        let (warnings, harmonics, is_atom) =
            (run.warnings()?, self.harmonics(&mut run)?, !channels.is_empty());
        let (density, bins) = (run.density().cloned(), run.settings().photoelectrons);
        let pulses = Scales::of_pulses(&run.settings().laser);
        let rows = |out: &mut dyn Write| internal::write_observables(&mut run, last, out);
        let rows =
            self.processes.agree(folder.map(|it| it.stage(OBSERVABLES, rows)).transpose())?;

        let (end, mut photoelectrons, mut distribution) = (run.finish()?, None, None);
        let populations = is_atom.then(|| end.populations()).transpose()?;
        populations
            .iter()
            .for_each(|it| tell(format!("ionisation yield {:.6e}", it.ionisation_yield)));
        warnings.iter().for_each(|warning| Diagnostic::new(warning).warn());
        if let Some(bins) = bins {
            let bar = progress::bar("photoelectron energies", 0, bins.count() as u64);
            let progress = |done| {
                bar.set_position(done as u64);
                self.interruption.flow()
            };
            if is_atom {
                distribution = end.distribution(progress)?;
                photoelectrons = distribution.as_ref().map(|it| it.spectrum());
            } else {
                photoelectrons = end.photoelectrons(progress)?;
            }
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
            density.iter().for_each(|it| figures::density(&mut files, it, is_atom));
            populations.iter().for_each(|it| figures::populations(&mut files, it, &channels));
            if let Some(spectrum) = &photoelectrons {
                figures::photoelectrons(&mut files, spectrum, &forecast);
                distribution
                    .iter()
                    .for_each(|it| figures::distribution(&mut files, it, &spectrum.energies));
            }
            files.push((SUMMARY, summary(last, populations.as_ref())));
            let shape = [channels.len() as u64, self.grid.points() as u64];
            let header = npy_header("c16", &shape[usize::from(!is_atom)..]);
            let mut staged = Vec::from_iter(rows);
            staged
                .push(folder.stage(STATE, |out| out.write_all(&header).and_then(|()| state(out)))?);
            for (name, bytes) in files {
                staged.push(folder.stage(name, |out| out.write_all(&bytes))?);
            }
            folder.replace_results(&[], staged)
        })?;
        tell(format_args!("results in {}", self.arguments.output.display()));
        Ok(Continue(()))
    }

    /// The components of the harmonic spectrum, if it is wanted and the run is long enough for one.
    fn harmonics(&self, run: &mut Run) -> Result<Option<Vec<Spectrum>>> {
        match self.harmonics.then(|| run.harmonics_by_component()).transpose() {
            Err(error) if error.kind() == ErrorKind::Input => {
                Diagnostic::new(error).warn();
                Ok(None)
            }
            Err(error) if error.kind() == ErrorKind::Numerical => {
                Err(Diagnostic::new(error).with_advice("set harmonics = false"))
            }
            other => Ok(other?),
        }
    }
}

fn summary(last: Observables, populations: Option<&Populations>) -> Vec<u8> {
    let mut summary = serde_json::json!({ "steps": last.step });
    let ionised = populations.map(|it| ("ionisation_yield", it.ionisation_yield));
    last.columns().chain(ionised).for_each(|(name, value)| summary[name] = value.into());
    format!("{summary:#}\n").into()
}
