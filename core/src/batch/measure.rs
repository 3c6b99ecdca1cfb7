//! The verdict on each system of a panel: from the size of its solution where the growth is bounded, and
//! otherwise from its residual.

use bytemuck::{cast_slice, cast_slice_mut};
use num_traits::{One, Zero};

use super::plane::{Beside, Plane, Strip, load_block, on_packs};
use super::systems::Coefficient;
use crate::check::growth::Sizes;
use crate::check::{Norms, Promise, Residuals, is_refinable};
use crate::method::steps;
use crate::number::{Float, Lanes, MAX_LANES, RealLanes, RealOf, Simd, on_lanes, pack};
use crate::system::Row;

/// The most packs in a row of a panel.
pub(super) const MOST_PACKS: usize = 256;

/// The real numbers that are summed up for each system, in the order of a pack's slots.
pub(super) const SUMS: usize = 5;
const RESIDUAL: usize = 0;
const BACKWARD: usize = 1;
const SOLUTION: usize = 2;
const MATRIX: usize = 3;
pub(super) const CANCELLATION: usize = 4;

/// The slots of each pack's [`SUMS`].
#[inline(always)]
pub(super) fn sums_of<R: Lanes>(items: &mut [R::Item]) -> &mut [[R::Slot; SUMS]] {
    R::slots_mut(items).as_chunks_mut().0
}

/// Some of the systems of a panel.
pub(crate) struct Subset([u64; MOST_PACKS * MAX_LANES / 64]);

impl Subset {
    pub const EMPTY: Self = Self([0; _]);
    pub const ALL: Self = Self([u64::MAX; _]);

    pub fn contains(&self, system: usize) -> bool {
        self.0[system / 64] >> (system % 64) & 1 == 1
    }

    fn insert(&mut self, system: usize) {
        self.0[system / 64] |= 1 << (system % 64);
    }
}

/// Whether each system's solution is finite, given its first `unknowns`. Substitution carries an overflow
/// or a NaN of any row up to those.
#[inline(never)]
pub(crate) fn are_finite<T: Float>(simd: Simd, unknowns: &[T]) -> bool {
    on_lanes!(simd, token => are_finite_packs::<pack!(T)>(token, unknowns))
}

#[inline(always)]
fn are_finite_packs<P: Lanes>(token: P::Token, unknowns: &[P::Item]) -> bool {
    let zero = P::Reals::splat(token, Zero::zero());
    let mut sum = zero;
    for slot in P::slots(unknowns) {
        sum = sum + P::load(token, slot).size() * zero;
    }
    sum.all_zero()
}

/// The sizes of the solutions in `y`, whose rows have so many `packs`.
#[inline(never)]
pub(crate) fn sizes<T: Float>(simd: Simd, y: &[T], packs: usize) -> Sizes<T::Real> {
    on_lanes!(simd, token => sizes_of_packs::<pack!(T)>(token, y, packs))
}

#[inline(always)]
fn sizes_of_packs<P: Lanes>(token: P::Token, y: &[P::Item], packs: usize) -> Sizes<RealOf<P>> {
    let mut sizes = Sizes::<P::Reals>::new(token);
    for pack in 0..packs {
        let mut size = P::Reals::splat(token, Zero::zero());
        for row in P::slots(y).chunks_exact(packs) {
            size = size + P::load(token, &row[pack]).size();
        }
        sizes.note(size);
    }
    sizes.of_lanes()
}

/// The solutions of a panel, and what is found about them.
pub(crate) struct Solved<'a, M, T: Float> {
    pub rows: usize,
    pub cyclic: bool,
    /// After a row of zeros, and unless they are cyclic before one.
    pub y: &'a [T],
    /// The quotients of the systems' own pivots, whose cancellation is then measured.
    pub quotients: Option<&'a [M]>,
    /// In the rows of `y`.
    pub residuals: &'a mut [T],
    pub sums: &'a mut [T::Real],
}

/// Finds the residuals of a `strip`, and adds its rows to the sums.
#[inline(never)]
pub(crate) fn measure<M: Coefficient<T>, T: Float>(
    simd: Simd,
    strip: &Strip<'_, M>,
    rhs: &Plane<'_, T>,
    solved: Solved<'_, M, T>,
) {
    on_packs!(simd, measure_packs::<M, T>(strip, rhs, solved))
}

#[inline(always)]
fn measure_packs<M: Float, C: Lanes, P: Beside<C>>(
    token: C::Token,
    strip: &Strip<'_, M>,
    rhs: &Plane<'_, P::Item>,
    Solved { rows, cyclic, y, quotients, residuals, sums }: Solved<'_, M, P::Item>,
) {
    let (packs, y, residuals) = (strip.packs, P::slots(y), P::slots_mut(residuals));
    let sums = &mut sums_of::<C::Reals>(cast_slice_mut(sums))[..packs];
    let quotients = quotients.map(|quotients| C::slots(cast_slice(quotients)));
    for (pack, sums) in sums.iter_mut().enumerate() {
        let [residual, backward, mut solution, mut matrix, mut cancellation] =
            load_block::<C::Reals, SUMS>(token, sums);
        let mut found = Residuals { sum: residual, backward };
        let before = if cyclic && strip.rows.start == 0 { rows } else { strip.rows.start };
        let mut x = [P::load(token, &y[before * packs + pack]); 3];
        x[2] = P::load(token, &y[(strip.rows.start + 1) * packs + pack]);
        for i in strip.rows.clone() {
            let is_joint = cyclic && i + 1 == rows;
            x = [x[1], x[2], P::load(token, &y[if is_joint { 1 } else { i + 2 } * packs + pack])];
            let ([[lower], [diag], [upper]], [rhs]) =
                (strip.block::<C, 1>(token, i, pack), rhs.block(token, i, pack));
            let row = Row {
                lower: P::widened(lower),
                diag: P::widened(diag),
                upper: P::widened(upper),
                rhs,
            };
            steps::residual(row, x).store(&mut residuals[(i + 1) * packs + pack]);
            (found, solution) =
                (found.merged(Residuals::of_row(token, row, x)), solution + x[1].size());
            matrix = matrix.larger(
                diag.largest_part().larger(lower.largest_part()).larger(upper.largest_part()),
            );
            if let Some(quotients) = quotients.filter(|_| !is_joint) {
                let pivot = diag.minus_product(lower, C::load(token, &quotients[i * packs + pack]));
                cancellation = cancellation.worst(diag.size() / pivot.size());
            }
        }
        for (sum, slot) in
            [found.sum, found.backward, solution, matrix, cancellation].into_iter().zip(sums)
        {
            sum.store(slot);
        }
    }
}

/// What the sums of a panel show.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    /// All systems keep the promise.
    Solved,
    Unsolved,
    /// A refinement can be expected to mend one of those that do not.
    Refinable,
}

/// Judges the first `systems` by their `sums`. Unless all keep the `promise`, it sets the `unsolved` ones.
#[inline(never)]
pub(crate) fn judge<T: Float>(
    simd: Simd,
    sums: &mut [T::Real],
    (rows, systems): (usize, usize),
    promise: Promise,
    unsolved: &mut Subset,
) -> Verdict {
    let sums = &mut sums[..SUMS * systems.next_multiple_of(T::LANES)];
    let worst = on_lanes!(simd, token => envelope::<<pack!(T) as Lanes>::Reals>(token, sums));
    if worst.prove::<T>(rows, promise) {
        return Verdict::Solved;
    }
    let mut verdict = Verdict::Solved;
    *unsolved = Subset::EMPTY;
    for system in 0..systems {
        let sum = |k: usize| sums[(system / T::LANES * SUMS + k) * T::LANES + system % T::LANES];
        let [residual, backward, solution, matrix, cancellation] =
            [RESIDUAL, BACKWARD, SOLUTION, MATRIX, CANCELLATION].map(sum);
        let norms = Norms { residual, backward, solution, matrix, cancellation, bounded: false };
        if !norms.prove::<T>(rows, promise) {
            unsolved.insert(system);
            let may_mend = is_refinable(backward) && !norms.may_be_singular(rows);
            verdict = verdict.max(if may_mend { Verdict::Refinable } else { Verdict::Unsolved });
        }
    }
    verdict
}

/// Norms that are no better than those of any system, so that one verdict can pass them all.
#[inline(always)]
fn envelope<R: RealLanes>(token: R::Token, sums: &mut [R::Item]) -> Norms<R::Item> {
    let (zero, one) = (R::splat(token, Zero::zero()), R::splat(token, One::one()));
    let (mut ratio, mut backward, mut cancellation, mut solution, mut matrix) =
        (zero, zero, zero, one, one);
    for sums in sums_of::<R>(sums) {
        let (residual, size) = (R::load(token, &sums[RESIDUAL]), R::load(token, &sums[SOLUTION]));
        // A solution of zeros without a residual counts as one of size 1. An infinite size gives NaN.
        let size = (size + residual).select(size, one).plus_product(size, zero);
        let entry = R::load(token, &sums[MATRIX]);
        ratio = ratio.worst(residual / size / entry);
        backward = backward.worst(R::load(token, &sums[BACKWARD]));
        cancellation = cancellation.worst(R::load(token, &sums[CANCELLATION]));
        (solution, matrix) = (solution.smaller(size), matrix.smaller(entry));
    }
    let (solution, matrix) = (solution.least(), matrix.least());
    Norms {
        // With a solution of zero the ratio is infinite, so this is NaN.
        residual: ratio.largest() * solution * matrix,
        backward: backward.largest(),
        solution,
        matrix,
        cancellation: cancellation.largest(),
        bounded: false,
    }
}
