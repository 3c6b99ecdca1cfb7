//! Runs of steps that are queued without a wait.
//!
//! The device counts the steps that it has proved, and a step's kernels do nothing unless the count says
//! that it is their turn. Steps write the two copies of the state by turns. So after a run one copy holds
//! the state before the first step that failed, and the count tells the host which.

use nshape_core::internal::grids::{Decay, Operator, StepParams, Survey};
use nshape_core::{Drive, Hamiltonian};

use crate::error::{Error, Result};
use crate::job::{Rows, Turn};
use crate::memory::{Memory, Pinned, address, queue_download, upload};
use crate::windows::{Margin, Windows};
use crate::{Element, Gpu, GpuGrid};

/// A step that is ready to be queued.
#[derive(Clone, Copy)]
pub(crate) struct Step<T: Element> {
    pub drive: Drive<T::Real>,
    params: StepParams<T>,
    /// That of its windows, or none if it goes through the levels.
    pub margin: Option<Margin>,
}

/// A whole grid, with what it takes to run steps on it.
pub(crate) struct Stepper<T: Element> {
    grid: GpuGrid<T>,
    decay: Decay<T::Real>,
    /// For a grid that is longer than a tile.
    windows: Option<Windows<T>>,
    taken: u64,
    /// The device's count of those, and whether it is known to be right.
    count: Memory<u64>,
    is_counted: bool,
    fetched: Pinned<u64>,
    /// Why it is not known how far the last run has come, and so where the state is.
    lost: Option<Error>,
}

impl<T: Element> Stepper<T> {
    pub fn new(
        gpu: &Gpu,
        hamiltonian: Hamiltonian<'_, T::Real>,
        state: &[T],
        time_step: T::Real,
    ) -> Result<Self> {
        let grid = GpuGrid::new(gpu, hamiltonian, 0..state.len(), state, time_step)?;
        let windows =
            grid.engine.has_levels().then(|| Windows::new(gpu, 1, state.len(), Margin::WIDEST));
        let operator = Operator::undriven(hamiltonian, time_step, state)?;
        Ok(Self {
            decay: Decay::of(&operator, Survey::of(hamiltonian)),
            windows: windows.transpose()?,
            grid,
            taken: 0,
            count: Memory::copy_of(gpu, &[0])?,
            is_counted: true,
            fetched: Pinned::new(gpu, 1)?,
            lost: None,
        })
    }

    pub fn taken(&self) -> u64 {
        self.taken
    }

    /// The grid, whatever its state is worth.
    pub fn unchecked(&self) -> &GpuGrid<T> {
        &self.grid
    }

    pub fn grid(&self) -> Result<&GpuGrid<T>> {
        self.lost.clone().map_or(Ok(&self.grid), Err)
    }

    pub fn grid_mut(&mut self) -> Result<&mut GpuGrid<T>> {
        self.lost.clone().map_or(Ok(&mut self.grid), Err)
    }

    pub fn set_state(&mut self, state: &[T]) -> Result<()> {
        self.grid.write(0, state).map(|()| self.lost = None)
    }

    /// The step under a `drive`. Its route depends on nothing else, so neither do its bits.
    pub fn prepare(&self, drive: Drive<T::Real>) -> Result<Step<T>> {
        let params = self.grid()?.params(drive)?;
        let field =
            if let Drive::Field(field) = drive { field } else { bytemuck::Zeroable::zeroed() };
        let reach = self.windows.as_ref().map(|_| self.decay.reach(field));
        Ok(Step { drive, params, margin: reach.and_then(Margin::covering::<T>) })
    }

    /// Takes the first few `steps`, up to one that fails its check, and returns how many.
    ///
    /// After an error the last of them has not been taken.
    pub fn run(&mut self, steps: &[Step<T>]) -> Result<usize> {
        if self.grid.state.is_empty() {
            self.taken += steps.len() as u64;
            return Ok(steps.len());
        }
        if !self.is_counted {
            upload(&self.grid.gpu, &[self.taken], &self.count)?;
        }
        let mut done = self.queue_and_count(steps);
        let outcome = done.clone();
        self.is_counted = outcome.is_ok();
        if outcome.is_err() {
            // The last step writes the other copy, so it can always be left out.
            let most = steps.len() - 1;
            done = if most == 0 { Ok(0) } else { self.queue_and_count(&[]).map(|it| it.min(most)) };
        }
        let done = done.inspect_err(|error| self.lost = Some(error.clone()))?;
        self.taken += done as u64;
        if done % 2 == 1 {
            self.grid.accept();
        }
        outcome
    }

    /// Takes a step whose result has been found elsewhere.
    pub fn take(&mut self, next: &[T]) -> Result<()> {
        upload(&self.grid.gpu, next, &self.grid.next)?;
        self.grid.accept();
        (self.taken, self.is_counted) = (self.taken + 1, false);
        Ok(())
    }

    /// Queues `steps` and waits. Gives how many more the device has counted than the host.
    fn queue_and_count(&mut self, steps: &[Step<T>]) -> Result<usize> {
        let (grid, mut copies) = (&self.grid, [&self.grid.state, &self.grid.next]);
        // SAFETY: each array has a value for each point, and `finish` waits.
        grid.gpu.finish(|stream| unsafe {
            for (number, step) in (self.taken..).zip(steps) {
                let turn = Turn { taken: address(&self.count), number };
                let (rows, next) =
                    (Rows { turn, ..grid.rows(step.params, copies[0]) }, address(copies[1]));
                if let Some((windows, margin)) = self.windows.as_ref().zip(step.margin) {
                    windows.step(stream, rows, margin, next)?;
                } else {
                    grid.engine.solve(stream, rows, next)?;
                    grid.engine.judge(stream, rows)?;
                }
                copies.reverse();
            }
            queue_download(stream, &self.count, &mut self.fetched)
        })?;
        Ok((self.fetched[0] - self.taken) as usize)
    }
}
