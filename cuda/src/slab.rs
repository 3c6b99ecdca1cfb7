//! A GPU as a slab: rows in host memory, of any number, that stream through the device.
//!
//! Each load is a slab of its own. The substitution takes them in reverse, so it starts with those
//! that the reduction has left on the device.

use std::ops::Range;

use nshape_core::Tridiagonal;
use nshape_core::device::copy_rows;
use nshape_core::layers::{self, Block, Report, Slab, check_columns, require};

use crate::error::{Error, Result};
use crate::job::Origin;
use crate::pipeline::{Load, Pipeline, Units};
use crate::{Element, Gpu};

/// The memory and the streams for slabs of one size.
pub struct Streamer<T: Element> {
    pipeline: Pipeline<T>,
    rows: usize,
    load_rows: usize,
    /// The block of each load.
    blocks: Vec<Block<T>>,
}

/// Where the diagonals of a slab are.
#[derive(Clone, Copy)]
enum Bands<'a, T> {
    /// The rows of a matrix from this one on.
    Within(Tridiagonal<'a, T>, usize),
    /// Three columns, and whether there is a neighbour before and after.
    Columns([&'a [T]; 3], [bool; 2]),
}

/// The input of a slab.
#[derive(Clone, Copy)]
struct Input<'a, T> {
    bands: Bands<'a, T>,
    rhs: &'a [T],
    load_rows: usize,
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
        let (pipeline, load_rows) =
            Pipeline::new(gpu, Units::Rows(rows), |len| [1, len, 1], |len| rows.div_ceil(len))?;
        Ok(Self { pipeline, rows, load_rows, blocks: Vec::new() })
    }

    /// The slab of `[lower, diag, upper, rhs]`, which have the length of `x`.
    ///
    /// The first `lower` and the last `upper` couple to the neighbours. They are ignored where
    /// `coupled` says that there is none, before or after.
    pub fn slab<'a>(
        &'a mut self,
        (columns, coupled): ([&'a [T]; 4], [bool; 2]),
        x: &'a mut [T],
    ) -> Result<GpuSlab<'a, T>> {
        check_columns(self.rows, columns, x)?;
        let [lower, diag, upper, rhs] = columns;
        Ok(self.slab_of(Bands::Columns([lower, diag, upper], coupled), rhs, x))
    }

    /// The slab of a matrix's rows from `first`. `rhs` and `x` must have the planned length.
    pub(crate) fn slab_within<'a>(
        &'a mut self,
        (matrix, first): (Tridiagonal<'a, T>, usize),
        rhs: &'a [T],
        x: &'a mut [T],
    ) -> GpuSlab<'a, T> {
        self.slab_of(Bands::Within(matrix, first), rhs, x)
    }

    fn slab_of<'a>(
        &'a mut self,
        bands: Bands<'a, T>,
        rhs: &'a [T],
        x: &'a mut [T],
    ) -> GpuSlab<'a, T> {
        self.pipeline.clear();
        self.blocks.clear();
        GpuSlab { input: Input { bands, rhs, load_rows: self.load_rows }, streamer: self, x }
    }
}

impl<T: Element> Input<'_, T> {
    fn loads(&self) -> Range<usize> {
        0..self.rhs.len().div_ceil(self.load_rows)
    }

    fn rows(&self, load: usize) -> Range<usize> {
        load * self.load_rows..self.rhs.len().min((load + 1) * self.load_rows)
    }

    fn pack(&self, rows: Range<usize>, [lower, diag, upper, rhs]: [&mut [T]; 4]) {
        rhs.copy_from_slice(&self.rhs[rows.clone()]);
        match self.bands {
            Bands::Within(matrix, first) => {
                copy_rows(&matrix, first + rows.start, [lower, diag, upper])
            }
            Bands::Columns(columns, [before, after]) => {
                for (copy, column) in [&mut *lower, diag, &mut *upper].into_iter().zip(columns) {
                    copy.copy_from_slice(&column[rows.clone()]);
                }
                if rows.start == 0 && !before {
                    lower[0] = T::zero();
                }
                if rows.end == self.rhs.len() && !after {
                    upper[rows.len() - 1] = T::zero();
                }
            }
        }
    }

    /// Queues the copy and the reduction of a load, unless it is on the device and so has had both.
    fn reduce(&self, load: &mut Load<'_, T>) -> Result<()> {
        if load.is_on_device() {
            return Ok(());
        }
        let rows = self.rows(load.number);
        load.send([1, rows.len(), 1], [rows.len(); 4], |columns| self.pack(rows, columns))?;
        let (engine, rows, _) = load.engine(Origin::Columns, true);
        // SAFETY: the pipeline has made the context current, and waits before it frees a bay.
        unsafe { engine.reduce(load.stream, rows) }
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
        run = run.then(next);
        (row, loss)
    });
    let joined: Vec<_> = joined.collect();
    let (mut supports, mut worst) = (vec![left; blocks.len() + 1], T::zero().abs_sum());
    supports[blocks.len()] = right;
    for (joint, &(row, loss)) in joined.iter().enumerate().rev() {
        supports[joint + 1] = layers::substitute(row, left, supports[joint + 2]).divide(row.diag);
        worst = if loss > worst { loss } else { worst };
    }
    (supports, worst)
}

impl<T: Element> Slab<T> for GpuSlab<'_, T> {
    type Error = Error;

    fn reduce(&mut self) -> Result<Block<T>> {
        let (Streamer { pipeline, blocks, .. }, input) = (&mut *self.streamer, self.input);
        let mut found = vec![None; input.loads().len()];
        pipeline.run(
            input.loads(),
            |load| input.reduce(load).and_then(|()| load.fetch_block()),
            |load| found[load.number] = Some(Block::from_array(&load.records()[0])),
        )?;
        *blocks = found.into_iter().flatten().collect();
        Ok(blocks[1..].iter().fold(blocks[0], |run, next| run.then(next)))
    }

    fn substitute(&mut self, supports: [T; 2]) -> Result<Report<T>> {
        if self.streamer.blocks.is_empty() {
            self.reduce()?;
        }
        let (Streamer { pipeline, blocks, .. }, input) = (&mut *self.streamer, self.input);
        let (supports, cancellation) = supports_of(blocks, supports);
        let mut reports = vec![None; blocks.len()];
        pipeline.run(
            input.loads().rev(),
            |load| {
                input.reduce(load)?;
                let (engine, rows, x) = load.engine(Origin::Columns, true);
                let outside = [supports[load.number], supports[load.number + 1]];
                // SAFETY: as for the reduction.
                unsafe { engine.substitute(load.stream, (rows, Some(outside)), x) }?;
                load.fetch_solution([1, input.rows(load.number).len(), 1])
            },
            |load| {
                let x = &mut self.x[input.rows(load.number)];
                x.copy_from_slice(&load.solution()[..x.len()]);
                reports[load.number] = Some(Report::from_array(&load.records()[0]));
            },
        )?;
        let report = reports.into_iter().flatten().reduce(|before, next| before.then(&next));
        let report = report.expect("a slab has a load");
        let between = layers::Tally { cancellation, ..layers::Tally::empty() };
        Ok(Report { tally: report.tally.merged(between), ..report })
    }
}
