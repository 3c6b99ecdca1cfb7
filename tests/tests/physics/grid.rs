//! A potential on a grid, and states on it.

use nshape::{Boundary, Drive, Hamiltonian, Propagator, Stencil, Tridiagonal};
use nshape_tests::C64;

pub const STENCILS: [Stencil; 2] = [Stencil::ThreePoint, Stencil::Numerov];

pub struct Grid {
    pub spacing: f64,
    pub stencil: Stencil,
    pub potential: Vec<f64>,
}

pub fn soft_core(softening: f64) -> impl Fn(f64) -> f64 {
    move |x| -1.0 / (x * x + softening).sqrt()
}

pub fn oscillator(x: f64) -> f64 {
    x * x / 2.0
}

/// A normalised Gaussian with |ψ|² ∝ exp(−(x − centre)²/width²).
pub fn packet(centre: f64, width: f64, momentum: f64) -> impl Fn(f64) -> C64 {
    let height = (std::f64::consts::PI * width * width).powf(-0.25);
    move |x| C64::from_polar(height * (-((x - centre) / width).powi(2) / 2.0).exp(), momentum * x)
}

/// A state without any smoothness.
pub fn rough(points: usize) -> Vec<C64> {
    (0..points).map(|i| C64::from_polar(1.5 + (i as f64).sin(), (i * i % 97) as f64)).collect()
}

/// Hψ without the absorber, as M⁻¹Kψ + Vψ.
pub fn applied(hamiltonian: Hamiltonian<'_, f64>, state: &[C64]) -> Vec<C64> {
    let (n, is_ring) = (state.len(), hamiltonian.boundary() == Boundary::Periodic);
    let wrap = |i: usize| if is_ring { i.wrapping_add(n) % n } else { i };
    let at = |i: usize| state.get(wrap(i)).copied().unwrap_or_default();
    let flux = |link: usize| {
        let factor = hamiltonian.kinetic_factors().map(|factors| factors[wrap(link)]);
        (at(link) - at(link.wrapping_sub(1))) * factor.unwrap_or(hamiltonian.kinetic_factor())
    };
    let curved: Vec<_> =
        (0..n).map(|i| (flux(i) - flux(i + 1)) / hamiltonian.spacing().powi(2)).collect();
    let off = C64::from(if hamiltonian.stencil() == Stencil::Numerov { 1.0 / 12.0 } else { 0.0 });
    let build = if is_ring { Tridiagonal::constant_cyclic } else { Tridiagonal::constant };
    let kinetic = nshape::solve(build(n, off, 1.0 - 2.0 * off, off), &curved).unwrap();
    (0..n).map(|i| kinetic[i] + state[i] * hamiltonian.potential()[i]).collect()
}

impl Grid {
    /// A grid from −`extent` to `extent`.
    pub fn new(extent: f64, spacing: f64, stencil: Stencil, v: impl Fn(f64) -> f64) -> Self {
        let half = (extent / spacing).round() as i32;
        let potential = (-half..=half).map(|i| v(f64::from(i) * spacing)).collect();
        Self { spacing, stencil, potential }
    }

    pub fn hamiltonian(&self) -> Hamiltonian<'_, f64> {
        Hamiltonian::new(self.spacing, &self.potential).unwrap().with_stencil(self.stencil)
    }

    pub fn sample<T>(&self, function: impl Fn(f64) -> T) -> Vec<T> {
        let half = (self.potential.len() / 2) as i32;
        (-half..=half).map(|i| function(f64::from(i) * self.spacing)).collect()
    }

    pub fn bound_state(&self, level: usize) -> Vec<C64> {
        nshape::bound_state(self.hamiltonian(), level).unwrap().into_iter().map(C64::from).collect()
    }

    /// The state after `steps` steps from t = 0.
    pub fn evolve<D: Into<Drive<f64>>>(
        &self,
        state: Vec<C64>,
        (step, steps): (f64, usize),
        drive: impl Fn(f64) -> D,
    ) -> Vec<C64> {
        let mut propagator = Propagator::new(self.hamiltonian(), state, step).unwrap();
        for done in 0..steps {
            propagator.step(drive((done as f64 + 0.5) * step)).unwrap();
        }
        propagator.into_state()
    }

    /// e^(iAx)·ψ.
    pub fn boosted(&self, state: &[C64], vector_potential: f64) -> Vec<C64> {
        let phases = self.sample(|x| C64::cis(vector_potential * x));
        phases.iter().zip(state).map(|(phase, psi)| phase * psi).collect()
    }

    pub fn distance(&self, a: &[C64], b: &[C64]) -> f64 {
        assert_eq!(a.len(), b.len());
        (self.spacing * a.iter().zip(b).map(|(a, b)| (a - b).norm_sqr()).sum::<f64>()).sqrt()
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance:e}");
}
