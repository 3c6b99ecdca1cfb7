//! States and walls at the limit of what a grid resolves.

use crate::propagate::{FREE_PACKET, observed, propagate, summary};
use crate::sandbox::{Outcome, assert_near, with_run};

/// A packet of that momentum, from x = −`path`/2 to where it should be at +`path`/2.
fn packet(momentum: f64, path: f64, spacing: f64, step: f64) -> String {
    let (points, time) = ((path + 16.0) / spacing, path / momentum);
    format!(
        "grid = {{ points = {points:.0}, spacing = {spacing} }}\nsystem.potential = 0\n\
         initial.psi = 'exp(-(x + {path}/2)^2/4 + {momentum}*i*x)'\noutput.every = 1e6\n\
         time = {{ step = {}, steps = {} }}",
        time / (time / step).ceil(),
        (time / step).ceil(),
    )
}

fn advice(outcome: &Outcome, subject: &str) -> f64 {
    let line = outcome.stderr.lines().find(|line| line.contains(subject)).expect(subject);
    line.split("use less than ").nth(1).unwrap().parse().unwrap()
}

#[test]
fn a_packet_too_fast_for_its_grid_is_told_a_spacing_and_a_step_that_do() {
    // At the second momentum, the samples are those of a packet at rest.
    for momentum in [50.0, 20.0 * std::f64::consts::PI] {
        let outcome = with_run(packet(momentum, 50.0, 0.1, 0.001)).run("propagate run.toml -o out");
        let [spacing, step] =
            ["the spacing", "the time step"].map(|it| advice(outcome.succeeds(), it));
        // The same speed over a shorter way.
        let sandbox = with_run(packet(momentum, 2.0, spacing, step));
        let outcome = sandbox.run("propagate run.toml -o out");
        assert!(!outcome.succeeds().stderr.contains("warning"), "{outcome:?}");
        assert_near(summary(&sandbox, "mean_position"), 1.0, 0.006 * 2.0);
    }
}

#[test]
fn a_packet_at_rest_is_judged_by_the_speed_that_it_will_have_within_the_run() {
    let swing = |steps| {
        with_run(format!(
            "grid = {{ points = 301, spacing = 0.1 }}\nsystem.potential = 'x^2/2'\n\
             initial.psi = 'exp(-(x - 10)^2/2)'\ntime = {{ step = 0.005, steps = {steps} }}"
        ))
        .run("propagate run.toml -o out")
    };
    // Over half a period, the mean of p² is near its energy of 50.5.
    swing(700).succeeds().says("whose momentum reaches about 7.");
    assert!(!swing(40).succeeds().stderr.contains("warning"));
}

#[test]
fn only_a_state_that_is_in_trouble_gets_a_warning() {
    let gaussian = "real = \"exp(-x^2/2)\"";
    for (changes, warning) in [
        (&[(gaussian, "psi = 'abs(x) < 2'")][..], None),
        (&[(gaussian, "psi = 'exp(-abs(x))'")], None),
        (&[(gaussian, "level = 3"), ("0.005", "100")], None),
        (&[(gaussian, "level = 1000")], Some("the spacing is too coarse for the initial state")),
        (&[("\"0\"", "-150")], Some("add a constant to the potential")),
        (
            &[("\"0\"", "0\nabsorber.width = 9")],
            Some("16% of the initial state is inside the absorber"),
        ),
    ] {
        let start = FREE_PACKET.replace("= 200\n", "= 1\n");
        let run = changes.iter().fold(start, |run, (from, to)| run.replace(from, to));
        let outcome = with_run(run).run("propagate run.toml -o out");
        let count =
            outcome.succeeds().says(warning.unwrap_or("")).stderr.matches("warning").count();
        assert_eq!(count, usize::from(warning.is_some()), "{outcome:?}");
    }
}

#[test]
fn the_acceleration_at_a_steep_wall_is_that_of_the_mean_position() {
    let sandbox = propagate(
        "grid = { points = 601, spacing = 0.02 }\nsystem.potential = '1e6*(abs(x) > 4.99)'\n\
         initial.level = 0\nlaser.field = '0.01*sin(0.1*t)'\n\
         time = { step = 0.01, steps = 2000 }\noutput.every = 1",
    );
    let [position, acceleration] =
        ["mean_position", "dipole_acceleration"].map(|it| observed(&sandbox, it));
    for (x, found) in position.windows(3).zip(&acceleration[1..]) {
        assert_near(*found, (x[0] - 2.0 * x[1] + x[2]) / 1e-4, 1e-5);
    }
    assert_near(acceleration.iter().fold(0.0, |most, it| it.abs().max(most)), 0.005_544, 1e-5);
}
