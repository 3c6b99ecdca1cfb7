//! What to try next when the norms of an answer do not [prove](Norms::prove) the promise.
//!
//! ```text
//! 1. judge again: with the matrix's largest entry in place of a sampled one, then by exact norms
//! 2. if only some rows fail, follow fill-in until it underflows, and refine
//! 3. pivot by blocks, and refine
//! 4. pivot serially, and refine; then the same after rescaling, and with extended exponents
//! 5. settle for the best answer that keeps the promise in the norm
//! ```
//!
//! Where a pivot of a good answer was tiny, serial pivoting tells whether the matrix is regular.
//!
//! Whoever holds a system carries these out as a [`Candidate`], and decides nothing. A device, or
//! a lane of a batch, hands what it could not prove to the solver in memory.

use num_traits::Zero;

use super::{Norms, Promise, Score, is_refinable};
use crate::number::{Float, Real};
use crate::system::{Error, Magnitudes, Scaling, inverse_power};

/// How a solution was found. The order is that of the effort, so the path of several is the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Path {
    /// By the N-shaped partition method, without pivoting.
    Fast,
    /// With pivoting.
    Pivoted,
    /// No method kept the [promise](crate#the-accuracy-promise) in every row. This is the best answer
    /// that keeps it in the norm.
    Normwise,
}

/// A way to solve again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The fast path, with all fill-in and to its end.
    Unpivoted,
    /// Pivoting within each block, and in the reduced system.
    Blocks,
    /// One elimination from end to end.
    Serial(Pivots, Scaling),
}

/// Which equation gives an unknown on the way back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pivots {
    /// The one whose terms cancel less. This is for a matrix that is not cyclic.
    ByTerms,
    /// The one whose terms cancel least, in numbers that neither overflow nor underflow. This is slow, but
    /// does not depend on the scale of rows or unknowns, even in a ring.
    Extended,
    /// The one with the larger entry: partial pivoting.
    BySize,
}

/// A whole system with an answer that is yet to be accepted: in memory, in a file, or on ranks.
pub trait Candidate<T: Float> {
    /// What its methods fail with.
    type Error: From<Error>;

    /// The cause in `error`, if that is about the system's numbers.
    fn cause(error: &Self::Error) -> Option<Error>;

    /// The number of rows.
    fn rows(&self) -> usize;

    /// Whether the matrix is cyclic.
    fn is_cyclic(&self) -> bool;

    /// Whether the first answer may lack fill-in that it needed, between one slab and the next.
    fn has_slabs(&self) -> bool;

    /// [`Magnitudes::of`] the system.
    fn magnitudes(&mut self) -> Result<Magnitudes<T::Real>, Self::Error>;

    /// [`ExactNorms::score`](super::exact::ExactNorms::score) of the answer.
    fn score(&mut self) -> Result<Score<T::Real>, Self::Error>;

    /// Refuses a matrix for which serial elimination finds no pivot, or that has zero sums. The answer
    /// stays.
    fn check_regular(&mut self, pivots: Pivots, scaling: Scaling) -> Result<(), Self::Error>;

    /// Replaces the answer. Returns its norms if the method measures them, and
    /// [`Norms::failed`] if this holder lacks the method.
    fn solve(&mut self, method: Method) -> Result<Option<Norms<T::Real>>, Self::Error>;

    /// Adds to the answer what `method` finds for its residual, unless there is no room for that.
    fn refine(&mut self, method: Method) -> Result<bool, Self::Error>;
}

/// The most corrections to one answer.
const REFINEMENTS: usize = 4;

/// Makes an answer with these `norms` keep the `promise`, or names the cause.
pub fn escalate<T: Float, C: Candidate<T>>(
    candidate: &mut C,
    norms: Norms<T::Real>,
    promise: Promise,
) -> Result<Path, C::Error> {
    let first = first_score(candidate, norms)?;
    if first.keeps(promise) {
        return Ok(Path::Fast);
    }
    let mut search = Search { candidate, promise, best: None, current: None };
    let follows_fill = first.norm.is_ok() && search.candidate.has_slabs();
    if follows_fill && search.attempt(Method::Unpivoted)?.keeps(promise) {
        return Ok(Path::Fast);
    }
    if search.attempt(Method::Blocks)?.keeps(promise) {
        return Ok(Path::Pivoted);
    }
    let last = search.last_resort()?;
    if last.keeps(promise) {
        return Ok(Path::Pivoted);
    }

    // The first answer is gone, and may have been given up before its end.
    let may_be_better = |best: Found<_>| first.norm.is_ok() && first.backward < best.backward;
    if search.best.is_none_or(may_be_better) && search.attempt(Method::Unpivoted)?.keeps(promise) {
        return Ok(Path::Fast);
    }
    match search.best {
        Some(best) => search.restore(best).map(|()| Path::Normwise),
        None => Err(last.norm.expect_err("it would be the best").into()),
    }
}

/// Judges the answer of the fast path. Refuses a singular matrix for which that stands.
pub(crate) fn first_score<T: Float, C: Candidate<T>>(
    candidate: &mut C,
    norms: Norms<T::Real>,
) -> Result<Score<T::Real>, C::Error> {
    let score = judge(candidate, norms)?;
    if score.norm.is_ok() && norms.may_be_singular(candidate.rows()) {
        check_regular(candidate)?;
    }
    Ok(score)
}

/// Refuses a singular matrix.
///
/// Scaling comes second because it can flush the small entries of a graded matrix. For the same
/// reason, a pivot that only the scaled matrix lacks is not the cause.
///
/// In a ring whose rows differ in scale, partial pivoting can round a pivot to zero. So there the
/// elimination that ignores scale has the last word.
pub(crate) fn check_regular<T: Float, C: Candidate<T>>(candidate: &mut C) -> Result<(), C::Error> {
    let check = |candidate: &mut C, pivots, scaling| {
        numerical::<T, C, _>(candidate.check_regular(pivots, scaling))
    };
    let Err(cause) = check(candidate, Pivots::BySize, Scaling::NONE)? else { return Ok(()) };
    let scaling = near_one(candidate)?;
    let is_regular = check(candidate, Pivots::BySize, scaling)?.is_ok()
        || candidate.is_cyclic() && check(candidate, Pivots::Extended, Scaling::NONE)?.is_ok();
    if is_regular { Ok(()) } else { Err(cause.into()) }
}

/// Scores by the `norms`, unless they may have missed the large entries of the matrix, or left the
/// range of the type.
fn judge<T: Float, C: Candidate<T>>(
    candidate: &mut C,
    norms: Norms<T::Real>,
) -> Result<Score<T::Real>, C::Error> {
    let (rows, inaccurate) = (candidate.rows(), Error::Inaccurate { row: 0 });
    let good = Score { norm: Ok(()), backward: norms.backward };
    if norms.are_accurate::<T>(rows) {
        return Ok(good);
    } else if norms.has_failed() {
        return Ok(Score::refused(inaccurate));
    }
    let Magnitudes { matrix, rhs } = candidate.magnitudes()?;
    let norms = Norms { matrix, ..norms };
    if norms.solution.is_zero() && rhs.is_zero() || norms.are_accurate::<T>(rows) {
        Ok(good)
    } else if norms.are_hopeless(rows) {
        Ok(Score { norm: Err(inaccurate), ..good })
    } else {
        candidate.score()
    }
}

/// An answer that keeps the promise in the norm, and how to find it again.
#[derive(Clone, Copy, PartialEq)]
struct Found<R> {
    method: Method,
    refinements: usize,
    backward: R,
}

/// The attempts after the first.
struct Search<'a, C, R> {
    candidate: &'a mut C,
    promise: Promise,
    best: Option<Found<R>>,
    /// What the candidate holds now.
    current: Option<Found<R>>,
}

impl<C, R: Real> Search<'_, C, R> {
    /// Solves, and refines for as long as that pays.
    fn attempt<T: Float<Real = R>>(&mut self, method: Method) -> Result<Score<R>, C::Error>
    where
        C: Candidate<T>,
    {
        self.current = None;
        let norms = match numerical::<T, C, _>(self.candidate.solve(method))? {
            Ok(norms) => norms,
            Err(cause) => return Ok(Score::refused(cause)),
        };
        let mut score = match norms {
            Some(norms) => judge(self.candidate, norms)?,
            None => self.candidate.score()?,
        };
        let mut is_suspect =
            norms.is_some_and(|norms| norms.may_be_singular(self.candidate.rows()));

        let mut before = R::infinity();
        for refinements in 0..=REFINEMENTS {
            // If the last resort is still to come, it will tell whether the matrix is regular.
            let is_last = score.keeps(self.promise) || method == Method::Unpivoted;
            if is_last
                && core::mem::take(&mut is_suspect)
                && let Err(cause) = numerical::<T, C, _>(check_regular(self.candidate))?
            {
                return Ok(Score::refused(cause));
            }
            self.current =
                score.norm.ok().map(|()| Found { method, refinements, backward: score.backward });
            if let Some(current) = self.current
                && self.best.is_none_or(|best| current.backward < best.backward)
            {
                self.best = Some(current);
            }
            let goes_on = !score.keeps(self.promise)
                && refinements < REFINEMENTS
                && match method {
                    Method::Serial(..) => score.backward < before + before,
                    // The last resort is behind these, so they must gain much, and soon.
                    _ => is_refinable(score.backward) && score.backward * R::of(64.0) < before,
                }
                && matches!(score.norm, Ok(()) | Err(Error::Inaccurate { .. }));
            if !goes_on || numerical::<T, C, _>(self.candidate.refine(method))? != Ok(true) {
                break;
            }
            (before, score) = (score.backward, self.candidate.score()?);
        }
        Ok(score)
    }

    /// Pivots serially. Unless some answer keeps the norm, the score names the cause.
    fn last_resort<T: Float<Real = R>>(&mut self) -> Result<Score<R>, C::Error>
    where
        C: Candidate<T>,
    {
        let is_cyclic = self.candidate.is_cyclic();
        let mut score =
            self.with_rescaling(if is_cyclic { Pivots::BySize } else { Pivots::ByTerms })?;
        // Both rules take the same way down, so they lack the same pivots.
        if !is_cyclic && !matches!(score.norm, Ok(()) | Err(Error::Singular { .. })) {
            score = self.with_rescaling(Pivots::BySize)?;
        }
        // Only in a ring can the scale of the rows be why a system is refused.
        let is_refused = !matches!(score.norm, Ok(()) | Err(Error::Inaccurate { .. }));
        if score.keeps(self.promise) || is_refused && !is_cyclic {
            return Ok(score);
        }
        let extended = self.attempt(Method::Serial(Pivots::Extended, Scaling::NONE))?;
        Ok(match (score.norm, extended.norm) {
            (_, Err(Error::Singular { .. })) => score,
            (_, Ok(())) | (Err(Error::Singular { .. }), _) => extended,
            _ => score,
        })
    }

    /// An attempt, and if that falls short, one with the system scaled to near 1.
    fn with_rescaling<T: Float<Real = R>>(&mut self, pivots: Pivots) -> Result<Score<R>, C::Error>
    where
        C: Candidate<T>,
    {
        let plain = self.attempt(Method::Serial(pivots, Scaling::NONE))?;
        if plain.keeps(self.promise) {
            return Ok(plain);
        }
        let scaling = near_one(self.candidate)?;
        let scaled = self.attempt(Method::Serial(pivots, scaling))?;
        Ok(match (plain.norm, scaled.norm) {
            (Err(Error::Singular { .. }), Err(Error::Singular { .. })) => {
                // Rounding alone let the blocks through.
                self.best = self.best.filter(|best| best.method != Method::Blocks);
                plain
            }
            (Ok(()), Err(_)) | (_, Err(Error::Singular { .. })) => plain,
            _ => scaled,
        })
    }

    /// Makes `found` the candidate's answer again.
    fn restore<T: Float<Real = R>>(&mut self, found: Found<R>) -> Result<(), C::Error>
    where
        C: Candidate<T>,
    {
        if self.current != Some(found) {
            self.candidate.solve(found.method)?;
            (0..found.refinements)
                .try_for_each(|_| self.candidate.refine(found.method).map(drop))?;
        }
        Ok(())
    }
}

/// The scaling that brings the matrix and the right-hand side near 1. Refuses NaN and infinity.
fn near_one<T: Float, C: Candidate<T>>(candidate: &mut C) -> Result<Scaling, C::Error> {
    let Magnitudes { matrix, rhs } = candidate.magnitudes()?;
    Ok(Scaling { matrix: inverse_power(matrix), rhs: inverse_power(rhs) })
}

/// Moves an error that is not about the system's numbers to the outer result.
fn numerical<T: Float, C: Candidate<T>, V>(
    outcome: Result<V, C::Error>,
) -> Result<Result<V, Error>, C::Error> {
    match outcome {
        Ok(value) => Ok(Ok(value)),
        Err(error) => C::cause(&error).map(Err).ok_or(error),
    }
}
