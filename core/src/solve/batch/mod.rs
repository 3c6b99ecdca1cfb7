//! Many independent systems of one size.
//!
//! Short systems are solved one in each lane, by [`along`] or [`across`]. A lane that fails its
//! check leaves NaN in its system's first unknown. Those systems, and all that are long, are then
//! solved one at a time by the ordinary solver, and so go through its escalation.

pub(crate) mod across;
pub(crate) mod along;
pub(crate) mod group;
mod one_at_a_time;

use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use self::group::{Group, Work};
use self::one_at_a_time::{OneAtATime, copies_len};

use crate::check::Path;
use crate::number::{Float, not_a_number};
use crate::solve::factors::Factors;
use crate::solve::options::Options;
use crate::solve::plan::Plan;
use crate::sweep::tile;
use crate::system::{
    Error, Layout, Matrices, Operand, Panel, Panels, Serial, Workers, check_length, check_scratch,
    chunks_at, even_cut, even_part,
};

/// The input of a batch.
#[derive(Clone, Copy)]
pub struct Batch<'a, T> {
    matrices: Matrices<'a, T>,
    /// Whether the first `lower` counts, and the last `upper`.
    pub(crate) coupled: [bool; 2],
    factors: Option<&'a Factors<'a, T>>,
    rhs: &'a [T],
}

impl<'a, T: Float> Batch<'a, T> {
    /// Matrices with their right-hand sides.
    pub fn new(matrices: Matrices<'a, T>, rhs: &'a [T]) -> Self {
        Self { matrices, coupled: [matrices.is_cyclic(); 2], factors: None, rhs }
    }

    /// Right-hand sides of one factored matrix.
    pub fn factored(factors: &'a Factors<'a, T>, rhs: &'a [T]) -> Self {
        Self { factors: Some(factors), ..Self::new(factors.matrices(), rhs) }
    }
}

/// Solves whole systems. One that fails its check starts with NaN.
struct Whole;

impl<T: Float> Work<T> for Whole {
    fn along(&self, group: Group<'_, T>, x: &mut [T]) -> bool {
        let (simd, cyclic, promise) = (group.simd, group.matrices.is_cyclic(), group.promise);
        along::each(group, x, &mut |job| along::kernel(simd, cyclic, promise, job))
    }

    fn across(&self, group: Group<'_, T>, x: &mut dyn Panel<T>) -> bool {
        across::kernel(group, x)
    }
}

/// Works on some systems, given their part of the solution and a buffer.
type Task<'a, T> = &'a (dyn Fn(Range<usize>, &mut [T], &mut [T]) -> bool + Sync);

/// The rows that make a task worth a thread.
const TASK_ROWS: usize = 1 << 14;

/// How to solve batches of one [`Layout`]. Like a [`Plan`], it owns no memory.
///
/// ```
/// use nshape_core::{BatchPlan, Layout, Tridiagonal};
///
/// let plan = BatchPlan::<f64>::new(Layout::contiguous(2, 3));
/// let (mut x, mut scratch) = ([0.0; 6], vec![0.0; plan.scratch_len()]);
/// let matrix = Tridiagonal::constant(2, 1.0, 2.0, 1.0);
/// let rhs = [3.0, 3.0, f64::NAN, 0.0, 2.0, 1.0];
///
/// let mut failed = None;
/// let result = plan.solve(matrix, &rhs, &mut x, &mut scratch, |system, _| failed = Some(system));
/// assert!(result.is_err() && failed == Some(1));
/// assert_eq!([x[0], x[1], x[4], x[5]], [1.0, 1.0, 1.0, 0.0]);
/// ```
#[derive(Clone, Debug)]
pub struct BatchPlan<T> {
    layout: Layout,
    plan: Plan<T>,
    method: Method,
    buffer_len: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Method {
    Along,
    /// In this many panels.
    Across(usize),
    OneAtATime,
}

impl<T: Float> BatchPlan<T> {
    /// Plans for batches with this layout.
    pub fn new(layout: Layout) -> Self {
        Self::with_options(layout, Options::new())
    }

    /// Plans for batches with this layout, with options.
    pub fn with_options(layout: Layout, options: Options) -> Self {
        Self::around(
            layout,
            Plan::with_options(if layout.systems() > 0 { layout.rows } else { 0 }, options),
        )
    }

    #[doc(hidden)]
    pub fn for_factors(layout: Layout, factors: &Factors<'_, T>) -> Result<Self, Error> {
        check_length(Operand::Rhs, factors.rows(), layout.rows)?;
        Ok(Self::around(layout, factors.layout().plan().clone()))
    }

    fn around(layout: Layout, plan: Plan<T>) -> Self {
        let Layout { rows, inner, .. } = layout;
        let (method, lanes_len) =
            if !plan.options.simd().has_lanes() || rows == 0 || layout.systems() < T::LANES {
                (Method::OneAtATime, 0)
            } else if inner >= T::LANES && rows <= across::MOST_ROWS {
                // Two panels, where they are wide enough, give a second thread work.
                let panels = inner
                    .div_ceil(across::width::<T>(rows))
                    .max(if inner >= 256 && layout.outer == 1 { 2 } else { 1 });
                (Method::Across(panels), across::buffer_len::<T>(rows, inner.div_ceil(panels)))
            } else if rows <= along::MOST_ROWS {
                (Method::Along, tile::buffer_len::<T>(rows))
            } else {
                (Method::OneAtATime, 0)
            };
        let buffer_len =
            lanes_len.max(copies_len(layout).saturating_add(plan.scratch_len())).max(1);
        Self { layout, plan, method, buffer_len }
    }

    /// The layout of the batches.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The length of the scratch that a solve needs.
    pub fn scratch_len(&self) -> usize {
        self.buffer_len
    }

    /// Solves every system, each under the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// The path is the greatest of any system's. A system that fails spoils no other: it
    /// is passed to `on_failure` with its error, in rising order, and its solution is all NaN.
    ///
    /// # Errors
    /// [`Error::Length`] and [`Error::ScratchTooShort`] before anything is solved. Otherwise the
    /// error of the first system that failed.
    pub fn solve<'a>(
        &self,
        matrices: impl Into<Matrices<'a, T>>,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut [T],
        on_failure: impl FnMut(usize, Error),
    ) -> Result<Path, Error> {
        self.solve_on(&Serial, Batch::new(matrices.into(), rhs), x, scratch, on_failure)
    }

    /// [`solve`](Self::solve) for several right-hand sides of a factored matrix.
    ///
    /// # Errors
    /// Those of [`solve`](Self::solve).
    pub fn solve_factored(
        &self,
        factors: &Factors<'_, T>,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut [T],
        on_failure: impl FnMut(usize, Error),
    ) -> Result<Path, Error> {
        self.solve_on(&Serial, Batch::factored(factors, rhs), x, scratch, on_failure)
    }

    #[doc(hidden)]
    pub fn with_room_to_refine(self) -> Self {
        let own = copies_len(self.layout).saturating_add(self.plan.scratch_len());
        let buffer_len =
            self.buffer_len.max(own.saturating_add(self.plan.rows().saturating_mul(2)));
        Self { buffer_len, ..self }
    }

    #[doc(hidden)]
    pub fn scratch_len_on(&self, threads: impl Fn() -> usize) -> usize {
        let tasks = match self.method {
            Method::Across(panels) if self.layout.len() >= 2 * TASK_ROWS => {
                self.tasks().max(panels)
            }
            _ => self.tasks(),
        };
        if tasks > 1 {
            self.buffer_len.saturating_mul(tasks.min(threads()))
        } else {
            self.buffer_len
                .max(copies_len(self.layout).saturating_add(self.plan.scratch_len_on(threads)))
        }
    }

    /// The tasks that each take whole values of the outer index. One long system is shared itself.
    fn tasks(&self) -> usize {
        let Layout { outer, rows, inner } = self.layout;
        if rows > 8 * TASK_ROWS {
            return 1;
        }
        let most = if rows <= along::MOST_ROWS { T::LANES } else { 1 };
        let per_task = T::LANES.div_ceil(inner.max(1)).min(most);
        (outer / per_task).min(self.layout.len() / TASK_ROWS).max(1)
    }

    #[doc(hidden)]
    #[inline(never)]
    pub fn solve_on(
        &self,
        workers: &impl Workers,
        batch: Batch<'_, T>,
        x: &mut [T],
        scratch: &mut [T],
        on_failure: impl FnMut(usize, Error),
    ) -> Result<Path, Error> {
        let layout = self.layout;
        batch.matrices.check(layout, batch.rhs, x)?;
        check_scratch(self.buffer_len, scratch.len())?;
        if x.is_empty() {
            return Ok(Path::Fast);
        }
        let (is_shared, solver) = (self.tasks() > 1, OneAtATime::new(&self.plan, layout, batch));
        // With one or two rows, cyclic couplings must first be added up.
        let suits_lanes = self.has_lanes()
            && batch.factors.is_none_or(|factors| factors.path() == Path::Fast)
            && !(batch.matrices.is_cyclic() && layout.rows < 3);
        let all_solved = self.each_task(workers, x, scratch, &|systems, x, buffer| {
            if !suits_lanes {
                let origin = layout.start(systems.start);
                systems
                    .clone()
                    .for_each(|system| x[layout.start(system) - origin] = not_a_number());
            }
            suits_lanes && self.on_lanes(workers, batch, &Whole, systems.clone(), x, buffer)
                || is_shared && solver.solve_marked(workers, systems, x, buffer, |_, _| {}).is_ok()
        });
        // What failed in a task is tried once more here, only to report it in order.
        if !all_solved {
            solver.solve_marked(workers, 0..layout.systems(), x, scratch, on_failure)?;
        }
        Ok(solver.path())
    }

    /// Solves, one at a time, the systems whose first unknown is not finite.
    #[doc(hidden)]
    pub fn solve_marked(
        &self,
        batch: Batch<'_, T>,
        x: &mut [T],
        scratch: &mut [T],
        on_failure: impl FnMut(usize, Error),
    ) -> Result<Path, Error> {
        let solver = OneAtATime::new(&self.plan, self.layout, batch);
        solver.solve_marked(&Serial, 0..self.layout.systems(), x, scratch, on_failure)?;
        Ok(solver.path())
    }

    /// Whether there is a system for each lane.
    #[doc(hidden)]
    #[inline(always)]
    pub fn has_lanes(&self) -> bool {
        T::LANES > 1 && self.method != Method::OneAtATime
    }

    /// Gives `work` the systems of each task, with their part of `x` and a buffer. Returns whether it
    /// solved them all.
    pub(crate) fn each_task(
        &self,
        workers: &impl Workers,
        x: &mut [T],
        scratch: &mut [T],
        work: Task<'_, T>,
    ) -> bool {
        let (layout, tasks, all_solved) = (self.layout, self.tasks(), AtomicBool::new(true));
        if tasks == 1 {
            return work(0..layout.systems(), x, scratch);
        }
        let start = |task: usize| even_cut(layout.outer, tasks, task) * layout.inner;
        let chunks = chunks_at(x, tasks, |task| start(task) * layout.rows).enumerate();
        workers.all(scratch.chunks_exact_mut(self.buffer_len), chunks, |buffer, (task, x)| {
            if !work(start(task)..start(task + 1), x, buffer) {
                all_solved.store(false, Relaxed);
            }
            true
        });
        all_solved.into_inner()
    }

    /// Whether `work` solved all of `systems`, which `x` holds. The plan must [have lanes](Self::has_lanes).
    pub(crate) fn on_lanes(
        &self,
        workers: &impl Workers,
        Batch { matrices, coupled, rhs, .. }: Batch<'_, T>,
        work: &dyn Work<T>,
        systems: Range<usize>,
        x: &mut [T],
        scratch: &mut [T],
    ) -> bool {
        let (layout, simd, promise) =
            (self.layout, self.plan.options.simd(), self.plan.options.promise());
        let Method::Across(count) = self.method else {
            return work.along(
                Group { simd, promise, layout, matrices, coupled, rhs, systems, buffer: scratch },
                x,
            );
        };
        let (all, pitch) = (AtomicBool::new(true), layout.inner);
        for (first, grid) in systems.step_by(pitch).zip(x.chunks_mut(layout.rows * pitch)) {
            let buffers = scratch.chunks_exact_mut(self.buffer_len);
            workers.each_panel(buffers, Panels { grid, pitch, count }, |buffer, panel, x| {
                let columns = even_part(pitch, count, panel);
                let systems = first + columns.start..first + columns.end;
                if !work.across(
                    Group { simd, promise, layout, matrices, coupled, rhs, systems, buffer },
                    x,
                ) {
                    all.store(false, Relaxed);
                }
            });
        }
        all.into_inner()
    }
}
