//! The terms of the observables at one point, for one number or for a pack of lanes.
//!
//! **The kinetic energy** is summed over links, as κ·Σ|ψᵢ − ψᵢ₋₁|², in which nothing cancels. For the
//! Numerov stencil, M⁻¹K = κ·ΔᵀN⁻¹Δ, where Δ takes those differences and N = 1 − ΔΔᵀ/12 is M with
//! 11/12 at both ends. With N = LDLᵀ that is κ·Σ|L⁻¹Δψ|²/D, which one forward sweep gives.
//!
//! **The acceleration** of ⟨x⟩ is ⟨i[H, v]⟩ with v = i[H, x]. For either stencil v is a multiple of
//! M⁻¹CM⁻¹, where C = tridiag(−1, 0, 1), so the part of a potential U is Re⟨Uψ|M⁻¹CM⁻¹|ψ⟩ over the
//! mass. That matrix is −d/dε of (M + εC)⁻¹, whose pivots D do not change to first order. So forward
//! sweeps give this too. With y = L⁻¹ψ, w = L⁻¹Uψ, and primes for their derivatives, it is
//!
//! ```text
//! −Σ Re(conj(w)·y' − conj(w')·y)/D
//! ```
//!
//! The parts Uᵢ·y and Uᵢ·y' of w and w' drop out, and the rest depends only on the rise of U along
//! each link. For the three-point stencil, a term is that rise times Re(conj(ψᵢ)·ψᵢ₋₁).

use num_complex::Complex;
use num_traits::Zero;

use crate::number::{Format, RealLanes};

/// The off-diagonal of Numerov's M.
const OFF: f64 = 1.0 / 12.0;

/// a + factor·b.
#[inline(always)]
fn plus<P: RealLanes>(a: Complex<P>, factor: P, b: Complex<P>) -> Complex<P> {
    Complex::new(a.re.plus_product(factor, b.re), a.im.plus_product(factor, b.im))
}

#[inline(always)]
fn scaled<P: RealLanes>(a: Complex<P>, factor: P) -> Complex<P> {
    Complex::new(a.re * factor, a.im * factor)
}

#[inline(always)]
fn product<P: RealLanes>(a: Complex<P>, b: Complex<P>) -> Complex<P> {
    Complex::new((a.re * b.re).minus_product(a.im, b.im), (a.re * b.im).plus_product(a.im, b.re))
}

/// Re(conj(a)·b).
#[inline(always)]
pub(super) fn dot<P: RealLanes>(a: Complex<P>, b: Complex<P>) -> P {
    (a.re * b.re).plus_product(a.im, b.im)
}

/// The inverse pivots of a matrix at the last point and at this one.
#[derive(Clone, Copy)]
pub(super) struct Inverses<P> {
    pub before: P,
    pub here: P,
}

/// What a point and the link before it contribute, without their constant factors.
pub(super) struct Terms<P> {
    pub kinetic: P,
    /// That of the potential to the acceleration, and that of one that rises by 1 on each link.
    pub force: P,
    pub mobility: P,
}

/// What is left of w and w'.
#[derive(Clone, Copy)]
struct Rest<P> {
    value: Complex<P>,
    slope: Complex<P>,
}

/// What the forward sweeps carry from one point to the next. With three points, that is ψ alone.
#[derive(Clone, Copy)]
pub(super) struct Sweeps<P: RealLanes> {
    token: P::Token,
    /// e^(−iA·spacing), which carries a value to the next point.
    carry: Complex<P>,
    state: Complex<P>,
    /// L⁻¹Δψ, y and y'.
    link: Complex<P>,
    value: Complex<P>,
    slope: Complex<P>,
    force: Rest<P>,
    mobility: Rest<P>,
}

impl<P: RealLanes> Sweeps<P> {
    /// The sweeps at a wall.
    #[inline(always)]
    pub fn new(token: P::Token, carry: Complex<P::Item>) -> Self {
        let zero = Complex::new(P::splat(token, Zero::zero()), P::splat(token, Zero::zero()));
        let rest = Rest { value: zero, slope: zero };
        let carry = Complex::new(P::splat(token, carry.re), P::splat(token, carry.im));
        Self {
            token,
            carry,
            state: zero,
            link: zero,
            value: zero,
            slope: zero,
            force: rest,
            mobility: rest,
        }
    }

    /// Moves on to a point with this `state`, along a link where the potential has this `rise`.
    #[inline(always)]
    pub fn next<const NUMEROV: bool>(
        &mut self,
        state: Complex<P>,
        rise: P,
        [links, points]: [Inverses<P>; 2],
    ) -> Terms<P> {
        let (one, off) =
            (P::splat(self.token, Format::of(1.0)), P::splat(self.token, Format::of(OFF)));
        let before = product(self.carry, core::mem::replace(&mut self.state, state));
        let link = Complex::new(state.re + -before.re, state.im + -before.im);
        if !NUMEROV {
            let mobility = dot(state, before);
            return Terms { kinetic: dot(link, link), force: rise * mobility, mobility };
        }
        self.link = plus(link, -off * links.before, product(self.carry, self.link));

        let onward = scaled(self.carry, points.before);
        let carried = product(onward, self.value);
        self.value = plus(state, -off, carried);
        self.slope = plus(carried, -off, product(onward, self.slope));
        let (value, slope) = (self.value, self.slope);
        Terms {
            kinetic: dot(self.link, self.link) * links.here,
            force: self.force.next(onward, off, rise, [carried, value, slope]) * points.here,
            mobility: self.mobility.next(onward, off, one, [carried, value, slope]) * points.here,
        }
    }
}

impl<P: RealLanes> Rest<P> {
    /// Moves on, given the y that was `carried` here and the new y and y'.
    #[inline(always)]
    fn next(
        &mut self,
        onward: Complex<P>,
        off: P,
        rise: P,
        [carried, value, slope]: [Complex<P>; 3],
    ) -> P {
        let own = product(onward, self.value);
        self.slope = plus(plus(own, -rise, slope), -off, product(onward, self.slope));
        self.value = scaled(plus(own, -rise, carried), -off);
        dot(self.value, slope) + -dot(self.slope, value)
    }
}
