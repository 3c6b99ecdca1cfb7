//! Batches of short systems, each with its own matrix.

use nshape::BatchSolver;
use nshape_tests::{Batch, System, lapack};

use crate::Selection;
use crate::contenders::{in_place, judged_once, options, pool, time_on};
use crate::timing::{Contender, print_head, print_race};

const SYSTEMS: usize = 4096;

pub fn run(selection: &Selection) {
    print_head("batch", "loop of dgtsv");
    for rows in selection.rows::<f64>(&[256]) {
        for systems in [SYSTEMS, SYSTEMS / 8] {
            let laid_out =
                |shape: [usize; 3]| Batch::new(shape, |k| System::<f64>::dominant(rows, k as u64));
            let (contiguous, interleaved) =
                (laid_out([systems, rows, 1]), laid_out([1, rows, systems]));
            for (name, batch) in [("contiguous", &contiguous), ("interleaved", &interleaved)] {
                // LAPACK always gets the layout that suits it.
                let contenders = [nshape(batch, 1), nshape(batch, 2), gtsv(&contiguous)];
                print_race(&format!("{systems} × {rows} rows, {name}"), systems * rows, contenders);
            }
        }
    }
}

fn referee(batch: &Batch<f64>) -> impl FnMut(&[f64]) {
    judged_once(|x| batch.assert_promise(x))
}

fn nshape(batch: &Batch<f64>, threads: usize) -> Contender<'_> {
    let mut solver = pool(threads).install(|| BatchSolver::with_options(batch.layout(), options()));
    let (mut x, mut check) = (batch.packed.rhs.clone(), referee(batch));
    Box::new(move |repeats| {
        let solve =
            || _ = solver.solve(batch.matrices(), &batch.packed.rhs, &mut x).expect("solutions");
        let elapsed = time_on(threads, repeats, solve);
        check(&x);
        elapsed
    })
}

fn gtsv(batch: &Batch<f64>) -> Contender<'_> {
    let (gtsv, rows) = (lapack::gtsv(), batch.layout().rows());
    in_place(&batch.packed, referee(batch), move |slices| {
        let mut chunks = slices.map(|slice| slice.chunks_exact_mut(rows));
        for _ in &batch.systems {
            gtsv(chunks.each_mut().map(|chunks| chunks.next().expect("a system")))
                .expect("a regular matrix");
        }
    })
}
