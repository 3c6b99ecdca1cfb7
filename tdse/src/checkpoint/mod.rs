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
use std::io::Write;

use self::folder::{CHECKPOINT, LOG, SNAPSHOTS};
use self::format::{Header, damaged};
pub use self::identity::Identity;
use self::log::{Log, Mark};
use self::snapshots::Snapshots;
use crate::density::Density;
use crate::error::{Error, ErrorKind, Result, unreadable};
use crate::laser::Clock;
use crate::processes::Writer;
use crate::run::Run;
use crate::slab::{VALUE_BYTES, write_values};

impl Run {
    /// Goes on from the checkpoint in the folder, or else takes the records of step 0.
    pub(crate) fn open_records(&mut self) -> Result<()> {
        let points = self.slab.get_mut().system().grid.points as u64;
        self.folder.iter().for_each(|folder| folder.remove_unfinished());
        if let Some(every) = self.settings.snapshots {
            let (folder, frames) = (self.folder.as_deref(), self.settings.steps / every + 1);
            let room = folder.map(|folder| Snapshots::check_room(folder, frames, points));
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
        let opened = self.folder.as_deref().map(|folder| Snapshots::open(folder, points, mark));
        self.snapshots = self.processes.agree(opened.transpose())?;
        // The first checkpoint comes before the first frame.
        if mark.bytes == 0 { self.take_snapshot() } else { Ok(()) }
    }

    /// Adds the state to the snapshots, if one is due.
    pub(crate) fn take_snapshot(&mut self) -> Result<()> {
        let Clock { step, vector_potential } = self.clock;
        if self.settings.snapshots.is_none_or(|every| !step.is_multiple_of(every)) {
            return Ok(());
        }
        let slab = &*self.slab.get_mut();
        let state = slab.state()?;
        let mut own = |out: &mut dyn Write| slab.write_state(state, vector_potential, out);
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
        let (processes, folder) = (&self.processes, &self.folder);
        let found = folder.as_ref().is_some_and(|folder| folder.holds(CHECKPOINT));
        if processes.first_with(found && !self.settings.overwrite).is_none() {
            self.log = processes.agree(folder.as_deref().map(Log::begin).transpose())?;
            return Ok(None);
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
        let (own, frames) =
            (self.slab.get_mut().state()?, self.density.as_ref().map_or(&[][..], Density::values));
        self.processes.gather_on_root(&mut |out| write_values(own, out), |state| {
            let (folder, log) =
                folder.as_deref().zip(self.log.as_mut()).expect("the root has both");
            let density_values = frames.len() as u64;
            let snapshots = self.snapshots.as_ref().map_or(Mark::default(), Snapshots::mark);
            let (run, clock) = (identity.clone(), *clock);
            let header = Header { run, clock, log: log.mark(), snapshots, density_values };
            let checkpoint = folder.stage(CHECKPOINT, |out| header.write(state, frames, out))?;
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
