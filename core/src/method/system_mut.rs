//! A system that may be overwritten.

use super::BlockRows;
use crate::number::Scalar;
use crate::system::{Equations, Error, Operand, Row, check_length, slice_row, used_entries};

/// A matrix and a right-hand side that the [stages](crate::stages) overwrite.
///
/// The solution takes the place of the right-hand side.
#[derive(Debug)]
pub struct SystemMut<'a, T> {
    pub(crate) lower: &'a mut [T],
    pub(crate) diag: &'a mut [T],
    pub(crate) upper: &'a mut [T],
    pub(crate) rhs: &'a mut [T],
}

impl<'a, T: Scalar> SystemMut<'a, T> {
    /// Borrows the diagonals, with the lengths of [`Tridiagonal::new`](crate::Tridiagonal::new),
    /// and the right-hand side.
    ///
    /// # Errors
    /// [`Error::Length`] if the lengths do not fit together.
    pub fn new(
        lower: &'a mut [T],
        diag: &'a mut [T],
        upper: &'a mut [T],
        rhs: &'a mut [T],
    ) -> Result<Self, Error> {
        let [below, above] = used_entries(lower.len(), diag.len(), upper.len())?;
        check_length(Operand::Rhs, diag.len(), rhs.len())?;
        Ok(Self { lower: &mut lower[below], diag, upper: &mut upper[above], rhs })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.diag.len()
    }

    /// A system of `rows` rows in the first `4 * rows` elements of `scratch`.
    pub(crate) fn within(scratch: &'a mut [T], rows: usize) -> Self {
        let (diag, rest) = scratch.split_at_mut(rows);
        let (rhs, rest) = rest.split_at_mut(rows);
        let (lower, rest) = rest.split_at_mut(rows.saturating_sub(1));
        Self { upper: &mut rest[..lower.len()], lower, diag, rhs }
    }

    /// Overwrites row `i`, apart from an entry outside the matrix.
    pub(crate) fn set(&mut self, i: usize, row: Row<T>) {
        if let Some(lower) = self.lower.get_mut(i.wrapping_sub(1)) {
            *lower = row.lower;
        }
        if let Some(upper) = self.upper.get_mut(i) {
            *upper = row.upper;
        }
        self.diag[i] = row.diag;
        self.rhs[i] = row.rhs;
    }

    /// The rows strictly between rows `left` and `right`.
    pub(crate) fn between(&mut self, left: usize, right: usize) -> BlockRows<'_, T> {
        BlockRows {
            first: left + 1,
            lower: &mut self.lower[left..right - 1],
            diag: &mut self.diag[left + 1..right],
            upper: &mut self.upper[left + 1..right],
            rhs: &mut self.rhs[left + 1..right],
        }
    }
}

impl<T: Scalar> Equations<T> for SystemMut<'_, T> {
    fn rows(&self) -> usize {
        self.diag.len()
    }

    #[inline]
    fn row(&self, i: usize) -> Row<T> {
        slice_row(Row { lower: self.lower, diag: self.diag, upper: self.upper, rhs: self.rhs }, i)
    }
}
