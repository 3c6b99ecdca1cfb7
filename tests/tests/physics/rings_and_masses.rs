//! Grids that start anywhere or close to a ring, and masses that vary.

use std::f64::consts::{PI, TAU};

use nshape::{Boundary, Drive, Error, Hamiltonian, Path, Propagator, Stencil};
use nshape_tests::C64;

use crate::grid::{STENCILS, applied, assert_near, rough};

fn ring(spacing: f64, potential: &[f64]) -> Hamiltonian<'_, f64> {
    Hamiltonian::new(spacing, potential).unwrap().with_boundary(Boundary::Periodic).unwrap()
}

/// The energy of e^(ikx), where `angle` is k·spacing, at spacing 1.
fn dispersion(stencil: Stencil, angle: f64) -> f64 {
    let kinetic = 1.0 - angle.cos();
    if stencil == Stencil::Numerov { kinetic / (1.0 - kinetic / 6.0) } else { kinetic }
}

#[test]
fn a_free_ring_has_each_level_twice_with_orthogonal_states() {
    for (stencil, n) in STENCILS.into_iter().flat_map(|it| [3, 4, 12, 101, 400].map(|n| (it, n))) {
        let potential = vec![0.25; n];
        let hamiltonian = ring(1.0, &potential).with_stencil(stencil);
        for (level, energy) in nshape::levels(hamiltonian, n).unwrap().into_iter().enumerate() {
            let angle = TAU * level.div_ceil(2) as f64 / n as f64;
            assert_near(energy, 0.25 + dispersion(stencil, angle), 1e-13);
        }
        let [first, second] = [1, 2].map(|level| nshape::bound_state(hamiltonian, level).unwrap());
        assert_near(first.iter().zip(second).map(|(a, b)| a * b).sum(), 0.0, 1e-10);
    }
}

#[test]
fn bound_states_solve_their_equation_on_rings_and_with_masses() {
    let potential: Vec<f64> = (0..150).map(|i| f64::from(i * i % 13) / 4.0).collect();
    let factors: Vec<f64> = (0..=150).map(|i| 0.2 + f64::from(i * i % 7) / 9.0).collect();
    let (walls, ring) = (Hamiltonian::new(0.3, &potential).unwrap(), ring(0.3, &potential));
    let massive = [walls, ring].map(|it| it.with_kinetic_factors(&factors).unwrap());
    for hamiltonian in [ring, ring.with_stencil(Stencil::Numerov), massive[0], massive[1]] {
        let energies = nshape::levels(hamiltonian, 150).unwrap();
        // The levels add up to the trace, so none is missing.
        let unit = |i: usize| (0..150).map(|j| C64::from(f64::from(i == j))).collect::<Vec<_>>();
        let trace: f64 = (0..150).map(|i| applied(hamiltonian, &unit(i))[i].re).sum();
        assert_near(energies.iter().sum::<f64>() / trace, 1.0, 1e-13);
        for level in [0, 1, 77, 149] {
            let state = nshape::bound_state(hamiltonian, level).unwrap();
            let state: Vec<_> = state.into_iter().map(C64::from).collect();
            for (image, psi) in applied(hamiltonian, &state).into_iter().zip(&state) {
                assert_near(image.re, energies[level] * psi.re, 1e-11);
            }
        }
    }
}

#[test]
fn a_well_with_two_masses_has_the_level_of_ben_daniel_and_duke() {
    let (nanometre, millivolt) = (18.897_261_246, 1e-3 / 27.211_386_246);
    let (spacing, n) = (0.01 * nanometre, 5000);
    let outside = |i: f64| ((i - 2499.5).abs() - 500.0).clamp(-0.5, 0.5) + 0.5;
    let potential: Vec<f64> = (0..n).map(|i| 240.0 * millivolt * outside(i.into())).collect();
    let factors: Vec<f64> =
        (0..=n).map(|i| 0.5 / (0.067 + 0.025 * outside(f64::from(i) - 0.5))).collect();
    let well = Hamiltonian::new(spacing, &potential).unwrap().with_kinetic_factors(&factors);
    assert_near(nshape::levels(well.unwrap(), 1).unwrap()[0] / millivolt, 30.21, 0.005);
}

#[test]
fn a_radial_grid_gives_the_levels_and_the_radius_of_hydrogen() {
    let potential: Vec<f64> = (1..=6000).map(|i| -100.0 / f64::from(i)).collect();
    let atom = Hamiltonian::new(0.01, &potential).unwrap().with_start(0.01).unwrap();
    let energies = nshape::levels(atom, 2).unwrap();
    assert_near(energies[0], -0.499_987_5, 1e-7);
    assert_near(energies[1], -0.124_999_2, 1e-7);
    let ground: Vec<_> = nshape::bound_state(atom, 0).unwrap().into_iter().map(C64::from).collect();
    assert_near(atom.mean_position(&ground).unwrap(), 1.5, 1e-4);
}

#[test]
fn a_plane_wave_on_a_ring_turns_by_its_cayley_phase() {
    for (stencil, n) in STENCILS.into_iter().flat_map(|it| [3, 50, 5000].map(|n| (it, n))) {
        let (potential, angle) = (vec![0.0; n], TAU * (n / 3) as f64 / n as f64);
        let wave: Vec<_> =
            (0..n).map(|i| C64::cis(2.0 * PI * (i * (n / 3) % n) as f64 / n as f64)).collect();
        let hamiltonian = ring(1.0, &potential).with_stencil(stencil);
        let mut propagator = Propagator::new(hamiltonian, wave.clone(), 3.0).unwrap();
        propagator.step(Drive::VectorPotential(0.2)).unwrap();
        let phase = C64::cis(-2.0 * (1.5 * dispersion(stencil, angle + 0.2)).atan());
        for (new, old) in propagator.state().iter().zip(wave) {
            assert_near((new - phase * old).norm(), 0.0, 1e-14);
        }
    }
}

#[test]
fn a_step_with_masses_solves_its_equation() {
    for n in [3, 50, 5000, 70_001] {
        let potential: Vec<f64> = (0..n).map(|i| (i * i % 13) as f64 / 4.0).collect();
        let factors: Vec<f64> = (0..=n).map(|i| 0.2 + (i * i % 7) as f64 / 9.0).collect();
        for grid in [Hamiltonian::new(0.3, &potential).unwrap(), ring(0.3, &potential)] {
            let (hamiltonian, old) = (grid.with_kinetic_factors(&factors).unwrap(), rough(n));
            let mut propagator = Propagator::new(hamiltonian, old.clone(), 0.1).unwrap();
            assert_eq!(propagator.step(0.0), Ok(Path::Fast));
            let sum: Vec<_> = old.iter().zip(propagator.state()).map(|(a, b)| a + b).collect();
            for (i, image) in applied(hamiltonian, &sum).into_iter().enumerate() {
                assert_near((sum[i] - 2.0 * old[i] + C64::I * 0.05 * image).norm(), 0.0, 1e-13);
            }
        }
    }
}

#[test]
fn what_has_no_meaning_is_refused_by_name() {
    let message = |error: Option<Error>| error.unwrap().to_string();
    let line = Hamiltonian::new(1.0, &[0.0; 3]).unwrap();
    assert!(message(line.with_start(f64::NAN).err()).contains("start"));
    assert!(message(line.with_kinetic_factors(&[1.0; 3]).err()).contains("one more"));
    assert!(message(line.with_kinetic_factors(&[1.0, 0.0, 1.0, 1.0]).err()).contains("positive"));
    let numerov = line.with_kinetic_factors(&[1.0; 4]).unwrap().with_stencil(Stencil::Numerov);
    assert!(message(nshape::levels(numerov, 1).err()).contains("stencil"));
    assert!(message(Propagator::new(numerov, rough(3), 1.0).err()).contains("stencil"));
    let pair = Hamiltonian::new(1.0, &[0.0; 2]).unwrap();
    assert!(message(pair.with_boundary(Boundary::Periodic).err()).contains("three points"));
    let mut propagator = Propagator::new(ring(1.0, &[0.0; 3]), rough(3), 1.0).unwrap();
    assert!(message(propagator.step(0.1).err()).contains("vector potential"));
}
