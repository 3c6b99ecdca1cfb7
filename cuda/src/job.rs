//! The arguments of the kernels. The host and the kernels both compile this file.
//!
//! A level cuts each of its systems into *blocks* of a few rows, the last of which is the joint
//! line. A thread takes a block. A *group* of threads takes adjacent blocks, which make a *tile*,
//! and reduces them further among themselves. Each tile is one row of the next level.

use nshape_core::internal::escalation::Promise;
use nshape_core::internal::grids::{GridParams, StepParams};
use nshape_core::internal::slabs::SlabReport;
use nshape_core::{Complex, Float};

/// The grid points that one thread sums for an observable.
pub const POINTS_PER_THREAD: usize = 16;

/// The numbers in a [`Record`].
pub const RECORD_LEN: usize = 8;

/// A tile's `Block` or `SlabReport` as plain numbers.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub struct Record<T>(pub [T; RECORD_LEN]);

/// A report in the numbers of a record.
///
/// A device measures every row, so it has no bound to tell of. Of the backward error only the verdict
/// travels, as the sign of the cancellation, which keeps a record to whole sectors of memory.
#[allow(dead_code, reason = "only the kernels pack reports")]
#[inline(always)]
pub fn packed<T: Float>(report: SlabReport<T>) -> [T; RECORD_LEN] {
    let [residual, _, solution, matrix, loss, _, first, open, terms, upper] = report.to_array();
    let loss =
        if Promise::Componentwise.admits(report.norms.backward) { loss } else { -T::one() - loss };
    [residual, solution, matrix, loss, first, open, terms, upper]
}

/// The reverse of [`packed`], with a backward error of 0 or 1.
#[inline(always)]
pub fn unpacked<T: Float>(numbers: &[T; RECORD_LEN]) -> SlabReport<T> {
    let &[residual, solution, matrix, loss, first, open, terms, upper] = numbers;
    let (zero, one) = (T::zero(), T::one());
    let [backward, loss] =
        if loss.parts().0 < zero.parts().0 { [one, -one - loss] } else { [zero, loss] };
    SlabReport::from_array(&[
        residual, backward, solution, matrix, loss, zero, first, open, terms, upper,
    ])
}

/// How a level's rows are shared among threads.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Cut {
    pub systems: usize,
    /// The rows of each system.
    pub rows: usize,
    /// Row `i` of system `o * inner + j` is at `(o * rows + i) * inner + j`.
    pub inner: usize,
    /// The rows of each block.
    pub block: usize,
    /// The threads of a group, which is a power of two.
    pub lanes: usize,
    /// The tiles of each system.
    pub tiles: usize,
}

/// Where a level's rows come from.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub enum Origin {
    /// [`Rows::columns`], all in the layout of the level.
    Columns,
    /// The same, but with one matrix for all systems.
    SharedMatrix,
    /// The Crank-Nicolson step from the state in the last of [`Rows::columns`].
    Step,
    /// [`Rows::blocks`], joined.
    Blocks,
}

/// The rows of a level. Only the fields that its origin names are read.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Rows<T: Float> {
    pub origin: Origin,
    /// `lower`, `diag`, `upper` and `rhs`.
    pub columns: [*const T; 4],
    /// 0 if each system's first `lower` and last `upper` count as zero. They are then not read.
    pub coupled: u64,
    pub blocks: *const Record<T>,
    pub potential: *const T::Real,
    /// Null without an absorber.
    pub absorber: *const T::Real,
    pub step: core::mem::MaybeUninit<StepParams<T>>,
}

/// One level of a solve.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Job<T: Float> {
    pub cut: Cut,
    /// The thread blocks that earlier launches of this job have covered.
    pub skipped: usize,
    pub rows: Rows<T>,
    /// A record for each tile, system by system: its `Block` from `reduce`, else its `SlabReport`.
    pub records: *mut Record<T>,
    /// The solution of the next level, or null if this is the last.
    pub supports: *const T,
    /// 1 if the rows are a slab, whose two supports are `outside`; 0 for whole systems.
    pub is_slab: u64,
    pub outside: [T; 2],
    /// The solution, in the layout of the level.
    pub x: *mut T,
    /// For the plain kernels, two numbers for each row of each thread.
    pub scratch: *mut T,
}

/// A sum over a state.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Sum<R> {
    pub grid: GridParams<R>,
    pub points: usize,
    pub potential: *const R,
    pub state: *const Complex<R>,
    pub bra: *const Complex<R>,
    /// e^(iA·spacing·2ᵏ) for each bit k of a grid point's index.
    pub phases: *const Complex<R>,
    /// e^(−iA·spacing).
    pub carry: Complex<R>,
    /// The sums of each thread block, in the first numbers of a record.
    pub sums: *mut Record<R>,
}
