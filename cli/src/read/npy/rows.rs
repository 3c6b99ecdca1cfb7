//! Any rows of a `.npy` array, without reading the others.

use std::io::{Read, Seek, SeekFrom};

use super::header::{Decoder, Header};
use super::{CHUNK, MAGIC};
use crate::column::{Kind, Scalar};
use crate::diagnostic::Result;
use crate::read::{Shape, first_bytes, unreadable};

/// An array whose header has been read, and fits the length of its file.
pub struct Array<R> {
    input: R,
    header: Header,
    kind: Kind,
}

impl<R: Read + Seek> Array<R> {
    /// Reads the header of an `input` of `length` bytes, unless that is not a `.npy` file.
    pub fn open(mut input: R, length: u64) -> Result<Option<Self>> {
        let start = first_bytes(&mut input, MAGIC.len())?;
        if start != MAGIC {
            return Ok(None);
        }
        let header = Header::read(&mut start.as_slice().chain(&mut input))?;
        let kind = header.decode_with(Measure { header: &header, length })?;
        Ok(Some(Self { input, header, kind }))
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> Shape {
        Shape { rows: self.header.rows, columns: self.header.columns }
    }

    /// The type that holds the values.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Fills the first few columns from row `first` on, in a type at least as wide as their own.
    pub fn read<T: Scalar>(&mut self, first: usize, columns: &mut [&mut [T]]) -> Result<()> {
        let Self { input, header, .. } = self;
        header.decode_with(Rows { input, header, first, columns })
    }
}

/// Checks the length of the file, and gives the type of its values.
struct Measure<'a> {
    header: &'a Header,
    length: u64,
}

impl Decoder for Measure<'_> {
    type Output = Kind;

    fn decode<S: Scalar, const SIZE: usize>(self, _: impl Fn([u8; SIZE]) -> S) -> Result<Kind> {
        self.header.count(SIZE, Some(self.length)).map(|_| S::KIND)
    }
}

struct Rows<'a, 'b, R, T> {
    input: &'a mut R,
    header: &'a Header,
    first: usize,
    columns: &'a mut [&'b mut [T]],
}

impl<R: Read + Seek, T: Scalar> Decoder for Rows<'_, '_, R, T> {
    type Output = ();

    fn decode<S: Scalar, const SIZE: usize>(self, value: impl Fn([u8; SIZE]) -> S) -> Result<()> {
        let Self { input, header, first, columns } = self;
        // In C order all columns are one run of the file. In Fortran order each is its own.
        let (together, pitch) = match header.fortran_order {
            true => (1, 1),
            false => (columns.len().max(1), header.columns),
        };
        let at_a_time = (4 * CHUNK / pitch.max(1)).max(1);
        let mut buffer = Vec::new();
        for (run, columns) in columns.chunks_mut(together).enumerate() {
            let start = (run * header.rows + first * pitch) as u64 * SIZE as u64;
            input.seek(SeekFrom::Start(header.length + start)).map_err(unreadable)?;
            let len = columns[0].len();
            for done in (0..len).step_by(at_a_time) {
                buffer.resize(at_a_time.min(len - done) * pitch, [0; SIZE]);
                input.read_exact(buffer.as_flattened_mut()).map_err(unreadable)?;
                header.to_little_endian::<S, SIZE>(buffer.as_flattened_mut());
                for (position, column) in columns.iter_mut().enumerate() {
                    for (slot, row) in column[done..].iter_mut().zip(buffer.chunks_exact(pitch)) {
                        *slot = T::narrow(value(row[position]).widen());
                    }
                }
            }
        }
        Ok(())
    }
}
