//! C's sizes and pointers, checked and turned into slices.

use std::{ptr, slice};

use nshape::{BatchError, Layout, Path, Strided, StridedMut, Systems};
use nshape_calls::Element;

use crate::THREADS;
use crate::constants::{BAD_ARGUMENT, BAD_SIZE, NULL_POINTER};
use crate::status::{Failure, Result};

pub fn size(name: &str, value: i64) -> Result<usize> {
    usize::try_from(value)
        .map_err(|_| Failure::new(BAD_SIZE, format_args!("{name} is {value}, which is no size")))
}

/// The layout of a batch, and its number of elements.
pub fn layout(outer: i64, rows: usize, inner: i64) -> Result<(Layout, usize)> {
    let layout = Layout::along(&[size("outer", outer)?, rows, size("inner", inner)?], 1)?;
    Ok((layout, layout.systems().saturating_mul(rows)))
}

/// Refuses a pointer that cannot be to `len ≥ 1` elements.
fn check<T>(name: &str, start: *const T, len: usize) -> Result {
    let (status, fault) = match () {
        () if std::alloc::Layout::array::<T>(len).is_err() => (BAD_SIZE, "is too large for memory"),
        () if start.is_null() => (NULL_POINTER, "is a null pointer"),
        () if !start.is_aligned() => (BAD_ARGUMENT, "is not aligned for its type"),
        () => return Ok(()),
    };
    Err(Failure::new(status, format_args!("{name} {fault}")))
}

/// An array without elements may be null.
pub unsafe fn input<'a, T>(name: &str, start: *const T, len: usize) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    // SAFETY: the check and the crate's contract.
    check(name, start, len).map(|()| unsafe { slice::from_raw_parts(start, len) })
}

pub unsafe fn output<'a, T>(name: &str, start: *mut T, len: usize) -> Result<&'a mut [T]> {
    if len == 0 {
        return Ok(&mut []);
    }
    // SAFETY: the check and the crate's contract.
    check(name, start, len).map(|()| unsafe { slice::from_raw_parts_mut(start, len) })
}

/// Stores a new handle in `place`, or null if it cannot be made.
pub unsafe fn make<H>(name: &str, place: *mut *mut H, new: impl FnOnce() -> Result<H>) -> Result {
    // SAFETY: the crate's contract.
    let place = &mut unsafe { output(name, place, 1) }?[0];
    *place = ptr::null_mut();
    *place = Box::into_raw(Box::new(new()?));
    Ok(())
}

/// The arrays `rhs` and `x`, which are either one or apart.
pub struct Sides<'a, T> {
    /// `None` if it is in `x`.
    pub rhs: Option<&'a [T]>,
    pub x: &'a mut [T],
}

impl<'a, T: Copy> Sides<'a, T> {
    /// Refuses an `x` that overlaps one of the `diagonals`, or a part of `rhs`.
    pub unsafe fn new(rhs: *const T, x: *mut T, len: usize, diagonals: &[&[T]]) -> Result<Self> {
        // SAFETY: the crate's contract.
        let rhs = Some(unsafe { input("rhs", rhs, len) }?).filter(|_| rhs != x.cast_const());
        let (start, end) = (x.cast_const(), x.wrapping_add(len).cast_const());
        let overlaps =
            |it: &&[T]| !it.is_empty() && it.as_ptr() < end && start < it.as_ptr_range().end;
        if !x.is_null() && diagonals.iter().chain(&rhs).any(overlaps) {
            let message = "x overlaps an input; it must be apart from them, or equal to rhs";
            return Err(Failure::new(BAD_ARGUMENT, message));
        }
        // SAFETY: the crate's contract, and no other slice overlaps it.
        Ok(Self { rhs, x: unsafe { output("x", x, len) }? })
    }

    /// Solves `systems` along the middle axis of `layout`. A system that fails is filled with NaN.
    pub fn solve(self, systems: &Systems<'_, T>, layout: Layout) -> Result<Path>
    where
        T: Element,
    {
        let (Self { rhs, x }, shape) = (self, &layout.shape());
        let rhs = rhs.map(|rhs| Strided::row_major(rhs, shape)).transpose()?;
        let (len, target) = (x.len(), StridedMut::row_major(x, shape)?.into());
        let outcome = THREADS.run(len, || T::solve_strided(systems, layout.rows(), rhs, target));
        for &(system, _) in outcome.as_ref().err().map_or(&[][..], BatchError::failures) {
            layout.indices(system).for_each(|i| x[i] = T::from_f64(f64::NAN));
        }
        Ok(outcome?)
    }
}
