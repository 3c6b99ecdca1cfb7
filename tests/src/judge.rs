//! LAPACK's accuracy ratio in twice the precision of `f64`, sharing no code with the solver.

use crate::{C64, Number, System};

/// A sum of exact products, as an unevaluated sum of two numbers.
#[derive(Clone, Copy)]
struct Compensated(f64, f64);

impl Compensated {
    #[inline(always)]
    fn minus_product(self, a: f64, b: f64) -> Self {
        let product = -a * b;
        let sum = self.0 + product;
        let from_product = sum - self.0;
        let lost = (self.0 - (sum - from_product)) + (product - from_product);
        Self(sum, self.1 + lost + (-a).mul_add(b, -product))
    }
}

/// The exponent of the largest part.
pub(crate) fn exponent<T: Number>(values: impl Iterator<Item = T>) -> i32 {
    let largest = values
        .map(T::wide)
        .fold(0.0_f64, |most, value| most.max(value.re.abs()).max(value.im.abs()));
    if largest > 0.0 { largest.log2().min(1023.0) as i32 } else { 0 }
}

/// `value` times 2^`power`, in three steps that each stay in range.
#[inline(always)]
pub(crate) fn shifted(value: C64, power: i32) -> C64 {
    let two_to = |power: i32| f64::from_bits(((power + 1023) as u64) << 52);
    value * two_to(power / 3) * two_to(power / 3) * two_to(power - power / 3 * 2)
}

/// ‖d − Ax‖₁ / (‖A‖₁‖x‖₁u). It is NaN if `x` is not finite, and 0 if the residual is.
pub fn ratio<T: Number>(system: &System<T>, x: &[T]) -> f64 {
    let rows = system.rows();
    assert_eq!(x.len(), rows);
    let a_power = -exponent((0..rows).flat_map(|i| system.entries(i)).map(|(_, entry)| entry));
    let x_power = -exponent(x.iter().copied());
    let x: Vec<C64> = x.iter().map(|x| shifted(x.wide(), x_power)).collect();

    let (mut residual, mut columns) = (0.0, vec![0.0; rows]);
    for i in 0..rows {
        let rhs = shifted(system.rhs[i].wide(), a_power + x_power);
        let (mut re, mut im) = (Compensated(rhs.re, 0.0), Compensated(rhs.im, 0.0));
        for (j, entry) in system.entries(i) {
            let (a, x) = (shifted(entry.wide(), a_power), x[j]);
            re = re.minus_product(a.re, x.re);
            if a.im != 0.0 || x.im != 0.0 {
                re = re.minus_product(-a.im, x.im);
                im = im.minus_product(a.re, x.im).minus_product(a.im, x.re);
            }
            columns[j] += a.norm_sqr().sqrt();
        }
        residual += C64::new(re.0 + re.1, im.0 + im.1).norm_sqr().sqrt();
    }
    let size: f64 = x.iter().map(|x| x.norm_sqr().sqrt()).sum();
    if residual == 0.0 {
        0.0
    } else {
        residual / columns.into_iter().fold(0.0, f64::max) / size / T::U
    }
}

/// Fails unless `x` keeps the promise.
#[track_caller]
pub fn assert_promise<T: Number>(system: &System<T>, x: &[T], case: impl std::fmt::Debug) {
    let ratio = ratio(system, x);
    assert!(ratio < 30.0, "ratio {ratio} in {} at {} rows: {case:?}", T::NAME, system.rows());
}

/// Fails unless `x` is within `roundoffs` times u of `expected`, relative to its largest component.
#[track_caller]
pub fn assert_close<T: Number>(x: &[T], expected: &[T], roundoffs: f64) {
    assert_eq!(x.len(), expected.len());
    let allowed = roundoffs * T::U * expected.iter().fold(0.0, |most, x| x.wide().norm().max(most));
    for (i, (x, expected)) in x.iter().zip(expected).enumerate() {
        assert!(
            (x.wide() - expected.wide()).norm() <= allowed,
            "row {i} is {x:?}, not {expected:?}"
        );
    }
}
