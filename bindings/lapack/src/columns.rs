//! LAPACK's array `B`, and how its columns are solved.

use std::io::{self, Write};
use std::ops::Range;

use nshape::{Error, RawArrayMut, Systems, Tridiagonal};
use nshape_calls::{Element, Threads};

/// Fewer short columns are solved sooner one after another.
pub const BATCH_LEAST_COLUMNS: usize = 8;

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
            // LAPACK finds a singular matrix even without a column.
            0 => T::factor(matrix).map(drop).map_err(|error| self.row_of(error)),
            1 => {
                T::solve_in_place(matrix, self.column(0)).map(drop).or_else(|it| self.settle(0, it))
            }
            _ => self.solve_several(matrix),
        })
    }

    /// LAPACK lets a solution fade to zero, where nshape refuses it. Any other error stands.
    #[cold]
    fn settle(&mut self, index: usize, error: Error) -> Result<(), usize> {
        if matches!(error, Error::Underflow { .. }) {
            self.column(index).fill(T::zero());
            return Ok(());
        }
        self.spoil(index..index + 1);
        Err(self.row_of(error))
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
        let (shape, strides) = ([self.count, self.rows], [self.pitch as isize, 1]);
        // SAFETY: the promise of `new`.
        let columns =
            unsafe { RawArrayMut::new(self.first, &shape, &strides) }.expect("pitch ≥ rows");
        let Err(error) = T::solve_strided(&Systems::shared(*matrix, 1), self.rows, None, columns)
        else {
            return Ok(());
        };
        if error.failures().is_empty() {
            self.spoil(0..self.count);
            return Err(self.row_of(error.error()));
        }
        error
            .failures()
            .iter()
            .map(|&(index, error)| self.settle(index, error))
            .fold(Ok(()), Result::and)
    }
}
