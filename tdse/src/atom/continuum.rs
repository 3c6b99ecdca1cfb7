//! The states in which an electron leaves the atom with a certain energy.

use std::f64::consts::PI;

use super::C64;
use super::numerov::Numerov;
use super::potential::{Central, Tail};

/// The energy at which the threshold is taken.
pub const THRESHOLD: f64 = 1e-6;

/// More terms than the continued fraction needs at the threshold, in the smallest useful box.
const MOST_TERMS: usize = 1_000_000;

/// The solutions at one energy, l after l.
///
/// Beyond the box the potential is taken to be that of a point charge. There H_l is the solution that
/// tends to e^(i(kr − η·ln 2kr)), times a phase that is the same for all l.
pub struct Continuum<'a> {
    potential: &'a Central,
    energy: f64,
    momentum: f64,
    eta: f64,
    /// kr in the last row but one.
    rho: f64,
    /// H_l and dH_l/dρ there.
    outgoing: [C64; 2],
    l: usize,
    /// ξ and w of the last solution that was [found](Self::solve).
    pub regular: Vec<[f64; 2]>,
}

impl<'a> Continuum<'a> {
    /// There is none below the threshold, or above the highest energy of the grid.
    pub fn new(potential: &'a Central, energy: f64) -> Option<Self> {
        let (Tail { offset, charge, .. }, rows) = (potential.tail, potential.mesh.rows());
        let band = -THRESHOLD..3.0 / potential.mesh.spacing.powi(2);
        let kinetic = Some(energy - offset).filter(|it| band.contains(it))?.max(THRESHOLD);
        let momentum = (2.0 * kinetic).sqrt();
        let (eta, rho) = (-charge / momentum, momentum * potential.mesh.radii[rows - 2]);
        // The Wronskian of H₀ and its conjugate fixes its size.
        let slope = Some(logarithmic_derivative(eta, rho)).filter(|it| it.im > 0.0)?;
        let size = slope.im.sqrt().recip();
        let (outgoing, regular) = ([size.into(), slope * size], vec![[0.0; 2]; rows]);
        Some(Self {
            potential,
            energy: offset + kinetic,
            momentum,
            eta,
            rho,
            outgoing,
            l: 0,
            regular,
        })
    }

    /// Finds the regular solution of an `l` that is no less than the last. Gives the factor that makes
    /// it (−i)ˡ·e^(iδ) times the one that is normalised in energy, where δ is its whole phase shift.
    pub fn solve(&mut self, l: usize) -> C64 {
        for next in self.l + 1..=l {
            let (coulomb, [value, slope]) = (self.eta / next as f64, self.outgoing);
            let sum = next as f64 / self.rho + coulomb;
            let raised = (value * sum - slope) / C64::new(coulomb, -1.0);
            self.outgoing = [raised, value * C64::new(coulomb, 1.0) - raised * sum];
        }
        self.l = l;
        Numerov { potential: self.potential, l }.regular(self.energy, &mut self.regular);
        let [before, [_, here], after] = *self.regular.last_chunk().expect("there are three rows");
        // 2ξ − w is w − spacing²·w″/6, which makes this difference of fourth order.
        let rise = (2.0 * after[0] - after[1]) - (2.0 * before[0] - before[1]);
        let slope = rise / (2.0 * self.potential.mesh.spacing);
        let wronskian = self.outgoing[0] * slope - self.outgoing[1] * (here * self.momentum);
        let factor = wronskian.finv() * (2.0 * self.momentum / PI).sqrt();
        // H overflows where the whole box is far inside the barrier.
        if factor.is_finite() { factor } else { C64::ZERO }
    }
}

/// H₀′/H₀, from Steed's second continued fraction by Lentz's method.
fn logarithmic_derivative(eta: f64, rho: f64) -> C64 {
    let numerator = |k: f64| C64::new(k, eta) * C64::new(k - 1.0, eta);
    let denominator = |k: f64| 2.0 * C64::new(rho - eta, k);
    let (mut tail, mut up, mut down) = (denominator(1.0), denominator(1.0), C64::ZERO);
    for k in (2..MOST_TERMS).map(|k| k as f64) {
        up = denominator(k) + numerator(k) / up;
        down = (denominator(k) + numerator(k) * down).inv();
        tail *= up * down;
        if (up * down - 1.0).l1_norm() < 1e-14 {
            break;
        }
    }
    C64::I * (rho - eta + numerator(1.0) / tail) / rho
}
