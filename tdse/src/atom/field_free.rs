//! The Crank-Nicolson step of one channel without the light.
//!
//! With τ = step/2, it is w' = 2x − w, where iτ(H − iW − E)x = w at E = i/τ. In [Numerov's rows](super::numerov),
//!
//! ```text
//! ξᵢ₋₁ + dᵢ·ξᵢ + ξᵢ₊₁ = oᵢ·wᵢ        x = o·(J·w − iβ·ξ)        o = iJ·spacing²/(6τ·(1 − γ)),  β = 72τ/spacing²
//! ```
//!
//! The imaginary part of d has one sign in all rows, so no pivot is zero. The inverse pivots g do not
//! depend on time or on m, and a step has no division.

use nshape_core::internal::lanes::{Kernel, Lanes};
use nshape_core::internal::rows::{Element, reciprocal};

use super::C64;
use super::column::{Column, LANES, Layout, items, supports};
use super::numerov::Numerov;
use crate::error::{Result, require};

/// What is added to each value, so that no sweep runs into subnormal numbers.
const BIAS: f64 = 1e-120;

/// The square of what is left of a support value where it no longer matters.
const DECAYED: f64 = 1e-33;

/// The factors of one l.
pub struct Pivots {
    /// o.
    weights: Column<C64>,
    /// g.
    inverses: Column<C64>,
    beta: f64,
    /// The rows of a block that its last value depends on, in either direction.
    reach: usize,
    /// The product of −g over each block, unless fill-in dies inside all of them.
    decays: Option<[C64; LANES]>,
}

impl Pivots {
    pub fn new(numerov: Numerov, absorber: &[f64], step: f64, layout: Layout) -> Result<Self> {
        let (mesh, tau) = (&numerov.potential.mesh, step / 2.0);
        let beta = 72.0 * tau / mesh.spacing.powi(2);
        let gamma = |row: usize| {
            let loss = absorber.get(row).unwrap_or(&0.0) + tau.recip();
            C64::new(numerov.effective(row), -loss) * numerov.scale(row)
        };
        let factor = |row| reciprocal(1.0 - gamma(row));
        let weight = |row| factor(row) * C64::new(0.0, 12.0 * mesh.slope(row) / beta);
        let weights = Column::new(layout, &mut (0..).map(weight))?;
        let mut inverses = (0..).scan(C64::from(-numerov.corner()), |inverse, row| {
            *inverse = reciprocal(-2.0 - 12.0 * gamma(row) * factor(row) - *inverse);
            Some(*inverse)
        });
        let inverses = Column::new(layout, &mut inverses)?;
        let is_finite = (weights.weight() + inverses.weight() + beta).is_finite();
        require(is_finite, "step", "is too extreme to compute with this spacing and potential")?;

        let (mut reach, mut decays) = (0, [C64::ZERO; LANES]);
        for (lane, decay) in decays.iter_mut().enumerate().take(layout.lanes) {
            let first = layout.head + lane * layout.block;
            let block: Vec<_> = inverses.values(first..first + layout.block).collect();
            let (outwards, inwards) = (follow(block.iter()), follow(block.iter().rev()));
            (reach, *decay) = (reach.max(outwards.0).max(inwards.0), outwards.1);
        }
        let decays = (reach == layout.block).then_some(decays);
        Ok(Self { weights, inverses, beta, reach, decays })
    }
}

/// The rows until the product of −g no longer matters, and that product.
fn follow<'a>(inverses: impl Iterator<Item = &'a C64>) -> (usize, C64) {
    let (mut rows, mut product) = (0, C64::ONE);
    for inverse in inverses {
        (rows, product) = (rows + 1, -product * inverse);
        if product.norm_sqr() < DECAYED {
            return (rows, C64::ZERO);
        }
    }
    (rows, product)
}

pub struct FieldFree<'a> {
    pub state: &'a mut Column<C64>,
    pub pivots: &'a Pivots,
    /// J in the head.
    pub slopes: &'a [f64],
    /// Room for y.
    pub reduced: &'a mut Column<C64>,
}

/// RD: y in a row, from that in the row `before`.
#[inline(always)]
fn down<P: Lanes>(before: P, weight: P, inverse: P, state: P) -> P {
    (inverse * (weight * state)).minus_product(inverse, before)
}

/// w' from w, J·w and ξ.
#[inline(always)]
fn advanced<P: Lanes<Item = C64>>(
    token: P::Token,
    beta: f64,
    weight: P,
    [state, scaled, xi]: [P; 3],
) -> P {
    let (beta, bias) = (P::Reals::splat(token, beta), P::Reals::splat(token, BIAS));
    let ((re, im), xi) = (scaled.reals(), xi.reals());
    let sum = P::from_reals(re.plus_product(beta, xi.1), im.minus_product(beta, xi.0));
    let (re, im) = state.reals();
    P::from_reals(bias + -re, -im).plus_product(weight + weight, sum)
}

impl Kernel<C64> for FieldFree<'_> {
    type Output = ();

    #[inline(always)]
    fn run<P: Lanes<Item = C64>>(self, token: P::Token) {
        let Pivots { beta, reach, ref decays, .. } = *self.pivots;
        let (head, body) = self.state.parts_mut::<P>();
        let (head_weights, weights) = self.pivots.weights.parts::<P>();
        let (head_inverses, inverses) = self.pivots.inverses.parts::<P>();
        let (head_reduced, reduced) = self.reduced.parts_mut::<P>();
        let rows = body.len();
        let (weights, inverses, reduced) =
            (&weights[..rows], &inverses[..rows], &mut reduced[..rows]);
        let zero = P::splat(token, C64::ZERO);

        let mut entering = C64::ZERO;
        for i in 0..head.len() {
            entering = down(entering, head_weights[i], head_inverses[i], head[i]);
            head_reduced[i] = entering;
        }
        // The last rows of each block give the support value of the next, and then all rows are swept.
        let mut y = zero;
        for (pass, first) in [rows - reach, 0].into_iter().enumerate() {
            if pass == 1 {
                y = supports::<P, true>(token, y, decays.as_ref(), entering);
            }
            for i in first..rows {
                let (weight, inverse) = (P::load(token, &weights[i]), P::load(token, &inverses[i]));
                y = down(y, weight, inverse, P::load(token, &body[i]));
                y.store(&mut reduced[i]);
            }
        }

        let mut xi = zero;
        for i in (0..reach.min(rows)).rev() {
            xi = P::load(token, &reduced[i]).minus_product(P::load(token, &inverses[i]), xi);
        }
        xi = supports::<P, false>(token, xi, decays.as_ref(), C64::ZERO);
        for i in (0..rows).rev() {
            xi = P::load(token, &reduced[i]).minus_product(P::load(token, &inverses[i]), xi);
            let state = P::load(token, &body[i]);
            advanced(token, beta, P::load(token, &weights[i]), [state, state, xi])
                .store(&mut body[i]);
        }
        let mut xi = items(xi)[0];
        for i in (0..head.len()).rev() {
            xi = head_reduced[i].minus_product(head_inverses[i], xi);
            head[i] = advanced((), beta, head_weights[i], [head[i], head[i] * self.slopes[i], xi]);
        }
    }
}
