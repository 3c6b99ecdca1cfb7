//! Exact scaling by powers of two, for systems at the edge of the range.

use num_traits::Zero;

use super::{Equations, Error, Row, Slices, check_finite};
use crate::number::{Float, Format, Real, larger};

/// A power of two that may lie beyond the range of the type, as two factors that do not.
#[derive(Clone, Copy)]
pub(crate) struct Power<R>([R; 2]);

impl<R: Real> Power<R> {
    pub fn new(exponent: i32) -> Self {
        Self([exponent / 2, exponent - exponent / 2].map(R::power_of_two))
    }

    #[inline(always)]
    pub fn times<T: Float<Real = R>>(self, value: T) -> T {
        value.times_real(self.0[0]).times_real(self.0[1])
    }
}

/// The largest real or imaginary part in the matrix, and in the right-hand side, of a system.
#[derive(Clone, Copy)]
pub struct Magnitudes<R> {
    /// In the matrix.
    pub matrix: R,
    /// In the right-hand side.
    pub rhs: R,
}

impl<R: Real> Magnitudes<R> {
    /// Those of no rows.
    pub fn empty() -> Self {
        Self { matrix: R::zero(), rhs: R::zero() }
    }

    /// Those of `system`. Refuses NaN and infinity.
    pub fn of<T: Float<Real = R>>(system: &(impl Equations<T> + ?Sized)) -> Result<Self, Error> {
        let of_row = |Row { lower, diag, upper, rhs }| Self {
            matrix: larger(diag, larger(lower, upper)),
            rhs,
        };
        let is_finite = |column: &[T]| column.iter().fold(true, |all, entry| all & entry.finite());
        if let Some(Slices(columns)) = system.slices()
            && columns.to_array().into_iter().all(is_finite)
        {
            return Ok(of_row(columns.map(largest_of)));
        }
        check_finite(system)?;
        Ok((0..system.rows())
            .map(|i| of_row(system.row(i).map(T::abs_max)))
            .fold(Self::empty(), Self::merged))
    }

    /// Those of the rows of both.
    pub fn merged(self, other: Self) -> Self {
        Self { matrix: larger(self.matrix, other.matrix), rhs: larger(self.rhs, other.rhs) }
    }
}

/// The powers of two by which to multiply a matrix and a right-hand side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Scaling {
    pub(crate) matrix: i32,
    pub(crate) rhs: i32,
}

impl Scaling {
    pub(crate) const NONE: Self = Self { matrix: 0, rhs: 0 };
}

/// A system after a [`Scaling`].
pub(crate) struct Scaled<'a, T: Float, S: ?Sized> {
    system: &'a S,
    matrix: T::Real,
    rhs: Power<T::Real>,
    /// Turns a solution of the scaled system into one of the original.
    pub undo: Power<T::Real>,
}

/// The largest real or imaginary part, by several running maxima so that none waits for another.
pub(crate) fn largest_of<T: Float>(values: &[T]) -> T::Real {
    let (mut most, (chunks, rest)) = ([T::Real::zero(); 8], values.as_chunks::<8>());
    for chunk in chunks {
        most = core::array::from_fn(|k| larger(most[k], chunk[k].abs_max()));
    }
    most.into_iter().chain(rest.iter().map(|value| value.abs_max())).fold(T::Real::zero(), larger)
}

/// The least power of two that keeps `largest` two precisions above underflow and one below
/// overflow.
pub(crate) fn shift_into_range<R: Real>(largest: R) -> i32 {
    let digits = -R::ROUNDOFF.binade();
    let (low, high) =
        (R::min_positive_value().binade() + 2 * digits, R::max_value().binade() - digits);
    largest.binade().max(low).min(high) - largest.binade()
}

/// The power of two that brings `value` near 1.
pub(crate) fn inverse_power<R: Real>(value: R) -> i32 {
    R::power_of_two(-value.binade()).binade()
}

impl<'a, T: Float, S: Equations<T> + ?Sized> Scaled<'a, T, S> {
    pub fn new(system: &'a S, Scaling { matrix, rhs }: Scaling) -> Self {
        Self {
            system,
            matrix: T::Real::power_of_two(matrix),
            rhs: Power::new(rhs),
            undo: Power::new(matrix - rhs),
        }
    }
}

/// Scales one row.
#[inline(always)]
pub(crate) fn scaled_row<T: Float>(row: Row<T>, matrix: T::Real, rhs: Power<T::Real>) -> Row<T> {
    Row {
        lower: row.lower.times_real(matrix),
        diag: row.diag.times_real(matrix),
        upper: row.upper.times_real(matrix),
        rhs: rhs.times(row.rhs),
    }
}

impl<T: Float, S: Equations<T> + ?Sized> Equations<T> for Scaled<'_, T, S> {
    fn rows(&self) -> usize {
        self.system.rows()
    }

    #[inline(always)]
    fn row(&self, i: usize) -> Row<T> {
        scaled_row(self.system.row(i), self.matrix, self.rhs)
    }

    fn cyclic(&self) -> bool {
        self.system.cyclic()
    }
}
