//! A short system as two blocks that meet at one joint in the middle, with no lanes.
//!
//! One is reduced from the top and the other from the bottom, so neither has fill-in, and their two
//! chains of divisions overlap.

use num_traits::Zero;

use super::growth;
use super::lanes::{Divided, RealLanes};
use super::sweep::divide;
use crate::accuracy::Tally;
use crate::equations::Equations;
use crate::scalar::{Float, larger};
use crate::steps::{self, Element, Row};

/// Whether a system of `rows` rows goes this way. In longer ones the lanes repay their start.
#[inline(always)]
pub(crate) fn takes<T: Float>(rows: usize) -> bool {
    (1..T::LANES.max(8) * if T::COMPLEX { 12 } else { 20 }).contains(&rows)
}

/// Solves a system that is neither cyclic nor empty. `uppers` has room for an element a row.
///
/// Only the joint line is measured, so the tally counts only if it is [`Tally::bounded`].
#[inline(always)]
pub(crate) fn solve<T: Float>(
    system: impl Equations<T> + Copy,
    x: &mut [T],
    uppers: &mut [T],
) -> Tally<T::Real> {
    #[cold]
    #[inline(never)]
    fn scaled<T: Float>(
        system: impl Equations<T>,
        x: &mut [T],
        uppers: &mut [T],
    ) -> Tally<T::Real> {
        sweep::<T, true>(&system, x, uppers).0
    }
    let (tally, spread) = sweep::<T, false>(&system, x, uppers);
    if growth::is_moderate::<T>(spread) { tally } else { scaled(system, x, uppers) }
}

/// Also returns the sum of the pivots' [spreads](Divided::spread).
#[inline(always)]
fn sweep<T: Float, const SCALED: bool>(
    system: &impl Equations<T>,
    x: &mut [T],
    uppers: &mut [T],
) -> (Tally<T::Real>, T::Real) {
    let (last, middle, uppers) = (x.len() - 1, x.len() / 2, &mut uppers[..x.len()]);
    let mirrored = |row: Row<T>| Row { lower: row.upper, upper: row.lower, ..row };
    let outside = Row { lower: T::zero(), diag: T::one(), upper: T::zero(), rhs: T::zero() };
    let (mut above, mut below, mut worst) = (outside, outside, T::Real::zero());
    let mut spreads = T::Real::zero();
    let mut advance = |unit: &mut Row<T>, i: usize, row: Row<T>| {
        let reduced = steps::down(-row.lower, *unit, row);
        let Divided { inverse, quotient, growth, spread } =
            divide::<T, SCALED>((), reduced.upper, reduced.diag, row.diag);
        spreads = spreads + spread;
        (unit.upper, unit.rhs, worst) = (quotient, reduced.rhs * inverse, worst.worst(growth));
        (uppers[i], x[i]) = (unit.upper, unit.rhs);
    };
    for i in 0..middle {
        advance(&mut above, i, system.row(i));
        if last - i > middle {
            advance(&mut below, last - i, mirrored(system.row(last - i)));
        }
    }

    let joint = system.row(middle);
    let joined = steps::down(-joint.upper, below, steps::down(-joint.lower, above, joint));
    let Divided { inverse, growth: at_joint, spread, .. } =
        divide::<T, SCALED>((), joined.upper, joined.diag, joint.diag);
    let support = joined.rhs * inverse;
    x[middle] = support;
    let beside = |unit: Row<T>| unit.rhs.minus_product(unit.upper, support);
    let around = [beside(above), support, beside(below)];
    let (mut upwards, mut downwards, mut size) = (support, support, support.abs_sum());
    let mut substitute = |value: &mut T, i: usize| {
        *value = x[i].minus_product(uppers[i], *value);
        (x[i], size) = (*value, size + value.abs_sum());
    };
    for i in (0..middle).rev() {
        substitute(&mut upwards, i);
        if last - i > middle {
            substitute(&mut downwards, last - i);
        }
    }

    let tally = Tally {
        residual: steps::residual(joint, around).abs_sum(),
        size,
        norm: joint.diag.abs_max(),
        cancellation: growth::cancellation::<T>((), larger(worst, at_joint)),
        bounded: growth::is_tame::<T>(worst),
    };
    (tally, spreads + spread)
}
