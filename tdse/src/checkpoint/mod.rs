//! Writing checkpoints, and going on from them.
//!
//! At every instant, the checkpoint in the folder is whole and has its rows and its snapshots on the
//! disk. A run with snapshots begins with a checkpoint, so that they have their name from the start.

pub mod folder;
mod format;
mod identity;
pub mod log;
pub mod snapshots;
pub mod staged;

use std::fs::File;

use nshape::Complex;

use self::folder::{CHECKPOINT, LOG, SNAPSHOTS};
use self::format::{Header, damaged};
pub use self::identity::Identity;
use self::log::{Log, Mark};
use self::snapshots::Snapshots;
use crate::density::Density;
use crate::error::{Error, ErrorKind, Result, reserve, unreadable};
use crate::laser::Clock;
use crate::processes::Writer;
use crate::run::Run;
use crate::surface::STRIDE;
use crate::wave::VALUE_BYTES;

impl Run {
    /// Goes on from the checkpoint in the folder, or else takes the records of step 0.
    pub(crate) fn open_records(&mut self) -> Result<()> {
        let shape = self.state.get_mut().wave.shape();
        let samples = self.sample_values(self.settings.steps)?;
        self.processes
            .agree(reserve(&mut self.samples, samples).map_err(|it| it.about("surface")))?;
        self.folder.iter().for_each(|folder| folder.remove_unfinished());
        if let Some(every) = self.settings.snapshots {
            let (folder, frames) = (self.folder.as_deref(), self.settings.steps / every + 1);
            let room = folder.map(|folder| Snapshots::check_room(folder, frames, &shape));
            self.processes.agree(room.transpose())?;
        }
        let resumed = self.open_checkpoints()?;
        if resumed.is_none() {
            self.record()?;
        }
        if self.settings.snapshots.is_none() {
            return Ok(());
        }
        self.write_checkpoint()?;
        let mark = resumed.unwrap_or_default();
        let opened = self.folder.as_deref().map(|folder| Snapshots::open(folder, shape, mark));
        self.snapshots = self.processes.agree(opened.transpose())?;
        // The first checkpoint comes before the first frame.
        if mark.bytes == 0 { self.take_snapshot() } else { Ok(()) }
    }

    /// The values that are recorded at the surface up to a step.
    fn sample_values(&mut self, step: u64) -> Result<usize> {
        let sample = self.state.get_mut().wave.at_surface(0.0)?;
        Ok(sample.len().saturating_mul((step / STRIDE + 1).try_into().unwrap_or(usize::MAX)))
    }

    /// Adds the state to the snapshots, if one is due.
    pub(crate) fn take_snapshot(&mut self) -> Result<()> {
        let Clock { step, vector_potential } = self.clock;
        if self.settings.snapshots.is_none_or(|every| !step.is_multiple_of(every)) {
            return Ok(());
        }
        let mut own = self.state.get_mut().wave.shown(vector_potential)?;
        let append = |state: &mut Writer<'_>| {
            self.snapshots.as_mut().expect("the root has the file").append(state)
        };
        self.processes.gather_on_root(&mut own, append).map(drop)
    }

    /// Loads the checkpoint in the folder and gives the mark of its snapshots, or else begins a log.
    fn open_checkpoints(&mut self) -> Result<Option<Mark>> {
        let Some(path) = self.settings.folder.as_ref().map(|it| it.join(CHECKPOINT)) else {
            return Ok(None);
        };
        let (processes, folder) = (self.processes.clone(), self.folder.clone());
        let found = folder.as_ref().is_some_and(|folder| folder.holds(CHECKPOINT));
        if processes.first_with(found && !self.settings.overwrite).is_none() {
            let has_vectors = !self.channels.is_empty();
            self.log =
                processes.agree(folder.map(|it| Log::begin(&it, has_vectors)).transpose())?;
            return Ok(None);
        }

        let state_len = self.state.get_mut().wave.stored_len() * VALUE_BYTES as u64;
        let open = || {
            let file = File::open(&path).map_err(unreadable)?;
            let (header, offset) = Header::read(&file)?;
            self.identity.check(&header.run)?;
            let (step, steps) = (header.clock.step, self.settings.steps);
            if step > steps {
                let message = format!(
                    "the checkpoint is at step {step}, past the {steps} steps of this run; raise steps"
                );
                return Err(Error::new(ErrorKind::Input, message));
            }
            Ok((file, header, offset))
        };
        let opened = processes.agree_on_file(&path, open(), |(_, header, _)| {
            format!("the state at step {}", header.clock.step)
        });
        let header = opened.and_then(|(file, header, offset)| {
            let samples = self.sample_values(header.clock.step)?;
            processes.agree(
                header.check_length(&file, offset + state_len + (samples * VALUE_BYTES) as u64),
            )?;
            let checksum = self.state.get_mut().wave.load(&file, offset)?;
            self.samples.resize(samples, Complex::ZERO);
            let frames =
                header.read_records(&file, offset + state_len, checksum, &mut self.samples);
            let frames = processes.agree(frames)?;
            let fits = self.density.as_mut().is_none_or(|it| it.restore(header.clock.step, frames));
            if fits { Ok(header) } else { Err(damaged("its density does not fit its step")) }
        });
        let Header { clock, log, snapshots, .. } = header.map_err(|error| error.in_file(&path))?;
        self.log = processes.agree(folder.as_deref().map(|it| Log::reopen(it, log)).transpose())?;
        (self.clock, self.saved) = (clock, Some(clock.step));
        Ok(Some(snapshots))
    }

    pub(crate) fn write_checkpoint(&mut self) -> Result<()> {
        let Self { identity, folder, saved, clock, .. } = self;
        if self.settings.folder.is_none() || *saved == Some(clock.step) {
            return Ok(());
        }
        let mut own = self.state.get_mut().wave.stored()?;
        let frames = self.density.as_ref().map_or(&[][..], Density::values);
        self.processes.gather_on_root(&mut own, |state| {
            let (folder, log) =
                folder.as_deref().zip(self.log.as_mut()).expect("the root has both");
            let density_values = frames.len() as u64;
            let snapshots = self.snapshots.as_ref().map_or(Mark::default(), Snapshots::mark);
            let (run, clock) = (identity.clone(), *clock);
            let header = Header { run, clock, log: log.mark(), snapshots, density_values };
            let checkpoint =
                folder.stage(CHECKPOINT, |out| header.write(state, &self.samples, frames, out))?;
            if saved.is_some() {
                self.snapshots.iter().try_for_each(Snapshots::sync)?;
                return log.sync().and_then(|()| folder.publish(vec![checkpoint]));
            }
            let rows = folder.stage(LOG, |out| log.copy_to(out))?;
            folder.replace_results(&[CHECKPOINT, SNAPSHOTS], vec![rows, checkpoint])?;
            Log::reopen(folder, header.log).map(|named| *log = named)
        })?;
        *saved = Some(clock.step);
        Ok(())
    }
}
