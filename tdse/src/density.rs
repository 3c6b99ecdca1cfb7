//! The density over space and time.

use std::ops::Range;

use crate::error::Result;
use crate::grid::Grid;
use crate::slab::Slab;

/// The most frames, which must be even, and the most bins in each.
const MAX_FRAMES: u64 = 1024;
const MAX_BINS: usize = 512;

/// The mean of |ψ|² in up to 512 bins of x, in up to 1024 evenly spaced frames from t = 0 on.
///
/// Frames are taken at every step at first. Whenever there are too many, every other one is
/// dropped and the rate is halved. So they never depend on how long the run is meant to be.
#[derive(Clone, Debug)]
pub struct Density {
    grid: Grid,
    time_step: f64,
    /// The grid points that are shown.
    points: Range<usize>,
    /// The steps from one frame to the next.
    stride: u64,
    values: Vec<f32>,
}

impl Density {
    /// No frames yet.
    pub(crate) fn new(grid: Grid, time_step: f64, extent: f64) -> Self {
        let hidden = ((-grid.position(0) - extent) / grid.spacing).floor().max(0.0);
        let hidden = (hidden as usize).min((grid.points - 1) / 2);
        let points = hidden..grid.points - hidden;
        Self { grid, time_step, points, stride: 1, values: Vec::new() }
    }

    /// The frames one after another, each from the left to the right.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// The values in a frame.
    pub fn bins(&self) -> usize {
        self.points.len().min(MAX_BINS)
    }

    /// The x from the left edge of the first bin to the right edge of the last.
    pub fn positions(&self) -> Range<f64> {
        let edge = |point| self.grid.position(point) - self.grid.spacing / 2.0;
        edge(self.points.start)..edge(self.points.end)
    }

    /// The time of the last frame.
    pub fn last_time(&self) -> f64 {
        ((self.values.len() / self.bins() - 1) as u64 * self.stride) as f64 * self.time_step
    }

    /// Takes the frames of a checkpoint at `step`, and tells if there is the right number of them.
    pub(crate) fn restore(&mut self, step: u64, values: Vec<f32>) -> bool {
        (self.stride, self.values) = ((step / MAX_FRAMES + 1).next_power_of_two(), values);
        self.values.len() == (step / self.stride + 1) as usize * self.bins()
    }

    /// Takes a frame if one is due. It must be called after every step.
    pub(crate) fn record(&mut self, step: u64, slab: &Slab) -> Result<()> {
        if step == MAX_FRAMES * self.stride {
            self.values = self.values.chunks(self.bins()).step_by(2).flatten().copied().collect();
            self.stride *= 2;
        }
        if step.is_multiple_of(self.stride) {
            let densities = slab.densities(self.points.clone(), self.bins())?;
            self.values.extend(densities.into_iter().map(|density| density as f32));
        }
        Ok(())
    }
}
