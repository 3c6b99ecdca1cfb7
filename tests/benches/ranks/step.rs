//! Steps on ranks beside one process, and the constants of the model of scaling.

use std::time::Duration;

use nshape::mpi::rsmpi::traits::{Communicator, Destination, Source};
use nshape::{Drive, Hamiltonian, Stencil, mpi};
use nshape_tests::C64;

use crate::{World, race};

/// The steps between two observations.
const RUN: usize = 100;

/// The seconds of a point's step on all ranks, on one alone, and on all at once that each have a grid of
/// their own. The last is the control: it shows what the machine allows.
fn time(world: &World, points: usize, stencil: Stencil, time_step: f64, run: usize) -> [f64; 3] {
    let x = |i: usize| (i as f64 - points as f64 / 2.0) * 0.1;
    let potential = Vec::from_iter((0..points).map(|i| -1.0 / (x(i) * x(i) + 2.0).sqrt()));
    let state = Vec::from_iter((0..points).map(|i| C64::cis(0.3 * x(i))));
    let on = |points| Hamiltonian::new(0.1, &potential[points]).unwrap().with_stencil(stencil);
    let own = world.rank * points / world.size..(world.rank + 1) * points / world.size;
    let mut shared =
        mpi::Propagator::new(&world.all, on(own.clone()), state[own.clone()].to_vec(), time_step)
            .unwrap();
    let [mut whole, mut apart] = [0..points, own]
        .map(|it| nshape::Propagator::new(on(it.clone()), state[it].to_vec(), time_step).unwrap());
    let drives = || (0..run).map(|step| Drive::VectorPotential(0.2 * (0.003 * step as f64).cos()));
    let lasts = Duration::from_secs_f64(
        world.time(|| assert!(apart.steps(drives()).is_ok())) * world.size as f64,
    );
    let times = race([
        &mut || world.time(|| assert!(shared.steps(drives()).is_ok())),
        &mut || world.time_alone(lasts, || assert!(whole.steps(drives()).is_ok())),
        &mut || world.time(|| assert!(apart.steps(drives()).is_ok())),
    ]);
    let [found, expected] =
        [shared.observe(0.0), whole.observe(0.0)].map(|it| it.unwrap().energy());
    assert!(
        world.rank > 0 || (found - expected).abs() < 1e-9,
        "the energy is {found}, not {expected}"
    );
    times.map(|seconds| seconds / (points * run) as f64)
}

pub fn run(world: &World) {
    world.print(format!(
        "\n| ns a point | {} ranks | one process | speed-up | of grids apart |",
        world.size
    ));
    world.print("|---|--:|--:|--:|--:|");
    for (name, points, stencil, run) in [
        ("3·10⁵ points", 300_000, Stencil::ThreePoint, RUN),
        ("10⁶ points", 1_000_000, Stencil::ThreePoint, RUN),
        ("3·10⁵ points, Numerov", 300_000, Stencil::Numerov, RUN),
        ("3·10⁵ points, a call for each step", 300_000, Stencil::ThreePoint, 1),
    ] {
        let [shared, alone, apart] = time(world, points, stencil, 0.05, run).map(|it| it * 1e9);
        world.print(format!(
            "| {name} | {shared:.2} | {alone:.2} | {:.2} | {:.2} |",
            alone / shared,
            alone / apart
        ));
    }
}

/// Measures the constants of the time of a step, and prints what they predict.
pub fn model(world: &World) {
    /// The fewest points of a tile at this spacing and step.
    const TILE: f64 = 1400.0;
    let per_rank = |time_step, run| {
        time(world, 300_000, Stencil::ThreePoint, time_step, run)[0] * world.size as f64
    };
    let (in_runs, nested) = (per_rank(0.05, RUN), per_rank(3e4, 4));

    // Ranks 0 and 1 pass a message of a block's size to and fro.
    let peer = (world.rank < 2).then(|| world.all.process_at_rank(1 - world.rank as i32));
    let mut block = [0_u8; 8 * size_of::<C64>()];
    let mut pass = |turn: usize| match &peer {
        Some(peer) if world.rank == turn % 2 => peer.send(&block[..]),
        Some(peer) => _ = peer.receive_into(&mut block[..]),
        None => {}
    };
    let [latency] = race([&mut || world.time(|| (0..1000).for_each(&mut pass)) / 1000.0]);

    let [a, b, l] = [in_runs, nested, latency].map(|seconds| seconds * 1e9);
    world.print(format!("\nα = {a:.2} ns, α′ = {b:.2} ns, λ = {l:.0} ns\n"));
    world.print("| model: ranks | 10⁶ points | 10⁸ points | 10¹⁰ points | 10⁶ points, nested |\n|--:|--:|--:|--:|--:|");
    for ranks in [10.0_f64, 100.0, 1000.0, 10_000.0] {
        let tree = 4.0 * latency * ranks.log2().ceil();
        let run = |points: f64| {
            in_runs * points / (in_runs * TILE.max(points / ranks) + latency + tree / RUN as f64)
        };
        let cells = [run(1e6), run(1e8), run(1e10), nested * 1e6 / (nested * 1e6 / ranks + tree)];
        world.print(format!("| {ranks} | {} |", cells.map(|it| format!("{it:.0}×")).join(" | ")));
    }
}
