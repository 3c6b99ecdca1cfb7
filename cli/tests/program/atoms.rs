//! Run files with `geometry = "spherical"`, and with a surface. The physics has its tests in `nshape-tdse`.

use std::f64::consts::{PI, TAU};

use crate::propagate::{observed, propagate, summary};
use crate::run_files::refused;
use crate::sandbox::{RESUME, Sandbox, assert_near, doubles, sample, split_npy, with_run};

/// A run with all that a checkpoint must carry, in which channels wake and the wall retreats.
const RUN: &str = r#"[grid]
geometry = "spherical"
points = 450
spacing = 0.2
l_max = 12
[system]
atom = "He"
absorber = { width = 40 }
[initial]
m = 0
[laser]
wavelength = "1.2 hartree"
intensity = 0.01
cycles = 4
[time]
step = 0.05
steps = 701
[output]
every = 7
checkpoint_every = 50
harmonics = false
density = false
photoelectrons = { to = 1.2, bin = 0.02, surface = 20 }
"#;

fn table(sandbox: &Sandbox, name: &str, header: &str) -> Vec<Vec<f64>> {
    let name = format!("out/{name}");
    assert_eq!(sandbox.text(&name).lines().next(), Some(header));
    sandbox.rows(&name)
}

#[test]
fn the_files_of_an_atom_agree_with_each_other() {
    for (laser, channels, angles) in [("", 4, 181), ("ellipticity = -1\n", 10, 360)] {
        let run = RUN.replace("= 12", "= 3").replace("= false", "= true") + "snapshots = 700\n";
        let sandbox = propagate(run.replace("[time]", &format!("{laser}[time]")));
        let ionised = summary(&sandbox, "ionisation_yield");

        let populations = table(&sandbox, "populations.csv", "n,l,m,energy,probability");
        assert_eq!(populations[0][..3], [1.0, 0.0, 0.0]);
        assert_near(
            populations[0][4],
            *observed(&sandbox, "initial_population").last().unwrap(),
            1e-12,
        );
        assert_near(populations.iter().map(|row| row[4]).sum(), 1.0 - ionised, 1e-12);
        let numbers = table(&sandbox, "channels.csv", "l,m");
        let (state, snapshots) = (sandbox.read("out/psi.npy"), sandbox.read("out/snapshots.npy"));
        assert!(
            numbers.len() == channels
                && split_npy(&state).0.contains(&format!("({channels}, 450)"))
        );
        assert!(split_npy(&snapshots).0.contains(&format!("(2, {channels}, 450)")));
        assert_near(
            0.2 * doubles(split_npy(&state).1).iter().map(|it| it * it).sum::<f64>(),
            1.0,
            1e-3,
        );

        let header =
            "energy (a.u.),energy (eV),probability density (1/a.u.),probability density (1/eV)";
        let spectrum = table(&sandbox, "photoelectrons.csv", header);
        assert_near(0.02 * spectrum.iter().map(|row| row[2]).sum::<f64>(), ionised, 0.03 * ionised);
        let measure = |degrees: usize| {
            PI / 180.0 * if angles == 360 { 1.0 } else { TAU * (degrees as f64).to_radians().sin() }
        };
        let distribution = sandbox.array("out/distribution.npy");
        assert_eq!(distribution.len(), spectrum.len() * angles);
        for (row, values) in spectrum.iter().zip(distribution.chunks(angles)) {
            assert_near(
                values.iter().enumerate().map(|(i, it)| it * measure(i)).sum(),
                row[2],
                1e-3 * row[2],
            );
        }
        let header = if angles == 360 {
            "phi (degrees),probability density (1/rad)"
        } else {
            "theta (degrees),probability density (1/sr)"
        };
        let by_angle = table(&sandbox, "angles.csv", header);
        assert_near(
            by_angle.iter().map(|row| row[1] * measure(row[0] as usize)).sum(),
            ionised,
            0.03 * ionised,
        );

        let header = "order,energy (a.u.),energy (eV),intensity (a.u.),intensity x (a.u.),intensity y (a.u.),intensity z (a.u.)";
        for row in table(&sandbox, "harmonics.csv", header) {
            assert!(row[3] == row[4] + row[5] + row[6] && (row[6] == 0.0) == (angles == 360));
        }
        let major = if angles == 360 { "dipole_acceleration_x" } else { "dipole_acceleration_z" };
        assert_eq!(observed(&sandbox, major), observed(&sandbox, "dipole_acceleration"));
        for picture in ["momentum", "photoelectrons", "harmonics", "density"] {
            assert!(sandbox.read(&format!("out/{picture}.png")).starts_with(b"\x89PNG"));
        }
    }
}

#[test]
fn threads_and_stops_change_no_bit() {
    let plane = RUN.replace("[time]", "ellipticity = 0.5\n[time]").replace("= 12", "= 6");
    let line = "[grid]\npoints = 901\nspacing = 0.2\n[system]\npotential = '-1/sqrt(x^2 + 1)'\n\
                absorber = { width = 40 }\n[initial]\nlevel = 0\n[laser]";
    let line = line.to_owned() + RUN.split("[laser]").nth(1).unwrap();
    for run in [RUN, &plane, &line] {
        // The spectrum is wanted only at the end.
        let until =
            |steps: u64| run.replace("701", &steps.to_string()).replace("to = 1.2", "to = 0.02");
        let mut sandbox = Sandbox::new();
        for (threads, run) in [(3, until(0)), (2, until(48)), (5, until(333)), (2, run.to_owned())]
        {
            sandbox = sandbox.with("run.toml", run);
            sandbox.run(&format!("{RESUME} --threads {threads}")).succeeds();
        }
        let unbroken = with_run(run);
        unbroken.run("propagate run.toml -o out --threads 1").succeeds();
        assert!(sandbox.contents("out") == unbroken.contents("out"));
    }
}

#[test]
fn a_killed_atom_resumes_to_the_same_files() {
    let run = RUN.replace("= 20", "= 40").replace("701", "3000").replace("= 50", "= 99");
    let sandbox = with_run(&run);
    let mut child = sandbox.command(RESUME).spawn().unwrap();
    while !sandbox.path("out/checkpoint.bin").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(!sandbox.path("out/summary.json").exists());
    sandbox.run(RESUME).succeeds().says("resuming from step");
    assert!(sandbox.contents("out") == propagate(&run).contents("out"));

    let mut sandbox = sandbox;
    for (right, wrong, cause) in [
        ("= 12", "= 13", "l_max is"),
        ("\"He\"", "\"H\"", "potential is"),
        ("m = 0", "l = 1", "initial state is"),
        ("surface = 40", "surface = 41", "surface is"),
        ("[time]", "ellipticity = 0\n[time]", "ellipticity of pulse 1 is"),
    ] {
        sandbox = sandbox.with("run.toml", run.replace(right, wrong));
        sandbox.run(RESUME).refuses("from a different run").says(cause);
    }
}

#[test]
fn a_checkpoint_of_format_3_still_resumes() {
    let inputs = || with_run(sample("checkpoint-3.toml"));
    let resumed = inputs().with_checkpoint(3);
    resumed.run(RESUME).succeeds().says("resuming from step 300 of 400");
    let unbroken = inputs();
    unbroken.run(RESUME).succeeds();
    // The sample may come from another CPU, so only rounding may differ.
    for name in ["out/psi.npy", "out/distribution.npy"] {
        let [a, b] = [&resumed, &unbroken].map(|it| it.array(name));
        assert!(a.len() == b.len() && b.iter().any(|&it| it > 1e-4));
        a.into_iter().zip(b).for_each(|(a, b)| assert_near(a, b, 1e-10));
    }
}

#[test]
fn each_fault_is_named_by_its_key_and_leaves_nothing() {
    let two_pulses = "[[laser.pulse]]\nwavelength = '1 eV'\nintensity = 0\ncycles = 1\nellipticity = 1\n[[laser.pulse]]";
    for (right, wrong, cause) in [
        ("m = 0", "l = 1\nm = -2", ":11: m is -2, and must be from -l to l"),
        ("m = 0", "m = 0.5", ":10: m must be a whole number"),
        ("m = 0", "l = 13", ":10: l must be at most l_max"),
        ("m = 0", "level = 40", ":10: level 40 of l = 0 is not bound"),
        ("m = 0", "psi = 'exp(-r)'", ":10: psi is for a line"),
        ("atom = \"He\"", "potential = '-1/x'", "it depends on r alone"),
        ("atom = \"He\"", "potential = '-sin(t)/r'", ":7: potential: "),
        ("atom = \"He\"", "potential = '1/(r - 1)'", ":7: potential is inf at r = 1.0"),
        ("atom = \"He\"", "atom = 'Kr'", ":7: atom must be \"H\" or \"He\" or \"Ne\" or \"Ar\""),
        ("[initial]", "potential = '-1/r'\n[initial]", ":7: atom and potential both"),
        ("[initial]", "mass = 2\n[initial]", ":9: mass must be 1"),
        ("width = 40", "width = 70", ":23: surface must be at least 14 points inside the absorber"),
        (
            "{ width = 40 }",
            "'1e-6*r'",
            ":23: surface must be at least 14 points inside the absorber",
        ),
        ("width = 40", "width = 100", ":8: width must be less than"),
        ("width = 40", "width = 40, side = 'left'", ":8: side is for a line"),
        ("surface = 20", "surface = 95", ":23: surface must be from"),
        ("m = 0", "level = 3", ":23: surface must enclose the initial state"),
        ("[time]", "ellipticity = 1.5\n[time]", ":15: ellipticity must be from -1 to 1"),
        ("[time]", "gauge = 'length'\n[time]", ":15: gauge must be \"velocity\""),
        ("[laser]", two_pulses, ":15: ellipticity must be given for all pulses or for none"),
        ("intensity = 0.01", "intensity = '1e30 W/cm2'", ":16: step is far too long"),
        ("l_max = 12\n", "", "[grid] needs the key \"l_max\""),
        ("l_max = 12", "l_max = 12\nstart = 1", ":6: start is for a line"),
        ("l_max = 12", "l_max = 12\nstencil = 'three-point'", ":6: stencil must be \"numerov\""),
        ("= 450", "= 20", ":3: points must be at least 32"),
        ("= 450", "= 1e13", ":3: not enough memory"),
        ("= 0.2", "= 1.1", ":4: spacing is too coarse for a nucleus of charge 2"),
        ("\"spherical\"", "\"line\"", ":5: l_max needs geometry = \"spherical\""),
    ] {
        refused(&RUN.replace(right, wrong), cause);
    }
    let line = "[grid]\npoints = 999\nspacing = 0.2\n[system]\npotential = 'x^2'\n[initial]\nlevel = 0\n[laser]";
    let line = line.to_owned() + RUN.split("[laser]").nth(1).unwrap();
    for (right, wrong, cause) in [
        ("x^2", "r^2", "r needs geometry = \"spherical\""),
        ("[time]", "ellipticity = 1\n[time]", ":12: ellipticity needs three dimensions"),
        ("surface = 20", "surface = 200", ":20: surface must be well inside the box"),
        (
            "[initial]",
            "absorber = { width = 90 }\n[initial]",
            "surface must be at least 14 points inside",
        ),
        ("x^2", "x^2*(2 + sin(t))", ":5: potential cannot depend on t with a surface"),
    ] {
        Sandbox::new()
            .with("run.toml", line.replace(right, wrong))
            .run("propagate run.toml -o out")
            .refuses(cause);
    }
    Sandbox::new()
        .with("run.toml", line)
        .run("levels run.toml --count 1 --l 1")
        .refuses("--l needs geometry");

    // A build without the feature refuses the flag as such.
    for (flag, is_built) in
        [("--mpi", cfg!(feature = "mpi")), ("--device cuda", cfg!(feature = "cuda"))]
    {
        let outcome = with_run(RUN).run(&format!("propagate run.toml -o out {flag}"));
        if is_built {
            outcome.refuses(&format!("{flag} does not go with geometry = \"spherical\""));
        } else {
            assert_eq!(outcome.status, Some(2));
        }
    }
}

#[test]
fn levels_are_those_of_the_l_that_is_asked_for() {
    let run = "[grid]\ngeometry = 'spherical'\npoints = 500\nspacing = '0.1 bohr'\n[system]\n";
    let rows: String =
        (1..=500).map(|i| f64::from(i) / 10.0).map(|r| format!("{r},{}\n", -1.0 / r)).collect();
    for system in ["potential = '-1/r'", "atom = 'h'", "potential = { file = 'v.csv' }"] {
        let sandbox = with_run(format!("{run}{system}")).with("v.csv", &rows);
        assert_near(sandbox.run("levels run.toml --count 1").values()[0].re, -0.5, 1e-5);
        let outcome = sandbox.run("levels run.toml --count 2 --l 1 -o states.npy");
        outcome.silently();
        assert_near(outcome.values()[1].re, -1.0 / 18.0, 1e-7);
        let states = sandbox.array("states.npy");
        assert_near(states[39], 16.0 * (-2.0_f64).exp() / 24_f64.sqrt(), 1e-6);
        assert!(states.len() == 1000 && sandbox.path("states.png").exists());
    }
}

#[test]
fn the_template_and_the_examples_warn_only_that_they_were_cut_short() {
    let template = Sandbox::new().run("init --atom -").stdout;
    let examples = [
        include_str!("../../../examples/atom-ati.toml"),
        include_str!("../../../examples/atom-circular.toml"),
    ];
    for run in examples.into_iter().chain([&template[..]]) {
        let sandbox = Sandbox::new().with(
            "run.toml",
            run.replace("[time]", "[time]\nsteps = 30")
                .replace("bin = \"0.1 eV\"", "bin = \"5 eV\""),
        );
        let outcome = sandbox.run("propagate run.toml -o out");
        let warnings = outcome.succeeds().stderr.lines().filter(|line| line.starts_with("warning"));
        assert!(
            warnings.map(|line| line.contains("the run ends inside the pulse")).eq([true]),
            "{outcome:?}"
        );
    }
}
