//! What the downward sweep leaves for the upward one.

use crate::number::Lanes;

/// The rows from one look at the fill-in to the next, and the fewest that a lane of a tile has.
pub(crate) const STRIP: usize = 8;

/// A unit row in memory, but for its fill-in.
pub(crate) type Unit<P> = [<P as Lanes>::Slot; 2];
pub(crate) const RHS: usize = 0;
pub(crate) const UPPER: usize = 1;

/// The slots that a unit row takes, with its fill-in.
pub(crate) const UNIT_SLOTS: usize = 3;

/// The unit rows of a block. Fill-in lies apart, since most rows have none.
pub(crate) struct Units<'a, P: Lanes> {
    pub rows: &'a mut [Unit<P>],
    pub fills: &'a mut [P::Slot],
}

impl<'a, P: Lanes> Units<'a, P> {
    /// Takes `len` rows from the start of `items`.
    #[inline(always)]
    pub fn new(items: &'a mut [P::Item], len: usize) -> Self {
        let (rows, fills) = P::slots_mut(items).split_at_mut(2 * len);
        Self { rows: &mut rows.as_chunks_mut().0[..len], fills: &mut fills[..len] }
    }
}

/// What the upward sweep needs to know of the downward one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shape {
    /// The rows that have fill-in in some lane. The joint line counts as the last of them.
    pub filled: usize,
    /// Whether [growth](crate::check::growth) is low enough to leave the other rows unmeasured.
    pub bounded: bool,
}
