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

    /// Whether V(−x) = V(x), to the last bit.
    pub fn is_even(&self) -> bool {
        self.0.potential.iter().eq(self.0.potential.iter().rev())
    }

    /// Writes K + M(V − E). Column i has `diag[i]`, and `off[i]` both above and below it.
    pub fn write_matrix(&self, energy: R, diag: &mut [R], off: &mut [R]) {
        let (hopping, (off_weight, weight)) = (self.0.hopping(), self.0.weights());
        for ((&potential, diag), off) in self.0.potential.iter().zip(diag).zip(off) {
            *diag = hopping + hopping + weight * (potential - energy);
            *off = off_weight * (potential - energy) - hopping;
        }
    }

    /// Replaces `vector` by M·`vector`.
    pub fn weigh(&self, vector: &mut [R]) {
        let ((off, diag), mut before) = (self.0.weights(), R::zero());
        for i in 0..vector.len() {
            let after = vector.get(i + 1).copied().unwrap_or_else(R::zero);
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
