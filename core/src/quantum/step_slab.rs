//! A step on a slab of a grid.
//!
//! The slab's arrays include a halo of its neighbours' points, so the operator computes the same
//! rows there as on the whole grid.

use core::ops::Range;

use super::operator::Operator;
use crate::method::Block;
use crate::number::Float;
use crate::slab::host::Host;
use crate::slab::rows::SlabView;
use crate::slab::{Slab, SlabReport};
use crate::sweep::tile::Tiled;
use crate::sweep::two_pass::FirstPass;
use crate::system::{Equations, Error, Workers};

/// The points on each side of a slab that its observables read. A step reads at most one.
pub const HALO: usize = super::moments::LEAD_IN + 2;

/// The slab of one step.
pub struct StepSlab<'a, T: Float, W> {
    host: Host<'a, T, W>,
    operator: &'a Operator<'a, T>,
    /// The operator's rows before the joint line that are not halo.
    inner: Range<usize>,
    next: &'a mut [T],
    first_pass: Option<FirstPass<T::Real>>,
}

impl<'a, T: Float, W: Workers> StepSlab<'a, T, W> {
    /// Takes the operator's rows from `first`, one for each point of `next`.
    pub fn new(
        host: Host<'a, T, W>,
        operator: &'a Operator<'a, T>,
        first: usize,
        next: &'a mut [T],
    ) -> Result<Self, Error> {
        host.check(next.len())?;
        Ok(Self { host, operator, inner: first..first + next.len() - 1, next, first_pass: None })
    }
}

impl<T: Float, W: Workers> Slab<T> for StepSlab<'_, T, W> {
    type Error = core::convert::Infallible;

    fn reduce(&mut self) -> Result<Block<T>, Self::Error> {
        let inner = SlabView::new(self.operator, self.inner.clone(), [T::zero(); 2]);
        let block;
        (block, self.first_pass) = self.host.reduce(&inner, self.operator.row(self.inner.end));
        Ok(block)
    }

    fn substitute(&mut self, supports: [T; 2]) -> Result<SlabReport<T>, Self::Error> {
        let (inner, last) =
            (SlabView::new(self.operator, self.inner.clone(), supports), self.inner.end);
        self.next[self.inner.len()] = self.operator.result(last, supports[1]);
        Ok(self.host.substitute(self.first_pass.take(), &inner, self.operator.row(last), self.next))
    }
}
