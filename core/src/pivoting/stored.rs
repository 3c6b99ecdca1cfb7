//! Pivoted factors that are kept, and the solves with them and with their transpose.
//!
//! Each column stores its row of U with the pivot inverted, its multipliers, and its swaps.

use super::front::{BandRow, Front, row_at, with_width};
use crate::number::{Element, Float, Format};
use crate::system::{Equations, Error};

pub(crate) fn storage_len(rows: usize, cyclic: bool) -> usize {
    rows.saturating_mul(if cyclic { 5 + 2 + 1 } else { 3 + 1 + 1 })
}

/// Factors a matrix, without a check.
pub(crate) fn factor<T: Float>(system: &impl Equations<T>, storage: &mut [T]) -> Result<(), Error> {
    with_width!(system.cyclic(), R, C => factor_band::<T, R, C>(system, storage))
}

fn factor_band<T: Float, const R: usize, const C: usize>(
    system: &impl Equations<T>,
    storage: &mut [T],
) -> Result<(), Error> {
    let mut front = Front::<T, R, C>::new(system);
    for (position, column) in storage.chunks_exact_mut(C + R + 1).take(system.rows()).enumerate() {
        let step = front.advance(system, position)?;
        column[..C].copy_from_slice(&step.pivot.entries);
        column[0] = T::one().divide(column[0]);
        column[C..C + R].copy_from_slice(&step.multipliers);
        column[C + R] = T::from_real(Format::of_count(step.swaps));
    }
    Ok(())
}

/// What [`factor`] stored, as the factors of the matrix or of its transpose.
pub(crate) struct StoredLu<'a, T> {
    pub storage: &'a [T],
    pub cyclic: bool,
    pub transposed: bool,
}

impl<T: Float> StoredLu<'_, T> {
    /// Replaces the right-hand side in `x` by the solution.
    pub fn solve(self, x: &mut [T]) {
        with_width!(self.cyclic, R, C => match BandLu::<T, R, C>(self.storage) {
            lu if self.transposed => lu.solve_transposed(x),
            lu => lu.solve(x),
        })
    }
}

struct BandLu<'a, T, const R: usize, const C: usize>(&'a [T]);

impl<T: Float, const R: usize, const C: usize> BandLu<'_, T, R, C> {
    /// The row of U, the multipliers and the swaps of a column.
    #[inline(always)]
    fn column(&self, position: usize) -> ([T; C], &[T], usize) {
        let column = &self.0[position * (C + R + 1)..][..C + R + 1];
        (
            core::array::from_fn(|j| column[j]),
            &column[C..C + R],
            column[C + R].parts().0.widened() as usize,
        )
    }

    fn solve(&self, x: &mut [T]) {
        let rows = x.len();
        let read = |x: &[T], position: usize| {
            if position < rows { x[row_at::<R>(rows, position)] } else { T::zero() }
        };
        let mut front: [T; R] = core::array::from_fn(|position| read(x, position));
        for position in 0..rows {
            let (_, multipliers, swaps) = self.column(position);
            let mut pivot = front[0];
            front.copy_within(1.., 0);
            front[R - 1] = read(x, position + R);
            for (j, line) in front.iter_mut().enumerate() {
                swap_if(swaps >> j & 1 == 1, line, &mut pivot);
            }
            for (line, &multiplier) in front.iter_mut().zip(multipliers) {
                *line = line.minus_product(multiplier, pivot);
            }
            x[row_at::<R>(rows, position)] = pivot;
        }
        let mut after = [T::zero(); C];
        for position in (0..rows).rev() {
            let x = &mut x[row_at::<R>(rows, position)];
            *x = BandRow { entries: self.column(position).0, rhs: *x }.solve_by(&mut after, T::mul);
        }
    }

    /// Every operation of [`solve`](Self::solve), transposed and in the opposite order.
    fn solve_transposed(&self, x: &mut [T]) {
        let rows = x.len();
        let mut owed = [T::zero(); C];
        for position in 0..rows {
            let (entries, x) = (self.column(position).0, &mut x[row_at::<R>(rows, position)]);
            *x = (*x + owed[0]) * entries[0];
            for j in 1..C {
                owed[j - 1] = owed[j].minus_product(entries[j], *x);
            }
        }
        let mut front = [T::zero(); R];
        for position in (0..rows).rev() {
            let (_, multipliers, swaps) = self.column(position);
            let taken = front.iter().zip(multipliers);
            let mut pivot = taken
                .fold(x[row_at::<R>(rows, position)], |sum, (&line, &multiplier)| {
                    sum.minus_product(multiplier, line)
                });
            for (j, line) in front.iter_mut().enumerate().rev() {
                swap_if(swaps >> j & 1 == 1, line, &mut pivot);
            }
            if position + R < rows {
                x[row_at::<R>(rows, position + R)] = front[R - 1];
            }
            front.copy_within(..R - 1, 1);
            front[0] = pivot;
        }
        for (position, value) in front.into_iter().enumerate().take(rows) {
            x[row_at::<R>(rows, position)] = value;
        }
    }
}

#[inline(always)]
fn swap_if<T>(swap: bool, a: &mut T, b: &mut T) {
    if swap {
        core::mem::swap(a, b);
    }
}
