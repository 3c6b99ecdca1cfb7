//! `nshape levels`.

use std::io;
use std::path::Path;

use nshape_tdse::internal::{npy_header, single};
use nshape_tdse::{Grid, System};

use crate::arguments::Levels;
use crate::diagnostic::{Diagnostic, Result, tell};
use crate::memory::Budget;
use crate::plot::{self, States};
use crate::run_file::{self, Atom, Inputs};
use crate::write::atomic::{folder_of, unless_closed, write_file};
use crate::write::{npy, text};

/// The arrays on the grid that inverse iteration takes: the matrix, two vectors and scratch.
const ARRAYS_FOR_A_STATE: usize = 6;

pub fn run(arguments: &Levels) -> Result<()> {
    let (name, text) = run_file::open(&arguments.run)?;
    let energies = Atom::read(&text)
        .and_then(|atom| find(&atom, arguments).map_err(|error| error.on_line_of(&atom.lines)))
        .map_err(|error| error.in_file(name))?;
    let energies: Vec<_> = energies.into_iter().map(|energy| energy * arguments.unit).collect();
    unless_closed(Path::new("<stdout>"), text::write(&mut io::stdout().lock(), &[energies], b' '))
}

/// Gives the energies, and writes the states if they are asked for.
fn find(atom: &Atom, &Levels { ref run, count, ref output, .. }: &Levels) -> Result<Vec<f64>> {
    let (grid, points) = (atom.grid, atom.grid.points());
    if count > points {
        let message = format!("a grid of {points} points has only {points} levels; lower --count");
        return Err(Diagnostic::new(message).about("points"));
    }
    output.as_deref().map(|path| check_output(path, atom, folder_of(run))).transpose()?;
    let arrays = atom.arrays() + if output.is_some() { ARRAYS_FOR_A_STATE } else { 0 };
    let values = points.saturating_mul(arrays).saturating_add(count);
    Budget::available()
        .claim(values, size_of::<f64>(), &format!("a grid of {points} points"))
        .map_err(|error| error.about("points"))?;
    let system = Inputs { folder: folder_of(run), grid, processes: &single() }.system(atom)?;
    let levels = system.levels(count)?;
    levels.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    if let Some(path) = output {
        write_states(&system, grid, &levels.energies, path)?;
    }
    Ok(levels.energies)
}

/// Refuses a slip in `-o` before the work. The inputs of the `atom` are in `folder`.
fn check_output(path: &Path, atom: &Atom, folder: &Path) -> Result<()> {
    let output = path.canonicalize().ok();
    let inputs = [&atom.potential, &atom.mass].into_iter().filter_map(|it| it.file());
    let message =
        match inputs.flat_map(|it| folder.join(it).canonicalize()).any(|it| Some(it) == output) {
            true => "the states would replace this input; give -o another name",
            _ if path.exists() && !path.is_file() => "this is not a file; give -o another name",
            _ if !folder_of(path).is_dir() => "cannot write it: its folder does not exist",
            _ => return Ok(()),
        };
    Err(Diagnostic::new(message).in_file(path.display()))
}

/// Finds and writes one state at a time, and then draws them.
fn write_states(system: &System, grid: Grid, energies: &[f64], path: &Path) -> Result<()> {
    let (mut picture, mut failure) = (States::new(grid, system.potential()), None);
    let written = write_file(path, &mut |out| {
        out.write_all(&npy_header("f8", &[energies.len() as u64, grid.points() as u64]))?;
        for (level, &energy) in energies.iter().enumerate() {
            let found = system.eigenstate(level).inspect_err(|error| failure = Some(error.clone()));
            let state = found.map_err(io::Error::other)?;
            picture.add(energy, &state);
            npy::write_rows(out, &[state])?;
        }
        Ok(())
    });
    failure.map_or(written, |error| Err(error.into()))?;
    let path = path.with_extension("png");
    match plot::png_or_warning(&path, &|canvas| picture.draw(canvas)) {
        Some(png) => write_file(&path, &mut |out| out.write_all(&png)),
        None => Ok(()),
    }
}
