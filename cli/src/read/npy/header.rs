//! What precedes the values of an array, and how to decode them.
//!
//! The header is parsed here, and not by `npyz`, because that allocates whatever header length a
//! file claims, and we must refuse a false claim before anything is allocated for it.

use std::io::Read;

use nshape::Complex;

use super::MAGIC;
use crate::column::Scalar;
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::read::{MAX_COLUMNS, first_bytes};

/// The longest header, in bytes. NumPy's own reader has the same limit.
const MAX_HEADER: usize = 10_000;

/// What precedes the values.
#[derive(Debug)]
pub(super) struct Header {
    /// NumPy's name for the type, less its byte order: `f8`, `c16`, `i4`.
    code: String,
    big_endian: bool,
    pub fortran_order: bool,
    pub rows: usize,
    pub columns: usize,
    /// The bytes before the first value.
    pub length: u64,
}

/// Something to do with an array's values, whichever type they have.
pub(super) trait Decoder {
    type Output;

    fn decode<T: Scalar, const SIZE: usize>(
        self,
        from_le_bytes: impl Fn([u8; SIZE]) -> T,
    ) -> Result<Self::Output>;
}

impl Header {
    pub fn read(input: &mut impl Read) -> Result<Self> {
        let mut take = |count| match first_bytes(&mut *input, count)? {
            bytes if bytes.len() == count => Ok(bytes),
            _ => Err(Diagnostic::new("the file is truncated: it ends inside its .npy header")),
        };
        if take(MAGIC.len())? != MAGIC {
            return Err(Diagnostic::new("this is not a .npy file"));
        }
        let version = take(2)?;
        let field = match version[..] {
            [1, 0] => 2,
            [2 | 3, 0] => 4,
            _ => {
                return Err(Diagnostic::new(format!(
                    ".npy version {}.{} is not supported; versions 1 to 3 are",
                    version[0], version[1]
                )));
            }
        };
        let size = take(field)?.iter().rfold(0, |size, &byte| size << 8 | usize::from(byte));
        if size > MAX_HEADER {
            return Err(Diagnostic::new(format!(
                "the .npy header claims {size} bytes, and the limit is {MAX_HEADER}"
            )));
        }
        let length = (MAGIC.len() + 2 + field + size) as u64;
        Self::parse(&String::from_utf8_lossy(&take(size)?), length)
    }

    /// Parses `{'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), }`, keys in any order.
    fn parse(text: &str, length: u64) -> Result<Self> {
        let text: String = text.replace('"', "'").split_whitespace().collect();
        let damaged =
            |key| Diagnostic::new(format!("the .npy header is damaged: it has no valid '{key}'"));
        let value = |key| text.split_once(&format!("'{key}':")).map_or("", |(_, rest)| rest);
        let enclosed = |key, open, close| {
            let inside = value(key).strip_prefix(open).and_then(|rest| rest.split_once(close));
            inside.map(|(inside, _)| inside).ok_or_else(|| damaged(key))
        };

        if value("descr").starts_with('[') {
            return Err(Diagnostic::new(
                "structured arrays are not supported; save a plain array of columns",
            ));
        }
        let descr = enclosed("descr", '\'', '\'')?;
        let code = descr.strip_prefix(['<', '>', '|', '=']).unwrap_or(descr).to_owned();
        let big_endian =
            descr.starts_with('>') || (cfg!(target_endian = "big") && !descr.starts_with('<'));

        let fortran_order = match value("fortran_order").split([',', '}']).next() {
            Some("True") => true,
            Some("False") => false,
            _ => return Err(damaged("fortran_order")),
        };

        // Python 2 wrote long integers as 3L.
        let shape = enclosed("shape", '(', ')')?
            .split_terminator(',')
            .map(|size| size.trim_end_matches('L').parse().map_err(|_| damaged("shape")))
            .collect::<Result<Vec<usize>>>()?;
        let (rows, columns) = match shape[..] {
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => {
                return Err(Diagnostic::new(format!(
                    "the array has {} dimensions; it must have one or two",
                    shape.len()
                )));
            }
        };
        Ok(Self { code, big_endian, fortran_order, rows, columns, length })
    }

    /// Calls the `decoder` with the function that makes a value from its little-endian bytes.
    pub fn decode_with<D: Decoder>(&self, decoder: D) -> Result<D::Output> {
        match self.code.as_str() {
            "f4" => decoder.decode(f32::from_le_bytes),
            "f8" => decoder.decode(f64::from_le_bytes),
            "c8" => decoder.decode(|bytes| {
                let bits = u64::from_le_bytes(bytes);
                Complex::new(f32::from_bits(bits as u32), f32::from_bits((bits >> 32) as u32))
            }),
            "c16" => decoder.decode(|bytes| {
                let bits = u128::from_le_bytes(bytes);
                Complex::new(f64::from_bits(bits as u64), f64::from_bits((bits >> 64) as u64))
            }),
            "i1" => decoder.decode(|bytes| f64::from(i8::from_le_bytes(bytes))),
            "i2" => decoder.decode(|bytes| f64::from(i16::from_le_bytes(bytes))),
            "i4" => decoder.decode(|bytes| f64::from(i32::from_le_bytes(bytes))),
            "i8" => decoder.decode(|bytes| i64::from_le_bytes(bytes) as f64),
            "u1" => decoder.decode(|bytes| f64::from(u8::from_le_bytes(bytes))),
            "u2" => decoder.decode(|bytes| f64::from(u16::from_le_bytes(bytes))),
            "u4" => decoder.decode(|bytes| f64::from(u32::from_le_bytes(bytes))),
            "u8" => decoder.decode(|bytes| u64::from_le_bytes(bytes) as f64),
            other => Err(Diagnostic::new(format!(
                "the type {} is not supported; \
                 save the array as float32, float64, complex64, complex128 or integers",
                quoted(other)
            ))),
        }
    }

    /// The number of values of that `size`, if they can be in an input of that `length`.
    pub fn count(&self, size: usize, length: Option<u64>) -> Result<usize> {
        let Self { rows, columns: width, .. } = *self;
        let count = rows.checked_mul(width).filter(|count| count.checked_mul(size).is_some());
        let held = length.map(|length| length.saturating_sub(self.length));
        let count = match (count, held) {
            (Some(count), None) => count,
            (Some(count), Some(held)) if (count * size) as u64 == held => count,
            (_, Some(held)) => return Err(self.mismatch(size, held)),
            (None, None) => {
                return Err(Diagnostic::new(format!(
                    "the shape ({rows}, {width}) is impossibly large"
                )));
            }
        };
        if width > MAX_COLUMNS {
            return Err(Diagnostic::new(format!(
                "the array has {width} columns, and the limit is {MAX_COLUMNS}; \
                 it should have a row per unknown"
            )));
        }

        Ok(count)
    }

    /// Puts the bytes of some values in little-endian order.
    pub fn to_little_endian<T: Scalar, const SIZE: usize>(&self, bytes: &mut [u8]) {
        if self.big_endian {
            let part = if T::KIND.complex { SIZE / 2 } else { SIZE };
            bytes.chunks_exact_mut(part).for_each(<[u8]>::reverse);
        }
    }

    /// The error for a file with `held` bytes of values, where the shape calls for another number.
    pub fn mismatch(&self, value_size: usize, held: u64) -> Diagnostic {
        let Self { rows, columns, .. } = *self;
        let needed = (rows as u128 * columns as u128).saturating_mul(value_size as u128);
        Diagnostic::new(if u128::from(held) < needed {
            format!(
                "the file is truncated: its header claims {rows} × {columns} values \
                 in {needed} bytes, but {held} bytes follow"
            )
        } else {
            format!(
                "the file goes on after the {rows} × {columns} values that its header claims; \
                 save one array to a file"
            )
        })
    }
}
