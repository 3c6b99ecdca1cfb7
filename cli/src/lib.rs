//! The inside of the `nshape` program.
//!
//! **This is no public API**, and any release may change it. It is a library only so that tests
//! and fuzz targets can reach the parsers. To solve systems from Rust, use the `nshape` crate.

#![doc(hidden)]
#![forbid(unsafe_code)]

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

use std::process::ExitCode;

use clap::Parser;
use nshape_tdse::internal::single;

use crate::arguments::{Arguments, Command};
use crate::diagnostic::{Diagnostic, Result, tell};

/// Runs the program on the process's arguments.
pub fn run() -> ExitCode {
    let Arguments { command } = Arguments::parse();
    if let Some(misuse) = command.misuse() {
        tell(format_args!("error: {misuse}"));
        return ExitCode::from(2);
    }
    match start_threads(&command) {
        Ok(pool) => pool.install(|| execute(&command)),
        Err(error) => conclude(Err(error)),
    }
}

fn start_threads(command: &Command) -> Result<rayon::ThreadPool> {
    let builder =
        rayon::ThreadPoolBuilder::new().num_threads(command.threads().map_or(0, usize::from));
    let pool = builder.build().map_err(|error| {
        Diagnostic::new(format!("cannot start the threads: {error}; ask for fewer with --threads"))
    })?;
    // A thread takes address space as it starts. Let all do so before free memory is measured.
    pool.broadcast(|_| ());
    Ok(pool)
}

fn execute(command: &Command) -> ExitCode {
    // An error is shown before MPI ends, since mpirun stops all ranks as soon as one has failed.
    match command {
        #[cfg(feature = "mpi")]
        Command::Solve(arguments) if arguments.hardware.mpi => {
            conclude(solve::on_ranks::run(arguments, &world::World::start()))
        }
        #[cfg(feature = "mpi")]
        Command::Propagate(arguments) if arguments.hardware.mpi => {
            conclude(propagate::run(arguments, &world::World::start().processes))
        }
        Command::Solve(arguments) => conclude(solve::run(arguments)),
        Command::Propagate(arguments) => conclude(propagate::run(arguments, &single())),
        Command::Levels(arguments) => conclude(levels::run(arguments)),
        Command::Init { run } => conclude(init::run(run)),
        Command::Tune => conclude(tune::run()),
    }
}

fn conclude(outcome: Result<()>) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    tell(format_args!("error: {error}"));
    ExitCode::FAILURE
}
