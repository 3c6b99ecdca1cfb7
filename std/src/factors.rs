//! Factors that own their memory.

use std::fmt;
use std::sync::{Arc, Mutex};

use nshape_core::internal::errors::check_length;
use nshape_core::internal::resources::FactorLayout;
use nshape_core::{
    Complex, Diagonal, Error, ErrorBounds, Float, Layout, Matrices, Operand, Path, Plan, Real,
    Systems, Tridiagonal,
};

use crate::batch::solve_packed;
use crate::memory::{Growing, grown, in_place, scratch_for, zeros};
use crate::strided::solve_parts;
use crate::threads::Pool;
use crate::{BatchError, OwnedTridiagonal, StridedSolver};

/// A factored matrix, from [`Solver::factor`](crate::Solver::factor).
///
/// A solve with it runs on lanes and threads, and keeps the
/// [accuracy promise](crate#the-accuracy-promise). For that it holds a copy of the matrix: about
/// eight elements a row in all. Clones and transposes share that memory, and several threads can
/// solve at once.
///
/// ```
/// use nshape::{Layout, Solver, Tridiagonal};
///
/// let matrix = Tridiagonal::new(&[1.0, 2.0], &[4.0, 5.0, 6.0], &[3.0, 1.0])?;
/// let factors = Solver::<f64>::new(3).factor(matrix)?;
///
/// let mut x = [0.0; 3];
/// factors.solve(&[10.0, 14.0, 22.0], &mut x)?;
/// assert!((x[2] - 3.0).abs() < 1e-14);
///
/// let mut columns = [6.0, 19.0, 20.0, 5.0, 10.0, 7.0];
/// factors.transposed().solve_many_in_place(Layout::contiguous(3, 2), &mut columns)?;
/// assert!((columns[5] - 1.0).abs() < 1e-14);
/// assert!(factors.reciprocal_condition()? > 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Factors<T: Float> {
    shared: Arc<Shared<T>>,
    layout: FactorLayout<T>,
}

struct Shared<T: 'static> {
    matrix: Kept<T>,
    storage: Vec<T>,
    scratch_len: usize,
    /// Scratch that no solve is using. It grows to one for each thread that solves at once.
    idle: Mutex<Vec<Growing<T>>>,
    /// The same for copies of right-hand sides that are solved in place.
    spares: Mutex<Vec<Growing<T>>>,
}

/// A matrix that borrows nothing. A constant one takes no memory.
enum Kept<T: 'static> {
    Constant(Tridiagonal<'static, T>),
    Copied(OwnedTridiagonal<T>),
}

impl<T: Float> Kept<T> {
    fn new(matrix: Tridiagonal<'_, T>) -> Result<Self, Error> {
        let constant =
            |diagonal: Diagonal<'_, T>| diagonal.get(0).filter(|_| diagonal.as_slice().is_none());
        let make =
            if matrix.is_cyclic() { Tridiagonal::constant_cyclic } else { Tridiagonal::constant };
        match [matrix.lower(), matrix.diag(), matrix.upper()].map(constant) {
            [Some(lower), Some(diag), Some(upper)] => {
                Ok(Self::Constant(make(matrix.rows(), lower, diag, upper)))
            }
            _ => OwnedTridiagonal::copy_of(matrix).map(Self::Copied),
        }
    }

    fn view(&self) -> Tridiagonal<'_, T> {
        match self {
            Self::Constant(matrix) => *matrix,
            Self::Copied(matrix) => matrix.view(),
        }
    }
}

impl<T: Float> Factors<T> {
    pub(crate) fn new(plan: &Plan<T>, matrix: Tridiagonal<'_, T>) -> Result<Self, Error> {
        let (mut storage, mut scratch) = (zeros(plan.storage_len(matrix))?, scratch_for(plan)?);
        let layout = plan.factor_on(&Pool, matrix, &mut storage, &mut scratch)?.layout().clone();
        let (matrix, scratch_len) = (Kept::new(matrix)?, scratch.len());
        let (idle, spares) = (Mutex::new(vec![Growing(scratch)]), Mutex::default());
        let shared = Shared { matrix, storage, scratch_len, idle, spares };
        Ok(Self { shared: Arc::new(shared), layout })
    }

    fn borrowed(&self) -> nshape_core::Factors<'_, T> {
        self.layout.on(self.shared.matrix.view(), &self.shared.storage)
    }

    /// Lends `work` a vector of at least `len` elements.
    fn with_idle<R, E: From<Error>>(
        idle: &Mutex<Vec<Growing<T>>>,
        len: usize,
        work: impl FnOnce(&mut Growing<T>) -> Result<R, E>,
    ) -> Result<R, E> {
        let taken = idle.lock().ok().and_then(|mut idle| idle.pop());
        let mut scratch = taken.unwrap_or(Growing(Vec::new()));
        grown(&mut scratch.0, len)?;
        let result = work(&mut scratch);
        if let Ok(mut idle) = idle.lock() {
            idle.push(scratch);
        }
        result
    }

    /// The size of the matrix.
    pub fn rows(&self) -> usize {
        self.layout.plan().rows()
    }

    /// Whether the matrix needs pivoting.
    pub fn path(&self) -> Path {
        self.borrowed().path()
    }

    /// The factors of the transpose. Nothing is copied.
    pub fn transposed(&self) -> Self {
        Self { shared: self.shared.clone(), layout: self.borrowed().transposed().layout().clone() }
    }

    /// The factors of the conjugate transpose. Nothing is copied.
    pub fn adjoint(&self) -> Self {
        Self { shared: self.shared.clone(), layout: self.borrowed().adjoint().layout().clone() }
    }

    /// Solves for `rhs`. If the factors fall short for it, it is solved afresh.
    ///
    /// # Errors
    /// The errors of [`Solver::solve`](crate::Solver::solve).
    pub fn solve(&self, rhs: &[T], x: &mut [T]) -> Result<Path, Error> {
        let Shared { idle, scratch_len, .. } = &*self.shared;
        Self::with_idle(idle, *scratch_len, |scratch| {
            self.borrowed().solve_on(&Pool, rhs, x, scratch)
        })
    }

    /// Replaces the right-hand side in `x` by the solution.
    ///
    /// # Errors
    /// The errors of [`solve`](Self::solve). `x` then holds the right-hand side still.
    pub fn solve_in_place(&self, x: &mut [T]) -> Result<Path, Error> {
        Self::with_idle(&self.shared.spares, x.len(), |Growing(spare)| {
            let spare = &mut spare[..x.len()];
            in_place(x, spare, |rhs, x| self.solve(rhs, x))
        })
    }

    /// Solves for several right-hand sides, which lie in `rhs` and `x` as `layout` says.
    ///
    /// # Errors
    /// The errors of [`BatchSolver::solve`](crate::BatchSolver::solve).
    pub fn solve_many(&self, layout: Layout, rhs: &[T], x: &mut [T]) -> Result<Path, BatchError> {
        self.solve_batch(layout, Some(rhs), x)
    }

    /// Replaces several right-hand sides by their solutions.
    ///
    /// # Errors
    /// The errors of [`BatchSolver::solve_in_place`](crate::BatchSolver::solve_in_place).
    pub fn solve_many_in_place(&self, layout: Layout, x: &mut [T]) -> Result<Path, BatchError> {
        self.solve_batch(layout, None, x)
    }

    fn solve_batch(
        &self,
        layout: Layout,
        rhs: Option<&[T]>,
        x: &mut [T],
    ) -> Result<Path, BatchError> {
        check_length(Operand::Rhs, self.rows(), layout.rows())?;
        Matrices::from(self.shared.matrix.view()).check(layout, rhs.unwrap_or(x), x)?;
        Self::with_idle(&self.shared.idle, 0, |Growing(scratch)| {
            let mut solver = StridedSolver { scratch: std::mem::take(scratch) };
            let outcome = solve_packed(&mut solver, &self.systems(1), &layout.shape(), rhs, x);
            *scratch = solver.scratch;
            outcome
        })
    }

    /// This matrix for right-hand sides along `axis` of a strided array, as a [`StridedSolver`] takes it.
    pub fn systems(&self, axis: usize) -> Systems<'_, T> {
        Systems::on_factors(self.shared.matrix.view(), &self.layout, &self.shared.storage, axis)
    }

    /// An estimate of 1/(‖A‖₁‖A⁻¹‖₁), like LAPACK's `?gtcon`, from about five solves.
    ///
    /// It is never too small by more than rounding, and seldom more than three times too large. A
    /// solution's relative error can reach the unit roundoff divided by it. It is 0 if the
    /// condition number overflows. For the ∞-norm, ask the [transposed](Self::transposed) factors.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn reciprocal_condition(&self) -> Result<T::Real, Error> {
        let factors = self.borrowed();
        factors.reciprocal_condition_on(&Pool, &mut self.expert_scratch(&factors)?)
    }

    /// Improves the solution `x` until each row's residual is small beside that row's own terms,
    /// like LAPACK's `?gtrfs`, and bounds its error.
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::OutOfMemory`], [`Error::NotFinite`], or [`Error::Overflow`] if a
    /// residual does. `x` is then the last iterate.
    pub fn refine(&self, rhs: &[T], x: &mut [T]) -> Result<ErrorBounds<T::Real>, Error> {
        let factors = self.borrowed();
        factors.refine_on(&Pool, rhs, x, &mut self.expert_scratch(&factors)?)
    }

    fn expert_scratch(&self, factors: &nshape_core::Factors<'_, T>) -> Result<Vec<T>, Error> {
        zeros(
            factors.expert_scratch_len() - self.layout.plan().scratch_len()
                + self.shared.scratch_len,
        )
    }
}

impl<R: Real> Factors<R>
where
    Complex<R>: Float<Real = R>,
{
    /// [`solve`](Self::solve) for a complex right-hand side of this real matrix.
    ///
    /// # Errors
    /// The errors of [`solve`](Self::solve).
    pub fn solve_complex(&self, rhs: &[Complex<R>], x: &mut [Complex<R>]) -> Result<Path, Error> {
        check_length(Operand::Rhs, self.rows(), rhs.len())?;
        check_length(Operand::Solution, self.rows(), x.len())?;
        solve_parts(&self.systems(0), rhs, x)
    }
}

impl<T: Float> fmt::Debug for Factors<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Factors")
            .field("rows", &self.rows())
            .field("path", &self.path())
            .finish_non_exhaustive()
    }
}
