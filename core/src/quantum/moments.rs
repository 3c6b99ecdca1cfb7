//! The sums behind all observables, in one pass over any range of the grid.
//!
//! The kinetic energy is summed over links, as κ·Σ|ψᵢ − ψᵢ₋₁|², in which nothing cancels. For the
//! Numerov stencil, M⁻¹K = κ·ΔᵀN⁻¹Δ, where Δ takes those differences and N = 1 − ΔΔᵀ/12 is M with
//! 11/12 at both ends. With N = LDLᵀ that is κ·Σ|L⁻¹Δψ|²/D, which one forward sweep gives.

use core::ops::{Add, Range};

use num_complex::Complex;
use num_traits::Zero;

use super::hamiltonian::{Hamiltonian, Stencil};
use crate::number::{Real, Simd, dispatch};

/// The points that are summed at a time, so that their links stay in cache.
const RUN: usize = 256;

/// Independent running sums. Their number is fixed, so every CPU gives the same bits.
const WIDTH: usize = 32;

/// L⁻¹ forgets a link by a factor of 10 at each next one, so a sweep may start this far ahead.
pub(super) const LEAD_IN: usize = 16;

/// Sums over some points, with ρ = |ψ|². Those of adjacent ranges add up.
#[derive(Clone, Copy, Debug)]
pub struct Moments<R> {
    /// Σρ.
    pub weight: R,
    /// Σxρ.
    pub position: R,
    /// Σ conj(ψ)·Hψ, without the absorber.
    pub energy: R,
    /// Σρ·dV/dx, times the spacing.
    pub slope: R,
}

impl<R: Real> Moments<R> {
    /// The sums over no points.
    pub fn empty() -> Self {
        Self::from_array([R::zero(); 4])
    }

    /// The sums as plain numbers.
    #[inline(always)]
    pub fn to_array(self) -> [R; 4] {
        [self.weight, self.position, self.energy, self.slope]
    }

    /// The reverse of [`to_array`](Self::to_array).
    #[inline(always)]
    pub fn from_array([weight, position, energy, slope]: [R; 4]) -> Self {
        Self { weight, position, energy, slope }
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
            slope: self.slope + other.slope,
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

/// Running sums of the terms at every [`WIDTH`]th point, in loops that the compiler turns into SIMD.
struct RunningSums<R>([R; WIDTH]);

impl<R: Real> RunningSums<R> {
    #[inline(always)]
    fn add(&mut self, term: impl Fn(usize) -> R) {
        for column in 0..WIDTH {
            self.0[column] = self.0[column] + term(column);
        }
    }

    /// Inlined, this chain of additions would make the compiler keep some columns out of SIMD.
    #[inline(never)]
    fn total(&self) -> R {
        self.0.into_iter().fold(R::zero(), Add::add)
    }
}

impl<R: Real> Gauged<'_, R> {
    /// The sums over `range`. Each point brings the link before it, and the last also the one after.
    #[inline(never)]
    pub fn moments(&self, range: Range<usize>) -> Moments<R> {
        let start = range.start.max(2 * LEAD_IN).min(range.end);
        let runs = range.end.min(self.state.len().saturating_sub(2)).saturating_sub(start) / RUN;
        let inner = dispatch!(Simd::Avx512, _token => self.inner(start, runs), else self.inner(start, runs));
        self.outer(range.start..start) + inner + self.outer(start + runs * RUN..range.end)
    }

    /// The sums over points that may be at an end of the grid.
    pub fn outer(&self, range: Range<usize>) -> Moments<R> {
        if range.is_empty() {
            return Moments::empty();
        }
        let links = range.start..range.end + usize::from(range.end == self.state.len());
        let kinetic =
            Moments { energy: self.links(links) * self.hamiltonian.hopping(), ..Moments::empty() };
        range.fold(kinetic, |total, i| total + self.point(i))
    }

    /// ψᵢ − ψᵢ₋₁, with zeros beyond the ends.
    fn link(&self, i: usize) -> Complex<R> {
        let at = |i: usize| self.state.get(i).copied().unwrap_or_else(Complex::zero);
        at(i) - self.carry * at(i.wrapping_sub(1))
    }

    /// The terms of one point, without its link.
    fn point(&self, i: usize) -> Moments<R> {
        let (potential, weight) = (self.hamiltonian.potential, self.state[i].norm_sqr());
        let slope = match potential.get(i.wrapping_sub(2)..i + 3) {
            Some(&[a, b, _, c, d]) => five_point_slope([a, b, c, d]),
            _ => {
                let (before, after) = (i.saturating_sub(1), (i + 1).min(potential.len() - 1));
                (potential[after] - potential[before]) / R::of_count((after - before).max(1))
            }
        };
        Moments {
            weight,
            position: self.hamiltonian.position(i) * weight,
            energy: potential[i] * weight,
            slope: slope * weight,
        }
    }

    /// Σ|L⁻¹Δψ|²/D over `links`. For the three-point stencil, L and D are 1.
    fn links(&self, links: Range<usize>) -> R {
        let (off, diag) = self.hamiltonian.weights();
        let (mut inverse, mut swept, mut total) = (R::zero(), Complex::zero(), R::zero());
        for i in links.start.saturating_sub(LEAD_IN)..links.end {
            let end = if i == 0 || i == self.state.len() { off } else { R::zero() };
            swept = self.link(i) - self.carry * swept * (off * inverse);
            inverse = (diag + end - off * off * inverse).recip();
            if i >= links.start {
                total = total + swept.norm_sqr() * inverse;
            }
        }
        total
    }

    /// The sums over `runs` runs of points that are far from the ends.
    #[inline(always)]
    fn inner(&self, start: usize, runs: usize) -> Moments<R> {
        let [mut weight, mut position, mut potential, mut slope, mut kinetic] =
            [(); 5].map(|()| RunningSums([R::zero(); WIDTH]));
        let offsets: [R; WIDTH] =
            core::array::from_fn(|i| R::of_count(i) * self.hamiltonian.spacing);
        // Here D has reached its limit, a root of D = diag − off²/D.
        let (off, diag) = self.hamiltonian.weights();
        let pivot = (diag + (diag * diag - R::of(4.0) * off * off).sqrt()) * R::of(0.5);
        let mut links = Links([[[R::zero(); LEAD_IN + RUN]; 2]; 2]);

        for first in (start..).step_by(RUN).take(runs) {
            links.fill(&self.state[first - LEAD_IN - 1..], self.carry);
            if self.hamiltonian.stencil == Stencil::Numerov {
                links.sweep(self.carry * (-off / pivot));
            }
            for at in (0..RUN).step_by(WIDTH) {
                let [re, im] = links.0[0].each_ref().map(|part| &part[LEAD_IN + at..][..WIDTH]);
                let state = &self.state[first + at..][..WIDTH];
                let v = &self.hamiltonian.potential[first + at - 2..][..WIDTH + 4];
                let (x, mut density) = (self.hamiltonian.position(first + at), [R::zero(); WIDTH]);
                for i in 0..WIDTH {
                    density[i] = state[i].norm_sqr();
                }
                weight.add(|i| density[i]);
                position.add(|i| density[i] * (x + offsets[i]));
                potential.add(|i| density[i] * v[i + 2]);
                slope.add(|i| density[i] * five_point_slope([v[i], v[i + 1], v[i + 3], v[i + 4]]));
                kinetic.add(|i| re[i] * re[i] + im[i] * im[i]);
            }
        }
        Moments {
            weight: weight.total(),
            position: position.total(),
            energy: potential.total() + kinetic.total() * self.hamiltonian.hopping() / pivot,
            slope: slope.total(),
        }
    }
}

/// The real and the imaginary parts of a run's links and of their lead-in, and as much spare room.
struct Links<R>([[[R; LEAD_IN + RUN]; 2]; 2]);

impl<R: Real> Links<R> {
    #[inline(always)]
    fn fill(&mut self, state: &[Complex<R>], carry: Complex<R>) {
        let (state, [re, im]) = (&state[..=LEAD_IN + RUN], &mut self.0[0]);
        for i in 0..LEAD_IN + RUN {
            Complex { re: re[i], im: im[i] } = state[i + 1] - carry * state[i];
        }
    }

    /// Applies L⁻¹ = 1/(1 − z) as (1 + z)(1 + z²)(1 + z⁴)(1 + z⁸), where z is `factor` times a
    /// shift by one link. Unlike the sweep, these have no chain from link to link.
    #[inline(always)]
    fn sweep(&mut self, mut factor: Complex<R>) {
        let [mut from, mut to] = self.0.each_mut();
        for shift in [1, 2, 4, 8] {
            let [re, im] = &mut *to;
            for i in shift..LEAD_IN + RUN {
                let at = |i: usize| Complex::new(from[0][i], from[1][i]);
                Complex { re: re[i], im: im[i] } = at(i) + factor * at(i - shift);
            }
            (from, to, factor) = (to, from, factor * factor);
        }
    }
}

/// dV/dx times the spacing, to fourth order, from the two values on either side.
#[inline(always)]
fn five_point_slope<R: Real>([a, b, c, d]: [R; 4]) -> R {
    (c - b) * R::of(2.0 / 3.0) - (d - a) * R::of(1.0 / 12.0)
}
