//! What to try next when the norms of an answer do not [prove](Norms::prove) the promise.
//!
//! ```text
//! 1. judge the norms again, with the matrix's largest entry in place of a sampled one
//! 2. unless that is hopeless, measure exact norms
//! 3. if the answer stands but a pivot was tiny, ask pivoting whether the matrix is regular
//! 4. if it does not stand, solve with pivoting, and check
//! 5. if pivoting fails in 3 or 4, rescale and try once more
//! ```
//!
//! Whoever holds a system carries these out as a [`Candidate`], and decides nothing. A device, or
//! a lane of a batch, hands what it could not prove to the solver in memory.

use num_traits::{Float as _, Zero};

use super::Norms;
use crate::number::Float;
use crate::system::{Magnitudes, Scaling, inverse_power};

/// Which method produced a solution. Both keep the same accuracy promise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Path {
    /// The N-shaped partition method, without pivoting.
    Fast,
    /// Serial elimination with partial pivoting.
    Pivoted,
}

/// A whole system with an answer that is yet to be accepted: in memory, in a file, or on ranks.
pub trait Candidate<T: Float> {
    /// What its methods fail with.
    type Error;

    /// Whether `error` is about the system's numbers, and so could be gone in another attempt.
    fn is_numerical(error: &Self::Error) -> bool;

    /// The number of rows.
    fn rows(&self) -> usize;

    /// [`Magnitudes::of`] the system.
    fn magnitudes(&mut self) -> Result<Magnitudes<T::Real>, Self::Error>;

    /// [`ExactNorms::check`](super::exact::ExactNorms::check) of the answer.
    fn check(&mut self) -> Result<(), Self::Error>;

    /// Refuses a matrix for which pivoting finds no pivot, or that has zero sums. The answer stays.
    fn check_regular(&mut self, scaling: Scaling) -> Result<(), Self::Error>;

    /// Replaces the answer by that of elimination with partial pivoting.
    fn solve_pivoted(&mut self, scaling: Scaling) -> Result<(), Self::Error>;
}

/// Makes an answer with these `norms` keep the promise, or names the cause.
pub fn escalate<T: Float, C: Candidate<T>>(
    candidate: &mut C,
    norms: Norms<T::Real>,
) -> Result<Path, C::Error> {
    if accept(candidate, norms)? {
        return Ok(Path::Fast);
    }
    with_rescaling(candidate, C::solve_pivoted, C::check).map(|()| Path::Pivoted)
}

/// Whether the answer stands without pivoting. Refuses a singular matrix for which it does.
pub(crate) fn accept<T: Float, C: Candidate<T>>(
    candidate: &mut C,
    norms: Norms<T::Real>,
) -> Result<bool, C::Error> {
    let rows = candidate.rows();
    let accurate = norms.are_accurate::<T>(rows) || is_accurate_after_all(candidate, norms)?;
    if accurate && norms.may_be_singular(rows) {
        check_regular(candidate)?;
    }
    Ok(accurate)
}

/// Refuses a singular matrix.
pub(crate) fn check_regular<T: Float, C: Candidate<T>>(candidate: &mut C) -> Result<(), C::Error> {
    with_rescaling(candidate, C::check_regular, |_| Ok(()))
}

/// The norms may only have missed the large entries of the matrix, or left the range of the type.
fn is_accurate_after_all<T: Float, C: Candidate<T>>(
    candidate: &mut C,
    norms: Norms<T::Real>,
) -> Result<bool, C::Error> {
    if norms.solution.is_nan() {
        return Ok(false);
    }
    let (rows, Magnitudes { matrix, rhs }) = (candidate.rows(), candidate.magnitudes()?);
    let norms = Norms { matrix, ..norms };
    if norms.solution.is_zero() && rhs.is_zero() || norms.are_accurate::<T>(rows) {
        return Ok(true);
    }
    Ok(!norms.are_hopeless(rows) && numerical::<T, C>(candidate.check())?.is_ok())
}

/// Eliminates and checks, and if either fails does both again with the system scaled to near 1.
///
/// Scaling comes second because it can flush the small entries of a graded matrix. For the same
/// reason, a pivot that only the scaled matrix lacks is not the cause.
fn with_rescaling<T: Float, C: Candidate<T>>(
    candidate: &mut C,
    eliminate: fn(&mut C, Scaling) -> Result<(), C::Error>,
    check: fn(&mut C) -> Result<(), C::Error>,
) -> Result<(), C::Error> {
    let first = eliminate(candidate, Scaling::NONE).and_then(|()| check(candidate));
    let Err(cause) = numerical::<T, C>(first)? else { return Ok(()) };
    let Magnitudes { matrix, rhs } = candidate.magnitudes()?;
    let near_one = Scaling { matrix: inverse_power(matrix), rhs: inverse_power(rhs) };
    numerical::<T, C>(eliminate(candidate, near_one))?.map_err(|_| cause)?;
    check(candidate)
}

/// Moves an error that is not numerical to the outer result.
fn numerical<T: Float, C: Candidate<T>>(
    outcome: Result<(), C::Error>,
) -> Result<Result<(), C::Error>, C::Error> {
    match outcome {
        Err(error) if !C::is_numerical(&error) => Err(error),
        outcome => Ok(outcome),
    }
}
