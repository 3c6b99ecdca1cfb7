//! The slabs that one holder has of many systems, one in each lane.

use super::SlabReport;
use super::batch_kernels::{self as kernels, Ends, Found};
use crate::method::Block;
use crate::number::Float;
use crate::solve::batch::across::Supports;
use crate::solve::batch::group::{Group, Work};
use crate::solve::batch::{Batch, BatchPlan, along};
use crate::system::{Matrices, Panel, Tridiagonal, Workers};

/// How far a reduction follows fill-in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Until it is below the rounding error. Where that is soon, only the ends of the slabs are read.
    Rounding,
    /// Until it underflows.
    Underflow,
}

/// A slab of each system of a batch.
pub struct BatchSlab<'a, T, W> {
    /// The threads.
    pub workers: &'a W,
    /// It must [have lanes](BatchPlan::has_lanes).
    pub plan: &'a BatchPlan<T>,
    /// That of the plan.
    pub scratch: &'a mut [T],
    /// In the layout of the plan, or with an entry for each row if all systems share them. In that case
    /// an entry that is not `coupled` must be zero.
    pub diagonals: [&'a [T]; 3],
    /// Whether there are rows before and after the slabs.
    pub coupled: [bool; 2],
    /// In the layout of the plan.
    pub rhs: &'a [T],
    /// Likewise.
    pub x: &'a mut [T],
}

impl<T: Float, W: Workers> BatchSlab<'_, T, W> {
    /// Shows `found` the blocks of consecutive systems, after the number of the first. It may spoil `x`.
    ///
    /// Where fill-in has ended, the part of a block that faces no neighbour is not the slab's.
    pub fn reduce(&mut self, reach: Reach, found: Found<'_, Block<T>>) {
        self.run(&Reduce { reach, found });
    }

    /// Solves between the supports, and shows `found` the reports likewise. A slab that ends its system
    /// does not read its `right` one.
    pub fn substitute(&mut self, left: &[T], right: &[T], found: Found<'_, SlabReport<T>>) {
        self.run(&Substitute {
            supports: Supports { left, right: self.coupled[1].then_some(right) },
            found,
        });
    }

    fn run(&mut self, work: &dyn Work<T>) {
        let (workers, plan, [lower, diag, upper]) = (self.workers, self.plan, self.diagonals);
        let matrices = match diag.len() == self.rhs.len() {
            true => Matrices::each(lower, diag, upper),
            false => Tridiagonal::with_corners(lower, diag, upper, true).into(),
        };
        let mut batch = Batch::new(matrices, self.rhs);
        batch.coupled = self.coupled;
        plan.each_task(workers, self.x, self.scratch, &|systems, x, buffer| {
            plan.on_lanes(workers, batch, work, systems, x, buffer)
        });
    }
}

struct Reduce<'a, T> {
    reach: Reach,
    found: Found<'a, Block<T>>,
}

impl<T: Float> Work<T> for Reduce<'_, T> {
    fn along(&self, group: Group<'_, T>, x: &mut [T]) -> bool {
        let (simd, mut ends) = (group.simd, Ends::new(&group, self.reach));
        along::each(group, x, &mut |job| {
            kernels::reduce_along(simd, job, &mut ends, self.found);
            true
        })
    }

    fn across(&self, group: Group<'_, T>, _: &mut dyn Panel<T>) -> bool {
        kernels::reduce_across(&mut Ends::new(&group, self.reach), group, self.found);
        true
    }
}

struct Substitute<'a, T: Float> {
    supports: Supports<'a, T>,
    found: Found<'a, SlabReport<T>>,
}

impl<T: Float> Substitute<'_, T> {
    fn supports_from(&self, system: usize) -> Supports<'_, T> {
        let Supports { left, right } = self.supports;
        Supports { left: &left[system..], right: right.map(|right| &right[system..]) }
    }
}

impl<T: Float> Work<T> for Substitute<'_, T> {
    fn along(&self, group: Group<'_, T>, x: &mut [T]) -> bool {
        let simd = group.simd;
        along::each(group, x, &mut |job| {
            kernels::substitute_along(simd, self.supports_from(job.first), job, self.found);
            true
        })
    }

    fn across(&self, group: Group<'_, T>, x: &mut dyn Panel<T>) -> bool {
        kernels::substitute_across(self.supports_from(group.systems.start), group, x, self.found);
        true
    }
}
