//! Signals that end the program, put off until a checkpoint has been written or a partial file removed.

use std::ffi::c_int;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use signal_hook::consts::signal::*;
use signal_hook::{flag, low_level};

use crate::diagnostic::{Diagnostic, Result};

/// Those of a terminal, and those by which batch schedulers announce the end of a job.
#[cfg(unix)]
const SIGNALS: [c_int; 6] = [SIGINT, SIGTERM, SIGHUP, SIGXCPU, SIGUSR1, SIGUSR2];
#[cfg(not(unix))]
const SIGNALS: [c_int; 2] = [SIGINT, SIGTERM];

/// Whether a `signal` is ignored, as `nohup` and a shell's `&` leave some.
#[cfg(unix)]
#[expect(unsafe_code)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only writes to it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_: c_int) -> bool {
    false
}

/// Makes a write beyond `ulimit -f` fail like any other, where SIGXFSZ would kill the program.
pub fn survive_file_size_limit() {
    // Only a signal that cannot be caught is refused.
    #[cfg(unix)]
    let _ = flag::register(SIGXFSZ, Arc::default());
}

/// The number of the last signal that came, or zero.
#[derive(Default)]
pub struct Interruption(Arc<AtomicUsize>);

impl Interruption {
    /// From now on a signal that is not ignored is only noted. So is a second one, since `timeout` and batch
    /// schedulers send theirs both to the process and to its group.
    pub fn listen(&self) -> Result<()> {
        SIGNALS.into_iter().filter(|&signal| !is_ignored(signal)).try_for_each(|signal| {
            flag::register_usize(signal, Arc::clone(&self.0), signal as usize)
                .map(drop)
                .map_err(|error| Diagnostic::new(format!("cannot handle signals: {error}")))
        })
    }

    pub fn has_come(&self) -> bool {
        self.0.load(Ordering::Relaxed) != 0
    }

    /// Breaks once a signal has come.
    pub fn flow(&self) -> ControlFlow<()> {
        if self.has_come() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// A writer that fails once a signal has come.
    pub fn guard(&self, out: impl Write) -> impl Write {
        Guarded(self, out)
    }

    /// Dies of the signal, so that a shell loop or a scheduler sees why the run ended.
    pub fn end_process(&self) -> ! {
        let signal = self.0.load(Ordering::Relaxed) as i32;
        // Process 1 of a container cannot die of its own signal, and SIGXCPU would dump a core.
        #[cfg(unix)]
        if std::process::id() == 1 || signal == SIGXCPU {
            std::process::exit(128 + signal)
        }
        let _ = low_level::emulate_default_handler(signal);
        std::process::exit(128 + signal)
    }
}

struct Guarded<'a, W>(&'a Interruption, W);

impl<W: Write> Write for Guarded<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.has_come() { Err(io::Error::other("a signal came")) } else { self.1.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}
