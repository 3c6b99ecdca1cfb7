//! The module `nshape::stream`.

use std::fmt::{Debug, Display};
use std::io;
use std::path::PathBuf;

use nshape::stream::{Error, Solver, Source};
use nshape::{Float, Path};

use crate::Auto;

fn solver<P: Into<PathBuf>, T: Float, S: Source<T>, F: FnMut(usize, &[&[T]]) -> io::Result<()>>() {
    let _: fn(usize) -> Solver = Solver::new;
    let _: fn(Solver, P) -> Solver = Solver::with_temporary_folder;
    let _: fn(&Solver, &mut S, F) -> Result<Path, Error> = Solver::solve::<T>;
}

fn source<T, S: Source<T> + ?Sized>() {
    let _: fn(&S) -> usize = S::rows;
    let _: fn(&S) -> usize = S::sides;
    let _: fn(&S) -> bool = S::cyclic;
    let _: fn(&mut S, usize, &mut [&mut [T]]) -> io::Result<()> = S::read;
    implements!(S: Send);
}

fn source_as_object<T>(source: &mut impl Source<T>) -> &mut dyn Source<T> {
    source
}

/// A source with only the required methods, which borrows and is not `Sync`.
struct Least<'a>(&'a mut std::cell::Cell<usize>);

impl<T> Source<T> for Least<'_> {
    fn rows(&self) -> usize {
        self.0.get()
    }

    fn read(&mut self, _: usize, _: &mut [&mut [T]]) -> io::Result<()> {
        Ok(())
    }
}

fn error(error: Error) {
    let _: fn(nshape::Error) -> Error = Error::Solve;
    let _: [fn(io::Error) -> Error; 3] = [Error::Read, Error::Write, Error::Temporary];
    if let Error::Budget { needed, .. } = error {
        let _: usize = needed;
    }
}

fn impls() {
    implements!(Solver: Auto + Clone + Debug);
    implements!(Error: Send + Sync + Unpin + Debug + Display + std::error::Error);
    implements!(Error: From<nshape::Error>);
}
