//! A value for each row of a tile, in the caller's order.
//!
//! Most tiles borrow the caller's own slice. What reaches past its ends, or is a constant, is
//! copied, so that the sweeps need no special case.

use core::ops::Range;

use super::lanes::Lanes;
use super::tile::Window;
use crate::equations::System;
use crate::matrix::Band;
use crate::scalar::Float;

/// The rows of a tile's first lane, of the lanes between, and of its last. They are apart because
/// only the first and the last usually need a copy.
pub type Split<'a, T> = [&'a [T]; 3];

/// The first lane of each part of a [`Split`], and then the number of lanes.
#[inline(always)]
pub(crate) fn cuts(lanes: usize) -> [usize; 4] {
    [0, 1, (lanes - 1).max(1), lanes]
}

/// Splits `items`, in which a lane starts every `stride`.
pub(crate) fn split<T: Float>(items: &[T], stride: usize) -> Split<'_, T> {
    let cuts = cuts(T::LANES);
    core::array::from_fn(|k| &items[cuts[k] * stride..cuts[k + 1] * stride])
}

/// A value for each row of a system, read around a ring.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a, T> {
    band: Band<'a, T>,
    /// The row of the band's first value, and how many it has.
    offset: usize,
    len: usize,
    /// The value of the other rows.
    corner: T,
    rows: usize,
}

impl<'a, T: Float> Column<'a, T> {
    pub fn whole(band: Band<'a, T>, rows: usize) -> Self {
        Self { band, offset: 0, len: rows, corner: T::zero(), rows }
    }

    /// `values` with a row of zero before and after them.
    pub fn padded(values: &'a [T]) -> Self {
        Self { offset: 1, rows: values.len() + 2, ..Self::whole(Band::Slice(values), values.len()) }
    }

    /// The lower diagonal, the diagonal, the upper diagonal and the right-hand side.
    pub fn of(system: &System<'a, T>) -> [Self; 4] {
        let (matrix, rows) = (&system.matrix, system.matrix.rows());
        let [top, bottom] = matrix.corners.unwrap_or([T::zero(); 2]);
        [
            Self { band: matrix.lower, offset: 1, len: rows - 1, corner: top, rows },
            Self::whole(matrix.diag, rows),
            Self { band: matrix.upper, offset: 0, len: rows - 1, corner: bottom, rows },
            Self::whole(system.rhs, rows),
        ]
    }

    /// The values in a window, and in each part those of `beyond` more rows.
    ///
    /// Takes room for them from `copies` in any case, and trusts that room if it is `filled`.
    pub fn split<'b>(
        &self,
        (window, beyond): (Window, usize),
        copies: &mut &'b mut [T],
        filled: bool,
    ) -> Split<'b, T>
    where
        'a: 'b,
    {
        let cuts = cuts(T::LANES).map(|lane| lane * window.len);
        core::array::from_fn(|k| {
            self.span(
                (window.first.wrapping_add(cuts[k]), cuts[k + 1] - cuts[k] + beyond),
                copies,
                filled,
            )
        })
    }

    /// The values of `count` rows from `first`, which may have wrapped below zero.
    #[inline]
    fn span<'b>(
        &self,
        (first, count): (usize, usize),
        copies: &mut &'b mut [T],
        filled: bool,
    ) -> &'b [T]
    where
        'a: 'b,
    {
        let copy = copies.split_off_mut(..count).expect("the plan checked the buffer");
        let index = first.wrapping_sub(self.offset);
        if let Band::Slice(values) = self.band
            && let Some(values) = values.get(index..index.wrapping_add(count))
        {
            return values;
        }
        if !filled {
            self.copy(first.wrapping_add(self.rows) % self.rows, copy);
        }
        copy
    }

    fn copy(&self, mut row: usize, mut copy: &mut [T]) {
        while !copy.is_empty() {
            let index = row.wrapping_sub(self.offset);
            let len = self.len.saturating_sub(index).clamp(1, copy.len());
            let run;
            (run, copy) = copy.split_at_mut(len);
            match self.band {
                _ if index >= self.len => run.fill(self.corner),
                Band::Slice(values) => run.copy_from_slice(&values[index..][..len]),
                Band::Constant(value) => run.fill(value),
            }
            row = (row + len) % self.rows;
        }
    }
}

/// A [`Split`] in which a lane starts every `stride` items.
#[derive(Clone, Copy)]
pub(crate) struct Strided<'a, P: Lanes> {
    token: P::Token,
    parts: Split<'a, P::Item>,
    stride: u16,
}

impl<'a, P: Lanes> Strided<'a, P> {
    /// Skips the first `shift` items of each part.
    #[inline(always)]
    pub fn new(
        token: P::Token,
        [head, between, tail]: Split<'a, P::Item>,
        shift: usize,
        stride: u16,
    ) -> Self {
        let (cuts, len) = (cuts(P::COUNT), usize::from(stride));
        let parts = [
            &head[shift..][..len],
            &between[shift..][..(cuts[2] - 1) * len],
            &tail[shift..][..(cuts[3] - cuts[2]) * len],
        ];
        Self { token, parts, stride }
    }

    /// The group of rows from `first`.
    #[inline(always)]
    pub fn group(&self, first: usize) -> P::Group {
        let (stride, [head, between, tail]) = (usize::from(self.stride), self.parts);
        let parts = [head, &between[between_lanes::<P>(first, stride)], tail];
        P::gather(
            self.token,
            #[inline(always)]
            |lane| {
                let (part, rows) = place::<P>(lane, first, stride);
                &parts[part][rows]
            },
        )
    }

    /// Asks for the share that `rows` rows from `first` have of as many items after these.
    #[inline(always)]
    pub fn look_ahead(&self, first: usize, rows: usize) {
        let next = self.parts[1].as_ptr_range().end.wrapping_add(self.stride.into());
        P::prefetch(self.token, next.wrapping_add(P::COUNT * first), rows);
    }
}

/// What the group from `first` spans of the lanes between. With it, the compiler can prove the
/// bounds of them all from one check.
#[inline(always)]
pub(super) fn between_lanes<P: Lanes>(first: usize, stride: usize) -> Range<usize> {
    match P::COUNT.checked_sub(3) {
        Some(gaps) => first..first + gaps * stride + P::GROUP,
        None => 0..0,
    }
}

/// The part that holds a lane's share of the group from `first`, and where. In the part between,
/// that counts from the start of [`between_lanes`].
#[inline(always)]
pub(super) fn place<P: Lanes>(lane: usize, first: usize, stride: usize) -> (usize, Range<usize>) {
    let (part, start) = match lane {
        0 => (0, first),
        _ if lane + 1 == P::COUNT => (2, first),
        _ => (1, (lane - 1) * stride),
    };
    (part, start..start + P::GROUP)
}
