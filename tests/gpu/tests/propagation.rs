//! Crank-Nicolson steps and observables on the device.

use nshape::cuda::{Error, Gpu, Propagator, Route};
use nshape::{Boundary, Complex, Drive, Hamiltonian, Real, Stencil};
use nshape_tests::{C64, Number, assert_close};

use crate::rig::{Tested, assert_count, reset, rig};

pub const SPACING: f64 = 0.1;

/// V, W and a moving wave packet that reaches both ends of the grid.
pub fn setting<R: Tested, T: Tested>(points: usize) -> (Vec<R>, Vec<R>, Vec<T>) {
    let half = (points as f64 - 1.0) / 2.0;
    let grid = || (0..points).map(|i| (i as f64 - half) * SPACING);
    let width = 1.0 + half * SPACING;
    (
        grid().map(|x| R::real(-1.0 / ((x - 0.3).powi(2) + 2.0).sqrt())).collect(),
        grid().map(|x| R::real(0.1 * (x / width).powi(4))).collect(),
        grid().map(|x| T::narrow(C64::new(-(x / width - 0.2).powi(2), 0.7 * x).exp())).collect(),
    )
}

fn steps_match_the_cpu<R: Real + Tested>(gpu: &Gpu)
where
    Complex<R>: Tested<Real = R>,
{
    for (points, stencil, absorbs) in [
        (1, Stencil::Numerov, true),
        (2, Stencil::ThreePoint, false),
        (2500, Stencil::ThreePoint, true),
        (2049, Stencil::Numerov, false),
        (700, Stencil::Numerov, true),
    ] {
        let (potential, absorber, start) = setting::<R, Complex<R>>(points);
        let plain = Hamiltonian::new(R::real(SPACING), &potential).unwrap().with_stencil(stencil);
        let hamiltonian = if absorbs { plain.with_absorber(&absorber).unwrap() } else { plain };
        let moved = hamiltonian.with_start(R::real(1.5)).unwrap();
        let hamiltonian = if points == 700 { moved } else { hamiltonian };
        let mut cpu = nshape::Propagator::new(hamiltonian, start.clone(), R::real(0.05)).unwrap();
        let mut device = Propagator::new(gpu, hamiltonian, &start, R::real(0.05)).unwrap();
        device.set_reference(&start).unwrap();
        let shift = R::real(0.4);
        for drive in
            [Drive::Field(R::zero()), Drive::Field(R::real(0.05)), Drive::VectorPotential(shift)]
        {
            cpu.step(drive).unwrap();
            assert_eq!(device.step(drive), Ok(Route::Device));
        }
        // Each of three steps has a condition number of about 1 + 2·step/spacing² = 11.
        let state = device.state().unwrap();
        assert_close(&state, cpu.state(), 3.0 * 11.0 * 8.0);

        for shift in [R::zero(), shift] {
            let both =
                [device.observe(shift).unwrap(), hamiltonian.observe(&state, shift).unwrap()];
            let [ours, theirs] = both.map(|it| {
                [it.norm(), it.energy(), it.mean_position(), it.dipole_acceleration(R::real(0.1))]
            });
            for (ours, theirs) in ours.into_iter().zip(theirs) {
                let (ours, theirs) = (ours.wide().re, theirs.wide().re);
                assert!(
                    (ours - theirs).abs() <= 200.0 * R::U * theirs.abs().max(1.0),
                    "{ours} {theirs}"
                );
            }
            let (angle, first) = (
                (shift * R::real(SPACING)).wide().re,
                if points == 700 {
                    1.5 / R::real(SPACING).wide().re
                } else {
                    (1.0 - points as f64) / 2.0
                },
            );
            let phase = |i: usize| C64::cis(angle * (first + i as f64));
            let terms =
                (0..points).map(|i| start[i].wide().conj() * phase(i) * state[i].wide() * SPACING);
            let (expected, scale) = (terms.clone().sum::<C64>(), terms.map(C64::norm).sum::<f64>());
            let overlap = device.overlap(shift).unwrap().wide();
            assert!((overlap - expected).norm() <= 100.0 * R::U * scale, "{overlap} {expected}");
        }
    }
}

#[test]
fn steps_and_observables_match_the_cpu_in_both_stencils_and_gauges() {
    let rig = rig();
    steps_match_the_cpu::<f32>(&rig.gpu);
    steps_match_the_cpu::<f64>(&rig.gpu);
}

#[test]
fn a_packet_swings_through_a_harmonic_well_without_leaving_the_device() {
    let (rig, x) = (rig(), |i: usize| (i as f64 - 250.0) * 0.03);
    let potential: Vec<f64> = (0..501).map(|i| x(i) * x(i) / 2.0).collect();
    let psi: Vec<C64> = (0..501).map(|i| C64::from((-(x(i) - 1.0).powi(2) / 2.0).exp())).collect();
    let hamiltonian = Hamiltonian::new(0.03, &potential).unwrap();
    let mut propagator =
        Propagator::new(&rig.gpu, hamiltonian, &psi, std::f64::consts::PI / 100.0).unwrap();
    reset(0);
    let before = propagator.observe(0.0).unwrap();
    (0..100).for_each(|_| assert_eq!(propagator.step(0.0), Ok(Route::Device)));
    let after = propagator.observe(0.0).unwrap();
    assert!((after.mean_position() + 1.0).abs() < 1e-4, "{after:?}");
    assert!((after.norm() / before.norm() - 1.0).abs() < 1e-13);
    assert!((after.energy() - before.energy()).abs() < 1e-12);
    assert_count(c"to device", 0..=0);
    assert_count(c"to host", 100 * 8 + 2 * 8 * 8..=100 * 8 + 2 * 8 * 8);
}

#[test]
fn diffusion_matches_the_cpu_and_hands_over_where_it_must_pivot() {
    let (rig, (potential, _, start)) = (rig(), setting::<f64, f64>(2000));
    // With this V the matrix of a step has zeros on its diagonal.
    let hollow = vec![-140.0; 2000];
    for (potential, stays) in [(potential, true), (hollow, false)] {
        let hamiltonian = Hamiltonian::new(SPACING, &potential).unwrap();
        let mut cpu = nshape::Propagator::diffusion(hamiltonian, start.clone(), 0.05).unwrap();
        let mut device = Propagator::diffusion(&rig.gpu, hamiltonian, &start, 0.05).unwrap();
        let path = cpu.diffuse().unwrap();
        assert_eq!(device.diffuse(), Ok(if stays { Route::Device } else { Route::Host(path) }));
        assert_close(&device.state().unwrap(), cpu.state(), 100.0);
        assert_eq!(device.device_state().as_host_vec().unwrap(), device.state().unwrap());
    }
}

#[test]
fn a_refused_step_leaves_the_state_as_it_was() {
    let (rig, (potential, _, mut start)) = (rig(), setting::<f64, C64>(500));
    let hamiltonian = Hamiltonian::new(SPACING, &potential).unwrap();
    assert!(Propagator::new(&rig.gpu, hamiltonian, &start[1..], 0.1).is_err());
    let ring = hamiltonian.with_boundary(Boundary::Periodic).unwrap();
    for refused in [ring, hamiltonian.with_kinetic_factors(&[0.5; 501]).unwrap()] {
        assert!(Propagator::new(&rig.gpu, refused, &start, 0.1).is_err());
    }
    let mut propagator = Propagator::new(&rig.gpu, hamiltonian, &start, 0.1).unwrap();
    assert!(matches!(propagator.step(f64::NAN), Err(Error::Solver(_))));
    assert!(matches!(propagator.overlap(0.0), Err(Error::Solver(_))));
    assert!(matches!(propagator.observe(f64::INFINITY), Err(Error::Solver(_))));
    assert_eq!(propagator.state().unwrap(), start);

    start[123].im = f64::INFINITY;
    propagator.set_state(&start).unwrap();
    for error in [propagator.step(0.0).err(), propagator.observe(0.0).err()] {
        assert!(matches!(error, Some(Error::Solver(nshape::Error::NotFinite { row: 123, .. }))));
    }
    assert_eq!(propagator.state().unwrap(), start);

    let nothing = Hamiltonian::new(SPACING, &[]).unwrap();
    let mut propagator = Propagator::new(&rig.gpu, nothing, &[], 0.1).unwrap();
    assert_eq!(
        (propagator.step(0.0), propagator.observe(0.0).unwrap().norm()),
        (Ok(Route::Device), 0.0)
    );
}
