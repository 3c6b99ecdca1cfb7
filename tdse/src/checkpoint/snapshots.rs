//! The states so far, as one `.npy` file that grows.
//!
//! Its header counts a frame only once that is whole, so the file can be read at any time. Like the
//! [log](super::log), a checkpoint notes the length and the checksum of the frames, and resuming
//! cuts off what came later.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::folder::{Folder, SNAPSHOTS};
use super::log::{Checksummed, Mark};
use super::staged::room;
use crate::error::{Result, binary_size, require, unwritable};
use crate::npy::npy_header;
use crate::processes::Writer;
use crate::wave::VALUE_BYTES;

pub struct Snapshots {
    path: PathBuf,
    /// That of a frame.
    shape: Vec<u64>,
    /// It has counted the frames, and not the header.
    file: Checksummed<File>,
    /// Where the last whole frame ends.
    whole: Mark,
}

fn header(frames: u64, shape: &[u64]) -> Vec<u8> {
    npy_header("c16", &[&[frames], shape].concat())
}

fn frame_bytes(shape: &[u64]) -> u64 {
    shape.iter().product::<u64>() * VALUE_BYTES as u64
}

impl Snapshots {
    /// Opens the folder's file to go on from `mark`. If that is before the first frame, it is made.
    pub fn open(folder: &Folder, shape: Vec<u64>, mark: Mark) -> Result<Self> {
        let (path, empty) = (folder.path.join(SNAPSHOTS), header(0, &shape));
        if mark.bytes == 0 {
            folder.publish(vec![folder.stage(SNAPSHOTS, |out| out.write_all(&empty))?])?;
        }
        let file = Checksummed::up_to(&path, empty.len() as u64, mark)?;
        let mut snapshots = Self { path, shape, file, whole: mark };
        snapshots.settle().map_err(|error| unwritable(&snapshots.path, &error))?;
        Ok(snapshots)
    }

    /// Refuses a run whose file of so many `frames` cannot fit.
    pub fn check_room(folder: &Folder, frames: u64, shape: &[u64]) -> Result<()> {
        let (path, frame) = (folder.path.join(SNAPSHOTS), frame_bytes(shape) as f64);
        let size = frames as f64 * frame + header(frames, shape).len() as f64;
        // The file that is there is either the start of this one, or will make way for it.
        let held = fs::metadata(&path).map_or(0.0, |about| about.len() as f64);
        let Some((free, limit)) = room(&path) else { return Ok(()) };
        // Two checkpoints, or one and the final state, share the disk with it.
        let most = (free + held - 2.0 * frame).clamp(0.0, limit);
        let too_large = format_args!(
            "would take {} in {frames} frames, and {} has room for {}; \
             raise snapshots, or lower steps",
            binary_size(size),
            folder.path.display(),
            binary_size(most),
        );
        require(size <= most, "snapshots", too_large)
    }

    pub fn mark(&self) -> Mark {
        self.whole
    }

    /// Adds a frame. If that fails, the file keeps the earlier ones.
    pub fn append(&mut self, state: &mut Writer<'_>) -> Result<()> {
        let written = state(&mut self.file).map(|()| self.whole = self.file.mark());
        written.and(self.settle()).map_err(|error| unwritable(&self.path, &error))
    }

    /// Commits the frames to the disk, as must happen before a checkpoint refers to them.
    pub fn sync(&self) -> Result<()> {
        self.file.inner.sync_data().map_err(|error| unwritable(&self.path, &error))
    }

    /// Makes the header count the whole frames, and ends the file after them.
    fn settle(&mut self) -> io::Result<()> {
        let frames = self.whole.bytes / frame_bytes(&self.shape);
        let (file, header) = (&mut self.file.inner, header(frames, &self.shape));
        let end = header.len() as u64 + self.whole.bytes;
        file.rewind()?;
        file.write_all(&header)?;
        file.set_len(end)?;
        file.seek(SeekFrom::Start(end)).map(drop)
    }
}
