//! Elimination of a system that is in memory.

use super::front::{BandRow, FRONT_LEN, Front};
use super::resumable::{Ascent, LU_SCRATCH, ResumableLu, TAIL_LEN};
use crate::check::{Pivots, ZeroSums};
use crate::method::SystemMut;
use crate::number::Float;
use crate::system::{Equations, Error, Scaling};

/// The least scratch that [`solve`] needs, which grows as √rows.
#[inline]
pub(crate) fn scratch_len(rows: usize) -> usize {
    if rows <= 256 { LU_SCRATCH * rows } else { (LU_SCRATCH + FRONT_LEN) * (rows.isqrt() + 1) }
}

/// Solves, without a check, with however much of the elimination the scratch can hold: five elements a
/// row, or three if the matrix is not cyclic.
///
/// The rows that do not fit are eliminated twice, to the same result: first to save the front at the
/// start of each segment, then from that front when back substitution reaches the segment.
#[inline(never)]
pub(crate) fn solve<T: Float>(
    system: &(impl Equations<T> + ?Sized),
    pivots: Pivots,
    scaling: Scaling,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<(), Error> {
    let (lu, rows) = (ResumableLu::new(system, pivots, scaling), system.rows());
    let saved = if scratch.len() >= lu.width() * rows { 0 } else { rows.isqrt() + 1 };
    let (fronts, lines) = scratch.split_at_mut(saved * FRONT_LEN);
    let (fronts, segment) = (fronts.as_chunks_mut().0, (lines.len() / lu.width()).max(1));

    let (mut front, mut start) = (lu.start(), rows.saturating_sub(segment));
    for (first, save) in (0..start).step_by(segment).zip(&mut *fronts) {
        *save = front;
        lu.forward(first..start.min(first + segment), &mut front)?;
    }
    let (mut end, mut tail) = (rows, [T::zero(); TAIL_LEN]);
    loop {
        let ascent = Ascent { tail: &mut tail, scratch: lines };
        lu.back_to(start..end, front, ascent, x, |row| row)?;
        let Some(previous) = start.checked_sub(1).map(|position| position / segment) else {
            return Ok(());
        };
        (start, end, front) = (previous * segment, start, fronts[previous]);
    }
}

/// Solves without scratch: U overwrites the matrix, its second upper diagonal in `lower`.
pub(crate) fn solve_in_place<T: Float>(system: &mut SystemMut<'_, T>) -> Result<(), Error> {
    ZeroSums::of(system).check(system.rows())?;
    let mut front = Front::<T, 1, 3>::new(system);
    for i in 0..system.rows() {
        let BandRow { entries: [diag, upper, beyond], rhs } = front.advance(system, i)?.pivot;
        (system.diag[i], system.rhs[i]) = (diag, rhs);
        if i < system.upper.len() {
            (system.upper[i], system.lower[i]) = (upper, beyond);
        }
    }
    let mut after = [T::zero(); 3];
    for i in (0..system.rows()).rev() {
        let (row, beyond) = (system.row(i), system.lower.get(i).copied().unwrap_or_else(T::zero));
        system.rhs[i] =
            BandRow { entries: [row.diag, row.upper, beyond], rhs: row.rhs }.solve(&mut after);
    }
    Ok(())
}
