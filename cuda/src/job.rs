//! The arguments of the kernels. The host and the kernels both compile this file.
//!
//! A level cuts each of its systems into *blocks* of a few rows, the last of which is the joint
//! line. A thread takes a block. A *group* of threads takes adjacent blocks, which make a *tile*,
//! and reduces them further among themselves. Each tile is one row of the next level.
//!
//! Where fill-in dies there is no next level. The tiles are then *windows*, which overlap by a
//! *margin* on each side and are solved as if they were alone.

use nshape_core::internal::escalation::{NORMS_LEN, Promise};
use nshape_core::internal::grids::{GridParams, StepParams};
use nshape_core::internal::slabs::SlabReport;
use nshape_core::{Complex, Float};

/// The grid points that one thread sums for an observable.
pub const POINTS_PER_THREAD: usize = 16;

/// The threads of a warp.
pub const WARP: usize = 32;

/// The most threads of a thread block, and the lanes of every window.
pub const THREADS: usize = 256;

/// The real numbers of shared memory through which a warp passes a value to another.
pub const MAILBOX_LEN: usize = 2 * RECORD_LEN;

/// The numbers of shared memory that a thread has for one joint line of the tree.
pub const UNIT_LEN: usize = 3;

/// The most rows of a block in shared memory. With those a thread has at most 256 bytes there.
pub const fn longest_block<T>() -> usize {
    match size_of::<T>() {
        4 => 7,
        8 => 5,
        _ => 3,
    }
}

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

/// The reverse of [`packed`], with a backward error of 0 or 1. A cancellation of NaN has no sign, and
/// gives 1.
#[inline(always)]
pub fn unpacked<T: Float>(numbers: &[T; RECORD_LEN]) -> SlabReport<T> {
    let &[residual, solution, matrix, loss, first, open, terms, upper] = numbers;
    let (zero, one) = (T::zero(), T::one());
    let [backward, loss] =
        if loss.parts().0 >= zero.parts().0 { [zero, loss] } else { [one, -one - loss] };
    SlabReport::from_array(&[
        residual, backward, solution, matrix, loss, zero, first, open, terms, upper,
    ])
}

/// What a window measured on its own rows.
///
/// An end is the last four numbers of a `SlabReport`: the unknown there, and its row, which waits for
/// the unknown that the neighbouring window has stored.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub struct WindowReport<T: Float> {
    pub head: [T; 4],
    pub tail: [T; 4],
    /// `Norms` as plain numbers.
    pub norms: [T::Real; NORMS_LEN],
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
    /// The rows of each block. Those of a tile fit in 32 bits.
    pub block: usize,
    /// The threads of a group, which is a power of two.
    pub lanes: usize,
    /// The tiles of each system.
    pub tiles: usize,
    /// The lanes on each side of a window whose rows belong to its neighbour. 0 on a level.
    pub margin: usize,
    /// The numbers left free after each tile in a column of shared memory.
    pub padding: usize,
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
    /// The points in the arrays of a step, and the one among them that is row 0.
    pub points: usize,
    pub first: usize,
    pub turn: Turn,
}

/// The place of a step among those that are queued.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Turn {
    /// The count of the steps that were proved, or null for work that waits for none.
    pub taken: *mut u64,
    /// The kernels do nothing unless that count is this.
    pub number: u64,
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
    /// For windows, a report for each. `records` then has one for each system.
    pub windows: *mut WindowReport<T>,
}

/// A sum over a state.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Sum<R> {
    pub grid: GridParams<R>,
    /// The points in the arrays, and the first and the end of those that count.
    pub points: usize,
    pub own: [usize; 2],
    pub potential: *const R,
    pub state: *const Complex<R>,
    pub bra: *const Complex<R>,
    /// e^(iA·spacing·2ᵏ) for each bit k of a point's distance from the first that counts.
    pub phases: *const Complex<R>,
    /// e^(−iA·spacing).
    pub carry: Complex<R>,
    /// The sums of each thread block, in the first numbers of a record.
    pub sums: *mut Record<R>,
}

/// Σ|ψ|² in each of some even bins. Points are counted from the start of the whole grid.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Bins<R> {
    /// Bin k starts at `first + k * len / count`.
    pub first: usize,
    pub len: usize,
    pub count: usize,
    /// The first and the end of the points that count.
    pub own: [usize; 2],
    /// The state at the first of those.
    pub state: *const Complex<R>,
    pub sums: *mut R,
}

/// The addresses that each kernel takes after its [`Argument`].
pub const ARRAYS: usize = 13;

/// The first parameter of a kernel.
///
/// The compiler knows that an address is of global memory only if it is a parameter itself. So the host
/// passes each address in here again, and the kernel puts those in their places.
pub trait Argument: Copy {
    /// Replaces each of its addresses, always in the same order. There are at most [`ARRAYS`].
    fn replace_arrays(&mut self, with: &mut impl FnMut(*const u8) -> *const u8);
}

macro_rules! argument {
    ($type:ident<$parameter:ident $(: $bound:ident)?>, $it:ident: $($array:expr),*) => {
        impl<$parameter: Copy $(+ $bound)?> Argument for $type<$parameter> {
            #[inline(always)]
            fn replace_arrays(&mut self, with: &mut impl FnMut(*const u8) -> *const u8) {
                let $it = self;
                $($array = with($array as *const u8) as _;)*
            }
        }
    };
}

argument!(Job<T: Float>, job: job.rows.columns[0], job.rows.columns[1], job.rows.columns[2],
    job.rows.columns[3], job.rows.blocks, job.rows.potential, job.rows.absorber, job.rows.turn.taken,
    job.records, job.supports, job.x, job.scratch, job.windows);
argument!(Sum<R>, sum: sum.potential, sum.state, sum.bra, sum.phases, sum.sums);
argument!(Bins<R>, bins: bins.state, bins.sums);

/// The addresses to pass after an `argument`.
#[allow(dead_code, reason = "only the host passes them")]
pub fn arrays_of(mut argument: impl Argument) -> [*const u8; ARRAYS] {
    let (mut arrays, mut count) = ([core::ptr::null(); ARRAYS], 0);
    argument.replace_arrays(&mut |array| {
        (arrays[count], count) = (array, count + 1);
        array
    });
    arrays
}
