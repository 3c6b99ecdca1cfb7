//! The [`sweeps`](super::sweeps) for contiguous systems in one pass, a pack of them at a time.
//!
//! While a row waits for the division before it, the CPU transposes the next rows and fetches the next pack.
//! Only the bound on growth can prove these answers, so a panel for which that fails is solved again.

use bytemuck::{cast, cast_slice, cast_slice_mut};
use num_traits::Zero;

use super::plane::{Beside, Modifier, on_packs};
use super::shared::Lu;
use super::sweeps::eliminate;
use super::systems::Coefficient;
use super::walk::{Place, Source};
use crate::check::growth::{Sizes, Watch};
use crate::number::{Float, Lanes, MAX_LANES, Parts, RealLanes, RealOf, Simd};
use crate::system::{ElementsMut, Memory};

/// An operand in which each system is contiguous, or all systems share their entries.
#[derive(Clone, Copy)]
pub(crate) struct Lines<'a, T> {
    /// From row 0 of the first system. An entry outside the matrix may hold anything.
    values: &'a [T],
    place: Place,
}

impl<'a, T: Float> Lines<'a, T> {
    /// The `source` of so many `systems` of so many `rows`, if it is such an operand.
    pub fn new(
        Source { memory, place }: Source<'a, T>,
        rows: usize,
        systems: usize,
    ) -> Option<Self> {
        let Memory::Slice(values) = memory else { return None };
        let is_contiguous = place.row == 1 && u32::try_from(place.lane).is_ok();
        let is_inside =
            place.first < values.len() && place.at(rows - 1, systems - 1) < values.len();
        (place.lane == 0 || is_contiguous && is_inside).then_some(Self { values, place })
    }

    /// The rows from `first` of the pack that starts at `system`, as many as it has lanes. A shared operand
    /// repeats the first or the last of its `used` rows outside those.
    #[inline(always)]
    fn square<P: Lanes>(
        self,
        token: P::Token,
        (first, system): (usize, usize),
        used: [usize; 2],
        ahead: usize,
    ) -> Square<P> {
        let (values, mut square) =
            (cast_slice::<T, P::Item>(self.values), [P::splat(token, Zero::zero()); MAX_LANES]);
        if self.place.lane == 0 {
            let rows = values.get(self.place.at(first, 0)..).and_then(|rest| rest.get(..P::COUNT));
            for (k, row) in square[..P::COUNT].iter_mut().enumerate() {
                *row = P::splat(
                    token,
                    match rows {
                        Some(rows) if self.place.row == 1 => rows[k],
                        _ => values[self.place.at((first + k).max(used[0]).min(used[1]), 0)],
                    },
                );
            }
            return square;
        }
        let (step, at) = (self.place.lane as u32 as usize, self.place.at(0, system));
        if ahead > 0 {
            P::prefetch(
                token,
                values.as_ptr().wrapping_add(at + ahead * step + P::COUNT * first),
                P::COUNT,
            );
        }
        let (parts, last) = (1 + usize::from(P::Item::COMPLEX), (P::COUNT - 1) * step);
        let span = &values[at + first..][..last + P::COUNT];
        for half in 0..parts {
            P::Reals::transpose(
                token,
                #[inline(always)]
                |lane| {
                    &cast_slice(&span[(lane * step).min(last)..][..P::COUNT])[half * P::COUNT..]
                        [..P::COUNT]
                },
                #[inline(always)]
                |k, vector| {
                    let row = &mut square[(half * P::COUNT + k) / parts];
                    *row = if k % parts == 0 {
                        P::from_reals(vector, vector)
                    } else {
                        P::from_reals(row.reals().0, vector)
                    };
                },
            );
        }
        square
    }
}

/// As many rows of a pack as it has lanes.
type Square<P> = [P; MAX_LANES];

/// Writes a `square` to the start of each of a pack's systems, which are `step` apart in `x`.
#[inline(always)]
fn put<P: Lanes>(token: P::Token, square: &Square<P>, x: &mut [P::Item], step: u16) {
    let (parts, step) = (1 + usize::from(P::Item::COMPLEX), usize::from(step));
    let (last, mut slots) = ((P::COUNT - 1) * step, [P::zeros(); MAX_LANES]);
    let span = &mut x[..last + P::COUNT];
    for k in 0..P::COUNT {
        square[k].store(&mut slots[k]);
    }
    for half in 0..parts {
        P::Reals::transpose(
            token,
            #[inline(always)]
            |k| &cast_slice(P::items(&slots))[(half * P::COUNT + k) * P::COUNT..][..P::COUNT],
            #[inline(always)]
            |lane, vector| {
                vector.to_items(
                    &mut cast_slice_mut(&mut span[(lane * step).min(last)..][..P::COUNT])
                        [half * P::COUNT..],
                )
            },
        );
    }
}

/// The matrices of a panel.
#[derive(Clone, Copy)]
pub(crate) enum Matrices<'a, M: Float> {
    /// The diagonals, and the modifiers as in a [`Strip`](super::plane::Strip).
    Own([Lines<'a, M>; 3], Option<&'a [M]>),
    /// Factors without swaps.
    Shared(&'a Lu<'a, M>),
}

/// A panel of whole packs, with at least as many rows as a pack has lanes.
pub(crate) struct Job<'a, M: Float, T> {
    pub rows: usize,
    pub packs: usize,
    /// How many systems ahead to ask for, unless that is zero.
    pub ahead: usize,
    pub matrices: Matrices<'a, M>,
    /// `None` for a solve in place.
    pub rhs: Option<Lines<'a, T>>,
    /// Dense, with contiguous systems.
    pub x: (&'a mut dyn ElementsMut<T>, Place),
    /// Receives the right-hand sides of a solve in place, as rows of slots.
    pub kept: &'a mut [T],
    /// Room for a pack.
    pub y: &'a mut [T],
    pub quotients: &'a mut [M],
}

/// Solves a panel, and returns the extremes of its pivots and of its solutions.
#[inline(never)]
pub(crate) fn solve<M: Coefficient<T>, T: Float>(
    simd: Simd,
    job: Job<'_, M, T>,
) -> (Watch<M>, Sizes<T::Real>) {
    on_packs!(simd, solve_packs::<M, T>(job))
}

#[inline(always)]
fn solve_packs<M: Float, C: Lanes, P: Beside<C>>(
    token: C::Token,
    Job { rows, packs, ahead, matrices, rhs, x: (x, place), kept, y, quotients }: Job<
        '_,
        M,
        P::Item,
    >,
) -> (Watch<M>, Sizes<RealOf<P>>) {
    let (kept, y, quotients) =
        (P::slots_mut(kept), &mut P::slots_mut(y)[..rows], C::slots_mut(cast_slice_mut(quotients)));
    let (mut watch, mut sizes) = (Watch::<C>::new(token), Sizes::<P::Reals>::new(token));
    let (mut all, zero) =
        (x.run_mut(place.first, packs * P::COUNT * rows), C::splat(token, Zero::zero()));
    let (squares, last) = (rows.div_ceil(P::COUNT), rows - P::COUNT);
    for pack in 0..packs {
        let (x, system) = (all.split_off_mut(..P::COUNT * rows).expect("a pack"), pack * P::COUNT);
        let (given, start) = rhs
            .map_or((Lines { values: &*x, place: Place { first: 0, ..place } }, 0), |it| {
                (it, system)
            });
        let (mut quotient, mut value) = (zero, P::splat(token, Zero::zero()));
        for square in 0..squares {
            // The last square overlaps the one before it, and so starts again from the row above it.
            let first = last.min(square * P::COUNT);
            if first < square * P::COUNT {
                value = P::load(token, &y[first - 1]);
                if let Matrices::Own(..) = matrices {
                    quotient = C::load(token, &quotients[first - 1]);
                }
            }
            let (y, given) = (
                &mut y[first..][..P::COUNT],
                given.square::<P>(token, (first, start), [0, rows - 1], ahead),
            );
            if rhs.is_none() {
                for (k, given) in given[..P::COUNT].iter().enumerate() {
                    given.store(&mut kept[(first + k) * packs + pack]);
                }
            }
            match matrices {
                Matrices::Shared(lu) => {
                    let (lower, inverses) =
                        (&lu.lower[first..][..P::COUNT], &lu.inverses[first..][..P::COUNT]);
                    for k in 0..P::COUNT {
                        value = given[k]
                            .minus(C::splat(token, cast(lower[k])), value)
                            .times(C::splat(token, cast(inverses[k])));
                        value.store(&mut y[k]);
                    }
                }
                Matrices::Own([lower, diag, upper], modifiers) => {
                    let mut lower = lower.square::<C>(token, (first, system), [1, rows - 1], ahead);
                    let mut diag = diag.square::<C>(token, (first, system), [0, rows - 1], ahead);
                    let mut upper = upper.square::<C>(token, (first, system), [0, rows - 2], ahead);
                    if first == 0 {
                        lower[0] = zero;
                    }
                    if first == last {
                        upper[P::COUNT - 1] = zero;
                    }
                    if let Some(modifiers) = modifiers {
                        let [modifier] =
                            Modifier::<C>::block::<M, 1>(token, modifiers, pack, packs);
                        for k in 0..P::COUNT {
                            [lower[k], diag[k], upper[k]] =
                                modifier.apply([lower[k], diag[k], upper[k]]);
                        }
                    }
                    for (k, slot) in quotients[first..][..P::COUNT].iter_mut().enumerate() {
                        (quotient, value) = eliminate(
                            token,
                            [lower[k], diag[k], upper[k]],
                            given[k],
                            (quotient, value),
                            &mut watch,
                        );
                        quotient.store(slot);
                        value.store(&mut y[k]);
                    }
                }
            }
        }

        // On the way up, a square that overlaps is found again from the row after it.
        let (mut after, mut size) =
            (P::splat(token, Zero::zero()), P::Reals::splat(token, Zero::zero()));
        for square in (0..squares).rev() {
            let (first, mut found) = (last.min(square * P::COUNT), [after; MAX_LANES]);
            let (y, mut value, mut factors) = (&y[first..][..P::COUNT], after, [zero; MAX_LANES]);
            for k in 0..P::COUNT {
                factors[k] = match matrices {
                    Matrices::Shared(lu) => {
                        C::splat(token, cast(lu.quotients[first..][..P::COUNT][k]))
                    }
                    Matrices::Own(..) => C::load(token, &quotients[first..][..P::COUNT][k]),
                };
            }
            for k in (0..P::COUNT).rev() {
                value = P::load(token, &y[k]).minus(factors[k], value);
                (found[k], size) = (value, size.worst(value.size()));
            }
            after = value;
            if first < square * P::COUNT {
                for (k, &row) in found[..P::COUNT].iter().enumerate() {
                    after = if first + k == square * P::COUNT { row } else { after };
                }
            }
            if ahead > 0 && rhs.is_some() {
                P::prefetch(
                    token,
                    x.as_ptr().wrapping_add(ahead * rows + P::COUNT * (last - first)),
                    P::COUNT,
                );
            }
            put(token, &found, &mut x[first..], rows as u16);
        }
        sizes.note(size);
    }
    match matrices {
        Matrices::Shared(lu) => (lu.watch, sizes.of_lanes()),
        Matrices::Own(..) => (watch.of_lanes().cast(), sizes.of_lanes()),
    }
}
