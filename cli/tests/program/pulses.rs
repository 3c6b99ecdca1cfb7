//! Pulses, their units, and what the program says before it starts.

use std::f64::consts::{PI, TAU};

use crate::propagate::{observed, propagate, summary};
use crate::run_files::refused;
use crate::sandbox::{Outcome, assert_near, with_run};

const PULSE: &str = "wavelength = '800 nm'\nintensity = '1e14 W/cm2'\ncycles = 4\n";

/// ω and E₀ of that pulse.
const FREQUENCY: f64 = 0.056_954_19;
const AMPLITUDE: f64 = 0.053_380_27;

/// A grid of one point, which only records the field.
fn recorder(laser: &str) -> String {
    format!(
        "grid = {{ points = 1, spacing = 1 }}\nsystem.potential = 0\ninitial.level = 0\n\
         time.step = 0.25\noutput = {{ every = 1, harmonics = false, density = false }}\n\
         [laser]\n{laser}"
    )
}

fn field(laser: &str) -> Vec<f64> {
    observed(&propagate(recorder(laser)), "field")
}

#[test]
fn each_envelope_has_the_vector_potential_of_the_manual_and_leaves_none() {
    type Shape = fn(f64) -> f64;
    // Each is a function of the cycles since the centre.
    let envelopes: [(&str, f64, Shape); 4] = [
        ("phase = 0.7", 4.0, |c| (PI * c / 4.0).cos().powi(2)),
        ("phase = 0.7\nenvelope = 'gaussian'", 24.0, |c| 0.5_f64.powf(2.0 * (c / 4.0).powi(2))),
        ("envelope = 'trapezoid'", 4.0, |c| (2.0 - c.abs()).min(1.0)),
        ("envelope = 'trapezoid'\nramp = 1.5", 4.0, |c| ((2.0 - c.abs()) / 1.5).min(1.0)),
    ];
    for (keys, cycles, shape) in envelopes {
        let (field, duration) = (field(&format!("{PULSE}{keys}")), cycles * TAU / FREQUENCY);
        assert_eq!(field.len(), (duration / 0.25).ceil() as usize + 1);
        let (phase, mut potential) = (if keys.contains("phase") { 0.7 } else { 0.0 }, 0.0);
        for (step, pair) in (1..).zip(field.windows(2)) {
            potential -= 0.125 * (pair[0] + pair[1]);
            let angle = FREQUENCY * (f64::from(step) * 0.25 - duration / 2.0);
            let expected = -AMPLITUDE / FREQUENCY * shape(angle / TAU) * (angle + phase).sin();
            // The trapezoidal rule errs by (ω·step)²/12 of A, which is 1.6e-5.
            assert_near(potential, expected, 3e-5);
        }
        assert_near(potential, 0.0, 1e-5);
    }
}

#[test]
fn every_unit_gives_the_same_pulse() {
    let plain = field(PULSE);
    for (right, other) in [
        ("'800 nm'", "'0.8 µm'"),
        ("'800 nm'", "'0.8μm'"),
        ("'800 nm'", "'1.54980248 eV'"),
        ("'800 nm'", "15117.809"),
        ("W/cm2", "w/cm^2"),
        ("'1e14 W/cm2'", "0.002849453"),
        ("cycles = 4", "cycles = '10.674051 fs'"),
        ("cycles = 4", "cycles = 4\nphase = '2*pi'"),
    ] {
        let other = field(&PULSE.replace(right, other));
        assert_eq!(other.len(), plain.len());
        plain.iter().zip(other).for_each(|(&plain, other)| assert_near(other, plain, 1e-8));
    }
}

#[test]
fn several_pulses_add_up_and_the_run_lasts_to_the_end_of_the_last() {
    let late = "wavelength = '400 nm'\nintensity = '1e13 W/cm2'\ncycles = 5\n";
    let both = field(&format!("[[laser.pulse]]\n{PULSE}[[laser.pulse]]\n{late}delay = 300"));
    let (first, second) = (field(PULSE), field(late));
    assert_eq!(both.len(), 1200 + second.len());
    for (step, &sum) in both.iter().enumerate() {
        let parts = [first.get(step), second.get(step.wrapping_sub(1200))];
        assert_near(sum, parts.into_iter().flatten().sum(), 1e-15);
    }
}

#[test]
fn both_gauges_agree_in_the_middle_of_a_pulse() {
    let [length, velocity] = ["length", "velocity"].map(|gauge| {
        propagate(format!(
            "grid = {{ points = 801, spacing = 0.2, stencil = 'numerov' }}\n\
             system.potential = '-1/sqrt(x^2 + 2)'\ninitial.level = 0\n\
             time = {{ step = 0.02, steps = 2100 }}\n\
             output = {{ harmonics = false, density = false }}\n\
             [laser]\ngauge = '{gauge}'\nwavelength = '200 nm'\nintensity = '4e14 W/cm2'\n\
             cycles = 3\nphase = 1"
        ))
    });
    assert!(summary(&length, "initial_population") < 0.9);
    for name in ["energy", "mean_position", "dipole_acceleration", "initial_population"] {
        for (a, b) in observed(&length, name).into_iter().zip(observed(&velocity, name)) {
            assert_near(a, b, 1e-4);
        }
    }
}

#[test]
fn mistakes_in_a_pulse_are_named() {
    for (right, wrong, cause) in [
        ("'1e14 W/cm2'", "1e14", "intensity has no unit; did you mean \"1e14 W/cm2\"?"),
        ("'1e14 W/cm2'", "'-1 W/cm2'", "intensity must not be negative"),
        ("800 nm", "800 fs", "run.toml:7: wavelength must be a finite number"),
        ("800 nm", "0 nm", "wavelength must be positive"),
        ("800 nm", "1e300 nm", "too extreme"),
        ("cycles = 4", "", "[laser] needs the key \"cycles\""),
        ("cycles = 4", "cycles = 1e18", "cuts the pulse into over 1e15 steps"),
        ("= 4", "= 4\nenvelope = 'box'", "\"sin2\" or \"gaussian\" or \"trapezoid\""),
        ("= 4", "= 4\nramp = 1", "ramp needs envelope = \"trapezoid\""),
        ("= 4", "= 4\nenvelope = 'trapezoid'\nramp = 3", "at most half of cycles"),
        ("= 4", "= 4\nphase = 't'", "phase must be a number of radians"),
        ("= 4", "= 4\ndelay = -1", "delay must not be negative"),
        ("= 4", "= 4\nfield = 't'", "wavelength cannot go with field"),
        ("[laser]", "[[laser.pulse]]\ngauge = 'length'", "run.toml:7: unknown key \"gauge\""),
        (PULSE, "pulse = []", "each headed [[laser.pulse]]"),
        ("0.25", "-0.25", "step must be positive with a pulse"),
    ] {
        refused(&recorder(PULSE).replace(right, wrong), cause);
    }
    let sandbox = with_run(recorder(PULSE).replace("'800 nm'", "800"));
    sandbox.run("propagate run.toml -o out").succeeds().says("Bohr radii: 42.3 nm");
}

/// What a sound run, with some `changes`, says before its first step.
fn announcement(changes: &[(&str, &str)]) -> Outcome {
    use std::io::{BufRead, BufReader, Read};

    let sound = format!(
        "[grid]\npoints = 4001\nspacing = 0.2\n[system]\npotential = '-1/sqrt(x^2 + 2)'\n\
         [initial]\nlevel = 0\n[time]\nstep = 0.1\n[output]\nevery = 10\n[laser]\n{PULSE}"
    );
    let run_file = changes.iter().fold(sound, |text, (from, to)| text.replace(from, to));
    let sandbox = with_run(run_file);
    let mut child = sandbox.command("propagate run.toml -o out").spawn().unwrap();
    let (mut messages, mut stderr) = (BufReader::new(child.stderr.take().unwrap()), String::new());
    messages.read_line(&mut stderr).unwrap();
    // From the first line on, a signal lets the announcement finish and then stops the run.
    #[cfg(target_os = "linux")]
    sandbox.shell(&format!("kill {}", child.id()));
    messages.read_to_string(&mut stderr).unwrap();
    Outcome { status: child.wait().unwrap().code(), stdout: String::new(), stderr }
}

#[test]
fn the_scales_of_a_pulse_are_printed_before_it_starts() {
    // Up = 9.337e-14 eV·I·λ², in W/cm² and µm.
    let outcome = announcement(&[]);
    outcome.says("Up = 0.2196 (5.976 eV)").says("quiver radius = 16.46").says("memory needed");
    outcome.says("Keldysh parameter = 1.067").says("3.17 Up = 1.196 (32.55 eV), harmonic 21.00");
    assert!(!outcome.stderr.contains("warning"), "{outcome:?}");

    let formula =
        [(PULSE, "field = '0.05338*cos(0.056954*t)'"), ("step = 0.1", "step = 0.1\nsteps = 2000")];
    announcement(&formula).says("about like 800.0 nm").says("Up = 0.2196");
}

#[test]
fn each_thing_that_cannot_hold_the_pulse_gets_its_own_warning() {
    let spectrum = |keys| format!("every = 10\nphotoelectrons = {{ to = 0.8, {keys} }}");
    let [coarse, fine] = ["bin = 0.01", "bin = 0.001"].map(spectrum);
    let velocity = ("[laser]", "[laser]\ngauge = 'velocity'");
    let cases: [(&[(&str, &str)], &str); 9] = [
        (&[("4001", "301")], "electrons that return to the ion go out to 32.91"),
        (&[("4001", "1001")], "or add an absorber"),
        (&[("4001", "2601"), ("every = 10", &coarse), velocity], "the fastest photoelectrons"),
        (&[("0.2", "0.5")], "the spacing is too coarse"),
        (&[("0.1", "0.3"), ("= 10", "= 1")], "or gauge = \"velocity\""),
        (&[("0.1", "0.7"), ("= 10", "= 1"), velocity], "the time step is too long"),
        (&[("= 10", "= 40")], "set every = 21"),
        (&[("every = 10", &fine), velocity], "the levels of the box"),
        (&[("0.1", "0.1\nsteps = 2000"), ("every = 10", &coarse)], "ends inside the pulse"),
    ];
    for (changes, warning) in cases {
        let outcome = announcement(changes);
        assert_eq!(outcome.says(warning).stderr.matches("warning").count(), 1, "{outcome:?}");
    }
    let absorbed =
        announcement(&[("4001", "1001"), ("[initial]", "absorber.width = 30\n[initial]")]);
    assert!(!absorbed.stderr.contains("warning"), "{absorbed:?}");
}
