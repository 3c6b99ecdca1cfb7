//! The current rayon pool as the core's workers.

#[cfg(feature = "mpi")]
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[cfg(not(feature = "rayon"))]
pub(crate) use nshape_core::internal::resources::Serial as Pool;
#[cfg(feature = "rayon")]
pub(crate) use pool::Pool;

/// The threads that the global pool is to have if it is started from here, unless that is `usize::MAX`.
#[cfg(feature = "mpi")]
static PREFERRED: AtomicUsize = AtomicUsize::new(usize::MAX);

/// Completed by the one attempt to start the global pool from here.
#[cfg(feature = "mpi")]
static START: std::sync::Once = std::sync::Once::new();

/// Whether [`prefer`] can still have an effect.
#[cfg(feature = "mpi")]
pub(crate) fn is_undecided() -> bool {
    cfg!(feature = "rayon") && !START.is_completed()
}

/// Asks that the global pool have no more `threads`, if it has not started yet.
#[cfg(feature = "mpi")]
pub(crate) fn prefer(threads: usize) {
    PREFERRED.fetch_min(threads, Relaxed);
}

/// The threads of the current pool.
pub(crate) fn current() -> usize {
    #[cfg(all(feature = "mpi", feature = "rayon"))]
    if let threads @ ..usize::MAX = PREFERRED.load(Relaxed)
        && rayon::current_thread_index().is_none()
    {
        START.call_once(|| {
            if std::env::var_os("RAYON_NUM_THREADS").is_none() {
                // This fails if the program has started the pool, which then stays as it is.
                _ = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
            }
        });
    }
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}

/// The threads to plan for. A plan may be made outside the pool that runs it.
pub(crate) fn expected() -> usize {
    #[cfg(feature = "rayon")]
    {
        static CORES: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| {
            std::thread::available_parallelism().map_or(1, usize::from)
        });
        current().max(*CORES)
    }
    #[cfg(not(feature = "rayon"))]
    1
}

#[cfg(feature = "rayon")]
mod pool {
    use std::sync::Mutex;

    use nshape_core::internal::resources::{Panel, Panels, Serial, Workers, even_part};

    /// The most tasks that a thread takes at once.
    const LONGEST_RUN: usize = 8;

    /// Deals tasks out as threads become free, which evens out a late or a slow thread.
    pub(crate) struct Pool;

    impl Workers for Pool {
        fn all<B: Send, K: Send>(
            &self,
            buffers: impl ExactSizeIterator<Item = B> + Send,
            tasks: impl ExactSizeIterator<Item = K> + Send,
            work: impl Fn(&mut B, K) -> bool + Sync,
        ) -> bool {
            // Even asking for the number of threads would start the global pool.
            let threads = match buffers.len().min(tasks.len()) {
                0 | 1 => 1,
                most => most.min(super::current()),
            };
            if threads == 1 {
                return Serial.all(buffers, tasks, work);
            }
            let (buffers, tasks) = (Mutex::new(buffers), Mutex::new(Some(tasks)));
            fan_out(threads, &|| {
                let Some(mut buffer) = buffers.lock().ok().and_then(|mut buffers| buffers.next())
                else {
                    return;
                };
                while let Some(mut run) = next_run(&tasks, threads) {
                    if !run.iter_mut().map_while(Option::take).all(|task| work(&mut buffer, task))
                        && let Ok(mut tasks) = tasks.lock()
                    {
                        *tasks = None;
                    }
                }
            });
            tasks.into_inner().is_ok_and(|tasks| tasks.is_some())
        }

        fn each_panel<T: Send, B: Send>(
            &self,
            buffers: impl ExactSizeIterator<Item = B> + Send,
            panels: Panels<'_, T>,
            work: impl Fn(&mut B, usize, &mut dyn Panel<T>) + Sync,
        ) {
            if buffers.len().min(panels.count) < 2 || super::current() < 2 {
                return Serial.each_panel(buffers, panels, work);
            }
            let Panels { grid, pitch, count } = panels;
            let mut lists: Vec<_> =
                (0..count).map(|_| RowSlices(Vec::with_capacity(grid.len() / pitch))).collect();
            for mut row in grid.chunks_exact_mut(pitch) {
                for (k, list) in lists.iter_mut().enumerate() {
                    list.0.extend(row.split_off_mut(..even_part(pitch, count, k).len()));
                }
            }
            self.all(buffers, lists.iter_mut().enumerate(), |buffer, (k, list)| {
                work(buffer, k, list);
                true
            });
        }
    }

    /// A panel as a slice of each row, which no other panel overlaps.
    struct RowSlices<'a, T>(Vec<&'a mut [T]>);

    impl<T> Panel<T> for RowSlices<'_, T> {
        fn row(&mut self, i: usize) -> &mut [T] {
            self.0[i]
        }
    }

    /// Takes consecutive tasks, since each prefetches for the next. Runs shrink towards the end, so
    /// that the threads finish together.
    fn next_run<I: ExactSizeIterator>(
        queue: &Mutex<Option<I>>,
        threads: usize,
    ) -> Option<[Option<I::Item>; LONGEST_RUN]> {
        let mut queue = queue.lock().ok()?;
        let tasks = queue.as_mut().filter(|tasks| tasks.len() > 0)?;
        let share = tasks.len().div_ceil(2 * threads);
        let mut run = [const { None }; LONGEST_RUN];
        for slot in &mut run[..share.min(LONGEST_RUN)] {
            *slot = tasks.next();
        }
        Some(run)
    }

    /// Runs `worker` on `threads` threads. Unlike a scope, `join` allocates nothing.
    fn fan_out(threads: usize, worker: &(dyn Fn() + Sync)) {
        if threads == 1 {
            worker();
        } else {
            rayon::join(|| fan_out(threads / 2, worker), || fan_out(threads - threads / 2, worker));
        }
    }
}
