//! Many systems along an axis that the ranks share.

use std::ops::Range;

use nshape::mpi::BatchSolver;
use nshape::{BatchError, Error, Layout, Matrices, Operand, Path, Tridiagonal};
use nshape_tests::number::bits;
use nshape_tests::{C64, Number, Random, System, assert_promise, on_threads};

use crate::{DEALS, Deal, World};

/// This rank's part of an array of `outer` × rows × `inner` numbers, whose lines are some systems.
pub struct Part<T> {
    pub layout: Layout,
    share: Range<usize>,
    cyclic: bool,
    columns: [Vec<T>; 4],
}

impl<T: Number> Part<T> {
    pub fn new(systems: &[System<T>], inner: usize, share: Range<usize>) -> Self {
        let layout = Layout::along(&[systems.len() / inner, share.len(), inner], 1).unwrap();
        let mut columns = [(); 4].map(|()| vec![T::zero(); systems.len() * share.len()]);
        for (number, system) in systems.iter().enumerate() {
            for (column, values) in columns.iter_mut().zip(system.columns(share.clone()).to_array())
            {
                layout.indices(number).zip(values).for_each(|(i, &value)| column[i] = value);
            }
        }
        Self { layout, share, cyclic: systems[0].cyclic, columns }
    }

    pub fn each(&self) -> Matrices<'_, T> {
        let each = if self.cyclic { Matrices::each_cyclic } else { Matrices::each };
        each(&self.columns[0], &self.columns[1], &self.columns[2])
    }

    pub fn rhs(&self) -> &[T] {
        &self.columns[3]
    }

    fn solve(
        &self,
        world: &World,
        matrices: Matrices<'_, T>,
    ) -> (Result<Path, BatchError>, Vec<T>) {
        let mut x = vec![T::real(f64::NAN); self.rhs().len()];
        (BatchSolver::new(&world.0, self.layout).unwrap().solve(matrices, self.rhs(), &mut x), x)
    }

    /// Each system's whole solution, from this rank's part `x`.
    fn gathered(&self, world: &World, rows: usize, x: &[T]) -> Vec<Vec<T>> {
        let mut own = vec![T::zero(); rows * self.layout.systems()];
        for (system, own) in own.chunks_mut(rows).enumerate() {
            self.layout
                .indices(system)
                .zip(&mut own[self.share.clone()])
                .for_each(|(i, own)| *own = x[i]);
        }
        world.whole(own.len(), &(0..own.len()), &own).chunks(rows).map(<[T]>::to_vec).collect()
    }

    fn judge(&self, world: &World, systems: &[System<T>], x: &[T]) {
        let solutions = self.gathered(world, systems[0].rows(), x);
        for (system, x) in systems.iter().zip(solutions).skip(world.rank()).step_by(world.size()) {
            assert_promise(system, &x, (self.layout, self.cyclic));
        }
    }
}

/// (systems, inner): along, across, strided through copies, and too few for the lanes.
const SHAPES: [(usize, usize); 4] = [(19, 1), (38, 19), (18, 3), (4, 2)];

pub fn any_layout_and_share_keeps_the_promise(world: &World) {
    fn in_type<T: Number>(world: &World, sizes: &[usize]) {
        let cases = sizes.iter().flat_map(|&rows| SHAPES.map(|shape| (rows, shape)));
        for (turn, (rows, (count, inner))) in cases.enumerate() {
            for (cyclic, lasts) in [(false, false), (false, true), (true, false), (true, true)] {
                let system = |seed: usize| {
                    let mut system = match lasts && seed % 5 == 4 {
                        true => System::<T>::toeplitz(rows, [-1.0, 2.01, -1.0]),
                        false => System::dominant(rows, seed as u64),
                    };
                    if !cyclic {
                        (system.lower[0], system.upper[rows - 1]) =
                            (T::real(f64::NAN), T::real(f64::NAN));
                    }
                    system.with_cyclic(cyclic)
                };
                let systems = Vec::from_iter((0..count).map(system));
                let deal = DEALS[(turn + usize::from(cyclic) + usize::from(lasts)) % 3];
                let part = Part::new(&systems, inner, world.share(rows, deal));
                let (path, x) = part.solve(world, part.each());
                assert_eq!(path, Ok(Path::Fast), "{rows} {inner} {cyclic} {lasts} {deal:?}");
                part.judge(world, &systems, &x);
            }
        }
    }
    in_type::<f64>(world, &[3, 17, 150, 500, 1700]);
    in_type::<C64>(world, &[9, 300]);
}

pub fn a_shared_matrix_is_the_whole_or_tells_its_couplings(world: &World) {
    for ((count, inner), cyclic) in SHAPES.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let sides = |matrix: System<f64>| {
            let with = |seed| System { rhs: Random::new(seed).numbers(400), ..matrix.clone() };
            Vec::from_iter((0..count as u64).map(|seed| with(seed).with_cyclic(cyclic)))
        };
        for deal in DEALS {
            let systems = sides(System::dominant(400, 1));
            let part = Part::new(&systems, inner, world.share(400, deal));
            part.judge(world, &systems, &part.solve(world, systems[0].matrix().into()).1);
        }

        let (systems, share) =
            (sides(System::toeplitz(400, [-1.0, 2.5, -0.5])), world.share(400, Deal::Gaps));
        let part = Part::new(&systems, inner, share.clone());
        let constant = if cyclic { Tridiagonal::constant_cyclic } else { Tridiagonal::constant };
        part.judge(
            world,
            &systems,
            &part.solve(world, constant(share.len(), -1.0, 2.5, -0.5).into()).1,
        );

        let (systems, share) = (sides(System::dominant(400, 2)), world.share(400, Deal::Rising));
        let (part, own) = (Part::new(&systems, inner, share.clone()), systems[0].columns(share));
        let matrix = Tridiagonal::open_or_cyclic([own.lower, own.diag, own.upper], cyclic).unwrap();
        match part.solve(world, matrix.into()) {
            (Ok(_), x) if cyclic || world.size() == 1 => part.judge(world, &systems, &x),
            (outcome, _) => {
                assert!(!cyclic && outcome.unwrap_err().to_string().contains("whole system"))
            }
        }
    }
}

/// A source at each row in turn, so that some tail crosses each cut, and some zero right-hand sides.
pub fn sources(rows: usize, count: usize) -> Vec<System<f64>> {
    let source = |k: usize| {
        (0..rows).map(|i| f64::from(u8::from(i == k * 7 % rows && !k.is_multiple_of(4)))).collect()
    };
    (0..count)
        .map(|k| System { rhs: source(k), ..System::toeplitz(rows, [-1.0, 4.0, -1.0]) })
        .collect()
}

pub fn tails_pivots_and_failures_are_each_systems_own(world: &World) {
    for ((count, inner), deal) in SHAPES.into_iter().zip(DEALS.into_iter().cycle()) {
        let (share, mut systems) = (world.share(302, deal), sources(302, count));
        systems[1] = System::toeplitz(302, [1.0, 0.0, 1.0]);
        let part = Part::new(&systems, inner, share.clone());
        let (path, x) = part.solve(world, part.each());
        assert_eq!(path, Ok(Path::Pivoted));
        part.judge(world, &systems, &x);

        systems[0].rhs[290] = f64::NAN;
        (systems[3].lower[7], systems[3].diag[7], systems[3].upper[7]) = (0.0, 0.0, 0.0);
        let part = Part::new(&systems, inner, share);
        let (outcome, x) = part.solve(world, part.each());
        let alone =
            |k: usize| (k, nshape::solve(systems[k].matrix(), &systems[k].rhs).unwrap_err());
        assert_eq!(outcome.unwrap_err().failures(), [alone(0), alone(3)]);
        let mut kept = part.rhs().to_vec();
        let mut solver = BatchSolver::new(&world.0, part.layout).unwrap();
        assert!(solver.solve_in_place(part.each(), &mut kept).is_err());
        let [solved, kept] = [x, kept].map(|x| part.gathered(world, 302, &x));
        assert!(
            solved[0].iter().chain(&solved[3]).all(|x| x.is_nan()) && kept[3] == systems[3].rhs
        );
        [1, 2].into_iter().for_each(|k| assert_promise(&systems[k], &kept[k], k));
    }
}

pub fn one_ranks_refusal_leaves_every_ranks_array_as_it_was(world: &World) {
    let systems = Vec::from_iter((0..18).map(|seed| System::<f64>::dominant(200, seed)));
    let (part, is_last) =
        (Part::new(&systems, 3, world.share(200, Deal::Rising)), world.rank() + 1 == world.size());
    let (mut solver, mut x) =
        (BatchSolver::new(&world.0, part.layout).unwrap(), part.rhs().to_vec());
    let [lower, diag, upper, _] = &part.columns;
    let short = Matrices::each(lower, diag, &upper[usize::from(is_last)..]);
    let refusal = solver.solve_in_place(short, &mut x).unwrap_err().error();
    assert!(matches!(refusal, Error::Length { operand: Operand::Upper, .. }) && x == part.rhs());
    if world.size() > 1 {
        let mixed = if is_last { Matrices::each_cyclic(lower, diag, upper) } else { part.each() };
        assert!(
            solver.solve_in_place(mixed, &mut x).unwrap_err().to_string().contains("cyclic on all")
        );
        assert!(BatchSolver::<f64>::new(&world.0, Layout::contiguous(5, world.rank())).is_err());
    }
    solver.solve_in_place(part.each(), &mut x).unwrap();
    part.judge(world, &systems, &x);
}

pub fn a_batch_has_the_same_bits_on_any_number_of_threads(world: &World) {
    let rows = 100 * world.size();
    let systems = Vec::from_iter((0..512).map(|seed| System::<f64>::dominant(rows, seed)));
    for inner in [1, 512] {
        let part = Part::new(&systems, inner, 100 * world.rank()..100 * (world.rank() + 1));
        let solve = || bits(&part.solve(&World::new(), part.each()).1);
        assert!(on_threads(1, solve) == on_threads(3, solve));
    }
}
