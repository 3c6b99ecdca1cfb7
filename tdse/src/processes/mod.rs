//! The processes that share a job: this one alone, or MPI ranks. Rank 0 is the root.

#[cfg(feature = "mpi")]
mod ranks;

use std::fmt;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crc32fast::Hasher;
use nshape::{Complex, Hamiltonian, Propagator, Window};

#[cfg(feature = "mpi")]
pub use self::ranks::MpiRanks;
use crate::error::{Error, ErrorKind, Result};
use crate::slab::stepper::Stepper;

/// The probability per unit of energy, from this process's slab of a state and an energy.
type WindowFn<'a> = Box<dyn FnMut(&[Complex<f64>], f64) -> Result<f64> + 'a>;

/// Writes bytes.
pub type Writer<'a> = dyn FnMut(&mut dyn Write) -> io::Result<()> + 'a;

/// An error that can be sent to other ranks.
#[expect(missing_docs)]
pub trait Message: Sized {
    fn to_bytes(&self) -> Vec<u8>;
    fn from_bytes(bytes: &[u8]) -> Option<Self>;
    fn from_text(text: String) -> Self;
}

/// What the processes do together. From `on_this_machine` on, all must make the same calls.
///
/// The bodies here are those of a single process. A Hamiltonian or a state is that of its slab.
#[expect(missing_docs)]
pub trait Processes: Send + Sync {
    fn is_mpi(&self) -> bool {
        false
    }

    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    /// How many of the processes share this machine's memory.
    fn on_this_machine(&self) -> usize {
        1
    }

    /// This one's number among those.
    fn place_on_machine(&self) -> usize {
        0
    }

    #[cfg(feature = "mpi")]
    fn communicator(&self) -> Option<&nshape::mpi::rsmpi::topology::SimpleCommunicator> {
        None
    }

    /// The lowest rank that raises its `flag`.
    fn first_with(&self, flag: bool) -> Option<usize> {
        flag.then_some(0)
    }

    /// Replaces the bytes by those of one rank.
    fn broadcast(&self, _from: usize, _bytes: &mut Vec<u8>) {}

    /// Folds each of the processes' numbers with its like, in rank order.
    fn reduce(&self, own: Vec<f64>, _fold: fn(f64, f64) -> f64) -> Vec<f64> {
        own
    }

    /// Writes each rank's `part` to the root's `out`, in order and a little at a time.
    fn gather(&self, part: &mut Writer<'_>, out: &mut dyn Write) -> io::Result<()> {
        part(out)
    }

    fn levels(&self, own: Hamiltonian<'_, f64>, count: usize) -> Result<Vec<f64>> {
        Ok(nshape::levels(own, count)?)
    }

    fn bound_state(&self, own: Hamiltonian<'_, f64>, level: usize) -> Result<Vec<f64>> {
        Ok(nshape::bound_state(own, level)?)
    }

    fn stepper<'a>(
        &self,
        own: Hamiltonian<'a, f64>,
        state: Vec<Complex<f64>>,
        step: f64,
    ) -> Result<Box<dyn Stepper + 'a>> {
        Ok(Box::new(Propagator::new(own, state, step)?))
    }

    fn window<'a>(&self, own: Hamiltonian<'a, f64>, half_width: f64) -> Result<WindowFn<'a>> {
        let mut window = Window::new(own, half_width)?;
        Ok(Box::new(move |state, energy| Ok(window.density(state, energy)?)))
    }
}

/// This process alone.
#[inline(never)]
pub fn single() -> Arc<dyn Processes> {
    // Private, so that the propagator's generic code is compiled in this crate alone.
    struct Single;
    impl Processes for Single {}
    Arc::new(Single)
}

impl fmt::Debug for dyn Processes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rank {} of {}", self.rank(), self.size())
    }
}

impl dyn Processes + '_ {
    /// This process's even part of `total` rows.
    pub fn slab(&self, total: usize) -> Range<usize> {
        let cut = |rank: usize| (total as u128 * rank as u128 / self.size() as u128) as usize;
        cut(self.rank())..cut(self.rank() + 1)
    }

    /// Gives every process the error of the first that has one.
    pub fn agree<T, E: Message>(&self, own: Result<T, E>) -> Result<T, E> {
        let Some(from) = self.first_with(own.is_err()) else { return own };
        let mut bytes = own.err().map_or(Vec::new(), |error| error.to_bytes());
        self.broadcast(from, &mut bytes);
        Err(E::from_bytes(&bytes).unwrap_or_else(|| {
            E::from_text(format!(
                "rank {from} failed, and its message cannot be read; run one build on all ranks"
            ))
        }))
    }

    /// [Agrees](Self::agree) on what each process has `read` from the file at `path`, and refuses the
    /// file unless all `describe` it alike. One name may lead to another file on each machine.
    pub fn agree_on_file<T, E: Message + From<Error> + fmt::Display>(
        &self,
        path: &Path,
        read: Result<T, E>,
        describe: impl FnOnce(&T) -> String,
    ) -> Result<T, E> {
        const ADVICE: &str = "give every rank the same file, as on a shared file system";
        let own = read.as_ref().map_or(String::new(), describe);
        let mut roots = own.clone().into_bytes();
        self.broadcast(0, &mut roots);
        let (roots, rank) = (String::from_utf8_lossy(&roots), self.rank());
        // If the root has failed, its error comes first.
        self.agree(match read {
            _ if own == roots => read,
            Ok(_) => {
                let message =
                    format!("rank 0 reads {roots}, but rank {rank} reads {own}; {ADVICE}");
                Err(Error::new(ErrorKind::Input, message).in_file(path).into())
            }
            Err(error) => {
                Err(E::from_text(format!("{error}, on rank {rank} but not on rank 0; {ADVICE}")))
            }
        })
    }

    /// Does `work` in the root, whose error becomes that of all.
    pub fn on_root<T, E: Message>(
        &self,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        self.agree((self.rank() == 0).then(work).transpose())
    }

    /// Does `work` in the root, with a writer that it may call once for the `part` of each rank.
    pub fn gather_on_root<T, E: Message>(
        &self,
        part: &mut Writer<'_>,
        work: impl FnOnce(&mut Writer<'_>) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        let mut gathered = false;
        let mut parts = |out: &mut dyn Write| {
            gathered = true;
            self.gather(part, out)
        };
        let outcome = (self.rank() == 0).then(|| work(&mut parts)).transpose();
        // The other ranks send their parts even if the root has nowhere to put them.
        if !gathered && self.size() > 1 {
            drop(self.gather(part, &mut io::sink()));
        }
        self.agree(outcome)
    }

    pub(crate) fn sum(&self, own: Vec<f64>) -> Vec<f64> {
        self.reduce(own, |sum, part| sum + part)
    }

    /// The checksum of all parts, from that of each process's `own`, which has `len` bytes.
    pub fn checksum(&self, own: Hasher, len: u64) -> Hasher {
        let (own, mut all) = ([own.finalize().into(), len].map(u64::to_le_bytes), Vec::new());
        let gathered = self.gather(&mut |out| out.write_all(own.as_flattened()), &mut all);
        gathered.expect("memory takes any write");
        self.broadcast(0, &mut all);
        let mut whole = Hasher::new();
        for part in all.as_chunks().0.as_chunks().0 {
            let [checksum, len] = part.map(u64::from_le_bytes);
            whole.combine(&Hasher::new_with_initial_len(checksum as u32, len));
        }
        whole
    }
}
