//! Expectation values and the window operator against their definitions.

use std::f64::consts::{PI, SQRT_2};

use nshape::{Boundary, Error, Hamiltonian, Propagator, Stencil, Window};
use nshape_tests::{C64, on_threads};

use crate::grid::{Grid, STENCILS, applied, assert_near, oscillator, packet, rough};

fn dot(bra: &[C64], ket: &[C64], weight: impl Fn(usize) -> f64) -> f64 {
    (0..bra.len()).map(|i| weight(i) * (bra[i].conj() * ket[i]).re).sum()
}

/// −⟨[H + Ex, [H, x]]⟩.
fn acceleration(hamiltonian: Hamiltonian<'_, f64>, state: &[C64], field: f64) -> f64 {
    let x = |i: usize| hamiltonian.position(i);
    let apply = |vector: &[C64]| -> Vec<C64> {
        let image = applied(hamiltonian, vector);
        (0..vector.len()).map(|i| image[i] + vector[i] * field * x(i)).collect()
    };
    let once = apply(state);
    2.0 * hamiltonian.spacing() * (dot(&once, &once, x) - dot(&apply(&once), state, x))
}

#[test]
fn observables_equal_their_definitions_at_every_boundary_of_the_sums() {
    for n in [1, 2, 3, 5, 32, 41, 72, 73, 74, 291, 4041, 4075, 16_384, 16_385, 16_642, 50_001] {
        let potential: Vec<f64> = (0..n).map(|i| (i * i % 13) as f64 / 4.0).collect();
        let factors: Vec<f64> = (0..=n).map(|i| 0.2 + (i * i % 7) as f64 / 9.0).collect();
        let plain = Hamiltonian::new(0.5, &potential).unwrap().with_kinetic_factor(0.7).unwrap();
        for hamiltonian in [
            plain,
            plain.with_stencil(Stencil::Numerov),
            plain.with_start(3.0).unwrap().with_kinetic_factors(&factors).unwrap(),
        ] {
            let (x, state) = (|i: usize| hamiltonian.position(i), rough(n));
            let (weight, size) = (dot(&state, &state, |_| 1.0), 3.0 + n as f64);
            let energy = dot(&state, &applied(hamiltonian, &state), |_| 1.0) / weight;

            let gauged: Vec<_> = (0..n).map(|i| state[i] * C64::cis(-0.75 * x(i))).collect();
            let observed = hamiltonian.observe(&gauged, 0.75).unwrap();
            assert_near(observed.norm() / weight, 0.5, 1e-13);
            assert_near(observed.energy() / energy, 1.0, 1e-13);
            assert_near(observed.mean_position(), dot(&state, &state, x) / weight, 1e-13 * size);
            // The double commutator cancels terms of the size of x·(H + Ex)².
            for field in [0.0, 1.0 / size] {
                let expected = acceleration(hamiltonian, &state, field);
                assert_near(observed.dipole_acceleration(field), expected, 1e-12 * size * weight);
            }

            let propagator = Propagator::new(hamiltonian, gauged, 1.0).unwrap();
            assert_eq!(on_threads(3, || propagator.observe(0.75)), Ok(observed));
        }
    }
}

#[test]
fn a_state_across_the_seam_of_a_ring_measures_as_it_does_between_walls() {
    let (n, turn) = (400, 190);
    let potential: Vec<f64> = (0..n).map(|i| (i * i % 13) as f64 / 4.0).collect();
    let factors: Vec<f64> = (0..=n).map(|i| 0.2 + (i * i % 7) as f64 / 9.0).collect();
    let mut state = vec![C64::ZERO; n];
    state[150..250].copy_from_slice(&rough(100));
    let (mut turned, mut links, mut across) = (potential.clone(), factors.clone(), state.clone());
    turned.rotate_left(turn);
    links[..n].rotate_left(turn);
    across.rotate_left(turn);

    let walls = Hamiltonian::new(0.5, &potential).unwrap();
    let ring = Hamiltonian::new(0.5, &turned).unwrap().with_boundary(Boundary::Periodic).unwrap();
    for (walls, ring) in [
        (walls, ring),
        (walls.with_stencil(Stencil::Numerov), ring.with_stencil(Stencil::Numerov)),
        (walls.with_kinetic_factors(&factors).unwrap(), ring.with_kinetic_factors(&links).unwrap()),
    ] {
        let (expected, found) = (walls.observe(&state, 0.3), ring.observe(&across, 0.3));
        let (expected, found) = (expected.unwrap(), found.unwrap());
        assert_near(found.energy(), expected.energy(), 1e-12);
        assert_near(found.dipole_acceleration(0.2), expected.dipole_acceleration(0.2), 1e-11);
    }
}

#[test]
fn the_force_on_a_fine_grid_is_that_of_the_continuum() {
    for (stencil, tolerance) in STENCILS.into_iter().zip([1e-4, 1e-8]) {
        let grid = Grid::new(20.0, 0.01, stencil, |x| x.powi(4));
        let observed = grid.hamiltonian().observe(&grid.sample(packet(-6.0, 1.0, 0.0)), 0.0);
        let expected = 4.0 * (6_f64.powi(3) + 1.5 * 6.0) - 0.5;
        assert_near(observed.unwrap().dipole_acceleration(0.5) / expected, 1.0, tolerance);
    }
}

#[test]
fn the_acceleration_at_a_steep_wall_is_the_second_derivative_of_the_position() {
    let field = |t: f64| 0.01 * (0.1 * t).sin();
    let grid =
        Grid::new(6.0, 0.02, Stencil::ThreePoint, |x| if x.abs() > 4.99 { 1e6 } else { 0.0 });
    let state = grid.evolve(grid.bound_state(0), (0.01, 2000), field);
    let observed = grid.hamiltonian().observe(&state, 0.0).unwrap();
    assert_near(observed.dipole_acceleration(field(20.0)), 0.005544, 5e-6);
}

#[test]
fn the_window_finds_the_poisson_weights_of_a_coherent_state() {
    for (stencil, tolerance) in STENCILS.into_iter().zip([2e-3, 1e-6]) {
        let grid = Grid::new(12.0, 0.01, stencil, oscillator);
        let (state, half_width) = (grid.sample(packet(1.0, 1.0, 1.0)), 0.1_f64);
        let absorber = grid.sample(|_| 1.0);
        let hamiltonian = grid.hamiltonian().with_absorber(&absorber).unwrap();
        let mut window = Window::new(hamiltonian, half_width).unwrap();
        for energy in [-1.0, 0.5, 0.6, 1.0, 1.45, 2.5, 4.5] {
            let (mut weight, mut expected) = ((-1_f64).exp(), 0.0);
            for n in (0..30).map(f64::from) {
                expected += weight / (1.0 + ((n + 0.5 - energy) / half_width).powi(4));
                weight /= n + 1.0;
            }
            let found = window.density(&state, energy).unwrap() * PI * half_width / SQRT_2;
            assert_near(found / expected, 1.0, tolerance);
        }
    }
}

#[test]
fn what_is_not_finite_is_an_error_and_never_a_result() {
    let hamiltonian = Hamiltonian::new(1.0, &[0.0; 2]).unwrap();
    let (good, bad) = ([C64::ONE; 2], [C64::ONE, C64::from(f64::NAN)]);
    let mut window = Window::new(hamiltonian, 1.0).unwrap();
    assert!(matches!(hamiltonian.observe(&bad, 0.0), Err(Error::NotFinite { row: 1, .. })));
    assert!(matches!(window.density(&bad, 0.0), Err(Error::NotFinite { row: 1, .. })));
    assert!(matches!(window.density(&good[..1], 0.0), Err(Error::Length { .. })));
    assert!(matches!(hamiltonian.observe(&good, f64::NAN), Err(Error::BadParameter { .. })));
    assert!(matches!(window.density(&good, f64::NAN), Err(Error::BadParameter { .. })));
    assert!(matches!(Window::new(hamiltonian, 0.0), Err(Error::BadParameter { .. })));
    assert!(matches!(
        hamiltonian.observe(&[C64::from(1e200); 2], 0.0),
        Err(Error::Overflow { .. })
    ));
}
