//! One system in device buffers.

use std::sync::Arc;

use nshape::cuda::cust::context::{Context, CurrentContext};
use nshape::cuda::cust::device::Device;
use nshape::cuda::cust::memory::{AsyncCopyDestination, LockedBuffer};
use nshape::cuda::cust::stream::{Stream, StreamFlags};
use nshape::cuda::{DeviceMatrices, DeviceSolver, Error, Gpu, Route};
use nshape::{Layout, Path};
use nshape_tests::{System, assert_promise, for_each_float};

use crate::rig::{
    Tested, another, assert_count, assert_solves, blank, counter, rig, solve_resident, to_device,
    to_host,
};

fn solver<T: Tested>(gpu: &Gpu, rows: usize) -> DeviceSolver<T> {
    DeviceSolver::new(gpu, Layout::contiguous(rows, 1)).unwrap()
}

#[test]
fn device_buffers_are_solved_without_a_copy() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        for (rows, cyclic) in [
            (0, false),
            (1, false),
            (2, false),
            (3, true),
            (100, true),
            (4001, false),
            (4001, true),
        ] {
            let system = System::<T>::dominant(rows, 7).with_cyclic(cyclic);
            let (route, x) = solve_resident(&mut solver(gpu, rows), &system);
            assert_eq!(route, Ok(Route::Device));
            assert_solves(&system, &x, 10.0);
            assert_count(c"to device", 0..=0);
            assert_count(c"to host", ..=(rows + 8) * size_of::<T>());
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn the_cpu_takes_over_from_device_buffers_too() {
    let rig = rig();
    let system = System::<f64>::toeplitz(1000, [1.0, 1e-9, 1.0]);
    let (route, x) = solve_resident(&mut solver(&rig.gpu, 1000), &system);
    assert_eq!(route, Ok(Route::Host(Path::Pivoted)));
    assert_promise(&system, &x, ());
    for rows in [1, 2] {
        let system = System::<f64>::dominant(rows, 1).with_cyclic(true);
        assert_solves(&system, &solve_resident(&mut solver(&rig.gpu, rows), &system).1, 10.0);
    }
    let system = System::<f64>::toeplitz(999, [1.0, 0.0, 1.0]);
    let expected = nshape::solve(system.matrix(), &system.rhs).unwrap_err();
    assert_eq!(solve_resident(&mut solver(&rig.gpu, 999), &system).0, Err(Error::Solver(expected)));
}

#[test]
fn the_papers_levels_solve_at_every_depth() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        for blocks in [&[][..], &[1], &[55], &[1500], &[208, 14], &[405, 55, 7], &[605, 122, 25, 5]]
        {
            let system = System::<T>::toeplitz(3000, [-1.0, 2.001, -1.0]);
            let (route, x) =
                solve_resident(&mut DeviceSolver::with_blocks(gpu, 3000, blocks).unwrap(), &system);
            assert_eq!(route, Ok(Route::Device), "{blocks:?}");
            assert_solves(&system, &x, 4000.0);
        }
        for blocks in [&[0][..], &[1501], &[10, 6]] {
            assert!(matches!(
                DeviceSolver::<T>::with_blocks(gpu, 3000, blocks),
                Err(Error::Solver(_))
            ));
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn work_follows_what_the_caller_has_queued_on_its_stream() {
    let (_rig, system) = (rig(), System::<f64>::dominant(2000, 1));
    let context =
        Context::new(Device::get_device(1 % Gpu::count().unwrap() as u32).unwrap()).unwrap();
    let stream = Arc::new(Stream::new(StreamFlags::DEFAULT, None).unwrap());
    let gpu = Gpu::with_stream(context, stream.clone()).unwrap();
    // The off-diagonals have LAPACK's length here.
    let [lower, diag, upper] =
        [&system.lower[1..], &system.diag, &system.upper[..1999]].map(to_device);
    let (mut solver, mut rhs, mut x) = (solver(&gpu, 2000), blank(2000), blank(2000));
    let pinned = LockedBuffer::from_slice(&system.rhs).unwrap();
    // SAFETY: the solve waits for the stream.
    unsafe { rhs.async_copy_from(&pinned, &stream) }.unwrap();
    let route = solver.solve(DeviceMatrices::each(&lower, &diag, &upper), &rhs, &mut x);
    assert_eq!(route, Ok(Route::Device));
    assert_solves(&system, &to_host(&x), 10.0);
    drop(stream);
}

#[test]
fn the_callers_context_stays_current_and_any_thread_may_drop() {
    let rig = rig();
    let (before, resources) = (CurrentContext::get_device().unwrap(), counter(c"resources"));
    let other = solver::<f32>(&another(1), 5000);
    assert_eq!(CurrentContext::get_device().unwrap(), before);
    std::thread::spawn(move || drop(other)).join().unwrap();
    assert_eq!(counter(c"resources"), resources);
    drop(rig);
}

#[test]
fn slices_of_the_wrong_length_or_that_overlap_are_refused() {
    let rig = rig();
    let (mut solver, all) = (solver::<f64>(&rig.gpu, 10), to_device(&[1.0; 30]));
    let (ten, nine, mut apart) = (all.index(..10), all.index(..9), all.index(10..20));
    let mut refuses = |matrices, rhs, x: &mut _| match solver.solve(matrices, rhs, x) {
        Err(Error::Solver(cause)) => cause.to_string(),
        other => panic!("{other:?}"),
    };
    let good = DeviceMatrices::each(&ten, &ten, &ten);
    assert!(
        refuses(DeviceMatrices::each(&ten, &nine, &ten), &ten, &mut apart).contains("the diagonal")
    );
    assert!(
        refuses(DeviceMatrices::each(&nine, &ten, &ten).cyclic(), &ten, &mut apart)
            .contains("lower")
    );
    assert!(refuses(good, &nine, &mut apart).contains("right-hand side"));
    assert!(refuses(good, &ten, &mut all.index(10..21)).contains("length 11"));
    assert!(refuses(good, &ten, &mut all.index(9..19)).contains("apart"));
}
