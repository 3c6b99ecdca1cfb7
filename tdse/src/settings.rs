//! How a run steps, and what it records.

use std::path::PathBuf;

use nshape::Simd;

use crate::error::{Error, Result, require};
use crate::grid::MAX_WHOLE;
use crate::laser::{Gauge, Laser, STEPS_CHECKED_AHEAD};
use crate::pulse::Scales;
use crate::spectra::EnergyBins;
use crate::system::System;

/// The laser and the time steps of a [`Run`](crate::Run), and what it records.
///
/// Start from [`Settings::new`] and change any field. The run checks them all as it starts.
#[derive(Debug)]
#[non_exhaustive]
pub struct Settings {
    /// What drives the electron.
    pub laser: Laser,
    /// How it enters the Hamiltonian.
    pub gauge: Gauge,
    /// The length of a step. Without pulses, a negative one runs backwards.
    pub step: f64,
    /// The number of steps from t = 0.
    pub steps: u64,
    /// The steps from one row of the [history](crate::Run::history) to the next.
    pub every: u64,
    /// The largest |x| at which the [density](crate::Run::density) is recorded. It may be infinite.
    pub density: Option<f64>,
    /// The energies of the [photoelectron spectrum](crate::FinalState::photoelectrons).
    pub photoelectrons: Option<EnergyBins>,
    /// The r, or on a line the |x|, through which the flux of photoelectrons is recorded. Their
    /// spectrum then includes those that an absorber beyond it has taken.
    pub surface: Option<f64>,
    /// The steps between copies of [the state](crate::Run::state), from step 0 on. They are written as
    /// they come to `snapshots.npy` in the [folder](Self::folder), as complex128 of shape
    /// (frames, points), or for an atom (frames, channels, points). A new run removes that file, with or without this setting.
    pub snapshots: Option<u64>,
    /// Where the steps are taken.
    pub device: Device,
    /// Whether to keep no pivots. That saves 16 bytes a point, or 32 with Numerov's stencil. The
    /// steps then take two or three times as long, and round differently. MPI ranks always keep them.
    pub save_memory: bool,
    /// The folder in which to keep a checkpoint, and to resume from one. It is made if need be, and
    /// every MPI rank must be able to reach it.
    pub folder: Option<PathBuf>,
    /// The steps from one checkpoint to the next.
    pub checkpoint_every: u64,
    /// Whether to start from t = 0 although there is a checkpoint, which the first new one replaces.
    pub overwrite: bool,
    /// The widest instruction set for an atom.
    #[doc(hidden)]
    pub simd: Simd,
}

/// Where the steps are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// On the threads of the current rayon pool.
    Cpu,
    /// On an NVIDIA GPU, with the feature `cuda`. The ranks of a machine take its GPUs in turn. Not with an atom, a ring, a mass
    /// that varies, or a potential that depends on time.
    Cuda,
}

impl Settings {
    /// So many `steps` from t = 0, or with `None` those to the end of the last pulse.
    ///
    /// The others start as length gauge, the CPU, a row of observables every 10 steps, no further
    /// record, and once there is a folder, a checkpoint every 10,000 steps.
    pub fn new(laser: Laser, step: f64, steps: Option<u64>) -> Result<Self> {
        Ok(Self {
            steps: count_steps(step, steps, &laser)?,
            laser,
            gauge: Gauge::Length,
            step,
            every: 10,
            density: None,
            photoelectrons: None,
            surface: None,
            snapshots: None,
            device: Device::Cpu,
            save_memory: false,
            folder: None,
            checkpoint_every: 10_000,
            overwrite: false,
            simd: Simd::detect(),
        })
    }

    /// The gauge in which an atom needs the fewest channels: the velocity gauge, unless the laser is a
    /// field that keeps its sign and there is no surface. It looks at 10⁶ steps, however long the run is.
    pub fn gauge_for_atom(&self) -> Gauge {
        let (Laser::Field(field), None) = (&self.laser, self.surface) else {
            return Gauge::Velocity;
        };
        let times = (0..STEPS_CHECKED_AHEAD).map(|step| self.time_after(step as f64 + 0.5));
        let fields = times.map_while(|t| field.off_grid(t)).filter(|it| it.re != 0.0);
        let mut signs = fields.map(|it| it.re > 0.0);
        let first = signs.next();
        if signs.all(|sign| Some(sign) == first) { Gauge::Length } else { Gauge::Velocity }
    }

    /// Refuses what is out of range.
    pub(crate) fn check(&self) -> Result<()> {
        count_steps(self.step, Some(self.steps), &self.laser)?;
        require(self.every > 0, "every", "must be at least 1")?;
        require(self.checkpoint_every > 0, "checkpoint_every", "must be at least 1")?;
        require(self.density.is_none_or(|extent| extent > 0.0), "extent", "must be positive")?;
        require(self.snapshots != Some(0), "snapshots", "must be at least 1")?;
        require(self.snapshots.is_none() || self.folder.is_some(), "snapshots", "need a folder")?;
        require(self.surface.is_none_or(|it| it > 0.0), "surface", "must be positive")?;
        require(
            self.surface.is_none() || self.step > 0.0,
            "step",
            "must be positive with a surface",
        )
    }

    /// Refuses what does not go with the system.
    pub(crate) fn check_for(&self, system: &System) -> Result<()> {
        let is_along = self.laser.pulses().iter().all(|pulse| pulse.ellipticity.is_none());
        require(is_along, "ellipticity", "needs three dimensions; set geometry = \"spherical\"")?;
        let has_ex = self.gauge == Gauge::Length && !self.laser.is_off();
        let on_ring =
            "must be \"velocity\" with boundary = \"periodic\", since E·x is not periodic";
        require(!(has_ex && system.grid.is_ring()), "gauge", on_ring)?;
        if self.device != Device::Cpu {
            system.needs().refuse("on a GPU")?;
        }
        let Some(variation) = &system.variation else { return Ok(()) };
        let middles = (0..self.steps.min(STEPS_CHECKED_AHEAD)).map(|step| step as f64 + 0.5);
        let mut ahead = middles.chain([self.steps as f64]);
        ahead.try_for_each(|steps| variation.check_factors(self.time_after(steps)))
    }
}

/// Checks the `step`, and gives the `steps`, or else those to the end of the pulses.
fn count_steps(step: f64, steps: Option<u64>, laser: &Laser) -> Result<u64> {
    let pulses = Scales::of_pulses(laser);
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
