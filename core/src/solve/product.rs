//! The product of a matrix with a vector, and the residual.

use crate::method::steps;
use crate::number::Float;
use crate::system::{
    Entries, Equations, Error, Operand, Row, Serial, System, Tridiagonal, Workers, check_finite,
    check_length, check_vector, neighbours,
};

/// Sets `product` to `matrix · x`.
///
/// # Errors
/// [`Error::Length`], [`Error::NotFinite`] or [`Error::Overflow`].
pub fn multiply<T: Float>(
    matrix: Tridiagonal<'_, T>,
    x: &[T],
    product: &mut [T],
) -> Result<(), Error> {
    multiply_on(&Serial, matrix, x, product)
}

/// Sets `residual` to `rhs − matrix · x`.
///
/// # Errors
/// [`Error::Length`], [`Error::NotFinite`] or [`Error::Overflow`].
pub fn residual<T: Float>(
    matrix: Tridiagonal<'_, T>,
    rhs: &[T],
    x: &[T],
    residual: &mut [T],
) -> Result<(), Error> {
    residual_on(&Serial, matrix, rhs, x, residual)
}

/// [`multiply`] on `workers`.
pub fn multiply_on<T: Float>(
    workers: &impl Workers,
    matrix: Tridiagonal<'_, T>,
    x: &[T],
    product: &mut [T],
) -> Result<(), Error> {
    each_row(workers, &System::homogeneous(matrix), x, product, |residual| T::zero() - residual)
}

/// [`residual`] on `workers`.
pub fn residual_on<T: Float>(
    workers: &impl Workers,
    matrix: Tridiagonal<'_, T>,
    rhs: &[T],
    x: &[T],
    residual: &mut [T],
) -> Result<(), Error> {
    each_row(
        workers,
        &System::checked(matrix.rows(), matrix, rhs, x.len())?,
        x,
        residual,
        |residual| residual,
    )
}

/// The rows of a task, and of a run within it.
const TASK: usize = 1 << 15;
const RUN: usize = 128;

/// Stores `finish` of each row's residual.
fn each_row<T: Float>(
    workers: &impl Workers,
    system: &System<'_, T>,
    x: &[T],
    out: &mut [T],
    finish: impl Fn(T) -> T + Sync,
) -> Result<(), Error> {
    let rows = system.rows();
    check_length(Operand::Solution, rows, x.len())?;
    check_length(Operand::Output, rows, out.len())?;
    let matrix = &system.matrix;
    let columns = [matrix.lower, matrix.diag, matrix.upper, system.rhs];
    let tasks = out.chunks_mut(TASK).enumerate();
    let buffers = core::iter::repeat_n((), tasks.len());
    let finite = workers.all(buffers, tasks, |(), (task, out)| {
        // A run of a constant diagonal is a slice like the others, so one loop vectorises for all.
        let runs = columns.map(|column| {
            [if let Entries::Constant(value) = column { value } else { T::zero() }; RUN]
        });
        let mut finite = true;
        for (first, out) in (task * TASK..).step_by(RUN).zip(out.chunks_mut(RUN)) {
            let len = out.len();
            if first == 0 || first + len == rows {
                for (i, out) in (first..).zip(&mut *out) {
                    *out = finish(steps::residual(system.row(i), neighbours(x, i)));
                }
            } else {
                let run = |k: usize, first: usize| {
                    if let Entries::Slice(values) = columns[k] {
                        &values[first..][..len]
                    } else {
                        &runs[k][..len]
                    }
                };
                let (lower, diag, upper, rhs) =
                    (run(0, first - 1), run(1, first), run(2, first), run(3, first));
                let (before, here, after) =
                    (&x[first - 1..][..len], &x[first..][..len], &x[first + 1..][..len]);
                for i in 0..len {
                    let row = Row { lower: lower[i], diag: diag[i], upper: upper[i], rhs: rhs[i] };
                    out[i] = finish(steps::residual(row, [before[i], here[i], after[i]]));
                }
            }
            finite &= out.iter().fold(true, |finite, value| finite & value.finite());
        }
        finite
    });
    if !finite {
        check_finite(system)?;
        check_vector(Operand::Solution, x)?;
        // A task that fails stops the others, so the first row that overflowed is found afresh.
        let row =
            (0..rows).position(|i| !steps::residual(system.row(i), neighbours(x, i)).finite());
        return Err(Error::Overflow { row: row.unwrap_or_default() });
    }
    Ok(())
}
