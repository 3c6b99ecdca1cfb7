//! Evenly spaced systems, one in each lane, from their operands to their solutions.

use core::ops::Range;

use bytemuck::cast_slice_mut;
use num_traits::{Float as _, Zero};

use super::across;
use super::along::{self, Lines, Matrices};
use super::measure::{self, CANCELLATION, SUMS, Solved, Subset, Verdict};
use super::operands::{Operands, Stager, as_plane, is_plane, plane};
use super::ring::{self, Step};
use super::shared::{Pivots, Prepared};
use super::stage::{self, Mover, Patch, SPARE_ROWS};
use super::sweeps::{self, Quotients, Target, Unknowns};
use super::systems::Coefficient;
use super::tiling::Tiling;
use super::walk::Source;
use crate::check::Promise;
use crate::check::growth::Watch;
use crate::number::Float;
use crate::sweep::tile::aligned;
use crate::system::{ElementsMut, Memory};

/// The scratch of the panels, and how they are solved.
pub(crate) struct Panel<'a, M: Float, T: Float> {
    tiling: &'a Tiling,
    promise: Promise,
    pivots: Pivots<'a, M>,
    stager: Stager<'a, M>,
    /// The slots of each [`Column`].
    columns: [&'a mut [T]; 3],
    quotients: &'a mut [M],
    sums: &'a mut [T::Real],
    /// A strip of right-hand sides.
    staged_rhs: &'a mut [T],
    /// The right-hand sides of a ring's joint line.
    joint_rhs: &'a mut [T],
    /// The lanes for which a shared matrix's [`Column::Border`] has been solved.
    border_lanes: usize,
    /// Whether the bound on growth proved the last panel, and so is likely to prove the next.
    was_proved: bool,
    unsolved: Subset,
}

/// The right-hand sides that a panel solves for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Given,
    Residual,
    /// The last unknown's column of a ring.
    Border,
}

impl<'a, M: Coefficient<T>, T: Float> Panel<'a, M, T> {
    pub fn new(
        tiling: &'a Tiling,
        promise: Promise,
        prepared: &Prepared<'a, M>,
        room: &'a mut [T],
    ) -> Self {
        let mut room = aligned(room);
        let mut take = |len: usize| room.split_off_mut(..len).expect("the scratch was checked");
        let spare = cast_slice_mut(take(SPARE_ROWS * T::LANES));
        let [given, quotients, diagonals, modifiers, sums, staged_rhs, residual, border, joint_rhs] =
            tiling.parts().map(|rows| take(rows * tiling.width));
        let [diagonals, modifiers] = [diagonals, modifiers].map(cast_slice_mut);
        let mover = Mover { simd: tiling.simd, spare };
        Self {
            tiling,
            promise,
            pivots: prepared.pivots,
            stager: Stager { tiling, mover, diagonals, modifiers },
            columns: [given, residual, border],
            quotients: cast_slice_mut(quotients),
            sums: cast_slice_mut(sums),
            staged_rhs,
            joint_rhs,
            border_lanes: 0,
            was_proved: true,
            unsolved: Subset::EMPTY,
        }
    }

    /// Solves a panel, and returns the systems whose answers do not prove the promise, if there are any. In
    /// place, those keep their right-hand sides.
    #[inline(never)]
    pub fn solve(
        &mut self,
        operands: &Operands<'_, M, T>,
        x: &mut dyn ElementsMut<T>,
    ) -> Option<&Subset> {
        let (&Tiling { rows, cyclic, .. }, systems) = (self.tiling, operands.count);
        let pitch = systems.next_multiple_of(T::LANES);
        self.stager.start(operands);
        if self.was_proved
            && self.solve_across(operands, x).or_else(|| self.solve_along(operands, x)).is_some()
        {
            return None;
        }
        if cyclic && !(self.tiling.is_shared && self.border_lanes == pitch) {
            self.solve_border(operands, x);
            self.border_lanes = pitch;
        }
        let watch = self.down(operands, Column::Given, x);
        let is_bounded = !cyclic && watch.is_bounded(rows);
        let is_stored = is_bounded && operands.rhs.is_some() && is_plane::<T>(operands.x, systems);
        let keeps_y = !is_stored || !watch.covers_any_size();
        self.up(operands, Column::Given, x, is_stored.then_some(keeps_y));

        let is_proved = is_bounded && self.is_in_range(&watch, pitch);
        self.was_proved = is_proved;
        if !is_proved && !keeps_y {
            let (source, y) = (
                Source { memory: Memory::Lent(&*x), place: operands.x },
                &mut self.columns[Column::Given as usize],
            );
            stage::load(
                &mut self.stager.mover,
                source,
                Patch { rows: 0..rows, systems },
                &mut y[pitch..],
            );
        }
        let mut verdict = if is_proved { Verdict::Solved } else { self.judge(operands, x) };
        if !is_bounded && verdict == Verdict::Refinable {
            self.down(operands, Column::Residual, x);
            self.up(operands, Column::Residual, x, None);
            let [given, correction, _] = &mut self.columns;
            given[pitch..]
                .iter_mut()
                .zip(&correction[pitch..][..rows * pitch])
                .for_each(|(x, it)| *x = *x + *it);
            verdict = self.judge(operands, x);
        }
        if verdict != Verdict::Solved && operands.rhs.is_none() {
            self.restore(operands, x);
        }
        if !is_stored {
            let slots = &self.columns[Column::Given as usize][pitch..];
            stage::store(
                &mut self.stager.mover,
                slots,
                Patch { rows: 0..rows, systems },
                (x, operands.x),
            );
        }
        (verdict != Verdict::Solved).then_some(&self.unsolved)
    }

    /// Solves neighbouring systems of one matrix, unless that is in place. Gives `None` unless they are such
    /// systems and the bound on growth proves all the answers.
    fn solve_across(
        &self,
        operands: &Operands<'_, M, T>,
        x: &mut dyn ElementsMut<T>,
    ) -> Option<()> {
        let (Pivots::Shared(lu), Some(rhs), systems) = (&self.pivots, operands.rhs, operands.count)
        else {
            return None;
        };
        let suits = !self.tiling.cyclic && lu.swaps.is_none() && lu.watch.covers_any_size();
        let job = across::Job {
            lu,
            systems,
            rhs,
            x: (x, operands.x),
            looks_ahead: self.tiling.rows_ahead > 0,
        };
        let are_neighbours = rhs.place.lane == 1 && operands.x.lane == 1 && systems >= 4 * T::LANES;
        (suits && are_neighbours && across::solve(self.tiling.simd, job)).then_some(())
    }

    /// Solves contiguous systems in one pass. Gives `None`, with the right-hand sides as they were, unless
    /// they are such systems and the bound on growth proves all the answers.
    fn solve_along(
        &mut self,
        operands: &Operands<'_, M, T>,
        x: &mut dyn ElementsMut<T>,
    ) -> Option<()> {
        let (&Tiling { simd, rows, cyclic, .. }, systems) = (self.tiling, operands.count);
        let is_contiguous = operands.x.row == 1 && operands.x.is_dense(rows, systems);
        if cyclic || !is_contiguous || rows < T::LANES || !systems.is_multiple_of(T::LANES) {
            return None;
        }
        let matrices = match &self.pivots {
            Pivots::Shared(lu) => Matrices::Shared(Some(lu).filter(|lu| lu.swaps.is_none())?),
            _ => {
                let [lower, diag, upper] = operands.diagonals;
                let diagonals = [
                    Lines::new(lower, rows, systems)?,
                    Lines::new(diag, rows, systems)?,
                    Lines::new(upper, rows, systems)?,
                ];
                Matrices::Own(
                    diagonals,
                    operands.has_modifiers().then_some(&*self.stager.modifiers),
                )
            }
        };
        let rhs =
            if let Some(rhs) = operands.rhs { Some(Lines::new(rhs, rows, systems)?) } else { None };
        let ([y, kept, _], packs) = (&mut self.columns, systems / T::LANES);
        let job = along::Job {
            rows,
            packs,
            ahead: self.tiling.systems_ahead,
            matrices,
            rhs,
            x: (x, operands.x),
            kept,
            y,
            quotients: self.quotients,
        };
        let (watch, sizes) = along::solve(simd, job);
        let is_proved =
            watch.is_bounded(rows) && sizes.most.is_finite() && watch.covers(rows, || sizes);
        if !is_proved && rhs.is_none() {
            stage::store(
                &mut self.stager.mover,
                kept,
                Patch { rows: 0..rows, systems },
                (x, operands.x),
            );
        }
        is_proved.then_some(())
    }

    /// Eliminates one `column`. Any but the given one is in its slots already.
    fn down(
        &mut self,
        operands: &Operands<'_, M, T>,
        column: Column,
        x: &dyn ElementsMut<T>,
    ) -> Watch<M> {
        let (&Tiling { simd, cyclic, strip, .. }, rows) = (self.tiling, self.tiling.swept_rows());
        let (systems, packs) = (operands.count, operands.count.div_ceil(T::LANES));
        let (y, pitch) = (&mut *self.columns[column as usize], packs * T::LANES);
        let source = operands.rhs(self.tiling.rows, x);
        let is_swapping = matches!(self.pivots, Pivots::Shared(lu) if lu.swaps.is_some());
        let rhs = as_plane(self.tiling, source, systems)
            .filter(|_| column == Column::Given && !is_swapping);
        let load = |mover: &mut Mover<'_, T::Real>, rows: Range<usize>, slots: &mut [T]| {
            if column == Column::Given {
                stage::load(mover, source, Patch { rows, systems }, slots);
            }
        };
        y[..pitch].fill(T::zero());
        if cyclic {
            self.joint_rhs[..pitch].copy_from_slice(&y[(rows + 1) * pitch..][..pitch]);
            load(&mut self.stager.mover, rows..rows + 1, self.joint_rhs);
        }
        if let Pivots::Shared(lu) = &self.pivots {
            if rhs.is_none() {
                load(&mut self.stager.mover, 0..rows, &mut y[pitch..]);
            }
            let y = Unknowns { slots: y, rows, strip, packs };
            sweeps::down_shared(simd, lu, rhs, y);
            return lu.watch;
        }
        self.quotients[..pitch].fill(M::zero());
        let mut watch = Watch::new(());
        for rows in sweeps::strips(rows, strip) {
            if rhs.is_none() {
                load(&mut self.stager.mover, rows.clone(), &mut y[(rows.start + 1) * pitch..]);
            }
            let (strip, slots) =
                (self.stager.strip(operands, rows), (&mut *self.quotients, &mut *y));
            watch = watch.merged(sweeps::down_own(simd, &strip, rhs, slots));
        }
        watch
    }

    /// Finishes one `column` in its slots, or given whether it `keeps_y` there too, in `x`.
    fn up(
        &mut self,
        operands: &Operands<'_, M, T>,
        column: Column,
        x: &mut dyn ElementsMut<T>,
        keeps_y: Option<bool>,
    ) {
        let (&Tiling { simd, cyclic, strip, rows_ahead, .. }, rows) =
            (self.tiling, self.tiling.swept_rows());
        let quotients = match &self.pivots {
            Pivots::Shared(lu) => Quotients::Shared(lu),
            _ => Quotients::Own(self.quotients),
        };
        let y = Unknowns {
            slots: self.columns[column as usize],
            rows,
            strip,
            packs: operands.count.div_ceil(T::LANES),
        };
        let target = keeps_y.map(|keeps_y| Target {
            x,
            place: operands.x,
            ahead: -rows_ahead * operands.x.row,
            keeps_y,
        });
        sweeps::up(simd, quotients, y, target);
        if cyclic && column != Column::Border {
            let [given, residual, z] = &mut self.columns;
            let y = if column == Column::Given { given } else { residual };
            let step = Step::Joint { z, rhs: self.joint_rhs, y, sums: self.sums };
            ring::take(simd, &self.stager.strip(operands, rows..rows + 1), step);
        }
    }

    fn solve_border(&mut self, operands: &Operands<'_, M, T>, x: &mut dyn ElementsMut<T>) {
        let z = &mut *self.columns[Column::Border as usize];
        z.fill(T::zero());
        for i in [0, self.tiling.swept_rows() - 1] {
            ring::take(
                self.tiling.simd,
                &self.stager.strip(operands, i..i + 1),
                Step::Column { z },
            );
        }
        self.down(operands, Column::Border, x);
        self.up(operands, Column::Border, x, None);
    }

    /// Whether the solutions neither overflowed nor came so near to underflow that the bound on the
    /// rounding errors fails.
    fn is_in_range(&self, watch: &Watch<M>, pitch: usize) -> bool {
        let (Tiling { simd, rows, .. }, y) =
            (*self.tiling, &self.columns[Column::Given as usize][pitch..]);
        measure::are_finite(simd, &y[..pitch])
            && watch.covers(rows, || measure::sizes(simd, &y[..rows * pitch], pitch / T::LANES))
    }

    /// Measures every row, and leaves the residuals in their slots.
    fn judge(&mut self, operands: &Operands<'_, M, T>, x: &dyn ElementsMut<T>) -> Verdict {
        let (&Tiling { simd, rows, cyclic, is_shared, .. }, systems) =
            (self.tiling, operands.count);
        let source = operands.rhs(rows, x);
        // A ring keeps the cancellation in its joint line.
        let cleared = T::LANES * if cyclic { CANCELLATION } else { SUMS };
        for sums in self.sums.chunks_exact_mut(SUMS * T::LANES).take(systems.div_ceil(T::LANES)) {
            sums[..cleared].fill(T::Real::zero());
        }
        for strip in sweeps::strips(rows, self.tiling.strip) {
            let (patch, [y, residuals, _]) =
                (Patch { rows: strip.clone(), systems }, &mut self.columns);
            let rhs = plane((self.tiling, &mut self.stager.mover), source, patch, self.staged_rhs);
            let quotients = (!is_shared).then_some(&*self.quotients);
            let solved = Solved { rows, cyclic, y, quotients, residuals, sums: self.sums };
            measure::measure(simd, &self.stager.strip(operands, strip), &rhs, solved);
        }
        measure::judge::<T>(simd, self.sums, (rows, systems), self.promise, &mut self.unsolved)
    }

    /// Puts the right-hand sides of the unsolved systems in place of their solutions.
    #[cold]
    fn restore(&mut self, operands: &Operands<'_, M, T>, x: &dyn ElementsMut<T>) {
        let (rows, systems) = (self.tiling.rows, operands.count);
        let ([y, rhs, _], pitch) = (&mut self.columns, systems.next_multiple_of(T::LANES));
        stage::load(
            &mut self.stager.mover,
            operands.rhs(rows, x),
            Patch { rows: 0..rows, systems },
            rhs,
        );
        // A slot has the real parts of its lanes, and then any imaginary ones.
        let (y, rhs, parts) =
            (T::as_reals(&mut y[pitch..]), T::as_reals(rhs), 1 + usize::from(T::COMPLEX));
        for system in (0..systems).filter(|&system| self.unsolved.contains(system)) {
            for slot in (system / T::LANES * T::LANES..rows * pitch).step_by(pitch) {
                for at in (0..parts).map(|part| parts * slot + part * T::LANES + system % T::LANES)
                {
                    y[at] = rhs[at];
                }
            }
        }
    }
}
