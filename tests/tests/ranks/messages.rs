//! What travels, as the MPI library sees it.

use nshape::mpi::{Propagator, Solver};
use nshape::{Hamiltonian, Path, Stencil};
use nshape_tests::{C64, System};

use crate::solver::part;
use crate::spy::watch;
use crate::{DEALS, Deal, World};

/// A rank's numbers in a solve: its block and its two supports, then its report and the verdict.
const SOLVE: usize = 8 + 2;
const CHECK: usize = 10 + 1;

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
            assert!(
                traffic.sends == 0 && traffic.bytes < 3000,
                "{traffic:?} {rows} {deal:?} {diag} {cyclic}"
            );
        }
    }
}

pub fn a_fixed_handful_of_numbers_travels_whatever_the_size(world: &World) {
    let counted = |work: &mut dyn FnMut()| {
        let traffic = watch(work);
        (traffic.calls, traffic.bytes / size_of::<C64>())
    };
    for rows in [100, 10_000, 300_000] {
        let share = world.share(rows, Deal::Rising);
        let (mut solver, mut x) =
            (Solver::new(&world.0, share.len()).unwrap(), vec![C64::ZERO; share.len()]);
        // Fill-in dies out in the first, and crosses every rank in the second.
        for system in [System::dominant(rows, 1), System::toeplitz(rows, [-1.0, 2.0, -1.0])] {
            let (matrix, rhs) = part(&system, &share);
            let solve = counted(&mut || assert!(solver.solve(matrix, rhs, &mut x).is_ok()));
            assert_eq!(solve, (4, SOLVE + CHECK));
            let mut factors = solver.factor(matrix).unwrap();
            assert_eq!(counted(&mut || assert!(factors.solve(rhs, &mut x).is_ok())), solve);
        }

        // A step has the rounds of a solve, so its explicit half has none.
        let potential = vec![0.0; share.len()];
        for (stencil, edges) in [(Stencil::ThreePoint, 0), (Stencil::Numerov, 2 + 2)] {
            let hamiltonian = Hamiltonian::new(0.1, &potential).unwrap().with_stencil(stencil);
            let state = vec![C64::ONE; share.len()];
            let mut propagator = Propagator::new(&world.0, hamiltonian, state, 0.05).unwrap();
            let step = counted(&mut || assert!(propagator.step(1e-4).is_ok()));
            assert_eq!(step, (4, SOLVE + CHECK + edges));
        }
    }
    if world.rank() == 0 {
        let ranks = world.size();
        println!(
            "numbers a step: {} to solve and {} to check; the paper's 6(n_bl + 1) is {}",
            SOLVE * ranks,
            CHECK * ranks,
            6 * (ranks + 1)
        );
    }
}
