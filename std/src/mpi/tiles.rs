//! Runs of steps on ranks.
//!
//! The whole grid is cut into tiles, and a rank steps those that start among its points. So the last of
//! them can reach into its halo, and after a run it hands those points back.

use std::ops::Range;

use nshape_core::internal::escalation::Norms;
use nshape_core::internal::grids::{Edge, Operator, Others, Runs, Shape, Survey};
use nshape_core::{Error, Float};
use nshape_mpi::Distribution;

use super::grid_slab::GridSlab;

/// How the whole grid is cut, unless no run would suit or some rank cannot take any.
pub(super) fn shape<T: Float>(
    slab: &GridSlab<T::Real>,
    absorber: Option<&[T::Real]>,
    time_step: T::Real,
    state: &[T],
) -> Result<Option<Shape<T::Real>>, Error> {
    let (distribution, mut own) = (&slab.distribution, slab.own_hamiltonian());
    if distribution.ranks().first_with(!Runs::<T>::are_possible()).is_some() {
        return Ok(None);
    }
    if let Some(absorber) = absorber {
        own = own.with_absorber(absorber)?;
    }
    let larger = |a: [T::Real; 5], b: [T::Real; 5]| {
        std::array::from_fn(|k| num_traits::Float::max(a[k], b[k]))
    };
    let greatest = distribution.ranks().combine(Survey::of(own).greatest, larger);
    let survey =
        Survey { points: distribution.total(), holders: distribution.holder_count(), greatest };
    Ok(Shape::of(&Operator::undriven(own, time_step, state)?, survey))
}

/// The tiles of all ranks.
pub(super) struct Tiles<'a, T: Float> {
    pub distribution: &'a Distribution,
    pub shape: Shape<T::Real>,
}

impl<T: Float> Tiles<'_, T> {
    /// The points of this rank's tiles. If it has none, the range still lies among those that it holds.
    pub fn points(&self) -> Range<usize> {
        let own = self.distribution.own();
        Some(self.shape.tiled(own.clone())).filter(|it| !it.is_empty()).unwrap_or(own.end..own.end)
    }

    /// Completes each rank's own points of a `state`, which starts at point `first`, after a run.
    pub fn hand_back(&self, first: usize, state: &mut [T]) {
        let borrowed = |own: Range<usize>| {
            let tiled = self.shape.tiled(own.clone());
            own.end.max(tiled.start)..tiled.end.max(own.end)
        };
        let lent = |own: Range<usize>| own.start..self.shape.tiled(own.clone()).start.min(own.end);
        let own = self.distribution.own();
        let (inside, after) = state[own.start - first..].split_at_mut(own.len());
        let room = &mut inside[..lent(own).len()];
        self.distribution.redistribute_within(self.shape.tile_len(), after, borrowed, lent, room);
    }
}

impl<T: Float> Others<T> for Tiles<'_, T> {
    fn least(&self, own: usize) -> usize {
        self.distribution.ranks().least(own)
    }

    fn merge(&self, norms: &mut [Norms<T::Real>]) {
        let mut all = Vec::from_iter(norms.iter().map(|it| it.to_array()));
        let merged = |a, b| Norms::from_array(a).merged(Norms::from_array(b)).to_array();
        self.distribution.ranks().combine_each(&mut all, merged);
        norms.iter_mut().zip(all).for_each(|(norms, all)| *norms = Norms::from_array(all));
    }

    fn trade(&self, own: [Edge<T>; 2], meanwhile: &mut dyn FnMut()) -> [Edge<T>; 2] {
        let (points, total) = (self.points(), self.distribution.total());
        let starts = [
            points.start.checked_sub(self.shape.tile_len()),
            Some(points.end).filter(|&end| end < total),
        ];
        let peers = starts.map(|start| start.map(|start| self.distribution.holder_of(start)));
        let (own, mut theirs) = (own.map(|edge| [edge.value, edge.coupling]), [[T::zero(); 2]; 2]);
        let out = peers.iter().zip(&own).filter_map(|(&peer, edge)| Some((peer?, &edge[..])));
        let back =
            peers.iter().zip(&mut theirs).filter_map(|(&peer, edge)| Some((peer?, &mut edge[..])));
        self.distribution.ranks().trade(out.collect(), back.collect(), meanwhile);
        theirs.map(|[value, coupling]| Edge { value, coupling })
    }
}
