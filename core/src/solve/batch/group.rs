//! The systems of a batch that share a kernel, and the verdict on each lane.

use core::ops::Range;

use num_traits::Zero;

use crate::check::{Norms, Promise};
use crate::number::{Float, Lanes, MAX_LANES, RealOf, Simd, not_a_number};
use crate::system::{Equations, Layout, Matrices, Storage, System};

/// The systems that one call of a kernel solves.
pub(crate) struct Group<'a, T> {
    pub simd: Simd,
    pub promise: Promise,
    pub layout: Layout,
    pub matrices: Matrices<'a, T>,
    pub rhs: &'a [T],
    pub systems: Range<usize>,
    pub buffer: &'a mut [T],
}

impl<T: Float> Group<'_, T> {
    /// The lower, diagonal and upper entry of row `i`, if all systems share them.
    #[inline(always)]
    pub fn shared_row(&self, i: usize) -> Option<[T; 3]> {
        let Storage::Shared { matrix, conjugated } = self.matrices.0 else { return None };
        let row = System { conjugated, ..System::homogeneous(matrix) }.row(i);
        Some([row.lower, row.diag, row.upper])
    }
}

/// Whether every lane's norms prove the promise. Each other lane is given NaN to `mark` it with.
#[inline(always)]
pub(super) fn judge_lanes<P: Lanes>(
    norms: Norms<P::Reals>,
    rows: usize,
    promise: Promise,
    mut mark: impl FnMut(usize, P::Item),
) -> bool {
    let mut lanes = [[RealOf::<P>::zero(); MAX_LANES]; 5];
    let packs = [norms.residual, norms.backward, norms.solution, norms.matrix, norms.cancellation];
    for (items, pack) in lanes.iter_mut().zip(packs) {
        pack.to_items(items);
    }
    let mut all = true;
    let [residual, backward, solution, matrix, cancellation] = lanes;
    for lane in 0..P::COUNT {
        let norms = Norms {
            residual: residual[lane],
            backward: backward[lane],
            solution: solution[lane],
            matrix: matrix[lane],
            cancellation: cancellation[lane],
            bounded: norms.bounded,
        };
        if !norms.prove::<P::Item>(rows, promise) {
            mark(lane, not_a_number());
            all = false;
        }
    }
    all
}
