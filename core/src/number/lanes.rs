//! What a sweep needs from a pack of lanes, and a single number as the simplest pack.

use core::ops::Div;

use num_traits::Zero;

use super::{Element, Float, Format, Parts, Real, larger};

/// The most lanes that any pack has.
pub(crate) const MAX_LANES: usize = 16;

/// The type of a norm of one lane.
pub type RealOf<P> = <<P as Lanes>::Item as Float>::Real;

/// The pack of a [`Float`]. Unnameable outside the workspace.
pub trait Packed: Sized {
    /// The lanes of a pack, and so the blocks of a tile.
    const LANES: usize;

    /// The pack on the instruction set `S`.
    #[cfg(lanes)]
    type LanePack<S: fearless_simd::Simd>: Lanes<Item = Self, Token = S>;
}

#[cfg(not(lanes))]
impl<T> Packed for T {
    const LANES: usize = 1;
}

/// One number from each of `COUNT` blocks.
///
/// Every method must inline, or it loses the instruction set of the kernel that calls it.
pub trait Lanes: Element {
    type Item: Float;
    /// The proof that the CPU has the instructions.
    type Token: Copy;
    /// The pack in memory. It takes the room of `COUNT` items.
    type Slot: Copy;
    /// A real number for each lane.
    type Reals: RealLanes<Item = RealOf<Self>, Token = Self::Token>;
    /// A pack for each of `GROUP` consecutive rows.
    type Group: Copy + AsRef<[Self]> + AsMut<[Self]>;

    const COUNT: usize;
    /// The rows of each block that are transposed at a time.
    const GROUP: usize;

    fn zeros() -> Self::Slot;
    fn splat(token: Self::Token, item: Self::Item) -> Self;
    fn load(token: Self::Token, slot: &Self::Slot) -> Self;
    fn store(self, slot: &mut Self::Slot);
    fn slots(items: &[Self::Item]) -> &[Self::Slot];
    fn slots_mut(items: &mut [Self::Item]) -> &mut [Self::Slot];
    /// The reverse of [`slots`](Self::slots).
    fn items(slots: &[Self::Slot]) -> &[Self::Item];
    /// Takes the first `COUNT` items.
    fn from_items(token: Self::Token, items: &[Self::Item]) -> Self;
    /// Sets the first `COUNT` items.
    fn to_items(self, items: &mut [Self::Item]);
    /// A real pack drops `im`.
    fn from_reals(re: Self::Reals, im: Self::Reals) -> Self;
    fn reals(self) -> (Self::Reals, Self::Reals);

    /// The same pack for each row of a group.
    fn repeated(self) -> Self::Group;

    /// The group whose rows `take` gives for each lane's number.
    fn gather<'a>(token: Self::Token, take: impl Fn(usize) -> &'a [Self::Item]) -> Self::Group;

    /// Shows `put` the rows of each lane, after the lane's number.
    fn scatter(group: Self::Group, put: impl FnMut(usize, &[Self::Item]));

    /// Asks for as many items as `packs` packs have, from `first`. They need not exist.
    ///
    /// A tile reads dozens of short runs at once, which defeats the CPU's own prefetcher.
    #[inline(always)]
    fn prefetch(_token: Self::Token, _first: *const Self::Item, _packs: usize) {}

    /// [`over`](Self::over), or if it is not to be `SCALED`, [`over_unscaled`](Self::over_unscaled).
    #[inline(always)]
    fn divided<const SCALED: bool>(
        self,
        token: Self::Token,
        pivot: Self,
        entry: Self,
    ) -> Divided<Self> {
        if SCALED || !Self::Item::COMPLEX {
            self.over(token, pivot, entry)
        } else {
            self.over_unscaled(token, pivot, entry)
        }
    }

    /// Divides by `pivot`, which came from the diagonal entry `entry`.
    ///
    /// A complex division is conj(z)/|z|², with z first scaled so that the square stays in range.
    /// The scale is taken from `entry`, which is known early, and the quotient is multiplied out
    /// beside the division. Both shorten the chain from one pivot to the next.
    #[inline(always)]
    fn over(self, token: Self::Token, pivot: Self, entry: Self) -> Divided<Self> {
        let (re, im) = pivot.reals();
        if !Self::Item::COMPLEX {
            let inverse = Self::from_reals(re.one_over(), im);
            let two = Self::Reals::splat(token, Format::of(2.0));
            let growth = two.minus_product(entry.reals().0, inverse.reals().0).absolute();
            return Divided { growth, ..Divided::by_inverse(token, self, inverse) };
        }
        let size = entry.largest_part();
        let scale = size.inverse_power();
        let (re, im) = (re * scale, -im * scale);
        let inverse_square = (im * im).plus_product(re, re).one_over();
        let (conjugate, factor) = (Self::from_reals(re, im), scale * inverse_square);
        let excess = (
            (re + re).minus_product(entry.reals().0, scale),
            (im + im).plus_product(entry.reals().1, scale),
        );
        // The power of two in `size` is 2/`scale`, so this is 1. But it overflows, and so fails,
        // before the inverse of the entry can lose digits to underflow.
        let guard = size.power() * Self::Reals::splat(token, Format::of(256.0)) * scale;
        let guard = guard * Self::Reals::splat(token, Format::of(1.0 / 512.0));
        // This must not come from `factor`, which underflows if the pivot is far above the entry.
        let growth = Self::from_reals(excess.0, excess.1).square() * inverse_square * guard;
        Divided {
            inverse: conjugate.scaled(factor),
            quotient: (self * conjugate).scaled(factor),
            growth,
            spread: Self::Reals::splat(token, Zero::zero()),
        }
    }

    /// [`over`](Self::over) in half the operations, for a complex pivot that needs no scaling.
    /// Whether it did shows in `Divided::spread`.
    #[inline(always)]
    fn over_unscaled(self, token: Self::Token, pivot: Self, entry: Self) -> Divided<Self> {
        let square = pivot.square();
        let factor = square.one_over();
        let inverse = pivot.conjugate().scaled(factor);
        let (two, (re, im), entry) =
            (Self::Reals::splat(token, Format::of(2.0)), pivot.reals(), entry.reals());
        let excess =
            Self::from_reals(entry.0.minus_product(two, re), entry.1.minus_product(two, im));
        let growth = excess.square() * factor;
        // A single number has only the chain of pivots to wait for, and the first form shortens it.
        let quotient = if Self::COUNT == 1 {
            (self * pivot.conjugate()).scaled(factor)
        } else {
            self * inverse
        };
        Divided { inverse, quotient, growth, spread: square + factor }
    }

    /// re² + im².
    #[inline(always)]
    fn square(self) -> Self::Reals {
        let (re, im) = self.reals();
        (im * im).plus_product(re, re)
    }

    /// The complex conjugate.
    #[inline(always)]
    fn conjugate(self) -> Self {
        let (re, im) = self.reals();
        Self::from_reals(re, -im)
    }

    /// The product with a real number.
    #[inline(always)]
    fn scaled(self, factor: Self::Reals) -> Self {
        let (re, im) = self.reals();
        Self::from_reals(re * factor, im * factor)
    }

    /// |re| + |im|.
    #[inline(always)]
    fn size(self) -> Self::Reals {
        let (re, im) = self.reals();
        if Self::Item::COMPLEX { re.absolute() + im.absolute() } else { re.absolute() }
    }

    /// max(|re|, |im|).
    #[inline(always)]
    fn largest_part(self) -> Self::Reals {
        let (re, im) = self.reals();
        if Self::Item::COMPLEX { re.absolute().larger(im.absolute()) } else { re.absolute() }
    }

    /// `self` in the lanes where `margin` is positive, and else `other`.
    #[inline(always)]
    fn if_positive(self, margin: Self::Reals, other: Self) -> Self {
        let ((re, im), other) = (self.reals(), other.reals());
        Self::from_reals(margin.select(re, other.0), margin.select(im, other.1))
    }

    /// Zero in place of each part that is smaller than `cutoff`.
    #[inline(always)]
    fn flushed(self, cutoff: Self::Reals) -> Self {
        let (re, im) = self.reals();
        Self::from_reals(re.zero_below(cutoff), im.zero_below(cutoff))
    }
}

/// 1/`pivot`, without needless overflow.
#[inline(always)]
pub fn reciprocal<T: Float>(pivot: T) -> T {
    T::one().over((), pivot, pivot).inverse
}

/// The results of [`Lanes::over`].
pub struct Divided<P: Lanes> {
    pub inverse: P,
    pub quotient: P,
    /// See [`growth`](crate::check::growth).
    pub growth: P::Reals,
    /// |pivot|² + 1/|pivot|² after a complex division without scaling, and otherwise zero.
    pub spread: P::Reals,
}

impl<P: Lanes> Divided<P> {
    /// A division by a pivot whose inverse was stored.
    #[inline(always)]
    pub fn by_inverse(token: P::Token, numerator: P, inverse: P) -> Self {
        let zero = P::Reals::splat(token, Zero::zero());
        Self { inverse, quotient: numerator * inverse, growth: zero, spread: zero }
    }
}

/// A pack of real numbers.
pub trait RealLanes: Lanes<Item: Real, Reals = Self> + Div<Output = Self> {
    fn one_over(self) -> Self;
    /// The greatest power of two in each lane, which is not negative.
    fn power(self) -> Self;
    /// About the larger in each lane and never less, for lanes that are not negative. NaN wins, and
    /// infinity may become NaN.
    fn worst(self, other: Self) -> Self;
    /// The power of two that brings each lane, which is not negative, to between 2 and 4.
    fn inverse_power(self) -> Self;
    fn absolute(self) -> Self;
    /// The larger in each lane. Where one is NaN, either.
    fn larger(self, other: Self) -> Self;
    /// The smaller in each lane. Where one is NaN, either.
    fn smaller(self, other: Self) -> Self;
    /// `positive` in the lanes that are, and `other` in the rest.
    fn select(self, positive: Self, other: Self) -> Self;
    fn zero_below(self, cutoff: Self) -> Self;
    fn all_zero(self) -> bool;
    fn sum(self) -> Self::Item;
    /// The largest lane, or NaN if there is one.
    fn largest(self) -> Self::Item;

    /// Transposes a square of numbers. `take` gives each of its rows, and `put` is shown each of its
    /// columns, in rising order.
    fn transpose<'a>(
        token: Self::Token,
        take: impl Fn(usize) -> &'a [Self::Item],
        put: impl FnMut(usize, Self),
    );

    /// The least lane, or NaN if there is one.
    #[inline(always)]
    fn least(self) -> Self::Item {
        -(-self).largest()
    }
}

impl<T: Float> Lanes for T {
    type Item = T;
    type Token = ();
    type Slot = T;
    type Reals = T::Real;
    type Group = [T; 1];

    const COUNT: usize = 1;
    const GROUP: usize = 1;

    #[inline(always)]
    fn zeros() -> T {
        T::zero()
    }

    #[inline(always)]
    fn splat((): (), item: T) -> T {
        item
    }

    #[inline(always)]
    fn load((): (), slot: &T) -> T {
        *slot
    }

    #[inline(always)]
    fn store(self, slot: &mut T) {
        *slot = self;
    }

    #[inline(always)]
    fn slots(items: &[T]) -> &[T] {
        items
    }

    #[inline(always)]
    fn slots_mut(items: &mut [T]) -> &mut [T] {
        items
    }

    #[inline(always)]
    fn items(slots: &[T]) -> &[T] {
        slots
    }

    #[inline(always)]
    fn from_items((): (), items: &[T]) -> T {
        items[0]
    }

    #[inline(always)]
    fn to_items(self, items: &mut [T]) {
        items[0] = self;
    }

    #[inline(always)]
    fn from_reals(re: T::Real, im: T::Real) -> T {
        T::from_parts(re, im)
    }

    #[inline(always)]
    fn reals(self) -> (T::Real, T::Real) {
        self.parts()
    }

    #[inline(always)]
    fn repeated(self) -> [T; 1] {
        [self]
    }

    #[inline(always)]
    fn gather<'a>((): (), take: impl Fn(usize) -> &'a [T]) -> [T; 1] {
        [take(0)[0]]
    }

    #[inline(always)]
    fn scatter(group: [T; 1], mut put: impl FnMut(usize, &[T])) {
        put(0, &group);
    }
}

impl<R: Real> RealLanes for R {
    #[inline(always)]
    fn power(self) -> R {
        R::power_of_two(self.binade())
    }

    #[inline(always)]
    fn worst(self, other: R) -> R {
        self.larger_or_nan(other)
    }

    #[inline(always)]
    fn one_over(self) -> R {
        R::of(1.0) / self
    }

    #[inline(always)]
    fn inverse_power(self) -> R {
        R::power_of_two(1 - self.binade())
    }

    #[inline(always)]
    fn absolute(self) -> R {
        self.magnitude()
    }

    #[inline(always)]
    fn larger(self, other: R) -> R {
        larger(self, other)
    }

    #[inline(always)]
    fn smaller(self, other: R) -> R {
        if other < self { other } else { self }
    }

    #[inline(always)]
    fn select(self, positive: R, other: R) -> R {
        if self > R::of(0.0) { positive } else { other }
    }

    #[inline(always)]
    fn zero_below(self, cutoff: R) -> R {
        if self.abs() < cutoff { R::zero() } else { self }
    }

    #[inline(always)]
    fn all_zero(self) -> bool {
        self.is_zero()
    }

    #[inline(always)]
    fn sum(self) -> R {
        self
    }

    #[inline(always)]
    fn largest(self) -> R {
        self
    }

    #[inline(always)]
    fn transpose<'a>((): (), take: impl Fn(usize) -> &'a [R], mut put: impl FnMut(usize, R)) {
        put(0, take(0)[0]);
    }
}
