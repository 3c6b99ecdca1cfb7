//! The folder of a run: whose it is, and the order in which its files come and go.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::staged::Staged;
use crate::error::{Error, ErrorKind, Result, unwritable};

/// The name of the checkpoint.
pub const CHECKPOINT: &str = "checkpoint.bin";

/// The name of the rows of observables that go with it.
pub const LOG: &str = "checkpoint.csv";

/// The name of the states that go with it, if the settings ask for any.
pub const SNAPSHOTS: &str = "snapshots.npy";

/// How the name of a file starts until it is whole.
const UNFINISHED: &str = ".nshape-run-";

/// A folder that no other run is writing to.
pub struct Folder {
    pub(super) path: PathBuf,
    results: &'static [&'static str],
    created: bool,
    lock: Option<File>,
}

impl Folder {
    /// Makes the folder if need be. The `results` of an earlier run go with its checkpoint.
    pub fn lock(path: &Path, results: &'static [&'static str]) -> Result<Self> {
        let refuse = |kind, message: &str| Error::new(kind, message).in_file(path);
        let created = !path.exists();
        if !created && !path.is_dir() {
            return Err(refuse(ErrorKind::NotAFolder, "this is a file"));
        }
        let failed = |it| Error::new(ErrorKind::Io, it).context("cannot create the folder");
        fs::create_dir_all(path).map_err(|error| failed(error).in_file(path))?;
        // Windows and some network file systems cannot lock a folder. There the run goes without.
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return Err(refuse(ErrorKind::FolderInUse, "another run is writing to this folder"));
        }
        Ok(Self { path: path.to_owned(), results, created, lock })
    }

    /// Removes what killed runs were writing, each piece of which may be as large as the state.
    pub(super) fn remove_unfinished(&self) {
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(UNFINISHED) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    /// Whether there is anything of that name.
    pub fn holds(&self, name: &str) -> bool {
        self.path.join(name).symlink_metadata().is_ok()
    }

    /// Writes what is to become the file `name`.
    pub fn stage(
        &self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Staged> {
        Staged::write(UNFINISHED, &self.path.join(name), fill)
    }

    /// Gives files their names, in an order that holds also if the power fails.
    pub(super) fn publish(&self, files: Vec<Staged>) -> Result<()> {
        files.into_iter().try_for_each(|file| file.publish().map(|()| self.sync()))
    }

    /// Puts `files` in the place of all earlier results, and of the files named `besides`.
    pub fn replace_results(&self, besides: &[&str], files: Vec<Staged>) -> Result<()> {
        let paths = self.results.iter().chain(besides).map(|name| self.path.join(name));
        // A symbolic link stays, because a staged file replaces what is behind it.
        for path in paths.filter(|path| !path.is_symlink()) {
            match fs::remove_file(&path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => {
                    return Err(unwritable(&path, &error));
                }
                _ => {}
            }
        }
        self.sync();
        self.publish(files)
    }

    /// Commits the names in the folder to the disk, where the file system can do that.
    fn sync(&self) {
        let _ = self.lock.as_ref().map(File::sync_all);
    }
}

impl Drop for Folder {
    /// Takes back a folder that was made for a run that failed. One that holds files stays.
    fn drop(&mut self) {
        if self.created {
            let _ = fs::remove_dir(&self.path);
        }
    }
}
