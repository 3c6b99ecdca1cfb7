//! A GPU as a slab: rows in host memory, of any number, that stream through the device.
//!
//! Each transfer is a slab of its own. The substitution takes them in reverse, so it starts with
//! those that the reduction has left on the device.

use std::ops::Range;

use nshape_core::Tridiagonal;
use nshape_core::internal::errors::{check_columns, require};
use nshape_core::internal::escalation::Norms;
use nshape_core::internal::rows::{Equations, Format as _, copy_rows, substitute};
use nshape_core::internal::slabs::{Block, Slab, SlabReport, SlabRows};

use crate::error::{Error, Result};
use crate::job::{Origin, unpacked};
use crate::pipeline::{Pipeline, Transfer, Units};
use crate::{Element, Gpu};

/// The memory and the streams for slabs of one size.
pub struct Streamer<T: Element> {
    pipeline: Pipeline<T>,
    rows: usize,
    transfer_rows: usize,
    /// The block of each transfer.
    blocks: Vec<Block<T>>,
}

/// Where the diagonals of a slab are.
#[derive(Clone, Copy)]
enum Diagonals<'a, T> {
    /// The rows of a matrix from this one on.
    Within(Tridiagonal<'a, T>, usize),
    /// Rows in slices of their own.
    Slices(SlabRows<'a, T>),
}

/// The input of a slab.
#[derive(Clone, Copy)]
struct Input<'a, T> {
    diagonals: Diagonals<'a, T>,
    rhs: &'a [T],
    transfer_rows: usize,
}

/// Rows that a GPU reduces and substitutes.
pub struct GpuSlab<'a, T: Element> {
    streamer: &'a mut Streamer<T>,
    input: Input<'a, T>,
    x: &'a mut [T],
}

impl<T: Element> Streamer<T> {
    /// Plans for slabs of `rows` rows.
    pub fn new(gpu: &Gpu, rows: usize) -> Result<Self> {
        require(rows > 0, "a slab", "at least one row")?;
        let (pipeline, transfer_rows) =
            Pipeline::new(gpu, Units::Rows(rows), |len| [1, len, 1], |len| rows.div_ceil(len))?;
        Ok(Self { pipeline, rows, transfer_rows, blocks: Vec::new() })
    }

    /// The slab of `rows`, which have the length of `x`.
    pub fn slab<'a>(&'a mut self, rows: SlabRows<'a, T>, x: &'a mut [T]) -> Result<GpuSlab<'a, T>> {
        check_columns(self.rows, rows.columns, x)?;
        Ok(self.slab_of(Diagonals::Slices(rows), rows.columns.rhs, x))
    }

    /// The slab of a matrix's rows from `first`. `rhs` and `x` must have the planned length.
    pub(crate) fn slab_within<'a>(
        &'a mut self,
        matrix: Tridiagonal<'a, T>,
        first: usize,
        rhs: &'a [T],
        x: &'a mut [T],
    ) -> GpuSlab<'a, T> {
        self.slab_of(Diagonals::Within(matrix, first), rhs, x)
    }

    fn slab_of<'a>(
        &'a mut self,
        diagonals: Diagonals<'a, T>,
        rhs: &'a [T],
        x: &'a mut [T],
    ) -> GpuSlab<'a, T> {
        self.pipeline.clear();
        self.blocks.clear();
        GpuSlab {
            input: Input { diagonals, rhs, transfer_rows: self.transfer_rows },
            streamer: self,
            x,
        }
    }
}

impl<T: Element> Input<'_, T> {
    fn transfers(&self) -> Range<usize> {
        0..self.rhs.len().div_ceil(self.transfer_rows)
    }

    fn rows(&self, transfer: usize) -> Range<usize> {
        transfer * self.transfer_rows..self.rhs.len().min((transfer + 1) * self.transfer_rows)
    }

    fn pack(&self, rows: Range<usize>, [lower, diag, upper, rhs]: [&mut [T]; 4]) {
        rhs.copy_from_slice(&self.rhs[rows.clone()]);
        match self.diagonals {
            Diagonals::Within(matrix, first) => {
                copy_rows(&matrix, first + rows.start, [lower, diag, upper])
            }
            Diagonals::Slices(slab) => {
                for (copy, column) in
                    [&mut *lower, diag, &mut *upper].into_iter().zip(slab.columns.to_array())
                {
                    copy.copy_from_slice(&column[rows.clone()]);
                }
                (lower[0], upper[rows.len() - 1]) =
                    (slab.row(rows.start).lower, slab.row(rows.end - 1).upper);
            }
        }
    }

    /// Queues the copy and the reduction of a transfer, unless it is on the device and so has had both.
    fn reduce(&self, transfer: &mut Transfer<'_, T>) -> Result<()> {
        if transfer.is_on_device() {
            return Ok(());
        }
        let rows = self.rows(transfer.number);
        transfer.send([1, rows.len(), 1], [rows.len(); 4], |columns| self.pack(rows, columns))?;
        let (engine, rows, _) = transfer.engine(Origin::Columns, true);
        // SAFETY: the pipeline has made the context current, and waits before it frees a room.
        unsafe { engine.reduce(transfer.stream, rows) }
    }
}

/// The unknown before each block and after the last, given the two at the ends.
///
/// Also returns the greatest cancellation in the joint lines between them.
fn supports_of<T: Element>(blocks: &[Block<T>], [left, right]: [T; 2]) -> (Vec<T>, T::Real) {
    let mut run = blocks[0];
    let joined = blocks[1..].iter().map(|next| {
        let row = run.joined(next);
        let loss = run.cancellation(row.diag);
        run = run.eliminating(row, next);
        (row, loss)
    });
    let joined: Vec<_> = joined.collect();
    let (mut supports, mut worst) = (vec![left; blocks.len() + 1], T::zero().abs_sum());
    supports[blocks.len()] = right;
    for (joint, &(row, loss)) in joined.iter().enumerate().rev() {
        supports[joint + 1] = substitute(row, left, supports[joint + 2]).divide(row.diag);
        worst = worst.larger_or_nan(loss);
    }
    (supports, worst)
}

impl<T: Element> Slab<T> for GpuSlab<'_, T> {
    type Error = Error;

    fn reduce(&mut self) -> Result<Block<T>> {
        let (Streamer { pipeline, blocks, .. }, input) = (&mut *self.streamer, self.input);
        let mut found = vec![None; input.transfers().len()];
        pipeline.run(
            input.transfers(),
            |transfer| input.reduce(transfer).and_then(|()| transfer.fetch_block()),
            |transfer| found[transfer.number] = Some(Block::from_array(&transfer.records()[0])),
        )?;
        *blocks = found.into_iter().flatten().collect();
        Ok(blocks[1..].iter().fold(blocks[0], |run, next| run.then(next)))
    }

    fn substitute(&mut self, supports: [T; 2]) -> Result<SlabReport<T>> {
        if self.streamer.blocks.is_empty() {
            self.reduce()?;
        }
        let (Streamer { pipeline, blocks, .. }, input) = (&mut *self.streamer, self.input);
        let (supports, cancellation) = supports_of(blocks, supports);
        let mut reports = vec![None; blocks.len()];
        pipeline.run(
            input.transfers().rev(),
            |transfer| {
                input.reduce(transfer)?;
                let (engine, rows, x) = transfer.engine(Origin::Columns, true);
                let outside = [supports[transfer.number], supports[transfer.number + 1]];
                // SAFETY: as for the reduction.
                unsafe { engine.substitute(transfer.stream, rows, Some(outside), x) }?;
                transfer.fetch_solution([1, input.rows(transfer.number).len(), 1])
            },
            |transfer| {
                let x = &mut self.x[input.rows(transfer.number)];
                x.copy_from_slice(&transfer.solution()[..x.len()]);
                reports[transfer.number] = Some(unpacked(&transfer.records()[0]));
            },
        )?;
        let report = reports.into_iter().flatten().reduce(|before, next| before.then(&next));
        let report = report.expect("a slab has a transfer");
        let between = Norms::of_pivots(cancellation);
        Ok(SlabReport { norms: report.norms.merged(between), ..report })
    }
}
