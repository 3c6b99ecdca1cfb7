//! Slabs that are solved again, by the [`Method::Unpivoted`] or the [`Method::Blocks`] of the escalation.

use super::host::{SliceSlab, report};
use super::rows::SlabRows;
use super::{SUPPORT_SCRATCH, SlabReport, find_supports};
use crate::check::{Method, Norms};
use crate::method::steps;
use crate::number::{Float, not_a_number};
use crate::pivoting::block::Reduction;
use crate::pivoting::blocks;
use crate::pivoting::joints::{self, Boundary, JOINT_SCRATCH, SUPPORTS_LEN, Supports};
use crate::solve::attempt::Route;
use crate::system::{Equations, Workers, neighbours_between};

/// The elements of scratch that [`solve_reductions`] needs for each slab.
pub const REDUCTION_SCRATCH: usize = 2 * JOINT_SCRATCH;
const _: () = assert!(REDUCTION_SCRATCH > SUPPORT_SCRATCH);

/// RS for the slabs of a whole system, which `method` has reduced: sets the [`Supports`] of each.
///
/// Returns norms that hold the bound on cancellation, or that have failed.
pub fn solve_reductions<T: Float>(
    method: Method,
    reductions: &[Reduction<T>],
    cyclic: bool,
    supports: &mut [[T; SUPPORTS_LEN]],
    scratch: &mut [T],
) -> Norms<T::Real> {
    if method == Method::Blocks {
        let boundary = if cyclic { Boundary::Cyclic } else { Boundary::Open };
        let found = joints::find_supports(&|k| reductions[k], boundary, supports, scratch);
        return found.map_or_else(Norms::failed, Norms::of_pivots);
    }
    let (values, scratch) = scratch.split_at_mut(reductions.len());
    let norms = find_supports(|k| reductions[k].block, cyclic, values, scratch);
    let mut left = values.last().copied().filter(|_| cyclic).unwrap_or(T::zero());
    for (supports, &last) in supports.iter_mut().zip(&*values) {
        (*supports, left) = ([left, not_a_number(), last], last);
    }
    norms
}

impl<T: Float, W: Workers> SliceSlab<'_, T, W> {
    /// The first pass of `method`. It may spoil the solution.
    pub fn reduce_by(&mut self, method: Method) -> Reduction<T> {
        self.first_pass = None;
        let (host, inner) = (&mut self.host, &self.inner);
        if method == Method::Unpivoted {
            return host.reduce_whole(inner, self.joint, host.plan.thorough()).0.into();
        }
        let Some(level) = host.plan.pivoted_level() else { return Reduction::of(&self.rows).0 };
        let (mut context, shared) =
            host.plan.context(host.workers, host.plan.thorough(), host.scratch);
        blocks::reduce(&mut context, level, inner, self.joint, self.x, shared)
    }

    /// The second pass of `method`.
    pub fn substitute_by(&mut self, method: Method, supports: Supports<T>) -> SlabReport<T> {
        let (host, outside) = (&mut self.host, [supports.left, supports.last]);
        (self.inner.outside, self.x[host.plan.rows()]) = (Some(outside), supports.last);
        let (inner, x) = (&self.inner, &mut self.x[..host.plan.rows()]);
        let norms = if method == Method::Unpivoted {
            host.plan.attempt(host.workers, Route::Thorough, inner, x, host.scratch).0
        } else if let Some(level) = host.plan.pivoted_level() {
            let (mut context, shared) =
                host.plan.context(host.workers, host.plan.thorough(), host.scratch);
            blocks::solve(&mut context, level, inner, Boundary::Given(supports), x, shared)
        } else {
            match joints::solve_between(inner, supports, x, host.scratch) {
                Some(cancellation) => Norms { cancellation, ..Norms::between(inner, x, outside) },
                None => Norms::failed(),
            }
        };
        report(inner, self.joint, self.x, norms)
    }
}

impl<T: Float> SlabRows<'_, T> {
    /// Sets `residual` to d − Ax, given the unknowns `outside` the slab.
    pub fn residual(&self, x: &[T], outside: [T; 2], residual: &mut [T]) {
        for (i, residual) in residual.iter_mut().enumerate() {
            *residual = steps::residual(self.row(i), neighbours_between(x, outside, i));
        }
    }
}
