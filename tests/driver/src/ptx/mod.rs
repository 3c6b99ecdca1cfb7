//! An interpreter for the PTX that rustc emits for nshape's kernels.

mod arithmetic;
mod parse;
mod run;
mod shared;
mod traffic;
mod warp;

pub use parse::parse;
pub use run::{Counts, Shape, run};
#[cfg(test)]
pub use traffic::Traffic;

use crate::memory::OFFSET_BITS;

/// The threads of a warp.
const WARP: usize = 32;

/// The address of a module's constant tables. No allocation gets this number.
const TABLES: u64 = 1 << OFFSET_BITS;

/// A register of each thread of a warp.
type Register = [u64; WARP];

/// The lanes whose bits are set.
fn lanes_of(mut lanes: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (lanes != 0).then_some(lanes.trailing_zeros() as usize);
        lanes &= lanes.wrapping_sub(1);
        lane
    })
}

/// The registers that every kernel starts with: `%tid.x`, `%ntid.x` and `%ctaid.x`.
const SPECIAL: [&str; 3] = ["%tid.x", "%ntid.x", "%ctaid.x"];

/// An entry point.
pub struct Kernel {
    pub name: String,
    /// The bytes of each parameter, which are a multiple of 8.
    pub parameters: Vec<usize>,
    /// Its `.maxnreg`, or else the hardware's limit.
    pub most_registers: u32,
    /// The module's arrays in global memory, which it only reads.
    tables: Vec<u8>,
    code: Vec<Instruction>,
    /// A new thread's registers. Constants are registers too.
    registers: Vec<u64>,
}

struct Instruction {
    /// The predicate register, and the value for which the instruction runs.
    guard: Option<(usize, u64)>,
    operation: Operation,
    text: String,
}

enum Operation {
    Compute { function: arithmetic::Function, to: usize, from: [usize; 3] },
    Parameter { to: usize, offset: usize, bytes: usize },
    Access(Access),
    Shuffle(Shuffle),
    Branch(usize),
    Barrier,
    Return,
    Trap,
}

/// A load or a store of one or more registers of `bytes` each. A generic one is not understood.
struct Access {
    is_store: bool,
    is_shared: bool,
    registers: Vec<usize>,
    bytes: usize,
    base: usize,
    offset: u64,
}

/// `shfl.sync.up.b32` or `shfl.sync.down.b32`.
struct Shuffle {
    is_up: bool,
    to: usize,
    /// The value; the distance; and the last lane to read, with the mask of segments above it.
    from: [usize; 3],
    members: u32,
}
