//! Factors behind a handle.

use std::any::Any;

use nshape::Path;
use nshape_calls::Element;

use crate::THREADS;
use crate::arguments::{Sides, input, layout, make};
use crate::constants::BAD_ARGUMENT;
use crate::solve::{Ends, matrix};
use crate::status::{Failure, Result};

/// [`nshape::Factors`] of any element type.
pub struct Factors(Box<dyn Any + Send + Sync>);

pub unsafe fn new<T: Element>(
    ends: Ends,
    n: i64,
    pointers: [*const T; 3],
    place: *mut *mut Factors,
) -> Result {
    let factor = || {
        // SAFETY: the crate's contract.
        let (matrix, _) = unsafe { matrix(ends, n, pointers) }?;
        Ok(Factors(Box::new(THREADS.run(matrix.rows(), || T::factor(&matrix))?)))
    };
    // SAFETY: the crate's contract.
    unsafe { make("factors", place, factor) }
}

pub unsafe fn solve<T: Element>(
    factors: *const Factors,
    [outer, inner]: [i64; 2],
    rhs: *const T,
    x: *mut T,
) -> Result<Path> {
    // SAFETY: the crate's contract.
    let Factors(factors) = &unsafe { input("factors", factors, 1) }?[0];
    let factors: &nshape::Factors<T> = factors
        .downcast_ref()
        .ok_or_else(|| Failure::new(BAD_ARGUMENT, "the factors are of another element type"))?;
    let (layout, len) = layout(outer, factors.rows(), inner)?;
    if len == 0 {
        return Ok(Path::Fast);
    }
    // SAFETY: the crate's contract.
    unsafe { Sides::new(rhs, x, len, &[]) }?.solve(&factors.systems(1), layout)
}
