//! `nshape solve` for a system that does not fit in memory.

use std::io::{self, BufReader, Seek};

use indicatif::{BinaryBytes, ProgressBar};
use nshape::stream::{Error, Solver, Source};
use nshape::{Float, Options, Path};

use super::arrays::Arrays;
use super::destination::Destination;
use crate::column::Scalar;
use crate::diagnostic::{Diagnostic, Result, tell};
use crate::progress;
use crate::write::atomic::unwritable;

/// Solves within `memory` bytes.
///
/// The solution gathers in a file without a name, which vanishes however the process ends. It goes
/// to its destination only once it has passed its check.
pub fn run<T: Scalar + Float>(
    arrays: &Arrays,
    destination: &Destination,
    memory: u64,
    options: Options,
) -> Result<()> {
    let (shape, folder) = (arrays.shape(), destination.temporary_folder());
    let mut spill = tempfile::tempfile_in(&folder).map_err(|it| unwritable(&folder, &it))?;
    let bar = progress::bar("rows read", 0, 2 * shape.rows as u64);
    let mut source = WithProgress { arrays, bar };

    let solver = Solver::new(memory.try_into().unwrap_or(usize::MAX))
        .with_temporary_folder(&folder)
        .with_options(options);
    let outcome = solver.solve::<T>(&mut source, |first, columns| {
        if first == 0 {
            spill.set_len(0).and_then(|()| spill.rewind())?;
        }
        destination.format.write_rows(&mut spill, columns)
    });
    drop(source);
    let path = outcome.map_err(|error| match error {
        Error::Read(error) => error.downcast().unwrap_or_else(|error| arrays.blame(error)),
        Error::Write(error) => destination.unwritable(&error),
        Error::Temporary(_) => Diagnostic::new(error).in_file(folder.display()),
        Error::Budget { needed, .. } => arrays.blame(format_args!(
            "not enough memory: even in pieces it needs {}, and {} is allowed or available",
            BinaryBytes(needed as u64),
            BinaryBytes(memory),
        )),
        Error::Solve(error) => arrays.blame(super::refusal(error)),
        other => arrays.blame(other),
    })?;

    destination.write_with(T::KIND, shape, &mut |out| {
        spill.rewind()?;
        io::copy(&mut BufReader::with_capacity(1 << 20, &spill), out).map(drop)
    })?;
    arrays.origin().warn_of(path);
    let how = if path != Path::Fast { ", with pivoting" } else { "" };
    tell(format_args!("note: solved from disk{how}; the error was not bounded"));
    Ok(())
}

/// The files, with a bar that counts what is read.
struct WithProgress<'a> {
    arrays: &'a Arrays,
    bar: ProgressBar,
}

impl<T: Scalar> Source<T> for WithProgress<'_> {
    fn rows(&self) -> usize {
        self.arrays.shape().rows
    }

    fn sides(&self) -> usize {
        self.arrays.shape().columns
    }

    fn cyclic(&self) -> bool {
        self.arrays.cyclic
    }

    fn read(&mut self, first: usize, columns: &mut [&mut [T]]) -> io::Result<()> {
        // Pivoting may take a third pass.
        if Some(self.bar.position()) == self.bar.length() {
            self.bar.inc_length(self.arrays.shape().rows as u64);
        }
        self.bar.inc(columns[0].len() as u64);
        self.arrays.read(first, columns).map_err(io::Error::other)
    }
}
