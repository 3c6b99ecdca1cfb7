//! The program inside an interpreter, whose own arguments come before ours. It has no MPI.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::arguments::Arguments;
use crate::diagnostic::tell;
use crate::{conclude, execute, start_threads};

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
    let pool = start_threads(command.threads().map(usize::from));
    let status = conclude(pool.and_then(|pool| pool.install(|| execute(&command))));
    _ = io::stdout().flush();
    u8::from(status != ExitCode::SUCCESS)
}
