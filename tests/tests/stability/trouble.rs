//! One bad row in an easy matrix, at every place that the partition treats differently.

use nshape::{Path, Simd};
use nshape_tests::{Number, System, Way, for_each_float};

const WIDEST: Way = Way::Lanes(Simd::Avx512);

/// A tile has 8 or 16 lanes of at most 640 real or 320 complex rows, and a task has 3 tiles.
#[test]
fn sizes_at_each_lane_block_and_tile_boundary_are_solved_on_the_fast_path() {
    fn in_type<T: Number>() {
        let lanes = if T::U < 1e-10 { 8 } else { 16 };
        let tile = lanes * if T::IS_COMPLEX { 320 } else { 640 };
        for boundary in
            [lanes, lanes * lanes, lanes * (lanes + 1), 2 * lanes * lanes, tile, 2 * tile, 3 * tile]
        {
            for (rows, cyclic) in
                (boundary - 1..=boundary + 1).flat_map(|rows| [(rows, false), (rows, true)])
            {
                for system in
                    [System::<T>::dominant(rows, 1), System::toeplitz(rows, [-1.0, 2.001, -1.0])]
                {
                    let system = system.with_cyclic(cyclic);
                    for way in Way::all()
                        .into_iter()
                        .filter(|way| way.suits(&system) && *way != Way::InPlace)
                    {
                        assert_eq!(
                            way.check(&system, "boundary"),
                            Ok(Path::Fast),
                            "{} {rows} {way:?} {cyclic}",
                            T::NAME
                        );
                    }
                }
            }
        }
    }
    for_each_float!(in_type());
}

/// Gives row `at` a pivot that is tiny in any order of elimination, in a matrix that stays well
/// conditioned.
fn with_trouble<T: Number>(mut system: System<T>, at: usize) -> System<T> {
    let next = (at + 1).min(system.rows() - 1);
    (system.lower[next - 1], system.diag[next - 1], system.upper[next - 1]) =
        (T::zero(), T::real(T::U), T::real(3.0));
    (system.lower[next], system.diag[next]) = (T::real(3.0), T::real(T::U));
    system
}

#[test]
fn trouble_in_any_row_of_a_tile_or_its_tail_is_noticed() {
    fn in_type<T: Number>() {
        let easy = System::<T>::dominant(16 * 18 + 7, 1);
        for system in (0..easy.rows()).map(|at| with_trouble(easy.clone(), at)) {
            for way in [WIDEST, Way::Factors, Way::Stages] {
                way.check(&system, "one tile").unwrap();
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
fn trouble_in_any_row_of_two_tiles_is_noticed() {
    for easy in [System::<f64>::dominant(5123, 1), System::toeplitz(5123, [-1.0, 2.0, -1.0])] {
        let pivoted = (0..5123).filter(|&at| {
            WIDEST.check(&with_trouble(easy.clone(), at), at).unwrap() == Path::Pivoted
        });
        assert!(pivoted.count() > 5000);
    }
}

/// The blocks are definite, and only a reduced system, on one level or the next, is not.
#[test]
fn trouble_in_a_reduced_system_is_noticed() {
    for rows in [1000, 60_011] {
        for half_wave in [300, 450, 900, 1771, 3541] {
            let system = System::<f64>::toeplitz(
                rows,
                [-1.0, 2.0 * (std::f64::consts::PI / f64::from(half_wave)).cos(), -1.0],
            );
            for way in [WIDEST, Way::Factors, Way::Stages] {
                way.check(&system, half_wave).unwrap();
            }
        }
    }
    // The first joint of 8 blocks of 125 rows ends a leading part that is singular to rounding.
    let system =
        System::<f64>::toeplitz(1000, [-1.0, 2.0 * (std::f64::consts::PI / 250.0).cos(), -1.0]);
    assert_eq!(WIDEST.check(&system, "first joint"), Ok(Path::Pivoted));
}

/// Growth just inside the limit leaves rows unmeasured, and a spike puts all the weight on one.
#[test]
fn rows_that_are_only_bounded_keep_the_promise() {
    fn in_type<T: Number>() {
        let real = [[-0.48, -0.48], [-1.16, 1.16]];
        for [lower, upper] in if T::IS_COMPLEX { [[-0.43, -0.43], [-0.58, 0.58]] } else { real } {
            for at in (0..1700).step_by(13) {
                let mut system = System::<T>::from_fn(1700, at as u64, |_, random| {
                    [lower, 1.0 + 0.01 * random.uniform(), upper].map(T::real)
                });
                system.rhs =
                    (0..1700).map(|i| if i == at { system.rhs[i] } else { T::zero() }).collect();
                assert_eq!(WIDEST.check(&system, at), Ok(Path::Fast));
            }
        }
    }
    for_each_float!(in_type());
}

/// The scaled inverse of such a pivot underflows, and must not take the growth with it.
#[test]
fn a_pivot_far_above_its_diagonal_entry_is_noticed() {
    fn in_type<T: Number>() {
        for (rows, power) in
            [8, 300, 2965].into_iter().flat_map(|rows| [0.6, 0.7, 0.8].map(|power| (rows, power)))
        {
            let scale = T::HUGE.powf(0.3);
            let mut system = System::<T>::dominant(rows, 1).scaled(scale, 1.0);
            system.lower[rows / 3] = T::real(T::HUGE.powf(power));
            for way in Way::all().into_iter().filter(|way| way.suits(&system)) {
                _ = way.check(&system, power);
                _ = way.check(&system.transposed(false), power);
            }
        }
    }
    for_each_float!(in_type());
}
