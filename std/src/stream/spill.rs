//! Columns of numbers in a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use nshape_core::Float;

use super::Error;
use super::unnamed::unnamed_file;

/// Columns of one length, in a file that has no name and so vanishes however the process ends.
pub(super) struct Spill {
    file: File,
    rows: usize,
}

impl Spill {
    pub fn new(folder: &Path, rows: usize) -> Result<Self, Error> {
        Ok(Self { file: unnamed_file(folder).map_err(Error::Temporary)?, rows })
    }

    fn at<T>(&self, column: usize, row: usize) -> io::Result<&File> {
        let (mut file, index) = (&self.file, column as u64 * self.rows as u64 + row as u64);
        file.seek(SeekFrom::Start(index * size_of::<T>() as u64)).map(|_| file)
    }

    pub fn write<T: Float>(&self, column: usize, first: usize, values: &[T]) -> Result<(), Error> {
        let written =
            self.at::<T>(column, first).and_then(|mut at| at.write_all(T::bytes_of(values)));
        written.map_err(Error::Temporary)
    }

    pub fn read<T: Float>(
        &self,
        column: usize,
        first: usize,
        values: &mut [T],
    ) -> Result<(), Error> {
        let bytes = T::bytes_of_mut(values);
        self.at::<T>(column, first)
            .and_then(|mut at| at.read_exact(bytes))
            .map_err(Error::Temporary)
    }

    pub fn value<T: Float>(&self, column: usize, row: usize) -> Result<T, Error> {
        let mut value = [T::zero()];
        self.read(column, row, &mut value).map(|()| value[0])
    }
}
