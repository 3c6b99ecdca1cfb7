//! Any rows of a `.npy` array, without reading the others.

use std::fs::File;

use super::{CHUNK, Header, MAGIC};
use crate::column::Scalar;
use crate::diagnostic::Result;
use crate::read::{Shape, first_bytes, unreadable};

/// An open `.npy` file.
pub struct Array {
    file: File,
    /// It fits the length of the file.
    pub header: Header,
}

impl Array {
    /// Reads the header from the start of a `file`, unless that is not a `.npy` file.
    pub fn open(mut file: File) -> Result<Option<Self>> {
        if first_bytes(&mut file, MAGIC.len())? != MAGIC {
            return Ok(None);
        }
        let length = file.metadata().map_err(unreadable)?.len();
        Header::read(&mut file, Some(length)).map(|header| Some(Self { file, header }))
    }

    /// Fills the first few columns from row `first` on, in a type at least as wide as their own.
    pub fn read<T: Scalar>(&self, first: usize, columns: &mut [&mut [T]]) -> Result<()> {
        let Shape { rows, columns: width } = self.header.shape;
        if self.header.fortran_order || width == 1 {
            let mut columns = columns.iter_mut().enumerate();
            return columns.try_for_each(|(k, column)| self.read_values(k * rows + first, column));
        }
        let (len, at_a_time) = (columns[0].len(), (CHUNK / width).max(1));
        let mut buffer = vec![T::default(); at_a_time.min(len) * width];
        for done in (0..len).step_by(at_a_time) {
            let values = &mut buffer[..at_a_time.min(len - done) * width];
            self.read_values((first + done) * width, values)?;
            for (position, column) in columns.iter_mut().enumerate() {
                for (slot, row) in column[done..].iter_mut().zip(values.chunks_exact(width)) {
                    *slot = row[position];
                }
            }
        }
        Ok(())
    }

    /// Fills `values` with those that follow the `first` few of the file.
    fn read_values<T: Scalar>(&self, first: usize, values: &mut [T]) -> Result<()> {
        let header = &self.header;
        let offset = |index: usize| header.length + index as u64 * header.size as u64;
        if header.holds::<T>() {
            return self.read_bytes(offset(first), bytemuck::cast_slice_mut(values));
        }
        let mut bytes = Vec::new();
        for (first, values) in (first..).step_by(CHUNK).zip(values.chunks_mut(CHUNK)) {
            bytes.resize(values.len() * header.size, 0);
            self.read_bytes(offset(first), &mut bytes)?;
            values.copy_from_slice(&header.decode(&mut bytes)?);
        }
        Ok(())
    }

    #[cfg(unix)]
    fn read_bytes(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(&self.file, bytes, offset).map_err(unreadable)
    }

    #[cfg(not(unix))]
    fn read_bytes(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        use std::io::{Read, Seek, SeekFrom};
        // Threads share the file's position.
        static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
        let (_turn, mut file) = (TURN.lock(), &self.file);
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(bytes)).map_err(unreadable)
    }
}
