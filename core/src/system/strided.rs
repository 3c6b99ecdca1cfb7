//! Arrays of any shape and strides, over the caller's memory.

use core::fmt;

use super::{Error, require};

/// The most axes of an array, as in NumPy.
pub(crate) const MOST_AXES: usize = 64;

/// An array of any shape that borrows a slice: a diagonal, a scale, a shift or the right-hand sides of
/// [`Systems`](crate::Systems).
///
/// ```
/// use nshape_core::Strided;
///
/// // The second column of a table of 100 rows and 3 columns.
/// let table = [0.0; 300];
/// let diag = Strided::new(&table[1..], &[100], &[3])?;
/// # Ok::<(), nshape_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Strided<'a, T> {
    pub(crate) memory: Memory<'a, T>,
    pub(crate) axes: Axes<'a>,
}

impl<'a, T> Strided<'a, T> {
    /// An array whose `strides` count elements. A stride of zero repeats the same elements along its
    /// axis. `data` starts at the element with the lowest address, so a negative stride counts back from
    /// the far end.
    ///
    /// # Errors
    /// [`Error::BadParameter`] unless each axis has a stride and the array lies within `data`.
    pub fn new(data: &'a [T], shape: &'a [usize], strides: &'a [isize]) -> Result<Self, Error> {
        Ok(Self {
            memory: Memory::Slice(data),
            axes: Axes::new(shape, strides)?.within(data.len())?,
        })
    }

    /// An array without gaps whose last index changes fastest.
    ///
    /// # Errors
    /// [`Error::BadParameter`] unless `data` has as many elements as the `shape`.
    pub fn row_major(data: &'a [T], shape: &'a [usize]) -> Result<Self, Error> {
        Ok(Self { memory: Memory::Slice(data), axes: Axes::filling(shape, data.len())? })
    }

    /// An array of one axis.
    pub fn vector(data: &'a [T]) -> Self {
        Self { memory: Memory::Slice(data), axes: Axes::Vector(data.len()) }
    }

    /// An array of no axes: one value for every row of every system.
    pub fn constant(value: &'a T) -> Self {
        Self { memory: Memory::Slice(core::slice::from_ref(value)), axes: Axes::RowMajor(&[]) }
    }

    #[doc(hidden)]
    pub fn lent(elements: &'a dyn Elements<T>, axes: Axes<'a>) -> Self {
        Self { memory: Memory::Lent(elements), axes }
    }
}

/// A [`Strided`] array that receives solutions. No two of its indices name the same element.
pub struct StridedMut<'a, T> {
    data: &'a mut [T],
    pub(crate) axes: Axes<'a>,
}

impl<'a, T> StridedMut<'a, T> {
    /// [`Strided::new`] for an array to write to.
    ///
    /// # Errors
    /// The errors of [`Strided::new`], and [`Error::BadParameter`] if elements overlap.
    pub fn new(data: &'a mut [T], shape: &'a [usize], strides: &'a [isize]) -> Result<Self, Error> {
        Ok(Self { axes: Axes::new(shape, strides)?.within(data.len())?.disjoint()?, data })
    }

    /// [`Strided::row_major`] for an array to write to.
    ///
    /// # Errors
    /// The errors of [`Strided::row_major`].
    pub fn row_major(data: &'a mut [T], shape: &'a [usize]) -> Result<Self, Error> {
        Ok(Self { axes: Axes::filling(shape, data.len())?, data })
    }

    /// An array of one axis, for a single system.
    pub fn vector(data: &'a mut [T]) -> Self {
        Self { axes: Axes::Vector(data.len()), data }
    }

    #[doc(hidden)]
    pub fn into_parts(self) -> (&'a mut [T], Axes<'a>) {
        (self.data, self.axes)
    }
}

impl<T> fmt::Debug for Strided<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Strided").field(&self.axes).finish()
    }
}

impl<T> fmt::Debug for StridedMut<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("StridedMut").field(&self.axes).finish()
    }
}

/// The shape and the strides of an array.
#[derive(Clone, Copy, Debug)]
pub enum Axes<'a> {
    /// A shape and as many strides.
    Given(&'a [usize], &'a [isize]),
    /// A shape without gaps.
    RowMajor(&'a [usize]),
    /// One axis of this length, without gaps.
    Vector(usize),
}

impl<'a> Axes<'a> {
    /// Refuses a shape that lacks strides.
    pub fn new(shape: &'a [usize], strides: &'a [isize]) -> Result<Self, Error> {
        require(shape.len() == strides.len(), "the number of strides", "that of the axes")?;
        Ok(Self::Given(shape, strides))
    }

    fn filling(shape: &'a [usize], len: usize) -> Result<Self, Error> {
        let fits = Self::RowMajor(shape).span() == len;
        require(fits, "the length of an array's slice", "the product of its shape")?;
        Ok(Self::RowMajor(shape))
    }

    fn within(self, len: usize) -> Result<Self, Error> {
        require(self.span() <= len, "an array's slice", "long enough for its shape and strides")?;
        Ok(self)
    }

    /// Refuses strides unless each steps over all that the smaller ones reach.
    pub fn disjoint(self) -> Result<Self, Error> {
        let size = |k: usize| self.stride(k).unsigned_abs();
        let is_clear = |k: usize| {
            let smaller = (0..self.count()).filter(|&j| j != k && size(j) <= size(k));
            self.shape()[k] < 2
                || smaller.map(|j| self.reach(j)).fold(0, usize::saturating_add) < size(k)
        };
        let is_disjoint = self.span() == 0 || (0..self.count()).all(is_clear);
        require(is_disjoint, "the strides of the solution", "such that no elements overlap")?;
        Ok(self)
    }

    /// The length of each axis.
    #[inline]
    pub fn shape(&self) -> &[usize] {
        match self {
            Self::Given(shape, _) | Self::RowMajor(shape) => shape,
            Self::Vector(len) => core::slice::from_ref(len),
        }
    }

    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.shape().len()
    }

    /// The stride of axis `k`, or zero if the axis has one element.
    #[inline]
    pub(crate) fn stride(&self, k: usize) -> isize {
        match self {
            _ if self.shape()[k] < 2 => 0,
            Self::Given(_, strides) => strides[k],
            _ => self.shape()[k + 1..].iter().copied().fold(1, usize::wrapping_mul) as isize,
        }
    }

    /// The elements between the two ends of axis `k`.
    fn reach(&self, k: usize) -> usize {
        self.shape()[k].saturating_sub(1).saturating_mul(self.stride(k).unsigned_abs())
    }

    /// The elements from the lowest address to the highest. A number that overflows matches no slice.
    pub fn span(&self) -> usize {
        match self {
            _ if self.shape().contains(&0) => 0,
            Self::Given(..) => {
                (0..self.count()).map(|k| self.reach(k)).fold(1, usize::saturating_add)
            }
            _ => self.shape().iter().copied().fold(1, usize::saturating_mul),
        }
    }

    /// How far the element with all indices zero lies above the lowest address.
    pub fn origin(&self) -> usize {
        let Self::Given(..) = self else { return 0 };
        let backwards = (0..self.count()).filter(|&k| self.stride(k) < 0);
        backwards.map(|k| self.reach(k)).fold(0, usize::wrapping_add)
    }
}

/// The elements of an array that cannot be borrowed as one slice, because other code may be using what
/// lies between them. Positions count from the lowest address.
///
/// The solvers ask only for elements of the array. `unsafe` code relies on that.
pub trait Elements<T>: Sync {
    /// `len` consecutive elements.
    fn run(&self, at: usize, len: usize) -> &[T];

    /// Fills `copy` with every `step`th element from `at`.
    fn gather(&self, mut at: usize, step: isize, copy: &mut [T])
    where
        T: Copy,
    {
        for copy in copy {
            (*copy, at) = (self.run(at, 1)[0], at.wrapping_add_signed(step));
        }
    }
}

/// [`Elements`] to write to. Each thread has its own handle, and asks only for those of its own systems.
pub trait ElementsMut<T>: Elements<T> {
    /// `len` consecutive elements.
    fn run_mut(&mut self, at: usize, len: usize) -> &mut [T];

    /// Fills `runs` with [`run_mut`](Self::run_mut) at every `step`th position from `at`.
    /// They do not overlap.
    fn runs_mut<'a>(
        &'a mut self,
        at: usize,
        step: isize,
        len: usize,
        runs: &mut [Option<&'a mut [T]>],
    );

    /// The reverse of [`gather`](Elements::gather).
    fn scatter(&mut self, mut at: usize, step: isize, values: &[T])
    where
        T: Copy,
    {
        if step == 1 {
            return self.run_mut(at, values.len()).copy_from_slice(values);
        }
        for &value in values {
            (self.run_mut(at, 1)[0], at) = (value, at.wrapping_add_signed(step));
        }
    }
}

impl<T: Sync, S: core::ops::Deref<Target = [T]> + Sync> Elements<T> for S {
    #[inline(always)]
    fn run(&self, at: usize, len: usize) -> &[T] {
        &self[at..][..len]
    }
}

impl<T: Sync> ElementsMut<T> for &mut [T] {
    #[inline(always)]
    fn run_mut(&mut self, at: usize, len: usize) -> &mut [T] {
        &mut self[at..][..len]
    }

    fn runs_mut<'a>(
        &'a mut self,
        at: usize,
        step: isize,
        len: usize,
        runs: &mut [Option<&'a mut [T]>],
    ) {
        let (pitch, behind) =
            (step.unsigned_abs().max(len), step.min(0).unsigned_abs() * (runs.len() - 1));
        let rows = self[at - behind..].chunks_mut(pitch);
        runs.iter_mut().zip(rows).for_each(|(run, row)| *run = Some(&mut row[..len]));
        if step < 0 {
            runs.reverse();
        }
    }
}

/// Where the elements of an operand are.
#[derive(Clone, Copy)]
pub(crate) enum Memory<'a, T> {
    Slice(&'a [T]),
    Lent(&'a dyn Elements<T>),
}

impl<'a, T: Copy + Sync> Memory<'a, T> {
    /// [`Elements::run`].
    #[inline(always)]
    pub fn run(self, at: usize, len: usize) -> &'a [T] {
        match self {
            Self::Slice(values) => &values[at..][..len],
            Self::Lent(elements) => &elements.run(at, len)[..len],
        }
    }

    /// [`Elements::gather`].
    #[inline(never)]
    pub fn gather(self, at: usize, step: isize, copy: &mut [T]) {
        match self {
            _ if copy.is_empty() => {}
            _ if step == 1 => copy.copy_from_slice(self.run(at, copy.len())),
            Self::Slice(values) => values.gather(at, step, copy),
            Self::Lent(elements) => elements.gather(at, step, copy),
        }
    }
}
