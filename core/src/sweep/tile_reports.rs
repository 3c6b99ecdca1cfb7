//! Each tile's report, kept apart and added in a fixed order, so that the verdict does not depend on
//! which thread solved which tile.

use super::tile::{TileReport, Tiled};
use crate::check::{NORMS_LEN, Norms, Residuals, sum_rows};
use crate::number::Float;

/// A [`TileReport`] in the caller's scratch, which holds only elements.
pub(crate) type PackedReport<T> = [T; TILE_REPORT_LEN];
pub(crate) const TILE_REPORT_LEN: usize = 5 + NORMS_LEN;

impl<T: Float> TileReport<T> {
    pub(crate) fn to_array(self) -> PackedReport<T> {
        let ([a, b], [c, d]) = (self.head, self.tail);
        let [f, g, h, i, j, k] = self.norms.to_array().map(T::from_real);
        [a, b, c, d, T::from_real(self.within_blocks), f, g, h, i, j, k]
    }

    #[inline(always)]
    fn from_array(&[a, b, c, d, e, ref norms @ ..]: &PackedReport<T>) -> Self {
        let norms = Norms::from_array(norms.map(|it| it.parts().0));
        Self { head: [a, b], tail: [c, d], within_blocks: e.parts().0, norms }
    }
}

/// The number and the norms of the first tile that [failed](Norms::failed).
///
/// Tiles are dealt out in order, so all before it have been swept, on any number of threads.
pub(crate) fn first_failed<T: Float>(
    reports: &[PackedReport<T>],
) -> Option<(usize, Norms<T::Real>)> {
    let norms = reports.iter().map(|report| TileReport::from_array(report).norms);
    norms.enumerate().find(|(_, norms)| norms.has_failed())
}

/// The norms of all tiles.
pub(crate) fn total<T: Float>(reports: &[PackedReport<T>]) -> Norms<T::Real> {
    sum_rows(reports.len(), |tile| TileReport::from_array(&reports[tile]).norms)
}

/// The norms of the rows where tiles meet, without their unknowns.
///
/// Tile `t` owns the rows from `start(t)`, and `rest` is the results after the last tile.
pub(crate) fn seams<T: Float>(
    system: &impl Tiled<T>,
    reports: &[PackedReport<T>],
    start: impl Fn(usize) -> usize,
    rest: &[T],
) -> Norms<T::Real> {
    let mut residuals = Residuals::empty(());
    for (tile, report) in reports.iter().enumerate() {
        let (between, next) = reports.get(tile + 1).map_or((rest, &reports[0]), |next| (&[], next));
        let (tail, head) = (TileReport::from_array(report).tail, TileReport::from_array(next).head);
        let mut row = start(tile + 1) - 1;
        let mut x = [T::zero(), system.solution(row - 1, tail[0]), system.solution(row, tail[1])];
        for &result in between.iter().chain(&head) {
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
            residuals = residuals.merged(Residuals::of_row((), system.row(row), around));
            row = after;
        }
    }
    Norms::of_residuals(residuals)
}
