//! A value for each radius, in lane order.
//!
//! The first rows are the *head*, and stay in their order: the corner and the graded rows make their
//! coefficients differ. The rest is the *body*, with a block in each lane.

use std::marker::PhantomData;
use std::ops::Range;

use nshape::Float;
use nshape_core::internal::lanes::Lanes;

use super::C64;
use crate::error::{Result, zeros};

/// The most lanes of a pack of `f64`.
pub const LANES: usize = 8;

/// A body starts on a cache line.
const LINE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub lanes: usize,
    pub head: usize,
    /// The rows of a block.
    pub block: usize,
}

impl Layout {
    /// The head is a few rows longer than `least_head`, so that the blocks are of one length.
    pub fn new(rows: usize, least_head: usize, lanes: usize) -> Self {
        let block = (rows - least_head) / lanes;
        Self { lanes, head: rows - lanes * block, block }
    }

    pub fn rows(self) -> usize {
        self.head + self.lanes * self.block
    }
}

/// Real or complex values. A pack of complex ones has its real parts before its imaginary parts.
pub struct Column<T> {
    pub layout: Layout,
    /// From `start` on, the body and then the head.
    reals: Vec<f64>,
    start: usize,
    item: PhantomData<T>,
}

impl<T: Float<Real = f64>> Column<T> {
    const PARTS: usize = size_of::<T>() / size_of::<f64>();

    pub fn zeros(layout: Layout) -> Result<Self> {
        let reals = zeros(Self::PARTS * layout.rows() + LINE / size_of::<f64>())?;
        let start = reals.as_ptr().addr().wrapping_neg() % LINE / size_of::<f64>();
        Ok(Self { layout, reals, start, item: PhantomData })
    }

    /// Takes a value for each row, as far as there are any.
    pub fn new(layout: Layout, values: &mut dyn Iterator<Item = T>) -> Result<Self> {
        let mut column = Self::zeros(layout)?;
        for ([re, im], value) in column.places(0..layout.rows()).zip(values) {
            // A real value has one place, so there the second store wins.
            (column.reals[im], column.reals[re]) = (value.parts().1, value.parts().0);
        }
        Ok(column)
    }

    /// Where the two parts of some rows are.
    #[inline]
    fn places(&self, rows: Range<usize>) -> impl Iterator<Item = [usize; 2]> + use<T> {
        let (Layout { lanes, head, block }, start) = (self.layout, self.start);
        let within = rows.start.saturating_sub(head);
        let (mut lane, mut k) = (within / block, within % block);
        (rows.start..rows.end.min(self.layout.rows())).map(move |row| {
            if row < head {
                let place = start + Self::PARTS * (lanes * block + row);
                return [place, place + Self::PARTS - 1];
            }
            let place = start + Self::PARTS * lanes * k + lane;
            (lane, k) = if k + 1 == block { (lane + 1, 0) } else { (lane, k + 1) };
            [place, place + (Self::PARTS - 1) * lanes]
        })
    }

    /// The values of those of the `rows` that it has.
    #[inline]
    pub fn values(&self, rows: Range<usize>) -> impl Iterator<Item = T> {
        self.places(rows).map(|[re, im]| T::from_parts(self.reals[re], self.reals[im]))
    }

    /// The head and the body.
    #[inline(always)]
    pub fn parts<P: Lanes<Item = T>>(&self) -> (&[T], &[P::Slot]) {
        let reals = &self.reals[self.start..][..Self::PARTS * self.layout.rows()];
        let (body, head) = bytemuck::cast_slice(reals).split_at(P::COUNT * self.layout.block);
        (head, P::slots(body))
    }

    #[inline(always)]
    pub fn parts_mut<P: Lanes<Item = T>>(&mut self) -> (&mut [T], &mut [P::Slot]) {
        let reals = &mut self.reals[self.start..][..Self::PARTS * self.layout.rows()];
        let (body, head) =
            bytemuck::cast_slice_mut(reals).split_at_mut(P::COUNT * self.layout.block);
        (head, P::slots_mut(body))
    }

    /// Σ|value|², in several sums that do not wait for each other.
    pub fn weight(&self) -> f64 {
        let reals = &self.reals[self.start..][..Self::PARTS * self.layout.rows()];
        let ((groups, rest), mut sums) = (reals.as_chunks::<LANES>(), [0.0; LANES]);
        for group in groups {
            (0..LANES).for_each(|k| sums[k] += group[k] * group[k]);
        }
        sums.into_iter().chain(rest.iter().map(|it| it * it)).sum()
    }

    pub fn clear(&mut self) {
        self.reals.fill(0.0);
    }
}

#[inline(always)]
pub fn items<P: Lanes<Item = C64>>(pack: P) -> [C64; LANES] {
    let mut items = [C64::ZERO; LANES];
    pack.to_items(&mut items);
    items
}

/// sum + factor·term, for a real factor.
#[inline(always)]
pub fn plus_scaled<P: Lanes>(sum: P, factor: P::Reals, term: P) -> P {
    use nshape_core::internal::rows::Element;
    let (sum, term) = (sum.reals(), term.reals());
    P::from_reals(sum.0.plus_product(factor, term.0), sum.1.plus_product(factor, term.1))
}

/// The support value of each block in a recurrence yᵢ = fᵢ + gᵢ·yᵢ₋₁, which runs `OUTWARDS` or inwards.
///
/// `ends` is the last y of each block if it starts from zero, and `decays` the product of its g. The
/// reduced system is bidiagonal, and begins with the y that is `entering` the body.
#[inline(always)]
pub fn supports<P: Lanes<Item = C64>, const OUTWARDS: bool>(
    token: P::Token,
    ends: P,
    decays: Option<&[C64; LANES]>,
    mut entering: C64,
) -> P {
    let mut values = items(ends);
    for k in 0..P::COUNT {
        let lane = if OUTWARDS { k } else { P::COUNT - 1 - k };
        let end = values[lane];
        values[lane] = entering;
        entering = if let Some(decays) = decays { end + decays[lane] * entering } else { end };
    }
    P::from_items(token, &values)
}
