//! Well-conditioned rings whose rows and unknowns are rescaled.

use nshape::{Error, Path};
use nshape_tests::scales::{graded, random_scales, rescaled, with_source};
use nshape_tests::{Number, Random, System, Way, assert_close, for_each_float};

/// Rings, each of two rows in turns, whose condition number is small at any even size. Most have
/// blocks that are exponentially ill-conditioned.
const RINGS: [[[f64; 3]; 2]; 8] = [
    [[2.0, 0.5, 0.1]; 2],
    [[0.1, 0.5, 2.0]; 2],
    [[1.0, 0.0, 0.0]; 2],
    [[0.0, 1.0, 1.5]; 2],
    [[1.0, 0.0, 0.5]; 2],
    [[-1.0, 0.5, 1.0]; 2],
    [[1.0, 0.0, 0.3], [0.3, 0.0, 1.0]],
    [[0.3, 0.0, 1.0], [1.0, 0.0, 0.3]],
];

fn ring<T: Number>(rows: usize, pair: [[f64; 3]; 2]) -> System<T> {
    System::from_fn(rows, 1, |i, _| pair[i % 2].map(T::real)).with_cyclic(true)
}

#[test]
fn a_graded_ring_has_the_solution_of_the_plain_one() {
    let rhs = (1..=1000).map(|i| f64::from(i).sin()).collect();
    let plain = System { rhs, ..ring::<f64>(1000, RINGS[0]) };
    let (system, units) = graded(&plain, 60.0);
    let expected = nshape::solve(plain.matrix(), &plain.rhs).unwrap();
    for way in Way::all().into_iter().filter(|way| way.is_componentwise() && way.suits(&system)) {
        let (x, path) = way.solve(&system).unwrap();
        assert_eq!(path, Path::Pivoted);
        assert_close(
            &Vec::from_iter(x.iter().zip(&units).map(|(x, unit)| x * unit)),
            &expected,
            1e3,
        );
    }
}

#[test]
fn a_rescaled_ring_keeps_the_whole_promise_and_is_never_singular() {
    fn in_type<T: Number>() {
        let (random, range) = (&mut Random::new(3), T::HUGE.log10());
        let mut ways = Way::all().into_iter().filter(|way| way.is_componentwise()).cycle();
        for (pair, rows) in RINGS.into_iter().flat_map(|it| [4, 18, 300, 2002].map(|n| (it, n))) {
            for plain in [ring::<T>(rows, pair), with_source(ring(rows, pair), rows / 3, 1.0)] {
                let scales = [(); 2].map(|()| random_scales(rows, range / 5.0, random));
                let mut systems = vec![rescaled(&plain, &scales[0], &scales[1])];
                systems.extend([-0.6, 0.2, 0.6].map(|share| graded(&plain, share * range).0));
                for (kind, system) in systems.iter().enumerate() {
                    let way = ways.find(|way| way.suits(system)).unwrap();
                    let outcome = way.check(system, pair);
                    let case = format!("{} {rows} {pair:?} {kind} {way:?}: {outcome:?}", T::NAME);
                    assert!(outcome.is_ok_and(|path| path != Path::Normwise), "{case}");
                }
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
fn a_singular_ring_stays_singular_at_any_scale() {
    for (seed, rows) in (0..12).zip([4, 12, 400].into_iter().cycle()) {
        let scales =
            [0, 1].map(|side| random_scales(rows, 20.0, &mut Random::new(2 * seed + side)));
        let system = rescaled(&ring::<f64>(rows, [[1.0, 0.0, 1.0]; 2]), &scales[0], &scales[1]);
        let outcome = nshape::solve(system.matrix(), &system.rhs);
        assert!(matches!(outcome, Err(Error::Singular { .. })), "{rows} {seed}");
    }
}
