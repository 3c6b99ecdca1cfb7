//! Where the results of a tile go, in the caller's order.
//!
//! A tile with margins solves rows that it does not own. They lie in its first and its last lane, so
//! those two go to a spare slice and are copied from there, and the sweep needs no special case.

use num_traits::Zero;

use super::column::{between_lanes, cuts, place};
use crate::number::{Lanes, MAX_LANES, Parts, RealLanes, RealOf};

/// Cuts `items` in three at the places that `start` gives for the [`cuts`].
#[inline(always)]
fn parts<P: Lanes>(items: &mut [P::Item], start: impl Fn(usize) -> usize) -> [&mut [P::Item]; 3] {
    let [_, second, third, end] = cuts(P::COUNT);
    let (items, last) = items[..start(end)].split_at_mut(start(third));
    let (first, between) = items.split_at_mut(start(second));
    [first, between, last]
}

/// The rows of the first lane, of the lanes between, and of the last.
pub(crate) struct Sink<'a, P: Lanes> {
    token: P::Token,
    parts: [&'a mut [P::Item]; 3],
    stride: u16,
    /// Where the results of the next tile will go.
    ahead: *const P::Item,
    /// Σ(|re| + |im|) of what each lane was given.
    pub size: P::Reals,
}

impl<'a, P: Lanes> Sink<'a, P> {
    /// A lane starts every `stride` items of `x`.
    #[inline(always)]
    pub fn new(token: P::Token, x: &'a mut [P::Item], stride: u16) -> Self {
        let ahead = x.as_ptr_range().end;
        let parts = parts::<P>(x, |lane| lane * usize::from(stride));
        Self { token, parts, stride, ahead, size: P::Reals::splat(token, Zero::zero()) }
    }

    /// Stores the group of rows from `first`.
    #[inline(always)]
    pub fn store(&mut self, first: usize, group: P::Group) {
        P::prefetch(self.token, self.ahead.wrapping_add(P::COUNT * first), P::GROUP);
        let (stride, [head, between, tail]) = (usize::from(self.stride), &mut self.parts);
        let parts = [&mut **head, &mut between[between_lanes::<P>(first, stride)], &mut **tail];
        P::scatter(
            group,
            #[inline(always)]
            |lane, items| {
                let (part, rows) = place::<P>(lane, first, stride);
                parts[part][rows].copy_from_slice(items);
            },
        );
        let mut size = group.as_ref()[0].size();
        for k in 1..P::GROUP {
            size = size + group.as_ref()[k].size();
        }
        self.size = self.size + size;
    }
}

/// The rows that a tile owns, which start `skip` rows into it, and a spare slice for all its rows.
pub(crate) struct Owned<'a, P: Lanes> {
    pub x: &'a mut [P::Item],
    pub skip: usize,
    pub spare: &'a mut [P::Item],
    pub stride: u16,
}

impl<P: Lanes> Owned<'_, P> {
    /// What is owned of each part of the tile, and the spare room for the whole part.
    #[inline(always)]
    fn parts(&mut self) -> [[&mut [P::Item]; 3]; 2] {
        let (stride, skip, owned) = (usize::from(self.stride), self.skip, self.x.len());
        [
            parts::<P>(self.x, |lane| (lane * stride).saturating_sub(skip).min(owned)),
            parts::<P>(self.spare, |lane| lane * stride),
        ]
    }

    /// A sink that writes a part straight to `x` if all of it is owned.
    #[inline(always)]
    pub fn sink(&mut self, token: P::Token) -> Sink<'_, P> {
        let (stride, ahead) = (self.stride, self.x.as_ptr_range().end);
        let [owned, mut parts] = self.parts();
        for (part, owned) in parts.iter_mut().zip(owned) {
            if owned.len() == part.len() {
                *part = owned;
            }
        }
        Sink { token, parts, stride, ahead, size: P::Reals::splat(token, Zero::zero()) }
    }

    /// Copies the rest to `x`, and returns Σ(|re| + |im|) of all of it, given the sink's `size`.
    #[inline(always)]
    pub fn finish(&mut self, token: P::Token, size: P::Reals) -> RealOf<P> {
        let (cuts, stride, skip) = (cuts(P::COUNT), usize::from(self.stride), self.skip);
        let (mut sizes, mut copied) =
            ([Zero::zero(); MAX_LANES], P::Reals::splat(token, Zero::zero()));
        size.to_items(&mut sizes);
        let mut total = RealOf::<P>::zero();
        let [owned, spare] = self.parts();
        for (k, (owned, spare)) in owned.into_iter().zip(spare).enumerate() {
            if owned.len() == spare.len() {
                total = sizes[cuts[k]..cuts[k + 1]].iter().fold(total, |sum, &size| sum + size);
                continue;
            }
            let from = skip.saturating_sub(cuts[k] * stride).min(spare.len());
            let spare = P::Item::as_reals(&mut spare[from..][..owned.len()]);
            let (mut packs, spare) =
                (P::Item::as_reals(owned).chunks_exact_mut(P::COUNT), spare.chunks_exact(P::COUNT));
            let rest = spare.remainder();
            for (reals, spare) in packs.by_ref().zip(spare) {
                let pack = P::Reals::from_items(token, spare);
                pack.to_items(reals);
                copied = copied + pack.absolute();
            }
            for (real, &spare) in packs.into_remainder().iter_mut().zip(rest) {
                (*real, total) = (spare, total + spare.abs_sum());
            }
        }
        total + copied.sum()
    }
}
