//! The judges and generators of the other tests are themselves tested: each check can fail.

use nshape::{Error, Tridiagonal, log_determinant, solve};
use nshape_tests::hard::{Spectrum, randsvd};
use nshape_tests::oracle::is_true_cause;
use nshape_tests::{C64, System, backward_error, ratio};

#[test]
fn the_ratio_sees_an_error_below_the_rounding_of_a_plain_residual() {
    let mut system = System::<f64>::toeplitz(1, [0.0, 3.0, 0.0]);
    system.rhs[0] = 1.0;
    // 1/3 rounds down by 2⁻⁵⁴ of itself.
    assert!((ratio(&system, &[1.0 / 3.0]) - 0.5).abs() < 1e-9);
    assert!(ratio(&system, &[1.0 / 3.0 + 2e-15]) > 30.0 && ratio(&system, &[f64::NAN]).is_nan());
}

#[test]
fn the_backward_error_sees_a_wrong_row_that_the_ratio_misses() {
    for (weight, unit) in [(1e20, 1.0), (1e200, 1e-80), (1e30, 1e250)] {
        let mut system = System::<f64>::toeplitz(2, [0.0, 1.0, 0.0]);
        (system.diag[0], system.rhs) = (weight, vec![weight * unit, unit]);
        let x = [unit, 3.0 * unit];
        assert!(ratio(&system, &x) < 1.0);
        assert!((backward_error(&system, &x) * f64::EPSILON - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_refusal_of_a_good_system_is_untrue() {
    let refusal = |diag: f64, rhs: f64| -> Error {
        solve(Tridiagonal::constant(1, 0.0, diag, 0.0), &[rhs]).unwrap_err()
    };
    let [singular, not_finite, overflow, underflow] =
        [refusal(0.0, 1.0), refusal(f64::NAN, 1.0), refusal(1e-200, 1e200), refusal(1e200, 1e-200)];
    for system in [
        System::<C64>::dominant(500, 1),
        System::uniform(20, 1).with_cyclic(true),
        System::toeplitz(50, [1.0, 0.0, 1.0]).scaled(1e300, 1.0),
    ] {
        assert!(
            [singular, not_finite, overflow, underflow]
                .iter()
                .all(|&error| !is_true_cause(&system, error))
        );
    }
    assert!(is_true_cause(&System::<f64>::toeplitz(51, [1.0, 0.0, 1.0]), singular));
    assert!(is_true_cause(&System::<f64>::dominant(9, 1).scaled(1e-200, 1e200), overflow));
}

#[test]
fn randsvd_has_the_singular_values_asked_for() {
    let system = randsvd::<C64>(11, 1024.0, Spectrum::Geometric);
    let squares: f64 =
        (0..11).flat_map(|i| system.entries(i)).map(|(_, entry)| entry.norm_sqr()).sum();
    assert!((squares - (0..11).map(|i| 0.25_f64.powi(i)).sum::<f64>()).abs() < 1e-13);
    assert!((log_determinant(system.matrix()).unwrap().1 + 55.0 * 2_f64.ln()).abs() < 1e-10);
    assert!(system.lower[1..].iter().all(|lower| lower.norm() > 1e-6));
}
