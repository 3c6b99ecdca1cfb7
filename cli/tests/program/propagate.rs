//! `nshape propagate` against closed forms, and its folder of results.

use nshape::Complex;

use crate::sandbox::{Sandbox, assert_near, doubles, sample, split_npy, with_run};

/// A free Gaussian, taken to t = 1.
pub const FREE_PACKET: &str = r#"[grid]
points = 2001
spacing = 0.01
[system]
potential = "0"
[initial]
real = "exp(-x^2/2)"
[time]
step = 0.005
steps = 200
"#;

/// Runs to success, with the results in `out`.
pub fn propagate(run_file: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = with_run(run_file);
    sandbox.run("propagate run.toml -o out").succeeds();
    sandbox
}

pub fn state(sandbox: &Sandbox) -> Vec<Complex<f64>> {
    let file = sandbox.read("out/psi.npy");
    let (header, data) = split_npy(&file);
    assert!(
        header.contains("'<c16'") && header.contains(&format!("({},)", data.len() / 16)),
        "{header}"
    );
    doubles(data).chunks(2).map(|parts| Complex::new(parts[0], parts[1])).collect()
}

pub fn summary(sandbox: &Sandbox, key: &str) -> f64 {
    serde_json::from_slice::<serde_json::Value>(&sandbox.read("out/summary.json")).unwrap()[key]
        .as_f64()
        .unwrap()
}

pub fn observed(sandbox: &Sandbox, name: &str) -> Vec<f64> {
    column(sandbox, "observables.csv", name)
}

/// A column of a table in `out`.
pub fn column(sandbox: &Sandbox, file: &str, name: &str) -> Vec<f64> {
    let file = format!("out/{file}");
    let column = sandbox.text(&file).lines().next().unwrap().split(',').position(|it| it == name);
    sandbox.rows(&file).iter().map(|row| row[column.unwrap()]).collect()
}

#[test]
fn a_free_packet_spreads_with_the_right_sign_of_time() {
    for (step, t) in [("0.005", 1.0), ("-0.005", -1.0)] {
        let sandbox = propagate(FREE_PACKET.replace("0.005", step));
        let width = Complex::<f64>::new(1.0, t);
        let psi = state(&sandbox);
        assert_eq!(psi.len(), 2001);
        for (i, value) in psi.iter().enumerate() {
            let x = (i as f64 - 1000.0) * 0.01;
            let exact =
                (-x * x / (2.0 * width)).exp() / width.sqrt() * std::f64::consts::PI.powf(-0.25);
            // The scheme is of second order, and spacing² is 1e-4.
            assert!((value - exact).norm() < 1e-4, "{value} for {exact} at x = {x}");
        }
        assert_eq!((summary(&sandbox, "steps"), summary(&sandbox, "time")), (200.0, t));
        assert!((summary(&sandbox, "norm") - 1.0).abs() < 1e-11);
        assert!((summary(&sandbox, "energy") - 0.25).abs() < 1e-4);
        assert!((summary(&sandbox, "initial_population") - 1.25_f64.powf(-0.5)).abs() < 1e-4);
    }
}

#[test]
fn a_driven_oscillator_follows_the_classical_path_in_both_gauges() {
    let run_file = FREE_PACKET.replace("\"0\"", "\"x^2/2\"") + "[laser]\nfield = \"3*sin(2*t)\"\n";
    let runs =
        ["length", "velocity"].map(|gauge| propagate(format!("{run_file}gauge = '{gauge}'")));
    for sandbox in &runs {
        let [time, field, position, acceleration, population] =
            ["time", "field", "mean_position", "dipole_acceleration", "initial_population"]
                .map(|name| observed(sandbox, name));
        assert_eq!(time.len(), 21);
        for (row, t) in time.into_iter().enumerate() {
            // x'' = −x − E(t). A field taken half a step off would miss by 5e-3.
            let (x, p) = ((2.0 * t).sin() - 2.0 * t.sin(), 2.0 * ((2.0 * t).cos() - t.cos()));
            assert_near(field[row], 3.0 * (2.0 * t).sin(), 1e-14);
            assert_near(position[row], x, 3e-4);
            // On the grid, a force accelerates by the factor cos(p·spacing).
            assert_near(acceleration[row], -x - field[row], 2e-3);
            assert_near(population[row], (-(x * x + p * p) / 2.0).exp(), 3e-4);
        }
    }
    for (length, velocity) in state(&runs[0]).into_iter().zip(state(&runs[1])) {
        assert_near((length - velocity).norm(), 0.0, 1e-4);
    }
}

#[test]
fn format_1_keeps_its_meaning() {
    let sandbox = propagate(sample("format-1.toml"));
    assert_eq!(observed(&sandbox, "step"), [0.0, 40.0, 80.0, 100.0]);
    // A coherent state about x = −E, with n quanta on average, that decays as exp(−2Wt).
    let (norm, quanta) = ((-0.25_f64).exp(), 0.25 * (1.0 - 1.0_f64.cos()));
    for (key, exact) in [
        ("norm", norm),
        ("mean_position", 0.5 * (1.0_f64.cos() - 1.0)),
        ("energy", 0.5 + quanta),
        ("initial_population", norm * (-quanta).exp()),
    ] {
        assert!(
            (summary(&sandbox, key) - exact).abs() < 4e-4,
            "{key} is {}",
            summary(&sandbox, key)
        );
        assert_eq!(observed(&sandbox, key).last(), Some(&summary(&sandbox, key)));
    }
}

#[test]
fn the_initial_state_is_normalised_on_a_centred_grid_at_any_scale() {
    for scale in ["1", "1e-300", "1e300"] {
        let run_file = format!(
            "grid = {{ points = 2, spacing = 0.5 }}\nsystem.potential = 0\n\
             time = {{ step = 1, steps = 0 }}\n\
             initial = {{ real = '12*x*{scale}', imag = '4*{scale}' }}"
        );
        let psi = state(&propagate(run_file));
        assert!(
            (psi[0] - Complex::new(-0.6, 0.8)).norm() + (psi[1] - Complex::new(0.6, 0.8)).norm()
                < 1e-15
        );
    }
}

#[test]
fn a_state_that_is_wholly_absorbed_still_has_results() {
    // With W·step/2 = 1, each step all but annihilates the state.
    let sandbox = propagate(
        FREE_PACKET
            .replace("[initial]", "absorber = 400\n[initial]")
            .replace("= 200\n", "= 2000\n")
            .replace("2001", "1")
            .replace("0.01", "10"),
    );
    assert_eq!(summary(&sandbox, "norm"), 0.0);
    assert!(!sandbox.text("out/observables.csv").contains("NaN"));
}

#[test]
fn the_shipped_examples_run_without_a_warning_and_ignore_the_thread_count() {
    let example = |name| {
        let path = format!("{}/../examples/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        std::fs::read_to_string(path).unwrap().replace("[time]", "[time]\nsteps = 10")
    };
    let sandbox = with_run(example("hydrogen-3200nm"));
    for threads in [1, 3] {
        let outcome = sandbox.run(&format!("propagate run.toml -o {threads} --threads {threads}"));
        outcome.succeeds().says("norm 1.000000000000").says("300001 points").says("steps/s");
        assert!(!outcome.stderr.contains("warning"), "{outcome:?}");
    }
    assert_eq!(sandbox.list("1").len(), 8);
    assert!(sandbox.contents("1") == sandbox.contents("3"));

    let sandbox =
        sandbox.with("other.toml", example("photoelectrons-800nm").replace("0.1 eV", "15 eV"));
    sandbox.run("propagate other.toml -o other").succeeds();
    assert_near(sandbox.run("levels other.toml --count 1").values()[0].re, -0.5, 1e-5);
}

#[cfg(target_os = "linux")]
#[test]
fn a_complex_state_that_fills_a_box_with_an_absorber_fits_in_64_bytes_a_point() {
    let run_file = "grid = { points = 3e6, spacing = 0.1 }\n\
                    system = { potential = 0, absorber = 0.25 }\n\
                    initial = { real = 'x', imag = 1e5 }\n\
                    time = { step = 0.01, steps = 1 }";
    let sandbox = with_run(run_file);
    // The last 4 MiB are for what does not grow with the grid.
    let cap = 64 * 3_000_000 / 1024 + 4096;
    sandbox
        .shell(&format!("ulimit -d {cap}; \"$NSHAPE\" propagate run.toml -o out --threads 1"))
        .succeeds()
        .says("memory is short");
    // The state is all but at rest, so it only decays.
    assert_near(summary(&sandbox, "initial_population"), (-0.005_f64).exp(), 1e-5);
}

#[test]
fn results_are_replaced_only_when_asked() {
    let sandbox = propagate(FREE_PACKET)
        .with("short.toml", FREE_PACKET.replace("steps = 200", "steps = 3"))
        .with("out/notes", "mine");
    sandbox.run("propagate short.toml -o out").refuses("--overwrite");
    assert_eq!(summary(&sandbox, "steps"), 200.0);
    sandbox.run("propagate short.toml -o out --overwrite").succeeds();
    assert_eq!(summary(&sandbox, "steps"), 3.0);
    assert_eq!(sandbox.text("out/notes"), "mine");
    sandbox.run("propagate short.toml -o run.toml").refuses("this is a file");
}

#[cfg(target_os = "linux")]
#[test]
fn a_running_job_holds_its_folder_and_leaves_nothing_when_killed_before_a_checkpoint() {
    use std::time::{Duration, Instant};

    let sandbox = Sandbox::new()
        .with(
            "long.toml",
            FREE_PACKET.replace("= 200\n", "= 1e7\n") + "[output]\ncheckpoint_every = 1e7",
        )
        .with("short.toml", FREE_PACKET);
    let mut long = sandbox.command("propagate long.toml -o out").spawn().unwrap();
    // The file of rows, which has no name, is opened once the folder is held.
    let has_started = || {
        let mut open = std::fs::read_dir(format!("/proc/{}/fd", long.id())).unwrap().flatten();
        open.any(|entry| {
            entry
                .path()
                .read_link()
                .is_ok_and(|file| file.parent().is_some_and(|folder| folder.ends_with("out")))
        })
    };
    let start = Instant::now();
    while !has_started() && start.elapsed() < Duration::from_secs(20) {
        std::thread::sleep(Duration::from_millis(5));
    }
    let second = sandbox.run("propagate short.toml -o out --overwrite");
    long.kill().unwrap();
    long.wait().unwrap();
    second.refuses("another run is writing");
    assert!(sandbox.list("out").is_empty());
    sandbox.run("propagate short.toml -o out").succeeds();
}
