//! `nshape levels`, and runs that start from a level.

use crate::propagate::{propagate, summary};
use crate::sandbox::{Outcome, Sandbox, assert_near, doubles, split_npy, with_run};

/// Checks the lowest levels of the sandbox's `run.toml`.
#[track_caller]
pub fn has_levels(sandbox: &Sandbox, flags: &str, expected: &[f64], tolerance: f64) -> Outcome {
    let outcome = sandbox.run(&format!("levels run.toml --count {} {flags}", expected.len()));
    assert_eq!(outcome.values().len(), expected.len());
    for (found, &expected) in outcome.values().into_iter().zip(expected) {
        assert_near(found.re, expected, tolerance);
    }
    outcome
}

const ATOM: &str = "[grid]\npoints = 4001\nspacing = 0.04\nstencil = 'numerov'\n\
                    [system]\npotential = '-1/sqrt(x^2 + 2)'\n";

const LEVELS: [f64; 4] = [-0.5, -0.23290333738, -0.13382885914, -0.08477790408];

#[test]
fn levels_come_one_a_line_from_a_grid_and_a_potential_alone() {
    let outcome = has_levels(&with_run(ATOM), "", &LEVELS, 2e-9);
    outcome.silently();
    assert_eq!(outcome.stdout.lines().count(), 4);
}

#[test]
fn the_wall_of_a_radial_problem_makes_no_states_of_the_box() {
    let radial = |start: &str, potential: &str| {
        with_run(format!(
            "[grid]\npoints = 6000\nspacing = 0.01\n{start}\n[system]\npotential = '{potential}'"
        ))
    };
    let hydrogen = radial("start = 0.01", "-1/x");
    for sandbox in [&hydrogen, &radial("", "-1/(x + 30.005)"), &radial("", "1/(x - 30.005)")] {
        has_levels(sandbox, "", &[-0.499_987_5, -0.124_999_2], 1e-7).silently();
    }
    has_levels(&radial("start = 0.01", "x^2/2"), "", &[1.5, 3.5], 1e-4).silently();
    hydrogen.run("levels run.toml --count 8").succeeds().says("from level 5 up");
    radial("", "x/100 - 1/cosh(x)^2").run("levels run.toml --count 2").says("from level 1 up");
}

#[test]
fn the_states_of_an_oscillator_are_hermite_functions() {
    let sandbox = with_run(ATOM.replace("4001", "401").replace("-1/sqrt(x^2 + 2)", "x^2/2"));
    has_levels(&sandbox, "-o states.npy", &[0.5, 1.5, 2.5], 1e-6).silently();
    let file = sandbox.read("states.npy");
    let (header, data) = split_npy(&file);
    assert!(header.contains("'<f8'") && header.contains("(3, 401)") && data.len() == 3 * 401 * 8);
    for (index, found) in doubles(data).into_iter().enumerate() {
        let x = ((index % 401) as f64 - 200.0) * 0.04;
        let hermite = [1.0, 2_f64.sqrt() * x, (2.0 * x * x - 1.0) / 2_f64.sqrt()][index / 401];
        assert_near(found, hermite * (-x * x / 2.0).exp() * std::f64::consts::PI.powf(-0.25), 1e-6);
    }
    assert!(sandbox.read("states.png").starts_with(b"\x89PNG"));

    sandbox.run("levels run.toml --count 1 -o absent/a.npy").refuses("folder does not exist");
    assert_eq!(sandbox.run("levels run.toml --count 1 -o states.png").status, Some(2));
    let sandbox =
        sandbox.with("run.toml", ATOM.replace("'-1/sqrt(x^2 + 2)'", "{ file = 'states.npy' }"));
    sandbox.run("levels run.toml --count 1 -o states.npy").refuses("would replace this input");
}

#[test]
fn the_example_of_a_molecule_has_the_levels_of_morse() {
    // In cm⁻¹, from ħ²/(2·u·Å²) = 16.857629 cm⁻¹.
    let (depth, anharmonicity) = (4.618 * 8_065.543_937, 16.857_629_17 * 1.869 * 1.869 / 0.9796);
    let quantum = 2.0 * f64::sqrt(depth * anharmonicity);
    let morse = [0.5, 1.5, 2.5, 3.5, 4.5].map(|v| quantum * v - anharmonicity * v * v);
    let sandbox = with_run(include_str!("../../../examples/vibrations-hcl.toml"));
    has_levels(&sandbox, "--unit cm-1", &morse, 0.01).silently();
}

#[test]
fn states_of_the_box_get_a_warning_and_too_many_levels_an_error() {
    let sandbox = with_run(ATOM.replace("-1/sqrt(x^2 + 2)", "-3/cosh(x)^2"));
    sandbox.run("levels run.toml --count 3").succeeds().says("from level 2 up");
    sandbox.run("levels run.toml --count 4002").refuses("has only 4001 levels");
    assert_eq!(sandbox.run("levels run.toml").status, Some(2));
}

#[test]
fn a_run_from_a_level_stays_in_it() {
    let sandbox = propagate(format!("{ATOM}[initial]\nlevel = 3\n[time]\nstep = 1\nsteps = 20"));
    assert_near(summary(&sandbox, "energy"), LEVELS[3], 2e-9);
    assert_near(summary(&sandbox, "initial_population"), 1.0, 1e-11);
}

#[cfg(unix)]
#[test]
fn states_that_cannot_be_written_are_refused_before_they_are_computed() {
    let sandbox = with_run(ATOM.replace("4001", "10000000"));
    let run = |output| sandbox.run(&format!("levels run.toml --count 10000000 -o {output}"));
    run("states.npy").refuses("states.npy: it would take 727.60 TiB").says("lower --count");
    run("states.npy/").refuses("this names a folder");
    assert_eq!(sandbox.list("."), ["run.toml"]);
}
