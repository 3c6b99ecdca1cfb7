//! How the slabs that one holder has of many systems are shared among lanes and threads.

use core::ops::Range;

use super::group::{Group, Work};
use super::{across, along};
use crate::number::{Float, Simd};
use crate::solve::options::Options;
use crate::sweep::tile;
use crate::system::{Layout, Matrices, Panels, Workers, chunks_at, even_cut, even_part};

/// The rows that make a task worth a thread.
const TASK_ROWS: usize = 1 << 14;

/// The plan for slabs of one [`Layout`].
pub struct SlabPlan<T> {
    layout: Layout,
    simd: Simd,
    /// `None` unless there is a slab for each lane.
    method: Option<Method>,
    buffer_len: usize,
    element: core::marker::PhantomData<T>,
}

#[derive(Clone, Copy)]
enum Method {
    Along,
    /// In this many panels.
    Across(usize),
}

/// The rows of the slabs, and whether the first `lower` counts, and the last `upper`.
pub(super) type Rows<'a, T> = (Matrices<'a, T>, &'a [T], [bool; 2]);

impl<T: Float> SlabPlan<T> {
    /// Plans for slabs with this layout.
    pub fn new(layout: Layout, options: Options) -> Self {
        let (Layout { rows, inner, .. }, simd) = (layout, options.simd());
        let (method, buffer_len) = if !simd.has_lanes() || rows == 0 || layout.systems() < T::LANES
        {
            (None, 0)
        } else if inner >= T::LANES && rows <= across::MOST_ROWS {
            // Two panels, where they are wide enough, give a second thread work.
            let panels = inner
                .div_ceil(across::width::<T>(rows))
                .max(if inner >= 256 && layout.outer == 1 { 2 } else { 1 });
            (Some(Method::Across(panels)), across::buffer_len::<T>(rows, inner.div_ceil(panels)))
        } else if rows <= along::MOST_ROWS {
            (Some(Method::Along), tile::buffer_len::<T>(rows))
        } else {
            (None, 0)
        };
        Self { layout, simd, method, buffer_len, element: core::marker::PhantomData }
    }

    /// The layout of the slabs.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Whether there is a slab for each lane.
    #[inline(always)]
    pub fn has_lanes(&self) -> bool {
        T::LANES > 1 && self.method.is_some()
    }

    /// The scratch with which so many `threads` can run at once, or as many as have work.
    pub fn scratch_len_on(&self, threads: impl Fn() -> usize) -> usize {
        let tasks = match self.method {
            Some(Method::Across(panels)) if self.layout.len() >= 2 * TASK_ROWS => {
                self.tasks().max(panels)
            }
            _ => self.tasks(),
        };
        self.buffer_len.saturating_mul(if tasks > 1 { tasks.min(threads()) } else { 1 })
    }

    /// The tasks that each take whole values of the outer index.
    fn tasks(&self) -> usize {
        let per_task = T::LANES.div_ceil(self.layout.inner.max(1));
        (self.layout.outer / per_task).min(self.layout.len() / TASK_ROWS).max(1)
    }

    /// Does `work` on all slabs. The plan must [have lanes](Self::has_lanes).
    pub(super) fn run(
        &self,
        workers: &impl Workers,
        rows: Rows<'_, T>,
        work: &dyn Work<T>,
        x: &mut [T],
        scratch: &mut [T],
    ) {
        let (layout, tasks) = (self.layout, self.tasks());
        if tasks == 1 {
            return self.task(workers, rows, work, 0..layout.systems(), x, scratch);
        }
        let start = |task: usize| even_cut(layout.outer, tasks, task) * layout.inner;
        let chunks = chunks_at(x, tasks, |task| start(task) * layout.rows).enumerate();
        workers.all(scratch.chunks_exact_mut(self.buffer_len), chunks, |buffer, (task, x)| {
            self.task(workers, rows, work, start(task)..start(task + 1), x, buffer);
            true
        });
    }

    /// Does `work` on the slabs of some `systems`, which `x` holds.
    fn task(
        &self,
        workers: &impl Workers,
        (matrices, rhs, coupled): Rows<'_, T>,
        work: &dyn Work<T>,
        systems: Range<usize>,
        x: &mut [T],
        scratch: &mut [T],
    ) {
        let Self { layout, simd, .. } = *self;
        let Some(Method::Across(count)) = self.method else {
            return work.along(
                Group { simd, layout, matrices, coupled, rhs, systems, buffer: scratch },
                x,
            );
        };
        let pitch = layout.inner;
        for (first, grid) in systems.step_by(pitch).zip(x.chunks_mut(layout.rows * pitch)) {
            let buffers = scratch.chunks_exact_mut(self.buffer_len);
            workers.each_panel(buffers, Panels { grid, pitch, count }, |buffer, panel, x| {
                let columns = even_part(pitch, count, panel);
                let systems = first + columns.start..first + columns.end;
                work.across(Group { simd, layout, matrices, coupled, rhs, systems, buffer }, x);
            });
        }
    }
}
