//! One serial elimination, a slab at a time, for a system that need never be in one place.
//!
//! The way forward keeps only the [`PackedFront`] at the start of each slab. The way back eliminates
//! each slab again from that, and substitutes.

use core::ops::Range;

use super::front::{BandRow, FRONT_LEN, Front, row_at, with_width};
use super::minors;
use crate::check::Pivots;
use crate::number::Float;
use crate::system::{Equations, Error, Scaled, Scaling};

/// The state of an elimination as plain numbers: what one slab hands to the next.
pub type PackedFront<T> = [T; FRONT_LEN];

/// The unknowns after a slab, in the scale of the elimination. They start as zeros.
pub type Tail<T> = [T; TAIL_LEN];

/// The way back through the slabs.
pub struct Ascent<'a, T> {
    /// The unknowns after the slab that comes next.
    pub tail: &'a mut Tail<T>,
    /// [`LU_SCRATCH`] elements for each position of a slab.
    pub scratch: &'a mut [T],
}

/// The numbers that one slab hands back to the one before it: five unknowns, or four with their exponents.
pub const TAIL_LEN: usize = 8;

/// The elements of scratch that [`ResumableLu::back`] needs for each position.
pub const LU_SCRATCH: usize = 5;

/// The rows at some `positions` in the order of elimination: those from the start of the system,
/// and those from its end. The order is 0, 1, 2, …, or if it is `cyclic` 0, n − 1, 1, n − 2, ….
pub fn rows_at(positions: Range<usize>, rows: usize, cyclic: bool) -> [Range<usize>; 2] {
    let (start, end) = (positions.start, positions.end.min(rows));
    match cyclic {
        true => [start.div_ceil(2)..end.div_ceil(2), rows - end / 2..rows - start / 2],
        false => [start..end, rows..rows],
    }
}

/// A system whose columns are eliminated some [positions](rows_at) at a time.
///
/// That reads the rows one position on, or in a cyclic system two.
pub struct ResumableLu<'a, T: Float, S: ?Sized>(Scaled<'a, T, S>, Pivots);

impl<'a, T: Float, S: Equations<T> + ?Sized> ResumableLu<'a, T, S> {
    /// The elimination of `system` after `scaling`.
    pub fn new(system: &'a S, pivots: Pivots, scaling: Scaling) -> Self {
        Self(Scaled::new(system, scaling), pivots)
    }

    /// The front before position 0.
    pub fn start(&self) -> PackedFront<T> {
        if self.1 == Pivots::Extended {
            return minors::start(&self.0);
        }
        let mut front = [T::zero(); FRONT_LEN];
        with_width!(self.0.cyclic(), R, C => Front::<T, R, C>::new(&self.0).store(&mut front));
        front
    }

    /// The scratch that a position takes in this system.
    pub(crate) fn width(&self) -> usize {
        match self.1 {
            Pivots::Extended => LU_SCRATCH,
            _ => with_width!(self.0.cyclic(), _R, C => C),
        }
    }

    /// Carries the front over `positions`.
    pub fn forward(
        &self,
        positions: Range<usize>,
        packed: &mut PackedFront<T>,
    ) -> Result<(), Error> {
        if self.1 == Pivots::Extended {
            return minors::forward(&self.0, positions, packed);
        }
        with_width!(self.0.cyclic(), R, C => {
            let mut front = Front::<T, R, C>::load(packed);
            for position in positions {
                front.advance(&self.0, position)?;
            }
            front.store(packed);
        });
        Ok(())
    }

    /// Solves `positions` from the front before them, into `x`: the unknowns of the
    /// first of their [two runs of rows](rows_at), then of the second.
    pub fn back(
        &self,
        positions: Range<usize>,
        front: PackedFront<T>,
        ascent: Ascent<'_, T>,
        x: &mut [T],
    ) -> Result<(), Error> {
        let [from_start, from_end] = rows_at(positions.clone(), self.0.rows(), self.0.cyclic());
        self.back_to(positions, front, ascent, x, |row| match row < from_start.end {
            true => row - from_start.start,
            false => from_start.len() + row - from_end.start,
        })
    }

    /// [`back`](Self::back), with the unknown of each row going `at` some place in `x`.
    #[inline(always)]
    pub(crate) fn back_to(
        &self,
        positions: Range<usize>,
        front: PackedFront<T>,
        ascent: Ascent<'_, T>,
        x: &mut [T],
        at: impl Fn(usize) -> usize,
    ) -> Result<(), Error> {
        if self.1 == Pivots::Extended {
            let put = &mut |row: usize, value: T| x[at(row)] = self.0.undo.times(value);
            return minors::back(&self.0, positions, front, ascent, put);
        }
        with_width!(self.0.cyclic(), R, C => {
            self.substitute::<R, C>(positions, Front::load(&front), ascent, x, at)
        })
    }

    #[inline(never)]
    fn substitute<const R: usize, const C: usize>(
        &self,
        positions: Range<usize>,
        mut front: Front<T, R, C>,
        Ascent { tail, scratch }: Ascent<'_, T>,
        x: &mut [T],
        at: impl Fn(usize) -> usize,
    ) -> Result<(), Error> {
        let (system, by_terms) = (&self.0, R == 1 && self.1 == Pivots::ByTerms);
        let (lines, rows) = (&mut scratch.as_chunks_mut::<C>().0[..positions.len()], system.rows());
        for (position, entries) in positions.clone().zip(&mut *lines) {
            let (before, pivot) = (front.0[0], front.advance(system, position)?.pivot);
            let kept = if by_terms { before } else { pivot };
            (*entries, x[at(row_at::<R>(rows, position))]) = (kept.entries, kept.rhs);
        }
        let mut after = *tail.first_chunk::<C>().expect("a tail holds the widest row");
        for (position, &entries) in positions.zip(&*lines).rev() {
            let x = &mut x[at(row_at::<R>(rows, position))];
            let kept = BandRow { entries, rhs: *x };
            *x = system.undo.times(match by_terms {
                true => kept.solve_by_terms(system, position, &mut after),
                false => kept.solve(&mut after),
            });
        }
        tail[..C].copy_from_slice(&after);
        Ok(())
    }
}
