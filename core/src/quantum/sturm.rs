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
                self.count_on(probes, Count::start())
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

    /// The pivots are κ(1 + qᵢ), with qᵢ = D/(κG) + qᵢ₋₁/(1 + qᵢ₋₁). In this form no D is ever
    /// added to 2κ, which on a fine grid would round its last digits away.
    fn sweep<const NUMEROV: bool>(&self, energies: [R; PROBES], count: Count<R>) -> Count<R> {
        let (one, per_hopping) = (R::one(), self.0.hopping().recip());
        let huge = (R::ROUNDOFF * R::ROUNDOFF).recip();
        let nonzero = |value: R| if value.is_zero() { R::ROUNDOFF } else { value };
        let Count { mut carried, negatives: mut counts } = count;
        for &potential in self.0.potential {
            for probe in 0..PROBES {
                let mut excess = (potential - energies[probe]) * per_hopping;
                excess = if excess > huge { huge } else { excess };
                excess = if excess < -huge { -huge } else { excess };
                if NUMEROV {
                    let g = nonzero(one - excess * R::of(1.0 / 12.0));
                    counts[probe] -= isize::from(g < R::zero());
                    excess = excess / g;
                }
                let q = excess + carried[probe];
                let pivot = nonzero(one + q);
                counts[probe] += isize::from(pivot < R::zero());
                carried[probe] = q / pivot;
            }
        }
        Count { carried, negatives: counts }
    }
}
