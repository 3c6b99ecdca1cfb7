//! Systems whose rows, unknowns or components differ widely in size, with their known solutions.

use std::f64::consts::PI;

use crate::{C64, Number, Random, System};

/// A system with its solution, in closed form.
pub struct Known {
    /// What is hard about it.
    pub name: &'static str,
    /// The system.
    pub system: System<f64>,
    /// Its solution, but for the rounding of its entries.
    pub x: Vec<f64>,
}

impl Known {
    /// Fails unless every component of `x` above 10⁻²⁸⁰ has nine digits, and the others are as small.
    #[track_caller]
    pub fn assert_solved_by(&self, x: &[f64], case: impl std::fmt::Debug) {
        assert_eq!(x.len(), self.x.len());
        for (i, (x, known)) in x.iter().zip(&self.x).enumerate() {
            let is_right = (x - known).abs() <= 1e-9 * known.abs().max(1e-280);
            assert!(is_right, "{}: x[{i}] is {x:e}, not {known:e}: {case:?}", self.name);
        }
    }
}

/// `rows` rows of `entries` and a right-hand side of zero, with the first and the last unknown fixed by
/// rows of those `weights`.
fn fixed_ends(rows: usize, entries: [f64; 3], ends: [f64; 2], weights: [f64; 2]) -> System<f64> {
    let mut system = System::toeplitz(rows, entries).scaled(1.0, 0.0);
    for (k, i) in [0, rows - 1].into_iter().enumerate() {
        (system.lower[i], system.diag[i], system.upper[i]) = (0.0, weights[k], 0.0);
        system.rhs[i] = weights[k] * ends[k];
    }
    system
}

/// A wave from 1 to 2, whose first row has this `weight`.
fn heavy_row(name: &'static str, rows: usize, angle: f64, weight: f64) -> Known {
    let system = fixed_ends(rows, [-1.0, 2.0 * angle.cos(), -1.0], [1.0, 2.0], [weight, 1.0]);
    let sine = |steps: usize| (angle * steps as f64).sin();
    let x = (0..rows).map(|i| (sine(rows - 1 - i) + 2.0 * sine(i)) / sine(rows - 1)).collect();
    Known { name, system, x }
}

/// (−1, 4, −1) with this `strength` in row `at`.
pub fn point_source(rows: usize, at: usize, strength: f64) -> Known {
    let mut system = System::toeplitz(rows, [-1.0, 4.0, -1.0]).scaled(1.0, 0.0);
    system.rhs[at] = strength;
    let decay = |steps: usize| (2.0 - 3_f64.sqrt()).powi(steps as i32);
    let value = |i: usize| {
        // The walls' images, and half of the decay at a time so that a strong source does not underflow.
        let walls = (1.0 - decay(2 * (i.min(at) + 1))) * (1.0 - decay(2 * (rows - i.max(at))));
        let steps = i.abs_diff(at);
        strength * decay(steps / 2) * decay(steps - steps / 2) * walls / 12_f64.sqrt()
    };
    Known { name: "a point source", system, x: (0..rows).map(value).collect() }
}

/// A case of each kind.
pub fn known() -> Vec<Known> {
    let ruin = |i: usize| 1.5_f64.powi(-(i as i32)) * (1.0 - 1.5_f64.powi(i as i32 - 999));
    let (mut two_units, unit) =
        (System::toeplitz(5000, [-1.0, 2.5, -1.0]), |i: usize| if i < 2500 { 1.0 } else { 1e12 });
    two_units.rhs.fill(1.0);
    two_units = rescaled(&two_units, &[1.0; 5000], &Vec::from_iter((0..5000).map(unit)));
    let plateau =
        |i: usize| 2.0 * (1.0 - 0.5_f64.powi(i as i32 + 1) - 0.5_f64.powi(5000 - i as i32));
    vec![
        heavy_row("one heavy row", 8, PI / 5.0, 1e14),
        heavy_row("one heavy row on lanes", 5000, PI / 10.0, 1e30),
        point_source(400, 200, 1.0),
        point_source(30_000, 17_001, 1e30),
        Known {
            name: "a small probability",
            system: fixed_ends(1000, [-0.4, 1.0, -0.6], [1.0, 0.0], [1.0; 2]),
            x: (0..1000).map(ruin).collect(),
        },
        Known {
            name: "unknowns in two units",
            system: two_units,
            x: (0..5000).map(|i| plateau(i) / unit(i)).collect(),
        },
    ]
}

/// `count` powers of two, spread evenly in their logarithm over 10^±`decades`.
pub fn random_scales(count: usize, decades: f64, random: &mut Random) -> Vec<f64> {
    (0..count).map(|_| (random.uniform() * decades * 10_f64.log2()).round().exp2()).collect()
}

/// The system with each row and each column multiplied by a number.
pub fn rescaled<T: Number>(system: &System<T>, rows: &[f64], columns: &[f64]) -> System<T> {
    let n = system.rows();
    let band = |values: &[T], shift: usize| -> Vec<T> {
        (0..n).map(|i| T::narrow(values[i].wide() * (rows[i] * columns[(i + shift) % n]))).collect()
    };
    System {
        lower: band(&system.lower, n.max(1) - 1),
        diag: band(&system.diag, 0),
        upper: band(&system.upper, 1),
        rhs: (0..n).map(|i| T::narrow(system.rhs[i].wide() * C64::from(rows[i]))).collect(),
        cyclic: system.cyclic,
    }
}

/// D⁻¹·A·D·y = D⁻¹·d, where D falls evenly through so many `decades`, and the diagonal of D.
pub fn graded<T: Number>(system: &System<T>, decades: f64) -> (System<T>, Vec<f64>) {
    let rows = system.rows();
    let units = Vec::from_iter((0..rows).map(|i| 10_f64.powf(-decades * i as f64 / rows as f64)));
    (rescaled(system, &Vec::from_iter(units.iter().map(|unit| 1.0 / unit)), &units), units)
}

/// The system with a right-hand side of zero, but for one `strength` in row `at`.
pub fn with_source<T: Number>(mut system: System<T>, at: usize, strength: f64) -> System<T> {
    system.rhs.fill(T::zero());
    system.rhs[at] = T::real(strength);
    system
}

/// A ring in which rows whose terms should all vanish get the rounding errors of a distant source. Their
/// residuals over their terms then overflow.
pub fn overflowing_check<T: Number>(rows: usize, strength: f64) -> System<T> {
    let row = |i: usize, _: &mut Random| [[1.0, 0.0, 1.0], [2.0, 1.0, 10.0]][i % 2].map(T::real);
    with_source(System::from_fn(rows, 1, row).with_cyclic(true), 17, strength)
}

/// A point source whose tails underflow in every other unknown long before they do in the rest.
pub fn tails_below_large_entries() -> System<f64> {
    let columns = Vec::from_iter((0..2000).map(|i| [1.0, 1e20][i % 2]));
    rescaled(&point_source(2000, 1000, 1.0).system, &[1.0; 2000], &columns)
}
