//! Factor once, solve many times.

pub(crate) mod condition;
pub(crate) mod recalled;
pub(crate) mod record;
pub(crate) mod refine;

use crate::accuracy::{self, Path};
use crate::equations::{Conjugated, Equations, System, check_finite};
use crate::error::{Error, Operand, check_length, check_scratch};
use crate::fast::{one_pass, serial, two_pass};
use crate::plan::Route;
use crate::scalar::{Float, Format};
use crate::workers::{Serial, Workers};
use crate::{Plan, Tridiagonal, pivoting};
use recalled::Recalled;
use record::{Pages, Record, page_len};

/// A factored matrix, from [`Plan::factor`]. A solve with it has no division.
///
/// ```
/// use nshape_core::{Plan, Tridiagonal};
///
/// let matrix = Tridiagonal::new(&[1.0, 2.0], &[4.0, 5.0, 6.0], &[3.0, 1.0])?;
/// let (mut storage, mut scratch, mut x) = ([0.0; 15], [0.0; 15], [0.0_f32; 3]);
/// let factors = Plan::new(3).factor(matrix, &mut storage, &mut scratch)?;
///
/// factors.transposed().solve(&[6.0, 19.0, 20.0], &mut x, &mut scratch)?;
/// assert!((x[2] - 3.0).abs() < 1e-6);
/// # Ok::<(), nshape_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Factors<'a, T> {
    /// As it was factored.
    matrix: Tridiagonal<'a, T>,
    storage: &'a [T],
    recipe: Recipe<T>,
}

/// All of [`Factors`] that it does not borrow.
#[derive(Clone, Debug)]
pub struct Recipe<T> {
    plan: Plan<T>,
    /// `None` for pivoted factors.
    route: Option<Route>,
    /// The elements of storage before the first cache line.
    skip: usize,
    transposed: bool,
    conjugated: bool,
}

impl<T: Float> Recipe<T> {
    /// The factors again, on the same matrix and storage or on copies.
    pub fn bind<'a>(&self, matrix: Tridiagonal<'a, T>, storage: &'a [T]) -> Factors<'a, T> {
        Factors { matrix, storage, recipe: self.clone() }
    }

    /// The factored `system` with the pivots in `storage`, unless it needs pivoting.
    pub(crate) fn recall<'a>(
        &self,
        system: System<'a, T>,
        storage: &'a [T],
    ) -> Option<(Route, Recalled<'a, T>)> {
        let Self { ref plan, route, skip, transposed, conjugated } = *self;
        let record = Record { items: &storage[skip..], page_len: page_len::<T>(plan.lane_len) };
        route.map(|route| (route, Recalled { system, record, transposed, conjugated }))
    }
}

impl<T: Float> Plan<T> {
    /// The length of the storage that [`factor`](Self::factor) needs for `matrix`: about five
    /// elements a row, and eight if it is cyclic.
    pub fn storage_len(&self, matrix: Tridiagonal<'_, T>) -> usize {
        let pivoted = pivoting::stored::storage_len(self.rows(), matrix.corners.is_some());
        let Some(last) = self.levels.last() else { return pivoted };
        let tiles: usize = self.levels.iter().map(|level| level.tiles).sum();
        pivoted.max(
            tiles
                .saturating_mul(page_len::<T>(self.lane_len))
                .saturating_add(last.joints::<T>() + T::LANES),
        )
    }

    /// Factors `matrix` into `storage`, with pivoting if a trial solve shows that it needs it.
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::ScratchTooShort`] for the storage or the scratch,
    /// [`Error::NotFinite`] or [`Error::Singular`].
    pub fn factor<'a>(
        &self,
        matrix: Tridiagonal<'a, T>,
        storage: &'a mut [T],
        scratch: &mut [T],
    ) -> Result<Factors<'a, T>, Error> {
        self.factor_on(&Serial, matrix, storage, scratch)
    }

    #[doc(hidden)]
    pub fn factor_on<'a>(
        &self,
        workers: &impl Workers,
        matrix: Tridiagonal<'a, T>,
        storage: &'a mut [T],
        scratch: &mut [T],
    ) -> Result<Factors<'a, T>, Error> {
        let system = System::homogeneous(matrix);
        let recipe = self.factor_fast(workers, system, storage, scratch)?;
        if recipe.route.is_none() {
            check_finite(&system)?;
            pivoting::stored::factor(&system, storage)?;
        }
        Ok(Factors { matrix, storage, recipe })
    }

    /// Stores the pivots of the fast path, unless it fails on a trial system.
    pub(crate) fn factor_fast(
        &self,
        workers: &impl Workers,
        system: System<'_, T>,
        storage: &mut [T],
        scratch: &mut [T],
    ) -> Result<Recipe<T>, Error> {
        check_length(Operand::Diag, self.rows(), system.rows())?;
        check_scratch(self.storage_len(system.matrix), storage.len())?;
        check_scratch(self.scratch_len(), scratch.len())?;
        let route = self.try_fast(workers, system, storage, scratch)?;
        let skip = Some(storage.as_ptr().align_offset(64))
            .filter(|&skip| skip < T::LANES && !self.is_serial())
            .unwrap_or(0);
        let pages = Pages { items: &mut storage[skip..], page_len: page_len::<T>(self.lane_len) };
        match route {
            None => {}
            Some(_) if self.is_serial() => {
                let (inverses, x) = storage.split_at_mut(self.rows());
                serial::factor(&system, &mut x[..self.rows()], scratch, inverses);
            }
            Some(Route::OnePass) => one_pass::factor(
                &mut self.context(workers, scratch).0,
                self.levels[0],
                &system,
                pages,
            ),
            Some(_) => {
                let (mut context, shared) = self.context(workers, scratch);
                two_pass::factor(&mut context, &self.levels, &system, pages, shared);
            }
        }
        Ok(Recipe { plan: self.clone(), route, skip, transposed: false, conjugated: false })
    }

    /// The route by which the fast path solves a trial system, if it does.
    fn try_fast(
        &self,
        workers: &impl Workers,
        System { matrix, outside, .. }: System<'_, T>,
        room: &mut [T],
        scratch: &mut [T],
    ) -> Result<Option<Route>, Error> {
        let (rhs, x) = room[..2 * self.rows()].split_at_mut(self.rows());
        // The trial solution is spread evenly, so that an unstable row cannot hide behind others.
        for (i, x) in x.iter_mut().enumerate() {
            let hash = (i as u32).wrapping_mul(0x9E37_79B9);
            *x = T::from_real(Format::of(
                f64::from(hash.wrapping_mul(hash | 1) >> 8) / f64::from(1 << 27) + 0.125,
            ));
        }
        if crate::product::multiply_on(workers, matrix, x, rhs).is_err() {
            return Ok(None);
        }
        let system = System { outside, ..System::new(matrix, rhs) };
        let (tally, route) = self.attempt(workers, None, &system, x, scratch);
        if !accuracy::holds(&system, x, tally) {
            return Ok(None);
        }
        // Part of a system may be singular where the whole is not, so that is left to its solves.
        if outside.is_some() {
            return Ok((!tally.may_be_singular(self.rows())).then_some(route));
        }
        pivoting::check_pivots(&system, tally).map(|()| Some(route))
    }
}

impl<'a, T: Float> Factors<'a, T> {
    /// The size of the matrix.
    pub fn rows(&self) -> usize {
        self.matrix.rows()
    }

    /// Whether the factors are pivoted.
    pub fn path(&self) -> Path {
        if self.recipe.route.is_some() { Path::Fast } else { Path::Pivoted }
    }

    /// The factors of the transpose, in the same storage.
    pub fn transposed(&self) -> Self {
        let mut factors = self.clone();
        factors.recipe.transposed ^= true;
        factors
    }

    /// The factors of the conjugate transpose, in the same storage.
    pub fn adjoint(&self) -> Self {
        let mut factors = self.transposed();
        factors.recipe.conjugated ^= T::COMPLEX;
        factors
    }

    /// Solves for `rhs`, and keeps the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// The scratch is that of the plan. If the factors fall short for this right-hand side, it is
    /// solved afresh with pivoting.
    ///
    /// # Errors
    /// Those of [`Plan::solve`].
    pub fn solve(&self, rhs: &[T], x: &mut [T], scratch: &mut [T]) -> Result<Path, Error> {
        self.solve_on(&Serial, rhs, x, scratch)
    }

    #[doc(hidden)]
    pub fn solve_on(
        &self,
        workers: &impl Workers,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut [T],
    ) -> Result<Path, Error> {
        let Recipe { ref plan, transposed, conjugated, .. } = self.recipe;
        let system = System::checked(self.rows(), self.oriented().0, rhs, x.len())?;
        check_scratch(plan.scratch_len(), scratch.len())?;
        let whole = Conjugated(system, conjugated);
        let solved = if let Some((route, recalled)) = self.recipe.recall(system, self.storage) {
            let (tally, _) = plan.attempt(workers, Some(route), &recalled, x, scratch);
            accuracy::holds(&whole, x, tally)
        } else {
            let conjugate = |value: T| if conjugated { value.conjugated() } else { value };
            x.iter_mut().zip(rhs).for_each(|(x, &rhs)| *x = conjugate(rhs));
            pivoting::stored::solve(self.storage, (system.cyclic(), transposed), x);
            x.iter_mut().for_each(|x| *x = conjugate(*x));
            accuracy::check(&whole, x).is_ok()
        };
        if solved {
            Ok(self.path())
        } else {
            pivoting::solve(&whole, x, scratch).map(|()| Path::Pivoted)
        }
    }

    #[doc(hidden)]
    pub fn recipe(&self) -> &Recipe<T> {
        &self.recipe
    }

    #[doc(hidden)]
    pub fn plan(&self) -> &Plan<T> {
        &self.recipe.plan
    }

    /// The matrix that solves see, and whether it is yet to be conjugated.
    pub(crate) fn oriented(&self) -> (Tridiagonal<'a, T>, bool) {
        (
            if self.recipe.transposed { self.matrix.transposed() } else { self.matrix },
            self.recipe.conjugated,
        )
    }
}
