//! The escalation on a system that is in memory.

use super::attempt::Route;
use super::plan::Plan;
use crate::check::{
    Candidate, ExactNorms, Method, Neighbour, Norms, Path, Pivots, Promise, Score, ZeroSums,
    escalate,
};
use crate::number::{Float, Simd};
use crate::pivoting::correct::correct;
use crate::pivoting::joints::{self, Boundary};
use crate::pivoting::resumable::ResumableLu;
use crate::pivoting::{blocks, eliminate};
use crate::sweep::measure::measure;
use crate::sweep::two_pass::Level;
use crate::system::{Entries, Equations, Error, Magnitudes, Scaling, System, Workers};

/// Scratch, which may be able to grow.
pub trait Scratch<T> {
    /// The scratch, with at least `wanted` elements if it can get them. More only saves time.
    fn lend(&mut self, wanted: usize) -> &mut [T];
}

impl<T> Scratch<T> for &mut [T] {
    #[inline(always)]
    fn lend(&mut self, _: usize) -> &mut [T] {
        self
    }
}

/// The methods that take a partition, on whichever the holder of a system has.
pub(crate) trait Partitioned<T: Float> {
    /// The scratch that they need.
    fn scratch_len(&self) -> usize;

    /// The instruction set, if they run on lanes.
    fn simd(&self) -> Option<Simd> {
        None
    }

    /// [`Method::Unpivoted`].
    fn unpivoted(&self, system: &System<'_, T>, x: &mut [T], scratch: &mut [T]) -> Norms<T::Real>;

    /// [`Method::Blocks`] on lanes, if the partition has them.
    fn by_blocks(&self, _: &System<'_, T>, _: &mut [T], _: &mut [T]) -> Option<Norms<T::Real>> {
        None
    }
}

/// A plan with its workers.
pub(crate) struct OnWorkers<'a, T, W>(pub &'a Plan<T>, pub &'a W);

impl<T: Float, W: Workers> Partitioned<T> for OnWorkers<'_, T, W> {
    fn scratch_len(&self) -> usize {
        self.0.scratch_len()
    }

    fn simd(&self) -> Option<Simd> {
        self.0.options.lanes()
    }

    fn unpivoted(&self, system: &System<'_, T>, x: &mut [T], scratch: &mut [T]) -> Norms<T::Real> {
        self.0.attempt_stored(self.1, Route::Thorough, system, x, scratch)
    }

    fn by_blocks(
        &self,
        system: &System<'_, T>,
        x: &mut [T],
        scratch: &mut [T],
    ) -> Option<Norms<T::Real>> {
        let (Self(plan, workers), level) = (self, self.0.pivoted_level()?);
        let boundary = if system.cyclic() { Boundary::Cyclic } else { Boundary::Open };
        let (mut context, shared) =
            plan.context(*workers, plan.dropping(plan.options.promise()), scratch);
        Some(blocks::solve(&mut context, level, system, boundary, x, shared))
    }
}

impl<T: Float> Plan<T> {
    /// The tiles in which it pivots by blocks, if it does.
    #[inline(always)]
    pub(crate) fn pivoted_level(&self) -> Option<Level> {
        if const { T::LANES == 1 } { None } else { blocks::level::<T>(*self.levels.first()?) }
    }
}

/// A whole system with its answer. Nothing here is on the fast path, so one copy serves all sources.
pub(crate) struct InMemory<'a, T: Float> {
    system: &'a dyn Equations<T>,
    x: &'a mut [T],
    scratch: &'a mut dyn Scratch<T>,
    partitioned: Option<&'a dyn Partitioned<T>>,
    /// Whether the matrix has been found regular before.
    is_regular: bool,
}

impl<'a, T: Float> InMemory<'a, T> {
    /// One that can only be solved again on one lane.
    pub fn new(
        system: &'a dyn Equations<T>,
        x: &'a mut [T],
        scratch: &'a mut dyn Scratch<T>,
    ) -> Self {
        Self { system, x, scratch, partitioned: None, is_regular: false }
    }

    fn measure(&self) -> Norms<T::Real> {
        match self.system.stored() {
            Some(system) => measure(self.simd(), &system, self.x, &mut []),
            None => Norms::of(self.system, self.x),
        }
    }

    fn simd(&self) -> Option<Simd> {
        self.partitioned.and_then(Partitioned::simd)
    }

    pub fn known_regular(self) -> Self {
        Self { is_regular: true, ..self }
    }

    /// The verdict on an answer with these `norms`, and the escalation if it takes one.
    #[inline(never)]
    pub fn conclude(mut self, norms: Norms<T::Real>, promise: Promise) -> Result<Path, Error> {
        escalate(&mut self, norms, promise)
    }

    /// [`conclude`](Self::conclude) for a stored system that has a partition.
    pub fn conclude_with(
        self,
        partitioned: &dyn Partitioned<T>,
        norms: Norms<T::Real>,
        promise: Promise,
    ) -> Result<Path, Error> {
        let Self { system, x, scratch, is_regular, .. } = self;
        InMemory { system, x, scratch, partitioned: Some(partitioned), is_regular }
            .conclude(norms, promise)
    }
}

impl<T: Float> Candidate<T> for InMemory<'_, T> {
    type Error = Error;

    fn cause(error: &Error) -> Option<Error> {
        Some(*error)
    }

    fn rows(&self) -> usize {
        self.system.rows()
    }

    fn is_cyclic(&self) -> bool {
        self.system.cyclic()
    }

    fn has_slabs(&self) -> bool {
        false
    }

    fn magnitudes(&mut self) -> Result<Magnitudes<T::Real>, Error> {
        Magnitudes::of(self.system)
    }

    fn score(&mut self) -> Result<Score<T::Real>, Error> {
        let (system, x, rows) = (self.system, &*self.x, self.x.len());
        // Sums without scaling take a fraction of the time, and usually suffice.
        let norms = self.measure();
        if norms.are_accurate::<T>(rows) && Promise::Componentwise.admits(norms.backward) {
            return Ok(Score { norm: ZeroSums::of(system).check(rows), backward: norms.backward });
        }
        let beside = [(x[rows - 1], system.row(rows - 1).upper), (x[0], system.row(0).lower)]
            .map(|(x, entry)| Neighbour { x: if system.cyclic() { x } else { T::zero() }, entry });
        Ok(ExactNorms::of(system, 0, x, beside)?.score(rows))
    }

    fn check_regular(&mut self, pivots: Pivots, scaling: Scaling) -> Result<(), Error> {
        if self.is_regular {
            return Ok(());
        }
        let lu = ResumableLu::new(self.system, pivots, scaling);
        lu.forward(0..self.rows(), &mut lu.start())?;
        ZeroSums::of(self.system).check(self.rows())
    }

    fn solve(&mut self, method: Method) -> Result<Option<Norms<T::Real>>, Error> {
        let (system, x) = (self.system, &mut *self.x);
        let Method::Serial(pivots, scaling) = method else {
            let (stored, scratch) = (system.stored().zip(self.partitioned), self.scratch.lend(0));
            let norms = stored.and_then(|(system, partitioned)| match method {
                Method::Unpivoted => Some(partitioned.unpivoted(&system, x, scratch)),
                _ => partitioned.by_blocks(&system, x, scratch),
            });
            // On one lane, blocks have nothing over the last resort unless the system is cyclic.
            let is_ring = method == Method::Blocks && system.cyclic();
            let ring = || {
                let cancellation = is_ring.then(|| joints::solve_ring(system, x, scratch))??;
                Some(Norms { cancellation, ..Norms::of(system, x) })
            };
            return Ok(Some(norms.or_else(ring).unwrap_or_else(Norms::failed)));
        };
        let scratch = self.scratch.lend(x.len().saturating_mul(3));
        match system.slices() {
            Some(slices) => eliminate::solve(&slices, pivots, scaling, x, scratch),
            None => eliminate::solve(system, pivots, scaling, x, scratch),
        }
        .map(|()| None)
    }

    fn refine(&mut self, method: Method) -> Result<bool, Error> {
        if let Method::Serial(pivots, scaling) = method {
            return correct(self.system, pivots, scaling, self.x, self.scratch.lend(0));
        }
        let (Some(system), rows) = (self.system.stored(), self.x.len()) else { return Ok(false) };
        let own = self.partitioned.map_or(eliminate::scratch_len(rows), Partitioned::scratch_len);
        let simd = self.simd();
        // Asking for more than the least keeps room for as many workers as before.
        let scratch = self.scratch.lend(rows.saturating_mul(3).saturating_add(own));
        if scratch.len() - own < 2 * rows {
            return Ok(false);
        }
        let (residual, rest) = scratch.split_at_mut(rows);
        let (correction, mut scratch) = rest.split_at_mut(rows);
        measure(simd, &system, self.x, residual);
        let system = &System { rhs: Entries::Slice(residual), ..system };
        let mut inner = InMemory { system, x: correction, scratch: &mut scratch, ..*self };
        if inner.solve(method)?.is_some_and(|norms| norms.has_failed()) {
            return Ok(false);
        }
        self.x.iter_mut().zip(correction).for_each(|(x, correction)| *x = *x + *correction);
        Ok(true)
    }
}
