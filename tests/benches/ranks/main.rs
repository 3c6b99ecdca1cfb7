//! nshape on ranks of one thread, against ScaLAPACK and against itself on one rank.
//!
//! It also measures the waiting that masking saves, and the constants of the model of scaling.

mod scalapack;
#[path = "../../tests/ranks/spy.rs"]
mod spy;

use std::hint::black_box;
use std::time::{Duration, Instant};

use nshape::mpi::internal::{all_gather, all_reduce};
use nshape::mpi::rsmpi::collective::SystemOperation;
use nshape::mpi::rsmpi::topology::SimpleCommunicator;
use nshape::mpi::rsmpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use nshape::mpi::rsmpi::{self, Threading};
use nshape::mpi::{Propagator, Rows, Solver};
use nshape::{Hamiltonian, Path};
use nshape_core::internal::escalation::{Norms, OpenRow};
use nshape_core::internal::rows::Row;
use nshape_core::internal::slabs::{Block, SUPPORT_SCRATCH, SlabReport, find_supports};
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
            // The others sleep, since a rank that waits in MPI keeps its core busy.
            let start = Instant::now();
            match world.rank {
                0 => assert_eq!(single.solve(all, &system.rhs, &mut whole), Ok(Path::Fast)),
                _ => std::thread::sleep(Duration::from_millis(20)),
            }
            let elapsed = if world.rank == 0 { start.elapsed().as_secs_f64() } else { 0.0 };
            world.fold(elapsed, SystemOperation::max())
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

/// Solves many systems one by one and then at once, and prints the time and the waiting of each.
fn masking(world: &World, rows: usize) {
    const SYSTEMS: usize = 32;
    let system = System::<f64>::dominant(rows, 1);
    let own = world.columns(&system);
    let (matrix, rhs) = (Rows::new(&own[0], &own[1], &own[2]), &own[3][..]);
    let mut solver = Solver::new(&world.all, rhs.len()).unwrap();
    let mut xs = vec![rhs.to_vec(); SYSTEMS];
    let mut samples = [(); 2].map(|()| Vec::new());
    for masked in [false, true].repeat(41) {
        xs.iter_mut().for_each(|x| x.fill(0.0));
        let mut jobs: Vec<_> = xs.iter_mut().map(|x| (matrix, rhs, &mut x[..])).collect();
        let mut waiting = 0.0;
        let time = world.time(|| {
            let traffic = spy::watch(|| match masked {
                true => assert!(solver.solve_many(&mut jobs).is_ok()),
                false => jobs
                    .iter_mut()
                    .for_each(|job| assert!(solver.solve(matrix, rhs, job.2).is_ok())),
            });
            assert!(traffic.calls > 0 && traffic.bytes > 0);
            waiting = traffic.waiting.as_secs_f64() / world.size as f64;
        });
        samples[usize::from(masked)].push([time, world.fold(waiting, SystemOperation::sum())]);
    }
    xs.iter().for_each(|x| world.judge(&system, x, "masked"));
    let [[a, b], [c, d]] = samples.map(|mut samples| {
        [0, 1].map(|which| {
            samples.sort_by(|a, b| a[which].total_cmp(&b[which]));
            samples[samples.len() / 2][which] * 1e6 / SYSTEMS as f64
        })
    });
    world.print(format!("| {rows} | {a:.1} | {b:.1} | {c:.1} | {d:.1} |"));
}

/// Measures the constants of t = α·n/P + β·P + 4·P·μ + 4·λ for a step, and prints what they predict.
fn model(world: &World) {
    const RANKS: usize = 10_000;
    let (potential, state) = (vec![0.0; ROWS], vec![C64::ONE; ROWS]);
    let hamiltonian = Hamiltonian::new(0.1, &potential).unwrap();
    let mut propagator = Propagator::new(&world.all, hamiltonian, state, 0.05).unwrap();
    let before = propagator.observe(0.0).unwrap().norm();

    let row = Row { lower: -C64::ONE, diag: C64::new(2.0, -0.8), upper: -C64::ONE, rhs: C64::ONE };
    let blocks = vec![Block::empty(row); RANKS];
    let reports = vec![
        SlabReport {
            norms: Norms::empty(),
            first: row.rhs,
            last: OpenRow::new((), row, [row.rhs; 2])
        };
        RANKS
    ];
    let (mut supports, mut scratch) =
        (vec![C64::ZERO; RANKS], vec![C64::ZERO; SUPPORT_SCRATCH * RANKS]);

    // Ranks 0 and 1 exchange messages of a block's size: to and fro, and then all one way.
    let peer = (world.rank < 2).then(|| world.all.process_at_rank(1 - world.rank as i32));
    let messages = |answered: bool| {
        let mut block = [0_u8; 8 * size_of::<C64>()];
        world.time(|| {
            for (peer, turn) in peer.iter().flat_map(|peer| (0..1000).map(move |turn| (peer, turn)))
            {
                if world.rank == if answered { turn % 2 } else { 1 } {
                    peer.send(&block[..]);
                } else {
                    peer.receive_into(&mut block[..]);
                }
            }
        }) / 1000.0
    };
    let [alpha, beta, latency, each] = race([
        &mut || world.time(|| assert!(propagator.step(1e-6).is_ok())) / ROWS as f64,
        &mut || {
            world.time(|| {
                black_box(find_supports(|w| blocks[w], false, &mut supports, &mut scratch));
                black_box(black_box(&reports).iter().copied().reduce(|a, b| a.then(&b)));
            }) / RANKS as f64
        },
        &mut || messages(true),
        &mut || messages(false),
    ]);
    assert!((propagator.observe(0.0).unwrap().norm() / before - 1.0).abs() < 1e-10);
    assert!((supports[RANKS / 2] * C64::new(0.0, -0.8) - 1.0).norm() < 1e-14);

    let [a, b, l, m] = [alpha, beta, latency, each].map(|seconds| seconds * 1e9);
    world.print(format!("\nα = {a:.2} ns, β = {b:.1} ns, λ = {l:.0} ns, μ = {m:.0} ns\n"));
    world.print("| model: ranks | 10⁶ points | 10⁸ points | 10¹⁰ points |\n|--:|--:|--:|--:|");
    for ranks in [1.0, 10.0, 100.0, 1000.0, 10_000.0] {
        let cells = [1e6, 1e8, 1e10].map(|points| {
            let time = alpha * points / ranks + (beta + 4.0 * each) * ranks + 4.0 * latency;
            format!("{:.3} ms, {:.0}×", time * 1e3, alpha * points / time)
        });
        world.print(format!("| {ranks} | {} |", cells.join(" | ")));
    }
}

fn main() {
    on_threads(1, || {
        let (universe, _) = rsmpi::initialize_with_threading(Threading::Funneled).unwrap();
        let all = universe.world();
        let world = World { rank: all.rank() as usize, size: all.size() as usize, all };
        assert!(
            world.size > 1 && 1000_usize.is_multiple_of(world.size),
            "run it on 2, 4, 5 or 8 ranks"
        );
        let peer = Scalapack::load(world.size);

        world.print(format!(
            "| ms | {} ranks | 1 rank | p?dtsv | over 1 rank | over p?dtsv |",
            world.size
        ));
        world.print("|---|--:|--:|--:|--:|--:|");
        against_peers(&world, &peer, "dominant", &System::<f64>::dominant(ROWS, 1));
        against_peers(&world, &peer, "dominant", &System::<C64>::dominant(ROWS, 1));
        against_peers(
            &world,
            &peer,
            "(−1, 2, −1)",
            &System::<f64>::toeplitz(ROWS, [-1.0, 2.0, -1.0]),
        );
        against_peers(
            &world,
            &peer,
            "(−1, 2, −1)",
            &System::<C64>::toeplitz(ROWS, [-1.0, 2.0, -1.0]),
        );

        world
            .print("\n| rows | one by one, µs | of that waiting | at once, µs | of that waiting |");
        world.print("|--:|--:|--:|--:|--:|");
        [1000, 10_000, 100_000].into_iter().for_each(|rows| masking(&world, rows));
        model(&world);
    });
}
