//! Allocation that fails with an error instead of aborting.

use nshape_core::internal::errors::out_of_memory;
use nshape_core::internal::resources::Scratch;
use nshape_core::{Error, Float, Plan};

use crate::threads;

/// A vector of `len` zeros.
pub(crate) fn zeros<T: Float>(len: usize) -> Result<Vec<T>, Error> {
    bytemuck::try_zeroed_vec(len).map_err(|()| out_of_memory::<T>(len))
}

/// The scratch of `plan`, for as many threads as may run it.
pub(crate) fn scratch_for<T: Float>(plan: &Plan<T>) -> Result<Vec<T>, Error> {
    zeros(plan.scratch_len_on(threads::expected))
}

/// Scratch that grows when the escalation can use more. Failing to get that is no error.
#[derive(Clone)]
pub(crate) struct Growing<T>(pub Vec<T>);

impl<T: Float> Scratch<T> for Growing<T> {
    #[inline(always)]
    fn lend(&mut self, wanted: usize) -> &mut [T] {
        if self.0.len() < wanted
            && let Ok(more) = zeros(wanted)
        {
            self.0 = more;
        }
        &mut self.0
    }
}

/// A copy of `values`.
#[cfg(feature = "mpi")]
pub(crate) fn copy_of<T: Float>(values: &[T]) -> Result<Vec<T>, Error> {
    let mut vector = with_capacity(values.len())?;
    vector.extend_from_slice(values);
    Ok(vector)
}

/// An empty vector with room for `len` elements.
pub(crate) fn with_capacity<T>(len: usize) -> Result<Vec<T>, Error> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(len).map_err(|_| out_of_memory::<T>(len))?;
    Ok(vector)
}

/// The first `len` elements of `scratch`, which is replaced if it has fewer.
pub(crate) fn grown<T: Float>(scratch: &mut Vec<T>, len: usize) -> Result<&mut [T], Error> {
    if scratch.len() < len {
        *scratch = Vec::new();
        *scratch = zeros(len)?;
    }
    Ok(&mut scratch[..len])
}

/// Solves from a copy of `x` in `spare` into `x`, and puts the copy back if that fails.
pub(crate) fn in_place<T: Copy, R>(
    x: &mut [T],
    spare: &mut [T],
    solve: impl FnOnce(&[T], &mut [T]) -> Result<R, Error>,
) -> Result<R, Error> {
    spare.copy_from_slice(x);
    solve(spare, x).inspect_err(|_| x.copy_from_slice(spare))
}
