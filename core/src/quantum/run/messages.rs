//! What the parts of a run tell each other.

use super::shape::Shape;
use crate::check::Norms;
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
    /// The v where that beyond is zero.
    pub value: E,
    /// The first entry of the inverse of the rows inside.
    pub coupling: E,
}

impl<T: Float> Edge<T> {
    /// The edge beyond which v is zero.
    pub fn wall() -> Self {
        Self { value: T::zero(), coupling: T::zero() }
    }
}

/// The other holders of a grid. Each makes the same calls, except that only those with neighbours trade.
pub trait Others<T: Float> {
    /// The least of all holders' numbers.
    fn least(&self, own: usize) -> usize;

    /// Merges each of the `norms` with its like of all holders, to the same bits on each.
    fn merge(&self, norms: &mut [Norms<T::Real>]);

    /// Gives the first and the last edge to the neighbours, works `meanwhile`, and returns theirs.
    fn trade(&self, own: [Edge<T>; 2], meanwhile: &mut dyn FnMut()) -> [Edge<T>; 2];
}

/// A number for each block, with room for one from a neighbouring tile.
pub(super) type PerBlock<T> = [T; MAX_LANES + 1];

/// The edges at the start and at the end of each block.
pub(super) type Edges<T> = [Edge<PerBlock<T>>; 2];
