//! Batches over strided arrays, laid out by index arithmetic of the tests' own.

use nshape::{
    BatchError, Coefficient, Complex, Error, Operand, Options, Path, Simd, Solver, Strided,
    StridedMut, StridedSolver, Systems, Tridiagonal,
};
use nshape_tests::number::bits;
use nshape_tests::scales::with_source;
use nshape_tests::{C32, C64, Number, Random, System, assert_promise, for_each_float, on_threads};

/// An array with gaps, in which whatever is no element is NaN.
struct Array<T> {
    data: Vec<T>,
    shape: Vec<usize>,
    strides: Vec<isize>,
    origin: isize,
}

/// The indices of a shape, in row-major order.
fn indices(shape: &[usize]) -> Vec<Vec<usize>> {
    let extend = |all: Vec<Vec<usize>>, &len: &usize| {
        all.iter().flat_map(|start| (0..len).map(move |i| [&start[..], &[i]].concat())).collect()
    };
    shape.iter().fold(vec![vec![]], extend)
}

fn below(count: usize, random: &mut Random) -> usize {
    (random.uniform().abs() * count as f64) as usize % count
}

impl<T: Number> Array<T> {
    /// Axes in a random order, of which some are padded, spread out or reversed.
    fn random(
        shape: &[usize],
        random: &mut Random,
        mut value: impl FnMut(&mut Random) -> T,
    ) -> Self {
        let (mut strides, mut span, mut origin) = (vec![0; shape.len()], 1, 0);
        let (mut axes, is_plain) = (Vec::from_iter(0..shape.len()), below(2, random) == 0);
        while !axes.is_empty() {
            let k = axes.remove(below(axes.len(), random));
            let twist = if is_plain { 9 } else { below(5, random) };
            let stride = [span + 3, 2 * span].get(twist).copied().unwrap_or(span) as isize;
            strides[k] = if twist == 2 { -stride } else { stride };
            origin += if twist == 2 { stride * shape[k].saturating_sub(1) as isize } else { 0 };
            span = stride as usize * shape[k].max(1);
        }
        let mut array =
            Self { data: vec![T::real(f64::NAN); span], shape: shape.to_vec(), strides, origin };
        for index in indices(shape) {
            let at = array.at(&index);
            array.data[at] = value(random);
        }
        array
    }

    /// Where an element is. An axis of length 1 is shared.
    fn at(&self, index: &[usize]) -> usize {
        let step = |k: usize| self.strides[k] * index[k].min(self.shape[k] - 1) as isize;
        (self.origin + (0..index.len()).map(step).sum::<isize>()) as usize
    }

    /// The line along `axis` at the `others` indices.
    fn line(&self, others: &[usize], axis: usize) -> Vec<T> {
        let element =
            |i: usize| self.data[self.at(&[&others[..axis], &[i], &others[axis..]].concat())];
        (0..self.shape[axis]).map(element).collect()
    }

    fn view(&self) -> Strided<'_, T> {
        Strided::new(&self.data, &self.shape, &self.strides).unwrap()
    }

    fn view_mut(&mut self) -> StridedMut<'_, T> {
        StridedMut::new(&mut self.data, &self.shape, &self.strides).unwrap()
    }
}

/// Solves a random batch, and holds each system to the promise.
fn check_random_batch<M: Number + Coefficient<T>, T: Number>(seed: u64) {
    let random = &mut Random::new(seed);
    let rows = [1, 2, 3, 4, 7, 16, 33, 65, 130, 300][below(10, random)];
    let others = [&[][..], &[2], &[5], &[16], &[37], &[150], &[3, 17], &[18, 1, 3], &[2, 3, 4]]
        [below(9, random)];
    let (axis, cyclic, is_hard) =
        (below(others.len() + 1, random), below(3, random) == 0, below(3, random) == 0);
    let with_rows = |others: &[usize], rows| [&others[..axis], &[rows], &others[axis..]].concat();
    let all_shared = below(3, random) == 0;
    let some_shared = |random: &mut Random| {
        Vec::from_iter(
            others.iter().map(|&len| if all_shared || below(4, random) == 0 { 1 } else { len }),
        )
    };
    let diagonals = [0, 1, 2].map(|k| {
        let len = rows - usize::from(k != 1 && !cyclic && below(2, random) == 0);
        let offset = T::real(if k == 1 && !is_hard { 5.0 } else { 0.0 }).wide();
        Array::<M>::random(&with_rows(&some_shared(random), len), random, |it| {
            it.number::<M>() + M::narrow(offset)
        })
    });
    let [scale, shift] = [2.0, 0.0].map(|offset| {
        let shape = some_shared(random);
        (below(3, random) == 0).then(|| {
            Array::<M>::random(&shape, random, |it| {
                it.number::<M>() * M::real(0.25) + M::real(offset)
            })
        })
    });
    let shape = with_rows(others, rows);
    let (rhs, in_place) =
        (Array::<T>::random(&shape, random, Random::number), below(2, random) == 0);
    let mut x = match in_place {
        true => Array {
            data: rhs.data.clone(),
            shape,
            strides: rhs.strides.clone(),
            origin: rhs.origin,
        },
        false => Array::random(&shape, random, |_| T::zero()),
    };

    let simd = [Simd::Baseline, Simd::Avx2, Simd::Avx512, Simd::Avx512][below(4, random)];
    let new = if cyclic { Systems::cyclic } else { Systems::new };
    let mut systems =
        new(diagonals.each_ref().map(Array::view), axis).options(Options::new().limit_simd(simd));
    systems = scale.as_ref().map_or(systems, |scale| systems.scale(scale.view()));
    systems = shift.as_ref().map_or(systems, |shift| systems.shift(shift.view()));
    let path = match in_place {
        true => StridedSolver::new().solve_in_place(&systems, x.view_mut()),
        false => StridedSolver::new().solve(&systems, rhs.view(), x.view_mut()),
    };
    assert!(path == Ok(Path::Fast) || is_hard && path == Ok(Path::Pivoted), "{seed}: {path:?}");

    assert_eq!(
        x.data.iter().filter(|x| x.finite()).count(),
        indices(&x.shape).len(),
        "{seed}: a gap changed"
    );
    for index in indices(others) {
        let of = |array: &Option<Array<M>>, neutral| {
            array.as_ref().map_or(neutral, |it| it.data[it.at(&index)])
        };
        let (scale, shift) = (of(&scale, M::one()), of(&shift, M::zero()));
        let [lower, diag, upper] = [0, 1, 2].map(|k| {
            let mut line = diagonals[k].line(&index, axis);
            if line.len() < rows {
                line.insert(if k == 0 { 0 } else { rows - 1 }, M::zero());
            }
            line.iter()
                .map(|&it| T::narrow((scale * it + if k == 1 { shift } else { M::zero() }).wide()))
                .collect()
        });
        let system = System { lower, diag, upper, rhs: rhs.line(&index, axis), cyclic };
        assert_promise(&system, &x.line(&index, axis), (seed, &index));
    }
}

#[test]
fn any_strides_sharing_scale_and_shift_keep_the_promise() {
    for seed in 0..250 {
        check_random_batch::<f64, f64>(seed);
        check_random_batch::<f32, f32>(1000 + seed);
        check_random_batch::<C64, C64>(2000 + seed);
        check_random_batch::<C32, C32>(3000 + seed);
        check_random_batch::<f64, C64>(4000 + seed);
        check_random_batch::<f32, C32>(5000 + seed);
    }
}

/// Solves one matrix for the right-hand sides of several `systems`, which are interleaved.
fn solve_shared<T: Number>(systems: &[System<T>]) -> (Vec<Vec<T>>, Result<Path, BatchError>) {
    let shape = [systems[0].rows(), systems.len()];
    let mut x = Vec::from_iter(indices(&shape).iter().map(|at| systems[at[1]].rhs[at[0]]));
    let view = StridedMut::row_major(&mut x, &shape).unwrap();
    let path = StridedSolver::new().solve_in_place(&Systems::shared(systems[0].matrix(), 0), view);
    ((0..shape[1]).map(|k| x[k..].iter().copied().step_by(shape[1]).collect()).collect(), path)
}

#[test]
fn a_shared_matrix_that_needs_pivoting_keeps_the_promise_for_dense_sparse_and_zero_sides() {
    fn in_type<T: Number>() {
        for (rows, cyclic) in [4, 6, 50, 258]
            .into_iter()
            .flat_map(|rows| [(rows, false), (rows + 2 - rows % 4, true)])
        {
            let hollow = |_, random: &mut Random| {
                [T::one() + random.number::<T>() * T::real(0.1), T::real(1e-6), T::one()]
            };
            for matrix in [
                System::<T>::uniform(rows, 3),
                System::toeplitz(rows, [1.0, 0.0, 1.0]),
                System::from_fn(rows, 1, hollow),
            ] {
                let side = |k: usize| match k % 3 {
                    0 => System { rhs: Random::new(k as u64).numbers(rows), ..matrix.clone() },
                    other => with_source(matrix.clone(), k % rows, other as f64 - 1.0),
                };
                let systems = Vec::from_iter((0..40).map(|k| side(k).with_cyclic(cyclic)));
                let (x, path) = solve_shared(&systems);
                let may_be_fast = rows < 50 && !matrix.diag[0].is_zero();
                assert!(
                    path == Ok(Path::Pivoted) || may_be_fast && path == Ok(Path::Fast),
                    "{rows} {cyclic}"
                );
                systems.iter().zip(&x).for_each(|(system, x)| assert_promise(system, x, cyclic));
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
fn a_long_shared_matrix_has_the_same_pivots_whether_or_not_they_forget_their_start() {
    for (entries, count) in
        [[-1.0, 4.0, -1.0], [-1.0, 2.0, -1.0], [-1.0, 2.0001, -1.0]].into_iter().zip([3, 7, 20])
    {
        let matrix = System::<f64>::toeplitz(10_003, entries);
        let systems = Vec::from_iter(
            (0..count).map(|k| System { rhs: Random::new(k).numbers(10_003), ..matrix.clone() }),
        );
        let (x, path) = solve_shared(&systems);
        assert_eq!(path, Ok(Path::Fast));
        systems.iter().zip(&x).for_each(|(system, x)| assert_promise(system, x, entries));
    }
}

#[test]
fn a_panel_keeps_the_promise_at_every_scale_of_its_matrix_and_its_sides() {
    fn in_type<T: Number>() {
        let powers = |step| {
            ((T::TINY.log2() + T::U.log2()) as i32 + 2..T::HUGE.log2() as i32 - 3)
                .step_by(step)
                .map(|it| f64::from(it).exp2())
        };
        let step = T::HUGE.log2() as usize / 20;
        for scale in powers(step).filter(|&scale| scale >= T::TINY) {
            let matrix = System::<T>::dominant(9, 1);
            // Each size of right-hand side stands among zeros, since a neighbour could make the
            // check stricter.
            for size in powers(step + 1) {
                let systems = Vec::from_iter(
                    (0..5).map(|k| matrix.clone().scaled(scale, if k == 2 { size } else { 0.0 })),
                );
                let (x, path) = solve_shared(&systems);
                let outcome = path.map(|path| (x[2].clone(), path)).map_err(|error| error.error());
                nshape_tests::oracle::assert_outcome(&systems[2], &outcome, (scale, size));
                assert_eq!(
                    outcome.is_ok(),
                    nshape::solve(systems[2].matrix(), &systems[2].rhs).is_ok(),
                    "{scale:e} {size:e}"
                );
                assert!(x[0].iter().all(T::is_zero));
            }
        }
    }
    for_each_float!(in_type());
}

#[test]
fn a_singular_mode_fails_alone_and_is_numbered_by_its_indices_on_any_threads() {
    // Neumann ends make the mode without a shift singular. The array is in Fortran order.
    let (rows, shape, strides) = (40, [30, 40, 50], [1, 30, 1200]);
    let diag = Vec::from_iter((0..rows).map(|i| if i % (rows - 1) == 0 { 1.0 } else { 2.0 }));
    let shifts = Vec::from_iter((0..1500).map(|k| if k == 7 * 50 + 3 { 0.0 } else { 0.5 }));
    let systems = Systems::new(
        [Strided::constant(&-1.0), Strided::vector(&diag), Strided::constant(&-1.0)],
        1,
    )
    .shift(Strided::row_major(&shifts, &[30, 50]).unwrap());
    let solve = || {
        let mut x = vec![C64::new(1.0, 2.0); 60_000];
        let error = StridedSolver::new()
            .solve_in_place(&systems, StridedMut::new(&mut x, &shape, &strides).unwrap());
        (error.unwrap_err(), x)
    };
    let (error, x) = on_threads(3, solve);
    assert!(matches!(error.failures(), [(353, Error::Singular { .. })]), "{error}");
    assert!(bits(&x) == bits(&on_threads(1, solve).1));
    for (at, x) in x.iter().enumerate() {
        let factor = if (at % 30, at / 1200) == (7, 3) { 1.0 } else { 2.0 };
        assert!((x - C64::new(1.0, 2.0) * factor).norm() < 1e-13, "{at}");
    }
}

#[test]
fn a_real_matrix_and_its_factors_take_one_complex_side() {
    for (rows, cyclic) in [(1, false), (70, true), (5000, false)] {
        let real = System::<f64>::uniform(rows, 2).with_cyclic(cyclic);
        let widen = |values: &[f64]| values.iter().map(|&it| C64::from(it)).collect();
        let (lower, diag, upper) = (widen(&real.lower), widen(&real.diag), widen(&real.upper));
        let system = System { lower, diag, upper, rhs: Random::new(1).numbers(rows), cyclic };
        assert_promise(&system, &nshape::solve_complex(real.matrix(), &system.rhs).unwrap(), rows);
        let (factors, mut x) =
            (Solver::new(rows).factor(real.matrix()).unwrap(), system.rhs.clone());
        factors.transposed().solve_complex(&system.rhs, &mut x).unwrap();
        assert_promise(&system.transposed(false), &x, rows);
    }
    let huge = Tridiagonal::constant(2, 0.0, 1e300, 0.0);
    assert_eq!(
        nshape::solve_complex(huge, &[Complex::new(1e300, 1e-100); 2]),
        Ok(vec![C64::ONE; 2])
    );
    assert!(matches!(
        nshape::solve_complex(huge, &[Complex::new(0.0, 1e-100); 2]),
        Err(Error::Underflow { .. })
    ));
}

#[test]
fn the_core_solves_in_scratch_that_does_not_grow_with_the_systems() {
    let systems = Systems::new([&-1.0, &4.0, &-1.0].map(Strided::constant), 0);
    let needs = [20_000, 40_000].map(|count| {
        let (mut x, shape) = (vec![2.0_f64; 2 * count], [2, count]);
        let len =
            systems.scratch_len(None, &StridedMut::row_major(&mut x, &shape).unwrap()).unwrap();
        for (len, is_enough) in [(len - 1, false), (len, true)] {
            let view = StridedMut::row_major(&mut x, &shape).unwrap();
            assert_eq!(
                systems.solve_in_place(view, &mut vec![f64::NAN; len], |_, _| {}).is_ok(),
                is_enough
            );
        }
        assert!(x.iter().all(|x| (x - 2.0 / 3.0).abs() < 1e-15));
        len
    });
    assert_eq!(needs[0], needs[1]);
}

#[test]
fn views_and_shapes_that_do_not_fit_are_refused() {
    let (values, x) = (&[1.0; 12], &mut [0.0; 12]);
    assert!(Strided::new(values, &[3, 4], &[4]).is_err());
    assert!(Strided::new(values, &[3, 4], &[5, 1]).is_err());
    assert!(Strided::new(values, &[3, usize::MAX], &[isize::MIN, isize::MAX]).is_err());
    assert!(Strided::row_major(values, &[3, 3]).is_err());
    for strides in [[0, 1], [3, 1], [1, 1]] {
        assert!(
            Strided::new(values, &[3, 4], &strides).is_ok()
                && StridedMut::new(x, &[3, 4], &strides).is_err()
        );
    }
    let mut refusal = |systems: Systems<'_, f64>| {
        let error = StridedSolver::new()
            .solve_in_place(&systems, StridedMut::row_major(x, &[3, 4]).unwrap())
            .unwrap_err();
        assert!(error.failures().is_empty());
        error.error()
    };
    let [two, three] = [2, 3].map(|len| Strided::vector(&values[..len]));
    assert!(matches!(
        refusal(Systems::new([two, two, two], 0)),
        Error::Length { operand: Operand::Diag, expected: 3, .. }
    ));
    assert!(matches!(
        refusal(Systems::cyclic([three, three, two], 0)),
        Error::Length { operand: Operand::Upper, .. }
    ));
    assert!(refusal(Systems::new([two, three, two], 2)).to_string().contains("axis"));
    assert!(refusal(Systems::new([two, three, two], 0).shift(three)).to_string().contains("shift"));
    let wide = Strided::row_major(&values[..6], &[3, 2]).unwrap();
    assert!(refusal(Systems::new([two, wide, two], 0)).to_string().contains("broadcasts"));
}

#[test]
fn a_chain_whose_columns_sum_to_zero_is_singular_in_a_batch_too() {
    // Unequal rates amplify the rounding errors in its last pivot.
    let [lower, diag, upper] = [
        [0.0, -5.0, -4.0, -1.0, -4.0, -2.0],
        [5.0, 7.0, 10.0, 13.0, 9.0, 4.0],
        [-3.0, -9.0, -9.0, -7.0, -4.0, 0.0],
    ];
    let each = diag.repeat(8);
    for diag in [Strided::vector(&diag), Strided::row_major(&each, &[8, 6]).unwrap()] {
        let (systems, mut x) =
            (Systems::new([Strided::vector(&lower), diag, Strided::vector(&upper)], 1), [1.0; 48]);
        let error = StridedSolver::new()
            .solve_in_place(&systems, StridedMut::row_major(&mut x, &[8, 6]).unwrap())
            .unwrap_err();
        assert!(error.failures().len() == 8 && matches!(error.error(), Error::Singular { .. }));
    }
}

#[test]
fn batches_too_large_for_a_cache_solve_as_small_ones_do_and_lose_only_their_failures() {
    let (rows, systems) = (37, 30_003);
    let matrix = System::<f64>::dominant(rows, 1);
    for (axis, is_shared) in [(0, true), (1, true), (0, false), (1, false)] {
        let (shape, steps) = [([rows, systems], [systems, 1]), ([systems, rows], [1, rows])][axis];
        let at = |i: usize, k: usize| i * steps[0] + k * steps[1];
        let (mut rhs, mut x) =
            (Random::new(2).numbers::<f64>(rows * systems), vec![0.0; rows * systems]);
        rhs[at(20, 7000)] = f64::INFINITY;
        let each = Vec::from_iter((0..rows * systems).map(|j| matrix.diag[j / steps[0] % rows]));
        let diag = if is_shared {
            Strided::vector(&matrix.diag)
        } else {
            Strided::row_major(&each, &shape).unwrap()
        };
        let all = Systems::new(
            [Strided::vector(&matrix.lower), diag, Strided::vector(&matrix.upper)],
            axis,
        );
        let views = (
            Strided::row_major(&rhs, &shape).unwrap(),
            StridedMut::row_major(&mut x, &shape).unwrap(),
        );
        let error = StridedSolver::new().solve(&all, views.0, views.1).unwrap_err();
        assert!(matches!(error.failures(), [(7000, Error::NotFinite { row: 20, .. })]), "{error}");
        for k in (1..systems).step_by(97).chain([6999, 7001, systems - 1]) {
            let line = |values: &[f64]| Vec::from_iter((0..rows).map(|i| values[at(i, k)]));
            assert_promise(&System { rhs: line(&rhs), ..matrix.clone() }, &line(&x), (axis, k));
        }
    }
}
