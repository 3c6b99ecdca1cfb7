//! The escalation on a system whose rows are shared among ranks.
//!
//! The ranks pivot one after another, which is as slow as one process. No row leaves its rank,
//! unless the system is cyclic: that is eliminated from both ends, so each rank first fetches about
//! as many rows as it has.

use std::ops::Range;

use nshape_core::internal::errors::out_of_memory;
use nshape_core::internal::escalation::{
    Candidate, ExactNorms, FRONT_LEN, LU_SCRATCH, Magnitudes, Neighbour, ResumableLu, Scaling,
    TAIL_LEN, rows_at,
};
use nshape_core::internal::rows::{Equations, Row};
use nshape_core::internal::slabs::{Placed, SlabRows, SlabSet};
use nshape_core::{Error, Float};

use crate::{Direction, Distribution};

/// The positions that a rank eliminates again at a time on the way back.
const SEGMENT: usize = 1 << 12;

/// This rank's slab of a finite system, and of its answer.
pub(crate) struct OnRanks<'a, T: Float, S> {
    distribution: &'a Distribution,
    cyclic: bool,
    own: [Placed<S>; 1],
    x: &'a mut [T],
    magnitudes: Magnitudes<T::Real>,
}

impl<'a, T: Float, S: Equations<T>> OnRanks<'a, T, S> {
    /// Refuses NaN and infinity, before any rank waits for its turn.
    pub fn new(
        distribution: &'a Distribution,
        cyclic: bool,
        rows: S,
        x: &'a mut [T],
    ) -> Result<Self, Error> {
        let own = distribution.agree(Magnitudes::of(&rows))?;
        let larger =
            |a: [T::Real; 2], b: [T::Real; 2]| [0, 1].map(|k| num_traits::Float::max(a[k], b[k]));
        let [matrix, rhs] = distribution.ranks().combine([own.matrix, own.rhs], larger);
        let (own, magnitudes) =
            ([Placed { first: distribution.own().start, rows }], Magnitudes { matrix, rhs });
        Ok(Self { distribution, cyclic, own, x, magnitudes })
    }

    fn exact_norms(&self) -> Result<ExactNorms, Error> {
        let (ranks, [Placed { first, rows }], x) = (self.distribution.ranks(), &self.own, &*self.x);
        let [before, after] = self.distribution.neighbours(self.cyclic);
        let mut beside = [[T::zero(); 2]; 2];
        if let Some(last) = x.len().checked_sub(1) {
            let (down, up) = ([x[last], rows.row(last).upper], [x[0], rows.row(0).lower]);
            for (side, (to, from, sent)) in
                beside.iter_mut().zip([(after, before, down), (before, after, up)])
            {
                let out = to.map(|to| (to, &sent[..]));
                ranks.trade(
                    Vec::from_iter(out),
                    Vec::from_iter(from.map(|from| (from, &mut side[..]))),
                );
            }
        }
        let own = ExactNorms::of(rows, *first, x, beside.map(|[x, entry]| Neighbour { x, entry }));
        let merge = |a, b| ExactNorms::from_array(a).merged(ExactNorms::from_array(b)).to_array();
        Ok(ExactNorms::from_array(ranks.combine(ranks.agree(own)?.to_array(), merge)))
    }

    /// The positions that the holder of `rows` eliminates. In a system that is not cyclic, those are
    /// the ones that read its rows.
    fn positions(&self, rows: Range<usize>) -> Range<usize> {
        if self.cyclic || rows.is_empty() {
            return rows;
        }
        rows.start.saturating_sub(1)..rows.end - usize::from(rows.end < self.rows())
    }

    /// Eliminates, and if there is room for the `unknowns` at this rank's positions, finds them.
    fn eliminate(&self, scaling: Scaling, unknowns: Option<&mut [T]>) -> Result<(), Error> {
        let (distribution, rows, cyclic) = (self.distribution, self.rows(), self.cyclic);
        if !cyclic {
            let whole = SlabSet { slabs: &self.own, rows, cyclic };
            return self.take_turns(&ResumableLu::new(&whole, scaling), unknowns);
        }
        let read = |own: Range<usize>| rows_at(own.start..own.end + 2, rows, cyclic);
        let (runs, len) = (read(distribution.own()), self.x.len());
        let mut room = self.zeros(len + 4 * (runs[0].len() + runs[1].len()))?;
        let (sent, mut room) = room.split_at_mut(len);
        let slabs = [0, 1].map(|run| {
            let columns = Row::from_array([0, 1, 2, 3]).map(|column| {
                sent.iter_mut()
                    .enumerate()
                    .for_each(|(i, sent)| *sent = self.own[0].rows.row(i).to_array()[column]);
                let fetched = room.split_off_mut(..runs[run].len()).expect("there is room");
                distribution.redistribute(sent, |own| own, |own| read(own)[run].clone(), fetched);
                &*fetched
            });
            Placed { first: runs[run].start, rows: SlabRows { columns, coupled: [true; 2] } }
        });
        self.take_turns(
            &ResumableLu::new(&SlabSet { slabs: &slabs, rows, cyclic }, scaling),
            unknowns,
        )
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

        let runs = |positions| rows_at(positions, self.rows(), self.cyclic);
        let (all, mut scratch) = (runs(positions.clone()), self.zeros((LU_SCRATCH + 1) * SEGMENT)?);
        let (found, scratch) = scratch.split_at_mut(SEGMENT);
        distribution.in_turns(Direction::Backward, &mut [T::zero(); TAIL_LEN], |tail| {
            outcome = fronts.into_iter().rev().try_for_each(|(start, front)| {
                lu.back(segment(start), front, tail, scratch, found)?;
                let [from_start, from_end] = runs(segment(start));
                let (first, second) = found[..segment(start).len()].split_at(from_start.len());
                unknowns[from_start.start - all[0].start..][..first.len()].copy_from_slice(first);
                unknowns[all[0].len() + from_end.start - all[1].start..][..second.len()]
                    .copy_from_slice(second);
                Ok(())
            });
        });
        distribution.ranks().agree(outcome)
    }

    fn zeros(&self, len: usize) -> Result<Vec<T>, Error> {
        self.distribution
            .ranks()
            .agree(bytemuck::try_zeroed_vec(len).map_err(|()| out_of_memory::<T>(len)))
    }
}

impl<T: Float, S: Equations<T>> Candidate<T> for OnRanks<'_, T, S> {
    type Error = Error;

    fn is_numerical(error: &Error) -> bool {
        error.row().is_some()
    }

    fn rows(&self) -> usize {
        self.distribution.total()
    }

    fn magnitudes(&mut self) -> Result<Magnitudes<T::Real>, Error> {
        Ok(self.magnitudes)
    }

    fn check(&mut self) -> Result<(), Error> {
        self.exact_norms()?.check::<T>(self.rows())
    }

    fn check_regular(&mut self, scaling: Scaling) -> Result<(), Error> {
        self.eliminate(scaling, None)?;
        self.exact_norms()?.zero_sums.check(self.rows())
    }

    fn solve_pivoted(&mut self, scaling: Scaling) -> Result<(), Error> {
        let mut unknowns = self.zeros(self.positions(self.distribution.own()).len())?;
        self.eliminate(scaling, Some(&mut unknowns))?;
        let (x, mut unknowns) = (std::mem::take(&mut self.x), &unknowns[..]);
        for run in 0..2 {
            let held = |own| rows_at(self.positions(own), self.rows(), self.cyclic)[run].clone();
            let values =
                unknowns.split_off(..held(self.distribution.own()).len()).expect("two runs");
            self.distribution.redistribute(values, held, |own| own, x);
        }
        self.x = x;
        Ok(())
    }
}
