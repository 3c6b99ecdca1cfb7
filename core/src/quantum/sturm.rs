//! Energy levels by counting those below an energy, which cannot skip one.
//!
//! By Sylvester's law of inertia, H − E has as many negative eigenvalues as negative pivots. The
//! Numerov H is dense, but with D = V − E and G = 1 − D/(12κ), the two Schur complements of
//! [[M, 1], [1, G]] show that
//!
//! ```text
//! negatives(H − E) = negatives(K + D/G) − negatives(G)
//! ```
//!
//! and K + D/G is tridiagonal. For the three-point stencil G = 1.

use core::ops::Range;

use super::hamiltonian::Stencil;
use super::stationary::Stationary;
use crate::number::Real;
use crate::system::{Error, Workers, require};

/// The energies that one sweep counts at, whose divisions overlap.
pub const PROBES: usize = 8;

/// A count at several energies, as far as it has come along the grid.
#[derive(Clone, Copy)]
pub struct Count<R> {
    /// What each sweep carries to the next point.
    pub carried: [R; PROBES],
    /// The negative pivots so far.
    pub negatives: [isize; PROBES],
}

impl<R: Real> Count<R> {
    /// The count before the first point.
    pub fn start() -> Self {
        Self { carried: [R::one(); PROBES], negatives: [0; PROBES] }
    }
}

impl<R: Real> Stationary<'_, R> {
    /// Finds the levels from number `first` up, as many as `energies` has room for.
    pub fn levels(
        &self,
        workers: &impl Workers,
        first: usize,
        energies: &mut [R],
    ) -> Result<(), Error> {
        let bounds = self.bounds(
            self.extremes(),
            self.0.points(),
            first..first.saturating_add(energies.len()),
        )?;
        let groups = energies.chunks_mut(PROBES).enumerate();
        workers.all(0..groups.len(), groups, |_, (group, energies)| {
            self.narrow(bounds, first + group * PROBES, energies, |probes| {
                if self.0.is_ring() {
                    Count { negatives: self.count_on_ring(probes), ..Count::start() }
                } else {
                    self.count_on(probes, Count::start())
                }
            });
            true
        });
        Ok(())
    }

    /// The least and the greatest value of the potential.
    pub fn extremes(&self) -> [R; 2] {
        let values = || self.0.potential.iter().copied();
        [values().fold(R::infinity(), R::min), values().fold(R::neg_infinity(), R::max)]
    }

    /// Energies around some `levels`, on a grid of `points` with those extremes.
    pub fn bounds(
        &self,
        [least, most]: [R; 2],
        points: usize,
        levels: Range<usize>,
    ) -> Result<[R; 2], Error> {
        self.0.check_stencil()?;
        require(levels.end <= points, "a level", "less than the number of grid points")?;
        // The kinetic energy is between 0 and 4κ, or 6κ for the Numerov stencil.
        let most = most + R::of(6.0) * self.0.hopping();
        require(
            levels.is_empty() || (most - least).is_finite(),
            "the range of energies",
            "finite",
        )?;
        Ok([least, most])
    }

    /// Narrows a bracket around each level until its ends are neighbouring numbers.
    ///
    /// It takes up to [`PROBES`] levels, and `sweep` counts along the whole grid.
    pub fn narrow(
        &self,
        bounds: [R; 2],
        first: usize,
        energies: &mut [R],
        mut sweep: impl FnMut([R; PROBES]) -> Count<R>,
    ) {
        let brackets = &mut [bounds; PROBES][..energies.len()];
        // A level at zero has no last digit to find.
        let floor = self.rounding(R::zero()) * R::ROUNDOFF.sqrt();
        let middle = |[low, high]: [R; 2]| low + (high - low) * R::of(0.5);
        loop {
            let (mut open, mut count) = ([bounds; PROBES], 0);
            for &[low, high] in &*brackets {
                let inside = middle([low, high]);
                let wide = low < inside && inside < high && high - low > floor;
                if wide && !open[..count].contains(&[low, high]) {
                    open[count] = [low, high];
                    count += 1;
                }
            }
            if count == 0 {
                break;
            }
            // An odd number of evenly spaced probes has one in the middle, so each sweep gains.
            let each = (PROBES / count - 1) | 1;
            let probes = core::array::from_fn(|probe| {
                let [low, high] = open[(probe / each).min(count - 1)];
                low + (high - low) * (R::of_count(probe % each + 1) / R::of_count(each + 1))
            });
            for (probe, below) in probes.into_iter().zip(sweep(probes).negatives) {
                let below = below.max(0).cast_unsigned();
                for (level, [low, high]) in (first..).zip(&mut *brackets) {
                    if *low < probe && probe < *high {
                        *(if below > level { high } else { low }) = probe;
                    }
                }
            }
        }
        energies.iter_mut().zip(brackets).for_each(|(energy, ends)| *energy = middle(*ends));
    }

    /// Carries the count of the levels below each energy over these points.
    pub fn count_on(&self, energies: [R; PROBES], count: Count<R>) -> Count<R> {
        match self.0.stencil {
            Stencil::ThreePoint => self.sweep::<false>(energies, count),
            Stencil::Numerov => self.sweep::<true>(energies, count),
        }
    }

    /// With k for the links, the pivots are κ(kᵢ₊₁ + qᵢ), where qᵢ = D/(κG) + kᵢ·qᵢ₋₁/(kᵢ + qᵢ₋₁). In
    /// this form no D is ever added to 2κ, which on a fine grid would round its last digits away.
    fn sweep<const NUMEROV: bool>(&self, energies: [R; PROBES], count: Count<R>) -> Count<R> {
        let per_hopping = self.0.hopping().recip();
        let Count { mut carried, negatives: mut counts } = count;
        for (i, &potential) in self.0.potential.iter().enumerate() {
            let [before, after] = self.0.links(i);
            for probe in 0..PROBES {
                let (excess, is_negative) =
                    excess(NUMEROV, (potential - energies[probe]) * per_hopping);
                let q = excess + before * carried[probe];
                let pivot = nonzero(after + q);
                counts[probe] += isize::from(pivot < R::zero()) - isize::from(is_negative);
                carried[probe] = q / pivot;
            }
        }
        Count { carried, negatives: counts }
    }
}

/// D/(κG) from D/κ, and whether G is negative.
#[inline(always)]
pub(super) fn excess<R: Real>(is_numerov: bool, mut excess: R) -> (R, bool) {
    let huge = (R::ROUNDOFF * R::ROUNDOFF).recip();
    excess = if excess > huge { huge } else { excess };
    excess = if excess < -huge { -huge } else { excess };
    if !is_numerov {
        return (excess, false);
    }
    let g = nonzero(R::one() - excess * R::of(1.0 / 12.0));
    (excess / g, g < R::zero())
}

/// A divisor, with a rounding error in place of zero.
#[inline(always)]
pub(super) fn nonzero<R: Real>(value: R) -> R {
    if value.is_zero() { R::ROUNDOFF } else { value }
}
