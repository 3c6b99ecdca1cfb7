//! Any rows of a `.npy` array, without reading the others.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use super::{CHUNK, Header, MAGIC};
use crate::column::Scalar;
use crate::diagnostic::Result;
use crate::read::{first_bytes, unreadable};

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
        let (mut file, header) = (&self.file, &self.header);
        // In C order all columns are one run of the file. In Fortran order each is its own.
        let (together, pitch) = match header.fortran_order {
            true => (1, 1),
            false => (columns.len().max(1), header.shape.columns),
        };
        let at_a_time = (CHUNK / pitch.max(1)).max(1);
        let mut bytes = Vec::new();
        for (run, columns) in columns.chunks_mut(together).enumerate() {
            let start = (run * header.shape.rows + first * pitch) as u64 * header.size as u64;
            file.seek(SeekFrom::Start(header.length + start)).map_err(unreadable)?;
            let len = columns[0].len();
            for done in (0..len).step_by(at_a_time) {
                bytes.resize(at_a_time.min(len - done) * pitch * header.size, 0);
                file.read_exact(&mut bytes).map_err(unreadable)?;
                let values = header.decode(&mut bytes)?;
                for (position, column) in columns.iter_mut().enumerate() {
                    for (slot, row) in column[done..].iter_mut().zip(values.chunks_exact(pitch)) {
                        *slot = row[position];
                    }
                }
            }
        }
        Ok(())
    }
}
