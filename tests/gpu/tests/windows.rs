//! The solve in one pass, and the levels behind it.

use nshape::cuda::{DeviceSolver, Error, Gpu, Route};
use nshape::{Layout, Options};
use nshape_tests::hard::{lapack_kinds, parallel_set};

use nshape_tests::{C64, System, assert_promise, for_each_float};

use crate::rig::{Tested, assert_count, assert_hard, assert_solves, counter, rig, solve_resident};

fn solve<T: Tested>(gpu: &Gpu, system: &System<T>) -> (Result<Route, Error>, Vec<T>) {
    solve_resident(
        &mut DeviceSolver::new(gpu, Layout::contiguous(system.rows(), 1)).unwrap(),
        system,
    )
}

/// Fails unless the last solve took so many attempts on the device. Reading `x` waited once more.
#[track_caller]
fn assert_attempts(attempts: usize) {
    assert_count(c"waits", attempts + 1..=attempts + 1);
}

/// The rows of a window, and of each of its margins.
fn window<T>() -> (usize, usize) {
    match size_of::<T>() {
        4 => (1792, 56),
        8 => (1280, 60),
        _ => (768, 42),
    }
}

#[test]
fn sizes_around_the_end_of_a_window_take_one_pass() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        let (len, margin) = window::<T>();
        let ends = [0, 1, 2].map(|seams| len + seams * (len - 2 * margin));
        for rows in ends.into_iter().flat_map(|end| end - 1..=end + 2) {
            let system = System::<T>::dominant(rows, rows as u64);
            let (route, x) = solve(gpu, &system);
            assert_eq!(route, Ok(Route::Device), "{} {rows}", T::NAME);
            assert_attempts(1);
            assert_solves(&system, &x, 10.0);
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn fill_in_that_outlasts_the_margin_goes_through_the_levels() {
    let rig = rig();
    // Over 60 rows it falls to 10⁻³⁴, 10⁻¹¹, which only the seams show, and 0.15.
    for (diag, attempts) in [(4.0, 1), (2.18, 2), (2.001, 2)] {
        let system = System::<f64>::toeplitz(5000, [-1.0, diag, -1.0]);
        let (route, x) = solve(&rig.gpu, &system);
        assert_eq!(route, Ok(Route::Device));
        assert_attempts(attempts);
        assert_solves(&system, &x, (diag + 2.0) / (diag - 2.0));
    }
}

/// The coupling goes one way, so only one of the two rows at a seam has a residual.
#[test]
fn both_rows_at_each_seam_are_measured() {
    let (rig, (len, margin)) = (rig(), window::<C64>());
    for seam in [len - margin, 2 * len - 3 * margin] {
        for downwards in [false, true] {
            let mut system = System::<C64>::dominant(2000, 3);
            let (along, across) = (C64::from(-0.7), C64::ZERO);
            for row in seam - margin - 2..seam + margin + 2 {
                system.diag[row] = C64::ONE;
                (system.lower[row], system.upper[row]) =
                    if downwards { (along, across) } else { (across, along) };
            }
            for options in [Options::new(), Options::new().normwise(true)] {
                let solver = DeviceSolver::new(&rig.gpu, Layout::contiguous(2000, 1)).unwrap();
                let (route, x) = solve_resident(&mut solver.with_options(options), &system);
                assert_eq!(route, Ok(Route::Device));
                assert_attempts(2);
                assert_promise(&system, &x, (seam, downwards));
            }
        }
    }
}

/// No window holds all of the singular part, and zeros there leave no residual.
#[test]
fn a_singular_part_across_a_seam_is_noticed() {
    let (rig, mut system) = (rig(), System::<f64>::dominant(3000, 1));
    let part = 1000..1500;
    for row in part.clone() {
        let [lower, upper] = [row > part.start, row + 1 < part.end].map(|it| -f64::from(it));
        (system.lower[row], system.diag[row], system.upper[row]) = (lower, -lower - upper, upper);
        system.rhs[row] = 0.0;
    }
    let expected = nshape::solve(system.matrix(), &system.rhs).unwrap_err();
    assert_eq!(solve(&rig.gpu, &system).0, Err(Error::Solver(expected)));
}

#[test]
fn hard_systems_keep_the_promise_or_get_a_true_cause() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        let rows = window::<T>().0 + 300;
        for (name, system) in lapack_kinds::<T>(rows).into_iter().chain(parallel_set(rows)) {
            let (route, x) = solve(gpu, &system);
            assert_hard(name, &system, route.map(|route| (route, x)));
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn what_is_not_finite_is_noticed_in_a_margin_and_beside_it() {
    let (rig, (len, margin)) = (rig(), window::<f64>());
    for row in [1, len - margin - 1, len - margin, len - 1, len, 1998] {
        for column in 0..4 {
            let mut system = System::<f64>::dominant(2000, 1);
            [&mut system.lower, &mut system.diag, &mut system.upper, &mut system.rhs][column]
                [row] = if row % 2 == 0 { f64::NAN } else { f64::INFINITY };
            let expected = nshape::solve(system.matrix(), &system.rhs).unwrap_err();
            assert_eq!(solve(&rig.gpu, &system).0, Err(Error::Solver(expected)));
        }
    }
}

#[test]
fn each_system_of_a_batch_has_its_own_windows_and_its_own_verdict() {
    let (rig, layout) = (rig(), Layout::contiguous(900, 3));
    let mut all = System::<C64>::dominant(2700, 2);
    for attempts in [1, 2] {
        let (route, x) = solve_resident(&mut DeviceSolver::new(&rig.gpu, layout).unwrap(), &all);
        assert_eq!(route, Ok(Route::Device));
        assert_attempts(attempts);
        assert!(attempts == 2 || counter(c"launches").is_none_or(|launches| launches == 3));
        let mut apart = all.clone();
        for first in [900, 1800] {
            (apart.upper[first - 1], apart.lower[first]) = (C64::ZERO, C64::ZERO);
        }
        assert_solves(&apart, &x, 500.0);
        for row in 1800..2700 {
            [all.lower[row], all.diag[row], all.upper[row]] = [-1.0, 2.01, -1.0].map(C64::from);
        }
    }
}
