//! Systems on ranks.

use std::ops::Range;

use nshape::mpi::internal::{Distribution, ReducedSystem};
use nshape::mpi::rsmpi::topology::Color;
use nshape::mpi::rsmpi::traits::Communicator;
use nshape::mpi::{Rows, Solver};
use nshape::{Error, Operand, Path};
use nshape_core::Plan;
use nshape_core::internal::resources::Serial;
use nshape_core::internal::rows::Row;
use nshape_core::internal::slabs::{Block, Host, Slab, SlabReport, SlabRows, SliceSlab};
use nshape_tests::number::bits;
use nshape_tests::{Number, System, assert_close, assert_promise, for_each_float};
use nshape_tests::{escalation, scales};

use crate::{DEALS, Deal, World};

pub fn part<'a, T: Number>(system: &'a System<T>, share: &Range<usize>) -> (Rows<'a, T>, &'a [T]) {
    let Row { lower, diag, upper, rhs } = system.columns(share.clone());
    (Rows::new(lower, diag, upper), rhs)
}

fn solver<T: Number>(world: &World, system: &System<T>, rows: usize) -> Result<Solver<T>, Error> {
    if system.cyclic { Solver::cyclic(&world.0, rows) } else { Solver::new(&world.0, rows) }
}

/// The path and the whole solution, which has been judged.
fn solve<T: Number>(
    world: &World,
    system: &System<T>,
    deal: Deal,
) -> Result<(Path, Vec<T>), Error> {
    let share = world.share(system.rows(), deal);
    let ((matrix, rhs), mut x) = (part(system, &share), vec![T::zero(); share.len()]);
    let mut solver = solver(world, system, share.len())?;
    assert_eq!(solver.rows(), share);
    let path = solver.solve(matrix, rhs, &mut x)?;
    let x = world.whole(system.rows(), &share, &x);
    if world.rank() == 0 {
        assert_promise(system, &x, (deal, system.cyclic));
    }
    Ok((path, x))
}

pub fn any_shares_keep_the_promise_on_the_fast_path(world: &World) {
    fn in_type<T: Number>(world: &World) {
        for (rows, deal) in
            [0, 1, 2, 3, 8, 700, 70_001].into_iter().flat_map(|n| DEALS.map(|it| (n, it)))
        {
            for cyclic in [false, true].into_iter().filter(|&cyclic| !cyclic || rows >= 3) {
                let mut system = System::<T>::dominant(rows, 1).with_cyclic(cyclic);
                if !cyclic && rows > 0 {
                    (system.lower[0], system.upper[rows - 1]) =
                        (T::real(f64::NAN), T::real(f64::NAN));
                }
                let (path, x) = solve(world, &system, deal).unwrap();
                assert_eq!(path, Path::Fast);
                assert_close(&x, &nshape::solve(system.matrix(), &system.rhs).unwrap(), 100.0);
                let lasting = System::<T>::toeplitz(rows, [-1.0, 2.001, -1.0]).with_cyclic(cyclic);
                solve(world, &lasting, deal).unwrap();
            }
        }
    }
    for_each_float!(in_type(world));
}

pub fn stored_factors_and_several_systems_match_single_solves(world: &World) {
    fn in_type<T: Number>(world: &World) {
        for (rows, deal) in [(5, Deal::Rising), (60_000, Deal::Rising), (9000, Deal::Gaps)] {
            let share = world.share(rows, deal);
            let systems = [
                System::<T>::dominant(rows, 1),
                System::toeplitz(rows, [-1.0, 2.0001, -1.0]),
                System::uniform(rows, 2),
                System::dominant(rows, 3),
                System::dominant(rows, 4),
            ];
            let mut solver = Solver::new(&world.0, share.len()).unwrap();
            let mut xs = vec![vec![T::zero(); share.len()]; systems.len()];
            let parts = systems.iter().map(|system| part(system, &share));
            let jobs = parts.zip(&mut xs).map(|((matrix, rhs), x)| (matrix, rhs, &mut x[..]));
            solver.solve_many(&mut jobs.collect::<Vec<_>>()).unwrap();

            for (system, x) in systems.iter().zip(&mut xs) {
                let (_, single) = solve(world, system, deal).unwrap();
                assert!(
                    bits(&world.whole(rows, &share, x))
                        == bits(&world.whole(rows, &share, &single[share.clone()]))
                );

                let other = System { rhs: System::dominant(rows, 9).rhs, ..system.clone() };
                let ((matrix, rhs), mut y) = (part(system, &share), x.clone());
                let mut factors = solver.factor(matrix).unwrap();
                x.fill(T::zero());
                factors.solve_many(&mut [(rhs, x), (part(&other, &share).1, &mut y)]).unwrap();
                assert_promise(system, &world.whole(rows, &share, x), deal);
                assert_promise(&other, &world.whole(rows, &share, &y), deal);
            }
            assert_eq!(solver.solve_many(&mut []), Ok(Path::Fast));
        }
    }
    for_each_float!(in_type(world));
}

pub fn heavy_rows_tails_and_units_are_right_in_every_component(world: &World) {
    for (case, deal) in scales::known().iter().flat_map(|case| DEALS.map(|deal| (case, deal))) {
        let (path, x) = solve(world, &case.system, deal).unwrap();
        assert_ne!(path, Path::Normwise);
        if world.rank() == 0 {
            case.assert_solved_by(&x, deal);
        }
    }
}

pub fn a_system_that_needs_pivoting_or_scaling_is_solved(world: &World) {
    fn in_type<T: Number>(world: &World) {
        for (rows, deal) in [2, 10, 20_000].into_iter().flat_map(|n| DEALS.map(|it| (n, it))) {
            let zero_diagonal = System::<T>::toeplitz(rows, [1.0, 0.0, 1.0]);
            assert_eq!(solve(world, &zero_diagonal, deal).unwrap().0, Path::Pivoted);
            solve(world, &System::<T>::uniform(rows, 5), deal).unwrap();
            // A ring with a zero diagonal is regular unless 4 divides its size.
            for ring in [rows + 1, rows / 4 * 4 + 6] {
                let ring = System::<T>::toeplitz(ring, [1.0, 0.0, 1.0]).with_cyclic(true);
                assert_eq!(solve(world, &ring, deal).unwrap().0, Path::Pivoted);
            }
            let (tiny, huge) = (T::TINY / T::U, T::HUGE * T::U);
            for (matrix, rhs) in [(tiny, tiny), (huge, huge), (1.0, huge), (huge, 1.0), (1.0, 0.0)]
            {
                for cyclic in [false, rows > 2] {
                    let system = System::<T>::dominant(rows, 6).scaled(matrix, rhs);
                    solve(world, &system.with_cyclic(cyclic), deal).unwrap();
                }
            }
        }
    }
    for_each_float!(in_type(world));
}

pub fn ranks_escalate_as_one_process_does(world: &World) {
    for (name, system, expected) in escalation::cases() {
        for deal in DEALS {
            let found = solve(world, &system, deal).map(|(path, _)| path).map_err(escalation::kind);
            // A joint is allowed more underflow than a row inside a block, so here the cuts decide
            // whether the first answer is proved.
            let is_proved_early = name == "tails below large entries" && found == Ok(Path::Fast);
            assert!(found == expected || is_proved_early, "{name}, {deal:?}: {found:?}");
        }
    }
}

pub fn one_ranks_fault_is_every_ranks_error(world: &World) {
    for deal in DEALS {
        let (rows, good) = (5000, System::<f64>::dominant(5000, 1));
        let error = |system: &System<f64>| solve(world, system, deal).unwrap_err();
        let mut nan = good.clone();
        nan.rhs[4321] = f64::NAN;
        let mut singular = good.clone();
        (singular.lower[77], singular.diag[77], singular.upper[77]) = (0.0, 0.0, 0.0);
        let mut neumann = System::toeplitz(rows, [-0.1, 0.2, -0.1]);
        let periodic = neumann.clone().with_cyclic(true);
        (neumann.diag[0], neumann.diag[rows - 1]) = (0.1, 0.1);
        for system in [&nan, &singular, &neumann] {
            assert_eq!(error(system), nshape::solve(system.matrix(), &system.rhs).unwrap_err());
        }
        assert!(matches!(error(&periodic), Error::Singular { .. }));
        assert!(matches!(error(&good.clone().scaled(1e-300, 1e300)), Error::Overflow { .. }));

        assert!(
            error(&System::dominant(2, 1).with_cyclic(true)).to_string().contains("three rows")
        );

        // Rank 0 alone brings a slice that is too long, even where it has no rows.
        let share = world.share(rows, deal);
        let mut solver = Solver::new(&world.0, share.len()).unwrap();
        let (matrix, rhs) = part(&good, &share);
        let mut x = vec![0.0; share.len() + usize::from(world.rank() == 0)];
        let misfit = solver.solve(matrix, rhs, &mut x).unwrap_err();
        assert!(matches!(misfit, Error::Length { operand: Operand::Solution, .. }));
        let factored = solver.factor(part(&singular, &share).0).unwrap_err();
        assert!(matches!(factored, Error::Singular { .. }));

        // One of several systems fails alone.
        let (mut x, mut y) = (vec![0.0; share.len()], vec![0.0; share.len()]);
        let mut jobs = [(matrix, part(&nan, &share).1, &mut x[..]), (matrix, rhs, &mut y[..])];
        if world.size() > 1 {
            let uneven = solver.solve_many(&mut jobs[..world.rank().min(1)]).unwrap_err();
            assert!(uneven.to_string().contains("the same on all ranks"));
        }
        assert_eq!(solver.solve_many(&mut jobs).unwrap_err().failures(), [(0, error(&nan))]);
        assert_promise(&good, &world.whole(rows, &share, &y), deal);
    }
}

/// A slab that can be made to fail, as a device might.
struct Fragile<'a>(SliceSlab<'a, f64, Serial>, bool);

impl Slab<f64> for Fragile<'_> {
    type Error = &'static str;

    fn reduce(&mut self) -> Result<Block<f64>, Self::Error> {
        Ok(self.0.reduce().unwrap())
    }

    fn substitute(&mut self, supports: [f64; 2]) -> Result<SlabReport<f64>, Self::Error> {
        if self.1 { Err("broken") } else { Ok(self.0.substitute(supports).unwrap()) }
    }
}

pub fn any_kind_of_slab_can_fail_without_a_hang(world: &World) {
    let (system, share) = (System::<f64>::dominant(900, 1), world.share(900, Deal::Rising));
    let (shares, plan) = (Distribution::new(&world.0, share.len()), Plan::new(share.len() - 1));
    let (mut x, mut scratch) = (vec![0.0; share.len()], vec![0.0; plan.scratch_len()]);
    let rows = SlabRows { columns: system.columns(share.clone()), coupled: shares.coupled(false) };
    for fails in [true, false] {
        let slab = SliceSlab::new(
            Host { workers: &Serial, plan: &plan, scratch: &mut scratch },
            rows,
            &mut x,
        );
        let here = fails && world.rank() + 1 == world.size();
        let mut slab = Fragile(slab.unwrap(), here);
        let mut reduced = ReducedSystem::open();
        let outcome = reduced.solve_slab(&shares, Some(&mut slab));
        assert_eq!((reduced.is_proved(0), outcome.is_err()), (!fails, here));
    }
    assert_promise(&system, &world.whole(900, &share, &x), "any slab");
}

pub fn a_part_of_the_ranks_can_solve_by_itself(world: &World) {
    let colour = world.rank() % 2;
    let half = World(world.0.split_by_color(Color::with_value(colour as i32)).unwrap());
    let system = System::<f64>::dominant(1000 + colour, colour as u64);
    assert_eq!(solve(&half, &system, Deal::Rising).unwrap().0, Path::Fast);
}
