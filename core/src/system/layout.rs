//! Where the systems of a batch lie in memory.

use super::{Error, Operand, Row, Tridiagonal, check_columns, check_length, require};
use crate::number::Scalar;

/// How several vectors of one length lie in one slice: the systems of a batch, or several
/// right-hand sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Row `i` of system `o * inner + j` is at `(o * rows + i) * inner + j`, for `o < outer`.
    pub(crate) outer: usize,
    pub(crate) rows: usize,
    pub(crate) inner: usize,
}

impl Layout {
    /// One system after another: the columns of a column-major `rows × systems` matrix.
    #[doc(alias = "column_major")]
    pub fn contiguous(rows: usize, systems: usize) -> Self {
        Self { outer: systems, rows, inner: 1 }
    }

    /// Row 0 of every system, then row 1: the columns of a row-major `rows × systems` matrix.
    #[doc(alias = "row_major")]
    pub fn interleaved(rows: usize, systems: usize) -> Self {
        Self { outer: 1, rows, inner: systems }
    }

    /// The lines along `axis` of a row-major array of any number of dimensions.
    ///
    /// The systems are numbered in the row-major order of the other axes. For a column-major
    /// array, reverse the shape and count the axis from the other end.
    ///
    /// # Errors
    /// [`Error::BadParameter`] if the array has no such axis.
    pub fn along(shape: &[usize], axis: usize) -> Result<Self, Error> {
        require(axis < shape.len(), "the axis", "less than the number of dimensions")?;
        let product = |lengths: &[usize]| lengths.iter().copied().fold(1, usize::saturating_mul);
        Ok(Self {
            outer: product(&shape[..axis]),
            rows: shape[axis],
            inner: product(&shape[axis + 1..]),
        })
    }

    /// The size of each system.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of systems.
    pub fn systems(&self) -> usize {
        self.outer.saturating_mul(self.inner)
    }

    /// Where the rows of one system are in the slice.
    pub fn indices(&self, system: usize) -> impl Iterator<Item = usize> + use<> {
        let (layout, rows) = (*self, if system < self.systems() { self.rows } else { 0 });
        (0..rows).map(move |i| layout.start(system) + i * layout.inner)
    }

    /// `[outer, rows, inner]`.
    #[doc(hidden)]
    pub fn shape(&self) -> [usize; 3] {
        [self.outer, self.rows, self.inner]
    }

    /// The length of the slice. One that overflows matches no slice.
    pub(crate) fn len(&self) -> usize {
        self.systems().saturating_mul(self.rows)
    }

    /// The index of a system's first row. Its rows are `inner` apart.
    #[inline]
    pub(crate) fn start(&self, system: usize) -> usize {
        system / self.inner * self.rows * self.inner + system % self.inner
    }
}

/// The matrices of a batch: one each, or a [`Tridiagonal`] that all share, which converts to this.
#[derive(Clone, Copy, Debug)]
pub struct Matrices<'a, T>(pub(crate) Storage<'a, T>);

/// What [`Matrices`] holds.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Storage<'a, T> {
    Shared(Tridiagonal<'a, T>),
    Each { diagonals: [&'a [T]; 3], cyclic: bool },
}

impl<'a, T: Scalar> Matrices<'a, T> {
    /// A matrix for each system. All three diagonals have the layout of the right-hand sides, and
    /// each system's first `lower` and last `upper` are ignored, whatever they hold.
    pub fn each(lower: &'a [T], diag: &'a [T], upper: &'a [T]) -> Self {
        Self(Storage::Each { diagonals: [lower, diag, upper], cyclic: false })
    }

    /// A [cyclic](Tridiagonal::cyclic) matrix for each system.
    pub fn each_cyclic(lower: &'a [T], diag: &'a [T], upper: &'a [T]) -> Self {
        Self(Storage::Each { diagonals: [lower, diag, upper], cyclic: true })
    }

    #[doc(hidden)]
    pub fn storage(&self) -> Storage<'a, T> {
        self.0
    }

    #[doc(hidden)]
    pub fn is_cyclic(&self) -> bool {
        match self.0 {
            Storage::Shared(matrix) => matrix.is_cyclic(),
            Storage::Each { cyclic, .. } => cyclic,
        }
    }

    /// Refuses matrices, right-hand sides or solutions that do not fit `layout`.
    #[doc(hidden)]
    pub fn check(&self, layout: Layout, rhs: &[T], x: &[T]) -> Result<(), Error> {
        let [lower, diag, upper] = match self.0 {
            Storage::Each { diagonals, .. } => diagonals,
            Storage::Shared(matrix) => {
                check_length(Operand::Diag, layout.rows, matrix.rows())?;
                check_length(Operand::Rhs, layout.len(), rhs.len())?;
                [rhs; 3]
            }
        };
        check_columns(layout.len(), Row { lower, diag, upper, rhs }, x)
    }
}

impl<'a, T> From<Tridiagonal<'a, T>> for Matrices<'a, T> {
    fn from(matrix: Tridiagonal<'a, T>) -> Self {
        Self(Storage::Shared(matrix))
    }
}
