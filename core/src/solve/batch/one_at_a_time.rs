//! The systems of a batch one at a time, through the ordinary solver.

use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Batch;
use crate::check::Path;
use crate::number::{Float, not_a_number};
use crate::solve::plan::Plan;
use crate::system::{Error, Layout, Storage, Tridiagonal, Workers};

/// The scratch for contiguous copies of a system and its solution.
pub(super) fn copies_len(layout: Layout) -> usize {
    if layout.inner > 1 && layout.outer > 0 { layout.rows.saturating_mul(5) } else { 0 }
}

/// A batch, and which paths its systems have taken.
pub(super) struct OneAtATime<'a, T> {
    plan: &'a Plan<T>,
    layout: Layout,
    batch: Batch<'a, T>,
    /// Two flags, since the smallest CPUs have no atomic maximum.
    pivoted: AtomicBool,
    normwise: AtomicBool,
}

impl<'a, T: Float> OneAtATime<'a, T> {
    pub fn new(plan: &'a Plan<T>, layout: Layout, batch: Batch<'a, T>) -> Self {
        Self { plan, layout, batch, pivoted: false.into(), normwise: false.into() }
    }

    /// The slowest path so far.
    pub fn path(self) -> Path {
        match (self.normwise.into_inner(), self.pivoted.into_inner()) {
            (true, _) => Path::Normwise,
            (_, true) => Path::Pivoted,
            _ => Path::Fast,
        }
    }

    /// Solves those of `systems`, which `x` holds, that are marked with NaN. Returns the first error.
    pub fn solve_marked(
        &self,
        workers: &impl Workers,
        systems: Range<usize>,
        x: &mut [T],
        scratch: &mut [T],
        mut on_failure: impl FnMut(usize, Error),
    ) -> Result<(), Error> {
        let Layout { rows, inner, .. } = self.layout;
        let (origin, mut outcome) = (self.layout.start(systems.start), Ok(()));
        for system in systems {
            let start = self.layout.start(system);
            let x = &mut x[start - origin..][..(rows - 1) * inner + 1];
            if x[0].finite() {
                continue;
            }
            match self.solve(workers, start, x, scratch) {
                Ok(Path::Fast) => {}
                Ok(Path::Pivoted) => self.pivoted.store(true, Relaxed),
                Ok(Path::Normwise) => self.normwise.store(true, Relaxed),
                Err(error) => {
                    x.iter_mut().step_by(inner).for_each(|x| *x = not_a_number());
                    on_failure(system, error);
                    outcome = outcome.and(Err(error));
                }
            }
        }
        outcome
    }

    /// Solves the system whose first row is at `start`.
    fn solve(
        &self,
        workers: &impl Workers,
        start: usize,
        x: &mut [T],
        scratch: &mut [T],
    ) -> Result<Path, Error> {
        let (copies, mut scratch) = scratch.split_at_mut(copies_len(self.layout));
        let copies = &mut copies.chunks_exact_mut(self.layout.rows);
        let rhs = self.contiguous(self.batch.rhs, start, copies.next());
        let matrix = match self.batch.matrices.0 {
            Storage::Shared { matrix, .. } => matrix,
            Storage::Each { diagonals, cyclic } => {
                let diagonals =
                    diagonals.map(|values| self.contiguous(values, start, copies.next()));
                Tridiagonal::open_or_cyclic(diagonals, cyclic)?
            }
        };
        let mut solve = |x: &mut [T]| match self.batch.factors {
            // Factors that were made with other options may want more scratch than this plan has.
            Some(factors) if scratch.len() < factors.layout().plan().scratch_len() => {
                factors.solve_pivoted(rhs, x, scratch)
            }
            Some(factors) => factors.solve_on(workers, rhs, x, &mut scratch),
            None => self.plan.solve_any(workers, &matrix, rhs, x, &mut scratch),
        };
        let Some(copy) = copies.next() else { return solve(x) };
        let path = solve(copy)?;
        x.iter_mut().step_by(self.layout.inner).zip(copy).for_each(|(x, copy)| *x = *copy);
        Ok(path)
    }

    /// One system's part of `values`, gathered into `copy` if there is one.
    fn contiguous<'b>(&self, values: &'b [T], start: usize, copy: Option<&'b mut [T]>) -> &'b [T] {
        let Some(copy) = copy else { return &values[start..][..self.layout.rows] };
        copy.iter_mut()
            .zip(values[start..].iter().step_by(self.layout.inner))
            .for_each(|(copy, value)| *copy = *value);
        copy
    }
}
