//! The sums over the radii of one channel, and of two, from which the observables follow.
//!
//! The inverses of (1, 10, 1) and of (1, 4, 1) fall off geometrically, so one sweep outwards finds
//! the kinetic energy or the momentum.

use nshape_core::internal::lanes::{Kernel, Lanes};
use nshape_core::internal::rows::Element;

use super::C64;
use super::column::{Column, LANES, items, plus_scaled, supports};
use super::pair::{CORNER, Grading, reach};

/// 5 + √24, at which the pivots of (1, 10, 1) settle.
const PIVOT: f64 = 9.898_979_485_566_356;

/// Functions of r on the rows in use.
pub struct Tables {
    pub radius: Column<f64>,
    pub inverse_radius: Column<f64>,
    /// 1/r as it goes with the derivative.
    pub lever: Column<f64>,
    /// U for l = 0.
    pub potential: Column<f64>,
    /// The smooth part of dV/dr.
    pub gradient: Column<f64>,
    pub grading: Grading,
}

/// Σ|w|² and Σ w̄·Hw of a channel.
pub struct OwnSums<'a> {
    pub state: &'a Column<C64>,
    pub tables: &'a Tables,
    pub l: usize,
    pub corner: f64,
    pub spacing: f64,
}

/// Σ v̄·Xu, where X is r, the smooth dV/dr, 1/r and spacing·∂/∂r.
pub struct CrossSums<'a> {
    pub lower: &'a Column<C64>,
    pub upper: &'a Column<C64>,
    pub tables: &'a Tables,
}

/// σ as it enters each block, where σᵢ₊₁ = zᵢ + pole·σᵢ.
#[inline(always)]
fn filter_starts<P: Lanes<Item = C64>>(
    token: P::Token,
    body: &[P::Slot],
    pole: f64,
    entering: C64,
) -> P {
    let (first, mut sigma) = (body.len().saturating_sub(reach(0.0)), P::splat(token, C64::ZERO));
    for slot in &body[first..] {
        sigma = plus_scaled(P::load(token, slot), Lanes::splat(token, pole), sigma);
    }
    let decays = (first == 0).then(|| [C64::from(pole.powi(body.len() as i32)); LANES]);
    supports::<P, true>(token, sigma, decays.as_ref(), entering)
}

#[inline(always)]
fn total<P: Lanes<Item = C64>>(pack: P) -> C64 {
    items(pack).into_iter().sum()
}

impl Kernel<C64> for OwnSums<'_> {
    type Output = [f64; 2];

    /// With z = w/J, the kinetic energy is (72·z̄·(1, 10, 1)⁻¹z − 6·z̄z)/spacing².
    #[inline(always)]
    fn run<P: Lanes<Item = C64>>(self, token: P::Token) -> [f64; 2] {
        let Self { state, tables, l, corner, spacing } = self;
        let ((head, body), barrier) = (state.parts::<P>(), (l * (l + 1)) as f64 / 2.0);
        let (potential, inverse) =
            (tables.potential.parts::<P::Reals>(), tables.inverse_radius.parts::<P::Reals>());
        let [twelfth, whole] = [72.0, -6.0].map(|it| it / (spacing * spacing));

        let (mut norm, mut energy, mut y, mut inverse_pivot) = (0.0, 0.0, C64::ZERO, -corner);
        for (i, &w) in head.iter().enumerate() {
            let z = w / tables.grading.slopes[i];
            (y, inverse_pivot) = (z - y * inverse_pivot, (10.0 - inverse_pivot).recip());
            norm += w.norm_sqr();
            energy += twelfth * inverse_pivot * y.norm_sqr() + whole * z.norm_sqr();
            energy += w.norm_sqr() * (potential.0[i] + barrier * inverse.0[i] * inverse.0[i]);
        }

        let mut y = filter_starts::<P>(token, body, -1.0 / PIVOT, y);
        let (pole, twelfth) =
            (P::Reals::splat(token, -1.0 / PIVOT), P::Reals::splat(token, twelfth / PIVOT));
        let (whole, barrier) = (P::Reals::splat(token, whole), P::Reals::splat(token, barrier));
        let (mut norms, mut energies) = P::splat(token, C64::ZERO).reals();
        for ((w, potential), inverse) in body.iter().zip(potential.1).zip(inverse.1) {
            let (w, inverse) = (P::load(token, w), P::Reals::load(token, inverse));
            let local =
                (P::Reals::load(token, potential) + whole).plus_product(barrier * inverse, inverse);
            y = plus_scaled(w, pole, y);
            norms = norms + w.square();
            energies = energies + (local * w.square()).plus_product(twelfth, y.square());
        }
        let sums = total(P::from_reals(norms, energies));
        [norm + sums.re, energy + sums.im]
    }
}

/// Adds a row to the sums of [`CrossSums`], and moves the two filters on.
///
/// With y the corner and z = w/√J, spacing·∂z/∂r in row i is 3·Σ yᵏ·(zᵢ₋ₖ − zᵢ₊ₖ) over k ≥ 1.
#[inline(always)]
fn add_row<P: Lanes<Item = C64>>(
    token: P::Token,
    (sums, sigma): &mut ([P; 4], [P; 2]),
    [w, z]: [[P; 2]; 2],
    factors: [P::Reals; 3],
) {
    let product = w[1].conjugate() * w[0];
    for k in 0..3 {
        sums[k] = plus_scaled(sums[k], factors[k], product);
    }
    sums[3] = sums[3] + (z[1].conjugate() * sigma[0]).minus_product(sigma[1].conjugate(), z[0]);
    for k in 0..2 {
        sigma[k] = plus_scaled(z[k], Lanes::splat(token, CORNER), sigma[k]);
    }
}

impl Kernel<C64> for CrossSums<'_> {
    type Output = [C64; 4];

    #[inline(always)]
    fn run<P: Lanes<Item = C64>>(self, token: P::Token) -> [C64; 4] {
        let (lower, upper, tables) =
            (self.lower.parts::<P>(), self.upper.parts::<P>(), self.tables);
        let factors = [&tables.radius, &tables.gradient, &tables.lever];
        let factors = factors.map(Column::parts::<P::Reals>);

        let mut head = ([C64::ZERO; 4], [C64::ZERO; 2]);
        for i in 0..lower.0.len() {
            let w = [lower.0[i], upper.0[i]];
            let z = w.map(|it| it * tables.grading.roots[i][1]);
            add_row((), &mut head, [w, z], factors.map(|it| it.0[i]));
        }
        let starts = [
            filter_starts::<P>(token, lower.1, CORNER, head.1[0]),
            filter_starts::<P>(token, upper.1, CORNER, head.1[1]),
        ];
        let mut body = ([P::splat(token, C64::ZERO); 4], starts);
        for i in 0..lower.1.len() {
            let w = [P::load(token, &lower.1[i]), P::load(token, &upper.1[i])];
            let [a, b, c] = [&factors[0].1[i], &factors[1].1[i], &factors[2].1[i]];
            let factors = [Lanes::load(token, a), Lanes::load(token, b), Lanes::load(token, c)];
            add_row(token, &mut body, [w, w], factors);
        }
        let mut sums = head.0;
        for (sum, packed) in sums.iter_mut().zip(body.0) {
            *sum += total(packed);
        }
        sums[3] *= 3.0 * CORNER;
        sums
    }
}
