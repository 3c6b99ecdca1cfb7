//! The upward sweep, and the residual.

use num_traits::Zero;

use super::source::Source;
use super::units::{RHS, Shape, UPPER, Unit, Units};
use crate::check::{OpenRow, Residuals};
use crate::method::steps;
use crate::number::{Lanes, RealLanes};
use crate::system::Row;

/// What the upward sweep measured, in each lane.
pub(crate) struct LaneReport<P: Lanes> {
    /// Of the rows before the joint line that were measured.
    pub residuals: Residuals<P::Reals>,
    /// The largest entry that was sampled.
    pub matrix: P::Reals,
    pub joint: OpenRow<P>,
    /// The block's first unknown.
    pub first: P,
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
    let (mut residuals, norm) = measure(source, &units.rows[..=measured], left);
    if !S::COMPONENTWISE {
        residuals.backward = zero.size();
    }
    let joint = source.row(last);
    let matrix = norm.larger(joint.diag.largest_part());
    LaneReport {
        residuals,
        matrix,
        joint: OpenRow::new(token, joint, [before_joint, right]),
        first: next,
    }
}

/// The residuals and the largest sampled diagonal entry, of all but the last of the `solved` rows.
#[inline(always)]
fn measure<P: Lanes, S: Source<P>>(
    source: &S,
    solved: &[Unit<P>],
    left: P,
) -> (Residuals<P::Reals>, P::Reals) {
    let token = source.token();
    let zero = P::Reals::splat(token, Zero::zero());
    let (mut residuals, mut norm, mut before) = (Residuals::empty(token), zero, left);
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
                    residuals = residuals.merged(Residuals::of_row_strictly(
                        token,
                        row,
                        [before, x, after],
                    ));
                    before = x;
                    if k == 0 {
                        norm = norm.larger(row.diag.largest_part());
                    }
                }
            },
        );
        start += S::GROUP;
    }
    (residuals, norm)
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
