//! The matrices of a batch, as the caller describes them.

use num_complex::Complex;

use crate::number::{Float, Real};
use crate::solve::factors::{FactorLayout, Factors};
use crate::solve::options::Options;
use crate::system::{Strided, Tridiagonal};

/// The type of a matrix for right-hand sides of type `T`: `T` itself, or the real type of a complex `T`.
pub trait Coefficient<T: Float>: Float<Real = T::Real> + sealed::Sealed<T> {}

impl<T: Float> Coefficient<T> for T {}
impl<R: Real> Coefficient<Complex<R>> for R where Complex<R>: Float<Real = R> {}

mod sealed {
    pub trait Sealed<T> {}
    impl<T> Sealed<T> for T {}
    impl<R> Sealed<super::Complex<R>> for R {}
}

/// The matrices scale·A + shift·I of independent systems that lie along one axis of an array.
///
/// The array of solutions sets the shape. The right-hand sides and each diagonal broadcast to it as in
/// NumPy: axes are matched from the last, and one that is missing or has length 1 is shared. But an array
/// of one axis always lies along the systems, and a [constant](Strided::constant) fills every row.
///
/// A real matrix takes complex right-hand sides as it is. A matrix that all systems share is factored
/// once, with pivoting if it needs that.
///
/// ```
/// use nshape_core::{Strided, StridedMut, Systems};
///
/// // (A + shift·I)·x = rhs along the rows of a 2 × 3 array, with a shift for each row.
/// let diagonals = [&-1.0, &2.0, &-1.0].map(Strided::constant);
/// let systems = Systems::new(diagonals, 1).shift(Strided::vector(&[0.0, 1.0]));
///
/// let mut values = [1.0_f64, 0.0, 1.0, 2.0, 1.0, 2.0];
/// let x = StridedMut::row_major(&mut values, &[2, 3])?;
/// let mut scratch = vec![0.0; systems.scratch_len(None, &x)?];
/// systems.solve_in_place(x, &mut scratch, |_system, _error| {})?;
/// assert!(values.iter().all(|x| (x - 1.0).abs() < 1e-15));
/// # Ok::<(), nshape_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Systems<'a, M> {
    pub(super) matrix: Matrix<'a, M>,
    pub(super) axis: usize,
    pub(super) scale: Option<Strided<'a, M>>,
    pub(super) shift: Option<Strided<'a, M>>,
    pub(super) options: Options,
}

/// The matrices A.
#[derive(Clone, Copy, Debug)]
pub(super) enum Matrix<'a, M> {
    Diagonals {
        diagonals: [Strided<'a, M>; 3],
        cyclic: bool,
    },
    One(Tridiagonal<'a, M>),
    /// The matrix as it was factored, and the storage of its factors.
    Factored(Tridiagonal<'a, M>, &'a FactorLayout<M>, &'a [M]),
}

impl<'a, M: Float> Systems<'a, M> {
    /// Systems along `axis`, with the `[lower, diag, upper]` diagonals.
    ///
    /// Along that axis an off-diagonal has n − 1 entries, or n of which the first `lower` and the last
    /// `upper` are never read.
    pub fn new(diagonals: [Strided<'a, M>; 3], axis: usize) -> Self {
        Self::of(Matrix::Diagonals { diagonals, cyclic: false }, axis)
    }

    /// [`new`](Self::new) for [cyclic](Tridiagonal::cyclic) systems, whose diagonals all have n entries.
    pub fn cyclic(diagonals: [Strided<'a, M>; 3], axis: usize) -> Self {
        Self::of(Matrix::Diagonals { diagonals, cyclic: true }, axis)
    }

    /// Systems along `axis` that share one `matrix` A.
    pub fn shared(matrix: Tridiagonal<'a, M>, axis: usize) -> Self {
        Self::of(Matrix::One(matrix), axis)
    }

    /// Systems along `axis` that share a factored matrix A.
    pub fn factored(factors: &'a Factors<'a, M>, axis: usize) -> Self {
        Self::on_factors(factors.matrix, factors.layout(), factors.storage, axis)
    }

    #[doc(hidden)]
    pub fn on_factors(
        matrix: Tridiagonal<'a, M>,
        layout: &'a FactorLayout<M>,
        storage: &'a [M],
        axis: usize,
    ) -> Self {
        Self::of(Matrix::Factored(matrix, layout, storage), axis).options(layout.plan().options)
    }

    fn of(matrix: Matrix<'a, M>, axis: usize) -> Self {
        Self { matrix, axis, scale: None, shift: None, options: Options::new() }
    }

    /// Multiplies each matrix by a number. `scale` broadcasts to the shape of the solutions without the
    /// axis of the systems.
    pub fn scale(self, scale: Strided<'a, M>) -> Self {
        Self { scale: Some(scale), ..self }
    }

    /// Adds a number to the diagonal of each matrix, after the [scale](Self::scale). `shift` broadcasts
    /// as the scale does.
    pub fn shift(self, shift: Strided<'a, M>) -> Self {
        Self { shift: Some(shift), ..self }
    }

    /// Solves with these `options`.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// The one matrix A and whether it is to be conjugated, unless the diagonals are strided.
    pub(super) fn one_matrix(&self) -> Option<(Tridiagonal<'a, M>, bool)> {
        match self.matrix {
            Matrix::Diagonals { .. } => None,
            Matrix::One(matrix) => Some((matrix, false)),
            Matrix::Factored(matrix, layout, _) => Some(layout.orient(matrix)),
        }
    }

    pub(super) fn is_cyclic(&self) -> bool {
        match self.matrix {
            Matrix::Diagonals { cyclic, .. } => cyclic,
            Matrix::One(matrix) | Matrix::Factored(matrix, ..) => matrix.is_cyclic(),
        }
    }

    /// Whether the matrices are other than A.
    pub(super) fn is_modified(&self) -> bool {
        self.scale.is_some() || self.shift.is_some()
    }
}
