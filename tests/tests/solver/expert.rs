use nshape::{Error, Operand, Tridiagonal, log_determinant, multiply, residual};
use nshape_tests::lapack::Factored;
use nshape_tests::{C64, Number, Random, System, assert_close, for_each_float};
use num_traits::ToPrimitive;

use crate::factors::factor;

fn wide(value: impl ToPrimitive) -> f64 {
    value.to_f64().unwrap()
}

#[test]
fn the_product_and_the_residual_match_wider_arithmetic() {
    fn in_type<T: Number>() {
        for (rows, cyclic) in
            [(0, false), (1, true), (2, true), (129, false), (257, true), (70_000, true)]
        {
            let (x, mut out) = (Random::new(2).numbers::<T>(rows), vec![T::zero(); rows]);
            let system = System::<T>::dominant(rows, 1).with_cyclic(cyclic);
            let product = system.clone().with_solution(&x).rhs;
            multiply(system.matrix(), &x, &mut out).unwrap();
            assert_close(&out, &product, 8.0);
            residual(system.matrix(), &system.rhs, &x, &mut out).unwrap();
            assert_close(
                &out,
                &system.rhs.iter().zip(product).map(|(&d, p)| d - p).collect::<Vec<_>>(),
                16.0,
            );
        }
    }
    for_each_float!(in_type());
}

#[test]
fn a_product_that_is_not_finite_names_its_cause() {
    let (matrix, mut x, mut out) =
        (Tridiagonal::constant(500, 1.0, 4.0, 1.0), [1.0; 500], [0.0; 500]);
    x[300] = f64::MAX;
    assert!(matches!(multiply(matrix, &x, &mut out), Err(Error::Overflow { row: 300, .. })));
    x[300] = f64::NAN;
    assert!(matches!(
        multiply(matrix, &x, &mut out),
        Err(Error::NotFinite { operand: Operand::Solution, row: 300, .. })
    ));
    assert!(matches!(
        multiply(matrix, &x, &mut out[1..]),
        Err(Error::Length { operand: Operand::Output, .. })
    ));
}

#[test]
fn the_condition_of_the_laplacian_is_its_closed_form_at_any_scale() {
    for rows in [3, 99, 9999] {
        // ‖A‖₁ = 4, and the middle column of the inverse sums to (n + 1)²/8.
        let exact = 2.0 / ((rows + 1) * (rows + 1)) as f64;
        for scale in [1.0, 2_f64.powi(1022), 2_f64.powi(-1020)] {
            let estimate =
                factor(&System::<f64>::toeplitz(rows, [-1.0, 2.0, -1.0]).scaled(scale, 1.0))
                    .reciprocal_condition()
                    .unwrap();
            assert!((estimate / exact - 1.0).abs() < 1e-7, "{rows} {scale}: {estimate}");
        }
    }
    assert_eq!(
        factor(&System::<f64>::toeplitz(2000, [0.0, 1.0, 2.0])).reciprocal_condition(),
        Ok(0.0)
    );
    assert_eq!(factor(&System::<f64>::dominant(0, 1)).reciprocal_condition(), Ok(1.0));
}

/// Rows scaled over twelve orders of magnitude, with integers and powers of two so that the
/// right-hand side is exact.
fn badly_scaled<T: Number>(rows: usize, seed: u64) -> (System<T>, Vec<T>) {
    let integer = |random: &mut Random| {
        T::narrow(C64::new(
            (20.0 * random.uniform()).round() + 0.5,
            (20.0 * random.uniform()).round(),
        ))
    };
    let system = System::from_fn(rows, seed, |_, random| {
        let scale = T::real(2_f64.powi((20.0 * random.uniform()) as i32));
        [integer(random), T::real(8.0) * integer(random), integer(random)]
            .map(|entry| entry * scale)
    });
    let random = &mut Random::new(seed + 100);
    let x: Vec<T> = (0..rows).map(|_| integer(random)).collect();
    (system.with_solution(&x), x)
}

#[test]
fn refinement_reaches_the_roundoff_in_every_row_and_bounds_the_true_error() {
    fn in_type<T: Number>() {
        for rows in [1, 10, 3000] {
            let (system, exact) = badly_scaled::<T>(rows, 1);
            let mut x: Vec<T> = exact.iter().map(|&x| x * T::real(1.01)).collect();
            let bounds = factor(&system).refine(&system.rhs, &mut x).unwrap();
            assert!(
                wide(bounds.backward) < 4.0 * T::U && wide(bounds.forward) < 1e4 * T::U,
                "{bounds:?}"
            );
            assert_close(&x, &exact, 1.5 * wide(bounds.forward) / T::U);
        }
    }
    for_each_float!(in_type());
}

#[test]
#[ignore = "needs OpenBLAS"]
fn the_condition_estimate_matches_gtcon() {
    fn in_type<T: Number>() {
        for (rows, seed) in
            [1, 2, 5, 50, 3000].into_iter().flat_map(|rows| (0..5).map(move |seed| (rows, seed)))
        {
            for system in [
                System::<T>::dominant(rows, seed),
                System::uniform(rows, seed),
                badly_scaled(rows, seed).0,
            ] {
                let ours = wide(factor(&system).reciprocal_condition().unwrap());
                let theirs = wide(Factored::new(&system).reciprocal_condition());
                assert!(
                    (ours / theirs - 1.0).abs() < 0.05,
                    "{} {rows} {seed}: {ours} and {theirs}",
                    T::NAME
                );
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
#[ignore = "needs OpenBLAS"]
fn refinement_matches_gtrfs() {
    fn in_type<T: Number>() {
        for (rows, seed) in
            [1, 5, 50, 3000].into_iter().flat_map(|rows| (0..5).map(move |seed| (rows, seed)))
        {
            let (system, exact) = badly_scaled::<T>(rows, seed);
            let mut ours: Vec<T> = exact.iter().map(|&x| x * T::real(1.01)).collect();
            let mut theirs = ours.clone();
            let bounds = factor(&system).refine(&system.rhs, &mut ours).unwrap();
            let [forward, backward] = Factored::new(&system).refine(&mut theirs).map(wide);
            assert!(wide(bounds.backward) <= backward + 2.0 * T::U);
            // LAPACK's own refinement sometimes stalls, and its bound is then rightly larger.
            let excess = (wide(bounds.forward) / forward).ln();
            assert!(
                excess < 0.5 && (excess > -0.5 || backward > 4.0 * T::U),
                "{} {rows} {seed}: {bounds:?} and {forward}",
                T::NAME
            );
            assert_close(&ours, &theirs, 2.0 * forward / T::U);
        }
    }
    for_each_float!(in_type());
}

#[test]
fn the_determinant_of_a_circulant_is_the_product_of_its_eigenvalues() {
    fn in_type<T: Number>() {
        for (rows, seed) in
            (1..12).chain([500]).flat_map(|rows| (0..4).map(move |seed| (rows, seed)))
        {
            let [lower, diag, upper] = Random::new(seed).numbers::<T>(3)[..] else {
                unreachable!()
            };
            let eigenvalue = |k: usize| {
                let root = C64::cis(std::f64::consts::TAU * k as f64 / rows as f64);
                lower.wide() / root + diag.wide() + upper.wide() * root
            };
            let log: C64 = (0..rows).map(|k| eigenvalue(k).ln()).sum();
            let (sign, size) =
                log_determinant(Tridiagonal::constant_cyclic(rows, lower, diag, upper)).unwrap();
            let tolerance = 200.0 * rows as f64 * T::U;
            assert!(
                (sign.wide() - C64::cis(log.im)).norm() < tolerance
                    && (wide(size) - log.re).abs() < tolerance,
                "{rows} {seed}"
            );
        }
    }
    for_each_float!(in_type());
}

#[test]
fn the_determinant_has_a_sign_and_no_range() {
    assert_eq!(log_determinant(Tridiagonal::constant(0, 1.0, 1.0, 1.0)), Ok((1.0, 0.0)));
    assert_eq!(log_determinant(Tridiagonal::constant(2, 1.0, 0.0, 1.0)), Ok((-1.0, 0.0)));
    assert_eq!(
        log_determinant(Tridiagonal::constant(3, 1.0, 0.0, 1.0)),
        Ok((0.0, f64::NEG_INFINITY))
    );
    for scale in [8e307, 1e-310] {
        let (sign, log) =
            log_determinant(Tridiagonal::constant(1001, scale, -2.0 * scale, scale)).unwrap();
        assert!(sign == -1.0 && (log - 1002_f64.ln() - 1001.0 * f64::ln(scale)).abs() < 1e-8);
    }
    assert!(matches!(
        log_determinant(Tridiagonal::constant(2, 1.0, f32::NAN, 1.0)),
        Err(Error::NotFinite { .. })
    ));
}
