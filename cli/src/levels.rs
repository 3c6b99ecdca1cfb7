//! `nshape levels`.

use std::io;
use std::path::Path;

use nshape_tdse::System;
use nshape_tdse::internal::single;

use crate::arguments::Levels;
use crate::diagnostic::{Diagnostic, Result, tell};
use crate::memory::Budget;
use crate::run_file::{self, Atom, Inputs};
use crate::write::atomic::{folder_of, unless_closed};
use crate::write::text;

pub fn run(arguments: &Levels) -> Result<()> {
    let (name, text) = run_file::open(&arguments.run)?;
    let levels = Atom::read(&text)
        .and_then(|atom| find(&atom, arguments).map_err(|error| error.on_line_of(&atom.lines)))
        .map_err(|error| error.in_file(name))?;
    levels.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    let outcome = text::write(&mut io::stdout().lock(), &[levels.energies], b' ');
    unless_closed(Path::new("<stdout>"), outcome)
}

fn find(atom: &Atom, &Levels { ref run, count, .. }: &Levels) -> Result<nshape_tdse::Levels> {
    let (grid, points) = (atom.grid, atom.grid.points());
    if count > points {
        let message = format!("a grid of {points} points has only {points} levels; lower --count");
        return Err(Diagnostic::new(message).about("points"));
    }
    Budget::available()
        .claim(points + count, size_of::<f64>(), &format!("a grid of {points} points"))
        .map_err(|error| error.about("points"))?;
    let inputs = Inputs { folder: folder_of(run), grid, processes: &*single() };
    Ok(System::new(grid, inputs.open(&atom.potential)?)?.levels(count)?)
}
