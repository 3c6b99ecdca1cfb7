//! The systems of a batch one at a time, through the ordinary solver.

use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use num_traits::Float as _;

use super::layout::{Kind, Layout, Matrices};
use crate::error::Error;
use crate::scalar::Float;
use crate::solve::solve_planned;
use crate::workers::Workers;
use crate::{Factors, Path, Plan, Tridiagonal};

/// The scratch for contiguous copies of a system and its solution.
pub(super) fn copies_len(layout: Layout) -> usize {
    if layout.inner > 1 && layout.outer > 0 { layout.rows.saturating_mul(5) } else { 0 }
}

/// A batch, and whether any of its systems has been pivoted.
pub(super) struct Single<'a, T> {
    pub plan: &'a Plan<T>,
    pub layout: Layout,
    pub matrices: Matrices<'a, T>,
    pub factors: Option<&'a Factors<'a, T>>,
    pub rhs: &'a [T],
    pub pivoted: AtomicBool,
}

impl<T: Float> Single<'_, T> {
    /// Solves `systems`, which `x` holds, or only those that are `marked` with NaN.
    pub fn solve_each(
        &self,
        workers: &impl Workers,
        (systems, marked): (Range<usize>, bool),
        (x, scratch): (&mut [T], &mut [T]),
        mut on_failure: impl FnMut(usize, Error),
    ) {
        let Layout { rows, inner, .. } = self.layout;
        let origin = self.layout.start(systems.start);
        for system in systems {
            let start = self.layout.start(system);
            let x = &mut x[start - origin..][..(rows - 1) * inner + 1];
            if marked && x[0].finite() {
                continue;
            }
            match self.solve(workers, start, x, scratch) {
                Ok(Path::Fast) => {}
                Ok(_) => self.pivoted.store(true, Relaxed),
                Err(error) => {
                    x.iter_mut().step_by(inner).for_each(|x| *x = T::from_real(T::Real::nan()));
                    on_failure(system, error);
                }
            }
        }
    }

    /// Solves the system whose first row is at `start`.
    fn solve(
        &self,
        workers: &impl Workers,
        start: usize,
        x: &mut [T],
        scratch: &mut [T],
    ) -> Result<Path, Error> {
        let (copies, scratch) = scratch.split_at_mut(copies_len(self.layout));
        let copies = &mut copies.chunks_exact_mut(self.layout.rows);
        let rhs = self.contiguous(self.rhs, start, copies.next());
        let matrix = match self.matrices.0 {
            Kind::Shared { matrix, .. } => matrix,
            Kind::Each { bands, cyclic } => {
                let [lower, diag, upper] =
                    bands.map(|band| self.contiguous(band, start, copies.next()));
                if cyclic {
                    Tridiagonal::cyclic(lower, diag, upper)?
                } else {
                    Tridiagonal::new(lower, diag, upper)?
                }
            }
        };
        let mut solve = |x: &mut [T]| match self.factors {
            Some(factors) => factors.solve_on(workers, rhs, x, scratch),
            None => solve_planned(workers, self.plan, (&matrix, rhs), x, scratch),
        };
        let Some(copy) = copies.next() else { return solve(x) };
        let path = solve(copy)?;
        x.iter_mut().step_by(self.layout.inner).zip(copy).for_each(|(x, copy)| *x = *copy);
        Ok(path)
    }

    /// One system's part of `values`, gathered into `copy` if there is one.
    fn contiguous<'a>(&self, values: &'a [T], start: usize, copy: Option<&'a mut [T]>) -> &'a [T] {
        let Some(copy) = copy else { return &values[start..][..self.layout.rows] };
        copy.iter_mut()
            .zip(values[start..].iter().step_by(self.layout.inner))
            .for_each(|(copy, value)| *copy = *value);
        copy
    }
}
