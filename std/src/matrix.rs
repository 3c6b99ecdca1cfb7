//! A matrix that owns its diagonals.

use nshape_core::{Error, Float, Tridiagonal};

use crate::memory::with_capacity;

/// A tridiagonal matrix that owns its diagonals. Solvers take its [`view`](Self::view).
///
/// ```
/// use nshape::OwnedTridiagonal;
///
/// let mut matrix = OwnedTridiagonal::new(vec![1.0, 2.0], vec![3.0, 4.0, 5.0], vec![3.0, 1.0])?;
/// matrix.diag_mut().iter_mut().for_each(|entry| *entry += 1.0);
/// let x: Vec<f64> = nshape::solve(matrix.view(), &[10.0, 14.0, 22.0])?;
/// assert!((x[2] - 3.0).abs() < 1e-14);
/// # Ok::<(), nshape::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct OwnedTridiagonal<T> {
    lower: Vec<T>,
    diag: Vec<T>,
    upper: Vec<T>,
    cyclic: bool,
}

impl<T: Float> OwnedTridiagonal<T> {
    /// Takes diagonals with the lengths of [`Tridiagonal::new`], and keeps them as they are.
    ///
    /// # Errors
    /// [`Error::Length`].
    pub fn new(lower: Vec<T>, diag: Vec<T>, upper: Vec<T>) -> Result<Self, Error> {
        Tridiagonal::new(&lower, &diag, &upper)?;
        Ok(Self { lower, diag, upper, cyclic: false })
    }

    /// Takes diagonals of one length, with the corners of [`Tridiagonal::cyclic`].
    ///
    /// # Errors
    /// [`Error::Length`].
    pub fn cyclic(lower: Vec<T>, diag: Vec<T>, upper: Vec<T>) -> Result<Self, Error> {
        Tridiagonal::cyclic(&lower, &diag, &upper)?;
        Ok(Self { lower, diag, upper, cyclic: true })
    }

    /// A copy of `matrix`. Its off-diagonals have n − 1 entries, or n if it has corners.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn copy_of(matrix: Tridiagonal<'_, T>) -> Result<Self, Error> {
        let [lower, diag, upper] = [matrix.rows(); 3].map(with_capacity);
        let (mut lower, mut diag, mut upper) = (lower?, diag?, upper?);
        let (top, bottom) = matrix.corners().map(<(T, T)>::from).unzip();
        lower.extend(top.into_iter().chain(matrix.lower().iter()));
        diag.extend(matrix.diag().iter());
        upper.extend(matrix.upper().iter().chain(bottom));
        Ok(Self { lower, diag, upper, cyclic: matrix.is_cyclic() })
    }

    /// The matrix as solvers take it.
    pub fn view(&self) -> Tridiagonal<'_, T> {
        Tridiagonal::open_or_cyclic([&self.lower, &self.diag, &self.upper], self.cyclic)
            .expect("the lengths were checked")
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.diag.len()
    }

    /// The lower diagonal.
    pub fn lower(&self) -> &[T] {
        &self.lower
    }

    /// The diagonal.
    pub fn diag(&self) -> &[T] {
        &self.diag
    }

    /// The upper diagonal.
    pub fn upper(&self) -> &[T] {
        &self.upper
    }

    /// The lower diagonal, to change.
    pub fn lower_mut(&mut self) -> &mut [T] {
        &mut self.lower
    }

    /// The diagonal, to change.
    pub fn diag_mut(&mut self) -> &mut [T] {
        &mut self.diag
    }

    /// The upper diagonal, to change.
    pub fn upper_mut(&mut self) -> &mut [T] {
        &mut self.upper
    }

    /// Gives `[lower, diag, upper]` back.
    pub fn into_diagonals(self) -> [Vec<T>; 3] {
        [self.lower, self.diag, self.upper]
    }
}

impl<'a, T: Float> From<&'a OwnedTridiagonal<T>> for Tridiagonal<'a, T> {
    fn from(matrix: &'a OwnedTridiagonal<T>) -> Self {
        matrix.view()
    }
}
