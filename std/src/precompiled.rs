//! Where the core compiles all its kernels, this crate compiles the solvers around them.
//!
//! Later crates then share these instances, instead of each test and example making its own.

use std::hint::black_box;

use nshape_core::internal::PRECOMPILED;
use nshape_core::internal::slabs::{Slab, SliceSlab};
use nshape_core::{Complex, Float, Real};

use crate::threads::Pool;
use crate::{Factors, Solver, StridedSolver};

fn solvers<T: Float>() {
    if const { PRECOMPILED } {
        black_box([
            Solver::<T>::solve_in_place as *const (),
            Solver::<T>::with_partition as *const (),
            Solver::<T>::factor as *const (),
            Factors::<T>::solve_many as *const (),
            Factors::<T>::reciprocal_condition as *const (),
            SliceSlab::<T, Pool>::reduce as *const (),
            SliceSlab::<T, Pool>::substitute as *const (),
        ]);
    }
}

/// The solver of a real matrix for complex right-hand sides.
fn mixed<R: Real>()
where
    Complex<R>: Float<Real = R>,
{
    if const { PRECOMPILED } {
        black_box(StridedSolver::<Complex<R>>::solve_raw::<R> as *const ());
    }
}

#[used]
static SOLVERS: [fn(); 6] = [
    solvers::<f32>,
    solvers::<f64>,
    solvers::<Complex<f32>>,
    solvers::<Complex<f64>>,
    mixed::<f32>,
    mixed::<f64>,
];
