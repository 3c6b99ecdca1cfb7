//! Steps that are queued without a wait, and frames of the density.

use nshape::cuda::{Error, Propagator, Route};
use nshape::{Drive, Hamiltonian, Stencil};
use nshape_tests::number::bits;
use nshape_tests::{C64, assert_close};

use crate::propagation::{SPACING, setting};
use crate::rig::{assert_count, is_emulated, reset, rig};

fn drives(count: usize) -> Vec<Drive<f64>> {
    let drive = |step: usize| [Drive::Field, Drive::VectorPotential][step % 2](0.02 * step as f64);
    (0..count).map(drive).collect()
}

#[test]
fn a_run_has_the_bits_of_single_steps_and_one_wait_on_every_route() {
    let rig = rig();
    // One tile; windows; and the levels, since the fill-in of so long a step lasts.
    for (points, time_step, launches) in [(500, 0.05, 2), (2000, 0.05, 2), (2000, 20.0, 5)] {
        for stencil in [Stencil::ThreePoint, Stencil::Numerov] {
            let (potential, absorber, start) = setting::<f64, C64>(points);
            let hamiltonian = Hamiltonian::new(SPACING, &potential).unwrap().with_stencil(stencil);
            let hamiltonian = hamiltonian.with_absorber(&absorber).unwrap();
            let [mut run, mut single] = [(); 2]
                .map(|()| Propagator::new(&rig.gpu, hamiltonian, &start, time_step).unwrap());
            reset(0);
            assert_eq!((run.steps(drives(5)), run.steps_taken()), (Ok(Route::Device), 5));
            assert_count(c"waits", 1..=1);
            assert_count(c"launches", 5 * launches..=5 * launches);
            assert_count(c"to host", 8..=8);
            drives(5).into_iter().for_each(|it| assert_eq!(single.step(it), Ok(Route::Device)));
            assert_eq!(bits(&run.state().unwrap()), bits(&single.state().unwrap()));

            let mut cpu = nshape::Propagator::new(hamiltonian, start, time_step).unwrap();
            cpu.steps(drives(5)).unwrap();
            let condition = 1.0 + 3.0 * time_step / (SPACING * SPACING);
            assert_close(&run.state().unwrap(), cpu.state(), 5.0 * 8.0 * condition);
        }
    }
}

/// Backwards in time this absorber cancels the damping at each point, so only the kinetic energy and the
/// potential are left on the diagonal. The prediction of the reach knows nothing of that.
#[test]
fn steps_after_one_that_fails_change_nothing_until_it_has_been_taken_again() {
    let (rig, start) = (rig(), setting::<f64, C64>(2000).2);
    let (potential, absorber) = (vec![200.0; 2000], vec![40.0; 2000]);
    let hamiltonian =
        Hamiltonian::new(SPACING, &potential).unwrap().with_absorber(&absorber).unwrap();
    // A field that brings the potential near the band on one side lets fill-in last there.
    let hamiltonian = hamiltonian.with_start(1e6).unwrap();
    let (calm, lasting, hollow) = (0.0, -199.9e-6, -300e-6);
    for (failing, on_device) in [(lasting, true), (hollow, false)] {
        for before in [0, 1, 2] {
            let fields = [vec![calm; before], vec![failing, calm, calm, failing, calm]].concat();
            let [mut run, mut single] =
                [(); 2].map(|()| Propagator::new(&rig.gpu, hamiltonian, &start, -0.05).unwrap());
            reset(0);
            let route = run.steps(fields.clone()).unwrap();
            assert_count(c"waits", 5..);
            assert_eq!(
                (route == Route::Device, run.steps_taken()),
                (on_device, fields.len() as u64)
            );
            for &field in &fields {
                assert_eq!(
                    single.step(field).unwrap() == Route::Device,
                    on_device || field == calm
                );
            }
            assert_eq!(bits(&run.state().unwrap()), bits(&single.state().unwrap()));
            let mut cpu = nshape::Propagator::new(hamiltonian, start.clone(), -0.05).unwrap();
            cpu.steps(fields).unwrap();
            // The two that fail have a condition number of some thousands.
            assert_close(&run.state().unwrap(), cpu.state(), 1e5);
        }
    }
}

#[test]
fn an_error_leaves_the_state_before_the_step_that_had_it() {
    let (rig, (potential, _, start)) = (rig(), setting::<f64, C64>(1000));
    let hamiltonian = Hamiltonian::new(SPACING, &potential).unwrap();
    let new = || Propagator::new(&rig.gpu, hamiltonian, &start, 0.05).unwrap();
    let after = |steps: u64| {
        let mut propagator = new();
        propagator.steps((0..steps).map(|_| 0.1)).unwrap();
        bits(&propagator.state().unwrap())
    };
    // The first is refused at once, and the second overflows on the device and then on the CPU.
    for bad in [f64::NAN, f64::MAX] {
        let mut propagator = new();
        assert!(matches!(propagator.steps([0.1, 0.1, 0.1, bad, 0.1]), Err(Error::Solver(_))));
        assert_eq!((propagator.steps_taken(), bits(&propagator.state().unwrap())), (3, after(3)));
    }
    // Each of the six launches cannot start in turn, and then the copy of the count.
    for (call, taken) in (1..).zip([0, 0, 1, 1, 2, 2, 2]).filter(|_| is_emulated()) {
        let mut propagator = new();
        reset(call);
        assert!(propagator.steps([0.1; 3]).is_err());
        assert_eq!(propagator.steps_taken(), taken);
        assert_eq!(bits(&propagator.state().unwrap()), after(taken));
        propagator.steps((taken..4).map(|_| 0.1)).unwrap();
        assert_eq!(bits(&propagator.state().unwrap()), after(4));
    }
}

#[test]
fn a_frame_of_the_density_copies_only_its_bins() {
    let (rig, (potential, _, mut start)) = (rig(), setting::<f64, C64>(5000));
    let hamiltonian = Hamiltonian::new(SPACING, &potential).unwrap();
    let mut propagator = Propagator::new(&rig.gpu, hamiltonian, &start, 0.05).unwrap();
    for (points, bins) in [(0..5000, 1), (0..5000, 300), (17..4001, 7), (4900..5000, 100)] {
        reset(0);
        let densities = propagator.densities(points.clone(), bins).unwrap();
        assert_eq!(densities.len(), bins);
        assert_count(c"to host", 8 * bins..=8 * bins);
        assert_count(c"launches", 1..=1);
        for (bin, density) in densities.into_iter().enumerate() {
            let [first, end] = [bin, bin + 1].map(|it| points.start + it * points.len() / bins);
            let mean =
                start[first..end].iter().map(C64::norm_sqr).sum::<f64>() / (end - first) as f64;
            assert!((density - mean).abs() <= (end - first + 2) as f64 * f64::EPSILON * mean);
        }
    }
    reset(0);
    for (first, end, bins) in [(0, 5000, 0), (0, 10, 11), (0, 5001, 5), (9, 9, 1), (9, 3, 1)] {
        assert!(matches!(propagator.densities(first..end, bins), Err(Error::Solver(_))));
    }
    assert_count(c"launches", 0..=0);
    start[77].re = f64::NAN;
    propagator.set_state(&start).unwrap();
    assert!(matches!(propagator.densities(0..5000, 10), Err(Error::Solver(_))));
}
