//! Each tile's measurements, kept apart and added in a fixed order, so that the verdict does not
//! depend on which thread solved which tile.

use num_traits::Zero;

use super::tile::{Solved, Tiled};
use crate::accuracy::{Tally, sum_rows};
use crate::scalar::Float;
use crate::steps::residual;

/// A [`Solved`] in the caller's scratch, which holds only elements.
pub(crate) type Entry<T> = [T; ENTRY];
pub(crate) const ENTRY: usize = 9;

/// The tiles that one task takes. A task should outlast the waking of a thread.
pub(crate) const TILES_PER_TASK: usize = 3;

pub(crate) fn entry<T: Float>(solved: Solved<T>, cancellation: T::Real) -> Entry<T> {
    let tally = Tally { cancellation, ..solved.tally }.to_array();
    core::array::from_fn(|i| if i < 4 { solved.edges[i] } else { T::from_real(tally[i - 4]) })
}

/// The sum of the tiles' tallies.
pub(crate) fn total<T: Float>(entries: &[Entry<T>]) -> Tally<T::Real> {
    sum_rows(entries.len(), |tile| {
        Tally::from_array(core::array::from_fn(|i| entries[tile][4 + i].parts().0))
    })
}

/// Σ|d − Ax| over the rows where tiles meet.
///
/// Tile `t` owns the rows from `start(t)`, and `tail` is the results after the last tile.
pub(crate) fn seams<T: Float>(
    system: &impl Tiled<T>,
    entries: &[Entry<T>],
    start: impl Fn(usize) -> usize,
    tail: &[T],
) -> T::Real {
    let mut sum = T::Real::zero();
    for (tile, entry) in entries.iter().enumerate() {
        let (between, next) = entries.get(tile + 1).map_or((tail, &entries[0]), |next| (&[], next));
        let mut row = start(tile + 1) - 1;
        let mut x = [T::zero(), system.solution(row - 1, entry[2]), system.solution(row, entry[3])];
        for &result in between.iter().chain(&next[..2]) {
            let after = if row + 1 < system.rows() { row + 1 } else { 0 };
            x = [x[1], x[2], system.solution(after, result)];
            let mut around = x;
            if let Some([before, beyond]) = system.outside() {
                around = [
                    if row == 0 { before } else { x[0] },
                    x[1],
                    if after == 0 { beyond } else { x[2] },
                ];
            }
            sum = sum + residual(system.row(row), around).abs_sum();
            row = after;
        }
    }
    sum
}
