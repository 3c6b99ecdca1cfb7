//! Batches of any shape, with a matrix each or one for all.
#![no_main]

use arbitrary::Arbitrary;
use nshape::{BatchSolver, Error, Path};
use nshape_fuzz::{Kind, Recipe, in_type};
use nshape_tests::oracle::{assert_normwise_outcome, assert_outcome};
use nshape_tests::{Batch, Number, System};

#[derive(Arbitrary, Debug)]
struct Input {
    kind: Kind,
    outer: u8,
    inner: u8,
    cyclic: bool,
    shared: bool,
    in_place: bool,
    /// Which systems follow the second recipe.
    odd_ones: u64,
    recipes: [Recipe; 2],
}

fn check<T: Number>(input: &Input) {
    let (outer, inner) = (usize::from(input.outer % 20), usize::from(input.inner % 40));
    let rows = input.recipes[0].rows() % (4000 / (outer * inner + 1) + 2);
    let [usual, mut odd] =
        input.recipes.each_ref().map(|recipe| recipe.system::<T>(rows).with_cyclic(input.cyclic));
    if input.shared {
        odd = System { rhs: odd.rhs, ..usual.clone() };
    }
    let batch = Batch::new([outer, rows, inner], |k| {
        if input.odd_ones >> (k % 64) & 1 == 1 { odd.clone() } else { usual.clone() }
    });
    let (matrices, mut x) = (
        if input.shared { usual.matrix().into() } else { batch.matrices() },
        batch.packed.rhs.clone(),
    );
    let mut solver = BatchSolver::new(batch.layout());
    let result = match input.in_place {
        true => solver.solve_in_place(matrices, &mut x),
        false => solver.solve(matrices, &batch.packed.rhs, &mut x),
    };
    let failures: &[(usize, Error)] =
        result.as_ref().map_or_else(|error| error.failures(), |_| &[]);
    assert_eq!(result.is_ok(), failures.is_empty());
    for (k, system) in batch.systems.iter().enumerate() {
        let failure = failures.binary_search_by_key(&k, |failure| failure.0).ok();
        let outcome =
            failure.map_or_else(|| Ok((batch.part(&x, k), Path::Fast)), |at| Err(failures[at].1));
        // A batch tells only the greatest of its paths.
        if result.as_ref().map_or_else(|error| error.path(), |&path| path) != Path::Normwise {
            assert_outcome(system, &outcome, k);
        } else {
            assert_normwise_outcome(system, &outcome, k);
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: Input| in_type!(input.kind, check(&input)));
