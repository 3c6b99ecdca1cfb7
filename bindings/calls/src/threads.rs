//! The threads of a library inside another language's process.
//!
//! Rayon's global pool would start threads unasked, and has none left after a `fork`, so that the child
//! waits for ever. Here the global pool is one thread that exists already, which makes every solver
//! serial. Work that is to be shared enters a second pool, of which each process starts its own.

use std::ptr::null_mut;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicPtr, Ordering};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// Fewer rows are solved before a sleeping thread would be of use.
const ROWS_WORTH_THREADS: usize = 1 << 15;

/// How many threads to use where `RAYON_NUM_THREADS` does not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Threads {
    /// Only the caller's.
    IfAsked,
    /// One for each core.
    AllCores,
}

impl Threads {
    /// Runs `work` on so many `rows`, in the pool if that pays. All use of a solver goes through here.
    #[inline]
    pub fn run<R: Send>(self, rows: usize, work: impl FnOnce() -> R + Send) -> R {
        #[cfg(target_arch = "x86_64")]
        let _mode = crate::float_mode::DefaultMode::enter();
        let asked = *ASKED;
        match (rows >= ROWS_WORTH_THREADS).then(|| self.pool(asked)).flatten() {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// This process's pool, unless it is to have one thread or can start none.
    fn pool(self, asked: Option<usize>) -> Option<&'static ThreadPool> {
        // No lock, since a fork could leave it held.
        static CURRENT: AtomicPtr<Owned> = AtomicPtr::new(null_mut());

        let threads = asked.or((self == Self::AllCores).then_some(0)).filter(|&it| it != 1)?;
        let process = std::process::id();
        loop {
            let seen = CURRENT.load(Ordering::Acquire);
            // SAFETY: it is null, or a box from below that is never freed.
            if let Some(owned) = unsafe { seen.as_ref() }.filter(|it| it.process == process) {
                return owned.pool.as_ref();
            }
            let builder = ThreadPoolBuilder::new().thread_name(|i| format!("nshape-{i}"));
            let pool = builder.num_threads(threads).build().ok();
            let new = Box::into_raw(Box::new(Owned { process, pool }));
            if CURRENT.compare_exchange(seen, new, Ordering::AcqRel, Ordering::Acquire).is_err() {
                // SAFETY: another thread came first, so this box was never shared.
                drop(unsafe { Box::from_raw(new) });
            }
        }
    }
}

/// A pool, and the process in which its threads run.
struct Owned {
    process: u32,
    pool: Option<ThreadPool>,
}

/// `RAYON_NUM_THREADS`, where 0 means one for each core. Reading it first makes the global pool serial.
static ASKED: LazyLock<Option<usize>> = LazyLock::new(|| {
    // This fails only if a Rust program that shares our copy of rayon has started the pool.
    _ = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok()
});
