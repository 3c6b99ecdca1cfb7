//! The downward sweep.

use num_traits::{One, Zero};

use super::source::Source;
use super::units::{RHS, STRIP, Shape, UPPER, Unit, Units};
use crate::check::growth::{is_bounded, is_moderate};
use crate::method::{Block, steps};
use crate::number::{Divided, Lanes, RealLanes, RealOf};
use crate::system::Row;

/// How far to follow fill-in.
#[derive(Clone, Copy)]
pub(crate) struct FillLimit<R> {
    /// Fill-in has ended once it is below this in every lane.
    pub cutoff: R,
    /// If it lasts for more rows than this, the sweep is abandoned as soon as it ends. Only
    /// [`Shape::filled`] is then of use.
    pub margin: usize,
    /// The sweep is also abandoned once fill-in passes this many rows.
    pub longest: usize,
    /// Whether only the block is wanted, and neither its unit rows nor their growth.
    pub ends_only: bool,
}

impl<R> FillLimit<R> {
    pub fn unlimited(cutoff: R) -> Self {
        Self { cutoff, margin: usize::MAX, longest: usize::MAX, ends_only: false }
    }
}

/// What the downward sweep leaves of a block.
pub(crate) struct Ends<P: Lanes> {
    pub block: Block<P>,
    pub shape: Shape,
    /// The greatest [growth](crate::check::growth) of a row of the block.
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
        i: usize,
        row: Row<P>,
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
    limit: FillLimit<RealOf<P>>,
) -> Ends<P> {
    let (token, len) = (source.token(), units.rows.len());
    let mut grouped = (len - 1) / S::GROUP * S::GROUP;
    loop {
        let mut sweep = Sweep {
            source,
            limit,
            front: Front::<P>::new(token),
            next: 0,
            filled: len,
            abandoned: false,
        };
        if let Some(left) = left {
            let unit = &mut sweep.front.unit;
            (unit.lower, unit.rhs, sweep.filled) = (unit.upper, left, 0);
        }
        if P::COUNT > 1 {
            match S::SKIMS && limit.ends_only {
                true => sweep.skim(grouped),
                false => sweep.groups::<true>(units, grouped),
            }
            sweep.groups::<false>(units, grouped);
        }
        let joint = sweep.single_rows(units);

        let Front { unit, top, growth, spread } = sweep.front;
        if P::COUNT == 1 || grouped == 0 || is_moderate::<P::Item>(spread.largest()) {
            let bounded = P::COUNT > 1 && is_bounded::<P::Item>(growth.largest());
            let block =
                Block { joint: steps::down(-joint.lower, unit, joint), top, entry: joint.diag };
            return Ends { block, shape: Shape { filled: sweep.filled, bounded }, growth };
        }
        grouped = 0;
    }
}

/// A downward sweep under way.
struct Sweep<'a, P: Lanes, S> {
    source: &'a S,
    limit: FillLimit<RealOf<P>>,
    front: Front<P>,
    /// The row to take next.
    next: usize,
    /// [`Shape::filled`]: all rows, until fill-in is seen to have ended.
    filled: usize,
    abandoned: bool,
}

impl<P: Lanes, S: Source<P>> Sweep<'_, P, S> {
    /// Takes whole groups up to row `end`, without scaling: those that have `FILL`, or the others.
    #[inline(always)]
    fn groups<const FILL: bool>(&mut self, units: &mut Units<'_, P>, end: usize) {
        if self.abandoned || FILL && self.filled == 0 {
            return;
        }
        let (source, rows) = (self.source, self.next..end);
        let fills = units.fills[rows.clone()].chunks_exact_mut(S::GROUP);
        for (slots, fills) in units.rows[rows].chunks_exact_mut(S::GROUP).zip(fills) {
            let (first, front) = (self.next, &mut self.front);
            source.look_ahead(first);
            source.each(
                first,
                #[inline(always)]
                |k, row| {
                    let fill = if FILL { Some(&mut fills[k]) } else { None };
                    front.advance::<false>(source, first + k, row, &mut slots[k], fill);
                },
            );
            self.next += S::GROUP;
            if FILL && !self.follows_fill(&mut fills[S::GROUP - 1]) {
                break;
            }
        }
    }

    /// [`groups`](Self::groups) with fill-in, of which it keeps only the front.
    #[inline(always)]
    fn skim(&mut self, end: usize) {
        let (source, growth, mut unused) = (self.source, self.front.growth, [P::zeros(); 3]);
        while self.next < end {
            let (first, front, [slots @ .., fill]) = (self.next, &mut self.front, &mut unused);
            source.look_ahead(first);
            source.each(
                first,
                #[inline(always)]
                |k, row| front.advance::<false>(source, first + k, row, slots, Some(fill)),
            );
            (self.next, self.front.growth) = (first + S::GROUP, growth);
            if !self.follows_fill(fill) {
                break;
            }
        }
    }

    /// Takes the remaining rows one at a time, with scaling. Returns the joint line.
    #[inline(always)]
    fn single_rows(&mut self, units: &mut Units<'_, P>) -> Row<P> {
        while !self.abandoned {
            let (i, row) = (self.next, self.source.row(self.next));
            if i + 1 == units.rows.len() {
                return row;
            }
            let fill = if i < self.filled { Some(&mut units.fills[i]) } else { None };
            self.front.advance::<true>(self.source, i, row, &mut units.rows[i], fill);
            self.next += 1;
            if i < self.filled {
                self.follows_fill(&mut units.fills[i]);
            }
        }
        self.front.unit
    }

    /// Whether fill-in is still to be followed, which is decided at the end of each strip. `fill`
    /// is the slot of the last row's.
    #[inline(always)]
    fn follows_fill(&mut self, fill: &mut P::Slot) -> bool {
        if !self.next.is_multiple_of(STRIP) {
            return true;
        }
        self.front.flush(P::Reals::splat(self.source.token(), self.limit.cutoff), fill);
        if self.front.has_fill() {
            self.abandoned = self.next > self.limit.longest;
            return !self.abandoned;
        }
        (self.filled, self.abandoned) = (self.next, self.next > self.limit.margin);
        false
    }
}
