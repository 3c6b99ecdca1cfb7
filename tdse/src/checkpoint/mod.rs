//! Writing checkpoints, and going on from them.
//!
//! At every instant, the checkpoint in the folder is whole and has its rows on the disk.

pub mod folder;
mod format;
mod identity;
pub mod log;
pub mod staged;

use std::fs::File;

use self::folder::{CHECKPOINT, LOG};
use self::format::{Header, damaged};
pub use self::identity::Identity;
use self::log::Log;
use crate::density::Density;
use crate::error::{Error, ErrorKind, Result, unreadable};
use crate::run::Run;
use crate::slab::{VALUE_BYTES, write_values};

impl Run {
    /// Goes on from the checkpoint in the folder, or else begins a log. Tells if it resumed.
    pub(crate) fn open_checkpoints(&mut self) -> Result<bool> {
        let Some(path) = self.settings.folder.as_ref().map(|it| it.join(CHECKPOINT)) else {
            return Ok(false);
        };
        let (processes, folder) = (&self.processes, &self.folder);
        folder.iter().for_each(|folder| folder.remove_unfinished());
        let found = folder.as_ref().is_some_and(|folder| folder.holds(CHECKPOINT));
        if processes.first_with(found && !self.settings.overwrite).is_none() {
            self.log = processes.agree(folder.as_deref().map(Log::begin).transpose())?;
            return Ok(false);
        }

        let state_len = self.slab.get_mut().system().grid.points as u64 * VALUE_BYTES as u64;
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
            header.check_length(&file, offset + state_len).map(|()| (file, header, offset))
        };
        let header = processes.agree(open()).and_then(|(file, header, offset)| {
            let checksum = self.slab.get_mut().load(&file, offset)?;
            let frames =
                processes.agree(header.read_frames(&file, offset + state_len, checksum))?;
            let fits = self.density.as_mut().is_none_or(|it| it.restore(header.clock.step, frames));
            if fits { Ok(header) } else { Err(damaged("its density does not fit its step")) }
        });
        let Header { clock, log, .. } = header.map_err(|error| error.in_file(&path))?;
        self.log = processes.agree(folder.as_deref().map(|it| Log::reopen(it, log)).transpose())?;
        (self.clock, self.saved) = (clock, Some(clock.step));
        Ok(true)
    }

    pub(crate) fn write_checkpoint(&mut self) -> Result<()> {
        let Self { identity, folder, saved, clock, .. } = self;
        if self.settings.folder.is_none() || *saved == Some(clock.step) {
            return Ok(());
        }
        let (own, frames) =
            (self.slab.get_mut().state()?, self.density.as_ref().map_or(&[][..], Density::values));
        self.processes.gather_on_root(&mut |out| write_values(own, out), |state| {
            let (folder, log) =
                folder.as_deref().zip(self.log.as_mut()).expect("the root has both");
            let density_values = frames.len() as u64;
            let header =
                Header { run: identity.clone(), clock: *clock, log: log.mark(), density_values };
            let checkpoint = folder.stage(CHECKPOINT, |out| header.write(state, frames, out))?;
            if saved.is_some() {
                return log.sync().and_then(|()| folder.publish(vec![checkpoint]));
            }
            let rows = folder.stage(LOG, |out| log.copy_to(out))?;
            folder.replace_results(&[CHECKPOINT], vec![rows, checkpoint])?;
            Log::reopen(folder, header.log).map(|named| *log = named)
        })?;
        *saved = Some(clock.step);
        Ok(())
    }
}
