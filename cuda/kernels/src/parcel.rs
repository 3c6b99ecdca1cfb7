//! The values that pass from thread to thread, a real number at a time.

use nshape_core::internal::escalation::Norms;
use nshape_core::internal::rows::Row;
use nshape_core::internal::slabs::{Block, SlabReport};
use nshape_core::{Float, Real};

/// At most [`MAILBOX_LEN`](crate::job::MAILBOX_LEN) real numbers.
pub trait Parcel: Copy {
    type Real: Real;

    /// Replaces each of them, always in the same order.
    fn replaced(self, with: &mut impl FnMut(Self::Real) -> Self::Real) -> Self;
}

/// [`Parcel::replaced`] for one number.
#[inline(always)]
pub fn replaced<T: Float>(number: T, with: &mut impl FnMut(T::Real) -> T::Real) -> T {
    let (re, im) = number.parts();
    T::from_parts(with(re), if T::COMPLEX { with(im) } else { im })
}

impl<T: Float, const N: usize> Parcel for [T; N] {
    type Real = T::Real;

    #[inline(always)]
    fn replaced(mut self, with: &mut impl FnMut(T::Real) -> T::Real) -> Self {
        for number in &mut self {
            *number = replaced(*number, with);
        }
        self
    }
}

impl<T: Float> Parcel for Block<T> {
    type Real = T::Real;

    #[inline(always)]
    fn replaced(self, with: &mut impl FnMut(T::Real) -> T::Real) -> Self {
        let Self { joint, top, entry } = self;
        let [diag, upper, rhs, entry] = [top.diag, top.upper, top.rhs, entry].replaced(with);
        let joint = Row::from_array(joint.to_array().replaced(with));
        Self { joint, top: Row { lower: T::zero(), diag, upper, rhs }, entry }
    }
}

/// A device measures every row, so `bounded` need not travel.
impl<R: Real> Parcel for Norms<R> {
    type Real = R;

    #[inline(always)]
    fn replaced(self, with: &mut impl FnMut(R) -> R) -> Self {
        Self {
            residual: with(self.residual),
            backward: with(self.backward),
            solution: with(self.solution),
            matrix: with(self.matrix),
            cancellation: with(self.cancellation),
            bounded: false,
        }
    }
}

impl<T: Float> Parcel for SlabReport<T> {
    type Real = T::Real;

    #[inline(always)]
    fn replaced(self, with: &mut impl FnMut(T::Real) -> T::Real) -> Self {
        let [first, residual, terms, upper] = end_of(self);
        let [first, residual, upper] = [first, residual, upper].replaced(with);
        let end = [first, residual, T::from_real(with(terms.parts().0)), upper];
        Self { norms: self.norms.replaced(with), ..report_of(end) }
    }
}

/// The numbers of a report that are not its norms.
#[inline(always)]
pub fn end_of<T: Float>(report: SlabReport<T>) -> [T; 4] {
    let [.., first, residual, terms, upper] = report.to_array();
    [first, residual, terms, upper]
}

/// The reverse of [`end_of`], with empty norms.
#[inline(always)]
pub fn report_of<T: Float>([first, residual, terms, upper]: [T; 4]) -> SlabReport<T> {
    let zero = T::zero();
    SlabReport::from_array(&[zero, zero, zero, zero, zero, zero, first, residual, terms, upper])
}
