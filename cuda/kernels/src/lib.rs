//! The kernels of nshape-cuda. `cuda/regenerate` compiles them to the committed PTX.
//!
//! | kernel | work |
//! |---|---|
//! | `reduce` | RD, JD, RU and JU: a `Block` for each tile |
//! | `substitute` | RS on the last level; SS; the residual: a `SlabReport` for each tile |
//! | `plain_reduce`, `plain_substitute` | the same as the paper ran them, without shared memory |
//! | `merge` | the reports of a level into those of the next |
//! | `window` | a whole solve in one pass, where fill-in dies: a `WindowReport` for each tile |
//! | `judge` | those into a report for each system; the verdict on a step |
//! | `observe`, `overlap`, `bins` | sums over a state |
//!
//! No kernel uses an atomic, and every sum has a fixed order.
#![no_std]
#![feature(abi_ptx, asm_experimental_arch, core_intrinsics, link_llvm_intrinsics, stdarch_nvptx)]
#![allow(internal_features)]

mod fused;
mod group;
#[allow(dead_code, reason = "only the host makes these values")]
#[path = "../../src/job.rs"]
mod job;
mod level;
mod machine;
mod memory;
mod parcel;
mod place;
mod source;
mod sums;
mod sweep;
mod tile;
mod window;

use nshape_core::Complex;

use job::{Argument, Bins, Job, Sum};
use tile::{Direct, Staged, staged};

macro_rules! kernel {
    ($name:ident($argument:ty, $($array:ident)*) = $body:expr) => {
        /// # Safety
        /// The arrays must be those of the argument and cover what it describes, each aligned to the
        /// size of its elements. The launch must have the shared memory that the host's level asks for.
        #[unsafe(no_mangle)]
        pub unsafe extern "ptx-kernel" fn $name(mut argument: $argument, $($array: *const u8),*) {
            let (arrays, mut count): ([_; job::ARRAYS], _) = ([$($array),*], 0);
            argument.replace_arrays(&mut |_| {
                count += 1;
                arrays[count - 1]
            });
            // SAFETY: this is the kernel's own contract.
            unsafe { $body(&argument) }
        }
    };
}

macro_rules! kernels {
    ($($name:ident($argument:ty) = $body:expr;)*) => {
        $(kernel!($name($argument, a b c d e f g h i j k l m) = $body);)*
    };
}

macro_rules! solver {
    ($type:ty: $reduce:ident $substitute:ident $plain_reduce:ident $plain_substitute:ident
        $merge:ident $window:ident $judge:ident) => {
        kernels! {
            $reduce(Job<$type>) = |job| level::reduce::<_, Staged<_>>(&staged(job));
            $substitute(Job<$type>) = |job| level::substitute::<_, Staged<_>>(&staged(job));
            $plain_reduce(Job<$type>) = level::reduce::<_, Direct<_>>;
            $plain_substitute(Job<$type>) = level::substitute::<_, Direct<_>>;
            $merge(Job<$type>) = level::merge;
            $window(Job<$type>) = |job| window::solve(&staged(job));
            $judge(Job<$type>) = window::judge;
        }
    };
}

solver!(f32: reduce_s substitute_s plain_reduce_s plain_substitute_s merge_s window_s judge_s);
solver!(f64: reduce_d substitute_d plain_reduce_d plain_substitute_d merge_d window_d judge_d);
solver!(Complex<f32>: reduce_c substitute_c plain_reduce_c plain_substitute_c merge_c window_c judge_c);
solver!(Complex<f64>: reduce_z substitute_z plain_reduce_z plain_substitute_z merge_z window_z judge_z);

kernels! {
    observe_c(Sum<f32>) = sums::observe;
    observe_z(Sum<f64>) = sums::observe;
    overlap_c(Sum<f32>) = sums::overlap;
    overlap_z(Sum<f64>) = sums::overlap;
    bins_c(Bins<f32>) = sums::bins;
    bins_z(Bins<f64>) = sums::bins;
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    core::intrinsics::abort()
}
