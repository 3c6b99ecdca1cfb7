//! A grid on a device, or one rank's slab of it: the Hamiltonian, the state, and sums over that.
//!
//! A slab's arrays include a halo of its neighbours' points, so the kernels compute the same rows and
//! the same terms there as on the whole grid.

use std::mem::{self, MaybeUninit};
use std::ops::Range;
use std::ptr;

use cust::memory::DeviceSlice;
use nshape_core::internal::errors::{check_length, check_vector, require};
use nshape_core::internal::grids::{GridParams, Moments, Operator, StepParams, check_state};
use nshape_core::internal::slabs::{Block, Slab, SlabReport};
use nshape_core::{Complex, Drive, Hamiltonian, Operand, Real};

use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::job::{Origin, RECORD_LEN, Rows, Sum, unpacked};
use crate::levels::Levels;
use crate::memory::{Memory, Pinned, address, download, queue_download, upload};
use crate::sums::{Sums, phase};
use crate::{Element, Gpu};

/// A Hamiltonian and a state on a GPU. Points are counted from the start of the arrays, halo included.
pub struct GpuGrid<T: Element> {
    pub(crate) gpu: Gpu,
    params: GridParams<T::Real>,
    pub(crate) time_step: T::Real,
    own: Range<usize>,
    potential: Memory<T::Real>,
    absorber: Option<Memory<T::Real>>,
    pub(crate) state: Memory<T>,
    pub(crate) next: Memory<T>,
    /// On the own points alone.
    reference: Option<Memory<T>>,
    pub(crate) engine: Engine<T>,
    /// A record, and then the next state at the first and at the last own point.
    fetched: Pinned<T>,
    sums: Sums<T::Real>,
}

/// One step on the own points of a [`GpuGrid`], from its state into its next state.
pub struct GpuStep<'a, T: Element> {
    grid: &'a mut GpuGrid<T>,
    rows: Rows<T>,
    is_reduced: bool,
}

impl<T: Element> GpuGrid<T> {
    /// Copies the arrays. Beside its `own` points they need `HALO` more on each side, or all up to the
    /// end of the grid.
    pub fn new(
        gpu: &Gpu,
        hamiltonian: Hamiltonian<'_, T::Real>,
        own: Range<usize>,
        state: &[T],
        time_step: T::Real,
    ) -> Result<Self> {
        GridParams::check(hamiltonian)?;
        check_state(hamiltonian, time_step, state)?;
        check_points(&own, state.len())?;
        let (potential, absorber) = (hamiltonian.potential(), hamiltonian.absorber());
        let has_halo = own.len() < state.len();
        Ok(Self {
            gpu: gpu.clone(),
            params: GridParams::of(hamiltonian),
            time_step,
            potential: Memory::copy_of(gpu, potential)?,
            absorber: absorber.map(|absorber| Memory::copy_of(gpu, absorber)).transpose()?,
            state: Memory::copy_of(gpu, state)?,
            next: if has_halo {
                Memory::copy_of(gpu, state)
            } else {
                Memory::new(gpu, state.len())
            }?,
            reference: None,
            engine: Engine::new(gpu, Levels::new::<T>([1, own.len(), 1]))?,
            fetched: Pinned::new(gpu, RECORD_LEN + 2)?,
            sums: Sums::new(gpu, own.len())?,
            own,
        })
    }

    /// The numbers of the step under a `drive`, if it is one.
    pub(crate) fn params(&self, drive: Drive<T::Real>) -> Result<StepParams<T>> {
        // They do not depend on the grid's points.
        Ok(StepParams::of(&Operator::new(self.params.on(&[], None), self.time_step, drive, &[])?))
    }

    /// The rows of a `step` from a `state`, which is this grid's or its next.
    pub(crate) fn rows(&self, step: StepParams<T>, state: &DeviceSlice<T>) -> Rows<T> {
        Rows {
            columns: [ptr::null(), ptr::null(), ptr::null(), address(state)],
            potential: address(&self.potential),
            absorber: self.absorber.as_ref().map_or(ptr::null(), |absorber| address(absorber)),
            step: MaybeUninit::new(step),
            points: state.len(),
            first: self.own.start,
            ..Rows::of(Origin::Step)
        }
    }

    /// The slab of a step, which reads the nearest point of each halo. It needs an own point.
    pub fn step(&mut self, drive: Drive<T::Real>) -> Result<GpuStep<'_, T>> {
        require(!self.own.is_empty(), "a slab", "at least one row")?;
        let rows = self.rows(self.params(drive)?, &self.state);
        Ok(GpuStep { grid: self, rows, is_reduced: false })
    }

    /// Makes the next state the state, once a step has been substituted. Its halo is then out of date.
    pub fn accept(&mut self) {
        mem::swap(&mut self.state, &mut self.next);
    }

    /// A copy of the state at some `points`.
    pub fn read(&self, points: Range<usize>) -> Result<Vec<T>> {
        download(&self.gpu, &part(&self.state, points)?)
    }

    /// Replaces the state from point `first` on.
    pub fn write(&mut self, first: usize, values: &[T]) -> Result<()> {
        upload(&self.gpu, values, &part(&self.state, first..first.saturating_add(values.len()))?)
    }
}

impl<R: Real + Element> GpuGrid<Complex<R>>
where
    Complex<R>: Element<Real = R>,
{
    /// The sums behind the observables, over the own points. They read the whole halo.
    pub fn moments(&mut self, vector_potential: R) -> Result<Moments<R>> {
        // SAFETY: the potential and the state have the same points.
        unsafe { self.sums.moments(self.sum(), vector_potential) }
    }

    /// Keeps a copy of a `reference` state, which has the own points and no halo.
    pub fn set_reference(&mut self, reference: &[Complex<R>]) -> Result<()> {
        check_length(Operand::State, self.own.len(), reference.len())?;
        check_vector(Operand::State, reference)?;
        self.reference = Some(Memory::copy_of(&self.gpu, reference)?);
        Ok(())
    }

    /// The share of the own points in ⟨reference|e^(iAx)|ψ⟩, with the spacing in it.
    pub fn overlap(&mut self, vector_potential: R) -> Result<Complex<R>> {
        require(self.reference.is_some(), "the reference state", "set before an overlap")?;
        let bra = address(self.reference.as_ref().expect("that has been required"));
        // SAFETY: the reference has the own points.
        let overlap = unsafe { self.sums.overlap(Sum { bra, ..self.sum() }, vector_potential) }?;
        let finite = overlap.re.is_finite() && overlap.im.is_finite();
        require(finite, "the overlap", "within the range of the float type")?;
        Ok(overlap)
    }

    /// Σ|ψ|² over the own points in each of so many even `bins` of some `points`. Those are counted from
    /// the start of the whole grid, in which the first own point has the number `first`.
    pub fn weights(&mut self, first: usize, points: Range<usize>, bins: usize) -> Result<Vec<R>> {
        let weights = self.sums.bins(&part(&self.state, self.own.clone())?, first, points, bins)?;
        let finite = weights.iter().all(|weight| weight.is_finite());
        require(finite, "the density", "within the range of the float type")?;
        Ok(weights)
    }

    fn sum(&self) -> Sum<R> {
        Sum {
            grid: self.params,
            points: self.state.len(),
            own: [self.own.start, self.own.end],
            potential: address(&self.potential),
            state: address(&self.state),
            bra: ptr::null(),
            phases: ptr::null(),
            carry: phase(0.0),
            sums: ptr::null_mut(),
        }
    }
}

/// The means of even bins of so many `points`, from their [`weights`](GpuGrid::weights).
pub fn means<R: Real>(weights: Vec<R>, points: usize) -> Vec<R> {
    let bins = weights.len();
    let len = |bin: usize| (bin + 1) * points / bins - bin * points / bins;
    weights.into_iter().enumerate().map(|(bin, weight)| weight / R::of_count(len(bin))).collect()
}

/// Refuses `points` that are not among the first `len`.
pub(crate) fn check_points(points: &Range<usize>, len: usize) -> Result<()> {
    let is_inside = points.start <= points.end && points.end <= len;
    Ok(require(is_inside, "a range of points", "within the grid")?)
}

fn part<T: Element>(state: &DeviceSlice<T>, points: Range<usize>) -> Result<DeviceSlice<T>> {
    check_points(&points, state.len())?;
    let start = state.as_device_ptr().wrapping_add(points.start);
    // SAFETY: they lie within the state.
    Ok(unsafe { DeviceSlice::from_raw_parts(start, points.len()) })
}

impl<T: Element> GpuStep<'_, T> {
    /// The next state at the first and at the last own point, once it has been substituted.
    pub fn edges(&self) -> [T; 2] {
        [self.grid.fetched[RECORD_LEN], self.grid.fetched[RECORD_LEN + 1]]
    }
}

impl<T: Element> Slab<T> for GpuStep<'_, T> {
    type Error = Error;

    fn reduce(&mut self) -> Result<Block<T>> {
        let GpuGrid { gpu, engine, fetched, .. } = &mut *self.grid;
        // SAFETY: the rows are the grid's, and `finish` waits.
        gpu.finish(|stream| unsafe {
            engine.reduce(stream, self.rows)?;
            queue_download(stream, engine.blocks(), &mut fetched[..RECORD_LEN])
        })?;
        self.is_reduced = true;
        Ok(Block::from_array(&fetched.as_chunks().0[0]))
    }

    fn substitute(&mut self, supports: [T; 2]) -> Result<SlabReport<T>> {
        if !self.is_reduced {
            self.reduce()?;
        }
        let GpuGrid { gpu, engine, fetched, next, own, .. } = &mut *self.grid;
        let (next, (report, edges)) = (part(next, own.clone())?, fetched.split_at_mut(RECORD_LEN));
        // SAFETY: as for the reduction.
        gpu.finish(|stream| unsafe {
            engine.substitute(stream, self.rows, Some(supports), address(&next))?;
            queue_download(stream, engine.reports(), report)?;
            queue_download(stream, &next, &mut edges[..1])?;
            queue_download(stream, &next.index(own.len() - 1..), &mut edges[1..])
        })?;
        Ok(unpacked(&report.as_chunks().0[0]))
    }
}
