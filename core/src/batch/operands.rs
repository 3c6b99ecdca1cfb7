//! The operands of one panel, and how each becomes a [`Plane`].

use core::ops::Range;

use super::plane::{Plane, Strip};
use super::stage::{self, Mover, Patch};
use super::tiling::Tiling;
use super::walk::{DIAG, LOWER, Place, Source, UPPER, used_rows};
use crate::number::Float;
use crate::system::{ElementsMut, Memory};

/// The operands of one panel.
pub(crate) struct Operands<'a, M, T> {
    pub diagonals: [Source<'a, M>; 3],
    /// The scale and the shift.
    pub modifiers: [Option<Source<'a, M>>; 2],
    /// `None` for a solve in place.
    pub rhs: Option<Source<'a, T>>,
    pub x: Place,
    /// The number of systems.
    pub count: usize,
}

impl<M, T: Float> Operands<'_, M, T> {
    pub(super) fn has_modifiers(&self) -> bool {
        self.modifiers.iter().any(Option::is_some)
    }

    /// The right-hand sides of so many `rows`, given the solutions `x` that may hold them.
    pub(super) fn rhs<'a>(&'a self, rows: usize, x: &'a dyn ElementsMut<T>) -> Source<'a, T> {
        self.rhs.unwrap_or_else(|| match self.x.is_dense(rows, self.count) {
            true => Source {
                memory: Memory::Slice(x.run(self.x.first, rows * self.count)),
                place: Place { first: 0, ..self.x },
            },
            false => Source { memory: Memory::Lent(x), place: self.x },
        })
    }
}

/// Brings operands into planes.
pub(super) struct Stager<'a, M: Float> {
    pub tiling: &'a Tiling,
    pub mover: Mover<'a, M::Real>,
    pub diagonals: &'a mut [M],
    pub modifiers: &'a mut [M],
}

/// A source as a plane: where it lies if its systems are neighbours or share it, and otherwise staged in
/// `slots`.
pub(super) fn plane<'a, T: Float>(
    (tiling, mover): (&Tiling, &mut Mover<'_, T::Real>),
    source: Source<'a, T>,
    Patch { rows, systems }: Patch,
    slots: &'a mut [T],
) -> Plane<'a, T> {
    if let Some(plane) = as_plane(tiling, source, systems) {
        return plane;
    }
    let pitch = systems.next_multiple_of(T::LANES);
    let place = Place { first: (rows.start * pitch).wrapping_neg(), row: pitch as isize, lane: 1 };
    stage::load(mover, source, Patch { rows, systems }, slots);
    Plane { values: slots, place, is_staged: true, ahead: 0 }
}

/// The `source` of so many `systems` as it lies, if it is a plane.
pub(super) fn as_plane<'a, T: Float>(
    tiling: &Tiling,
    Source { memory, place }: Source<'a, T>,
    systems: usize,
) -> Option<Plane<'a, T>> {
    let Memory::Slice(values) = memory else { return None };
    let ahead = tiling.rows_ahead * place.row;
    (place.lane == 0 || is_plane::<T>(place, systems)).then_some(Plane {
        values,
        place,
        is_staged: false,
        ahead,
    })
}

/// Whether so many `systems` at `place` are whole packs as they lie.
pub(super) fn is_plane<T: Float>(place: Place, systems: usize) -> bool {
    place.lane == 1 && systems.is_multiple_of(T::LANES)
}

impl<M: Float> Stager<'_, M> {
    /// Stages the scales and the shifts, if there are any.
    pub(super) fn start<T: Float>(&mut self, operands: &Operands<'_, M, T>) {
        let Operands { modifiers, count, .. } = *operands;
        if !operands.has_modifiers() {
            return;
        }
        for (k, neutral) in [M::one(), M::zero()].iter().enumerate() {
            let neutral = Source {
                memory: Memory::Slice(core::slice::from_ref(neutral)),
                place: Place::default(),
            };
            let (patch, slots) =
                (Patch { rows: 0..1, systems: count }, k * count.next_multiple_of(M::LANES));
            stage::load(
                &mut self.mover,
                modifiers[k].unwrap_or(neutral),
                patch,
                &mut self.modifiers[slots..],
            );
        }
    }

    pub(super) fn strip<'b, T: Float>(
        &'b mut self,
        operands: &Operands<'b, M, T>,
        rows: Range<usize>,
    ) -> Strip<'b, M> {
        let (tiling, systems) = (self.tiling, operands.count);
        let (room, mover) = (self.diagonals.len() / 3, &mut self.mover);
        let (first, rest) = self.diagonals.split_at_mut(room);
        let (second, third) = rest.split_at_mut(room);
        let mut stage = |operand: usize, slots| {
            let used = used_rows(operand, tiling.rows, tiling.cyclic);
            let patch = Patch { rows: rows.start.max(used.start)..rows.end.min(used.end), systems };
            plane((tiling, mover), operands.diagonals[operand], patch, slots)
        };
        Strip {
            diagonals: [stage(LOWER, first), stage(DIAG, second), stage(UPPER, third)],
            rows,
            packs: systems.div_ceil(M::LANES),
            ends: if tiling.cyclic { [usize::MAX; 2] } else { [0, tiling.rows - 1] },
            modifiers: operands.has_modifiers().then_some(&*self.modifiers),
        }
    }
}
