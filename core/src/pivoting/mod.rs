//! Serial elimination with partial pivoting: the path for matrices that defeat the fast one.

pub(crate) mod determinant;
pub(crate) mod front;
pub(crate) mod relay;
pub(crate) mod stored;

use num_traits::Float as _;

use crate::accuracy::{self, Tally};
use crate::equations::{Equations, check_finite, column};
use crate::error::Error;
use crate::plain::system_mut::SystemMut;
use crate::scalar::Float;
use crate::scaling::Scaled;
use front::{Front, Line, row_at};

/// The entries of a row of U, and of a saved front, of a cyclic matrix. Others take less.
const LINE: usize = 5;
const FRONT: usize = 2 * (LINE + 1);

/// The least scratch that [`solve`] needs, which grows as √rows.
#[inline]
pub(crate) fn scratch_len(rows: usize) -> usize {
    if rows <= 256 { LINE * rows } else { (LINE + FRONT) * (rows.isqrt() + 1) }
}

/// Solves, checks the answer, and names the cause if there is none.
#[cold]
pub(crate) fn solve<T: Float>(
    system: &impl Equations<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<(), Error> {
    let first = eliminate(system, x, scratch).and_then(|()| accuracy::check(system, x));
    if let Err(error) = first {
        check_finite(system)?;
        // Scaling is the second try because it can flush the small entries of a graded matrix.
        let scaled = Scaled::near_one(system);
        eliminate(&scaled, x, scratch).map_err(|_| error)?;
        x.iter_mut().for_each(|x| *x = scaled.undo.times(*x));
        accuracy::check(system, x)?;
    }
    check_sums(system)
}

/// Refuses a singular matrix that the fast path got through on a rounding error.
#[inline]
pub(crate) fn check_pivots<T: Float>(
    system: &impl Equations<T>,
    tally: Tally<T::Real>,
) -> Result<(), Error> {
    if tally.may_be_singular(system.rows()) { check_regular(system) } else { Ok(()) }
}

/// Refuses a matrix for which elimination finds no pivot, without solving.
#[cold]
fn check_regular<T: Float>(system: &impl Equations<T>) -> Result<(), Error> {
    fn run<T: Float, const R: usize, const C: usize>(
        system: &impl Equations<T>,
    ) -> Result<(), Error> {
        let mut front = Front::<T, R, C>::new(system);
        Ok((0..system.rows()).try_for_each(|place| front.advance(system, place).map(drop))?)
    }
    fn either<T: Float>(system: &impl Equations<T>) -> Result<(), Error> {
        if system.cyclic() { run::<T, 2, 5>(system) } else { run::<T, 1, 3>(system) }
    }
    // A pivot that only underflowed comes back when the matrix is scaled.
    either(system).or_else(|error| either(&Scaled::near_one(system)).map_err(|_| error))?;
    check_sums(system)
}

/// Refuses a matrix whose rows, or whose columns, all sum to exactly zero.
///
/// Periodic and Neumann Laplacians are singular in this way, yet rounding often leaves them a tiny
/// last pivot.
pub(crate) fn check_sums<T: Float>(system: &impl Equations<T>) -> Result<(), Error> {
    let Some(last) = system.rows().checked_sub(1) else { return Ok(()) };
    let by_rows =
        (0..=last).map(|i| system.row(i)).all(|row| cancels([row.lower, row.diag, row.upper]));
    let by_columns = (0..=last).map(|i| column(system, i)).all(cancels);
    if by_rows || by_columns { Err(Error::Singular { row: last }) } else { Ok(()) }
}

/// If the exact sum is not zero, then neither is the one that cancels the largest terms first.
#[inline(always)]
pub(crate) fn cancels<T: Float>([a, b, c]: [T; 3]) -> bool {
    [a + b + c, b + c + a, c + a + b].iter().all(T::is_zero)
}

fn eliminate<T: Float>(
    system: &impl Equations<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<(), Error> {
    if system.cyclic() {
        in_segments::<T, 2, 5>(system, x, scratch)
    } else {
        in_segments::<T, 1, 3>(system, x, scratch)
    }
}

/// Eliminates and substitutes back with however much of U the scratch can hold.
///
/// The rows that do not fit are eliminated twice: first to save the front at the start of each
/// segment, then from that front when back substitution reaches the segment.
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
        for (line, save) in front.0.iter().zip(save.chunks_exact_mut(C + 1)) {
            save[..C].copy_from_slice(&line.entries);
            save[C] = line.rhs;
        }
        for place in first..start.min(first + segment) {
            front.advance(system, place)?;
        }
    }

    let (mut end, mut after) = (rows, [T::zero(); C]);
    loop {
        for (place, entries) in (start..end).zip(&mut *lines) {
            let pivot = front.advance(system, place)?.pivot;
            (*entries, x[row_at::<R>(rows, place)]) = (apart(pivot.entries), pivot.rhs);
        }
        for (place, &entries) in (start..end).zip(&*lines).rev() {
            let (entries, x) = (apart(entries), &mut x[row_at::<R>(rows, place)]);
            // The inverse does not wait for the unknowns, as a division of their sum would.
            let inverse = T::one().divide(entries[0]);
            let finish = |sum: T, pivot: T| {
                if inverse.abs_sum().is_normal() { sum * inverse } else { sum.divide(pivot) }
            };
            *x = Line { entries, rhs: *x }.solve_by(&mut after, finish);
        }
        let Some(previous) = start.checked_sub(1).map(|place| place / segment) else {
            return Ok(());
        };
        (start, end) = (previous * segment, start);
        for (line, save) in
            front.0.iter_mut().zip(fronts[previous * front_len..].chunks_exact(C + 1))
        {
            line.entries.copy_from_slice(&save[..C]);
            line.rhs = save[C];
        }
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
    check_sums(system)?;
    let mut front = Front::<T, 1, 3>::new(system);
    for i in 0..system.rows() {
        let Line { entries: [diag, upper, beyond], rhs } = front.advance(system, i)?.pivot;
        (system.diag[i], system.rhs[i]) = (diag, rhs);
        if i < system.upper.len() {
            (system.upper[i], system.lower[i]) = (upper, beyond);
        }
    }
    let mut after = [T::zero(); 3];
    for i in (0..system.rows()).rev() {
        let (row, beyond) = (system.row(i), system.lower.get(i).copied().unwrap_or_else(T::zero));
        system.rhs[i] =
            Line { entries: [row.diag, row.upper, beyond], rhs: row.rhs }.solve(&mut after);
    }
    Ok(())
}
