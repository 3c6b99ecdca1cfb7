//! The ranks that `mpirun` started.

use std::sync::Arc;

use nshape::mpi::rsmpi::environment::Universe;
use nshape::mpi::rsmpi::topology::SimpleCommunicator;
use nshape::mpi::rsmpi::traits::Communicator;
use nshape::mpi::rsmpi::{self, Threading};
use nshape_tdse::internal::{MpiRanks, Processes};

use crate::diagnostic;

/// MPI, from its start until this is dropped. Only the thread that made it calls MPI.
pub struct World {
    pub processes: Arc<dyn Processes>,
    pub communicator: SimpleCommunicator,
    _universe: Universe,
}

impl World {
    /// Starts MPI, and silences every rank but the root.
    pub fn start() -> Self {
        let (universe, _) = rsmpi::initialize_with_threading(Threading::Funneled)
            .expect("the program starts MPI only once");
        let communicator = universe.world();
        if communicator.rank() > 0 {
            diagnostic::silence();
        }
        let processes = Arc::new(MpiRanks::new(&communicator));
        Self { processes, communicator, _universe: universe }
    }
}

impl Drop for World {
    /// An orderly end would wait for ranks that are themselves waiting for this one.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.communicator.abort(101);
        }
    }
}
