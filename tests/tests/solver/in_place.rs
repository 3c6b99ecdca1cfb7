use nshape::{Error, Joints, Partition, Path, SystemMut};
use nshape_tests::{Number, System, assert_promise, for_each_float};

fn solve<T: Number>(system: &mut System<T>) -> Result<Path, Error> {
    let partition =
        Partition::new(Joints::even(system.rows(), system.rows() / 9 + 1)?).with_depth(3);
    let view =
        SystemMut::new(&mut system.lower, &mut system.diag, &mut system.upper, &mut system.rhs)?;
    partition.solve_in_place(view, &mut vec![T::real(f64::NAN); partition.scratch_len()])
}

#[test]
fn dominant_matrices_are_iterated_and_others_pivoted() {
    fn in_type<T: Number>() {
        for scale in [1.0, T::HUGE / 6.0, T::TINY] {
            for (entries, path) in
                [([-1.0, 4.0, 1.0], Path::Fast), ([1.0, 1e-8, 1.0], Path::Pivoted)]
            {
                let system = System::<T>::toeplitz(700, entries).scaled(scale, scale);
                let mut copy = system.clone();
                assert_eq!(solve(&mut copy), Ok(path));
                assert_promise(&system, &copy.rhs, (scale, path));
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
fn a_nan_is_refused_before_anything_is_overwritten() {
    let mut system = System::<f64>::dominant(100, 1);
    system.upper[90] = f64::NAN;
    let before = system.clone();
    assert!(matches!(solve(&mut system), Err(Error::NotFinite { row: 90, .. })));
    assert_eq!((system.lower, system.diag, system.rhs), (before.lower, before.diag, before.rhs));
}

#[test]
fn an_overflow_that_turns_into_nan_is_still_an_overflow() {
    let result = solve(&mut System::<nshape_tests::C64>::uniform(361, 1).scaled(1e-200, 1e200));
    assert!(matches!(result, Err(Error::Overflow { .. })), "{result:?}");
}

#[test]
fn a_solution_out_of_range_is_an_error() {
    assert!(matches!(
        solve(&mut System::<f32>::dominant(50, 1).scaled(1e-30, 1e30)),
        Err(Error::Overflow { .. })
    ));
    assert!(matches!(
        solve(&mut System::<f32>::dominant(50, 1).scaled(1e30, 1e-20)),
        Err(Error::Underflow { .. })
    ));
}
