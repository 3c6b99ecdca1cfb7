//! Many independent systems of one size.
//!
//! Short systems are solved one in each lane, by [`along`] or [`across`]. A lane that fails its
//! check leaves NaN in its system's first unknown. Those systems, and all that are long, are then
//! solved one at a time by the ordinary solver, which pivots or names the cause.

pub(crate) mod across;
pub(crate) mod along;
pub(crate) mod layout;
mod single;

use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use num_traits::{Float as _, Zero};

use crate::accuracy::Tally;
use crate::equations::{Conjugated, Equations, System};
use crate::error::{Error, Operand, check_length, check_scratch};
use crate::fast::lanes::{Lanes, MAX_LANES, RealOf};
use crate::fast::tile;
use crate::plain::joints::even_cut;
use crate::plan::scratch_len_on;
use crate::scalar::{Float, Parts};
use crate::workers::{Serial, Workers, pieces};
use crate::{Factors, Options, Path, Plan, Simd};
use layout::{Kind, Layout, Matrices};
use single::Single;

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

/// The systems that one call of a kernel solves.
pub struct Group<'a, T> {
    pub(crate) simd: Simd,
    layout: Layout,
    matrices: Matrices<'a, T>,
    rhs: &'a [T],
    systems: Range<usize>,
    buffer: &'a mut [T],
}

impl<T: Float> Group<'_, T> {
    /// The lower, diagonal and upper entry of row `i`, if all systems share them.
    #[inline(always)]
    fn shared_row(&self, i: usize) -> Option<[T; 3]> {
        let Kind::Shared { matrix, conjugated } = self.matrices.0 else { return None };
        let row = Conjugated(System::homogeneous(matrix), conjugated).row(i);
        Some([row.lower, row.diag, row.upper])
    }
}

/// Whether every lane's tally proves the promise. Each other lane is given NaN to `mark` it with.
#[inline(always)]
fn verdict<P: Lanes>(
    tally: Tally<P::Reals>,
    rows: usize,
    mut mark: impl FnMut(usize, P::Item),
) -> bool {
    let mut lanes = [[RealOf::<P>::zero(); MAX_LANES]; 4];
    for (items, pack) in
        lanes.iter_mut().zip([tally.residual, tally.size, tally.norm, tally.cancellation])
    {
        pack.to_items(items);
    }
    let mut all = true;
    let [residual, size, norm, cancellation] = lanes;
    for lane in 0..P::COUNT {
        let tally = Tally {
            residual: residual[lane],
            size: size[lane],
            norm: norm[lane],
            cancellation: cancellation[lane],
            bounded: tally.bounded,
        };
        if !tally.settles::<P::Item>(rows) {
            mark(lane, P::Item::from_real(RealOf::<P>::nan()));
            all = false;
        }
    }
    all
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
        Ok(Self::around(layout, factors.plan().clone()))
    }

    fn around(layout: Layout, plan: Plan<T>) -> Self {
        let Layout { rows, inner, .. } = layout;
        let (method, lanes_len) = if T::LANES == 1 || rows == 0 || layout.systems() < T::LANES {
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
            lanes_len.max(single::copies_len(layout).saturating_add(plan.scratch_len())).max(1);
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
    /// The path is [`Path::Pivoted`] if any system's was. A system that fails spoils no other: it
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
        self.solve_on(&Serial, (matrices.into(), None), rhs, (x, scratch), on_failure)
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
        self.solve_on(&Serial, (factors.matrices(), Some(factors)), rhs, (x, scratch), on_failure)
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
            self.buffer_len.max(
                single::copies_len(self.layout).saturating_add(scratch_len_on(&self.plan, threads)),
            )
        }
    }

    /// The tasks that each take whole values of the outer index. One long system is shared itself.
    fn tasks(&self) -> usize {
        let Layout { outer, rows, inner } = self.layout;
        if rows > 8 * TASK_ROWS {
            return 1;
        }
        (outer
            / T::LANES.div_ceil(inner.max(1)).min(if rows <= along::MOST_ROWS {
                T::LANES
            } else {
                1
            }))
        .min(self.layout.len() / TASK_ROWS)
        .max(1)
    }

    #[doc(hidden)]
    pub fn solve_on(
        &self,
        workers: &impl Workers,
        (matrices, factors): (Matrices<'_, T>, Option<&Factors<'_, T>>),
        rhs: &[T],
        (x, scratch): (&mut [T], &mut [T]),
        mut on_failure: impl FnMut(usize, Error),
    ) -> Result<Path, Error> {
        let layout = self.layout;
        self.check(matrices, rhs, x, scratch)?;
        if x.is_empty() {
            return Ok(Path::Fast);
        }
        // With one or two rows, cyclic couplings must first be added up.
        let on_lanes = factors.is_none_or(|factors| factors.path() == Path::Fast)
            && !(matrices.cyclic() && layout.rows < 3);
        let method = if on_lanes { self.method } else { Method::OneAtATime };
        let single = Single {
            plan: &self.plan,
            layout,
            matrices,
            factors,
            rhs,
            pivoted: AtomicBool::new(false),
        };

        let (tasks, unsolved) = (self.tasks(), AtomicBool::new(true));
        let mut marked = method != Method::OneAtATime;
        if tasks > 1 {
            unsolved.store(false, Relaxed);
            let start = |task: usize| even_cut(layout.outer, tasks, task) * layout.inner;
            let shares = pieces(x, tasks, |task| start(task) * layout.rows).enumerate();
            workers.all(scratch.chunks_exact_mut(self.buffer_len), shares, |buffer, (task, x)| {
                let systems = start(task)..start(task + 1);
                if !self.on_lanes(&Serial, method, &single, systems.clone(), (x, buffer)) {
                    single.solve_each(&Serial, (systems, marked), (x, buffer), |_, _| {
                        unsolved.store(true, Relaxed)
                    });
                }
                true
            });
            marked = true;
        } else if self.on_lanes(workers, method, &single, 0..layout.systems(), (x, scratch)) {
            unsolved.store(false, Relaxed);
        }

        // What failed in a task is tried once more here, only to report it in order.
        let mut first_error = None;
        if unsolved.into_inner() {
            single.solve_each(
                workers,
                (0..layout.systems(), marked),
                (x, scratch),
                |system, error| {
                    first_error.get_or_insert(error);
                    on_failure(system, error);
                },
            );
        }
        first_error
            .map_or(Ok(if single.pivoted.into_inner() { Path::Pivoted } else { Path::Fast }), Err)
    }

    fn check(
        &self,
        matrices: Matrices<'_, T>,
        rhs: &[T],
        x: &[T],
        scratch: &[T],
    ) -> Result<(), Error> {
        let len = self.layout.len();
        match matrices.0 {
            Kind::Shared { matrix, .. } => {
                check_length(Operand::Diag, self.layout.rows, matrix.rows())?
            }
            Kind::Each { bands, .. } => {
                for (operand, band) in
                    [Operand::Lower, Operand::Diag, Operand::Upper].into_iter().zip(bands)
                {
                    check_length(operand, len, band.len())?;
                }
            }
        }
        check_length(Operand::Rhs, len, rhs.len())?;
        check_length(Operand::Solution, len, x.len())?;
        check_scratch(self.buffer_len, scratch.len())
    }

    /// Whether the lanes solved all of `systems`, which `x` holds.
    fn on_lanes(
        &self,
        workers: &impl Workers,
        method: Method,
        job: &Single<'_, T>,
        systems: Range<usize>,
        (x, scratch): (&mut [T], &mut [T]),
    ) -> bool {
        let (layout, simd, matrices, rhs) = (self.layout, self.plan.simd(), job.matrices, job.rhs);
        match method {
            Method::Along if T::LANES > 1 => {
                along::solve(Group { simd, layout, matrices, rhs, systems, buffer: scratch }, x)
            }
            Method::Across(panels) if T::LANES > 1 => {
                let (all, cut) =
                    (AtomicBool::new(true), |panel: usize| even_cut(layout.inner, panels, panel));
                for (first, x) in
                    systems.step_by(layout.inner).zip(x.chunks_mut(layout.rows * layout.inner))
                {
                    let buffers = scratch.chunks_exact_mut(self.buffer_len);
                    workers.each_panel(
                        buffers,
                        (x, layout.inner),
                        (panels, cut),
                        |buffer, panel, x| {
                            let systems = first + cut(panel)..first + cut(panel + 1);
                            if !T::batch_across(
                                Group { simd, layout, matrices, rhs, systems, buffer },
                                x,
                            ) {
                                all.store(false, Relaxed);
                            }
                        },
                    );
                }
                all.into_inner()
            }
            _ => false,
        }
    }
}

impl<'a, T: Float> Factors<'a, T> {
    #[doc(hidden)]
    pub fn matrices(&self) -> Matrices<'a, T> {
        let (matrix, conjugated) = self.oriented();
        Matrices(Kind::Shared { matrix, conjugated })
    }
}
