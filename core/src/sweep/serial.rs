//! A whole system as one block: RS, and the path for systems too small to fill the lanes.

use core::cell::Cell;

use num_traits::{Float as _, Zero};

use super::down::{FillLimit, down};
use super::source::Source;
use super::tile::Tiled;
use super::units::{UNIT_SLOTS, Units};
use super::up::up;
use crate::check::{Norms, growth};
use crate::method::Block;
use crate::number::{Divided, Float, Lanes, RealLanes, RealOf};
use crate::system::Row;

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
) -> Norms<P::Reals> {
    let token = source.token();
    let zero = P::splat(token, P::Item::zero());
    let (left, after) = outside.map(<(P, P)>::from).unzip();
    let limit = FillLimit::unlimited(RealOf::<P>::min_positive_value());
    let ends = down(source, units, left, limit);
    let mut block = ends.block;
    block.joint.rhs = block.joint.rhs.minus_product(block.joint.upper, after.unwrap_or(zero));
    let (support, loss) = lone_support(source, units.rows.len() - 1, block, outside.is_none());
    let cancellation = loss.worst(growth::cancellation::<P>(token, ends.growth));
    let measured = up(source, units, ends.shape, [left.unwrap_or(support), support], emit);
    let residuals =
        measured.residuals.merged(measured.joint.close(token, after.unwrap_or(measured.first)));
    Norms {
        residual: residuals.sum,
        backward: residuals.backward,
        solution: zero.size(),
        matrix: measured.matrix,
        cancellation,
        bounded: ends.shape.bounded,
    }
}

/// RS for a system whose only joint is row `last`. Returns its value, and how much of its
/// diagonal entry cancelled.
///
/// In a `cyclic` system, the joint is also the block's left support and the joint
/// after it, so all three of its entries multiply one unknown.
#[inline(always)]
pub(crate) fn lone_support<P: Lanes>(
    source: &impl Source<P>,
    last: usize,
    Block { joint, top, entry }: Block<P>,
    cyclic: bool,
) -> (P, P::Reals) {
    let Row { lower, mut diag, upper, mut rhs } = joint;
    if cyclic {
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
        let divided = match self.system.pages() {
            Some(pages) => Divided::by_inverse((), numerator, pages.inverses()[i]),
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
) -> Norms<T::Real> {
    solve_noting(system, x, scratch, |_, _| {})
}

/// Reduces a system that is not empty to one block, with the pivots that [`solve`] finds.
pub(crate) fn reduce<T: Float>(system: &impl Tiled<T>, scratch: &mut [T]) -> Block<T> {
    let (source, units) =
        (Direct { system, note: |_, _| {} }, &mut Units::new(scratch, system.rows()));
    down(&source, units, None, FillLimit::unlimited(T::Real::min_positive_value())).block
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
) -> Norms<T::Real> {
    if x.is_empty() {
        return Norms::empty();
    }
    let units = &mut Units::new(scratch, x.len());
    let outside = (!system.cyclic()).then(|| system.outside().unwrap_or([T::zero(); 2]));
    let mut size = T::Real::zero();
    // Two sums, so that one in `f32` does not stall.
    let mut strip = T::Real::zero();
    let norms = solve_lanes(&Direct { system, note }, units, outside, |i, [value]| {
        x[i] = system.result(i, value);
        strip = strip + x[i].abs_sum();
        if i % 1024 == 0 {
            (size, strip) = (size + strip, T::Real::zero());
        }
    });
    Norms { solution: size, ..norms }
}
