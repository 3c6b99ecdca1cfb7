//! Runs a launch: one thread block at a time, and in it one warp at a time up to each barrier.

use std::cell::RefCell;

use super::shared::Shared;
use super::traffic::{Meter, Traffic};
use super::warp::{Machine, Warp};
use super::{Kernel, Register, SPECIAL, WARP};
use crate::memory::Memory;
use crate::status::{Fault, Status};

/// The size of a launch.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub thread_blocks: u32,
    pub threads: u32,
    pub shared_bytes: usize,
}

/// What a launch did.
#[derive(Clone, Copy, Debug)]
pub struct Counts {
    pub traffic: Traffic,
    /// The most barriers that a thread block passed.
    pub barriers: u32,
    /// The shuffles of all warps.
    pub shuffles: u64,
}

thread_local! {
    /// The registers of a thread block, which are too many to allocate for each launch.
    static FILES: RefCell<Vec<Register>> = const { RefCell::new(Vec::new()) };
}

pub fn run(
    kernel: &Kernel,
    shape: Shape,
    parameters: &[u8],
    global: &mut Memory,
) -> Result<Counts, Fault> {
    let (shared, meter) = (Shared::new(0), Meter::default());
    let mut machine = Machine { kernel, parameters, global, shared, meter, shuffles: 0 };
    let mut most_barriers = 0;
    FILES.with_borrow_mut(|files| {
        files.clear();
        for _ in 0..shape.threads.div_ceil(WARP as u32) {
            files.extend(kernel.registers.iter().map(|&value| [value; WARP]));
        }
        // From the last, so that nothing can rely on the natural order.
        (0..shape.thread_blocks).rev().try_for_each(|block| {
            let barriers = thread_block(&mut machine, shape, block, files);
            barriers.map(|count| most_barriers = count.max(most_barriers)).map_err(
                |Fault(status, what)| {
                    Fault(status, format!("{}, thread block {block}: {what}", kernel.name))
                },
            )
        })
    })?;
    Ok(Counts { traffic: machine.meter.total, barriers: most_barriers, shuffles: machine.shuffles })
}

/// Gives the number of barriers. `bar.sync` needs all threads at the same one, so they all go on from
/// one place.
fn thread_block(
    machine: &mut Machine<'_>,
    shape: Shape,
    block: u32,
    files: &mut [Register],
) -> Result<u32, Fault> {
    machine.shared = Shared::new(shape.shared_bytes);
    let (mut next, mut barriers) = (Some(0), 0);
    while let Some(start) = next {
        let firsts = (0..shape.threads).step_by(WARP);
        for (first, file) in firsts.zip(files.chunks_exact_mut(machine.kernel.registers.len())) {
            file[..SPECIAL.len()].copy_from_slice(&[
                std::array::from_fn(|lane| u64::from(first) + lane as u64),
                [shape.threads.into(); WARP],
                [block.into(); WARP],
            ]);
            let lanes = !u32::MAX.unbounded_shl(shape.threads - first);
            let stop = Warp::new(machine, file, first, barriers).run(start, lanes)?;
            if first > 0 && stop != next {
                let what = format!("thread {first} is not at the barrier of the others");
                return Err(Fault(Status::LaunchFailed, what));
            }
            next = stop;
        }
        machine.meter.settle();
        barriers += u32::from(next.is_some());
    }
    Ok(barriers)
}
