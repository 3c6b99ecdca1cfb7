//! The operands of a panel as its kernels read them: a strip of rows at a time, and a block of packs.
//!
//! The packs `C` hold entries of the matrix, and `P` those of the right-hand side.

use core::ops::Range;

use bytemuck::cast_slice;
use num_traits::Zero;

use super::walk::Place;
use crate::number::{Element, Float, Lanes, Parts, RealOf};

/// Evaluates a kernel's `$function` with the packs of the matrix type `$m` and the solution's type `$t`.
macro_rules! on_packs {
    ($simd:expr, $function:ident::<$m:ident, $t:ident>($($argument:expr),*)) => {
        $crate::number::on_lanes!($simd, token => if const { $m::COMPLEX == $t::COMPLEX } {
            $function::<$m, $crate::number::pack!($t), $crate::number::pack!($t)>(token, $($argument),*)
        } else {
            $function::<$m, <$crate::number::pack!($t) as Lanes>::Reals, $crate::number::pack!($t)>(token, $($argument),*)
        })
    };
}
pub(super) use on_packs;

/// The packs of a right-hand side whose matrix has the packs `C`.
pub(super) trait Beside<C: Lanes>:
    Lanes<Item: Float<Real = RealOf<C>>, Token = C::Token, Reals = C::Reals>
{
    /// An `entry` of the matrix as a number of this type.
    #[inline(always)]
    fn widened(entry: C) -> Self {
        let (re, im) = entry.reals();
        Self::from_reals(re, im)
    }

    #[inline(always)]
    fn times(self, entry: C) -> Self {
        if C::Item::COMPLEX { self * Self::widened(entry) } else { self.scaled(entry.reals().0) }
    }

    /// `self − entry·x`.
    #[inline(always)]
    fn minus(self, entry: C, x: Self) -> Self {
        if C::Item::COMPLEX {
            return self.minus_product(Self::widened(entry), x);
        }
        let ((re, im), entry, x) = (self.reals(), entry.reals().0, x.reals());
        Self::from_reals(re.minus_product(entry, x.0), im.minus_product(entry, x.1))
    }
}

impl<C: Lanes, P: Lanes<Item: Float<Real = RealOf<C>>, Token = C::Token, Reals = C::Reals>>
    Beside<C> for P
{
}

/// The first `B` packs in `slots`.
#[inline(always)]
pub(super) fn load_block<P: Lanes, const B: usize>(token: P::Token, slots: &[P::Slot]) -> [P; B] {
    let (slots, mut block) = (&slots[..B], [P::splat(token, Zero::zero()); B]);
    for k in 0..B {
        block[k] = P::load(token, &slots[k]);
    }
    block
}

/// Rows of an operand in which the systems are neighbours or share their entries: in the caller's array,
/// or in slots.
#[derive(Clone, Copy)]
pub(crate) struct Plane<'a, T> {
    pub values: &'a [T],
    pub place: Place,
    pub is_staged: bool,
    /// How many elements beyond each that is read to ask for, unless that is zero.
    pub ahead: isize,
}

impl<T: Float> Plane<'_, T> {
    /// `B` packs of row `i`, from `pack` on.
    #[inline(always)]
    pub(super) fn block<P: Lanes, const B: usize>(
        &self,
        token: P::Token,
        i: usize,
        pack: usize,
    ) -> [P; B] {
        let (values, row) = (cast_slice::<T, P::Item>(self.values), self.place.at(i, 0));
        if self.place.lane == 0 {
            return [P::splat(token, values[row]); B];
        }
        let at = row.wrapping_add(pack * P::COUNT);
        let (items, mut block) = (
            &values[at..at.wrapping_add(B * P::COUNT)][..B * P::COUNT],
            [P::splat(token, Zero::zero()); B],
        );
        if P::Item::COMPLEX && self.is_staged {
            return load_block(token, P::slots(items));
        } else if self.ahead != 0 {
            P::prefetch(token, items.as_ptr().wrapping_offset(self.ahead), B);
        }
        for (k, pack) in block.iter_mut().enumerate() {
            *pack = P::from_items(token, &items[k * P::COUNT..]);
        }
        block
    }
}

/// Some rows of the matrices of a panel.
#[derive(Clone)]
pub(crate) struct Strip<'a, M> {
    pub rows: Range<usize>,
    pub packs: usize,
    pub diagonals: [Plane<'a, M>; 3],
    /// The row that has no `lower`, and the one that has no `upper`. In a ring, no row has these numbers.
    pub ends: [usize; 2],
    /// A row of slots with the scales and one with the shifts, unless there are neither.
    pub modifiers: Option<&'a [M]>,
}

impl<M: Float> Strip<'_, M> {
    /// [`Plane::block`] of the three diagonals of scale·A + shift·I.
    #[inline(always)]
    pub(super) fn block<C: Lanes, const B: usize>(
        &self,
        token: C::Token,
        i: usize,
        pack: usize,
    ) -> [[C; B]; 3] {
        let ([lower, diag, upper], zeros) = (&self.diagonals, [C::splat(token, Zero::zero()); B]);
        let mut lower = if i == self.ends[0] { zeros } else { lower.block(token, i, pack) };
        let mut upper = if i == self.ends[1] { zeros } else { upper.block(token, i, pack) };
        let mut diag = diag.block::<C, B>(token, i, pack);
        if let Some(modifiers) = self.modifiers {
            for (k, modifier) in
                Modifier::block::<M, B>(token, modifiers, pack, self.packs).iter().enumerate()
            {
                [lower[k], diag[k], upper[k]] = modifier.apply([lower[k], diag[k], upper[k]]);
            }
        }
        [lower, diag, upper]
    }
}

/// The scales and the shifts of a pack of systems.
#[derive(Clone, Copy)]
pub(super) struct Modifier<C> {
    scale: C,
    shift: C,
}

impl<C: Lanes> Modifier<C> {
    /// `B` of them from `pack` on, in the `modifiers` of a [`Strip`] of so many `packs`.
    #[inline(always)]
    pub fn block<M: Float, const B: usize>(
        token: C::Token,
        modifiers: &[M],
        pack: usize,
        packs: usize,
    ) -> [Self; B] {
        let slots = &C::slots(cast_slice(modifiers))[pack..];
        let (scales, shifts) =
            (load_block::<C, B>(token, slots), load_block::<C, B>(token, &slots[packs..]));
        let mut block = [Self { scale: scales[0], shift: shifts[0] }; B];
        for k in 1..B {
            block[k] = Self { scale: scales[k], shift: shifts[k] };
        }
        block
    }

    /// A row of scale·A + shift·I from that of A. Each operation is rounded, as the caller's own would be.
    #[inline(always)]
    pub fn apply(self, [lower, diag, upper]: [C; 3]) -> [C; 3] {
        [self.scale * lower, self.scale * diag + self.shift, self.scale * upper]
    }
}
