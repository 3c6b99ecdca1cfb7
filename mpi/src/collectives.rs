//! The collectives that take two buffers, each with one element type for both.
//!
//! The `mpi` crate types the two apart, and MPI then writes past the narrower one. So `clippy.toml`
//! refuses those methods everywhere but here.
#![expect(clippy::disallowed_methods)]

use mpi::collective::SystemOperation;
use mpi::request::{self, WaitGuard};
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence, Root};
use nshape_core::Float;

/// Reduces each of the ranks' numbers with its like.
pub fn all_reduce<T: Equivalence + Copy>(
    communicator: &impl Communicator,
    own: &[T],
    operation: SystemOperation,
) -> Vec<T> {
    let mut reduced = own.to_vec();
    communicator.all_reduce_into(own, &mut reduced[..], operation);
    reduced
}

/// The numbers of all ranks, in rank order. Each rank must bring as many.
pub fn all_gather<T: Equivalence + Copy>(communicator: &impl Communicator, own: &[T]) -> Vec<T> {
    let mut all = own.repeat(communicator.size() as usize);
    communicator.all_gather_into(own, &mut all[..]);
    all
}

/// What this rank brings to a gather, and on the root the room for that of all ranks.
pub(crate) struct Gather<'a, T> {
    pub own: &'a [T],
    pub all: &'a mut [T],
}

/// The room for what this rank takes from a scatter, and on the root that of all ranks.
pub(crate) struct Scatter<'a, T> {
    pub own: &'a mut [T],
    pub all: &'a [T],
}

/// Starts a gather to rank 0 and a scatter from it, works `meanwhile`, and waits for both.
pub(crate) fn exchange<T: Float>(
    communicator: &impl Communicator,
    gather: Option<Gather<'_, T>>,
    scatter: Option<Scatter<'_, T>>,
    meanwhile: impl FnOnce(),
) {
    let (root, rank) = (communicator.process_at_rank(0), communicator.rank());
    request::scope(|scope| {
        let _gather = gather.map(|Gather { own, all }| {
            WaitGuard::from(match (T::bytes_of(own), rank) {
                (own, 0) => root.immediate_gather_into_root(scope, own, T::bytes_of_mut(all)),
                (own, _) => root.immediate_gather_into(scope, own),
            })
        });
        let _scatter = scatter.map(|Scatter { own, all }| {
            WaitGuard::from(match (T::bytes_of_mut(own), rank) {
                (own, 0) => root.immediate_scatter_into_root(scope, T::bytes_of(all), own),
                (own, _) => root.immediate_scatter_into(scope, own),
            })
        });
        meanwhile();
    });
}
