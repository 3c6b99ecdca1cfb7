//! How a grid is cut for runs of steps, from how far fill-in reaches.
//!
//! Where the diagonal is a constant d = 2·cosh(λ), a value falls by e^(−Re λ) a row. That is slowest
//! where the potential puts d in the middle of the band, so the range of the potential bounds it.

use core::ops::Range;

use num_complex::Complex;

use crate::number::{Float, Real, RealLanes};
use crate::quantum::hamiltonian::{Hamiltonian, Stencil};
use crate::quantum::operator::Operator;

/// The largest |g| for which the [bound on the rounding errors](crate::check::growth) holds here. It
/// leaves room for a phase whose modulus is 1 only to rounding.
pub(super) const LARGEST_INVERSE: f64 = 1.3;

/// Half a block, unless fill-in reaches further: long beside a usual reach, and in the second cache.
const USUAL_HALF: usize = 400;
const LONGEST_REACH: usize = 8192;

/// The tiles that are worth a thread.
const TILES_PER_WORKER: usize = 4;

/// What the shape of a grid depends on.
#[derive(Clone, Copy, Debug)]
pub struct Survey<R> {
    /// The points of the whole grid.
    pub points: usize,
    /// How many share them.
    pub holders: usize,
    /// The greatest of −V, V, −x, x and W, so that slabs combine by a maximum.
    pub greatest: [R; 5],
}

impl<R: Real> Survey<R> {
    /// That of a grid with one holder.
    pub fn of(hamiltonian: Hamiltonian<'_, R>) -> Self {
        let (points, [least, most]) = (hamiltonian.points(), range(hamiltonian.potential));
        let [first, last] = match points.checked_sub(1) {
            Some(last) => [0, last].map(|i| hamiltonian.position(i)),
            None => range(&[]),
        };
        let loss = hamiltonian.absorber.map_or(R::zero(), |absorber| range(absorber)[1]);
        Self { points, holders: 1, greatest: [-least, most, -first, last, loss.max(R::zero())] }
    }
}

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
    /// 1/κ and 1/(τκ).
    per_hopping: f64,
    damping: f64,
    /// The least and the greatest of V, and of x.
    potential: [R; 2],
    extent: [R; 2],
}

/// The least and the greatest of `values`.
pub(super) fn range<R: Real>(values: &[R]) -> [R; 2] {
    let widen = |[least, most]: [R; 2], &it: &R| [it.smaller(least), it.larger(most)];
    values.iter().fold([R::infinity(), R::neg_infinity()], widen)
}

impl<R: Real> Shape<R> {
    /// For the complex steps of `operator` under any drive, unless none of them would suit.
    pub fn of<T: Float<Real = R>>(operator: &Operator<'_, T>, survey: Survey<R>) -> Option<Self> {
        let Survey { points, holders, greatest: [below, above, left, right, loss] } = survey;
        if !T::COMPLEX || points == 0 {
            return None;
        }
        let (hamiltonian, constants) = (&operator.hamiltonian, &operator.constants);
        let is_numerov = hamiltonian.stencil == Stencil::Numerov;
        let [tau, hopping] = [constants.tau, constants.hopping].map(R::widened);
        let (per_hopping, damping) =
            if is_numerov { (12.0 * tau / hopping, 12.0 / hopping) } else { (tau, hopping) };
        let mut shape = Self {
            half: 0,
            lanes: T::LANES,
            tiles: 0,
            points,
            continues: [false; 2],
            is_numerov,
            per_hopping,
            damping: damping.abs(),
            potential: [-below, above],
            extent: [-left, right],
        };

        // Backwards in time, an absorber takes the damping away. Numerov's form squares its entries.
        let largest = below.max(above).max(loss);
        let size = largest * constants.tau.abs() + constants.hopping.abs();
        let is_plain = !hamiltonian.is_ring() && hamiltonian.kinetic_factors.is_none();
        let is_tame = (damping > 0.0 || loss.is_zero())
            && (!is_numerov
                || size < R::max_value().sqrt() * R::ROUNDOFF
                    && damping * R::ROUNDOFF.widened() < 1.0);
        let reach = shape.reach(shape.potential, shape.extent, R::zero());
        let (rows, padded) = (points.div_ceil(2 * T::LANES), points.div_ceil(T::LANES));
        if !(is_plain && is_tame && reach <= LONGEST_REACH.min(padded)) {
            return None;
        }
        // A field can make the reach longer.
        let ample = reach + reach / 4;
        let (share, wanted) = (rows.div_ceil(holders).max(ample.min(rows)), USUAL_HALF.max(ample));
        let even = share.div_ceil(((share + wanted / 2) / wanted).max(1));
        // With an odd length, the blocks of a tile start in different sets of the cache.
        shape.half = even.max(reach) | 1;
        shape.tiles = rows.div_ceil(shape.half);
        Some(shape)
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

    /// The diagonal under which values fall most slowly, among points with these ranges of V and x.
    fn slowest(&self, potential: [R; 2], extent: [R; 2], field: R) -> Complex<f64> {
        let [left, right] = extent.map(|x| x * field);
        let [least, most] = [potential[0] + left.min(right), potential[1] + left.max(right)];
        let middle: f64 = if self.is_numerov { -2.8 } else { -2.0 };
        let energy =
            middle.max(least.widened() * self.per_hopping).min(most.widened() * self.per_hopping);
        let excess = Complex::new(energy, self.damping);
        2.0 + if self.is_numerov { excess / (1.0 - excess / 12.0) } else { excess }
    }

    /// The rows over which a value falls below its rounding error among such points.
    pub(super) fn reach(&self, potential: [R; 2], extent: [R; 2], field: R) -> usize {
        let diag = self.slowest(potential, extent, field);
        let axis = libm::sqrt((diag - 2.0).norm_sqr()) + libm::sqrt((diag + 2.0).norm_sqr());
        let rows = -libm::log(R::ROUNDOFF.widened()) / libm::acosh(axis / 4.0);
        if rows.is_nan() { usize::MAX } else { (rows as usize).saturating_add(2) }
    }

    /// Whether a step in this `field` can be expected to pass its check.
    ///
    /// No pivot is smaller than the damping on the diagonal. With less of that, pivots stay near those
    /// without a field while it turns the phase of no point by more than a radian in half a step.
    pub(super) fn suits(&self, field: R) -> bool {
        if field.is_zero() {
            return true;
        }
        let energy = (field * self.extent[0].abs().max(self.extent[1].abs())).abs().widened();
        let is_damped = !self.is_numerov && self.damping * LARGEST_INVERSE >= 1.0;
        (is_damped || energy * self.per_hopping <= self.damping)
            && self.reach(self.potential, self.extent, field) <= self.half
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
