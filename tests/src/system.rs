//! Systems that own their slices, and seeded ways to make them.

use std::ops::Range;

use nshape::Tridiagonal;
use nshape_core::internal::rows::{Columns, Row};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::{C64, Number};

/// A seeded source of test numbers.
pub struct Random(SmallRng);

impl Random {
    /// The same seed gives the same numbers.
    pub fn new(seed: u64) -> Self {
        Self(SmallRng::seed_from_u64(seed))
    }

    /// Uniform on (−1, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0.random_range(-1.0..1.0)
    }

    /// Each part uniform on (−1, 1).
    pub fn number<T: Number>(&mut self) -> T {
        T::narrow(C64::new(self.uniform(), self.uniform()))
    }

    /// `len` of [`number`](Self::number).
    pub fn numbers<T: Number>(&mut self, len: usize) -> Vec<T> {
        (0..len).map(|_| self.number()).collect()
    }
}

/// A system with off-diagonals of length n, whose corners count only if it is cyclic.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct System<T> {
    pub lower: Vec<T>,
    pub diag: Vec<T>,
    pub upper: Vec<T>,
    pub rhs: Vec<T>,
    pub cyclic: bool,
}

impl<T: Number> System<T> {
    /// `row` gives (lower, diag, upper) for each row. The right-hand side is random.
    pub fn from_fn(
        rows: usize,
        seed: u64,
        mut row: impl FnMut(usize, &mut Random) -> [T; 3],
    ) -> Self {
        let random = &mut Random::new(seed);
        let entries: Vec<[T; 3]> = (0..rows).map(|i| row(i, random)).collect();
        let [lower, diag, upper] =
            [0, 1, 2].map(|band| entries.iter().map(|row| row[band]).collect());
        Self { lower, diag, upper, rhs: random.numbers(rows), cyclic: false }
    }

    /// The same real entries in every row.
    pub fn toeplitz(rows: usize, entries: [f64; 3]) -> Self {
        Self::from_fn(rows, 1, |_, _| entries.map(T::real))
    }

    /// (U, 4 + U, U), with each part of U uniform on (−1, 1).
    pub fn dominant(rows: usize, seed: u64) -> Self {
        Self::from_fn(rows, seed, |_, random| {
            [random.number(), T::real(4.0) + random.number(), random.number()]
        })
    }

    /// (U, U, U), which needs pivoting.
    pub fn uniform(rows: usize, seed: u64) -> Self {
        Self::from_fn(rows, seed, |_, random| [random.number(), random.number(), random.number()])
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.diag.len()
    }

    /// The matrix as the library takes it.
    pub fn matrix(&self) -> Tridiagonal<'_, T> {
        let new = if self.cyclic { Tridiagonal::cyclic } else { Tridiagonal::new };
        new(&self.lower, &self.diag, &self.upper).expect("equal lengths")
    }

    /// Some rows, as a slab takes them.
    pub fn columns(&self, rows: Range<usize>) -> Columns<'_, T> {
        let Self { lower, diag, upper, rhs, .. } = self;
        Row { lower, diag, upper, rhs }.map(|column| &column[rows.clone()])
    }

    /// The same entries, with the corners counting or not.
    pub fn with_cyclic(self, cyclic: bool) -> Self {
        Self { cyclic, ..self }
    }

    /// The transposed matrix, conjugated if asked, with the same right-hand side.
    pub fn transposed(&self, conjugate: bool) -> Self {
        let n = self.rows();
        let band = |values: &[T], shift: usize| -> Vec<T> {
            let entry = |i: usize| values[(i + shift) % n].wide();
            (0..n).map(|i| T::narrow(if conjugate { entry(i).conj() } else { entry(i) })).collect()
        };
        Self {
            lower: band(&self.upper, n.max(1) - 1),
            diag: band(&self.diag, 0),
            upper: band(&self.lower, 1),
            ..self.clone()
        }
    }

    /// The entries of row `i` that are in the matrix, each with its column.
    #[inline(always)]
    pub fn entries(&self, i: usize) -> impl Iterator<Item = (usize, T)> {
        let n = self.rows();
        let lower =
            (self.cyclic || i > 0).then(|| (i.checked_sub(1).unwrap_or(n - 1), self.lower[i]));
        let upper =
            (self.cyclic || i + 1 < n).then(|| (if i + 1 < n { i + 1 } else { 0 }, self.upper[i]));
        [lower, Some((i, self.diag[i])), upper].into_iter().flatten()
    }

    /// Sets the right-hand side to the rounded product with `x`.
    pub fn with_solution(mut self, x: &[T]) -> Self {
        let product =
            |i| T::narrow(self.entries(i).map(|(j, entry)| entry.wide() * x[j].wide()).sum());
        self.rhs = (0..self.rows()).map(product).collect();
        self
    }

    /// Multiplies the matrix and the right-hand side by a number each.
    pub fn scaled(mut self, matrix: f64, rhs: f64) -> Self {
        for (values, factor) in [
            (&mut self.lower, matrix),
            (&mut self.diag, matrix),
            (&mut self.upper, matrix),
            (&mut self.rhs, rhs),
        ] {
            values.iter_mut().for_each(|value| *value = T::narrow(value.wide() * factor));
        }
        self
    }
}
