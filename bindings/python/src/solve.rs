//! Solves with one matrix. Each tells whether it could keep the promise only in the norm.

use std::any::Any;

use nshape::{BatchSolver, Error, Path, Tridiagonal};
use pyo3::prelude::*;

use crate::arrays::{Array, Number, in_type_of, require};
use crate::failure::{Failure, detached};

/// The lower diagonal, the diagonal and the upper one.
type Diagonals = [Array; 3];

pub fn matrix<T: Number>(
    [lower, diag, upper]: [&[T]; 3],
    cyclic: bool,
) -> Result<Tridiagonal<'_, T>, Error> {
    if cyclic {
        Tridiagonal::cyclic(lower, diag, upper)
    } else {
        Tridiagonal::new(lower, diag, upper)
    }
}

fn borrowed<T: Number>(
    [lower, diag, upper]: &Diagonals,
    cyclic: bool,
) -> PyResult<Tridiagonal<'_, T>> {
    Ok(matrix([lower.slice()?, diag.slice()?, upper.slice()?], cyclic).map_err(Failure::from)?)
}

#[pyfunction]
pub fn solve(
    py: Python<'_>,
    diagonals: Diagonals,
    cyclic: bool,
    rhs: Array,
    mut x: Array,
) -> PyResult<bool> {
    fn typed<T: Number>(
        py: Python<'_>,
        diagonals: &Diagonals,
        cyclic: bool,
        rhs: &Array,
        x: &mut Array,
    ) -> PyResult<Path> {
        let (matrix, layout) = (borrowed::<T>(diagonals, cyclic)?, x.layout());
        let (rhs, x) = (rhs.slice()?, x.result()?);
        detached(py, x.len(), || match layout.systems() {
            1 => Ok(T::solve(&matrix, rhs, x)?),
            _ => Ok(T::solve_batch(&mut BatchSolver::new(layout), matrix.into(), rhs, x)?),
        })
    }
    Ok(in_type_of!(x, typed(py, &diagonals, cyclic, &rhs, &mut x))? == Path::Normwise)
}

/// [`nshape::Factors`] of any element type.
#[pyclass(frozen, module = "nshape._native")]
pub struct Factors(Box<dyn Any + Send + Sync>);

#[pymethods]
impl Factors {
    #[new]
    fn new(py: Python<'_>, diagonals: Diagonals, cyclic: bool) -> PyResult<Self> {
        fn typed<T: Number>(
            py: Python<'_>,
            diagonals: &Diagonals,
            cyclic: bool,
        ) -> PyResult<Factors> {
            let matrix = borrowed::<T>(diagonals, cyclic)?;
            detached(py, matrix.rows(), || Ok(Factors(Box::new(T::factor(&matrix)?))))
        }
        in_type_of!(diagonals[1], typed(py, &diagonals, cyclic))
    }

    fn solve(&self, py: Python<'_>, rhs: Array, mut x: Array) -> PyResult<bool> {
        fn typed<T: Number>(
            py: Python<'_>,
            any: &dyn Any,
            rhs: &Array,
            x: &mut Array,
        ) -> PyResult<Path> {
            require(any.is::<nshape::Factors<T>>(), "of the factors' type")?;
            let (factors, layout) = (any.downcast_ref().expect("it was checked"), x.layout());
            let (rhs, x) = (rhs.slice()?, x.result()?);
            detached(py, x.len(), || Ok(T::solve_many(factors, layout, rhs, x)?))
        }
        Ok(in_type_of!(x, typed(py, &*self.0, &rhs, &mut x))? == Path::Normwise)
    }
}
