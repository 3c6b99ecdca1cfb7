//! How a run steps, and what it records.

use std::path::PathBuf;

use crate::error::{Error, Result, require};
use crate::grid::MAX_WHOLE;
use crate::laser::{Gauge, Laser};
use crate::pulse::Scales;
use crate::spectra::EnergyBins;

/// The laser and the time steps of a [`Run`](crate::Run), and what it records.
#[derive(Debug)]
pub struct Settings {
    pub(crate) laser: Laser,
    /// Those of the light, if it oscillates.
    pub(crate) scales: Option<Scales>,
    pub(crate) gauge: Gauge,
    pub(crate) step: f64,
    pub(crate) steps: u64,
    pub(crate) every: u64,
    pub(crate) density: Option<f64>,
    pub(crate) photoelectrons: Option<EnergyBins>,
    pub(crate) device: Device,
    pub(crate) folder: Option<PathBuf>,
    pub(crate) checkpoint_every: u64,
    pub(crate) overwrite: bool,
}

/// Where the steps are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// On the threads of the current rayon pool.
    Cpu,
    /// On the first NVIDIA GPU, with the feature `cuda`. Not with several MPI ranks.
    Cuda,
}

impl Settings {
    /// So many `steps` from t = 0, or with `None` those to the end of the last pulse.
    ///
    /// Without pulses, a negative `step` runs backwards. The other settings start as length gauge,
    /// the CPU, a row of observables every 10 steps, and no further record.
    pub fn new(laser: Laser, step: f64, steps: Option<u64>) -> Result<Self> {
        let settings = Self {
            steps: count_steps(step, steps, Scales::of_pulses(laser.pulses()))?,
            laser,
            scales: None,
            gauge: Gauge::Length,
            step,
            every: 10,
            density: None,
            photoelectrons: None,
            device: Device::Cpu,
            folder: None,
            checkpoint_every: u64::MAX,
            overwrite: false,
        };
        Ok(Self { scales: settings.check_field()?, ..settings })
    }

    /// Chooses the gauge.
    pub fn with_gauge(self, gauge: Gauge) -> Self {
        Self { gauge, ..self }
    }

    /// Chooses the device.
    pub fn with_device(self, device: Device) -> Self {
        Self { device, ..self }
    }

    /// Sets the steps from one row of the [history](crate::Run::history) to the next.
    pub fn with_rows_every(self, every: u64) -> Result<Self> {
        require(every > 0, "every", "must be at least 1").map(|()| Self { every, ..self })
    }

    /// Records the [density](crate::Run::density) out to |x| = `extent`, which may be infinite.
    pub fn with_density(self, extent: f64) -> Result<Self> {
        require(extent > 0.0, "extent", "must be positive")?;
        Ok(Self { density: Some(extent), ..self })
    }

    /// Sets the energies of the [photoelectron spectrum](crate::FinalState::photoelectrons).
    pub fn with_photoelectrons(self, bins: EnergyBins) -> Self {
        Self { photoelectrons: Some(bins), ..self }
    }

    /// Keeps a checkpoint in `folder`, renewed `every` so many steps, and resumes from one that is
    /// there. The folder is made if need be, and every MPI rank must be able to reach it.
    pub fn with_checkpoints(self, folder: impl Into<PathBuf>, every: u64) -> Result<Self> {
        require(every > 0, "checkpoint_every", "must be at least 1")?;
        Ok(Self { folder: Some(folder.into()), checkpoint_every: every, ..self })
    }

    /// Whether to start from t = 0 although there is a checkpoint, which the first new one replaces.
    pub fn with_overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }
}

/// Checks the `step`, and gives the `steps`, or else those to the end of the `pulses`.
pub fn count_steps(step: f64, steps: Option<u64>, pulses: Option<Scales>) -> Result<u64> {
    require(step.is_finite(), "step", "must be finite")?;
    require(step != 0.0, "step", "must not be zero")?;
    let backwards = "must be positive with a pulse, which comes after t = 0";
    require(step > 0.0 || pulses.is_none(), "step", backwards)?;
    let steps = match (steps, pulses) {
        (Some(steps), _) => steps as f64,
        (None, Some(pulses)) => {
            // A pulse that is a whole number of steps long gains none by rounding.
            let steps = (pulses.end / step * (1.0 - 1e-12)).ceil();
            require(steps <= MAX_WHOLE, "step", "cuts the pulse into over 1e15 steps")?;
            steps
        }
        (None, None) => return Err(Error::input("steps", "must be given without a pulse")),
    };
    require(steps <= MAX_WHOLE, "steps", "must be at most 1e15")?;
    require((step * steps).is_finite(), "step", "is so large that the final time is not finite")?;
    Ok(steps as u64)
}
