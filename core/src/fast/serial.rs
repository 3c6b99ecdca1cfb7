//! A whole system as one block: RS, and the path for systems too small to fill the lanes.

use core::cell::Cell;

use num_traits::{Float as _, Zero};

use super::growth;
use super::lanes::{Divided, Lanes, RealLanes, RealOf};
use super::sweep::{self, Reach, Source, UNIT_SLOTS, Units};
use super::tile::Tiled;
use crate::accuracy::Tally;
use crate::scalar::Float;
use crate::steps::Row;

/// Solves the system in each lane, whose last row is its only joint.
///
/// `outside` is the unknowns before and after it, or `None` if it is cyclic. The caller adds up the
/// size of the solution as it takes the results from `emit`.
#[inline(always)]
pub(crate) fn solve_lanes<P: Lanes>(
    source: &impl Source<P>,
    units: &mut Units<'_, P>,
    outside: Option<[P; 2]>,
    emit: impl FnMut(usize, P::Group),
) -> Tally<P::Reals> {
    let token = source.token();
    let zero = P::splat(token, P::Item::zero());
    let (left, after) = outside.map(<(P, P)>::from).unzip();
    let ends =
        sweep::down(source, units, left, Reach::unlimited(RealOf::<P>::min_positive_value()));
    let joint = Row {
        rhs: ends.joint.rhs.minus_product(ends.joint.upper, after.unwrap_or(zero)),
        ..ends.joint
    };
    let top = outside.is_none().then_some(ends.top);
    let (support, loss) = lone_support(source, units.rows.len() - 1, (joint, ends.top.lower), top);
    let cancellation = loss.larger(growth::cancellation::<P>(token, ends.growth));
    let measured = sweep::up(source, units, ends.shape, [left.unwrap_or(support), support], emit);
    let residual = measured.residual + measured.joint_residual(after.unwrap_or(measured.first));
    Tally {
        residual,
        size: zero.size(),
        norm: measured.norm,
        cancellation,
        bounded: ends.shape.tame,
    }
}

/// RS for a system whose only joint is row `last`. Returns its value, and how much of its
/// diagonal `entry` cancelled.
///
/// In a cyclic system, which has a `top`, the joint is also the block's left support and the joint
/// after it, so all three of its entries multiply one unknown.
#[inline(always)]
pub(crate) fn lone_support<P: Lanes>(
    source: &impl Source<P>,
    last: usize,
    (joint, entry): (Row<P>, P),
    top: Option<Row<P>>,
) -> (P, P::Reals) {
    let Row { lower, mut diag, upper, mut rhs } = joint;
    if let Some(top) = top {
        diag = (diag + lower).plus_product(upper, top.diag + top.upper);
        rhs = rhs.plus_product(upper, top.rhs);
    }
    let Divided { inverse, quotient, .. } = source.divide::<true>(last, rhs, diag, diag);
    (quotient, entry.size() * inverse.size())
}

/// Reads rows one at a time, straight from the system, and shows `note` each inverse pivot.
struct Direct<'a, S, N> {
    system: &'a S,
    note: N,
}

impl<T: Float, S: Tiled<T>, N: Fn(usize, T)> Source<T> for Direct<'_, S, N> {
    const GROUP: usize = 1;

    #[inline(always)]
    fn token(&self) {}

    #[inline(always)]
    fn each(&self, i: usize, mut visit: impl FnMut(usize, Row<T>)) {
        visit(0, self.system.row(i));
    }

    #[inline(always)]
    fn divide<const SCALED: bool>(&self, i: usize, numerator: T, pivot: T, entry: T) -> Divided<T> {
        let divided = match self.system.record() {
            Some(record) => Divided::recalled((), numerator, record.inverses()[i]),
            None => numerator.over((), pivot, entry),
        };
        (self.note)(i, divided.inverse);
        divided
    }
}

/// The scratch that [`solve`] needs.
#[inline]
pub(crate) fn scratch_len(rows: usize) -> usize {
    rows.saturating_mul(UNIT_SLOTS)
}

/// Solves one system on one lane.
pub(crate) fn solve<T: Float>(
    system: &impl Tiled<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Tally<T::Real> {
    solve_noting(system, x, scratch, |_, _| {})
}

/// Solves only to store the inverse of each row's pivot.
pub(crate) fn factor<T: Float>(
    system: &impl Tiled<T>,
    x: &mut [T],
    scratch: &mut [T],
    inverses: &mut [T],
) {
    let inverses = Cell::from_mut(inverses).as_slice_of_cells();
    solve_noting(system, x, scratch, |i, inverse| inverses[i].set(inverse));
}

fn solve_noting<T: Float>(
    system: &impl Tiled<T>,
    x: &mut [T],
    scratch: &mut [T],
    note: impl Fn(usize, T),
) -> Tally<T::Real> {
    if x.is_empty() {
        return Tally::empty();
    }
    let units = &mut Units::new(scratch, x.len());
    let outside = (!system.cyclic()).then(|| system.outside().unwrap_or([T::zero(); 2]));
    let mut size = T::Real::zero();
    // Two sums, so that one in `f32` does not stall.
    let mut strip = T::Real::zero();
    let tally = solve_lanes(&Direct { system, note }, units, outside, |i, [value]| {
        x[i] = system.result(i, value);
        strip = strip + x[i].abs_sum();
        if i % 1024 == 0 {
            (size, strip) = (size + strip, T::Real::zero());
        }
    });
    Tally { size, ..tally }
}
