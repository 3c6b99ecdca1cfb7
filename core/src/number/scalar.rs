//! The arithmetic that the stages and their steps need.

use core::ops::{Add, Div, Mul, Neg, Sub};

use num_traits::{One, Zero};

/// A number that the [stages](crate::stages) can work on.
///
/// The type's multiplication must commute. The stages multiply and divide from whichever side is at
/// hand, so quaternions or matrices would give a wrong answer and no error.
///
/// An exact type needs only `impl Scalar for MyType {}`.
pub trait Scalar:
    Copy + Zero + One + Sub<Output = Self> + Neg<Output = Self> + Div<Output = Self>
{
    /// False for NaN and infinity, which the stages then refuse.
    #[inline]
    fn finite(self) -> bool {
        true
    }

    /// `self / divisor`. Override it where the operator overflows needlessly.
    #[inline]
    fn divide(self, divisor: Self) -> Self {
        self / divisor
    }
}

/// What a step computes with: one number, or one number from each of several blocks.
pub trait Element: Copy + Add<Output = Self> + Mul<Output = Self> + Neg<Output = Self> {
    /// `self + a * b`, fused where the hardware does that.
    fn plus_product(self, a: Self, b: Self) -> Self;

    /// `self - a * b`, fused where the hardware does that.
    fn minus_product(self, a: Self, b: Self) -> Self;
}

impl<T: Scalar> Element for T {
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        self - a * b
    }
}
