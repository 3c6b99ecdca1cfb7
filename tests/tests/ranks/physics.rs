//! Grids on ranks.

use std::ops::Range;

use nshape::{Boundary, Drive, Error, Hamiltonian, Operand, Path, Stencil, mpi};
use nshape_tests::number::bits;
use nshape_tests::{C64, Random, assert_close};

use crate::{DEALS, Deal, World};

const SPACING: f64 = 0.1;
const STENCILS: [Stencil; 2] = [Stencil::ThreePoint, Stencil::Numerov];

/// A soft-core atom with an absorber.
struct Atom {
    potential: Vec<f64>,
    absorber: Vec<f64>,
    stencil: Stencil,
}

impl Atom {
    fn new(points: usize, stencil: Stencil) -> Self {
        let x = (0..points).map(|i| (i as f64 - (points - 1) as f64 / 2.0) * SPACING);
        let potential = x.clone().map(|x| -1.0 / (x * x + 2.0).sqrt()).collect();
        Self { potential, absorber: x.map(|x| 1e-5 * x.abs()).collect(), stencil }
    }

    fn on(&self, points: &Range<usize>) -> Hamiltonian<'_, f64> {
        let bare = Hamiltonian::new(SPACING, &self.potential[points.clone()]).unwrap();
        bare.with_stencil(self.stencil).with_absorber(&self.absorber[points.clone()]).unwrap()
    }

    fn whole(&self) -> Hamiltonian<'_, f64> {
        self.on(&(0..self.potential.len()))
    }
}

fn cases(sizes: &[usize]) -> impl Iterator<Item = (usize, Stencil, Deal)> {
    let pairs = sizes.iter().flat_map(|&points| STENCILS.map(|stencil| (points, stencil)));
    pairs.flat_map(|(points, stencil)| DEALS.map(|deal| (points, stencil, deal)))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, scale: f64) {
    assert!((found - expected).abs() <= 1e-11 * scale, "{found} is not {expected}");
}

pub fn steps_and_observables_match_one_process(world: &World) {
    for (points, stencil, deal) in cases(&[1, 5, 60, 40_001]) {
        let (atom, share) = (Atom::new(points, stencil), world.share(points, deal));
        // A random state has weight on every joint line. With the long step, fill-in does not decay.
        for time_step in [0.05, 300.0] {
            let state: Vec<C64> = Random::new(1).numbers(points);
            let own = vec![C64::ZERO; share.len()];
            let mut shared =
                mpi::Propagator::new(&world.0, atom.on(&share), own, time_step).unwrap();
            assert_eq!(shared.step(0.0), Ok(Path::Fast), "a state of zeros");
            shared.change_state(|own| own.copy_from_slice(&state[share.clone()]));
            let mut alone = nshape::Propagator::new(atom.whole(), state, time_step).unwrap();
            for drive in
                [Drive::Field(0.0), Drive::Field(1e-4), Drive::VectorPotential(0.7)].repeat(2)
            {
                assert_eq!(shared.step(drive).unwrap(), alone.step(drive).unwrap());
            }
            // Rounding is amplified by the condition number, which is at most 1 + τ‖H‖.
            let roundoffs = 100.0 * (1.0 + time_step * 150.0);
            let whole = world.whole(points, &share, shared.state());
            assert_close(&whole, alone.state(), roundoffs);

            let (found, expected) =
                (shared.observe(0.3).unwrap(), atom.whole().observe(&whole, 0.3).unwrap());
            assert_near(found.norm(), expected.norm(), expected.norm());
            assert_near(found.energy(), expected.energy(), 300.0);
            assert_near(found.mean_position(), expected.mean_position(), points as f64 * SPACING);
            assert_near(found.dipole_acceleration(0.0), expected.dipole_acceleration(0.0), 1.0);
            assert_eq!(shared.into_state(), whole[share.clone()]);
        }
    }
}

/// One field is too strong for a run, and the state has tiles of zeros that wake.
pub fn runs_match_one_process_and_have_the_bits_of_single_steps(world: &World) {
    let drive = |k: usize| match k {
        11 => Drive::Field(-90.0),
        0..9 => Drive::VectorPotential((k as f64).sin()),
        _ => Drive::Field(1e-3 * (k as f64).cos()),
    };
    for (points, stencil, deal) in cases(&[3000, 130_000]) {
        let (atom, share) = (Atom::new(points, stencil), world.share(points, deal));
        let mut state: Vec<C64> = Random::new(1).numbers(points);
        state[points / 3 + 20..points * 2 / 3].fill(C64::ZERO);
        let [mut at_once, mut singly] = [(); 2].map(|()| {
            mpi::Propagator::new(&world.0, atom.on(&share), state[share.clone()].to_vec(), 0.05)
                .unwrap()
        });
        let stop = |k| if k == 20 && world.rank() == 0 { Drive::Field(f64::NAN) } else { drive(k) };
        assert!(at_once.steps((0..30).map(stop)).is_err());
        (0..20).for_each(|k| _ = singly.step(drive(k)).unwrap());
        assert!(at_once.steps_taken() == 20 && bits(at_once.state()) == bits(singly.state()));

        let mut alone = nshape::Propagator::new(atom.whole(), state, 0.05).unwrap();
        alone.steps((0..20).map(drive)).unwrap();
        assert_close(
            &world.whole(points, &share, singly.state()),
            alone.state(),
            20.0 * 11.0 * 16.0,
        );
    }
}

pub fn diffusion_matches_one_process(world: &World) {
    for (points, stencil, deal) in cases(&[9001]) {
        let (atom, share) = (Atom::new(points, stencil), world.share(points, deal));
        let state: Vec<f64> = Random::new(2).numbers(points);
        let own = state[share.clone()].to_vec();
        let mut shared = mpi::Propagator::diffusion(&world.0, atom.on(&share), own, 0.01).unwrap();
        let mut alone = nshape::Propagator::diffusion(atom.whole(), state, 0.01).unwrap();
        for _ in 0..3 {
            assert_eq!(shared.diffuse().unwrap(), alone.diffuse().unwrap());
        }
        assert_close(&world.whole(points, &share, shared.state()), alone.state(), 300.0);
    }
}

pub fn levels_states_and_spectra_match_one_process(world: &World) {
    for (points, stencil, deal) in cases(&[4, 12_001]) {
        let (mut atom, share) = (Atom::new(points, stencil), world.share(points, deal));
        let count = points.min(9);
        assert_eq!(
            mpi::levels(&world.0, atom.on(&share), count),
            nshape::levels(atom.whole(), count)
        );
        // The second state is that of a potential without parity.
        for level in [3, 0] {
            let own = mpi::bound_state(&world.0, atom.on(&share), level).unwrap();
            let expected = nshape::bound_state(atom.whole(), level).unwrap();
            // A state is as uncertain as u‖H‖ over the gap to the next level.
            assert_close(&world.whole(points, &share, &own), &expected, 1e5);
            atom.potential[points / 2] -= 0.1;
        }
        let beyond = mpi::bound_state(&world.0, atom.on(&share), points);
        assert_eq!(beyond, nshape::bound_state(atom.whole(), points));

        let state: Vec<C64> = Random::new(3).numbers(points);
        let mut shared = mpi::Window::new(&world.0, atom.on(&share), 0.05).unwrap();
        let mut alone = nshape::Window::new(atom.whole(), 0.05).unwrap();
        for energy in [0.4, 30.0] {
            let expected = alone.density(&state, energy).unwrap();
            assert_near(
                shared.density(&state[share.clone()], energy).unwrap(),
                expected,
                1e3 * expected,
            );
        }
    }
}

pub fn a_grid_may_start_anywhere_but_is_no_ring_and_has_one_mass(world: &World) {
    let (atom, share) = (Atom::new(9000, Stencil::ThreePoint), world.share(9000, Deal::Rising));
    let (state, factors) = (Random::new(1).numbers::<C64>(9000), vec![0.5; share.len() + 1]);
    let start = |own| mpi::Propagator::new(&world.0, own, state[share.clone()].to_vec(), 0.05);
    assert!(start(atom.on(&share).with_boundary(Boundary::Periodic).unwrap()).is_err());
    assert!(start(atom.on(&share).with_kinetic_factors(&factors).unwrap()).is_err());

    let mut shared = start(atom.on(&share).with_start(3.0).unwrap()).unwrap();
    let whole = atom.whole().with_start(3.0).unwrap();
    let mut alone = nshape::Propagator::new(whole, state.clone(), 0.05).unwrap();
    assert_eq!(shared.step(0.01), alone.step(0.01));
    assert_close(&world.whole(9000, &share, shared.state()), alone.state(), 1000.0);
    let [found, expected] = [shared.observe(0.0), alone.observe(0.0)].map(Result::unwrap);
    assert_near(found.mean_position(), expected.mean_position(), 900.0);
}

pub fn a_window_has_one_width_on_all_ranks(world: &World) {
    let (atom, share) = (Atom::new(500, Stencil::ThreePoint), world.share(500, Deal::Rising));
    let half_width = if world.rank() + 1 == world.size() { 0.1 } else { 0.05 };
    let refusal = mpi::Window::new(&world.0, atom.on(&share), half_width).err();
    let expected = "the half-width of a window must be the same on all ranks";
    assert_eq!(refusal.map(|it| it.to_string()).as_deref(), (world.size() > 1).then_some(expected));
}

pub fn a_refused_step_leaves_the_state_as_it_was(world: &World) {
    for (points, stencil, deal) in cases(&[500]) {
        let (atom, share) = (Atom::new(points, stencil), world.share(points, deal));
        let start = |time_step| {
            mpi::Propagator::new(&world.0, atom.on(&share), vec![C64::ONE; share.len()], time_step)
        };
        assert_eq!(start(0.1 + world.rank() as f64).is_err(), world.size() > 1);

        let mut shared = start(0.1).unwrap();
        let refusal = shared.step(if world.rank() == 0 { f64::NAN } else { 0.0 }).unwrap_err();
        assert_eq!(refusal.to_string(), "the field must be finite");
        assert!(shared.state().iter().all(|&value| value == C64::ONE));

        let spoilt = 444_usize.wrapping_sub(share.start);
        shared.change_state(|own| own.get_mut(spoilt).into_iter().for_each(|it| it.re = f64::NAN));
        for error in [shared.step(0.0).unwrap_err(), shared.observe(0.0).unwrap_err()] {
            assert!(matches!(error, Error::NotFinite { operand: Operand::State, row: 444, .. }));
        }
    }
}
