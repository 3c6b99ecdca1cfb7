//! Between grid order and lane order.
//!
//! A block is folded in the middle. Slot 2k of a tile has row k of each block, and slot 2k + 1 has
//! row k from its end. So a sweep from both ends reads one stream, and has two chains in flight.

use num_traits::Zero;

use super::messages::Common;
use crate::number::{Float, Lanes, MAX_LANES, RealLanes, RealOf, Simd, on_lanes, pack};

/// The row of its block that a slot holds.
#[inline(always)]
fn row_in(slot: usize, slots: usize) -> usize {
    if slot.is_multiple_of(2) { slot / 2 } else { slots - 1 - slot / 2 }
}

#[inline(always)]
fn fill<P: Lanes>(
    token: P::Token,
    tile: &mut [P::Item],
    value: impl Fn(usize) -> P::Item,
) -> RealOf<P> {
    let (slots, mut size) = (P::slots_mut(tile), P::Reals::splat(token, Zero::zero()));
    let len = slots.len();
    for (k, slot) in slots.iter_mut().enumerate() {
        let mut items = [P::Item::zero(); MAX_LANES];
        for (lane, item) in items[..P::COUNT].iter_mut().enumerate() {
            *item = value(lane * len + row_in(k, len));
        }
        let pack = P::from_items(token, &items);
        pack.store(slot);
        size = size + pack.size();
    }
    size.sum()
}

#[inline(always)]
fn drain<P: Lanes>(token: P::Token, tile: &[P::Item], points: &mut [P::Item]) {
    let slots = P::slots(tile);
    for (k, slot) in slots.iter().enumerate() {
        let mut items = [P::Item::zero(); MAX_LANES];
        P::load(token, slot).to_items(&mut items);
        for (lane, &item) in items[..P::COUNT].iter().enumerate() {
            if let Some(point) = points.get_mut(lane * slots.len() + row_in(k, slots.len())) {
                *point = item;
            }
        }
    }
}

/// Fills a `tile` from the first of the `points`, and with zeros if they run out. Returns Σ|re| + |im|.
#[inline(never)]
pub(crate) fn enter_kernel<T: Float>(simd: Simd, points: &[T], tile: &mut [T]) -> T::Real {
    on_lanes!(simd, token => fill::<pack!(T)>(token, tile, #[inline(always)] |i| points.get(i).map_or(T::zero(), #[inline(always)] |it| *it)))
}

/// The reverse of [`enter_kernel`].
#[inline(never)]
pub(crate) fn leave_kernel<T: Float>(simd: Simd, tile: &[T], points: &mut [T]) {
    on_lanes!(simd, token => drain::<pack!(T)>(token, tile, points))
}

/// Writes the entries of a [`Diagonal`](super::pivots::Diagonal), for the points from `first` on.
/// It first puts them into `buffer` in grid order.
pub(super) fn write_diagonal<T: Float>(
    common: &Common<'_, T>,
    first: usize,
    buffer: &mut [T],
    tile: &mut [T],
) {
    let (Common { hamiltonian, constants, shape, .. }, zero) = (common, T::Real::zero());
    for (i, entry) in (first..).zip(&mut *buffer) {
        let absorber = hamiltonian.absorber.and_then(|it| it.get(i)).map_or(zero, |it| *it);
        *entry = match hamiltonian.potential.get(i) {
            Some(&potential) if shape.is_numerov => {
                constants.entry((), 1.0, 0.0, [potential, absorber])
            }
            Some(&potential) => constants.three_point_diag([potential, absorber]),
            None if shape.is_numerov => -T::one(),
            None => T::from_real(super::pivots::wall()),
        };
    }
    enter_kernel(common.simd, buffer, tile);
}
