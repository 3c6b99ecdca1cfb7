//! `nshape solve`: answers, exit statuses and destinations.

use crate::sandbox::{SYSTEM, Sandbox, solve};

/// (−1, 2, −1) with the right-hand side (0, …, 0, n + 1), whose solution is 1, 2, …, n.
pub fn laplacian(n: usize) -> String {
    format!("{}-1 2 -1 {}\n", "-1 2 -1 0\n".repeat(n - 1), n + 1)
}

#[test]
fn the_smallest_systems_are_solved() {
    assert_eq!(solve("0,4,0,2,6,8\n").succeeds().stdout, "0.5 1.5 2.0\n");
    solve("0,2,1,4\n1,3,0,7\n").gives(&[1.0, 2.0]).silently();
    solve("lower,diag,upper,rhs\n").gives::<f64>(&[]);
}

#[test]
fn a_zero_pivot_is_no_obstacle() {
    solve("0,0,2,4\n3,0,0,3\n").gives(&[1.0, 2.0]).silently();
}

#[test]
fn a_singular_matrix_is_refused_with_the_line_of_its_row() {
    solve("# title\n0,2,1,1\n\n0,0,0,1\n").refuses("system:4:").says("singular").says("row 1");
}

#[test]
fn a_solution_too_large_for_its_type_is_refused() {
    solve("0,1e-300,0,1e300\n").refuses("system:1:");
}

#[test]
fn a_large_system_keeps_the_promise_with_the_same_bits_on_any_number_of_threads() {
    let n = 200_003;
    let sandbox = Sandbox::new().with("system", laplacian(n));
    let outcome = sandbox.run("solve system --threads 1");
    assert!(sandbox.run("solve system --threads 3").stdout == outcome.stdout);
    let x: Vec<f64> = outcome.values().iter().map(|value| value.re).collect();
    assert_eq!(x.len(), n);
    // Differences of neighbours are exact, and the right-hand side is the value beyond the end.
    let padded = [&[0.0][..], &x, &[(n + 1) as f64]].concat();
    let residual: f64 = padded.windows(3).map(|x| ((x[2] - x[1]) - (x[1] - x[0])).abs()).sum();
    assert!(residual / (4.0 * x.iter().sum::<f64>() * f64::EPSILON / 2.0) < 30.0);
}

#[test]
fn printed_digits_round_trip() {
    let values = [0.1 + 0.2, -1.0 / 3.0, 1e-280, 1.2345678901234567e280];
    for value in values {
        assert_eq!(solve(format!("0 1 0 {value:e}\n")).values(), [value.into()]);
    }
    assert_eq!(solve("0 1 0 0.1-2.5e-9j\n").stdout, "0.1-2.5e-9j\n");
}

#[test]
fn the_extension_of_the_output_chooses_the_separator() {
    let sandbox = Sandbox::new().with("system", "0,4,0,2,6\n");
    for (name, text) in [("x.csv", "0.5,1.5\n"), ("x.tsv", "0.5\t1.5\n"), ("x.txt", "0.5 1.5\n")] {
        assert_eq!(sandbox.run(&format!("solve system -o {name}")).succeeds().stdout, "");
        assert_eq!(sandbox.text(name), text);
    }
}

#[test]
fn either_input_may_be_standard_input() {
    let sandbox = Sandbox::new().with("matrix", "0,4,3\n1,5,1\n2,6,0\n");
    sandbox.pipe("solve -", SYSTEM).gives(&[1.0, 2.0, 3.0]);
    sandbox
        .pipe("solve matrix --rhs -", "10 4\n14 1\n22 0\n")
        .gives(&[1.0, 1.0, 2.0, 0.0, 3.0, 0.0]);
    sandbox
        .pipe("solve matrix --rhs -", "10\n14\n")
        .refuses("<stdin>: the number of rows is 2 here but 3 in matrix");
    sandbox
        .pipe("solve matrix --rhs -", "10\n\ninf\n22\n")
        .refuses("<stdin>:3: rhs is not finite in row 1");
}

#[test]
fn a_failed_solve_leaves_earlier_output_whole() {
    let sandbox = Sandbox::new().with("singular", "0,0,0,1\n").with("x", "earlier");
    sandbox.run("solve singular -o x").refuses("singular");
    assert_eq!(sandbox.text("x"), "earlier");
    assert_eq!(sandbox.list("."), ["singular", "x"]);
}

#[test]
fn slips_in_paths_are_named() {
    let sandbox = Sandbox::new().with("system", SYSTEM);
    sandbox.run("solve absent").refuses("absent: cannot read it");
    sandbox.run("solve .").refuses(".: cannot read it");
    sandbox.run("solve system -o absent/x").refuses("its folder does not exist");
    sandbox.run("solve system -o .").refuses("this is a folder");
    sandbox.run("solve system -o ./system").refuses("would replace this input");
    assert_eq!(sandbox.text("system"), SYSTEM);
}

#[test]
fn an_output_that_cannot_be_made_is_refused_before_the_solve() {
    let sandbox = Sandbox::new().with("singular", "0,0,0,1\n").with("x", "earlier");
    for output in ["new/", "new/.", "new/x.npy/", "x/"] {
        sandbox.run(&format!("solve singular -o {output}")).refuses("this names a folder");
    }
    sandbox.run(&format!("solve singular -o {}", "x".repeat(300))).refuses("cannot write it");
    assert_eq!(sandbox.list("."), ["singular", "x"]);
}

#[cfg(unix)]
#[test]
fn output_keeps_links_and_ordinary_permissions() {
    let sandbox = Sandbox::new().with("system", "0,4,0,2\n").with("target", "earlier");
    std::os::unix::fs::symlink("target", sandbox.path("link")).unwrap();
    sandbox.run("solve system -o link").succeeds();
    assert!(sandbox.path("link").is_symlink());
    assert_eq!(sandbox.text("target"), "0.5\n");
    sandbox.run("solve system -o new").succeeds();
    let permissions = |name| sandbox.path(name).metadata().unwrap().permissions();
    assert_eq!(permissions("new"), permissions("system"));
}

#[test]
fn bad_usage_has_status_two() {
    let sandbox = Sandbox::new().with("system", SYSTEM);
    for (arguments, cause) in [
        ("", "Usage"),
        ("solve", "SYSTEM"),
        ("solve system --threads 0", "--threads"),
        ("solve - --rhs -", "both come from standard input"),
        #[cfg(not(feature = "cuda"))]
        ("solve system --device cuda", "no CUDA support"),
        #[cfg(not(feature = "mpi"))]
        ("solve system --mpi", "--features mpi"),
        ("solve system --mpi --memory 1G", "cannot be used with"),
        ("propagate run.toml", "--output"),
        #[cfg(not(feature = "mpi"))]
        ("propagate run.toml -o out --mpi", "no MPI support"),
    ] {
        assert_eq!(sandbox.run(arguments).says(cause).status, Some(2), "{arguments}");
    }
    sandbox.run("solve system --device cpu").gives(&[1.0, 2.0, 3.0]);
}

#[test]
fn the_flags_cyclic_and_transpose_work_alone_and_together() {
    // The corners are 2 at the top right and −1 at the bottom left.
    for (flags, [a, b, c]) in [
        ("--cyclic", [16, 14, 21]),
        ("--transpose", [6, 19, 20]),
        ("--cyclic --transpose", [3, 19, 22]),
    ] {
        let system = format!("dl,d,du,b\n2,4,3,{a}\n1,5,1,{b}\n2,6,-1,{c}\n");
        Sandbox::new().pipe(&format!("solve - {flags}"), system).gives(&[1.0, 2.0, 3.0]).silently();
    }
    Sandbox::new().pipe("solve - --transpose", "0,1,1j,1\n0,1,0,2+1j\n").gives(&[1.0, 2.0]);
}

#[test]
fn a_cyclic_system_needs_its_corners_and_a_solution() {
    let cyclic = |system: &str| Sandbox::new().pipe("solve - --cyclic", system);
    cyclic(",4,3,10\n1,5,1,14\n2,6,0,22\n").refuses("a cyclic system uses this corner");
    cyclic(&"-1,2,-1,1\n".repeat(5)).refuses("singular");

    let corners = "%%MatrixMarket matrix coordinate real general\n3 3 5\n1 1 4\n2 2 5\n3 3 6\n1 3 2\n3 1 -1\n";
    let sandbox = Sandbox::new().with("a.mtx", corners).with("b", "10\n10\n17\n");
    sandbox.run("solve a.mtx --rhs b --cyclic").gives(&[1.0, 2.0, 3.0]);
}
