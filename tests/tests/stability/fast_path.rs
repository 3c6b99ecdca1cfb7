//! The matrices that never need pivoting do not get it.

use nshape::{Drive, Hamiltonian, Path, Propagator, Stencil};
use nshape_tests::{C32, C64, Number, Random, System, Way, assert_close, for_each_float};

const SIZES: [usize; 4] = [7, 300, 1500, 10_301];

fn assert_fast<T: Number>(system: &System<T>, name: &str) {
    for way in Way::all().into_iter().filter(|way| way.suits(system) && *way != Way::InPlace) {
        assert_eq!(
            way.check(system, name),
            Ok(Path::Fast),
            "{name} {} {} {way:?}",
            T::NAME,
            system.rows()
        );
    }
}

#[test]
fn positive_definite_matrices_stay_on_the_fast_path() {
    fn in_type<T: Number>() {
        for rows in SIZES {
            assert_fast(&System::<T>::toeplitz(rows, [-1.0, 2.0, -1.0]), "Laplacian");
            // BᴴB for a bidiagonal B is definite, and with these entries far from dominant.
            let random = &mut Random::new(1);
            let b: Vec<[C64; 2]> = (0..=rows)
                .map(|_| [C64::from(3_f64.powf(random.uniform())), random.number::<T>().wide()])
                .collect();
            let row = |i: usize| {
                [
                    b[i][0] * b[i][1].conj(),
                    (b[i + 1][0].norm_sqr() + b[i][1].norm_sqr()).into(),
                    b[i + 1][0] * b[i + 1][1],
                ]
            };
            assert_fast(&System::from_fn(rows, 1, |i, _| row(i).map(T::narrow)), "BᴴB");
        }
    }
    for_each_float!(in_type());
}

#[test]
fn dominant_matrices_stay_on_the_fast_path_at_any_scale() {
    fn in_type<T: Number>() {
        for rows in SIZES {
            let barely = System::<T>::from_fn(rows, 1, |_, random| {
                let ([lower, upper], scale) = (
                    [random.number::<T>(), random.number()],
                    T::real(1e3_f64.powf(random.uniform())),
                );
                let diag = (lower.wide().norm() + upper.wide().norm())
                    * (1.0 + 4.0 * T::U)
                    * random.uniform().signum();
                [lower, T::real(diag), upper].map(|entry| entry * scale)
            });
            assert_fast(&barely, "by rows");
            assert_fast(&barely.transposed(false), "by columns");
            for scale in [T::TINY / T::U, T::U / T::TINY] {
                assert_fast(&System::<T>::dominant(rows, 1).scaled(scale, scale.sqrt()), "scaled");
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
fn crank_nicolson_matrices_stay_on_the_fast_path() {
    for (rows, ratio) in
        SIZES.into_iter().flat_map(|rows| [0.01, 1.25, 30.0, 1e4].map(|ratio| (rows, ratio)))
    {
        let x = |i: usize| (i as f64 - rows as f64 / 2.0) * 0.1;
        let potential: Vec<f64> = (0..rows).map(|i| -1.0 / (x(i) * x(i) + 2.0).sqrt()).collect();
        let row = |i: usize| {
            [
                C64::new(0.0, -ratio),
                C64::new(1.0, ratio * (2.0 + 0.02 * (potential[i] + 0.05 * x(i)))),
                C64::new(0.0, -ratio),
            ]
        };
        let wide = System::from_fn(rows, 1, |i, _| row(i));
        let narrow = System::from_fn(rows, 1, |i, _| row(i).map(C32::narrow));
        // The longest step is nearly a Helmholtz problem, of which single rows may need pivoting.
        if ratio < 1e4 {
            assert_fast(&wide, "Crank-Nicolson");
            assert_fast(&narrow, "Crank-Nicolson");
        }
        assert_eq!(Way::Normwise.check(&wide, ratio), Ok(Path::Fast));
        assert_eq!(Way::Normwise.check(&narrow, ratio), Ok(Path::Fast));

        for (stencil, drive) in
            [Stencil::ThreePoint, Stencil::Numerov].into_iter().flat_map(|stencil| {
                [(stencil, Drive::Field(0.05)), (stencil, Drive::VectorPotential(2.0))]
            })
        {
            let hamiltonian = Hamiltonian::new(0.1, &potential).unwrap().with_stencil(stencil);
            let mut propagator =
                Propagator::new(hamiltonian, Random::new(1).numbers(rows), 0.04 * ratio).unwrap();
            assert_eq!(
                propagator.step(drive),
                Ok(Path::Fast),
                "{rows} {ratio} {stencil:?} {drive:?}"
            );
        }
    }
}

#[test]
fn a_step_whose_norms_overflow_is_measured_again_and_not_pivoted() {
    let (potential, state) = (vec![0.0; 3000], Random::new(1).numbers::<C64>(3000));
    let step = |scale: f64| {
        let scaled = state.iter().map(|psi| psi * scale).collect();
        let mut propagator =
            Propagator::new(Hamiltonian::new(0.1, &potential).unwrap(), scaled, 0.05).unwrap();
        assert_eq!(propagator.step(0.01), Ok(Path::Fast));
        propagator.state().iter().map(|psi| psi / scale.sqrt() / scale.sqrt()).collect::<Vec<_>>()
    };
    assert_close(&step(2_f64.powi(1016)), &step(1.0), 10.0);
}

/// A tile tries the margin that suited the one before it.
#[test]
fn the_reach_of_fill_in_may_change_from_tile_to_tile() {
    fn in_type<T: Number>() {
        for diags in [[40.0, 2.1], [2.1, 40.0]] {
            let system = System::<T>::from_fn(33_001, 1, |i, _| {
                [-1.0, diags[i / 7000 % 2], -1.0].map(T::real)
            });
            assert_fast(&system, "changing");
            assert_fast(&system.with_cyclic(true), "changing, cyclic");
        }
    }
    for_each_float!(in_type());
}

/// Complex pivots are not scaled until the square of one leaves the range.
#[test]
fn a_few_rows_at_the_end_of_the_range_stay_on_the_fast_path() {
    fn in_type<T: Number>() {
        for (rows, scale) in
            [3, 40, 1500].into_iter().flat_map(|rows| [(rows, T::HUGE), (rows, T::TINY)])
        {
            let (mut system, at) = (System::<T>::dominant(rows, 1), rows / 3);
            for column in [&mut system.lower, &mut system.diag, &mut system.upper, &mut system.rhs]
            {
                column[at] = column[at] * T::real(scale.powf(0.6));
            }
            assert_fast(&system, "one scaled row");
        }
    }
    in_type::<C32>();
    in_type::<C64>();
}
