//! The rows of observables so far, as a file of CSV.
//!
//! They are only ever appended, so a checkpoint need not copy them: it notes their length and
//! checksum, and resuming cuts off what came later. Until a run's first checkpoint they are in a
//! file without a name, which vanishes however the process ends.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crc32fast::Hasher;

use super::folder::{Folder, LOG};
use super::format::damaged;
use crate::error::{Result, unreadable, unwritable};
use crate::observables::Observables;

/// The length and the checksum of a file that only grows, at some moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark {
    pub bytes: u64,
    pub checksum: u32,
}

pub struct Log {
    path: PathBuf,
    file: Checksummed<BufWriter<File>>,
}

impl Log {
    /// A log without a name, which holds the header.
    pub fn begin(folder: &Folder, has_vectors: bool) -> Result<Self> {
        let file =
            tempfile::tempfile_in(&folder.path).map_err(|it| unwritable(&folder.path, &it))?;
        let file = Checksummed::new(BufWriter::new(file));
        let mut log = Self { path: folder.path.join(LOG), file };
        log.append(&Observables::csv_header(has_vectors)).map(|()| log)
    }

    /// Opens the folder's log to go on from `mark`.
    pub fn reopen(folder: &Folder, mark: Mark) -> Result<Self> {
        let path = folder.path.join(LOG);
        let Checksummed { inner, bytes, hasher } = Checksummed::up_to(&path, 0, mark)?;
        inner.set_len(bytes).map_err(|error| unwritable(&path, &error))?;
        Ok(Self { path, file: Checksummed { inner: BufWriter::new(inner), bytes, hasher } })
    }

    pub fn append(&mut self, line: &str) -> Result<()> {
        self.file.write_all(line.as_bytes()).map_err(|error| unwritable(&self.path, &error))
    }

    pub fn mark(&self) -> Mark {
        self.file.mark()
    }

    /// Commits the rows to the disk, as must happen before a checkpoint refers to them.
    pub fn sync(&mut self) -> Result<()> {
        let synced = self.file.flush().and_then(|()| self.file.inner.get_ref().sync_data());
        synced.map_err(|error| unwritable(&self.path, &error))
    }

    pub fn copy_to(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.replay(|text| io::copy(text, out).map(drop))
    }

    pub fn rows(&mut self) -> Result<Vec<Observables>> {
        let changed = || io::Error::other("it was changed during the run");
        let parse = |line: io::Result<String>| Observables::from_csv(&line?).ok_or_else(changed);
        let rows = self.replay(|text| text.lines().skip(1).map(parse).collect());
        rows.map_err(|error| unreadable(error).in_file(&self.path))
    }

    fn replay<T>(&mut self, read: impl FnOnce(&mut dyn BufRead) -> io::Result<T>) -> io::Result<T> {
        let Checksummed { inner: file, bytes, .. } = &mut self.file;
        file.rewind()?;
        let outcome = read(&mut BufReader::new(file.get_ref().take(*bytes)));
        file.seek(SeekFrom::Start(*bytes)).and(outcome)
    }
}

/// A reader or writer, with the length and the CRC-32 of what has passed through it.
pub struct Checksummed<T> {
    pub inner: T,
    pub bytes: u64,
    pub hasher: Hasher,
}

impl Checksummed<File> {
    /// Opens a part of a checkpoint, and reads from `offset` to its `mark`, which must be right.
    pub fn up_to(path: &Path, offset: u64, mark: Mark) -> Result<Self> {
        let open = || {
            let mut read = Self::new(File::options().read(true).write(true).open(path)?);
            read.inner.seek(SeekFrom::Start(offset))?;
            io::copy(&mut (&mut read).take(mark.bytes), &mut io::sink()).map(|_| read)
        };
        let damaged = |fault: &str| damaged(&format!("this part of it {fault}")).in_file(path);
        let read = open().map_err(|error| damaged(&format!("cannot be opened ({error})")))?;
        if read.mark() == mark { Ok(read) } else { Err(damaged("has been changed or cut short")) }
    }
}

impl<T> Checksummed<T> {
    pub fn new(inner: T) -> Self {
        Self { inner, bytes: 0, hasher: Hasher::new() }
    }

    pub fn mark(&self) -> Mark {
        Mark { bytes: self.bytes, checksum: self.hasher.clone().finalize() }
    }

    fn count(&mut self, bytes: &[u8]) {
        self.hasher.update(bytes);
        self.bytes += bytes.len() as u64;
    }
}

impl<T: Read> Read for Checksummed<T> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.inner.read(bytes).inspect(|&len| self.count(&bytes[..len]))
    }
}

impl<T: Write> Write for Checksummed<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&len| self.count(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
