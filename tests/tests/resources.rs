//! What a solve costs besides time. It is one test, because the counters belong to the process.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use nshape::{Hamiltonian, Joints, Partition, Path, Propagator, Solver};
use nshape_tests::{C64, System, on_threads};

struct Counting;

static BYTES: AtomicUsize = AtomicUsize::new(0);

/// Only the threads of the latest pool count. Those of an earlier one allocate as they end.
static LATEST_POOL: AtomicUsize = AtomicUsize::new(0);
thread_local!(static POOL: Cell<usize> = const { Cell::new(0) });

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if POOL.get() == LATEST_POOL.load(SeqCst) {
            BYTES.fetch_add(layout.size(), SeqCst);
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { std::alloc::System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { std::alloc::System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocated(work: impl FnOnce()) -> usize {
    let before = BYTES.load(SeqCst);
    work();
    BYTES.load(SeqCst) - before
}

/// Runs `work` in a pool whose threads have finished their own allocations.
fn in_settled_pool(threads: usize, work: impl FnOnce() + Send) {
    let pool = LATEST_POOL.fetch_add(1, SeqCst) + 1;
    on_threads(threads, || {
        rayon::broadcast(|_| (POOL.set(pool), rayon::yield_now()));
        work();
    });
}

fn small_systems_start_no_thread() {
    for rows in [1, 100, 10_000] {
        let system = System::<f64>::dominant(rows, 1);
        nshape::solve(system.matrix(), &system.rhs).unwrap();
    }
    assert!(
        rayon::ThreadPoolBuilder::new().num_threads(1).build_global().is_ok(),
        "the global pool had started"
    );
    rayon::broadcast(|_| rayon::yield_now());
}

fn nothing_is_allocated_after_planning() {
    for rows in [10, 1000, 100_000] {
        let (potential, mut x) = (vec![0.0; rows], vec![0.0; rows]);
        let mut propagator =
            Propagator::new(Hamiltonian::new(0.1, &potential).unwrap(), vec![C64::I; rows], 0.1)
                .unwrap();
        assert_eq!(allocated(|| _ = propagator.step(0.1).unwrap()), 0);
        assert_eq!(allocated(|| _ = propagator.steps([0.0; 20]).unwrap()), 0);
        for mut solver in [
            Solver::new(rows),
            Solver::with_partition(&Partition::new(Joints::even(rows, 9).unwrap())),
        ] {
            for entries in [[-1.0, 4.0, -1.0], [-1.0, 2.0, -1.0]] {
                let system = System::<f64>::toeplitz(rows, entries);
                assert_eq!(
                    allocated(|| _ = solver.solve(system.matrix(), &system.rhs, &mut x).unwrap()),
                    0
                );
            }
        }
    }
}

/// A refinement or the last resort would take more scratch.
fn pivoting_by_blocks_needs_neither_help_nor_memory() {
    for (rows, cyclic) in [(1002, false), (100_002, false), (100_002, true)] {
        let (mut solver, mut x) = (Solver::new(rows), vec![0.0; rows]);
        for diag in [0.0, 1e-8] {
            let system = System::<f64>::toeplitz(rows, [1.0, diag, 1.0]).with_cyclic(cyclic);
            let solve = || {
                assert_eq!(solver.solve(system.matrix(), &system.rhs, &mut x), Ok(Path::Pivoted))
            };
            assert_eq!(allocated(solve), 0, "{rows} {cyclic} {diag}");
        }
    }
}

fn scratch_is_under_a_tenth_of_the_input() {
    let rows = 10_000_000;
    let scratch = allocated(|| drop(Solver::<f64>::new(rows)));
    assert!(scratch > 0 && scratch < 4 * rows * size_of::<f64>() / 10, "{scratch} bytes");
}

#[test]
fn a_solve_takes_no_thread_or_memory_that_it_does_not_need() {
    small_systems_start_no_thread();
    for threads in [1, 2] {
        in_settled_pool(threads, nothing_is_allocated_after_planning);
        in_settled_pool(threads, pivoting_by_blocks_needs_neither_help_nor_memory);
    }
    in_settled_pool(200, scratch_is_under_a_tenth_of_the_input);
}
