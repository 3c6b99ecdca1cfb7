//! Where a thread finds the rows of its block while it sweeps them.

use nshape_core::internal::rows::Row;
use num_traits::Zero;

use crate::fused::{Fused, Number, fuse};
use crate::group::mailbox;
use crate::job::{Cut, Job, Origin, UNIT_LEN, longest_block};
use crate::machine;
use crate::memory::{Shared, load, store};
use crate::place::groups;
use crate::source::Source;

/// The rows of a tile, counted from its start, and room for each thread.
///
/// # Safety
/// All threads of a thread block must call `open` and `close`. In between, each may use the rows
/// of its own block.
pub trait TileRows<'a, T: Number> {
    unsafe fn open(source: Source<'a, T>) -> Self;

    fn source(&self) -> &Source<'a, T>;

    unsafe fn row(&self, row: u32) -> Row<T>;

    /// Keeps the unit row of the joint line before this thread's block. Only the caller may read it.
    unsafe fn keep_joint(&self, thread: u32, unit: Row<Fused<T>>);

    unsafe fn joint(&self, thread: u32) -> Row<Fused<T>>;

    /// Keeps two numbers, at most once for each inner row of the block.
    unsafe fn push(&mut self, numbers: [T; 2]);

    unsafe fn pop(&mut self) -> [T; 2];

    /// Takes the solution of a row whose right-hand side will not be read again.
    unsafe fn put(&mut self, row: u32, x: T);

    /// Stores what has not been stored, and returns Σ|result| of what this thread stores here.
    unsafe fn close(&self) -> T::Real;
}

/// A tile in shared memory, which holds the mailboxes, four columns and the tree's joint lines.
///
/// Its threads copy it with neighbouring lanes on neighbouring rows, so whole sectors are used.
/// A block has an odd number of rows, so the sweeps meet no bank conflicts.
pub struct Staged<'a, T: Number> {
    source: Source<'a, T>,
    /// The tile that this thread helps to copy. Among interleaved systems that is another.
    copied: Source<'a, T>,
    columns: Shared<T>,
    /// The room of a tile in a column, and that of the column.
    pitch: u32,
    stride: u32,
    /// All of it moves at each push and pop, since registers cannot be indexed.
    stack: [[T; 2]; longest_block::<f32>() - 1],
}

/// The same job, in a form from which the compiler sees that its tiles are small.
#[inline(always)]
pub fn staged<T: Number>(job: &Job<T>) -> Job<T> {
    let Cut { block, lanes, margin, .. } = job.cut;
    let [lanes, margin] = [lanes, margin].map(|count| usize::from(count as u16));
    Job {
        cut: Cut { block: block.clamp(3, longest_block::<T>()), lanes, margin, ..job.cut },
        ..*job
    }
}

impl<T: Number> Staged<'_, T> {
    /// The `lower` of a row of that source's tile.
    #[inline(always)]
    fn at(&self, source: &Source<'_, T>, row: u32) -> Shared<T> {
        self.columns.after(source.place.local * self.pitch + row)
    }

    /// Visits the rows from `first` to `end` that this thread copies. Only a busy lane has any, since
    /// only it reports.
    #[inline(always)]
    fn share(&self, first: u32, end: u32, mut visit: impl FnMut(u32, Shared<T>)) {
        let group = self.copied.place.group;
        // Eight rows are whole sectors in every type.
        let copiers = if group.busy < 8 { group.busy } else { group.busy & !7 };
        let mut row = first + group.lane;
        while row < end && group.lane < copiers {
            visit(row, self.at(&self.copied, row));
            row += copiers;
        }
    }

    /// What was [put](TileRows::put) for a row.
    ///
    /// # Safety
    /// The row must be this thread's, or the tile closed.
    #[inline(always)]
    pub unsafe fn solution(&self, row: u32) -> T {
        // SAFETY: the caller's contract.
        unsafe { self.at(&self.source, row).get(3 * self.stride) }
    }

    #[inline(always)]
    fn joint_at(&self, thread: u32) -> Shared<T> {
        self.columns.after(4 * self.stride + thread * UNIT_LEN as u32)
    }
}

impl<'a, T: Number> TileRows<'a, T> for Staged<'a, T> {
    #[inline(always)]
    unsafe fn open(source: Source<'a, T>) -> Self {
        let Source { job, place } = source;
        let pitch = (job.cut.lanes * job.cut.block + job.cut.padding) as u32;
        let tile = Self {
            source,
            copied: Source { job, place: place.for_copies(&job.cut, job.skipped) },
            columns: mailbox::<T::Real, T>(machine::threads()),
            pitch,
            stride: groups(&job.cut) * pitch,
            stack: [[T::zero(); 2]; _],
        };
        // SAFETY: each row of a tile has one thread here, and its own room in each column.
        unsafe {
            tile.share(
                0,
                tile.copied.place.len,
                #[inline(always)]
                |row, at| {
                    let Row { lower, diag, upper, rhs } = tile.copied.row(row);
                    at.set(0, lower);
                    at.set(tile.stride, diag);
                    at.set(2 * tile.stride, upper);
                    at.set(3 * tile.stride, rhs);
                },
            );
            machine::barrier();
        }
        tile
    }

    #[inline(always)]
    fn source(&self) -> &Source<'a, T> {
        &self.source
    }

    #[inline(always)]
    unsafe fn row(&self, row: u32) -> Row<T> {
        let at = self.at(&self.source, row);
        // SAFETY: `open` set the row before its barrier.
        Row::from_array([0, 1, 2, 3]).map(|column| unsafe { at.get(column * self.stride) })
    }

    #[inline(always)]
    unsafe fn keep_joint(&self, thread: u32, unit: Row<Fused<T>>) {
        let at = self.joint_at(thread);
        // SAFETY: only one thread eliminates that joint line.
        unsafe {
            at.set(0, unit.lower.0);
            at.set(1, unit.upper.0);
            at.set(2, unit.rhs.0);
        }
    }

    #[inline(always)]
    unsafe fn joint(&self, thread: u32) -> Row<Fused<T>> {
        let at = self.joint_at(thread);
        // SAFETY: this thread has kept it.
        fuse(unsafe { Row { lower: at.get(0), diag: T::one(), upper: at.get(1), rhs: at.get(2) } })
    }

    #[inline(always)]
    unsafe fn push(&mut self, numbers: [T; 2]) {
        let [a, b, c, d, e, _] = self.stack;
        self.stack = [numbers, a, b, c, d, e];
    }

    #[inline(always)]
    unsafe fn pop(&mut self) -> [T; 2] {
        let [top, a, b, c, d, e] = self.stack;
        // Nothing comes up from below the depth that this type needs, so those levels take no registers.
        let needs = |rows: usize| longest_block::<T>() > rows;
        self.stack = [a, if needs(3) { b } else { a }, c, if needs(5) { d } else { c }, e, e];
        top
    }

    #[inline(always)]
    unsafe fn put(&mut self, row: u32, x: T) {
        // SAFETY: the row is this thread's.
        unsafe { self.at(&self.source, row).set(3 * self.stride, x) }
    }

    #[inline(always)]
    unsafe fn close(&self) -> T::Real {
        let (mut size, own) = (T::Real::zero(), self.copied.place.own(&self.copied.job.cut));
        // SAFETY: after the barrier each own row holds its solution.
        unsafe {
            machine::barrier();
            self.share(own.start, own.end, |row, at| {
                size = size + self.copied.finish(row, at.get(3 * self.stride)).abs_sum();
            });
        }
        size
    }
}

/// A block of any length that stays in global memory, as in the paper. Its group is one thread.
pub struct Direct<'a, T: Number> {
    source: Source<'a, T>,
    /// The next free place of the scratch, in which the threads' stacks are interleaved.
    top: usize,
}

impl<T: Number> Direct<'_, T> {
    #[inline(always)]
    fn threads(&self) -> usize {
        self.source.job.cut.systems * self.source.job.cut.tiles
    }
}

impl<'a, T: Number> TileRows<'a, T> for Direct<'a, T> {
    #[inline(always)]
    unsafe fn open(source: Source<'a, T>) -> Self {
        // Saying so spares these kernels the code for a step and for the tree.
        assert!(source.job.rows.origin != Origin::Step && source.place.group.lanes == 1);
        Self { source, top: source.place.record(&source.job.cut) }
    }

    #[inline(always)]
    fn source(&self) -> &Source<'a, T> {
        &self.source
    }

    #[inline(always)]
    unsafe fn row(&self, row: u32) -> Row<T> {
        // SAFETY: the row is in the tile.
        unsafe { self.source.row(row) }
    }

    #[inline(always)]
    unsafe fn keep_joint(&self, _: u32, _: Row<Fused<T>>) {
        unreachable!("one thread has no tree")
    }

    #[inline(always)]
    unsafe fn joint(&self, _: u32) -> Row<Fused<T>> {
        unreachable!("one thread has no tree")
    }

    #[inline(always)]
    unsafe fn push(&mut self, numbers: [T; 2]) {
        for number in numbers {
            // SAFETY: the scratch has two numbers for each row of each thread.
            unsafe { store(self.source.job.scratch, self.top, number) };
            self.top += self.threads();
        }
    }

    #[inline(always)]
    unsafe fn pop(&mut self) -> [T; 2] {
        let (scratch, threads) = (self.source.job.scratch, self.threads());
        self.top -= 2 * threads;
        // SAFETY: this thread has pushed them.
        unsafe { [load(scratch, self.top), load(scratch, self.top + threads)] }
    }

    #[inline(always)]
    unsafe fn put(&mut self, row: u32, x: T) {
        // SAFETY: the row is this thread's.
        unsafe { self.source.finish(row, x) };
    }

    #[inline(always)]
    unsafe fn close(&self) -> T::Real {
        T::Real::zero()
    }
}
