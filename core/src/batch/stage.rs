//! Moves rows between the caller's arrays and *slots*, where each row has a pack for every few systems.
//!
//! The lanes after the last system repeat one before them, so that they fail no check by themselves.

use core::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use num_traits::Zero;

use super::walk::{Place, Source};
use crate::number::{
    Float, Format, Lanes, MAX_LANES, Parts, RealLanes, RealOf, Simd, on_lanes, pack,
};
use crate::system::{ElementsMut, Memory};

/// The most rows of a pack that go through the spare room at a time.
pub(super) const SPARE_ROWS: usize = 64;

/// The rows of slots after the last that a move of only a few rows may read or spoil.
pub(super) const MARGIN: usize = MAX_LANES - 1;

/// Some rows of the first systems of a panel.
#[derive(Clone)]
pub(crate) struct Patch {
    pub rows: Range<usize>,
    pub systems: usize,
}

/// What a move needs beside its two ends.
pub(crate) struct Mover<'a, R> {
    pub simd: Simd,
    /// Room for [`SPARE_ROWS`] packs.
    pub spare: &'a mut [R],
}

/// Copies a `patch` of `source` to `slots`.
#[inline(never)]
pub(crate) fn load<T: Float>(
    mover: &mut Mover<'_, T::Real>,
    source: Source<'_, T>,
    patch: Patch,
    slots: &mut [T],
) {
    on_lanes!(mover.simd, token => load_packs::<pack!(T)>(token, mover, source, patch, slots))
}

/// The rows of a pack that fill a square of reals, and the vectors in each of those rows.
#[inline(always)]
fn square<P: Lanes>() -> (usize, usize) {
    let parts = 1 + usize::from(P::Item::COMPLEX);
    (P::COUNT / parts, parts)
}

#[inline(always)]
fn load_packs<P: Lanes>(
    token: P::Token,
    Mover { spare, .. }: &mut Mover<'_, RealOf<P>>,
    Source { memory, place }: Source<'_, P::Item>,
    Patch { rows, systems }: Patch,
    slots: &mut [P::Item],
) {
    let (packs, len, (side, parts)) = (systems.div_ceil(P::COUNT), rows.len(), square::<P>());
    let place = Place { first: place.at(rows.start, 0), ..place };
    if matches!(place.lane, 0 | 1) {
        return load_rows::<P>(
            token,
            Source { memory, place },
            systems,
            &mut P::slots_mut(slots)[..len * packs],
        );
    }
    let (slots, spare) =
        (P::Reals::slots_mut(cast_slice_mut(slots)), cast_slice_mut::<_, P::Item>(spare));
    let (values, step) = match (memory, u32::try_from(place.lane)) {
        (Memory::Slice(values), Ok(step)) if place.row == 1 => (values, step),
        _ => (&[][..], 0),
    };
    // The compiler knows that products of narrow numbers do not overflow, and so drops most bounds checks.
    let pitch = usize::from(packs as u16) * parts;
    for pack in 0..packs {
        let (first_lane, mut first) = (pack * P::COUNT, 0);
        while first < len {
            // Fewer rows than a square has are read with whatever follows them.
            let span = values.get(place.at(first, first_lane)..).unwrap_or_default();
            let is_direct = first_lane + P::COUNT <= systems
                && span.len() >= (P::COUNT - 1) * step as usize + len.max(side);
            let (span, step, rows) = if is_direct {
                (span, step, len)
            } else {
                let rows = SPARE_ROWS.min(len - first);
                for (lane, run) in spare.chunks_exact_mut(SPARE_ROWS).take(P::COUNT).enumerate() {
                    memory.gather(
                        place.at(first, (first_lane + lane).min(systems - 1)),
                        place.row,
                        &mut run[..rows],
                    );
                }
                (&*spare, SPARE_ROWS as u32, rows)
            };
            let (span, step) = (cast_slice::<_, RealOf<P>>(span), step as usize * parts);
            for group in 0..rows.div_ceil(side) {
                // The last square overlaps the one before it.
                let i = (group * side).min(rows.saturating_sub(side));
                let span = &span[i * parts..][..(P::COUNT - 1) * step + P::COUNT];
                let slots =
                    &mut slots[(first + i) * pitch + pack * parts..][..(side - 1) * pitch + parts];
                // The same rows of the next panel.
                (0..P::COUNT).for_each(
                    #[inline(always)]
                    |lane| {
                        P::Reals::prefetch(
                            token,
                            span.as_ptr().wrapping_add((systems + lane) * step),
                            1,
                        )
                    },
                );
                P::Reals::transpose(
                    token,
                    #[inline(always)]
                    |lane| &span[lane * step..lane * step + P::COUNT],
                    #[inline(always)]
                    |k, vector| vector.store(&mut slots[k / parts * pitch + k % parts]),
                );
            }
            first += rows;
        }
    }
}

/// [`load`] for systems that are neighbours, or that all share their entries.
#[inline(always)]
fn load_rows<P: Lanes>(
    token: P::Token,
    Source { memory, place }: Source<'_, P::Item>,
    systems: usize,
    slots: &mut [P::Slot],
) {
    let (whole, rest) = (systems / P::COUNT, systems % P::COUNT);
    let is_used: [_; MAX_LANES] =
        core::array::from_fn(|lane| RealOf::<P>::of_count((lane < rest).into()));
    let (is_used, mut padded) =
        (P::Reals::from_items(token, &is_used), [P::Item::zero(); MAX_LANES]);
    let mut done = 0;
    if let (Memory::Slice(values), 0, 1) = (memory, whole, place.lane) {
        // A few systems are read with whatever follows them, in every row that has enough after it.
        for slot in &mut *slots {
            let Some(items) = values.get(place.at(done, 0)..).and_then(|rest| rest.get(..P::COUNT))
            else {
                break;
            };
            P::from_items(token, items).if_positive(is_used, P::splat(token, items[0])).store(slot);
            done += 1;
        }
    }
    for (i, slots) in slots.chunks_exact_mut(systems.div_ceil(P::COUNT)).enumerate().skip(done) {
        let at = place.at(i, 0);
        if place.lane == 0 {
            let shared = P::splat(token, memory.run(at, 1)[0]);
            slots.iter_mut().for_each(
                #[inline(always)]
                |slot| shared.store(slot),
            );
            continue;
        }
        let (row, (slots, last)) = (memory.run(at, systems), slots.split_at_mut(whole));
        for (slot, items) in slots.iter_mut().zip(row.chunks_exact(P::COUNT)) {
            P::from_items(token, items).store(slot);
        }
        if let [last] = last {
            let row = &row[whole * P::COUNT..];
            let items = match memory {
                Memory::Slice(values) if at + (whole + 1) * P::COUNT <= values.len() => {
                    &values[at + whole * P::COUNT..]
                }
                _ => {
                    padded[..rest].copy_from_slice(row);
                    &padded
                }
            };
            P::from_items(token, items).if_positive(is_used, P::splat(token, row[0])).store(last);
        }
    }
}

/// Copies `slots` to a `patch` of the solutions `x`, which lie at `place`.
#[inline(never)]
pub(crate) fn store<T: Float>(
    mover: &mut Mover<'_, T::Real>,
    slots: &[T],
    patch: Patch,
    (x, place): (&mut dyn ElementsMut<T>, Place),
) {
    on_lanes!(mover.simd, token => store_packs::<pack!(T)>(token, mover, slots, patch, (x, place)))
}

#[inline(always)]
fn store_packs<P: Lanes>(
    token: P::Token,
    Mover { spare, .. }: &mut Mover<'_, RealOf<P>>,
    slots: &[P::Item],
    Patch { rows, systems }: Patch,
    (x, place): (&mut dyn ElementsMut<P::Item>, Place),
) {
    let (packs, len, (side, parts)) = (systems.div_ceil(P::COUNT), rows.len(), square::<P>());
    let spare = cast_slice_mut::<_, P::Item>(spare);
    let place = Place { first: place.at(rows.start, 0), ..place };
    if place.lane == 1 {
        // Where rows follow each other, a row's last pack may spill into the next row,
        // which is written later.
        let together = if place.is_dense(len, systems) { len } else { 1 };
        for first in (0..len).step_by(together) {
            let target = x.run_mut(place.at(first, 0), together * systems);
            for pack in (0..packs).rev() {
                let mut at = pack * P::COUNT;
                for row in P::slots(slots)[first * packs..][..together * packs].chunks_exact(packs)
                {
                    let value = P::load(token, &row[pack]);
                    match target.get_mut(at..at + P::COUNT) {
                        Some(target) => value.to_items(target),
                        None => {
                            value.to_items(spare);
                            let rest = target.len() - at;
                            target[at..].copy_from_slice(&spare[..rest]);
                        }
                    }
                    at += systems;
                }
            }
        }
        return;
    }
    let (slots, is_dense) = (cast_slice::<_, RealOf<P>>(slots), place.is_dense(len, systems));
    for pack in 0..packs {
        let (first_lane, lanes) = (pack * P::COUNT, P::COUNT.min(systems - pack * P::COUNT));
        let is_direct = is_dense && lanes == P::COUNT && len >= side;
        let (chunk, mut first) = (if is_direct { len } else { SPARE_ROWS }, 0);
        while first < len {
            let (start, rows) = (place.at(first, first_lane), chunk.min(len - first));
            let target = if is_direct { x.run_mut(start, P::COUNT * len) } else { &mut *spare };
            let target = cast_slice_mut::<_, RealOf<P>>(target);
            let (step, pitch) =
                (usize::from(rows as u16) * parts, usize::from(packs as u16) * parts * P::COUNT);
            for group in 0..rows.div_ceil(side) {
                // A system with fewer rows than a square spills into the next, which comes later.
                let i = (group * side).min(rows.saturating_sub(side));
                let target = &mut target[i * parts..][..(P::COUNT - 1) * step + P::COUNT];
                let slots = &slots[(first + i) * pitch + pack * parts * P::COUNT..]
                    [..(side - 1) * pitch + parts * P::COUNT];
                (0..P::COUNT).for_each(
                    #[inline(always)]
                    |lane| {
                        P::Reals::prefetch(
                            token,
                            target.as_ptr().wrapping_add((systems + lane) * step),
                            1,
                        )
                    },
                );
                P::Reals::transpose(
                    token,
                    #[inline(always)]
                    |k| {
                        let at = k / parts * pitch + k % parts * P::COUNT;
                        &slots[at..at + P::COUNT]
                    },
                    #[inline(always)]
                    |lane, vector| {
                        vector.to_items(&mut target[lane * step..lane * step + P::COUNT])
                    },
                );
            }
            if !is_direct && is_dense && rows == len {
                x.scatter(start, 1, &spare[..lanes * len]);
            } else if !is_direct {
                for (lane, values) in spare.chunks_exact(rows).take(lanes).enumerate() {
                    x.scatter(place.at(first, first_lane + lane), place.row, values);
                }
            }
            first += rows;
        }
    }
}
