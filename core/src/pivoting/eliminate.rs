//! Elimination of a system that is in memory.

use num_traits::Float as _;

use super::front::{BandRow, FRONT_LEN, Front, row_at, with_width};
use crate::check::ZeroSums;
use crate::method::SystemMut;
use crate::number::Float;
use crate::system::{Equations, Error};

/// The entries of a row of U of a cyclic matrix. Others have fewer.
const WIDEST: usize = 5;

/// The least scratch that [`solve`] needs, which grows as √rows.
#[inline]
pub(crate) fn scratch_len(rows: usize) -> usize {
    if rows <= 256 { WIDEST * rows } else { (WIDEST + FRONT_LEN) * (rows.isqrt() + 1) }
}

/// Solves, without a check. With five elements of scratch a row, or three if the matrix is not
/// cyclic, it eliminates once instead of twice, to the same result.
#[inline(always)]
pub(crate) fn solve<T: Float>(
    system: &impl Equations<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<(), Error> {
    with_width!(system.cyclic(), R, C => in_segments::<T, R, C>(system, x, scratch))
}

/// Eliminates and substitutes back with however much of U the scratch can hold.
///
/// The rows that do not fit are eliminated twice: first to save the front at the start of each
/// segment, then from that front when back substitution reaches the segment.
#[inline(never)]
fn in_segments<T: Float, const R: usize, const C: usize>(
    system: &impl Equations<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<(), Error> {
    let (rows, front_len) = (system.rows(), R * (C + 1));
    let saved = if scratch.len() >= C * rows { 0 } else { rows.isqrt() + 1 };
    let (fronts, lines) = scratch.split_at_mut(saved * front_len);
    let lines = lines.as_chunks_mut::<C>().0;
    let segment = lines.len().max(1);

    let mut front = Front::<T, R, C>::new(system);
    let mut start = rows.saturating_sub(segment);
    for (first, save) in (0..start).step_by(segment).zip(fronts.chunks_exact_mut(front_len)) {
        front.store(save);
        for position in first..start.min(first + segment) {
            front.advance(system, position)?;
        }
    }

    let (mut end, mut after) = (rows, [T::zero(); C]);
    loop {
        for (position, entries) in (start..end).zip(&mut *lines) {
            let pivot = front.advance(system, position)?.pivot;
            (*entries, x[row_at::<R>(rows, position)]) = (apart(pivot.entries), pivot.rhs);
        }
        for (position, &entries) in (start..end).zip(&*lines).rev() {
            let (entries, x) = (apart(entries), &mut x[row_at::<R>(rows, position)]);
            // The inverse does not wait for the unknowns, as a division of their sum would.
            let inverse = T::one().divide(entries[0]);
            let finish = |sum: T, pivot: T| {
                if inverse.abs_sum().is_normal() { sum * inverse } else { sum.divide(pivot) }
            };
            *x = BandRow { entries, rhs: *x }.solve_by(&mut after, finish);
        }
        let Some(previous) = start.checked_sub(1).map(|position| position / segment) else {
            return Ok(());
        };
        (start, end) = (previous * segment, start);
        front = Front::load(&fronts[previous * front_len..]);
    }
}

/// Swaps the first two entries, for a row of U in memory and back.
///
/// If those after the pivot lay together, the compiler would multiply them in one vector, whose
/// shuffles lengthen the chain of back substitution by half.
#[inline(always)]
fn apart<T, const C: usize>(mut entries: [T; C]) -> [T; C] {
    entries.swap(0, 1);
    entries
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
