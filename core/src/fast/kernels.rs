//! The entry points of the vectorised code, compiled once for each float type and instruction set.
//!
//! They are concrete functions so that this crate compiles them, whatever the caller's profile,
//! inlining budget or number of codegen units.

use num_complex::Complex;

use super::column::Split;
use super::loaded::{self, Columns};
use super::simd::dispatch;
use super::tile::{Blocks, Down, Solved, Up};
use crate::batch::{Group, across, along};
use crate::crank_nicolson::source::{self as stepped, NUMEROV, PHASED, PLAIN, Points};
use crate::factors::recalled::{self, Recalled};
use crate::factors::record::{self, Keep};
use crate::scalar::Float;
use crate::workers::Panel;

/// Declares [`Kernels`] and implements it for the four float types.
///
/// Each function's first argument has a field `simd`. Its body is generic over the pack, and takes
/// the token before the same arguments.
macro_rules! kernels {
    ($(fn $name:ident($job:ident: $job_type:ty $(, $argument:ident: $type:ty)*) $(-> $result:ty)?
        = $module:ident::$body:ident $(<$($constant:tt),*>)?;)*) => {
        /// The compiled kernels of a [`Float`]. Unnameable outside the workspace.
        #[allow(missing_docs)]
        pub trait Kernels: Sized {
            /// The blocks in a tile.
            const LANES: usize;

            $(fn $name($job: $job_type $(, $argument: $type)*) $(-> $result)? where Self: Float;)*
        }

        macro_rules! implement {
            ($item:ty, $pack:ty, $lanes:expr) => {
                impl Kernels for $item {
                    const LANES: usize = $lanes;

                    $(#[inline(never)]
                    fn $name($job: $job_type $(, $argument: $type)*) $(-> $result)? {
                        dispatch!($job.simd, token => $module::$body::<$pack $($(, $constant)*)?>(token, $job $(, $argument)*))
                    })*
                }
            };
        }
    };
}

kernels! {
    fn system_down(job: Down<'_, Self>, columns: Columns<'_, Self>, blocks: &mut Blocks<Self>) = loaded::down;
    fn system_up(job: Up<'_, Self>, columns: Columns<'_, Self>) -> Solved<Self> = loaded::up;

    fn keep_rows(job: Keep<'_, Self>) = record::keep_rows;
    fn recalled_down(job: Down<'_, Self>, system: &Recalled<'_, Self>, rhs: Split<'_, Self>, blocks: &mut Blocks<Self>) = recalled::down;
    fn recalled_up(job: Up<'_, Self>, system: &Recalled<'_, Self>, rhs: Split<'_, Self>) -> Solved<Self> = recalled::up;

    fn batch_along(job: along::Neighbours<'_, Self>) -> bool = along::solve_neighbours;
    fn batch_across(job: Group<'_, Self>, x: &mut dyn Panel<Self>) -> bool = across::solve;

    fn plain_down(job: Down<'_, Self>, step: &Points<'_, Self>, blocks: &mut Blocks<Self>) = stepped::down<PLAIN>;
    fn phased_down(job: Down<'_, Self>, step: &Points<'_, Self>, blocks: &mut Blocks<Self>) = stepped::down<PHASED>;
    fn three_point_up(job: Up<'_, Self>, step: &Points<'_, Self>) -> Solved<Self> = stepped::up<PHASED>;
    fn numerov_down(job: Down<'_, Self>, step: &Points<'_, Self>, blocks: &mut Blocks<Self>) = stepped::down<NUMEROV>;
    fn numerov_up(job: Up<'_, Self>, step: &Points<'_, Self>) -> Solved<Self> = stepped::up<NUMEROV>;
}

#[cfg(feature = "simd")]
const _: () = {
    use super::pack::{ComplexPack, Pack, Wide};
    implement!(f32, Pack<_, f32>, f32::WIDTH);
    implement!(f64, Pack<_, f64>, f64::WIDTH);
    implement!(Complex<f32>, ComplexPack<_, f32>, f32::WIDTH);
    implement!(Complex<f64>, ComplexPack<_, f64>, f64::WIDTH);
};

#[cfg(not(feature = "simd"))]
const _: () = {
    implement!(f32, Self, 1);
    implement!(f64, Self, 1);
    implement!(Complex<f32>, Self, 1);
    implement!(Complex<f64>, Self, 1);
};
