//! What precedes the values of an array, and how to decode them.
//!
//! The header is parsed here, and not by `npyz`, because that allocates whatever header length a
//! file claims, and we must refuse a false claim before anything is allocated for it.

use std::fmt;
use std::io::Read;

use nshape::Complex;

use super::MAGIC;
use crate::column::{Column, Kind, Scalar};
use crate::diagnostic::{Diagnostic, Result, bail, quoted};
use crate::read::{MAX_COLUMNS, Shape, first_bytes};

/// The longest header, in bytes. NumPy's own reader has the same limit.
const MAX_HEADER: usize = 10_000;

/// What precedes the values.
pub struct Header {
    pub shape: Shape,
    /// The type that holds the values.
    pub kind: Kind,
    pub(super) fortran_order: bool,
    /// The bytes of a value in the file.
    pub(super) size: usize,
    /// The bytes before the first value.
    pub(super) length: u64,
    big_endian: bool,
    /// For integers, NumPy's name of the type less its number of bits.
    integer: Option<&'static str>,
    decoder: Decoder,
}

/// Makes values from their little-endian bytes.
type Decoder = fn(&[u8]) -> Column;

impl Header {
    /// Reads what follows the magic string, and checks it against the `length` of the whole input.
    pub(super) fn read(input: &mut dyn Read, length: Option<u64>) -> Result<Self> {
        let mut take = |count| match first_bytes(input, count)? {
            bytes if bytes.len() == count => Ok(bytes),
            _ => Err(Diagnostic::new("the file is truncated: it ends inside its .npy header")),
        };
        let version = take(2)?;
        let field = match (version[0], version[1]) {
            (1, 0) => 2,
            (2 | 3, 0) => 4,
            (major, minor) => {
                bail!(".npy version {major}.{minor} is not supported; versions 1 to 3 are")
            }
        };
        let size = take(field)?.iter().rfold(0, |size, &byte| size << 8 | usize::from(byte));
        if size > MAX_HEADER {
            bail!("the .npy header claims {size} bytes, and the limit is {MAX_HEADER}");
        }
        let before_values = (MAGIC.len() + 2 + field + size) as u64;
        let header = Self::parse(&String::from_utf8_lossy(&take(size)?), before_values)?;
        header.check_size(length).map(|()| header)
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
            bail!("structured arrays are not supported; save a plain array of columns");
        }
        let descr = enclosed("descr", '\'', '\'')?;
        let code = descr.strip_prefix(['<', '>', '|', '=']).unwrap_or(descr);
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
        let shape = match shape[..] {
            [rows] => Shape { rows, columns: 1 },
            [rows, columns] => Shape { rows, columns },
            _ => bail!("the array has {} dimensions; it must have one or two", shape.len()),
        };
        let decoder = decoder(code)?;
        let size = code[1..].parse().expect("a known type ends in its size");
        Ok(Self {
            shape,
            kind: decoder(&[]).kind(),
            fortran_order,
            size,
            length,
            big_endian,
            integer: ["int", "uint"].into_iter().find(|name| name[..1] == code[..1]),
            decoder,
        })
    }

    /// Refuses a shape that cannot be in an input of that `length`.
    fn check_size(&self, length: Option<u64>) -> Result<()> {
        let Shape { rows, columns } = self.shape;
        let needed = rows.checked_mul(columns).and_then(|count| count.checked_mul(self.size));
        match length.map(|length| length.saturating_sub(self.length)) {
            Some(held) if needed.is_none_or(|it| it as u64 != held) => Err(self.mismatch(held)),
            None if needed.is_none() => bail!("the shape ({rows}, {columns}) is impossibly large"),
            _ if columns > MAX_COLUMNS => bail!(
                "the array has {columns} columns, and the limit is {MAX_COLUMNS}; \
                 it should have a row per unknown"
            ),
            _ => Ok(()),
        }
    }

    /// Whether the file's bytes are those of `T` on this machine.
    pub(super) fn holds<T: Scalar>(&self) -> bool {
        self.kind == T::KIND
            && self.integer.is_none()
            && self.big_endian == cfg!(target_endian = "big")
    }

    /// The values in some `bytes` of the file, in a type at least as wide as their own.
    pub(super) fn decode<T: Scalar>(&self, bytes: &mut [u8]) -> Result<Vec<T>> {
        if self.big_endian {
            let part = if self.kind.complex { self.size / 2 } else { self.size };
            bytes.chunks_exact_mut(part).for_each(<[u8]>::reverse);
        }
        (self.decoder)(bytes).convert()
    }

    /// The error for a file with `held` bytes of values, where the shape calls for another number.
    pub(super) fn mismatch(&self, held: u64) -> Diagnostic {
        let Shape { rows, columns } = self.shape;
        let needed = (rows as u128 * columns as u128).saturating_mul(self.size as u128);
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

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shape { rows, columns } = self.shape;
        let name =
            self.integer.map_or(self.kind.to_string(), |it| format!("{it}{}", 8 * self.size));
        write!(f, "{rows} × {columns} values of {name}")
    }
}

/// The decoder for NumPy's name of a type, less its byte order: `f8`, `c16`, `i4`.
fn decoder(code: &str) -> Result<Decoder> {
    fn each<T: Scalar, const SIZE: usize>(bytes: &[u8], value: impl Fn([u8; SIZE]) -> T) -> Column {
        T::wrap(bytes.as_chunks().0.iter().copied().map(value).collect())
    }
    fn complex64(bytes: [u8; 8]) -> Complex<f32> {
        let bits = u64::from_le_bytes(bytes);
        Complex::new(f32::from_bits(bits as u32), f32::from_bits((bits >> 32) as u32))
    }
    fn complex128(bytes: [u8; 16]) -> Complex<f64> {
        let bits = u128::from_le_bytes(bytes);
        Complex::new(f64::from_bits(bits as u64), f64::from_bits((bits >> 64) as u64))
    }
    Ok(match code {
        "f4" => |bytes| each(bytes, f32::from_le_bytes),
        "f8" => |bytes| each(bytes, f64::from_le_bytes),
        "c8" => |bytes| each(bytes, complex64),
        "c16" => |bytes| each(bytes, complex128),
        "i1" => |bytes| each(bytes, |it| f64::from(i8::from_le_bytes(it))),
        "i2" => |bytes| each(bytes, |it| f64::from(i16::from_le_bytes(it))),
        "i4" => |bytes| each(bytes, |it| f64::from(i32::from_le_bytes(it))),
        "i8" => |bytes| each(bytes, |it| i64::from_le_bytes(it) as f64),
        "u1" => |bytes| each(bytes, |it| f64::from(u8::from_le_bytes(it))),
        "u2" => |bytes| each(bytes, |it| f64::from(u16::from_le_bytes(it))),
        "u4" => |bytes| each(bytes, |it| f64::from(u32::from_le_bytes(it))),
        "u8" => |bytes| each(bytes, |it| u64::from_le_bytes(it) as f64),
        _ => bail!(
            "the type {} is not supported; \
             save the array as float32, float64, complex64, complex128 or integers",
            quoted(code)
        ),
    })
}
