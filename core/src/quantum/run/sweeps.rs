//! The sweeps over the folded blocks of a tile.
//!
//! With the phase p = e^(iA·spacing) and c = 1 + iτU, both stencils take the form
//!
//! ```text
//! −conj(p)·vᵢ₋₁ + dᵢ·vᵢ − p·vᵢ₊₁ = oᵢ·ψᵢ
//!
//! three points:  o = 1                d = 2 + c/(iτκ)   x = v/(iτκ)
//! Numerov:       o = 1/(c − 12iτκ)    d = 2 − 12·c·o    x = o·(ψ + 144iτκ·v)
//! ```
//!
//! and ψ' = 2x − ψ. For Numerov's, put (c − 12iτκ)·x − ψ = 144iτκ·v into its rows.
//!
//! Each half of a block is eliminated from its end inwards, with the inverse pivots gₖ = 1/(dₖ − gₖ₋₁).
//! With q for the phase towards that end, RD and SS are
//!
//! ```text
//! yₖ = gₖ·(oₖ·ψₖ + q·yₖ₋₁)        vₖ = yₖ + conj(q)·gₖ·vₖ₊₁
//! ```
//!
//! where y₋₁ is the support value beyond the end. The same two sweeps over the first rows alone, without a
//! support value, give the [`Edge`] from which that is found.

use core::ops::Range;

use num_traits::{Float as _, One, Zero};

use super::messages::{Common, Edge, Edges, PerBlock, Step};
use super::pivots::{Diagonal, Pivots};
use crate::number::{Element, Float, Lanes, Real, RealLanes, RealOf, on_lanes, pack};

/// What is added to each ψ, far below the cutoff, so that no sweep runs into subnormal numbers.
#[inline(always)]
pub(super) fn bias<R: Real>() -> R {
    R::min_positive_value() / (R::ROUNDOFF * R::of(256.0))
}

/// Solves for the two rows at a cut, where `phase` leads from the one `before` to the one `after`.
#[inline(always)]
fn meet<P: Lanes>(token: P::Token, [before, after]: [Edge<P>; 2], phase: P) -> [P; 2] {
    let pivot = P::splat(token, One::one()).minus_product(before.coupling, after.coupling);
    let sum = before.value.plus_product(phase * before.coupling, after.value);
    let first = (sum * pivot.conjugate()).scaled(pivot.square().one_over());
    [first, after.value.plus_product(phase.conjugate() * after.coupling, first)]
}

/// The memory that a sweep runs over, and the rows from each end that its edges depend on.
pub(crate) struct Swept<'a, T> {
    pub state: &'a mut [T],
    pub pivots: &'a mut [T],
    pub reduced: &'a mut [T],
    pub reach: usize,
}

/// RD from the `supports` inwards. Lets `prepare` write each row's pivots, and returns the last two y.
#[inline(always)]
fn inwards<P: Lanes, const NUMEROV: bool>(
    token: P::Token,
    swept: &mut Swept<'_, P::Item>,
    phase: P,
    supports: [P; 2],
    mut prepare: impl FnMut(&mut [P::Slot]),
) -> [P; 2] {
    let (width, bias) = (1 + usize::from(NUMEROV), P::Reals::splat(token, bias()));
    let (phases, mut reduced) = ([phase.conjugate(), phase], supports);
    let rows = P::slots(swept.state)
        .chunks_exact(2)
        .zip(P::slots_mut(swept.pivots).chunks_exact_mut(2 * width));
    for (slots, (state, pivots)) in P::slots_mut(swept.reduced).chunks_exact_mut(2).zip(rows) {
        prepare(pivots);
        for side in 0..2 {
            let (re, im) = P::load(token, &state[side]).reals();
            let mut rhs = P::from_reals(re + bias, im);
            if NUMEROV {
                rhs = rhs * P::load(token, &pivots[width * side + 1]);
            }
            reduced[side] = P::load(token, &pivots[width * side])
                * rhs.plus_product(phases[side], reduced[side]);
            reduced[side].store(&mut slots[side]);
        }
    }
    reduced
}

/// SS outwards over some `rows`, from the v `inside` them. Shows `found` each v, with its o and its state.
#[inline(always)]
fn outwards<P: Lanes, const NUMEROV: bool>(
    token: P::Token,
    swept: &mut Swept<'_, P::Item>,
    phase: P,
    rows: Range<usize>,
    inside: [P; 2],
    mut found: impl FnMut(P, &P::Slot, &mut P::Slot),
) -> [P; 2] {
    let (width, phases, mut values) =
        (1 + usize::from(NUMEROV), [phase, phase.conjugate()], inside);
    let slots = 2 * rows.start..2 * rows.end;
    let pivots =
        P::slots(swept.pivots)[width * slots.start..width * slots.end].chunks_exact(2 * width);
    let rows = P::slots_mut(swept.state)[slots.clone()].chunks_exact_mut(2).zip(pivots);
    for (slots, (state, pivots)) in P::slots(swept.reduced)[slots].chunks_exact(2).zip(rows).rev() {
        for side in 0..2 {
            let inverse = P::load(token, &pivots[width * side]);
            values[side] =
                P::load(token, &slots[side]).plus_product(inverse, phases[side] * values[side]);
            found(values[side], &pivots[width * side + width - 1], &mut state[side]);
        }
    }
    values
}

/// Finds the values of the `edges`.
#[inline(never)]
pub(crate) fn edges_kernel<T: Float, const NUMEROV: bool>(
    common: &Common<'_, T>,
    step: &Step<T>,
    swept: Swept<'_, T>,
    edges: &mut Edges<T>,
) {
    on_lanes!(common.simd, token => find_edges::<pack!(T), NUMEROV>(token, step, swept, edges))
}

#[inline(always)]
fn find_edges<P: Lanes, const NUMEROV: bool>(
    token: P::Token,
    step: &Step<P::Item>,
    mut swept: Swept<'_, P::Item>,
    edges: &mut Edges<P::Item>,
) {
    let (phase, zeros) = (P::splat(token, step.phase), [P::splat(token, Zero::zero()); 2]);
    let rows = swept.reach;
    swept.reduced = &mut core::mem::take(&mut swept.reduced)[..2 * rows * P::COUNT];
    inwards::<P, NUMEROV>(
        token,
        &mut swept,
        phase,
        zeros,
        #[inline(always)]
        |_| {},
    );
    let values = outwards::<P, NUMEROV>(
        token,
        &mut swept,
        phase,
        0..rows,
        zeros,
        #[inline(always)]
        |_, _, _| {},
    );
    values[0].to_items(&mut edges[0].value);
    values[1].to_items(&mut edges[1].value[1..]);
}

/// What a tile's step measured.
#[derive(Clone, Copy)]
pub(crate) struct Sums<R> {
    /// How far the end rows came out from the support values that their neighbours were given. That is
    /// the residual of those neighbours. NaN if the pivots do not bound the other residuals.
    pub mismatch: R,
    /// Σ|v| within the reach of the cuts, from where the mismatch comes.
    pub solution: R,
}

/// Takes a step, given the `edges` with those of the neighbouring tiles. With a `diagonal`, it finds the
/// pivots on the way.
#[inline(never)]
pub(crate) fn step_kernel<T: Float, const NUMEROV: bool>(
    common: &Common<'_, T>,
    step: &Step<T>,
    swept: Swept<'_, T>,
    edges: &Edges<T>,
    diagonal: Option<Diagonal<'_, T>>,
) -> Sums<T::Real> {
    on_lanes!(common.simd, token => take_step::<pack!(T), NUMEROV>(token, common, step, swept, edges, diagonal))
}

#[inline(always)]
fn edge_at<P: Lanes>(token: P::Token, edges: &Edge<PerBlock<P::Item>>, first: usize) -> Edge<P> {
    Edge {
        value: P::from_items(token, &edges.value[first..]),
        coupling: P::from_items(token, &edges.coupling[first..]),
    }
}

/// Replaces ψ in its `slot` by 2x − ψ, given v and o.
#[inline(always)]
fn renew<P: Lanes, const NUMEROV: bool>(
    token: P::Token,
    gain: P::Reals,
    value: P,
    weight: &P::Slot,
    slot: &mut P::Slot,
) {
    let ((re, im), state) = (value.reals(), P::load(token, slot).reals());
    let new = if NUMEROV {
        let sum = P::from_reals(state.0.minus_product(gain, im), state.1.plus_product(gain, re));
        (-P::load(token, slot)).plus_product(P::load(token, weight), sum + sum)
    } else {
        P::from_reals((-state.0).plus_product(gain, im), (-state.1).minus_product(gain, re))
    };
    new.store(slot);
}

#[inline(always)]
fn take_step<P: Lanes, const NUMEROV: bool>(
    token: P::Token,
    common: &Common<'_, P::Item>,
    step: &Step<P::Item>,
    mut swept: Swept<'_, P::Item>,
    [starts, ends]: &Edges<P::Item>,
    diagonal: Option<Diagonal<'_, P::Item>>,
) -> Sums<RealOf<P>> {
    let (phase, width) = (P::splat(token, step.phase), 1 + usize::from(NUMEROV));
    let [before, start] = meet(token, [edge_at(token, ends, 0), edge_at(token, starts, 0)], phase);
    let [end, after] = meet(token, [edge_at(token, ends, 1), edge_at(token, starts, 1)], phase);
    let (reduced, is_bounded) = if let Some(diagonal) = diagonal {
        let mut pivots = Pivots::<P>::new(token, common, diagonal);
        let reduced = inwards::<P, NUMEROV>(
            token,
            &mut swept,
            phase,
            [before, after],
            #[inline(always)]
            |slots| pivots.next::<NUMEROV>(slots),
        );
        (reduced, pivots.are_bounded())
    } else {
        (
            inwards::<P, NUMEROV>(
                token,
                &mut swept,
                phase,
                [before, after],
                #[inline(always)]
                |_| {},
            ),
            true,
        )
    };

    let last = &P::slots(swept.pivots)[2 * width * (common.shape.half - 1)..];
    let halves = [
        Edge { value: reduced[0], coupling: P::load(token, &last[0]) },
        Edge { value: reduced[1], coupling: P::load(token, &last[width]) },
    ];
    let middle = meet(token, halves, phase);

    let (gain, mut solution) =
        (P::Reals::splat(token, common.gain()), P::Reals::splat(token, Zero::zero()));
    let (inner, outer) = (swept.reach..common.shape.half, 0..swept.reach);
    let values = outwards::<P, NUMEROV>(
        token,
        &mut swept,
        phase,
        inner,
        [middle[1], middle[0]],
        #[inline(always)]
        |value, weight, state| {
            renew::<P, NUMEROV>(token, gain, value, weight, state);
        },
    );
    let values = outwards::<P, NUMEROV>(
        token,
        &mut swept,
        phase,
        outer,
        values,
        #[inline(always)]
        |value, weight, state| {
            renew::<P, NUMEROV>(token, gain, value, weight, state);
            solution = solution + value.size();
        },
    );
    let mismatch = (values[0] + -start).size() + (values[1] + -end).size();
    let mismatch = if is_bounded { mismatch.sum() } else { RealOf::<P>::nan() };
    Sums { mismatch, solution: solution.sum() }
}
