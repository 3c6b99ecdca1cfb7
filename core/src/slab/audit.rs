//! The accuracy promise with exact norms, measured a slab at a time.
//!
//! Each slab scales its own numbers to near 1 and reports logarithms, so the sums neither need a
//! scale that all agree on nor leave the range of the type.

use libm::{exp2, log2};
use num_traits::{Float as _, Zero};

use crate::accuracy::{LIMIT, Tally, sum_rows};
use crate::equations::{Equations, check_result};
use crate::error::Error;
use crate::pivoting::cancels;
use crate::scalar::{Float, Format, larger};
use crate::scaling::{Scaled, inverse_power, largest_entry, largest_of, largest_rhs};
use crate::steps::residual;

/// The row just before or just after a slab. Where there is none, both numbers are zero.
#[derive(Clone, Copy)]
pub struct Neighbour<T> {
    /// Its unknown.
    pub x: T,
    /// Its entry in the slab's nearest column.
    pub entry: T,
}

/// Measurements of some rows of a solved system. The floats are logarithms to base 2.
#[derive(Clone, Copy, Debug)]
pub struct Audit {
    residual: f64,
    size: f64,
    norm: f64,
    largest: f64,
    /// The largest residual of one row, and that row.
    worst: (f64, usize),
    /// Whether all rows, and all columns, sum to exactly zero.
    balanced: [bool; 2],
}

impl Audit {
    /// The audit of no rows.
    pub const EMPTY: Self = Self {
        residual: f64::NEG_INFINITY,
        size: f64::NEG_INFINITY,
        norm: f64::NEG_INFINITY,
        largest: f64::NEG_INFINITY,
        worst: (f64::NEG_INFINITY, 0),
        balanced: [true; 2],
    };

    /// Measures finite `rows`, which start at row `first`, and their unknowns `x`.
    pub fn of<T: Float>(
        (first, rows): (usize, &impl Equations<T>),
        x: &[T],
        [before, after]: [Neighbour<T>; 2],
    ) -> Result<Self, Error> {
        check_result(x).map_err(|error| error.map_row(|row| first + row))?;
        let a_power =
            inverse_power(larger(largest_entry(rows), largest_of(&[before.entry, after.entry])));
        let x_power = inverse_power(largest_of(x));
        // The residual's scale must also hold the neighbours, and a right-hand side that x misses.
        let reach = x_power.min(inverse_power(largest_of(&[before.x, after.x])));
        let rhs = largest_rhs(rows);
        let r_power = if rhs.is_zero() { reach } else { reach.min(-rhs.binade() - a_power) };
        let r_power = T::Real::power_of_two(r_power).binade();
        let [a_scale, x_scale, r_scale] = [a_power, x_power, r_power].map(T::Real::power_of_two);
        let scaled = Scaled::new(rows, a_power, a_power + r_power);

        let (mut worst, mut balanced) = ((T::Real::zero(), first), [true; 2]);
        let sums = sum_rows(x.len(), |i| {
            let (row, next) = (rows.row(i), i + 1 < x.len());
            let (left, above) =
                if i > 0 { (x[i - 1], rows.row(i - 1).upper) } else { (before.x, before.entry) };
            let (right, below) =
                if next { (x[i + 1], rows.row(i + 1).lower) } else { (after.x, after.entry) };
            let column = [above, row.diag, below];
            balanced[0] = balanced[0] && cancels([row.lower, row.diag, row.upper]);
            balanced[1] = balanced[1] && cancels(column);
            let around = [left, x[i], right].map(|x| x.times_real(r_scale));
            let residual = residual(scaled.row(i), around).abs_sum();
            if residual > worst.0 {
                worst = (residual, first + i);
            }
            let [a, b, c] = column.map(|entry| entry.times_real(a_scale).abs_exact());
            let size = x[i].times_real(x_scale).abs_exact();
            Tally { residual, size, norm: a + b + c, ..Tally::empty() }
        });
        let log = |value: T::Real, power: i32| log2(value.widened()) - f64::from(power);
        let total = if sums.residual.is_nan() { T::Real::infinity() } else { sums.residual };
        Ok(Self {
            residual: log(total, a_power + r_power),
            size: log(sums.size, x_power),
            norm: log(sums.norm, a_power),
            largest: log(largest_of(x), 0),
            worst: (log(worst.0, a_power + r_power), worst.1),
            balanced,
        })
    }

    /// The audit of the rows of both.
    pub fn merged(self, other: Self) -> Self {
        let sum = |a: f64, b: f64| match a.max(b) {
            high if high.is_finite() => high + log2(1.0 + exp2(a.min(b) - high)),
            high => high,
        };
        Self {
            residual: sum(self.residual, other.residual),
            size: sum(self.size, other.size),
            norm: self.norm.max(other.norm),
            largest: self.largest.max(other.largest),
            worst: if other.worst.0 > self.worst.0 { other.worst } else { self.worst },
            balanced: [0, 1].map(|way| self.balanced[way] && other.balanced[way]),
        }
    }

    /// Judges a whole system of one or more `rows`.
    ///
    /// One whose rows or columns all sum to zero is singular, however small its residual.
    pub fn verdict<T: Float>(&self, rows: usize) -> Result<(), Error> {
        let (roundoff, row) = (T::Real::ROUNDOFF.widened(), self.worst.1);
        if self.balanced.contains(&true) {
            Err(Error::Singular { row: rows - 1 })
        } else if self.residual <= log2(LIMIT * roundoff) + self.norm + self.size {
            Ok(())
        } else if self.largest < log2(T::Real::min_positive_value().widened() / roundoff) {
            Err(Error::Underflow { row })
        } else {
            Err(Error::Inaccurate { row })
        }
    }

    /// The audit as plain numbers.
    pub fn to_array(self) -> [f64; 8] {
        let Self { residual, size, norm, largest, worst, balanced: [rows, columns] } = self;
        [residual, size, norm, largest, worst.0, worst.1 as f64, rows.into(), columns.into()]
    }

    /// The reverse of [`to_array`](Self::to_array).
    pub fn from_array(
        [residual, size, norm, largest, worst, row, rows, columns]: [f64; 8],
    ) -> Self {
        let balanced = [rows != 0.0, columns != 0.0];
        Self { residual, size, norm, largest, worst: (worst, row as usize), balanced }
    }
}
