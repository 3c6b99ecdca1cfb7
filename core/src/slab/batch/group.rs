//! The slabs of a batch that share a kernel.

use core::ops::Range;

use num_traits::Zero;

use crate::check::Norms;
use crate::number::{Float, Lanes, MAX_LANES, RealOf, Simd};
use crate::system::{Layout, Matrices, Panel, Storage};

/// What is done to the systems of a group.
pub(crate) trait Work<T>: Sync {
    /// For systems that go [along](super::along). `x` starts with the first of them.
    fn along(&self, group: Group<'_, T>, x: &mut [T]);

    /// For systems that go [across](super::across).
    fn across(&self, group: Group<'_, T>, x: &mut dyn Panel<T>);
}

/// The systems that one call of a kernel solves.
pub(crate) struct Group<'a, T> {
    pub simd: Simd,
    pub layout: Layout,
    pub matrices: Matrices<'a, T>,
    /// Whether the first `lower` counts, and the last `upper`.
    pub coupled: [bool; 2],
    pub rhs: &'a [T],
    pub systems: Range<usize>,
    pub buffer: &'a mut [T],
}

impl<T: Float> Group<'_, T> {
    /// The lower, diagonal and upper entry of row `i`, if all systems share them.
    #[inline(always)]
    pub fn shared_row(&self, i: usize) -> Option<[T; 3]> {
        let Storage::Shared(matrix) = self.matrices.0 else { return None };
        let row = matrix.row(i, T::zero());
        Some([row.lower, row.diag, row.upper])
    }
}

/// The norms of each lane.
#[inline(always)]
pub(crate) fn of_each_lane<P: Lanes>(norms: Norms<P::Reals>) -> impl Fn(usize) -> Norms<RealOf<P>> {
    let mut lanes = [[RealOf::<P>::zero(); MAX_LANES]; 5];
    let packs = [norms.residual, norms.backward, norms.solution, norms.matrix, norms.cancellation];
    for (items, pack) in lanes.iter_mut().zip(packs) {
        pack.to_items(items);
    }
    let ([residual, backward, solution, matrix, cancellation], bounded) = (lanes, norms.bounded);
    #[inline(always)]
    move |lane| Norms {
        residual: residual[lane],
        backward: backward[lane],
        solution: solution[lane],
        matrix: matrix[lane],
        cancellation: cancellation[lane],
        bounded,
    }
}
