//! The thread's place in its launch, the barrier, and shuffles.

use core::arch::nvptx;
use core::mem::transmute_copy;

use nshape_core::Real;

unsafe extern "C" {
    #[link_name = "llvm.nvvm.shfl.sync.down.i32"]
    fn shuffle_down(members: u32, value: u32, distance: u32, last: u32) -> u32;
    #[link_name = "llvm.nvvm.shfl.sync.up.i32"]
    fn shuffle_up(members: u32, value: u32, distance: u32, first: u32) -> u32;
}

/// This thread's number in its thread block.
#[inline(always)]
pub fn thread() -> u32 {
    // SAFETY: it only reads a special register.
    unsafe { nvptx::_thread_idx_x() as _ }
}

/// The threads of a thread block, which is a power of two and at least a warp.
#[inline(always)]
pub fn threads() -> u32 {
    // SAFETY: it only reads a special register.
    unsafe { nvptx::_block_dim_x() as _ }
}

/// This thread block's number in its launch.
#[inline(always)]
pub fn thread_block() -> usize {
    // SAFETY: it only reads a special register.
    unsafe { nvptx::_block_idx_x() as _ }
}

/// Waits for the other threads of the thread block.
///
/// # Safety
/// All of them must make this same call.
#[inline(always)]
pub unsafe fn barrier() {
    // SAFETY: the caller's contract.
    unsafe { nvptx::_syncthreads() }
}

/// Which way to look for another thread.
#[derive(Clone, Copy)]
pub enum Side {
    Earlier,
    Later,
}

/// The `value` of the thread at this `distance` in the warp, or this one's if there is none.
///
/// # Safety
/// All threads of the warp must make this same call.
#[inline(always)]
pub unsafe fn shuffle<R: Real>(value: R, side: Side, distance: u32) -> R {
    // SAFETY: the caller's contract. A real number is any 32 or 64 bits.
    unsafe {
        let word = |word| match side {
            Side::Earlier => shuffle_up(u32::MAX, word, distance, 0),
            Side::Later => shuffle_down(u32::MAX, word, distance, 31),
        };
        if size_of::<R>() == 4 {
            transmute_copy(&word(transmute_copy(&value)))
        } else {
            let [low, high]: [u32; 2] = transmute_copy(&value);
            transmute_copy(&[word(low), word(high)])
        }
    }
}
