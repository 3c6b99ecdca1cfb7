//! A system in each lane, swept from end to end: for systems that are each contiguous, or nearly.

use num_traits::Zero;

use super::group::{Group, judge_lanes};
use crate::check::{Norms, Promise};
use crate::number::{Float, Lanes, Simd, on_lanes, pack};
use crate::sweep::column::split_lanes;
use crate::sweep::loaded::{Loaded, TileColumns};
use crate::sweep::serial::solve_lanes;
use crate::sweep::sink::Sink;
use crate::sweep::tile;
use crate::sweep::units::{STRIP, UNIT_SLOTS, Units};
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
/// which starts with the first of them. Returns whether it solved them all.
///
/// Systems that do not follow each other, or are too short to transpose, go through copies.
pub(crate) fn each<T: Float>(
    mut group: Group<'_, T>,
    x: &mut [T],
    kernel: &mut dyn FnMut(Neighbours<'_, T>) -> bool,
) -> bool {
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
        Storage::Shared { .. } => [None, None, None, Some(group.rhs)],
    };
    // The row of each column that lies outside the matrix.
    let unused = [(!before).then_some(0), None, (!after).then_some(rows - 1), None];

    let mut all_solved = true;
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
        all_solved &= kernel(Neighbours { first, rows, stride, columns, x: target, units });
        if !packed {
            for (solution, start) in solutions.chunks_exact(stride.into()).zip(starts) {
                (0..rows).for_each(|i| x[start - origin + i * inner] = solution[i]);
            }
        }
    }
    all_solved
}

/// Returns whether all the systems were solved; the others start with NaN.
#[inline(never)]
pub(crate) fn kernel<T: Float>(
    simd: Simd,
    cyclic: bool,
    promise: Promise,
    job: Neighbours<'_, T>,
) -> bool {
    on_lanes!(simd, token => solve::<pack!(T)>(token, cyclic, promise, job))
}

#[inline(always)]
fn solve<P: Lanes>(
    token: P::Token,
    cyclic: bool,
    promise: Promise,
    job: Neighbours<'_, P::Item>,
) -> bool {
    let Neighbours { rows, stride, columns, x, units, .. } = job;
    let zero = P::splat(token, P::Item::zero());
    let mut sink = Sink::<P>::new(token, x, stride);
    let norms = solve_lanes(
        &Loaded::<P>::new(token, columns, stride),
        &mut Units::new(units, rows),
        (!cyclic).then_some([zero; 2]),
        #[inline(always)]
        |first, group| sink.store(first, group),
    );
    judge_lanes::<P>(Norms { solution: sink.size, ..norms }, rows, promise, |lane, mark| {
        x[lane * usize::from(stride)] = mark
    })
}
