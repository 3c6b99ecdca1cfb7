//! Heat flow in a periodic box, on a three-dimensional grid of MPI ranks.
//!
//! A step is one Crank-Nicolson step along each axis in turn. Each line along an axis is a cyclic system
//! that the ranks of one row of the grid share, so no array is ever transposed or gathered.
//!
//! ```sh
//! cargo build --release --features mpi --example heat_on_ranks
//! mpirun -n 8 target/release/examples/heat_on_ranks
//! ```

use std::f64::consts::TAU;

use nshape::mpi::rsmpi::topology::SimpleCommunicator;
use nshape::mpi::rsmpi::traits::Communicator;
use nshape::mpi::{BatchSolver, rsmpi, share_cores};
use nshape::{Layout, Tridiagonal};

/// The points along each axis of the unit cube, and the waves of the initial temperature along it.
const POINTS: [usize; 3] = [48, 64, 96];
const WAVES: [f64; 3] = [1.0, 2.0, 3.0];
const STEPS: usize = 20;
const STEP: f64 = 1e-4;

/// Deals the prime factors of the number of ranks out to the axes.
fn grid_of(mut ranks: i32) -> [i32; 3] {
    let mut grid = [1; 3];
    while let Some(factor) = (2..=ranks).find(|factor| ranks % factor == 0) {
        *grid.iter_mut().min().expect("three axes") *= factor;
        ranks /= factor;
    }
    grid
}

fn run(world: &SimpleCommunicator) -> Result<(), Box<dyn std::error::Error>> {
    share_cores(world);
    let grid = grid_of(world.size());
    let ranks =
        world.create_cartesian_communicator(&grid, &[true; 3], true).ok_or("no grid of ranks")?;
    let place = ranks.get_layout().coords;
    let cut = |axis: usize, part: i32| POINTS[axis] * part as usize / grid[axis] as usize;
    let own = [0, 1, 2].map(|axis| cut(axis, place[axis])..cut(axis, place[axis] + 1));
    let shape = own.clone().map(|points| points.len());

    let wave = |axis: usize| {
        own[axis].clone().map(move |i| (TAU * WAVES[axis] * i as f64 / POINTS[axis] as f64).cos())
    };
    let planes = wave(0).flat_map(|x| wave(1).map(move |y| x * y));
    let start = Vec::from_iter(planes.flat_map(|xy| wave(2).map(move |z| xy * z)));

    let mut solvers = Vec::new();
    for axis in 0..3 {
        let row = ranks.subgroup(&[0, 1, 2].map(|other| other == axis));
        solvers.push(BatchSolver::new(&row, Layout::along(&shape, axis)?)?);
    }
    // With (1 − rΔ)·m = u, the step is u' = 2m − u, so it needs no halo.
    let (mut heat, mut middle) = (start.clone(), start.clone());
    let ratios = POINTS.map(|points| STEP / 2.0 * (points * points) as f64);
    for _ in 0..STEPS {
        for ((solver, r), points) in solvers.iter_mut().zip(ratios).zip(POINTS) {
            solver.solve(
                Tridiagonal::constant_cyclic(points, -r, 1.0 + 2.0 * r, -r),
                &heat,
                &mut middle,
            )?;
            heat.iter_mut().zip(&middle).for_each(|(heat, middle)| *heat = 2.0 * middle - *heat);
        }
    }

    // The wave keeps its shape. On the grid, a step along an axis damps it by (1 − s)/(1 + s).
    let damping = |axis: usize| {
        let s = 4.0 * ratios[axis] * (TAU / 2.0 * WAVES[axis] / POINTS[axis] as f64).sin().powi(2);
        ((1.0 - s) / (1.0 + s)).powi(STEPS as i32)
    };
    let on_grid: f64 = (0..3).map(damping).product();
    let exact =
        (-WAVES.iter().map(|waves| (TAU * waves).powi(2)).sum::<f64>() * STEP * STEPS as f64).exp();
    let error = |height: f64| {
        heat.iter().zip(&start).map(|(now, start)| (now - height * start).abs()).fold(0.0, f64::max)
    };
    if world.rank() == 0 {
        println!(
            "{grid:?} ranks: the peak fell to {exact:.4}, with an error of {:.1e}",
            error(exact)
        );
    }
    assert!(error(on_grid) < 1e-13 && error(exact) < 2e-3, "rank {} is wrong", world.rank());
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (universe, _) =
        rsmpi::initialize_with_threading(rsmpi::Threading::Funneled).ok_or("MPI has started")?;
    run(&universe.world())
}
