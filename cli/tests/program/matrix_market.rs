//! Matrix Market input.

use crate::sandbox::{Outcome, Sandbox, sample};

fn solve(matrix: impl AsRef<[u8]>, sides: impl AsRef<[u8]>) -> Outcome {
    Sandbox::new().with("a.mtx", matrix).with("b", sides).run("solve a.mtx --rhs b")
}

#[test]
fn every_form_that_scipy_writes_is_read() {
    for (symmetry, sides, solution) in [
        ("general", "10\n14\n22\n", &[1.0, 2.0, 3.0][..]),
        ("symmetric", "6\n17\n22\n", &[1.0, 2.0, 3.0]),
        ("hermitian", "4+2j\n16-1j\n22\n", &[1.0, 2.0, 3.0]),
        ("skew-symmetric", "2\n5\n8\n-9\n", &[1.0, 2.0, 3.0, 4.0]),
    ] {
        for form in ["array", "coordinate"] {
            solve(sample(&format!("{symmetry}-{form}.mtx")), sides).gives(solution).silently();
        }
    }
}

#[test]
fn right_hand_sides_may_be_in_matrix_market_form() {
    let matrix = sample("general-array.mtx");
    solve(&matrix, &matrix).gives(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
    solve(&matrix, "%%MatrixMarket matrix coordinate real general\n3 1 2\n2 1 1\n3 1 6\n")
        .gives(&[0.0, 0.0, 1.0]);
}

#[test]
fn repeated_entries_add_up_and_zeros_may_stand_anywhere() {
    let matrix = "%%matrixmarket MATRIX Coordinate Real General\r\n% note\r\n\r\n3 3 5\r\n\
                  3 3 1\r\n1 1 1.5D0\r\n1 3 0\r\n2 2 1\r\n1 1 0.5\r\n";
    solve(matrix, "2\n2\n3\n").gives(&[1.0, 2.0, 3.0]).silently();
}

#[test]
fn a_banner_may_have_blanks_any_case_and_a_byte_order_mark() {
    for start in
        ["%% MatrixMarket", "\u{feff} %%\tmatrix MARKET ", "\n% %MatrixMarket", "%MatrixMarket"]
    {
        solve(format!("{start} matrix array real general\n1 1\n2\n"), "4\n")
            .gives(&[2.0])
            .silently();
    }
    solve("% Matrix Market data, as a table\n0 2 0\n", "4\n").gives(&[2.0]);
}

#[test]
fn faults_are_refused_with_their_line() {
    for (rest, cause) in [
        (
            "coordinate real general\n4 4 2\n1 1 1\n1 3 5\n",
            "a.mtx:4: the entry (1, 3) lies outside the three diagonals",
        ),
        (
            "coordinate real general\n4 4 2\n1 1 1\n4 1 5\n",
            "(4, 1) lies outside the three diagonals; only a cyclic system",
        ),
        ("array real general\n3 3\n1\n0\n7\n", "a.mtx:5: the entry (3, 1)"),
        (
            "coordinate real general\n2 2 1\n0 0 1\n",
            "a.mtx:3: the entry (0, 0) lies outside the 2 × 2 matrix",
        ),
        ("coordinate real general\n2 2 2\n1 1 1\n", "promises 2 entries but holds 1"),
        ("coordinate real general\n1 1 1\n1 1 1\n1 1 1\n", "a.mtx:4: there are more entries"),
        ("coordinate real general\n1 1 1\n1 1 nan\n", "a.mtx:3: the entry (1, 1) is not finite"),
        (
            "coordinate real general\n1 1 1\n1 1 1 2\n",
            "a.mtx:3: expected a row, a column and one real number",
        ),
        ("coordinate real general\n2 3 1\n", "a.mtx:2: the matrix is 2 × 3"),
        (
            "coordinate real general\n2 2\n",
            "a.mtx:2: expected the numbers of rows, columns and entries",
        ),
        ("coordinate real general\n99999999 99999999 1\n1 1 1\n", "singular"),
        ("array real general\n9999999999999999999 9999999999999999999\n", "not enough memory"),
        (
            "coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n",
            "a.mtx:4: the banner names a symmetry",
        ),
        ("coordinate real skew-symmetric\n1 1 1\n1 1 1\n", "contradicts the symmetry"),
        ("coordinate complex hermitian\n1 1 1\n1 1 1 1\n", "contradicts the symmetry"),
        ("coordinate pattern general\n1 1 1\n1 1\n", "a.mtx:1: the Matrix Market type \"pattern\""),
    ] {
        solve(format!("%%MatrixMarket matrix {rest}"), "1\n").refuses(cause);
    }
    crate::sandbox::solve(sample("general-array.mtx")).refuses("--rhs");
}
