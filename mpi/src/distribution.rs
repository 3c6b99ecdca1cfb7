//! Which rank holds which rows.

use std::ops::Range;

use mpi::traits::Communicator;
use nshape_core::internal::errors::offset_error;
use nshape_core::{Error, Float};

use crate::Ranks;

/// The order in which ranks take turns.
#[derive(Clone, Copy)]
pub enum Direction {
    /// From the first.
    Forward,
    /// From the last.
    Backward,
}

/// Rows dealt out in rank order, any number to each.
pub struct Distribution {
    ranks: Ranks,
    /// The first row of each rank, and then the number of rows.
    starts: Vec<usize>,
    /// The ranks that have rows.
    holders: Vec<usize>,
}

impl Distribution {
    /// This rank holds `rows` rows.
    pub fn new(communicator: &impl Communicator, rows: usize) -> Self {
        let ranks = Ranks::new(communicator);
        let counts = ranks.all_counts(rows);
        let holders = (0..counts.len()).filter(|&rank| counts[rank] > 0).collect();
        let ends = counts.iter().scan(0_usize, |end, &count| {
            *end = end.saturating_add(count);
            Some(*end)
        });
        Self { ranks, starts: [0].into_iter().chain(ends).collect(), holders }
    }

    /// The ranks.
    pub fn ranks(&self) -> &Ranks {
        &self.ranks
    }

    /// The rows of all ranks together.
    pub fn total(&self) -> usize {
        self.starts[self.ranks.size()]
    }

    /// This rank's rows.
    pub fn own(&self) -> Range<usize> {
        self.of(self.ranks.rank())
    }

    fn of(&self, rank: usize) -> Range<usize> {
        self.starts[rank]..self.starts[rank + 1]
    }

    pub(crate) fn holders(&self) -> &[usize] {
        &self.holders
    }

    /// Whether there is a row before this rank's first, and one after its last.
    pub fn coupled(&self, cyclic: bool) -> [bool; 2] {
        [cyclic || self.own().start > 0, cyclic || self.own().end < self.total()]
    }

    /// The ranks that hold those rows. A rank without rows has no neighbours.
    pub(crate) fn neighbours(&self, cyclic: bool) -> [Option<usize>; 2] {
        let Ok(place) = self.holders.binary_search(&self.ranks.rank()) else { return [None; 2] };
        let (count, [before, after]) = (self.holders.len(), self.coupled(cyclic));
        [(before, place + count - 1), (after, place + 1)]
            .map(|(exists, place)| exists.then(|| self.holders[place % count]))
    }

    /// [`Ranks::agree`] on an error that counts rows from this rank's first.
    pub fn agree<V>(&self, own: Result<V, Error>) -> Result<V, Error> {
        self.ranks.agree(own.map_err(|error| offset_error(error, self.own().start)))
    }

    /// This rank's rows with up to `width` more on each side. No rows have no halo.
    pub fn with_halo(&self, width: usize) -> Range<usize> {
        self.widened(self.own(), width)
    }

    fn widened(&self, rows: Range<usize>, width: usize) -> Range<usize> {
        if rows.is_empty() {
            return rows;
        }
        rows.start.saturating_sub(width)..self.total().min(rows.end + width)
    }

    /// Sets the halo of `values`, which are those of the rows [`with_halo`](Self::with_halo).
    pub fn fill_halo<T: Float>(&self, width: usize, values: &mut [T]) {
        let (own, held) = (self.own(), self.with_halo(width));
        let (before, rest) = values.split_at_mut(own.start - held.start);
        let (values, after) = rest.split_at_mut(own.len());
        self.redistribute(
            values,
            |rows| rows,
            |rows| self.widened(rows.clone(), width).start..rows.start,
            before,
        );
        self.redistribute(
            values,
            |rows| rows,
            |rows| rows.end..self.widened(rows, width).end,
            after,
        );
    }

    /// Sets `mirrored` to the values of the rows as far from the end as this rank's are from the start.
    pub fn mirror<T: Float>(&self, values: &[T], mirrored: &mut [T]) {
        self.redistribute(
            values,
            |rows| rows,
            |rows| self.total() - rows.end..self.total() - rows.start,
            mirrored,
        );
        mirrored.reverse();
    }

    /// Moves `values` between the ranks that have rows. Given a rank's rows, `held` tells whose
    /// values it has, and `wanted` whose it has room for in `fetched`. No two hold the same.
    pub(crate) fn redistribute<T: Float>(
        &self,
        values: &[T],
        held: impl Fn(Range<usize>) -> Range<usize>,
        wanted: impl Fn(Range<usize>) -> Range<usize>,
        mut fetched: &mut [T],
    ) {
        if self.own().is_empty() {
            return;
        }
        let common = |a: &Range<usize>, b: Range<usize>| {
            Some(a.start.max(b.start)..a.end.min(b.end)).filter(|both| !both.is_empty())
        };
        let (have, want) = (held(self.own()), wanted(self.own()));
        let (mut out, mut coming) = (Vec::new(), Vec::new());
        for &peer in &self.holders {
            let theirs = common(&have, wanted(self.of(peer)));
            out.extend(
                theirs.map(|rows| (peer, &values[rows.start - have.start..rows.end - have.start])),
            );
            coming.extend(common(&want, held(self.of(peer))).map(|rows| (peer, rows)));
        }
        coming.sort_by_key(|(_, rows)| std::cmp::Reverse(rows.start));
        let back = coming.into_iter().map(|(peer, rows)| {
            let room = fetched
                .split_off_mut(rows.start - want.start..)
                .expect("there is room for what is wanted");
            (peer, &mut room[..rows.len()])
        });
        self.ranks.trade(out, back.collect());
    }

    /// Lets the ranks that have rows `work` on some numbers in turn.
    pub fn in_turns<T: Float, const N: usize>(
        &self,
        direction: Direction,
        numbers: &mut [T; N],
        work: impl FnOnce(&mut [T; N]),
    ) {
        let [before, after] = self.neighbours(false);
        let (from, to) = match direction {
            Direction::Forward => (before, after),
            Direction::Backward => (after, before),
        };
        from.inspect(|&from| self.ranks.receive(from, numbers));
        if !self.own().is_empty() {
            work(numbers);
        }
        to.inspect(|&to| self.ranks.send(to, numbers));
    }

    /// Gives all ranks the numbers of the last one that has rows.
    pub fn broadcast_from_last<T: Float>(&self, numbers: &mut [T]) {
        if let Some(&last) = self.holders.last() {
            self.ranks.broadcast_numbers(last, numbers);
        }
    }
}
