//! Many systems along the shared axis, beside the one-process solver on the same local arrays.

use nshape::{Layout, Matrices, Path, Tridiagonal, mpi};
use nshape_tests::System;

use crate::{World, race};

const SYSTEMS: usize = 4096;
const ROWS: usize = 256;

pub fn run(world: &World) {
    world.print(format!(
        "\n| {SYSTEMS} × {ROWS} rows | layout | on ranks, ms | local, ms | share |"
    ));
    world.print("|---|---|--:|--:|--:|");
    let dominant = |seed| System::dominant(ROWS, seed);
    let constant = |diag| move |_| System::toeplitz(ROWS, [-1.0, diag, -1.0]);
    compare(world, "dominant", false, &dominant);
    compare(world, "dominant, cyclic", false, &|seed| dominant(seed).with_cyclic(true));
    compare(world, "one shared (−1, 4, −1)", true, &constant(4.0));
    compare(world, "(−1, 2, −1)", false, &constant(2.0));
}

/// All ranks run the one-process solver at once, so that they compete for memory in the same way.
fn compare(world: &World, name: &str, is_shared: bool, system: &dyn Fn(u64) -> System<f64>) {
    let (systems, rows) = (Vec::from_iter((0..SYSTEMS as u64).map(system)), ROWS / world.size);
    let layouts = [
        ("contiguous", Layout::contiguous(rows, SYSTEMS)),
        ("interleaved", Layout::interleaved(rows, SYSTEMS)),
    ];
    for (order, layout) in layouts {
        let mut columns = [(); 4].map(|()| vec![0.0; rows * SYSTEMS]);
        for (number, system) in systems.iter().enumerate() {
            for (column, own) in columns.iter_mut().zip(world.columns(system)) {
                layout.indices(number).zip(own).for_each(|(i, value)| column[i] = value);
            }
        }
        let [lower, diag, upper, rhs] = &columns;
        let matrices = match (is_shared, systems[0].cyclic) {
            (true, _) => Tridiagonal::constant(rows, lower[1], diag[0], upper[0]).into(),
            (_, true) => Matrices::each_cyclic(lower, diag, upper),
            _ => Matrices::each(lower, diag, upper),
        };
        let (mut shared, mut local) =
            (mpi::BatchSolver::new(&world.all, layout).unwrap(), nshape::BatchSolver::new(layout));
        let (mut x, mut y) = (rhs.clone(), rhs.clone());
        let [ours, alone] = race([
            &mut || world.time(|| assert_eq!(shared.solve(matrices, rhs, &mut x), Ok(Path::Fast))),
            &mut || world.time(|| assert_eq!(local.solve(matrices, rhs, &mut y), Ok(Path::Fast))),
        ]);
        for (number, system) in systems.iter().enumerate().step_by(61) {
            world.judge(system, &Vec::from_iter(layout.indices(number).map(|i| x[i])), "nshape");
        }
        let share = 100.0 * alone / ours;
        world.print(format!(
            "| {name} | {order} | {:.2} | {:.2} | {share:.0}% |",
            ours * 1e3,
            alone * 1e3
        ));
    }
}
