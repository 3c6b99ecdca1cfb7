//! The [`sweeps`](super::sweeps) for neighbouring systems that share their matrix, in the room of their
//! solutions.
//!
//! These take so little arithmetic that memory sets the speed. Reading the right-hand sides and first writing
//! the solutions in one pass keeps both streams busy. A panel that the bound on growth does not prove is
//! solved again.

use bytemuck::{cast_slice, cast_slice_mut};
use num_traits::Zero;

use super::shared::Lu;
use super::systems::Coefficient;
use super::walk::{Place, Source};
use crate::number::{Float, Lanes, RealLanes, Simd, on_lanes, pack};
use crate::system::ElementsMut;

/// A panel of at least as many systems as a pack has lanes.
pub(crate) struct Job<'a, M: Float, T> {
    /// Factors without swaps.
    pub lu: &'a Lu<'a, M>,
    pub systems: usize,
    pub rhs: Source<'a, T>,
    pub x: (&'a mut dyn ElementsMut<T>, Place),
    /// Whether to ask for each row while the one before it is solved.
    pub looks_ahead: bool,
}

/// Solves a panel, and tells whether all its solutions are finite.
#[inline(never)]
pub(crate) fn solve<M: Coefficient<T>, T: Float>(simd: Simd, job: Job<'_, M, T>) -> bool {
    // To a real matrix, the parts of a complex right-hand side are just two neighbouring systems.
    on_lanes!(simd, token => solve_packs::<pack!(M), T>(token, job))
}

#[inline(always)]
fn solve_packs<P: Lanes, T: Float>(
    token: P::Token,
    Job { lu, systems, rhs, x: (x, place), looks_ahead }: Job<'_, P::Item, T>,
) -> bool {
    let (rows, len) = (lu.inverses.len(), systems * size_of::<T>() / size_of::<P::Item>());
    let (last, zero) = (len - P::COUNT, P::splat(token, Zero::zero()));
    let ahead = [rhs.place.row, place.row].map(|step| step * (len / systems) as isize);
    for i in 0..rows {
        let given = cast_slice::<T, P::Item>(rhs.memory.run(rhs.place.at(i, 0), systems));
        let (y, above) = match i {
            // The first row's `lower` is zero, so any row may stand above it.
            0 => (cast_slice_mut(x.run_mut(place.first, systems)), given),
            _ => pair(x, (place.at(i, 0), -place.row), systems),
        };
        let (lower, inverse) = (P::splat(token, lu.lower[i]), P::splat(token, lu.inverses[i]));
        update::<P>(
            y,
            [given, above],
            #[inline(always)]
            |y, [given, above]| {
                if looks_ahead {
                    P::prefetch(token, given.as_ptr().wrapping_offset(ahead[0]), 1);
                    P::prefetch(token, y.as_ptr().wrapping_offset(ahead[1]), 1);
                }
                P::from_items(token, given).minus_product(lower, P::from_items(token, above))
                    * inverse
            },
        );
    }
    for i in (0..rows - 1).rev() {
        let (quotient, (x, below)) =
            (P::splat(token, lu.quotients[i]), pair(x, (place.at(i, 0), place.row), systems));
        update::<P>(
            x,
            [below, below],
            #[inline(always)]
            |x, [below, _]| {
                P::from_items(token, x).minus_product(quotient, P::from_items(token, below))
            },
        );
    }

    // Substitution carries an overflow or a NaN of any row up to the first.
    let (first, mut sum) = (cast_slice::<T, P::Item>(x.run(place.first, systems)), zero.size());
    for at in (0..last).step_by(P::COUNT).chain([last]) {
        sum = sum + P::from_items(token, &first[at..]).size() * zero.size();
    }
    sum.all_zero()
}

/// Sets each pack of a `row` to its `value`, given what it holds and the same packs of two `others`.
///
/// The packs in the middle start on cache lines. The two at the ends overlap those, and so are found first
/// and written last.
#[inline(always)]
fn update<P: Lanes>(
    row: &mut [P::Item],
    others: [&[P::Item]; 2],
    value: impl Fn(&[P::Item], [&[P::Item]; 2]) -> P,
) {
    let (first, last) = (row.as_ptr().align_offset(64) % P::COUNT, row.len() - P::COUNT);
    let ends = [value(row, others), value(&row[last..], [&others[0][last..], &others[1][last..]])];
    let others =
        others[0][first..].chunks_exact(P::COUNT).zip(others[1][first..].chunks_exact(P::COUNT));
    for (pack, others) in row[first..].chunks_exact_mut(P::COUNT).zip(others) {
        value(pack, others.into()).to_items(pack);
    }
    ends[0].to_items(row);
    ends[1].to_items(&mut row[last..]);
}

/// The `systems` elements of `x` from `at`, and those a `step` further on.
#[inline(always)]
fn pair<T: Float, U: Float>(
    x: &mut dyn ElementsMut<T>,
    (at, step): (usize, isize),
    systems: usize,
) -> (&mut [U], &[U]) {
    let mut runs = [None, None];
    x.runs_mut(at, step, systems, &mut runs);
    let [here, other] = runs.map(Option::unwrap_or_default);
    (cast_slice_mut(here), cast_slice(other))
}
