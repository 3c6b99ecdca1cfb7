//! A solve in the memory of the system itself.

use crate::check::{Path, check_not_lost};
use crate::method::{Partition, SystemMut};
use crate::number::{Float, Format};
use crate::pivoting::eliminate;
use crate::system::{
    Equations, Error, Magnitudes, Operand, Power, Scaling, check_length, check_result,
    check_scratch, scaled_row, shift_into_range,
};

impl Partition<'_> {
    /// Solves in the memory of the system itself, and keeps the
    /// [accuracy promise](crate#the-accuracy-promise) in the norm alone.
    ///
    /// The solution replaces the right-hand side, and the matrix is overwritten. An overwritten
    /// system cannot be checked afterwards, so the method is chosen beforehand: the iterated
    /// method if |lower| + |upper| ≤ 0.9·|diag| in every row, and partial pivoting otherwise.
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::ScratchTooShort`] and [`Error::NotFinite`] leave the system as
    /// it was. [`Error::Singular`], [`Error::Overflow`] and [`Error::Underflow`] do not.
    pub fn solve_in_place<T: Float>(
        &self,
        mut system: SystemMut<'_, T>,
        scratch: &mut [T],
    ) -> Result<Path, Error> {
        check_length(Operand::Diag, self.rows(), system.rows())?;
        check_scratch(self.scratch_len(), scratch.len())?;
        let Magnitudes { matrix: largest, rhs } = Magnitudes::of(&system)?;
        let scaling = Scaling { matrix: shift_into_range(largest), rhs: shift_into_range(rhs) };
        let scale = T::Real::power_of_two(scaling.matrix);
        let least_diag = largest * scale * T::Real::ROUNDOFF * T::Real::ROUNDOFF;
        let mut dominant = true;
        for i in 0..system.rows() {
            let row = scaled_row(system.row(i), scale, Power::new(scaling.rhs));
            system.set(i, row);
            let (diag, others) =
                (row.diag.abs_exact(), row.lower.abs_exact() + row.upper.abs_exact());
            dominant &= diag > least_diag && others <= T::Real::of(0.9) * diag;
        }

        if dominant {
            self.iterate(&mut system, scratch)?;
        } else {
            eliminate::solve_in_place(&mut system)?;
        }
        let (x, undo) = (system.rhs, Power::new(scaling.matrix - scaling.rhs));
        x.iter_mut().for_each(|x| *x = undo.times(*x));
        check_result(x)?;
        check_not_lost(rhs, x.iter().all(T::is_zero), 0)?;
        Ok(if dominant { Path::Fast } else { Path::Pivoted })
    }
}
