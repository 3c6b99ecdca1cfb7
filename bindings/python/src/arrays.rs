//! NumPy's arrays as slices, through the buffer protocol.
//!
//! As in NumPy's own routines, nothing stops another thread from writing to an input while the GIL is
//! released. The manual tells users not to.

use std::slice;

use nshape::{Complex, Layout};
use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyBufferError;
use pyo3::prelude::*;

/// An element type, with its format in the buffer protocol.
pub trait Number: nshape_calls::Element {
    const FORMAT: &[u8];
}

impl Number for f32 {
    const FORMAT: &[u8] = b"f";
}

impl Number for f64 {
    const FORMAT: &[u8] = b"d";
}

impl Number for Complex<f32> {
    const FORMAT: &[u8] = b"Zf";
}

impl Number for Complex<f64> {
    const FORMAT: &[u8] = b"Zd";
}

/// Calls a generic function for the element type of an [`Array`].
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

/// An array whose memory stays where it is for as long as this lives.
pub struct Array(PyUntypedBuffer);

impl FromPyObject<'_, '_> for Array {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        PyUntypedBuffer::get(&object).map(Self)
    }
}

/// The package has prepared every array, so a failure here is its bug.
pub fn require(met: bool, what: &str) -> PyResult<()> {
    if met {
        Ok(())
    } else {
        Err(PyBufferError::new_err(format!("a bug in nshape: an array is not {what}")))
    }
}

impl Array {
    pub fn holds<T: Number>(&self) -> bool {
        let native = if cfg!(target_endian = "little") { b'<' } else { b'>' };
        let format = match self.0.format().to_bytes() {
            [order, rest @ ..] if [b'@', b'=', native].contains(order) => rest,
            all => all,
        };
        format == T::FORMAT && self.0.item_size() == size_of::<T>()
    }

    fn start<T: Number>(&self) -> PyResult<*mut T> {
        require(self.holds::<T>(), "of the right type")?;
        let start = if self.0.item_count() == 0 {
            std::ptr::dangling_mut()
        } else {
            self.0.buf_ptr().cast::<T>()
        };
        require(start.is_aligned() && self.0.suboffsets().is_none(), "aligned").map(|()| start)
    }

    /// The elements of a contiguous array.
    pub fn slice<T: Number>(&self) -> PyResult<&[T]> {
        require(self.0.is_c_contiguous(), "contiguous")?;
        // SAFETY: the type and the layout were checked, and `self` keeps the memory.
        Ok(unsafe { slice::from_raw_parts(self.start()?, self.0.item_count()) })
    }

    /// The elements of an array that the package has just made for a result.
    pub fn result<T: Number>(&mut self) -> PyResult<&mut [T]> {
        require(self.0.is_c_contiguous() && !self.0.readonly(), "contiguous and writable")?;
        // SAFETY: as in `slice`, and nothing else refers to a new array.
        Ok(unsafe { slice::from_raw_parts_mut(self.start()?, self.0.item_count()) })
    }

    /// `[outer, rows, inner]` of an array of three dimensions, or of one.
    pub fn shape(&self) -> [usize; 3] {
        self.0.shape().try_into().unwrap_or([1, self.0.item_count(), 1])
    }

    /// The systems along the middle axis of [`shape`](Self::shape).
    pub fn layout(&self) -> Layout {
        layout(self.shape())
    }

    /// The rows of a matrix, each of which is contiguous.
    pub fn slabs<T: Number>(&self) -> PyResult<Slabs<'_, T>> {
        require(self.0.dimensions() == 2, "a matrix")?;
        let ([count, len], [stride, step]) =
            ([0, 1].map(|i| self.0.shape()[i]), [0, 1].map(|i| self.0.strides()[i]));
        let is_spaced = count < 2 || stride % align_of::<T>() as isize == 0;
        require(len == 0 || is_spaced && (len == 1 || step == size_of::<T>() as isize), "in rows")?;
        let (packed, stride) = (self.slice().ok(), if len == 0 { 0 } else { stride });
        Ok(Slabs { start: self.start()?, count, len, stride, packed })
    }
}

pub fn layout(shape: [usize; 3]) -> Layout {
    Layout::along(&shape, 1).expect("it has three axes")
}

/// One operand of a batch: a slice for each outer index. They may be one and the same.
pub struct Slabs<'a, T> {
    start: *const T,
    count: usize,
    /// In bytes.
    stride: isize,
    pub len: usize,
    /// All of them, if one follows another.
    pub packed: Option<&'a [T]>,
}

// SAFETY: it stands for shared slices.
unsafe impl<T: Sync> Sync for Slabs<'_, T> {}

impl<'a, T> Slabs<'a, T> {
    pub fn get(&self, index: usize) -> &'a [T] {
        assert!(index < self.count);
        // SAFETY: `Array::slabs` checked the type and the layout, and the array outlives 'a.
        unsafe {
            slice::from_raw_parts(self.start.byte_offset(index as isize * self.stride), self.len)
        }
    }
}
