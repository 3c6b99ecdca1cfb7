//! Potentials that depend on time, and light that is given by its vector potential.

use crate::levels::has_levels;
use crate::propagate::{observed, propagate, state};
use crate::run_files::refused;
use crate::sandbox::{Sandbox, assert_near, with_run};

fn oscillator(potential: &str, laser: &str) -> String {
    format!(
        "grid = {{ points = 401, spacing = 0.04, stencil = 'numerov' }}\ninitial.level = 0\n\
         time = {{ step = 0.004, steps = 500 }}\nsystem.potential = '{potential}'\n[laser]\n{laser}"
    )
}

/// Compares the rows with the path of x'' = −x − E from rest, for E = 0.6·sin 2t.
#[track_caller]
fn follows_newton(sandbox: &Sandbox, energy: impl Fn(f64, f64, f64) -> f64) {
    let [time, position, acceleration, energies] =
        ["time", "mean_position", "dipole_acceleration", "energy"].map(|it| observed(sandbox, it));
    assert_eq!(time.len(), 51);
    for (row, t) in time.into_iter().enumerate() {
        let (x, p) = (0.2 * (2.0 * t).sin() - 0.4 * t.sin(), 0.4 * ((2.0 * t).cos() - t.cos()));
        let field = 0.6 * (2.0 * t).sin();
        // A potential taken half a step off would miss by 1e-3.
        assert_near(position[row], x, 2e-5);
        assert_near(acceleration[row], -x - field, 2e-5);
        assert_near(energies[row], energy(0.5 + (x * x + p * p) / 2.0, x, field), 2e-5);
    }
}

#[test]
fn a_shaken_oscillator_follows_newton_whether_its_potential_separates_or_not() {
    let sum = oscillator("x^2/2 + 0.6*x*sin(2*t)", "");
    follows_newton(&propagate(&sum), |energy, x, field| energy + field * x);
    let square = propagate(oscillator("(x + 0.6*sin(2*t))^2/2", ""));
    follows_newton(&square, |energy, x, field| energy + field * x + field * field / 2.0);
    has_levels(&with_run(sum.replace("sin", "cos")), "", &[0.5 - 0.18], 1e-7);
}

#[test]
fn a_trap_that_opens_lets_its_state_spread_as_ermakov_says() {
    // With ω² = 1/(1 + t)⁴, the width b solves b'' + ω²b = 1/b³ from b = 1 at rest.
    let sandbox = propagate(oscillator("0.5*x^2/(1 + t)^4", "").replace("500", "250"));
    let (sin, cos) = 0.5_f64.sin_cos();
    let square = 4.0 * ((cos - sin).powi(2) + sin * sin);
    for (i, psi) in (-200..).zip(state(&sandbox)) {
        let density = (-(f64::from(i) * 0.04).powi(2) / square).exp();
        assert_near(psi.norm_sqr(), density / (std::f64::consts::PI * square).sqrt(), 1e-5);
    }
}

#[test]
fn the_spectrum_is_that_of_the_last_potential() {
    let run =
        oscillator("x^2/2 + t", "[output]\nphotoelectrons = { from = 0.5, to = 2.5, bin = 1 }");
    let name = "probability density (1/a.u.)";
    let spectrum = crate::propagate::column(&propagate(run), "photoelectrons.csv", name);
    assert!(spectrum[2] > 0.8 && spectrum[0] < 0.01, "{spectrum:?}");
}

#[test]
fn a_vector_potential_drives_as_its_field_does_in_both_gauges() {
    let times = (0..=2000).map(|i| f64::from(i) / 1000.0);
    let table: String = times.map(|t| format!("{t} {}\n", 0.3 * (2.0 * t).cos() - 7.0)).collect();
    let expected = state(&propagate(oscillator("x^2/2", "field = '0.6*sin(2*t)'")));
    for gauge in ["length", "velocity"] {
        for (source, tolerance) in [("'0.3*cos(2*t)'", 1e-11), ("{ file = 'a' }", 1e-5)] {
            let laser = format!("vector_potential = {source}\ngauge = '{gauge}'");
            let sandbox = with_run(oscillator("x^2/2", &laser)).with("a", &table);
            sandbox.run("propagate run.toml -o out").succeeds();
            follows_newton(&sandbox, |energy, _, _| energy);
            for (t, field) in
                observed(&sandbox, "time").into_iter().zip(observed(&sandbox, "field"))
            {
                assert_near(field, 0.6 * (2.0 * t).sin(), tolerance);
            }
            assert!(state(&sandbox).iter().zip(&expected).all(|(a, b)| (a - b).norm() < 2e-5));
        }
    }
}

#[test]
fn what_cannot_be_evaluated_is_refused_with_its_time() {
    let laser = |keys| oscillator("x^2/2", keys);
    for (run_file, cause) in [
        (oscillator("x^2*sqrt(1 - t)", ""), "run.toml:4: potential is NaN at t = 1.002"),
        (oscillator("1/(x + t)", ""), "run.toml:4: potential is not finite at x = 0.0 and t = 0.0"),
        (
            oscillator("sqrt(x + 9 - t)", ""),
            "step 251, to t = 1.004, failed: potential is not finite",
        ),
        (
            laser("vector_potential = 'sqrt(1 - t)'"),
            "run.toml:6: vector_potential is NaN at t = 1.004",
        ),
        (laser("vector_potential = 't'\nfield = 1"), "vector_potential cannot go with field"),
    ] {
        refused(&run_file, cause);
    }
}
