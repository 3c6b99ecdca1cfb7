//! A slab in this process's memory, on lanes and threads.
//!
//! Where fill-in dies out, the reduction reads only a few rows at each end. The substitution is
//! then the ordinary solve of the rows before the joint line, with both neighbours given. Where it
//! lasts, they are the two passes of that solve.

use super::rows::SlabRows;
use super::{Slab, SlabReport};
use crate::check::{Norms, OpenRow};
use crate::method::Block;
use crate::number::Float;
use crate::solve::attempt::{Passes, Route};
use crate::solve::factors::FactorLayout;
use crate::solve::plan::Plan;
use crate::sweep::context::Settings;
use crate::sweep::factored::Factored;
use crate::sweep::serial;
use crate::sweep::tile::Tiled;
use crate::sweep::two_pass::{self, FirstPass};
use crate::system::{
    Equations, Error, Row, System, Tridiagonal, Workers, check_columns, check_scratch, require,
};

/// The most rows that are read at each end before the whole slab is swept instead.
const END_ROWS: usize = 1024;

/// A block, and the first pass that found it.
type Reduced<T> = (Block<T>, Option<FirstPass<<T as Float>::Real>>);

/// What a slab in memory is solved with.
pub struct Host<'a, T, W> {
    /// The threads.
    pub workers: &'a W,
    /// For the rows before the joint line.
    pub plan: &'a Plan<T>,
    /// That of the plan.
    pub scratch: &'a mut [T],
}

impl<T: Float, W: Workers> Host<'_, T, W> {
    /// The same host for a shorter time.
    pub fn reborrowed(&mut self) -> Host<'_, T, W> {
        Host { workers: self.workers, plan: self.plan, scratch: self.scratch }
    }

    /// Refuses a slab without rows, and scratch that is too short.
    pub(crate) fn check(&self, rows: usize) -> Result<(), Error> {
        require(rows > 0, "a slab", "at least one row")?;
        check_scratch(self.plan.scratch_len(), self.scratch.len())
    }

    /// Reduces the rows of `inner`, which must keep its first `lower` and its last `upper`, and the
    /// joint line after them. Also returns the first pass, if that is one to [go on from](Self::substitute).
    pub(crate) fn reduce(&mut self, inner: &impl Tiled<T>, joint: Row<T>) -> Reduced<T> {
        let (rows, promise) = (inner.rows(), inner.promise(self.plan.options.promise()));
        let row = |i: usize| Block::empty(inner.row(i));
        // Each end grows inwards until it no longer feels the far side.
        let settings @ Settings { cutoff, .. } = self.plan.dropping(promise);
        if rows > 2 * END_ROWS {
            let (mut head, mut tail) = (row(0), Block::empty(joint));
            let head_ends = (1..END_ROWS).any(|i| {
                head = head.then(&row(i));
                head.top.upper.abs_sum() < cutoff
            });
            let tail_ends = head_ends
                && (1..END_ROWS).any(|i| {
                    tail = row(rows - i).then(&tail);
                    tail.joint.lower.abs_sum() < cutoff * tail.entry.abs_sum()
                });
            if tail_ends {
                (tail.top, tail.joint.lower) = (Row { upper: T::zero(), ..head.top }, T::zero());
                return (tail, None);
            }
            return self.reduce_whole(inner, joint, self.plan.following(promise));
        }
        (self.reduce_whole(inner, joint, settings).0, None)
    }

    /// [`reduce`](Self::reduce) through all the rows.
    pub(crate) fn reduce_whole(
        &mut self,
        inner: &impl Tiled<T>,
        joint: Row<T>,
        settings: Settings<T::Real>,
    ) -> Reduced<T> {
        let joint = Block::empty(joint);
        if inner.rows() == 0 {
            return (joint, None);
        } else if self.plan.is_serial() {
            return (serial::reduce(inner, self.scratch).then(&joint), None);
        }
        let (mut context, shared) = self.plan.context(self.workers, settings, self.scratch);
        let reduced = two_pass::reduce_to_block(&mut context, &self.plan.levels, inner, shared);
        reduced.map_or((Block::failed(), None), |(block, first)| (block.then(&joint), Some(first)))
    }

    /// The second pass into `x`, after a `first` that is still in the scratch.
    fn finish(
        &mut self,
        first: FirstPass<T::Real>,
        inner: &impl Tiled<T>,
        x: &mut [T],
    ) -> Norms<T::Real> {
        let settings = self.plan.following(inner.promise(self.plan.options.promise()));
        let (mut context, shared) = self.plan.context(self.workers, settings, self.scratch);
        two_pass::solve(&mut context, &self.plan.levels, inner, Some(first), x, shared)
            .unwrap_or_else(|_| Norms::failed())
    }

    /// Solves the rows of `inner`, which must have the slab's supports [outside](Equations::outside),
    /// from the `first` pass if there is one. `x` has room for them, and then holds the result of the
    /// joint line.
    pub(crate) fn substitute(
        &mut self,
        first: Option<FirstPass<T::Real>>,
        inner: &impl Tiled<T>,
        joint: Row<T>,
        x: &mut [T],
    ) -> SlabReport<T> {
        let own = &mut x[..inner.rows()];
        let norms = match first {
            Some(first) => self.finish(first, inner, own),
            None => self.plan.attempt(self.workers, Route::Any, inner, own, self.scratch).0,
        };
        report(inner, joint, x, norms)
    }
}

/// The report of a slab with the results `x`, from the `norms` of its `inner` rows.
pub(super) fn report<T: Float>(
    inner: &impl Tiled<T>,
    joint: Row<T>,
    x: &[T],
    norms: Norms<T::Real>,
) -> SlabReport<T> {
    let [left, right] = inner.outside().unwrap_or([T::zero(); 2]);
    let (last, x) = x.split_last().expect("a slab has a row");
    let unknown = |i: usize| x.get(i).map(|&result| inner.solution(i, result));
    let before = unknown(x.len().wrapping_sub(1)).unwrap_or(left);
    let own = Norms { solution: last.abs_sum(), matrix: joint.diag.abs_max(), ..Norms::empty() };
    SlabReport {
        norms: norms.merged(own),
        first: unknown(0).unwrap_or(right),
        last: OpenRow::new((), joint, [before, right]),
    }
}

/// A slab of slices.
pub struct SliceSlab<'a, T: Float, W> {
    /// What the reduction left in the host's scratch. A slab of the same rows can take it over, as long
    /// as nothing else has used that scratch.
    pub first_pass: Option<FirstPass<T::Real>>,
    pub(super) host: Host<'a, T, W>,
    pub(super) rows: SlabRows<'a, T>,
    /// The rows before the joint line.
    pub(super) inner: System<'a, T>,
    pub(super) joint: Row<T>,
    factors: Option<(&'a FactorLayout<T>, &'a [T])>,
    pub(super) x: &'a mut [T],
}

impl<'a, T: Float, W: Workers> SliceSlab<'a, T, W> {
    /// Takes `rows` and `x` of one length, and a host with a plan for one row fewer.
    pub fn new(host: Host<'a, T, W>, rows: SlabRows<'a, T>, x: &'a mut [T]) -> Result<Self, Error> {
        let last = host.plan.rows();
        host.check(x.len())?;
        check_columns(last + 1, rows.columns, x)?;
        let Row { lower, diag, upper, rhs } = rows.columns.map(|column| &column[..last]);
        let corners = Some([rows.row(0).lower, rows.columns.upper[last.saturating_sub(1)]]);
        let mut inner = System::new(Tridiagonal::new(lower, diag, upper)?, rhs);
        (inner.matrix.corners, inner.outside) = (corners, Some([T::zero(); 2]));
        Ok(Self { first_pass: None, host, rows, inner, joint: rows.row(last), factors: None, x })
    }

    /// The length of the storage that [`factor`](Self::factor) needs.
    pub fn storage_len(&self) -> usize {
        self.host.plan.storage_len(self.inner.matrix)
    }

    /// Stores the pivots of the rows before the joint line, if they need no pivoting.
    pub fn factor(&mut self, storage: &mut [T]) -> Result<FactorLayout<T>, Error> {
        self.host.plan.factor_fast(self.host.workers, self.inner, storage, self.host.scratch)
    }

    /// Uses what [`factor`](Self::factor) made of the same matrix.
    pub fn with_factors(self, layout: &'a FactorLayout<T>, storage: &'a [T]) -> Self {
        Self { factors: Some((layout, storage)), ..self }
    }

    fn factored(&self) -> Option<(Passes, Factored<'a, T>)> {
        self.factors.and_then(|(layout, storage)| layout.factored(self.inner, storage))
    }
}

impl<T: Float, W: Workers> Slab<T> for SliceSlab<'_, T, W> {
    type Error = core::convert::Infallible;

    fn reduce(&mut self) -> Result<Block<T>, Self::Error> {
        let block;
        (block, self.first_pass) = match self.factored() {
            // Only these pivots are stored for the tiles that a reduction sweeps.
            Some((Passes::Two, factored)) => self.host.reduce(&factored, self.joint),
            Some(_) => (self.host.reduce(&self.inner, self.joint).0, None),
            None => self.host.reduce(&self.inner, self.joint),
        };
        Ok(block)
    }

    fn substitute(&mut self, supports: [T; 2]) -> Result<SlabReport<T>, Self::Error> {
        (self.inner.outside, self.x[self.host.plan.rows()]) = (Some(supports), supports[1]);
        let Some(stored) = self.factored() else {
            return Ok(self.host.substitute(
                self.first_pass.take(),
                &self.inner,
                self.joint,
                self.x,
            ));
        };
        let (host, own) = (&mut self.host, &mut self.x[..self.inner.rows()]);
        let norms = match self.first_pass.take() {
            Some(first) => host.finish(first, &stored.1, own),
            None => {
                host.plan.attempt_factored(host.workers, stored, &self.inner, own, host.scratch)
            }
        };
        Ok(report(&self.inner, self.joint, self.x, norms))
    }
}
