//! The collectives that take two buffers, each with one element type for both.
//!
//! The `mpi` crate types the two apart, and MPI then writes past the narrower one. So `clippy.toml`
//! refuses those methods everywhere but here.
#![expect(clippy::disallowed_methods)]

use mpi::collective::SystemOperation;
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence};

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
