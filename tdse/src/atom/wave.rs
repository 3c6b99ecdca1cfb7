//! An atom as the state of a run.

use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::ops::Range;

use crc32fast::Hasher;

use super::C64;
use super::convergence::Peaks;
use super::ending::Ending;
use super::measure::Start;
use super::pair::LONGEST_SHIFT;
use super::parts::light_in_parts;
use super::photoelectrons::{Crossings, sample};
use super::plane_wave::GaugeShift;
use super::probe::Probe;
use super::state::{FAINT, State, WATCH};
use crate::checkpoint::log::Checksummed;
use crate::error::{Error, ErrorKind, Result, require, reserve, unreadable};
use crate::final_state::{FinalState, Geometry};
use crate::forecast::Warning;
use crate::laser::{Gauge, Moment, Step};
use crate::observables::{Observables, Vectors};
use crate::processes::Writer;
use crate::settings::Settings;
use crate::surface::{Flux, TAPS};
use crate::wave::{Stopped, Wave, even_bins, read_values, write_values};

/// The rows times the channels times the steps that take about 0.1 s.
const WORK_AT_A_TIME: usize = 40_000_000;

pub struct AtomWave {
    pub state: State,
    /// Those that each step is taken in.
    pub parts: usize,
    pub probe: Option<Probe>,
    pub start: Start,
    /// The row just inside the surface.
    pub surface: Option<usize>,
    pub peaks: Peaks,
}

impl AtomWave {
    /// w in all rows of a channel.
    fn rows(&self, channel: usize) -> Vec<C64> {
        let rows = self.state.atom.potential.mesh.rows();
        let mut values: Vec<_> = self.state.channel(channel).values.values(0..rows).collect();
        values.resize(rows, C64::ZERO);
        values
    }

    fn on_points(&self, channel: usize) -> Vec<C64> {
        self.state.atom.potential.mesh.on_points(&self.rows(channel)).collect()
    }

    /// Whether the kernels can take a step. They can unless the light has outgrown what was checked ahead.
    fn can_take(&self, step: &Step) -> bool {
        // No coupling is stronger than |A|/√3.
        let shift = |[major, minor]: [f64; 2]| self.state.shift(major.hypot(minor)) / 3_f64.sqrt();
        let is_length = self.state.gauge == Gauge::Length;
        light_in_parts(step, self.parts)
            .all(|it| shift(it) <= if is_length { 1e100 } else { LONGEST_SHIFT })
    }
}

impl Wave for AtomWave {
    fn shape(&self) -> Vec<u64> {
        vec![self.state.channels.len() as u64, self.state.atom.grid.points() as u64]
    }

    fn channels(&self) -> &[(usize, i32)] {
        &self.state.channels.numbers
    }

    fn longest_queue(&self) -> usize {
        (WORK_AT_A_TIME
            / (self.state.in_use.layout.rows() * self.state.channels.len() * self.parts))
            .clamp(1, 4096)
    }

    fn steps(&mut self, steps: &[Step]) -> Result<(), Stopped> {
        let mut taken = 0;
        for group in steps.chunk_by(|_, next| !next.start.step.is_multiple_of(WATCH)) {
            let good = &group[..group.iter().take_while(|step| self.can_take(step)).count()];
            let stop = |error| Stopped { taken, error };
            if good.first().is_some_and(|step| step.start.step.is_multiple_of(WATCH)) {
                self.peaks = self.peaks.with(&self.state);
                self.state.make_room(self.parts).map_err(stop)?;
            }
            let light = good.iter().flat_map(|step| light_in_parts(step, self.parts));
            let light: Vec<_> = light.map(|it| self.state.channels.in_space(it)).collect();
            self.state.advance(&light).map_err(stop)?;
            taken += good.len();
            let fits =
                require(good.len() == group.len(), "step", "is too long for light this strong");
            fits.map_err(|error| Stopped { taken, error })?;
        }
        Ok(())
    }

    /// In length gauge the momentum is p + A, which adds A·⟨p⟩ + A²/2 to the energy.
    fn observe(&mut self, now: Moment) -> Result<Observables> {
        let (state, moments) = (&self.state, self.state.moments());
        let [field, potential] =
            [now.field, now.vector_potential].map(|it| state.channels.in_space(it));
        let added = |axis: usize| {
            potential[axis] * (moments.momentum[axis] + moments.norm * potential[axis] / 2.0)
        };
        let mean = |sum: f64| if moments.norm > FAINT * FAINT { sum / moments.norm } else { 0.0 };
        let core =
            self.probe.as_mut().map_or(Ok([0.0; 3]), |it| it.force(state, field, potential))?;
        let acceleration =
            [0, 1, 2].map(|axis| core[axis] - moments.gradient[axis] - field[axis] * moments.norm);
        let major = if state.channels.in_plane { 0 } else { 2 };
        let row = Observables {
            step: now.step,
            time: now.time,
            field: field[major],
            norm: moments.norm,
            energy: mean(moments.energy + (0..3).map(added).sum::<f64>()),
            mean_position: mean(moments.position[major]),
            initial_population: state.overlap(&self.start, potential).norm_sqr(),
            dipole_acceleration: acceleration[major],
            vectors: Some(Vectors {
                field,
                dipole: moments.position,
                dipole_acceleration: acceleration,
            }),
        };
        match row.columns().find(|(_, value)| !value.is_finite()) {
            Some((name, _)) => Err(Error::new(ErrorKind::Numerical, format!("{name} overflows"))),
            None => Ok(row),
        }
    }

    fn densities(&mut self, points: Range<usize>, bins: usize) -> Result<Vec<f64>> {
        Ok(self.state.densities(&mut even_bins(points.clone(), bins), points.end))
    }

    fn at_surface(&self, _: f64) -> Result<Vec<C64>> {
        let Some(row) = self.surface else { return Ok(Vec::new()) };
        let around = |channel: usize| {
            let (state, mut values) =
                (&self.state.channel(channel).values, [C64::ZERO; 2 * TAPS + 2]);
            values.iter_mut().zip(state.values(row - TAPS..usize::MAX)).for_each(|(it, w)| *it = w);
            sample(&values)
        };
        Ok((0..self.state.channels.len()).flat_map(around).collect())
    }

    fn warnings(
        &self,
        now: &Observables,
        [major, minor]: [f64; 2],
        settings: &Settings,
    ) -> Vec<Warning> {
        self.peaks.with(&self.state).warnings(&self.state, now, major.hypot(minor), settings)
    }

    fn copy(&self, _: f64) -> Result<Vec<C64>> {
        let (channels, mut copy) = (self.state.channels.len(), Vec::new());
        reserve(&mut copy, channels * self.state.atom.grid.points())?;
        (0..channels).for_each(|channel| copy.extend(self.on_points(channel)));
        Ok(copy)
    }

    fn shown(&self, _: f64) -> Result<Box<Writer<'_>>> {
        let channels = self.state.channels.len();
        Ok(Box::new(move |out| {
            (0..channels).try_for_each(|it| write_values(&self.on_points(it), out))
        }))
    }

    fn stored_len(&self) -> u64 {
        (self.state.channels.len() * self.state.atom.potential.mesh.rows()) as u64 + 1
    }

    fn stored(&self) -> Result<Box<Writer<'_>>> {
        Ok(Box::new(|out| {
            (0..self.state.channels.len()).try_for_each(|it| write_values(&self.rows(it), out))?;
            write_values(&[C64::new(self.peaks.highest_l, self.peaks.at_wall)], out)
        }))
    }

    fn load(&mut self, mut file: &File, offset: u64) -> Result<Hasher> {
        file.seek(SeekFrom::Start(offset)).map_err(unreadable)?;
        let (mut input, mut peaks) = (Checksummed::new(file), [C64::ZERO]);
        let mut rows = vec![C64::ZERO; self.state.atom.potential.mesh.rows()];
        let mut read = |_| {
            read_values(&mut input, &mut rows).map_err(unreadable)?;
            Ok(rows[..rows.iter().rposition(|&it| it != C64::ZERO).map_or(0, |last| last + 1)]
                .to_vec())
        };
        let channels = (0..self.state.channels.len()).map(&mut read).collect::<Result<_>>()?;
        self.state.set(channels)?;
        read_values(&mut input, &mut peaks).map_err(unreadable)?;
        self.peaks = Peaks { highest_l: peaks[0].re, at_wall: peaks[0].im };
        Ok(input.hasher)
    }

    fn finish(
        self: Box<Self>,
        _: f64,
        vector_potential: [f64; 2],
        flux: Option<Flux>,
    ) -> Result<FinalState> {
        let (state, simd) = (self.copy(0.0)?, self.state.simd);
        let (atom, channels, values) = self.state.into_parts();
        let shift = GaugeShift::new(&channels, channels.in_space(vector_potential));
        let (mesh, parts) = (&atom.potential.mesh, self.parts);
        let crossings = flux.zip(self.surface).map(|(flux, row)| {
            Crossings::new(Flux { parts, ..flux }, row, &channels, mesh, shift.as_ref())
        });
        let values =
            if let Some(shift) = shift { shift.of_state(&values, &mesh.radii) } else { values };
        let ending = Ending { atom, channels, values, crossings, simd };
        Ok(FinalState { state, geometry: Geometry::Atom(Box::new(ending)), bins: None })
    }
}
