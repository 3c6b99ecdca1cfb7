//! One system in host memory, as a row of slabs on GPUs and the CPU.

use std::ops::Range;
use std::{fmt, panic, thread};

use nshape_core::internal::errors::{check_length, require};
use nshape_core::internal::resources::Serial;
use nshape_core::internal::rows::{Row, copy_rows};
use nshape_core::internal::slabs::{
    Block, Host, SUPPORT_SCRATCH, Slab, SlabReport, SlabRows, SliceSlab, find_supports,
};
use nshape_core::{Operand, Options, Plan, Tridiagonal};

use crate::error::Result;
use crate::memory::zeros;
use crate::{Element, Gpu, GpuSlab, Route, Streamer, handover};

/// A run of rows, and who solves it.
#[derive(Clone, Debug)]
pub struct Share {
    gpu: Option<Gpu>,
    rows: usize,
}

impl Share {
    /// The next `rows` rows go to this GPU.
    pub fn gpu(gpu: &Gpu, rows: usize) -> Self {
        Self { gpu: Some(gpu.clone()), rows }
    }

    /// The next `rows` rows go to one thread of the CPU, which keeps a copy of their diagonals.
    pub fn cpu(rows: usize) -> Self {
        Self { gpu: None, rows }
    }
}

/// The memory of a share.
enum Worker<T: Element> {
    Gpu(Streamer<T>),
    Cpu { plan: Box<Plan<T>>, diagonals: Vec<T>, scratch: Vec<T> },
}

/// A share during a solve.
enum ShareSlab<'a, T: Element> {
    Gpu(GpuSlab<'a, T>),
    Cpu(SliceSlab<'a, T, Serial>),
}

impl<T: Element> Worker<T> {
    fn new(Share { gpu, rows }: &Share) -> Result<Self> {
        if let Some(gpu) = gpu {
            return Streamer::new(gpu, *rows).map(Self::Gpu);
        }
        let (plan, diagonals) = (Box::new(Plan::new(rows - 1)), zeros(rows.saturating_mul(3))?);
        Ok(Self::Cpu { scratch: zeros(plan.scratch_len())?, plan, diagonals })
    }

    /// Takes up the rows of a matrix from `first`, and reduces them.
    fn reduce<'a>(
        &'a mut self,
        matrix: Tridiagonal<'a, T>,
        first: usize,
        rhs: &'a [T],
        x: &'a mut [T],
    ) -> Result<(ShareSlab<'a, T>, Block<T>)> {
        match self {
            Self::Gpu(streamer) => {
                let mut slab = streamer.slab_within(matrix, first, rhs, x);
                slab.reduce().map(|block| (ShareSlab::Gpu(slab), block))
            }
            Self::Cpu { plan, diagonals, scratch } => {
                let (lower, rest) = diagonals.split_at_mut(x.len());
                let (diag, upper) = rest.split_at_mut(x.len());
                copy_rows(&matrix, first, [lower, diag, upper]);
                let rows =
                    SlabRows { columns: Row { lower, diag, upper, rhs }, coupled: [true; 2] };
                let mut slab = SliceSlab::new(Host { workers: &Serial, plan, scratch }, rows, x)?;
                let Ok(block) = slab.reduce();
                Ok((ShareSlab::Cpu(slab), block))
            }
        }
    }
}

impl<T: Element> ShareSlab<'_, T> {
    fn substitute(self, supports: [T; 2]) -> Result<SlabReport<T>> {
        match self {
            Self::Gpu(mut slab) => slab.substitute(supports),
            Self::Cpu(mut slab) => slab.substitute(supports).map_err(|never| match never {}),
        }
    }
}

/// Runs the first task here and each other on a thread of its own.
fn all_at_once<K: Send, R: Send>(
    mut tasks: impl Iterator<Item = K>,
    work: impl Fn(K) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    thread::scope(|scope| {
        let (first, work) = (tasks.next(), &work);
        let others: Vec<_> = tasks.map(|task| scope.spawn(move || work(task))).collect();
        let join = |other: thread::ScopedJoinHandle<'_, _>| {
            other.join().unwrap_or_else(|cause| panic::resume_unwind(cause))
        };
        first.map(work).into_iter().chain(others.into_iter().map(join)).collect()
    })
}

/// Solves systems of one size that are in host memory.
///
/// A system that does not fit on its GPU streams through it, with copies beside kernels.
pub struct Solver<T: Element> {
    shares: Vec<(Range<usize>, Worker<T>)>,
    rows: usize,
    options: Options,
}

impl<T: Element> Solver<T> {
    /// Plans for systems of `rows` rows on one GPU.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`](crate::Error::OutOfMemory) or [`Error::Driver`](crate::Error::Driver).
    pub fn new(gpu: &Gpu, rows: usize) -> Result<Self> {
        Self::spanning(&[Share::gpu(gpu, rows)])
    }

    /// Plans for systems whose rows go to these shares in turn. All work at the same time.
    ///
    /// ```no_run
    /// use nshape_cuda::{Gpu, Share, Solver};
    ///
    /// let (first, second) = (Gpu::new(0)?, Gpu::new(1)?);
    /// let shares = [Share::gpu(&first, 4 << 20), Share::gpu(&second, 4 << 20), Share::cpu(1 << 20)];
    /// assert_eq!(Solver::<f64>::spanning(&shares)?.rows(), 9 << 20);
    /// # Ok::<(), nshape_cuda::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn spanning(shares: &[Share]) -> Result<Self> {
        let mut solver = Self { shares: Vec::new(), rows: 0, options: Options::new() };
        for share in shares.iter().filter(|share| share.rows > 0) {
            require(share.rows <= isize::MAX as usize - solver.rows, "a system", "addressable")?;
            solver.shares.push((solver.rows..solver.rows + share.rows, Worker::new(share)?));
            solver.rows += share.rows;
        }
        Ok(solver)
    }

    /// Takes `options` for the promise, and for what is handed to the CPU.
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// The size of the systems.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Solves `matrix · x = rhs`, and keeps the accuracy promise.
    ///
    /// # Errors
    /// [`Error::Solver`](crate::Error::Solver) with what the CPU solver would say,
    /// [`Error::Launch`](crate::Error::Launch) or [`Error::Driver`](crate::Error::Driver).
    pub fn solve(&mut self, matrix: Tridiagonal<'_, T>, rhs: &[T], x: &mut [T]) -> Result<Route> {
        check_length(Operand::Diag, self.rows, matrix.rows())?;
        check_length(Operand::Rhs, self.rows, rhs.len())?;
        check_length(Operand::Solution, self.rows, x.len())?;
        if x.is_empty() || self.attempt(matrix, rhs, x)? {
            return Ok(Route::Device);
        }
        handover::solve(self.options, matrix, rhs, x)
    }

    /// Solves without pivoting, and tells whether that proved good enough.
    fn attempt(&mut self, matrix: Tridiagonal<'_, T>, rhs: &[T], mut x: &mut [T]) -> Result<bool> {
        let (count, cyclic) = (self.shares.len(), matrix.is_cyclic());
        let tasks = self.shares.iter_mut().map(|(rows, worker)| {
            let own = x.split_off_mut(..rows.len()).expect("the shares add up to the system");
            (rows.clone(), worker, own)
        });
        let reduced = all_at_once(tasks, |(rows, worker, x)| {
            worker.reduce(matrix, rows.start, &rhs[rows], x)
        })?;
        let (slabs, blocks): (Vec<_>, Vec<_>) = reduced.into_iter().unzip();

        let (mut supports, mut scratch) = (zeros(count)?, zeros(SUPPORT_SCRATCH * count)?);
        let between = find_supports(|w| blocks[w], cyclic, &mut supports, &mut scratch);
        let reports = all_at_once(slabs.into_iter().enumerate(), |(w, slab)| {
            slab.substitute([supports[(w + count - 1) % count], supports[w]])
        })?;
        let report = reports[1..].iter().fold(reports[0], |before, next| before.then(next));
        Ok(report.close(cyclic).merged(between).prove::<T>(self.rows, self.options.promise()))
    }
}

impl<T: Element> fmt::Debug for Solver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver").field("rows", &self.rows).finish_non_exhaustive()
    }
}
