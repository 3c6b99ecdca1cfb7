//! The list of kernels, and those of them that this crate compiles in place of its users.
//!
//! Kernels are generic, so a release build compiles only those that a program uses. Where this crate
//! is optimised in a debug build, the crates that use it may not be, and there may be many of them.
//! So it is done here, once: the compiler lets later crates share an `#[inline(never)]` instance.
//! Those of `slab::batch::kernels`, which only ranks use, are left to their users in any build.

#[cfg(precompiled)]
use num_complex::Complex;

use crate::batch::{self, panel::Panel};
use crate::number::float::Float;
use crate::pivoting::tile;
use crate::quantum::moments::Gauged;
use crate::quantum::run::{order, pivots, sweeps};
use crate::quantum::source::{self, Numerov, Phased, Plain};
use crate::solve::candidate::InMemory;
use crate::sweep::{factored, loaded, measure, pages};

macro_rules! keep {
    ($($function:expr),* $(,)?) => { core::hint::black_box([$($function as *const ()),*]); };
}

/// Nearly every program solves in `f64`, and so needs this. Compiling it here in any build spares each
/// of their rebuilds, and the linker drops it from the others.
#[inline(never)]
pub fn escalation_in_f64() {
    escalation::<f64>();
}

fn escalation<T: Float>() {
    keep!(InMemory::<T>::conclude, measure::kernel::<T>);
    keep!(tile::reduce_kernel::<T>, tile::substitute_kernel::<T>);
}

#[cfg_attr(not(precompiled), expect(dead_code))]
fn kernels<T: Float>() {
    escalation::<T>();
    keep!(loaded::down_kernel::<T>, loaded::up_kernel::<T>);
    keep!(factored::down_kernel::<T>, factored::up_kernel::<T>, pages::store_kernel::<T>);

    keep!(Panel::<T, T>::solve, batch::shared::factor::<T>, Gauged::<T::Real>::kernel);
    keep!(source::down_kernel::<T, Plain>, source::up_kernel::<T, Phased>);
    keep!(source::down_kernel::<T, Numerov>, source::up_kernel::<T, Numerov>);
    if const { T::COMPLEX } {
        keep!(source::down_kernel::<T, Phased>, order::enter_kernel::<T>, order::leave_kernel::<T>);
        keep!(pivots::pivots_kernel::<T, false>, pivots::pivots_kernel::<T, true>);
        keep!(sweeps::edges_kernel::<T, false>, sweeps::edges_kernel::<T, true>);
        keep!(sweeps::step_kernel::<T, false>, sweeps::step_kernel::<T, true>);
    }
}

/// The kernels of a real matrix for complex right-hand sides.
#[cfg(precompiled)]
fn mixed() {
    keep!(Panel::<f32, Complex<f32>>::solve, Panel::<f64, Complex<f64>>::solve);
}

#[cfg(precompiled)]
#[used]
static KERNELS: [fn(); 5] =
    [kernels::<f32>, kernels::<f64>, kernels::<Complex<f32>>, kernels::<Complex<f64>>, mixed];
