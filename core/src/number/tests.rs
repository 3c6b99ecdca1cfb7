//! Packs and transposes against their numbers one by one, on each instruction set that the CPU has.

use num_complex::Complex;
use num_traits::{Float as _, Zero};

use super::dispatch::{Simd, on_lanes, pack};
use super::float::{Float, Format, Parts};
use super::lanes::{Lanes, MAX_LANES, RealLanes, RealOf};

/// Runs a test for the pack of each float type on each instruction set.
macro_rules! for_each_pack {
    ($test:ident) => {{
        fn in_type<T: Float>() {
            let sets = [Simd::Baseline, Simd::Avx2, Simd::Avx512].into_iter();
            for simd in sets.filter(|simd| simd.has_lanes()) {
                on_lanes!(simd, token => $test::<pack!(T)>(token));
            }
        }
        in_type::<f32>();
        in_type::<f64>();
        in_type::<Complex<f32>>();
        in_type::<Complex<f64>>();
    }};
}

/// Distinct small integers of both signs, on which sums and products are exact.
fn numbers<T: Float, const N: usize>(seed: usize) -> [T; N] {
    let part =
        |k: usize| T::Real::of((k + seed) as f64 * if k.is_multiple_of(3) { -1.0 } else { 1.0 });
    core::array::from_fn(|i| T::from_parts(part(2 * i), part(2 * i + 1)))
}

fn pack_of<P: Lanes>(token: P::Token, seed: usize) -> P {
    P::from_items(token, &numbers::<_, MAX_LANES>(seed))
}

fn lanes_of<P: Lanes>(pack: P) -> impl Iterator<Item = P::Item> {
    let mut items = [P::Item::zero(); MAX_LANES];
    pack.to_items(&mut items);
    items.into_iter().take(P::COUNT)
}

#[test]
fn a_transpose_puts_each_blocks_rows_in_its_lane_and_back() {
    fn check<P: Lanes>(token: P::Token) {
        // Lanes of an odd length start at every alignment.
        const STRIDE: usize = 7;
        let items = numbers::<P::Item, { STRIDE * MAX_LANES }>(1);
        let rows = |lane: usize| &items[lane * STRIDE..][..P::GROUP];
        let group = P::gather(token, rows);
        for (k, &pack) in group.as_ref().iter().enumerate() {
            assert!(lanes_of(pack).eq((0..P::COUNT).map(|lane| rows(lane)[k])));
        }
        let mut seen = [0; MAX_LANES];
        P::scatter(group, |lane, found| {
            assert_eq!(found, rows(lane));
            seen[lane] += 1;
        });
        assert!(seen[..P::COUNT].iter().all(|&times| times == 1));
    }
    for_each_pack!(check);
}

#[test]
fn a_pack_computes_in_each_lane_what_its_numbers_do() {
    fn check<P: Lanes>(token: P::Token) {
        let [a, b, c] = [1, 40, 90].map(|seed| pack_of::<P>(token, seed));
        let each = || lanes_of(a).zip(lanes_of(b)).zip(lanes_of(c));
        assert!(lanes_of(a).eq(numbers::<_, MAX_LANES>(1).into_iter().take(P::COUNT)));
        assert!(lanes_of(-a * b + c).eq(each().map(|((a, b), c)| c - a * b)));
        assert!(lanes_of(c.plus_product(a, b)).eq(each().map(|((a, b), c)| c + a * b)));
        assert!(lanes_of(c.minus_product(a, b)).eq(each().map(|((a, b), c)| c - a * b)));
        assert!(lanes_of(a.size()).eq(lanes_of(a).map(Parts::abs_sum)));
        assert!(lanes_of(a.largest_part()).eq(lanes_of(a).map(Parts::abs_max)));
        assert_eq!(
            a.size().sum(),
            lanes_of(a.size()).fold(Zero::zero(), |sum: RealOf<P>, it| sum + it)
        );

        let mut slot = P::zeros();
        b.store(&mut slot);
        assert!(lanes_of(P::load(token, &slot)).eq(lanes_of(b)));
    }
    for_each_pack!(check);
}

#[test]
fn a_division_is_right_to_rounding_where_the_square_of_the_pivot_is_out_of_range() {
    fn check<P: Lanes>(token: P::Token) {
        let (numerator, far) = (pack_of::<P>(token, 1), RealOf::<P>::max_value().binade() * 3 / 4);
        for power in [-far, 0, far] {
            let pivot =
                pack_of::<P>(token, 40).scaled(P::Reals::splat(token, Format::power_of_two(power)));
            let quotient = numerator.over(token, pivot, pivot).quotient;
            for (found, exact) in lanes_of(quotient * pivot).zip(lanes_of(numerator)) {
                // The quotient and the product each take a few roundings.
                assert!(
                    (found - exact).abs_exact()
                        <= RealOf::<P>::of(12.0) * RealOf::<P>::ROUNDOFF * exact.abs_exact()
                );
            }
        }
    }
    for_each_pack!(check);
}

#[test]
fn one_odd_lane_shows_wherever_it_is() {
    fn check<P: Lanes>(token: P::Token) {
        let splat = |value: f64| P::Reals::splat(token, Format::of(value));
        for lane in 0..P::COUNT {
            let only = |value: f64| {
                let mut items = [RealOf::<P>::zero(); MAX_LANES];
                items[lane] = Format::of(value);
                P::Reals::from_items(token, &items)
            };
            assert!(splat(2.0).worst(only(f64::NAN)).worst(splat(3.0)).largest().is_nan());
            assert_eq!(splat(2.0).worst(only(4.0)).largest().widened(), 4.0);
            assert!(!only(-2.0).zero_below(splat(2.0)).all_zero());
            assert!(only(-2.0).zero_below(splat(2.5)).all_zero());
        }
    }
    for_each_pack!(check);
}
