//! The four float types of the checked solver.

use core::fmt::Debug;

use bytemuck::Pod;
use num_complex::Complex;

use super::{Packed, Scalar};

/// `f32`, `f64`, or a [`Complex`] of either: the types whose answers are checked.
///
/// The trait is sealed.
pub trait Float:
    Scalar + PartialEq + Debug + Send + Sync + 'static + Parts<Self::Real> + Packed
{
    /// The type of a norm: `f32` or `f64`.
    type Real: Real;
}

/// `f32` or `f64`.
///
/// The trait is sealed.
pub trait Real: Float<Real = Self> + num_traits::Float + Format {}

/// The real and imaginary parts of a [`Float`]. Unnameable outside the workspace.
pub trait Parts<R: Real>: Pod {
    /// Whether there is an imaginary part.
    const COMPLEX: bool;

    /// The real and the imaginary part.
    fn parts(self) -> (R, R);

    /// A real type drops `im`.
    fn from_parts(re: R, im: R) -> Self;

    /// The same memory as reals.
    #[inline(always)]
    fn as_reals(items: &mut [Self]) -> &mut [R] {
        bytemuck::cast_slice_mut(items)
    }

    /// The same memory as bytes, in this machine's order.
    fn bytes_of(items: &[Self]) -> &[u8] {
        bytemuck::cast_slice(items)
    }

    /// [`bytes_of`](Self::bytes_of), to write to.
    fn bytes_of_mut(items: &mut [Self]) -> &mut [u8] {
        bytemuck::cast_slice_mut(items)
    }

    /// The number without an imaginary part.
    #[inline(always)]
    fn from_real(re: R) -> Self {
        Self::from_parts(re, R::zero())
    }

    /// |re| + |im|, between the modulus and √2 times it. NaN comes through.
    #[inline(always)]
    fn abs_sum(self) -> R {
        let (re, im) = self.parts();
        if Self::COMPLEX { re.magnitude() + im.magnitude() } else { re.magnitude() }
    }

    /// max(|re|, |im|), which never exceeds the modulus and never overflows.
    #[inline(always)]
    fn abs_max(self) -> R {
        let (re, im) = self.parts();
        if Self::COMPLEX { larger(re.magnitude(), im.magnitude()) } else { re.magnitude() }
    }

    /// The absolute value, without needless overflow.
    #[inline(always)]
    fn abs_exact(self) -> R {
        let (re, im) = self.parts();
        if !Self::COMPLEX {
            return re.magnitude();
        }
        let square = re * re + im * im;
        if square.is_normal() { square.sqrt() } else { re.hypot(im) }
    }

    /// The product with a real number.
    #[inline(always)]
    fn times_real(self, factor: R) -> Self {
        let (re, im) = self.parts();
        Self::from_parts(re * factor, im * factor)
    }

    /// The complex conjugate.
    #[inline(always)]
    fn conjugated(self) -> Self {
        let (re, im) = self.parts();
        Self::from_parts(re, -im)
    }
}

/// The binary format of a [`Real`]. Unnameable outside the workspace.
pub trait Format: Sized {
    /// The unit roundoff u.
    const ROUNDOFF: Self;

    /// The nearest number to a constant.
    fn of(value: f64) -> Self;

    /// The nearest number to a count.
    fn of_count(count: usize) -> Self;

    /// The same number as an `f64`.
    fn widened(self) -> f64;

    /// |self|. That of `num_traits` is five calls deep in an unoptimised build.
    fn magnitude(self) -> Self;

    /// The larger of two numbers. NaN wins.
    fn larger_or_nan(self, other: Self) -> Self;

    /// ⌊log₂|self|⌋, and that of the least normal number for anything smaller.
    fn binade(self) -> i32;

    /// 2 to a power, which is clamped to the range of normal numbers.
    fn power_of_two(exponent: i32) -> Self;
}

/// NaN, which marks what is no solution.
#[inline(always)]
pub fn not_a_number<T: Float>() -> T {
    T::from_real(num_traits::Float::nan())
}

/// The larger of two numbers, as one comparison. NaN in `b` is ignored.
#[inline(always)]
pub(crate) fn larger<R: PartialOrd>(a: R, b: R) -> R {
    if b > a { b } else { a }
}

macro_rules! floats {
    ($real:ident, $bits:ty) => {
        impl Scalar for $real {
            #[inline(always)]
            fn finite(self) -> bool {
                self.is_finite()
            }
        }

        impl Scalar for Complex<$real> {
            #[inline(always)]
            fn finite(self) -> bool {
                self.is_finite()
            }

            /// The operator squares the divisor, so both sides are first scaled to bring it near 1.
            #[inline(always)]
            fn divide(self, divisor: Self) -> Self {
                let scale = <$real>::power_of_two(-2 - divisor.abs_max().binade());
                let near_one = divisor * scale;
                self * scale * near_one.conj() / near_one.norm_sqr()
            }
        }

        impl Float for $real {
            type Real = Self;
        }

        impl Float for Complex<$real> {
            type Real = $real;
        }

        impl Real for $real {}

        impl Parts<$real> for $real {
            const COMPLEX: bool = false;

            #[inline(always)]
            fn parts(self) -> (Self, Self) {
                (self, 0.0)
            }

            #[inline(always)]
            fn from_parts(re: Self, _: Self) -> Self {
                re
            }
        }

        impl Parts<$real> for Complex<$real> {
            const COMPLEX: bool = true;

            #[inline(always)]
            fn parts(self) -> ($real, $real) {
                (self.re, self.im)
            }

            #[inline(always)]
            fn from_parts(re: $real, im: $real) -> Self {
                Self::new(re, im)
            }
        }

        impl Format for $real {
            const ROUNDOFF: Self = $real::EPSILON / 2.0;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn of_count(count: usize) -> Self {
                count as Self
            }

            #[inline(always)]
            fn widened(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn magnitude(self) -> Self {
                self.abs()
            }

            #[inline(always)]
            fn larger_or_nan(self, other: Self) -> Self {
                if other > self || other.is_nan() { other } else { self }
            }

            #[inline(always)]
            fn binade(self) -> i32 {
                let biased = (self.abs().to_bits() >> (Self::MANTISSA_DIGITS - 1)) as i32;
                biased.max(1) - (Self::MAX_EXP - 1)
            }

            #[inline(always)]
            fn power_of_two(exponent: i32) -> Self {
                let biased =
                    exponent.clamp(Self::MIN_EXP - 1, Self::MAX_EXP - 1) + Self::MAX_EXP - 1;
                Self::from_bits((biased as $bits) << (Self::MANTISSA_DIGITS - 1))
            }
        }
    };
}

floats!(f32, u32);
floats!(f64, u64);
