//! The channels of an atom, and their steps.
//!
//! Only what is occupied is stepped. A channel sleeps until a neighbour gives it more than [`FAINT`],
//! and the wall stands a little beyond where the state is above that, and retreats before it.
//! Both follow from the values alone, so a run that is resumed has the bits of an unbroken one.

use std::ops::Range;
use std::sync::{Mutex, RwLock, RwLockReadGuard, RwLockWriteGuard};

use nshape::Simd;
use nshape_core::internal::lanes::{lane_count, run_kernel};

use super::channels::{Chain, Channels, Coupling};
use super::column::{Column, LANES, Layout};
use super::field_free::{FieldFree, Pivots};
use super::pair::{self, FIRST_LEVER, Grading, HeadRow, SETTLING, TurnAndShift};
use super::potential::Gradient;
use super::sums::Tables;
use super::turn::Turn;
use super::{Atom, C64, Vector};
use crate::error::Result;
use crate::laser::Gauge;
use crate::team;

/// An amplitude that does not matter. Rounding errors spread at about a hundredth of it.
pub const FAINT: f64 = 1e-13;

/// The steps between two looks at whether the state nears the wall.
pub const WATCH: u64 = 16;

/// The fewest rows in use, and the rows times the channels that are worth a thread.
const FEWEST_ROWS: usize = 256;
const WORTH_A_THREAD: usize = 3000;

/// Light below this b changes nothing.
const DARK: f64 = 1e-30;

pub struct Channel {
    pub values: Column<C64>,
    /// Whether it has a value other than zero.
    pub is_awake: bool,
}

/// What one thread works in.
struct Scratch {
    reduced: Column<C64>,
    head_rows: Vec<HeadRow>,
}

/// What depends on how many rows are in use.
pub struct InUse {
    pub layout: Layout,
    pub tables: Tables,
    /// Those of each l, from the lowest of the channels.
    pivots: Vec<Pivots>,
    scratch: Vec<Mutex<Scratch>>,
}

pub struct State {
    pub atom: Atom,
    pub channels: Channels,
    pub gradient: Gradient,
    pub gauge: Gauge,
    /// The length of a part of the run's step.
    pub step: f64,
    pub simd: Simd,
    pub in_use: InUse,
    /// No two threads ever want one at the same time, but to read.
    values: Vec<RwLock<Channel>>,
}

impl InUse {
    /// Has no pivots yet. The rows are the least of a fixed series that holds those `needed`.
    fn new(atom: &Atom, gradient: &Gradient, simd: Simd, needed: usize) -> Result<Self> {
        let (mesh, least_head) = (&atom.potential.mesh, atom.potential.mesh.graded() + SETTLING);
        let mut rows = least_head + FEWEST_ROWS;
        while rows < needed {
            rows += rows / (8 * LANES) * LANES;
        }
        let layout = Layout::new(rows.min(mesh.rows()), least_head, lane_count::<C64>(simd));
        let table = |of: &dyn Fn(usize) -> f64| Column::new(layout, &mut (0..).map(of));
        let slopes: Vec<_> = (0..=layout.head).map(|row| mesh.slope(row)).collect();
        let roots = slopes.iter().map(|it| [it.sqrt(), it.sqrt().recip()]).collect();
        let tables = Tables {
            radius: table(&|row| mesh.radii[row])?,
            inverse_radius: table(&|row| mesh.radii[row].recip())?,
            lever: table(&|row| if row == 0 { FIRST_LEVER } else { 1.0 } / mesh.radii[row])?,
            potential: table(&|row| atom.channel(0).effective(row))?,
            gradient: table(&|row| gradient.smooth[row])?,
            grading: Grading { slopes, roots },
        };
        Ok(Self { layout, tables, pivots: Vec::new(), scratch: Vec::new() })
    }
}

impl State {
    /// It has no values until they are [set](Self::set).
    pub fn new(
        atom: Atom,
        channels: Channels,
        gauge: Gauge,
        step: f64,
        simd: Simd,
    ) -> Result<Self> {
        let gradient = atom.potential.gradient()?;
        let in_use = InUse::new(&atom, &gradient, simd, 0)?;
        Ok(Self { atom, channels, gradient, gauge, step, simd, in_use, values: Vec::new() })
    }

    /// Takes the first rows of each channel. All later ones are zero.
    pub fn set(&mut self, channels: Vec<Vec<C64>>) -> Result<()> {
        let rows = channels.iter().map(Vec::len).max().unwrap_or(0);
        self.in_use = InUse::new(&self.atom, &self.gradient, self.simd, rows)?;
        self.values.clear();
        for values in channels {
            let is_awake = !values.is_empty();
            let values = Column::new(self.in_use.layout, &mut values.into_iter())?;
            self.values.push(RwLock::new(Channel { values, is_awake }));
        }
        Ok(())
    }

    /// Takes the first rows of an `other` with the same channels, each times its factor in the `mask`.
    pub fn copy_masked(&mut self, other: &Self, mask: &[f64]) -> Result<()> {
        for channel in 0..self.values.len() {
            let Channel { ref values, is_awake } = *other.channel(channel);
            let mut masked = values.values(0..mask.len()).zip(mask).map(|(w, factor)| w * factor);
            let values = Column::new(self.in_use.layout, &mut masked)?;
            *self.channel_mut(channel) = Channel { values, is_awake };
        }
        Ok(())
    }

    pub fn channel(&self, channel: usize) -> RwLockReadGuard<'_, Channel> {
        self.values[channel].read().expect("no thread has panicked")
    }

    fn channel_mut(&self, channel: usize) -> RwLockWriteGuard<'_, Channel> {
        self.values[channel].write().expect("no thread has panicked")
    }

    /// The channels that are not zero.
    pub fn awake(&self) -> impl Iterator<Item = usize> {
        (0..self.values.len()).filter(|&channel| self.channel(channel).is_awake)
    }

    /// The probability in some rows, over all channels.
    pub fn weight(&self, rows: Range<usize>) -> f64 {
        let of =
            |it| self.channel(it).values.values(rows.clone()).map(|w| w.norm_sqr()).sum::<f64>();
        self.atom.potential.mesh.spacing * self.awake().map(of).sum::<f64>()
    }

    /// The threads that the occupied part is worth.
    pub fn workers(&self) -> usize {
        let work = self.in_use.layout.rows() * self.awake().count();
        (work / WORTH_A_THREAD).clamp(1, team::threads())
    }

    /// b for a coupling of that strength.
    pub fn shift(&self, strength: f64) -> f64 {
        0.75 * self.step * strength / self.atom.potential.mesh.spacing
    }

    /// Moves the wall out until the state cannot reach it in [`WATCH`] steps of so many `parts`.
    ///
    /// No wave of a Crank-Nicolson step moves further than 1.2·√step in it.
    pub fn make_room(&mut self, parts: usize) -> Result<()> {
        let mesh = &self.atom.potential.mesh;
        let guard = 2 * pair::reach(0.0)
            + (32.0 * parts as f64 * self.step.sqrt() / mesh.spacing).min(1e15) as usize;
        let rows = self.in_use.layout.rows();
        let is_near =
            rows < mesh.rows() && self.weight(rows.saturating_sub(guard)..rows) > FAINT * FAINT;
        if !is_near {
            return Ok(());
        }
        let in_use = InUse::new(&self.atom, &self.gradient, self.simd, rows + guard)?;
        self.in_use.pivots.clear();
        let widened = |it| Column::new(in_use.layout, &mut self.channel(it).values.values(0..rows));
        let widened = (0..self.values.len()).map(widened).collect::<Result<Vec<_>>>()?;
        widened
            .into_iter()
            .enumerate()
            .for_each(|(it, values)| self.channel_mut(it).values = values);
        self.in_use = in_use;
        Ok(())
    }

    /// Finds the pivots of the rows in use, and room for so many `workers`.
    fn prepare(&mut self, workers: usize) -> Result<()> {
        let (InUse { layout, pivots, scratch, .. }, lowest) =
            (&mut self.in_use, self.channels.numbers[0].0);
        if pivots.is_empty() {
            let absorber = self.atom.absorber.as_ref().map_or(&[][..], |it| &it.values);
            let find = |k| Pivots::new(self.atom.channel(lowest + k), absorber, self.step, *layout);
            *pivots = team::map(self.channels.l_max + 1 - lowest, &find)
                .into_iter()
                .collect::<Result<_>>()?;
        }
        while scratch.len() < workers {
            let head_rows = vec![HeadRow::default(); layout.head];
            scratch.push(Mutex::new(Scratch { reduced: Column::zeros(*layout)?, head_rows }));
        }
        Ok(())
    }

    /// Takes a step for each A, or in length gauge each E.
    ///
    /// Even phases take the first kind of chain down to end a step, and up to begin the next. Odd
    /// phases take the second kind up, through the field-free step, and down.
    pub fn advance(&mut self, light: &[Vector]) -> Result<()> {
        let workers = self.workers().min(self.channels.chains[1].len());
        self.prepare(workers)?;
        let (chains, phases) = (&self.channels.chains, 2 * light.len() + 1);
        team::in_phases(
            workers,
            phases,
            [chains[0].len(), chains[1].len()],
            &|worker, phase, task| {
                let scratch =
                    &mut *self.in_use.scratch[worker].lock().expect("no thread has panicked");
                let (chain, step) = (&chains[phase % 2][task], phase / 2);
                if phase % 2 == 1 {
                    self.ascend(chain, light[step], true, scratch);
                    return self.descend(chain, light[step], scratch);
                }
                if step > 0 {
                    self.descend(chain, light[step - 1], scratch);
                }
                if let Some(&next) = light.get(step) {
                    self.ascend(chain, next, false, scratch);
                }
            },
        );
        Ok(())
    }

    /// If it `goes_on`, each channel takes its field-free step while it is in cache.
    fn ascend(&self, chain: &Chain, light: Vector, goes_on: bool, scratch: &mut Scratch) {
        for coupling in &chain.couplings {
            self.couple(coupling, light, true, scratch);
            if goes_on {
                self.field_free(coupling.lower, scratch);
            }
        }
        if goes_on {
            self.field_free(chain.couplings.last().map_or(chain.first, |it| it.upper), scratch);
        }
    }

    fn descend(&self, chain: &Chain, light: Vector, scratch: &mut Scratch) {
        chain.couplings.iter().rev().for_each(|it| self.couple(it, light, false, scratch));
    }

    fn field_free(&self, channel: usize, Scratch { reduced, .. }: &mut Scratch) {
        if let Channel { values: state, is_awake: true } = &mut *self.channel_mut(channel) {
            let (InUse { pivots, tables, .. }, numbers) = (&self.in_use, &self.channels.numbers);
            let (pivots, slopes) =
                (&pivots[numbers[channel].0 - numbers[0].0], &tables.grading.slopes);
            run_kernel(self.simd, FieldFree { state, pivots, slopes, reduced });
        }
    }

    /// Half a step of the light on one pair.
    fn couple(&self, coupling: &Coupling, light: Vector, ascending: bool, scratch: &mut Scratch) {
        let mut pair = [coupling.lower, coupling.upper].map(|it| self.channel_mut(it));
        let (tables, is_length) = (&self.in_use.tables, self.gauge == Gauge::Length);
        let (phase, strength) =
            match coupling.along(light) * if is_length { -C64::I } else { C64::ONE } {
                C64 { re, im: 0.0 } => (None, re),
                it => (Some(it / it.norm_sqr().sqrt()), it.norm_sqr().sqrt()),
            };
        let (b, rate) = (self.shift(strength), self.step * strength / 4.0);
        if b.abs() < DARK || pair.iter().all(|it| !it.is_awake) {
            return;
        }
        let [lower, upper] = pair.each_mut().map(|it| &mut it.values);
        if is_length {
            run_kernel(self.simd, Turn { lower, upper, phase, rate, lever: &tables.radius });
        } else {
            let rate = rate * coupling.l as f64;
            let turn = Turn { lower, upper, phase, rate, lever: &tables.lever };
            let (grading, head_rows) = (&tables.grading, &mut scratch.head_rows[..]);
            run_kernel(self.simd, TurnAndShift { turn, ascending, b, grading, head_rows });
        }
        for channel in pair.iter_mut().filter(|it| !it.is_awake) {
            channel.is_awake =
                self.atom.potential.mesh.spacing * channel.values.weight() > FAINT * FAINT;
            if !channel.is_awake {
                channel.values.clear();
            }
        }
    }

    /// Frees the pivots, and gives w in the rows in use: nothing for a channel that sleeps.
    pub fn into_parts(self) -> (Atom, Channels, Vec<Vec<C64>>) {
        let Self { atom, channels, values, in_use, .. } = self;
        drop(in_use);
        let rows =
            |it: Channel| it.values.values(0..if it.is_awake { usize::MAX } else { 0 }).collect();
        let values =
            values.into_iter().map(|it| rows(it.into_inner().expect("no thread has panicked")));
        (atom, channels, values.collect())
    }
}
