//! `nshape levels`.

use std::io;
use std::path::Path;

use nshape_tdse::internal::{npy_header, single};
use nshape_tdse::{Grid, Warning};

use crate::arguments::Levels;
use crate::diagnostic::{Diagnostic, Result, tell};
use crate::memory::Budget;
use crate::plot::{self, States};
use crate::run_file::{self, Inputs, Model};
use crate::write::atomic::{check_creatable, check_room, folder_of, unless_closed, write_file};
use crate::write::{npy, text};

/// The arrays on the grid that inverse iteration takes: the matrix, two vectors and scratch.
const ARRAYS_FOR_A_STATE: usize = 6;

/// The arrays of an atom and of the one at half its spacing, and those for the state of one thread.
const ARRAYS_FOR_AN_ATOM: usize = 6;
const ARRAYS_FOR_A_THREAD: usize = 8;

/// Gives the state of a level.
type Finder<'a> = dyn Fn(usize) -> std::result::Result<Vec<f64>, nshape_tdse::Error> + 'a;

pub fn run(arguments: &Levels) -> Result<()> {
    let (name, text) = run_file::open(&arguments.run)?;
    let energies = Model::read(&text)
        .and_then(|model| find(&model, arguments).map_err(|error| error.on_line_of(&model.lines)))
        .map_err(|error| error.in_file(name))?;
    let energies: Vec<_> = energies.into_iter().map(|energy| energy * arguments.unit).collect();
    unless_closed(Path::new("<stdout>"), text::write(&mut io::stdout().lock(), &[energies], b' '))
}

/// Gives the energies, and writes the states if they are asked for.
fn find(model: &Model, &Levels { ref run, count, l, ref output, .. }: &Levels) -> Result<Vec<f64>> {
    if l.is_some() && model.sphere.is_none() {
        return Err(
            Diagnostic::new("--l needs geometry = \"spherical\" in [grid]").about("geometry")
        );
    }
    let (grid, points) = (model.grid, model.grid.points());
    if count > points {
        let message = format!("a grid of {points} points has only {points} levels; lower --count");
        return Err(Diagnostic::new(message).about("points"));
    }
    if let Some(path) = output {
        check_output(path, model, folder_of(run))?;
        let values = (count as u64).saturating_mul(points as u64);
        let bytes = values.saturating_mul(8).saturating_add(header(count, grid).len() as u64);
        check_room(path, bytes).map_err(|it| it.with_advice("lower --count, or leave out -o"))?;
    }
    let arrays = model.arrays() + if output.is_some() { ARRAYS_FOR_A_STATE } else { 0 };
    let of_atom =
        ARRAYS_FOR_AN_ATOM + ARRAYS_FOR_A_THREAD * rayon::current_num_threads().min(count);
    let arrays = arrays + model.sphere.map_or(0, |_| of_atom);
    let values = points.saturating_mul(arrays).saturating_add(count);
    Budget::available()
        .claim(values, size_of::<f64>(), &format!("a grid of {points} points"))
        .map_err(|error| error.about("points"))?;
    let inputs = Inputs { folder: folder_of(run), grid, processes: &single() };
    let warn = |warning: &Warning| tell(format_args!("warning: {warning}"));
    let Some(sphere) = model.sphere else {
        let system = inputs.system(model)?;
        let levels = system.levels(count)?;
        levels.warnings.iter().for_each(warn);
        if let Some(path) = output {
            let picture = States::new(grid, system.potential(), false);
            write_states(&|level| system.eigenstate(level), grid, picture, &levels.energies, path)?;
        }
        return Ok(levels.energies);
    };
    let (atom, l) = (inputs.atom(sphere, &model.potential)?, l.unwrap_or(0));
    let levels = atom.levels(l, count)?;
    levels.warnings.iter().for_each(warn);
    if let Some(path) = output {
        let potential = atom.effective_potential(l)?;
        let picture = States::new(grid, &potential, true);
        write_states(&|level| atom.eigenstate(l, level), grid, picture, &levels.energies, path)?;
    }
    Ok(levels.energies)
}

/// Refuses a slip in `-o` before the work. The inputs of the `model` are in `folder`.
fn check_output(path: &Path, model: &Model, folder: &Path) -> Result<()> {
    let output = path.canonicalize().ok();
    let inputs = [&model.potential, &model.mass].into_iter().filter_map(|it| it.file());
    let message =
        match inputs.flat_map(|it| folder.join(it).canonicalize()).any(|it| Some(it) == output) {
            true => "the states would replace this input; give -o another name",
            _ if path.exists() && !path.is_file() => "this is not a file; give -o another name",
            _ => return check_creatable(path),
        };
    Err(Diagnostic::new(message).in_file(path.display()))
}

/// What precedes so many states in their file.
fn header(count: usize, grid: Grid) -> Vec<u8> {
    npy_header("f8", &[count as u64, grid.points() as u64])
}

/// Finds and writes one state at a time, and then draws them.
fn write_states(
    find: &Finder,
    grid: Grid,
    mut picture: States,
    energies: &[f64],
    path: &Path,
) -> Result<()> {
    let mut failure = None;
    let written = write_file(path, &mut |out| {
        out.write_all(&header(energies.len(), grid))?;
        for (level, &energy) in energies.iter().enumerate() {
            let found = find(level).inspect_err(|error| failure = Some(error.clone()));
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
