//! Valid tables that were meant as something else.

use crate::from_disk::{file, system};
use crate::sandbox::{Sandbox, npy, solve};

/// A matrix of three rows in full, and its right-hand side.
pub const DENSE: [[f64; 4]; 3] =
    [[0.8, -0.4, 0.0, 41.0], [-0.4, 0.8, -0.4, 25.0], [0.0, -0.4, 0.8, 105.0]];

const ENTRIES: &str = "% no banner\n3 3 7\n1 1 4\n1 2 3\n2 1 1\n2 2 5\n2 3 1\n3 2 2\n3 3 6\n";

fn text(rows: &[[f64; 4]]) -> String {
    rows.iter().map(|[a, b, c, d]| format!("{a} {b} {c} {d}\n")).collect()
}

/// What the program says of the `rows` as text and as an array, in memory and from disk.
fn warnings_on_every_route(rows: &[[f64; 4]], flags: &str) -> Vec<Vec<String>> {
    let sandbox = Sandbox::new().with("a.txt", text(rows)).with("a.npy", file(rows));
    let routes = ["a.txt", "a.npy", "a.txt --memory 200kB", "a.npy --memory 200kB"];
    let warnings = |route| {
        let outcome = sandbox.run(&format!("solve {route} {flags}"));
        let lines = outcome.succeeds().stderr.lines();
        lines.filter(|line| line.starts_with("warning")).map(str::to_owned).collect()
    };
    routes.into_iter().map(warnings).collect()
}

#[test]
fn padding_at_the_wrong_end_gets_a_warning_on_every_route() {
    let outcome = solve("dl,d,du,b\n1,4,3,10\n2,5,1,14\n0,6,0,22\n");
    outcome.succeeds().says("lower[0] is unused but not 0, while lower[2] is 0");
    assert!(!outcome.says("move lower down by one row").stderr.contains("dense"));

    for (row, column, words) in [(9999, 0, "move lower down by"), (0, 2, "move upper up by")] {
        let mut rows = system(10_000, 5.0);
        rows[row][column] = 0.0;
        for flags in ["", "--transpose"] {
            for warnings in warnings_on_every_route(&rows, flags) {
                assert!(matches!(&warnings[..], [only] if only.contains(words)), "{warnings:?}");
            }
        }
        assert!(warnings_on_every_route(&rows, "--cyclic").concat().is_empty());
    }
}

#[test]
fn a_dense_matrix_gets_a_warning() {
    for warnings in warnings_on_every_route(&DENSE, "") {
        let words = "lower[0] and upper[2] are unused but not 0";
        assert!(matches!(&warnings[..], [only] if only.contains(words)), "{warnings:?}");
    }
    let sandbox = Sandbox::new().with("a", "4 1 2\n1 5 3\n2 3 6\n").with("b", "1\n2\n3\n");
    sandbox.run("solve a --rhs b").succeeds().says("if this is a dense matrix");
    solve("4 1 0 0 1\n1 4 1 0 1\n0 1 4 1 1\n0 0 1 4 1\n").says("if this is a dense matrix");
}

#[test]
fn the_documented_padding_gets_no_warning() {
    for corner in ["0", "nan", "", "-1"] {
        solve(format!("{corner},2,-1,1\n-1,2,-1,0\n-1,2,{corner},1\n")).gives(&[1.0; 3]).silently();
    }
    // A diagonal matrix has zeros at both ends, and a header rules out a dense one.
    solve("0,2,0,2\n0,2,0,2\n0,2,0,2\n").gives(&[1.0; 3]).silently();
    solve("lower,diag,upper,rhs\n7,4,3,10\n1,5,1,14\n2,6,9,22\n").succeeds().silently();
}

#[test]
fn a_column_vector_is_one_right_hand_side() {
    let sandbox = Sandbox::new()
        .with("a", "0,2,-1\n-1,2,-1\n-1,2,0\n")
        .with("column.npy", npy("'<i1'", "(3, 1)", &[1, 0, 1]))
        .with("row.npy", npy("'<i1'", "(1, 3)", &[1, 0, 1]));
    sandbox.run("solve a --rhs column.npy").gives(&[1.0; 3]).silently();
    sandbox.run("solve a --rhs row.npy").refuses("transpose it");
    sandbox.run("solve column.npy").refuses("needs the columns lower, diag, upper and rhs");
}

#[test]
fn a_missing_banner_is_named() {
    let diagonal: String = (1..=10_000).map(|i| format!("{i} {i} 2\n")).collect();
    let sandbox = Sandbox::new()
        .with("entries", ENTRIES)
        .with("large", format!("10000 10000 10000\n{diagonal}"))
        .with("array.mtx", "% no banner\n2 2\n4\n1\n1\n4\n")
        .with("complex.mtx", "1 1 1\n1 1 2 0\n")
        .with("a", "0,4,3\n1,5,1\n2,6,0\n")
        .with("b", "10\n14\n22\n")
        .with("b.mtx", "3 1\n10\n14\n22\n");
    for inputs in [
        "entries",
        "entries --rhs b",
        "large --rhs b --memory 200kB",
        "array.mtx --rhs b",
        "complex.mtx --rhs b",
        "a --rhs b.mtx",
    ] {
        let outcome = sandbox.run(&format!("solve {inputs}"));
        assert_eq!(outcome.refuses("start it with a banner").stderr.lines().count(), 1);
    }
    sandbox.pipe("solve - --rhs b", ENTRIES).refuses("start it with a banner");
    // Where the rows happen to fit, the file may be a table after all.
    sandbox.pipe("solve a --rhs -", "3 1 2\n1 1 10\n3 1 22\n").succeeds().says("banner");
}
