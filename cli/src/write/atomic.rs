//! Files that appear whole or not at all, and pipes.

use std::io::{self, Write};
use std::path::Path;

pub use nshape_tdse::internal::{Staged, folder_of, unwritable, write_buffered};

use crate::diagnostic::Result;
use crate::interruption::Interruption;

/// How the name of a file starts until it is whole.
pub const UNFINISHED: &str = ".nshape-";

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
