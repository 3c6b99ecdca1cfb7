//! What the light does to two channels u and v of neighbouring l, in half a step.
//!
//! Once v is freed of the phase of their coupling g, the velocity gauge has
//!
//! ```text
//! ∂u/∂t = −g·(∂/∂r + l/r)·v        ∂v/∂t = −g·(∂/∂r − l/r)·u        with the l of v
//! ```
//!
//! The terms in l/r *turn* (u, v) by an angle. The derivatives *shift* u + v outwards and u − v
//! inwards. The length gauge only turns, by an angle that grows with r. Both parts are Cayley
//! transforms, and so unitary.
//!
//! With ∂/∂r = (3/spacing)·J⁻¹(1, 4, 1)⁻¹(−1, 0, 1), a shift of z by 2b·spacing/3 is
//!
//! ```text
//! (Jᵢ₋₁ − b)·z'ᵢ₋₁ + 4Jᵢ·z'ᵢ + (Jᵢ₊₁ + b)·z'ᵢ₊₁ = the same in z and −b
//! ```
//!
//! In the body J = 1, and the pivots have settled at π = 2 + √(3 + b²). With p = (b − 1)/π and
//! q = −(b + 1)/π, elimination and substitution are then two filters that work in place:
//!
//! ```text
//! outwards:  fᵢ = zᵢ + (p − q)·σᵢ     σᵢ₊₁ = zᵢ + p·σᵢ
//! inwards:   z'ᵢ = fᵢ − (p − q)·ρᵢ    ρᵢ₋₁ = fᵢ + q·ρᵢ
//! ```
//!
//! The eliminated right-hand side of row i is π·(fᵢ − p·fᵢ₊₁), which joins them to the head and the wall.

use nshape_core::internal::lanes::{Kernel, Lanes};

use super::C64;
use super::column::{LANES, items, plus_scaled, supports};
use super::turn::{Frame, Turn};

/// √3 − 2. With it in the corners, the derivative is antisymmetric.
pub const CORNER: f64 = -0.267_949_192_431_122_7;

/// The factor of l/r in the first row. The derivative of u = r errs by −½·CORNERⁱ in row i − 1, which
/// would leave an error of third order between s and p. This cancels it.
pub const FIRST_LEVER: f64 =
    1.0 - CORNER * (1.0 + CORNER) / (2.0 * (1.0 - CORNER) * (1.0 - CORNER) * (1.0 - CORNER));

/// The largest |b|. Up to it, the pivots settle to rounding in [`SETTLING`] rows.
pub const LONGEST_SHIFT: f64 = 1.0;
pub const SETTLING: usize = 14;

/// The rows over which a filter forgets its start, at that b.
pub fn reach(b: f64) -> usize {
    28 + (26.0 * b.abs()).ceil() as usize
}

/// J, and √J with its inverse, in the head and in the row after it.
pub struct Grading {
    pub slopes: Vec<f64>,
    pub roots: Vec<[f64; 2]>,
}

/// An eliminated row of the head, for the sum and the difference: its right-hand side and its upper entry.
pub type HeadRow = [(C64, f64); 2];

/// The turn and the shift. The turn comes first if it is `ascending`, and else last.
pub struct TurnAndShift<'a> {
    pub turn: Turn<'a>,
    pub ascending: bool,
    pub b: f64,
    pub grading: &'a Grading,
    pub head_rows: &'a mut [HeadRow],
}

#[inline(always)]
fn in_lane<P: Lanes<Item = C64>>([first, second]: [P; 2], lane: usize) -> [C64; 2] {
    [items(first)[lane], items(second)[lane]]
}

/// Fills the `rows` of the head from the `z` of each, and of the one after it. Gives the z of the last.
#[inline(always)]
fn eliminate_head(
    b: f64,
    slopes: &[f64],
    z: impl Fn(usize) -> [C64; 2],
    rows: &mut [HeadRow],
) -> [C64; 2] {
    let (mut before, mut here, mut above) = ([C64::ZERO; 2], z(0), HeadRow::default());
    for (i, row) in rows.iter_mut().enumerate() {
        let (after, left, right) = (z(i + 1), slopes[i.saturating_sub(1)], slopes[i + 1]);
        let corner = if i == 0 { CORNER } else { 0.0 };
        for (k, b) in [b, -b].into_iter().enumerate() {
            let diag = (4.0 + corner) * slopes[i];
            let rhs =
                before[k] * (left + b) + here[k] * (diag - corner * b) + after[k] * (right - b);
            let inverse = (diag + corner * b - (left - b) * above[k].1).recip();
            above[k] = ((rhs - above[k].0 * (left - b)) * inverse, (right + b) * inverse);
        }
        (*row, before, here) = (above, here, after);
    }
    before
}

impl Kernel<C64> for TurnAndShift<'_> {
    type Output = ();

    #[inline(always)]
    fn run<P: Lanes<Item = C64>>(self, token: P::Token) {
        let Self { turn, ascending, b, grading: Grading { slopes, roots }, head_rows } = self;
        let (single, frame) = (Frame::<C64>::new((), &turn), Frame::<P>::new(token, &turn));
        let (head_u, lower) = turn.lower.parts_mut::<P>();
        let (head_v, upper) = turn.upper.parts_mut::<P>();
        let (head_levers, levers) = turn.lever.parts::<P::Reals>();
        let (head, rows) = (head_u.len(), lower.len());
        let (upper, levers) = (&mut upper[..rows], &levers[..rows]);
        macro_rules! load {
            ($i:expr) => {
                (
                    [P::load(token, &lower[$i]), P::load(token, &upper[$i])],
                    P::Reals::load(token, &levers[$i]),
                )
            };
        }

        // The difference has −b, which exchanges p and q.
        let pivot = 2.0 + (3.0 + b * b).sqrt();
        let (bs, poles, gap) = ([b, -b], [(b - 1.0) / pivot, -(b + 1.0) / pivot], 2.0 * b / pivot);
        let gaps = [gap, -gap];
        let packed_poles = [P::Reals::splat(token, poles[0]), P::Reals::splat(token, poles[1])];
        let packed_gap = P::Reals::splat(token, gap);
        let reach = reach(b).min(rows);
        let decays =
            (reach == rows).then(|| poles.map(|it| [C64::from(it.powi(rows as i32)); LANES]));
        let (decays, zero) =
            ([0, 1].map(|k| decays.as_ref().map(|it| &it[k])), P::splat(token, C64::ZERO));

        let (pair, lever) = load!(0);
        let first = in_lane(frame.enter(pair, lever, ascending), 0);
        let enter = |i: usize| {
            if i == head {
                return first;
            }
            single.enter([head_u[i], head_v[i]], head_levers[i], ascending).map(|z| z * roots[i][1])
        };
        let before = eliminate_head(b, slopes, enter, &mut head_rows[..head]);
        let above = head_rows[head - 1];

        // Outwards. The last rows of each block give the σ of the next, and the head that of the first.
        let mut sigma = [zero; 2];
        for i in rows - reach..rows {
            let (pair, lever) = load!(i);
            let z = frame.enter(pair, lever, ascending);
            for k in 0..2 {
                sigma[k] = plus_scaled(z[k], packed_poles[k], sigma[k]);
            }
        }
        for k in 0..2 {
            let (p, q) = (poles[k], poles[1 - k]);
            let f = (above[k].0 + (first[k] - before[k] * q) * p) / (1.0 - p * p);
            sigma[k] =
                supports::<P, true>(token, sigma[k], decays[k], (f * p - before[k] * q) / gaps[k]);
        }
        let (pair, lever) = load!(rows - 1);
        let last = in_lane(frame.enter(pair, lever, ascending), P::COUNT - 1);
        for i in 0..rows {
            let (pair, lever) = load!(i);
            let z = frame.enter(pair, lever, ascending);
            plus_scaled(z[0], packed_gap, sigma[0]).store(&mut lower[i]);
            sigma[0] = plus_scaled(z[0], packed_poles[0], sigma[0]);
            plus_scaled(z[1], -packed_gap, sigma[1]).store(&mut upper[i]);
            sigma[1] = plus_scaled(z[1], packed_poles[1], sigma[1]);
        }
        let (sigma, f) = (in_lane(sigma, P::COUNT - 1), in_lane(load!(rows - 1).0, P::COUNT - 1));

        // Inwards, in the same way. The corner at the wall gives the first ρ.
        let mut rho = [zero; 2];
        for i in (0..reach).rev() {
            let f = [P::load(token, &lower[i]), P::load(token, &upper[i])];
            for k in 0..2 {
                rho[k] = plus_scaled(f[k], packed_poles[1 - k], rho[k]);
            }
        }
        for k in 0..2 {
            let (z, f, sigma) = (last[k], f[k], sigma[k]);
            let rhs = (f - sigma * (poles[k] * gaps[k])) * pivot + z * (CORNER * (1.0 + bs[k]));
            let at_wall = rhs / (pivot + CORNER * (1.0 - bs[k]));
            rho[k] = supports::<P, false>(token, rho[k], decays[1 - k], (f - at_wall) / gaps[k]);
        }
        macro_rules! substitute {
            ($i:expr) => {{
                let (f, lever) = load!($i);
                let z =
                    [plus_scaled(f[0], -packed_gap, rho[0]), plus_scaled(f[1], packed_gap, rho[1])];
                let [u, v] = frame.leave(z, lever, !ascending);
                u.store(&mut lower[$i]);
                v.store(&mut upper[$i]);
                (f, z)
            }};
        }
        // Only the first row's z is needed afterwards, and keeping it in the loop would cost registers.
        for i in (1..rows).rev() {
            let (f, _) = substitute!(i);
            rho = [
                plus_scaled(f[0], packed_poles[1], rho[0]),
                plus_scaled(f[1], packed_poles[0], rho[1]),
            ];
        }

        let mut z = in_lane(substitute!(0).1, 0);
        for i in (0..head).rev() {
            z = [0, 1].map(|k| head_rows[i][k].0 - z[k] * head_rows[i][k].1);
            [head_u[i], head_v[i]] =
                single.leave(z.map(|z| z * roots[i][0]), head_levers[i], !ascending);
        }
    }
}
