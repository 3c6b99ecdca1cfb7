//! Prints the least seconds of `nshape::solve`, and of a Thomas loop, on the given number of rows.
//!
//! It is an example so that the timed builds of the crate leave it out.

use std::hint::black_box;
use std::time::{Duration, Instant};

use nshape::Tridiagonal;

const LEAST_SAMPLES: usize = 15;
const LEAST_TIME: Duration = Duration::from_secs(2);
/// A small system is repeated up to this many rows, so that the clock's own cost does not count.
const ROWS_PER_SAMPLE: usize = 10_000;

fn thomas(lower: &[f64], diag: &[f64], upper: &[f64], rhs: &[f64]) -> Vec<f64> {
    let n = diag.len();
    let (mut ratio, mut x) = (vec![0.0; n], vec![0.0; n]);
    let mut pivot = diag[0];
    x[0] = rhs[0] / pivot;
    for i in 1..n {
        ratio[i - 1] = upper[i - 1] / pivot;
        pivot = diag[i] - lower[i - 1] * ratio[i - 1];
        x[i] = (rhs[i] - lower[i - 1] * x[i - 1]) / pivot;
    }
    for i in (0..n - 1).rev() {
        x[i] -= ratio[i] * x[i + 1];
    }
    x
}

fn seconds_per_call(calls: usize, solve: impl Fn() -> Vec<f64>) -> f64 {
    let start = Instant::now();
    for _ in 0..calls {
        black_box(solve());
    }
    start.elapsed().as_secs_f64() / calls as f64
}

fn main() {
    let rows: usize = std::env::args().nth(1).and_then(|it| it.parse().ok()).expect("the rows");
    let wave = |len: usize, mean: f64, rate: f64| -> Vec<f64> {
        (0..len).map(|i| mean + 0.25 * (rate * i as f64).sin()).collect()
    };
    let (lower, upper) = (wave(rows - 1, -1.0, 0.7), wave(rows - 1, -1.0, 1.1));
    let (diag, rhs) = (wave(rows, 4.0, 1.3), wave(rows, 1.0, 1.7));
    let ours = || nshape::solve(Tridiagonal::new(&lower, &diag, &upper).unwrap(), &rhs).unwrap();
    let plain = || thomas(&lower, &diag, &upper, &rhs);

    // The condition number is below 6 and the solution below 1, so both err by a few roundoffs.
    let (x, expected) = (ours(), plain());
    let close = x.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 100.0 * f64::EPSILON);
    assert!(x.len() == rows && close, "nshape and the Thomas loop disagree");

    // Taking turns exposes both to the same changes in the machine's speed.
    let calls = ROWS_PER_SAMPLE.div_ceil(rows);
    let (mut least_ours, mut least_plain) = (f64::INFINITY, f64::INFINITY);
    let (start, mut samples) = (Instant::now(), 0);
    while samples < LEAST_SAMPLES || start.elapsed() < LEAST_TIME {
        least_ours = least_ours.min(seconds_per_call(calls, ours));
        least_plain = least_plain.min(seconds_per_call(calls, plain));
        samples += 1;
    }
    println!("{least_ours:e} {least_plain:e}");
}
