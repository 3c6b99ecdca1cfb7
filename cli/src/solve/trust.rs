//! Whether a solution has a digit to trust.
//!
//! A scale-free bound below 1 says that it has. A larger one may only mean that some components are
//! zeros, computed as rounding noise, or that the bound of a cyclic matrix is loose. So a warning
//! needs more: an error as large as the largest component, or a resonance, in however small units.

use nshape::{Complex, Error, Float, Solver, Tridiagonal};

use crate::column::Scalar;
use crate::memory::Pages;

/// A reason not to trust a solution.
#[derive(Clone, Copy)]
pub enum Doubt {
    /// The error may exceed the largest component.
    Everywhere,
    /// The error may exceed the components around this row.
    Around(usize),
    /// The bound is large, and memory or the range of the type did not allow a closer look.
    Unsettled,
}

/// Judges the solution `x`, and overwrites `rhs`. It may take `spare` bytes for a closer look.
pub fn doubt<T: Scalar + Float>(
    matrix: Tridiagonal<'_, T>,
    rhs: &mut [T],
    x: &[T],
    solver: &mut Solver<T>,
    spare: u64,
) -> Option<Doubt> {
    if is_plainly_sound(&matrix, rhs, x) == Some(true) {
        return None;
    }
    let Ok(found) = nshape::assess(matrix, rhs, x) else { return Some(Doubt::Unsettled) };
    if found.scale_free_bound() < 1.0 {
        None
    } else if !matrix.is_cyclic() && found.normwise_bound() >= 1.0 {
        Some(Doubt::Everywhere)
    } else if !found.may_be_singular() {
        None
    } else {
        let pages = (2 * size_of_val(x) as u64 <= spare).then(|| Pages::zeros(2 * x.len()).ok());
        let probed = pages.flatten().map(|mut it| probe(matrix, rhs, x, solver, it.values()));
        probed.and_then(Result::ok).unwrap_or(Some(Doubt::Unsettled))
    }
}

/// Whether diagonal dominance rules out both alarms, which takes one pass where the bound takes three.
///
/// If each row has a margin m = |diag| − |lower| − |upper| far above rounding, nothing resonates,
/// and no error exceeds the largest |residual|/m (Varah).
fn is_plainly_sound<T: Scalar + Float>(
    matrix: &Tridiagonal<'_, T>,
    rhs: &[T],
    x: &[T],
) -> Option<bool> {
    let at_most = |value: T| value.widen().l1_norm();
    let at_least = |value: T| value.widen().re.abs().max(value.widen().im.abs());
    let sound = |[lower, diag, upper, rhs]: [T; 4], x: [T; 3], largest: f64| {
        let margin =
            at_least(diag) * (1.0 - 1000.0 * rounding::<T>()) - at_most(lower) - at_most(upper);
        4.0 * at_most(rhs - lower * x[0] - diag * x[1] - upper * x[2]) < margin * largest
    };
    let (lower, diag, upper) =
        (matrix.lower().as_slice()?, matrix.diag().as_slice()?, matrix.upper().as_slice()?);
    let (inner, [top, bottom]) = (x.len().checked_sub(2)?, matrix.corners().unwrap_or_default());
    // Any component may stand for the largest, so a sample will do.
    let largest = x.iter().step_by(x.len() / 1000 + 1).map(|&it| at_least(it)).fold(0.0, f64::max);
    let last = inner + 1;
    let ends = sound([top, diag[0], upper[0], rhs[0]], [x[last], x[0], x[1]], largest)
        && sound([lower[inner], diag[last], bottom, rhs[last]], [x[inner], x[last], x[0]], largest);
    let rows = lower.iter().zip(&diag[1..]).zip(&upper[1..]).zip(&rhs[1..]).zip(x.array_windows());
    let mut rows = rows.map(|((((&a, &b), &c), &d), &x)| sound([a, b, c, d], x, largest));
    Some(ends && rows.all(|sound| sound))
}

/// The relative change that stands for rounding: 4u, as in the library's bound.
fn rounding<T: Scalar>() -> f64 {
    2.0 * if T::KIND.double { f64::EPSILON } else { f32::EPSILON.into() }
}

/// Perturbs the system by its residual and by rounding, and solves for the change. Then perturbs
/// that change by rounding.
///
/// Noise shrinks the second time, and a resonance grows again. Unlike a bound, this cannot
/// exaggerate much. The signs that excite a resonance most are those of its left null vector, which
/// dominates a solve with the transpose.
fn probe<T: Scalar + Float>(
    matrix: Tridiagonal<'_, T>,
    rhs: &mut [T],
    x: &[T],
    solver: &mut Solver<T>,
    vectors: &mut [T],
) -> Result<Option<Doubt>, Error> {
    let rounding = rounding::<T>();
    let tiny = if T::KIND.double { f64::MIN_POSITIVE } else { f32::MIN_POSITIVE.into() };
    let (first, second) = vectors.split_at_mut(x.len());
    (0..).zip(&mut *first).for_each(|(i, value)| *value = T::narrow(irregular(i).into()));
    solver.solve(matrix.transposed(), first, second)?;
    let perturbation = |i: usize, left: T, size: f64| {
        let sign = if abs(left) > 0.0 { left.widen().conj() / abs(left) } else { 1.0.into() };
        T::narrow(sign * (size * irregular(i)))
    };

    for (i, value) in rhs.iter_mut().enumerate() {
        let residual = value.widen() - terms(&matrix, x, i).iter().sum::<Complex<f64>>();
        let size = row_size(&matrix, x, i) + abs(*value);
        // These signs are not the worst, and an error that is all residual must still show.
        *value = perturbation(i, second[i], 4.0 * modulus::<T>(residual) + rounding * size);
    }
    if !change(solver, matrix, rhs, first)? {
        return Ok(None);
    }
    let largest = |values: &[T]| values.iter().map(|&value| abs(value)).fold(0.0, f64::max);
    if largest(first) > largest(x) {
        return Ok(Some(Doubt::Everywhere));
    }
    for (i, value) in rhs.iter_mut().enumerate() {
        *value = perturbation(i, second[i], rounding * row_size(&matrix, first, i));
    }
    if !change(solver, matrix, rhs, second)? {
        return Ok(None);
    }
    let grows = |&i: &usize| {
        let sizes = [x, first, second].map(|values| row_size(&matrix, values, i));
        abs(x[i]) > tiny && sizes[0] > tiny && sizes.is_sorted()
    };
    Ok((0..x.len()).find(grows).map(Doubt::Around))
}

/// Solves for the change that a `perturbation` makes, and tells whether it is above underflow.
fn change<T: Float>(
    solver: &mut Solver<T>,
    matrix: Tridiagonal<'_, T>,
    perturbation: &[T],
    change: &mut [T],
) -> Result<bool, Error> {
    match solver.solve(matrix, perturbation, change) {
        Err(Error::Underflow { .. }) => Ok(false),
        outcome => outcome.map(|_| true),
    }
}

/// A number between ½ and 1½ for each row, so that no symmetry makes a sum cancel.
fn irregular(row: usize) -> f64 {
    let row = row as u32;
    0.5 + f64::from(row.wrapping_mul(row).wrapping_add(1).wrapping_mul(0x9e37_79b9) >> 16) / 65536.0
}

fn abs<T: Scalar>(value: T) -> f64 {
    modulus::<T>(value.widen())
}

fn modulus<T: Scalar>(Complex { re, im }: Complex<f64>) -> f64 {
    if T::KIND.complex { re.hypot(im) } else { re.abs() }
}

/// (|A||x|)ᵢ.
fn row_size<T: Scalar + Float>(matrix: &Tridiagonal<'_, T>, x: &[T], i: usize) -> f64 {
    terms(matrix, x, i).into_iter().map(modulus::<T>).sum()
}

/// The three terms of (Ax)ᵢ.
fn terms<T: Scalar + Float>(matrix: &Tridiagonal<'_, T>, x: &[T], i: usize) -> [Complex<f64>; 3] {
    let [top, bottom] = matrix.corners().unwrap_or_default();
    let before = i.checked_sub(1);
    let lower = before.and_then(|before| matrix.lower().get(before)).unwrap_or(top);
    [
        lower.widen() * x[before.unwrap_or(x.len() - 1)].widen(),
        matrix.diag().get(i).unwrap_or_default().widen() * x[i].widen(),
        matrix.upper().get(i).unwrap_or(bottom).widen() * x.get(i + 1).unwrap_or(&x[0]).widen(),
    ]
}
