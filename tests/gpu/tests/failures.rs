//! No device, too little memory and failed calls are typed errors that leak nothing.

use std::process::Command;

use nshape::cuda::{BatchSolver, DeviceSolver, Error, Gpu, Propagator, Share, Solver};
use nshape::{Hamiltonian, Layout};
use nshape_tests::{C64, System};

use crate::rig::{another, assert_count, assert_solves, counter, is_emulated, reset, rig};

#[test]
fn a_missing_device_is_named() {
    if std::env::var("CUDA_VISIBLE_DEVICES").is_ok_and(|it| it.is_empty()) {
        return assert!(matches!(Gpu::new(0), Err(Error::NoDevice { count: 0, .. })));
    }
    let count = Gpu::count().unwrap();
    assert!(matches!(Gpu::new(count), Err(Error::NoDevice { ordinal, .. }) if ordinal == count));
    let mut again = Command::new(std::env::current_exe().unwrap());
    let output =
        again.arg("a_missing_device_is_named").env("CUDA_VISIBLE_DEVICES", "").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"), "{output:?}");
}

#[test]
fn too_little_memory_is_an_error() {
    let rig = rig();
    let (tight, resources) = (rig.gpu.clone().with_memory_limit(5000), counter(c"resources"));
    for error in [
        Solver::<f64>::new(&tight, 100_000).err(),
        BatchSolver::<f64>::new(&tight, Layout::contiguous(1000, 4)).err(),
        BatchSolver::<f64>::new(&rig.gpu, Layout::contiguous(usize::MAX, 2)).err(),
        DeviceSolver::<f64>::new(&rig.gpu, Layout::contiguous(1 << 50, 1)).err(),
        DeviceSolver::<f64>::new(&rig.gpu, Layout::interleaved(usize::MAX, usize::MAX)).err(),
    ] {
        assert!(matches!(error, Some(Error::OutOfMemory { .. })), "{error:?}");
    }
    assert_eq!(counter(c"resources"), resources);
}

/// Has the stand-in fail each fallible call of `work` in turn, on a device that nothing else holds.
fn sabotage(work: impl Fn(&Gpu) -> Result<(), Error>) {
    let (_rig, mut errors) = (rig(), Vec::new());
    let resources = counter(c"resources");
    for call in 1.. {
        reset(call);
        let result = Gpu::new(1 % Gpu::count().unwrap()).and_then(|gpu| work(&gpu));
        assert_eq!(counter(c"resources"), resources, "call {call} leaks: {result:?}");
        if counter(c"countdown") != Some(0) {
            assert_eq!(result, Ok(()));
            break;
        }
        errors.push(result.expect_err("a failure was hidden"));
    }
    if is_emulated() {
        assert!(errors.iter().any(|error| matches!(error, Error::OutOfMemory { .. })));
        assert!(errors.iter().any(|error| matches!(error, Error::Launch(_))));
        assert!(!errors.iter().any(|error| matches!(error, Error::Solver(_) | Error::Systems(_))));
    }
}

/// An error must also leave no copy waiting for the memory of a solver that lives on.
fn idle<R>(result: Result<R, Error>) -> Result<(), Error> {
    assert_count(c"queued", 0..=0);
    result.map(drop)
}

#[test]
fn any_failed_call_of_a_streamed_solve_is_reported() {
    let system = System::<f64>::dominant(700, 1);
    sabotage(|gpu| {
        let gpu = gpu.clone().with_memory_limit(22_000);
        let mut solver = Solver::spanning(&[Share::cpu(10), Share::gpu(&gpu, 690)])?;
        idle(solver.solve(system.matrix(), &system.rhs, &mut [0.0; 700]))
    });
}

#[test]
fn any_failed_call_of_a_batch_is_reported() {
    let system = System::<f32>::dominant(50, 1);
    sabotage(|gpu| {
        let mut solver =
            BatchSolver::new(&gpu.clone().with_memory_limit(6000), Layout::contiguous(50, 6))?;
        idle(solver.solve(system.matrix(), &[1.0; 300], &mut [0.0; 300]))
    });
}

#[test]
fn any_failed_call_of_a_propagation_is_reported() {
    let hamiltonian = Hamiltonian::new(0.1, &[0.0; 800]).unwrap();
    sabotage(|gpu| {
        let mut propagator = Propagator::new(gpu, hamiltonian, &[C64::ONE; 800], 0.1)?;
        idle(propagator.step(0.0))?;
        idle(propagator.steps([0.0; 2]))?;
        idle(propagator.observe(0.0))?;
        idle(propagator.densities(0..800, 9))?;
        idle(propagator.state())
    });
}

#[test]
fn a_solver_works_again_after_a_launch_that_could_not_start() {
    let (_rig, system) = (rig(), System::<f64>::dominant(700, 1));
    let (mut solver, mut x) = (Solver::new(&another(1), 700).unwrap(), [0.0; 700]);
    // Four copies come first.
    reset(5);
    let first = solver.solve(system.matrix(), &system.rhs, &mut x);
    assert_eq!(matches!(first, Err(Error::Launch(_))), is_emulated());
    solver.solve(system.matrix(), &system.rhs, &mut x).unwrap();
    assert_solves(&system, &x, 10.0);
}
