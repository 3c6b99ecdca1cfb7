//! Kernels that other crates write.

use super::{Float, Lanes, Simd, on_lanes, pack};

/// Work that is written once, for any pack of `T`.
pub trait Kernel<T: Float> {
    /// What it gives.
    type Output;

    /// It, and all that it calls, must be `#[inline(always)]`.
    fn run<P: Lanes<Item = T>>(self, token: P::Token) -> Self::Output;
}

/// The lanes of the packs that [`run_kernel`] uses with that `limit`.
pub fn lane_count<T: Float>(limit: Simd) -> usize {
    if limit.has_lanes() { T::LANES } else { 1 }
}

/// Runs a kernel on the widest instruction set up to `limit`, or on single numbers if none has lanes.
#[inline(never)]
pub fn run_kernel<T: Float, K: Kernel<T>>(limit: Simd, kernel: K) -> K::Output {
    if limit.has_lanes() {
        on_lanes!(limit, token => kernel.run::<pack!(T)>(token))
    } else {
        kernel.run::<T>(())
    }
}
