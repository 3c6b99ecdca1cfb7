//! The elimination that gives the same answer at any scale of rows and unknowns, even in a ring. It
//! chooses each pivot [by terms](super::by_terms).
//!
//! In a ring's order 0, n − 1, 1, n − 2, …, the rows so far leave two equations in the next four unknowns.
//! Whichever pivots made them, their 2 × 2 minors m(i, j) are the same but for a common factor. So the
//! way down keeps the minors, and takes in a row e without a choice or a division:
//!
//! ```text
//! m′(i − 1, j − 1) = e(0)·m(i, j) − e(i)·m(0, j) + e(j)·m(0, i)
//! ```
//!
//! On the way back, four equations can give unknown 0: the row e, and for j = 1, 2, 3 the combination
//! m(j, ·) that lacks unknown j. The one whose terms are least beside its pivot is used.
//!
//! The minors drift apart exponentially, and the scale of the unknowns can make a small one matter. So
//! each has an exponent of its own.
//!
//! A matrix that is not cyclic leaves one equation. The other is then that unknown 3 is zero, and that
//! unknown keeps its number from step to step.

use core::array::from_fn;
use core::ops::Range;

use num_traits::Float as _;

use super::front::{BandRow, FRONT_LEN, row_at, with_width};
use super::resumable::{Ascent, PackedFront};
use crate::check::pivot_noise;
use crate::number::extended::Extended;
use crate::number::{Float, Format};
use crate::system::{Equations, Error};

/// The coefficients of five unknowns, and the right-hand side.
type Equation<T> = [Extended<T>; 6];
const RHS: usize = 5;

/// The columns of each minor: first the six of the matrix, then those with the right-hand side.
const PAIRS: [[usize; 2]; 10] =
    [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3], [0, RHS], [1, RHS], [2, RHS], [3, RHS]];
const IN_MATRIX: usize = 6;

/// The positions whose minors the way back holds at a time. The scratch has one front for each such run.
const RUN: usize = 4;

/// The minors of the two equations of a front, in the order of [`PAIRS`].
#[derive(Clone, Copy)]
struct Minors<T>([Extended<T>; 10]);

/// The equation at `position`. Past the end, it sets an unknown of its own to zero.
fn equation<T: Float>(system: &dyn Equations<T>, position: usize) -> Equation<T> {
    with_width!(system.cyclic(), R, C => {
        let BandRow::<T, C> { mut entries, rhs } = BandRow::read::<R>(system, position);
        if position >= system.rows() {
            entries[R] = T::one();
        }
        from_fn(|j| if j == RHS { rhs } else { entries.get(j).map_or_else(T::zero, |&it| it) }.into())
    })
}

/// The equation that the front takes in at `position`, and the row whose unknown is eliminated there.
fn entering<T: Float>(system: &dyn Equations<T>, position: usize) -> (Equation<T>, usize) {
    with_width!(system.cyclic(), R, _C => {
        (equation(system, position + R), row_at::<R>(system.rows(), position))
    })
}

impl<T: Float> Minors<T> {
    /// The combination of the two equations that lacks unknown `j`.
    fn without(&self, j: usize) -> Equation<T> {
        let mut equation = [T::zero().into(); 6];
        for ([first, second], minor) in PAIRS.into_iter().zip(self.0) {
            if first == j {
                equation[second] = minor;
            } else if second == j {
                equation[first] = -minor;
            }
        }
        equation
    }

    /// Eliminates column `position`. The matrix counts as singular if all its minors cancel to rounding
    /// errors at once.
    fn advance(&mut self, system: &dyn Equations<T>, position: usize) -> Result<(), Error> {
        let (row, unknown) = entering(system, position);
        let minors = [0, 1, 2, 3, 4].map(|j| self.without(j));
        let old = if system.cyclic() { [1, 2, 3, 4, RHS, RHS] } else { [1, 2, 4, 3, RHS, RHS] };
        let noise = Extended::from(T::from_real(pivot_noise(system.rows())));
        let mut has_pivot = false;
        for (k, [i, j]) in PAIRS.map(|pair| pair.map(|j| old[j])).into_iter().enumerate() {
            let [a, b, c] = [row[0] * minors[i][j], -row[i] * minors[0][j], row[j] * minors[0][i]];
            self.0[k] = a + b + c;
            has_pivot = has_pivot
                || k < IN_MATRIX
                    && (noise * (a.size() + b.size() + c.size())).is_below(self.0[k].size());
        }
        self.normalise();
        if has_pivot { Ok(()) } else { Err(Error::Singular { row: unknown }) }
    }

    /// Brings the largest minor of the matrix near 1.
    fn normalise(&mut self) {
        let largest = self.0[..IN_MATRIX].iter().fold(i32::MIN, |most, it| most.max(it.exponent));
        self.0 = self.0.map(|minor| minor.shifted(-largest));
    }

    /// Unknown 0, from the four unknowns `after` it and the `row` that the front takes next.
    fn substitute(&self, row: Equation<T>, after: &[Extended<T>]) -> Extended<T> {
        let solved = |(equation, handicap): (Equation<T>, i32)| {
            let terms = (1..).zip(after).map(|(j, &x)| -equation[j] * x);
            let start = (equation[RHS], equation[RHS].size());
            let (sum, size) =
                terms.fold(start, |(sum, size), term| (sum + term, size + term.size()));
            (sum.over(equation[0]), size.over(equation[0].size()).shifted(handicap))
        };
        // The row must be twice as good, so that a run of such choices has errors that fall geometrically.
        [(self.without(1), 0), (self.without(2), 0), (self.without(3), 0), (row, 1)]
            .into_iter()
            .filter(|(equation, _)| !equation[0].is_zero())
            .map(solved)
            .reduce(|best, other| if other.1.is_below(best.1) { other } else { best })
            .map_or(T::zero().into(), |(x, _)| x)
    }

    /// The minors as floats, each after a shift by a whole number of [`Self::step`]s from −8 to 7. The
    /// last two numbers hold those counts, five each, as hexadecimal digits.
    fn packed(&self) -> PackedFront<T> {
        let (mut front, step, mut counts) = ([T::zero(); FRONT_LEN], Self::step(), [0; 2]);
        for (k, minor) in self.0.into_iter().enumerate() {
            let count = (minor.exponent + step / 2).div_euclid(step).clamp(-8, 7);
            front[k] = minor.shifted(-count * step).rounded();
            counts[k / 5] += (count + 8) << (4 * (k % 5));
        }
        [front[10], front[11]] = counts.map(|count| T::from_real(Format::of(count.into())));
        front
    }

    fn unpacked(front: &PackedFront<T>) -> Self {
        Self(from_fn(|k| {
            let counts = front[10 + k / 5].parts().0.widened() as i32;
            Extended::new(front[k], ((counts >> (4 * (k % 5))) % 16 - 8) * Self::step())
        }))
    }

    /// The greatest exponent of the type.
    fn step() -> i32 {
        T::Real::max_value().binade()
    }
}

/// The front before position 0.
pub(super) fn start<T: Float>(system: &dyn Equations<T>) -> PackedFront<T> {
    let lone = from_fn(|j| if j == 3 { T::one() } else { T::zero() }.into());
    let (first, second) =
        (equation(system, 0), if system.cyclic() { equation(system, 1) } else { lone });
    let mut minors = Minors(PAIRS.map(|[i, j]| first[i] * second[j] + -first[j] * second[i]));
    minors.normalise();
    minors.packed()
}

/// Carries the `front` over `positions`.
pub(super) fn forward<T: Float>(
    system: &dyn Equations<T>,
    mut positions: Range<usize>,
    front: &mut PackedFront<T>,
) -> Result<(), Error> {
    let mut minors = Minors::unpacked(front);
    positions.try_for_each(|position| minors.advance(system, position))?;
    *front = minors.packed();
    Ok(())
}

/// Solves `positions` from the `front` before them, and shows `put` each row with its unknown.
pub(super) fn back<T: Float>(
    system: &dyn Equations<T>,
    positions: Range<usize>,
    mut front: PackedFront<T>,
    Ascent { tail, scratch }: Ascent<'_, T>,
    put: &mut dyn FnMut(usize, T),
) -> Result<(), Error> {
    let (runs, saved) = (positions.len().div_ceil(RUN), scratch.as_chunks_mut().0);
    let run =
        |k: usize| positions.start + k * RUN..positions.end.min(positions.start + (k + 1) * RUN);
    for (k, saved) in saved[..runs.saturating_sub(1)].iter_mut().enumerate() {
        *saved = front;
        forward(system, run(k), &mut front)?;
    }
    // An unknown that underflows may still decide one in another unit.
    let mut after: [_; 4] = from_fn(|j| Extended::from_array(tail.as_chunks().0[j]));
    for k in (0..runs).rev() {
        let mut minors = Minors::unpacked(if k + 1 < runs { &saved[k] } else { &front });
        let mut before = [minors; RUN];
        for (position, before) in run(k).zip(&mut before) {
            *before = minors;
            minors.advance(system, position)?;
        }
        for (position, before) in run(k).zip(before).rev() {
            let (row, unknown) = entering(system, position);
            let x = before.substitute(row, &after);
            after = [x, after[0], after[1], after[2]];
            put(unknown, x.rounded());
        }
    }
    tail.copy_from_slice(after.map(Extended::to_array).as_flattened());
    Ok(())
}
