//! A state that is shared among the GPUs of ranks and stepped through time.

use std::fmt;
use std::ops::Range;

use nshape_core::internal::errors::{check_length, check_vector, require};
use nshape_core::internal::escalation::Promise;
use nshape_core::internal::grids::{HALO, Moments, Operator, check_state, observables_from};
use nshape_core::{Complex, Drive, Hamiltonian, Observables, Operand, Real, Stencil};
use nshape_cuda::{Element, Error, Gpu, GpuGrid, Route};
use nshape_mpi::ReducedSystem;
use nshape_mpi::mpi::traits::Communicator;

use super::gpu::agree;
use super::grid_slab::{GridSlab, Stepper};

/// A [`Propagator`](super::Propagator) whose slabs stay on the ranks' GPUs, so that a grid can be larger
/// than one of them. Needs the features `mpi` and `cuda`.
///
/// A step sends what one solve sends, and waits twice for its GPU. Where a rank's GPU fails, that rank
/// gets the cause and the others get [`Error::Rank`]. Otherwise its methods have the errors of
/// [`cuda::Propagator`](crate::cuda::Propagator)'s.
pub struct GpuPropagator<R: Real + Element>
where
    Complex<R>: Element<Real = R>,
{
    slab: GridSlab<R>,
    grid: GpuGrid<Complex<R>>,
    reduced: ReducedSystem<Complex<R>>,
    time_step: R,
    /// Room for a state with its halo, of which only the ends are ever touched.
    ends: Vec<Complex<R>>,
    steps_taken: u64,
}

impl<R: Real + Element> GpuPropagator<R>
where
    Complex<R>: Element<Real = R>,
{
    /// Copies this rank's part of the Hamiltonian and of the state to its `gpu`.
    pub fn new(
        communicator: &impl Communicator,
        gpu: &Gpu,
        hamiltonian: Hamiltonian<'_, R>,
        state: &[Complex<R>],
        time_step: R,
    ) -> Result<Self, Error> {
        let slab =
            GridSlab::new(communicator, hamiltonian)?.with_absorber(hamiltonian.absorber())?;
        slab.distribution.agree(check_state(hamiltonian, time_step, state))?;
        slab.distribution.ranks().require_same([time_step], "the time step")?;
        let grid =
            GpuGrid::new(gpu, slab.hamiltonian(), slab.own(), &slab.with_halo(state)?, time_step);
        let (grid, ends) = (agree(&slab.distribution, grid)?, slab.zeros()?);
        let reduced = ReducedSystem::open().with_promise(Promise::Normwise);
        Ok(Self { slab, grid, reduced, time_step, ends, steps_taken: 0 })
    }

    /// Takes one step. All ranks must give the same drive, that at the middle of the step.
    pub fn step(&mut self, drive: impl Into<Drive<R>>) -> Result<Route, Error> {
        let (drive, distribution, own) = (drive.into(), &self.slab.distribution, self.slab.own());
        let mut slab = (!own.is_empty()).then(|| self.grid.step(drive)).transpose();
        let outcome =
            self.reduced.solve_slab(distribution, slab.as_mut().ok().and_then(Option::as_mut));
        let edges = slab.map(|slab| slab.map(|slab| slab.edges()));
        if !self.reduced.is_proved(0) {
            // The host tells a refused drive to all ranks.
            let on_device = edges.and(outcome).or_else(|error| match error {
                Error::Solver(_) => Ok(()),
                other => Err(other),
            });
            agree(distribution, on_device)?;
            return self.step_on_host(drive);
        }
        self.grid.accept();
        self.steps_taken += 1;
        if self.slab.hamiltonian().stencil() == Stencil::Numerov {
            if let Ok(Some([first, last])) = edges {
                (self.ends[own.start], self.ends[own.end - 1]) = (first, last);
            }
            self.trade_ends(1)?;
        }
        Ok(Route::Device)
    }

    /// Takes a [`step`](Self::step) for each of the `drives`, until one fails.
    pub fn steps(
        &mut self,
        drives: impl IntoIterator<Item: Into<Drive<R>>>,
    ) -> Result<Route, Error> {
        let mut on_host = None;
        for drive in drives {
            if let Route::Host(path) = self.step(drive)? {
                on_host = on_host.max(Some(path));
            }
        }
        Ok(on_host.map_or(Route::Device, Route::Host))
    }

    #[cold]
    fn step_on_host(&mut self, drive: Drive<R>) -> Result<Route, Error> {
        let (state, mut next) = (self.slab.with_halo(&self.state()?)?, self.slab.zeros()?);
        let operator = Operator::new(self.slab.hamiltonian(), self.time_step, drive, &state);
        let path = Stepper::new(&self.slab)?.step(&self.slab, operator, &mut next)?;
        agree(&self.slab.distribution, self.grid.write(0, &next))?;
        self.steps_taken += 1;
        Ok(Route::Host(path))
    }

    /// Renews so many points of each halo on the device, from the neighbours' own `ends`.
    fn trade_ends(&mut self, width: usize) -> Result<(), Error> {
        self.slab.fill_nearest(width, &mut self.ends);
        let (own, near) =
            (self.slab.own(), self.slab.places(self.slab.distribution.with_halo(width)));
        let mut halos = [near.start..own.start, own.end..near.end].into_iter();
        agree(
            &self.slab.distribution,
            halos.try_for_each(|it| self.grid.write(it.start, &self.ends[it])),
        )
    }

    /// [`Hamiltonian::observe`] of the whole state, with the same bits on all ranks.
    pub fn observe(&mut self, vector_potential: R) -> Result<Observables<R>, Error> {
        let (own, width) = (self.slab.own(), HALO.min(self.slab.own().len()));
        let mut ends = [own.start..own.start + width, own.end - width..own.end].into_iter();
        let read = ends.try_for_each(|it| {
            self.grid.read(it.clone()).map(|end| self.ends[it].copy_from_slice(&end))
        });
        agree(&self.slab.distribution, read)?;
        self.trade_ends(HALO)?;

        let distribution = &self.slab.distribution;
        let own = agree(distribution, self.grid.moments(vector_potential))?;
        let total = Moments::from_array(distribution.ranks().sum(own.to_array()));
        observables_from(self.slab.hamiltonian(), total, &[]).or_else(|error| {
            distribution.agree(check_vector(Operand::State, &self.state()?))?;
            Err(error.into())
        })
    }

    /// Keeps this rank's part of a `reference` state on its GPU, for [`overlap`](Self::overlap).
    pub fn set_reference(&mut self, reference: &[Complex<R>]) -> Result<(), Error> {
        agree(&self.slab.distribution, self.grid.set_reference(reference))
    }

    /// ⟨reference|e^(iAx)|ψ⟩ over the whole grid.
    pub fn overlap(&mut self, vector_potential: R) -> Result<Complex<R>, Error> {
        let own = agree(&self.slab.distribution, self.grid.overlap(vector_potential))?;
        Ok(self.slab.distribution.ranks().sum([own])[0])
    }

    /// The mean of |ψ|² in each of so many even `bins` of some `points` of the whole grid.
    pub fn densities(&mut self, points: Range<usize>, bins: usize) -> Result<Vec<R>, Error> {
        let distribution = &self.slab.distribution;
        distribution.agree(require(
            points.end <= distribution.total(),
            "a range of points",
            "within the grid",
        ))?;
        let own = self.grid.weights(distribution.own().start, points.clone(), bins);
        let mut weights = agree(distribution, own)?;
        distribution.ranks().combine_each(weights.as_chunks_mut().0, |[a], [b]| [a + b]);
        Ok(nshape_cuda::means(weights, points.len()))
    }

    /// This rank's points, counted from the start of the whole grid.
    pub fn points(&self) -> Range<usize> {
        self.slab.distribution.own()
    }

    /// The steps since it was made.
    pub fn steps_taken(&self) -> u64 {
        self.steps_taken
    }

    /// A copy of this rank's slab of the state.
    pub fn state(&self) -> Result<Vec<Complex<R>>, Error> {
        agree(&self.slab.distribution, self.grid.read(self.slab.own()))
    }

    /// Replaces this rank's slab of the state.
    pub fn set_state(&mut self, state: &[Complex<R>]) -> Result<(), Error> {
        self.slab.distribution.agree(check_length(
            Operand::State,
            self.slab.own().len(),
            state.len(),
        ))?;
        agree(&self.slab.distribution, self.grid.write(0, &self.slab.with_halo(state)?))
    }
}

impl<R: Real + Element> fmt::Debug for GpuPropagator<R>
where
    Complex<R>: Element<Real = R>,
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GpuPropagator")
            .field("points", &self.points())
            .field("time_step", &self.time_step)
            .finish_non_exhaustive()
    }
}
