//! Batches with a matrix for each system.
//!
//! A [`BatchSolver`] takes four packed arrays of one shape. An operand that is a row short, broadcast
//! or a band of SciPy's is brought into that shape a group of systems at a time, in cache.

use std::ops::Range;

use nshape::{BatchSolver, Matrices, Path};
use nshape_calls::zeros;
use pyo3::prelude::*;

use crate::arrays::{Array, Number, Slabs, in_type_of, layout};
use crate::failure::{Failure, detached};
use crate::solve::matrix;

/// A group has about this many rows, and a multiple of the most lanes of any type.
const GROUP_ROWS: usize = 1 << 13;
const LANES: usize = 16;

/// Solves for `operands`, which are lower, diag, upper and rhs, each with a row for each outer index
/// of `x`. Tells whether it could keep the promise only in the norm.
#[pyfunction]
pub fn solve_each(
    py: Python<'_>,
    operands: [Array; 4],
    cyclic: bool,
    mut x: Array,
) -> PyResult<bool> {
    fn typed<T: Number>(
        py: Python<'_>,
        operands: &[Array; 4],
        cyclic: bool,
        x: &mut Array,
    ) -> PyResult<Path> {
        let [lower, diag, upper, rhs] = operands.each_ref().map(Array::slabs::<T>);
        let ([outer, rows, inner], x) = (x.shape(), x.result()?);
        let batch = Batch { operands: [lower?, diag?, upper?, rhs?], cyclic, rows, inner };
        let group = batch.group(outer);
        detached(py, x.len(), || batch.share(0..outer, group, rayon::current_num_threads(), x))
    }
    Ok(in_type_of!(x, typed(py, &operands, cyclic, &mut x))? == Path::Normwise)
}

/// It is not empty.
struct Batch<'a, T> {
    operands: [Slabs<'a, T>; 4],
    cyclic: bool,
    rows: usize,
    inner: usize,
}

impl<'a, T: Number> Batch<'a, T> {
    /// The elements that have one outer index.
    fn slab_len(&self) -> usize {
        self.rows * self.inner
    }

    /// An operand as a whole, if it needs no copy.
    fn ready(&self, operand: &Slabs<'a, T>) -> Option<&'a [T]> {
        operand.packed.filter(|_| operand.len == self.slab_len())
    }

    /// How many of the `outer` indices to solve at a time.
    fn group(&self, outer: usize) -> usize {
        match GROUP_ROWS / self.slab_len() {
            _ if self.operands.iter().all(|it| self.ready(it).is_some()) => outer,
            0 => 1,
            fitting => fitting.next_multiple_of(LANES.div_ceil(self.inner)),
        }
    }

    /// Deals whole groups out to `threads`, so that their number changes no bit.
    fn share(
        &self,
        outer: Range<usize>,
        group: usize,
        threads: usize,
        x: &mut [T],
    ) -> Result<Path, Failure> {
        let half = outer.len().div_ceil(group) / 2 * group;
        if threads < 2 || half == 0 {
            return self.solve_groups(outer, group, x);
        }
        let (middle, (head, tail)) = (outer.start + half, x.split_at_mut(half * self.slab_len()));
        let (first, second) = rayon::join(
            || self.share(outer.start..middle, group, threads.div_ceil(2), head),
            || self.share(middle..outer.end, group, threads.div_ceil(2), tail),
        );
        Ok(first?.max(second?))
    }

    fn solve_groups(
        &self,
        outer: Range<usize>,
        group: usize,
        x: &mut [T],
    ) -> Result<Path, Failure> {
        let plan = |count| BatchSolver::new(layout([count, self.rows, self.inner]));
        let (mut solver, mut path) = (plan(group), Path::Fast);
        let mut copies = [const { Vec::new() }; 4];
        for (first, x) in outer.step_by(group).zip(x.chunks_mut(group * self.slab_len())) {
            let count = x.len() / self.slab_len();
            if count < group {
                solver = plan(count);
            }
            let solved = self.solve_group(first..first + count, &mut solver, &mut copies, x);
            path = path.max(solved.map_err(|it| it.counted_from(first * self.inner))?);
        }
        Ok(path)
    }

    fn solve_group(
        &self,
        outer: Range<usize>,
        solver: &mut BatchSolver<T>,
        [lower, diag, upper, rhs]: &mut [Vec<T>; 4],
        x: &mut [T],
    ) -> Result<Path, Failure> {
        if outer.len() * self.inner == 1 {
            let [lower, diag, upper, rhs] = self.operands.each_ref().map(|it| it.get(outer.start));
            return Ok(T::solve(&matrix([lower, diag, upper], self.cyclic)?, rhs, x)?);
        }
        let each = if self.cyclic { Matrices::each_cyclic } else { Matrices::each };
        let matrices = each(
            self.gather(0, &outer, lower)?,
            self.gather(1, &outer, diag)?,
            self.gather(2, &outer, upper)?,
        );
        Ok(T::solve_batch(solver, matrices, self.gather(3, &outer, rhs)?, x)?)
    }

    /// A part of operand number `which`, packed and of full length.
    fn gather<'b>(
        &'b self,
        which: usize,
        outer: &Range<usize>,
        copy: &'b mut Vec<T>,
    ) -> Result<&'b [T], Failure> {
        let (operand, len) = (&self.operands[which], self.slab_len());
        match self.ready(operand) {
            Some(all) => return Ok(&all[outer.start * len..outer.end * len]),
            None if outer.len() == 1 && operand.len == len => return Ok(operand.get(outer.start)),
            None if copy.len() != outer.len() * len => *copy = zeros(outer.len() * len)?,
            None => {}
        }
        // A short lower diagonal lacks its first row, and a short upper one its last.
        let gap = if which == 0 { len - operand.len } else { 0 };
        for (index, slab) in outer.clone().zip(copy.chunks_exact_mut(len)) {
            slab[gap..][..operand.len].copy_from_slice(operand.get(index));
        }
        Ok(copy)
    }
}
