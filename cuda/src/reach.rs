//! How far the fill-in of a step is expected to reach. The step's check does not rely on it.
//!
//! Where all rows are (b, a, b), a value falls by e^(−Re λ) a row, with 2·cosh(λ) = −a/b. So the reach is
//! that of the core's own row at the worst potential that the grid has in a field.

use nshape_core::internal::grids::{GridParams, Operator};
use nshape_core::internal::rows::Equations;
use nshape_core::{Complex, Float, Hamiltonian, Real, Stencil};

/// What the reach depends on, apart from the field.
pub(crate) struct Reach<R> {
    params: GridParams<R>,
    time_step: R,
    /// The least and the greatest of V, and of x.
    potential: [f64; 2],
    extent: [f64; 2],
}

impl<R: Real> Reach<R> {
    pub fn new(hamiltonian: Hamiltonian<'_, R>, time_step: R) -> Self {
        let values = || hamiltonian.potential().iter().map(|value| value.widened());
        let ends = [0, hamiltonian.points().saturating_sub(1)];
        Self {
            params: GridParams::of(hamiltonian),
            time_step,
            potential: [values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)],
            extent: ends.map(|point| hamiltonian.position(point).widened()),
        }
    }

    /// The rows over which a value falls below its rounding error, unless it never does.
    pub fn rows<T: Float<Real = R>>(&self, field: R) -> Option<usize> {
        let [left, right] = self.extent.map(|x| x * field.widened());
        let [least, most] =
            [self.potential[0] + left.min(right), self.potential[1] + left.max(right)];
        // A wave is damped least in the middle of the band, and heat where least of it is lost.
        let grid = self.params.on(&[], None);
        let middle = if grid.stencil() == Stencil::Numerov { -2.8 } else { -2.0 };
        let middle = middle * grid.kinetic_factor().widened() / grid.spacing().widened().powi(2);
        let worst = [R::of(if T::COMPLEX { middle.max(least).min(most) } else { least }); 3];

        let state = [T::zero(); 3];
        let row =
            Operator::undriven(self.params.on(&worst, None), self.time_step, &state).ok()?.row(1);
        let [lower, diag] = [row.lower, row.diag]
            .map(T::parts)
            .map(|(re, im)| Complex::new(re.widened(), im.widened()));
        let size = |number: Complex<f64>| number.re.hypot(number.im);
        let cosh = (size(diag - 2.0 * lower) + size(diag + 2.0 * lower)) / (4.0 * size(lower));
        let rows = -R::ROUNDOFF.widened().ln() / cosh.acosh();
        rows.is_finite().then_some((rows as usize).saturating_add(2))
    }
}
