//! Interleaved slabs, a row of hundreds at a time.
//!
//! They are in lane order already. Sweeping a few at a time would touch one cache line of each
//! row, so a wide panel advances together and memory is read in long runs.

use super::group::Group;
use crate::check::{Norms, Residuals, growth};
use crate::method::{Block, steps};
use crate::number::{Float, Lanes, RealLanes};
use crate::sweep::down::Front;
use crate::sweep::serial::lone_support;
use crate::sweep::source::Source;
use crate::sweep::tile;
use crate::sweep::units::{RHS, UNIT_SLOTS, UPPER, Units};
use crate::sweep::up::solve_unit;
use crate::system::{Panel, Row, Storage};

/// The longest systems that go this way.
pub(super) const MOST_ROWS: usize = 1 << 14;

/// The slots that a pack keeps from row to row, beside its unit rows.
const STATE: usize = 6;
const GROWTH: usize = 0;
const RESIDUAL: usize = 1;
const SOLUTION: usize = 2;
const MATRIX: usize = 3;
/// Of the last row's pivot.
const CANCELLATION: usize = 4;
const BACKWARD: usize = 5;

/// The most systems in a panel. A run of a whole page of memory is read best.
pub(super) fn width<T: Float>(rows: usize) -> usize {
    ((1 << 20) / size_of::<T>() / rows).clamp(2 * T::LANES, 4096 / size_of::<T>()) / T::LANES
        * T::LANES
}

/// The buffer for a panel of `width` systems.
pub(super) fn buffer_len<T: Float>(rows: usize, width: usize) -> usize {
    (UNIT_SLOTS * rows + STATE) * width.next_multiple_of(T::LANES) + T::LANES
}

/// One row of the panel.
pub(crate) struct PanelRow<'a, P: Lanes> {
    token: P::Token,
    /// The entries that all systems share, where a diagonal is empty.
    shared: [P; 3],
    diagonals: [&'a [P::Item]; 3],
    rhs: &'a [P::Item],
}

impl<'a, P: Lanes> PanelRow<'a, P> {
    #[inline(always)]
    pub fn new(token: P::Token, group: &Group<'a, P::Item>, i: usize) -> Self {
        let start = group.layout.start(group.systems.start) + i * group.layout.inner;
        let range = start..start + group.systems.len();
        let mut diagonals: [&[P::Item]; 3] = [&[]; 3];
        if let Storage::Each { diagonals: all, .. } = group.matrices.0 {
            let [before, after] = group.coupled;
            for (k, used) in
                [before || i > 0, true, after || i + 1 < group.layout.rows].into_iter().enumerate()
            {
                diagonals[k] = if used { &all[k][range.clone()] } else { &[] };
            }
        }
        let [lower, diag, upper] = group.shared_row(i).unwrap_or([num_traits::zero(); 3]);
        let shared = [P::splat(token, lower), P::splat(token, diag), P::splat(token, upper)];
        Self { token, shared, diagonals, rhs: &group.rhs[range] }
    }

    /// The first system of a pack. The last pack overlaps the one before it.
    #[inline(always)]
    pub fn start(&self, pack: usize) -> usize {
        (pack * P::COUNT).min(self.rhs.len() - P::COUNT)
    }

    /// Asks for a pack of the row that is `pitch` items on.
    #[inline(always)]
    pub fn look_down(&self, pack: usize, pitch: usize) {
        let next = pack * P::COUNT + pitch;
        P::prefetch(self.token, self.rhs.as_ptr().wrapping_add(next), 1);
        if !self.diagonals[1].is_empty() {
            for diagonal in self.diagonals {
                P::prefetch(self.token, diagonal.as_ptr().wrapping_add(next), 1);
            }
        }
    }

    #[inline(always)]
    fn entry(&self, diagonal: usize, start: usize) -> P {
        match self.diagonals[diagonal].get(start..start + P::COUNT) {
            Some(items) => P::from_items(self.token, items),
            None => self.shared[diagonal],
        }
    }
}

/// Here the index of a row is the number of a pack.
impl<P: Lanes> Source<P> for PanelRow<'_, P> {
    const GROUP: usize = 1;

    #[inline(always)]
    fn token(&self) -> P::Token {
        self.token
    }

    #[inline(always)]
    fn each(&self, pack: usize, mut visit: impl FnMut(usize, Row<P>)) {
        let start = self.start(pack);
        let row = Row {
            lower: self.entry(0, start),
            diag: self.entry(1, start),
            upper: self.entry(2, start),
            rhs: P::from_items(self.token, &self.rhs[start..]),
        };
        visit(0, row);
    }
}

/// A real number for each lane, in the room of a pack.
#[inline(always)]
fn reals<P: Lanes>(token: P::Token, slot: &P::Slot) -> P::Reals {
    P::load(token, slot).reals().0
}

#[inline(always)]
fn set_reals<P: Lanes>(value: P::Reals, slot: &mut P::Slot) {
    P::from_reals(value, value).store(slot);
}

/// The unknowns around the slabs of a panel, from its first system on: the one before each, and its last.
#[derive(Clone, Copy)]
pub(crate) struct Supports<'a, T> {
    pub left: &'a [T],
    /// `None` at the end of systems that are not cyclic.
    pub right: Option<&'a [T]>,
}

/// A pack of systems that has been swept.
pub(crate) struct Swept<P: Lanes> {
    /// The place of its first system in the panel.
    pub start: usize,
    /// They leave out the residual of the last row.
    pub norms: Norms<P::Reals>,
    pub first: P,
    /// The last two unknowns, where there are two.
    pub last: [P; 2],
}

/// Both sweeps on slabs between `supports`. Shows `swept` each pack.
#[inline(always)]
pub(crate) fn sweep<P: Lanes>(
    token: P::Token,
    group: &mut Group<'_, P::Item>,
    supports: Supports<'_, P::Item>,
    x: &mut dyn Panel<P::Item>,
    mut swept: impl FnMut(Swept<P>),
) {
    let (rows, packs) = (group.layout.rows, group.systems.len().div_ceil(P::COUNT));
    let (states, units) =
        tile::aligned(core::mem::take(&mut group.buffer)).split_at_mut(STATE * packs * P::COUNT);
    let (states, units) = (
        P::slots_mut(states).as_chunks_mut::<STATE>().0,
        &mut Units::<P>::new(units, rows * packs),
    );
    states.fill([P::zeros(); STATE]);
    down::<P>(token, group, supports, states, units);
    let mut worst = P::load(token, &P::zeros()).size();
    for state in &*states {
        worst = worst.worst(reals::<P>(token, &state[GROWTH]));
    }
    let bounded = growth::is_bounded::<P::Item>(worst.largest());
    up::<P>(token, group, supports, states, units, bounded, x);

    let panel_row = PanelRow::<P>::new(token, group, 0);
    for (pack, state) in states.iter().enumerate() {
        let norms = Norms {
            residual: reals::<P>(token, &state[RESIDUAL]),
            backward: reals::<P>(token, &state[BACKWARD]),
            solution: reals::<P>(token, &state[SOLUTION]),
            matrix: reals::<P>(token, &state[MATRIX]),
            cancellation: reals::<P>(token, &state[CANCELLATION])
                .worst(growth::cancellation::<P>(token, reals::<P>(token, &state[GROWTH]))),
            bounded,
        };
        let [first, before, last] =
            [0, rows.saturating_sub(2), rows - 1].map(|i| &units.rows[i * packs + pack][RHS]);
        let (first, last) = (P::load(token, first), [P::load(token, before), P::load(token, last)]);
        swept(Swept { start: panel_row.start(pack), norms, first, last });
    }
}

/// RD, JD, JU and RS, which leaves the last unknown of each system in its last unit row.
#[inline(always)]
fn down<P: Lanes>(
    token: P::Token,
    group: &Group<'_, P::Item>,
    supports: Supports<'_, P::Item>,
    states: &mut [[P::Slot; STATE]],
    units: &mut Units<'_, P>,
) {
    let (last, packs) = (group.layout.rows - 1, states.len());
    for i in 0..=last {
        let panel_row = &PanelRow::<P>::new(token, group, i);
        let (before, here) =
            units.rows[i.saturating_sub(1) * packs..].split_at_mut(packs.min(i * packs));
        if 0 < i && i < last {
            // Most rows need nothing but the unit row above.
            for (pack, ((state, slots), unit)) in
                states.iter_mut().zip(here).zip(&*before).enumerate()
            {
                panel_row.look_down(pack, group.layout.inner);
                let mut front = Front::<P>::new(token);
                (front.unit.upper, front.unit.rhs) =
                    (P::load(token, &unit[UPPER]), P::load(token, &unit[RHS]));
                front.growth = reals::<P>(token, &state[GROWTH]);
                front.advance::<true>(panel_row, pack, panel_row.row(pack), slots, None);
                set_reals::<P>(front.growth, &mut state[GROWTH]);
            }
            continue;
        }
        for (pack, (state, slots)) in states.iter_mut().zip(here).enumerate() {
            panel_row.look_down(pack, group.layout.inner);
            let (mut front, row) = (Front::<P>::new(token), panel_row.row(pack));
            if let Some(unit) = before.get(pack) {
                (front.unit.upper, front.unit.rhs) =
                    (P::load(token, &unit[UPPER]), P::load(token, &unit[RHS]));
            } else {
                front.unit.rhs = P::from_items(token, &supports.left[panel_row.start(pack)..]);
            }
            if i < last {
                front.growth = reals::<P>(token, &state[GROWTH]);
                front.advance::<true>(panel_row, pack, row, slots, None);
                set_reals::<P>(front.growth, &mut state[GROWTH]);
            } else if let Some(right) = supports.right {
                P::from_items(token, &right[panel_row.start(pack)..]).store(&mut slots[RHS]);
            } else {
                let joint = steps::down(-row.lower, front.unit, row);
                let block = Block { joint, top: front.top, entry: row.diag };
                let (support, loss) = lone_support(panel_row, pack, block, false);
                support.store(&mut slots[RHS]);
                set_reals::<P>(loss, &mut state[CANCELLATION]);
            }
        }
    }
}

/// Stores the unknowns of a `pack` in their row `x`, and asks for the row that is `pitch` items back.
#[inline(always)]
fn put<P: Lanes>(
    token: P::Token,
    value: P,
    state: &mut [P::Slot; STATE],
    x: &mut [P::Item],
    pack: usize,
    pitch: usize,
) {
    let start = (pack * P::COUNT).min(x.len() - P::COUNT);
    P::prefetch(token, x.as_ptr().wrapping_add(start).wrapping_sub(pitch), 1);
    value.to_items(&mut x[start..]);
    set_reals::<P>(reals::<P>(token, &state[SOLUTION]) + value.size(), &mut state[SOLUTION]);
}

/// SS, and unless the growth is `bounded`, the residual of each row as soon as the row before it is solved.
#[inline(always)]
fn up<P: Lanes>(
    token: P::Token,
    group: &Group<'_, P::Item>,
    supports: Supports<'_, P::Item>,
    states: &mut [[P::Slot; STATE]],
    Units { rows: units, .. }: &mut Units<'_, P>,
    bounded: bool,
    x: &mut dyn Panel<P::Item>,
) {
    let (last, packs) = (group.layout.rows - 1, states.len());
    let unmeasured = if bounded { last } else { 0 };
    for i in (0..unmeasured).rev() {
        let ((here, after), x) = (units[i * packs..].split_at_mut(packs), x.row(i));
        for (pack, ((state, slots), after)) in states.iter_mut().zip(here).zip(&*after).enumerate()
        {
            let value = solve_unit(token, slots, None, P::load(token, &after[RHS]));
            value.store(&mut slots[RHS]);
            put(token, value, state, x, pack, group.layout.inner);
        }
    }
    // The last row's residual needs the first unknown, so it comes last.
    for i in (unmeasured..last).rev().chain([last]) {
        if i + 1 == last {
            for pack in 0..packs {
                let support = P::load(token, &units[last * packs + pack][RHS]);
                let slots = &mut units[i * packs + pack];
                solve_unit(token, slots, None, support).store(&mut slots[RHS]);
            }
        }
        let (panel_row, x) = (PanelRow::<P>::new(token, group, i), x.row(i));
        let (before, after) =
            (if i > 0 { i - 1 } else { last } * packs, if i < last { i + 1 } else { 0 } * packs);
        for (pack, state) in states.iter_mut().enumerate() {
            let here = P::load(token, &units[i * packs + pack][RHS]);
            let previous = if i > 0 && i < last {
                let previous = solve_unit(token, &units[before + pack], None, here);
                previous.store(&mut units[before + pack][RHS]);
                previous
            } else {
                P::from_items(token, &supports.left[panel_row.start(pack)..])
            };
            put(token, here, state, x, pack, group.layout.inner);
            let (row, next) = (panel_row.row(pack), P::load(token, &units[after + pack][RHS]));
            let (sum, backward) =
                (reals::<P>(token, &state[RESIDUAL]), reals::<P>(token, &state[BACKWARD]));
            let Residuals { sum, backward } = Residuals { sum, backward }
                .merged(Residuals::of_row(token, row, [previous, here, next]));
            if i < last {
                set_reals::<P>(sum, &mut state[RESIDUAL]);
                set_reals::<P>(backward, &mut state[BACKWARD]);
            }
            set_reals::<P>(
                reals::<P>(token, &state[MATRIX]).larger(row.diag.largest_part()),
                &mut state[MATRIX],
            );
        }
    }
}
