//! Batches whose operands all have one [`Layout`].

use core::marker::PhantomData;

use super::alone::Alone;
use super::job::Job;
use super::systems::Systems;
use super::walk::SOLUTION;
use crate::check::Path;
use crate::number::Float;
use crate::solve::factors::Factors;
use crate::solve::options::Options;
use crate::system::{
    Axes, Error, Layout, Matrices, Memory, Serial, Storage, Strided, Tridiagonal, check_scratch,
};

/// How to solve batches of one [`Layout`]. Like a [`Plan`](crate::Plan), it owns no memory. [`Systems`]
/// takes any strides.
///
/// ```
/// use nshape_core::{BatchPlan, Layout, Tridiagonal};
///
/// let plan = BatchPlan::<f64>::new(Layout::contiguous(2, 3));
/// let (mut x, mut scratch) = ([0.0; 6], vec![0.0; plan.scratch_len()]);
/// let matrix = Tridiagonal::constant(2, 1.0, 2.0, 1.0);
/// let rhs = [3.0, 3.0, f64::NAN, 0.0, 2.0, 1.0];
///
/// let mut failed = None;
/// let result = plan.solve(matrix, &rhs, &mut x, &mut scratch, |system, _| failed = Some(system));
/// assert!(result.is_err() && failed == Some(1));
/// assert_eq!([x[0], x[1], x[4], x[5]], [1.0, 1.0, 1.0, 0.0]);
/// ```
#[derive(Clone, Debug)]
pub struct BatchPlan<T> {
    layout: Layout,
    options: Options,
    scratch_len: usize,
    element: PhantomData<T>,
}

/// `values` in a row-major `shape` that they are known to fill.
pub fn packed<'a, T>(values: &'a [T], shape: &'a [usize; 3]) -> Strided<'a, T> {
    Strided { memory: Memory::Slice(values), axes: Axes::RowMajor(shape) }
}

/// `matrices` that [fit](Matrices::check) a layout of this `shape`.
pub fn systems_of<'a, T: Float>(
    matrices: Matrices<'a, T>,
    shape: &'a [usize; 3],
) -> Systems<'a, T> {
    match matrices.0 {
        Storage::Shared(matrix) => Systems::shared(matrix, 1),
        Storage::Each { diagonals, cyclic } => {
            let new = if cyclic { Systems::cyclic } else { Systems::new };
            new(diagonals.map(|values| packed(values, shape)), 1)
        }
    }
}

impl<T: Float> BatchPlan<T> {
    /// Plans for batches with this layout.
    pub fn new(layout: Layout) -> Self {
        Self::with_options(layout, Options::new())
    }

    /// Plans for batches with this layout, with options.
    pub fn with_options(layout: Layout, options: Options) -> Self {
        let (shape, one) = (&layout.shape(), T::one());
        let kinds = [
            Matrices::each(&[], &[], &[]),
            Matrices::each_cyclic(&[], &[], &[]),
            Tridiagonal::constant(layout.rows, one, one, one).into(),
            Tridiagonal::constant_cyclic(layout.rows, one, one, one).into(),
        ];
        let needs = kinds.map(|matrices| {
            let systems = systems_of(matrices, shape).options(options);
            let job = Job::<T, T>::new(&systems, Some(packed(&[], shape)), Axes::RowMajor(shape));
            job.map_or(0, |job| job.least_scratch_len())
        });
        Self {
            layout,
            options,
            scratch_len: needs.into_iter().fold(1, usize::max),
            element: PhantomData,
        }
    }

    /// The layout of the batches.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The length of the scratch that a solve needs.
    pub fn scratch_len(&self) -> usize {
        self.scratch_len
    }

    /// Solves every system, each under the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// The path is the greatest of any system's. A system that fails spoils no other: it
    /// is passed to `on_failure` with its error, in rising order, and its solution is all NaN.
    ///
    /// # Errors
    /// [`Error::Length`] and [`Error::ScratchTooShort`] before anything is solved. Otherwise the
    /// error of the first system that failed.
    pub fn solve<'a>(
        &self,
        matrices: impl Into<Matrices<'a, T>>,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut [T],
        mut on_failure: impl FnMut(usize, Error),
    ) -> Result<Path, Error> {
        let (matrices, shape) = (matrices.into(), &self.layout.shape());
        matrices.check(self.layout, rhs, x)?;
        self.solve_systems(systems_of(matrices, shape), rhs, x, scratch, &mut on_failure)
    }

    /// [`solve`](Self::solve) for several right-hand sides of a factored matrix.
    ///
    /// # Errors
    /// The errors of [`solve`](Self::solve).
    pub fn solve_factored(
        &self,
        factors: &Factors<'_, T>,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut [T],
        mut on_failure: impl FnMut(usize, Error),
    ) -> Result<Path, Error> {
        Matrices::from(factors.matrix).check(self.layout, rhs, x)?;
        self.solve_systems(Systems::factored(factors, 1), rhs, x, scratch, &mut on_failure)
    }

    fn solve_systems(
        &self,
        systems: Systems<'_, T>,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut [T],
        on_failure: &mut dyn FnMut(usize, Error),
    ) -> Result<Path, Error> {
        check_scratch(self.scratch_len, scratch.len())?;
        let (systems, shape) = (systems.options(self.options), &self.layout.shape());
        let job = Job::new(&systems, Some(packed(rhs, shape)), Axes::RowMajor(shape))?;
        if job.walk.lines_interleave {
            // The systems that failed are tried once more, only to report them in order.
            let outcome = job.solve_all(x, scratch, &mut |_, _| {});
            return outcome.or_else(|_| solve_marked(&job, x, scratch, on_failure));
        }
        job.solve_all(x, scratch, on_failure)
    }

    /// Solves, in order and one at a time, the systems whose first unknown is not finite.
    #[doc(hidden)]
    pub fn solve_marked(
        &self,
        matrices: Matrices<'_, T>,
        rhs: &[T],
        x: &mut [T],
        scratch: &mut [T],
        mut on_failure: impl FnMut(usize, Error),
    ) -> Result<Path, Error> {
        let shape = &self.layout.shape();
        let systems = systems_of(matrices, shape).options(self.options);
        let job = Job::new(&systems, Some(packed(rhs, shape)), Axes::RowMajor(shape))?;
        solve_marked(&job, x, scratch, &mut on_failure)
    }
}

fn solve_marked<T: Float>(
    job: &Job<'_, T, T>,
    mut x: &mut [T],
    scratch: &mut [T],
    on_failure: &mut dyn FnMut(usize, Error),
) -> Result<Path, Error> {
    let (alone, mut outcome) = (Alone::new(job), Ok(Path::Fast));
    for system in 0..job.walk.lines * job.walk.line_len {
        let places = job.walk.places_of(system);
        if !x[places[SOLUTION].first].finite() {
            let own = alone
                .solve(&Serial, &places, &mut x, scratch)
                .inspect_err(|&it| on_failure(system, it));
            outcome = outcome.and_then(|path| Ok(path.max(own?)));
        }
    }
    outcome
}
