//! The accuracy ratio and the backward error on the hard matrices, beside LAPACK's.

use nshape::Solver;
use nshape_tests::escalation::kind;
use nshape_tests::hard::{lapack_kinds, parallel_set};
use nshape_tests::scales::{point_source, random_scales, rescaled};
use nshape_tests::{Random, System, backward_error, lapack, ratio};

use crate::Selection;

pub fn run(selection: &Selection) {
    for rows in selection.rows::<f64>(&[10_000]) {
        println!("| matrix, {rows} rows | path | ratio | ω/u | dgtsv's ratio | dgtsv's ω/u |");
        println!("|---|---|--:|--:|--:|--:|");
        let [by_row, by_column] =
            [1, 2].map(|seed| random_scales(rows, 20.0, &mut Random::new(seed)));
        let scaled = [
            ("(−1, 4, −1), a point source", point_source(rows, rows / 2, 1.0).system),
            (
                "(U, 4 + U, U), rescaled over 10^±20",
                rescaled(&System::dominant(rows, 1), &by_row, &by_column),
            ),
            (
                "(U, U, U), rescaled over 10^±20",
                rescaled(&System::uniform(rows, 1), &by_row, &by_column),
            ),
        ];
        for (name, system) in
            lapack_kinds::<f64>(rows).into_iter().chain(parallel_set(rows)).chain(scaled)
        {
            let judged = |x: &[f64]| match backward_error(&system, x) {
                error if error < 1e4 => format!("{:.2} | {error:.1}", ratio(&system, x)),
                error => format!("{:.2} | {error:.0e}", ratio(&system, x)),
            };
            let mut x = system.rhs.clone();
            let ours = match Solver::new(rows).solve_in_place(system.matrix(), &mut x) {
                Ok(path) => format!("{} | {}", format!("{path:?}").to_lowercase(), judged(&x)),
                Err(error) => format!("{} | refused |", kind(error).to_lowercase()),
            };
            let theirs = lapack::solve(&system).map_or("refused |".to_owned(), |x| judged(&x));
            println!("| {name} | {ours} | {theirs} |");
        }
    }
}
