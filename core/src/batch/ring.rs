//! Cyclic systems in a panel, whose last row is the one joint line.
//!
//! The other rows are solved twice: for the right-hand side, which gives y, and for the last unknown's
//! column, which gives z. Then x = y − z·x[last], and the joint line gives x[last].

use bytemuck::cast_slice_mut;

use super::measure::{CANCELLATION, sums_of};
use super::plane::{Beside, Strip, on_packs};
use super::systems::Coefficient;
use crate::number::{Float, Lanes, RealLanes, Simd};

/// What to do with the one row of a strip.
pub(crate) enum Step<'a, T: Float> {
    /// Puts its entry in the last unknown's column, which is otherwise zero, into z.
    Column { z: &'a mut [T] },
    /// Solves it as the joint line for its `rhs`, finishes `y`, and notes the cancellation in the `sums`.
    Joint { z: &'a [T], rhs: &'a [T], y: &'a mut [T], sums: &'a mut [T::Real] },
}

/// Carries out a `step`. The slots of y and z start with a row of zeros.
#[inline(never)]
pub(crate) fn take<M: Coefficient<T>, T: Float>(
    simd: Simd,
    strip: &Strip<'_, M>,
    step: Step<'_, T>,
) {
    on_packs!(simd, take_packs::<M, T>(strip, step))
}

#[inline(always)]
fn take_packs<M: Float, C: Lanes, P: Beside<C>>(
    token: C::Token,
    strip: &Strip<'_, M>,
    step: Step<'_, P::Item>,
) {
    let (i, packs) = (strip.rows.start, strip.packs);
    let (z, rhs, y, sums) = match step {
        Step::Column { z } => {
            for (pack, z) in P::slots_mut(z)[(i + 1) * packs..][..packs].iter_mut().enumerate() {
                let [[lower], _, [upper]] = strip.block::<C, 1>(token, i, pack);
                P::widened(if i == 0 { lower } else { upper }).store(z);
            }
            return;
        }
        Step::Joint { z, rhs, y, sums } => (P::slots(z), P::slots(rhs), P::slots_mut(y), sums),
    };
    let (y, last) = y[packs..].split_at_mut(i * packs);
    let (z, sums) = (&z[packs..], sums_of::<C::Reals>(cast_slice_mut(sums)));
    for pack in 0..packs {
        let ([[lower], [diag], [upper]], end) =
            (strip.block::<C, 1>(token, i, pack), (i - 1) * packs + pack);
        let (before, after) =
            (P::load(token, &z[end]).times(lower), P::load(token, &z[pack]).times(upper));
        let pivot = P::widened(diag) + -(before + after);
        let rest = P::load(token, &rhs[pack]).minus(lower, P::load(token, &y[end]));
        rest.minus(upper, P::load(token, &y[pack]))
            .over(token, pivot, pivot)
            .quotient
            .store(&mut last[pack]);
        (diag.size().larger(before.size()) / pivot.size()).store(&mut sums[pack][CANCELLATION]);
    }
    for (y, z) in y.chunks_exact_mut(packs).zip(z.chunks_exact(packs)) {
        for ((y, z), last) in y.iter_mut().zip(z).zip(&*last) {
            P::load(token, y).minus_product(P::load(token, z), P::load(token, last)).store(y);
        }
    }
}
