//! H − E without the absorber: what eigenstates and spectra are made of.

use super::hamiltonian::Hamiltonian;
use crate::number::Real;
use crate::system::{Error, Operand, check_vector};

/// The Hermitian part of a Hamiltonian, M⁻¹K + V. It is symmetric because M and K commute.
#[derive(Clone, Copy, Debug)]
pub struct Stationary<'a, R>(pub Hamiltonian<'a, R>);

impl<R: Real> Stationary<'_, R> {
    /// The rounding error of a row of H − E where a state of that energy is not small.
    pub fn rounding(&self, energy: R) -> R {
        R::ROUNDOFF * (R::of(4.0) * self.0.hopping() + energy.abs())
    }

    /// Whether it is its own mirror image, to the last bit.
    pub fn is_even(&self) -> bool {
        let is_even = |values: &[R]| values.iter().eq(values.iter().rev());
        is_even(self.0.potential) && self.0.kinetic_factors.is_none_or(is_even)
    }

    /// Writes K + M(V − E) by columns: column i has `upper[i]`, `diag[i]` and `lower[i]`, from the top.
    pub fn write_matrix(&self, energy: R, [lower, diag, upper]: [&mut [R]; 3]) {
        let (hopping, (off_weight, weight)) = (self.0.hopping(), self.0.weights());
        for (i, &potential) in self.0.potential.iter().enumerate() {
            let ([before, after], excess) =
                (self.0.links(i).map(|link| link * hopping), potential - energy);
            diag[i] = before + after + weight * excess;
            (upper[i], lower[i]) = (off_weight * excess - before, off_weight * excess - after);
        }
    }

    /// Replaces `vector` by M·`vector`.
    pub fn weigh(&self, vector: &mut [R]) {
        let beyond =
            |end: Option<&R>| end.copied().filter(|_| self.0.is_ring()).unwrap_or_else(R::zero);
        let ((off, diag), mut before, first) =
            (self.0.weights(), beyond(vector.last()), beyond(vector.first()));
        for i in 0..vector.len() {
            let after = vector.get(i + 1).copied().unwrap_or(first);
            (vector[i], before) = (diag * vector[i] + off * (before + after), vector[i]);
        }
    }

    /// H − E as a Hamiltonian, whose potential is written to `buffer`.
    pub fn minus<'b>(&self, energy: R, buffer: &'b mut [R]) -> Result<Hamiltonian<'b, R>, Error>
    where
        Self: 'b,
    {
        let mut finite = true;
        for (shifted, &potential) in buffer.iter_mut().zip(self.0.potential) {
            *shifted = potential - energy;
            finite &= shifted.is_finite();
        }
        if !finite {
            check_vector(Operand::Potential, buffer)?;
        }
        Ok(Hamiltonian { potential: buffer, absorber: None, ..self.0 })
    }
}
