//! Packs of SIMD lanes.
//!
//! A pack is 64 bytes of reals on every instruction set, so narrower sets keep several registers
//! in flight to hide the division, and all of them cut a system into the same blocks.

use core::ops::{Add, Div, Mul, Neg};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, f64x8, u8x64, u32x16};
use num_complex::Complex;

use super::transpose::Quartered;
use super::{Element, Float, Lanes, Packed, Real, RealLanes};

/// A real type and its vectors.
pub trait Wide: Real + SimdFloatElement {
    type Vector<S: Simd>: SimdFloat<S, Element = Self, ByteVector = u8x64<S>> + Quartered<S>;
    /// A vector in memory.
    type Line: Pod + AsRef<[Self]> + AsMut<[Self]>;
    /// An `X` for each real, and for each complex number, that fits 16 bytes.
    type PerReal<X: Copy>: Copy + AsRef<[X]> + AsMut<[X]>;
    type PerComplex<X: Copy>: Copy + AsRef<[X]> + AsMut<[X]>;
    const WIDTH: usize;

    fn per_real<X: Copy>(each: X) -> Self::PerReal<X>;
    fn per_complex<X: Copy>(each: X) -> Self::PerComplex<X>;

    /// 2ᵉ for a lane with the exponent e.
    fn exponent<S: Simd>(vector: Self::Vector<S>) -> Self::Vector<S>;

    /// 2¹⁻ᵉ for a lane with the exponent e.
    fn invert_exponent<S: Simd>(vector: Self::Vector<S>) -> Self::Vector<S>;
}

macro_rules! wide {
    ($real:ty, $vector:ident, $width:literal) => {
        impl Packed for $real {
            const LANES: usize = $width;
            type LanePack<S: Simd> = Pack<S, $real>;
        }

        impl Packed for Complex<$real> {
            const LANES: usize = $width;
            type LanePack<S: Simd> = ComplexPack<S, $real>;
        }

        impl Wide for $real {
            type Vector<S: Simd> = $vector<S>;
            type Line = [$real; $width];
            type PerReal<X: Copy> = [X; $width / 4];
            type PerComplex<X: Copy> = [X; $width / 8];
            const WIDTH: usize = $width;

            #[inline(always)]
            fn per_real<X: Copy>(each: X) -> Self::PerReal<X> {
                [each; _]
            }

            #[inline(always)]
            fn per_complex<X: Copy>(each: X) -> Self::PerComplex<X> {
                [each; _]
            }

            #[inline(always)]
            fn exponent<S: Simd>(vector: $vector<S>) -> $vector<S> {
                $vector::from_bits(vector.to_bits() & <$real>::INFINITY.to_bits())
            }

            #[inline(always)]
            fn invert_exponent<S: Simd>(vector: $vector<S>) -> $vector<S> {
                let field = <$real>::INFINITY.to_bits();
                $vector::from_bits((vector.to_bits() & field) ^ field)
            }
        }
    };
}

wide!(f32, f32x16, 16);
wide!(f64, f64x8, 8);

/// A real number in each lane.
#[derive(Clone, Copy)]
pub struct Pack<S: Simd, R: Wide>(R::Vector<S>);

/// A complex number in each lane, with the parts in separate vectors.
#[derive(Clone, Copy)]
pub struct ComplexPack<S: Simd, R: Wide>(R::Vector<S>, R::Vector<S>);

/// An operation on vectors.
///
/// Where all kernels are compiled, it is also a function of its own with the instruction set. Its
/// layers of wrappers are then simplified once instead of at each use, which is quicker to compile
/// but can be a tenth slower to run.
macro_rules! operation {
    ($simd:expr, $body:block) => {{
        #[cfg(precompiled)]
        return $simd.vectorize(
            #[inline(always)]
            || $body,
        );
        #[cfg(not(precompiled))]
        $body
    }};
}

pub(super) use operation;

/// Methods that are each an [`operation`], and take a pack or a token first.
macro_rules! operations {
    ($(fn $name:ident($first:ident $(: $token:ty)? $(, $rest:ident: $type:ty)*) $(-> $output:ty)? $body:block)*) => {$(
        #[inline(always)]
        fn $name($first $(: $token)? $(, $rest: $type)*) $(-> $output)? {
            operation!(operations!(@token $first $($token)?), $body)
        }
    )*};
    (@token $pack:ident) => { $pack.0.token() };
    (@token $simd:ident $token:ty) => { $simd };
}

macro_rules! operator {
    ($trait:ident for $pack:ident: $($method:tt)*) => {
        impl<S: Simd, R: Wide> $trait for $pack<S, R> {
            type Output = Self;
            operations! { $($method)* }
        }
    };
}

operator!(Add for Pack: fn add(self, b: Self) -> Self { Self(self.0 + b.0) });
operator!(Mul for Pack: fn mul(self, b: Self) -> Self { Self(self.0 * b.0) });
operator!(Div for Pack: fn div(self, b: Self) -> Self { Self(self.0 / b.0) });
operator!(Neg for Pack: fn neg(self) -> Self { Self(-self.0) });
operator!(Add for ComplexPack: fn add(self, b: Self) -> Self { Self(self.0 + b.0, self.1 + b.1) });
operator!(Neg for ComplexPack: fn neg(self) -> Self { Self(-self.0, -self.1) });
operator!(Mul for ComplexPack: fn mul(self, b: Self) -> Self {
    Self(self.0.mul_sub(b.0, self.1 * b.1), self.0.mul_add(b.1, self.1 * b.0))
});

impl<S: Simd, R: Wide> Element for Pack<S, R> {
    operations! {
        fn plus_product(self, a: Self, b: Self) -> Self {
            Self(a.0.mul_add(b.0, self.0))
        }

        fn minus_product(self, a: Self, b: Self) -> Self {
            self.plus_product(-a, b)
        }
    }
}

impl<S: Simd, R: Wide> Element for ComplexPack<S, R> {
    operations! {
        fn plus_product(self, a: Self, b: Self) -> Self {
            Self(
                (-a.1).mul_add(b.1, a.0.mul_add(b.0, self.0)),
                a.0.mul_add(b.1, a.1.mul_add(b.0, self.1)),
            )
        }

        fn minus_product(self, a: Self, b: Self) -> Self {
            self.plus_product(-a, b)
        }
    }
}

/// The methods that see a slot only as `$parts` lines of reals.
macro_rules! memory {
    ($parts:literal) => {
        type Token = S;
        type Slot = [R::Line; $parts];
        type Reals = Pack<S, R>;

        const COUNT: usize = R::WIDTH;
        const GROUP: usize = R::WIDTH / 4 / $parts;

        #[inline(always)]
        fn zeros() -> Self::Slot {
            bytemuck::Zeroable::zeroed()
        }

        #[inline(always)]
        fn slots(items: &[Self::Item]) -> &[Self::Slot] {
            cast_slice(&items[..items.len() / R::WIDTH * R::WIDTH])
        }

        #[inline(always)]
        fn slots_mut(items: &mut [Self::Item]) -> &mut [Self::Slot] {
            let whole = items.len() / R::WIDTH * R::WIDTH;
            cast_slice_mut(&mut items[..whole])
        }

        #[inline(always)]
        fn items(slots: &[Self::Slot]) -> &[Self::Item] {
            cast_slice(slots)
        }

        #[inline(always)]
        fn gather<'a>(simd: S, take: impl Fn(usize) -> &'a [Self::Item]) -> Self::Group {
            let square = R::Vector::gather(
                simd,
                #[inline(always)]
                |lane| cast_slice(take(lane)),
            );
            let square = square.as_ref();
            let mut group = Self::from_reals(Pack(square[0]), Pack(square[$parts - 1])).repeated();
            for k in 1..Self::GROUP {
                let parts = &square[k * $parts..];
                group.as_mut()[k] = Self::from_reals(Pack(parts[0]), Pack(parts[$parts - 1]));
            }
            group
        }

        #[inline(always)]
        fn scatter(group: Self::Group, mut put: impl FnMut(usize, &[Self::Item])) {
            let mut square = group.as_ref()[0].0.repeated();
            for k in 0..Self::GROUP {
                let (re, im) = group.as_ref()[k].reals();
                // A real pack has one part, so there the second store wins.
                square.as_mut()[(k + 1) * $parts - 1] = im.0;
                square.as_mut()[k * $parts] = re.0;
            }
            R::Vector::<S>::scatter(
                square,
                #[inline(always)]
                |lane, reals| put(lane, cast_slice(reals)),
            );
        }

        #[inline(always)]
        fn prefetch(simd: S, first: *const Self::Item, packs: usize) {
            let start = first.cast::<R::Line>();
            for line in 0..packs * $parts {
                super::dispatch::prefetch(simd, start.wrapping_add(line).cast());
            }
        }
    };
}

impl<S: Simd, R: Wide> Lanes for Pack<S, R> {
    type Item = R;
    type Group = R::PerReal<Self>;
    memory!(1);

    #[inline(always)]
    fn repeated(self) -> Self::Group {
        R::per_real(self)
    }

    operations! {
        fn splat(simd: S, item: R) -> Self {
            Self(SimdBase::splat(simd, item))
        }

        fn load(simd: S, slot: &Self::Slot) -> Self {
            Self::from_items(simd, slot[0].as_ref())
        }

        fn store(self, slot: &mut Self::Slot) {
            self.to_items(slot[0].as_mut());
        }

        fn from_items(simd: S, items: &[R]) -> Self {
            Self(SimdBase::from_slice(simd, &items[..R::WIDTH]))
        }

        fn to_items(self, items: &mut [R]) {
            self.0.store_slice(&mut items[..R::WIDTH]);
        }
    }

    #[inline(always)]
    fn from_reals(re: Self, _: Self) -> Self {
        re
    }

    #[inline(always)]
    fn reals(self) -> (Self, Self) {
        (self, Self::splat(self.0.token(), R::zero()))
    }
}

impl<S: Simd, R: Wide> RealLanes for Pack<S, R> {
    #[inline(always)]
    fn transpose<'a>(simd: S, take: impl Fn(usize) -> &'a [R], mut put: impl FnMut(usize, Self)) {
        R::Vector::transpose(
            simd,
            take,
            #[inline(always)]
            |k, vector| put(k, Self(vector)),
        );
    }

    operations! {
        fn power(self) -> Self {
            Self(R::exponent(self.0))
        }

        fn worst(self, other: Self) -> Self {
            // Such floats are ordered like their bits, and every set has a maximum of 32-bit words.
            let words: [u32x16<S>; 2] = [self.0.bitcast(), other.0.bitcast()];
            Self(words[0].max(words[1]).bitcast())
        }

        fn one_over(self) -> Self {
            Self::splat(self.0.token(), R::one()) / self
        }

        fn inverse_power(self) -> Self {
            Self(R::invert_exponent(self.0))
        }

        fn absolute(self) -> Self {
            Self(self.0.abs())
        }

        fn larger(self, other: Self) -> Self {
            Self(self.0.max(other.0))
        }

        fn smaller(self, other: Self) -> Self {
            Self(self.0.min(other.0))
        }

        fn select(self, positive: Self, other: Self) -> Self {
            Self(self.0.simd_gt(R::zero()).select(positive.0, other.0))
        }

        fn zero_below(self, cutoff: Self) -> Self {
            Self(self.0.abs().simd_lt(cutoff.0).select(self.reals().1.0, self.0))
        }

        fn all_zero(self) -> bool {
            self.0.simd_eq(R::zero()).all_true()
        }

        fn sum(self) -> R {
            self.0.reduce_sum()
        }

        fn largest(self) -> R {
            if self.0.is_nan().any_true() { R::nan() } else { self.0.reduce_max() }
        }
    }
}

impl<S: Simd, R: Wide> Lanes for ComplexPack<S, R>
where
    Complex<R>: Float<Real = R>,
{
    type Item = Complex<R>;
    type Group = R::PerComplex<Self>;
    memory!(2);

    #[inline(always)]
    fn repeated(self) -> Self::Group {
        R::per_complex(self)
    }

    operations! {
        fn splat(simd: S, item: Complex<R>) -> Self {
            Self(SimdBase::splat(simd, item.re), SimdBase::splat(simd, item.im))
        }

        fn load(simd: S, slot: &Self::Slot) -> Self {
            Self(
                SimdBase::from_slice(simd, slot[0].as_ref()),
                SimdBase::from_slice(simd, slot[1].as_ref()),
            )
        }

        fn store(self, slot: &mut Self::Slot) {
            self.0.store_slice(slot[0].as_mut());
            self.1.store_slice(slot[1].as_mut());
        }

        fn from_items(simd: S, items: &[Complex<R>]) -> Self {
            let (low, high) = cast_slice::<_, R>(&items[..R::WIDTH]).split_at(R::WIDTH);
            let (re, im) =
                R::Vector::from_slice(simd, low).deinterleave(R::Vector::from_slice(simd, high));
            Self(re, im)
        }

        fn to_items(self, items: &mut [Complex<R>]) {
            let (low, high) = cast_slice_mut(&mut items[..R::WIDTH]).split_at_mut(R::WIDTH);
            let halves = self.0.interleave(self.1);
            halves.0.store_slice(low);
            halves.1.store_slice(high);
        }
    }

    #[inline(always)]
    fn from_reals(re: Pack<S, R>, im: Pack<S, R>) -> Self {
        Self(re.0, im.0)
    }

    #[inline(always)]
    fn reals(self) -> (Pack<S, R>, Pack<S, R>) {
        (Pack(self.0), Pack(self.1))
    }
}
