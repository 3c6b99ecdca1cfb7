//! The kernels of nshape-cuda. `cuda/regenerate` compiles them to the committed PTX.
//!
//! | kernel | work |
//! |---|---|
//! | `reduce` | RD, JD, RU and JU: a `Block` for each tile |
//! | `substitute` | RS on the last level; SS; the residual: a `SlabReport` for each tile |
//! | `plain_reduce`, `plain_substitute` | the same as the paper ran them, without shared memory |
//! | `merge` | the reports of a level into those of the next |
//! | `observe`, `overlap` | sums over a state |
//!
//! No kernel uses an atomic, and every sum has a fixed order.
#![no_std]
#![feature(abi_ptx, asm_experimental_arch, core_intrinsics, stdarch_nvptx)]
#![allow(internal_features)]

mod fused;
mod group;
#[allow(dead_code, reason = "only the host makes these values")]
#[path = "../../src/job.rs"]
mod job;
mod level;
mod machine;
mod source;
mod sums;
mod sweep;
mod tile;

use nshape_core::Complex;

use job::{Job, Sum};
use tile::{Direct, Staged};

macro_rules! kernels {
    ($($name:ident($argument:ty) = $body:expr;)*) => {$(
        /// # Safety
        /// The pointers must cover what the argument describes, each aligned to the size of its
        /// elements, and the launch must have the shared memory that the host's level asks for.
        #[unsafe(no_mangle)]
        pub unsafe extern "ptx-kernel" fn $name(argument: $argument) {
            // SAFETY: this is the kernel's own contract.
            unsafe { $body(&argument) }
        }
    )*};
}

macro_rules! solver {
    ($type:ty: $reduce:ident $substitute:ident $plain_reduce:ident $plain_substitute:ident $merge:ident) => {
        kernels! {
            $reduce(Job<$type>) = level::reduce::<_, Staged<_>>;
            $substitute(Job<$type>) = level::substitute::<_, Staged<_>>;
            $plain_reduce(Job<$type>) = level::reduce::<_, Direct<_>>;
            $plain_substitute(Job<$type>) = level::substitute::<_, Direct<_>>;
            $merge(Job<$type>) = level::merge;
        }
    };
}

solver!(f32: reduce_s substitute_s plain_reduce_s plain_substitute_s merge_s);
solver!(f64: reduce_d substitute_d plain_reduce_d plain_substitute_d merge_d);
solver!(Complex<f32>: reduce_c substitute_c plain_reduce_c plain_substitute_c merge_c);
solver!(Complex<f64>: reduce_z substitute_z plain_reduce_z plain_substitute_z merge_z);

kernels! {
    observe_c(Sum<f32>) = sums::observe;
    observe_z(Sum<f64>) = sums::observe;
    overlap_c(Sum<f32>) = sums::overlap;
    overlap_z(Sum<f64>) = sums::overlap;
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    core::intrinsics::abort()
}
