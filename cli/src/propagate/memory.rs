//! Whether a run fits into memory.

use nshape_tdse::internal;
use nshape_tdse::{Orbital, RadialGrid, Settings};

use super::{Job, figures};
use crate::diagnostic::{Result, tell};
use crate::memory::Budget;
use crate::run_file::{RunFile, Start};

impl Job<'_> {
    /// Gives the bytes that the run needs. If only the slower steps fit, it is set to take those.
    pub(super) fn fit_into_memory(&self, file: &mut RunFile) -> Result<u64> {
        let sharing = self.processes.on_this_machine();
        self.claim_memory(file, sharing).or_else(|_| {
            file.settings.save_memory = true;
            let bytes = self.claim_memory(file, sharing)?;
            tell("note: memory is short, so the steps keep no pivots; they are slower for it");
            Ok(bytes)
        })
    }

    /// Refuses a run that would not fit beside so many processes, or gives the bytes that it needs.
    fn claim_memory(&self, file: &RunFile, sharing: usize) -> Result<u64> {
        let (RunFile { model, settings, .. }, mut budget) = (file, Budget::shared_by(sharing));
        let channels = match file.start {
            Start::Atom(grid, orbital) => claim_atom(&mut budget, grid, orbital, settings)?,
            // The flux has a channel for each end.
            Start::Line(_) => self.claim_line(&mut budget, file).map(|()| 2)?,
        };
        let what = format!("the flux of {} steps (lower steps)", settings.steps);
        budget.claim(internal::flux_bytes(settings, channels) as usize, 1, &what)?;
        if self.harmonics && self.processes.rank() == 0 {
            let rows = usize::try_from(settings.steps / settings.every).unwrap_or(usize::MAX);
            let what = format!("the harmonic spectrum of {rows} rows (raise every)");
            let components = if model.sphere.is_some() { 3 } else { 1 };
            budget.claim(rows, components * internal::HARMONICS_BYTES_PER_ROW, &what)?;
        }
        Ok(budget.claimed())
    }

    fn claim_line(&self, budget: &mut Budget, file: &RunFile) -> Result<()> {
        let (points, processes) = (self.grid.points(), &**self.processes);
        let (arrays, absorbs) = (file.model.arrays(), file.absorber.is_some());
        let size = internal::bytes_per_point(processes, self.grid, arrays, absorbs, &file.settings);
        let whose = if processes.size() > 1 { "each rank's share of " } else { "" };
        let what = format!("{whose}a grid of {points} points");
        budget.claim(processes.slab(points).len(), size, &what).map_err(|it| it.about("points"))
    }
}

/// Gives the number of channels.
fn claim_atom(
    budget: &mut Budget,
    grid: RadialGrid,
    orbital: Orbital,
    settings: &Settings,
) -> Result<usize> {
    let (points, (channels, bytes)) =
        (grid.points(), internal::memory_for_atom(grid, orbital, settings)?);
    let what = format!("a grid of {points} points in {channels} channels (lower points or l_max)");
    budget.claim(bytes as usize, 1, &what).map_err(|it| it.about("points"))?;
    // The values, and their file.
    let bins = settings.photoelectrons.map_or(0, |bins| bins.count());
    let what = format!("the angles at {bins} energies (raise bin)");
    budget.claim(bins, 2 * figures::ANGLES * size_of::<f64>(), &what).map(|()| channels)
}
