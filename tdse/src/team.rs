//! Tasks on the threads of the current pool.

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// How often a thread asks whether a phase has ended before it offers its core to others.
const SPINS: usize = 1 << 9;

/// A counter with a cache line to itself.
#[derive(Default)]
#[repr(align(128))]
struct Counter(AtomicUsize);

/// Counts a task when it ends, also by a panic, so that no thread waits for it for ever.
struct Counted<'a>(&'a AtomicUsize);

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        self.0.fetch_add(1, Release);
    }
}

/// The threads of the current pool.
pub fn threads() -> usize {
    rayon::current_num_threads()
}

/// Calls `work(worker, phase, task)` for each task of each phase, and ends a phase before the next.
///
/// Even phases have `tasks[0]` tasks and odd ones `tasks[1]`. Phases are too short for threads to sleep
/// between them. Each worker starts at the same end of the list every time, so that its data stays in
/// its cache. It waits only for tasks that have been begun, so a busy pool cannot block it.
pub fn in_phases(
    workers: usize,
    phases: usize,
    tasks: [usize; 2],
    work: &(dyn Fn(usize, usize, usize) + Sync),
) {
    if workers < 2 {
        return (0..phases).for_each(|it| (0..tasks[it % 2]).for_each(|task| work(0, it, task)));
    }
    // For each task, the number of phases in which it has been taken.
    let taken: Vec<_> = (0..tasks[0].max(tasks[1])).map(|_| Counter::default()).collect();
    let done = Counter::default();
    let serve = |worker: usize| {
        let mut due = 0;
        for phase in 0..phases {
            let count = tasks[phase % 2];
            due += count;
            // Two workers share a stretch of the list from its two ends, and then help elsewhere.
            let (start, forwards) =
                (worker.next_multiple_of(2) * count / workers, worker.is_multiple_of(2));
            for k in (0..count).take_while(|_| done.0.load(Relaxed) < due) {
                let task = if forwards { start + k } else { start + 2 * count - 1 - k } % count;
                let Counter(taken) = &taken[task];
                if taken.load(Relaxed) <= phase && taken.fetch_max(phase + 1, Relaxed) <= phase {
                    let _counted = Counted(&done.0);
                    work(worker, phase, task);
                }
            }
            for spins in (0..).take_while(|_| done.0.load(Acquire) < due) {
                if spins < SPINS { std::hint::spin_loop() } else { std::thread::yield_now() }
            }
        }
    };
    rayon::in_place_scope(|scope| {
        (1..workers).for_each(|worker| scope.spawn(move |_| serve(worker)));
        serve(0);
    });
}

/// What `work` gives for each number below `count`, in order.
pub fn map<T: Send + Sync>(count: usize, work: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    map_on(threads(), count, work)
}

/// [`map`] on at most so many `workers`.
pub fn map_on<T: Send + Sync>(
    workers: usize,
    count: usize,
    work: &(dyn Fn(usize) -> T + Sync),
) -> Vec<T> {
    let results: Vec<_> = (0..count).map(|_| OnceLock::new()).collect();
    in_phases(workers.min(count), 1, [count, 0], &|_, _, task| _ = results[task].set(work(task)));
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
