//! The consecutive grid points that this process holds, and the state on them.
//!
//! Values are stored and loaded by their index in the whole grid, and whatever is measured is a sum
//! over points. All processes call what is here together.

pub mod flux;
mod gauge;
#[cfg(feature = "cuda")]
pub mod on_gpu;
mod reference;
mod single_steps;
pub mod stepper;

use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::ops::{Range, RangeInclusive};

use crc32fast::Hasher;
use nshape::{Complex, Drive, Stencil};

use self::flux::{Cuts, Escape};
use self::gauge::Phases;
use self::reference::Reference;
use self::single_steps::SingleSteps;
use self::stepper::Stepper;
use crate::checkpoint::log::Checksummed;
use crate::error::{Result, reserve, unreadable};
use crate::final_state::{FinalState, Geometry};
use crate::grid::Grid;
use crate::laser::{Moment, Step};
use crate::observables::Observables;
use crate::processes::{Processes, Writer};
use crate::settings::{Device, Settings};
use crate::surface::Flux;
use crate::system::{Needs, System};
use crate::wave::{CHUNK, Stopped, VALUE_BYTES, Wave, even_bins, read_values, write_values};

/// The points times the steps that a process takes in about 0.1 s.
const WORK_AT_A_TIME: usize = 80_000_000;

/// The steps of one call to the propagator, which itself costs about as much as 1.5 of them.
const STEPS_AT_A_TIME: RangeInclusive<usize> = 16..=4096;

/// Whether the propagator keeps pivots and gains by runs of steps.
fn has_runs(processes: &dyn Processes, is_plain: bool, settings: &Settings) -> bool {
    is_plain && settings.device == Device::Cpu && (processes.is_mpi() || !settings.save_memory)
}

/// The most memory that a run with checkpoints takes for each grid point, if its potential and its
/// mass have so many `arrays` of real numbers. That is one unless either varies.
pub fn bytes_per_point(
    processes: &dyn Processes,
    grid: Grid,
    arrays: usize,
    absorber: bool,
    settings: &Settings,
) -> usize {
    let system = 8 * (arrays + usize::from(absorber));
    let has_pivots = has_runs(processes, arrays == 1 && !grid.is_ring(), settings);
    // Two states and scratch; beside them one or two pivots, or else the level as it is found.
    let stepper = match (has_pivots, grid.stencil) {
        (true, Stencil::ThreePoint) => 32 + 1 + 16,
        (true, _) => 32 + 1 + 32,
        (false, _) => 32 + 2 + 8,
    };
    // V twice, three states and scratch. The flux takes less, unless its surface holds most of the grid.
    let window = if settings.photoelectrons.is_some() { 8 * arrays.min(2) + 8 + 48 + 2 } else { 0 };
    // On ranks, the propagator copies V and W to join them to the neighbours'.
    (system + stepper).max(window) + if processes.is_mpi() { system } else { 0 }
}

/// It is `None` only while the state is taken out.
type Borrower<'a> = Option<Box<dyn Stepper + 'a>>;

self_cell::self_cell!(
    /// A system, and a stepper that borrows its arrays.
    struct Propagation {
        owner: System,
        #[covariant]
        dependent: Borrower,
    }
);

pub struct Slab {
    propagation: Propagation,
    /// The initial state, unless the stepper keeps it.
    reference: Reference,
    cuts: Option<Cuts>,
    longest_queue: usize,
    /// The part of A that no gauge removes from a ring.
    magnetic_flux: f64,
}

impl Slab {
    pub fn new(system: System, initial: Vec<Complex<f64>>, settings: &Settings) -> Result<Self> {
        let cuts = settings.surface.map(|it| Cuts::new(&system, it, &initial)).transpose()?;
        let on_cpu = settings.device == Device::Cpu;
        let kept = if on_cpu { &initial[..] } else { &[] };
        let reference = Reference::new(system.slab().start, kept, settings.folder.as_deref());
        let reference = system.processes.agree(reference)?;
        let has_runs = has_runs(&*system.processes, system.needs() == Needs::default(), settings);
        // It must be the same on all ranks.
        let share = system.grid.points.div_ceil(system.processes.size());
        let (fewest, most) = STEPS_AT_A_TIME.into_inner();
        let longest_queue =
            if has_runs || !on_cpu { (WORK_AT_A_TIME / share).clamp(fewest, most) } else { 1 };
        let magnetic_flux =
            if system.grid.is_ring() { settings.laser.initial_vector_potential()? } else { 0.0 };
        let propagation = Propagation::try_new(system, |system| {
            match settings.step {
                step if has_runs => system.processes.stepper(system.hamiltonian()?, initial, step),
                step if on_cpu => Ok(Box::new(SingleSteps::new(system, initial, step)?) as _),
                #[cfg(feature = "cuda")]
                step => on_gpu::stepper(&*system.processes, system.hamiltonian()?, &initial, step),
                #[cfg(not(feature = "cuda"))]
                _ => Err(crate::Error::input(
                    "device",
                    "can be a GPU only with the feature cuda of nshape-tdse",
                )),
            }
            .map(Some)
        })?;
        Ok(Self { propagation, reference, cuts, longest_queue, magnetic_flux })
    }

    pub fn system(&self) -> &System {
        self.propagation.borrow_owner()
    }

    fn processes(&self) -> &(dyn Processes + 'static) {
        &*self.system().processes
    }

    /// The state in the run's gauge.
    fn state(&self) -> Result<&[Complex<f64>]> {
        self.propagation.borrow_dependent().as_ref().expect("there is a stepper").state()
    }

    fn with_stepper<T>(&mut self, work: impl FnOnce(&mut dyn Stepper) -> T) -> T {
        self.propagation
            .with_dependent_mut(|_, it| work(it.as_deref_mut().expect("there is a stepper")))
    }

    /// ⟨ψ(0)|e^(iAx)|ψ⟩.
    fn overlap(&mut self, vector_potential: f64) -> Result<Complex<f64>> {
        if let Some(overlap) = self.with_stepper(|stepper| stepper.overlap(vector_potential)) {
            return overlap;
        }
        let (state, grid) = (self.state()?, self.system().grid);
        let (phases, mut own) = (Phases::new(grid, vector_potential), Complex::ZERO);
        self.processes().agree(self.reference.visit(|first, initial| {
            own += phases.overlap(first, initial, self.part(state, first..first + initial.len()));
        }))?;
        let sum = self.processes().sum(vec![own.re, own.im]);
        Ok(Complex::new(sum[0], sum[1]) * grid.spacing)
    }

    /// What this slab's `state` holds of a range of the whole grid.
    fn part<'s>(&self, state: &'s [Complex<f64>], range: Range<usize>) -> &'s [Complex<f64>] {
        let slab = self.system().slab();
        let local = |i: usize| i.clamp(slab.start, slab.end) - slab.start;
        &state[local(range.start)..local(range.end)]
    }

    /// Measures a state whose gauge has that vector potential, in the potential at that time.
    pub fn moments(
        &mut self,
        vector_potential: f64,
        time: f64,
    ) -> Result<nshape::Observables<f64>> {
        let vector_potential = vector_potential + self.magnetic_flux;
        self.with_stepper(|stepper| stepper.observe(vector_potential, time))
    }
}

impl Wave for Slab {
    fn shape(&self) -> Vec<u64> {
        vec![self.stored_len()]
    }

    fn longest_queue(&self) -> usize {
        self.longest_queue
    }

    fn steps(&mut self, steps: &[Step]) -> Result<(), Stopped> {
        let mut steps = steps.to_vec();
        for step in &mut steps {
            if let Drive::VectorPotential(vector_potential) = &mut step.drive {
                *vector_potential += self.magnetic_flux;
            }
        }
        self.with_stepper(|stepper| stepper.steps(&steps))
    }

    fn observe(&mut self, now: Moment) -> Result<Observables> {
        let Moment { step, time, field: [field, _], vector_potential: [vector_potential, _] } = now;
        let moments = self.moments(vector_potential, time)?;
        Ok(Observables {
            step,
            time,
            field,
            norm: moments.norm(),
            energy: moments.energy(),
            mean_position: moments.mean_position(),
            initial_population: self.overlap(vector_potential)?.norm_sqr(),
            dipole_acceleration: moments.dipole_acceleration(field),
            vectors: None,
        })
    }

    fn densities(&mut self, points: Range<usize>, bins: usize) -> Result<Vec<f64>> {
        if let Some(densities) =
            self.with_stepper(|stepper| stepper.densities(points.clone(), bins))
        {
            return densities;
        }
        let (ranges, state) = (even_bins(points, bins), self.state()?);
        let weight = |range| weight(self.part(state, range));
        let weights = self.processes().sum(ranges.clone().map(weight).collect());
        Ok(weights.into_iter().zip(ranges).map(|(sum, range)| sum / range.len() as f64).collect())
    }

    fn at_surface(&self, vector_potential: f64) -> Result<Vec<Complex<f64>>> {
        let Some(cuts) = &self.cuts else { return Ok(Vec::new()) };
        Ok(cuts.sample(self.system(), self.state()?, vector_potential))
    }

    fn stored_len(&self) -> u64 {
        self.system().grid.points as u64
    }

    fn stored(&self) -> Result<Box<Writer<'_>>> {
        let state = self.state()?;
        Ok(Box::new(|out| write_values(state, out)))
    }

    fn load(&mut self, mut file: &File, offset: u64) -> Result<Hasher> {
        let slab = self.system().slab();
        let (mut input, mut read) = (Checksummed::new(file), Ok(()));
        self.with_stepper(|stepper| {
            stepper.change_state(&mut |state| {
                read = file
                    .seek(SeekFrom::Start(offset + slab.start as u64 * VALUE_BYTES as u64))
                    .and_then(|_| read_values(&mut input, state));
            })
        })?;
        self.processes().agree(read.map_err(unreadable))?;
        Ok(self.processes().checksum(input.hasher, input.bytes))
    }

    fn copy(&self, vector_potential: f64) -> Result<Vec<Complex<f64>>> {
        let system = self.system();
        let mut copy = system.processes.agree(copy_of(self.state()?))?;
        Phases::new(system.grid, vector_potential).apply(system.slab().start, &mut copy);
        Ok(copy)
    }

    fn shown(&self, vector_potential: f64) -> Result<Box<Writer<'_>>> {
        let (state, phases) = (self.state()?, Phases::new(self.system().grid, vector_potential));
        Ok(Box::new(move |out| {
            for (first, chunk) in self.system().slab().step_by(CHUNK).zip(state.chunks(CHUNK)) {
                let mut chunk = chunk.to_vec();
                phases.apply(first, &mut chunk);
                write_values(&chunk, out)?;
            }
            Ok(())
        }))
    }

    fn finish(
        mut self: Box<Self>,
        time: f64,
        vector_potential: [f64; 2],
        flux: Option<Flux>,
    ) -> Result<FinalState> {
        let mut state = (self.propagation)
            .with_dependent_mut(|_, it| it.take().expect("there is a stepper").into_state())?;
        let system = self.propagation.into_owner().frozen_at(time)?;
        Phases::new(system.grid, vector_potential[0]).apply(system.slab().start, &mut state);
        let geometry = match self.cuts.zip(flux) {
            Some((cuts, flux)) => {
                Geometry::LineWithSurface(Box::new(Escape::new(&system, &state, cuts, flux)))
            }
            None => Geometry::Line(Box::new(system)),
        };
        Ok(FinalState { state, geometry, bins: None })
    }
}

/// Σ|ψ|², in several sums that do not wait for each other.
fn weight(values: &[Complex<f64>]) -> f64 {
    let ((groups, rest), mut sums) = (values.as_chunks::<8>(), [0.0; 8]);
    for group in groups {
        sums.iter_mut().zip(group).for_each(|(sum, value)| *sum += value.norm_sqr());
    }
    sums.into_iter().chain(rest.iter().map(Complex::norm_sqr)).sum()
}

/// Like `to_vec`, with an error in place of an abort.
fn copy_of(values: &[Complex<f64>]) -> Result<Vec<Complex<f64>>> {
    let mut copy = Vec::new();
    reserve(&mut copy, values.len())?;
    copy.extend_from_slice(values);
    Ok(copy)
}
