//! Single systems and batches.

use nshape::{Path, Strided, Systems, Tridiagonal};
use nshape_calls::Element;

use crate::THREADS;
use crate::arguments::{Sides, input, layout, size};
use crate::status::Result;

/// Whether the last row is coupled to the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ends {
    Open,
    Cyclic,
}

/// The diagonals, of which the outer two have `off_len` entries.
unsafe fn diagonals<'a, T>(
    [lower, diag, upper]: [*const T; 3],
    len: usize,
    off_len: usize,
) -> Result<[&'a [T]; 3]> {
    // SAFETY: the crate's contract.
    unsafe {
        let diag = input("diag", diag, len)?;
        Ok([input("lower", lower, off_len)?, diag, input("upper", upper, off_len)?])
    }
}

/// One matrix, with the slices that it borrows.
pub unsafe fn matrix<'a, T: Element>(
    ends: Ends,
    n: i64,
    pointers: [*const T; 3],
) -> Result<(Tridiagonal<'a, T>, [&'a [T]; 3])> {
    let rows = size("n", n)?;
    let off_len = if ends == Ends::Cyclic { rows } else { rows.saturating_sub(1) };
    // SAFETY: the crate's contract.
    let slices @ [lower, diag, upper] = unsafe { diagonals(pointers, rows, off_len) }?;
    let new = if ends == Ends::Cyclic { Tridiagonal::cyclic } else { Tridiagonal::new };
    Ok((new(lower, diag, upper)?, slices))
}

pub unsafe fn one<T: Element>(
    ends: Ends,
    n: i64,
    pointers: [*const T; 3],
    rhs: *const T,
    x: *mut T,
) -> Result<Path> {
    // SAFETY: the crate's contract.
    let (matrix, slices) = unsafe { matrix(ends, n, pointers) }?;
    // SAFETY: the crate's contract.
    let Sides { rhs, x } = unsafe { Sides::new(rhs, x, matrix.rows(), &slices) }?;
    Ok(THREADS.run(matrix.rows(), || match rhs {
        Some(rhs) => T::solve(&matrix, rhs, x),
        None => T::solve_in_place(&matrix, x),
    })?)
}

pub unsafe fn batch<T: Element>(
    ends: Ends,
    [outer, n, inner]: [i64; 3],
    pointers: [*const T; 3],
    rhs: *const T,
    x: *mut T,
) -> Result<Path> {
    let (layout, len) = layout(outer, size("n", n)?, inner)?;
    if len == 0 {
        return Ok(Path::Fast);
    }
    // SAFETY: the crate's contract.
    let slices = unsafe { diagonals(pointers, len, len) }?;
    // SAFETY: the crate's contract.
    let (sides, shape) = (unsafe { Sides::new(rhs, x, len, &slices) }?, &layout.shape());
    let [lower, diag, upper] = slices.map(|values| Strided::row_major(values, shape));
    let new = if ends == Ends::Cyclic { Systems::cyclic } else { Systems::new };
    sides.solve(&new([lower?, diag?, upper?], 1), layout)
}
