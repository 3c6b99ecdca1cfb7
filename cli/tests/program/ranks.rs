//! `--mpi`, against the same program in one process. The ranks all run on this machine.

use std::fs;
use std::process::{Command, Stdio};

use crate::from_disk::{assert_solved, file, system};
use crate::misread::DENSE;
use crate::sandbox::{Outcome, RESUME, SYSTEM, Sandbox, assert_near, npy, with_run};

const RANKS: [usize; 4] = [1, 2, 3, 7];

/// A run with every kind of input and output. No number of ranks divides its points.
const RUN: &str = r#"
[grid]
points = 2003
spacing = 0.2
stencil = "numerov"
[system]
potential = { file = "v.npy" }
absorber = { width = 30 }
[initial]
level = 1
[laser]
wavelength = "200 nm"
intensity = "1e14 W/cm2"
cycles = 1
gauge = "velocity"
[time]
step = 0.25
steps = 120
[output]
every = 7
snapshots = 50
photoelectrons = { from = 0.1, to = 0.5, bin = 0.1 }
"#;

fn sandbox(run: &str) -> Sandbox {
    let x = (0..2003).map(|i| f64::from(i - 1001) * 0.2);
    let potential: Vec<_> = x.flat_map(|x| (-1.0 / (x * x + 2.0).sqrt()).to_le_bytes()).collect();
    with_run(run).with("v.npy", npy("'<f8'", "(2003,)", &potential))
}

/// Each rank runs `setup` in a shell, in which `$RANK` is its number, and then the program.
pub fn mpirun(sandbox: &Sandbox, ranks: usize, setup: &str, arguments: &str) -> Command {
    let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci/mpirun"));
    let script =
        format!("RANK=$OMPI_COMM_WORLD_RANK; {setup}\nexec \"$0\" {arguments} --mpi --threads 1");
    command.args([&ranks.to_string(), "sh", "-c", &script, env!("CARGO_BIN_EXE_nshape")]);
    command.current_dir(sandbox.path(".")).stdin(Stdio::null());
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn on_ranks(sandbox: &Sandbox, ranks: usize, arguments: &str) -> Outcome {
    mpirun(sandbox, ranks, "", arguments).output().unwrap().into()
}

/// Compares the numbers of two runs' results, each to within 10⁻⁹ of the largest in its array or column.
#[track_caller]
fn assert_same_results(sandbox: &Sandbox, found: &str, expected: &str) {
    assert_eq!(sandbox.list(found), sandbox.list(expected));
    for name in
        sandbox.list(found).iter().filter(|name| name.ends_with("npy") || name.ends_with("csv"))
    {
        let [found, expected] = [found, expected].map(|folder| {
            let path = format!("{folder}/{name}");
            if name.ends_with("npy") {
                return vec![sandbox.array(&path)];
            }
            let rows = sandbox.rows(&path);
            (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
        });
        for (found, expected) in found.into_iter().zip(expected) {
            assert!(found.len() == expected.len() && !found.is_empty(), "{name}");
            let size = expected.iter().fold(0.0, |size: f64, it| size.max(it.abs()));
            found.into_iter().zip(expected).for_each(|(a, b)| assert_near(a, b, 1e-9 * size));
        }
    }
}

/// The frames of the density, which follow the state in a checkpoint.
fn frames(checkpoint: &[u8]) -> impl Iterator<Item = f64> {
    let header = u32::from_le_bytes(checkpoint[20..24].try_into().unwrap()) as usize;
    let values = checkpoint[28 + header + 16 * 2003..checkpoint.len() - 4].as_chunks().0;
    values.iter().map(|&bytes| f32::from_le_bytes(bytes).into())
}

#[test]
fn any_number_of_ranks_solves_a_system() {
    let sandbox = Sandbox::new()
        .with("a.npy", file(&system(30_001, 5.0)))
        .with("pivots.npy", file(&system(1000, 0.0)))
        .with("small.npy", file(&system(5, 6.0)))
        .with("d.npy", npy("'<i1'", "(5, 2)", &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]));
    let small = "solve small.npy --rhs d.npy --cyclic --transpose";
    for ranks in RANKS {
        for (name, rows) in [("a", 30_001), ("pivots", 1000)] {
            on_ranks(&sandbox, ranks, &format!("solve {name}.npy -o x.npy")).succeeds().silently();
            assert_solved(&sandbox.read("x.npy"), rows);
        }
        for job in [small, "solve pivots.npy --cyclic"] {
            on_ranks(&sandbox, ranks, job).gives(&sandbox.run(job).values());
        }
    }
}

#[test]
fn any_number_of_ranks_gives_the_results_of_one_process() {
    let sandbox = sandbox(RUN);
    sandbox.run("propagate run.toml -o alone").succeeds();
    let expected = sandbox.read("alone/checkpoint.bin");
    for ranks in RANKS {
        let outcome = on_ranks(&sandbox, ranks, &format!("propagate run.toml -o on{ranks}"));
        assert_eq!(outcome.succeeds().stderr.matches("results in").count(), 1);
        assert_same_results(&sandbox, &format!("on{ranks}"), "alone");
        let found = sandbox.read(&format!("on{ranks}/checkpoint.bin"));
        assert_eq!(frames(&found).count(), 121 * 512);
        frames(&found).zip(frames(&expected)).for_each(|(a, b)| assert_near(a, b, 1e-7));
    }
}

#[test]
fn ranks_share_the_flux_through_a_surface() {
    // With three ranks, the left cut is on the border between two.
    let sandbox =
        sandbox(&RUN.replace("bin = 0.1", "bin = 0.1, surface = 66.9").replace("= 120", "= 500"));
    sandbox.run("propagate run.toml -o alone").succeeds();
    on_ranks(&sandbox, 3, "propagate run.toml -o shared").succeeds();
    assert_same_results(&sandbox, "shared", "alone");
}

#[test]
fn ranks_take_a_start_and_a_mass_and_refuse_by_name_what_they_cannot_step() {
    let run = RUN
        .replace("[system]", "start = -150\n[system]\nmass = 2")
        .replace("level = 1", "psi = 'exp(-x^2/9 + i*x)'")
        .replace("velocity", "length");
    let mut sandbox = sandbox(&run);
    sandbox.run("propagate run.toml -o alone").succeeds();
    on_ranks(&sandbox, 3, "propagate run.toml -o shared").succeeds();
    assert_same_results(&sandbox, "shared", "alone");
    for (from, to, cause) in [
        ("start = -150", "boundary = 'periodic'", "boundary cannot be periodic on MPI ranks"),
        ("mass = 2", "mass = '2 + x^2'", "mass cannot depend on x on MPI ranks"),
        ("{ file = \"v.npy\" }", "'x*t'", "potential cannot depend on t on MPI ranks"),
    ] {
        sandbox = sandbox.with("run.toml", run.replace(from, to));
        on_ranks(&sandbox, 2, "propagate run.toml -o out").refuses(cause);
    }
}

#[test]
fn by_default_the_ranks_share_the_cores() {
    let (sandbox, mpirun) = (sandbox(RUN), concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci/mpirun"));
    let share = (std::thread::available_parallelism().unwrap().get() / 2).max(1);
    let mut job = sandbox.under(&[mpirun, "2"], "propagate run.toml -o out --mpi");
    let outcome = Outcome::from(job.env_remove("RAYON_NUM_THREADS").output().unwrap());
    outcome.succeeds().says(&format!("on 2 ranks of {share} thread"));
}

#[test]
fn there_may_be_more_ranks_than_points() {
    let run = "[grid]\npoints = 3\nspacing = 1\n[system]\npotential = \"x\"\n\
               [initial]\nreal = \"2 + x\"\n[time]\nstep = 0.1\nsteps = 5";
    let sandbox = sandbox(run);
    sandbox.run("propagate run.toml -o alone").succeeds();
    on_ranks(&sandbox, 7, "propagate run.toml -o shared").succeeds();
    assert_same_results(&sandbox, "shared", "alone");
}

#[test]
fn a_checkpoint_resumes_on_other_ranks_or_on_none() {
    let sandbox = sandbox(RUN);
    sandbox.run("propagate run.toml -o alone").succeeds();
    for (steps, ranks) in [(30, Some(3)), (60, None), (90, Some(7)), (120, Some(2))] {
        fs::write(sandbox.path("run.toml"), RUN.replace("120", &steps.to_string())).unwrap();
        let job = "propagate run.toml -o out --resume";
        let outcome =
            ranks.map_or_else(|| sandbox.run(job), |ranks| on_ranks(&sandbox, ranks, job));
        outcome.succeeds().says(if steps > 30 { "resuming from step" } else { "no checkpoint" });
    }
    assert_same_results(&sandbox, "out", "alone");

    let mut damaged = sandbox.read("out/checkpoint.bin");
    damaged[30_000] ^= 1;
    fs::write(sandbox.path("out/checkpoint.bin"), damaged).unwrap();
    on_ranks(&sandbox, 3, "propagate run.toml -o out --resume").refuses("checksum of its state");
}

#[test]
fn after_a_killed_rank_the_run_resumes_from_its_checkpoint() {
    let run = RUN.replace("every = 7", "every = 7\ncheckpoint_every = 20");
    // It is killed long before it ends, but the disk must have room for all of its snapshots.
    let sandbox = sandbox(&run.replace("120", "200000"));
    let job = mpirun(&sandbox, 3, "echo $$ > pid$RANK", "propagate run.toml -o out").spawn();
    let mut job = job.unwrap();
    while !sandbox.path("out/checkpoint.bin").exists() {
        assert!(job.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    sandbox.shell("kill -KILL $(cat pid2)").succeeds();
    assert_eq!(job.wait().unwrap().code(), Some(128 + 9));

    let checkpoint = String::from_utf8_lossy(&sandbox.read("out/checkpoint.bin")).into_owned();
    let digits = checkpoint.rsplit_once("\"step\":").unwrap().1.split(',').next().unwrap();
    let steps = digits.parse::<u64>().unwrap() + 150;
    fs::write(sandbox.path("run.toml"), run.replace("120", &steps.to_string())).unwrap();
    on_ranks(&sandbox, 2, "propagate run.toml -o out --resume").succeeds().says("resuming from");
    sandbox.run("propagate run.toml -o alone").succeeds();
    assert_same_results(&sandbox, "out", "alone");
}

#[test]
fn one_ranks_failure_ends_all_with_one_message() {
    let (mut nan, mut singular) = (system(3000, 5.0), system(3000, 5.0));
    nan[2900][3] = f64::NAN;
    singular[1500] = [0.0; 4];
    let sandbox = sandbox(RUN)
        .with("nan.npy", file(&nan))
        .with("singular.npy", file(&singular))
        .with("good.npy", file(&system(30_000, 5.0)))
        .with("system", SYSTEM)
        .with("pole.toml", RUN.replace("{ file = \"v.npy\" }", "\"sqrt(150 - x)\""));
    for (job, words) in [
        ("solve nan.npy", "nan.npy: rhs is not finite in row 2900"),
        ("solve singular.npy", "singular.npy: the matrix is singular"),
        ("solve singular.npy --cyclic", "fix one unknown"),
        ("solve system", "as .npy files"),
        ("solve typo.npy", "typo.npy: cannot read it: No such file"),
        ("solve good.npy --rhs typo.npy", "typo.npy: cannot read it: No such file"),
        ("solve .", ".: cannot read it"),
        ("solve good.npy -o /dev/full", "cannot write it"),
        ("propagate pole.toml -o out", "pole.toml:7: potential is NaN at x = 150.2"),
        ("propagate absent.toml -o out", "absent.toml: cannot read it"),
    ] {
        let outcome = on_ranks(&sandbox, 3, job);
        assert_eq!(outcome.refuses(words).stderr.matches("error: ").count(), 1);
    }
}

/// Runs a `job` on three ranks, of which the last sees the files of the folder `other`.
#[track_caller]
fn refuses_other_files(sandbox: &Sandbox, job: &str, words: &str) {
    let outcome =
        Outcome::from(mpirun(sandbox, 3, "[ $RANK = 2 ] && cd other", job).output().unwrap());
    outcome.refuses(words).says("rank 2").says("give every rank the same file");
    assert_eq!(outcome.stderr.matches("error: ").count(), 1);
}

#[test]
fn ranks_that_read_different_systems_end_with_one_message() {
    let ones = |descr, columns: usize, size: usize| {
        npy(descr, &format!("(1000, {columns})"), &vec![1; 1000 * columns * size])
    };
    let mut sandbox = Sandbox::new();
    for name in ["same", "long", "single", "absent"] {
        sandbox = sandbox.with(&format!("{name}.npy"), file(&system(1000, 5.0)));
    }
    let sandbox = sandbox
        .with("other/same.npy", file(&system(1000, 5.0)))
        .with("other/long.npy", file(&system(1300, 5.0)))
        .with("other/single.npy", ones("'<f4'", 4, 4))
        .with("d.npy", ones("'<i1'", 1, 1))
        .with("other/d.npy", ones("'<u2'", 2, 2));
    for (inputs, words) in [
        ("long.npy", "long.npy: rank 0 reads 1000 × 4 values of float64, but rank 2 reads 1300"),
        ("single.npy", "rank 2 reads 1000 × 4 values of float32"),
        ("same.npy --rhs d.npy", "d.npy: rank 0 reads 1000 × 1 values of int8, but"),
        ("absent.npy", "absent.npy: cannot read it"),
    ] {
        refuses_other_files(&sandbox, &format!("solve {inputs} -o x.npy"), words);
        assert!(!sandbox.path("x.npy").exists());
    }
}

#[test]
fn ranks_that_read_different_functions_end_with_one_message() {
    let run = "[grid]\npoints = 9\nspacing = 1\n[system]\npotential = 0\nabsorber = 0\n\
               [initial]\nreal = 1\n[laser]\nfield = 0\n[time]\nstep = 0.1\nsteps = 1";
    let (bytes, table) = (npy("'<i1'", "(9,)", &[1; 9]), b"-9,1\n9,1\n".to_vec());
    for (key, roots, others, words) in [
        ("potential = 0", &bytes, npy("'<i2'", "(9,)", &[1; 18]), "9 × 1 values of int16"),
        ("potential = 0", &bytes, table.clone(), "rank 2 reads a table"),
        ("absorber = 0", &table, b"-9,1\n0,1\n9,1\n".to_vec(), "3 × 2 values of float64"),
        ("real = 1", &bytes, npy("'<i1'", "(8,)", &[1; 8]), "8 × 1 values of int8"),
        ("field = 0", &table, b"-9,1\n9,2\n".to_vec(), "checksum"),
    ] {
        let from_file = format!("{} {{ file = 'f' }}", &key[..key.len() - 2]);
        let sandbox =
            with_run(run.replace(key, &from_file)).with("f", roots).with("other/f", others);
        refuses_other_files(&sandbox, "propagate run.toml -o out", words);
    }
}

#[test]
fn ranks_that_read_different_checkpoints_end_with_one_message() {
    let sandbox = sandbox(RUN).with("short.toml", RUN.replace("120", "30"));
    let potential = sandbox.read("v.npy");
    let sandbox = sandbox.with("other/v.npy", potential);
    sandbox.run("propagate run.toml -o out").succeeds();
    refuses_other_files(&sandbox, RESUME, "checkpoint.bin: cannot read it");
    sandbox.run("propagate short.toml -o other/out").succeeds();
    refuses_other_files(&sandbox, RESUME, "rank 2 reads the state at step 30");
}

#[test]
fn ranks_warn_once_of_a_misread_system() {
    let sandbox = Sandbox::new().with("a.npy", file(&DENSE));
    let outcome = on_ranks(&sandbox, 3, "solve a.npy");
    assert_eq!(outcome.succeeds().stderr.matches("if this is a dense matrix").count(), 1);
}

#[test]
fn a_failed_write_ends_all_ranks_and_leaves_no_file() {
    // The limit, in blocks of 512 bytes, leaves room for Open MPI's own files.
    let run = "[grid]\npoints = 700000\nspacing = 1\n[system]\npotential = 0\n\
               [initial]\nreal = \"exp(-x^2)\"\n[time]\nstep = 0.1\nsteps = 1";
    let sandbox = sandbox(run);
    let mut job = mpirun(&sandbox, 3, "ulimit -f 17000", "propagate run.toml -o out");
    Outcome::from(job.output().unwrap()).refuses("checkpoint.bin: cannot write it");
    assert_eq!(sandbox.list("."), ["run.toml", "v.npy"]);
}

#[test]
fn no_rank_holds_the_whole_grid() {
    const POINTS: usize = 2_000_000;
    let run = format!(
        "[grid]\npoints = {POINTS}\nspacing = 0.2\n[system]\npotential = {{ file = \"v.npy\" }}\n\
         [initial]\nlevel = 0\n[time]\nstep = 0.1\nsteps = 1\n\
         [output]\ndensity = true\nphotoelectrons = {{ from = 0.1, to = 0.2, bin = 0.1 }}"
    );
    let well = (0..POINTS).map(|i| if i.abs_diff(POINTS / 2) < 5 { 0 } else { 1 });
    let potential = npy("'<i1'", &format!("({POINTS},)"), &well.collect::<Vec<_>>());
    let sandbox = with_run(&run).with("v.npy", potential);
    let small = self::sandbox(RUN);
    // The most that any rank had resident, in bytes.
    let peak = |sandbox: &Sandbox, flag: &str| {
        let job = format!("propagate run.toml -o out {flag} --mpi --threads 1");
        // Without the setting, glibc keeps freed blocks as small as these.
        let time = "MALLOC_MMAP_THRESHOLD_=65536 exec /usr/bin/time -f %M -o peak$RANK";
        let timed = format!("{time} \"$0\" {job}");
        Outcome::from(mpirun(sandbox, 7, &timed, "").output().unwrap()).succeeds();
        let of = |rank| sandbox.text(&format!("peak{rank}")).trim().parse::<usize>().unwrap() << 10;
        (0..7).map(of).max().unwrap()
    };
    let idle = peak(&small, "");
    for flag in ["", "--resume"] {
        // A share takes up to 74/7 bytes for each point of the grid, and one whole state 16.
        let grown = peak(&sandbox, flag).saturating_sub(idle);
        assert!((4 * POINTS..14 * POINTS).contains(&grown), "{grown} bytes");
    }
}
