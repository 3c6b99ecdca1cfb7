//! nshape on ranks of one thread, against ScaLAPACK and against itself on one rank.
//!
//! Words after `--` choose among `solve`, `batch`, `step` and `model`.

mod batch;
mod scalapack;
mod step;

use std::time::{Duration, Instant};

use nshape::Path;
use nshape::mpi::internal::{all_gather, all_reduce};
use nshape::mpi::rsmpi::collective::SystemOperation;
use nshape::mpi::rsmpi::topology::SimpleCommunicator;
use nshape::mpi::rsmpi::traits::{Communicator, CommunicatorCollectives};
use nshape::mpi::rsmpi::{self, Threading};
use nshape::mpi::{Rows, Solver};
use nshape_tests::{C64, Number, System, assert_in_norm, assert_promise, on_threads};

use crate::scalapack::Scalapack;

const ROWS: usize = 1_000_000;

struct World {
    all: SimpleCommunicator,
    rank: usize,
    size: usize,
}

impl World {
    /// The seconds from a common start until the last rank has done its `work`.
    fn time(&self, work: impl FnOnce()) -> f64 {
        self.all.barrier();
        let start = Instant::now();
        work();
        self.fold(start.elapsed().as_secs_f64(), SystemOperation::max())
    }

    /// The seconds that rank 0 takes for its `work`. The others sleep for about as long as it `lasts`,
    /// since a rank that waits in MPI keeps its core busy.
    fn time_alone(&self, lasts: Duration, work: impl FnOnce()) -> f64 {
        let start = Instant::now();
        if self.rank == 0 {
            work()
        } else {
            std::thread::sleep(lasts)
        }
        let elapsed = if self.rank == 0 { start.elapsed().as_secs_f64() } else { 0.0 };
        self.fold(elapsed, SystemOperation::max())
    }

    fn fold(&self, own: f64, operation: SystemOperation) -> f64 {
        all_reduce(&self.all, &[own], operation)[0]
    }

    fn columns<T: Number>(&self, system: &System<T>) -> [Vec<T>; 4] {
        let rows = system.rows() / self.size;
        [&system.lower, &system.diag, &system.upper, &system.rhs]
            .map(|column| column[self.rank * rows..][..rows].to_vec())
    }

    /// Fails unless the ranks' equal parts solve the system.
    fn judge<T: Number>(&self, system: &System<T>, own: &[T], who: &str) {
        let own: Vec<_> = own.iter().flat_map(|x| [x.wide().re, x.wide().im]).collect();
        let all = all_gather(&self.all, &own);
        let x: Vec<T> =
            all.chunks(2).map(|parts| T::narrow(C64::new(parts[0], parts[1]))).collect();
        let judge = if who == "ScaLAPACK" { assert_in_norm } else { assert_promise };
        judge(system, &x, who);
    }

    fn print(&self, line: impl std::fmt::Display) {
        if self.rank == 0 {
            println!("{line}");
        }
    }
}

/// The median of each contender's samples. They take turns, and a turn's first call is not counted.
fn race<const N: usize>(mut contenders: [&mut dyn FnMut() -> f64; N]) -> [f64; N] {
    let mut samples = [(); N].map(|()| Vec::new());
    for _ in 0..9 {
        for (contender, samples) in contenders.iter_mut().zip(&mut samples) {
            samples.extend((0..8).map(|_| contender()).collect::<Vec<_>>().split_off(1));
        }
    }
    samples.map(|mut samples| {
        samples.sort_by(f64::total_cmp);
        samples[samples.len() / 2]
    })
}

fn against_peers<T: Number>(world: &World, peer: &Scalapack, name: &str, system: &System<T>) {
    let own = world.columns(system);
    let (rows, mut copy) = (own[0].len(), own.clone());
    let (mut x, mut whole) = (vec![T::zero(); rows], vec![T::zero(); ROWS]);
    let mut work = vec![T::zero(); peer.work_len(rows)];
    let mut shared = Solver::new(&world.all, rows).unwrap();
    let mut single = Solver::new(&SimpleCommunicator::self_comm(), ROWS).unwrap();
    let (part, all) = (
        Rows::new(&own[0], &own[1], &own[2]),
        Rows::new(&system.lower, &system.diag, &system.upper),
    );
    let [ours, alone, theirs] = race([
        &mut || world.time(|| assert_eq!(shared.solve(part, &own[3], &mut x), Ok(Path::Fast))),
        &mut || {
            let solve = || assert_eq!(single.solve(all, &system.rhs, &mut whole), Ok(Path::Fast));
            world.time_alone(Duration::from_millis(20), solve)
        },
        &mut || {
            copy.clone_from(&own);
            world.time(|| peer.solve(&mut copy, &mut work))
        },
    ]);
    world.judge(system, &x, "nshape");
    world.judge(system, &copy[3], "ScaLAPACK");
    if world.rank == 0 {
        assert_promise(system, &whole, "one rank");
    }
    let [a, b, c] = [ours, alone, theirs].map(|seconds| seconds * 1e3);
    world.print(format!(
        "| {} {name} | {a:.2} | {b:.2} | {c:.2} | {:.2} | {:.2} |",
        T::NAME,
        b / a,
        c / a
    ));
}

fn solves(world: &World) {
    let peer = &Scalapack::load(world.size);
    world.print(format!(
        "\n| ms | {} ranks | 1 rank | p?dtsv | over 1 rank | over p?dtsv |",
        world.size
    ));
    world.print("|---|--:|--:|--:|--:|--:|");
    against_peers(world, peer, "dominant", &System::<f64>::dominant(ROWS, 1));
    against_peers(world, peer, "dominant", &System::<C64>::dominant(ROWS, 1));
    against_peers(world, peer, "(−1, 2, −1)", &System::<f64>::toeplitz(ROWS, [-1.0, 2.0, -1.0]));
    against_peers(world, peer, "(−1, 2, −1)", &System::<C64>::toeplitz(ROWS, [-1.0, 2.0, -1.0]));
}

fn main() {
    on_threads(1, || {
        let (universe, _) = rsmpi::initialize_with_threading(Threading::Funneled).unwrap();
        let all = universe.world();
        let world = World { rank: all.rank() as usize, size: all.size() as usize, all };
        assert!([2, 4, 8].contains(&world.size), "run it on 2, 4 or 8 ranks");
        let words = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
        let parts = [solves, batch::run, step::run, step::model];
        for (name, part) in ["solve", "batch", "step", "model"].into_iter().zip(parts) {
            if words.is_empty() || words.iter().any(|word| word == name) {
                part(&world);
            }
        }
    });
}
