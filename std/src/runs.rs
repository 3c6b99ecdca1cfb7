//! The memory for runs of steps.

use nshape_core::internal::grids::{Memory, Operator, Runs, TileState};
use nshape_core::{Drive, Error, Float, Hamiltonian, Options};

use crate::memory::{with_capacity, zeros};
use crate::threads::{self, Pool};

/// The bytes of a cache line, on which packs start.
const LINE: usize = 64;

/// [`Runs`] with all that they need.
#[derive(Clone)]
pub(crate) struct OwnedRuns<T: Float> {
    runs: Runs<T>,
    state: Aligned<T>,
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

impl<T: Float> OwnedRuns<T> {
    /// For the steps of `operator` under any drive, unless none of them would suit.
    pub fn new(operator: &Operator<'_, T>, options: Options) -> Result<Option<Self>, Error> {
        let Some(runs) = Runs::new(operator, options) else { return Ok(None) };
        let shape = runs.shape();
        let workers = if shape.most_workers() > 1 {
            shape.most_workers().min(threads::expected())
        } else {
            1
        };
        let mut tiles = with_capacity(shape.tiles())?;
        tiles.resize(shape.tiles(), TileState::default());
        Ok(Some(Self {
            state: Aligned::zeros(shape.state_len())?,
            coefficients: Aligned::zeros(shape.coefficients_len())?,
            scratch: Aligned::zeros(workers * shape.buffer_len())?,
            tiles,
            runs,
        }))
    }

    /// See [`Runs::take`].
    pub fn take(
        &mut self,
        step: (Hamiltonian<'_, T::Real>, T::Real),
        drives: &[Drive<T::Real>],
        state: &mut [T],
    ) -> usize {
        let (mut scratch, buffer_len) = (self.scratch.as_mut(), self.runs.shape().buffer_len());
        if scratch.len() > buffer_len {
            let len = scratch.len().min(threads::current() * buffer_len);
            scratch = &mut scratch[..len];
        }
        let (lanes, coefficients) = (self.state.as_mut(), self.coefficients.as_mut());
        let memory = Memory { state: lanes, coefficients, tiles: &mut self.tiles, scratch };
        self.runs.take(&Pool, memory, step, drives, state)
    }

    /// Gives up the state in lane order, and lends its room.
    pub fn forget_state(&mut self) -> &mut [T] {
        self.runs.forget_state();
        self.state.as_mut()
    }
}
