//! The header of a `.npy` file: version 1, little-endian, C order.

/// How such a file begins.
pub const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy starts the values at a multiple of this, so that a file can be mapped into memory.
const ALIGNMENT: usize = 64;

/// What precedes values of a type like `f8` or `c16`. For up to three sizes below 10¹⁵ it has 128 bytes.
pub fn npy_header(code: &str, shape: &[u64]) -> Vec<u8> {
    let sizes = shape.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
    let comma = if shape.len() == 1 { "," } else { "" };
    let header =
        format!("{{'descr': '<{code}', 'fortran_order': False, 'shape': ({sizes}{comma}), }}");
    let prefix = NPY_MAGIC.len() + 4;
    let length = (prefix + header.len() + 1).next_multiple_of(ALIGNMENT) - prefix;
    let header = format!("{header:<0$}\n", length - 1);
    [NPY_MAGIC, &[1, 0], &(length as u16).to_le_bytes(), header.as_bytes()].concat()
}
