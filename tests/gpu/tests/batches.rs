//! Batches, from host slices and from device buffers.

use nshape::cuda::{BatchSolver, DeviceMatrices, DeviceSolver, Error, Gpu, Route};
use nshape::{Layout, Matrices, Path};
use nshape_tests::{System, assert_promise, for_each_float};

use crate::rig::{
    Tested, assert_count, assert_solves, blank, reset, rig, solve_resident, to_device, to_host,
};

/// The columns of a whole batch, which `member` takes apart.
fn batch<T: Tested>(layout: Layout, cyclic: bool) -> System<T> {
    System::dominant(layout.rows() * layout.systems(), 11).with_cyclic(cyclic)
}

fn part<T: Copy>(values: &[T], layout: Layout, system: usize) -> Vec<T> {
    layout.indices(system).map(|i| values[i]).collect()
}

fn member<T: Tested>(all: &System<T>, layout: Layout, system: usize) -> System<T> {
    let [lower, diag, upper, rhs] =
        [&all.lower, &all.diag, &all.upper, &all.rhs].map(|it| part(it, layout, system));
    System { lower, diag, upper, rhs, cyclic: all.cyclic }
}

fn from_host<T: Tested>(
    gpu: &Gpu,
    layout: Layout,
    all: &System<T>,
) -> (Result<Route, Error>, Vec<T>) {
    let each = if all.cyclic { Matrices::each_cyclic } else { Matrices::each };
    let (mut solver, mut x) = (BatchSolver::new(gpu, layout).unwrap(), vec![T::zero(); all.rows()]);
    reset(0);
    (solver.solve(each(&all.lower, &all.diag, &all.upper), &all.rhs, &mut x), x)
}

fn both_ways<T: Tested>(
    gpu: &Gpu,
    layout: Layout,
    all: &System<T>,
) -> [(Result<Route, Error>, Vec<T>); 2] {
    [from_host(gpu, layout, all), solve_resident(&mut DeviceSolver::new(gpu, layout).unwrap(), all)]
}

fn layouts() -> [Layout; 9] {
    [
        Layout::contiguous(0, 3),
        Layout::interleaved(5, 0),
        Layout::contiguous(1, 200),
        Layout::contiguous(13, 150),
        Layout::contiguous(700, 3),
        Layout::interleaved(3, 300),
        Layout::interleaved(250, 11),
        Layout::interleaved(500, 3),
        Layout::along(&[5, 60, 7], 1).unwrap(),
    ]
}

#[test]
fn every_layout_is_solved_on_the_device() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        for layout in layouts() {
            for cyclic in [false, true] {
                let all = batch::<T>(layout, cyclic);
                let expected = if cyclic && layout.rows() == 1 {
                    Route::Host(Path::Fast)
                } else {
                    Route::Device
                };
                for (route, x) in both_ways(gpu, layout, &all) {
                    assert_eq!(route, Ok(expected), "{} {layout:?}", T::NAME);
                    for system in 0..layout.systems() {
                        assert_solves(
                            &member(&all, layout, system),
                            &part(&x, layout, system),
                            10.0,
                        );
                    }
                }
            }
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn one_matrix_serves_every_system() {
    let rig = rig();
    for (layout, cyclic) in layouts().into_iter().skip(3).zip([false, true].into_iter().cycle()) {
        let one = System::<f64>::dominant(layout.rows(), 2).with_cyclic(cyclic);
        let (rhs, mut x) =
            (batch::<f64>(layout, false).rhs, vec![0.0; layout.rows() * layout.systems()]);
        let route = BatchSolver::new(&rig.gpu, layout).unwrap().solve(one.matrix(), &rhs, &mut x);
        assert_eq!(route, Ok(Route::Device));

        let [lower, diag, upper, sides] =
            [&one.lower, &one.diag, &one.upper, &rhs].map(|it| to_device(it));
        let (shared, mut resident) =
            (DeviceMatrices::shared(&lower, &diag, &upper), blank(x.len()));
        let shared = if cyclic { shared.cyclic() } else { shared };
        let route =
            DeviceSolver::new(&rig.gpu, layout).unwrap().solve(shared, &sides, &mut resident);
        assert_eq!(route, Ok(Route::Device));
        for x in [x, to_host(&resident)] {
            for system in 0..layout.systems() {
                let member = System { rhs: part(&rhs, layout, system), ..one.clone() };
                assert_solves(&member, &part(&x, layout, system), 10.0);
            }
        }
    }
}

#[test]
fn a_batch_streams_through_less_memory() {
    let rig = rig();
    let gpu = rig.gpu.clone().with_memory_limit(50_000);
    let shapes = [[41, 100, 1], [1, 100, 41], [3, 100, 9], [13, 50, 3]];
    for layout in shapes.map(|shape| Layout::along(&shape, 1).unwrap()) {
        let all = batch::<f64>(layout, false);
        let (route, x) = from_host(&gpu, layout, &all);
        assert_eq!(route, Ok(Route::Device));
        assert_count(c"overlapped", 9..);
        for system in 0..layout.systems() {
            assert_solves(&member(&all, layout, system), &part(&x, layout, system), 10.0);
        }
    }
}

#[test]
fn a_system_that_fails_spoils_no_other() {
    let rig = rig();
    for layout in [Layout::contiguous(40, 20), Layout::interleaved(40, 20)] {
        let mut all = batch::<f32>(layout, false);
        layout.indices(3).for_each(|i| all.diag[i] = 0.0);
        for (route, x) in both_ways(&rig.gpu, layout, &all) {
            assert_eq!(route, Ok(Route::Host(Path::Pivoted)));
            assert_promise(&member(&all, layout, 3), &part(&x, layout, 3), layout);
        }
        all.rhs[layout.indices(8).nth(17).unwrap()] = f32::NAN;
        layout.indices(19).for_each(|i| (all.diag[i], all.upper[i]) = (0.0, 0.0));
        let matrices = Matrices::each(&all.lower, &all.diag, &all.upper);
        let on_cpu = nshape::BatchSolver::new(layout).solve(matrices, &all.rhs, &mut [0.0; 800]);
        let failures = on_cpu.unwrap_err().failures().to_vec();
        for (route, x) in both_ways(&rig.gpu, layout, &all) {
            assert_eq!(route, Err(Error::Systems(failures.clone())));
            for system in 0..20 {
                match system {
                    8 | 19 => assert!(part(&x, layout, system).iter().all(|x| x.is_nan())),
                    _ => assert_promise(
                        &member(&all, layout, system),
                        &part(&x, layout, system),
                        system,
                    ),
                }
            }
        }
    }
}
