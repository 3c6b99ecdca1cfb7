//! Numbers on which the core's steps use the hardware's fused multiply-add.

use core::intrinsics::{fmaf32, fmaf64};
use core::ops::{Add, Mul, Neg};

use nshape_core::internal::rows::{Element, Row};
use nshape_core::{Complex, Float};

/// One of the four float types.
pub trait Number: Float {
    /// `self + a * b`, with one rounding for each real product.
    fn fused(self, a: Self, b: Self) -> Self;

    /// `self * other`.
    fn product(self, other: Self) -> Self;
}

macro_rules! numbers {
    ($real:ty, $fma:ident) => {
        impl Number for $real {
            #[inline(always)]
            fn fused(self, a: Self, b: Self) -> Self {
                $fma(a, b, self)
            }

            #[inline(always)]
            fn product(self, other: Self) -> Self {
                self * other
            }
        }

        impl Number for Complex<$real> {
            #[inline(always)]
            fn fused(self, a: Self, b: Self) -> Self {
                let re = self.re.fused(a.re, b.re).fused(-a.im, b.im);
                Self::new(re, self.im.fused(a.re, b.im).fused(a.im, b.re))
            }

            #[inline(always)]
            fn product(self, other: Self) -> Self {
                let re = (self.re * other.re).fused(-self.im, other.im);
                Self::new(re, (self.re * other.im).fused(self.im, other.re))
            }
        }
    };
}

numbers!(f32, fmaf32);
numbers!(f64, fmaf64);

/// A number as an [`Element`] of the steps.
#[derive(Clone, Copy)]
pub struct Fused<T>(pub T);

impl<T: Number> Add for Fused<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl<T: Number> Mul for Fused<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(self.0.product(other.0))
    }
}

impl<T: Number> Neg for Fused<T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<T: Number> Element for Fused<T> {
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        Self(self.0.fused(a.0, b.0))
    }

    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        Self(self.0.fused(-a.0, b.0))
    }
}

/// The row for the steps.
#[inline(always)]
pub fn fuse<T>(row: Row<T>) -> Row<Fused<T>> {
    row.map(Fused)
}

/// The reverse of [`fuse`].
#[inline(always)]
pub fn unfuse<T>(row: Row<Fused<T>>) -> Row<T> {
    row.map(|entry| entry.0)
}
