//! Files that appear whole or not at all, and pipes.

use std::io::{self, Write};
use std::path::Path;

use indicatif::BinaryBytes;
use nshape_tdse::internal::room;
pub use nshape_tdse::internal::{Staged, folder_of, unwritable, write_buffered};

use crate::diagnostic::{Diagnostic, Result};
use crate::interruption::Interruption;

/// How the name of a file starts until it is whole.
pub const UNFINISHED: &str = ".nshape-";

/// Refuses a `path` where no file can be made, so that the slip shows before the work.
pub fn check_creatable(path: &Path) -> Result<()> {
    let refuse = |message| Err(Diagnostic::new(message).in_file(path.display()));
    // `file_name` overlooks a slash at the end.
    let name = path.file_name().map(|name| name.as_encoded_bytes());
    if path.is_dir() {
        return refuse("this is a folder; give -o the name of a file");
    } else if !name.is_some_and(|name| path.as_os_str().as_encoded_bytes().ends_with(name)) {
        return refuse("this names a folder; give -o the name of a file");
    } else if !folder_of(path).is_dir() {
        return refuse("cannot write it: its folder does not exist; make the folder first");
    }
    let target = match path.canonicalize() {
        Err(error) if error.kind() == io::ErrorKind::InvalidFilename => Err(error),
        found => Ok(found.unwrap_or_else(|_| path.to_owned())),
    };
    let trial = target.and_then(|target| tempfile::tempfile_in(folder_of(&target)));
    Ok(trial.map(drop).map_err(|error| unwritable(path, &error))?)
}

/// Refuses a file of so many `bytes` if the disk or `ulimit -f` leaves no room for it.
pub fn check_room(path: &Path, bytes: u64) -> Result<()> {
    let most = room(path).map_or(u64::MAX, |(free, limit)| free.min(limit) as u64);
    if bytes <= most {
        return Ok(());
    }
    let (size, most) = (BinaryBytes(bytes), BinaryBytes(most));
    let message = format!("it would take {size}, and there is room for {most}");
    Err(Diagnostic::new(message).in_file(path.display()))
}

/// Writes a whole file. After Ctrl-C or SIGTERM, what there is of it is removed before the end.
pub fn write_file(
    path: &Path,
    fill: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let interruption = Interruption::default();
    interruption.listen()?;
    let staged = Staged::write(UNFINISHED, path, |out| fill(&mut interruption.guard(out)));
    if interruption.has_come() {
        drop(staged);
        interruption.end_process();
    }
    Ok(staged?.publish()?)
}

/// Lets a write to a pipe succeed if the reader left early, as `head` does: it has all it wanted.
pub fn unless_closed(name: &Path, outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(unwritable(name, &error))?,
        _ => Ok(()),
    }
}
