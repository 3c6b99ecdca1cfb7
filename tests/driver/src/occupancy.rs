//! The share of a multiprocessor's threads that the thread blocks of one launch can fill.

use crate::ptx::Shape;

/// The limits of a multiprocessor. Each has 64 Ki registers, in four equal parts.
pub struct Multiprocessor {
    warps: usize,
    thread_blocks: usize,
    shared_bytes: usize,
    /// The shared memory that the driver adds for each thread block, and what their sum is rounded to.
    reserved: usize,
    unit: usize,
}

pub const SM_75: Multiprocessor =
    Multiprocessor { warps: 32, thread_blocks: 16, shared_bytes: 64 << 10, reserved: 0, unit: 256 };
pub const SM_80: Multiprocessor = Multiprocessor {
    warps: 64,
    thread_blocks: 32,
    shared_bytes: 164 << 10,
    reserved: 1024,
    unit: 128,
};

impl Multiprocessor {
    /// In percent, rounded down, if a thread has that many `registers`.
    pub fn occupancy(&self, shape: Shape, registers: u32) -> u64 {
        let warps = shape.threads.div_ceil(32) as usize;
        let by_registers = 4 * ((16 << 10) / (32 * registers.next_multiple_of(8) as usize));
        let shared = (shape.shared_bytes + self.reserved).next_multiple_of(self.unit);
        let thread_blocks = (self.warps.min(by_registers) / warps)
            .min(self.thread_blocks)
            .min(self.shared_bytes / shared.max(1));
        (100 * thread_blocks * warps / self.warps) as u64
    }
}
