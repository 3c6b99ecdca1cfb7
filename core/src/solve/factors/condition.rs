//! The condition number, by the 1-norm estimator of Hager and Higham.

use num_traits::{Float as _, One, Zero};

use super::Factors;
use crate::check::{Norms, sum_rows};
use crate::number::{Float, Format, larger};
use crate::system::{
    Error, Magnitudes, Serial, System, Workers, check_scratch, inverse_power, matrix_column,
};

impl<T: Float> Factors<'_, T> {
    /// The scratch that [`reciprocal_condition`](Self::reciprocal_condition) and
    /// [`refine`](Self::refine) need: that of the plan, and three elements a row.
    pub fn expert_scratch_len(&self) -> usize {
        self.layout.plan.scratch_len().saturating_add(self.rows().saturating_mul(3))
    }

    /// An estimate of 1/(‖A‖₁‖A⁻¹‖₁), like LAPACK's `?gtcon`, from about five solves.
    ///
    /// It is never too small by more than rounding, and seldom more than three times too large. A
    /// solution's relative error can reach the unit roundoff divided by it. It is 0 if the
    /// condition number overflows. For the ∞-norm, ask the [transposed](Self::transposed) factors.
    ///
    /// # Errors
    /// [`Error::ScratchTooShort`].
    pub fn reciprocal_condition(&self, scratch: &mut [T]) -> Result<T::Real, Error> {
        self.reciprocal_condition_on(&Serial, scratch)
    }

    #[doc(hidden)]
    pub fn reciprocal_condition_on(
        &self,
        workers: &impl Workers,
        scratch: &mut [T],
    ) -> Result<T::Real, Error> {
        check_scratch(self.expert_scratch_len(), scratch.len())?;
        let rows = self.rows();
        if rows == 0 {
            return Ok(T::Real::one());
        }
        // Both norms are taken of the matrix scaled near 1, which keeps them in range.
        let system = System::homogeneous(self.oriented());
        let power = inverse_power(Magnitudes::of(&system)?.matrix);
        let (down, up) = (T::Real::power_of_two(power), T::Real::power_of_two(-power / 2));
        let column_sum = |i| {
            matrix_column(&system, i)
                .iter()
                .fold(T::Real::zero(), |sum, entry| sum + entry.times_real(down).abs_exact())
        };
        let norm = (0..rows).map(column_sum).fold(T::Real::zero(), larger);

        let (vectors, mut scratch) = scratch.split_at_mut(2 * rows);
        let (plain, adjoint) = (self.normwise(), self.normwise().adjoint());
        let inverse = estimate_norm(vectors, |product, from, to| {
            // Half of the scale goes on each side of the solve.
            from.iter_mut().for_each(|value| *value = value.times_real(up));
            let factors = if product == Product::Adjoint { &adjoint } else { &plain };
            factors.solve_on(workers, from, to, &mut scratch)?;
            let rest = (down * up).recip();
            to.iter_mut().for_each(|value| *value = value.times_real(rest));
            Ok(())
        });
        Ok((norm * inverse).recip().min(T::Real::one()))
    }
}

/// A product with a matrix B, or with Bᴴ.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Product {
    Plain,
    Adjoint,
}

/// A lower bound on the 1-norm of a matrix B that is known only by its products, and nearly always
/// the norm itself. It is infinite if a product fails.
///
/// `apply(product, from, to)` sets `to` to that product with `from`, and may spoil `from`. `vectors` is
/// room for both.
pub(super) fn estimate_norm<T: Float>(
    vectors: &mut [T],
    mut apply: impl FnMut(Product, &mut [T], &mut [T]) -> Result<(), Error>,
) -> T::Real {
    let (from, to) = vectors.split_at_mut(vectors.len() / 2);
    let (rows, one) = (from.len(), T::Real::one());
    let norm = |vector: &[T]| {
        sum_rows(rows, |i| Norms { solution: vector[i].abs_exact(), ..Norms::empty() }).solution
    };
    let mut climb = || -> Result<T::Real, Error> {
        from.fill(T::one());
        apply(Product::Plain, from, to)?;
        let (mut best, mut column) = (norm(to) / T::Real::of_count(rows), None);
        // The gradient of ‖Bv‖₁ points to the column to try next.
        for _ in 0..4 {
            for (sign, value) in from.iter_mut().zip(&*to) {
                let size = value.abs_exact();
                *sign = if size.is_normal() { value.times_real(size.recip()) } else { T::one() };
            }
            apply(Product::Adjoint, from, to)?;
            let sizes = to.iter().map(|value| value.abs_exact()).enumerate();
            let (steepest, slope) = sizes
                .fold((0, T::Real::zero()), |most, next| if next.1 > most.1 { next } else { most });
            if column.is_some_and(|column: usize| to[column].abs_exact() >= slope) {
                break;
            }
            column = Some(steepest);
            from.fill(T::zero());
            from[steepest] = T::one();
            apply(Product::Plain, from, to)?;
            let size = norm(to);
            if size <= best {
                break;
            }
            best = size;
        }
        // A vector of alternating signs catches the matrices that mislead the climb.
        let gaps = T::Real::of_count(rows.max(2) - 1);
        for (i, value) in from.iter_mut().enumerate() {
            let size = one + T::Real::of_count(i) / gaps;
            *value = T::from_real(if i % 2 == 0 { size } else { -size });
        }
        apply(Product::Plain, from, to)?;
        Ok(larger(best, norm(to) / (T::Real::of(1.5) * T::Real::of_count(rows))))
    };
    climb().unwrap_or(T::Real::infinity())
}
