use nshape::{Error, Solver};
use nshape_tests::hard::{lapack_kinds, parallel_set};
use nshape_tests::{Batch, Number, Random, System, Way, for_each_float, on_threads};

fn check<T: Number>(rows: usize, ways: &[Way], cyclic: &[bool]) {
    for (name, system) in lapack_kinds::<T>(rows).into_iter().chain(parallel_set(rows)) {
        for system in cyclic.iter().map(|&cyclic| system.clone().with_cyclic(cyclic)) {
            for way in ways.iter().filter(|way| way.suits(&system)) {
                let outcome = way.check(&system, name);
                if name.starts_with("singular") && rows > 0 {
                    assert!(
                        matches!(outcome, Err(Error::Singular { .. })),
                        "{name} {rows} {way:?}: {outcome:?}"
                    );
                } else if name.starts_with("condition") && !system.cyclic {
                    assert!(outcome.is_ok(), "{name} {rows} {way:?}: {outcome:?}");
                }
            }
        }
    }
}

#[test]
fn small_hard_systems_keep_the_promise_in_every_way() {
    for rows in [0, 1, 2, 3, 5, 10, 50] {
        for_each_float!(check(rows, &Way::all(), &[false, true]));
    }
}

#[test]
fn hard_systems_on_lanes_keep_the_promise_in_every_way() {
    for_each_float!(check(300, &Way::all(), &[false, true]));
}

#[test]
fn hard_systems_in_tiles_keep_the_promise_in_every_way() {
    for_each_float!(check(10_300, &Way::all(), &[false, true]));
}

#[test]
fn hard_systems_on_nested_levels_and_threads_keep_the_promise() {
    let ways = [Way::Lanes(nshape::Simd::detect()), Way::KeepingFillIn, Way::Adjoint];
    on_threads(3, || check::<f64>(60_000, &ways, &[false]));
}

#[test]
#[ignore = "takes minutes"]
fn large_hard_systems_keep_the_promise_in_every_way() {
    on_threads(3, || for_each_float!(check(150_000, &Way::all(), &[false, true])));
}

#[test]
fn lapack_kinds_take_several_right_hand_sides_plain_and_transposed() {
    fn in_type<T: Number>() {
        for rows in [0, 1, 2, 3, 5, 10, 50] {
            for (_, system) in lapack_kinds::<T>(rows)
                .into_iter()
                .filter(|(name, _)| !name.starts_with("singular"))
            {
                let factors = Solver::new(rows).factor(system.matrix()).unwrap();
                for (factors, system) in [
                    (factors.transposed(), system.transposed(false)),
                    (factors.adjoint(), system.transposed(true)),
                    (factors, system),
                ] {
                    for shape in [1, 2, 15]
                        .into_iter()
                        .flat_map(|count| [[count, rows, 1], [1, rows, count]])
                    {
                        let batch = Batch::new(shape, |k| {
                            System::with_solution(
                                system.clone(),
                                &Random::new(k as u64).numbers(rows),
                            )
                        });
                        let mut x = batch.packed.rhs.clone();
                        factors.solve_many_in_place(batch.layout(), &mut x).unwrap();
                        batch.assert_promise(&x);
                    }
                }
            }
        }
    }
    for_each_float!(in_type());
}
