//! How the systems of a batch are cut into panels, and how much room a panel takes.

use super::measure::{MOST_PACKS, SUMS};
use super::stage::{MARGIN, SPARE_ROWS};
use super::sweeps::{BLOCK, STRIP};
use super::walk::{DIAG, RHS, SOLUTION, Walk};
use crate::number::{Float, Simd};

/// The longest systems that go on lanes. Longer ones fill the lanes by themselves.
const MOST_ROWS: usize = 1 << 14;

/// A batch of more bytes than this is taken to come from memory, and a smaller one from a cache.
const CACHE: usize = 16 << 20;

/// The shape of a batch's panels.
#[derive(Clone, Copy)]
pub(crate) struct Tiling {
    pub simd: Simd,
    pub rows: usize,
    pub cyclic: bool,
    /// Whether all systems have one matrix, with its scale and shift.
    pub is_shared: bool,
    /// The systems of a panel, which fill whole packs. The last panel of a line may have fewer.
    pub width: usize,
    /// The rows that a block of packs goes through at a time.
    pub strip: usize,
    /// How many rows ahead to ask for, of systems that are neighbours.
    pub rows_ahead: isize,
    /// How many systems ahead to ask for, of those that are contiguous.
    pub systems_ahead: usize,
}

impl Tiling {
    /// `None` if the systems are solved sooner one at a time.
    pub(super) fn new<T: Float>(
        simd: Simd,
        walk: &Walk<'_>,
        cyclic: bool,
        is_in_place: bool,
    ) -> Option<Self> {
        let (rows, is_shared) = (walk.rows, walk.is_shared());
        let is_across = [RHS, SOLUTION].into_iter().any(|operand| walk.places[operand].lane == 1);
        let most_rows = match walk.line_len {
            ..2 => 0,
            // A few long ones fill the lanes better one at a time, unless they must be copied for that.
            few if is_shared && few < if is_across { 3 } else { 6 } => 512,
            _ if is_shared => MOST_ROWS,
            2 | 3 => 0,
            few if few < T::LANES => 512,
            _ if is_across => MOST_ROWS,
            _ => 1024,
        };
        // With one or two rows, cyclic couplings must first be added up.
        if !(if cyclic { 3 } else { 1 }..=most_rows).contains(&rows) {
            return None;
        }
        let arrays = if walk.places[DIAG].lane == 0 { 2 } else { 5 };
        let bytes = (arrays * rows * size_of::<T>())
            .saturating_mul(walk.line_len)
            .saturating_mul(walk.lines);
        let block = BLOCK * T::LANES * size_of::<T>();
        let is_planar = walk.places.iter().all(|place| matches!(place.lane, 0 | 1));
        let (strip, rows_ahead) = if is_planar && bytes > CACHE { (1, 1) } else { (STRIP, 0) };
        // Memory delivers long runs best, so a panel that streams goes a page or two of a row at a time, and
        // fits the second-level cache. Any other fits the first, as only a pack of contiguous systems must.
        let [row_bytes, panel_bytes] = match () {
            () if is_planar && is_shared && !cyclic && !is_in_place => [4 << 10, 512 << 10],
            () if strip == 1 => [8 << 10, 1 << 20],
            () => [16 * block, if is_across { 32 << 10 } else { 64 << 10 }],
        };
        let blocks = row_bytes.min(panel_bytes / rows) / block;
        let systems_ahead = if bytes > CACHE / 2 {
            (8192 / size_of::<T>()).div_ceil(rows).next_multiple_of(T::LANES)
        } else {
            0
        };
        let width = T::LANES
            * (BLOCK * blocks).clamp(BLOCK, MOST_PACKS).min(walk.line_len.div_ceil(T::LANES));
        Some(Self {
            simd,
            rows,
            cyclic,
            is_shared,
            width,
            strip: strip.min(rows),
            rows_ahead,
            systems_ahead,
        })
    }

    /// The rows that the sweeps take: all but the joint line of a ring.
    pub fn swept_rows(&self) -> usize {
        self.rows - usize::from(self.cyclic)
    }

    /// The rows of slots in each part of a [`Panel`](super::panel::Panel)'s scratch.
    pub(super) fn parts(&self) -> [usize; 9] {
        let [own, cyclic] = [!self.is_shared, self.cyclic].map(usize::from);
        let (whole, staged) = (self.rows + 2 + MARGIN, self.strip + MARGIN);
        [
            whole,
            own * whole,
            3 * staged,
            2 + MARGIN,
            SUMS,
            staged,
            whole,
            cyclic * whole,
            1 + MARGIN,
        ]
    }

    /// The scratch of a panel, with room to align it to a cache line.
    pub fn scratch_len<T: Float>(&self) -> usize {
        self.parts().into_iter().sum::<usize>() * self.width + (SPARE_ROWS + 1) * T::LANES
    }
}
