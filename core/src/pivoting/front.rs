//! One step of Gaussian elimination with partial pivoting on a band matrix.
//!
//! `R` is the number of diagonals on each side and `C = 2R + 1`. A tridiagonal matrix has R = 1.
//! A cyclic one has R = 2 in the order 0, n − 1, 1, n − 2, …, which keeps the growth of its
//! entries bounded, unlike a dense last row and column.

use super::{block, by_terms};
use crate::number::{Element, Float};
use crate::system::{Equations, Error, Row};

/// Evaluates `$body` with the constants `$r` and `$c` of a matrix that is `$cyclic` or not.
macro_rules! with_width {
    ($cyclic:expr, $r:ident, $c:ident => $body:expr) => {
        if $cyclic {
            const $r: usize = 2;
            const $c: usize = 5;
            $body
        } else {
            const $r: usize = 1;
            const $c: usize = 3;
            $body
        }
    };
}
pub(crate) use with_width;

/// The row, and the unknown, at `position` in the order of elimination.
#[inline(always)]
pub(crate) fn row_at<const R: usize>(rows: usize, position: usize) -> usize {
    match (R, position % 2) {
        (1, _) => position,
        (_, 0) => position / 2,
        _ => rows - 1 - position / 2,
    }
}

/// An equation whose first entry is in the column that is eliminated next.
#[derive(Clone, Copy)]
pub(crate) struct BandRow<T, const C: usize> {
    pub entries: [T; C],
    pub rhs: T,
}

impl<T: Float, const C: usize> BandRow<T, C> {
    /// The equation at `position`, from column `position − R` or 0. Past the end it is zero.
    #[inline(always)]
    pub fn read<const R: usize>(system: &(impl Equations<T> + ?Sized), position: usize) -> Self {
        let rows = system.rows();
        let mut entries = [T::zero(); C];
        if position >= rows {
            return Self { entries, rhs: T::zero() };
        }
        let i = row_at::<R>(rows, position);
        let row = system.row(i);
        if R == 1 && position > 0 {
            entries[..3].copy_from_slice(&[row.lower, row.diag, row.upper]);
        } else if R == 1 {
            entries[..2].copy_from_slice(&[row.diag, row.upper]);
        } else {
            let column = |j: usize| (2 * j).min(2 * (rows - j) - 1) - position.saturating_sub(R);
            entries[column(if i > 0 { i - 1 } else { rows - 1 })] = row.lower;
            entries[column(i)] = row.diag;
            entries[column(if i + 1 < rows { i + 1 } else { 0 })] = row.upper;
        }
        Self { entries, rhs: row.rhs }
    }

    /// Row `index` of those that [`store`](Self::store) has put in `items`.
    #[inline(always)]
    pub fn load(items: &[T], index: usize) -> Self {
        let room = &items[index * (C + 1)..][..=C];
        Self { entries: core::array::from_fn(|j| room[j]), rhs: room[C] }
    }

    #[inline(always)]
    pub fn store(&self, items: &mut [T], index: usize) {
        let room = &mut items[index * (C + 1)..][..=C];
        room[..C].copy_from_slice(&self.entries);
        room[C] = self.rhs;
    }

    /// Solves a finished row, given the unknowns after its own, and shifts the result into them.
    #[inline(always)]
    pub fn solve(&self, after: &mut [T; C]) -> T {
        let mut sum = self.rhs;
        for j in (1..C).rev() {
            after[j] = after[j - 1];
            sum = sum.minus_product(self.entries[j], after[j]);
        }
        after[0] = sum.divide(self.entries[0]);
        after[0]
    }

    /// [`solve`](Self::solve) for the front at `position` of a system that is not cyclic, which the
    /// row below it may stand in for.
    #[inline(always)]
    pub fn solve_by_terms(
        &self,
        system: &impl Equations<T>,
        position: usize,
        after: &mut [T; C],
    ) -> T {
        let (zero, [diag, upper]) = (T::zero(), [self.entries[0], self.entries[1]]);
        let (front, _) = block::normalised(Row { lower: zero, diag, upper, rhs: self.rhs });
        let below = if position + 1 < system.rows() {
            system.row(position + 1)
        } else {
            Row::from_array([zero; 4])
        };
        (after[0], after[1]) =
            (by_terms::substitute((), front, below, [after[0], after[1]]).0, after[0]);
        after[0]
    }
}

/// The rows that have been read and have not yet been a pivot: all the state of an elimination.
#[derive(Clone, Copy)]
pub(crate) struct Front<T, const R: usize, const C: usize>(pub [BandRow<T, C>; R]);

/// The numbers in the larger kind of front.
pub const FRONT_LEN: usize = 2 * (5 + 1);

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
    pub pivot: BandRow<T, C>,
    /// How often two rows changed places.
    pub swaps: usize,
    /// How many times the pivot's row was taken from each of the others.
    pub multipliers: [T; R],
}

impl<T: Float, const R: usize, const C: usize> Front<T, R, C> {
    #[inline(always)]
    pub fn new(system: &impl Equations<T>) -> Self {
        Self(core::array::from_fn(|position| BandRow::read::<R>(system, position)))
    }

    #[inline(always)]
    pub fn load(items: &[T]) -> Self {
        Self(core::array::from_fn(|index| BandRow::load(items, index)))
    }

    #[inline(always)]
    pub fn store(&self, items: &mut [T]) {
        (0..R).for_each(|index| self.0[index].store(items, index));
    }

    /// Eliminates column `position`. The arithmetic is that of LAPACK's `dgtsv`, so that the same
    /// pivots come out exactly zero.
    #[inline(always)]
    pub fn advance(
        &mut self,
        system: &impl Equations<T>,
        position: usize,
    ) -> Result<Eliminated<T, R, C>, NoPivot> {
        let mut pivot = self.0[0];
        self.0.copy_within(1.., 0);
        self.0[R - 1] = BandRow::read::<R>(system, position + R);
        let mut swaps = 0;
        for line in &mut self.0 {
            if line.entries[0].abs_sum() > pivot.entries[0].abs_sum() {
                core::mem::swap(line, &mut pivot);
                swaps += 1;
            }
        }
        if pivot.entries[0].is_zero() {
            return Err(NoPivot(row_at::<R>(system.rows(), position)));
        }
        let multipliers = self.0.map(|line| line.entries[0].divide(pivot.entries[0]));
        for (line, multiplier) in self.0.iter_mut().zip(multipliers) {
            for j in 1..C {
                line.entries[j - 1] = line.entries[j].minus_product(multiplier, pivot.entries[j]);
            }
            line.entries[C - 1] = T::zero();
            line.rhs = line.rhs.minus_product(multiplier, pivot.rhs);
        }
        Ok(Eliminated { pivot, swaps, multipliers })
    }
}
