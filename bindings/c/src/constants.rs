//! The statuses and choices of the C interface, which never change. `generate.py` reads this file.

use std::ffi::c_int;

/// The call succeeded.
pub const OK: c_int = 0;
/// A pointer that is needed is null.
pub const NULL_POINTER: c_int = 1;
/// A size is negative, or too large for any array.
pub const BAD_SIZE: c_int = 2;
/// Another argument is out of its range, misaligned, of the wrong type, or overlaps the output.
pub const BAD_ARGUMENT: c_int = 3;
/// An input holds NaN or infinity.
pub const NOT_FINITE: c_int = 4;
/// The matrix is singular.
pub const SINGULAR: c_int = 5;
/// The result is too large for the element type.
pub const OVERFLOW: c_int = 6;
/// The whole solution rounds to zero, although the right-hand side is not near underflow.
pub const UNDERFLOW: c_int = 7;
/// No solution passed the accuracy check.
pub const INACCURATE: c_int = 8;
/// Memory could not be allocated.
pub const OUT_OF_MEMORY: c_int = 9;
/// A bug in nshape.
pub const INTERNAL_ERROR: c_int = 10;
/// The stencil of second order.
pub const THREE_POINT: c_int = 0;
/// The stencil of fourth order.
pub const NUMEROV: c_int = 1;
/// The gauge whose drive is the field E.
pub const LENGTH_GAUGE: c_int = 0;
/// The gauge whose drive is the vector potential A, with E = -dA/dt.
pub const VELOCITY_GAUGE: c_int = 1;
