//! One system at a time.

use std::fmt;

use nshape_core::internal::errors::check_length;
use nshape_core::internal::resources::{Scratch, partitioned_scratch_len, solve_partitioned};
use nshape_core::{
    Complex, Error, Float, Joints, Operand, Options, Partition, Path, Plan, Real, Systems,
    Tridiagonal,
};

use crate::Factors;
use crate::memory::{Growing, grown, in_place, scratch_for, zeros};
use crate::strided::solve_parts;
use crate::threads::Pool;

/// Solves `matrix · x = rhs`, and keeps the [accuracy promise](crate#the-accuracy-promise).
///
/// To solve many systems of one size, keep a [`Solver`].
///
/// # Errors
/// The errors of [`Solver::solve`].
pub fn solve<T: Float>(matrix: Tridiagonal<'_, T>, rhs: &[T]) -> Result<Vec<T>, Error> {
    check_length(Operand::Rhs, matrix.rows(), rhs.len())?;
    let mut x = zeros(rhs.len())?;
    Solver::new(rhs.len()).solve(matrix, rhs, &mut x)?;
    Ok(x)
}

/// [`solve`] for a real matrix with a complex right-hand side. The matrix is not copied.
///
/// # Errors
/// The errors of [`Solver::solve`].
pub fn solve_complex<R: Real>(
    matrix: Tridiagonal<'_, R>,
    rhs: &[Complex<R>],
) -> Result<Vec<Complex<R>>, Error>
where
    Complex<R>: Float<Real = R>,
{
    check_length(Operand::Rhs, matrix.rows(), rhs.len())?;
    let mut x = zeros(rhs.len())?;
    solve_parts(&Systems::shared(matrix, 0), rhs, &mut x)?;
    Ok(x)
}

/// Solves systems of one size. After planning, the fast path allocates nothing.
///
/// ```
/// use nshape::{Path, Solver, Tridiagonal};
///
/// let mut solver = Solver::<f64>::new(2);
/// let mut x = [0.0; 2];
///
/// let dominant = Tridiagonal::new(&[1.0], &[2.0, 3.0], &[1.0])?;
/// assert_eq!(solver.solve(dominant, &[4.0, 7.0], &mut x)?, Path::Fast);
///
/// let zero_pivot = Tridiagonal::new(&[3.0], &[0.0, 0.0], &[2.0])?;
/// assert_eq!(solver.solve(zero_pivot, &[4.0, 3.0], &mut x)?, Path::Pivoted);
/// assert_eq!(x, [1.0, 2.0]);
/// # Ok::<(), nshape::Error>(())
/// ```
///
/// The first system that needs refinement or serial pivoting makes it take, and keep, three elements a
/// row.
///
/// Threads come from the rayon pool in which [`solve`](Self::solve) is called. A solver has room
/// for as many as there are cores, or as the pool in which it was made has. Calling it from inside
/// the pool (`install`) saves a handover, for which rayon allocates once in 63 times.
#[derive(Clone)]
pub struct Solver<T> {
    plan: Plan<T>,
    chosen: Option<Chosen<T>>,
    /// A failed allocation is reported by each solve.
    scratch: Result<Growing<T>, Error>,
    /// The copy of a right-hand side that is solved in place.
    spare: Vec<T>,
}

/// A [`Partition`] that owns its joints.
#[derive(Clone, Debug)]
struct Chosen<T> {
    joints: Vec<usize>,
    nested: Vec<usize>,
    /// A pointer, so that only a program that chooses a partition compiles the plain stages.
    solve: SolvePartitioned<T>,
}

type SolvePartitioned<T> = fn(
    &Pool,
    &Partition<'_>,
    Tridiagonal<'_, T>,
    &[T],
    &mut [T],
    &mut dyn Scratch<T>,
) -> Result<Path, Error>;

impl<T> Chosen<T> {
    fn partition(&self, rows: usize) -> Result<Partition<'_>, Error> {
        let top = Partition::new(Joints::new(rows, &self.joints)?);
        self.nested.iter().try_fold(top, |partition, &blocks| partition.nest(blocks))
    }
}

impl<T: Float> Solver<T> {
    /// Plans for systems of `rows` rows.
    pub fn new(rows: usize) -> Self {
        Self::with_options(rows, Options::new())
    }

    /// Plans for systems of `rows` rows, with options.
    pub fn with_options(rows: usize, options: Options) -> Self {
        let plan = Plan::with_options(rows, options);
        Self { scratch: scratch_for(&plan).map(Growing), plan, chosen: None, spare: Vec::new() }
    }

    /// Solves on joints and levels of your choice.
    ///
    /// It runs the plain six [stages](crate::stages) on a copy of the matrix, with the first
    /// level's blocks on threads but not on SIMD lanes, and keeps the same promise. Expect it to be
    /// several times slower than [`new`](Self::new). A cyclic matrix goes straight to pivoting.
    ///
    /// ```
    /// use nshape::{Joints, Partition, Solver, Tridiagonal};
    ///
    /// let partition = Partition::new(Joints::new(100, &[0, 10, 11, 50, 75, 99])?).with_depth(2);
    /// let matrix = Tridiagonal::new(&[-1.0; 99], &[2.0; 100], &[-1.0; 99])?;
    /// let mut x = [0.0_f64; 100];
    /// Solver::with_partition(&partition).solve(matrix, &[2.0; 100], &mut x)?;
    /// assert!((x[0] - 100.0).abs() < 1e-9);
    /// # Ok::<(), nshape::Error>(())
    /// ```
    pub fn with_partition(partition: &Partition<'_>) -> Self {
        let scratch = zeros(partitioned_scratch_len(partition)).map(Growing);
        let mut levels = partition.levels();
        let chosen = scratch.is_ok().then(|| Chosen {
            joints: levels.next().iter().flat_map(Joints::iter).collect(),
            nested: levels.map(|joints| joints.blocks().max(1)).collect(),
            solve: solve_partitioned,
        });
        Self { plan: Plan::new(partition.rows()), chosen, scratch, spare: Vec::new() }
    }

    /// The size of the systems.
    pub fn rows(&self) -> usize {
        self.plan.rows()
    }

    /// Solves `matrix · x = rhs`, and keeps the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::OutOfMemory`], [`Error::NotFinite`], [`Error::Singular`],
    /// [`Error::Overflow`], [`Error::Underflow`] or [`Error::Inaccurate`]. After the last five, `x`
    /// holds no solution.
    #[inline]
    pub fn solve(
        &mut self,
        matrix: Tridiagonal<'_, T>,
        rhs: &[T],
        x: &mut [T],
    ) -> Result<Path, Error> {
        match (&mut self.scratch, &self.chosen) {
            (Ok(scratch), None) => self.plan.solve_on(&Pool, &matrix, rhs, x, scratch),
            _ => self.solve_chosen(&matrix, rhs, x),
        }
    }

    /// Solves on the chosen partition, or reports that there is no scratch.
    #[inline(never)]
    fn solve_chosen(
        &mut self,
        matrix: &Tridiagonal<'_, T>,
        rhs: &[T],
        x: &mut [T],
    ) -> Result<Path, Error> {
        let scratch = self.scratch.as_mut().map_err(|error| *error)?;
        let chosen = self.chosen.as_ref().expect("otherwise the plan solves");
        (chosen.solve)(&Pool, &chosen.partition(self.plan.rows())?, *matrix, rhs, x, scratch)
    }

    /// Replaces the right-hand side in `x` by the solution.
    ///
    /// The check needs the right-hand side, so the first call allocates room for a copy. For no
    /// copy at all, see [`Partition::solve_in_place`].
    ///
    /// # Errors
    /// The errors of [`solve`](Self::solve). `x` then holds the right-hand side still.
    pub fn solve_in_place(
        &mut self,
        matrix: Tridiagonal<'_, T>,
        x: &mut [T],
    ) -> Result<Path, Error> {
        let mut spare = std::mem::take(&mut self.spare);
        let result = in_place(x, grown(&mut spare, x.len())?, |rhs, x| self.solve(matrix, rhs, x));
        self.spare = spare;
        result
    }

    /// Factors `matrix`. If a trial solve shows that it needs pivoting, it is only found regular, and
    /// each solve pivots at once.
    ///
    /// The factors follow this solver's options, but always choose their own joints.
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::OutOfMemory`], [`Error::NotFinite`] or [`Error::Singular`].
    pub fn factor(&self, matrix: Tridiagonal<'_, T>) -> Result<Factors<T>, Error> {
        check_length(Operand::Diag, self.rows(), matrix.rows())?;
        Factors::new(&self.plan, matrix)
    }
}

impl<T: Float> fmt::Debug for Solver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("plan", &self.plan)
            .field("chosen", &self.chosen)
            .finish_non_exhaustive()
    }
}
