//! A grid in slabs on several GPUs, as ranks hold it.

use std::ops::Range;

use nshape::cuda::{Error, GpuGrid, Propagator};
use nshape::{Drive, Hamiltonian, Stencil};
use nshape_core::internal::escalation::Promise;
use nshape_core::internal::grids::{GridParams, HALO, Moments, observables_from};
use nshape_core::internal::slabs::{SUPPORT_SCRATCH, Slab, find_supports};
use nshape_tests::{C64, assert_close};

use crate::propagation::{SPACING, setting};
use crate::rig::{another, rig};

const POINTS: usize = 2400;

/// A slab, with the points of the grid that it owns and those that it holds.
struct Rank {
    grid: GpuGrid<C64>,
    own: Range<usize>,
    held: Range<usize>,
}

impl Rank {
    fn new(number: usize, whole: Hamiltonian<'_, f64>, own: Range<usize>, state: &[C64]) -> Self {
        let held = own.start.saturating_sub(HALO)..POINTS.min(own.end + HALO);
        let hamiltonian = GridParams::of(whole).for_slab(held.start, POINTS).on(
            &whole.potential()[held.clone()],
            whole.absorber().map(|absorber| &absorber[held.clone()]),
        );
        let (gpu, local) = (another(number), own.start - held.start..own.end - held.start);
        let mut grid = GpuGrid::new(&gpu, hamiltonian, local, &state[held.clone()], 0.05).unwrap();
        grid.set_reference(&state[own.clone()]).unwrap();
        Self { grid, own, held }
    }

    fn local(&self) -> Range<usize> {
        self.own.start - self.held.start..self.own.end - self.held.start
    }
}

/// Takes a step, renews the halos, and gives the whole state.
fn step(ranks: &mut [Rank; 3], drive: Drive<f64>) -> Vec<C64> {
    let mut slabs = ranks.each_mut().map(|rank| rank.grid.step(drive).unwrap());
    let (blocks, mut supports) = (slabs.each_mut().map(|it| it.reduce().unwrap()), [C64::ZERO; 3]);
    let between =
        find_supports(|w| blocks[w], false, &mut supports, &mut [C64::ZERO; 3 * SUPPORT_SCRATCH]);
    let [first, second, third] =
        [0, 1, 2].map(|w| slabs[w].substitute([supports[(w + 2) % 3], supports[w]]).unwrap());
    let norms = first.then(&second).then(&third).close(false).merged(between);
    assert!(norms.prove::<C64>(POINTS, Promise::Normwise));

    let (edges, mut state) = (slabs.map(|slab| slab.edges()), Vec::new());
    for (rank, edges) in ranks.iter_mut().zip(edges) {
        rank.grid.accept();
        let next = rank.grid.read(rank.local()).unwrap();
        assert_eq!([next[0], next[next.len() - 1]], edges);
        state.extend(next);
    }
    for rank in ranks {
        rank.grid.write(0, &state[rank.held.start..rank.own.start]).unwrap();
        rank.grid.write(rank.local().end, &state[rank.own.end..rank.held.end]).unwrap();
    }
    state
}

#[test]
fn three_slabs_step_and_sum_as_the_whole_grid_does() {
    let (rig, (potential, absorber, start)) = (rig(), setting::<f64, C64>(POINTS));
    let plain = Hamiltonian::new(SPACING, &potential).unwrap();
    let moved = plain.with_absorber(&absorber).unwrap().with_start(-100.0).unwrap();
    for (hamiltonian, cuts) in [
        (plain, [0, 900, 1300, POINTS]),
        (moved.with_stencil(Stencil::Numerov), [0, 1001, 2000, POINTS]),
        (plain.with_stencil(Stencil::Numerov), [0, 5, 6, POINTS]),
    ] {
        let mut ranks = [0, 1, 2].map(|w| Rank::new(w, hamiltonian, cuts[w]..cuts[w + 1], &start));
        let mut whole = Propagator::new(&rig.gpu, hamiltonian, &start, 0.05).unwrap();
        whole.set_reference(&start).unwrap();
        for drive in [Drive::Field(0.05), Drive::VectorPotential(0.4), Drive::Field(0.0)] {
            whole.step(drive).unwrap();
            // Each of three steps has a condition number of at most 16.
            assert_close(&step(&mut ranks, drive), &whole.state().unwrap(), 3.0 * 16.0 * 8.0);
        }

        let (mut moments, mut overlap, mut weights) = (Moments::empty(), C64::ZERO, [0.0; 20]);
        for Rank { grid, own, .. } in &mut ranks {
            moments = moments + grid.moments(0.4).unwrap();
            overlap += grid.overlap(0.4).unwrap();
            let shares = grid.weights(own.start, 3..2303, 20).unwrap();
            weights.iter_mut().zip(shares).for_each(|(weight, share)| *weight += share);
        }
        let both =
            [observables_from(hamiltonian, moments, &[]).unwrap(), whole.observe(0.4).unwrap()];
        let [ours, theirs] = both
            .map(|it| [it.norm(), it.energy(), it.mean_position(), it.dipole_acceleration(0.1)]);
        // The norm is the scale of each sum's terms.
        let tolerance = 400.0 * f64::EPSILON * theirs[0];
        assert!(
            ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() <= tolerance),
            "{ours:?} {theirs:?}"
        );
        assert!((overlap - whole.overlap(0.4).unwrap()).norm() <= tolerance);
        assert_close(&weights.map(|it| it / 115.0), &whole.densities(3..2303, 20).unwrap(), 800.0);
    }
}

#[test]
fn a_slab_refuses_points_that_it_does_not_have_and_may_own_none() {
    let (rig, (potential, _, start)) = (rig(), setting::<f64, C64>(50));
    let hamiltonian = Hamiltonian::new(SPACING, &potential).unwrap();
    let new = |own| GpuGrid::new(&rig.gpu, hamiltonian, own, &start, 0.05);
    let (mut grid, mut empty) = (new(22..50).unwrap(), new(50..50).unwrap());
    for error in [
        new(22..51).err(),
        grid.read(49..51).err(),
        grid.write(49, &start[..2]).err(),
        grid.write(usize::MAX, &start[..2]).err(),
        grid.set_reference(&start).err(),
        grid.step(Drive::Field(f64::NAN)).err(),
        empty.step(Drive::Field(0.0)).err(),
    ] {
        assert!(matches!(error, Some(Error::Solver(_))), "{error:?}");
    }
    empty.set_reference(&[]).unwrap();
    assert_eq!(empty.moments(0.0).unwrap().weight, 0.0);
    assert_eq!(
        (empty.overlap(0.0), empty.weights(50, 0..50, 2)),
        (Ok(C64::ZERO), Ok(vec![0.0; 2]))
    );
}
