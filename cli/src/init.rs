//! `nshape init`: a commented run file to start from.

use std::io::{self, Write};
use std::path::Path;

use crate::diagnostic::{Diagnostic, Result, tell};
use crate::write::atomic::{Staged, UNFINISHED, unless_closed};

const LINE: &str = include_str!("templates/line.toml");
const ATOM: &str = include_str!("templates/atom.toml");

pub fn run(path: &Path, is_atom: bool) -> Result<()> {
    let template = if is_atom { ATOM } else { LINE };
    if path.as_os_str() == "-" {
        return unless_closed(Path::new("<stdout>"), io::stdout().write_all(template.as_bytes()));
    }
    if path.symlink_metadata().is_ok() {
        let message = "it exists already; remove it, or give another name";
        return Err(Diagnostic::new(message).in_file(path.display()));
    }
    Staged::write(UNFINISHED, path, |out| out.write_all(template.as_bytes()))?.publish()?;
    tell(format_args!("wrote {0}; run it with: nshape propagate {0} -o out", path.display()));
    Ok(())
}
