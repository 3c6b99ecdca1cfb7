//! Masses, periodic grids, and grids that start anywhere.

use std::f64::consts::TAU;

use nshape::Complex;

use crate::levels::has_levels;
use crate::propagate::{FREE_PACKET, observed, propagate, state, summary};
use crate::run_files::refused;
use crate::sandbox::{assert_near, with_run};

/// Its period is 2π.
const RING: &str = "[grid]\npoints = 200\nspacing = 0.031415926535897934\nboundary = 'periodic'\n\
                    stencil = 'numerov'\n[system]\npotential = 0\n";

#[test]
fn a_well_of_gallium_arsenide_has_the_level_of_bendaniel_and_duke() {
    let table = "-30 0.092\n-5 0.092\n-5 0.067\n5 0.067\n5 0.092\n30 0.092";
    let inside = |i: i32| (i - 1000).abs() < 200;
    let samples = (0..2001).map(|i| {
        if inside(i) {
            "0.067\n"
        } else if inside(i - 1) || inside(i + 1) {
            "0.0795\n"
        } else {
            "0.092\n"
        }
    });
    let samples: String = samples.collect();
    for mass in [
        "'0.067 + 0.025*step(abs(x) - 5*nm)'",
        "{ file = 'table', units = ['nm', 'me'] }",
        "{ file = 'samples' }",
    ] {
        let sandbox = with_run(format!(
            "grid = {{ points = 2001, spacing = '0.25 Å' }}\n\
             [system]\npotential = {{ file = 'v', units = ['nm', 'meV'] }}\nmass = {mass}"
        ))
        .with("v", "-30 240\n-5 240\n-5 0\n5 0\n5 240\n30 240")
        .with("table", table)
        .with("samples", &samples);
        has_levels(&sandbox, "--unit meV", &[30.21], 0.005).silently();
    }
}

#[test]
fn a_heavy_packet_off_the_origin_falls_as_newton_says() {
    for gauge in ["length", "velocity"] {
        let sandbox = propagate(format!(
            "grid = {{ points = 1201, spacing = 0.01, start = 4.5 }}\n\
             system = {{ potential = 'x', mass = 4 }}\ninitial.psi = 'exp(-(x - 10)^2 + 3*i*x)'\n\
             laser = {{ field = 1, gauge = '{gauge}' }}\ntime = {{ step = 0.002, steps = 500 }}"
        ));
        assert_near(summary(&sandbox, "mean_position"), 10.0 + 3.0 / 4.0 - 0.25, 3e-4);
        assert_near(summary(&sandbox, "dipole_acceleration"), -0.5, 1e-4);
        assert_near(summary(&sandbox, "energy"), (1.0 + 1.0) / 8.0 + 10.5, 1e-3);
    }
}

#[test]
fn an_absorbing_layer_takes_a_heavy_particle_as_it_does_a_light_one() {
    let left = |mass: f64| {
        let sandbox = propagate(format!(
            "grid = {{ points = 600, spacing = 0.1, start = 0.1 }}\n\
             system = {{ potential = 0, mass = {mass}, absorber = {{ width = 20, side = 'right' }} }}\n\
             initial.psi = 'exp(-(x - 15)^2/30 + 2*i*x)'\ntime = {{ step = {}, steps = 300 }}",
            0.1 * mass
        ));
        observed(&sandbox, "norm")
    };
    let (light, heavy) = (left(1.0), left(1024.0));
    assert!(light[1] > 1.0 - 1e-9 && light[30] < 1e-3, "{light:?}");
    light.into_iter().zip(heavy).for_each(|(light, heavy)| assert_near(heavy, light, 1e-12));
}

#[test]
fn a_ring_has_the_levels_of_mathieu() {
    // Half of a₀, b₂ and a₂ at q = 1, for −ψ'' + 2q·cos(2x)·ψ = aψ, and of b₁ and a₁ between them.
    let levels = [-0.455_138_60, -0.110_248_82, 1.859_108_07, 3.917_024_77, 4.371_300_98];
    let sandbox = with_run(RING.replace("= 0\n", "= 'cos(2*x)'\n"));
    has_levels(&sandbox, "", &levels.map(|a| a / 2.0), 1e-6).silently();
}

#[test]
fn a_wave_on_a_ring_turns_with_its_momentum_plus_the_vector_potential() {
    // The integrals of (2 + A)²/2 to t = 1.
    for (light, phase, energy, gained) in [
        ("", 2.0, 2.0, 0.0),
        ("vector_potential = 0.5", 3.125, 3.125, 0.0),
        ("vector_potential = '0.5 + t/2'", 91.0 / 24.0, 4.5, 0.5),
        ("field = -1\ngauge = 'velocity'", 19.0 / 6.0, 4.5, 1.0),
    ] {
        let sandbox = propagate(format!(
            "{RING}[initial]\npsi = 'exp(2*i*x)'\n[time]\nstep = 0.002\nsteps = 500\n[laser]\n{light}"
        ));
        assert_near(summary(&sandbox, "energy"), energy, 1e-5);
        for (i, psi) in state(&sandbox).into_iter().enumerate() {
            let x = (i as f64 - 99.5) * TAU / 200.0;
            let exact = Complex::cis((2.0 + gained) * x - phase) / TAU.sqrt();
            assert_near((psi - exact).norm(), 0.0, 2e-5);
        }
    }
}

#[test]
fn what_has_no_meaning_is_refused_by_its_key() {
    let ring = FREE_PACKET.replace("[system]", "boundary = 'periodic'\n[system]");
    let with = |run: &str, keys: &str| run.replace("[initial]", &format!("{keys}\n[initial]"));
    let numerov = FREE_PACKET.replace("[system]", "stencil = 'numerov'\n[system]");
    for (run_file, cause) in [
        (
            format!("{ring}[laser]\nfield = 1"),
            "run.toml:4: gauge must be \"velocity\" with boundary",
        ),
        (
            format!("{ring}[laser]\nvector_potential = 1\ngauge = 'length'"),
            "run.toml:14: gauge must",
        ),
        (ring.replace("2001", "2"), "run.toml:4: boundary can be periodic only with three points"),
        (
            with(&ring, "absorber = { width = 1, side = 'left' }"),
            "run.toml:7: side must be \"both\"",
        ),
        (ring.replace("periodic", "open"), "boundary must be \"walls\" or \"periodic\""),
        (FREE_PACKET.replace("[system]", "start = 1e20\n[system]"), "run.toml:4: start must be"),
        (with(&numerov, "mass = '1 + x^2'"), "run.toml:7: mass cannot depend on x with stencil"),
        (with(FREE_PACKET, "mass = 0"), "run.toml:6: mass must be positive"),
        (with(FREE_PACKET, "mass = 1e-310"), "run.toml:6: mass must be nearer to 1"),
        (with(FREE_PACKET, "mass = 'x'"), "mass is -10.0 at x = -10.0; it must be positive"),
        (with(FREE_PACKET, "mass = '1 + t'"), "mass: character 5: unknown name \"t\""),
        (FREE_PACKET.replace("[time]", "psi = 'x'\n[time]"), "real and psi both give the state"),
    ] {
        refused(&run_file, cause);
    }
}
