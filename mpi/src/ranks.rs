//! The few kinds of message that ranks exchange.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use mpi::collective::SystemOperation;
use mpi::request;
use mpi::topology::{Process, SimpleCommunicator};
use mpi::traits::{Communicator, Destination, Root, Source};
use nshape_core::internal::errors::{
    PackedError, out_of_memory, pack_error, require, unpack_error,
};
use nshape_core::{Error, Float};

use crate::collectives::{all_gather, all_reduce};
use crate::tree::Tree;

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

    /// Folds the ranks' `values` into those of rank 0, along a tree and in rank order, so that the bits do
    /// not depend on the network. `join` takes in the values of some ranks that follow.
    pub(crate) fn fold<T: Float, const N: usize>(
        &self,
        values: &mut [[T; N]],
        mut join: impl FnMut(&mut [[T; N]], &[[T; N]], Range<usize>),
    ) {
        let (tree, mut next) = (Tree { place: self.rank, members: self.size }, Vec::new());
        for child in tree.children() {
            next.resize(values.len(), [T::zero(); N]);
            self.receive(child, next.as_flattened_mut());
            join(values, &next, child..self.size.min(2 * child - self.rank));
        }
        tree.parent().inspect(|&parent| self.send(parent, values.as_flattened()));
    }

    /// [`combine`](Self::combine) for each of the `values`.
    pub fn combine_each<T: Float, const N: usize>(
        &self,
        values: &mut [[T; N]],
        fold: impl Fn([T; N], [T; N]) -> [T; N],
    ) {
        self.fold(values, |own, next, _| {
            own.iter_mut().zip(next).for_each(|(own, &next)| *own = fold(*own, next))
        });
        self.broadcast_numbers(0, values.as_flattened_mut());
    }

    /// Folds the ranks' numbers in rank order, and gives all the same bits.
    pub fn combine<T: Float, const N: usize>(
        &self,
        own: [T; N],
        fold: impl Fn([T; N], [T; N]) -> [T; N],
    ) -> [T; N] {
        let mut total = [own];
        self.combine_each(&mut total, fold);
        total[0]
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

    /// The least of the ranks' numbers.
    pub fn least(&self, own: usize) -> usize {
        all_reduce(self.communicator(), &[own as u64], SystemOperation::min())[0] as usize
    }

    /// The lowest rank that raises its `flag`.
    pub fn first_with(&self, flag: bool) -> Option<usize> {
        Some(self.least(if flag { self.rank } else { self.size }))
            .filter(|&first| first < self.size)
    }

    /// Whether any rank raises each of the `flags`.
    pub fn any<const N: usize>(&self, flags: [bool; N]) -> [bool; N] {
        let raised =
            all_reduce(self.communicator(), &flags.map(u8::from), SystemOperation::bitwise_or());
        std::array::from_fn(|k| raised[k] != 0)
    }

    /// Replaces `numbers` by as many of rank `from`.
    pub fn broadcast_numbers<T: Float>(&self, from: usize, numbers: &mut [T]) {
        self.broadcast_bytes(from, T::bytes_of_mut(numbers));
    }

    pub(crate) fn broadcast_bytes(&self, from: usize, bytes: &mut [u8]) {
        bytes
            .chunks_mut(LONGEST_MESSAGE)
            .for_each(|chunk| self.process(from).broadcast_into(chunk));
    }

    /// Replaces `bytes` by those of rank `from`.
    pub fn broadcast(&self, from: usize, bytes: &mut Vec<u8>) {
        let mut len = bytes.len() as u64;
        self.process(from).broadcast_into(&mut len);
        bytes.resize(len as usize, 0);
        self.broadcast_bytes(from, bytes);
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
        T::bytes_of(values).chunks(LONGEST_MESSAGE).for_each(|chunk| self.process(to).send(chunk));
    }

    /// See [`send`](Self::send).
    pub fn receive<T: Float>(&self, from: usize, values: &mut [T]) {
        for chunk in T::bytes_of_mut(values).chunks_mut(LONGEST_MESSAGE) {
            self.process(from).receive_into(chunk);
        }
    }

    /// Sends and receives several runs of numbers at once, each with its peer, and works `meanwhile`.
    pub fn trade<T: Float>(
        &self,
        out: Vec<(usize, &[T])>,
        back: Vec<(usize, &mut [T])>,
        meanwhile: &mut dyn FnMut(),
    ) {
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
            meanwhile();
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
