//! A system for each rung of the escalation, with the outcome that every solver must reach.

use nshape::{Error, Path};

use crate::scales::{
    graded, overflowing_check, point_source, random_scales, rescaled, tails_below_large_entries,
};
use crate::{Random, System};

const ROWS: usize = 3002;

/// The name of an error's variant. Its row may depend on rounding.
pub fn kind(error: Error) -> String {
    format!("{error:?}").split(' ').take(1).collect()
}

/// Each case's name, its system, and its path or the [`kind`] of its error.
pub fn cases() -> Vec<(&'static str, System<f64>, Result<Path, String>)> {
    let (dominant, hollow) =
        (|| System::dominant(ROWS, 1), || System::toeplitz(ROWS, [1.0, 0.0, 1.0]));
    let changed = |mut system: System<f64>, change: &dyn Fn(&mut System<f64>)| {
        change(&mut system);
        system
    };
    let neumann = |excess: f64| {
        changed(System::toeplitz(ROWS, [-1.0, 2.0, -1.0]), &|it| {
            (it.diag[0], it.diag[ROWS - 1]) = (1.0, 1.0 + excess)
        })
    };
    let heavy_row = |it: &mut System<f64>| {
        [&mut it.lower, &mut it.diag, &mut it.upper, &mut it.rhs]
            .into_iter()
            .for_each(|column| column[1235] *= 1e12);
    };
    // Elimination adds 0.9 of the largest number to as much.
    let overflowing = changed(System::toeplitz(ROWS, [-1.0, 1.0, 1.0]), &|it| it.diag[1000] = 0.0)
        .scaled(0.9 * f64::MAX, 1e300);
    let scattered = |cyclic: bool| {
        let [rows, columns] = [1, 2].map(|seed| random_scales(ROWS, 20.0, &mut Random::new(seed)));
        rescaled(&System::toeplitz(ROWS, [1.0, 1e-7, 1.0]).with_cyclic(cyclic), &rows, &columns)
    };
    let nearly_hollow = |_, random: &mut Random| [random.number(), 1e-12, random.number()];
    let winding = || System::toeplitz(ROWS, [2.0, 1.0, 0.1]).with_cyclic(true);
    let refused = |kind: &str| Err(kind.to_owned());
    vec![
        ("proved at once", dominant(), Ok(Path::Fast)),
        ("a zero right-hand side", dominant().scaled(1.0, 0.0), Ok(Path::Fast)),
        ("one heavy row", changed(dominant(), &heavy_row), Ok(Path::Fast)),
        ("norms that overflow", dominant().scaled(1.0, 1e307), Ok(Path::Fast)),
        ("norms that underflow", dominant().scaled(1e-200, 1e-307), Ok(Path::Fast)),
        ("a tiny last pivot", neumann(1e-12), Ok(Path::Fast)),
        ("tails", point_source(ROWS, 1400, 1.0).system, Ok(Path::Fast)),
        ("tails in a ring", point_source(ROWS, 70, 1.0).system.with_cyclic(true), Ok(Path::Fast)),
        ("tiny pivots", System::toeplitz(ROWS, [1.0, 1e-8, 1.0]), Ok(Path::Pivoted)),
        ("rows and unknowns of any scale", scattered(false), Ok(Path::Pivoted)),
        ("the same in a ring", scattered(true), Ok(Path::Pivoted)),
        ("a ring that winds", winding(), Ok(Path::Pivoted)),
        (
            "singular to working precision",
            System::from_fn(ROWS, 2, nearly_hollow),
            Ok(Path::Pivoted),
        ),
        ("zero pivots", hollow(), Ok(Path::Pivoted)),
        ("zero pivots in a ring", hollow().with_cyclic(true), Ok(Path::Pivoted)),
        ("pivots that overflow", overflowing, Ok(Path::Pivoted)),
        ("zero sums", neumann(0.0), refused("Singular")),
        (
            "a singular ring",
            System::toeplitz(ROWS + 2, [1.0, 0.0, 1.0]).with_cyclic(true),
            refused("Singular"),
        ),
        (
            "infinity times zero",
            changed(dominant().scaled(1.0, 0.0), &|it| it.diag[7] = f64::INFINITY),
            refused("NotFinite"),
        ),
        ("a solution too large", dominant().scaled(1e-300, 1e300), refused("Overflow")),
        ("a solution too small", dominant().scaled(1e300, 1e-30), refused("Underflow")),
        ("a subnormal solution", dominant().scaled(1e300, 1e-18), Ok(Path::Fast)),
        ("a subnormal right-hand side", dominant().scaled(1.0, 1e-320), Ok(Path::Fast)),
        ("a quotient that overflows", overflowing_check(ROWS, 1e40), Ok(Path::Pivoted)),
        ("a graded ring", graded(&winding(), 60.0).0, Ok(Path::Pivoted)),
        ("tails below large entries", tails_below_large_entries(), Ok(Path::Pivoted)),
    ]
}
