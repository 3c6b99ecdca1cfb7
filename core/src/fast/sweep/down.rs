//! The downward sweep.

use core::ops::Range;

use num_traits::{One, Zero};

use super::{RHS, STRIP, Shape, Source, UPPER, Unit, Units};
use crate::fast::growth::{is_moderate, is_tame};
use crate::fast::lanes::{Divided, Lanes, RealLanes, RealOf};
use crate::steps::{self, Row};

/// How far to follow fill-in.
#[derive(Clone, Copy)]
pub(crate) struct Reach<R> {
    /// Fill-in has ended once it is below this in every lane.
    pub cutoff: R,
    /// If it lasts longer than the first of these rows, the sweep stops as soon as it ends, or
    /// passes the second. Only [`Shape::filled`] is then of use.
    pub rows: [usize; 2],
}

impl<R> Reach<R> {
    pub fn unlimited(cutoff: R) -> Self {
        Self { cutoff, rows: [usize::MAX; 2] }
    }
}

/// What the downward sweep leaves of a block.
pub(crate) struct Ends<P: Lanes> {
    /// The right joint line after JD.
    pub joint: Row<P>,
    /// What JU adds to a left joint line whose `upper` is 1. Its `lower` is the right joint line's
    /// diagonal entry before JD.
    pub top: Row<P>,
    pub shape: Shape,
    /// The greatest [growth](crate::fast::growth) of a row of the block.
    pub growth: P::Reals,
}

/// What a downward sweep carries from row to row.
pub(crate) struct Front<P: Lanes> {
    pub unit: Row<P>,
    pub top: Row<P>,
    pub growth: P::Reals,
    spread: P::Reals,
}

impl<P: Lanes> Front<P> {
    /// The unit row above a block, x − left = 0, and a left joint line with only an `upper` of 1.
    #[inline(always)]
    pub fn new(token: P::Token) -> Self {
        let (zero, one) = (P::splat(token, Zero::zero()), P::splat(token, One::one()));
        Self {
            unit: Row { lower: -one, diag: one, upper: zero, rhs: zero },
            top: Row { lower: zero, diag: zero, upper: one, rhs: zero },
            growth: zero.size(),
            spread: zero.size(),
        }
    }

    /// RD on row `i`, then division by its pivot. Fill-in is followed if it has a slot to go to.
    #[inline(always)]
    pub fn advance<const SCALED: bool>(
        &mut self,
        source: &impl Source<P>,
        (i, row): (usize, Row<P>),
        slots: &mut Unit<P>,
        fill: Option<&mut P::Slot>,
    ) {
        let reduced = source.reduce(self.unit, row);
        let Divided { inverse, quotient, growth, spread } =
            source.divide::<SCALED>(i, reduced.upper, reduced.diag, row.diag);
        (self.growth, self.spread) = (self.growth.worst(growth), self.spread.worst(spread));
        (self.unit.upper, self.unit.rhs) = (quotient, reduced.rhs * inverse);
        self.unit.upper.store(&mut slots[UPPER]);
        self.unit.rhs.store(&mut slots[RHS]);
        if let Some(fill) = fill {
            self.unit.lower = reduced.lower * inverse;
            self.unit.lower.store(fill);
            self.top = steps::join_up(-self.top.upper, self.top, self.unit);
        }
    }

    /// [`advance`](Self::advance) by whole groups, without scaling, until `stop` says so after one.
    /// Returns the next row.
    #[inline(always)]
    fn advance_groups<S: Source<P>, const FILL: bool>(
        &mut self,
        source: &S,
        units: &mut Units<'_, P>,
        rows: Range<usize>,
        mut stop: impl FnMut(&mut Self, usize, &mut P::Slot) -> bool,
    ) -> usize {
        let mut first = rows.start;
        let fills = units.fills[rows.clone()].chunks_exact_mut(S::GROUP);
        for (slots, fills) in units.rows[rows].chunks_exact_mut(S::GROUP).zip(fills) {
            source.look_ahead(first);
            source.each(
                first,
                #[inline(always)]
                |k, row| {
                    let fill = FILL.then_some(&mut fills[k]);
                    self.advance::<false>(source, (first + k, row), &mut slots[k], fill);
                },
            );
            first += S::GROUP;
            if stop(self, first, &mut fills[S::GROUP - 1]) {
                break;
            }
        }
        first
    }

    /// Drops fill-in below `cutoff`, which also keeps it out of the subnormal numbers, where it can
    /// be slow. `fill` is the slot of the last row's.
    #[inline(always)]
    pub fn flush(&mut self, cutoff: P::Reals, fill: &mut P::Slot) {
        (self.unit.lower, self.top.upper) =
            (self.unit.lower.flushed(cutoff), self.top.upper.flushed(cutoff));
        self.unit.lower.store(fill);
    }

    #[inline(always)]
    fn has_fill(&self) -> bool {
        !(self.unit.lower.size() + self.top.upper.size()).all_zero()
    }
}

/// RD, JD, and the part of RU that JU needs, on as many rows as there are units.
///
/// With `left`, the left support value is known and there is no fill-in. Without it, fill-in is
/// followed until it ends.
///
/// Lanes take the rows by groups and do not scale a complex pivot. If one turns out to need that,
/// they start again a row at a time.
#[inline(always)]
pub(crate) fn down<P: Lanes, S: Source<P>>(
    source: &S,
    units: &mut Units<'_, P>,
    left: Option<P>,
    reach: Reach<RealOf<P>>,
) -> Ends<P> {
    let (token, last) = (source.token(), units.rows.len() - 1);
    let cutoff = P::Reals::splat(token, reach.cutoff);
    let mut grouped = last / S::GROUP * S::GROUP;
    loop {
        let (mut front, mut filled) = (Front::<P>::new(token), last + 1);
        if let Some(left) = left {
            (front.unit.lower, front.unit.rhs, filled) = (front.unit.upper, left, 0);
        }
        let mut i = 0;
        let joint = loop {
            if P::COUNT == 1 || i >= grouped {
                let row = source.row(i);
                if i == last {
                    break row;
                }
                let fill = (i < filled).then_some(&mut units.fills[i]);
                front.advance::<true>(source, (i, row), &mut units.rows[i], fill);
                i += 1;
            } else if i < filled {
                i = front.advance_groups::<S, true>(
                    source,
                    units,
                    i..grouped,
                    #[inline(always)]
                    |front, i, fill| {
                        i % STRIP == 0 && {
                            front.flush(cutoff, fill);
                            !front.has_fill() || i > reach.rows[1]
                        }
                    },
                );
            } else {
                i = front.advance_groups::<S, false>(source, units, i..grouped, |_, _, _| false);
            }
            if i < filled && i % STRIP == 0 {
                front.flush(cutoff, &mut units.fills[i - 1]);
                if !front.has_fill() {
                    filled = i;
                }
                if i > reach.rows[usize::from(filled > i)] {
                    break front.unit;
                }
            }
        };
        if P::COUNT == 1 || grouped == 0 || is_moderate::<P::Item>(front.spread.largest()) {
            let Front { unit, top, growth, .. } = front;
            let tame = P::COUNT > 1 && is_tame::<P::Item>(growth.largest());
            let (top, joint) =
                (Row { lower: joint.diag, ..top }, steps::down(-joint.lower, unit, joint));
            return Ends { joint, top, shape: Shape { filled, tame }, growth };
        }
        grouped = 0;
    }
}
