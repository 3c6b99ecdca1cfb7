//! A step of refinement by the serial elimination, without room for a residual or a correction.

use core::cell::Cell;

use super::front::FRONT_LEN;
use super::resumable::{Ascent, LU_SCRATCH, ResumableLu, TAIL_LEN, rows_at};
use crate::check::{OpenRow, Pivots};
use crate::method::steps;
use crate::number::{Float, RealLanes};
use crate::system::{Equations, Error, Row, Scaling};

/// A system of up to this many rows is one segment, on the stack.
const SHORT: usize = 16;

/// A matrix whose right-hand side is the residual at `x`.
///
/// Each row is scaled by its terms, after which partial pivoting suits every row (Skeel).
struct Residual<'a, T> {
    system: &'a dyn Equations<T>,
    x: &'a [Cell<T>],
}

impl<T: Float> Equations<T> for Residual<'_, T> {
    fn rows(&self) -> usize {
        self.x.len()
    }

    fn row(&self, i: usize) -> Row<T> {
        let (row, last) = (self.system.row(i), self.x.len() - 1);
        let around = [if i > 0 { i - 1 } else { last }, i, if i < last { i + 1 } else { 0 }];
        let x = around.map(|i| self.x[i].get());
        let scale = OpenRow::new((), row, [x[0], x[1]]).terms.inverse_power();
        Row { rhs: steps::residual(row, x), ..row }.map(|entry| entry.times_real(scale))
    }

    fn cyclic(&self) -> bool {
        self.system.cyclic()
    }
}

/// Adds to `x` the solution for its residual, unless the scratch is too short. That of a plan is not.
///
/// A segment reads the first few unknowns of the one after it. So that one's correction waits until
/// this one has been found.
#[inline(never)]
pub(crate) fn correct<T: Float>(
    system: &dyn Equations<T>,
    pivots: Pivots,
    scaling: Scaling,
    x: &mut [T],
    scratch: &mut [T],
) -> Result<bool, Error> {
    let (rows, x) = (x.len(), Cell::from_mut(x).as_slice_of_cells());
    let own = &mut [T::zero(); (LU_SCRATCH + 2) * SHORT + FRONT_LEN][..];
    let (segment, scratch) =
        if rows <= SHORT { (SHORT, own) } else { ((2 * rows).isqrt(), scratch) };
    let (count, positions) =
        (rows.div_ceil(segment), |k: usize| k * segment..rows.min((k + 1) * segment));
    if scratch.len() < (LU_SCRATCH + 2) * segment + FRONT_LEN * count {
        return Ok(false);
    }
    let (fronts, rest) = scratch.split_at_mut(FRONT_LEN * count);
    let (mut found, rest) = rest.split_at_mut(segment);
    let (mut waiting, scratch) = rest.split_at_mut(segment);
    let add = |k: usize, correction: &[T]| {
        let at = rows_at(positions(k), rows, system.cyclic()).into_iter().flatten();
        at.zip(correction).for_each(|(i, &correction)| x[i].set(x[i].get() + correction));
    };

    let residual: &dyn Equations<T> = &Residual { system, x };
    let (lu, fronts) = (ResumableLu::new(residual, pivots, scaling), fronts.as_chunks_mut().0);
    let (mut front, mut tail) = (lu.start(), [T::zero(); TAIL_LEN]);
    for (k, saved) in fronts.iter_mut().enumerate() {
        *saved = front;
        lu.forward(positions(k), &mut front)?;
    }
    for (k, &front) in fronts.iter().enumerate().rev() {
        lu.back(positions(k), front, Ascent { tail: &mut tail, scratch }, found)?;
        if k + 1 < count {
            add(k + 1, waiting);
        }
        (found, waiting) = (waiting, found);
    }
    add(0, waiting);
    Ok(true)
}
