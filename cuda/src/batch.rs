//! Many independent systems in host memory.

use std::fmt;
use std::ops::Range;

use nshape_core::internal::rows::{Storage, copy_rows};
use nshape_core::{Layout, Matrices, Options};

use crate::error::Result;
use crate::job::Origin;
use crate::levels::Shape;
use crate::pipeline::{Pipeline, Transfer, Units};
use crate::{Element, Gpu, Route, handover};

/// A batch cut into transfers of consecutive systems that are a batch again: either whole runs of
/// interleaved systems, or a part of one run.
#[derive(Clone, Copy)]
struct Transfers {
    batch: Shape,
    /// The shape of all but the last of a run.
    transfer: Shape,
}

impl Transfers {
    fn of_at_most(batch @ [_, rows, inner]: Shape, systems: usize) -> Self {
        Self { batch, transfer: [(systems / inner).max(1), rows, systems.min(inner)] }
    }

    fn across(&self) -> usize {
        self.batch[2].div_ceil(self.transfer[2])
    }

    fn count(&self) -> usize {
        self.batch[0].div_ceil(self.transfer[0]).saturating_mul(self.across())
    }

    /// A transfer's first system, and its shape.
    fn find(&self, number: usize) -> (usize, Shape) {
        let ([outer, rows, inner], transfer) = (self.batch, self.transfer);
        let (o, j) = (number / self.across() * transfer[0], number % self.across() * transfer[2]);
        (o * inner + j, [transfer[0].min(outer - o), rows, transfer[2].min(inner - j)])
    }

    /// Each contiguous run of a transfer: where it is in the batch, and in the transfer.
    fn runs(&self, number: usize) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let ((first, [outer, rows, width]), inner) = (self.find(number), self.batch[2]);
        let start = first / inner * rows * inner + first % inner;
        let (count, len) = if width == inner { (1, outer * rows * width) } else { (rows, width) };
        (0..count)
            .map(move |i| (start + i * inner..start + i * inner + len, i * len..(i + 1) * len))
    }
}

/// Solves batches of independent systems that are in host memory.
///
/// A batch streams through the GPU, which needs room for only two of its systems.
pub struct BatchSolver<T: Element> {
    layout: Layout,
    options: Options,
    /// An empty batch has none.
    plan: Option<(Pipeline<T>, Transfers)>,
}

impl<T: Element> BatchSolver<T> {
    /// Plans for batches with this layout.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`](crate::Error::OutOfMemory) or [`Error::Driver`](crate::Error::Driver).
    pub fn new(gpu: &Gpu, layout: Layout) -> Result<Self> {
        if layout.rows() == 0 || layout.systems() == 0 {
            return Ok(Self { layout, options: Options::new(), plan: None });
        }
        let transfers = |systems| Transfers::of_at_most(layout.shape(), systems);
        let (pipeline, systems) = Pipeline::new(
            gpu,
            Units::Systems(layout.systems()),
            |it| transfers(it).transfer,
            |it| transfers(it).count(),
        )?;
        Ok(Self { layout, options: Options::new(), plan: Some((pipeline, transfers(systems))) })
    }

    /// Takes `options` for the promise, and for what is handed to the CPU.
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Solves every system, each under the accuracy promise.
    ///
    /// `matrices` is one `Tridiagonal` for all, or [`Matrices::each`].
    ///
    /// # Errors
    /// [`Error::Solver`](crate::Error::Solver) for a wrong length,
    /// [`Error::Systems`](crate::Error::Systems) for those without a solution,
    /// [`Error::Launch`](crate::Error::Launch) or [`Error::Driver`](crate::Error::Driver).
    pub fn solve<'a>(
        &mut self,
        matrices: impl Into<Matrices<'a, T>>,
        rhs: &[T],
        x: &mut [T],
    ) -> Result<Route> {
        let (matrices, rows) = (matrices.into(), self.layout.rows());
        matrices.check(self.layout, rhs, x)?;
        let Some((pipeline, transfers)) = &mut self.plan else { return Ok(Route::Device) };

        let (cyclic, mut unproved) = (matrices.is_cyclic(), Vec::new());
        pipeline.run(
            0..transfers.count(),
            |transfer| queue(transfer, transfers, matrices, rhs),
            |transfer| {
                for (there, here) in transfers.runs(transfer.number) {
                    x[there].copy_from_slice(&transfer.solution()[here]);
                }
                let (first, [outer, _, inner]) = transfers.find(transfer.number);
                let reports = &transfer.records()[..outer * inner];
                unproved.extend(
                    handover::unproved(reports, rows, cyclic, self.options.promise())
                        .map(|system| first + system),
                );
            },
        )?;
        if unproved.is_empty() {
            return Ok(Route::Device);
        }

        handover::solve_systems(self.options, self.layout, &unproved, matrices, rhs, x)
    }
}

/// Queues the copies and the solve of one transfer.
fn queue<T: Element>(
    transfer: &mut Transfer<'_, T>,
    transfers: &Transfers,
    matrices: Matrices<'_, T>,
    rhs: &[T],
) -> Result<()> {
    let (number, (_, shape)) = (transfer.number, transfers.find(transfer.number));
    let len = shape.iter().product();
    let gather = |values: &[T], copy: &mut [T]| {
        transfers.runs(number).for_each(|(there, here)| copy[here].copy_from_slice(&values[there]));
    };
    let (origin, diagonal_len) = match matrices.storage() {
        Storage::Shared(_) => (Origin::SharedMatrix, shape[1]),
        Storage::Each { .. } => (Origin::Columns, len),
    };
    transfer.send(
        shape,
        [diagonal_len, diagonal_len, diagonal_len, len],
        |[lower, diag, upper, copy]| {
            gather(rhs, copy);
            match matrices.storage() {
                Storage::Shared(matrix) => copy_rows(&matrix, 0, [lower, diag, upper]),
                Storage::Each { diagonals, .. } => {
                    diagonals
                        .into_iter()
                        .zip([lower, diag, upper])
                        .for_each(|(diagonal, copy)| gather(diagonal, copy));
                }
            }
        },
    )?;
    let (engine, rows, x) = transfer.engine(origin, matrices.is_cyclic());
    // SAFETY: the pipeline has made the context current, and waits before it frees a room.
    unsafe { engine.solve(transfer.stream, rows, x) }?;
    transfer.fetch_solution(shape)
}

impl<T: Element> fmt::Debug for BatchSolver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchSolver").field("layout", &self.layout).finish_non_exhaustive()
    }
}
