//! Slabs: whatever holds consecutive rows of a larger system, such as a rank, a device or a part
//! of a file.
//!
//! A slab's last row is its joint line. It [reduces](Slab::reduce) to a [`Block`] of eight numbers,
//! and [substitutes](Slab::substitute) once it is told two. A row of slabs is a slab again:
//! [`Block::then`] and [`SlabReport::then`] combine neighbours. A holder without rows is left out.

pub(crate) mod again;
pub(crate) mod batch;
pub(crate) mod host;
pub(crate) mod rows;

use crate::check::{NORMS_LEN, Norms, OpenRow};
use crate::method::{Block, join_all};
use crate::number::Float;
use crate::sweep::serial;
use crate::system::{Row, System, Tridiagonal};

/// Something that holds one or more consecutive rows of a system, and their part of its solution.
pub trait Slab<T: Float> {
    /// Why it could not be reached. A numerical failure shows in the [`SlabReport`] instead.
    type Error;

    /// RD, RU, JU and JD.
    fn reduce(&mut self) -> Result<Block<T>, Self::Error>;

    /// SS, given the unknown before its first row and that of its last row.
    fn substitute(&mut self, supports: [T; 2]) -> Result<SlabReport<T>, Self::Error>;
}

/// The elements of scratch that [`find_supports`] needs for each block.
pub const SUPPORT_SCRATCH: usize = 7;

/// RS for a whole system with a `block` for each of the `supports`: sets the value of each joint.
///
/// Returns norms that hold the bound on cancellation, to be merged with [`SlabReport::close`].
pub fn find_supports<T: Float>(
    block: impl Fn(usize) -> Block<T>,
    cyclic: bool,
    supports: &mut [T],
    mut scratch: &mut [T],
) -> Norms<T::Real> {
    if supports.is_empty() {
        return Norms::empty();
    }
    let mut columns = Row::from_array([supports.len(); 4])
        .map(|len| scratch.split_off_mut(..len).expect("enough scratch"));
    let in_joints = join_all(block, cyclic, &mut columns);
    let Row { lower, diag, upper, rhs } = columns;
    let system = System::new(Tridiagonal::with_corners(lower, diag, upper, cyclic), rhs);
    Norms::of_pivots(in_joints * serial::solve(&system, supports, scratch).cancellation)
}

/// What a slab measured while it substituted.
#[derive(Clone, Copy, Debug)]
pub struct SlabReport<T: Float> {
    /// Covers all its unknowns, and the residual of all rows but the last.
    pub norms: Norms<T::Real>,
    /// Its first unknown.
    pub first: T,
    /// Its last row.
    pub last: OpenRow<T>,
}

/// The numbers in a [`SlabReport`].
pub const REPORT_LEN: usize = NORMS_LEN + 4;

impl<T: Float> SlabReport<T> {
    /// This slab and the next as one.
    pub fn then(&self, next: &Self) -> Self {
        Self { norms: self.with_after(next.first).merged(next.norms), first: self.first, ..*next }
    }

    /// The norms of a whole system.
    pub fn close(&self, cyclic: bool) -> Norms<T::Real> {
        self.with_after(if cyclic { self.first } else { T::zero() })
    }

    /// The norms of its own rows, given the unknown `after` them.
    #[inline]
    pub fn with_after(&self, after: T) -> Norms<T::Real> {
        self.norms.merged(Norms::of_residuals(self.last.close((), after)))
    }

    /// The report as plain numbers.
    pub fn to_array(self) -> [T; REPORT_LEN] {
        let [a, b, c, d, e, f] = self.norms.to_array().map(T::from_real);
        let OpenRow { residual, terms, upper } = self.last;
        [a, b, c, d, e, f, self.first, residual, T::from_real(terms), upper]
    }

    /// The reverse of [`to_array`](Self::to_array).
    pub fn from_array(&[ref norms @ .., first, residual, terms, upper]: &[T; REPORT_LEN]) -> Self {
        let norms = Norms::from_array(core::array::from_fn(|i| norms[i].parts().0));
        Self { norms, first, last: OpenRow { residual, terms: terms.parts().0, upper } }
    }
}
