//! The CPU solver and its escalation, for the systems whose answer the device could not prove.

use nshape_core::internal::escalation::Promise;
use nshape_core::internal::rows::not_a_number;
use nshape_core::{BatchPlan, Float, Layout, Matrices, Options, Path, Plan, Tridiagonal};

use crate::error::{Error, Result};
use crate::job::{RECORD_LEN, unpacked};
use crate::memory::zeros;

/// Where a solution was found. Both keep the same accuracy promise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Route {
    /// As planned, and proved by the device's own check.
    Device,
    /// By the CPU solver, which took this path. In a batch: for at least one system.
    Host(Path),
}

/// Solves one system on one thread.
pub(crate) fn solve<T: Float>(
    options: Options,
    matrix: Tridiagonal<'_, T>,
    rhs: &[T],
    x: &mut [T],
) -> Result<Route> {
    let plan = Plan::with_options(x.len(), options);
    // Only a refinement touches the second part.
    let scratch = &mut zeros(plan.scratch_len() + 2 * x.len())?;
    Ok(Route::Host(plan.solve(matrix, rhs, x, scratch)?))
}

/// The systems whose `reports` do not prove them.
pub(crate) fn unproved<T: Float>(
    reports: &[[T; RECORD_LEN]],
    rows: usize,
    cyclic: bool,
    promise: Promise,
) -> impl Iterator<Item = usize> {
    // Only the CPU can judge a short cycle, whose entries add up and may cancel. The last `upper`
    // of a system that is not cyclic is zero.
    let is_proved = move |report| {
        !(cyclic && rows < 3) && unpacked(report).close(true).prove::<T>(rows, promise)
    };
    (0..reports.len()).filter(move |&system| !is_proved(&reports[system]))
}

/// Solves the listed systems of a batch, and fills those that fail with NaN.
pub(crate) fn solve_systems<T: Float>(
    options: Options,
    layout: Layout,
    systems: &[usize],
    matrices: Matrices<'_, T>,
    rhs: &[T],
    x: &mut [T],
) -> Result<Route> {
    systems
        .iter()
        .flat_map(|&system| layout.indices(system).next())
        .for_each(|i| x[i] = not_a_number());
    let (plan, mut failures) = (BatchPlan::with_options(layout, options), Vec::new());
    let scratch = &mut zeros(plan.scratch_len())?;
    let path = plan
        .solve_marked(matrices, rhs, x, scratch, |system, cause| failures.push((system, cause)));
    path.map(Route::Host).map_err(|_| Error::Systems(failures))
}
