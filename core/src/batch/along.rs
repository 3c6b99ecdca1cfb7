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

    /// The share of the pack that starts at `system` to ask for during the square from row `first`.
    #[inline(always)]
    fn share(self, (first, system): (usize, usize)) -> *const T {
        let at = if self.place.lane == 0 { 0 } else { self.place.at(T::LANES * first, system) };
        self.values.as_ptr().wrapping_add(at)
    }

    /// The rows from `first` of the pack that starts at `system`, as many as it has lanes. A shared operand
    /// repeats the first or the last of its `used` rows outside those.
    #[inline(always)]
    fn square<P: Lanes>(
        self,
        token: P::Token,
        (first, system): (usize, usize),
        used: [usize; 2],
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
    job: Job<'_, M, P::Item>,
) -> (Watch<M>, Sizes<RealOf<P>>) {
    let Job { rows, packs, ahead, matrices, rhs, x: (x, place), kept, y, quotients } = job;
    let (y, quotients) = (&mut P::slots_mut(y)[..rows], C::slots_mut(cast_slice_mut(quotients)));
    let mut sweeper = Sweeper::<M, C, P> {
        token,
        packs,
        ahead,
        matrices,
        y,
        quotients,
        watch: Watch::new(token),
    };
    let (mut all, mut sizes) = (x.run_mut(place.first, packs * P::COUNT * rows), Sizes::new(token));
    for pack in 0..packs {
        let x = all.split_off_mut(..P::COUNT * rows).expect("a pack");
        let (given, kept) = match rhs {
            Some(rhs) => (Lines { place: rhs.place.skipping(pack * P::COUNT), ..rhs }, None),
            None => (
                Lines { values: &*x, place: Place { first: 0, ..place } },
                Some(P::slots_mut(kept)),
            ),
        };
        sweeper.down(pack, given, kept);
        sizes.note(sweeper.up(x));
    }
    let watch = if let Matrices::Shared(lu) = matrices {
        lu.watch
    } else {
        sweeper.watch.of_lanes().cast()
    };
    (watch, sizes.of_lanes())
}

/// What both sweeps of each pack use.
struct Sweeper<'a, M: Float, C: Lanes, P: Lanes> {
    token: C::Token,
    packs: usize,
    ahead: usize,
    matrices: Matrices<'a, M>,
    y: &'a mut [P::Slot],
    quotients: &'a mut [C::Slot],
    watch: Watch<C>,
}

impl<M: Float, C: Lanes, P: Beside<C>> Sweeper<'_, M, C, P> {
    /// Eliminates the `pack` that starts `rhs`, and copies that to any slots in which it is to be `kept`.
    #[inline(always)]
    fn down(&mut self, pack: usize, rhs: Lines<'_, P::Item>, mut kept: Option<&mut [P::Slot]>) {
        let Self { token, packs, ahead, matrices, .. } = *self;
        let (rows, system, zero) = (self.y.len(), pack * P::COUNT, C::splat(token, Zero::zero()));
        let (last, mut quotient, mut value) =
            (rows - P::COUNT, zero, P::splat(token, Zero::zero()));
        for square in 0..rows.div_ceil(P::COUNT) {
            // The last square overlaps the one before it, and so starts again from the row above it.
            let first = last.min(square * P::COUNT);
            if first < square * P::COUNT {
                value = P::load(token, &self.y[first - 1]);
                if let Matrices::Own(..) = matrices {
                    quotient = C::load(token, &self.quotients[first - 1]);
                }
            }
            let (y, next) = (&mut self.y[first..][..P::COUNT], rhs.share((first, ahead)));
            let given = rhs.square::<P>(token, (first, 0), [0, rows - 1]);
            if let Some(kept) = &mut kept {
                for (k, given) in given[..P::COUNT].iter().enumerate() {
                    given.store(&mut kept[(first + k) * packs + pack]);
                }
            }
            let (diagonals, modifiers) = match matrices {
                Matrices::Own(diagonals, modifiers) => (diagonals, modifiers),
                Matrices::Shared(lu) => {
                    if ahead > 0 {
                        P::prefetch(token, next, P::COUNT);
                    }
                    let (lower, inverses) =
                        (&lu.lower[first..][..P::COUNT], &lu.inverses[first..][..P::COUNT]);
                    for k in 0..P::COUNT {
                        let inverse = C::splat(token, cast(inverses[k]));
                        value =
                            given[k].minus(C::splat(token, cast(lower[k])), value).times(inverse);
                        value.store(&mut y[k]);
                    }
                    continue;
                }
            };
            let ([lower, diag, upper], later) = (diagonals, (first, system + ahead));
            let shares = [lower.share(later), diag.share(later), upper.share(later)];
            let mut lower = lower.square::<C>(token, (first, system), [1, rows - 1]);
            let mut diag = diag.square::<C>(token, (first, system), [0, rows - 1]);
            let mut upper = upper.square::<C>(token, (first, system), [0, rows - 2]);
            if first == 0 {
                lower[0] = zero;
            }
            if first == last {
                upper[P::COUNT - 1] = zero;
            }
            if let Some(modifiers) = modifiers {
                let [modifier] = Modifier::<C>::block::<M, 1>(token, modifiers, pack, packs);
                for k in 0..P::COUNT {
                    [lower[k], diag[k], upper[k]] = modifier.apply([lower[k], diag[k], upper[k]]);
                }
            }
            for (k, slot) in self.quotients[first..][..P::COUNT].iter_mut().enumerate() {
                if ahead > 0 {
                    P::prefetch(token, next.wrapping_add(k * P::COUNT), 1);
                    for share in shares {
                        C::prefetch(token, share.wrapping_add(k * P::COUNT).cast(), 1);
                    }
                }
                let row = [lower[k], diag[k], upper[k]];
                (quotient, value) =
                    eliminate(token, row, given[k], (quotient, value), &mut self.watch);
                quotient.store(slot);
                value.store(&mut y[k]);
            }
        }
    }

    /// Substitutes into the pack's systems `x`, and returns about their largest components.
    #[inline(always)]
    fn up(&self, x: &mut [P::Item]) -> P::Reals {
        let (&Self { token, ahead, matrices, .. }, rows) = (self, self.y.len());
        let (last, mut after) = (rows - P::COUNT, P::splat(token, Zero::zero()));
        let mut size = after.size();
        for square in (0..rows.div_ceil(P::COUNT)).rev() {
            let first = last.min(square * P::COUNT);
            let (mut found, mut quotients) =
                ([after; MAX_LANES], [C::splat(token, Zero::zero()); MAX_LANES]);
            for (k, quotient) in quotients[..P::COUNT].iter_mut().enumerate() {
                *quotient = match matrices {
                    Matrices::Shared(lu) => {
                        C::splat(token, cast(lu.quotients[first..][..P::COUNT][k]))
                    }
                    Matrices::Own(..) => C::load(token, &self.quotients[first..][..P::COUNT][k]),
                };
            }
            for (k, y) in self.y[first..][..P::COUNT].iter().enumerate().rev() {
                after = P::load(token, y).minus(quotients[k], after);
                (found[k], size) = (after, size.worst(after.size()));
            }
            // The square before one that overlaps it starts again from the row after its own last.
            if first < square * P::COUNT {
                for (k, &row) in found[..P::COUNT].iter().enumerate() {
                    after = if first + k == square * P::COUNT { row } else { after };
                }
            }
            if ahead > 0 {
                P::prefetch(
                    token,
                    x.as_ptr().wrapping_add(ahead * rows + P::COUNT * (last - first)),
                    P::COUNT,
                );
            }
            put(token, &found, &mut x[first..], rows as u16);
        }
        size
    }
}
