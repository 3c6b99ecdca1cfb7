//! Factor once, solve many times.

pub(crate) mod condition;

pub(crate) mod refine;

use crate::check::{Norms, Path, Promise, check_regular, first_score};
use crate::number::{Float, Format};
use crate::solve::attempt::{Passes, Route};
use crate::solve::candidate::{InMemory, Scratch};
use crate::solve::plan::Plan;
use crate::solve::product::multiply_on;
use crate::sweep::factored::Factored;
use crate::sweep::pages::{Pages, PagesMut, page_len};
use crate::sweep::{one_pass, serial, two_pass};
use crate::system::{
    Equations, Error, Magnitudes, Operand, Serial, System, Tridiagonal, Workers, check_finite,
    check_length, check_scratch,
};

/// A factored matrix, from [`Plan::factor`]. Unless it needs pivoting, a solve with it has no division.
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
    pub(crate) matrix: Tridiagonal<'a, T>,
    pub(crate) storage: &'a [T],
    layout: FactorLayout<T>,
}

/// All of [`Factors`] that it does not borrow.
#[derive(Clone, Debug)]
pub struct FactorLayout<T> {
    plan: Plan<T>,
    /// `None` for a matrix that needs pivoting. Its pivots depend on the solution, so none are stored.
    passes: Option<Passes>,
    /// The elements of storage before the first cache line.
    skip: usize,
    transposed: bool,
    conjugated: bool,
}

impl<T: Float> FactorLayout<T> {
    /// The factors again, on the same matrix and storage or on copies.
    pub fn on<'a>(&self, matrix: Tridiagonal<'a, T>, storage: &'a [T]) -> Factors<'a, T> {
        Factors { matrix, storage, layout: self.clone() }
    }

    /// The plan that made the factors.
    pub fn plan(&self) -> &Plan<T> {
        &self.plan
    }

    /// Whether the matrix needs pivoting.
    pub(crate) fn path(&self) -> Path {
        if self.passes.is_some() { Path::Fast } else { Path::Pivoted }
    }

    /// The factored `matrix` as solves see it, and whether it stands for its conjugate.
    pub(crate) fn orient<'a>(&self, matrix: Tridiagonal<'a, T>) -> (Tridiagonal<'a, T>, bool) {
        (if self.transposed { matrix.transposed() } else { matrix }, self.conjugated)
    }

    /// The factored `system` with the pivots in `storage`, unless it needs pivoting.
    pub(crate) fn factored<'a>(
        &self,
        system: System<'a, T>,
        storage: &'a [T],
    ) -> Option<(Passes, Factored<'a, T>)> {
        let Self { ref plan, passes, skip, transposed, conjugated } = *self;
        let pages = Pages { items: &storage[skip..], page_len: page_len::<T>(plan.lane_len) };
        passes.map(|passes| (passes, Factored { system, pages, transposed, conjugated }))
    }
}

impl<T: Float> Plan<T> {
    /// The length of the storage that [`factor`](Self::factor) needs for `matrix`: at most about five
    /// elements a row.
    pub fn storage_len(&self, _matrix: Tridiagonal<'_, T>) -> usize {
        let trial = self.rows().saturating_mul(2);
        let Some(last) = self.levels.last() else { return trial };
        let tiles: usize = self.levels.iter().map(|level| level.tiles).sum();
        trial.max(
            tiles
                .saturating_mul(page_len::<T>(self.lane_len))
                .saturating_add(last.joints::<T>() + T::LANES),
        )
    }

    /// Factors `matrix` into `storage`. If a trial solve shows that it needs pivoting, it is only found
    /// regular, and each solve pivots at once.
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
    #[inline(never)]
    pub fn factor_on<'a>(
        &self,
        workers: &impl Workers,
        matrix: Tridiagonal<'a, T>,
        storage: &'a mut [T],
        mut scratch: &mut [T],
    ) -> Result<Factors<'a, T>, Error> {
        let system = System::homogeneous(matrix);
        let layout = self.factor_fast(workers, system, storage, scratch)?;
        if layout.passes.is_none() {
            check_finite(&system)?;
            check_regular(&mut InMemory::new(&system, &mut [], &mut scratch))?;
        }
        Ok(Factors { matrix, storage, layout })
    }

    /// Stores the pivots of the fast path, unless it fails on a trial system.
    pub(crate) fn factor_fast(
        &self,
        workers: &impl Workers,
        system: System<'_, T>,
        storage: &mut [T],
        scratch: &mut [T],
    ) -> Result<FactorLayout<T>, Error> {
        check_length(Operand::Diag, self.rows(), system.rows())?;
        check_scratch(self.storage_len(system.matrix), storage.len())?;
        check_scratch(self.scratch_len(), scratch.len())?;
        let passes = self.try_fast(workers, system, storage, scratch)?;
        let skip = Some(storage.as_ptr().align_offset(64))
            .filter(|&skip| skip < T::LANES && !self.is_serial())
            .unwrap_or(0);
        let pages =
            PagesMut { items: &mut storage[skip..], page_len: page_len::<T>(self.lane_len) };
        let promise = self.options.promise();
        match passes {
            None => {}
            Some(_) if self.is_serial() => {
                let (inverses, x) = storage.split_at_mut(self.rows());
                serial::factor(&system, &mut x[..self.rows()], scratch, inverses);
            }
            Some(Passes::One) => one_pass::factor(
                &mut self.context(workers, self.dropping(promise), scratch).0,
                self.levels[0],
                &system,
                pages,
            ),
            Some(_) => {
                let (mut context, shared) = self.context(workers, self.dropping(promise), scratch);
                two_pass::factor(&mut context, &self.levels, &system, pages, shared);
            }
        }
        Ok(FactorLayout { plan: self.clone(), passes, skip, transposed: false, conjugated: false })
    }

    /// The passes in which the fast path solves a trial system, if it does.
    fn try_fast(
        &self,
        workers: &impl Workers,
        System { matrix, outside, .. }: System<'_, T>,
        room: &mut [T],
        mut scratch: &mut [T],
    ) -> Result<Option<Passes>, Error> {
        let (rhs, x) = room[..2 * self.rows()].split_at_mut(self.rows());
        // The trial solution is spread evenly, so that an unstable row cannot hide behind others.
        for (i, x) in x.iter_mut().enumerate() {
            let hash = (i as u32).wrapping_mul(0x9E37_79B9);
            *x = T::from_real(Format::of(
                f64::from(hash.wrapping_mul(hash | 1) >> 8) / f64::from(1 << 27) + 0.125,
            ));
        }
        if multiply_on(workers, matrix, x, rhs).is_err() {
            return Ok(None);
        }
        let system = System { outside, ..System::new(matrix, rhs) };
        // Whether each row comes out well depends on the right-hand side, so each solve judges that.
        let (plan, promise) = (self.normwise(), Promise::Normwise);
        let (norms, passes) = plan.attempt(workers, Route::Any, &system, x, scratch);
        // A slab may be singular where the whole is not, so that is left to its solves.
        let stands = match outside {
            Some(_) => Norms { matrix: Magnitudes::of(&system)?.matrix, ..norms }
                .prove::<T>(self.rows(), promise),
            None => {
                first_score(&mut InMemory::new(&system, x, &mut scratch), norms)?.keeps(promise)
            }
        };
        Ok(stands.then_some(passes))
    }
}

impl<'a, T: Float> Factors<'a, T> {
    /// The size of the matrix.
    pub fn rows(&self) -> usize {
        self.matrix.rows()
    }

    /// Whether the matrix needs pivoting.
    pub fn path(&self) -> Path {
        self.layout.path()
    }

    /// The factors of the transpose, in the same storage.
    pub fn transposed(&self) -> Self {
        let mut factors = self.clone();
        factors.layout.transposed ^= true;
        factors
    }

    /// The factors of the conjugate transpose, in the same storage.
    pub fn adjoint(&self) -> Self {
        let mut factors = self.transposed();
        factors.layout.conjugated ^= T::COMPLEX;
        factors
    }

    /// Solves for `rhs`, and keeps the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// The scratch is that of the plan. If the factors fall short for this right-hand side, it is
    /// solved afresh.
    ///
    /// # Errors
    /// Those of [`Plan::solve`].
    pub fn solve(&self, rhs: &[T], x: &mut [T], mut scratch: &mut [T]) -> Result<Path, Error> {
        self.solve_on(&Serial, rhs, x, &mut scratch)
    }

    #[doc(hidden)]
    #[inline(never)]
    pub fn solve_on(
        &self,
        workers: &impl Workers,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut dyn Scratch<T>,
    ) -> Result<Path, Error> {
        let (plan, system, room) = (&self.layout.plan, self.system(rhs, x)?, scratch.lend(0));
        check_scratch(plan.scratch_len(), room.len())?;
        let factored = self.layout.factored(System { conjugated: false, ..system }, self.storage);
        let norms = factored.map_or_else(Norms::failed, |factored| {
            plan.attempt_factored(workers, factored, &system, x, room)
        });
        let candidate = InMemory::new(&system, x, scratch).known_regular();
        Ok(plan.conclude(workers, candidate, norms)?.max(self.path()))
    }

    /// Solves in the scratch of any plan of this size. Factors that were made with other options may want
    /// more, and are then not used.
    pub(crate) fn solve_in_any_scratch(
        &self,
        workers: &impl Workers,
        rhs: &[T],
        x: &mut [T],
        mut scratch: &mut [T],
    ) -> Result<Path, Error> {
        if scratch.len() >= self.layout.plan.scratch_len() {
            return self.solve_on(workers, rhs, x, &mut scratch);
        }
        let (system, promise) = (self.system(rhs, x)?, self.layout.plan.options.promise());
        InMemory::new(&system, x, &mut scratch).conclude(Norms::failed(), promise)
    }

    /// The same factors, with solves that keep the promise in the norm alone.
    fn normwise(&self) -> Self {
        let mut factors = self.clone();
        factors.layout.plan = factors.layout.plan.normwise();
        factors
    }

    #[doc(hidden)]
    pub fn layout(&self) -> &FactorLayout<T> {
        &self.layout
    }

    /// The matrix that solves see, but for its conjugation.
    fn oriented(&self) -> Tridiagonal<'a, T> {
        self.layout.orient(self.matrix).0
    }

    /// The system that solves see. Refuses `rhs` or `x` of another size.
    fn system(&self, rhs: &'a [T], x: &[T]) -> Result<System<'a, T>, Error> {
        let system = System::checked(self.rows(), self.oriented(), rhs, x.len())?;
        Ok(System { conjugated: self.layout.conjugated, ..system })
    }
}
