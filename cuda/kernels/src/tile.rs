//! Where a thread finds the rows of its block while it sweeps them.

use nshape_core::internal::rows::Row;
use num_traits::Zero;

use crate::fused::Number;
use crate::job::Origin;
use crate::machine::{self, Slots};
use crate::source::Source;

/// The rows of a tile, counted from its start, and room for each thread.
///
/// # Safety
/// All threads of a thread block must call `open` and `close`. In between, each may use the rows
/// of its own block.
pub trait TileRows<'a, T: Number> {
    unsafe fn open(source: Source<'a, T>) -> Self;

    fn source(&self) -> &Source<'a, T>;

    /// Room for a record if the thread has a group, and for two numbers for each inner row.
    fn slots(&self) -> Slots<T>;

    unsafe fn row(&self, row: usize) -> Row<T>;

    /// Takes the solution of a row that will not be read again.
    unsafe fn put(&mut self, row: usize, x: T);

    /// Stores what has not been stored, and returns this thread's share of Σ|result|.
    unsafe fn close(self) -> T::Real;
}

/// A tile in shared memory.
///
/// Its threads copy it with neighbouring lanes on neighbouring rows, so whole sectors are used.
/// A block has an odd number of rows, so the sweeps meet no bank conflicts.
pub struct Staged<'a, T: Number> {
    source: Source<'a, T>,
    /// The four columns of the tile's row 0.
    columns: Slots<T>,
}

impl<T: Number> Staged<'_, T> {
    #[inline(always)]
    fn at(&self, row: usize) -> Slots<T> {
        self.columns.of_later(row as u32 * self.source.place.group.step)
    }

    /// Visits the rows that this thread copies. Only a busy lane has any, since only it reports.
    #[inline(always)]
    fn share(&self, mut visit: impl FnMut(usize)) {
        let (place, mut row) = (self.source.place, self.source.place.group.lane);
        while row < place.len as u32 && place.group.lane < place.group.busy {
            visit(row as usize);
            row += place.group.busy;
        }
    }
}

impl<'a, T: Number> TileRows<'a, T> for Staged<'a, T> {
    #[inline(always)]
    unsafe fn open(source: Source<'a, T>) -> Self {
        let (cut, place) = (&source.job.cut, source.place);
        let apart = if cut.inner == 1 { cut.lanes * cut.block } else { 1 };
        let first = machine::shared::<T>().wrapping_add(place.local as usize * apart);
        let stride = machine::threads() as usize * cut.block;
        let tile = Self { source, columns: Slots { first, stride } };
        // SAFETY: each row of the tile has one thread here, and its own room in each column.
        unsafe {
            tile.share(
                #[inline(always)]
                |row| {
                    let Row { lower, diag, upper, rhs } = source.row(row);
                    for (column, value) in [lower, diag, upper, rhs].into_iter().enumerate() {
                        tile.at(row).set(column, value);
                    }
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
    fn slots(&self) -> Slots<T> {
        let first = machine::shared::<T>().wrapping_add(4 * self.columns.stride);
        Slots { first, stride: machine::threads() as usize }.of_later(machine::thread())
    }

    #[inline(always)]
    unsafe fn row(&self, row: usize) -> Row<T> {
        let at = self.at(row);
        // SAFETY: `open` set the row before its barrier.
        unsafe { Row { lower: at.get(0), diag: at.get(1), upper: at.get(2), rhs: at.get(3) } }
    }

    #[inline(always)]
    unsafe fn put(&mut self, row: usize, x: T) {
        // SAFETY: the row is this thread's.
        unsafe { self.at(row).set(3, x) }
    }

    #[inline(always)]
    unsafe fn close(self) -> T::Real {
        let mut size = T::Real::zero();
        // SAFETY: after the barrier every row holds its solution.
        unsafe {
            machine::barrier();
            self.share(|row| size = size + self.source.finish(row, self.at(row).get(3)).abs_sum());
        }
        size
    }
}

/// A block of any length that stays in global memory, as in the paper. Its group is one thread.
pub struct Direct<'a, T: Number> {
    source: Source<'a, T>,
    size: T::Real,
}

impl<'a, T: Number> TileRows<'a, T> for Direct<'a, T> {
    #[inline(always)]
    unsafe fn open(source: Source<'a, T>) -> Self {
        // Saying so spares these kernels the code for a step and for the tree.
        assert!(source.job.rows.origin != Origin::Step && source.place.group.lanes == 1);
        Self { source, size: T::Real::zero() }
    }

    #[inline(always)]
    fn source(&self) -> &Source<'a, T> {
        &self.source
    }

    #[inline(always)]
    fn slots(&self) -> Slots<T> {
        let Source { job, place } = self.source;
        let first = job.scratch.wrapping_add(place.record(&job.cut));
        Slots { first, stride: job.cut.systems * job.cut.tiles }
    }

    #[inline(always)]
    unsafe fn row(&self, row: usize) -> Row<T> {
        // SAFETY: the row is in the tile.
        unsafe { self.source.row(row) }
    }

    #[inline(always)]
    unsafe fn put(&mut self, row: usize, x: T) {
        // SAFETY: the row is this thread's.
        self.size = self.size + unsafe { self.source.finish(row, x) }.abs_sum();
    }

    #[inline(always)]
    unsafe fn close(self) -> T::Real {
        self.size
    }
}
