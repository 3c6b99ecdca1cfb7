use nshape::{Hamiltonian, Joints, Options, Partition, Propagator, Simd, Solver};
use nshape_tests::number::bits;
use nshape_tests::{C64, Number, Random, System, assert_promise, for_each_float, on_threads};

const ROWS: usize = 130_001;

fn solution<T: Number>(mut solver: Solver<T>, system: &System<T>) -> Vec<T> {
    let mut x = vec![T::zero(); system.rows()];
    solver.solve(system.matrix(), &system.rhs, &mut x).unwrap();
    x
}

/// The attempt in one pass fails in many tiles at once for the sources, and the ring needs pivoting.
#[test]
fn an_attempt_that_is_given_up_leads_to_the_same_bits_on_any_number_of_threads() {
    let rhs = (0..ROWS).map(|i| f64::from(u8::from(i % 9001 == 77))).collect();
    let sources = System { rhs, ..System::dominant(ROWS, 2) };
    for system in [sources, System::toeplitz(ROWS, [1.0, 1e-3, 1.0]).with_cyclic(true)] {
        let [alone, others @ ..] =
            [1, 2, 7].map(|threads| on_threads(threads, || solution(Solver::new(ROWS), &system)));
        assert_promise(&system, &alone, "one thread");
        assert!(others.iter().all(|x| bits(x) == bits(&alone)));
    }
}

#[test]
fn a_solution_has_the_same_bits_on_any_number_of_threads() {
    fn in_type<T: Number>() {
        let partition = Partition::new(Joints::even(ROWS, 777).unwrap()).with_depth(2);
        for system in [
            System::<T>::dominant(ROWS, 1),
            System::toeplitz(ROWS, [-1.0, 2.0, -1.0]),
            System::uniform(ROWS, 1),
        ] {
            let both = || {
                [Solver::new(ROWS), Solver::with_partition(&partition)]
                    .map(|solver| solution(solver, &system))
            };
            let alone = on_threads(1, both);
            alone.iter().for_each(|x| assert_promise(&system, x, "one thread"));
            for threads in [2, 7] {
                assert!(
                    on_threads(threads, both)
                        .iter()
                        .zip(&alone)
                        .all(|(x, alone)| bits(x) == bits(alone))
                );
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
fn a_step_has_the_same_bits_on_any_number_of_threads() {
    let (potential, state) =
        (Random::new(1).numbers::<f64>(ROWS), Random::new(2).numbers::<C64>(ROWS));
    for time_step in [0.01, 50.0] {
        let run = || {
            let hamiltonian = Hamiltonian::new(0.1, &potential).unwrap();
            let mut propagator = Propagator::new(hamiltonian, state.clone(), time_step).unwrap();
            (0..3).for_each(|_| _ = propagator.step(1e-5).unwrap());
            bits(propagator.state())
        };
        assert!(on_threads(1, run) == on_threads(3, run));
    }
}

#[test]
fn avx2_and_avx512_give_the_same_bits() {
    let system = System::<C64>::dominant(20_000, 1);
    let [narrow, wide] = [Simd::Avx2, Simd::Avx512].map(|simd| {
        solution(Solver::with_options(20_000, Options::new().limit_simd(simd)), &system)
    });
    assert!(bits(&narrow) == bits(&wide));
}
