//! Stated limits, a memory cap, a full disk and a closed pipe.

use std::io::Read;

use crate::sandbox::{SYSTEM, Sandbox, solve, with_run};
use crate::solve::laplacian;

#[test]
fn a_line_may_be_as_long_as_the_limit_and_no_longer() {
    let with_comment = |length| format!("{SYSTEM}{}\n", "#".repeat(length));
    solve(with_comment(1 << 20)).gives(&[1.0, 2.0, 3.0]);
    solve(with_comment((1 << 20) + 1))
        .refuses("system:4: the line is longer than the limit of 1 MiB");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = Sandbox::new().with("system", laplacian(100_000));
    let mut child = sandbox.command("solve system").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 2]).unwrap();
    crate::sandbox::Outcome::from(child.wait_with_output().unwrap()).succeeds().silently();
}

#[cfg(target_os = "linux")]
mod linux {
    use super::*;
    use crate::propagate::FREE_PACKET;
    use crate::sandbox::npy;

    /// Caps on the address space and on the data segment. The unit is KiB.
    const MEMORY_CAPS: [&str; 2] = ["ulimit -v 120000", "ulimit -d 50000"];

    /// Writes fail beyond a few KiB, as on a full disk.
    const SMALL_DISK: &str = "ulimit -f 8";

    #[test]
    fn endless_input_is_refused_under_a_memory_cap() {
        for cap in MEMORY_CAPS {
            let feed = |source| {
                Sandbox::new().shell(&format!("{cap}; {source} | \"$NSHAPE\" solve - --threads 1"))
            };
            feed("yes 1,4,1,1").refuses("not enough memory");
            feed("yes | tr -d '\\n'").refuses("the line is longer");
            feed("yes words").refuses("expected rows of numbers");
        }
    }

    #[test]
    fn a_large_array_or_grid_is_refused_under_a_memory_cap() {
        let header = npy("'<f8'", "(10000000, 4)", &[]);
        let sandbox = Sandbox::new()
            .with("large.npy", &header)
            .with("large.toml", FREE_PACKET.replace("points = 2001", "points = 10000000"))
            .with("small.toml", FREE_PACKET);
        let file = std::fs::File::options().write(true).open(sandbox.path("large.npy")).unwrap();
        file.set_len(header.len() as u64 + 320_000_000).unwrap();
        for cap in MEMORY_CAPS {
            let run =
                |arguments| sandbox.shell(&format!("{cap}; \"$NSHAPE\" {arguments} --threads 1"));
            let pipe = format!("{cap}; \"$NSHAPE\" solve - --threads 1 < large.npy");
            sandbox.shell(&pipe).refuses("not enough memory").says("only .npy files");
            run("propagate large.toml -o out --overwrite")
                .refuses("large.toml:2: not enough memory");
            run("propagate small.toml -o out --overwrite").succeeds();
        }
    }

    #[test]
    fn a_full_disk_leaves_an_earlier_solution_whole() {
        let sandbox = Sandbox::new().with("system", laplacian(10_000)).with("x", "earlier");
        sandbox
            .shell(&format!("{SMALL_DISK}; \"$NSHAPE\" solve system -o x"))
            .refuses("x: cannot write it")
            .says("ulimit -f");
        assert_eq!(sandbox.text("x"), "earlier");
        assert_eq!(sandbox.list("."), ["system", "x"]);
        sandbox.shell("\"$NSHAPE\" solve system > /dev/full").refuses("<stdout>: cannot write it");
    }

    #[test]
    fn a_full_disk_leaves_an_earlier_run_whole() {
        let sandbox = Sandbox::new()
            .with("first.toml", FREE_PACKET)
            .with("second.toml", FREE_PACKET.replace("steps = 200", "steps = 3"));
        sandbox.run("propagate first.toml -o out").succeeds();
        let before = sandbox.contents("out");
        let script = format!("{SMALL_DISK}; \"$NSHAPE\" propagate second.toml -o out --overwrite");
        sandbox.shell(&script).refuses("checkpoint.bin: cannot write it");
        assert!(sandbox.contents("out") == before);
    }

    #[test]
    fn a_file_size_limit_is_an_error_of_every_command_and_leaves_no_file() {
        let sandbox = with_run(FREE_PACKET).with("system", SYSTEM);
        for (job, words) in [
            ("init new.toml", "ulimit -f"),
            ("solve system -o x", "ulimit -f"),
            ("propagate run.toml -o out", "ulimit -f"),
            ("levels run.toml --count 1 -o states.npy", "there is room for 0 B"),
        ] {
            sandbox.shell(&format!("ulimit -f 0; \"$NSHAPE\" {job}")).refuses(words);
            assert_eq!(sandbox.list("."), ["run.toml", "system"]);
        }
    }

    #[test]
    fn unwritable_messages_do_not_change_the_status() {
        let sandbox = with_run(FREE_PACKET);
        sandbox.shell("\"$NSHAPE\" propagate run.toml -o out 2> /dev/full").succeeds();
        assert_eq!(sandbox.shell("\"$NSHAPE\" solve absent 2> /dev/full").status, Some(1));
    }

    #[test]
    fn a_named_pipe_is_written_to_and_not_replaced() {
        let sandbox = Sandbox::new().with("system", SYSTEM);
        let script = "mkfifo pipe; \"$NSHAPE\" solve system -o pipe & timeout 10 cat pipe; \
                      wait $! && test -p pipe";
        sandbox.shell(script).gives(&[1.0, 2.0, 3.0]);
    }
}
