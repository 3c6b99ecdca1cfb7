//! Iterative refinement, with error bounds.

use num_traits::{Float as _, Zero};

use super::Factors;
use super::condition::{Product, estimate_norm};
use crate::method::steps::residual;
use crate::number::{Float, Format, larger};
use crate::system::{
    Equations, Error, Operand, Serial, Workers, check_result, check_scratch, check_vector,
    neighbours,
};

/// The most corrections, as in LAPACK.
const STEPS: usize = 5;

/// How good a refined solution is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorBounds<R> {
    /// An estimated bound on ‖x − exact‖∞ / ‖x‖∞, LAPACK's `FERR`. It is infinite if it overflows.
    pub forward: R,
    /// The least relative change to each entry of the matrix and the right-hand side that makes x
    /// exact, LAPACK's `BERR`.
    pub backward: R,
}

impl<T: Float> Factors<'_, T> {
    /// Improves the solution `x` until each row's residual is small beside that row's own terms,
    /// like LAPACK's `?gtrfs`, and bounds its error.
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::ScratchTooShort`], [`Error::NotFinite`], or [`Error::Overflow`]
    /// if a residual does. `x` is then the last iterate.
    pub fn refine(
        &self,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut [T],
    ) -> Result<ErrorBounds<T::Real>, Error> {
        self.refine_on(&Serial, rhs, x, scratch)
    }

    #[doc(hidden)]
    pub fn refine_on(
        &self,
        workers: &impl Workers,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut [T],
    ) -> Result<ErrorBounds<T::Real>, Error> {
        let (rows, system) = (self.rows(), self.system(rhs, x)?);
        check_scratch(self.expert_scratch_len(), scratch.len())?;
        check_vector(Operand::Rhs, rhs)?;
        check_vector(Operand::Solution, x)?;
        let (slack, scratch) = scratch.split_at_mut(rows);
        let (vectors, mut scratch) = scratch.split_at_mut(2 * rows);
        let scratch = &mut scratch;

        let (mut step, mut before) = (0, T::Real::infinity());
        let backward = loop {
            let (remainder, correction) = vectors.split_at_mut(rows);
            let backward = measure(&system, x, remainder, slack);
            check_result(slack)?;
            let worthwhile =
                backward > T::Real::ROUNDOFF && backward + backward <= before && step < STEPS;
            if !worthwhile || self.solve_on(workers, remainder, correction, scratch).is_err() {
                break backward;
            }
            correction
                .iter_mut()
                .zip(&*x)
                .for_each(|(correction, &x)| *correction = *correction + x);
            check_result(correction)?;
            x.copy_from_slice(correction);
            (step, before) = (step + 1, backward);
        };

        // The error is at most ‖ |A⁻¹|·slack ‖∞, which is the 1-norm of diag(slack)·A⁻ᴴ.
        let largest = |values: &[T]| {
            values.iter().fold(T::Real::zero(), |most, value| larger(most, value.abs_sum()))
        };
        let (size, most_slack) = (largest(x), largest(slack));
        if most_slack.is_zero() {
            return Ok(ErrorBounds { forward: most_slack, backward });
        }
        // Weights near the square root of the slack keep the solves in range.
        let root = most_slack.sqrt();
        let weigh = |values: &mut [T]| {
            values
                .iter_mut()
                .zip(&*slack)
                .for_each(|(value, slack)| *value = value.times_real(slack.parts().0 / root))
        };
        let adjoint = self.adjoint();
        let error = estimate_norm(vectors, |product, from, to| {
            if product == Product::Adjoint {
                weigh(from);
                self.solve_on(workers, from, to, scratch).map(drop)
            } else {
                adjoint.solve_on(workers, from, to, scratch).map(|_| weigh(to))
            }
        });
        Ok(ErrorBounds {
            forward: if size.is_zero() { error * root } else { error * (root / size) },
            backward,
        })
    }
}

/// Sets `remainder` to d − Ax and `slack` to a bound on its exact value. Returns the backward error.
fn measure<T: Float>(
    system: &impl Equations<T>,
    x: &[T],
    remainder: &mut [T],
    slack: &mut [T],
) -> T::Real {
    // A row has four terms, and each may round or underflow.
    let (rounding, underflow) =
        (T::Real::of(4.0) * T::Real::ROUNDOFF, T::Real::of(4.0) * T::Real::min_positive_value());
    let mut backward = T::Real::zero();
    for i in 0..x.len() {
        let (row, x) = (system.row(i), neighbours(x, i));
        let terms = [row.lower, row.diag, row.upper].into_iter().zip(x);
        let terms =
            terms.fold(row.rhs.abs_sum(), |sum, (entry, x)| sum + entry.abs_sum() * x.abs_sum());
        remainder[i] = residual(row, x);
        let size = remainder[i].abs_sum();
        backward = backward.larger_or_nan(size / (terms + underflow));
        slack[i] = T::from_real(if terms.is_zero() {
            terms
        } else {
            size + rounding * (terms + underflow)
        });
    }
    backward
}
