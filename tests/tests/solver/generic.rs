use nshape::{BatchError, BatchSolver, Complex, Error, Layout, Operand, Path, solve_generic};
use nshape_tests::number::bits;
use nshape_tests::{Batch, Number, System, for_each_float};
use num_rational::Ratio;
use num_traits::{Num, ToPrimitive};

use self::plain::Plain;

/// A caller that knows only `num-traits`.
fn solve<T: Num + Clone + ToPrimitive>(
    [lower, diag, upper]: [&[T]; 3],
    layout: Layout,
    x: &mut [T],
) -> Result<Path, BatchError> {
    solve_generic(lower, diag, upper, layout, x)
}

#[test]
fn the_four_float_types_get_the_bits_of_the_batch_solver() {
    fn in_type<T: Number + Num + ToPrimitive>() {
        for shape in [[1, 300, 1], [19, 12, 1], [2, 9, 21], [0, 5, 1], [3, 0, 2]] {
            let batch = Batch::new(shape, |k| System::<T>::dominant(shape[1], k as u64));
            let (layout, one) = (batch.layout(), System::<T>::uniform(shape[1], 1));
            for (system, matrices) in
                [(&batch.packed, batch.matrices()), (&one, one.matrix().into())]
            {
                let (mut x, mut expected) = (batch.packed.rhs.clone(), batch.packed.rhs.clone());
                let path =
                    BatchSolver::new(layout).solve_in_place(matrices, &mut expected).unwrap();
                assert_eq!(
                    solve([&system.lower, &system.diag, &system.upper], layout, &mut x),
                    Ok(path)
                );
                assert_eq!(bits(&x), bits(&expected));
            }
        }
    }
    for_each_float!(in_type());
}

/// Solves for known answers, with matrices that have a zero in every other row of the diagonal.
fn assert_exact<T: Num + Clone + ToPrimitive + std::fmt::Debug>(number: fn(usize) -> T) {
    for shape in [[1, 2, 1], [3, 6, 1], [1, 6, 3], [2, 4, 2]] {
        let (layout, len) = (Layout::along(&shape, 1).unwrap(), shape.iter().product());
        let (rows, exact) = (shape[1], (0..len).map(number).collect::<Vec<_>>());
        for is_shared in [true, false] {
            let [lower, mut diag, upper] = [1, 2, 3].map(|band| {
                let count = if is_shared { rows } else { len };
                (0..count).map(|k| number(band * k + band)).collect::<Vec<_>>()
            });
            let mut x = exact.clone();
            for system in 0..layout.systems() {
                let indices: Vec<usize> = layout.indices(system).collect();
                for (i, &index) in indices.iter().enumerate() {
                    let at = if is_shared { i } else { index };
                    if i % 2 == 0 {
                        diag[at] = T::zero();
                    }
                    let term = |band: &[T], row: usize| {
                        indices.get(row).map_or(T::zero(), |&k| band[at].clone() * exact[k].clone())
                    };
                    x[index] =
                        term(&lower, i.wrapping_sub(1)) + term(&diag, i) + term(&upper, i + 1);
                }
            }
            let cut = usize::from(is_shared);
            let diagonals = [&lower[cut..], &diag, &upper[..upper.len() - cut]];
            assert_eq!(solve(diagonals, layout, &mut x), Ok(Path::Pivoted));
            assert_eq!(x, exact);
        }
    }
}

#[test]
fn ratios_are_solved_exactly_despite_zeros_on_the_diagonal() {
    assert_exact(|k| Ratio::new(k as i64 % 5 + 1, 3));
}

#[test]
fn a_type_that_has_no_sizes_still_avoids_zero_pivots() {
    assert_exact(|k| Complex::new(Ratio::from(k as i64 % 3), Ratio::from(1)));
}

#[test]
fn a_tiny_pivot_is_swapped_for_a_larger_one() {
    let (off, diag, mut x) =
        ([Plain::of(1.0)], [1e-20, 1.0].map(Plain::of), [1.0, 2.0].map(Plain::of));
    assert_eq!(solve([&off, &diag, &off], Layout::contiguous(2, 1), &mut x), Ok(Path::Pivoted));
    assert_eq!(x, [1.0, 1.0].map(Plain::of));
}

/// Solves in `f64` and in another type, which must agree on every error and every entry.
#[track_caller]
fn solve_in_both(diagonals: [&[f64]; 3], layout: Layout, x: &mut [f64]) -> Result<(), BatchError> {
    let plain = |values: &[f64]| values.iter().copied().map(Plain::of).collect::<Vec<_>>();
    let ([lower, diag, upper], mut other) = (diagonals.map(plain), plain(x));
    let result = solve(diagonals, layout, x).map(drop);
    assert_eq!(solve([&lower, &diag, &upper], layout, &mut other).map(drop), result);
    assert_eq!(bits(&other.iter().map(|it| it.0).collect::<Vec<_>>()), bits(x));
    result
}

#[test]
fn a_failed_system_keeps_its_right_hand_side_and_spoils_no_other() {
    let lower = [f64::NAN, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0];
    let diag = [2.0, 2.0, 1.0, 1.0, 1.0, 1e-300, 4.0, 4.0];
    let upper = [0.0, f64::NAN, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let mut x = [2.0, 4.0, 5.0, 6.0, 7.0, 1e300, 4.0, 8.0];
    let error =
        solve_in_both([&lower, &diag, &upper], Layout::contiguous(2, 4), &mut x).unwrap_err();
    assert!(matches!(
        error.failures(),
        [(1, Error::Singular { row: 1, .. }), (2, Error::Overflow { row: 1, .. })]
    ));
    assert_eq!(x, [1.0, 2.0, 5.0, 6.0, 7.0, 1e300, 1.0, 2.0]);
}

#[test]
fn a_singular_shared_matrix_fails_every_system() {
    let result =
        solve_in_both([&[1.0], &[1.0; 2], &[1.0]], Layout::interleaved(2, 3), &mut [1.0; 6]);
    assert_eq!(result.unwrap_err().failures().len(), 3);
}

#[test]
fn an_entry_that_is_not_finite_is_named_wherever_it_is() {
    let operands = [Operand::Lower, Operand::Diag, Operand::Upper, Operand::Rhs];
    for (band, rows) in [1..3, 0..3, 0..2, 0..3].into_iter().enumerate() {
        for (i, bad) in rows.flat_map(|i| [(i, f64::NAN), (i, f64::INFINITY)]) {
            let mut bands = [[1.0; 3], [4.0; 3], [1.0; 3], [1.0; 3]];
            bands[band][i] = bad;
            let [lower, diag, upper, mut x] = bands;
            let result = solve_in_both([&lower, &diag, &upper], Layout::contiguous(3, 1), &mut x);
            assert!(matches!(
                result.unwrap_err().error(),
                Error::NotFinite { operand, row, .. } if (operand, row) == (operands[band], i)
            ));
        }
    }
}

#[test]
fn a_wrong_length_refuses_the_whole_batch() {
    let (ones, layout) = ([1.0; 7], Layout::contiguous(3, 2));
    for (lengths, len, layout) in [
        ([1, 3, 2], 6, layout),
        ([2, 3, 4], 6, layout),
        ([2, 3, 2], 5, layout),
        ([6, 5, 6], 6, layout),
        ([6, 6, 6], 7, layout),
        ([6, 6, 6], 6, Layout::contiguous(usize::MAX, 2)),
    ] {
        let diagonals = lengths.map(|len| &ones[..len]);
        let error = solve_in_both(diagonals, layout, &mut vec![1.0; len]).unwrap_err();
        assert!(matches!(error.error(), Error::Length { .. }) && error.failures().is_empty());
    }
}

#[test]
fn an_empty_batch_is_solved() {
    assert_eq!(solve_in_both([&[]; 3], Layout::contiguous(0, 3), &mut []), Ok(()));
    assert_eq!(solve_in_both([&[], &[0.0], &[]], Layout::contiguous(1, 0), &mut []), Ok(()));
}

#[test]
fn integers_are_refused_since_their_division_truncates() {
    let error = solve([&[], &[2_i64], &[]], Layout::contiguous(1, 1), &mut [3]).unwrap_err();
    assert!(matches!(error.error(), Error::BadParameter { .. }));
}

mod plain {
    use std::marker::PhantomData;
    use std::ops::{Add, Div, Mul, Rem, Sub};

    use num_traits::{Num, One, ToPrimitive, Zero};

    /// An `f64` in another type of the same size, which has a lifetime and is not `Copy` or `Send`.
    #[derive(Clone, Debug, PartialEq)]
    pub struct Plain<'a>(pub f64, PhantomData<*const &'a ()>);

    impl Plain<'_> {
        pub fn of(value: f64) -> Self {
            Self(value, PhantomData)
        }
    }

    macro_rules! operators {
        ($($operator:ident $method:ident),*) => {$(
            impl $operator for Plain<'_> {
                type Output = Self;
                fn $method(self, other: Self) -> Self {
                    Self::of(self.0.$method(other.0))
                }
            }
        )*};
    }
    operators!(Add add, Sub sub, Mul mul, Div div, Rem rem);

    impl Zero for Plain<'_> {
        fn zero() -> Self {
            Self::of(0.0)
        }
        fn is_zero(&self) -> bool {
            self.0 == 0.0
        }
    }

    impl One for Plain<'_> {
        fn one() -> Self {
            Self::of(1.0)
        }
    }

    impl Num for Plain<'_> {
        type FromStrRadixErr = num_traits::ParseFloatError;
        fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
            f64::from_str_radix(text, radix).map(Self::of)
        }
    }

    impl ToPrimitive for Plain<'_> {
        fn to_i64(&self) -> Option<i64> {
            self.0.to_i64()
        }
        fn to_u64(&self) -> Option<u64> {
            self.0.to_u64()
        }
        fn to_f64(&self) -> Option<f64> {
            Some(self.0)
        }
    }
}
