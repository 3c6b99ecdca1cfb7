//! The escalation on a system that is in memory.

use crate::check::{Candidate, ExactNorms, Neighbour, Norms, Path, ZeroSums, escalate};
use crate::number::Float;
use crate::pivoting::eliminate;
use crate::pivoting::resumable::ResumableLu;
use crate::system::{Equations, Error, Magnitudes, Scaled, Scaling};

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

/// A whole system with its answer. Nothing here is on the fast path, so one copy serves all sources.
pub(crate) struct InMemory<'a, T> {
    pub system: &'a dyn Equations<T>,
    pub x: &'a mut [T],
    pub scratch: &'a mut dyn Scratch<T>,
}

impl<T: Float> InMemory<'_, T> {
    /// The verdict on an answer with these `norms`, and the escalation if it takes one.
    #[inline(never)]
    pub fn conclude(mut self, norms: Norms<T::Real>) -> Result<Path, Error> {
        escalate(&mut self, norms)
    }
}

impl<T: Float> Candidate<T> for InMemory<'_, T> {
    type Error = Error;

    fn is_numerical(_: &Error) -> bool {
        true
    }

    fn rows(&self) -> usize {
        self.system.rows()
    }

    fn magnitudes(&mut self) -> Result<Magnitudes<T::Real>, Error> {
        Magnitudes::of(self.system)
    }

    fn check(&mut self) -> Result<(), Error> {
        let (system, x, rows) = (self.system, &*self.x, self.x.len());
        // Sums without scaling take a fraction of the time, and usually suffice.
        if Norms::of(system, x).are_accurate::<T>(rows) {
            return ZeroSums::of(system).check(rows);
        }
        let beside = [(x[rows - 1], system.row(rows - 1).upper), (x[0], system.row(0).lower)]
            .map(|(x, entry)| Neighbour { x: if system.cyclic() { x } else { T::zero() }, entry });
        ExactNorms::of(system, 0, x, beside)?.check::<T>(rows)
    }

    fn check_regular(&mut self, scaling: Scaling) -> Result<(), Error> {
        let lu = ResumableLu::new(self.system, scaling);
        lu.forward(0..self.rows(), &mut lu.start())?;
        ZeroSums::of(self.system).check(self.rows())
    }

    fn solve_pivoted(&mut self, scaling: Scaling) -> Result<(), Error> {
        let scratch = self.scratch.lend(self.x.len().saturating_mul(3));
        if let Some(slices) = self.system.slices().filter(|_| scaling == Scaling::NONE) {
            return eliminate::solve(&slices, self.x, scratch);
        }
        let scaled = Scaled::new(self.system, scaling);
        eliminate::solve(&scaled, self.x, scratch)?;
        self.x.iter_mut().for_each(|x| *x = scaled.undo.times(*x));
        Ok(())
    }
}
