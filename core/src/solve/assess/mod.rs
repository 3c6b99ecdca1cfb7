//! The errors of a solution, whatever the scale of rows and unknowns.
//!
//! One pass in each direction keeps a front for every segment of rows. Each segment then repeats
//! its part of both passes, and bounds its unknowns where the fronts meet.

mod front;
mod segment;

use num_complex::Complex;
use num_traits::Float as _;

use self::front::{Front, StoredFront, Wide, seam_bounds};
use self::segment::{Problem, SEGMENT, Segment, buffer_len, copy_widened};
use crate::number::{Float, Format, larger};
use crate::system::{
    Error, Operand, Serial, System, Tridiagonal, Workers, check_finite, check_scratch, check_vector,
};

/// How far a solution x of Ax = d can be from the exact one.
///
/// The bounds rest on |x − A⁻¹d| ≤ e = |A⁻¹|(|d − Ax| + cu(|A||x| + |d|)), where u is the unit
/// roundoff and c is 4, or 6 for complex numbers. They hold to first order in u and underflow aside,
/// also if the entries of A and d are themselves rounded. A bound that cannot be had is infinite.
///
/// For an open matrix, e is computed and not estimated. For a cyclic one it is bounded through the
/// ring cut open. That is far too large where every such cut is nearly singular, as for a shift.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assessment {
    backward: f64,
    scale_free: f64,
    largest_error: f64,
    largest: f64,
    /// The relative change of det A that rounding can cause through the couplings of rows.
    determinant: f64,
}

impl Assessment {
    const EXACT: Self =
        Self { backward: 0.0, scale_free: 0.0, largest_error: 0.0, largest: 0.0, determinant: 0.0 };

    /// The componentwise backward error ω = maxᵢ |d − Ax|ᵢ / (|A||x| + |d|)ᵢ.
    ///
    /// Here and in the scale-free bound, a row that underflows counts as one that just does not.
    pub fn backward_error(&self) -> f64 {
        self.backward
    }

    /// maxᵢ (|A|e)ᵢ / (|A||x| + |d|)ᵢ, the relative error of the terms of the worst row.
    ///
    /// Rescaling rows or unknowns does not change it, nor does a lone zero in x raise it. It reaches
    /// 1 wherever x is rounding noise over a whole row, however small x is there.
    pub fn scale_free_bound(&self) -> f64 {
        self.scale_free
    }

    /// max e / max |x|, which is LAPACK's `FERR`. It depends on the units of the unknowns.
    pub fn normwise_bound(&self) -> f64 {
        if self.largest_error == 0.0 { 0.0 } else { self.largest_error / self.largest }
    }

    /// False if rounding the entries cannot make the matrix singular. True proves nothing.
    #[doc(hidden)]
    pub fn may_be_singular(&self) -> bool {
        self.determinant >= 1.0
    }

    fn unbounded(self) -> Self {
        let infinity = f64::INFINITY;
        Self { scale_free: infinity, largest_error: infinity, determinant: infinity, ..self }
    }

    fn store(self) -> StoredAssessment {
        [self.backward, self.scale_free, self.largest_error, self.largest, self.determinant]
    }

    /// Takes in further rows.
    fn join(self, other: &StoredAssessment) -> Self {
        let &[backward, scale_free, largest_error, largest, determinant] = other;
        Self {
            backward: self.backward.larger_or_nan(backward),
            scale_free: larger(self.scale_free, scale_free),
            largest_error: larger(self.largest_error, largest_error),
            largest: larger(self.largest, largest),
            determinant: self.determinant + determinant,
        }
    }
}

/// An assessment as scratch holds it.
type StoredAssessment = [f64; 5];

/// The length of scratch that [`assess`] needs: at most 13,000 and a twentieth of `rows`.
pub fn assess_scratch_len<T: Float>(rows: usize) -> usize {
    assess_scratch_len_on::<T>(rows, || 1)
}

/// [`assess_scratch_len`] for several `threads`, which is not called for a small system.
pub fn assess_scratch_len_on<T: Float>(rows: usize, threads: impl FnOnce() -> usize) -> usize {
    let segments = rows.div_ceil(SEGMENT);
    let buffers = if segments < 16 { 1 } else { threads().clamp(1, segments / 8) };
    let wide = 8 * (segments + 1) + buffers * buffer_len(rows.min(SEGMENT));
    5 * segments + (wide << usize::from(T::COMPLEX))
}

/// Bounds the error of `x` as a solution of `matrix · x = rhs`, in O(n) and without factors.
///
/// It computes in double precision for every type. `scratch` may hold anything.
///
/// # Errors
/// [`Error::Length`], [`Error::ScratchTooShort`] or [`Error::NotFinite`].
pub fn assess<T: Float>(
    matrix: Tridiagonal<'_, T>,
    rhs: &[T],
    x: &[T],
    scratch: &mut [f64],
) -> Result<Assessment, Error> {
    assess_on(&Serial, matrix, rhs, x, scratch)
}

/// [`assess`] on `workers`.
pub fn assess_on<T: Float>(
    workers: &impl Workers,
    matrix: Tridiagonal<'_, T>,
    rhs: &[T],
    x: &[T],
    scratch: &mut [f64],
) -> Result<Assessment, Error> {
    let system = System::checked(matrix.rows(), matrix, rhs, x.len())?;
    check_scratch(assess_scratch_len::<T>(x.len()), scratch.len())?;
    let found = if const { T::COMPLEX } {
        widened::<T, Complex<f64>>(workers, &matrix, [rhs, x], scratch)
    } else {
        widened::<T, f64>(workers, &matrix, [rhs, x], scratch)
    };
    if found.scale_free.is_infinite() {
        check_finite(&system)?;
        check_vector(Operand::Solution, x)?;
    }
    Ok(found)
}

fn widened<T: Float, W: Wide>(
    workers: &impl Workers,
    matrix: &Tridiagonal<'_, T>,
    [rhs, x]: [&[T]; 2],
    scratch: &mut [f64],
) -> Assessment {
    let problem = Problem::<W> {
        rows: x.len(),
        copy: &|first, columns| copy_widened(matrix, [rhs, x], first, columns),
        rounding: if T::COMPLEX { 6.0 } else { 4.0 } * T::Real::ROUNDOFF.widened(),
        tiny: T::Real::min_positive_value().widened(),
    };
    if !matrix.is_cyclic() {
        return both_passes(workers, &problem, Seam::Open, scratch);
    }
    // A bound is loose if the opened ring is near a resonance. Then one row fewer is not.
    let mut best = both_passes(workers, &problem, Seam::Corners, scratch);
    if best.scale_free > 1000.0 * problem.rounding {
        let other = both_passes(workers, &problem, Seam::Joint, scratch);
        best = if other.scale_free < best.scale_free { other } else { best };
    }
    Assessment { determinant: f64::INFINITY, ..best }
}

/// What is taken out of a matrix to leave an open one.
#[derive(Clone, Copy, PartialEq)]
enum Seam {
    Open,
    Corners,
    /// The first row and unknown.
    Joint,
}

fn both_passes<W: Wide>(
    workers: &impl Workers,
    problem: &Problem<'_, W>,
    seam: Seam,
    scratch: &mut [f64],
) -> Assessment {
    let (segments, buffer_len) =
        (problem.rows.div_ceil(SEGMENT), buffer_len(problem.rows.min(SEGMENT)));
    let (results, rest) = scratch.split_at_mut(5 * segments);
    let even = rest.len() & !usize::from(W::COMPLEX);
    let rest: &mut [W] = bytemuck::cast_slice_mut(&mut rest[..even]);
    let (fronts, buffers) = rest.split_at_mut(8 * (segments + 1));
    // Each direction has its fronts in the order of travel.
    let (down, up) = fronts.as_chunks_mut().0.split_at_mut(segments + 1);

    let passes = [(&mut *down, true), (&mut *up, false)].into_iter();
    workers.all(buffers.chunks_exact_mut(buffer_len), passes, |buffer, (fronts, is_down)| {
        let mut front = Front::start(is_down && seam == Seam::Joint);
        fronts[0] = front.store();
        for (k, slot) in fronts[1..].iter_mut().enumerate() {
            front = match is_down {
                true => Segment::load(problem, k, buffer).down(front),
                false => Segment::load(problem, segments - 1 - k, buffer).up(front),
            };
            *slot = front.store();
        }
        true
    });

    let ends = |fronts: &[StoredFront<W>]| [fronts[0], fronts[segments]].map(Front::load);
    let deltas = if seam == Seam::Open { [0.0; 2] } else { seam_bounds(ends(down), ends(up)) };
    let results = results.as_chunks_mut().0;
    let tasks = results.iter_mut().enumerate();
    workers.all(buffers.chunks_exact_mut(buffer_len), tasks, |buffer, (k, result)| {
        let down = Front::load(down[k]).absorbing(deltas[0]);
        let up = Front::load(up[segments - 1 - k]).absorbing(deltas[1]);
        *result = Segment::load(problem, k, buffer).assess(down, up).store();
        true
    });
    results.iter().fold(Assessment::EXACT, Assessment::join)
}
