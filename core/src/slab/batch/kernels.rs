//! The two passes on [slabs of many systems](super), in either layout.

use core::ops::Range;

use num_traits::{Float as _, One, Zero};

use super::Reach;
use super::across::{self, PanelRow, Supports, Swept};
use super::along::Neighbours;
use super::group::{Group, of_each_lane};
use crate::check::{Norms, OpenRow, growth};
use crate::method::{BLOCK_LEN, Block};
use crate::number::{Float, Format, Lanes, MAX_LANES, RealLanes, RealOf, Simd, on_lanes, pack};
use crate::slab::SlabReport;
use crate::sweep::down::{FillLimit, down};
use crate::sweep::loaded::Loaded;
use crate::sweep::serial::lone_support;
use crate::sweep::sink::Sink;
use crate::sweep::source::Source;
use crate::sweep::tile;
use crate::sweep::units::{STRIP, Units};
use crate::sweep::up::up;
use crate::system::{Panel, Row};

/// Takes something for each of some consecutive systems, after the number of the first.
pub type Found<'a, X> = &'a (dyn Fn(usize, &[X]) + Sync);

/// Gathers what is found of some packs, since to hand it over takes a lock.
pub(super) struct Outbox<'a, X> {
    first: usize,
    items: arrayvec::ArrayVec<X, { 8 * MAX_LANES }>,
    found: Found<'a, X>,
}

impl<'a, X> Outbox<'a, X> {
    pub fn new(found: Found<'a, X>) -> Self {
        Self { first: 0, items: arrayvec::ArrayVec::new(), found }
    }

    #[inline(always)]
    fn push(&mut self, first: usize, count: usize, item: impl Fn(usize) -> X) {
        if first != self.first + self.items.len() || self.items.is_full() {
            self.flush();
            self.first = first;
        }
        for lane in 0..count {
            _ = self.items.try_push(item(lane));
        }
    }

    pub fn flush(&mut self) {
        (self.found)(self.first, &self.items);
        self.items.clear();
    }
}

/// The packs ahead whose rows are asked for.
const PACKS_AHEAD: usize = 2;

/// Which rows at the ends of the slabs a reduction reads. It learns from one pack for the next.
pub(super) struct Ends<R> {
    rows: usize,
    coupled: [bool; 2],
    cutoff: R,
    /// The rows at each end, without the joint line.
    reach: usize,
}

impl<R: crate::number::Real> Ends<R> {
    pub fn new<T: Float<Real = R>>(group: &Group<'_, T>, reach: Reach) -> Self {
        let (rows, coupled) = (group.layout.rows, group.coupled);
        match reach {
            Reach::Rounding => {
                Self { rows, coupled, cutoff: R::ROUNDOFF / R::of(8.0), reach: 2 * STRIP }
            }
            Reach::Underflow => {
                Self { rows, coupled, cutoff: R::min_positive_value(), reach: rows }
            }
        }
    }

    /// Whether the ends leave too little out.
    #[inline(always)]
    pub fn is_whole(&self) -> bool {
        self.reach * (1 + usize::from(self.coupled == [true; 2])) + STRIP > self.rows
    }

    /// Takes more rows, given the `fill` that was left after these. It falls about geometrically.
    #[inline(never)]
    fn reach_further(&mut self, fill: R) {
        let factor = libm::log(self.cutoff.widened()) / libm::log(fill.widened());
        let wanted = if factor > 0.0 { (self.reach as f64 * factor) as usize } else { self.rows };
        self.reach = wanted.min(self.rows).max(self.reach + 1).next_multiple_of(STRIP);
    }

    /// The block of a pack of slabs, from the sweeps that `part` gives of some of their rows.
    #[inline(always)]
    fn reduce<P: Lanes<Item: Float<Real = R>>, S: Source<P>>(
        &mut self,
        units: &mut [P::Item],
        part: impl Fn(Range<usize>) -> S,
    ) -> Block<P> {
        let (token, limit) = (
            part(0..0).token(),
            FillLimit { ends_only: true, ..FillLimit::unlimited(self.cutoff) },
        );
        let (zero, one) = (P::splat(token, Zero::zero()), P::splat(token, One::one()));
        let apart = Row { lower: zero, diag: one, upper: zero, rhs: zero };
        let (mut block, mut side) =
            (Block { joint: apart, top: Row { diag: zero, ..apart }, entry: one }, 0);
        // One loop for both ends and for the whole keeps the sweep from being inlined three times.
        while side < 2 {
            let is_whole = self.is_whole();
            if !is_whole && !self.coupled[side] {
                side += 1;
                continue;
            }
            let rows: Range<usize> = match side {
                _ if is_whole => 0..self.rows,
                0 => 0..self.reach + 1,
                _ => self.rows - self.reach - 1..self.rows,
            };
            let ends = down(&part(rows.clone()), &mut Units::new(units, rows.len()), None, limit);
            if is_whole {
                return ends.block;
            } else if ends.shape.filled == rows.len() {
                self.reach_further(ends.block.top.upper.size().largest());
            } else if side == 0 {
                (block.top, side) = (ends.block.top, 1);
            } else {
                (block, side) = (Block { top: block.top, ..ends.block }, 2);
            }
        }
        block
    }
}

/// Some rows of contiguous systems.
struct Along<'a, 'b, P: Lanes> {
    source: &'b Loaded<'a, P>,
    rows: Range<usize>,
}

impl<P: Lanes> Source<P> for Along<'_, '_, P> {
    const GROUP: usize = P::GROUP;
    const SKIMS: bool = true;

    #[inline(always)]
    fn token(&self) -> P::Token {
        self.source.token()
    }

    #[inline(always)]
    fn each(&self, first: usize, visit: impl FnMut(usize, Row<P>)) {
        self.source.each(self.rows.start + first, visit);
    }

    #[inline(always)]
    fn look_ahead(&self, first: usize) {
        // The lanes take turns, each with as many of its rows as a pack has numbers.
        for turn in first..first + P::GROUP {
            let (lane, row) = (turn % P::COUNT, turn / P::COUNT * P::COUNT);
            for column in &self.source.columns {
                column.look_across(PACKS_AHEAD * P::COUNT + lane, self.rows.start + row);
                if row == 0 {
                    column.look_across(PACKS_AHEAD * P::COUNT + lane, self.rows.end - 1);
                }
            }
        }
    }
}

/// The rows of one pack of a panel from some row on.
struct Across<'a, 'b, P: Lanes> {
    token: P::Token,
    group: &'b Group<'a, P::Item>,
    pack: usize,
    first: usize,
}

impl<P: Lanes> Source<P> for Across<'_, '_, P> {
    const GROUP: usize = 1;
    const SKIMS: bool = true;

    #[inline(always)]
    fn token(&self) -> P::Token {
        self.token
    }

    #[inline(always)]
    fn each(&self, i: usize, visit: impl FnMut(usize, Row<P>)) {
        let row = PanelRow::<P>::new(self.token, self.group, self.first + i);
        row.look_down(self.pack + PACKS_AHEAD, 0);
        row.each(self.pack, visit);
    }
}

#[inline(always)]
fn items<P: Lanes>(pack: P) -> [P::Item; MAX_LANES] {
    let mut items = [P::Item::zero(); MAX_LANES];
    pack.to_items(&mut items);
    items
}

#[inline(always)]
fn show_blocks<P: Lanes>(first: usize, block: Block<P>, found: &mut Outbox<'_, Block<P::Item>>) {
    let mut lanes = [[P::Item::zero(); MAX_LANES]; BLOCK_LEN];
    for (items, pack) in lanes.iter_mut().zip(block.to_array()) {
        pack.to_items(items);
    }
    found.push(
        first,
        P::COUNT,
        #[inline(always)]
        |lane| Block::from_array(&core::array::from_fn(|k| lanes[k][lane])),
    );
}

#[inline(always)]
fn show_reports<P: Lanes>(
    system: usize,
    norms: Norms<P::Reals>,
    first: P,
    OpenRow { residual, terms, upper }: OpenRow<P>,
    found: &mut Outbox<'_, SlabReport<P::Item>>,
) {
    let (norms, first) = (of_each_lane::<P>(norms), items(first));
    let (residual, terms, upper) = (items(residual), items(terms), items(upper));
    found.push(
        system,
        P::COUNT,
        #[inline(always)]
        |lane| SlabReport {
            norms: norms(lane),
            first: first[lane],
            last: OpenRow { residual: residual[lane], terms: terms[lane], upper: upper[lane] },
        },
    );
}

#[inline(never)]
pub(super) fn reduce_along<T: Float>(
    simd: Simd,
    job: Neighbours<'_, T>,
    ends: &mut Ends<T::Real>,
    found: &mut Outbox<'_, Block<T>>,
) {
    on_lanes!(simd, token => {
        let source = &Loaded::<pack!(T)>::new(token, job.columns, job.stride);
        show_blocks(job.first, ends.reduce(job.units, |rows| Along { source, rows }), found)
    })
}

#[inline(never)]
pub(super) fn reduce_across<T: Float>(
    ends: &mut Ends<T::Real>,
    mut group: Group<'_, T>,
    found: &mut Outbox<'_, Block<T>>,
) {
    let (units, group) = (tile::aligned(core::mem::take(&mut group.buffer)), &group);
    on_lanes!(group.simd, token => for pack in 0..group.systems.len().div_ceil(T::LANES) {
        let block = ends.reduce(units, |rows| Across::<pack!(T)> { token, group, pack, first: rows.start });
        show_blocks((group.systems.start + pack * T::LANES).min(group.systems.end - T::LANES), block, found);
    })
}

#[inline(never)]
pub(super) fn substitute_along<T: Float>(
    simd: Simd,
    supports: Supports<'_, T>,
    job: Neighbours<'_, T>,
    found: &mut Outbox<'_, SlabReport<T>>,
) {
    on_lanes!(simd, token => solve_along::<pack!(T)>(token, supports, job, found))
}

#[inline(always)]
fn solve_along<P: Lanes>(
    token: P::Token,
    supports: Supports<'_, P::Item>,
    Neighbours { first, rows, stride, columns, x, units }: Neighbours<'_, P::Item>,
    found: &mut Outbox<'_, SlabReport<P::Item>>,
) {
    let (source, units) = (&Loaded::<P>::new(token, columns, stride), &mut Units::new(units, rows));
    let (left, mut sink) = (P::from_items(token, supports.left), Sink::<P>::new(token, x, stride));
    let ends =
        down(source, units, Some(left), FillLimit::unlimited(RealOf::<P>::min_positive_value()));
    let (right, loss) = match supports.right {
        Some(right) => (P::from_items(token, right), P::Reals::splat(token, Format::of(0.0))),
        None => lone_support(source, rows - 1, ends.block, false),
    };
    let measured = up(
        source,
        units,
        ends.shape,
        [left, right],
        #[inline(always)]
        |first, group| sink.store(first, group),
    );
    let norms = Norms {
        residual: measured.residuals.sum,
        backward: measured.residuals.backward,
        solution: sink.size,
        matrix: measured.matrix,
        cancellation: loss.worst(growth::cancellation::<P>(token, ends.growth)),
        bounded: ends.shape.bounded,
    };
    show_reports(first, norms, measured.first, measured.joint, found);
}

#[inline(never)]
pub(super) fn substitute_across<T: Float>(
    supports: Supports<'_, T>,
    group: Group<'_, T>,
    x: &mut dyn Panel<T>,
    found: &mut Outbox<'_, SlabReport<T>>,
) {
    on_lanes!(group.simd, token => solve_across::<pack!(T)>(token, supports, group, x, found))
}

#[inline(always)]
fn solve_across<P: Lanes>(
    token: P::Token,
    supports: Supports<'_, P::Item>,
    mut group: Group<'_, P::Item>,
    x: &mut dyn Panel<P::Item>,
    found: &mut Outbox<'_, SlabReport<P::Item>>,
) {
    let (origin, rows) = (group.systems.start, group.layout.rows);
    let joints = PanelRow::<P>::new(token, &group, rows - 1);
    across::sweep::<P>(
        token,
        &mut group,
        supports,
        x,
        #[inline(always)]
        |Swept { start, norms, first, mut last }| {
            if rows == 1 {
                last[0] = P::from_items(token, &supports.left[start..]);
            }
            let joint = OpenRow::new(token, joints.row(start.div_ceil(P::COUNT)), last);
            show_reports(origin + start, norms, first, joint, found);
        },
    );
}
