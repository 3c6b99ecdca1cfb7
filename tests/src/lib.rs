//! What the tests and the benchmark share: test systems, an independent judge, and LAPACK.

pub mod batch;
pub mod escalation;
pub mod field;
pub mod hard;
pub mod judge;
pub mod lapack;
#[cfg(doctest)]
mod manual;
pub mod number;
pub mod oracle;
pub mod scales;
pub mod system;
pub mod ways;

pub use batch::Batch;
pub use judge::{assert_close, assert_in_norm, assert_promise, backward_error, ratio};
pub use number::{C32, C64, Number};
pub use system::{Random, System};
pub use ways::Way;

/// Runs `work` in a new pool of `threads` threads.
pub fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("a pool").install(work)
}

/// Calls a generic function for each of the four float types.
#[macro_export]
macro_rules! for_each_float {
    ($function:ident $arguments:tt) => {{
        $function::<f32> $arguments;
        $function::<f64> $arguments;
        $function::<$crate::C32> $arguments;
        $function::<$crate::C64> $arguments;
    }};
}
