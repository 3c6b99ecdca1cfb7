//! How far the fill-in of a step is expected to reach. No check relies on it.
//!
//! Where the diagonal is a constant d = 2·cosh(λ), a value falls by e^(−Re λ) a row. For a wave that is
//! slowest where the potential puts d in the middle of the band, and for heat where least of it is lost.
//! So the range of the potential bounds it.

use num_complex::Complex;

use crate::number::{Float, Real, RealLanes};
use crate::quantum::hamiltonian::{Hamiltonian, Stencil};
use crate::quantum::operator::Operator;

/// What the reach and the shape of a grid depend on.
#[derive(Clone, Copy, Debug)]
pub struct Survey<R> {
    /// The points of the whole grid.
    pub points: usize,
    /// How many share them.
    pub holders: usize,
    /// The greatest of −V, V, −x, x and W, so that slabs combine by a maximum.
    pub greatest: [R; 5],
}

impl<R: Real> Survey<R> {
    /// That of a grid with one holder.
    pub fn of(hamiltonian: Hamiltonian<'_, R>) -> Self {
        let (points, [least, most]) = (hamiltonian.points(), range(hamiltonian.potential));
        let [first, last] = match points.checked_sub(1) {
            Some(last) => [0, last].map(|i| hamiltonian.position(i)),
            None => range(&[]),
        };
        let loss = hamiltonian.absorber.map_or(R::zero(), |absorber| range(absorber)[1]);
        Self { points, holders: 1, greatest: [-least, most, -first, last, loss.max(R::zero())] }
    }
}

/// The least and the greatest of `values`.
pub(super) fn range<R: Real>(values: &[R]) -> [R; 2] {
    let widen = |[least, most]: [R; 2], &it: &R| [it.smaller(least), it.larger(most)];
    values.iter().fold([R::infinity(), R::neg_infinity()], widen)
}

/// How values fall from row to row in the steps on some points, under any drive.
#[derive(Clone, Copy, Debug)]
pub struct Decay<R> {
    is_complex: bool,
    is_numerov: bool,
    /// 1/κ and 1/(τκ).
    pub(super) per_hopping: f64,
    pub(super) damping: f64,
    /// The least and the greatest of V, and of x.
    potential: [R; 2],
    pub(super) extent: [R; 2],
}

impl<R: Real> Decay<R> {
    /// For the steps of `operator` on the points of a `survey`.
    pub fn of<T: Float<Real = R>>(operator: &Operator<'_, T>, survey: Survey<R>) -> Self {
        let [below, above, left, right, _] = survey.greatest;
        let is_numerov = operator.hamiltonian.stencil == Stencil::Numerov;
        let [tau, hopping] = [operator.constants.tau, operator.constants.hopping].map(R::widened);
        let (per_hopping, damping) =
            if is_numerov { (12.0 * tau / hopping, 12.0 / hopping) } else { (tau, hopping) };
        let (potential, extent) = ([-below, above], [-left, right]);
        Self { is_complex: T::COMPLEX, is_numerov, per_hopping, damping, potential, extent }
    }

    /// The same among points with these ranges of V and x.
    pub(super) fn among(self, potential: [R; 2], extent: [R; 2]) -> Self {
        Self { potential, extent, ..self }
    }

    /// The diagonal under which values fall most slowly.
    fn slowest(&self, field: R) -> Complex<f64> {
        let ([left, right], [least, most]) = (self.extent.map(|x| x * field), self.potential);
        let [least, most] = [least + left.min(right), most + left.max(right)]
            .map(|energy| energy.widened() * self.per_hopping);
        let middle: f64 = if self.is_numerov { -2.8 } else { -2.0 };
        let excess = match self.is_complex {
            true => Complex::new(middle.max(least).min(most), self.damping),
            false => Complex::from(least + self.damping),
        };
        2.0 + if self.is_numerov { excess / (1.0 - excess / 12.0) } else { excess }
    }

    /// The rows over which a value falls below its rounding error, or `usize::MAX` if it never does.
    pub fn reach(&self, field: R) -> usize {
        let diag = self.slowest(field);
        let axis = libm::sqrt((diag - 2.0).norm_sqr()) + libm::sqrt((diag + 2.0).norm_sqr());
        let rows = -libm::log(R::ROUNDOFF.widened()) / libm::acosh(axis / 4.0);
        if rows.is_nan() { usize::MAX } else { (rows as usize).saturating_add(2) }
    }
}
