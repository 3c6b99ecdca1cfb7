//! Systems that stream through a GPU, or span several and the CPU.

use nshape::Path;
use nshape::cuda::{Gpu, Route, Share, Solver, Streamer};
use nshape_core::internal::slabs::{SUPPORT_SCRATCH, Slab, SlabRows, find_supports};
use nshape_tests::{System, assert_promise, for_each_float};

use crate::rig::{Tested, another, assert_count, assert_solves, counter, is_emulated, reset, rig};

fn solve<T: Tested>(shares: &[Share], system: &System<T>) -> (Route, Vec<T>) {
    let (mut solver, mut x) = (Solver::spanning(shares).unwrap(), vec![T::zero(); system.rows()]);
    reset(0);
    (solver.solve(system.matrix(), &system.rhs, &mut x).unwrap(), x)
}

#[test]
fn a_system_streams_through_less_memory_with_copies_beside_kernels() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        let gpu = gpu.clone().with_memory_limit(12_000 * size_of::<T>());
        for (rows, cyclic) in [(5 * 1024, false), (6 * 1024 + 1, true), (7000, false)] {
            let system = System::<T>::toeplitz(rows, [-1.0, 2.001, -1.0]).with_cyclic(cyclic);
            let (route, x) = solve(&[Share::gpu(&gpu, rows)], &system);
            assert_eq!(route, Route::Device);
            assert_solves(&system, &x, 4000.0);
            assert_count(c"overlapped", 4 * (rows / 1024)..);
            // The two loads that are on the device at the turn are not sent again.
            let once = 4 * rows * size_of::<T>();
            assert_count(c"to device", once + 1..2 * once);
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn a_system_larger_than_its_device_needs_no_setting() {
    let (_rig, rows) = (rig(), 70_000);
    // The stand-in's third device has 2 MiB.
    let system = System::<f64>::dominant(rows, 1);
    let (route, x) = solve(&[Share::gpu(&another(2), rows)], &system);
    assert_eq!(route, Route::Device);
    assert_solves(&system, &x, 10.0);
    assert!(!is_emulated() || counter(c"to device") > Some(4 * rows * 8));
}

#[test]
fn a_system_that_fits_is_sent_once() {
    let (rig, system) = (rig(), System::<f32>::dominant(5000, 1));
    assert_eq!(solve(&[Share::gpu(&rig.gpu, 5000)], &system).0, Route::Device);
    assert_count(c"to device", 4 * 5000 * 4..=4 * 5000 * 4);
}

#[test]
fn a_system_spans_gpus_and_the_cpu() {
    fn in_type<T: Tested>(first: &Gpu, second: &Gpu) {
        let small = second.clone().with_memory_limit(4000 * size_of::<T>());
        let (gpu, cpu) = (Share::gpu, Share::cpu);
        for shares in [
            vec![gpu(first, 1700), gpu(second, 1300)],
            vec![cpu(1000), gpu(first, 2000)],
            vec![
                gpu(first, 1),
                cpu(1),
                gpu(&small, 1997),
                gpu(second, 0),
                cpu(1000),
                gpu(second, 1),
            ],
        ] {
            for cyclic in [false, true] {
                let system = System::<T>::toeplitz(3000, [-1.0, 2.001, -1.0]).with_cyclic(cyclic);
                let (route, x) = solve(&shares, &system);
                assert_eq!(route, Route::Device);
                assert_solves(&system, &x, 4000.0);
            }
            let system = System::<T>::toeplitz(3000, [1.0, 0.0, 1.0]);
            let (route, x) = solve(&shares, &system);
            assert_eq!(route, Route::Host(Path::Pivoted));
            assert_promise(&system, &x, &shares);
        }
    }
    let rig = rig();
    for_each_float!(in_type(&rig.gpu, &another(1)));
}

#[test]
fn a_gpu_is_a_slab_of_the_core_as_a_rank_uses_it() {
    let (rig, mut system) = (rig(), System::<f64>::dominant(2000, 4));
    (system.lower[0], system.upper[1999]) = (f64::NAN, f64::NAN);
    let mut x = vec![0.0; 2000];
    let mut streamers = [&rig.gpu, &another(1)].map(|gpu| Streamer::new(gpu, 1000).unwrap());
    let slabs =
        streamers.iter_mut().zip(x.chunks_mut(1000)).enumerate().map(|(w, (streamer, x))| {
            let columns = system.columns(1000 * w..1000 * (w + 1));
            streamer.slab(SlabRows { columns, coupled: [w == 1, w == 0] }, x).unwrap()
        });
    let mut slabs: Vec<_> = slabs.collect();
    let (blocks, mut supports) = ([0, 1].map(|w| slabs[w].reduce().unwrap()), [0.0; 2]);
    find_supports(|w| blocks[w], false, &mut supports, &mut [0.0; 2 * SUPPORT_SCRATCH]);
    let [first, second] =
        [0, 1].map(|w| slabs[w].substitute([supports[1 - w], supports[w]]).unwrap());
    assert!(first.then(&second).close(false).prove::<f64>(2000, Default::default()));
    assert_solves(&system, &x, 10.0);
}
