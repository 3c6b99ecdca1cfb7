//! The determinant, as the product of the pivots.

use num_traits::{Float as _, Zero};

use super::front::{Front, with_width};
use crate::check::ZeroSums;
use crate::number::{Float, Format};
use crate::system::{
    Equations, Error, Magnitudes, Scaled, Scaling, System, Tridiagonal, inverse_power,
    shift_into_range,
};

/// The determinant as `(sign, ln|det|)`, where the sign has modulus 1, like NumPy's `slogdet`.
///
/// A singular matrix gives `(0, −∞)`. The elimination pivots, so it is serial, and takes no memory.
///
/// ```
/// let matrix = nshape_core::Tridiagonal::constant(999, 1.0_f64, -2.0, 1.0);
/// let (sign, log) = nshape_core::log_determinant(matrix)?;
/// assert!(sign == -1.0 && (log - 1000_f64.ln()).abs() < 1e-10);
/// # Ok::<(), nshape_core::Error>(())
/// ```
///
/// # Errors
/// [`Error::NotFinite`].
pub fn log_determinant<T: Float>(matrix: Tridiagonal<'_, T>) -> Result<(T, T::Real), Error> {
    let system = System::homogeneous(matrix);
    let shift = shift_into_range(Magnitudes::of(&system)?.matrix);
    let scaled = Scaled::new(&system, Scaling { matrix: shift, rhs: 0 });
    let product = with_width!(system.cyclic(), R, C => pivots::<T, R, C>(&scaled));
    let Ok((mantissa, exponent)) = ZeroSums::of(&scaled).check(matrix.rows()).and(product) else {
        return Ok((T::zero(), T::Real::neg_infinity()));
    };
    let (size, (re, im)) = (mantissa.abs_exact(), mantissa.parts());
    let exponent = exponent - f64::from(shift) * matrix.rows() as f64;
    Ok((
        T::from_parts(re / size, im / size),
        T::Real::of(libm::log(size.widened()) + exponent * core::f64::consts::LN_2),
    ))
}

/// The signed product of the pivots, as a number near 1 and a power of two.
fn pivots<T: Float, const R: usize, const C: usize>(
    system: &impl Equations<T>,
) -> Result<(T, f64), Error> {
    let (mut mantissa, mut exponent) = (T::one(), f64::zero());
    let mut near_one = |value: T| {
        let power = inverse_power(value.abs_max());
        exponent -= f64::from(power);
        value.times_real(T::Real::power_of_two(power))
    };
    let mut front = Front::<T, R, C>::new(system);
    for position in 0..system.rows() {
        let step = front.advance(system, position)?;
        let pivot = near_one(step.pivot.entries[0]);
        mantissa = near_one(mantissa * if step.swaps % 2 == 1 { -pivot } else { pivot });
    }
    Ok((mantissa, exponent))
}
