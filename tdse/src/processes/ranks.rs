//! The ranks of an MPI communicator.

use std::io::{self, Write};

use nshape::mpi::internal::Ranks;
use nshape::mpi::rsmpi::topology::{Process, SimpleCommunicator};
use nshape::mpi::rsmpi::traits::{Communicator, Destination, Source};
use nshape::mpi::{Propagator, Window};
use nshape::{Complex, Hamiltonian};
use send_wrapper::SendWrapper;

use super::{Processes, WindowFn, Writer};
use crate::checkpoint::staged::write_buffered;
use crate::error::Result;
use crate::slab::stepper::Stepper;

/// The wrapper keeps MPI to one thread, so that a run in one process is `Send` with any features.
pub struct MpiRanks(SendWrapper<Ranks>);

impl MpiRanks {
    /// Duplicates the communicator.
    pub fn new(communicator: &impl Communicator) -> Self {
        Self(SendWrapper::new(Ranks::new(communicator)))
    }
}

impl Processes for MpiRanks {
    fn is_mpi(&self) -> bool {
        true
    }

    fn rank(&self) -> usize {
        self.0.rank()
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    fn on_this_machine(&self) -> usize {
        self.0.communicator().split_shared(0).size() as usize
    }

    fn place_on_machine(&self) -> usize {
        self.0.communicator().split_shared(0).rank() as usize
    }

    fn communicator(&self) -> Option<&SimpleCommunicator> {
        Some(self.0.communicator())
    }

    fn first_with(&self, flag: bool) -> Option<usize> {
        self.0.first_with(flag)
    }

    fn broadcast(&self, from: usize, bytes: &mut Vec<u8>) {
        self.0.broadcast(from, bytes);
    }

    fn reduce(&self, mut own: Vec<f64>, fold: fn(f64, f64) -> f64) -> Vec<f64> {
        self.0.combine_each(own.as_chunks_mut().0, |[a], [b]| [fold(a, b)]);
        own
    }

    /// An empty message ends a rank's part. After a failed write, the rest is received and dropped.
    fn gather(&self, part: &mut Writer<'_>, out: &mut dyn Write) -> io::Result<()> {
        let process = |rank: usize| self.0.communicator().process_at_rank(rank as i32);
        if self.rank() > 0 {
            let outcome = write_buffered(ToRoot(process(0)), |out| part(out));
            process(0).send::<[u8]>(&[]);
            return outcome;
        }
        let mut outcome = part(out);
        for rank in 1..self.size() {
            while let bytes @ [_, ..] = &process(rank).receive_vec::<u8>().0[..] {
                outcome = outcome.and_then(|()| out.write_all(bytes));
            }
        }
        outcome
    }

    fn levels(&self, own: Hamiltonian<'_, f64>, count: usize) -> Result<Vec<f64>> {
        Ok(nshape::mpi::levels(self.0.communicator(), own, count)?)
    }

    fn bound_state(&self, own: Hamiltonian<'_, f64>, level: usize) -> Result<Vec<f64>> {
        Ok(nshape::mpi::bound_state(self.0.communicator(), own, level)?)
    }

    fn stepper<'a>(
        &self,
        own: Hamiltonian<'a, f64>,
        state: Vec<Complex<f64>>,
        step: f64,
    ) -> Result<Box<dyn Stepper + 'a>> {
        Ok(Box::new(SendWrapper::new(Propagator::new(self.0.communicator(), own, state, step)?)))
    }

    fn window<'a>(&self, own: Hamiltonian<'a, f64>, half_width: f64) -> Result<WindowFn<'a>> {
        let mut window = Window::new(self.0.communicator(), own, half_width)?;
        Ok(Box::new(move |state, energy| Ok(window.density(state, energy)?)))
    }
}

/// Sends each write as a message, and waits until the root takes it, so none pile up there.
struct ToRoot<'a>(Process<'a>);

impl Write for ToRoot<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let part = &bytes[..bytes.len().min(1 << 20)];
        if !part.is_empty() {
            self.0.synchronous_send(part);
        }
        Ok(part.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
