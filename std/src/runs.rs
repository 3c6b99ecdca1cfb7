//! The second copy of a propagator's state, with the memory for runs of steps.

use nshape_core::internal::grids::{LONGEST_RUN, Memory, Request, Runs, Shape, TileState};
use nshape_core::{Drive, Error, Float, Options, Path, Real};

use crate::memory::{with_capacity, zeros};
use crate::threads::{self, Pool};

/// The bytes of a cache line, on which packs start.
const LINE: usize = 64;

/// The state in lane order, or the room for a step in grid order.
#[derive(Clone)]
pub(crate) struct Spare<T: Float> {
    /// The length of the state in grid order.
    len: usize,
    state: Aligned<T>,
    /// Unless no run would suit.
    runs: Option<OwnedRuns<T>>,
}

#[derive(Clone)]
struct OwnedRuns<T: Float> {
    runs: Runs<T>,
    coefficients: Aligned<T>,
    tiles: Vec<TileState<T>>,
    scratch: Aligned<T>,
}

/// Numbers that start on a cache line, except in a clone.
#[derive(Clone)]
struct Aligned<T> {
    items: Vec<T>,
    skip: usize,
}

impl<T: Float> Aligned<T> {
    fn zeros(len: usize) -> Result<Self, Error> {
        let mut items: Vec<T> = zeros(len + LINE / size_of::<T>())?;
        let skip = items.as_ptr().addr().wrapping_neg() % LINE / size_of::<T>();
        items.truncate(skip + len);
        Ok(Self { items, skip })
    }

    fn as_mut(&mut self) -> &mut [T] {
        &mut self.items[self.skip..]
    }
}

impl<T: Float> Spare<T> {
    /// For a state of `len` points, and for runs on the tiles of a `shape`.
    pub fn new(len: usize, shape: Option<Shape<T::Real>>) -> Result<Self, Error> {
        let Some(shape) = shape else {
            return Ok(Self { len, state: Aligned { items: zeros(len)?, skip: 0 }, runs: None });
        };
        let workers = match shape.most_workers() {
            1 => 1,
            most => most.min(threads::expected()),
        };
        let mut tiles = with_capacity(shape.tiles())?;
        tiles.resize(shape.tiles(), TileState::default());
        let runs = OwnedRuns {
            runs: Runs::new(shape),
            coefficients: Aligned::zeros(shape.coefficients_len())?,
            scratch: Aligned::zeros(workers * shape.buffer_len())?,
            tiles,
        };
        Ok(Self { len, state: Aligned::zeros(shape.state_len().max(len))?, runs: Some(runs) })
    }

    pub fn set_options(&mut self, options: Options) {
        self.runs.iter_mut().for_each(|owned| owned.runs.set_options(options));
    }

    /// See [`Runs::take`].
    pub fn take(&mut self, request: Request<'_, T>, state: &mut [T]) -> usize {
        let Some(OwnedRuns { runs, coefficients, tiles, scratch }) = &mut self.runs else {
            return 0;
        };
        let (mut scratch, buffer_len) = (scratch.as_mut(), runs.shape().buffer_len());
        if scratch.len() > buffer_len {
            let len = scratch.len().min(threads::current() * buffer_len);
            scratch = &mut scratch[..len];
        }
        let (lanes, coefficients) = (self.state.as_mut(), coefficients.as_mut());
        runs.take(&Pool, Memory { state: lanes, coefficients, tiles, scratch }, request, state)
    }

    /// Gives up the state in lane order, because that in grid order is changing.
    pub fn forget_state(&mut self) {
        self.runs.iter_mut().for_each(|owned| owned.runs.forget_state());
    }

    /// Lends the room of the state in lane order for one in grid order.
    pub fn room(&mut self) -> &mut [T] {
        self.forget_state();
        &mut self.state.as_mut()[..self.len]
    }

    /// Makes what is in that [room](Self::room) the `state`.
    pub fn move_to(&mut self, state: &mut Vec<T>) {
        match self.runs {
            Some(_) => state.copy_from_slice(self.room()),
            None => std::mem::swap(state, &mut self.state.items),
        }
    }
}

/// Takes a step for each of the `drives`, and returns the greatest path.
///
/// `take_run` tells how many of the first it took. Where that is none, `take_step` takes one.
pub(crate) fn in_runs<P, R: Real>(
    propagator: &mut P,
    mut drives: &[Drive<R>],
    take_run: impl Fn(&mut P, &[Drive<R>]) -> usize,
    take_step: impl Fn(&mut P, Drive<R>) -> Result<Path, Error>,
) -> Result<Path, Error> {
    let mut path = Path::Fast;
    while let Some(&first) = drives.first() {
        let taken = take_run(propagator, drives);
        if taken == 0 {
            path = path.max(take_step(propagator, first)?);
        }
        drives = &drives[taken.max(1)..];
    }
    Ok(path)
}

/// Gives `run` the `drives`, as many at a time as a run can have. Returns its greatest path.
pub(crate) fn in_chunks<R: Real>(
    drives: &mut dyn Iterator<Item = Drive<R>>,
    mut run: impl FnMut(&[Drive<R>]) -> Result<Path, Error>,
) -> Result<Path, Error> {
    let (mut slots, mut path) = ([Drive::Field(R::zero()); LONGEST_RUN], Path::Fast);
    loop {
        let len = slots.iter_mut().zip(&mut *drives).map(|(slot, drive)| *slot = drive).count();
        path = path.max(run(&slots[..len])?);
        if len < LONGEST_RUN {
            return Ok(path);
        }
    }
}
