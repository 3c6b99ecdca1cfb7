//! The way through the fast path that follows from a plan.
//!
//! Fill-in is first dropped below the rounding error. If it reaches too far for that, or a row shows
//! that it mattered, two passes follow it further, unless one tile shows that they would fail too.

use num_traits::Float as _;

use super::plan::Plan;
use crate::check::{Norms, Promise};
use crate::number::{Float, Format};
use crate::sweep::context::{GivenUp, Settings};
use crate::sweep::factored::Factored;
use crate::sweep::tile::Tiled;
use crate::sweep::{one_pass, serial, two_pass};
use crate::system::{System, Workers};

/// The ways through the fast path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passes {
    /// One block on one lane.
    Serial,
    /// Tiles with margins, each by itself.
    One,
    /// The iterated method in full.
    Two,
}

/// Which of them an attempt may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Route {
    Any,
    /// Two passes with all fill-in, to their end whatever they find.
    Thorough,
}

impl<T: Float> Plan<T> {
    /// Runs the fast path on a system of the planned size.
    #[inline(never)]
    pub(crate) fn attempt(
        &self,
        workers: &impl Workers,
        route: Route,
        system: &impl Tiled<T>,
        x: &mut [T],
        scratch: &mut [T],
    ) -> (Norms<T::Real>, Passes) {
        if const { T::LANES == 1 } || self.is_serial() {
            return (serial::solve(system, x, scratch), Passes::Serial);
        }
        let promise = system.promise(self.options.promise());
        let (settings, suspect) = match route {
            Route::Thorough => (self.thorough(), None),
            Route::Any if self.options.keep_fill_in => (self.following(promise), Some(0)),
            Route::Any => match self.drop_fill(workers, system, x, scratch) {
                Ok(solved) => return solved,
                Err(GivenUp { suspect }) => (self.following(promise), suspect),
            },
        };
        (self.follow_fill(workers, settings, suspect, system, x, scratch), Passes::Two)
    }

    /// [`attempt`](Self::attempt) with the pivots that are stored for some `passes`.
    ///
    /// Those of one pass are of no use to two, which then read the `system` itself.
    pub(crate) fn attempt_factored(
        &self,
        workers: &impl Workers,
        (passes, factored): (Passes, Factored<'_, T>),
        system: &System<'_, T>,
        x: &mut [T],
        scratch: &mut [T],
    ) -> Norms<T::Real> {
        if const { T::LANES == 1 } || passes == Passes::Serial {
            return serial::solve(&factored, x, scratch);
        }
        let settings = self.following(self.options.promise());
        if passes == Passes::One || !(self.options.keep_fill_in || self.has_margins()) {
            match self.drop_fill(workers, &factored, x, scratch) {
                Ok((norms, _)) => return norms,
                Err(GivenUp { suspect }) if passes == Passes::One => {
                    return self.follow_fill(workers, settings, suspect, system, x, scratch);
                }
                Err(_) => {}
            }
        }
        self.follow_fill(workers, settings, None, &factored, x, scratch)
    }

    /// Whether the system is long enough for one pass.
    fn has_margins(&self) -> bool {
        one_pass::longest_lane::<T>(self.levels[0]).is_some()
    }

    fn drop_fill(
        &self,
        workers: &impl Workers,
        system: &impl Tiled<T>,
        x: &mut [T],
        scratch: &mut [T],
    ) -> Result<(Norms<T::Real>, Passes), GivenUp> {
        let settings = self.dropping(system.promise(self.options.promise()));
        let (context, shared) = &mut self.context(workers, settings, scratch);
        Ok(match self.has_margins() {
            true => (one_pass::solve(context, self.levels[0], system, x, shared)?, Passes::One),
            false => {
                (two_pass::solve(context, &self.levels, system, None, x, shared)?, Passes::Two)
            }
        })
    }

    /// Two passes, unless the `suspect` tile shows that they would fail.
    fn follow_fill(
        &self,
        workers: &impl Workers,
        settings: Settings<T::Real>,
        suspect: Option<usize>,
        system: &impl Tiled<T>,
        x: &mut [T],
        scratch: &mut [T],
    ) -> Norms<T::Real> {
        let (top, (context, shared)) =
            (self.levels[0], &mut self.context(workers, settings, scratch));
        let needs_pivoting = suspect.is_some_and(|number| {
            let rows = top.start::<T>(number)..top.start::<T>(number + 1);
            context.needs_pivoting(system, top.tile::<T>(number), &mut x[rows])
        });
        let solved = (!needs_pivoting)
            .then(|| two_pass::solve(context, &self.levels, system, None, x, shared));
        solved.and_then(Result::ok).unwrap_or_else(Norms::failed)
    }

    /// The settings that drop fill-in below the rounding error, if the options allow that.
    pub(crate) fn dropping(&self, promise: Promise) -> Settings<T::Real> {
        match self.options.keep_fill_in {
            true => Settings { promise, ..self.thorough() },
            false => Settings {
                promise,
                cutoff: T::Real::ROUNDOFF / T::Real::of(8.0),
                ..self.thorough()
            },
        }
    }

    /// The settings that follow fill-in as far as the `promise` can need it.
    pub(crate) fn following(&self, promise: Promise) -> Settings<T::Real> {
        match promise {
            Promise::Componentwise => Settings { promise, ..self.thorough() },
            Promise::Normwise => self.dropping(promise),
        }
    }

    /// The settings that follow fill-in until it underflows, and never give up on a row.
    pub(crate) fn thorough(&self) -> Settings<T::Real> {
        let (simd, cutoff) = (self.options.simd(), T::Real::min_positive_value());
        Settings { simd, cutoff, promise: Promise::Normwise }
    }
}
