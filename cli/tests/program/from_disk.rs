//! Systems that do not fit in memory.

use crate::sandbox::{SYSTEM, Sandbox, assert_near, doubles, npy, split_npy};

/// The solution that [`system`] has.
fn unknown(row: usize) -> f64 {
    (row % 7) as f64 - 3.0
}

/// Rows of lower, diag, upper and rhs, all small whole numbers, of which no two neighbours agree.
pub fn system(rows: usize, diag: f64) -> Vec<[f64; 4]> {
    let row = |i: usize| {
        let (lower, upper) = (1.0 + (i % 2) as f64, 2.0 - (i % 2) as f64);
        let before = if i > 0 { lower * unknown(i - 1) } else { 0.0 };
        let after = if i + 1 < rows { upper * unknown(i + 1) } else { 0.0 };
        [lower, diag, upper, before + diag * unknown(i) + after]
    };
    (0..rows).map(row).collect()
}

pub fn file(rows: &[[f64; 4]]) -> Vec<u8> {
    let data: Vec<_> = rows.as_flattened().iter().map(|value| value.to_le_bytes()).collect();
    npy("'<f8'", &format!("({}, 4)", rows.len()), data.as_flattened())
}

#[track_caller]
pub fn assert_solved(file: &[u8], rows: usize) {
    let (header, data) = split_npy(file);
    assert!(header.contains(&format!("'shape': ({rows},)")) && data.len() == 8 * rows, "{header}");
    doubles(data).into_iter().enumerate().for_each(|(row, x)| assert_near(x, unknown(row), 1e-12));
}

#[test]
fn a_system_is_solved_from_disk_with_or_without_pivoting() {
    for (diag, how) in [(5.0, "from disk;"), (0.0, "from disk, with pivoting")] {
        let sandbox = Sandbox::new().with("a.npy", file(&system(20_000, diag)));
        sandbox.run("solve a.npy -o x.npy --memory 200kB").succeeds().says(how);
        assert_solved(&sandbox.read("x.npy"), 20_000);
        assert_eq!(sandbox.list("."), ["a.npy", "x.npy"]);
    }
}

#[test]
fn every_option_and_layout_gives_from_disk_what_it_gives_in_memory() {
    let rows = system(6001, 6.0);
    let columns = (0..3).flat_map(|column| rows.iter().map(move |row| row[column] as i16));
    let mut fortran =
        npy("'>i2'", "(6001, 3)", &columns.flat_map(i16::to_be_bytes).collect::<Vec<_>>());
    let order = fortran.windows(5).position(|word| word == b"False").unwrap();
    fortran[order..order + 5].copy_from_slice(b"True ");
    let sides: Vec<_> = (0..4 * 6001).flat_map(|i| (i as f32).sin().to_le_bytes()).collect();
    let sandbox = Sandbox::new()
        .with("a.npy", file(&rows))
        .with("f.npy", fortran)
        .with("d.npy", npy("'<c8'", "(6001, 2)", &sides));
    for job in ["a.npy --transpose", "a.npy --cyclic", "f.npy --rhs d.npy --cyclic --transpose"] {
        let expected = sandbox.run(&format!("solve {job}")).values();
        sandbox.run(&format!("solve {job} --memory 250KiB")).says("from disk").gives(&expected);
    }
}

#[test]
fn a_text_table_is_solved_from_disk_even_if_it_turns_complex_late() {
    let line = |row: &[f64; 4]| format!("{3}; {0}; {1}; {2}\n\n", row[0], row[1], row[2], row[3]);
    let text: String = system(20_000, 5.0).iter().map(line).collect();
    let real = format!("rhs; lower; diag; upper\n{text}");
    let sandbox = Sandbox::new()
        .with("real", &real)
        .with("complex", format!("{real}1+2j; 1; 5;"))
        .with("faulty", format!("{real}1; x; 5; 0"));
    sandbox.run("solve real -o x.npy --memory 200kB").succeeds().says("from disk");
    assert_solved(&sandbox.read("x.npy"), 20_000);
    let expected = sandbox.run("solve complex").values();
    sandbox.run("solve complex --memory 400kB").says("from disk").gives(&expected);
    sandbox.run("solve faulty --memory 200kB").refuses("faulty:40002: \"x\" in column 2");
}

#[test]
fn a_table_that_fits_until_it_is_solved_gets_its_warning_once() {
    let table = format!("lower,diag,upper,load\n{}", "1,4,1,1\n".repeat(5000));
    let outcome = Sandbox::new().with("a", table).run("solve a --memory 300kB");
    assert_eq!(outcome.succeeds().says("from disk").stderr.matches("\"load\" is read").count(), 1);
}

#[test]
fn nine_values_a_row_are_enough_to_solve_in_memory_and_bound_the_error() {
    let sandbox = Sandbox::new().with("a.npy", file(&system(20_000, 5.0)));
    sandbox.run("solve a.npy -o x.npy --memory 1460kB").succeeds().silently();
    assert_solved(&sandbox.read("x.npy"), 20_000);
}

#[test]
fn a_refusal_from_disk_names_its_cause_and_leaves_no_output() {
    let (mut nan, mut singular) = (system(20_000, 5.0), system(20_000, 5.0));
    nan[15_000][1] = f64::NAN;
    singular[9000] = [0.0; 4];
    let sandbox = Sandbox::new()
        .with("nan.npy", file(&nan))
        .with("singular.npy", file(&singular))
        .with("short.npy", npy("'<f8'", "(1,)", &[0; 8]))
        .with("system", SYSTEM);
    for (job, words) in [
        ("nan.npy --memory 200kB", "nan.npy: diag is not finite in row 15000"),
        ("singular.npy --memory 200kB", "singular.npy: the matrix is singular"),
        ("nan.npy --rhs short.npy --memory 200kB", "short.npy: the number of rows is 1 here"),
        ("nan.npy --memory 1kB", "even in pieces it needs"),
    ] {
        sandbox.run(&format!("solve {job} -o x.npy")).refuses(words);
    }
    for size in ["0", "lots", "3parsecs", "nan"] {
        assert_eq!(
            sandbox.run(&format!("solve system --memory {size}")).says("256MiB").status,
            Some(2)
        );
    }
    assert_eq!(sandbox.list("."), ["nan.npy", "short.npy", "singular.npy", "system"]);
}

#[cfg(target_os = "linux")]
mod linux {
    use std::fs;
    use std::process::Child;

    use super::*;

    /// A figure from one of a running process's files in `/proc`.
    fn figure(child: &Child, file: &str, label: &str) -> Option<usize> {
        let text = fs::read_to_string(format!("/proc/{}/{file}", child.id())).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
    }

    #[test]
    fn a_large_file_keeps_to_its_budget_and_an_interrupted_solve_leaves_nothing() {
        const ROWS: usize = 2_000_000;
        let sandbox = Sandbox::new().with("a.npy", file(&system(ROWS, 5.0)));
        let start = || sandbox.command("solve a.npy -o x.npy --memory 4MiB").spawn().unwrap();

        // This is well into the second pass, when part of the solution has been written.
        let mut child = start();
        while figure(&child, "io", "wchar:").is_some_and(|bytes| bytes < 1 << 20) {
            assert!(child.try_wait().unwrap().is_none());
        }
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(sandbox.list("."), ["a.npy"]);

        let (mut child, mut peak, mut read) = (start(), 0, 0);
        while child.try_wait().unwrap().is_none() {
            peak = figure(&child, "status", "VmHWM:").unwrap_or(peak);
            read = figure(&child, "io", "rchar:").unwrap_or(read);
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        assert!((1..=(4 + 32) << 10).contains(&peak), "{peak} KiB");
        // Two passes over the input, and one over the solution on its way to the output.
        assert!((32 * ROWS..(2 * 32 + 9) * ROWS).contains(&read), "{read} bytes");
        assert_solved(&sandbox.read("x.npy"), ROWS);

        let capped = sandbox.shell("ulimit -d 50000; \"$NSHAPE\" solve a.npy -o y.npy --threads 1");
        capped.succeeds().says("from disk");
        assert_solved(&sandbox.read("y.npy"), ROWS);
    }

    #[test]
    fn a_full_disk_leaves_an_earlier_solution_whole() {
        let sandbox = Sandbox::new().with("a.npy", file(&system(20_000, 5.0))).with("x", "earlier");
        let script = "ulimit -f 8; \"$NSHAPE\" solve a.npy -o x --memory 200kB";
        sandbox.shell(script).refuses("x: cannot write it");
        assert_eq!((sandbox.text("x").as_str(), sandbox.list(".").len()), ("earlier", 2));
    }
}
