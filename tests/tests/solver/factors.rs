use nshape::{Error, Factors, Layout, Options, Path, Solver, Tridiagonal};
use nshape_core::{BatchPlan, Plan};
use nshape_tests::number::bits;
use nshape_tests::{
    Batch, C64, Number, Random, System, assert_close, assert_promise, for_each_float, on_threads,
};

pub fn factor<T: Number>(system: &System<T>) -> Factors<T> {
    Solver::new(system.rows()).factor(system.matrix()).unwrap()
}

/// Weakly dominant by rows and columns and not symmetric, so that its fill-in never dies out.
fn lasting<T: Number>(rows: usize) -> System<T> {
    let phase = |i: usize| {
        if T::IS_COMPLEX { C64::cis(i as f64) } else { (1.0 - (i % 3 / 2 * 2) as f64).into() }
    };
    System::from_fn(rows, 1, |i, _| {
        [phase(i), 2.0001.into(), 1.0 / phase((i + 1) % rows)].map(T::narrow)
    })
}

#[test]
fn one_factorisation_serves_the_matrix_its_transpose_and_its_adjoint() {
    fn in_type<T: Number>() {
        for rows in [0, 1, 2, 3, 4, 5, 50, 300, 1001, 5003, 60_000] {
            for cyclic in [false, true] {
                let small_diag = System::from_fn(rows, 1, |_, random| {
                    [T::one() + T::real(0.01) * random.number(), T::real(1e-5), T::one()]
                });
                let pivoted = (rows > 50).then_some(Path::Pivoted);
                for (system, path) in [
                    (System::dominant(rows, 1), Some(Path::Fast)),
                    (lasting(rows), Some(Path::Fast)),
                    (small_diag, pivoted),
                ] {
                    let (system, mut x) = (system.with_cyclic(cyclic), vec![T::zero(); rows]);
                    let factors = factor(&system);
                    for (factors, system) in [
                        (factors.transposed(), system.transposed(false)),
                        (factors.adjoint(), system.transposed(true)),
                        (factors, system),
                    ] {
                        let ran = factors.solve(&system.rhs, &mut x).unwrap();
                        assert_promise(&system, &x, (cyclic, path));
                        assert!(
                            path.is_none_or(|path| path == ran && path == factors.path()),
                            "{} {rows} {cyclic} {path:?}",
                            T::NAME
                        );
                    }
                }
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
fn pivoted_factors_solve_in_the_least_scratch_whatever_it_holds() {
    for (rows, cyclic) in
        [(6, false), (8, true), (302, true), (300, false), (3000, true), (3002, false)]
    {
        let mut system = System::<C64>::uniform(rows, 2).with_cyclic(cyclic);
        system.diag.iter_mut().step_by(2).for_each(|entry| *entry = C64::ZERO);
        let (plan, mut x) = (nshape_core::Plan::new(rows), vec![C64::ZERO; rows]);
        let (mut storage, mut scratch) = (
            vec![C64::ZERO; plan.storage_len(system.matrix())],
            vec![C64::ZERO; plan.scratch_len()],
        );
        let factors = plan.factor(system.matrix(), &mut storage, &mut scratch).unwrap();
        assert_eq!(factors.path(), Path::Pivoted);
        for (factors, system) in [(factors.adjoint(), &system.transposed(true)), (factors, &system)]
        {
            scratch.fill(C64::I);
            factors.solve(&system.rhs, &mut x, &mut scratch).unwrap();
            assert_promise(system, &x, cyclic);
        }
    }
}

#[test]
fn factors_outlive_the_matrix_and_serve_several_threads_at_once() {
    let system = lasting::<f64>(70_000);
    let factors = Solver::with_options(70_000, Options::new().keep_fill_in(true))
        .factor(system.clone().matrix())
        .unwrap();
    let solve = |threads| {
        let mut x = system.rhs.clone();
        on_threads(threads, || factors.solve_in_place(&mut x)).unwrap();
        x
    };
    let [one, three] = std::thread::scope(|scope| {
        [1, 3]
            .map(|threads| scope.spawn(move || solve(threads)))
            .map(|thread| thread.join().unwrap())
    });
    assert_promise(&system, &one, "in place");
    assert!(bits(&one) == bits(&three));
}

#[test]
fn one_row_takes_several_right_hand_sides() {
    let (diag, rhs, mut x) = ([4.0], [2.0, 6.0, 8.0], [0.0; 3]);
    let factors = Solver::new(1).factor(Tridiagonal::new(&[], &diag, &[]).unwrap()).unwrap();
    for layout in [Layout::contiguous(1, 3), Layout::interleaved(1, 3)] {
        factors.solve_many(layout, &rhs, &mut x).unwrap();
        assert_close(&x, &[0.5, 1.5, 2.0], 0.0);
    }
}

#[test]
fn several_right_hand_sides_are_solved_in_either_order() {
    fn in_type<T: Number>() {
        for (rows, count) in [(40, 3), (40, 35), (3000, 2), (700, 17)] {
            for system in [
                System::<T>::dominant(rows, 1).with_cyclic(true),
                System::toeplitz(rows, [1.0, 1e-9, 1.0]),
            ] {
                for shape in [[count, rows, 1], [1, rows, count]] {
                    let batch = Batch::new(shape, |k| System {
                        rhs: Random::new(k as u64).numbers(rows),
                        ..system.transposed(true)
                    });
                    let mut x = batch.packed.rhs.clone();
                    factor(&system).adjoint().solve_many_in_place(batch.layout(), &mut x).unwrap();
                    batch.assert_promise(&x);
                }
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
fn the_core_solves_several_right_hand_sides_in_the_memory_that_it_asks_for() {
    for (rows, count) in [(40, 35), (3000, 2)] {
        let system = System::<f64>::dominant(rows, 1);
        let side = |k| System { rhs: Random::new(k as u64).numbers(rows), ..system.clone() };
        let (batch, plan) = (Batch::new([count, rows, 1], side), Plan::new(rows));
        let mut storage = vec![0.0; plan.storage_len(system.matrix())];
        let scratch = &mut vec![0.0; plan.scratch_len()];
        let factors = plan.factor(system.matrix(), &mut storage, scratch).unwrap();

        let (plan, mut x) = (BatchPlan::new(batch.layout()), vec![0.0; rows * count]);
        let (rhs, scratch) = (&batch.packed.rhs, &mut vec![0.0; plan.scratch_len()]);
        let failed = |system, error| panic!("system {system}: {error}");
        assert_eq!(plan.solve_factored(&factors, rhs, &mut x, scratch, failed), Ok(Path::Fast));
        batch.assert_promise(&x);
    }
}

#[test]
fn bad_input_is_refused_and_a_right_hand_side_in_place_survives() {
    for rows in [5, 5000] {
        let mut system = System::<f64>::dominant(rows, 1);
        let (factors, mut x) = (factor(&system), system.rhs.clone());
        x[3] = f64::INFINITY;
        let before = x.clone();
        assert!(matches!(factors.solve_in_place(&mut x), Err(Error::NotFinite { row: 3, .. })));
        assert!(matches!(
            Solver::new(rows).solve_in_place(system.matrix(), &mut x),
            Err(Error::NotFinite { row: 3, .. })
        ));
        assert_eq!(x, before);
        assert!(matches!(factors.solve(&x[1..], &mut system.rhs), Err(Error::Length { .. })));
        assert!(matches!(
            factors.solve_many_in_place(Layout::contiguous(1, rows), &mut x).unwrap_err().error(),
            Error::Length { .. }
        ));

        (system.upper[1], system.diag[2], system.lower[3]) = (0.0, 0.0, 0.0);
        assert!(matches!(
            Solver::new(rows).factor(system.matrix()),
            Err(Error::Singular { row: 2, .. })
        ));
        system.upper[3] = f64::NAN;
        assert!(matches!(
            Solver::new(rows).factor(system.matrix()),
            Err(Error::NotFinite { row: 3, .. })
        ));
    }
}
