//! RD, RU and SS on the rows of one block.

use super::steps;
use crate::number::Scalar;
use crate::system::{Error, Row};

/// Consecutive rows that have all four entries.
pub(crate) struct BlockRows<'a, T> {
    /// The number of the first row in the whole system.
    pub first: usize,
    pub lower: &'a mut [T],
    pub diag: &'a mut [T],
    pub upper: &'a mut [T],
    pub rhs: &'a mut [T],
}

/// `numerator / pivot`, where the pivot belongs to `row`.
#[inline(always)]
pub(crate) fn over_pivot<T: Scalar>(numerator: T, pivot: T, row: usize) -> Result<T, Error> {
    if pivot.is_zero() {
        return Err(Error::ZeroPivot { row });
    }
    Ok(numerator.divide(finite(pivot, row)?))
}

/// Refuses a value that overflowed in `row`.
#[inline(always)]
pub(crate) fn finite<T: Scalar>(value: T, row: usize) -> Result<T, Error> {
    if value.finite() { Ok(value) } else { Err(Error::Overflow { row }) }
}

impl<T: Scalar> BlockRows<'_, T> {
    /// Splits off the first `len` rows.
    pub fn take(&mut self, len: usize) -> Self {
        fn front<'a, T>(slice: &mut &'a mut [T], len: usize) -> &'a mut [T] {
            slice.split_off_mut(..len).expect("the run has that many rows")
        }
        self.first += len;
        Self {
            first: self.first - len,
            lower: front(&mut self.lower, len),
            diag: front(&mut self.diag, len),
            upper: front(&mut self.upper, len),
            rhs: front(&mut self.rhs, len),
        }
    }

    #[inline(always)]
    fn get(&self, i: usize) -> Row<T> {
        Row { lower: self.lower[i], diag: self.diag[i], upper: self.upper[i], rhs: self.rhs[i] }
    }

    #[inline(always)]
    pub fn set(&mut self, i: usize, row: Row<T>) {
        (self.lower[i], self.diag[i], self.upper[i], self.rhs[i]) =
            (row.lower, row.diag, row.upper, row.rhs);
    }

    /// RD.
    pub fn reduce_down(&mut self) -> Result<(), Error> {
        if self.diag.is_empty() {
            return Ok(());
        }
        let mut above = self.get(0);
        for i in 1..self.diag.len() {
            let row = self.get(i);
            let r = over_pivot(-row.lower, above.diag, self.first + i - 1)?;
            above = steps::down(r, above, row);
            self.set(i, above);
        }
        Ok(())
    }

    /// RU.
    pub fn reduce_up(&mut self) -> Result<(), Error> {
        let Some(last) = self.diag.len().checked_sub(1) else { return Ok(()) };
        let mut below = self.get(last);
        for i in (0..last).rev() {
            let row = self.get(i);
            let r = over_pivot(-row.upper, below.diag, self.first + i + 1)?;
            below = steps::up(r, row, below);
            self.set(i, below);
        }
        Ok(())
    }

    /// SS.
    pub fn substitute(&mut self, left: T, right: T) -> Result<(), Error> {
        for i in 0..self.diag.len() {
            let row = self.get(i);
            let r = over_pivot(T::one(), row.diag, self.first + i)?;
            self.rhs[i] = finite(steps::substitute(row, left, right) * r, self.first + i)?;
        }
        Ok(())
    }
}
