//! Solves with stored factors.

use nshape::Solver;
use nshape_tests::lapack::Factored;
use nshape_tests::{C64, Number, System};

use crate::Selection;
use crate::contenders::{options, out_of_place, pool, referee};
use crate::timing::{Contender, print_head, print_race, time};

pub fn run(selection: &Selection) {
    print_head("stored factors", "gttrs");
    rows::<f64>(selection);
    rows::<C64>(selection);
}

fn rows<T: Number>(selection: &Selection) {
    for rows in selection.rows::<T>(&[32_768, 300_000]) {
        let system = &System::<T>::dominant(rows, 1);
        let factors = &pool(2)
            .install(|| Solver::with_options(rows, options()).factor(system.matrix()))
            .expect("factors");
        let ours = |threads: usize| {
            out_of_place("nshape", system, threads, |x| {
                _ = factors.solve(&system.rhs, x).expect("a solution")
            })
        };
        print_race(&format!("{}, {rows} rows", T::NAME), rows, [ours(1), ours(2), gttrs(system)]);
    }
}

/// Copying the right-hand side in is not timed.
fn gttrs<T: Number>(system: &System<T>) -> Contender<'_> {
    let (factored, mut check) = (Factored::new(system), referee("gttrs", system));
    Box::new(move |repeats| {
        let mut copies = vec![system.rhs.clone(); repeats];
        let elapsed = time(1, || copies.iter_mut().for_each(|x| factored.solve(x)));
        copies.iter().for_each(|x| check(x));
        elapsed
    })
}
