//! Whether an outcome is right: an answer keeps the promise, and a refusal has a true cause.
//!
//! A refusal is checked by a solver that shares nothing with the library's: plane rotations on
//! sparse rows, in complex `f64`, on a system scaled near 1.

use nshape::{Error, Operand, Path};

use crate::judge::{exponent, shifted};
use crate::{C64, Number, Random, System, assert_in_norm, assert_promise};

/// A row during the rotations: three columns of the band by their number modulo 3, the last two
/// columns, which a cyclic matrix fills, and two right-hand sides.
type Sparse = [C64; 7];
const SIDES: usize = 5;

fn place(column: usize, rows: usize) -> usize {
    if column + 2 >= rows { column + 5 - rows } else { column % 3 }
}

/// Rotates two rows so that `other` loses its entry at `place`.
fn rotate(pivot: &mut Sparse, other: &mut Sparse, place: usize) {
    let (a, b) = (pivot[place], other[place]);
    if b != C64::ZERO {
        let length = a.norm().hypot(b.norm());
        let (a, b) = (a / length, b / length);
        for (p, q) in pivot.iter_mut().zip(&mut *other) {
            (*p, *q) = (a.conj() * *p + b.conj() * *q, a * *q - b * *p);
        }
        other[place] = C64::ZERO;
    }
}

/// The largest part of the solution as a power of two, unless the matrix may be too ill-conditioned
/// for `T`.
fn solution_size<T: Number>(system: &System<T>) -> Option<f64> {
    let n = system.rows();
    let a_power = -exponent((0..n).flat_map(|i| system.entries(i)).map(|(_, entry)| entry));
    let (rhs_power, random) = (-exponent(system.rhs.iter().copied()), &mut Random::new(1));
    let row = |i: usize| {
        let mut row = [C64::ZERO; 7];
        (row[SIDES], row[SIDES + 1]) = (shifted(system.rhs[i].wide(), rhs_power), random.number());
        system.entries(i).for_each(|(j, entry)| row[place(j, n)] += shifted(entry.wide(), a_power));
        row
    };
    let mut rows: Vec<Sparse> = (0..n).map(row).collect();
    for k in 0..n {
        let (pivot, below) = rows[k..].split_first_mut()?;
        for other in [0, below.len().saturating_sub(1)].into_iter().take(below.len()) {
            rotate(pivot, &mut below[other], place(k, n));
        }
    }
    let solve = |side: usize| {
        let mut x = vec![C64::ZERO; n];
        for (k, row) in rows.iter().enumerate().rev() {
            let known: C64 = (k + 1..(k + 3).min(n.saturating_sub(2)))
                .chain(n.saturating_sub(2).max(k + 1)..n)
                .map(|j| row[place(j, n)] * x[j])
                .sum();
            x[k] = (row[side] - known) / row[place(k, n)];
        }
        x
    };
    let norm = |x: &[C64]| x.iter().map(|x| x.norm()).sum::<f64>();
    // A random right-hand side all but surely has a hundredth of the worst direction in it.
    let well_conditioned = norm(&solve(SIDES + 1)) * 1e4 * T::U < 1.0 || system.entries_dominate();
    let x = solve(SIDES);
    let largest = x.iter().fold(0.0_f64, |most, x| most.max(x.re.abs()).max(x.im.abs()));
    well_conditioned.then(|| largest.log2() + f64::from(a_power - rhs_power))
}

impl<T: Number> System<T> {
    /// Whether every row's diagonal beats the rest by a thousandth of the largest entry, which
    /// bounds the condition number at any size.
    fn entries_dominate(&self) -> bool {
        let power =
            -exponent((0..self.rows()).flat_map(|i| self.entries(i)).map(|(_, entry)| entry));
        let size = |entry: T| shifted(entry.wide(), power).norm();
        (0..self.rows()).all(|i| {
            2.0 * size(self.diag[i]) - self.entries(i).map(|(_, entry)| size(entry)).sum::<f64>()
                > 1e-3
        })
    }
}

/// Whether `error` is a true cause for refusing `system`.
pub fn is_true_cause<T: Number>(system: &System<T>, error: Error) -> bool {
    let n = system.rows();
    let bad_matrix = |i: usize| system.entries(i).any(|(_, entry)| !entry.finite());
    // Couplings that land on one entry may overflow as they add up.
    let huge_sum = || {
        system.cyclic
            && n < 3
            && (0..n)
                .flat_map(|i| system.entries(i))
                .any(|(_, entry)| entry.wide().l1_norm() > T::HUGE / 4.0)
    };
    if let Error::NotFinite { operand, row, .. } = error {
        return row < n
            && if operand == Operand::Rhs {
                !system.rhs[row].finite()
            } else {
                bad_matrix(row) || huge_sum()
            };
    }
    if (0..n).any(bad_matrix) || error.row().is_none_or(|row| row >= n) {
        return false;
    }
    match (error, solution_size(system)) {
        (_, None) => true,
        (Error::Overflow { .. }, Some(largest)) => largest > T::HUGE.log2() - 0.01,
        (Error::Underflow { .. }, Some(largest)) => {
            let is_inside = |value: &T| value.wide().norm() > 1e5 * T::TINY;
            largest < T::TINY.log2() && system.rhs.iter().any(is_inside)
        }
        _ => false,
    }
}

/// Whether a system and its answer `x` lie so far inside the range that a small backward error can
/// surely be had. A ring must also be well conditioned.
fn is_within_reach<T: Number>(system: &System<T>, x: &[T]) -> bool {
    let bound = T::HUGE.powf(0.2);
    let is_moderate =
        |value: &T| value.is_zero() || (1.0 / bound..bound).contains(&value.wide().norm());
    let System { lower, diag, upper, rhs, cyclic } = system;
    [&lower[..], diag, upper, rhs, x].into_iter().flatten().all(is_moderate)
        && (!cyclic || solution_size(system).is_some())
}

/// Fails unless the outcome of solving `system` is right. It may fall back on the norm only where it
/// says so, and has reason to.
#[track_caller]
pub fn assert_outcome<T: Number>(
    system: &System<T>,
    outcome: &Result<(Vec<T>, Path), Error>,
    case: impl std::fmt::Debug,
) {
    let rows = system.rows();
    match outcome {
        Ok((x, Path::Normwise)) => {
            assert!(
                !is_within_reach(system, x),
                "settled for the norm in {} at {rows} rows: {case:?}",
                T::NAME
            );
            assert_in_norm(system, x, case);
        }
        Ok((x, _)) => assert_promise(system, x, case),
        Err(error) => assert!(
            is_true_cause(system, *error),
            "\"{error}\" is untrue in {} at {rows} rows: {case:?}",
            T::NAME
        ),
    }
}

/// [`assert_outcome`] for a solver that promises the norm alone, or whose path is that of many systems.
#[track_caller]
pub fn assert_normwise_outcome<T: Number>(
    system: &System<T>,
    outcome: &Result<(Vec<T>, Path), Error>,
    case: impl std::fmt::Debug,
) {
    match outcome {
        Ok((x, _)) => assert_in_norm(system, x, case),
        Err(_) => assert_outcome(system, outcome, case),
    }
}
