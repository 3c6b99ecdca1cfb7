//! Stopping, killing, resuming and extending a run.

use std::fs;

use crate::propagate::{observed, propagate, state};
use crate::sandbox::{RESUME, Sandbox, assert_near, sample, with_run};

/// A run with all that a checkpoint must carry: a field whose A is a running sum, an absorber,
/// and more steps than the picture of the density has frames.
const RUN: &str = r#"[grid]
points = 1501
spacing = 0.2
[system]
potential = "-1/sqrt(x^2 + 2)"
absorber = { width = 30 }
[initial]
level = 0
[laser]
field = "0.06*sin(0.2*t)"
gauge = "velocity"
[time]
step = 0.05
steps = 2103
[output]
every = 7
checkpoint_every = 50
harmonics = true
density = { extent = 10 }
"#;

fn with_steps(steps: u64) -> String {
    RUN.replace("2103", &steps.to_string())
}

/// The same without pictures, which take longer than a few steps.
fn brief(steps: u64) -> String {
    with_steps(steps).replace("true", "false").replace("{ extent = 10 }", "false")
}

#[test]
fn an_extended_run_leaves_the_same_files_as_an_unbroken_one() {
    let mut sandbox = with_run(with_steps(0));
    sandbox.run(RESUME).succeeds().says("no checkpoint in out: starting from the beginning");
    for (from, to) in [(0, 1023), (1023, 1024), (1024, 2103), (2103, 2103)] {
        sandbox = sandbox.with("run.toml", with_steps(to));
        let outcome = sandbox.run(&format!("{RESUME} --threads {}", 1 + to % 3));
        outcome.succeeds().says(&format!("resuming from step {from} of {to}"));
    }
    assert!(sandbox.contents("out") == propagate(RUN).contents("out"));
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_with_the_same_files() {
    use std::time::{Duration, Instant};

    // Its steps mostly write checkpoints, so that is where most kills land.
    let run_file = with_steps(600).replace("= 50", "= 2");
    let start = Instant::now();
    let unbroken = propagate(&run_file);
    let whole = start.elapsed();

    let sandbox = with_run(run_file);
    let (mut kills_between_checkpoints, mut life) = (0, Duration::from_micros(500));
    loop {
        let mut child = sandbox.command(RESUME).spawn().unwrap();
        std::thread::sleep(life);
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(!String::from_utf8_lossy(&output.stderr).contains("error"), "{output:?}");
        if output.status.success() {
            break;
        }
        let exists = |name| sandbox.path(name).exists();
        kills_between_checkpoints +=
            u32::from(exists("out/checkpoint.bin") && !exists("out/psi.npy"));
        // The results and their figures have no checkpoints, so one life must hold them all.
        life += (whole / 150).max(life / 8);
    }
    assert!(kills_between_checkpoints > 0);
    assert!(sandbox.contents("out") == unbroken.contents("out"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    use std::io::{BufRead, BufReader};

    let sandbox = with_run(brief(1 << 40).replace("= 50", "= 1e12"));
    let mut child = sandbox.under(&["nohup"], "propagate run.toml -o out").spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().starts_with("grid:"));
    sandbox.shell(&format!("kill -HUP {} && sleep 0.5", child.id())).succeeds();
    assert!(child.try_wait().unwrap().is_none() && !sandbox.path("out/checkpoint.bin").exists());
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs the right to make a namespace of processes"]
fn process_one_of_a_container_ends_with_the_status_of_its_signal() {
    use std::io::{BufRead, BufReader};

    let sandbox = with_run(brief(1 << 40).replace("= 50", "= 1e12"));
    let container = ["unshare", "--map-root-user", "--pid", "--kill-child"];
    let mut child = sandbox.under(&container, "propagate run.toml -o out").spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().starts_with("grid:"));
    sandbox.shell(&format!("pkill -TERM -P {}", child.id())).succeeds();
    assert!(lines.last().unwrap().starts_with("stopped at step"));
    assert_eq!(child.wait().unwrap().code(), Some(143));
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_leaves_a_checkpoint_of_the_step_that_it_came_at() {
    use std::io::{BufRead, BufReader};
    use std::os::unix::process::ExitStatusExt;

    // SIGHUP, SIGINT, SIGUSR1, SIGUSR2, SIGTERM and SIGXCPU, of which the last would dump a core.
    for signal in [1, 2, 10, 12, 15, 24] {
        let sandbox = with_run(brief(1 << 40).replace("= 50", "= 1e12"));
        let mut child = sandbox
            .under(&["env", "--default-signal"], "propagate run.toml -o out")
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        assert!(lines.next().unwrap().starts_with("grid:"));
        sandbox.shell(&format!("kill -{signal} {}", child.id())).succeeds();
        let last = lines.last().unwrap();
        let status = child.wait().unwrap();
        assert_eq!(
            if signal == 24 { status.code().map(|it| it - 128) } else { status.signal() },
            Some(signal)
        );
        assert_eq!(sandbox.list("out"), ["checkpoint.bin", "checkpoint.csv"]);

        let step = last.strip_prefix("stopped at step ").unwrap().split(' ').next().unwrap();
        let run_file = brief(step.parse::<u64>().unwrap() + 20);
        let sandbox = sandbox.with("run.toml", &run_file);
        sandbox.run(RESUME).succeeds().says(&format!("resuming from step {step} of"));
        assert!(sandbox.contents("out") == propagate(run_file).contents("out"));
    }
}

#[test]
fn rows_and_pieces_from_after_the_checkpoint_are_dropped() {
    let sandbox = propagate(brief(20));
    let journal = sandbox.text("out/checkpoint.csv") + &"21,1.05,0.01".repeat(500);
    let sandbox = sandbox
        .with("out/checkpoint.csv", journal)
        .with("out/.nshape-run-abcdef.partial", "half a state")
        .with("run.toml", brief(30));
    sandbox.run(RESUME).succeeds();
    assert!(sandbox.contents("out") == propagate(brief(30)).contents("out"));
}

#[test]
fn a_damaged_checkpoint_is_refused_and_left_alone() {
    let sandbox = propagate(with_steps(20));
    for name in ["out/checkpoint.bin", "out/checkpoint.csv"] {
        let whole = sandbox.read(name);
        let flipped =
            [0, 17, 21, 23, 40, whole.len() / 2, whole.len() - 9, whole.len() - 1].map(|at| {
                let mut bytes = whole.clone();
                bytes[at] ^= 0x10;
                bytes
            });
        let cut = [0, 30, whole.len() - 1].map(|len| whole[..len].to_vec());
        for bytes in flipped.into_iter().chain(cut) {
            fs::write(sandbox.path(name), bytes).unwrap();
            let before = sandbox.contents("out");
            sandbox.run(RESUME).refuses("damaged").says(&name[4..]);
            assert!(sandbox.contents("out") == before);
        }
        fs::write(sandbox.path(name), whole).unwrap();
    }
    sandbox.run(RESUME).succeeds();
}

#[test]
fn a_checkpoint_of_other_physics_is_refused_by_the_key_that_differs() {
    let mut sandbox = propagate(brief(20));
    let before = sandbox.contents("out");
    for (right, wrong, cause) in [
        ("1501", "1503", "points is \"1501\" there and \"1503\" here"),
        ("= 0.2\n", "= 0.25\n", "spacing is"),
        ("[system]", "stencil = 'numerov'\n[system]", "stencil is"),
        ("+ 2", "+ 1", "potential is"),
        ("= 30", "= 31", "absorber is"),
        ("level = 0", "level = 1", "initial state is"),
        ("0.06", "0.07", "field is"),
        (
            "field = \"0.06*sin(0.2*t)\"",
            "wavelength = '1 eV'\nintensity = 0\ncycles = 1",
            "of pulse 1",
        ),
        ("velocity", "length", "gauge is"),
        ("0.05", "0.04", "step is"),
        ("every = 7", "every = 8", "every is"),
        ("density = false", "density = true", "density is"),
        ("steps = 20", "steps = 19", "at step 20, past the 19 steps"),
    ] {
        sandbox = sandbox.with("run.toml", brief(20).replace(right, wrong));
        sandbox.run(RESUME).refuses("checkpoint.bin: ").says(cause);
    }
    assert!(sandbox.contents("out") == before);
    let respelt =
        brief(20).replace("sqrt(x^2 + 2)", "SQRT(x^2+2)").replace("= 50", "= 3 # changed");
    sandbox.with("run.toml", respelt).run(RESUME).succeeds();
}

#[test]
fn nothing_of_another_run_goes_unasked_or_stays_when_overwritten() {
    let sandbox = propagate(with_steps(20)).with("run.toml", brief(5));
    let before = sandbox.contents("out");
    sandbox.run("propagate run.toml -o out").refuses("--resume or --overwrite");
    assert!(sandbox.contents("out") == before);
    fs::remove_file(sandbox.path("out/checkpoint.bin")).unwrap();
    sandbox.run(RESUME).refuses("from another run, and no checkpoint");
    sandbox.run("propagate run.toml -o out --overwrite").succeeds();
    assert!(sandbox.contents("out") == propagate(brief(5)).contents("out"));
}

#[test]
fn a_checkpoint_of_format_1_still_resumes() {
    let potential = "checkpoint-1-potential.csv";
    let inputs = || {
        Sandbox::new()
            .with("run.toml", sample("checkpoint-1.toml"))
            .with(potential, sample(potential))
    };
    let resumed = inputs().with_checkpoint(1);
    resumed.run(RESUME).succeeds().says("resuming from step 30 of 240");
    let unbroken = inputs();
    unbroken.run(RESUME).succeeds();

    // The sample may come from another CPU, so only rounding may differ.
    assert_eq!(observed(&resumed, "step"), observed(&unbroken, "step"));
    for (resumed, unbroken) in state(&resumed).into_iter().zip(state(&unbroken)) {
        assert_near((resumed - unbroken).norm(), 0.0, 1e-12);
    }
    let changed = resumed.text(potential).replace("-1.5", "-1.6");
    resumed.with(potential, changed).run(RESUME).refuses("potential is \"a file with checksum");
}
