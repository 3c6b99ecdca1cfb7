//! The density over space and time.

use std::ops::Range;

use crate::error::Result;
use crate::grid::Grid;
use crate::settings::Settings;
use crate::wave::Wave;

/// The most frames, which must be even, and the most bins in each.
const MAX_FRAMES: u64 = 1024;
const MAX_BINS: usize = 512;

/// A frame ends a run of steps, which costs as much as 1.5 steps. So from this many points on,
/// frames are at least `SPARSE_STRIDE` steps apart, unless that leaves under half of `FEW_FRAMES`.
const LARGE_GRID: usize = 1 << 16;
const SPARSE_STRIDE: u64 = 32;
const FEW_FRAMES: u64 = 128;

/// The mean of |ψ|² in up to 512 bins of x, in up to 1024 evenly spaced frames from t = 0 on.
/// In an atom it is the probability per unit of r.
///
/// The steps between frames are a power of two that never falls as the run gets longer. So a run
/// that is extended drops some frames, and ends with those of a run that was longer from the start.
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
    pub(crate) fn new(grid: Grid, settings: &Settings, extent: f64) -> Self {
        let [left, right] = [-grid.position(0), grid.position(grid.points - 1)]
            .map(|end| ((end - extent) / grid.spacing).floor().max(0.0) as usize);
        let points = left..grid.points.saturating_sub(right);
        // A grid that lies wholly beyond the extent is shown whole.
        let points = if points.is_empty() { 0..grid.points } else { points };
        let sparse = if grid.points < LARGE_GRID { 1 } else { SPARSE_STRIDE };
        let stride = least_stride(settings.steps, FEW_FRAMES).min(sparse);
        let stride = least_stride(settings.steps, MAX_FRAMES).max(stride);
        Self { grid, time_step: settings.step, points, stride, values: Vec::new() }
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

    /// The steps from one frame to the next.
    pub(crate) fn stride(&self) -> u64 {
        self.stride
    }

    /// Takes the frames of a checkpoint at `step`, and tells if some stride gives so many.
    pub(crate) fn restore(&mut self, step: u64, values: Vec<f32>) -> bool {
        let (wanted, frames) = (self.stride, (values.len() / self.bins()).max(1) as u64);
        (self.stride, self.values) = (least_stride(step, frames), values);
        let fits = self.values.len() == (step / self.stride + 1) as usize * self.bins();
        while self.stride < wanted {
            self.thin_out();
        }
        fits
    }

    /// Drops every other frame.
    fn thin_out(&mut self) {
        self.values = self.values.chunks(self.bins()).step_by(2).flatten().copied().collect();
        self.stride *= 2;
    }

    /// Takes a frame if one is due.
    pub(crate) fn record(&mut self, step: u64, wave: &mut dyn Wave) -> Result<()> {
        if step == MAX_FRAMES * self.stride {
            self.thin_out();
        }
        if step.is_multiple_of(self.stride) {
            let densities = wave.densities(self.points.clone(), self.bins())?;
            self.values.extend(densities.into_iter().map(|density| density as f32));
        }
        Ok(())
    }
}

/// The least power of two at whose multiples from 0 to `steps` there are at most so many `frames`.
fn least_stride(steps: u64, frames: u64) -> u64 {
    (steps / frames + 1).next_power_of_two()
}
