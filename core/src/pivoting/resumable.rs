//! Elimination with partial pivoting, a slab at a time, for a system that is never in one place.
//!
//! The way forward keeps only the [`PackedFront`] at the start of each slab. The way back eliminates
//! each slab again from that, and substitutes.

use core::ops::Range;

use super::front::{BandRow, FRONT_LEN, Front, row_at, with_width};
use crate::number::Float;
use crate::system::{Equations, Error, Scaled, Scaling};

/// The state of an elimination as plain numbers: what one slab hands to the next.
pub type PackedFront<T> = [T; FRONT_LEN];

/// The unknowns after a slab, in the scale of the elimination. They start as zeros.
pub type Tail<T> = [T; TAIL_LEN];

/// The unknowns that one slab hands back to the one before it.
pub const TAIL_LEN: usize = 5;

/// The elements of scratch that [`ResumableLu::back`] needs for each position.
pub const LU_SCRATCH: usize = 6;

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
pub struct ResumableLu<'a, T: Float, S: ?Sized>(Scaled<'a, T, S>);

impl<'a, T: Float, S: Equations<T> + ?Sized> ResumableLu<'a, T, S> {
    /// The elimination of `system` after `scaling`.
    pub fn new(system: &'a S, scaling: Scaling) -> Self {
        Self(Scaled::new(system, scaling))
    }

    /// The front before position 0.
    pub fn start(&self) -> PackedFront<T> {
        let mut front = [T::zero(); FRONT_LEN];
        with_width!(self.0.cyclic(), R, C => Front::<T, R, C>::new(&self.0).store(&mut front));
        front
    }

    /// Carries `front` over `positions`.
    pub fn forward(
        &self,
        positions: Range<usize>,
        front: &mut PackedFront<T>,
    ) -> Result<(), Error> {
        with_width!(self.0.cyclic(), R, C => self.eliminate::<R, C>(positions, front, None))
    }

    /// Solves `positions` from the front before them, into `x`: the unknowns of the
    /// first of their [two runs of rows](rows_at), then of the second.
    pub fn back(
        &self,
        positions: Range<usize>,
        front: PackedFront<T>,
        tail: &mut Tail<T>,
        scratch: &mut [T],
        x: &mut [T],
    ) -> Result<(), Error> {
        with_width!(self.0.cyclic(), R, C => self.substitute::<R, C>(positions, front, tail, scratch, x))
    }

    /// Keeps the rows of U if they have a place to go to.
    fn eliminate<const R: usize, const C: usize>(
        &self,
        positions: Range<usize>,
        packed: &mut PackedFront<T>,
        mut finished: Option<&mut [T]>,
    ) -> Result<(), Error> {
        let mut front = Front::<T, R, C>::load(packed);
        for (index, position) in positions.enumerate() {
            let pivot = front.advance(&self.0, position)?.pivot;
            if let Some(finished) = &mut finished {
                pivot.store(finished, index);
            }
        }
        front.store(packed);
        Ok(())
    }

    fn substitute<const R: usize, const C: usize>(
        &self,
        positions: Range<usize>,
        mut front: PackedFront<T>,
        tail: &mut Tail<T>,
        scratch: &mut [T],
        x: &mut [T],
    ) -> Result<(), Error> {
        self.eliminate::<R, C>(positions.clone(), &mut front, Some(scratch))?;
        let after = tail.first_chunk_mut::<C>().expect("a tail holds the widest row");
        let [from_start, from_end] = rows_at(positions.clone(), self.0.rows(), self.0.cyclic());
        for (index, position) in positions.enumerate().rev() {
            let row = row_at::<R>(self.0.rows(), position);
            let at = if row < from_start.end {
                row - from_start.start
            } else {
                from_start.len() + row - from_end.start
            };
            x[at] = self.0.undo.times(BandRow::<T, C>::load(scratch, index).solve(after));
        }
        Ok(())
    }
}
