//! What a run needs of the state that it propagates, be that on a line or in an atom.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;

use crc32fast::Hasher;
use nshape::Complex;

use crate::error::{Error, Result};
use crate::final_state::FinalState;
use crate::forecast::Warning;
use crate::laser::{Clock, Moment, Step};
use crate::observables::Observables;
use crate::processes::Writer;
use crate::settings::Settings;
use crate::surface::Flux;

/// The bytes of one value of the state, in memory and in a file.
pub const VALUE_BYTES: usize = size_of::<Complex<f64>>();

/// The values that are converted to or from bytes at a time.
pub const CHUNK: usize = 1 << 12;

/// Why a run of steps ended early. The state is that after the steps that were taken.
pub struct Stopped {
    pub taken: usize,
    pub error: Error,
}

/// A state, of which this process holds a part. All processes call what is here together.
///
/// Where a method takes a vector potential, it is the one by which the state differs from that in length gauge.
pub trait Wave: Send {
    /// That of the whole state, as it is shown.
    fn shape(&self) -> Vec<u64>;

    /// The l and m of each channel, if there are any.
    fn channels(&self) -> &[(usize, i32)] {
        &[]
    }

    /// The steps that it is worth taking at a time.
    fn longest_queue(&self) -> usize;

    fn steps(&mut self, steps: &[Step]) -> Result<(), Stopped>;

    fn observe(&mut self, now: Moment) -> Result<Observables>;

    /// The mean density in each of so many [even bins](even_bins) of some points.
    fn densities(&mut self, points: Range<usize>, bins: usize) -> Result<Vec<f64>>;

    /// A sample for the [`Flux`], of the same length each time. It is empty without a surface.
    fn at_surface(&self, vector_potential: f64) -> Result<Vec<Complex<f64>>>;

    /// What the steps so far have shown to be amiss.
    fn warnings(
        &self,
        _now: &Observables,
        _vector_potential: [f64; 2],
        _settings: &Settings,
    ) -> Vec<Warning> {
        Vec::new()
    }

    /// This process's part as it is shown.
    fn copy(&self, vector_potential: f64) -> Result<Vec<Complex<f64>>>;

    /// Writes the same, without a copy of it all.
    fn shown(&self, vector_potential: f64) -> Result<Box<Writer<'_>>>;

    /// The values that a checkpoint holds of it.
    fn stored_len(&self) -> u64;

    /// Writes this process's part of those.
    fn stored(&self) -> Result<Box<Writer<'_>>>;

    /// Reads that part of the values that start `offset` bytes into a file. Gives the checksum of all.
    fn load(&mut self, file: &File, offset: u64) -> Result<Hasher>;

    fn finish(
        self: Box<Self>,
        time: f64,
        vector_potential: [f64; 2],
        flux: Option<Flux>,
    ) -> Result<FinalState>;
}

/// A state, and the steps that it has yet to take, since many at a time are faster.
pub struct Lagging {
    pub wave: Box<dyn Wave>,
    queue: Vec<Step>,
}

impl Lagging {
    pub fn new(wave: Box<dyn Wave>) -> Self {
        Self { wave, queue: Vec::new() }
    }

    /// Puts a step off until [`catch_up`](Self::catch_up), and tells if it is time for that.
    pub fn enqueue(&mut self, step: Step) -> bool {
        self.queue.push(step);
        self.queue.len() >= self.wave.longest_queue()
    }

    /// Takes the steps that were put off. One that fails stays in the queue, as do those after it.
    pub fn catch_up(&mut self) -> Result<()> {
        if self.queue.is_empty() {
            return Ok(());
        }
        let queue = std::mem::take(&mut self.queue);
        self.wave.steps(&queue).map_err(|Stopped { taken, error }| {
            self.queue = queue[taken..].to_vec();
            let Step { start, end, .. } = queue[taken];
            error.context(format!("step {}, to t = {end:?}, failed", start.step + 1))
        })
    }

    /// Drops the steps that were put off. If there were any, gives the clock of the state.
    pub fn clear_queue(&mut self) -> Option<Clock> {
        self.queue.drain(..).next().map(|step| step.start)
    }
}

/// Cuts some points into so many bins.
pub fn even_bins(points: Range<usize>, bins: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    let (first, count) = (points.start, points.len() as u64);
    let edge = move |bin| first + (bin as u64 * count / bins as u64) as usize;
    (0..bins).map(move |bin| edge(bin)..edge(bin + 1))
}

/// Writes each real and imaginary part as a little-endian `f64`.
pub fn write_values(values: &[Complex<f64>], out: &mut dyn Write) -> io::Result<()> {
    values.chunks(CHUNK).try_for_each(|chunk| {
        let parts: Vec<_> = chunk.iter().map(|z| [z.re, z.im].map(f64::to_le_bytes)).collect();
        out.write_all(parts.as_flattened().as_flattened())
    })
}

/// Undoes [`write_values`].
pub fn read_values(input: &mut dyn Read, values: &mut [Complex<f64>]) -> io::Result<()> {
    for chunk in values.chunks_mut(CHUNK) {
        let mut parts = vec![[[0; 8]; 2]; chunk.len()];
        input.read_exact(parts.as_flattened_mut().as_flattened_mut())?;
        for (value, [re, im]) in chunk.iter_mut().zip(parts) {
            *value = Complex::new(f64::from_le_bytes(re), f64::from_le_bytes(im));
        }
    }
    Ok(())
}
