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
    let (rounding, tiny) = match T::KIND.double {
        true => (2.0 * f64::EPSILON, f64::MIN_POSITIVE),
        false => (2.0 * f64::from(f32::EPSILON), f32::MIN_POSITIVE.into()),
    };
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
