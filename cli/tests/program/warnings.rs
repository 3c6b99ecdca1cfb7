//! When `nshape solve` says that no digit can be trusted, and when it refuses a singular matrix.

use std::f64::consts::PI;

use crate::from_disk::file;
use crate::sandbox::{Outcome, Sandbox, npy, solve};

type Rows = Vec<[f64; 4]>;

fn run(rows: &Rows, flags: &str) -> Outcome {
    Sandbox::new().with("a.npy", file(rows)).run(&format!("solve a.npy {flags}"))
}

fn toeplitz(n: usize, [lower, diag, upper]: [f64; 3], rhs: impl Fn(usize) -> f64) -> Rows {
    (0..n).map(|i| [lower, diag, upper, rhs(i)]).collect()
}

fn irregular(i: usize) -> f64 {
    ((i * i + 1) as f64).sin()
}

/// Rows and unknowns times factors between 10⁻²⁰ and 10²⁰.
fn rescaled(mut rows: Rows) -> Rows {
    let (n, factor) = (rows.len(), |i| 1e20_f64.powf(irregular(i)));
    for (i, row) in rows.iter_mut().enumerate() {
        (0..3).for_each(|k| row[k] *= factor((i + n + k - 1) % n));
        *row = row.map(|value| value * factor(n + i));
    }
    rows
}

/// (−1, 2cos θ, −1), with the third eigenvalue at zero as nearly as rounding allows.
fn resonance(n: usize) -> Rows {
    toeplitz(n, [-1.0, 2.0 * (3.0 * PI / (n + 1) as f64).cos(), -1.0], irregular)
}

#[test]
fn penalty_rows_raise_no_alarm() {
    for (penalty, left) in [(1e30, 1.0), (1e30, 0.0), (8e307, 1.0)] {
        let mut rows = toeplitz(5, [-1.0, 2.0, -1.0], |_| 0.0);
        rows[0] = [0.0, penalty, -1.0, left * penalty];
        rows[4] = [-1.0, penalty, 0.0, 2.0 * penalty];
        let line = [0.0, 0.25, 0.5, 0.75, 1.0].map(|t| left + (2.0 - left) * t);
        run(&rows, "").gives(&line).silently();
    }
}

#[test]
fn the_norm_alone_must_be_asked_for_and_then_loses_tails() {
    let rows = toeplitz(3000, [-1.0, 4.0, -1.0], |i| f64::from(u8::from(i == 1400)));
    let tail = (2.0 - 3_f64.sqrt()).powi(300) / 12_f64.sqrt();
    for flags in ["", "--memory 100kB"] {
        let errors = ["", "--normwise"].map(|promise| {
            let outcome = run(&rows, &format!("{flags} {promise}"));
            let x: Vec<f64> = outcome.stdout.lines().map(|line| line.parse().unwrap()).collect();
            (x[1100] / tail - 1.0).abs().max((x[1700] / tail - 1.0).abs())
        });
        assert!(errors[0] < 1e-12 && errors[1] > 0.5, "{errors:?} {flags}");
    }
}

#[test]
fn scales_zeros_and_tails_raise_no_alarm() {
    let n = 2001;
    let manufactured = |diag: f64, x: &dyn Fn(f64) -> f64| {
        let x = |i: usize| x((i as f64 - 1001.0) / 30.0);
        toeplitz(n, [-1.0, diag, -1.0], |i| diag * x(i + 1) - x(i) - x(i + 2))
    };
    let dominant = |rhs: &dyn Fn(usize) -> f64| toeplitz(n, [-1.0, 4.0, -1.0], rhs);
    let mut systems = vec![
        rescaled(dominant(&irregular)),
        dominant(&|i| f64::from(i == 1000)),
        dominant(&|i| i as f64 - 1000.0),
        dominant(&|_| 0.0),
    ];
    for diag in [4.0, 2.00001, 1.5] {
        systems.push(manufactured(diag, &|t| (-t * t).exp()));
        systems.push(manufactured(diag, &|t| (1.0 - t * t).max(0.0)));
    }
    for rows in &systems {
        run(rows, "").succeeds().silently();
        run(rows, "--cyclic").succeeds().silently();
    }
    // The condition number is 3·(2ⁿ − 1), and yet each component is a sum of positive terms.
    solve("0,1,-2,1\n".repeat(200)).succeeds().silently();
}

#[test]
fn a_ring_whose_open_sections_are_singular_raises_no_alarm() {
    for entries in [[0.0, 0.0, 1.0], [0.1, 0.3, 1.0], [1.0, 0.0, 1.0]] {
        for n in [7, 102, 3001] {
            run(&toeplitz(n, entries, irregular), "--cyclic").succeeds().silently();
        }
    }
}

#[test]
fn a_resonance_gets_a_warning_at_any_scale() {
    let ring = |n| toeplitz(n, [-1.0, 2.0 * (6.0 * PI / n as f64).cos(), -1.0], irregular);
    let cases = |n| [(resonance(n), ""), (ring(n), "--cyclic")];
    for (rows, flags) in [100, 3000].into_iter().flat_map(cases) {
        for rows in [rescaled(rows.clone()), rows] {
            let outcome = run(&rows, flags);
            assert_eq!(
                outcome.says("warning: a.npy: ").says("no digit").values().len(),
                rows.len()
            );
        }
    }
    let single = resonance(100).concat().into_iter().flat_map(|it| (it as f32).to_le_bytes());
    let single = npy("'<f4'", "(100, 4)", &single.collect::<Vec<_>>());
    solve(single).succeeds().says("no digit").says("try double precision");
}

#[test]
fn a_resonance_in_small_units_gets_a_warning_if_there_is_memory_to_look() {
    let mut rows = toeplitz(1000, [-1.0, 4.0, -1.0], irregular);
    rows.extend(resonance(100).into_iter().map(|[a, b, c, d]| [a, b, c, 1e-40 * d]));
    (rows[999][2], rows[1000][0]) = (0.0, 0.0);
    run(&rows, "").succeeds().says("no digit can be trusted around row 10");
    run(&rows, "--memory 85kB").succeeds().says("note: the error of the solution could not be");
}

#[test]
fn a_warning_names_its_right_hand_side() {
    let line = |[a, b, c, d]: [f64; 4]| format!("{a} {b} {c} 0 {d} 0\n");
    solve(resonance(100).into_iter().map(line).collect::<String>()).says("right-hand side 2,");
}

#[test]
fn a_periodic_laplacian_is_refused_with_a_hint() {
    for n in [3, 5, 64, 100, 1000, 5000, 20_001] {
        for rhs in [|_| 1.0, |i| f64::from(i == 0) - f64::from(i == 2), |_| 0.0] {
            let rows = toeplitz(n, [-1.0, 2.0, -1.0], rhs);
            for flags in ["--cyclic", "--cyclic --memory 200kB"] {
                run(&rows, flags).refuses("singular").says("fix one unknown");
            }
        }
    }
}
