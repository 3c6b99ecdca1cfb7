//! Small systems with known answers, after faults that users of other solvers have met.

use nshape::{Tridiagonal, solve};
use nshape_tests::{Number, System, assert_close, for_each_float};

/// Solves in every float type.
fn check(lower: &[f64], diag: &[f64], upper: &[f64], rhs: &[f64], x: &[f64]) {
    fn in_type<T: Number>(slices: [&[f64]; 5]) {
        let [lower, diag, upper, rhs, x] = slices.map(T::list);
        assert_close(
            &solve(Tridiagonal::new(&lower, &diag, &upper).unwrap(), &rhs).unwrap(),
            &x,
            8.0,
        );
    }
    for_each_float!(in_type([lower, diag, upper, rhs, x]));
}

#[test]
fn systems_of_no_one_and_two_rows_are_solved() {
    check(&[], &[], &[], &[], &[]);
    check(&[], &[4.0], &[], &[2.0], &[0.5]);
    check(&[1.0], &[2.0, 3.0], &[1.0], &[4.0, 7.0], &[1.0, 2.0]);
}

#[test]
fn a_zero_pivot_does_not_make_a_matrix_singular() {
    check(&[3.0], &[0.0, 0.0], &[2.0], &[4.0, 3.0], &[1.0, 2.0]);
}

#[test]
fn unused_corners_may_hold_anything() {
    for rubbish in [99.0, f64::NAN, f64::INFINITY] {
        check(
            &[rubbish, 1.0, 2.0],
            &[4.0, 5.0, 6.0],
            &[3.0, 1.0, rubbish],
            &[10.0, 14.0, 22.0],
            &[1.0, 2.0, 3.0],
        );
        check(&[rubbish], &[4.0], &[rubbish], &[2.0], &[0.5]);
        for rows in [500, 20_000] {
            let mut system = System::<f64>::dominant(rows, 1);
            let clean = solve(system.matrix(), &system.rhs).unwrap();
            (system.lower[0], system.upper[rows - 1]) = (rubbish, rubbish);
            assert_eq!(solve(system.matrix(), &system.rhs).unwrap(), clean);
        }
    }
}

#[test]
fn one_slice_can_be_both_off_diagonals() {
    let ones = [1.0, 1.0];
    let x = solve(Tridiagonal::new(&ones, &[4.0; 3], &ones).unwrap(), &[6.0, 12.0, 14.0]).unwrap();
    assert_close(&x, &[1.0, 2.0, 3.0], 8.0);
}

#[test]
fn the_laplacian_gives_a_ramp_at_any_size() {
    for rows in (1..300).chain([2560, 2561, 5121, 40_000]) {
        let ramp: Vec<f64> = (1..=rows).map(|i| i as f64).collect();
        let system = System::toeplitz(rows, [-1.0, 2.0, -1.0]).with_solution(&ramp);
        // The condition number is below rows².
        assert_close(&solve(system.matrix(), &system.rhs).unwrap(), &ramp, (rows * rows) as f64);
    }
}

#[test]
fn a_zero_right_hand_side_gives_zeros() {
    for rows in [3, 500, 20_000] {
        let system = System::<f32>::dominant(rows, 1).scaled(1.0, 0.0);
        assert_eq!(solve(system.matrix(), &system.rhs).unwrap(), vec![0.0; rows]);
    }
}
