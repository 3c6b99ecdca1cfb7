//! Independent tasks on the pool. Rayon's parallel iterators would take longer to compile.

use std::sync::Mutex;

/// Calls `work` on each task, as threads become free.
pub fn for_each<K>(tasks: impl ExactSizeIterator<Item = K> + Send, work: impl Fn(K) + Sync) {
    let threads = if tasks.len() < 2 { 1 } else { tasks.len().min(rayon::current_num_threads()) };
    let tasks = Mutex::new(tasks);
    let next = || tasks.lock().ok()?.next();
    on_threads(threads, &|| std::iter::from_fn(next).for_each(&work));
}

/// Runs both, at once if a thread is free.
pub fn join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}

fn on_threads(count: usize, worker: &(dyn Fn() + Sync)) {
    let half = count / 2;
    match half {
        0 => worker(),
        _ => join(&mut || on_threads(half, worker), &mut || on_threads(count - half, worker)),
    }
}
