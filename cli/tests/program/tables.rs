//! Text tables as people save them: the right answer, or a refusal that names the cause.

use crate::sandbox::{SYSTEM, Sandbox, sample, solve, with_run};

const SOLUTION: [f64; 3] = [1.0, 2.0, 3.0];

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let text = format!("# Schrödinger\nlower,diag,upper,rhs\n{SYSTEM}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for file in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        text.replace('\n', "\r").into_bytes(),
        text.trim_end().into(),
        format!("\u{feff}{SYSTEM}\u{1a}").into_bytes(),
        [b"# Schr\xf6dinger\n", SYSTEM.as_bytes()].concat(),
        marked.into_bytes(),
    ] {
        solve(file).gives(&SOLUTION).silently();
    }
}

#[test]
fn separators_and_decimal_marks_are_detected() {
    for file in [
        "  0   4  3 10\n  1   5  1 14\n  2   6  0 22\n",
        "0\t4\t3\t10\n1\t5\t1\t14\n2\t6\t0\t22\n",
        "0\t\t4\t3\t10\n1\t5\t\t1\t14\n2\t6\t0\t22\n",
        "0 4\t3 10\n1\t5 1  14\n2\t6\t0\t22\n",
        "0, 4, 3, 10,\n1, 5, 1, 14,\n2, 6, 0, 22,\n,,,,\n",
        "sep=;\n0;2;1,5;5\n0,5;2,5;0,5;7\n1;3;0;11\n",
        "0;4,000;3;10\n1;5;1;14\n2;6;0;22\n",
        "0 2 1,5 5\n0,5 2,5 0,5 7\n1 3 0 11\n",
        "0,0\t2,0\t1,5\t5,0\n0,5\t2,5\t0,5\t7\n1\t3\t0\t11\n",
        "\"0\",\"2\",\"1,5\",\"5\"\n\"0,5\",\"2,5\",\"0,5\",\"7\"\n1,3,0,11\n",
        "0.0D0 4.0D-3 3.0d-3 1.0D-2\n1 5 1 14\n2 6 0 22\n",
        "0 0.4-100 0.3-100 1e-100\n0.1-100 0.5-100 0.1-100 1.4-100\n0.2-100 0.6-100 0 2.2-100\n",
    ] {
        solve(file).gives(&SOLUTION).silently();
    }
}

#[test]
fn a_header_decides_the_order_even_in_a_comment() {
    for header in [
        "rhs,upper,diag,lower",
        " RHS , Super , MAIN , Sub ",
        "b,du,d,dl",
        "d,super_diagonal,diagonal,sub-diagonal",
        "\"rhs (V)\",\"upper [1/s]\",\"diag\",\"lower\"",
        "# rhs upper diag lower",
        "% columns: rhs, upper, diag, lower\n% written by a script",
        "Run 3 of 5\n2024\n\nrhs,upper,diag,lower",
    ] {
        solve(format!("{header}\n10,3,4,0\n14,1,5,1\n22,0,6,2\n")).gives(&SOLUTION).silently();
    }
}

#[test]
fn titles_comments_and_blank_rows_are_skipped() {
    for above in [
        "Heat equation",
        "# the lower, diag and upper of a small test",
        "# upper and lower ends are held",
        "```csv",
        "! Fortran",
    ] {
        let file = format!("{above}\n\n0,4,3,10 # first\n  \n1,5,1,14\n# last\n2,6,0,22\n\n");
        solve(file).gives(&SOLUTION).silently();
    }
}

#[test]
fn unused_corners_may_be_empty_or_hold_rubbish() {
    for file in [
        ",4,3,10\n1,5,1,14\n2,6,,22\n",
        "\t4\t3\t10\n1\t5\t1\t14\n2\t6\t\t22\n",
        "- 4 3 10\n1 5 1 14\n2 6 - 22\n",
        "NaN,4,3,10\n1,5,1,14\n2,6,inf,22\n",
        "lower,diag,upper,rhs\n99,4,3,10\n1,5,1,14\n2,6,99,22\n",
        "rhs,lower,diag,upper\n10,NA,4,3\n14,1,5,1\n22,2,6\n",
    ] {
        solve(file).gives(&SOLUTION).silently();
    }
    solve(",4,,2\n").gives(&[0.5]);
    solve("\t4\t\t2\n").gives(&[0.5]);
}

#[test]
fn files_of_numpy_and_pandas_are_read() {
    for name in ["savetxt-complex.txt", "savetxt-header.txt", "pandas.csv", "pandas-unnamed.csv"] {
        solve(sample(name)).gives(&SOLUTION).silently();
    }
    let saved_twice =
        ",Unnamed: 0,lower,diag,upper,rhs\n0,0,0,4,3,10\n1,1,1,5,1,14\n2,2,2,6,0,22\n";
    solve(saved_twice).gives(&SOLUTION).silently();
}

#[test]
fn complex_cells_may_start_in_any_row() {
    for last in
        ["2+2j,6+6i,0,(22+22j)", "(2.0,2.0),(6.0,6.0),0,(22,22)", "2 + 2i,6 + 6i,0,22 + 22i"]
    {
        solve(format!("0,4,3,10\n1,5,1,14\n{last}\n")).gives(&SOLUTION).silently();
    }
    solve("  0 + 0i   4 +  4i   3 + 3i   10 + 10i\n1 5 1 14\n2 6 - 22\n")
        .gives(&SOLUTION)
        .silently();
    let fortran = " (0.0,0.0) ( 0.0 , 4.0 ) (0.0,3.0) (0.0,1.0D1)\n 1 5 1 14\n 2 6 0 22\n";
    solve(fortran).gives(&SOLUTION).silently();
}

#[test]
fn what_is_read_on_a_presumption_gets_a_warning() {
    solve(format!("lower,diag,upper,rhs\n1/s,1/s,1/s,K\n{SYSTEM}"))
        .gives(&SOLUTION)
        .says("system:2:")
        .says("units");
    solve("lower,diag,upper,rhs,note\n0,4,0,2,wall\n").gives(&[0.5]).says("\"note\" is ignored");
    solve("lower,diag,upper,rhs,load\n0,4,0,2,8\n")
        .gives(&[0.5, 2.0])
        .says("\"load\" is read as a right");
    solve("0,9,1,1,1\n1,9,1,1,1\n2,9,1,1,1\n3,9,1,1,1\n").succeeds().says("if it is an index");
    solve(format!("0,1,2,3\n{SYSTEM}")).succeeds().says("pandas' column numbers");
}

#[test]
fn ambiguous_headers_are_refused() {
    for (header, cause) in [
        ("a,b,c,d", "a, b and c mean different"),
        ("# A B C r", "a, b and c mean different"),
        ("a_i,b_i,c_i,d_i", "a, b and c mean different"),
        ("mitte,oben,unten,rechts", "no column \"lower\""),
        ("lower,diag,uper,rhs", "no column \"upper\""),
        ("lower,diag,upper,sub", "more than one column for \"lower\""),
        ("# first the diag then upper and lower", "unusual order"),
        ("# rhs lower diag upper in SI units", "unusual order"),
        ("# rhs upper diag left of it", "unusual order"),
        ("# rhs uper diag lower", "unusual order"),
    ] {
        solve(format!("{header}\n{SYSTEM}")).refuses(cause).says("system:1:");
    }
}

#[test]
fn a_damaged_row_is_refused_wherever_it_stands() {
    for row in [
        "1,x5,1,14",
        "1,,1,14",
        "1,n/a,1,14",
        "1,5,1,14x",
        "#DIV/0!,5,1,14",
        "l,5,1,14",
        "1,NaN,1,14",
        "1,5,1,1e999",
        "1,5",
    ] {
        for header in ["", "lower,diag,upper,rhs"] {
            solve(format!("{header}\n{row}\n{SYSTEM}")).refuses("system:2:");
            solve(format!("{header}\n0,4,3,10\n\n{row}\n2,6,0,22\n")).refuses("system:4:");
        }
    }
}

#[test]
fn other_faults_are_refused_with_their_cause() {
    for (file, cause) in [
        ("", "no rows"),
        ("# only a comment\n", "no rows"),
        ("0,4,3,10\n,5,1,14\n", "system:2: column 1 (lower) is empty"),
        ("0,4,,10\n1,5,1,14\n", "system:1: column 3 (upper) is empty"),
        ("0,4,3,10\n1,5,1,14,5\n", "system:2: this row has 5 columns, but the row on line 1 has 4"),
        ("4 3 10\n1 5 1 14\n2 6 22\n", "write 0 for an unused corner"),
        ("lower,diag,upper,rhs\n0,4,5,0,9\n", "with decimal commas part the cells by semicolons"),
        ("0\t1,234\t0\t1\n", "decimal mark or a thousands separator"),
        ("0;1.234;0;2,5\n", "use one decimal mark"),
        ("0;4;3;10\n1;1.234,5;0;2\n", "without thousands separators"),
        ("0,4,3\n1,5,0\n", "no right-hand side"),
        ("PK\x03\x04", ".xlsx"),
        ("0,4,3,10\n\0\0", "system:2: this is not text"),
    ] {
        solve(file).refuses(cause);
    }
}

#[test]
fn right_hand_sides_may_have_a_header_and_an_index() {
    let solve_for = |sides| {
        Sandbox::new().with("a", "0,4,3\n1,5,1\n2,6,0\n").with("b", sides).run("solve a --rhs b")
    };
    for sides in [
        "10\n14\n22\n",
        "load\n10\n14\n22\n",
        ",rhs\n0,10\n1,14\n2,22\n",
        "rhs,\n10,\n14,\n22,\n",
        "# i rhs\n1 10\n2 14\n3 22\n",
        "10 + 0i\n14 - 0i\n22 + 0i\n",
        ",0\n0,10\n1,14\n2,22\n",
    ] {
        solve_for(sides).gives(&SOLUTION).silently();
    }
    solve_for("rhs\nn/a\n14\n22\n").refuses("b:2: \"n/a\" in column 1 is not a number");
}

#[test]
fn the_table_of_a_potential_has_no_right_hand_side() {
    let run = "grid = { points = 3, spacing = 1 }\nsystem.potential.file = 'v'";
    let sandbox = with_run(run).with("v", "x,V\n-1,1\n0,\n1,3\n");
    sandbox.run("levels run.toml --count 1").refuses("v:3: column 2 is empty");
}

#[test]
fn one_column_of_decimal_commas_is_not_taken_for_two() {
    let sandbox =
        Sandbox::new().with("a", "0;0,5;0\n").with("bare", "1,5\n").with("headed", "rhs\n1,5\n");
    sandbox.run("solve a --rhs bare").refuses("could part two columns or be decimal marks");
    sandbox.run("solve a --rhs headed").gives(&[3.0]);
}

#[test]
fn a_long_table_is_read_alike_in_bulk_and_line_by_line() {
    for (separator, end) in
        [(",", "\n"), ("; ", "\r\n"), ("\t", "\n"), ("  ", " \r\n"), (",", "\r")]
    {
        let row = |i: usize| ["0", "0.5", "0", &i.to_string()].join(separator) + end;
        let rows = |range: std::ops::Range<usize>| range.map(row).collect::<String>();
        let table = format!("{}# a comment{end}{}", rows(0..25_000), rows(25_000..60_000));
        let values = solve(&table).values();
        assert!(values.into_iter().eq((0..60_000).map(|i| f64::from(2 * i).into())));
        let last = ["0", "nan", "0", "1"].join(separator);
        solve(format!("{table}{last}{end}"))
            .refuses("system:60002: diag is not finite in row 60000");
        solve(format!("{table}1{separator}{}", row(0))).refuses("system:60002: this row has 5");
    }
}
