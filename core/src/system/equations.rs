//! Where rows come from: slices, or an operator that computes each when asked.

use super::{COLUMNS, Columns, Entries, Error, Operand, Row, Tridiagonal, check_length};
use crate::number::{Float, Scalar};

/// A system whose rows can be read in any order, any number of times.
pub trait Equations<T: Scalar> {
    /// The number of rows.
    fn rows(&self) -> usize;

    /// Row `i`. Unless the system is cyclic or has an outside, the first `lower` and the last `upper` are zero.
    fn row(&self, i: usize) -> Row<T>;

    /// Whether the first and the last unknown are neighbours.
    fn cyclic(&self) -> bool {
        false
    }

    /// For a slab of a larger system, the known unknowns that its first `lower` and its last `upper`
    /// multiply. Only the fast path reads them.
    fn outside(&self) -> Option<[T; 2]> {
        None
    }

    /// The same system as a matrix and a right-hand side, if it is stored so.
    fn stored(&self) -> Option<System<'_, T>> {
        None
    }

    /// The same system as four slices, if it is stored so.
    #[inline(always)]
    fn slices(&self) -> Option<Slices<'_, T>> {
        None
    }
}

impl<T: Scalar> Equations<T> for &dyn Equations<T> {
    fn rows(&self) -> usize {
        (**self).rows()
    }

    fn row(&self, i: usize) -> Row<T> {
        (**self).row(i)
    }
}

/// A matrix with a right-hand side of its size.
#[derive(Clone, Copy, Debug)]
pub struct System<'a, T> {
    pub(crate) matrix: Tridiagonal<'a, T>,
    pub(crate) rhs: Entries<'a, T>,
    pub(crate) outside: Option<[T; 2]>,
    /// Whether the matrix stands for its complex conjugate.
    pub(crate) conjugated: bool,
}

impl<'a, T: Scalar> System<'a, T> {
    /// Refuses a matrix, right-hand side or solution that does not have `rows` rows.
    #[inline(always)]
    pub(crate) fn checked(
        rows: usize,
        matrix: Tridiagonal<'a, T>,
        rhs: &'a [T],
        solution: usize,
    ) -> Result<Self, Error> {
        check_length(Operand::Diag, rows, matrix.rows())?;
        check_length(Operand::Rhs, rows, rhs.len())?;
        check_length(Operand::Solution, rows, solution)?;
        Ok(Self::new(matrix, rhs))
    }

    #[inline(always)]
    pub(crate) fn new(matrix: Tridiagonal<'a, T>, rhs: &'a [T]) -> Self {
        Self { matrix, rhs: Entries::Slice(rhs), outside: None, conjugated: false }
    }

    /// The matrix with a right-hand side of zeros.
    pub(crate) fn homogeneous(matrix: Tridiagonal<'a, T>) -> Self {
        Self { matrix, rhs: Entries::Constant(T::zero()), outside: None, conjugated: false }
    }
}

impl<T: Float> Equations<T> for System<'_, T> {
    #[inline(always)]
    fn rows(&self) -> usize {
        self.matrix.rows()
    }

    #[inline(always)]
    fn row(&self, i: usize) -> Row<T> {
        let row = self.matrix.row(i, self.rhs.at(i));
        if T::COMPLEX && self.conjugated {
            Row { rhs: row.rhs, ..row.map(T::conjugated) }
        } else {
            row
        }
    }

    #[inline(always)]
    fn cyclic(&self) -> bool {
        self.matrix.is_cyclic() && self.outside.is_none()
    }

    #[inline(always)]
    fn outside(&self) -> Option<[T; 2]> {
        self.outside
    }

    fn stored(&self) -> Option<System<'_, T>> {
        Some(*self)
    }

    #[inline(always)]
    fn slices(&self) -> Option<Slices<'_, T>> {
        let (Entries::Slice(rhs), false) = (self.rhs, self.conjugated) else { return None };
        Slices::new(&self.matrix, rhs)
    }
}

/// A [`System`] of four slices and no corners, which a loop reads with fewer branches.
#[derive(Clone, Copy)]
pub struct Slices<'a, T>(pub(crate) Columns<'a, T>);

impl<'a, T> Slices<'a, T> {
    #[inline(always)]
    pub(crate) fn new(matrix: &Tridiagonal<'a, T>, rhs: &'a [T]) -> Option<Self> {
        let (Entries::Slice(lower), Entries::Slice(diag), Entries::Slice(upper), None) =
            (&matrix.lower, &matrix.diag, &matrix.upper, &matrix.corners)
        else {
            return None;
        };
        // The lengths are these already, but the compiler then knows it.
        let beside = rhs.len().checked_sub(1)?;
        let (lower, diag, upper) =
            (lower.get(..beside)?, diag.get(..rhs.len())?, upper.get(..beside)?);
        Some(Self(Row { lower, diag, upper, rhs }))
    }
}

impl<T: Scalar> Equations<T> for Slices<'_, T> {
    #[inline(always)]
    fn rows(&self) -> usize {
        self.0.diag.len()
    }

    #[inline(always)]
    fn row(&self, i: usize) -> Row<T> {
        slice_row(self.0, i)
    }

    #[inline(always)]
    fn slices(&self) -> Option<Slices<'_, T>> {
        Some(*self)
    }
}

/// Row `i` of columns whose off-diagonals are one shorter.
#[inline(always)]
pub(crate) fn slice_row<T: Scalar>(
    Row { lower, diag, upper, rhs }: Columns<'_, T>,
    i: usize,
) -> Row<T> {
    let above = i.wrapping_sub(1);
    Row {
        lower: if above < lower.len() { lower[above] } else { T::zero() },
        diag: diag[i],
        upper: if i < upper.len() { upper[i] } else { T::zero() },
        rhs: rhs[i],
    }
}

/// The entries of column `i`, from the top.
#[inline(always)]
pub(crate) fn matrix_column<T: Scalar>(system: &(impl Equations<T> + ?Sized), i: usize) -> [T; 3] {
    let last = system.rows() - 1;
    let (above, below) = (if i > 0 { i - 1 } else { last }, if i < last { i + 1 } else { 0 });
    [system.row(above).upper, system.row(i).diag, system.row(below).lower]
}

/// Refuses NaN and infinity, naming the first row that holds one.
pub(crate) fn check_finite<T: Scalar>(system: &(impl Equations<T> + ?Sized)) -> Result<(), Error> {
    for row in 0..system.rows() {
        let entries = system.row(row).to_array();
        if let Some(entry) = entries.iter().position(|entry| !entry.finite()) {
            return Err(Error::NotFinite { operand: COLUMNS[entry], row });
        }
    }
    Ok(())
}

/// Refuses NaN and infinity in one vector.
pub fn check_vector<T: Scalar>(operand: Operand, values: &[T]) -> Result<(), Error> {
    match values.iter().position(|value| !value.finite()) {
        Some(row) => Err(Error::NotFinite { operand, row }),
        None => Ok(()),
    }
}

/// Refuses a result that is not finite, where the inputs were.
pub fn check_result<T: Scalar>(values: &[T]) -> Result<(), Error> {
    // Back substitution carries an overflow towards row 0, so the last one is the origin.
    match values.iter().rposition(|value| !value.finite()) {
        Some(row) => Err(Error::Overflow { row }),
        None => Ok(()),
    }
}

/// `[x[i − 1], x[i], x[i + 1]]`, with the unknowns `outside` of `x` at its ends.
#[inline(always)]
pub(crate) fn neighbours_between<T: Copy>(x: &[T], outside: [T; 2], i: usize) -> [T; 3] {
    [if i > 0 { x[i - 1] } else { outside[0] }, x[i], *x.get(i + 1).unwrap_or(&outside[1])]
}

/// `[x[i − 1], x[i], x[i + 1]]` around a ring.
#[inline(always)]
pub(crate) fn neighbours<T: Copy>(x: &[T], i: usize) -> [T; 3] {
    let last = x.len() - 1;
    [x[if i > 0 { i - 1 } else { last }], x[i], x[if i < last { i + 1 } else { 0 }]]
}
