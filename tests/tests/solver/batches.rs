use nshape::{BatchSolver, Error, Layout, Matrices, Operand, Path, Tridiagonal};
use nshape_tests::number::bits;
use nshape_tests::{Batch, Number, Random, System, assert_promise, for_each_float, on_threads};

/// Shapes on both sides of each lane, strip and panel count, for systems along the middle axis.
#[rustfmt::skip]
const SHAPES: [[usize; 3]; 19] = [
    [0, 5, 1], [3, 0, 2], [1, 5, 0], [40, 1, 1], [1, 1, 40], [19, 2, 1], [1, 2, 19], [17, 3, 1], [7, 30, 1], [16, 16, 1],
    [33, 17, 1], [1, 9, 16], [1, 33, 17], [9, 20, 3], [3, 12, 21], [130, 257, 1], [1, 40, 1100], [3, 900, 1], [2, 600, 2],
];

#[test]
fn each_system_is_solved_in_any_layout() {
    fn in_type<T: Number>() {
        for (shape, cyclic) in SHAPES.into_iter().flat_map(|shape| [(shape, false), (shape, true)])
        {
            let rows = shape[1];
            let mut each =
                Batch::new(shape, |k| System::<T>::dominant(rows, k as u64).with_cyclic(cyclic));
            for k in (0..each.systems.len()).filter(|_| rows > 0 && !cyclic) {
                let indices: Vec<usize> = each.layout().indices(k).collect();
                (each.packed.lower[indices[0]], each.packed.upper[indices[rows - 1]]) =
                    (T::real(f64::NAN), T::real(f64::NAN));
            }
            let one = System::<T>::dominant(rows, 1).with_cyclic(cyclic);
            let shared = Batch::new(shape, |k| System {
                rhs: Random::new(k as u64).numbers(rows),
                ..one.clone()
            });
            for (batch, matrices) in [(&each, each.matrices()), (&shared, one.matrix().into())] {
                let mut x = batch.packed.rhs.clone();
                assert_eq!(
                    BatchSolver::new(batch.layout()).solve_in_place(matrices, &mut x),
                    Ok(Path::Fast)
                );
                batch.assert_promise(&x);
            }
        }
    }
    for_each_float!(in_type());
}

/// A lane that failed would be solved again alone, in other arithmetic, with no sign but the time.
#[test]
fn both_layouts_give_the_same_bits_so_neither_fell_back() {
    for cyclic in [false, true] {
        let solutions = |shape| {
            let batch =
                Batch::new(shape, |k| System::<f64>::dominant(300, k as u64).with_cyclic(cyclic));
            let mut x = batch.packed.rhs.clone();
            BatchSolver::new(batch.layout()).solve_in_place(batch.matrices(), &mut x).unwrap();
            let alone =
                |k: usize| nshape::solve(batch.systems[k].matrix(), &batch.systems[k].rhs).unwrap();
            assert!((0..21).all(|k| batch.part(&x, k) != alone(k)));
            (0..21).map(|k| batch.part(&x, k)).collect::<Vec<_>>()
        };
        assert!(
            solutions([21, 300, 1]) == solutions([1, 300, 21])
                && solutions([21, 300, 1]) == solutions([7, 300, 3])
        );
    }
}

#[test]
fn a_failure_names_its_system_and_spoils_no_other() {
    fn in_type<T: Number>() {
        for shape in [[1200, 30, 1], [1, 30, 1200], [400, 30, 3], [2, 30, 600], [40, 1000, 1]] {
            let rows = shape[1];
            let batch = Batch::new(shape, |k| {
                let mut system = System::<T>::dominant(rows, k as u64);
                match k {
                    5 => system.rhs[7] = T::real(f64::NAN),
                    6 => system.diag[0] = T::zero(),
                    39 => (system.diag[rows - 1], system.lower[rows - 1]) = (T::zero(), T::zero()),
                    _ => {}
                }
                system
            });
            let solve = || {
                let (mut solver, mut x, mut in_place) = (
                    BatchSolver::new(batch.layout()),
                    batch.packed.rhs.clone(),
                    batch.packed.rhs.clone(),
                );
                let error = solver.solve(batch.matrices(), &batch.packed.rhs, &mut x).unwrap_err();
                assert_eq!(
                    solver.solve_in_place(batch.matrices(), &mut in_place),
                    Err(error.clone())
                );
                assert_eq!(batch.part(&in_place, 39), batch.systems[39].rhs);
                (error, x)
            };
            let (error, x) = on_threads(3, solve);
            assert!(bits(&x) == bits(&on_threads(1, solve).1));
            assert!(
                matches!(
                    error.failures(),
                    [(5, Error::NotFinite { row: 7, .. }), (39, Error::Singular { .. })]
                ),
                "{error}"
            );
            assert!(
                error
                    .to_string()
                    .starts_with("2 systems failed, first system 5: the right-hand side")
            );
            for (k, system) in batch.systems.iter().enumerate() {
                match k {
                    5 | 39 => assert!(batch.part(&x, k).iter().all(|x| x.wide().is_nan())),
                    _ => assert_promise(system, &batch.part(&x, k), (shape, k)),
                }
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
fn a_system_that_needs_pivoting_shows_in_the_path() {
    let batch = Batch::new([20, 10, 1], |k| {
        System::<f64>::toeplitz(10, [1.0, if k == 13 { 0.0 } else { 4.0 }, 1.0])
    });
    let mut x = batch.packed.rhs.clone();
    assert_eq!(
        BatchSolver::new(batch.layout()).solve_in_place(batch.matrices(), &mut x),
        Ok(Path::Pivoted)
    );
    batch.assert_promise(&x);
}

#[test]
fn wrong_lengths_and_axes_stop_the_whole_batch() {
    let mut solver = BatchSolver::new(Layout::interleaved(3, 4));
    let error = solver
        .solve(Matrices::each(&[1.0; 12], &[4.0; 12], &[1.0; 8]), &[1.0; 12], &mut [0.0; 12])
        .unwrap_err();
    assert!(error.failures().is_empty());
    assert!(matches!(
        error.error(),
        Error::Length { operand: Operand::Upper, expected: 12, found: 8, .. }
    ));
    assert!(
        solver.solve_in_place(Tridiagonal::constant(4, 1.0, 4.0, 1.0), &mut [0.0; 12]).is_err()
    );
    assert!(Layout::along(&[3, 4], 2).is_err());
    for shape in [[usize::MAX, 3, 9], [9, usize::MAX, 9], [3, 3, usize::MAX], [usize::MAX; 3]] {
        let matrix = Tridiagonal::constant(shape[1], 1.0, 4.0, 1.0);
        assert!(
            BatchSolver::new(Layout::along(&shape, 1).unwrap())
                .solve_in_place(matrix, &mut [0.0; 12])
                .is_err()
        );
    }
}

#[test]
fn factors_of_a_plan_with_other_options_serve_a_batch_in_its_own_scratch() {
    let system = System::<nshape_tests::C64>::dominant(100_000, 1);
    let scalar = nshape_core::Plan::with_options(
        100_000,
        nshape::Options::new().limit_simd(nshape::Simd::Baseline),
    );
    let zeros = |len: usize| vec![0.0.into(); len];
    let mut storage = zeros(scalar.storage_len(system.matrix()));
    let factors =
        scalar.factor(system.matrix(), &mut storage, &mut zeros(scalar.scratch_len())).unwrap();

    let (plan, mut x) =
        (nshape_core::BatchPlan::new(nshape::Layout::contiguous(100_000, 1)), zeros(100_000));
    plan.solve_factored(
        &factors.adjoint(),
        &system.rhs,
        &mut x,
        &mut zeros(plan.scratch_len()),
        |_, _| {},
    )
    .unwrap();
    nshape_tests::assert_promise(&system.transposed(true), &x, "the adjoint");
}
