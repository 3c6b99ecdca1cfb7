//! Exact scaling by powers of two, for systems at the edge of the range.

use num_traits::Zero;

use crate::equations::{Equations, Slices};
use crate::scalar::{Float, Format, Real, larger};
use crate::steps::Row;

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

/// A system with its matrix and its right-hand side each scaled.
pub(crate) struct Scaled<'a, T: Float, S> {
    system: &'a S,
    matrix: T::Real,
    rhs: Power<T::Real>,
    /// Turns a solution of the scaled system into one of the original.
    pub undo: Power<T::Real>,
}

/// The largest real or imaginary part in the matrix.
pub(crate) fn largest_entry<T: Float>(system: &impl Equations<T>) -> T::Real {
    if let Some(Slices([lower, diag, upper, _])) = system.slices() {
        return larger(largest_of(diag), larger(largest_of(lower), largest_of(upper)));
    }
    (0..system.rows()).map(|i| system.row(i)).fold(T::Real::zero(), |most, row| {
        larger(most, larger(row.diag.abs_max(), larger(row.lower.abs_max(), row.upper.abs_max())))
    })
}

/// The largest real or imaginary part, by several running maxima so that none waits for another.
pub(crate) fn largest_of<T: Float>(values: &[T]) -> T::Real {
    let (mut most, (chunks, rest)) = ([T::Real::zero(); 8], values.as_chunks::<8>());
    for chunk in chunks {
        most = core::array::from_fn(|k| larger(most[k], chunk[k].abs_max()));
    }
    most.into_iter().chain(rest.iter().map(|value| value.abs_max())).fold(T::Real::zero(), larger)
}

/// The largest real or imaginary part in the right-hand side.
pub(crate) fn largest_rhs<T: Float>(system: &impl Equations<T>) -> T::Real {
    (0..system.rows()).fold(T::Real::zero(), |most, i| larger(most, system.row(i).rhs.abs_max()))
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

impl<'a, T: Float, S: Equations<T>> Scaled<'a, T, S> {
    /// Multiplies the matrix by 2^`matrix` and the right-hand side by 2^`rhs`.
    pub fn new(system: &'a S, matrix: i32, rhs: i32) -> Self {
        Self {
            system,
            matrix: T::Real::power_of_two(matrix),
            rhs: Power::new(rhs),
            undo: Power::new(matrix - rhs),
        }
    }

    /// Brings the matrix and the right-hand side near 1.
    pub fn near_one(system: &'a S) -> Self {
        Self::new(system, inverse_power(largest_entry(system)), inverse_power(largest_rhs(system)))
    }

    /// Brings the matrix near 1, and multiplies the solution by `x_scale`, a power of two.
    pub fn for_solution(system: &'a S, x_scale: T::Real) -> Self {
        let matrix = inverse_power(largest_entry(system));
        Self::new(system, matrix, matrix + x_scale.binade())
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

impl<T: Float, S: Equations<T>> Equations<T> for Scaled<'_, T, S> {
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
