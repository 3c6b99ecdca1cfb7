//! A value for each row of a tile, in the caller's order.
//!
//! Most tiles borrow the caller's own slice. What reaches past its ends, or is a constant, is
//! copied, so that the sweeps need no special case.

use core::ops::Range;

use super::tile::Tile;
use crate::number::{Float, Lanes};
use crate::system::{Entries, Row, System};

/// The rows of a tile's first lane, of the lanes between, and of its last. They are apart because
/// only the first and the last usually need a copy.
pub type TileColumn<'a, T> = [&'a [T]; 3];

/// The first lane of each part of a [`TileColumn`], and then the number of lanes.
#[inline(always)]
pub(crate) fn cuts(lanes: usize) -> [usize; 4] {
    [0, 1, (lanes - 1).max(1), lanes]
}

/// Splits `items`, in which a lane starts every `stride`.
pub(crate) fn split_lanes<T: Float>(items: &[T], stride: usize) -> TileColumn<'_, T> {
    let cuts = cuts(T::LANES);
    core::array::from_fn(|k| &items[cuts[k] * stride..cuts[k + 1] * stride])
}

/// The room in a tile's buffer for the parts of its columns that are copied.
pub(crate) struct Copies<'a, T> {
    pub room: &'a mut [T],
    /// Whether the downward sweep has made the copies already.
    pub made: bool,
}

/// A value for each row of a system, read around a ring.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a, T> {
    entries: Entries<'a, T>,
    /// The row of the first of the entries, and how many there are.
    offset: usize,
    len: usize,
    /// The value of the other rows.
    corner: T,
    rows: usize,
    /// Whether all values stand for their complex conjugates.
    conjugated: bool,
}

impl<'a, T: Float> Column<'a, T> {
    pub fn whole(entries: Entries<'a, T>, rows: usize) -> Self {
        Self { entries, offset: 0, len: rows, corner: T::zero(), rows, conjugated: false }
    }

    /// `values` from row 1 on. Unless they are a ring, a row of zero comes before and after them.
    pub fn padded(values: &'a [T], is_ring: bool) -> Self {
        let whole = Self::whole(Entries::Slice(values), values.len());
        match values.last() {
            Some(&corner) if is_ring => Self { offset: 1, len: values.len() - 1, corner, ..whole },
            _ => Self { offset: 1, rows: values.len() + 2, ..whole },
        }
    }

    pub fn of(system: &System<'a, T>) -> Row<Self> {
        let (matrix, rows) = (&system.matrix, system.matrix.rows());
        let [top, bottom] = matrix.corners.unwrap_or([T::zero(); 2]);
        let diag = Self { conjugated: system.conjugated, ..Self::whole(matrix.diag, rows) };
        Row {
            lower: Self { entries: matrix.lower, offset: 1, len: rows - 1, corner: top, ..diag },
            diag,
            upper: Self { entries: matrix.upper, len: rows - 1, corner: bottom, ..diag },
            rhs: Self::whole(system.rhs, rows),
        }
    }

    /// The values in a tile, and in each part those of `beyond` more rows.
    ///
    /// Takes room for them from `copies` in any case.
    pub fn in_tile(
        &self,
        tile: Tile,
        beyond: usize,
        copies: &mut Copies<'a, T>,
    ) -> TileColumn<'a, T> {
        let cuts = cuts(T::LANES).map(|lane| lane * tile.len);
        core::array::from_fn(|k| {
            self.span(tile.first.wrapping_add(cuts[k]), cuts[k + 1] - cuts[k] + beyond, copies)
        })
    }

    /// The values of `count` rows from `first`, which may have wrapped below zero.
    #[inline]
    fn span(&self, first: usize, count: usize, copies: &mut Copies<'a, T>) -> &'a [T] {
        let copy = copies.room.split_off_mut(..count).expect("the plan checked the buffer");
        let index = first.wrapping_sub(self.offset);
        if let (Entries::Slice(values), false) = (self.entries, self.conjugated)
            && let Some(values) = values.get(index..index.wrapping_add(count))
        {
            return values;
        }
        if !copies.made {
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
            if index < self.len {
                self.entries.copy_to(index, run)
            } else {
                run.fill(self.corner)
            }
            if T::COMPLEX && self.conjugated {
                run.iter_mut().for_each(|value| *value = value.conjugated());
            }
            row = (row + len) % self.rows;
        }
    }
}

/// A [`TileColumn`] in which a lane starts every `stride` items.
#[derive(Clone, Copy)]
pub(crate) struct Strided<'a, P: Lanes> {
    token: P::Token,
    parts: TileColumn<'a, P::Item>,
    stride: u16,
}

impl<'a, P: Lanes> Strided<'a, P> {
    /// Skips the first `shift` items of each part.
    #[inline(always)]
    pub fn new(
        token: P::Token,
        [head, between, tail]: TileColumn<'a, P::Item>,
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

    /// Asks for a piece of the same rows, from `first` on, of as many lanes after these. Each `turn` gets
    /// as many items as a row has.
    #[inline(always)]
    pub fn look_across(&self, first: usize, turn: usize) {
        let (lane, stride) = (turn % P::COUNT, usize::from(self.stride));
        let next = self.parts[1].as_ptr_range().end.wrapping_add((lane + 1) * stride);
        P::prefetch(self.token, next.wrapping_add(first + turn - lane), 1);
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
