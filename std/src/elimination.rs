//! Gaussian elimination with partial pivoting, for the number types that have no kernels.

use std::mem::swap;

use nshape_core::internal::errors::{not_finite, overflow, require, singular};
use nshape_core::{Error, Layout, Operand, Path};
use num_traits::{Num, ToPrimitive};

use crate::BatchError;
use crate::memory::with_capacity;

/// The elimination of unknown i from rows i and i + 1.
struct Step<T> {
    swapped: bool,
    /// The multiple of the pivot row that is subtracted from the other row.
    multiplier: T,
    /// The entries in columns i, i + 1 and i + 2.
    pivot_row: [T; 3],
}

/// Solves a batch whose lengths have been checked. Shared off-diagonals have n − 1 entries.
pub(crate) fn solve<T: Num + Clone + ToPrimitive>(
    [lower, diag, upper]: [&[T]; 3],
    is_shared: bool,
    layout: Layout,
    x: &mut [T],
) -> Result<Path, BatchError> {
    // Two is zero in arithmetic modulo 2, whose division is exact.
    let two = T::one() + T::one();
    let has_fractions = two.is_zero() || !(T::one() / two).is_zero();
    require(has_fractions, "the number type", "one with fractions, such as a float or a ratio")?;
    if x.is_empty() {
        return Ok(Path::Pivoted);
    }
    let [_, rows, stride] = layout.shape();
    let (mut steps, mut solution) = (with_capacity(rows)?, with_capacity(rows)?);
    let (mut factored, mut failures) = (Ok(()), Vec::new());
    for system in 0..layout.systems() {
        let start = layout.indices(system).next().expect("the batch has rows");
        let index = |i: usize| start + i * stride;
        let row = |i: usize| {
            let (below, at) =
                if is_shared { (i.saturating_sub(1), i) } else { (index(i), index(i)) };
            [
                if i > 0 { lower[below].clone() } else { T::zero() },
                diag[at].clone(),
                if i + 1 < rows { upper[at].clone() } else { T::zero() },
            ]
        };
        if system == 0 || !is_shared {
            factored = factor(rows, row, &mut steps);
        }
        solution.clear();
        solution.extend((0..rows).map(|i| x[index(i)].clone()));
        match factored.and_then(|()| substitute(&steps, &mut solution)) {
            Ok(()) => solution.drain(..).enumerate().for_each(|(i, value)| x[index(i)] = value),
            // An input that is not finite always reaches a pivot or the solution.
            Err(error) => {
                let cause = (0..rows).find_map(|i| first_not_finite(i, row(i), &x[index(i)]));
                failures.push((system, cause.unwrap_or(error)));
            }
        }
    }
    BatchError::of(failures).map_or(Ok(Path::Pivoted), Err)
}

/// Replaces `steps` by the factors of a matrix. `row` gives `[lower, diag, upper]`.
fn factor<T: Num + Clone + ToPrimitive>(
    rows: usize,
    row: impl Fn(usize) -> [T; 3],
    steps: &mut Vec<Step<T>>,
) -> Result<(), Error> {
    steps.clear();
    let [_, diag, upper] = row(0);
    let mut pivot_row = [diag, upper, T::zero()];
    for i in 0..rows {
        let mut other = if i + 1 < rows { row(i + 1) } else { [T::zero(), T::zero(), T::zero()] };
        let sizes = other[0].to_f64().zip(pivot_row[0].to_f64());
        let swapped = pivot_row[0].is_zero() || sizes.is_some_and(|(a, b)| a.abs() > b.abs());
        if swapped {
            swap(&mut pivot_row, &mut other);
        }
        if pivot_row[0].is_zero() {
            return Err(singular(i));
        }
        if !is_finite(&pivot_row[0]) {
            return Err(overflow(i));
        }
        let [first, second, third] = other;
        let multiplier = first / pivot_row[0].clone();
        let reduced = |entry: T, k: usize| entry - multiplier.clone() * pivot_row[k].clone();
        let next = [reduced(second, 1), reduced(third, 2), T::zero()];
        steps.push(Step { swapped, multiplier, pivot_row });
        pivot_row = next;
    }
    Ok(())
}

/// Replaces the right-hand side in `x` by the solution.
fn substitute<T: Num + Clone>(steps: &[Step<T>], x: &mut [T]) -> Result<(), Error> {
    for (i, step) in (1..x.len()).zip(steps) {
        if step.swapped {
            x.swap(i - 1, i);
        }
        x[i] = x[i].clone() - step.multiplier.clone() * x[i - 1].clone();
    }
    for (i, Step { pivot_row: [pivot, upper @ ..], .. }) in steps.iter().enumerate().rev() {
        let known = upper.iter().zip(&x[i + 1..]).map(|(entry, x)| entry.clone() * x.clone());
        x[i] = known.fold(x[i].clone(), T::sub) / pivot.clone();
        if !is_finite(&x[i]) {
            return Err(overflow(i));
        }
    }
    Ok(())
}

/// The error for the first entry of row `i` that is NaN or infinite.
fn first_not_finite<T: Num + Clone>(i: usize, row: [T; 3], rhs: &T) -> Option<Error> {
    let operands = [Operand::Lower, Operand::Diag, Operand::Upper, Operand::Rhs];
    row.iter().chain([rhs]).position(|entry| !is_finite(entry)).map(|k| not_finite(operands[k], i))
}

/// Zero times NaN or infinity is NaN. Unlike `to_f64`, this test suits numbers of any range.
fn is_finite<T: Num + Clone>(value: &T) -> bool {
    (value.clone() * T::zero()).is_zero()
}
