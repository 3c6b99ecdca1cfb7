//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Result, unwritable};

/// A file that is complete on disk under a temporary name. Dropping it removes it.
pub struct Staged {
    file: NamedTempFile,
    target: PathBuf,
}

impl Staged {
    /// Writes what is to become `path`, beside it under a name that starts with `prefix`.
    pub fn write(
        prefix: &str,
        path: &Path,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        let stage = || {
            // Following a symbolic link replaces the file behind it, and leaves the link.
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
            let file = temporary_beside(&target, prefix)?;
            write_buffered(file.as_file(), |out| fill(out))?;
            // Some file systems report a full disk only now.
            file.as_file().sync_all()?;
            Ok(Self { file, target })
        };
        stage().map_err(|error| unwritable(path, &error))
    }

    /// Gives the file its name, in place of any file that had it.
    pub fn publish(self) -> Result<()> {
        let Self { file, target } = self;
        file.persist(&target).map(drop).map_err(|failure| unwritable(&target, &failure.error))
    }
}

/// Lets `fill` write through a buffer, and reports a failure of the last flush too.
pub fn write_buffered<W: Write>(
    out: W,
    fill: impl FnOnce(&mut BufWriter<W>) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    fill(&mut out)?;
    out.flush()
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn temporary_beside(target: &Path, prefix: &str) -> io::Result<NamedTempFile> {
    // Opened like any new file, it gets the user's usual permissions and not a temporary's 0600.
    let file = tempfile::Builder::new()
        .prefix(prefix)
        .suffix(".partial")
        .make_in(folder_of(target), |path| File::create_new(path))?;
    if let Ok(replaced) = fs::metadata(target) {
        // Not every file system has permissions, and that is no reason to lose the result.
        let _ = file.as_file().set_permissions(replaced.permissions());
    }
    Ok(file)
}

/// The bytes that are free for a file at `path`, and the most that this process may give one file.
#[cfg(unix)]
pub fn room(path: &Path) -> Option<(f64, f64)> {
    use rustix::process::{Resource, getrlimit};

    let path = if path.exists() { path } else { folder_of(path) };
    // Some network file systems report no size at all.
    let disk = rustix::fs::statvfs(path).ok().filter(|disk| disk.f_blocks > 0)?;
    let limit = getrlimit(Resource::Fsize).current.map_or(f64::INFINITY, |bytes| bytes as f64);
    Some((disk.f_bavail as f64 * disk.f_frsize as f64, limit))
}

/// Other systems report a lack of room only when a write fails.
#[cfg(not(unix))]
pub fn room(_: &Path) -> Option<(f64, f64)> {
    None
}
