//! The promise in every row, and what it does for small components.

use nshape::{Options, Path, Simd, Solver};
use nshape_tests::scales::{known, point_source, random_scales, rescaled};
use nshape_tests::{
    C32, C64, Number, Random, System, Way, assert_in_norm, backward_error, for_each_float,
};

/// The ways that promise every row, and that suit `system`.
fn ways<T: Number>(system: &System<T>) -> impl Iterator<Item = Way> {
    Way::all().into_iter().filter(|way| way.is_componentwise() && way.suits(system))
}

#[test]
fn heavy_rows_tails_and_units_are_right_in_every_component() {
    for case in known() {
        for way in ways(&case.system) {
            let (x, path) = way.solve(&case.system).unwrap();
            assert_ne!(path, Path::Normwise);
            case.assert_solved_by(&x, way);
        }
    }
}

#[test]
fn a_point_source_anywhere_has_its_tails_without_pivoting() {
    for rows in [1500, 5000, 40_000] {
        for case in (0..rows).step_by(rows / 37).map(|at| point_source(rows, at, 1.0)) {
            for way in [Way::Lanes(Simd::Avx512), Way::KeepingFillIn, Way::Factors] {
                let (x, path) = way.solve(&case.system).unwrap();
                case.assert_solved_by(&x, way);
                assert_eq!(path, Path::Fast);
            }
        }
    }
}

#[test]
fn the_norm_alone_loses_only_what_is_below_the_rounding_of_the_peak() {
    let case = point_source(40_000, 20_000, 1.0);
    let mut x = case.system.rhs.clone();
    let mut solver = Solver::with_options(x.len(), Options::new().normwise(true));
    assert_eq!(solver.solve_in_place(case.system.matrix(), &mut x), Ok(Path::Fast));
    assert!(x.iter().zip(&case.x).all(|(x, known)| (x - known).abs() < 2.0 * f64::EPSILON));
    assert!(backward_error(&case.system, &x) > 1e6);
}

/// Dominant, definite, oscillating, skew, hollow and random matrices.
fn kinds<T: Number>(rows: usize) -> Vec<System<T>> {
    let constant = [
        [-1.0, 2.001, -1.0],
        [-1.0, 1.7, -1.0],
        [-11.0, 2.0, 9.0],
        [1.0, 1e-3, 1.0],
        [1.0, 0.0, 1.0],
        [1.0, 0.6, -1.0],
    ];
    let constant = constant.map(|entries| System::toeplitz(rows, entries));
    [System::dominant(rows, 1), System::uniform(rows, 1)].into_iter().chain(constant).collect()
}

/// The greatest error of a component, beside the largest of it and its neighbours.
fn error<T: Number>(x: &[T], columns: &[f64], reference: &[C64]) -> f64 {
    let near = |i: usize| {
        reference[i.saturating_sub(1)..reference.len().min(i + 2)]
            .iter()
            .map(|x| x.norm())
            .fold(0.0, f64::max)
    };
    (0..x.len())
        .map(|i| (x[i].wide() * columns[i] - reference[i]).norm() / near(i))
        .fold(0.0, f64::max)
}

#[test]
fn rescaling_rows_and_unknowns_costs_no_accuracy() {
    fn in_type<T: Number>() {
        let (random, decades) = (&mut Random::new(5), if T::U < 1e-10 { 20.0 } else { 6.0 });
        for (rows, cyclic) in
            [10, 202, 3002, 12_002].into_iter().flat_map(|rows| [(rows, false), (rows, true)])
        {
            for (kind, system) in kinds::<T>(rows).into_iter().enumerate() {
                let scales = [(); 2].map(|()| random_scales(rows, decades, random));
                let system = rescaled(&system.with_cyclic(cyclic), &scales[0], &scales[1]);
                for way in ways(&system) {
                    assert_ne!(
                        way.check(&system, kind).unwrap(),
                        Path::Normwise,
                        "{} {rows} {cyclic} {kind} {way:?}",
                        T::NAME
                    );
                }
            }
        }
    }
    for_each_float!(in_type());
}

/// Double precision is the reference here, so only single precision is judged.
#[test]
fn each_component_of_a_rescaled_system_agrees_with_wider_arithmetic() {
    fn in_type<T: Number>() {
        let (rows, random) = (6000, &mut Random::new(6));
        for system in [
            System::<T>::dominant(rows, 1),
            System::toeplitz(rows, [1.0, 0.6, -1.0]),
            System::toeplitz(rows, [1.0, 0.05, -1.0]),
        ] {
            let widened = |values: &[T]| values.iter().map(|value| value.wide()).collect();
            let [lower, diag, upper, rhs] =
                [&system.lower, &system.diag, &system.upper, &system.rhs].map(|it| widened(it));
            let wide = System::<C64> { lower, diag, upper, rhs, cyclic: false };
            let reference = nshape::solve(wide.matrix(), &wide.rhs).unwrap();
            let scales = [(); 2].map(|()| random_scales(rows, 6.0, random));
            let scaled = rescaled(&system, &scales[0], &scales[1]);
            for way in ways(&scaled) {
                // These matrices amplify a backward error by at most 40.
                let error = error(&way.solve(&scaled).unwrap().0, &scales[1], &reference);
                assert!(error < 40.0 * 1000.0 * T::U, "{error} {way:?}");
            }
        }
    }
    in_type::<f32>();
    in_type::<C32>();
}

/// Without pivoting, no step of the plain recurrence subtracts but that of the pivots.
fn thomas(system: &System<f64>) -> Vec<f64> {
    let (mut x, mut ratios) = (system.rhs.clone(), vec![0.0; system.rows()]);
    for i in 0..x.len() {
        let (ratio, above) = if i > 0 { (ratios[i - 1], x[i - 1]) } else { (0.0, 0.0) };
        let pivot = system.diag[i] - system.lower[i] * ratio;
        (ratios[i], x[i]) = (system.upper[i] / pivot, (x[i] - system.lower[i] * above) / pivot);
    }
    (1..x.len()).rev().for_each(|i| x[i - 1] -= ratios[i - 1] * x[i]);
    x
}

#[test]
fn an_m_matrix_gives_no_negative_component_and_no_false_zero() {
    fn in_type<T: Number>() {
        for (seed, rows) in (0..24).zip([40, 700, 4000, 23_000].into_iter().cycle()) {
            let excess = [1e-3, 0.3, 30.0][seed as usize % 3];
            let mut system = System::<T>::from_fn(rows, seed, |_, random| {
                let [lower, upper] = [(); 2].map(|()| 0.05 + random.uniform().abs());
                [-lower, (lower + upper) * (1.0 + excess), -upper].map(T::real)
            });
            let random = &mut Random::new(seed);
            system.rhs = (0..rows)
                .map(|i| T::real(if i % 1777 == 33 { (9.0 * random.uniform()).exp() } else { 0.0 }))
                .collect();
            let system = if seed % 2 == 0 { system } else { system.transposed(false) };
            let widened = |values: &[T]| values.iter().map(|value| value.wide().re).collect();
            let [lower, diag, upper, rhs] =
                [&system.lower, &system.diag, &system.upper, &system.rhs].map(|it| widened(it));
            let reference = thomas(&System { lower, diag, upper, rhs, cyclic: false });
            for way in ways(&system) {
                for (i, (x, truth)) in
                    way.solve(&system).unwrap().0.iter().zip(&reference).enumerate()
                {
                    let x = x.wide().re;
                    assert!(
                        x >= 0.0 && (x > 0.0 || *truth < T::TINY / T::U),
                        "x[{i}] = {x:e}, not {truth:e}: {} {seed} {way:?}",
                        T::NAME
                    );
                }
            }
        }
    }
    for_each_float!(in_type());
}

/// Partial pivoting leaves some row of this matrix without a correct digit.
#[test]
fn a_matrix_that_is_singular_to_working_precision_still_has_small_residuals_in_every_row() {
    let system =
        System::<f64>::from_fn(100_000, 2, |_, random| [random.number(), 1e-8, random.number()]);
    assert_eq!(Way::Lanes(Simd::Avx512).check(&system, "hollow"), Ok(Path::Pivoted));
}

/// A ring has no last resort that is sure, and these are singular to working precision.
#[test]
fn an_answer_that_keeps_only_the_norm_says_so() {
    // Its determinant is 10⁻¹⁰ of its terms, so in `f32` it is singular to working precision.
    let (lower, diag, upper) = (vec![1.0; 3], vec![1.0, 1.0, 0.0], vec![1e10, 0.0, 1.0]);
    let system = System::<f32> { lower, diag, upper, rhs: vec![1e10, 1e-20, 1e10], cyclic: true };
    let (x, path) = Way::Lanes(Simd::Avx512).solve(&system).unwrap();
    assert_eq!(path, Path::Normwise);
    assert_in_norm(&system, &x, path);
    assert!(backward_error(&system, &x) > 1000.0);
}
