//! The inverse pivots gₖ = 1/(dₖ − gₖ₋₁) of the [sweeps](super::sweeps), from both ends of each block.

use core::slice::ChunksExact;

use num_traits::{One, Zero};

use super::messages::{Common, Edges};
use super::shape::LARGEST_INVERSE;
use crate::number::{
    Element, Float, Format, Lanes, MAX_LANES, Parts, Real, RealLanes, RealOf, on_lanes, pack,
};

/// A diagonal whose square overflows, so that its inverse pivot is zero.
#[inline(always)]
pub(super) fn wall<R: Real>() -> R {
    R::max_value() * R::of(0.25)
}

/// The diagonal of a tile in a field.
#[derive(Clone, Copy)]
pub(crate) struct Diagonal<'a, T: Float> {
    /// In lane order and without the field: d, or for Numerov's stencil c.
    pub entries: &'a [T],
    /// The first point of the tile.
    pub first: usize,
    pub field: T::Real,
}

/// The recurrence, at some row.
pub(super) struct Pivots<'a, P: Lanes> {
    token: P::Token,
    entries: ChunksExact<'a, P::Slot>,
    hopping: P::Reals,
    /// What the field adds at the two ends of each block, and from row to row.
    origins: [P::Reals; 2],
    slope: P::Reals,
    row: P::Reals,
    inverses: [P; 2],
    /// The largest |g|² so far.
    largest: P::Reals,
}

impl<'a, P: Lanes> Pivots<'a, P> {
    #[inline(always)]
    pub fn new(
        token: P::Token,
        common: &Common<'_, P::Item>,
        Diagonal { entries, first, field }: Diagonal<'a, P::Item>,
    ) -> Self {
        let (scale, len) = (common.constants.tau * field, 2 * common.shape.half);
        let mut origins = [[RealOf::<P>::zero(); MAX_LANES]; 2];
        for (origins, row) in origins.iter_mut().zip([0, len - 1]) {
            for (lane, origin) in origins[..P::COUNT].iter_mut().enumerate() {
                *origin = scale * common.hamiltonian.position(first + lane * len + row);
            }
        }
        let zero = P::splat(token, Zero::zero());
        Self {
            token,
            entries: P::slots(entries).chunks_exact(2),
            hopping: P::Reals::splat(token, common.constants.hopping),
            origins: [
                P::Reals::from_items(token, &origins[0]),
                P::Reals::from_items(token, &origins[1]),
            ],
            slope: P::Reals::splat(token, scale * common.hamiltonian.spacing),
            row: zero.reals().0,
            inverses: [zero; 2],
            largest: zero.reals().0,
        }
    }

    /// Writes g for the next row from each end, and for Numerov's stencil o after each.
    #[inline(always)]
    pub fn next<const NUMEROV: bool>(&mut self, slots: &mut [P::Slot]) {
        let (Some(entries), token) = (self.entries.next(), self.token) else { return };
        let width = 1 + usize::from(NUMEROV);
        let shifts = [
            self.origins[0].plus_product(self.slope, self.row),
            self.origins[1].minus_product(self.slope, self.row),
        ];
        for side in 0..2 {
            let (re, im) = P::load(token, &entries[side]).reals();
            let diag = if NUMEROV {
                let im = im + shifts[side];
                let off = P::from_reals(re, im + -self.hopping);
                let weight = off.conjugate().scaled(off.square().one_over());
                weight.store(&mut slots[width * side + 1]);
                let entry = P::from_reals(re, im).scaled(P::Reals::splat(token, Format::of(12.0)));
                let diag = P::splat(token, Parts::from_real(Format::of(2.0)));
                let wall = P::splat(token, Parts::from_real(wall()));
                diag.minus_product(entry, weight).if_positive(re, wall)
            } else {
                P::from_reals(re + shifts[side], im)
            };
            let pivot = diag + -self.inverses[side];
            let factor = pivot.square().one_over();
            self.largest = self.largest.larger(factor);
            self.inverses[side] = pivot.conjugate().scaled(factor);
            self.inverses[side].store(&mut slots[width * side]);
        }
        self.row = self.row + P::Reals::splat(token, One::one());
    }

    /// Whether those so far bound the rounding errors.
    #[inline(always)]
    pub fn are_bounded(&self) -> bool {
        self.largest.largest() <= Format::of(LARGEST_INVERSE * LARGEST_INVERSE)
    }
}

/// Fills `slots` with pivots, sets the couplings of `edges` that have this `reach`, and tells whether the
/// pivots bound the rounding errors.
#[inline(never)]
pub(crate) fn pivots_kernel<T: Float, const NUMEROV: bool>(
    common: &Common<'_, T>,
    diagonal: Diagonal<'_, T>,
    slots: &mut [T],
    edges: &mut Edges<T>,
    reach: usize,
) -> bool {
    on_lanes!(common.simd, token => fill::<pack!(T), NUMEROV>(token, common, diagonal, slots, edges, reach))
}

#[inline(always)]
fn fill<P: Lanes, const NUMEROV: bool>(
    token: P::Token,
    common: &Common<'_, P::Item>,
    diagonal: Diagonal<'_, P::Item>,
    slots: &mut [P::Item],
    edges: &mut Edges<P::Item>,
    reach: usize,
) -> bool {
    let (slots, width) = (P::slots_mut(slots), 1 + usize::from(NUMEROV));
    let mut pivots = Pivots::<P>::new(token, common, diagonal);
    for slots in slots.chunks_exact_mut(2 * width) {
        pivots.next::<NUMEROV>(slots);
    }

    // A coupling is the first entry of the inverse. It goes in and comes back, so half the reach will do.
    let mut couplings = [P::splat(token, Zero::zero()); 2];
    for slots in slots[..2 * width * reach.div_ceil(2)].chunks_exact(2 * width).rev() {
        for side in 0..2 {
            let inverse = P::load(token, &slots[width * side]);
            couplings[side] = inverse.plus_product(inverse * inverse, couplings[side]);
        }
    }
    couplings[0].to_items(&mut edges[0].coupling);
    couplings[1].to_items(&mut edges[1].coupling[1..]);
    pivots.are_bounded()
}
