//! The systems of a batch that share a kernel, and the verdict on each lane.

use core::ops::Range;

use num_traits::Zero;

use crate::check::Norms;
use crate::number::{Float, Lanes, MAX_LANES, RealOf, Simd, not_a_number};
use crate::system::{Conjugated, Equations, Layout, Matrices, Storage, System};

/// The systems that one call of a kernel solves.
pub(crate) struct Group<'a, T> {
    pub simd: Simd,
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
        let row = Conjugated { system: System::homogeneous(matrix), conjugated }.row(i);
        Some([row.lower, row.diag, row.upper])
    }
}

/// Whether every lane's norms prove the promise. Each other lane is given NaN to `mark` it with.
#[inline(always)]
pub(super) fn judge_lanes<P: Lanes>(
    norms: Norms<P::Reals>,
    rows: usize,
    mut mark: impl FnMut(usize, P::Item),
) -> bool {
    let mut lanes = [[RealOf::<P>::zero(); MAX_LANES]; 4];
    for (items, pack) in
        lanes.iter_mut().zip([norms.residual, norms.solution, norms.matrix, norms.cancellation])
    {
        pack.to_items(items);
    }
    let mut all = true;
    let [residual, solution, matrix, cancellation] = lanes;
    for lane in 0..P::COUNT {
        let norms = Norms {
            residual: residual[lane],
            solution: solution[lane],
            matrix: matrix[lane],
            cancellation: cancellation[lane],
            bounded: norms.bounded,
        };
        if !norms.prove::<P::Item>(rows) {
            mark(lane, not_a_number());
            all = false;
        }
    }
    all
}
