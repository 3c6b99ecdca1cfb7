//! The last resort on ranks: one elimination, which they carry out in turns.
//!
//! That is as slow as one process. No row leaves its rank, unless the system is cyclic: that is
//! eliminated from both ends, so each rank first fetches about as many rows as it has.

use std::ops::Range;

use nshape_core::internal::escalation::{
    Ascent, FRONT_LEN, LU_SCRATCH, Pivots, ResumableLu, Scaling, TAIL_LEN, rows_at,
};
use nshape_core::internal::rows::{Equations, Row};
use nshape_core::internal::slabs::{Placed, SlabRows, SlabSet};
use nshape_core::{Error, Float};

use crate::{Direction, Distribution};

/// The positions that a rank eliminates again at a time on the way back.
const SEGMENT: usize = 1 << 12;

/// This rank's part in an elimination.
pub(crate) struct Turns<'a, T> {
    pub distribution: &'a Distribution,
    pub cyclic: bool,
    pub own: Placed<&'a dyn Equations<T>>,
    pub pivots: Pivots,
    pub scaling: Scaling,
}

impl<T: Float> Turns<'_, T> {
    /// Refuses a matrix for which there is no pivot.
    pub fn check_pivots(&self) -> Result<(), Error> {
        self.eliminate(None)
    }

    /// Solves into this rank's slab `x` of the solution.
    pub fn solve(&self, x: &mut [T]) -> Result<(), Error> {
        let distribution = self.distribution;
        let mut unknowns = distribution.ranks().zeros(self.positions(distribution.own()).len())?;
        self.eliminate(Some(&mut unknowns))?;
        let mut unknowns = &unknowns[..];
        for run in 0..2 {
            let held = |own| self.runs(self.positions(own))[run].clone();
            let values = unknowns.split_off(..held(distribution.own()).len()).expect("two runs");
            distribution.redistribute(values, held, |own| own, x);
        }
        Ok(())
    }

    fn runs(&self, positions: Range<usize>) -> [Range<usize>; 2] {
        rows_at(positions, self.distribution.total(), self.cyclic)
    }

    /// The positions that the holder of `rows` eliminates. In a system that is not cyclic, those are
    /// the ones that read its rows.
    fn positions(&self, rows: Range<usize>) -> Range<usize> {
        if self.cyclic || rows.is_empty() {
            return rows;
        }
        rows.start.saturating_sub(1)..rows.end - usize::from(rows.end < self.distribution.total())
    }

    /// Goes back too, if there is room for the `unknowns` at this rank's positions.
    fn eliminate(&self, unknowns: Option<&mut [T]>) -> Result<(), Error> {
        let (distribution, rows, cyclic) =
            (self.distribution, self.distribution.total(), self.cyclic);
        if !cyclic {
            let whole = SlabSet { slabs: std::slice::from_ref(&self.own), rows, cyclic };
            return self.take_turns(&ResumableLu::new(&whole, self.pivots, self.scaling), unknowns);
        }
        let read = |own: Range<usize>| self.runs(own.start..own.end + 2);
        let (runs, len) = (read(distribution.own()), distribution.own().len());
        let mut room = distribution.ranks().zeros(len + 4 * (runs[0].len() + runs[1].len()))?;
        let (sent, mut room) = room.split_at_mut(len);
        let slabs = [0, 1].map(|run| {
            let columns = Row::from_array([0, 1, 2, 3]).map(|column| {
                (0..)
                    .zip(&mut *sent)
                    .for_each(|(i, sent)| *sent = self.own.rows.row(i).to_array()[column]);
                let fetched = room.split_off_mut(..runs[run].len()).expect("there is room");
                distribution.redistribute(sent, |own| own, |own| read(own)[run].clone(), fetched);
                &*fetched
            });
            Placed { first: runs[run].start, rows: SlabRows { columns, coupled: [true; 2] } }
        });
        let whole = SlabSet { slabs: &slabs, rows, cyclic };
        self.take_turns(&ResumableLu::new(&whole, self.pivots, self.scaling), unknowns)
    }

    fn take_turns(
        &self,
        lu: &ResumableLu<'_, T, impl Equations<T>>,
        unknowns: Option<&mut [T]>,
    ) -> Result<(), Error> {
        let (distribution, positions) =
            (self.distribution, self.positions(self.distribution.own()));
        let segment = |start: usize| start..positions.end.min(start + SEGMENT);
        let (mut fronts, mut outcome) = (Vec::new(), Ok(()));
        distribution.in_turns(Direction::Forward, &mut [T::zero(); FRONT_LEN], |front| {
            if distribution.own().start == 0 {
                *front = lu.start();
            }
            outcome = positions.clone().step_by(SEGMENT).try_for_each(|start| {
                fronts.push((start, *front));
                lu.forward(segment(start), front)
            });
        });
        distribution.ranks().agree(outcome)?;
        let Some(unknowns) = unknowns else { return Ok(()) };

        let all = self.runs(positions.clone());
        let mut scratch = distribution.ranks().zeros((LU_SCRATCH + 1) * SEGMENT)?;
        let (found, scratch) = scratch.split_at_mut(SEGMENT);
        distribution.in_turns(Direction::Backward, &mut [T::zero(); TAIL_LEN], |tail| {
            outcome = fronts.into_iter().rev().try_for_each(|(start, front)| {
                lu.back(segment(start), front, Ascent { tail, scratch }, found)?;
                let [from_start, from_end] = self.runs(segment(start));
                let (first, second) = found[..segment(start).len()].split_at(from_start.len());
                unknowns[from_start.start - all[0].start..][..first.len()].copy_from_slice(first);
                unknowns[all[0].len() + from_end.start - all[1].start..][..second.len()]
                    .copy_from_slice(second);
                Ok(())
            });
        });
        distribution.ranks().agree(outcome)
    }
}
