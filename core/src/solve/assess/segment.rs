//! Some consecutive rows in double precision, each with a bound of its residual.

use super::Assessment;
use super::front::{Front, StoredFront, Wide, meet};
use crate::number::{Float, Format, larger};
use crate::system::{Entries, Tridiagonal};

/// The rows between two checkpoints.
pub(super) const SEGMENT: usize = 500;

/// The scratch of a segment of `rows` rows, in wide numbers.
pub(super) fn buffer_len(rows: usize) -> usize {
    12 * (rows + 2)
}

/// A solution and its system, whatever their type.
pub(super) struct Problem<'a, W> {
    pub rows: usize,
    /// Fills `lower`, `diag`, `upper` and `rhs` from a row on, and x from the row before.
    pub copy: &'a (dyn Fn(usize, [&mut [W]; 5]) + Sync),
    /// The relative error allowed for in each term of a residual.
    pub rounding: f64,
    /// The least normal number of the system's own type.
    pub tiny: f64,
}

/// A [`Problem::copy`].
pub(super) fn copy_widened<T: Float, W: Wide>(
    matrix: &Tridiagonal<'_, T>,
    [rhs, x]: [&[T]; 2],
    first: usize,
    [lower, diag, upper, wide_rhs, wide_x]: [&mut [W]; 5],
) {
    let widen = |value: T| W::from_parts(value.parts().0.widened(), value.parts().1.widened());
    let copy = |entries, to: &mut [W]| match entries {
        Entries::Slice(all) => to.iter_mut().zip(&all[first..]).for_each(|(a, &b)| *a = widen(b)),
        Entries::Constant(value) => to.fill(widen(value)),
    };
    let (rows, len) = (x.len(), diag.len());
    copy(matrix.lower, &mut lower[1..]);
    copy(matrix.diag, diag);
    copy(matrix.upper, upper);
    copy(Entries::Slice(rhs), wide_rhs);
    copy(Entries::Slice(x), &mut wide_x[1..]);
    lower[0] = widen(matrix.row(first, T::zero()).lower);
    upper[len - 1] = widen(matrix.row(first + len - 1, T::zero()).upper);
    wide_x[0] = widen(x[(first + rows - 1) % rows]);
    wide_x[len + 1] = widen(x[(first + len) % rows]);
}

pub(super) struct Segment<'a, W> {
    lower: &'a [W],
    diag: &'a [W],
    upper: &'a [W],
    x: &'a [W],
    /// |d − Ax|, as computed.
    residual: &'a [f64],
    /// |A||x| + |d|.
    size: &'a [f64],
    fronts: &'a mut [StoredFront<W>],
    problem: &'a Problem<'a, W>,
}

/// Rows are rescaled if their entries are smaller than this, so that terms underflow only with x.
const SMALL: f64 = 1e-30;

/// They are also rescaled if their entries or terms are larger than this.
const LARGE: f64 = 1e250;

impl<'a, W: Wide> Segment<'a, W> {
    pub fn load(problem: &'a Problem<'a, W>, index: usize, mut buffer: &'a mut [W]) -> Self {
        let len = SEGMENT.min(problem.rows - index * SEGMENT);
        let mut take = |len| buffer.split_off_mut(..len).expect("the buffer has its length");
        let [lower, diag, upper, rhs, x] = [len, len, len, len, len + 2].map(&mut take);
        let [residual, size] = [len; 2].map(|len| &mut W::as_reals(take(len))[..len]);
        let fronts = take(4 * len).as_chunks_mut().0;
        (problem.copy)(index * SEGMENT, [lower, diag, upper, rhs, x]);

        if !measure([lower, diag, upper, rhs, x], residual, size) {
            for i in 0..len {
                let largest = [lower[i], diag[i], upper[i]].map(W::abs_max).into_iter();
                let scale = f64::power_of_two(-4 - largest.fold(0.0, larger).binade());
                for entry in [&mut lower[i], &mut diag[i], &mut upper[i], &mut rhs[i]] {
                    *entry = entry.times_real(scale);
                }
            }
            measure([lower, diag, upper, rhs, x], residual, size);
        }
        Self { lower, diag, upper, x, residual, size, fronts, problem }
    }

    /// A bound of the exact residual of row `i`.
    #[inline(always)]
    fn v(&self, i: usize) -> f64 {
        self.residual[i] + self.problem.rounding * self.size[i]
    }

    /// Carries a front from the top to the bottom.
    pub fn down(&self, front: Front<W>) -> Front<W> {
        (0..self.diag.len()).fold(front, |front, i| self.step_down(front, i))
    }

    /// Carries a front from the bottom to the top, and keeps the one that reaches each row.
    pub fn up(&mut self, mut front: Front<W>) -> Front<W> {
        for i in (0..self.diag.len()).rev() {
            self.fronts[i] = front.store();
            front = front.advance([self.upper[i], self.diag[i], self.lower[i]], self.v(i));
        }
        front
    }

    #[inline(always)]
    fn step_down(&self, front: Front<W>, i: usize) -> Front<W> {
        front.advance([self.lower[i], self.diag[i], self.upper[i]], self.v(i))
    }

    /// Assesses these rows, given the fronts that reach them from above and from below.
    pub fn assess(&mut self, mut down: Front<W>, up: Front<W>) -> Assessment {
        let mut previous = meet(down, self.up(up)).above;
        let mut found = Assessment::EXACT;
        // Comparisons pass over NaN, but it stays in a sum.
        let mut sum = 0.0;
        for i in 0..self.diag.len() {
            down = self.step_down(down, i);
            let meeting = meet(down, Front::load(self.fronts[i]));
            let [lower, diag, upper] =
                [self.lower[i], self.diag[i], self.upper[i]].map(W::abs_exact);
            let underflow = (lower + diag + upper + 1.0) * self.problem.tiny;
            let per_size = 1.0 / (self.size[i] + underflow);
            let change = lower * previous + diag * meeting.above + upper * meeting.below;
            found.backward = found.backward.larger_or_nan(self.residual[i] * per_size);
            found.scale_free = larger(found.scale_free, change * per_size);
            found.largest_error = larger(found.largest_error, meeting.above);
            found.largest = larger(found.largest, self.x[i + 1].abs_exact());
            found.determinant += meeting.coupling;
            sum += change;
            previous = meeting.above;
        }
        // A diagonal entry changes det A by no more than itself and its two neighbours do.
        found.determinant *= 4.0 * self.problem.rounding;
        if sum.is_nan() { found.unbounded() } else { found }
    }
}

/// Fills `residual` and `size`, and tells whether every row is well within the range of `f64`.
#[inline(never)]
fn measure<W: Wide>(columns: [&[W]; 5], residual: &mut [f64], size: &mut [f64]) -> bool {
    let len = residual.len();
    let [lower, diag, upper, rhs, before] = columns.map(|column| &column[..len]);
    let (here, after, size) = (&columns[4][1..][..len], &columns[4][2..][..len], &mut size[..len]);
    let mut in_range = true;
    for i in 0..len {
        let terms = [lower[i] * before[i], diag[i] * here[i], upper[i] * after[i]];
        residual[i] = (rhs[i] - terms[0] - terms[1] - terms[2]).abs_exact();
        let [left, middle, right] = terms.map(W::abs_exact);
        size[i] = rhs[i].abs_exact() + left + middle + right;
        let entries = lower[i].abs_max() + diag[i].abs_max() + upper[i].abs_max();
        in_range &= (entries > SMALL) & (entries + size[i] < LARGE);
    }
    in_range
}
