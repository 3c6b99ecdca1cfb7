//! Plain elimination down a panel, and substitution up it.
//!
//! ```text
//! down:   p = diag − lower·q[i − 1]     q[i] = upper/p     y[i] = (rhs − lower·y[i − 1])/p
//! up:     x[i] = y[i] − q[i]·x[i + 1]
//! ```
//!
//! The slots of q and y start with a row of zeros. A *block* of packs goes through a strip of rows together,
//! which hides the time that each row waits for the one before it.

use core::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::plane::{Beside, Plane, Strip, load_block, on_packs};
use super::shared::Lu;
use super::systems::Coefficient;
use super::walk::Place;
use crate::check::growth::Watch;
use crate::number::{Float, Lanes, Parts, Simd};
use crate::system::ElementsMut;

/// The packs in a block of real matrices. Complex ones need the registers for half as many.
pub(super) const BLOCK: usize = 4;

/// The most rows in a strip.
pub(super) const STRIP: usize = 32;

/// Evaluates `$body` for each block of `$packs`, with its first pack `$pack` and its constant size `$b`.
macro_rules! each_block {
    ($packs:expr, $c:ident, |$pack:ident, $b:ident| $body:expr) => {{
        let mut $pack = 0;
        if const { $c::Item::COMPLEX } {
            each_block!(@of $packs, BLOCK / 2, $pack, $b => $body);
        } else {
            each_block!(@of $packs, BLOCK, $pack, $b => $body);
        }
        each_block!(@of $packs, 1, $pack, $b => $body);
    }};
    (@of $packs:expr, $size:expr, $pack:ident, $b:ident => $body:expr) => {
        for _ in 0..($packs - $pack) / $size {
            const $b: usize = $size;
            $body;
            $pack += $b;
        }
    };
}

/// The slots of a panel's unknowns.
pub(crate) struct Unknowns<'a, T> {
    pub slots: &'a mut [T],
    /// The rows that are swept, and how many of them at a time.
    pub rows: usize,
    pub strip: usize,
    pub packs: usize,
}

/// The first so many `rows`, a `strip` of them at a time.
#[inline(always)]
pub(super) fn strips(rows: usize, strip: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..rows.div_ceil(strip)).map(move |k| k * strip..rows.min((k + 1) * strip))
}

/// A block of right-hand sides from row `i`, or without them from their slots `y`.
#[inline(always)]
fn given<P: Lanes, const B: usize>(
    token: P::Token,
    rhs: &Option<Plane<'_, P::Item>>,
    (i, pack): (usize, usize),
    y: &[P::Slot],
) -> [P; B] {
    match rhs {
        Some(rhs) => rhs.block(token, i, pack),
        None => load_block(token, y),
    }
}

/// The q and the y of a row, from those of the row above.
#[inline(always)]
pub(super) fn eliminate<C: Lanes, P: Beside<C>>(
    token: C::Token,
    [lower, diag, upper]: [C; 3],
    rhs: P,
    (quotient, y): (C, P),
    watch: &mut Watch<C>,
) -> (C, P) {
    let divided = upper.over(token, diag.minus_product(lower, quotient), diag);
    watch.note(token, diag, divided.inverse);
    (divided.quotient, rhs.minus(lower, y).times(divided.inverse))
}

/// Eliminates a `strip` of systems that each have their own matrix. Without `rhs`, `y` holds that.
#[inline(never)]
pub(crate) fn down_own<M: Coefficient<T>, T: Float>(
    simd: Simd,
    strip: &Strip<'_, M>,
    rhs: Option<Plane<'_, T>>,
    (quotients, y): (&mut [M], &mut [T]),
) -> Watch<M> {
    on_packs!(simd, down_own_packs::<M, T>(strip, rhs, (quotients, y)))
}

#[inline(always)]
fn down_own_packs<M: Float, C: Lanes, P: Beside<C>>(
    token: C::Token,
    strip: &Strip<'_, M>,
    rhs: Option<Plane<'_, P::Item>>,
    (quotients, y): (&mut [M], &mut [P::Item]),
) -> Watch<M> {
    let (strip, mut watch) = (strip.clone(), Watch::<C>::new(token));
    let (quotients, y, packs) =
        (C::slots_mut(cast_slice_mut(quotients)), P::slots_mut(y), strip.packs);
    each_block!(packs, C, |pack, B| {
        let mut at = strip.rows.start * packs + pack;
        let (mut quotient, mut value) =
            (load_block::<C, B>(token, &quotients[at..]), load_block::<P, B>(token, &y[at..]));
        for i in strip.rows.clone() {
            at += packs;
            let (quotients, y) = (&mut quotients[at..at + B], &mut y[at..at + B]);
            let ([lower, diag, upper], rhs) =
                (strip.block::<C, B>(token, i, pack), given::<P, B>(token, &rhs, (i, pack), y));
            for k in 0..B {
                (quotient[k], value[k]) = eliminate(
                    token,
                    [lower[k], diag[k], upper[k]],
                    rhs[k],
                    (quotient[k], value[k]),
                    &mut watch,
                );
                quotient[k].store(&mut quotients[k]);
                value[k].store(&mut y[k]);
            }
        }
    });
    watch.of_lanes().cast()
}

/// Eliminates systems that share the factors `lu`. Without `rhs`, `y` holds that, as it must for factors
/// with swaps.
#[inline(never)]
pub(crate) fn down_shared<M: Coefficient<T>, T: Float>(
    simd: Simd,
    lu: &Lu<'_, M>,
    rhs: Option<Plane<'_, T>>,
    y: Unknowns<'_, T>,
) {
    on_packs!(simd, down_shared_packs::<M, T>(lu, rhs, y))
}

#[inline(always)]
fn down_shared_packs<M: Float, C: Lanes, P: Beside<C>>(
    token: C::Token,
    lu: &Lu<'_, M>,
    rhs: Option<Plane<'_, P::Item>>,
    y: Unknowns<'_, P::Item>,
) {
    let (strips, packs, y) = (strips(y.rows, y.strip), y.packs, P::slots_mut(y.slots));
    let (lower, inverses) =
        (cast_slice::<M, C::Item>(lu.lower), cast_slice::<M, C::Item>(lu.inverses));
    if let Some([swaps, _]) = lu.swaps {
        // The row after the last is there to be spoiled.
        for (i, swap) in swaps.iter().enumerate() {
            let (multiplier, inverse) = (C::splat(token, lower[i]), C::splat(token, inverses[i]));
            let ((here, next), is_swapped) =
                (y[(i + 1) * packs..].split_at_mut(packs), !swap.is_zero());
            for (here, next) in here.iter_mut().zip(next) {
                let (a, b) = (P::load(token, here), P::load(token, next));
                let (pivot, other) = if is_swapped { (b, a) } else { (a, b) };
                pivot.times(inverse).store(here);
                other.minus(multiplier, pivot).store(next);
            }
        }
        return;
    }
    for rows in strips {
        let factors = rows.clone().zip(lower[rows.clone()].iter().zip(&inverses[rows.clone()]));
        each_block!(packs, C, |pack, B| {
            let mut at = rows.start * packs + pack;
            let mut value = load_block::<P, B>(token, &y[at..]);
            for (i, (&lower, &inverse)) in factors.clone() {
                let (lower, inverse) = (C::splat(token, lower), C::splat(token, inverse));
                at += packs;
                let y = &mut y[at..at + B];
                let rhs = given::<P, B>(token, &rhs, (i, pack), y);
                for k in 0..B {
                    value[k] = rhs[k].minus(lower, value[k]).times(inverse);
                    value[k].store(&mut y[k]);
                }
            }
        });
    }
}

/// The upper diagonals of U.
#[derive(Clone, Copy)]
pub(crate) enum Quotients<'a, M: Float> {
    Own(&'a [M]),
    Shared(&'a Lu<'a, M>),
}

/// Solutions whose systems are neighbours, and so can be written as they are found.
pub(crate) struct Target<'a, T> {
    pub x: &'a mut dyn ElementsMut<T>,
    pub place: Place,
    /// As in a [`Plane`].
    pub ahead: isize,
    /// Whether `y` is to get all the solutions too. Its first row does in any case.
    pub keeps_y: bool,
}

/// Turns `y` into solutions, followed by a row of zeros. It also writes them to any `target`.
#[inline(never)]
pub(crate) fn up<M: Coefficient<T>, T: Float>(
    simd: Simd,
    quotients: Quotients<'_, M>,
    y: Unknowns<'_, T>,
    target: Option<Target<'_, T>>,
) {
    on_packs!(simd, up_packs::<M, T>(quotients, y, target))
}

#[inline(always)]
fn up_packs<M: Float, C: Lanes, P: Beside<C>>(
    token: C::Token,
    quotients: Quotients<'_, M>,
    y: Unknowns<'_, P::Item>,
    mut target: Option<Target<'_, P::Item>>,
) {
    let (strips, rows, packs) = (strips(y.rows, y.strip), y.rows, y.packs);
    let y = &mut P::slots_mut(y.slots)[packs..];
    y[rows * packs..][..packs].fill(P::zeros());
    let (own, shared): (&[C::Slot], &[C::Item]) = match quotients {
        Quotients::Own(own) => (&C::slots(cast_slice(own))[packs..], &[]),
        Quotients::Shared(lu) => (&[], cast_slice(lu.quotients)),
    };
    if let Quotients::Shared(Lu { swaps: Some([_, beyond]), .. }) = quotients {
        let beyond = cast_slice::<M, C::Item>(beyond);
        for i in (0..rows - 1).rev() {
            let (near, far) = (C::splat(token, shared[i]), C::splat(token, beyond[i]));
            let (here, later) = y[i * packs..].split_at_mut(packs);
            for ((here, next), after) in here.iter_mut().zip(&*later).zip(&later[packs..]) {
                P::load(token, here)
                    .minus(far, P::load(token, after))
                    .minus(near, P::load(token, next))
                    .store(here);
            }
        }
        return;
    }
    if packs == 1 && target.is_none() && own.is_empty() {
        // A single pack has no others to hide the work of the general loop behind.
        let mut value = P::load(token, &y[rows]);
        for (y, &quotient) in y[..rows].iter_mut().zip(shared).rev() {
            value = P::load(token, y).minus(C::splat(token, quotient), value);
            value.store(y);
        }
        return;
    }
    let (ahead, keeps_y) = target.as_ref().map_or((0, true), |it| (it.ahead, it.keeps_y));
    for rows in strips.rev() {
        let mut x = [const { None }; STRIP];
        if let Some(Target { x: all, place, .. }) = &mut target {
            all.runs_mut(
                place.at(rows.start, 0),
                place.row,
                packs * P::COUNT,
                &mut x[..rows.len()],
            );
        }
        each_block!(packs, C, |pack, B| {
            let mut at = rows.end * packs + pack;
            let mut value = load_block::<P, B>(token, &y[at..]);
            for (i, x) in rows.clone().zip(&mut x[..rows.len()]).rev() {
                at -= packs;
                let quotient = match shared.get(i) {
                    Some(&shared) => [C::splat(token, shared); B],
                    None => load_block(token, &own[at..at + B]),
                };
                let y = &mut y[at..at + B];
                for k in 0..B {
                    value[k] = P::load(token, &y[k]).minus(quotient[k], value[k]);
                }
                if keeps_y || i == rows.start {
                    for k in 0..B {
                        value[k].store(&mut y[k]);
                    }
                }
                if let Some(x) = x {
                    let x = &mut x[pack * P::COUNT..(pack + B) * P::COUNT];
                    if ahead != 0 {
                        P::prefetch(token, x.as_ptr().wrapping_offset(ahead), B);
                    }
                    for (k, value) in value.iter().enumerate() {
                        value.to_items(&mut x[k * P::COUNT..]);
                    }
                }
            }
        });
    }
}
