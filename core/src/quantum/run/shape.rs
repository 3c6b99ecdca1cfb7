//! How a grid is cut for runs of steps, from how far [fill-in reaches](super::decay).

use core::ops::Range;

use super::decay::{Decay, Survey};
use crate::number::{Float, Real};
use crate::quantum::hamiltonian::Stencil;
use crate::quantum::operator::Operator;

/// The largest |g| for which the [bound on the rounding errors](crate::check::growth) holds here. It
/// leaves room for a phase whose modulus is 1 only to rounding.
pub(super) const LARGEST_INVERSE: f64 = 1.3;

/// Half a block, unless fill-in reaches further: long beside a usual reach, and in the second cache.
const USUAL_HALF: usize = 400;
const LONGEST_REACH: usize = 8192;

/// The tiles that are worth a thread.
const TILES_PER_WORKER: usize = 4;

/// The tiles of a grid, or those of one holder. Each has a block on each lane, and the last of the grid
/// is padded with walls.
#[derive(Clone, Copy, Debug)]
pub struct Shape<R> {
    /// Half the rows of a block.
    pub(super) half: usize,
    lanes: usize,
    tiles: usize,
    /// The points of the whole grid.
    pub(super) points: usize,
    /// Whether another holder has tiles before these, and after.
    pub(super) continues: [bool; 2],
    pub(super) is_numerov: bool,
    pub(super) decay: Decay<R>,
}

impl<R: Real> Shape<R> {
    /// For the complex steps of `operator` under any drive, unless none of them would suit.
    pub fn of<T: Float<Real = R>>(operator: &Operator<'_, T>, survey: Survey<R>) -> Option<Self> {
        let Survey { points, holders, greatest: [below, above, _, _, loss] } = survey;
        if !T::COMPLEX || points == 0 {
            return None;
        }
        let (hamiltonian, constants) = (&operator.hamiltonian, &operator.constants);
        let is_numerov = hamiltonian.stencil == Stencil::Numerov;
        let decay @ Decay { damping, .. } = Decay::of(operator, survey);

        // Backwards in time, an absorber takes the damping away. Numerov's form squares its entries.
        let largest = below.max(above).max(loss);
        let size = largest * constants.tau.abs() + constants.hopping.abs();
        let is_plain = !hamiltonian.is_ring() && hamiltonian.kinetic_factors.is_none();
        let is_tame = (damping > 0.0 || loss.is_zero())
            && (!is_numerov
                || size < R::max_value().sqrt() * R::ROUNDOFF
                    && damping * R::ROUNDOFF.widened() < 1.0);
        let reach = decay.reach(R::zero());
        let (rows, padded) = (points.div_ceil(2 * T::LANES), points.div_ceil(T::LANES));
        if !(is_plain && is_tame && reach <= LONGEST_REACH.min(padded)) {
            return None;
        }
        // A field can make the reach longer.
        let ample = reach + reach / 4;
        let (share, wanted) = (rows.div_ceil(holders).max(ample.min(rows)), USUAL_HALF.max(ample));
        let even = share.div_ceil(((share + wanted / 2) / wanted).max(1));
        // With an odd length, the blocks of a tile start in different sets of the cache.
        let half = even.max(reach) | 1;
        let (tiles, continues) = (rows.div_ceil(half), [false; 2]);
        Some(Self { half, lanes: T::LANES, tiles, points, continues, is_numerov, decay })
    }

    /// The points of the tiles that start among some `points`.
    pub fn tiled(&self, points: Range<usize>) -> Range<usize> {
        let cut = |point: usize| point.next_multiple_of(self.tile_len()).min(self.points);
        cut(points.start)..cut(points.end)
    }

    /// The shape of those tiles.
    pub fn part(self, points: Range<usize>) -> Self {
        let tiled = self.tiled(points);
        let tiles = tiled.len().div_ceil(self.tile_len());
        let continues = [tiled.start > 0, tiled.end < self.points].map(|it| it && tiles > 0);
        Self { tiles, continues, ..self }
    }

    /// Whether a step in this `field` can be expected to pass its check.
    ///
    /// No pivot is smaller than the damping on the diagonal. With less of that, pivots stay near those
    /// without a field while it turns the phase of no point by more than a radian in half a step.
    pub(super) fn suits(&self, field: R) -> bool {
        if field.is_zero() {
            return true;
        }
        let (Decay { per_hopping, extent, .. }, damping) = (self.decay, self.decay.damping.abs());
        let energy = (field * extent[0].abs().max(extent[1].abs())).abs().widened();
        let is_damped = !self.is_numerov && damping * LARGEST_INVERSE >= 1.0;
        (is_damped || energy * per_hopping <= damping) && self.decay.reach(field) <= self.half
    }

    /// The points of a tile.
    pub fn tile_len(&self) -> usize {
        2 * self.half * self.lanes
    }

    /// The coefficients of a tile. Numerov's stencil has two at each point.
    pub(super) fn tile_coefficients(&self) -> usize {
        self.tile_len() << usize::from(self.is_numerov)
    }

    /// The number of tiles.
    pub fn tiles(&self) -> usize {
        self.tiles
    }

    /// The length of the state in lane order.
    pub fn state_len(&self) -> usize {
        self.tiles * self.tile_len()
    }

    /// The length of the coefficients.
    pub fn coefficients_len(&self) -> usize {
        self.tiles * self.tile_coefficients()
    }

    /// The length of one worker's buffer.
    pub fn buffer_len(&self) -> usize {
        self.tile_len() + self.tile_coefficients()
    }

    /// The most workers that would have work.
    pub fn most_workers(&self) -> usize {
        workers_for(self.tiles)
    }
}

pub(super) fn workers_for(tiles: usize) -> usize {
    (tiles / TILES_PER_WORKER).max(1)
}
