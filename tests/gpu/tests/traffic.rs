//! What the kernels cost in sectors, launches, waits and occupancy. `--nocapture` shows the figures.

use nshape::cuda::{DeviceSolver, Gpu, Propagator, Route};
use nshape::{Hamiltonian, Layout};
use nshape_tests::{C64, System, assert_promise, for_each_float};

use crate::rig::{Tested, assert_count, counter, reset, rig, solve_resident};

/// The share of the bytes moved that were wanted, and the elements moved a row.
fn measured<T: Tested>(case: &str, rows: usize) -> Option<(f64, f64)> {
    let wanted = counter(c"wanted")? as f64 / counter(c"moved")? as f64;
    let elements = counter(c"moved")? as f64 / (rows * size_of::<T>()) as f64;
    let launches = counter(c"launches")?;
    let occupancy = [counter(c"occupancy on sm_75")?, counter(c"occupancy on sm_80")?];
    println!(
        "{} {case}: {:.1}% wanted, {elements:.2} a row, {launches} launches, occupancy {occupancy:?}%",
        T::NAME,
        100.0 * wanted
    );
    assert!(occupancy.iter().all(|&percent| percent >= 25), "{} {case}", T::NAME);
    Some((wanted, elements))
}

/// Fails unless nine tenths were wanted, and at `most` so many elements moved a row.
#[track_caller]
fn assert_lean<T: Tested>(case: &str, rows: usize, most: f64) {
    let figures = measured::<T>(case, rows);
    assert!(figures.is_none_or(|(wanted, elements)| wanted >= 0.9 && elements <= most));
}

fn solve<T: Tested>(gpu: &Gpu, layout: Layout, system: &System<T>) -> Vec<T> {
    let (route, x) = solve_resident(&mut DeviceSolver::new(gpu, layout).unwrap(), system);
    assert_eq!(route, Ok(Route::Device));
    x
}

#[test]
fn a_dominant_solve_moves_at_most_5_6_elements_a_row() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        for rows in [10_000, 300_000] {
            let system = System::<T>::dominant(rows, 1);
            assert_promise(&system, &solve(gpu, Layout::contiguous(rows, 1), &system), ());
            assert_lean::<T>(&format!("{rows} rows"), rows, 5.6);
            assert_count(c"launches", ..=3);
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn a_solve_whose_fill_in_lasts_moves_at_most_ten() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        let system = System::<T>::toeplitz(30_000, [-1.0, 2.001, -1.0]);
        assert_promise(&system, &solve(gpu, Layout::contiguous(30_000, 1), &system), ());
        assert_lean::<T>("lasting", 30_000, 10.0);
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn a_batch_whose_systems_fit_a_tile_takes_one_pass_in_either_layout() {
    fn in_type<T: Tested>(gpu: &Gpu) {
        // It takes eight interleaved systems of `f32` to fill a sector, which leaves each 224 rows.
        let fits_a_tile = size_of::<T>() > 4;
        for (case, layout, most) in [
            ("contiguous", Layout::contiguous(256, 128), 5.6),
            ("interleaved", Layout::interleaved(256, 128), if fits_a_tile { 5.6 } else { 10.4 }),
            ("interleaved and short", Layout::interleaved(24, 128), 5.6),
        ] {
            let system = System::<T>::dominant(layout.rows() * 128, 1);
            solve(gpu, layout, &system);
            assert_lean::<T>(case, system.rows(), most);
        }
    }
    for_each_float!(in_type(&rig().gpu));
}

#[test]
fn the_tree_needs_no_barrier_within_a_warp() {
    let (rig, system) = (rig(), System::<C64>::dominant(96 * 16, 1));
    solve(&rig.gpu, Layout::contiguous(96, 16), &system);
    // One after the rows have been copied in, and one before the solution is copied out.
    assert_count(c"barriers", 2..=2);
    assert_count(c"shuffles", 1..);
}

#[test]
fn a_step_whose_fill_in_dies_takes_two_launches_and_no_wait_of_its_own() {
    let (rig, potential) = (rig(), vec![0.0; 300_000]);
    let hamiltonian = Hamiltonian::new(0.1, &potential).unwrap();
    let mut propagator =
        Propagator::new(&rig.gpu, hamiltonian, &vec![C64::ONE; 300_000], 0.05).unwrap();
    reset(0);
    assert_eq!(propagator.steps([0.01; 2]), Ok(Route::Device));
    assert_lean::<C64>("two steps", 2 * 300_000, 4.2);
    assert_count(c"launches", ..=4);
    assert_count(c"waits", 1..=1);
}

#[test]
fn sums_over_a_state_fill_a_quarter_of_the_threads_too() {
    let (rig, potential) = (rig(), vec![0.0; 3000]);
    let (hamiltonian, state) = (Hamiltonian::new(0.1, &potential).unwrap(), vec![C64::ONE; 3000]);
    let mut propagator = Propagator::new(&rig.gpu, hamiltonian, &state, 0.05).unwrap();
    propagator.set_reference(&state).unwrap();
    reset(0);
    propagator
        .observe(0.0)
        .and(propagator.overlap(0.0))
        .and(propagator.densities(0..3000, 30))
        .unwrap();
    assert_count(c"occupancy on sm_75", 25..);
    assert_count(c"occupancy on sm_80", 25..);
}

#[test]
fn the_papers_kernels_move_twenty_and_want_less_than_half() {
    let (rig, system) = (rig(), System::<f64>::dominant(10_000, 1));
    let mut solver = DeviceSolver::with_blocks(&rig.gpu, 10_000, &[464, 22]).unwrap();
    assert_eq!(solve_resident(&mut solver, &system).0, Ok(Route::Device));
    assert!(
        measured::<f64>("plain", 10_000)
            .is_none_or(|(wanted, elements)| wanted < 0.5 && elements > 20.0)
    );
}
