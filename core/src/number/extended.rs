//! Numbers with the digits of a float, and an exponent that neither overflows nor underflows.

use core::ops::{Add, Mul, Neg};

use super::{Float, Format};

/// `digits` times 2 to the `exponent`.
#[derive(Clone, Copy)]
pub(crate) struct Extended<T> {
    digits: T,
    pub exponent: i32,
}

/// The exponent of zero, and of whatever would be smaller.
const LEAST: i32 = i32::MIN / 4;

impl<T: Float> Extended<T> {
    /// `value` times 2 to the `exponent`.
    pub fn new(value: T, exponent: i32) -> Self {
        if value.is_zero() || exponent <= LEAST {
            return Self { digits: T::zero(), exponent: LEAST };
        }
        let scale = T::Real::power_of_two(-value.abs_max().binade());
        Self { digits: value.times_real(scale), exponent: (exponent - scale.binade()).min(-LEAST) }
    }

    /// The number times 2 to a `power`.
    pub fn shifted(self, power: i32) -> Self {
        Self::new(self.digits, self.exponent + power)
    }

    /// The digits beside an `exponent` that is not less than its own.
    fn digits_at(self, exponent: i32) -> T {
        self.digits.times_real(T::Real::power_of_two(self.exponent - exponent))
    }

    /// The nearest float.
    pub fn rounded(self) -> T {
        let half = self.exponent / 2;
        let [first, second] = [half, self.exponent - half].map(T::Real::power_of_two);
        self.digits.times_real(first).times_real(second)
    }

    /// The digits and the exponent as plain numbers.
    pub fn to_array(self) -> [T; 2] {
        [self.digits, T::from_real(Format::of(self.exponent.into()))]
    }

    /// The reverse of [`to_array`](Self::to_array).
    pub fn from_array([digits, exponent]: [T; 2]) -> Self {
        Self::new(digits, exponent.parts().0.widened() as i32)
    }

    /// |re| + |im|.
    pub fn size(self) -> Self {
        Self { digits: T::from_real(self.digits.abs_sum()), ..self }
    }

    pub fn is_zero(self) -> bool {
        self.digits.is_zero()
    }

    /// The quotient by a `divisor` that is not zero.
    pub fn over(self, divisor: Self) -> Self {
        Self::new(self.digits.divide(divisor.digits), self.exponent - divisor.exponent)
    }

    /// Whether the real part is less than that of `other`.
    pub fn is_below(self, other: Self) -> bool {
        (self + -other).digits.parts().0 < T::Real::of(0.0)
    }
}

impl<T: Float> From<T> for Extended<T> {
    fn from(value: T) -> Self {
        Self::new(value, 0)
    }
}

impl<T: Float> Add for Extended<T> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self::new(self.digits_at(exponent) + other.digits_at(exponent), exponent)
    }
}

impl<T: Float> Mul for Extended<T> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::new(self.digits * other.digits, self.exponent.saturating_add(other.exponent))
    }
}

impl<T: Float> Neg for Extended<T> {
    type Output = Self;

    fn neg(self) -> Self {
        Self { digits: -self.digits, ..self }
    }
}
