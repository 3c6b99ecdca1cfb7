//! The team of all the ranks that `mpirun` started.

use std::io::{self, Write};

use nshape::mpi::internal::Ranks;
use nshape::mpi::rsmpi::environment::Universe;
use nshape::mpi::rsmpi::topology::{Process, SimpleCommunicator};
use nshape::mpi::rsmpi::traits::{Communicator, Destination, Root, Source};
use nshape::mpi::rsmpi::{self, Threading};
use nshape::mpi::{Propagator, Window};
use nshape::{Complex, Drive, Hamiltonian, Observables};

use super::{Computed, Producer, Spectrum, Stepper, Team};
use crate::diagnostic::{self, Diagnostic, Result};
use crate::write::atomic::write_buffered;

/// MPI, from its start until this is dropped. Only the thread that made it calls MPI.
pub struct World {
    ranks: Ranks,
    on_this_machine: usize,
    _universe: Universe,
}

impl World {
    /// Starts MPI, and silences every rank but the leader.
    pub fn start() -> Self {
        let (universe, _) = rsmpi::initialize_with_threading(Threading::Funneled)
            .expect("the program starts MPI only once");
        let ranks = Ranks::new(&universe.world());
        if ranks.rank() > 0 {
            diagnostic::silence();
        }
        let on_this_machine = ranks.communicator().split_shared(0).size() as usize;
        Self { ranks, on_this_machine, _universe: universe }
    }

    pub fn communicator(&self) -> &SimpleCommunicator {
        self.ranks.communicator()
    }

    fn process(&self, rank: usize) -> Process<'_> {
        self.communicator().process_at_rank(rank as i32)
    }
}

impl Drop for World {
    /// An orderly end would wait for ranks that are themselves waiting for this one.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.communicator().abort(101);
        }
    }
}

impl Team for World {
    fn rank(&self) -> usize {
        self.ranks.rank()
    }

    fn size(&self) -> usize {
        self.ranks.size()
    }

    fn on_this_machine(&self) -> usize {
        self.on_this_machine
    }

    fn first_with(&self, flag: bool) -> Option<usize> {
        self.ranks.first_with(flag)
    }

    fn broadcast(&self, from: usize, bytes: &mut Vec<u8>) {
        self.ranks.broadcast(from, bytes);
    }

    fn announce(&self, numbers: &mut [f64]) {
        self.process(0).broadcast_into(numbers);
    }

    /// An empty message ends a rank's part. After a failed write, the rest is received and dropped.
    fn funnel(&self, produce: &mut Producer<'_>, out: &mut dyn Write) -> io::Result<()> {
        if self.rank() > 0 {
            let outcome = write_buffered(ToLeader(self.process(0)), |out| produce(out));
            self.process(0).send::<[u8]>(&[]);
            return outcome;
        }
        let mut outcome = produce(out);
        for rank in 1..self.size() {
            while let bytes @ [_, ..] = &self.process(rank).receive_vec::<u8>().0[..] {
                outcome = outcome.and_then(|()| out.write_all(bytes));
            }
        }
        outcome
    }

    fn levels(&self, own: Hamiltonian<'_, f64>, count: usize) -> Computed<Vec<f64>> {
        nshape::mpi::levels(self.communicator(), own, count)
    }

    fn bound_state(&self, own: Hamiltonian<'_, f64>, level: usize) -> Computed<Vec<f64>> {
        nshape::mpi::bound_state(self.communicator(), own, level)
    }

    fn propagator<'a>(
        &self,
        own: Hamiltonian<'a, f64>,
        state: Vec<Complex<f64>>,
        step: f64,
    ) -> Computed<Box<dyn Stepper + 'a>> {
        Ok(Box::new(Propagator::new(self.communicator(), own, state, step)?))
    }

    fn spectrum<'a>(&self, own: Hamiltonian<'a, f64>, half_width: f64) -> Computed<Spectrum<'a>> {
        let mut window = Window::new(self.communicator(), own, half_width)?;
        Ok(Box::new(move |state, energy| window.density(state, energy)))
    }
}

/// Sends each write as a message, and waits until the leader takes it, so none pile up there.
struct ToLeader<'a>(Process<'a>);

impl Write for ToLeader<'_> {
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

impl Stepper for Propagator<Complex<f64>> {
    fn step(&mut self, drive: Drive<f64>) -> Result<()> {
        Propagator::step(self, drive).map(drop).map_err(Diagnostic::new)
    }

    fn observe(&mut self, vector_potential: f64) -> Result<Observables<f64>> {
        Propagator::observe(self, vector_potential).map_err(Diagnostic::new)
    }

    fn state(&self) -> Result<&[Complex<f64>]> {
        Ok(Propagator::state(self))
    }

    fn change_state(&mut self, change: &mut dyn FnMut(&mut [Complex<f64>])) -> Result<()> {
        Propagator::change_state(self, change);
        Ok(())
    }

    fn into_state(self: Box<Self>) -> Result<Vec<Complex<f64>>> {
        Ok(Propagator::into_state(*self))
    }
}
