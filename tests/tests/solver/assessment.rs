//! The error bounds of a solution, against a dense inverse and known solutions.

use nshape::{Assessment, Error, Tridiagonal, assess};
use nshape_tests::{C32, C64, Number, Random, System, for_each_float, on_threads};

fn solved<T: Number>(system: &System<T>) -> (Vec<T>, Assessment) {
    let x = nshape::solve(system.matrix(), &system.rhs).unwrap();
    let found = assess(system.matrix(), &system.rhs, &x).unwrap();
    (x, found)
}

/// By Gauss-Jordan elimination with partial pivoting, in double precision.
fn inverse<T: Number>(system: &System<T>) -> Vec<Vec<C64>> {
    let n = system.rows();
    let mut rows = vec![vec![C64::ZERO; 2 * n]; n];
    for (i, row) in rows.iter_mut().enumerate() {
        system.entries(i).for_each(|(j, entry)| row[j] += entry.wide());
        row[n + i] = C64::ONE;
    }
    for k in 0..n {
        let best = (k..n).max_by(|&i, &j| rows[i][k].norm().total_cmp(&rows[j][k].norm()));
        rows.swap(k, best.unwrap());
        let pivot: Vec<_> = rows[k].iter().map(|entry| entry / rows[k][k]).collect();
        for row in &mut rows {
            let factor = row[k];
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= factor * above);
        }
        rows[k] = pivot;
    }
    rows.into_iter().map(|row| row[n..].to_vec()).collect()
}

/// The three figures by their definitions.
fn defined<T: Number>(system: &System<T>, x: &[T]) -> [f64; 3] {
    let n = system.rows();
    let terms = |i| system.entries(i).map(|(j, entry)| entry.wide() * x[j].wide());
    let residual = |i: usize| (system.rhs[i].wide() - terms(i).sum::<C64>()).norm();
    let size = |i: usize| system.rhs[i].wide().norm() + terms(i).map(C64::norm).sum::<f64>();
    let v = |j| residual(j) + if T::IS_COMPLEX { 6.0 } else { 4.0 } * T::U * size(j);
    let e: Vec<f64> =
        inverse(system).iter().map(|row| (0..n).map(|j| row[j].norm() * v(j)).sum()).collect();
    let change = |i| system.entries(i).map(|(j, entry)| entry.wide().norm() * e[j]).sum::<f64>();
    let most = |figure: &dyn Fn(usize) -> f64| (0..n).map(figure).fold(0.0, f64::max);
    [
        most(&|i| residual(i) / size(i)),
        most(&|i| change(i) / size(i)),
        most(&|i| e[i]) / most(&|i| x[i].wide().norm()),
    ]
}

fn figures(found: Assessment) -> [f64; 3] {
    [found.backward_error(), found.scale_free_bound(), found.normwise_bound()]
}

#[test]
fn the_figures_are_exact_for_an_open_matrix_and_bounds_for_a_cyclic_one() {
    fn check<T: Number>() {
        for seed in 0..60 {
            let n = [1, 3, 4, 7, 12, 30][seed as usize % 6];
            let mut system = System::<T>::uniform(n, seed);
            if n % 2 == 0 && seed % 4 == 3 {
                system.diag.fill(T::real(0.0));
            }
            for cyclic in [false, n > 2] {
                let system = system.clone().with_cyclic(cyclic);
                let (x, found) = solved(&system);
                for (found, truth) in figures(found).into_iter().zip(defined(&system, &x)) {
                    let most = if cyclic { f64::INFINITY } else { 1.0001 * truth + 1e-15 };
                    assert!(0.9999 * truth - 1e-15 <= found && found <= most, "{seed}: {found}");
                }
            }
        }
    }
    check::<f32>();
    check::<C32>();
}

#[test]
fn a_planted_error_is_bounded_closely_wherever_it_is() {
    fn check<T: Number>() {
        for (n, cyclic) in [499, 500, 501, 1001].into_iter().flat_map(|n| [(n, false), (n, true)]) {
            let ones = vec![T::real(1.0); n];
            let system = System::toeplitz(n, [-1.0, 4.0, -2.0]).with_cyclic(cyclic);
            let system = system.with_solution(&ones);
            for row in [0, 498, 499.min(n - 1), 500.min(n - 1), n - 1] {
                let mut x = ones.clone();
                x[row] = T::real(1.125);
                let error =
                    1.125 * assess(system.matrix(), &system.rhs, &x).unwrap().normwise_bound();
                assert!((0.125..1.0).contains(&error), "{n} {cyclic} {row}: {error}");
            }
        }
    }
    for_each_float!(check());
}

#[test]
fn rescaling_rows_and_unknowns_leaves_the_scale_free_figures() {
    for (cyclic, range) in [(false, 66.0), (true, 66.0), (false, 300.0)] {
        let (n, random) = (1200, &mut Random::new(5));
        let system = System::<f64>::dominant(n, 2).with_cyclic(cyclic);
        let (mut x, before) = solved(&system);
        let mut scales =
            || -> Vec<f64> { (0..n).map(|_| (range * random.uniform()).round().exp2()).collect() };
        let (rows, units, mut scaled) = (scales(), scales(), system);
        for i in 0..n {
            scaled.lower[i] *= rows[i] * units[(i + n - 1) % n];
            scaled.diag[i] *= rows[i] * units[i];
            scaled.upper[i] *= rows[i] * units[(i + 1) % n];
            scaled.rhs[i] *= rows[i];
            x[i] /= units[i];
        }
        let after = assess(scaled.matrix(), &scaled.rhs, &x).unwrap();
        for k in 0..2 {
            assert!((figures(after)[k] / figures(before)[k] - 1.0).abs() < 1e-9, "{after:?}");
        }
    }
}

#[test]
fn well_conditioned_rings_have_small_bounds_even_if_indefinite() {
    let rings =
        [[1.0, 0.0, 1.0], [1.0, 1e-8, 1.0], [1.0, 1.0, 1.0], [-1.0, 1.99, -1.0], [-9.0, 1.0, 9.0]];
    for entries in rings {
        for n in [7, 10, 101, 1001, 1006] {
            let (_, found) = solved(&System::<f64>::toeplitz(n, entries).with_cyclic(true));
            // The worst of these has a condition number of 2·10⁵.
            assert!(found.normwise_bound() < 1e-8, "{entries:?} {n}: {found:?}");
        }
    }
}

#[test]
fn the_bits_are_the_same_on_any_number_of_threads() {
    let system = System::<C64>::uniform(20_001, 3);
    let (x, found) = solved(&system);
    for threads in [1, 3] {
        assert_eq!(on_threads(threads, || assess(system.matrix(), &system.rhs, &x)), Ok(found));
    }
}

#[test]
fn zeros_singular_matrices_and_bad_arguments_are_told_apart() {
    let ones = |n| Tridiagonal::constant(n, 1.0, 1.0, 1.0);
    assert_eq!(figures(assess(ones(0), &[], &[]).unwrap()), [0.0; 3]);
    assert_eq!(figures(assess(ones(3), &[0.0; 3], &[0.0; 3]).unwrap()), [0.0; 3]);
    let singular = assess(ones(2), &[2.0; 2], &[1.0; 2]).unwrap();
    assert_eq!(figures(singular), [0.0, f64::INFINITY, f64::INFINITY]);
    let not_finite = assess(ones(3), &[0.0; 3], &[0.0, f64::NAN, 0.0]);
    assert!(matches!(not_finite, Err(Error::NotFinite { row: 1, .. })));
    assert!(matches!(assess(ones(3), &[0.0; 3], &[0.0; 2]), Err(Error::Length { .. })));
}
