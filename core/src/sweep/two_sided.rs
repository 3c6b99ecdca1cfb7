//! A system as two blocks that meet at one joint in the middle, with no lanes.
//!
//! One is reduced from the top and the other from the bottom, so neither has fill-in, and their two
//! chains of divisions overlap.

use num_traits::Zero;

use crate::check::{Norms, backward_bound, growth};
use crate::method::steps;
use crate::number::{Divided, Element, Float, Lanes, RealLanes};
use crate::system::{Equations, Row};

/// Whether a system of `rows` rows goes this way even where there are lanes. In longer ones they
/// repay their start.
#[inline(always)]
pub(crate) fn is_short<T: Float>(rows: usize) -> bool {
    (1..T::LANES * if T::COMPLEX { 20 } else { 26 }).contains(&rows)
}

/// Solves a system that is neither cyclic nor empty. `uppers` has room for an element a row.
///
/// Only the joint line is measured, so the norms count only if they are [`Norms::bounded`], and
/// only in the answer's favour.
#[inline(always)]
pub(crate) fn solve<T: Float>(
    system: impl Equations<T> + Copy,
    x: &mut [T],
    uppers: &mut [T],
) -> Norms<T::Real> {
    #[cold]
    #[inline(never)]
    fn scaled<T: Float>(
        system: impl Equations<T>,
        x: &mut [T],
        uppers: &mut [T],
    ) -> Norms<T::Real> {
        sweep::<T, true>(&system, x, uppers).0
    }
    let (norms, spread) = sweep::<T, false>(&system, x, uppers);
    if growth::is_moderate_alone::<T>(spread, norms.solution) {
        norms
    } else {
        scaled(system, x, uppers)
    }
}

/// RD on `row`, with the last unit row of its block if there is one yet.
#[inline(always)]
fn reduce<T: Float>(unit: Option<Row<T>>, row: Row<T>) -> Row<T> {
    let Some(unit) = unit else { return row };
    steps::down(-row.lower, unit, row)
}

/// The unit rows of both blocks, their greatest growth, and the sum of their spreads.
struct Halves<'a, T: Float> {
    x: &'a mut [T],
    uppers: &'a mut [T],
    worst: T::Real,
    spreads: T::Real,
}

impl<T: Float> Halves<'_, T> {
    /// RD on row `i`, then division by its pivot.
    #[inline(always)]
    fn advance<const SCALED: bool>(
        &mut self,
        before: Option<Row<T>>,
        i: usize,
        row: Row<T>,
    ) -> Option<Row<T>> {
        let reduced = reduce(before, row);
        let Divided { inverse, quotient, growth, spread } =
            reduced.upper.divided::<SCALED>((), reduced.diag, row.diag);
        // A first pivot has not grown, and if it is complex, its spread shows whether it is usable.
        if before.is_some() || SCALED || !T::COMPLEX {
            self.worst = self.worst.worst(growth);
        }
        self.spreads = self.spreads + spread;
        let unit =
            Row { lower: T::zero(), diag: T::one(), upper: quotient, rhs: reduced.rhs * inverse };
        (self.uppers[i], self.x[i]) = (unit.upper, unit.rhs);
        Some(unit)
    }
}

/// Also returns the sum of the pivots' [spreads](Divided::spread).
#[inline(always)]
fn sweep<T: Float, const SCALED: bool>(
    system: &impl Equations<T>,
    x: &mut [T],
    uppers: &mut [T],
) -> (Norms<T::Real>, T::Real) {
    let (last, middle, uppers) = (x.len() - 1, x.len() / 2, &mut uppers[..x.len()]);
    let mirrored = |row: Row<T>| Row { lower: row.upper, upper: row.lower, ..row };
    let (mut above, mut below) = (None, None);
    let mut halves = Halves { x, uppers, worst: T::Real::zero(), spreads: T::Real::zero() };
    for i in 0..middle {
        above = halves.advance::<SCALED>(above, i, system.row(i));
        if last - i > middle {
            below = halves.advance::<SCALED>(below, last - i, mirrored(system.row(last - i)));
        }
    }
    let Halves { x, uppers, worst, spreads } = halves;

    let joint = system.row(middle);
    let joined = reduce(below, mirrored(reduce(above, joint)));
    let Divided { inverse, growth: at_joint, spread, .. } =
        joined.upper.divided::<SCALED>((), joined.diag, joint.diag);
    let support = joined.rhs * inverse;
    x[middle] = support;
    let beside = |unit: Option<Row<T>>| {
        unit.map_or(T::zero(), |Row { upper, rhs, .. }| rhs.minus_product(upper, support))
    };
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

    let (residual, matrix) = (steps::residual(joint, around).abs_sum(), joint.diag.abs_max());
    let norms = Norms {
        residual,
        backward: backward_bound(residual, matrix, support.abs_max()),
        solution: size,
        matrix,
        cancellation: growth::cancellation::<T>((), worst.worst(at_joint)),
        bounded: growth::is_bounded::<T>(worst),
    };
    (norms, spreads + spread)
}
