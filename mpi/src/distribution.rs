//! Which rank holds which rows.

use std::ops::Range;

use mpi::traits::Communicator;
use nshape_core::internal::errors::offset_error;
use nshape_core::{Error, Float};

use crate::Ranks;
use crate::tree::Tree;

/// A way along the rows.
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

    /// How many ranks have rows.
    pub fn holder_count(&self) -> usize {
        self.holders.len()
    }

    /// The rank that has a `row`.
    pub fn holder_of(&self, row: usize) -> usize {
        self.starts.partition_point(|&start| start <= row) - 1
    }

    /// Whether any of some `ranks` has rows.
    pub(crate) fn have_rows(&self, ranks: Range<usize>) -> bool {
        self.starts[ranks.start] < self.starts[ranks.end]
    }

    /// This rank's place among those that have rows, if it has any.
    pub(crate) fn tree(&self) -> Option<Tree> {
        let place = self.holders.binary_search(&self.ranks.rank()).ok()?;
        Some(Tree { place, members: self.holders.len() })
    }

    /// Whether there is a row before this rank's first, and one after its last.
    pub fn coupled(&self, cyclic: bool) -> [bool; 2] {
        [cyclic || self.own().start > 0, cyclic || self.own().end < self.total()]
    }

    /// The ranks that hold those rows, as they come in a `direction`. A rank without rows has no neighbours.
    fn neighbours(&self, direction: Direction, cyclic: bool) -> [Option<usize>; 2] {
        let Some(Tree { place, members }) = self.tree() else { return [None; 2] };
        let [before, after] = self.coupled(cyclic);
        let [before, after] = [(before, place + members - 1), (after, place + 1)]
            .map(|(exists, place)| exists.then(|| self.holders[place % members]));
        match direction {
            Direction::Forward => [before, after],
            Direction::Backward => [after, before],
        }
    }

    /// Hands `own` on to the next rank with rows, and takes as many from the last. Tells whether there is one.
    pub fn shift<T: Float>(
        &self,
        direction: Direction,
        cyclic: bool,
        own: &[T],
        taken: &mut [T],
    ) -> bool {
        let [from, to] = self.neighbours(direction, cyclic);
        let (out, back) = (to.map(|to| (to, own)), from.map(|from| (from, taken)));
        self.ranks.trade(Vec::from_iter(out), Vec::from_iter(back), &mut || {});
        from.is_some()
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
        self.redistribute_within(
            width,
            values,
            |rows| rows,
            |rows| self.widened(rows.clone(), width).start..rows.start,
            before,
        );
        self.redistribute_within(
            width,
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
        fetched: &mut [T],
    ) {
        self.redistribute_within(self.total(), values, held, wanted, fetched);
    }

    /// The same, where no value moves further than `width` from a rank's rows.
    pub fn redistribute_within<T: Float>(
        &self,
        width: usize,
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
        let near = self.with_halo(width);
        let peers = self.holder_of(near.start)..self.holder_of(near.end - 1) + 1;
        for peer in peers.filter(|&peer| !self.of(peer).is_empty()) {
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
        self.ranks.trade(out, back.collect(), &mut || {});
    }

    /// Lets the ranks that have rows `work` on some numbers in turn.
    pub fn in_turns<T: Float, const N: usize>(
        &self,
        direction: Direction,
        numbers: &mut [T; N],
        work: impl FnOnce(&mut [T; N]),
    ) {
        let [from, to] = self.neighbours(direction, false);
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
