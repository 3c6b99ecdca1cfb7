//! Transposes between the caller's order, where a block is contiguous, and lane order.
//!
//! They move 16 bytes of each block at a time. Loads and stores then do all the work of crossing
//! from one part of a vector to another, and only the cheapest shuffles remain. A whole square
//! moves in whole vectors where the registers hold one.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16, f64x2, f64x4, f64x8};

use super::pack::operation;

/// A vector of four quarters, each of 16 bytes.
pub trait Quartered<S: Simd>: SimdBase<S> {
    /// As many vectors as a quarter has reals.
    type Square: Copy + AsRef<[Self]> + AsMut<[Self]>;

    /// A square of copies.
    fn repeated(self) -> Self::Square;

    /// The square in which lane `j` of vector `k` is `take(j)[k]`.
    fn gather<'a>(simd: S, take: impl Fn(usize) -> &'a [Self::Element]) -> Self::Square;

    /// Shows `put` the reals that each lane has in the square, after the lane's number.
    fn scatter(square: Self::Square, put: impl FnMut(usize, &[Self::Element]));

    /// [`RealLanes::transpose`](super::RealLanes::transpose).
    fn transpose<'a>(
        simd: S,
        take: impl Fn(usize) -> &'a [Self::Element],
        put: impl FnMut(usize, Self),
    );
}

macro_rules! quartered {
    ($real:ty, $side:literal, $vector:ident, $half:ident, $quarter:ident, $raw:ident, $low:ident, $high:ident) => {
        const _: () = {
            /// Interleaves each quarter of `a` with the same quarter of `b`.
            #[inline(always)]
            fn zip<S: Simd>(a: $half<S>, b: $half<S>) -> ($half<S>, $half<S>) {
                #[cfg(target_arch = "x86_64")]
                if let Some(avx2) = a.simd.level().as_avx2() {
                    use bytemuck::cast;
                    use core::arch::x86_64::{$high, $low, $raw};
                    fearless_simd::kernel!(
                        #[inline(always)]
                        fn unpack(_avx2: Avx2, a: $raw, b: $raw) -> ($raw, $raw) {
                            ($low(a, b), $high(a, b))
                        }
                    );
                    let (low, high) = unpack(avx2, cast(a.to_array()), cast(b.to_array()));
                    return (
                        $half::load_array(a.simd, cast(low)),
                        $half::load_array(a.simd, cast(high)),
                    );
                }
                let (a, b) = (a.split(), b.split());
                let (first, second) = (a.0.interleave(b.0), a.1.interleave(b.1));
                (first.0.combine(second.0), first.1.combine(second.1))
            }

            /// Transposes within each quarter, by rounds of the perfect shuffle.
            #[inline(always)]
            fn turn<S: Simd>(mut square: [$half<S>; $side]) -> [$half<S>; $side] {
                operation!(square[0].simd, {
                    for _ in 0..$side / 2 {
                        let old = square;
                        for i in 0..$side / 2 {
                            (square[2 * i], square[2 * i + 1]) = zip(old[i], old[i + $side / 2]);
                        }
                    }
                    square
                })
            }

            /// Transposes whole vectors likewise.
            #[cfg(target_arch = "x86_64")]
            #[inline(always)]
            fn shuffled<S: Simd>(mut square: [$vector<S>; 4 * $side]) -> [$vector<S>; 4 * $side] {
                operation!(square[0].simd, {
                    for _ in 0..$side / 2 + 2 {
                        let old = square;
                        for i in 0..2 * $side {
                            (square[2 * i], square[2 * i + 1]) =
                                old[i].interleave(old[i + 2 * $side]);
                        }
                    }
                    square
                })
            }

            /// `gather` for the lanes from `first`, as many as half a vector has.
            #[inline(always)]
            fn gather_half<'a, S: Simd>(
                simd: S,
                first: usize,
                take: &impl Fn(usize) -> &'a [$real],
            ) -> [$half<S>; $side] {
                let mut square = [$half::splat(simd, 0.0); $side];
                for (j, half) in square.iter_mut().enumerate() {
                    *half = join(simd, take(first + j), take(first + j + $side));
                }
                turn(square)
            }

            #[inline(always)]
            fn join<S: Simd>(simd: S, low: &[$real], high: &[$real]) -> $half<S> {
                operation!(simd, {
                    $quarter::from_slice(simd, low).combine($quarter::from_slice(simd, high))
                })
            }

            #[inline(always)]
            fn scatter_half<S: Simd>(
                square: [$half<S>; $side],
                first: usize,
                put: &mut impl FnMut(usize, &[$real]),
            ) {
                let square = turn(square);
                for j in 0..$side {
                    let (low, high) = square[j].split();
                    put(first + j, &low.to_array());
                    put(first + j + $side, &high.to_array());
                }
            }

            impl<S: Simd> Quartered<S> for $vector<S> {
                type Square = [Self; $side];

                #[inline(always)]
                fn repeated(self) -> Self::Square {
                    [self; $side]
                }

                #[inline(always)]
                fn gather<'a>(simd: S, take: impl Fn(usize) -> &'a [$real]) -> Self::Square {
                    let low = gather_half(simd, 0, &take);
                    let high = gather_half(simd, 2 * $side, &take);
                    let mut square = [Self::splat(simd, 0.0); $side];
                    for k in 0..$side {
                        square[k] = low[k].combine(high[k]);
                    }
                    square
                }

                #[inline(always)]
                fn transpose<'a>(
                    simd: S,
                    take: impl Fn(usize) -> &'a [$real],
                    mut put: impl FnMut(usize, Self),
                ) {
                    // With a register for each vector, whole cache lines move by the perfect shuffle.
                    #[cfg(target_arch = "x86_64")]
                    if simd.level().as_avx512().is_some() {
                        let mut square = [Self::splat(simd, 0.0); 4 * $side];
                        for (j, vector) in square.iter_mut().enumerate() {
                            *vector = Self::from_slice(simd, take(j));
                        }
                        let square = shuffled(square);
                        for (k, &vector) in square.iter().enumerate() {
                            put(k, vector);
                        }
                        return;
                    }
                    for first in [0, $side, 2 * $side, 3 * $side] {
                        let square = Self::gather(
                            simd,
                            #[inline(always)]
                            |j| &take(j)[first..first + $side],
                        );
                        for (k, &vector) in square.iter().enumerate() {
                            put(first + k, vector);
                        }
                    }
                }

                #[inline(always)]
                fn scatter(square: Self::Square, mut put: impl FnMut(usize, &[$real])) {
                    let (mut low, mut high) =
                        ([square[0].split().0; $side], [square[0].split().1; $side]);
                    for k in 1..$side {
                        (low[k], high[k]) = square[k].split();
                    }
                    scatter_half(low, 0, &mut put);
                    scatter_half(high, 2 * $side, &mut put);
                }
            }
        };
    };
}

quartered!(f32, 4, f32x16, f32x8, f32x4, __m256, _mm256_unpacklo_ps, _mm256_unpackhi_ps);
quartered!(f64, 2, f64x8, f64x4, f64x2, __m256d, _mm256_unpacklo_pd, _mm256_unpackhi_pd);
