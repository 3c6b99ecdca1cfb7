//! A slab in each lane, swept from end to end: for slabs that are each contiguous, or nearly.

use super::group::Group;
use crate::number::Float;
use crate::sweep::column::split_lanes;
use crate::sweep::loaded::TileColumns;
use crate::sweep::tile;
use crate::sweep::units::{STRIP, UNIT_SLOTS};
use crate::system::{Layout, Row, Storage};

/// The longest systems that go this way. Longer ones fill the lanes by themselves.
pub(super) const MOST_ROWS: usize = 512;

/// As many systems as there are lanes, one every `stride` items of the columns and of `x`.
pub(crate) struct Neighbours<'a, T> {
    /// The number of the first.
    pub first: usize,
    pub rows: usize,
    pub stride: u16,
    pub columns: TileColumns<'a, T>,
    pub x: &'a mut [T],
    pub units: &'a mut [T],
}

/// Gives `kernel` the group's systems, which are at least as many as the lanes, and their part of `x`,
/// which starts with the first of them.
///
/// Systems that do not follow each other, or are too short to transpose, go through copies.
pub(crate) fn each<T: Float>(
    mut group: Group<'_, T>,
    x: &mut [T],
    kernel: &mut dyn FnMut(Neighbours<'_, T>),
) {
    let (layout, systems, [before, after]) = (group.layout, group.systems.clone(), group.coupled);
    let (Layout { rows, inner, .. }, mut units) = (layout, core::mem::take(&mut group.buffer));
    let (stride, origin) = (rows.max(STRIP), layout.start(systems.start));
    let (packed, span) = (inner == 1 && stride == rows, T::LANES * stride);
    let copies = &mut tile::split_off_copies(&mut units, rows)[..4 * span];
    let (units, solutions) = units.split_at_mut(UNIT_SLOTS * span);
    for i in 0..rows {
        for (copy, entry) in
            copies.chunks_exact_mut(span).zip(group.shared_row(i).into_iter().flatten())
        {
            copy[i..].iter_mut().step_by(stride).for_each(|copy| *copy = entry);
        }
    }
    let diagonals = match group.matrices.0 {
        Storage::Each { diagonals: [lower, diag, upper], .. } => {
            [Some(lower), Some(diag), Some(upper), Some(group.rhs)]
        }
        Storage::Shared(_) => [None, None, None, Some(group.rhs)],
    };
    // The row of each column that lies outside the matrix.
    let unused = [(!before).then_some(0), None, (!after).then_some(rows - 1), None];

    for first in systems.clone().step_by(T::LANES) {
        // The last lanes overlap those before them.
        let first = first.min(systems.end - T::LANES);
        let starts = (first..first + T::LANES).map(|system| layout.start(system));
        let mut columns: [&[T]; 4] = [&[]; 4];
        for (k, copy) in copies.chunks_exact_mut(span).enumerate() {
            let Some(values) = diagonals[k] else {
                columns[k] = copy;
                continue;
            };
            if packed {
                columns[k] = &values[first * rows..][..span];
                // An unused entry only ever multiplies zero.
                if unused[k].is_none_or(|i| {
                    columns[k][i..].iter().step_by(rows).all(|entry| entry.finite())
                }) {
                    continue;
                }
            }
            for (copy, start) in copy.chunks_exact_mut(stride).zip(starts.clone()) {
                (0..rows).for_each(|i| copy[i] = values[start + i * inner]);
                unused[k].inspect(|&i| copy[i] = T::zero());
            }
            columns[k] = copy;
        }
        let target = if packed { &mut x[first * rows - origin..][..span] } else { &mut *solutions };
        let columns = Row::from_array(columns).map(|items| split_lanes(items, stride));
        let stride = stride as u16;
        kernel(Neighbours { first, rows, stride, columns, x: target, units });
        if !packed {
            for (solution, start) in solutions.chunks_exact(stride.into()).zip(starts) {
                (0..rows).for_each(|i| x[start - origin + i * inner] = solution[i]);
            }
        }
    }
}
