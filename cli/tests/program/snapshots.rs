//! `snapshots.npy`, and going on from a checkpoint with every key that a run may have.

use std::fs;

use crate::propagate::{FREE_PACKET, propagate};
use crate::run_files::refused;
use crate::sandbox::{RESUME, Sandbox, assert_near, sample, split_npy, with_run};

fn driven(steps: u64) -> String {
    FREE_PACKET.replace("= 200\n", &format!("= {steps}\n"))
        + "[laser]\nfield = 3\ngauge = 'velocity'\n[output]\nsnapshots = 7\n"
}

/// The inputs of the sample checkpoint, which has a ring, a flux, and a mass and a potential that vary.
fn everything(steps: u64) -> Sandbox {
    let run = String::from_utf8(sample("checkpoint-2.toml")).unwrap();
    with_run(run.replace("steps = 50", &format!("steps = {steps}")))
        .with("mass.csv", "-1,1\n0.1,1\n0.1,2\n1,2\n")
}

#[test]
fn each_frame_is_the_final_state_of_a_run_that_ends_there() {
    let file = propagate(driven(20)).read("out/snapshots.npy");
    let (header, frames) = split_npy(&file);
    assert!(header.contains("'<c16'") && header.contains("(3, 2001)"), "{header}");
    let states =
        [0, 7, 14].map(|steps| split_npy(&propagate(driven(steps)).read("out/psi.npy")).1.to_vec());
    assert!(frames == states.concat());
}

#[test]
fn frames_can_be_read_during_a_run_and_are_right_after_a_kill() {
    let run = |steps| driven(steps).replace("2001", "201") + "checkpoint_every = 100";
    let sandbox = with_run(run(1_000_000));
    let mut child = sandbox.command(RESUME).spawn().unwrap();
    let frames = || {
        let file = fs::read(sandbox.path("out/snapshots.npy")).ok()?;
        let (header, data) = split_npy(&file);
        let count: usize = header.split(['(', ',']).nth(3)?.parse().ok()?;
        assert!(data.len() >= count * 201 * 16);
        Some(count as u64)
    };
    while frames() < Some(40) {
        assert!(child.try_wait().unwrap().is_none());
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let longer = run(7 * frames().unwrap() + 10);
    let sandbox = sandbox.with("run.toml", &longer);
    sandbox.run(RESUME).succeeds().says("resuming from step");
    assert!(sandbox.contents("out") == propagate(longer).contents("out"));
}

#[test]
fn frames_after_the_checkpoint_are_dropped_and_damage_before_it_is_refused() {
    let sandbox = with_run(driven(0));
    sandbox.run(RESUME).succeeds().says("no checkpoint");
    // A kill may come between the first checkpoint and the first frame.
    fs::remove_file(sandbox.path("out/snapshots.npy")).unwrap();
    let sandbox = sandbox.with("run.toml", driven(10));
    sandbox.run(RESUME).succeeds();

    let whole = sandbox.read("out/snapshots.npy");
    let sandbox = sandbox.with("run.toml", driven(20)).with("out/snapshots.npy", &whole[..40_000]);
    sandbox.run(RESUME).refuses("snapshots.npy: the checkpoint is damaged");
    let sandbox = sandbox.with("out/snapshots.npy", [whole, vec![1; 100_000]].concat());
    sandbox.run(RESUME).succeeds();
    assert!(sandbox.contents("out") == propagate(driven(20)).contents("out"));

    let sandbox = sandbox.with("run.toml", FREE_PACKET);
    sandbox.run("propagate run.toml -o out --overwrite").succeeds();
    assert!(!sandbox.path("out/snapshots.npy").exists());
}

#[test]
fn snapshots_that_cannot_fit_are_refused_before_the_first_step() {
    refused(&driven(10).replace("= 7", "= true"), "snapshots must be a whole number of steps");
    #[cfg(unix)]
    refused(&driven(7 << 40), "run.toml:15: snapshots would take 31.27 PiB");
    #[cfg(target_os = "linux")]
    {
        let sandbox = propagate(driven(7)).with("run.toml", driven(700));
        let before = sandbox.contents("out");
        let script = "ulimit -f 1000; \"$NSHAPE\" propagate run.toml -o out --overwrite";
        sandbox.shell(script).refuses("snapshots would take 3.08 MiB in 101 frames");
        assert!(sandbox.contents("out") == before);
    }
}

#[test]
fn every_key_resumes_to_the_same_bits_and_may_not_change() {
    let changed = |steps, from: &str, to: &str| {
        let sandbox = everything(steps);
        let run = sandbox.text("run.toml");
        assert!(run.contains(from), "{from}");
        sandbox.with("run.toml", run.replace(from, to))
    };
    for (from, to) in [
        ("", ""),
        ("*cos(x)", "*cos(x - t)"),
        ("boundary = \"periodic\"", ""),
        ("{ file = \"mass.csv\", units = [\"nm\", \"me\"] }", "3"),
    ] {
        let (unbroken, resumed) = (changed(50, from, to), changed(23, from, to));
        unbroken.run(RESUME).succeeds();
        resumed.run(RESUME).succeeds();
        let resumed = resumed.with("run.toml", unbroken.read("run.toml"));
        resumed.run(RESUME).succeeds().says("from step 23");
        assert!(resumed.contents("out") == unbroken.contents("out"), "{to}");
    }
    let mut sandbox = everything(23);
    sandbox.run(RESUME).succeeds();
    for (from, to, cause) in [
        ("start = -3", "start = -2", "start is \"-3.0\" there and \"-2.0\" here"),
        ("periodic", "walls", "boundary is \"periodic\" there and absent here"),
        ("\"nm\"", "\"um\"", "mass is"),
        ("sin(2*t)", "sin(3*t)", "potential is"),
        ("+ i*x", "- i*x", "initial state is"),
        ("0.3 +", "0.4 +", "vector_potential is"),
        ("snapshots = 20", "", "snapshots is"),
    ] {
        sandbox = sandbox.with("run.toml", changed(50, from, to).read("run.toml"));
        sandbox.run(RESUME).refuses(cause);
    }
}

#[test]
fn a_checkpoint_of_format_2_still_resumes() {
    let resumed = everything(50).with_checkpoint(2);
    resumed.run(RESUME).succeeds().says("resuming from step 23 of 50");
    let unbroken = everything(50);
    unbroken.run(RESUME).succeeds();
    // The sample may come from another CPU, so only rounding may differ.
    let [found, expected] = [resumed, unbroken].map(|it| it.array("out/snapshots.npy"));
    assert_eq!(found.len(), 3 * 64 * 2);
    found
        .into_iter()
        .zip(expected)
        .for_each(|(found, expected)| assert_near(found, expected, 1e-12));
}
