//! Files that appear whole or not at all, and pipes.

use std::io;
use std::path::Path;

pub use nshape_tdse::internal::{Staged, folder_of, unwritable, write_buffered};

use crate::diagnostic::Result;

/// How the name of a file starts until it is whole.
pub const UNFINISHED: &str = ".nshape-";

/// Lets a write to a pipe succeed if the reader left early, as `head` does: it has all it wanted.
pub fn unless_closed(name: &Path, outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(unwritable(name, &error))?,
        _ => Ok(()),
    }
}
