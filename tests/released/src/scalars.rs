//! What the number traits promise to generic code, and what they ask of a user's type.

use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Neg, Sub};

use nshape::{Float, Real, Scalar};
use num_traits::{One, Zero};

fn scalar_implies<T: Scalar>(a: T, b: T) -> T {
    implements!(T: nshape_core::Scalar + Copy + Zero + One);
    let _: fn(T) -> bool = T::finite;
    let _: fn(T, T) -> T = T::divide;
    // As methods too, which one of the same name in a supertrait would make ambiguous.
    if a.finite() && !b.is_zero() { a.divide(b) } else { -(a + b) * (a - T::zero()) / T::one() }
}

fn float_implies<T: Float>() {
    implements!(T: nshape_core::Float + Scalar + PartialEq + Debug + Send + Sync + 'static);
    implements!(<T as Float>::Real, T::Real: Real);
}

fn real_implies<R: Real>(a: R, b: <R as Float>::Real) -> Option<R> {
    implements!(R: nshape_core::Real + Float + num_traits::Float);
    (a < b).then_some(a.abs().sqrt().max(b % R::epsilon()) * R::from(0.5)?)
}

fn core_traits_are_the_same<S: nshape_core::Scalar, T: nshape_core::Float, R: nshape_core::Real>() {
    implements!(S: Scalar);
    implements!(T: Float);
    implements!(R: Real);
}

fn impls() {
    for_each_float!(T, R, {
        implements!(T: Scalar + Float<Real = R>);
        implements!(R: Real);
    });
}

/// Declares a number with nothing but the supertraits of `Scalar`: no `Debug`, `PartialEq`, `Send`
/// or `'static`.
macro_rules! number {
    ($name:ident) => {
        #[derive(Clone, Copy)]
        pub struct $name<'a>(pub f64, std::marker::PhantomData<&'a *const ()>);

        impl $name<'_> {
            pub fn new(value: f64) -> Self {
                Self(value, std::marker::PhantomData)
            }
        }

        impl Neg for $name<'_> {
            type Output = Self;
            fn neg(self) -> Self {
                Self::new(-self.0)
            }
        }

        impl Zero for $name<'_> {
            fn zero() -> Self {
                Self::new(0.0)
            }

            fn is_zero(&self) -> bool {
                self.0 == 0.0
            }
        }

        impl One for $name<'_> {
            fn one() -> Self {
                Self::new(1.0)
            }
        }

        number!($name: Add::add, Sub::sub, Mul::mul, Div::div);
    };
    ($name:ident: $($operator:ident::$method:ident),+) => {$(
        impl $operator for $name<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self::new(self.0.$method(other.0))
            }
        }
    )+};
}

number!(Least);
number!(Overriding);

impl Scalar for Least<'_> {}

impl Scalar for Overriding<'_> {
    fn finite(self) -> bool {
        self.0.is_finite()
    }

    fn divide(self, divisor: Self) -> Self {
        self / divisor
    }
}
