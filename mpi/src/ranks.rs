//! The few kinds of message that ranks exchange.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use mpi::collective::SystemOperation;
use mpi::request;
use mpi::topology::{Process, SimpleCommunicator};
use mpi::traits::{Communicator, Destination, Root, Source};
use nshape_core::internal::errors::{
    PackedError, out_of_memory, pack_error, require, unpack_error,
};
use nshape_core::{Error, Float};

use crate::collectives::{Gather, all_gather, all_reduce, exchange};

/// The most bytes in one message. MPI counts them in 31 bits.
const LONGEST_MESSAGE: usize = 1 << 30;

/// The ranks of a communicator. Rank 0 is the root.
pub struct Ranks {
    /// A duplicate, whose messages cannot meet the caller's. `None` only while it is dropped.
    communicator: Option<SimpleCommunicator>,
    rank: usize,
    size: usize,
}

impl Ranks {
    /// Duplicates the communicator.
    pub fn new(communicator: &impl Communicator) -> Self {
        let (rank, size) = (communicator.rank() as usize, communicator.size() as usize);
        Self { communicator: Some(communicator.duplicate()), rank, size }
    }

    /// The duplicate.
    pub fn communicator(&self) -> &SimpleCommunicator {
        self.communicator.as_ref().expect("it is there until the drop")
    }

    /// This rank's number.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.size
    }

    fn process(&self, rank: usize) -> Process<'_> {
        self.communicator().process_at_rank(rank as i32)
    }

    /// Every rank's number, in rank order.
    pub fn all_counts(&self, own: usize) -> Vec<usize> {
        let all = all_gather(self.communicator(), &[own as u64]);
        all.into_iter().map(|count| count as usize).collect()
    }

    /// Every rank's numbers, in rank order.
    pub(crate) fn all_numbers<T: Float, const N: usize>(&self, own: [T; N]) -> Vec<[T; N]> {
        let mut all = vec![own; self.size];
        let bytes = all_gather(self.communicator(), T::bytes_of(&own));
        T::bytes_of_mut(all.as_flattened_mut()).copy_from_slice(&bytes);
        all
    }

    /// `len` zeros, if every rank can have those that it asks for.
    pub(crate) fn zeros<T: Float>(&self, len: usize) -> Result<Vec<T>, Error> {
        self.agree(bytemuck::try_zeroed_vec(len).map_err(|()| out_of_memory::<T>(len)))
    }

    /// Folds the ranks' numbers in rank order, so that the bits do not depend on the network.
    pub fn combine<T: Float, const N: usize>(
        &self,
        own: [T; N],
        fold: impl Fn([T; N], [T; N]) -> [T; N],
    ) -> [T; N] {
        let mut all = vec![own; if self.rank == 0 { self.size } else { 0 }];
        let gather = Gather { own: &own, all: all.as_flattened_mut() };
        exchange(self.communicator(), Some(gather), None, || {});
        let mut total = all.into_iter().reduce(fold).unwrap_or(own);
        self.broadcast_numbers(0, &mut total);
        total
    }

    /// The sums of the ranks' numbers.
    pub fn sum<T: Float, const N: usize>(&self, own: [T; N]) -> [T; N] {
        self.combine(own, |a, b| std::array::from_fn(|i| a[i] + b[i]))
    }

    /// Refuses finite numbers, which `name` describes, unless all ranks have the same.
    pub fn require_same<T: Float, const N: usize>(
        &self,
        own: [T; N],
        name: &'static str,
    ) -> Result<(), Error> {
        let mut roots = own;
        self.broadcast_numbers(0, &mut roots);
        require(self.first_with(roots != own).is_none(), name, "the same on all ranks")
    }

    /// The lowest rank that raises its `flag`.
    pub fn first_with(&self, flag: bool) -> Option<usize> {
        let own = if flag { self.rank } else { self.size } as u64;
        let first = all_reduce(self.communicator(), &[own], SystemOperation::min())[0];
        Some(first as usize).filter(|&first| first < self.size)
    }

    /// Replaces a few `numbers` by those of rank `from`.
    pub fn broadcast_numbers<T: Float>(&self, from: usize, numbers: &mut [T]) {
        self.process(from).broadcast_into(T::bytes_of_mut(numbers));
    }

    /// Replaces `bytes` by those of rank `from`.
    pub fn broadcast(&self, from: usize, bytes: &mut Vec<u8>) {
        let mut len = bytes.len() as u64;
        self.process(from).broadcast_into(&mut len);
        bytes.resize(len as usize, 0);
        bytes
            .chunks_mut(LONGEST_MESSAGE)
            .for_each(|chunk| self.process(from).broadcast_into(chunk));
    }

    /// Gives every rank the error of the lowest rank that has one.
    pub fn agree<V>(&self, own: Result<V, Error>) -> Result<V, Error> {
        let Some(from) = self.first_with(own.is_err()) else { return own };
        let PackedError { numbers, texts } = own.err().map(pack_error).unwrap_or_default();
        let mut numbers = numbers.map(|number| number as u64);
        self.process(from).broadcast_into(&mut numbers[..]);
        let texts = texts.map(|text| {
            let mut bytes = text.as_bytes().to_vec();
            self.broadcast(from, &mut bytes);
            interned(&String::from_utf8_lossy(&bytes))
        });
        Err(unpack_error(PackedError { numbers: numbers.map(|number| number as usize), texts }))
    }

    /// Hands numbers to one rank, which must [`receive`](Self::receive) as many.
    pub fn send<T: Float>(&self, to: usize, values: &[T]) {
        self.process(to).send(T::bytes_of(values));
    }

    /// See [`send`](Self::send).
    pub fn receive<T: Float>(&self, from: usize, values: &mut [T]) {
        self.process(from).receive_into(T::bytes_of_mut(values));
    }

    /// Sends and receives several runs of numbers at once, each with its peer.
    pub(crate) fn trade<T: Float>(&self, out: Vec<(usize, &[T])>, back: Vec<(usize, &mut [T])>) {
        request::scope(|scope| {
            let mut pending = Vec::new();
            for (from, values) in back {
                for chunk in T::bytes_of_mut(values).chunks_mut(LONGEST_MESSAGE) {
                    pending.push(self.process(from).immediate_receive_into(scope, chunk));
                }
            }
            for (to, values) in out {
                for chunk in T::bytes_of(values).chunks(LONGEST_MESSAGE) {
                    pending.push(self.process(to).immediate_send(scope, chunk));
                }
            }
            pending.into_iter().for_each(|request| request.wait_without_status());
        });
    }
}

impl Drop for Ranks {
    /// To free a communicator after the end of MPI would abort the process.
    fn drop(&mut self) {
        if mpi::environment::is_finalized() {
            std::mem::forget(self.communicator.take());
        }
    }
}

/// An error holds static texts. Each of the few that there are is kept once.
fn interned(text: &str) -> &'static str {
    static TEXTS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut texts = TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = texts.get(text).copied().unwrap_or_else(|| text.to_owned().leak());
    texts.insert(kept);
    kept
}
