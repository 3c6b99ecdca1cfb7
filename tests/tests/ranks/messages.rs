//! What travels, as the MPI library sees it.

use nshape::mpi::{BatchSolver, Propagator, Solver};
use nshape::{Drive, Hamiltonian, Path, Stencil};
use nshape_tests::{C64, System};

use crate::batches::{Part, sources};
use crate::solver::part;
use crate::spy::{Traffic, watch};
use crate::{DEALS, Deal, World};

/// The levels of a tree over the ranks.
fn depth(world: &World) -> usize {
    world.size().next_power_of_two().ilog2() as usize
}

pub fn ranks_that_pivot_neither_take_turns_nor_trade_rows(world: &World) {
    for (rows, deal) in [102, 60_002].into_iter().flat_map(|rows| DEALS.map(|deal| (rows, deal))) {
        for (diag, cyclic) in [(0.0, false), (0.0, true), (1e-8, false), (1e-8, true)] {
            let (system, share) =
                (System::<f64>::toeplitz(rows, [1.0, diag, 1.0]), world.share(rows, deal));
            let plan = if cyclic { Solver::cyclic } else { Solver::new };
            let (mut solver, mut x) =
                (plan(&world.0, share.len()).unwrap(), vec![0.0; share.len()]);
            let (matrix, rhs) = part(&system, &share);
            let traffic =
                watch(|| assert_eq!(solver.solve(matrix, rhs, &mut x), Ok(Path::Pivoted)));
            // A turn passes on the 12 numbers of a front.
            let few = traffic.bytes < 3000 + 500 * depth(world) && !traffic.lengths.contains(&96);
            assert!(few, "{traffic:?} {rows} {deal:?} {diag} {cyclic}");
        }
    }
}

/// On each level a rank has a block, two supports and a report; the verdict is broadcast.
pub fn no_rank_has_more_messages_than_the_tree_is_deep(world: &World) {
    let assert_few = |traffic: Traffic, more: usize| {
        assert!(
            traffic.collectives == 1 && traffic.messages <= 3 * depth(world) + more,
            "{traffic:?}"
        );
        assert!(traffic.bytes <= (20 * depth(world) + more) * size_of::<C64>() + 1, "{traffic:?}");
        assert!(world.rank() > 0 || traffic.messages >= 3 * depth(world));
    };
    for rows in [1000, 100_000] {
        let share = world.share(rows, Deal::Rising);
        let (mut solver, mut x) =
            (Solver::new(&world.0, share.len()).unwrap(), vec![C64::ZERO; share.len()]);
        // Fill-in dies out in the first, and crosses every rank in the second.
        for system in [System::dominant(rows, 1), System::toeplitz(rows, [-1.0, 2.0, -1.0])] {
            let (matrix, rhs) = part(&system, &share);
            assert_few(watch(|| assert!(solver.solve(matrix, rhs, &mut x).is_ok())), 0);
            let mut factors = solver.factor(matrix).unwrap();
            assert_few(watch(|| assert!(factors.solve(rhs, &mut x).is_ok())), 0);
        }

        // So long a step has the rounds of a solve. Numerov's stencil also trades a point each way.
        let potential = vec![0.0; share.len()];
        for (stencil, halo) in [(Stencil::ThreePoint, 0), (Stencil::Numerov, 4)] {
            let hamiltonian = Hamiltonian::new(0.1, &potential).unwrap().with_stencil(stencil);
            let state = vec![C64::ONE; share.len()];
            let mut propagator = Propagator::new(&world.0, hamiltonian, state, 3e4).unwrap();
            assert_few(watch(|| assert!(propagator.step(0.0).is_ok())), halo);
        }
    }
}

/// What a longer run adds is the cost of its steps.
pub fn a_step_in_a_run_talks_to_its_neighbours_alone(world: &World) {
    let (potential, rank) = (vec![0.0; 20_000], world.rank());
    let neighbours = Vec::from_iter((0..world.size()).filter(|other| other.abs_diff(rank) == 1));
    for stencil in [Stencil::ThreePoint, Stencil::Numerov] {
        let hamiltonian = Hamiltonian::new(0.1, &potential).unwrap().with_stencil(stencil);
        let mut propagator =
            Propagator::new(&world.0, hamiltonian, vec![C64::ONE; 20_000], 0.05).unwrap();
        let [short, long] = [1, 21].map(|steps| {
            watch(|| assert!(propagator.steps(vec![Drive::VectorPotential(0.1); steps]).is_ok()))
        });
        assert!(
            short.collectives == 2 && long.collectives == 2 && short.messages <= depth(world) + 6
        );
        let added = (0..world.size()).map(|peer| long.with(peer) - short.with(peer));
        let expected =
            (0..world.size()).map(|peer| 2 * 20 * usize::from(neighbours.contains(&peer)));
        assert_eq!(Vec::from_iter(added), Vec::from_iter(expected));
    }
}

pub fn a_batch_has_as_many_messages_whatever_its_systems(world: &World) {
    let (rows, share) = (90 * world.size(), 90 * world.rank()..90 * (world.rank() + 1));
    let dominant = |count| (0..count).map(|seed| System::dominant(rows, seed as u64)).collect();
    let lasting = |count| vec![System::toeplitz(rows, [-1.0, 2.0, -1.0]); count];
    let kinds: [&dyn Fn(usize) -> Vec<System<f64>>; 3] =
        [&dominant, &lasting, &|count| sources(rows, count)];
    for (kind, interleaved) in (0..3).flat_map(|kind| [(kind, false), (kind, true)]) {
        for count in [48, 200] {
            let part =
                Part::new(&kinds[kind](count), if interleaved { count } else { 1 }, share.clone());
            let (mut solver, mut x) =
                (BatchSolver::new(&world.0, part.layout).unwrap(), part.rhs().to_vec());
            let traffic = watch(|| assert!(solver.solve(part.each(), part.rhs(), &mut x).is_ok()));
            let (collectives, messages) =
                [(2, 6), (3, 3 * depth(world) + 2), (4, 6 * depth(world) + 6)][kind];
            assert!(
                traffic.collectives <= collectives && traffic.messages <= messages,
                "{kind} {traffic:?}"
            );
            assert!(kind > 0 || traffic.peers.iter().all(|peer| peer.abs_diff(world.rank()) == 1));
        }
    }
}
