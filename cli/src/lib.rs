//! The inside of the `nshape` program.
//!
//! **This is no public API**, and any release may change it. It is a library only so that tests
//! and fuzz targets can reach the parsers. To solve systems from Rust, use the `nshape` crate.

#![doc(hidden)]
#![deny(unsafe_code)]

pub mod column;
pub mod diagnostic;

pub mod formula;
pub mod memory;
pub mod read;
pub mod run_file;

mod arguments;
#[cfg(feature = "cuda")]
mod gpu;
mod init;
mod input;
mod interruption;
mod levels;
mod plot;
mod progress;
mod propagate;
mod solve;
mod threads;
mod tune;
mod units;
#[cfg(feature = "mpi")]
mod world;
mod write;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::Parser;
use nshape_tdse::internal::single;

use crate::arguments::{Arguments, Command};
use crate::diagnostic::{Diagnostic, Result, tell};

/// Runs the program on `arguments`, without its name, and gives the exit status.
///
/// It takes over the thread and the signals, and may end the process.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let Arguments { command } =
        Arguments::parse_from(["nshape".into()].into_iter().chain(arguments));
    if let Some(misuse) = command.misuse() {
        tell(format_args!("error: {misuse}"));
        return 2;
    }
    interruption::survive_file_size_limit();
    let threads = command.threads().map(usize::from);
    #[cfg(feature = "mpi")]
    if command.is_on_ranks() {
        // An error is shown before MPI ends, since mpirun stops all ranks as soon as one has failed.
        let world = world::World::start();
        return conclude(execute_on_ranks(&command, threads, &world));
    }
    conclude(start_threads(threads).and_then(|pool| pool.install(|| execute(&command))))
}

/// A pool that this thread is one of, so that it can go on calling MPI.
fn start_threads(threads: Option<usize>) -> Result<rayon::ThreadPool> {
    let builder =
        rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).use_current_thread();
    let pool = builder.build().map_err(|error| {
        Diagnostic::new(format!("cannot start the threads: {error}; ask for fewer with --threads"))
    })?;
    // A thread takes address space as it starts. Let all do so before free memory is measured.
    pool.broadcast(|_| ());
    Ok(pool)
}

fn execute(command: &Command) -> Result<()> {
    match command {
        Command::Solve(arguments) => solve::run(arguments),
        Command::Propagate(arguments) => propagate::run(arguments, &single()),
        Command::Levels(arguments) => levels::run(arguments),
        Command::Init { run, atom } => init::run(run, *atom),
        Command::Tune => tune::run(),
    }
}

#[cfg(feature = "mpi")]
fn execute_on_ranks(command: &Command, threads: Option<usize>, world: &world::World) -> Result<()> {
    let share = nshape::mpi::share_cores(&world.communicator);
    let by_default = std::env::var_os("RAYON_NUM_THREADS").is_none().then_some(share);
    let _pool = world.processes.agree(start_threads(threads.or(by_default)))?;
    match command {
        Command::Solve(arguments) => solve::on_ranks::run(arguments, world),
        Command::Propagate(arguments) => propagate::run(arguments, &world.processes),
        _ => execute(command),
    }
}

fn conclude(outcome: Result<()>) -> u8 {
    // Inside an interpreter, nothing else would.
    _ = io::stdout().flush();
    let Err(error) = outcome else { return 0 };
    tell(format_args!("error: {error}"));
    1
}
