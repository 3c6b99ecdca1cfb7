//! Matrices and right-hand sides that cost more than a dominant system, and the gain from a thread.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use nshape::Solver;
use nshape_tests::scales::point_source;
use nshape_tests::{C64, Number, Random, System};

use crate::Selection;
use crate::contenders::{gtsv, nshape, pool, two_at_once};
use crate::timing::race;

pub fn run(selection: &Selection) {
    println!(
        "| matrix | type | path | nshape | gtsv | gtsv / nshape | 2 threads | 2 at once | share |"
    );
    println!("|---|---|---|--:|--:|--:|--:|--:|--:|");
    in_type::<f64>(selection);
    in_f64_only(selection);
    in_type::<C64>(selection);
    println!("\nA sleeping worker takes {} µs to start its task.", waking().as_micros());
}

/// The median time from offering a task to its start on a worker that has been idle.
fn waking() -> Duration {
    let sample = |_| {
        std::thread::sleep(Duration::from_millis(2));
        let (offered, started) = (Instant::now(), OnceLock::new());
        let wait = || {
            while started.get().is_none() {
                std::hint::spin_loop()
            }
        };
        rayon::join(wait, || started.set(offered.elapsed())).1.expect("one task");
        started.into_inner().expect("it has started")
    };
    let mut samples: Vec<_> = pool(2).install(|| (0..101).map(sample).collect());
    samples.sort();
    samples[50]
}

fn in_type<T: Number>(selection: &Selection) {
    for rows in selection.rows::<T>(&[300_000]) {
        let constant = |entries: [f64; 3]| System::<T>::toeplitz(rows, entries);
        row("dominant", &System::<T>::dominant(rows, 1));
        row("(−1, 2, −1)", &constant([-1.0, 2.0, -1.0]));
        row("(1, 1e-8, 1)", &constant([1.0, 1e-8, 1.0]));
        row("(1, 0, 1)", &constant([1.0, 0.0, 1.0]));
        row("(U, U, U)", &System::<T>::uniform(rows, 1));
    }
}

fn in_f64_only(selection: &Selection) {
    for rows in selection.rows::<f64>(&[300_000]) {
        row("(−1, 4, −1), a point source", &point_source(rows, rows / 2, 1.0).system);
        row("(−1, 1.99, −1)", &System::<f64>::toeplitz(rows, [-1.0, 1.99, -1.0]));
        row("(−1001, 2, 999)", &System::<f64>::toeplitz(rows, [-1001.0, 2.0, 999.0]));
        let hollow = |_, random: &mut Random| [random.number(), 1e-8, random.number()];
        row("(U, 1e-8, U)", &System::<f64>::from_fn(rows, 2, hollow));
    }
}

fn row<T: Number>(matrix: &str, system: &System<T>) {
    let path = Solver::new(system.rows()).solve_in_place(system.matrix(), &mut system.rhs.clone());
    let path = format!("{:?}", path.expect("a solution")).to_lowercase();
    let contenders = &mut [nshape(system, 1), gtsv(system), nshape(system, 2), two_at_once(system)];
    let [one, peer, two, control] = race(system.rows(), contenders)[..] else { unreachable!() };
    println!(
        "| {matrix} | {} | {path} | {one:.2} | {peer:.2} | {:.2} | {two:.2} | {control:.2} | {:.0}% |",
        T::NAME,
        peer / one,
        100.0 * control / two
    );
}
