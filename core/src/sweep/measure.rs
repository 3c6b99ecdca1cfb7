//! The norms of a solution that no sweep has measured, with consecutive rows in the lanes.

use num_traits::Zero;

use crate::check::{Norms, RUN, Residuals, sum_rows};
use crate::method::steps;
use crate::number::{Float, Lanes, RealLanes, RealOf, Simd, on_lanes, pack};
use crate::system::{Entries, Equations, Row, System, neighbours};

/// Measures the solution `x` of a whole system, on lanes if there is an instruction set for them. Sets
/// `residual`, unless that is empty.
#[inline(never)]
pub(crate) fn measure<T: Float>(
    simd: Option<Simd>,
    system: &System<'_, T>,
    x: &[T],
    residual: &mut [T],
) -> Norms<T::Real> {
    let (mut norms, mut skipped) = (Norms::empty(), 0);
    if const { T::LANES > 1 }
        && let Some(simd) = simd
    {
        // The first and the last row may have no neighbour.
        skipped = x.len().saturating_sub(2) / T::LANES * T::LANES;
        for first in (1..=skipped).step_by(RUN) {
            let rows = first..(first + RUN).min(skipped + 1);
            let residual = residual.get_mut(rows.clone()).unwrap_or_default();
            norms = norms.merged(kernel(simd, system, first, &x[first - 1..=rows.end], residual));
        }
    }
    norms.merged(sum_rows(x.len() - skipped, |i| {
        let i = if i > 0 { i + skipped } else { 0 };
        let (row, x) = (system.row(i), neighbours(x, i));
        residual.get_mut(i).into_iter().for_each(|residual| *residual = steps::residual(row, x));
        Norms::of_row(row, x)
    }))
}

/// Measures whole packs of rows from `first`. `x` has one more unknown at each end.
#[inline(never)]
pub(crate) fn kernel<T: Float>(
    simd: Simd,
    system: &System<'_, T>,
    first: usize,
    x: &[T],
    residual: &mut [T],
) -> Norms<T::Real> {
    on_lanes!(simd, token => run::<pack!(T)>(token, system, first, x, residual))
}

/// The pack of `entries` from `first`.
#[inline(always)]
fn load<P: Lanes>(token: P::Token, entries: Entries<'_, P::Item>, first: usize) -> P {
    match entries {
        Entries::Slice(values) => P::from_items(token, &values[first..]),
        Entries::Constant(value) => P::splat(token, value),
    }
}

#[inline(always)]
fn run<P: Lanes>(
    token: P::Token,
    &System { matrix, rhs, conjugated, .. }: &System<'_, P::Item>,
    first: usize,
    x: &[P::Item],
    residual: &mut [P::Item],
) -> Norms<RealOf<P>> {
    let zero = P::Reals::splat(token, Zero::zero());
    let (mut residuals, mut solution, mut largest) = (Residuals::empty(token), zero, zero);
    for k in (0..x.len() - 2).step_by(P::COUNT) {
        let (lower, diag) = (
            load::<P>(token, matrix.lower, first + k - 1),
            load::<P>(token, matrix.diag, first + k),
        );
        let (upper, rhs) = (load::<P>(token, matrix.upper, first + k), load(token, rhs, first + k));
        let row = match conjugated {
            true => Row {
                lower: lower.conjugate(),
                diag: diag.conjugate(),
                upper: upper.conjugate(),
                rhs,
            },
            false => Row { lower, diag, upper, rhs },
        };
        let x = &x[k..][..P::COUNT + 2];
        let x =
            [P::from_items(token, x), P::from_items(token, &x[1..]), P::from_items(token, &x[2..])];
        if let Some(residual) = residual.get_mut(k..k + P::COUNT) {
            steps::residual(row, x).to_items(residual);
        }
        residuals = residuals.merged(Residuals::of_row(token, row, x));
        solution = solution + x[1].size();
        largest = largest.larger(diag.largest_part().larger(lower.largest_part()));
    }
    let (residual, backward) = (residuals.sum.sum(), residuals.backward.largest());
    Norms {
        residual,
        backward,
        solution: solution.sum(),
        matrix: largest.largest(),
        ..Norms::empty()
    }
}
