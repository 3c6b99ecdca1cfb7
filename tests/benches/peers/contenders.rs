//! The contenders that several tables share. Each checks its answer, outside the time that counts.

use std::hint::black_box;
use std::ops::Range;
use std::sync::{Barrier, LazyLock, Mutex};
use std::time::{Duration, Instant};

use core_affinity::CoreId;
use nshape::{Options, Simd, Solver};
use nshape_tests::{Number, System, assert_in_norm, assert_promise, lapack};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::timing::{Contender, time};

/// A pool of one or of two threads.
///
/// Each thread is pinned to a core. Otherwise Linux wakes both on one core, and a sample is over
/// before it moves either.
pub fn pool(threads: usize) -> &'static ThreadPool {
    static POOLS: LazyLock<[ThreadPool; 2]> = LazyLock::new(|| [pinned(0..1), pinned(0..2)]);
    &POOLS[threads - 1]
}

/// One thread on the core that [`pool`] gives its second.
static SECOND_CORE: LazyLock<ThreadPool> = LazyLock::new(|| pinned(1..2));

/// A pool with a thread on each of those cores.
fn pinned(cores: Range<usize>) -> ThreadPool {
    // A pinned thread sees only its own core.
    static CORES: LazyLock<Vec<CoreId>> =
        LazyLock::new(|| core_affinity::get_core_ids().unwrap_or_default());
    let (all, first) = (&*CORES, cores.start);
    let pin = move |thread: usize| {
        _ = all.get(first + thread).copied().map(core_affinity::set_for_current)
    };
    ThreadPoolBuilder::new().num_threads(cores.len()).start_handler(pin).build().expect("a pool")
}

/// The time of `repeats` calls of `work` on `threads` threads.
///
/// One more call comes first. Like the copy before a peer's call, it brings the arrays to the core
/// that uses them: the check of the last answer has drawn them all to one.
pub fn time_on(threads: usize, repeats: usize, mut work: impl FnMut() + Send) -> Duration {
    pool(threads).install(|| {
        work();
        time(repeats, work)
    })
}

/// The widest instruction set, or the limit that `NSHAPE_SIMD` names.
pub fn simd() -> Simd {
    match std::env::var("NSHAPE_SIMD").as_deref() {
        Ok("baseline") => Simd::Baseline,
        Ok("avx2") => Simd::Avx2,
        Ok(other) => panic!("NSHAPE_SIMD is {other:?}, not \"baseline\" or \"avx2\""),
        Err(_) => Simd::detect(),
    }
}

pub fn options() -> Options {
    Options::new().limit_simd(simd())
}

/// Judges the first answer, and holds every later one to be the same.
pub fn judged_once<T: Number>(judge: impl Fn(&[T])) -> impl FnMut(&[T]) {
    let mut judged: Option<Vec<T>> = None;
    move |x| {
        let first = judged.get_or_insert_with(|| {
            judge(x);
            x.to_vec()
        });
        assert!(first == x, "a contender changed its answer");
    }
}

/// Holds nshape to its whole promise, and a peer to LAPACK's test in the norm.
pub fn referee<'a, T: Number>(name: &'a str, system: &'a System<T>) -> impl FnMut(&[T]) + 'a {
    let judge = if name == "nshape" { assert_promise } else { assert_in_norm };
    judged_once(move |x| judge(system, x, name))
}

/// A contender that leaves its input alone and writes x.
pub fn out_of_place<'a, T: Number>(
    name: &'a str,
    system: &'a System<T>,
    threads: usize,
    mut solve: impl FnMut(&mut [T]) + Send + 'a,
) -> Contender<'a> {
    let (mut x, mut check) = (vec![T::zero(); system.rows()], referee(name, system));
    Box::new(move |repeats| {
        let elapsed = time_on(threads, repeats, || solve(black_box(&mut x)));
        check(&x);
        elapsed
    })
}

/// A contender that overwrites `[lower, diag, upper, rhs]`. Copying them is not timed.
pub fn in_place<'a, T: Number>(
    system: &'a System<T>,
    mut check: impl FnMut(&[T]) + 'a,
    mut solve: impl FnMut([&mut [T]; 4]) + 'a,
) -> Contender<'a> {
    let mut copies: Vec<System<T>> = Vec::new();
    Box::new(move |repeats| {
        copies.resize_with(repeats, || system.clone());
        for copy in &mut copies {
            copy.lower.copy_from_slice(&system.lower);
            copy.diag.copy_from_slice(&system.diag);
            copy.upper.copy_from_slice(&system.upper);
            copy.rhs.copy_from_slice(&system.rhs);
        }
        let start = Instant::now();
        for copy in &mut copies {
            solve([&mut copy.lower, &mut copy.diag, &mut copy.upper, &mut copy.rhs]);
        }
        let elapsed = start.elapsed();
        copies.iter().for_each(|copy| check(&copy.rhs));
        elapsed
    })
}

/// [`Solver::solve`].
pub fn nshape<T: Number>(system: &System<T>, threads: usize) -> Contender<'_> {
    let mut solver = pool(threads).install(|| Solver::with_options(system.rows(), options()));
    let matrix = system.matrix();
    out_of_place("nshape", system, threads, move |x| {
        solver.solve(black_box(matrix), &system.rhs, x).expect("a solution");
    })
}

/// What the machine allows two threads: each solves the system by itself, at the same time. Their rates
/// add up, so the time stands beside that of one solve on two threads.
pub fn two_at_once<T: Number>(system: &System<T>) -> Contender<'_> {
    let own = || {
        Mutex::new((Solver::with_options(system.rows(), options()), vec![T::zero(); system.rows()]))
    };
    let states = [own(), own()];
    each_at_once(move |thread| {
        let (solver, x) = &mut *states[thread].lock().expect("no panic");
        solver.solve(system.matrix(), &system.rhs, x).expect("a solution");
    })
}

/// [`two_at_once`] for any `work`, which is told the number of its thread.
pub fn each_at_once<'a>(work: impl Fn(usize) + Sync + 'a) -> Contender<'a> {
    let start = Barrier::new(2);
    Box::new(move |repeats| {
        let times = std::thread::scope(|scope| {
            let run = |thread: usize| {
                work(thread);
                start.wait();
                time(repeats, || work(thread))
            };
            let other = scope.spawn(move || SECOND_CORE.install(|| run(1)));
            [run(0), other.join().expect("no panic")]
        });

        Duration::from_secs_f64(
            times.iter().map(|time| time.as_secs_f64().recip()).sum::<f64>().recip(),
        )
    })
}

/// OpenBLAS `?gtsv`.
pub fn gtsv<T: Number>(system: &System<T>) -> Contender<'_> {
    let gtsv = lapack::gtsv();
    in_place(system, referee("gtsv", system), move |slices| gtsv(slices).expect("a regular matrix"))
}
