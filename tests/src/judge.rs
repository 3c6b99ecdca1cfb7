//! LAPACK's accuracy ratio and the componentwise backward error, in twice the precision of `f64`,
//! sharing no code with the solver.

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

/// |`rhs` − Σ entry·x|.
#[inline(always)]
fn residual(rhs: C64, terms: impl Iterator<Item = [C64; 2]>) -> f64 {
    let (mut re, mut im) = (Compensated(rhs.re, 0.0), Compensated(rhs.im, 0.0));
    for [a, x] in terms {
        re = re.minus_product(a.re, x.re);
        if a.im != 0.0 || x.im != 0.0 {
            re = re.minus_product(-a.im, x.im);
            im = im.minus_product(a.re, x.im).minus_product(a.im, x.re);
        }
    }
    modulus(C64::new(re.0 + re.1, im.0 + im.1))
}

/// The exponent of the largest part.
pub(crate) fn exponent<T: Number>(values: impl Iterator<Item = T>) -> i32 {
    let largest = values
        .map(T::wide)
        .fold(0.0_f64, |most, value| most.max(value.re.abs()).max(value.im.abs()));
    match largest.to_bits() >> 52 {
        0 if largest > 0.0 => largest.log2() as i32,
        0 => 0,
        biased => (biased as i32 - 1023).min(1023),
    }
}

/// `value` times 2^`power`, in three steps that each stay in range.
#[inline(always)]
pub(crate) fn shifted(value: C64, power: i32) -> C64 {
    let two_to = |power: i32| f64::from_bits(((power + 1023) as u64) << 52);
    value * two_to(power / 3) * two_to(power / 3) * two_to(power - power / 3 * 2)
}

/// ‖d − Ax‖₁ / (‖A‖₁‖x‖₁u). It is NaN if `x` is not finite, and 0 if the residual is.
///
/// As in the promise, each component of `x` counts as larger by the least normal number λ.
pub fn ratio<T: Number>(system: &System<T>, x: &[T]) -> f64 {
    let rows = system.rows();
    assert_eq!(x.len(), rows);
    let a_power = -exponent((0..rows).flat_map(|i| system.entries(i)).map(|(_, entry)| entry));
    let x_power = -exponent(x.iter().copied().chain([T::real(T::TINY)]));
    let x: Vec<C64> = x.iter().map(|x| shifted(x.wide(), x_power)).collect();

    let (mut sum, mut columns) = (0.0, vec![0.0; rows]);
    for i in 0..rows {
        let terms = system.entries(i).map(|(j, entry)| {
            let a = shifted(entry.wide(), a_power);
            columns[j] += a.norm_sqr().sqrt();
            [a, x[j]]
        });
        sum += residual(shifted(system.rhs[i].wide(), a_power + x_power), terms);
    }
    let size: f64 =
        x.iter().map(|x| x.norm_sqr().sqrt() + shifted(T::TINY.into(), x_power).re).sum();
    if sum == 0.0 { 0.0 } else { sum / columns.into_iter().fold(0.0, f64::max) / size / T::U }
}

/// The greatest |d − Ax| / (|A||x| + |d|) of a row, in units of u. It is NaN if `x` is not finite.
///
/// As in the promise, the terms of a row near underflow count for more: by λ/u for its right-hand side
/// and for each unit of its entries, and by 16λ times its largest entry and its largest unknown.
pub fn backward_error<T: Number>(system: &System<T>, x: &[T]) -> f64 {
    let of_row = |i: usize| {
        let a_power = exponent(system.entries(i).map(|(_, entry)| entry)).max(0);
        let x_power = exponent(system.entries(i).map(|(j, _)| x[j])).max(0);
        // Lifting both factors takes the floor, and the rounding errors near it, out of underflow.
        let lift = 100;
        let terms = || {
            let term = |entry: T, x: T| {
                [shifted(entry.wide(), lift - a_power), shifted(x.wide(), lift - x_power)]
            };
            system.entries(i).map(move |(j, entry)| term(entry, x[j]))
        };
        let rhs = shifted(system.rhs[i].wide(), 2 * lift - a_power - x_power);
        let entries =
            terms().fold(shifted(C64::ONE, lift - a_power).re, |sum, [a, _]| sum + modulus(a));
        let floor = shifted((T::TINY / T::U * entries).into(), lift - x_power).re
            + shifted((16.0 * T::TINY).into(), 2 * lift).re;
        let size = terms().fold(modulus(rhs), |sum, [a, x]| sum + modulus(a * x));
        residual(rhs, terms()) / (size + floor) / T::U
    };
    (0..system.rows())
        .map(of_row)
        .fold(0.0, |most, row| if row > most || row.is_nan() { row } else { most })
}

/// |`value`|, quickly where its square is in range.
#[inline(always)]
fn modulus(value: C64) -> f64 {
    let square = value.norm_sqr();
    if square.is_normal() { square.sqrt() } else { value.norm() }
}

/// Fails unless `x` keeps the promise, in the norm and in every row.
#[track_caller]
pub fn assert_promise<T: Number>(system: &System<T>, x: &[T], case: impl std::fmt::Debug) {
    assert_in_norm(system, x, &case);
    let error = backward_error(system, x);
    assert!(error <= 1000.0, "ω is {error}u in {} at {} rows: {case:?}", T::NAME, system.rows());
}

/// Fails unless `x` keeps the promise in the norm.
#[track_caller]
pub fn assert_in_norm<T: Number>(system: &System<T>, x: &[T], case: impl std::fmt::Debug) {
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
