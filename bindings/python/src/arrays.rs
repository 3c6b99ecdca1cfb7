//! NumPy's arrays as slices and as strided views.
//!
//! As in NumPy's own routines, nothing stops another thread from writing to an input while the GIL is
//! released. The manual tells users not to.

use std::ops::Range;
use std::{ptr, slice};

use nshape::{Complex, Error, RawArrayMut, Strided};
use numpy::npyffi::{NPY_ARRAY_WRITEABLE, NPY_ORDER, NPY_TYPES, PY_ARRAY_API};
use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::PyBufferError;
use pyo3::prelude::*;

/// An element type, with its number in NumPy.
pub trait Number: nshape_calls::Element {
    const TYPE: NPY_TYPES;
}

impl Number for f32 {
    const TYPE: NPY_TYPES = NPY_TYPES::NPY_FLOAT;
}

impl Number for f64 {
    const TYPE: NPY_TYPES = NPY_TYPES::NPY_DOUBLE;
}

impl Number for Complex<f32> {
    const TYPE: NPY_TYPES = NPY_TYPES::NPY_CFLOAT;
}

impl Number for Complex<f64> {
    const TYPE: NPY_TYPES = NPY_TYPES::NPY_CDOUBLE;
}

/// Calls a generic function for the element type of an [`Array`], or for the widest if it has none of ours.
macro_rules! in_type_of {
    ($array:expr, $function:ident $arguments:tt) => {
        match () {
            () if $array.holds::<f64>() => $function::<f64> $arguments,
            () if $array.holds::<f32>() => $function::<f32> $arguments,
            () if $array.holds::<nshape::Complex<f32>>() => $function::<nshape::Complex<f32>> $arguments,
            () => $function::<nshape::Complex<f64>> $arguments,
        }
    };
}

pub(crate) use in_type_of;

/// An `ndarray` itself. A subclass, such as a masked array, may mean something else by its memory.
pub struct Array<'py>(pub Bound<'py, PyUntypedArray>);

impl<'py> FromPyObject<'_, 'py> for Array<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        prepared(Self::of(&object), "an ndarray")
    }
}

/// The package has prepared every array, so one that is not `what` it should be is the package's bug.
pub fn prepared<X>(found: Option<X>, what: &str) -> PyResult<X> {
    found.ok_or_else(|| PyBufferError::new_err(format!("a bug in nshape: an array is not {what}")))
}

impl<'py> Array<'py> {
    pub fn of(object: &Bound<'py, PyAny>) -> Option<Self> {
        object.is_exact_instance_of::<PyUntypedArray>().then(|| {
            // SAFETY: the type was just checked.
            Self(unsafe { object.cast_unchecked() }.clone())
        })
    }

    /// A new array of the same shape and type, in Fortran order if this one is.
    pub fn empty_like(&self) -> PyResult<Self> {
        let (py, order) = (self.0.py(), NPY_ORDER::NPY_ANYORDER);
        // SAFETY: NumPy returns a new reference to an ndarray, or null with an exception.
        unsafe {
            let new = PY_ARRAY_API.PyArray_NewLikeArray(
                py,
                self.0.as_array_ptr(),
                order,
                ptr::null_mut(),
                0,
            );
            Ok(Self(Bound::from_owned_ptr_or_err(py, new)?.cast_into_unchecked()))
        }
    }

    pub fn holds<T: Number>(&self) -> bool {
        let dtype = self.0.dtype();
        dtype.num() == T::TYPE as std::ffi::c_int && dtype.is_native_byteorder() != Some(false)
    }

    /// The address of the element whose indices are all zero, and whether the array may be written to.
    fn first<T: Number>(&self) -> Option<(*mut T, bool)> {
        // SAFETY: `self` keeps the array.
        let fields = unsafe { &(*self.0.as_array_ptr()).fields };
        let first = if self.0.is_empty() { ptr::dangling_mut() } else { fields.data.cast::<T>() };
        (self.holds::<T>() && first.is_aligned())
            .then_some((first, fields.flags & NPY_ARRAY_WRITEABLE != 0))
    }

    /// The elements, if the array is contiguous and of this type.
    pub fn contiguous<T: Number>(&self) -> Option<&[T]> {
        let (first, _) = self.first().filter(|_| self.0.is_c_contiguous())?;
        // SAFETY: the type and the layout were checked, and `self` keeps the memory.
        Some(unsafe { slice::from_raw_parts(first, self.0.len()) })
    }

    /// The elements of an array that the package has made contiguous.
    pub fn slice<T: Number>(&self) -> PyResult<&[T]> {
        prepared(self.contiguous(), "contiguous and of the right type")
    }

    /// The elements of an array that has just been made for a result.
    pub fn result<T: Number>(&mut self) -> PyResult<&mut [T]> {
        let first =
            self.first().filter(|&(_, is_writable)| is_writable && self.0.is_c_contiguous());
        // SAFETY: as in `contiguous`, and nothing else refers to a new array.
        Ok(unsafe { slice::from_raw_parts_mut(prepared(first, "a new one")?.0, self.0.len()) })
    }

    /// The array as a view, if it is of this type and its strides are whole elements.
    pub fn view<T: Number>(&self) -> Option<View<'_, T>> {
        let ((first, is_writable), size) = (self.first::<T>()?, size_of::<T>() as isize);
        let axes = || self.0.shape().iter().zip(self.0.strides());
        let strides =
            axes().map(|(&len, stride)| (len < 2 || stride % size == 0).then_some(stride / size));
        let reach = |sign: isize| -> isize {
            axes().map(|(&len, stride)| ((len as isize - 1) * stride / size * sign).max(0)).sum()
        };
        let (below, above) = if self.0.is_empty() { (0, 0) } else { (reach(-1), reach(1) + 1) };
        Some(View {
            first,
            is_writable,
            span: first.wrapping_offset(-below)..first.wrapping_offset(above),
            shape: self.0.shape().to_vec(),
            strides: strides.collect::<Option<_>>()?,
            array: std::marker::PhantomData,
        })
    }
}

/// An array with its own copy of the shape, which another thread could replace.
pub struct View<'a, T> {
    first: *mut T,
    is_writable: bool,
    /// From the lowest element to beyond the highest.
    span: Range<*mut T>,
    pub shape: Vec<usize>,
    strides: Vec<isize>,
    array: std::marker::PhantomData<&'a T>,
}

impl<T: Number> View<'_, T> {
    /// The view as an input. No output may [overlap](Self::overlaps) it.
    pub fn strided(&self) -> Result<Strided<'_, T>, Error> {
        // SAFETY: the span lies in the array's memory, which is kept.
        let data = unsafe {
            slice::from_raw_parts(
                self.span.start,
                self.span.end.offset_from_unsigned(self.span.start),
            )
        };
        Strided::new(data, &self.shape, &self.strides)
    }

    /// The view as an output, unless it is read-only or has an element twice.
    ///
    /// # Safety
    /// No input that is in use meanwhile [overlaps](Self::overlaps) it.
    pub unsafe fn output(&self) -> Option<RawArrayMut<'_, T>> {
        // SAFETY: the array's memory is kept, and the caller's promise.
        unsafe { RawArrayMut::new(self.first, &self.shape, &self.strides) }
            .ok()
            .filter(|_| self.is_writable)
    }

    /// Whether the ranges of addresses of the two have any in common.
    pub fn overlaps<U>(&self, other: &View<'_, U>) -> bool {
        self.span.start.addr() < other.span.end.addr()
            && other.span.start.addr() < self.span.end.addr()
    }

    /// Whether both name the same elements by the same indices.
    pub fn is(&self, other: &Self) -> bool {
        (self.first, &self.shape, &self.strides) == (other.first, &other.shape, &other.strides)
    }

    /// The elements whose indices are all the least, and all the greatest.
    pub fn corners(&self) -> Option<[T; 2]> {
        let last =
            self.shape.iter().zip(&self.strides).map(|(&len, stride)| (len as isize - 1) * stride);
        // SAFETY: both are elements of an array that is not empty.
        (!self.span.is_empty()).then(|| unsafe { [*self.first, *self.first.offset(last.sum())] })
    }
}
