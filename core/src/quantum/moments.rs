//! The sums behind all observables, in one pass over any range of the grid.

use core::ops::{Add, Range};

use num_complex::Complex;
use num_traits::Zero;

use super::hamiltonian::{Hamiltonian, Stencil};
use super::moment_terms::{Inverses, Sweeps, Terms};
use crate::number::{Lanes, MAX_LANES, Real, RealLanes, Simd, dispatch, pack};

/// The most points that a lane sums at a time, and what their number is a multiple of.
const LONGEST_LANE: usize = 500;
const STRIP: usize = 4;

/// A sweep forgets a point by a factor of 10 at each next one, so it may start this far ahead.
pub(super) const LEAD_IN: usize = 20;

/// Sums over some points, with ρ = |ψ|². Those of adjacent ranges add up.
#[derive(Clone, Copy, Debug)]
pub struct Moments<R> {
    /// Σρ.
    pub weight: R,
    /// Σxρ.
    pub position: R,
    /// Σ conj(ψ)·Hψ, without the absorber.
    pub energy: R,
    /// The acceleration of spacing·Σxρ without a field, over twice the kinetic factor.
    pub force: R,
    /// What a field of −1 adds to `force`, over the spacing.
    pub mobility: R,
}

impl<R: Real> Moments<R> {
    /// The sums over no points.
    #[inline(always)]
    pub fn empty() -> Self {
        Self::from_array([R::zero(); 5])
    }
}

impl<R: Copy> Moments<R> {
    /// The sums as plain numbers.
    #[inline(always)]
    pub fn to_array(self) -> [R; 5] {
        [self.weight, self.position, self.energy, self.force, self.mobility]
    }

    /// The reverse of [`to_array`](Self::to_array).
    #[inline(always)]
    pub fn from_array([weight, position, energy, force, mobility]: [R; 5]) -> Self {
        Self { weight, position, energy, force, mobility }
    }
}

impl<P: RealLanes> Moments<P> {
    /// Adds a point at `x` and the link before it, whose kinetic energy is `hopping` times its term.
    #[inline(always)]
    fn add_point(&mut self, state: Complex<P>, [x, potential, hopping]: [P; 3], terms: Terms<P>) {
        let density = super::moment_terms::dot(state, state);
        self.weight = self.weight + density;
        self.position = self.position.plus_product(x, density);
        self.energy = self.energy + (potential * density).plus_product(hopping, terms.kinetic);
        self.force = self.force + -terms.force;
        self.mobility = self.mobility + terms.mobility;
    }
}

impl<R: Real> Add for Moments<R> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            weight: self.weight + other.weight,
            position: self.position + other.position,
            energy: self.energy + other.energy,
            force: self.force + other.force,
            mobility: self.mobility + other.mobility,
        }
    }
}

/// A state on its grid. Its value at point i counts as e^(iAxᵢ)·ψᵢ.
pub(crate) struct Gauged<'a, R> {
    pub hamiltonian: Hamiltonian<'a, R>,
    pub state: &'a [Complex<R>],
    /// e^(−iA·spacing), which carries a value to the next point.
    pub carry: Complex<R>,
}

impl<R: Real> Gauged<'_, R> {
    /// The sums over `range`. Each point brings the link before it, and the last also the one after.
    pub fn moments(&self, range: Range<usize>) -> Moments<R> {
        let mut next = range.start.max(2 * LEAD_IN).min(range.end);
        let (mut total, end) =
            (self.one_by_one(range.start..next), range.end.min(self.state.len().saturating_sub(1)));
        let has_lanes = self.hamiltonian.kinetic_factors.is_none() && Simd::Avx512.has_lanes();
        while next < range.end {
            let len = (end.saturating_sub(next) / R::LANES).min(LONGEST_LANE) / STRIP * STRIP;
            let on_lanes = has_lanes && len > 0;
            let after =
                if on_lanes { next + R::LANES * len } else { range.end.min(next + LONGEST_LANE) };
            if !on_lanes {
                total = total + self.one_by_one(next..after);
            } else if !self.state[next - LEAD_IN..after].iter().all(Zero::is_zero) {
                total = total + self.kernel(next, len);
            }
            next = after;
        }
        total
    }

    /// The sums over points that may be at an end of the grid.
    pub fn one_by_one(&self, range: Range<usize>) -> Moments<R> {
        if range.is_empty() {
            return Moments::empty();
        }
        let (hamiltonian, points) = (&self.hamiltonian, self.state.len());
        let (is_numerov, hopping) =
            (hamiltonian.stencil == Stencil::Numerov, hamiltonian.hopping());
        let (off, diag) = hamiltonian.weights();
        let mut lead = if is_numerov { LEAD_IN } else { 1 };
        if !hamiltonian.is_ring() {
            lead = lead.min(range.start);
        }
        let mut i = if hamiltonian.is_ring() {
            (range.start + LEAD_IN * points - lead) % points
        } else {
            range.start - lead
        };
        // Away from a wall the pivots have reached their limit.
        let (limit, at_wall) = (self.limit(), i == 0 && !hamiltonian.is_ring());
        let mut inverses =
            [Inverses { before: limit, here: if at_wall { R::zero() } else { limit } }; 2];
        let move_on = |inverses: Inverses<R>, diag: R| Inverses {
            before: inverses.here,
            here: (diag - off * off * inverses.here).recip(),
        };

        let (mut sweeps, mut total) = (Sweeps::new((), self.carry), Moments::empty());
        let mut level = hamiltonian.potential[i];
        for count in 0..lead + range.len() {
            let (state, potential, [before, after]) =
                (self.state[i], hamiltonian.potential[i], hamiltonian.links(i));
            let rise = potential - core::mem::replace(&mut level, potential);
            let mut terms = if is_numerov {
                let end = if at_wall && count == 0 { off } else { R::zero() };
                inverses = [move_on(inverses[0], diag + end), move_on(inverses[1], diag)];
                sweeps.next::<true>(state, rise, inverses)
            } else {
                sweeps.next::<false>(state, rise, inverses)
            };
            if hamiltonian.kinetic_factors.is_some() {
                // The diagonal of K rises too, and the links on the two sides of a point differ.
                let earlier = hamiltonian.links(if i > 0 { i - 1 } else { points - 1 })[0];
                let uneven = (after - earlier) * before * terms.mobility
                    - (after * after - before * before) * state.norm_sqr();
                let force = before * terms.force + hopping * uneven;
                terms = Terms {
                    kinetic: before * terms.kinetic,
                    force,
                    mobility: before * terms.mobility,
                };
            }
            if count >= lead {
                total.add_point(state, [hamiltonian.position(i), potential, hopping], terms);
            }
            i = if i + 1 < points { i + 1 } else { 0 };
        }

        if !hamiltonian.is_ring() && range.start == 0 {
            total.force = total.force + self.pressure(false);
        }
        if !hamiltonian.is_ring() && range.end == points {
            inverses[0] = move_on(inverses[0], diag + off);
            let (wall, zero) = (Complex::zero(), R::zero());
            let terms = if is_numerov {
                sweeps.next::<true>(wall, zero, inverses)
            } else {
                sweeps.next::<false>(wall, zero, inverses)
            };
            total.energy =
                total.energy + hopping * hamiltonian.links(points - 1)[1] * terms.kinetic;
            total.force = total.force - self.pressure(true);
        }
        total
    }

    /// The inverse pivot of M far from a wall, where it is a root of D = diag − off²/D.
    #[inline(always)]
    fn limit(&self) -> R {
        let (off, diag) = self.hamiltonian.weights();
        R::of(2.0) / (diag + (diag * diag - R::of(4.0) * off * off).sqrt())
    }

    /// The force of a wall, κ·|M⁻²ψ|² at the point beside it. That is the derivative of (M − σ)⁻¹ψ
    /// by σ, which a sweep towards the wall finds.
    fn pressure(&self, at_end: bool) -> R {
        let ((off, diag), last) = (self.hamiltonian.weights(), self.state.len() - 1);
        let carry = if at_end { self.carry } else { self.carry.conj() } * off;
        let (mut inverse, mut rise) = (R::zero(), R::zero());
        let (mut value, mut slope) = (Complex::zero(), Complex::zero());
        for distance in (0..=last.min(LEAD_IN)).rev() {
            let fall = R::one() + off * off * rise;
            inverse = (diag - off * off * inverse).recip();
            rise = fall * inverse * inverse;
            value = (self.state[if at_end { last - distance } else { distance }] - carry * value)
                * inverse;
            slope = (value * fall - carry * slope) * inverse;
        }
        let link =
            if at_end { self.hamiltonian.links(last)[1] } else { self.hamiltonian.links(0)[0] };
        self.hamiltonian.hopping() * link * link * slope.norm_sqr()
    }

    /// The sums over `len` points in each lane, from `first` on, that are far from the ends.
    #[inline(never)]
    pub fn kernel(&self, first: usize, len: usize) -> Moments<R> {
        dispatch!(Simd::Avx512, token => match self.hamiltonian.stencil {
            Stencil::ThreePoint => self.on_lanes::<<pack!(R) as Lanes>::Reals, false>(token, first, len),
            Stencil::Numerov => self.on_lanes::<<pack!(R) as Lanes>::Reals, true>(token, first, len),
        }, else unreachable!("the caller asked for lanes"))
    }

    #[inline(always)]
    fn on_lanes<P: RealLanes<Item = R>, const NUMEROV: bool>(
        &self,
        token: P::Token,
        first: usize,
        len: usize,
    ) -> Moments<R> {
        let (lead, len) = (if NUMEROV { LEAD_IN } else { STRIP }, usize::from(len as u16));
        let (span, hamiltonian) = ((P::COUNT - 1) * len + P::GROUP, &self.hamiltonian);
        let state: &[R] = bytemuck::cast_slice(&self.state[first - lead..]);
        let potential = &hamiltonian.potential[first - lead..];
        let mut origins = [R::zero(); MAX_LANES];
        for (lane, origin) in origins[..P::COUNT].iter_mut().enumerate() {
            *origin = hamiltonian.position(first - lead + lane * len);
        }
        let (origins, zero) = (P::from_items(token, &origins), P::splat(token, R::zero()));
        let (hopping, limit) =
            (P::splat(token, hamiltonian.hopping()), P::splat(token, self.limit()));
        let inverses = [Inverses { before: limit, here: limit }; 2];

        let (mut sweeps, mut level) = (Sweeps::<P>::new(token, self.carry), zero);
        let mut sums = Moments::from_array([zero; 5]);
        for at in (0..lead + len).step_by(P::GROUP) {
            if at == lead {
                sums = Moments::from_array([zero; 5]);
            }
            let (potential, state) = (&potential[at..][..span], &state[2 * at..][..2 * span]);
            let potential = P::gather(
                token,
                #[inline(always)]
                |lane| &potential[lane * len..][..P::GROUP],
            );
            let parts = [
                P::gather(
                    token,
                    #[inline(always)]
                    |lane| &state[2 * lane * len..][..P::GROUP],
                ),
                P::gather(
                    token,
                    #[inline(always)]
                    |lane| &state[2 * lane * len + P::GROUP..][..P::GROUP],
                ),
            ];
            for (k, &potential) in potential.as_ref().iter().enumerate() {
                let (re, im) = (2 * k, 2 * k + 1);
                let state = Complex::new(
                    parts[re / P::GROUP].as_ref()[re % P::GROUP],
                    parts[im / P::GROUP].as_ref()[im % P::GROUP],
                );
                let rise = potential + -core::mem::replace(&mut level, potential);
                let x = origins
                    + P::splat(token, R::of(f64::from((at + k) as i32)) * hamiltonian.spacing);
                sums.add_point(
                    state,
                    [x, potential, hopping],
                    sweeps.next::<NUMEROV>(state, rise, inverses),
                );
            }
        }
        let Moments { weight, position, energy, force, mobility } = sums;
        Moments::from_array([
            weight.sum(),
            position.sum(),
            energy.sum(),
            force.sum(),
            mobility.sum(),
        ])
    }
}
