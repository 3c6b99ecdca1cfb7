//! Solves, straight from the caller's arrays wherever those need no conversion.

use std::any::Any;

use nshape::{BatchError, Error, Path, Strided, Systems, Tridiagonal};
use nshape_calls::Beside;
use numpy::PyUntypedArrayMethods;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt};

use crate::arrays::{Array, Number, View, in_type_of};
use crate::failure::{Failure, detached};

/// `lower`, `diag`, `upper`, `scale` and `shift`, as the caller gave them.
type Coefficients<'a, 'py> = [&'a Bound<'py, PyAny>; 5];

fn matrix<T: Number>(
    [lower, diag, upper]: [&[T]; 3],
    cyclic: bool,
) -> Result<Tridiagonal<'_, T>, Error> {
    if cyclic {
        Tridiagonal::cyclic(lower, diag, upper)
    } else {
        Tridiagonal::new(lower, diag, upper)
    }
}

/// [`nshape::Factors`] of any element type.
#[pyclass(frozen, module = "nshape._native")]
pub struct Factors(Box<dyn Any + Send + Sync>);

#[pymethods]
impl Factors {
    #[new]
    fn new(py: Python<'_>, diagonals: [Array<'_>; 3], cyclic: bool) -> PyResult<Self> {
        fn typed<T: Number>(
            py: Python<'_>,
            [lower, diag, upper]: &[Array<'_>; 3],
            cyclic: bool,
        ) -> PyResult<Factors> {
            let matrix = matrix::<T>([lower.slice()?, diag.slice()?, upper.slice()?], cyclic)
                .map_err(Failure::from)?;
            detached(py, matrix.rows(), || Ok(Factors(Box::new(T::factor(&matrix)?))))
        }
        in_type_of!(diagonals[1], typed(py, &diagonals, cyclic))
    }
}

/// What a call asks for, beside its operands.
#[derive(Clone, Copy)]
struct Request<'a, 'py> {
    axis: isize,
    cyclic: bool,
    out: Option<&'a Array<'py>>,
    factors: Option<&'a Factors>,
    /// Whether the package has looked for signs of a misread input.
    is_reviewed: bool,
}

/// Solves as `nshape.solve` does, with `factors` in place of the diagonals if there are any.
///
/// Returns the solution if all is well. Otherwise it returns the solution, whether any part of it keeps the
/// promise only in the norm, the numbers of the systems that failed, and the exception of the first. It
/// returns `None`, having done nothing, if the package must convert or review the operands first.
#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "a tuple of them would show in a short call")]
pub fn solve<'py>(
    lower: &Bound<'py, PyAny>,
    diag: &Bound<'py, PyAny>,
    upper: &Bound<'py, PyAny>,
    rhs: &Bound<'py, PyAny>,
    axis: &Bound<'py, PyAny>,
    cyclic: &Bound<'py, PyAny>,
    scale: &Bound<'py, PyAny>,
    shift: &Bound<'py, PyAny>,
    out: &Bound<'py, PyAny>,
    factors: Option<&Bound<'py, Factors>>,
    is_reviewed: bool,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    let (target, coefficients) = (Array::of(out), [lower, diag, upper, scale, shift]);
    let (Some(rhs), Ok(axis), true) =
        (Array::of(rhs), axis.extract(), out.is_none() || target.is_some())
    else {
        return Ok(None);
    };
    let (cyclic, out, factors) = (cyclic.is_truthy()?, target.as_ref(), factors.map(Bound::get));
    let request = Request { axis, cyclic, out, factors, is_reviewed };
    in_type_of!(rhs, typed(coefficients, &rhs, request))
}

fn typed<'py, T: Number + Beside<T> + Beside<T::Real>>(
    coefficients: Coefficients<'_, 'py>,
    rhs: &Array<'py>,
    request: Request<'_, 'py>,
) -> PyResult<Option<Bound<'py, PyAny>>>
where
    T::Real: Number,
{
    let outcome = match single::<T>(coefficients, rhs, request) {
        None => batch::<T::Real, T>(coefficients, rhs, request)
            .or_else(|| batch::<T, T>(coefficients, rhs, request)),
        found => found,
    };
    let Some((Array(x), outcome)) = outcome.transpose()? else { return Ok(None) };
    let (py, is_normwise) = (x.py(), |path: Path| path == Path::Normwise);
    let report = match outcome {
        Ok(Path::Normwise) => (x, true, Vec::new(), None),
        Ok(_) => return Ok(Some(x.into_any())),
        Err(Failed { error, systems, .. }) if systems.is_empty() => {
            // The package names a shape that does not fit in the caller's own terms.
            return if request.is_reviewed { Err(Failure::from(error).into()) } else { Ok(None) };
        }
        Err(Failed { error, systems, path }) => {
            (x, is_normwise(path), systems, Some(PyErr::from(Failure::from(error)).into_value(py)))
        }
    };
    Ok(Some(report.into_pyobject(py)?.into_any()))
}

/// The first error, the systems that failed unless all were refused, and the path of the others.
struct Failed {
    error: Error,
    systems: Vec<usize>,
    path: Path,
}

impl From<BatchError> for Failed {
    fn from(error: BatchError) -> Self {
        let systems = error.failures().iter().map(|&(system, _)| system).collect();
        Self { error: error.error(), systems, path: error.path() }
    }
}

/// A solution and how it came out, or `None` if the operands do not suit.
type Attempt<'py> = Option<PyResult<(Array<'py>, Result<Path, Failed>)>>;

/// A Python `float` or `int`, which takes the type of the arrays.
fn number(value: &Bound<'_, PyAny>) -> Option<f64> {
    let is_plain = value.is_exact_instance_of::<PyInt>() || value.is_exact_instance_of::<PyFloat>();
    if is_plain { value.extract().ok() } else { None }
}

/// Whether off-diagonals of n entries, given the first and the last of each, may be padded at the wrong end.
fn may_be_misread<T: Number>(lower: Option<[T; 2]>, upper: Option<[T; 2]>) -> bool {
    let is_suspect = |unused: T, other: T| !unused.is_zero() && other.is_zero();
    lower.is_some_and(|[first, last]| is_suspect(first, last))
        || upper.is_some_and(|[first, last]| is_suspect(last, first))
}

/// Solves one system of contiguous vectors, with the solver that is kept for its size.
fn single<'py, T: Number>(
    [lower, diag, upper, scale, shift]: Coefficients<'_, 'py>,
    rhs: &Array<'py>,
    request: Request<'_, 'py>,
) -> Attempt<'py> {
    let is_plain = matches!(request, Request { axis: -1 | 0, out: None, factors: None, .. });
    if !is_plain || rhs.0.ndim() != 1 || number(scale)? != 1.0 || number(shift)? != 0.0 {
        return None;
    }
    let vector = |value| Array::of(value).filter(|array| array.0.ndim() == 1);
    let (lower, diag, upper) = (vector(lower)?, vector(diag)?, vector(upper)?);
    let [lower, diag, upper, values] =
        [lower.contiguous::<T>()?, diag.contiguous()?, upper.contiguous()?, rhs.contiguous()?];
    let ends =
        |it: &[T]| (it.len() == diag.len() && it.len() > 1).then(|| [it[0], it[it.len() - 1]]);
    if values.len() != diag.len()
        || !(request.is_reviewed || request.cyclic) && may_be_misread(ends(lower), ends(upper))
    {
        return None;
    }
    let matrix = matrix([lower, diag, upper], request.cyclic).ok()?;
    Some(rhs.empty_like().and_then(|mut x| {
        let solution = x.result()?;
        let outcome =
            detached(rhs.0.py(), values.len(), || Ok(T::solve(&matrix, values, solution)))?;
        let failed = |error: Error| Failed {
            error,
            systems: Vec::from_iter(error.row().map(|_| 0)),
            path: Path::Fast,
        };
        Ok((x, outcome.map_err(failed)))
    }))
}

/// A diagonal, a scale or a shift.
enum Operand<'a, M> {
    Number(M),
    Array(View<'a, M>),
}

/// Solves for right-hand sides of type `T`, if the matrices are of type `M`.
fn batch<'py, M: Number, T: Number + Beside<M>>(
    coefficients: Coefficients<'_, 'py>,
    rhs: &Array<'py>,
    request: Request<'_, 'py>,
) -> Attempt<'py> {
    let arrays = coefficients.map(Array::of);
    let [lower, diag, upper, scale, shift] = [0, 1, 2, 3, 4].map(|k| match &arrays[k] {
        Some(array) => array.view::<M>().map(Operand::Array),
        None => number(coefficients[k]).map(|value| Operand::Number(M::from_f64(value))),
    });
    let (operands, values) = ([lower?, diag?, upper?, scale?, shift?], rhs.view::<T>()?);
    let factors = request
        .factors
        .map(|it| it.0.downcast_ref::<nshape::Factors<M>>().ok_or(()))
        .transpose()
        .ok()?;
    let views = operands.each_ref().map(|operand| match operand {
        Operand::Array(view) => Some(view),
        Operand::Number(_) => None,
    });

    let x = match request.out.map_or_else(|| rhs.empty_like(), |out| Ok(Array(out.0.clone()))) {
        Ok(x) => x,
        Err(error) => return Some(Err(error)),
    };
    let target = x.view::<T>()?;
    let (ndim, is_in_place) = (target.shape.len(), target.is(&values));
    let axis =
        usize::try_from(request.axis + if request.axis < 0 { ndim as isize } else { 0 }).ok()?;
    let rows = *target.shape.get(axis)?;
    let ends = |k: usize| {
        let has_padding = |it: &&View<'_, M>| {
            let own = if it.shape.len() == 1 {
                Some(0)
            } else {
                (axis + it.shape.len()).checked_sub(ndim)
            };
            own.and_then(|own| it.shape.get(own)) == Some(&rows)
        };
        views[k].filter(has_padding).and_then(View::corners)
    };
    let needs_review = rows < 2
        || target.shape != values.shape
        || !request.cyclic && may_be_misread(ends(0), ends(2));
    let overlaps = views.iter().flatten().any(|view| view.overlaps(&target))
        || !is_in_place && values.overlaps(&target);
    if overlaps || needs_review && !request.is_reviewed {
        return None;
    }

    let [lower, diag, upper, scale, shift] = operands.each_ref().map(|operand| match operand {
        Operand::Number(value) => Some(Strided::constant(value)),
        Operand::Array(view) => view.strided().ok(),
    });
    let mut systems = match factors {
        Some(factors) => factors.systems(axis),
        None if request.cyclic => Systems::cyclic([lower?, diag?, upper?], axis),
        None => Systems::new([lower?, diag?, upper?], axis),
    };
    let equals =
        |k: usize, neutral: M| matches!(operands[k], Operand::Number(value) if value == neutral);
    if !equals(3, M::one()) {
        systems = systems.scale(scale?);
    }
    if !equals(4, M::zero()) {
        systems = systems.shift(shift?);
    }
    // SAFETY: no input overlaps it, but for right-hand sides that are then not borrowed.
    let (rhs, output) = (if is_in_place { None } else { Some(values.strided().ok()?) }, unsafe {
        target.output()
    }?);
    let outcome =
        detached(x.0.py(), x.0.len(), || Ok(T::solve_strided(&systems, rows, rhs, output)));
    Some(outcome.map(|outcome| (Array(x.0.clone()), outcome.map_err(Failed::from))))
}
