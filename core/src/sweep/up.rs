//! The upward sweep, and the residual.

use num_traits::Zero;

use super::source::Source;
use super::units::{RHS, Shape, UPPER, Unit, Units};
use crate::method::steps;
use crate::number::{Lanes, RealLanes};
use crate::system::Row;

/// What the upward sweep measured, in each lane.
pub(crate) struct LaneReport<P: Lanes> {
    /// Σ|d − Ax| over the rows that were measured.
    pub residual: P::Reals,
    /// The largest diagonal entry that was sampled.
    pub matrix: P::Reals,
    /// The residual of the joint line, but for its term in the next block's first unknown.
    open: Row<P>,
    /// The block's first unknown.
    pub first: P,
}

impl<P: Lanes> LaneReport<P> {
    /// |d − Ax| on the joint line, given the unknown after it.
    #[inline(always)]
    pub fn joint_residual(&self, after: P) -> P::Reals {
        self.open.rhs.minus_product(self.open.upper, after).size()
    }
}

/// SS and the residual, after [`down`](super::down::down) on the same `source` and `units`.
///
/// `emit` is given the results of each group after its first row, from the last group. That one may
/// overlap the one before it, or outlast a short block, and has zeros there.
#[inline(always)]
pub(crate) fn up<P: Lanes, S: Source<P>>(
    source: &S,
    units: &mut Units<'_, P>,
    Shape { filled, bounded }: Shape,
    [left, right]: [P; 2],
    mut emit: impl FnMut(usize, P::Group),
) -> LaneReport<P> {
    let (token, len) = (source.token(), units.rows.len());
    let (zero, last) = (P::splat(token, Zero::zero()), len - 1);
    let before_joint =
        if last > 0 { units.solve(token, last - 1, filled, left, right) } else { left };

    let (mut next, mut end) = (right, len);
    while end > 0 {
        if P::COUNT > 1 && bounded && filled < end && end < len {
            for slots in units.rows[filled..end].chunks_exact(P::GROUP).rev() {
                let mut group = zero.repeated();
                for k in (0..P::GROUP).rev() {
                    next = solve_unit(token, &slots[k], None, next);
                    group.as_mut()[k] = next;
                }
                end -= P::GROUP;
                emit(end, source.results(end, group));
            }
            next.store(&mut units.rows[filled][RHS]);
            continue;
        }
        // These rows keep their solution, for the residual.
        let start = (end - 1) / P::GROUP * P::GROUP;
        let (first, mut group) = (end.saturating_sub(P::GROUP), zero.repeated());
        for k in (0..P::GROUP).rev() {
            let i = first + k;
            if (start..end).contains(&i) {
                if i < last {
                    next = units.solve(token, i, filled, left, next);
                }
                next.store(&mut units.rows[i][RHS]);
                group.as_mut()[k] = next;
            }
        }
        group = source.results(first, group);
        for k in 0..P::GROUP {
            if !(start..end).contains(&(first + k)) {
                group.as_mut()[k] = zero;
            }
        }
        emit(first, group);
        end = start;
    }

    let measured = if bounded { filled.min(last) } else { last };
    let (residual, norm) = measure(source, &units.rows[..=measured], left);
    let joint = source.row(last);
    let open = Row { rhs: steps::residual(joint, [before_joint, right, zero]), ..joint };
    LaneReport { residual, matrix: norm.larger(joint.diag.largest_part()), open, first: next }
}

/// Σ|d − Ax| and the largest sampled diagonal entry, of all but the last of the `solved` rows.
#[inline(always)]
fn measure<P: Lanes, S: Source<P>>(
    source: &S,
    solved: &[Unit<P>],
    left: P,
) -> (P::Reals, P::Reals) {
    let token = source.token();
    let zero = P::Reals::splat(token, Zero::zero());
    let (mut residual, mut norm, mut before) = (zero, zero, left);
    let mut start = 0;
    while start + 1 < solved.len() {
        // The last group must not outlast the lane.
        let first = start.min(solved.len().saturating_sub(S::GROUP));
        source.each(
            first,
            #[inline(always)]
            |k, row| {
                let i = first + k;
                if i >= start && i + 1 < solved.len() {
                    let (x, after) =
                        (P::load(token, &solved[i][RHS]), P::load(token, &solved[i + 1][RHS]));
                    residual = residual + steps::residual(row, [before, x, after]).size();
                    before = x;
                    if k == 0 {
                        norm = norm.larger(row.diag.largest_part());
                    }
                }
            },
        );
        start += S::GROUP;
    }
    (residual, norm)
}

impl<P: Lanes> Units<'_, P> {
    /// [`solve_unit`] for row `i`, where the first `filled` rows have fill-in that multiplies `left`.
    #[inline(always)]
    fn solve(&self, token: P::Token, i: usize, filled: usize, left: P, next: P) -> P {
        solve_unit(token, &self.rows[i], (i < filled).then_some((&self.fills[i], left)), next)
    }
}

/// SS on one unit row, which may have fill-in that multiplies the left support value.
#[inline(always)]
pub(crate) fn solve_unit<P: Lanes>(
    token: P::Token,
    slots: &Unit<P>,
    fill: Option<(&P::Slot, P)>,
    next: P,
) -> P {
    let (rhs, upper) = (P::load(token, &slots[RHS]), P::load(token, &slots[UPPER]));
    match fill {
        Some((fill, left)) => steps::substitute(
            Row { lower: P::load(token, fill), diag: rhs, upper, rhs },
            left,
            next,
        ),
        None => rhs.minus_product(upper, next),
    }
}
