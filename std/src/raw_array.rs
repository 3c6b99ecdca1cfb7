//! Strided arrays that are known only by a pointer.

use std::marker::PhantomData;

use nshape_core::internal::batches::{Axes, Elements, ElementsMut};
use nshape_core::{Error, Float, Strided, StridedMut};

/// An array that borrows its own elements, and nothing that lies between them.
///
/// This is for a library whose views lend no slice, because their gaps may be uninitialised or in use.
/// Where there is a slice, [`Strided`] needs no `unsafe` and is read sooner.
#[derive(Clone, Copy, Debug)]
pub struct RawArray<'a, T> {
    /// The lowest address.
    start: *const T,
    span: usize,
    axes: Axes<'a>,
    elements: PhantomData<&'a T>,
}

/// A [`RawArray`] to write to.
#[derive(Debug)]
pub struct RawArrayMut<'a, T>(RawArray<'a, T>);

// SAFETY: it stands for shared references to its elements.
unsafe impl<T: Sync> Sync for RawArray<'_, T> {}
// SAFETY: likewise, or within a `RawArrayMut` for unique ones.
unsafe impl<T: Send + Sync> Send for RawArray<'_, T> {}

impl<'a, T: Float> RawArray<'a, T> {
    /// The array whose element with all indices zero is at `first`. The `strides` count elements.
    ///
    /// # Errors
    /// [`Error::BadParameter`] unless each axis has a stride.
    ///
    /// # Safety
    /// Every element is aligned, lies in one allocation, and is not written to by others during `'a`.
    pub unsafe fn new(
        first: *const T,
        shape: &'a [usize],
        strides: &'a [isize],
    ) -> Result<Self, Error> {
        let axes = Axes::new(shape, strides)?;
        Ok(Self {
            start: first.wrapping_sub(axes.origin()),
            span: axes.span(),
            axes,
            elements: PhantomData,
        })
    }

    /// The array as an operand.
    pub fn strided(&self) -> Strided<'_, T> {
        Strided::lent(self, self.axes)
    }

    #[inline(always)]
    fn address(&self, at: usize, len: usize) -> *const T {
        assert!(at <= self.span && len <= self.span - at);
        self.start.wrapping_add(at)
    }
}

impl<'a, T: Float> RawArrayMut<'a, T> {
    /// [`RawArray::new`] for an array to write to.
    ///
    /// # Errors
    /// As there, and [`Error::BadParameter`] if elements overlap.
    ///
    /// # Safety
    /// As there, and no element is read by others during `'a` either.
    pub unsafe fn new(
        first: *mut T,
        shape: &'a [usize],
        strides: &'a [isize],
    ) -> Result<Self, Error> {
        // SAFETY: the caller's promise.
        let array = unsafe { RawArray::new(first, shape, strides) }?;
        array.axes.disjoint().map(|_| Self(array))
    }

    pub(crate) fn axes(&self) -> Axes<'a> {
        self.0.axes
    }

    /// Another handle on the same elements.
    ///
    /// # Safety
    /// No element that one handle is asked for is asked for through another meanwhile.
    pub(crate) unsafe fn alias(&self) -> Self {
        Self(self.0)
    }
}

impl<'a, T> From<StridedMut<'a, T>> for RawArrayMut<'a, T> {
    fn from(array: StridedMut<'a, T>) -> Self {
        let (data, axes) = array.into_parts();
        Self(RawArray { span: data.len(), start: data.as_mut_ptr(), axes, elements: PhantomData })
    }
}

impl<T: Float> Elements<T> for RawArray<'_, T> {
    #[inline(always)]
    fn run(&self, at: usize, len: usize) -> &[T] {
        // SAFETY: the solvers ask only for elements of the array, which it borrows.
        unsafe { std::slice::from_raw_parts(self.address(at, len), len) }
    }
}

impl<T: Float> Elements<T> for RawArrayMut<'_, T> {
    #[inline(always)]
    fn run(&self, at: usize, len: usize) -> &[T] {
        self.0.run(at, len)
    }
}

impl<T: Float> ElementsMut<T> for RawArrayMut<'_, T> {
    #[inline(always)]
    fn run_mut(&mut self, at: usize, len: usize) -> &mut [T] {
        // SAFETY: a task asks only for elements of its own systems, which no other handle reaches.
        unsafe { std::slice::from_raw_parts_mut(self.0.address(at, len).cast_mut(), len) }
    }

    fn runs_mut<'a>(
        &'a mut self,
        mut at: usize,
        step: isize,
        len: usize,
        runs: &mut [Option<&'a mut [T]>],
    ) {
        assert!(runs.len() < 2 || step.unsigned_abs() >= len);
        for run in runs {
            // SAFETY: as for `run_mut`, and the runs are apart.
            *run = Some(unsafe {
                std::slice::from_raw_parts_mut(self.0.address(at, len).cast_mut(), len)
            });
            at = at.wrapping_add_signed(step);
        }
    }
}
