//! The promise over the whole range of the exponent, and down to zero.

use nshape::{BatchSolver, Layout, Path, Tridiagonal};
use nshape_tests::scales::{overflowing_check, with_source};
use nshape_tests::{Batch, Number, Random, System, Way, for_each_float};

#[test]
fn a_strong_source_leaves_zero_where_a_weak_one_does() {
    for way in Way::all().into_iter().filter(|way| way.is_componentwise()) {
        let system = overflowing_check::<f64>(34, 1e40);
        if way.suits(&system) {
            way.check(&system, "strong").unwrap();
            assert!(way.solve(&system).unwrap().0[3].abs() < 1e-250, "{way:?}");
        }
    }
}

/// Two rows of small whole numbers in turns, with zeros on the diagonal and a single source.
fn sparse_system<T: Number>(rows: usize, cyclic: bool, random: &mut Random) -> System<T> {
    let mut pick = |values: &[f64]| values[(random.uniform().abs() * values.len() as f64) as usize];
    let couplings = [1.0, 1.0, -1.0, 2.0, 3.0, 10.0];
    let pair = [&[0.0][..], &[0.0, 1.0, 4.0]]
        .map(|diagonals| [pick(&couplings), pick(diagonals), pick(&couplings)].map(T::real));
    let at = (random.uniform().abs() * rows as f64) as usize;
    with_source(System::from_fn(rows, 1, |i, _| pair[i % 2]).with_cyclic(cyclic), at, 1.0)
}

#[test]
fn any_power_of_two_on_either_side_keeps_the_promise() {
    fn in_type<T: Number>() {
        let (random, ways) = (&mut Random::new(24), Way::all());
        let (least, most) = (T::TINY.log2() as i32, T::HUGE.log2() as i32 - 5);
        let mut solved = 0;
        for (turn, power) in (least..=most).enumerate() {
            let rows = [34, 33, 66, 12, 130, 34, 902][turn % 7];
            let plain = sparse_system::<T>(rows, random.uniform() > 0.0, random);
            let (way, scale) = (ways[turn % ways.len()], f64::from(power).exp2());
            if !way.suits(&plain) {
                continue;
            }
            // Some of these matrices are singular.
            let Ok((x, Path::Fast | Path::Pivoted)) = way.solve(&plain) else { continue };
            let largest = x.iter().map(|x| x.wide().norm()).fold(0.0, f64::max);
            for (matrix, rhs) in [(1.0, scale), (scale, 1.0), (scale, scale)] {
                let outcome = way.check(&plain.clone().scaled(matrix, rhs), (matrix, rhs));
                if largest * (rhs / matrix) < T::HUGE / 2.0 {
                    assert_ne!(outcome, Ok(Path::Normwise), "{} {rows} {way:?} {power}", T::NAME);
                    solved += i32::from(outcome.is_ok());
                }
            }
        }
        assert!(solved > most - least, "{solved}");
    }
    for_each_float!(in_type());
}

#[test]
fn a_heat_step_on_a_narrow_gaussian_solves_its_subnormal_columns() {
    let at = |k: usize| -1.0 + k as f64 / 50.0;
    let column = |j: usize| System::<f64> {
        rhs: (0..101).map(|i| (-(at(i).powi(2) + at(j).powi(2)) / 0.0004).exp()).collect(),
        ..System::toeplitz(101, [-1.0, 3.0, -1.0])
    };
    let batch = Batch::new([1, 101, 101], column);
    assert!(batch.packed.rhs.iter().any(|value| value.is_subnormal()));
    for matrices in [batch.matrices(), Tridiagonal::constant(101, -1.0, 3.0, -1.0).into()] {
        let mut x = batch.packed.rhs.clone();
        let path = BatchSolver::new(Layout::interleaved(101, 101)).solve_in_place(matrices, &mut x);
        assert_ne!(path.unwrap(), Path::Normwise);
        batch.assert_promise(&x);
        // The peak as SciPy finds it.
        assert!((x[50 * 101 + 50] - 0.575_292_47).abs() < 1e-8);
    }
}

#[test]
fn a_decaying_time_loop_runs_down_to_zero() {
    fn in_type<T: Number>() {
        for (way, rows) in Way::all().into_iter().flat_map(|way| [(way, 5), (way, 400)]) {
            let mut system =
                System::<T>::toeplitz(rows, [-1.0, 9.0, -1.0]).scaled(1.0, 1e9 * T::TINY);
            // Each step divides by 7 or more.
            for step in 0..40 {
                assert_ne!(way.check(&system, step).unwrap(), Path::Normwise);
                system.rhs = way.solve(&system).unwrap().0;
            }
            assert!(system.rhs.iter().all(T::is_zero), "{} {way:?}", T::NAME);
        }
    }
    for_each_float!(in_type());
}
