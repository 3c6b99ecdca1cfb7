//! The exact norms in the promise, measured a slab at a time.
//!
//! Each slab scales its own numbers to near 1 and reports logarithms, so the sums neither need a
//! scale that all agree on nor leave the range of the type.

use libm::{exp2, log2};
use num_traits::{Float as _, Zero};

use super::{Norms, Promise, Residuals, sum_rows};
use crate::method::steps;
use crate::number::{Float, Format, larger};
use crate::system::{
    Equations, Error, Magnitudes, Power, Row, check_result, inverse_power, largest_of,
    matrix_column, offset_error, scaled_row,
};

/// The row just before or just after a slab. Where there is none, both numbers are zero.
#[derive(Clone, Copy)]
pub struct Neighbour<T> {
    /// Its unknown.
    pub x: T,
    /// Its entry in the slab's nearest column.
    pub entry: T,
}

/// Whether all of some rows, and all of some columns, sum to exactly zero.
#[derive(Clone, Copy, Debug)]
pub struct ZeroSums {
    pub(super) rows: bool,
    pub(super) columns: bool,
}

impl ZeroSums {
    /// Those of a whole matrix. It stops at the first sum that is not zero.
    pub(crate) fn of<T: Float>(system: &(impl Equations<T> + ?Sized)) -> Self {
        let all = || 0..system.rows();
        Self {
            rows: all().map(|i| system.row(i)).all(|row| cancels([row.lower, row.diag, row.upper])),
            columns: all().map(|i| matrix_column(system, i)).all(cancels),
        }
    }

    fn merged(self, other: Self) -> Self {
        Self { rows: self.rows && other.rows, columns: self.columns && other.columns }
    }
}

/// If the exact sum is not zero, then neither is the one that cancels the largest terms first.
#[inline(always)]
fn cancels<T: Float>([a, b, c]: [T; 3]) -> bool {
    [a + b + c, b + c + a, c + a + b].iter().all(T::is_zero)
}

/// The backward error of a row as the promise defines it, or a quick bound on that if the bound keeps
/// the promise. Infinite if an unknown is not finite.
///
/// With λ the least normal number, the terms count as larger by λ/u for the right-hand side and for each
/// unit of the entries, and by 16λ times the largest entry and the largest unknown, or 1 for either.
fn backward_error<T: Float>(row: Row<T>, x: [T; 3]) -> T::Real {
    let bound = Residuals::of_row((), row, x).backward;
    if Promise::Componentwise.admits(bound) {
        return bound;
    }
    // Both factors are brought to about 1/u at most. Then no term overflows, and whatever underflows is
    // far below the rounding error of the allowance.
    let (digits, tiny) = (-T::Real::ROUNDOFF.binade(), T::Real::min_positive_value());
    let power = |values: [T; 3]| digits - largest_of(&values).binade().max(0);
    let (a_power, x_power) = (power([row.lower, row.diag, row.upper]), power(x));
    let [a_scale, x_scale] = [a_power, x_power].map(T::Real::power_of_two);
    let (row, x) =
        (scaled_row(row, a_scale, Power::new(a_power + x_power)), x.map(|x| x.times_real(x_scale)));

    let near_zero = tiny / T::Real::ROUNDOFF * x_scale;
    let allowance = a_scale * near_zero + tiny * T::Real::power_of_two(4 + 2 * digits);
    let terms = ([row.lower, row.diag, row.upper].into_iter().zip(x))
        .map(|(entry, x)| entry.abs_exact() * (x.abs_exact() + near_zero))
        .fold(row.rhs.abs_exact() + allowance, |sum, term| sum + term);
    let backward = steps::residual(row, x).abs_exact() / terms;
    if backward.is_nan() { T::Real::infinity() } else { backward }
}

/// The logarithm to base 2 of a sum, from those of its terms.
pub(super) fn log_sum(a: f64, b: f64) -> f64 {
    match a.larger_or_nan(b) {
        high if high.is_finite() => high + log2(1.0 + exp2(a.min(b) - high)),
        high => high,
    }
}

/// The numbers in [`ExactNorms`].
const EXACT_LEN: usize = 10;

/// What was measured on some rows of a solved system. The norms are logarithms to base 2.
#[derive(Clone, Copy, Debug)]
pub struct ExactNorms {
    pub(super) backward: f64,
    pub(super) residual: f64,
    pub(super) solution: f64,
    pub(super) matrix: f64,
    /// The largest part of the right-hand side, itself and not its logarithm.
    pub(super) rhs: f64,
    /// The largest residual of one row, and that row.
    worst: f64,
    pub(super) worst_row: usize,
    /// The last row whose unknown is not finite.
    pub(super) overflow: Option<usize>,
    /// Of the matrix alone.
    pub zero_sums: ZeroSums,
}

impl ExactNorms {
    /// The norms of no rows.
    pub const EMPTY: Self = Self {
        backward: 0.0,
        residual: f64::NEG_INFINITY,
        solution: f64::NEG_INFINITY,
        matrix: f64::NEG_INFINITY,
        rhs: 0.0,
        worst: f64::NEG_INFINITY,
        worst_row: 0,
        overflow: None,
        zero_sums: ZeroSums { rows: true, columns: true },
    };

    /// Measures `rows`, which start at row `first`, and their unknowns `x`. Refuses NaN and infinity
    /// in the rows.
    #[cold]
    #[inline(never)]
    pub fn of<T: Float>(
        rows: &dyn Equations<T>,
        first: usize,
        x: &[T],
        [before, after]: [Neighbour<T>; 2],
    ) -> Result<Self, Error> {
        let magnitudes = Magnitudes::of(rows).map_err(|error| offset_error(error, first))?;
        let a_power =
            inverse_power(larger(magnitudes.matrix, largest_of(&[before.entry, after.entry])));
        let x_power = inverse_power(largest_of(x));
        // The residual's scale must also hold the neighbours, and a right-hand side that x misses.
        let mut r_power = x_power.min(inverse_power(largest_of(&[before.x, after.x])));
        if !magnitudes.rhs.is_zero() {
            r_power =
                T::Real::power_of_two(r_power.min(-magnitudes.rhs.binade() - a_power)).binade();
        }
        let [a_scale, x_scale, r_scale] = [a_power, x_power, r_power].map(T::Real::power_of_two);
        let rhs_scale = Power::new(a_power + r_power);

        let (mut worst, mut worst_row, mut zero_sums) =
            (T::Real::zero(), first, Self::EMPTY.zero_sums);
        let mut above = before;
        let sums = sum_rows(x.len(), |i| {
            let row = rows.row(i);
            let below =
                x.get(i + 1).map_or(after, |&x| Neighbour { x, entry: rows.row(i + 1).lower });
            let column = [above.entry, row.diag, below.entry];
            let own = ZeroSums {
                rows: cancels([row.lower, row.diag, row.upper]),
                columns: cancels(column),
            };
            zero_sums = zero_sums.merged(own);
            let backward = backward_error(row, [above.x, x[i], below.x]);
            let around = [above.x, x[i], below.x].map(|x| x.times_real(r_scale));
            let residual = steps::residual(scaled_row(row, a_scale, rhs_scale), around).abs_sum();
            if residual > worst {
                (worst, worst_row) = (residual, first + i);
            }
            above = Neighbour { x: x[i], entry: row.upper };
            let [a, b, c] = column.map(|entry| entry.times_real(a_scale).abs_exact());
            let solution = x[i].times_real(x_scale).abs_exact();
            Norms { residual, backward, solution, matrix: a + b + c, ..Norms::empty() }
        });
        let log = |value: T::Real, power: i32| log2(value.widened()) - f64::from(power);
        let total = if sums.residual.is_nan() { T::Real::infinity() } else { sums.residual };
        Ok(Self {
            backward: sums.backward.widened(),
            residual: log(total, a_power + r_power),
            solution: log(sums.solution, x_power),
            matrix: log(sums.matrix, a_power),
            rhs: magnitudes.rhs.widened(),
            worst: log(worst, a_power + r_power),
            worst_row,
            overflow: check_result(x).err().and_then(|error| error.row()).map(|row| first + row),
            zero_sums,
        })
    }

    /// The norms of the rows of both.
    pub fn merged(self, other: Self) -> Self {
        Self {
            backward: self.backward.larger_or_nan(other.backward),
            residual: log_sum(self.residual, other.residual),
            solution: log_sum(self.solution, other.solution),
            matrix: self.matrix.max(other.matrix),
            rhs: self.rhs.max(other.rhs),
            overflow: self.overflow.max(other.overflow),
            zero_sums: self.zero_sums.merged(other.zero_sums),
            ..if other.worst > self.worst { other } else { self }
        }
    }

    /// The norms as plain numbers.
    pub fn to_array(self) -> [f64; EXACT_LEN] {
        let Self { backward, residual, solution, matrix, rhs, worst, .. } = self;
        let (row, overflow) =
            (self.worst_row as f64, self.overflow.map_or(f64::NAN, |it| it as f64));
        let [rows, columns] = [self.zero_sums.rows, self.zero_sums.columns].map(f64::from);
        [backward, residual, solution, matrix, rhs, worst, row, overflow, rows, columns]
    }

    /// The reverse of [`to_array`](Self::to_array).
    pub fn from_array(numbers: [f64; EXACT_LEN]) -> Self {
        let [backward, residual, solution, matrix, rhs, worst, row, overflow, rows, columns] =
            numbers;
        let (worst_row, overflow) =
            (row as usize, overflow.is_finite().then_some(overflow as usize));
        let zero_sums = ZeroSums { rows: rows != 0.0, columns: columns != 0.0 };
        Self { backward, residual, solution, matrix, rhs, worst, worst_row, overflow, zero_sums }
    }
}
