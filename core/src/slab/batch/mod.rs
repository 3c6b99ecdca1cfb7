//! The slabs that one holder has of many systems, one in each lane.

mod across;
mod along;
mod group;
mod kernels;
pub(crate) mod plan;

use self::across::Supports;
use self::group::{Group, Work};
use self::kernels::{Ends, Found, Outbox};
use self::plan::SlabPlan;
use super::SlabReport;
use crate::method::Block;
use crate::number::Float;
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
    /// It must [have lanes](SlabPlan::has_lanes).
    pub plan: &'a SlabPlan<T>,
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
        plan.run(workers, (matrices, self.rhs, self.coupled), work, self.x, self.scratch);
    }
}

struct Reduce<'a, T> {
    reach: Reach,
    found: Found<'a, Block<T>>,
}

impl<T: Float> Work<T> for Reduce<'_, T> {
    fn along(&self, group: Group<'_, T>, x: &mut [T]) {
        let (simd, mut ends, mut outbox) =
            (group.simd, Ends::new(&group, self.reach), Outbox::new(self.found));
        loop {
            // Entries that are coupled to nothing are looked after only if they are read.
            let is_whole = ends.is_whole();
            let coupled = group.coupled.map(|coupled| coupled || !is_whole);
            let once =
                Group { coupled, systems: group.systems.clone(), buffer: group.buffer, ..group };
            along::each(once, x, &mut |job| {
                if ends.is_whole() == is_whole {
                    kernels::reduce_along(simd, job, &mut ends, &mut outbox);
                }
            });
            outbox.flush();
            if ends.is_whole() == is_whole {
                return;
            }
        }
    }

    fn across(&self, group: Group<'_, T>, _: &mut dyn Panel<T>) {
        let mut outbox = Outbox::new(self.found);
        kernels::reduce_across(&mut Ends::new(&group, self.reach), group, &mut outbox);
        outbox.flush();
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
    fn along(&self, group: Group<'_, T>, x: &mut [T]) {
        let (simd, mut outbox) = (group.simd, Outbox::new(self.found));
        along::each(group, x, &mut |job| {
            kernels::substitute_along(simd, self.supports_from(job.first), job, &mut outbox);
        });
        outbox.flush();
    }

    fn across(&self, group: Group<'_, T>, x: &mut dyn Panel<T>) {
        let mut outbox = Outbox::new(self.found);
        kernels::substitute_across(self.supports_from(group.systems.start), group, x, &mut outbox);
        outbox.flush();
    }
}
