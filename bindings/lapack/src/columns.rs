//! LAPACK's array `B`, and how its columns are solved.

use std::io::{self, Write};
use std::ops::Range;

use nshape::{BatchSolver, Error, Layout, Tridiagonal};
use nshape_calls::{Element, Threads, zeros};

/// Columns go one in each lane if they are this many, have this many elements in all, and are no
/// longer than this. A longer one fills the lanes by itself.
pub const BATCH_LEAST_COLUMNS: usize = 8;
const BATCH_LEAST_ELEMENTS: usize = 256;
const BATCH_MOST_ROWS: usize = 1024;

/// The columns that are copied for a batch at a time.
const GROUP: usize = 64;

/// Right-hand sides that are replaced by their solutions. What lies between them is never borrowed.
pub struct Columns<T> {
    first: *mut T,
    rows: usize,
    count: usize,
    pitch: usize,
}

// SAFETY: it stands for a unique borrow of the columns.
unsafe impl<T: Send> Send for Columns<T> {}

impl<T: Element> Columns<T> {
    /// # Safety
    /// While it lives, it alone uses `count` columns of `rows ≥ 1` elements that start `pitch` apart.
    pub unsafe fn new(first: *mut T, rows: usize, count: usize, pitch: usize) -> Self {
        Self { first, rows, count, pitch }
    }

    fn column(&mut self, index: usize) -> &mut [T] {
        assert!(index < self.count);
        // SAFETY: the promise of `new`.
        unsafe { std::slice::from_raw_parts_mut(self.first.add(index * self.pitch), self.rows) }
    }

    /// Drops the leading columns for as long as `solve` takes them, and tells whether it took all.
    #[inline(always)]
    pub fn take_while(&mut self, mut solve: impl FnMut(&mut [T]) -> bool) -> bool {
        while self.count > 0 && solve(self.column(0)) {
            (self.first, self.count) = (self.first.wrapping_add(self.pitch), self.count - 1);
        }
        self.count == 0
    }

    /// Fills columns with NaN, so that a program that ignores `INFO` cannot take them for solutions.
    pub fn spoil(&mut self, columns: Range<usize>) {
        let columns = columns.start..columns.end.min(self.count);
        columns.for_each(|index| self.column(index).fill(T::from_f64(f64::NAN)));
    }

    /// The error is the row, from 0, at which the first column failed.
    #[inline(never)]
    pub fn solve(&mut self, lower: &[T], diag: &[T], upper: &[T]) -> Result<(), usize> {
        let matrix = &Tridiagonal::new(lower, diag, upper).expect("the lengths fit");
        Threads::IfAsked.run(self.rows * self.count, || match self.count {
            1 => self.solve_one(matrix, 0),
            _ => self.solve_several(matrix),
        })
    }

    #[inline(always)]
    fn solve_one(&mut self, matrix: &Tridiagonal<'_, T>, index: usize) -> Result<(), usize> {
        match T::solve_in_place(matrix, self.column(index)) {
            Ok(_) => Ok(()),
            Err(error) => self.recover(matrix, index, error),
        }
    }

    /// LAPACK lets a solution fade into the subnormal numbers, where nshape refuses it. So that one is
    /// found at a larger scale, and then rounded. Any other error stands.
    #[cold]
    fn recover(
        &mut self,
        matrix: &Tridiagonal<'_, T>,
        index: usize,
        error: Error,
    ) -> Result<(), usize> {
        if !matches!(error, Error::Underflow { .. }) {
            self.spoil(index..index + 1);
            return Err(self.row_of(error));
        }
        let [up, down] = [64, -64].map(|exponent| T::from_f64(2_f64.powi(exponent)));
        self.column(index).iter_mut().for_each(|x| *x = *x * up);
        self.solve_one(matrix, index)?;
        self.column(index).iter_mut().for_each(|x| *x = *x * down);
        Ok(())
    }

    /// `INFO` cannot name a cause that has no row, so that one is printed.
    fn row_of(&self, error: Error) -> usize {
        error.row().unwrap_or_else(|| {
            _ = writeln!(io::stderr(), "nshape: ?gtsv failed: {error}");
            self.rows - 1
        })
    }

    #[inline(never)]
    fn solve_several(&mut self, matrix: &Tridiagonal<'_, T>) -> Result<(), usize> {
        if self.count == 0 {
            // LAPACK finds a singular matrix even so.
            return T::factor(matrix).map(drop).map_err(|error| self.row_of(error));
        }
        let mut result = Ok(());
        for index in self.solve_in_groups(matrix)..self.count {
            result = result.and(self.solve_one(matrix, index));
        }
        result
    }

    /// Solves the leading columns as batches, for as long as that pays and works. Gives their number.
    fn solve_in_groups(&mut self, matrix: &Tridiagonal<'_, T>) -> usize {
        let (rows, count) = (self.rows, self.count);
        if count < BATCH_LEAST_COLUMNS
            || rows * count < BATCH_LEAST_ELEMENTS
            || rows > BATCH_MOST_ROWS
        {
            return 0;
        }
        let width = count / count.div_ceil(GROUP);
        let Ok(mut room) = zeros::<T>(2 * rows * width) else { return 0 };
        let (rhs, x) = room.split_at_mut(rows * width);
        let mut solver = BatchSolver::new(Layout::contiguous(rows, width));
        let mut done = 0;
        while done + width <= count {
            for (index, copy) in (done..).zip(rhs.chunks_exact_mut(rows)) {
                copy.copy_from_slice(self.column(index));
            }
            if T::solve_batch(&mut solver, (*matrix).into(), rhs, x).is_err() {
                break;
            }
            for (index, solution) in (done..).zip(x.chunks_exact(rows)) {
                self.column(index).copy_from_slice(solution);
            }
            done += width;
        }
        done
    }
}
