//! The file that a run can go on from. All numbers in it are little-endian.
//!
//! | bytes | content |
//! |---|---|
//! | 16 | `nshapecheckpoint` |
//! | 4 + 4 | the format, and the length of the header |
//! | that length | the header, in JSON |
//! | 4 | the CRC-32 of all the above |
//! | 16 a point | the state in grid order and in the run's gauge, as complex128 |
//! | 16 a value | with a surface, the samples there of every eighth step from 0, as complex128 |
//! | 4 a value | the frames of the density, as float32 |
//! | 4 | the CRC-32 of the state, the samples and the frames |
//!
//! The state of an atom is all the rows of its mesh for one channel after another, and then two
//! `f64`: the greatest probabilities so far in its highest l and at its wall.
//!
//! Each slab's place in the file follows from its first point, and CRCs of adjacent pieces combine.
//!
//! Each format is a special case of the next. Format 2 has no atom and no surface. Format 1 has no
//! snapshots, and its frames are as close together as its step allows. In all, the steps between frames follow from their number.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use crc32fast::Hasher;
use nshape::Complex;
use serde_json::{Value, json};

use super::Identity;
use super::log::{Checksummed, Mark};
use crate::error::{Error, ErrorKind, Result, unreadable};
use crate::laser::Clock;
use crate::processes::Writer;
use crate::wave::{read_values, write_values};

const MAGIC: &[u8; 16] = b"nshapecheckpoint";
const FORMAT: u32 = 3;

/// Far more than the identity of the largest run file takes.
const MAX_HEADER: u32 = 1 << 24;

pub struct Header {
    pub run: Identity,
    pub clock: Clock,
    pub log: Mark,
    /// That of the frames in the file of snapshots, if there are any.
    pub snapshots: Mark,
    pub density_values: u64,
}

impl Header {
    /// Writes the whole file.
    pub fn write(
        &self,
        state: &mut Writer<'_>,
        samples: &[Complex<f64>],
        frames: &[f32],
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let header = json!({
            "run": self.run.0,
            "step": self.clock.step,
            "vector_potential": self.clock.vector_potential,
            "journal_bytes": self.log.bytes,
            "journal_crc32": self.log.checksum,
            "snapshot_bytes": self.snapshots.bytes,
            "snapshot_crc32": self.snapshots.checksum,
            "density_values": self.density_values,
        })
        .to_string();
        let sizes = [FORMAT, header.len() as u32].map(u32::to_le_bytes);
        let head = [MAGIC, sizes.as_flattened(), header.as_bytes()].concat();
        out.write_all(&head)?;
        out.write_all(&crc32fast::hash(&head).to_le_bytes())?;

        let mut body = Checksummed::new(out);
        state(&mut body)?;
        write_values(samples, &mut body)?;
        let frames: Vec<_> = frames.iter().map(|it| it.to_le_bytes()).collect();
        body.write_all(frames.as_flattened())?;
        body.write_all(&body.mark().checksum.to_le_bytes())
    }

    /// Gives the header, and the number of bytes before the state.
    pub fn read(file: &File) -> Result<(Self, u64)> {
        let mut head = take(file, MAGIC.len() as u64 + 8)?;
        let Some((&[format, length], _)) = head.strip_prefix(MAGIC).map(<[u8]>::as_chunks) else {
            return Err(damaged("it does not begin as one"));
        };
        let [format, length] = [format, length].map(u32::from_le_bytes);
        if !(1..=FORMAT).contains(&format) {
            let message = format!(
                "the checkpoint has format {format}, and this nshape reads up to format {FORMAT}; \
                 unless it is damaged, update nshape"
            );
            return Err(Error::new(ErrorKind::Io, message));
        }
        let start = head.len();
        head.extend(take(file, length.min(MAX_HEADER).into())?);
        if take(file, 4)? != crc32fast::hash(&head).to_le_bytes() {
            return Err(damaged("the checksum of its header is wrong"));
        }
        let header = Self::parse(&head[start..], format);
        Ok((header.ok_or_else(|| damaged("its header is incomplete"))?, head.len() as u64 + 4))
    }

    fn parse(text: &[u8], format: u32) -> Option<Self> {
        let header: Value = serde_json::from_slice(text).ok()?;
        let whole = |key| header.get(key)?.as_u64();
        let vector_potential = header.get("vector_potential")?.as_f64()?;
        let mark = |bytes, checksum| {
            Some(Mark { bytes: whole(bytes)?, checksum: whole(checksum)?.try_into().ok()? })
        };
        Some(Self {
            run: Identity(header.get("run")?.as_object()?.clone()),
            clock: Clock { step: whole("step")?, vector_potential },
            log: mark("journal_bytes", "journal_crc32")?,
            snapshots: match format {
                1 => Mark::default(),
                _ => mark("snapshot_bytes", "snapshot_crc32")?,
            },
            density_values: whole("density_values")?,
        })
    }

    /// Checks the length of a file whose frames start at `offset`.
    pub fn check_length(&self, file: &File, offset: u64) -> Result<()> {
        let expected = self.density_values.saturating_mul(4).saturating_add(offset + 4);
        match file.metadata().map_err(unreadable)?.len() {
            found if found == expected => Ok(()),
            found => Err(damaged(&format!("it has {found} bytes and should have {expected}"))),
        }
    }

    /// Reads the `samples` at `offset` and the frames, and checks them with the checksum of the `state`.
    pub fn read_records(
        &self,
        mut file: &File,
        offset: u64,
        mut state: Hasher,
        samples: &mut [Complex<f64>],
    ) -> Result<Vec<f32>> {
        file.seek(SeekFrom::Start(offset)).map_err(unreadable)?;
        let mut input = Checksummed::new(file);
        read_values(&mut input, samples).map_err(unreadable)?;
        state.combine(&input.hasher);
        let frames = take(file, 4 * self.density_values)?;
        state.update(&frames);
        if take(file, 4)? != state.finalize().to_le_bytes() {
            return Err(damaged("the checksum of its state is wrong"));
        }
        Ok(frames.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect())
    }
}

fn take(file: &File, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = file.take(count).read_to_end(&mut bytes).map_err(unreadable)?;
    if read as u64 == count { Ok(bytes) } else { Err(damaged("it is cut short")) }
}

pub fn damaged(fault: &str) -> Error {
    Error::new(ErrorKind::DamagedCheckpoint, fault).context("the checkpoint is damaged")
}
