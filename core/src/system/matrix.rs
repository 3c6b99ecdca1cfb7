//! A borrowed tridiagonal matrix.

use core::ops::Range;

use super::{Error, Operand, Row, check_length};
use crate::number::Scalar;

/// A tridiagonal matrix that borrows its three diagonals.
///
/// Row `i` is `lower[i − 1]·x[i − 1] + diag[i]·x[i] + upper[i]·x[i + 1]`, as in LAPACK.
#[derive(Clone, Copy, Debug)]
pub struct Tridiagonal<'a, T> {
    rows: usize,
    pub(crate) lower: Entries<'a, T>,
    pub(crate) diag: Entries<'a, T>,
    pub(crate) upper: Entries<'a, T>,
    /// `A[0, n − 1]` and `A[n − 1, 0]`, which only a cyclic matrix of three or more rows has.
    pub(crate) corners: Option<[T; 2]>,
}

/// Where the entries of a diagonal are.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Entries<'a, T> {
    Slice(&'a [T]),
    Constant(T),
}

impl<T: Copy> Entries<'_, T> {
    #[inline(always)]
    pub fn at(&self, index: usize) -> T {
        match self {
            Self::Slice(values) => values[index],
            Self::Constant(value) => *value,
        }
    }

    /// Fills `copy` with the entries from `first`.
    pub fn copy_to(&self, first: usize, copy: &mut [T]) {
        match self {
            Self::Slice(values) => copy.copy_from_slice(&values[first..][..copy.len()]),
            Self::Constant(value) => copy.fill(*value),
        }
    }
}

/// One diagonal of a [`Tridiagonal`], without its corner: a slice, or one number repeated.
///
/// ```
/// use nshape_core::Tridiagonal;
///
/// let matrix = Tridiagonal::new(&[1.0, 2.0], &[4.0, 5.0, 6.0], &[3.0, 1.0])?;
/// assert_eq!(matrix.transposed().lower().as_slice(), Some(&[3.0, 1.0][..]));
/// assert_eq!(Tridiagonal::constant(5, -1.0, 2.0, -1.0).upper().iter().sum::<f64>(), -4.0);
/// # Ok::<(), nshape_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Diagonal<'a, T> {
    entries: Entries<'a, T>,
    len: usize,
}

impl<'a, T: Copy> Diagonal<'a, T> {
    /// The number of entries.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no entry.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The entry at `index`, if there is one.
    pub fn get(&self, index: usize) -> Option<T> {
        (index < self.len).then(|| self.entries.at(index))
    }

    /// The entries, from the top.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = T> + ExactSizeIterator + use<'a, T> {
        let entries = self.entries;
        (0..self.len).map(move |index| entries.at(index))
    }

    /// The slice that the matrix borrows. A constant diagonal has none, and nor has one in which a
    /// cyclic matrix of one or two rows has added up its couplings.
    pub fn as_slice(&self) -> Option<&'a [T]> {
        match self.entries {
            Entries::Slice(values) => Some(values),
            Entries::Constant(_) => None,
        }
    }
}

/// Where the n − 1 used entries of the lower and of the upper diagonal lie in the caller's slices.
#[inline]
pub fn used_entries(lower: usize, rows: usize, upper: usize) -> Result<[Range<usize>; 2], Error> {
    let used = rows.saturating_sub(1);
    for (operand, found) in [(Operand::Lower, lower), (Operand::Upper, upper)] {
        if found != rows {
            check_length(operand, used, found)?;
        }
    }
    Ok([lower - used..lower, 0..used])
}

impl<'a, T: Scalar> Tridiagonal<'a, T> {
    /// Borrows diagonals of lengths n − 1, n and n − 1.
    ///
    /// An off-diagonal may also have length n, as in cuSPARSE and JAX. Then `lower[0]` and
    /// `upper[n − 1]` are never read.
    ///
    /// # Errors
    /// [`Error::Length`] for any other length.
    #[inline]
    pub fn new(lower: &'a [T], diag: &'a [T], upper: &'a [T]) -> Result<Self, Error> {
        let [below, above] = used_entries(lower.len(), diag.len(), upper.len())?;
        Ok(Self {
            rows: diag.len(),
            lower: Entries::Slice(&lower[below]),
            diag: Entries::Slice(diag),
            upper: Entries::Slice(&upper[above]),
            corners: None,
        })
    }

    /// Borrows a cyclic matrix: three diagonals of length n, in which `lower[0]` is `A[0, n − 1]`
    /// and `upper[n − 1]` is `A[n − 1, 0]`.
    ///
    /// With one or two rows, the couplings that land on the same entry add up.
    ///
    /// # Errors
    /// [`Error::Length`] if the lengths differ.
    pub fn cyclic(lower: &'a [T], diag: &'a [T], upper: &'a [T]) -> Result<Self, Error> {
        check_length(Operand::Lower, diag.len(), lower.len())?;
        check_length(Operand::Upper, diag.len(), upper.len())?;
        let open = Self::new(lower, diag, upper)?;
        Ok(lower.first().zip(upper.last()).map_or(open, |(&top, &bottom)| open.closed(top, bottom)))
    }

    #[doc(hidden)]
    pub fn open_or_cyclic([lower, diag, upper]: [&'a [T]; 3], cyclic: bool) -> Result<Self, Error> {
        if cyclic { Self::cyclic(lower, diag, upper) } else { Self::new(lower, diag, upper) }
    }

    /// A matrix with the same three entries in each of `rows` rows. It takes no memory.
    pub fn constant(rows: usize, lower: T, diag: T, upper: T) -> Self {
        let [lower, diag, upper] = [lower, diag, upper].map(Entries::Constant);
        Self { rows, lower, diag, upper, corners: None }
    }

    /// The [cyclic](Self::cyclic) form of [`constant`](Self::constant).
    pub fn constant_cyclic(rows: usize, lower: T, diag: T, upper: T) -> Self {
        Self::constant(rows, lower, diag, upper).closed(lower, upper)
    }

    /// A matrix from its diagonals without their `corners`, which a cyclic one has.
    pub(crate) fn of_entries(
        rows: usize,
        [lower, diag, upper]: [Entries<'a, T>; 3],
        corners: Option<[T; 2]>,
    ) -> Self {
        let open = Self { rows, lower, diag, upper, corners: None };
        corners.map_or(open, |[top, bottom]| open.closed(top, bottom))
    }

    /// Adds the top right and the bottom left corner.
    fn closed(self, top: T, bottom: T) -> Self {
        match self.rows {
            0 => self,
            1 => {
                Self { diag: Entries::Constant(sum_of_three(self.diag.at(0), top, bottom)), ..self }
            }
            2 => Self {
                lower: Entries::Constant(self.lower.at(0) + bottom),
                upper: Entries::Constant(self.upper.at(0) + top),
                ..self
            },
            _ => Self { corners: Some([top, bottom]), ..self },
        }
    }

    /// The transpose, which borrows the same slices. It is not conjugated.
    pub fn transposed(self) -> Self {
        let corners = self.corners.map(|[top, bottom]| [bottom, top]);
        Self { lower: self.upper, upper: self.lower, corners, ..self }
    }

    /// Takes three slices of one length, whose first `lower` and last `upper` are the corners.
    #[inline]
    pub(crate) fn with_corners(
        lower: &'a [T],
        diag: &'a [T],
        upper: &'a [T],
        cyclic: bool,
    ) -> Self {
        let last = diag.len() - 1;
        Self {
            rows: diag.len(),
            lower: Entries::Slice(&lower[1..]),
            diag: Entries::Slice(diag),
            upper: Entries::Slice(&upper[..last]),
            corners: cyclic.then(|| [lower[0], upper[last]]),
        }
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The n − 1 entries below the diagonal.
    pub fn lower(&self) -> Diagonal<'a, T> {
        Diagonal { entries: self.lower, len: self.rows.saturating_sub(1) }
    }

    /// The n entries of the diagonal.
    pub fn diag(&self) -> Diagonal<'a, T> {
        Diagonal { entries: self.diag, len: self.rows }
    }

    /// The n − 1 entries above the diagonal.
    pub fn upper(&self) -> Diagonal<'a, T> {
        Diagonal { entries: self.upper, len: self.rows.saturating_sub(1) }
    }

    /// `[A[0, n − 1], A[n − 1, 0]]`, if the matrix [is cyclic](Self::is_cyclic).
    pub fn corners(&self) -> Option<[T; 2]> {
        self.corners
    }

    /// Whether it has corners. Those of one or two rows have been added to the diagonals instead.
    #[inline(always)]
    pub fn is_cyclic(&self) -> bool {
        self.corners.is_some()
    }

    /// Row `i` with the given right-hand side. An entry outside the matrix is zero.
    #[inline(always)]
    pub(crate) fn row(&self, i: usize, rhs: T) -> Row<T> {
        let corner = |which: usize| self.corners.map_or(T::zero(), |corners| corners[which]);
        Row {
            lower: if i > 0 { self.lower.at(i - 1) } else { corner(0) },
            diag: self.diag.at(i),
            upper: if i + 1 < self.rows { self.upper.at(i) } else { corner(1) },
            rhs,
        }
    }
}

/// Fills `[lower, diag, upper]`, of one length, with the rows from `first`. Outside the matrix are
/// zeros.
pub fn copy_rows<T: Scalar>(
    matrix: &Tridiagonal<'_, T>,
    first: usize,
    [lower, diag, upper]: [&mut [T]; 3],
) {
    let Some(last) = diag.len().checked_sub(1) else { return };
    lower[0] = matrix.row(first, T::zero()).lower;
    matrix.lower.copy_to(first, &mut lower[1..]);
    matrix.diag.copy_to(first, diag);
    matrix.upper.copy_to(first, &mut upper[..last]);
    upper[last] = matrix.row(first + last, T::zero()).upper;
}

/// a + b + c with the rounding error of a + b put back, since the terms may cancel.
fn sum_of_three<T: Scalar>(a: T, b: T, c: T) -> T {
    let sum = a + b;
    let from_b = sum - a;
    sum + c + ((a - (sum - from_b)) + (b - from_b))
}
