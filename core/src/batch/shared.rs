//! A matrix that all systems of a batch share, factored once.

use super::tiling::Tiling;
use crate::check::growth::Watch;
use crate::check::{Path, ZeroSums};
use crate::number::{Element, Float, Lanes, Simd, on_lanes, pack, reciprocal};
use crate::pivoting::front::Front;
use crate::system::{Row, Slices, System, Tridiagonal};

/// What is known of the matrices before any panel is solved.
pub struct Prepared<'a, M: Float> {
    /// A contiguous copy of the one matrix that there is, with zeros outside it.
    pub(super) diagonals: Option<[&'a [M]; 3]>,
    pub(super) pivots: Pivots<'a, M>,
}

/// Where the pivots of a panel come from.
#[derive(Clone, Copy)]
pub(super) enum Pivots<'a, M: Float> {
    /// Each system has its own.
    Own,
    Shared(Lu<'a, M>),
    /// The shared matrix is singular, or is a ring that is so without its last row.
    /// Each system is left to find the cause.
    Missing,
}

/// A = P·L·D·U for the rows that are swept, where L and U have unit diagonals.
#[derive(Clone, Copy)]
pub(crate) struct Lu<'a, M: Float> {
    /// The lower diagonal of A, or with `swaps` that of L from its second row.
    pub lower: &'a [M],
    /// The diagonal of D⁻¹.
    pub inverses: &'a [M],
    /// The upper diagonal of U.
    pub quotients: &'a [M],
    /// With pivoting: whether each row changed places with the next, and U's second upper diagonal.
    pub swaps: Option<[&'a [M]; 2]>,
    pub watch: Watch<M>,
}

impl<M: Float> Prepared<'_, M> {
    pub(super) const NOTHING: Self = Self { diagonals: None, pivots: Pivots::Own };

    /// The path of the systems that their panels solve.
    pub(super) fn path(&self) -> Path {
        match self.pivots {
            Pivots::Shared(Lu { swaps: Some([swaps, _]), .. }) if !swaps.iter().all(M::is_zero) => {
                Path::Pivoted
            }
            _ => Path::Fast,
        }
    }
}

/// The room for [`prepare`].
pub(super) fn room(rows: usize, is_shared: bool, has_matrix: bool) -> usize {
    rows * if is_shared { 8 } else { 3 * usize::from(has_matrix) }
}

/// Has `load` copy the matrix if it is shared or the batch `has_matrix` of its own, and factors a shared one.
pub(super) fn prepare<'a, M: Float>(
    tiling: &Tiling,
    has_matrix: bool,
    room: &'a mut [M],
    load: impl FnOnce([&mut [M]; 3]),
) -> Prepared<'a, M> {
    if !(tiling.is_shared || has_matrix) {
        return Prepared::NOTHING;
    }
    let mut columns = room.chunks_exact_mut(tiling.rows);
    let mut diagonals = [(); 3].map(|()| columns.next().expect("room for the matrix"));
    load(diagonals.each_mut().map(|diagonal| &mut **diagonal));
    let diagonals = diagonals.map(|diagonal| &*diagonal);
    if !tiling.is_shared {
        return Prepared { diagonals: Some(diagonals), pivots: Pivots::Own };
    }
    let ([lower, diag, upper], rows) = (diagonals, tiling.swept_rows());
    let whole = System::homogeneous(Tridiagonal::with_corners(lower, diag, upper, tiling.cyclic));
    if ZeroSums::of(&whole).check(tiling.rows).is_err() {
        return Prepared { diagonals: Some(diagonals), pivots: Pivots::Missing };
    }
    let room = [(); 5].map(|()| &mut columns.next().expect("room for the factors")[..rows]);
    let lu = factor(tiling.simd, diagonals.map(|diagonal| &diagonal[..rows]), room);
    Prepared { diagonals: Some(diagonals), pivots: lu.map_or(Pivots::Missing, Pivots::Shared) }
}

/// Factors without pivoting if that keeps the growth bounded, and otherwise with partial pivoting.
#[inline(never)]
pub(crate) fn factor<'a, M: Float>(
    simd: Simd,
    diagonals @ [lower, diag, upper]: [&'a [M]; 3],
    [inverses, quotients, multipliers, swaps, beyond]: [&'a mut [M]; 5],
) -> Option<Lu<'a, M>> {
    eliminate(diagonals, inverses, quotients);
    let (rows, watch) =
        (diag.len(), on_lanes!(simd, token => watch::<pack!(M)>(token, diag, inverses)));
    if watch.is_bounded(rows) {
        return Some(Lu { lower, inverses, quotients, swaps: None, watch });
    }
    // The right-hand side is of no concern.
    let system = &Slices(Row { lower: &lower[1..], diag, upper: &upper[..rows - 1], rhs: diag });
    let mut front = Front::<M, 1, 3>::new(system);
    for i in 0..rows {
        let step = front.advance(system, i).ok()?;
        let [pivot, next, second] = step.pivot.entries;
        (inverses[i], multipliers[i]) = (reciprocal(pivot), step.multipliers[0]);
        (quotients[i], beyond[i]) = (next * inverses[i], second * inverses[i]);
        swaps[i] = if step.swaps > 0 { M::one() } else { M::zero() };
    }
    Some(Lu { lower: multipliers, inverses, quotients, swaps: Some([swaps, beyond]), watch })
}

/// Finds the pivots without pivoting.
///
/// Each waits for a division by the one before, but soon forgets it. So several stretches of rows start at
/// once, each as if it were the first, and are then done again until the two results agree.
fn eliminate<M: Float>([lower, diag, upper]: [&[M]; 3], inverses: &mut [M], quotients: &mut [M]) {
    const STRETCHES: usize = 4;
    let rows = diag.len();
    let (lower, upper) = (&lower[..rows], &upper[..rows]);
    let (inverses, quotients) = (&mut inverses[..rows], &mut quotients[..rows]);
    let mut step = |i: usize, above: M| {
        let divided = upper[i].over((), diag[i].minus_product(lower[i], above), diag[i]);
        inverses[i] = divided.inverse;
        (divided.quotient, core::mem::replace(&mut quotients[i], divided.quotient))
    };
    let len = if rows >= 64 * STRETCHES { rows / STRETCHES } else { 0 };
    let mut ends = [M::zero(); STRETCHES];
    for i in 0..len {
        for (stretch, above) in ends.iter_mut().enumerate() {
            *above = step(stretch * len + i, *above).0;
        }
    }
    let (mut i, mut above) = (len, ends[0]);
    while i < rows {
        let (quotient, guess) = step(i, above);
        (i, above) = match i < STRETCHES * len && quotient == guess {
            true => ((i / len + 1) * len, ends[i / len]),
            false => (i + 1, quotient),
        };
    }
}

/// What the `inverses` of the pivots show, beside the entries of the diagonal that they came from.
#[inline(always)]
fn watch<P: Lanes>(token: P::Token, diag: &[P::Item], inverses: &[P::Item]) -> Watch<P::Item> {
    let (mut packs, mut rest) = (Watch::<P>::new(token), Watch::new(()));
    for (entry, inverse) in diag.chunks(P::COUNT).zip(inverses.chunks(P::COUNT)) {
        if entry.len() == P::COUNT {
            packs.note(token, P::from_items(token, entry), P::from_items(token, inverse));
        } else {
            entry.iter().zip(inverse).for_each(|(&entry, &inverse)| rest.note((), entry, inverse));
        }
    }
    rest.merged(packs.of_lanes())
}
