//! One system from host slices.

use nshape::cuda::{Error, Gpu, Route, Solver};
use nshape::{Path, Tridiagonal};
use nshape_tests::hard::{lapack_kinds, parallel_set};
use nshape_tests::number::bits;

use nshape_tests::{System, assert_promise, for_each_float};

use crate::rig::{Tested, assert_hard, assert_solves, rig};

fn solve<T: Tested>(gpu: &Gpu, system: &System<T>) -> Result<(Route, Vec<T>), Error> {
    let mut x = vec![T::real(f64::NAN); system.rows()];
    let route = Solver::new(gpu, system.rows())?.solve(system.matrix(), &system.rhs, &mut x)?;
    Ok((route, x))
}

#[test]
fn sizes_around_every_boundary_of_blocks_and_groups_are_solved_on_the_device() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        let around = [96, 192, 384, 768, 1280, 1792].into_iter().flat_map(|it| it - 1..=it + 1);
        for rows in (0..=16).chain(around).chain([9001]) {
            for cyclic in [false, true] {
                let system = System::<T>::dominant(rows, rows as u64).with_cyclic(cyclic);
                let (route, x) = solve(gpu, &system).unwrap();
                assert_eq!(route, Route::Device, "{} {rows} {cyclic}", T::NAME);
                assert_solves(&system, &x, 10.0);
            }
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn fill_in_that_never_decays_is_carried_through_every_level() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        // In single precision the pivots of a longer one could be rounding errors.
        let rows = if T::U > 1e-10 { 700 } else { 100_000 };
        let system = System::<T>::toeplitz(rows, [-1.0, 2.0, -1.0]);
        let (route, x) = solve(gpu, &system).unwrap();
        assert_eq!(route, Route::Device, "{}", T::NAME);
        assert_solves(&system, &x, (rows * rows) as f64 / 8.0);
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn entries_near_the_ends_of_the_range_stay_on_the_device() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        for scale in [T::HUGE * T::U, T::TINY / T::U] {
            let system = System::<T>::dominant(1000, 3).scaled(scale, scale);
            let (route, x) = solve(gpu, &system).unwrap();
            assert_eq!(route, Route::Device, "{} {scale:e}", T::NAME);
            assert_solves(&system, &x, 10.0);
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn what_needs_pivoting_is_handed_to_the_cpu() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        for diag in [0.0, T::U.sqrt() / 8.0] {
            let system = System::<T>::toeplitz(2000, [1.0, diag, 1.0]);
            let (route, x) = solve(gpu, &system).unwrap();
            assert_eq!(route, Route::Host(Path::Pivoted), "{} {diag}", T::NAME);
            assert_promise(&system, &x, diag);
        }
        for seed in 0..20 {
            let system =
                System::<T>::uniform(50 * seed as usize + 2, seed).with_cyclic(seed % 2 == 1);
            assert_promise(&system, &solve(gpu, &system).unwrap().1, seed);
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn heavy_rows_tails_and_units_are_right_in_every_component() {
    let rig = rig();
    for case in nshape_tests::scales::known() {
        case.assert_solved_by(&solve(&rig.gpu, &case.system).unwrap().1, "on a GPU");
    }
}

#[test]
fn hard_systems_keep_the_promise_or_get_a_true_cause() {
    fn in_type<T: Tested>(gpu: &Gpu, rows: usize) {
        for (name, system) in lapack_kinds::<T>(rows).into_iter().chain(parallel_set(rows)) {
            for system in [false, true].map(|cyclic| system.clone().with_cyclic(cyclic)) {
                assert_hard(name, &system, solve(gpu, &system));
            }
        }
    }
    let rig = rig();
    for rows in [3, 50, 1000] {
        for_each_float!(in_type(&rig.gpu, rows));
    }
}

/// A tiny pivot spoils only its own row and the next, so this finds a row that is not measured.
#[test]
fn one_bad_pivot_is_noticed_wherever_it_is() {
    let (rig, rows) = (rig(), 800);
    let (mut solver, mut x) = (Solver::new(&rig.gpu, rows).unwrap(), vec![0.0; rows]);
    let mut handed_over = 0;
    for row in (0..30).chain(750..rows - 1) {
        let mut system = System::<f64>::dominant(rows, 5);
        (system.lower[row], system.diag[row]) = (0.0, 1e-12);
        let route = solver.solve(system.matrix(), &system.rhs, &mut x).unwrap();
        assert_promise(&system, &x, row);
        handed_over += usize::from(route != Route::Device);
    }
    assert!(handed_over > 40, "{handed_over}");
}

#[test]
fn bad_input_gets_the_error_of_the_cpu_solver() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        let mut cases = vec![System::<T>::toeplitz(1001, [1.0, 0.0, 1.0])];
        // These are singular with a consistent right-hand side, so only their pivots tell.
        for rows in [10, 1000] {
            let ring = System::<T>::toeplitz(rows, [-0.3, 0.6, -0.3]).with_cyclic(true);
            let solution = ring.rhs.clone();
            cases.push(ring.with_solution(&solution));
        }
        for column in 0..4 {
            let mut system = System::dominant(1000, 1);
            [&mut system.lower, &mut system.diag, &mut system.upper, &mut system.rhs][column]
                [777] = T::real(if column % 2 == 0 { f64::NAN } else { f64::INFINITY });
            cases.push(system);
        }
        cases.push(System::dominant(1000, 1).scaled(T::U, T::HUGE / 2.0));
        for (case, system) in cases.iter().enumerate() {
            let expected = nshape::solve(system.matrix(), &system.rhs).unwrap_err();
            assert_eq!(
                solve(gpu, system).err(),
                Some(Error::Solver(expected)),
                "{} {case}",
                T::NAME
            );
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn a_solver_takes_every_form_of_matrix_and_repeats_its_bits() {
    let (rig, rows) = (rig(), 1500);
    let mut solver = Solver::new(&rig.gpu, rows).unwrap();
    let mut solve = |matrix: Tridiagonal<'_, f64>, rhs: &[f64]| {
        let mut x = vec![0.0; rows];
        solver.solve(matrix, rhs, &mut x).map(|_| x)
    };
    let mut system = System::<f64>::toeplitz(rows, [-1.0, 4.0, 2.0]);
    (system.lower[0], system.upper[rows - 1]) = (f64::NAN, f64::NAN);
    let first = solve(system.matrix(), &system.rhs).unwrap();
    let other = System::dominant(rows, 2).with_cyclic(true);
    assert_solves(
        &other.transposed(false),
        &solve(other.matrix().transposed(), &other.rhs).unwrap(),
        10.0,
    );
    let constant = Tridiagonal::constant(rows, -1.0, 4.0, 2.0);
    assert_eq!(bits(&solve(constant, &system.rhs).unwrap()), bits(&first));
    assert!(matches!(solve(constant, &[1.0]), Err(Error::Solver(nshape::Error::Length { .. }))));
}
