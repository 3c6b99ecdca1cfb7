//! One step of Gaussian elimination with partial pivoting on a band matrix.
//!
//! `R` is the number of diagonals on each side and `C = 2R + 1`. A tridiagonal matrix has R = 1.
//! A cyclic one has R = 2 in the order 0, n − 1, 1, n − 2, …, which keeps the growth of its
//! entries bounded, unlike a dense last row and column.

use crate::equations::Equations;
use crate::error::Error;
use crate::scalar::Float;
use crate::steps::Element;

/// The row, and the unknown, at `place` in the order of elimination.
#[inline(always)]
pub(crate) fn row_at<const R: usize>(rows: usize, place: usize) -> usize {
    match (R, place % 2) {
        (1, _) => place,
        (_, 0) => place / 2,
        _ => rows - 1 - place / 2,
    }
}

/// An equation whose first entry is in the column that is eliminated next.
#[derive(Clone, Copy)]
pub(crate) struct Line<T, const C: usize> {
    pub entries: [T; C],
    pub rhs: T,
}

impl<T: Float, const C: usize> Line<T, C> {
    /// The equation at `place`, from column `place − R` or 0. Past the end it is zero.
    #[inline(always)]
    fn read<const R: usize>(system: &impl Equations<T>, place: usize) -> Self {
        let rows = system.rows();
        let mut entries = [T::zero(); C];
        if place >= rows {
            return Self { entries, rhs: T::zero() };
        }
        let i = row_at::<R>(rows, place);
        let row = system.row(i);
        if R == 1 && place > 0 {
            entries[..3].copy_from_slice(&[row.lower, row.diag, row.upper]);
        } else if R == 1 {
            entries[..2].copy_from_slice(&[row.diag, row.upper]);
        } else {
            let column = |j: usize| (2 * j).min(2 * (rows - j) - 1) - place.saturating_sub(R);
            entries[column(if i > 0 { i - 1 } else { rows - 1 })] = row.lower;
            entries[column(i)] = row.diag;
            entries[column(if i + 1 < rows { i + 1 } else { 0 })] = row.upper;
        }
        Self { entries, rhs: row.rhs }
    }

    /// Solves a finished line, given the unknowns after its own, and shifts the result into them.
    #[inline(always)]
    pub fn solve(&self, after: &mut [T; C]) -> T {
        self.solve_by(after, T::divide)
    }

    /// [`solve`](Self::solve), with `finish` applying the first entry.
    #[inline(always)]
    pub fn solve_by(&self, after: &mut [T; C], finish: impl FnOnce(T, T) -> T) -> T {
        let mut sum = self.rhs;
        for j in (1..C).rev() {
            after[j] = after[j - 1];
            sum = sum.minus_product(self.entries[j], after[j]);
        }
        after[0] = finish(sum, self.entries[0]);
        after[0]
    }
}

/// The lines that have been read and have not yet been a pivot: all the state of an elimination.
#[derive(Clone, Copy)]
pub(crate) struct Front<T, const R: usize, const C: usize>(pub [Line<T, C>; R]);

/// The row for which there was no pivot.
///
/// An [`Error`] would overlay the pivot with its small fields, and have it stored byte by byte.
pub(crate) struct NoPivot(usize);

impl From<NoPivot> for Error {
    fn from(NoPivot(row): NoPivot) -> Self {
        Self::Singular { row }
    }
}

/// What the elimination of one column did.
pub(crate) struct Eliminated<T, const R: usize, const C: usize> {
    /// The finished row of U.
    pub pivot: Line<T, C>,
    /// Bit j is set if line j of the new front changed places with the pivot.
    pub swaps: usize,
    /// How much of the pivot was taken from each line of the new front.
    pub multipliers: [T; R],
}

impl<T: Float, const R: usize, const C: usize> Front<T, R, C> {
    #[inline(always)]
    pub fn new(system: &impl Equations<T>) -> Self {
        Self(core::array::from_fn(|place| Line::read::<R>(system, place)))
    }

    /// Eliminates column `place`. The arithmetic is that of LAPACK's `dgtsv`, so that the same
    /// pivots come out exactly zero.
    #[inline(always)]
    pub fn advance(
        &mut self,
        system: &impl Equations<T>,
        place: usize,
    ) -> Result<Eliminated<T, R, C>, NoPivot> {
        let mut pivot = self.0[0];
        self.0.copy_within(1.., 0);
        self.0[R - 1] = Line::read::<R>(system, place + R);
        let (mut swaps, mut multipliers) = (0, [T::zero(); R]);
        for (j, line) in self.0.iter_mut().enumerate() {
            if line.entries[0].abs_sum() > pivot.entries[0].abs_sum() {
                core::mem::swap(line, &mut pivot);
                swaps |= 1 << j;
            }
        }
        if pivot.entries[0].is_zero() {
            return Err(NoPivot(row_at::<R>(system.rows(), place)));
        }
        for (line, kept) in self.0.iter_mut().zip(&mut multipliers) {
            let multiplier = line.entries[0].divide(pivot.entries[0]);
            *kept = multiplier;
            for j in 1..C {
                line.entries[j - 1] = line.entries[j].minus_product(multiplier, pivot.entries[j]);
            }
            line.entries[C - 1] = T::zero();
            line.rhs = line.rhs.minus_product(multiplier, pivot.rhs);
        }
        Ok(Eliminated { pivot, swaps, multipliers })
    }
}
