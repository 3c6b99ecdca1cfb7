//! A slab in this process's memory, on lanes and threads.
//!
//! Where fill-in dies out, the reduction reads only a few rows at each end. The substitution is
//! then the ordinary solve of the rows before the joint line, with both neighbours given.

use super::{Block, Report, Slab};
use crate::accuracy::Tally;
use crate::equations::System;
use crate::error::{Error, check_columns, check_scratch, require};
use crate::factors::Recipe;
use crate::fast::tile::Tiled;
use crate::fast::two_pass;
use crate::plan::Route;
use crate::scalar::{Float, larger};
use crate::steps::{self, Row};
use crate::workers::Workers;
use crate::{Plan, Tridiagonal};

/// The most rows that are read at each end before the whole slab is swept instead.
const END_ROWS: usize = 1024;

/// Reduces the rows of `inner`, which `plan` is for, and the joint line after them.
///
/// `inner` must keep its first `lower` and its last `upper`.
pub fn reduce<T: Float>(
    workers: &impl Workers,
    plan: &Plan<T>,
    (inner, joint): (&impl Tiled<T>, Row<T>),
    scratch: &mut [T],
) -> Block<T> {
    let (rows, joint) = (inner.rows(), Block::empty(joint));
    let row = |i: usize| Block::empty(inner.row(i));
    // Each end grows inwards until it no longer feels the far side.
    let cutoff = plan.cutoff();
    if rows > 2 * END_ROWS {
        let (mut head, mut tail) = (row(0), joint);
        let head_ends = (1..END_ROWS).any(|i| {
            head = head.then(&row(i));
            head.top.upper.abs_sum() < cutoff
        });
        let tail_ends = head_ends
            && (1..END_ROWS).any(|i| {
                tail = row(rows - i).then(&tail);
                tail.joint.lower.abs_sum() < cutoff * tail.top.lower.abs_sum()
            });
        if tail_ends {
            let top = Row { lower: tail.top.lower, upper: T::zero(), ..head.top };
            return Block { joint: Row { lower: T::zero(), ..tail.joint }, top };
        }
    }
    if plan.is_serial() {
        return (0..rows).rev().fold(joint, |after, i| row(i).then(&after));
    }
    let (mut context, shared) = plan.context(workers, scratch);
    two_pass::reduce_to_block(&mut context, &plan.levels, inner, shared).then(&joint)
}

/// Solves the rows of `inner`, which must have the slab's supports [outside](crate::equations::Equations::outside),
/// into `x`. The caller stores the result of the joint line, whose size is `joint_size`.
pub fn substitute<T: Float>(
    workers: &impl Workers,
    (plan, route): (&Plan<T>, Option<Route>),
    (inner, joint, joint_size): (&impl Tiled<T>, Row<T>, T::Real),
    x: &mut [T],
    scratch: &mut [T],
) -> Report<T> {
    let [left, right] = inner.outside().unwrap_or([T::zero(); 2]);
    let (tally, _) = plan.attempt(workers, route, inner, x, scratch);
    let unknown = |i: usize| x.get(i).map(|&result| inner.solution(i, result));
    let before = unknown(x.len().wrapping_sub(1)).unwrap_or(left);
    Report {
        tally: Tally {
            size: tally.size + joint_size,
            norm: larger(tally.norm, joint.diag.abs_max()),
            ..tally
        },
        first: unknown(0).unwrap_or(right),
        open: steps::residual(joint, [before, right, T::zero()]),
        upper: joint.upper,
    }
}

/// A slab of slices.
pub struct SliceSlab<'a, T, W> {
    workers: &'a W,
    plan: &'a Plan<T>,
    inner: System<'a, T>,
    joint: Row<T>,
    factors: Option<(&'a Recipe<T>, &'a [T])>,
    x: &'a mut [T],
    scratch: &'a mut [T],
}

impl<'a, T: Float, W: Workers> SliceSlab<'a, T, W> {
    /// Takes `[lower, diag, upper, rhs]` and `x` of one length, and a plan for one row fewer.
    ///
    /// The first `lower` and the last `upper` couple to the neighbours. They are ignored where
    /// `coupled` says that there is none, before or after.
    pub fn new(
        workers: &'a W,
        plan: &'a Plan<T>,
        (columns, coupled): ([&'a [T]; 4], [bool; 2]),
        x: &'a mut [T],
        scratch: &'a mut [T],
    ) -> Result<Self, Error> {
        let last = plan.rows();
        require(!x.is_empty(), "a slab", "at least one row")?;
        check_columns(last + 1, columns, x)?;
        check_scratch(plan.scratch_len(), scratch.len())?;
        let [lower, diag, upper, rhs] = columns;
        let [before, after] = [(coupled[0], lower[0]), (coupled[1], upper[last])]
            .map(|(coupled, entry)| if coupled { entry } else { T::zero() });
        let mut matrix = Tridiagonal::new(&lower[..last], &diag[..last], &upper[..last])?;
        matrix.corners = Some([before, upper[last.saturating_sub(1)]]);
        let joint = Row {
            lower: if last > 0 { lower[last] } else { before },
            diag: diag[last],
            upper: after,
            rhs: rhs[last],
        };
        let inner = System { outside: Some([T::zero(); 2]), ..System::new(matrix, &rhs[..last]) };
        Ok(Self { workers, plan, inner, joint, factors: None, x, scratch })
    }

    /// The length of the storage that [`factor`](Self::factor) needs.
    pub fn storage_len(&self) -> usize {
        self.plan.storage_len(self.inner.matrix)
    }

    /// Stores the pivots of the rows before the joint line, if they need no pivoting.
    pub fn factor(&mut self, storage: &mut [T]) -> Result<Recipe<T>, Error> {
        self.plan.factor_fast(self.workers, self.inner, storage, self.scratch)
    }

    /// Uses what [`factor`](Self::factor) made of the same matrix.
    pub fn with_factors(self, recipe: &'a Recipe<T>, storage: &'a [T]) -> Self {
        Self { factors: Some((recipe, storage)), ..self }
    }
}

impl<T: Float, W: Workers> Slab<T> for SliceSlab<'_, T, W> {
    type Error = core::convert::Infallible;

    fn reduce(&mut self) -> Result<Block<T>, Self::Error> {
        let Self { workers, plan, inner, joint, .. } = *self;
        Ok(match self.factors.and_then(|(recipe, storage)| recipe.recall(inner, storage)) {
            // Only these pivots are stored for the tiles that a reduction sweeps.
            Some((Route::TwoPass, recalled)) => {
                reduce(workers, plan, (&recalled, joint), self.scratch)
            }
            _ => reduce(workers, plan, (&inner, joint), self.scratch),
        })
    }

    fn substitute(&mut self, supports: [T; 2]) -> Result<Report<T>, Self::Error> {
        let (x, joint) = self.x.split_at_mut(self.plan.rows());
        joint[0] = supports[1];
        let inner = System { outside: Some(supports), ..self.inner };
        let (workers, plan, joint, size) =
            (self.workers, self.plan, self.joint, supports[1].abs_sum());
        Ok(match self.factors.and_then(|(recipe, storage)| recipe.recall(inner, storage)) {
            Some((route, recalled)) => {
                substitute(workers, (plan, Some(route)), (&recalled, joint, size), x, self.scratch)
            }
            None => substitute(workers, (plan, None), (&inner, joint, size), x, self.scratch),
        })
    }
}
