//! One system at a time.

use std::hint::black_box;

use nshape::{CostModel, SystemMut};
use nshape_tests::{C32, C64, Number, System};

use crate::contenders::{gtsv, in_place, nshape, out_of_place, referee};
use crate::timing::{Contender, race, time};
use crate::{Selection, baselines};

const SMALL: [usize; 12] = [1, 2, 3, 4, 6, 8, 16, 32, 64, 128, 320, 1000];
const SIZES: [usize; 9] = [16, 128, 1000, 5000, 32_768, 300_000, 1_048_576, 3_000_000, 10_000_000];

pub fn run(selection: &Selection) {
    println!(
        "| matrix | type | rows | nshape | 2 threads | gtsv | Thomas | six stages | stream | gtsv / nshape |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    sizes::<f64>(selection, &SIZES);
    sizes::<C64>(selection, &SIZES);
    sizes::<f32>(selection, &[300_000]);
    sizes::<C32>(selection, &[300_000]);
}

/// Short systems, where the cost of a call shows.
pub fn run_small(selection: &Selection) {
    fn in_type<T: Number>(selection: &Selection) {
        let cell = |rows: usize| {
            let system = System::<T>::dominant(rows, 1);
            let times = race(rows, &mut [nshape(&system, 1), gtsv(&system)]);
            format!(" {:.2} |", times[1] / times[0])
        };
        println!(
            "| {} |{}",
            T::NAME,
            selection.rows::<T>(&SMALL).into_iter().map(cell).collect::<String>()
        );
    }
    let sizes = if selection.rows.is_empty() { &SMALL[..] } else { &selection.rows };
    let head: String = sizes.iter().map(|rows| format!(" {rows} |")).collect();
    println!("| gtsv / nshape at rows |{head}\n|---|{}", "--:|".repeat(sizes.len()));
    nshape_tests::for_each_float!(in_type(selection));
}

fn sizes<T: Number>(selection: &Selection, sizes: &[usize]) {
    for rows in selection.rows::<T>(sizes) {
        row(&System::<T>::dominant(rows, 1));
    }
}

fn row<T: Number>(system: &System<T>) {
    let rows = system.rows();
    let contenders = &mut [
        nshape(system, 1),
        nshape(system, 2),
        gtsv(system),
        thomas(system),
        six_stages(system),
        stream(system),
    ];
    let times = race(rows, contenders);
    let cells: String = times.iter().map(|time| format!(" {time:.2} |")).collect();
    println!("| dominant | {} | {rows} |{cells} {:.2} |", T::NAME, times[2] / times[0]);
}

fn thomas<T: Number>(system: &System<T>) -> Contender<'_> {
    let mut ratios = vec![T::zero(); system.rows()];
    out_of_place("Thomas", system, 1, move |x| baselines::thomas(system, x, &mut ratios))
}

fn six_stages<T: Number>(system: &System<T>) -> Contender<'_> {
    let model = CostModel::new(1.0, 1.0).expect("a model").with_longest_block(64);
    let partition = model.partition_with_depth(system.rows(), 1);
    in_place(system, referee("six stages", system), move |[lower, diag, upper, rhs]| {
        let system = SystemMut::new(lower, diag, upper, rhs).expect("equal lengths");
        partition.solve_unpivoted(system, &mut []).expect("no zero pivot");
    })
}

fn stream<T: Number>(system: &System<T>) -> Contender<'_> {
    let mut x = vec![T::zero(); system.rows()];
    Box::new(move |repeats| {
        time(repeats, || baselines::stream(black_box(system), black_box(&mut x)))
    })
}
