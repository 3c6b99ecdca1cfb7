//! A plan with its scratch.

use nshape_core::internal::slabs::Host;
use nshape_core::{Error, Float, Plan};

use crate::memory::{scratch_for, zeros};
use crate::threads::{self, Pool};

/// A plan with scratch for as many threads as may run it.
#[derive(Clone)]
pub(crate) struct Planned<T> {
    pub plan: Plan<T>,
    /// After [`replan`](Self::replan), a failed allocation is reported by each use.
    scratch: Result<Vec<T>, Error>,
}

impl<T: Float> Planned<T> {
    pub fn new(plan: Plan<T>) -> Result<Self, Error> {
        Ok(Self { scratch: Ok(scratch_for(&plan)?), plan })
    }

    /// Takes another plan, and more scratch if that needs it.
    pub fn replan(self, plan: Plan<T>) -> Self {
        let len = plan.scratch_len_on(threads::expected);
        let kept = self.scratch.ok().filter(|scratch| scratch.len() >= len);
        Self { scratch: kept.map_or_else(|| zeros(len), Ok), plan }
    }

    pub fn host(&mut self) -> Result<Host<'_, T, Pool>, Error> {
        Ok(Host {
            workers: &Pool,
            plan: &self.plan,
            scratch: self.scratch.as_mut().map_err(|error| *error)?,
        })
    }
}
