//! The floating-point mode that the solvers assume, inside a program that has set another.
//!
//! The fast path may divide by zero, and its check then sends the system on to pivoting. A program built
//! with `-ffpe-trap` would die of that. One built with `-Ofast` flushes subnormal numbers, for which the
//! check's bounds do not hold.

use std::arch::asm;

/// MXCSR with no traps, no flushing, and rounding to nearest.
const DEFAULT: u32 = 0x1f80;
/// The bits that only record exceptions.
const FLAGS: u32 = 0x3f;

/// While it lives, this thread has the default mode, and so has any thread that it starts.
pub(crate) struct DefaultMode {
    callers: u32,
}

impl DefaultMode {
    /// `None` if the thread has that mode already.
    #[inline(always)]
    pub fn enter() -> Option<Self> {
        let mut callers = 0_u32;
        // SAFETY: it writes four bytes, to `callers`.
        unsafe {
            asm!("stmxcsr [{}]", in(reg) &raw mut callers, options(nostack, preserves_flags))
        };
        (callers & !FLAGS != DEFAULT).then(|| {
            set(DEFAULT);
            Self { callers }
        })
    }
}

impl Drop for DefaultMode {
    #[inline(always)]
    fn drop(&mut self) {
        set(self.callers);
    }
}

#[inline(always)]
fn set(mode: u32) {
    // SAFETY: the mode is Rust's own, or the caller's once our arithmetic is done.
    unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const mode, options(nostack)) };
}
