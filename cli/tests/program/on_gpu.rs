//! `--device cuda`, against the same program on the CPU.

use crate::from_disk::{assert_solved, file, system};
use crate::sandbox::{
    Outcome, SYSTEM, Sandbox, assert_near, doubles, npy, sample, split_npy, with_run,
};

/// A run with every kind of output that reads the state.
fn run_file(stencil: &str, gauge: &str, steps: u32) -> String {
    format!(
        "[grid]\npoints = 601\nspacing = 0.2\nstencil = '{stencil}'\n\
         [system]\npotential = '-1/sqrt(x^2 + 2)'\nabsorber = {{ width = 20 }}\n\
         [initial]\nlevel = 0\n\
         [laser]\nfield = '0.1*sin(0.3*t)'\ngauge = '{gauge}'\n\
         [time]\nstep = 0.25\nsteps = {steps}\n\
         [output]\nevery = 7\ncheckpoint_every = 15\ndensity = true\n"
    )
}

/// The final state and the observables of a run.
fn numbers(sandbox: &Sandbox, folder: &str) -> Vec<f64> {
    let rows = sandbox.rows(&format!("{folder}/observables.csv"));
    [rows.concat(), sandbox.array(&format!("{folder}/psi.npy"))].concat()
}

#[test]
fn a_system_is_solved_with_or_without_the_cpu() {
    let sandbox = Sandbox::new()
        .with("a.npy", file(&system(5001, 5.0)))
        .with("pivots.npy", file(&system(1000, 0.0)));
    let outcome = sandbox.run("solve a.npy -o x.npy --device cuda");
    assert!(!outcome.succeeds().stderr.contains("took over"), "{outcome:?}");
    assert_solved(&sandbox.read("x.npy"), 5001);
    sandbox.run("solve pivots.npy -o y.npy --device cuda").succeeds().says("the CPU took over");
    assert_solved(&sandbox.read("y.npy"), 1000);
    sandbox.run("solve a.npy -o z.npy --device cuda --memory 100kB").succeeds().says("on the CPU");
    assert_solved(&sandbox.read("z.npy"), 5001);
}

#[test]
fn every_option_gives_what_it_gives_on_the_cpu() {
    let sides: Vec<_> = (0..4 * 901).flat_map(|i| (i as f32).sin().to_le_bytes()).collect();
    let rows = system(901, 6.0);
    let bands: Vec<_> =
        rows.iter().flat_map(|row| &row[..3]).flat_map(|it| it.to_le_bytes()).collect();
    let sandbox = Sandbox::new()
        .with("a.npy", file(&rows))
        .with("b.npy", npy("'<f8'", "(901, 3)", &bands))
        .with("d.npy", npy("'<c8'", "(901, 2)", &sides))
        .with("single.npy", sample("f4-big-endian.npy"));
    for job in ["a.npy --transpose", "a.npy --cyclic", "b.npy --rhs d.npy --cyclic --transpose"] {
        let expected = sandbox.run(&format!("solve {job}")).values();
        sandbox.run(&format!("solve {job} --device cuda")).gives(&expected);
    }
    let [cpu, gpu] =
        ["cpu", "cuda"].map(|it| sandbox.run(&format!("solve single.npy --device {it}")).values());
    assert_eq!(cpu.len(), gpu.len());
    cpu.iter().zip(gpu).for_each(|(cpu, gpu)| assert_near(gpu.re, cpu.re, 1e-5));
}

#[test]
fn a_singular_system_gets_the_message_of_the_cpu() {
    let sandbox = Sandbox::new().with("system", "0,1,1,1\n1,1,0,2\n");
    let message = sandbox.run("solve system").refuses("singular").stderr.clone();
    sandbox.run("solve system --device cuda").refuses(&message);
}

#[test]
fn without_a_device_nothing_is_written() {
    let sandbox =
        Sandbox::new().with("system", SYSTEM).with("run.toml", run_file("numerov", "length", 5));
    for job in ["solve system -o x.txt", "propagate run.toml -o out"] {
        let mut command = sandbox.command(&format!("{job} --device cuda"));
        let outcome = Outcome::from(command.env("CUDA_VISIBLE_DEVICES", "").output().unwrap());
        outcome.refuses("no CUDA device was found").says("--device cpu");
    }
    assert_eq!(sandbox.list("."), ["run.toml", "system"]);
}

#[test]
fn a_gpu_takes_a_start_and_a_mass_and_refuses_by_name_what_it_cannot_step() {
    let run = "grid = { points = 301, spacing = 0.1, start = -10 }\n\
               system = { potential = 'x^2/9', mass = 2 }\ninitial.psi = 'exp(-x^2 + i*x)'\n\
               laser = { vector_potential = 't^2', gauge = 'velocity' }\n\
               time = { step = 0.05, steps = 10 }\noutput.snapshots = 5";
    let mut sandbox = with_run(run);
    let [cpu, gpu] = ["cpu", "cuda"].map(|device| {
        sandbox.run(&format!("propagate run.toml -o {device} --device {device}")).succeeds();
        let frames = sandbox.read(&format!("{device}/snapshots.npy"));
        [numbers(&sandbox, device), doubles(split_npy(&frames).1)].concat()
    });
    assert_eq!(cpu.len(), gpu.len());
    cpu.into_iter().zip(gpu).for_each(|(cpu, gpu)| assert_near(gpu, cpu, 1e-12));
    for (from, to, cause) in [
        ("start = -10", "boundary = 'periodic'", "boundary cannot be periodic on a GPU"),
        ("mass = 2", "mass = '2 + x^2'", "mass cannot depend on x on a GPU"),
        ("x^2/9", "x*t", "potential cannot depend on t on a GPU"),
    ] {
        sandbox = sandbox.with("run.toml", run.replace(from, to));
        sandbox.run("propagate run.toml -o out --device cuda").refuses(cause);
    }
}

#[test]
fn a_run_matches_the_cpu_and_resumes_on_either() {
    for (stencil, gauge) in [("three-point", "length"), ("numerov", "velocity")] {
        let sandbox = Sandbox::new()
            .with("run.toml", run_file(stencil, gauge, 40))
            .with("start.toml", run_file(stencil, gauge, 20));
        for job in [
            "run.toml -o cpu",
            "run.toml -o gpu --device cuda",
            "start.toml -o to-gpu",
            "run.toml -o to-gpu --resume --device cuda",
            "start.toml -o to-cpu --device cuda",
            "run.toml -o to-cpu --resume",
        ] {
            let outcome = sandbox.run(&format!("propagate {job}"));
            assert_eq!(outcome.succeeds().stderr.contains("from step 20"), job.contains("resume"));
        }
        let expected = numbers(&sandbox, "cpu");
        for folder in ["gpu", "to-gpu", "to-cpu"] {
            assert_eq!(sandbox.list(folder), sandbox.list("cpu"));
            let found = numbers(&sandbox, folder);
            assert_eq!(found.len(), expected.len());
            found.into_iter().zip(&expected).for_each(|(found, &it)| assert_near(found, it, 1e-12));
        }
    }
}

#[cfg(feature = "mpi")]
#[test]
fn each_rank_solves_on_a_gpu() {
    use crate::ranks::{mpirun, on_ranks};

    let sandbox = Sandbox::new()
        .with("a.npy", file(&system(5001, 5.0)))
        .with("two.npy", file(&system(2, 5.0)))
        .with("pivots.npy", file(&system(1000, 0.0)));
    for (name, rows, handed_over) in [("a", 5001, false), ("two", 2, false), ("pivots", 1000, true)]
    {
        let outcome = on_ranks(&sandbox, 3, &format!("solve {name}.npy -o x.npy --device cuda"));
        assert_eq!(outcome.succeeds().stderr.contains("took over"), handed_over);
        assert_solved(&sandbox.read("x.npy"), rows);
    }
    let expected = sandbox.run("solve a.npy --cyclic --transpose").values();
    on_ranks(&sandbox, 2, "solve a.npy --cyclic --transpose --device cuda").gives(&expected);

    let mut setups = vec![("CUDA_VISIBLE_DEVICES=", "no CUDA device")];
    if std::env::var_os("NSHAPE_STAND_IN_MIB").is_some() {
        setups.push(("NSHAPE_STAND_IN_MIB=0", "could not allocate"));
    }
    for (setting, message) in setups {
        let setup = format!("[ $RANK != 1 ] || export {setting}");
        let mut command = mpirun(&sandbox, 3, &setup, "solve a.npy --device cuda");
        Outcome::from(command.output().unwrap()).refuses(message);
    }
}

#[cfg(feature = "mpi")]
#[test]
fn a_grid_may_be_shared_among_the_gpus_of_ranks() {
    use crate::ranks::{mpirun, on_ranks};

    for (stencil, gauge) in [("three-point", "velocity"), ("numerov", "length")] {
        let sandbox = Sandbox::new()
            .with("run.toml", run_file(stencil, gauge, 30))
            .with("start.toml", run_file(stencil, gauge, 16));
        sandbox.run("propagate run.toml -o cpu").succeeds();
        on_ranks(&sandbox, 3, "propagate start.toml -o gpus --device cuda").succeeds();
        on_ranks(&sandbox, 2, "propagate run.toml -o gpus --resume --device cuda")
            .succeeds()
            .says("from step 16");
        let [found, expected] = ["gpus", "cpu"].map(|folder| numbers(&sandbox, folder));
        assert!(sandbox.list("gpus") == sandbox.list("cpu") && found.len() == expected.len());
        found.into_iter().zip(expected).for_each(|(found, it)| assert_near(found, it, 1e-12));
        assert!(sandbox.read("gpus/density.png") == sandbox.read("cpu/density.png"));
    }

    // Only the stand-in can be made this small. The grid takes 56 bytes a point.
    if std::env::var_os("NSHAPE_STAND_IN_MIB").is_some() {
        let run = "grid = { points = 24000, spacing = 0.1 }\nsystem.potential = '0'\n\
                   initial.psi = 'exp(-x^2)'\ntime = { step = 0.1, steps = 1 }";
        let (sandbox, job) = (with_run(run), "propagate run.toml -o out --device cuda");
        let on =
            |ranks, setup| Outcome::from(mpirun(&sandbox, ranks, setup, job).output().unwrap());
        on(1, "export NSHAPE_STAND_IN_MIB=1").refuses("could not allocate");
        on(3, "export NSHAPE_STAND_IN_MIB=$((RANK != 2))").refuses("could not allocate");
        on(3, "export NSHAPE_STAND_IN_MIB=1").succeeds();
    }
}
