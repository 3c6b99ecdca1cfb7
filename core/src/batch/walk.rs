//! Where each system of a batch lies in each operand, and in which order the systems are visited.

use core::ops::Range;

use crate::system::{Axes, Error, MOST_AXES, Memory, Operand, check_length, require};

/// The places of the operands in a list of them.
pub(super) const LOWER: usize = 0;
pub(super) const DIAG: usize = 1;
pub(super) const UPPER: usize = 2;
pub(super) const SCALE: usize = 3;
pub(super) const SHIFT: usize = 4;
pub(super) const RHS: usize = 5;
pub(super) const SOLUTION: usize = 6;

/// Where some evenly spaced systems lie in one operand.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    /// Row 0 of the first system. A lower diagonal without that row has it outside its memory.
    pub first: usize,
    /// The step from a row to the next.
    pub row: isize,
    /// The step from a system to the next.
    pub lane: isize,
}

impl Place {
    #[inline(always)]
    pub fn at(self, row: usize, lane: usize) -> usize {
        let steps = [self.row.wrapping_mul(row as isize), self.lane.wrapping_mul(lane as isize)];
        self.first.wrapping_add_signed(steps[0]).wrapping_add_signed(steps[1])
    }

    /// The same from system `lane` on.
    pub fn skipping(self, lane: usize) -> Self {
        Self { first: self.at(0, lane), ..self }
    }

    /// Whether so many `rows` of so many `systems` leave no gap between their first element and their last.
    #[inline(always)]
    pub fn is_dense(self, rows: usize, systems: usize) -> bool {
        [self.row, self.lane] == [1, rows as isize]
            || [self.lane, self.row] == [1, systems as isize]
    }
}

/// An operand of some evenly spaced systems.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a, T> {
    pub memory: Memory<'a, T>,
    pub place: Place,
}

/// The rows in which `operand` has an entry that counts.
pub(super) fn used_rows(operand: usize, rows: usize, cyclic: bool) -> Range<usize> {
    match operand {
        LOWER if !cyclic => 1..rows,
        UPPER if !cyclic => 0..rows - 1,
        _ => 0..rows,
    }
}

/// The systems of a batch as *lines*, in each of which they are evenly spaced in every operand.
pub(super) struct Walk<'a> {
    operands: [Axes<'a>; 7],
    axis: usize,
    /// The other axes that are longer than 1, fastest first. The first `merged` of them make up a line.
    order: [u8; MOST_AXES],
    merged: usize,
    axes: usize,
    /// Where the first line lies in each operand.
    pub places: [Place; 7],
    pub rows: usize,
    /// The systems in a line.
    pub line_len: usize,
    pub lines: usize,
    /// Whether lines lie between each other in memory, so that a part of each should be done in turn.
    pub lines_interleave: bool,
}

impl<'a> Walk<'a> {
    /// Lines of at least `wanted` systems, as close in memory as can be. Refuses shapes that do not fit.
    pub fn new(
        operands: [Axes<'a>; 7],
        axis: usize,
        cyclic: bool,
        wanted: usize,
    ) -> Result<Self, Error> {
        let (x, shape) = (operands[SOLUTION], operands[SOLUTION].shape());
        require(axis < shape.len(), "the axis", "less than the number of dimensions")?;
        require(shape.len() <= MOST_AXES, "the number of dimensions", "at most 64")?;
        let mut walk = Self {
            operands,
            axis,
            order: [0; MOST_AXES],
            merged: 0,
            axes: 0,
            places: Default::default(),
            rows: shape[axis],
            line_len: 1,
            lines: 1,
            lines_interleave: false,
        };
        for operand in 0..operands.len() {
            walk.places[operand] = walk.first_place(operand, cyclic)?;
        }
        for k in (0..shape.len()).rev().filter(|&k| k != axis && shape[k] != 1) {
            let size = |k: usize| x.stride(k).unsigned_abs();
            let place = walk.order[..walk.axes].partition_point(|&j| size(j.into()) <= size(k));
            walk.order.copy_within(place..walk.axes, place + 1);
            (walk.order[place], walk.axes) = (k as u8, walk.axes + 1);
        }
        walk.choose_lines(wanted);
        Ok(walk)
    }

    /// The axis of `operand` that matches axis `k` of the solutions.
    #[inline]
    fn matching(&self, operand: usize, k: usize) -> Option<usize> {
        let (own, all) = (self.operands[operand].count(), self.operands[SOLUTION].count());
        match operand {
            SCALE | SHIFT if k == self.axis => None,
            SCALE | SHIFT => (k + own + usize::from(k < self.axis)).checked_sub(all),
            _ if own == 1 => (k == self.axis).then_some(0),
            _ => (k + own).checked_sub(all),
        }
    }

    #[inline]
    fn stride(&self, operand: usize, k: usize) -> isize {
        self.matching(operand, k).map_or(0, |j| self.operands[operand].stride(j))
    }

    /// Where the first system lies in `operand`, if that fits the solutions.
    fn first_place(&self, operand: usize, cyclic: bool) -> Result<Place, Error> {
        let (axes, shape) = (&self.operands[operand], self.operands[SOLUTION].shape());
        if axes.count() == 0 {
            return Ok(Place::default());
        }
        let len = |k: usize| self.matching(operand, k).map_or(1, |j| axes.shape()[j]);
        let (name, most_axes) = match operand {
            SCALE | SHIFT => ("the shape of a scale or a shift", shape.len() - 1),
            RHS => ("the shape of the right-hand sides", shape.len()),
            _ => ("the shape of each diagonal", shape.len()),
        };
        let fits = |k: usize| k == self.axis || len(k) == 1 || len(k) == shape[k];
        let broadcasts = axes.count() <= most_axes && (0..shape.len()).all(fits);
        require(broadcasts, name, "one that broadcasts to that of the solutions")?;

        let (found, row) = (len(self.axis), self.stride(operand, self.axis));
        let named = match operand {
            LOWER => Operand::Lower,
            DIAG => Operand::Diag,
            UPPER => Operand::Upper,
            RHS => Operand::Rhs,
            _ => return Ok(Place { first: axes.origin(), row, lane: 0 }),
        };
        let is_short = matches!(operand, LOWER | UPPER) && !cyclic && found != self.rows;
        check_length(named, self.rows.saturating_sub(is_short.into()), found)?;
        let missing = if is_short && operand == LOWER { row } else { 0 };
        Ok(Place { first: axes.origin().wrapping_add_signed(missing.wrapping_neg()), row, lane: 0 })
    }

    /// Takes the first run of axes that is evenly spaced and has the `wanted` length, or else the longest.
    fn choose_lines(&mut self, wanted: usize) {
        let x = self.operands[SOLUTION];
        let axis = |place: usize| usize::from(self.order[place]);
        let (mut best, mut start) = (0..0, 0);
        while start < self.axes && self.line_len < wanted {
            let (mut len, mut end) = (x.shape()[axis(start)], start + 1);
            let continues = |k: usize, len: usize| {
                let step = |operand| self.stride(operand, axis(start)).wrapping_mul(len as isize);
                (0..=SOLUTION).all(|operand| self.stride(operand, k) == step(operand))
            };
            while end < self.axes && continues(axis(end), len) {
                (len, end) = (len.saturating_mul(x.shape()[axis(end)]), end + 1);
            }
            if len > self.line_len {
                (best, self.line_len) = (start..end, len);
            }
            start = end;
        }
        self.order[..best.end].rotate_left(best.start);
        (self.merged, self.lines_interleave) = (best.len(), best.start > 0);
        self.lines =
            self.lengths(self.merged..self.axes).map(|(_, len)| len).fold(1, usize::saturating_mul);
        if self.merged > 0 {
            for operand in 0..=SOLUTION {
                self.places[operand].lane = self.stride(operand, self.order[0].into());
            }
        }
    }

    /// Whether all systems have the same diagonals, scale and shift.
    pub fn is_shared(&self) -> bool {
        self.lengths(0..self.axes)
            .all(|(k, _)| (0..RHS).all(|operand| self.stride(operand, k) == 0))
    }

    /// The axes at some `places` of the order, each with its length.
    fn lengths(&self, places: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        self.order[places]
            .iter()
            .map(|&k| (k.into(), self.operands[SOLUTION].shape()[usize::from(k)]))
    }

    /// The places after `steps` along some `axes`, fastest first.
    fn after(&self, mut steps: usize, axes: impl Iterator<Item = (usize, usize)>) -> [Place; 7] {
        let mut places = self.places;
        for (k, len) in axes {
            let index = (steps % len) as isize;
            steps /= len;
            for (operand, place) in places.iter_mut().enumerate() {
                place.first = place.first.wrapping_add_signed(index * self.stride(operand, k));
            }
        }
        places
    }

    /// Where a `line` lies, from its system `first` on.
    pub fn places(&self, line: usize, first: usize) -> [Place; 7] {
        self.after(line, self.lengths(self.merged..self.axes)).map(|place| place.skipping(first))
    }

    /// Where the system with this [`number`](Self::number) lies.
    pub fn places_of(&self, number: usize) -> [Place; 7] {
        let axes = self.operands[SOLUTION].shape().iter().copied().enumerate();
        self.after(number, axes.rev().filter(|&(k, _)| k != self.axis))
    }

    /// The number of a system of a `line`, in the row-major order of the other axes.
    pub fn number(&self, line: usize, system: usize) -> usize {
        let (shape, mut steps) = (self.operands[SOLUTION].shape(), line * self.line_len + system);
        let mut number = 0;
        for (k, len) in self.lengths(0..self.axes) {
            let later = (k + 1..shape.len()).filter(|&j| j != self.axis).map(|j| shape[j]);
            (number, steps) = (number + steps % len * later.product::<usize>(), steps / len);
        }
        number
    }
}
