//! What the parts of a run tell each other.

use super::shape::Shape;
use crate::number::{Float, Format, MAX_LANES, Simd};
use crate::quantum::hamiltonian::Hamiltonian;
use crate::quantum::operator::Constants;

/// What all tiles and steps of a run share.
pub(crate) struct Common<'a, T: Float> {
    pub hamiltonian: Hamiltonian<'a, T::Real>,
    pub constants: Constants<T, T::Real>,
    pub shape: Shape<T::Real>,
    pub simd: Simd,
}

impl<T: Float> Common<'_, T> {
    /// The size of the factor of v in the new state: 2/(τκ), or 144τκ.
    #[inline(always)]
    pub fn gain(&self) -> T::Real {
        self.constants.hopping * T::Real::of(if self.shape.is_numerov { 12.0 } else { 2.0 })
    }
}

/// What a drive changes.
pub(crate) struct Step<T: Float> {
    pub field: T::Real,
    /// e^(iA·spacing).
    pub phase: T,
}

/// An end row after reduction: v = `value` + phase·`coupling`·(the v beyond it).
#[derive(Clone, Copy)]
pub struct Edge<E> {
    pub(super) value: E,
    pub(super) coupling: E,
}

impl<T: Float> Edge<T> {
    /// The edge beyond which v is zero.
    pub(super) fn wall() -> Self {
        Self { value: T::zero(), coupling: T::zero() }
    }
}

/// A number for each block, with room for one from a neighbouring tile.
pub(super) type PerBlock<T> = [T; MAX_LANES + 1];

/// The edges at the start and at the end of each block.
pub(super) type Edges<T> = [Edge<PerBlock<T>>; 2];
