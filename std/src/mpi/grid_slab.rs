//! One rank's slab of a grid, and the Crank-Nicolson step on it.

use std::ops::Range;

use nshape_core::internal::errors::{check_result, check_vector};
use nshape_core::internal::escalation::Promise;
use nshape_core::internal::grids::{GridParams, HALO, Operator, StepSlab};
use nshape_core::internal::slabs::{Block, Slab, SlabReport, SlabView};
use nshape_core::{Error, Float, Hamiltonian, Operand, Options, Path, Plan, Real, Stencil};
use nshape_mpi::mpi::traits::Communicator;
use nshape_mpi::{Distribution, ReducedSystem, Slabs};

use crate::memory::zeros;
use crate::planned::Planned;
use crate::threads::Pool;

/// A Hamiltonian on this rank's points and on a halo of its neighbours'.
pub(super) struct GridSlab<R: Real> {
    pub distribution: Distribution,
    params: GridParams<R>,
    potential: Vec<R>,
    absorber: Option<Vec<R>>,
}

impl<R: Real> GridSlab<R> {
    /// Joins the ranks' Hamiltonians into one grid, without their absorbers.
    pub fn new(communicator: &impl Communicator, own: Hamiltonian<'_, R>) -> Result<Self, Error> {
        let potential = own.potential();
        let distribution = Distribution::new(communicator, potential.len());
        distribution.agree(GridParams::check(own))?;
        let shared = "the spacing, the start, the stencil and the kinetic factor";
        distribution.ranks().require_same(GridParams::of(own).shared(), shared)?;
        let mut slab = Self {
            distribution,
            params: GridParams::of(own),
            potential: Vec::new(),
            absorber: None,
        };
        slab.potential = slab.with_halo(potential)?;
        Ok(slab)
    }

    /// Adds the ranks' absorbers, if any has one.
    pub fn with_absorber(mut self, own: Option<&[R]>) -> Result<Self, Error> {
        if self.distribution.ranks().first_with(own.is_some()).is_some() {
            self.absorber = Some(self.with_halo(own.unwrap_or_default())?);
        }
        Ok(self)
    }

    /// Where this rank's own points lie in an array that has a halo.
    pub fn own(&self) -> Range<usize> {
        let (own, first) = (self.distribution.own(), self.distribution.with_halo(HALO).start);
        own.start - first..own.end - first
    }

    /// An array of zeros that has a halo.
    pub fn zeros<T: Float>(&self) -> Result<Vec<T>, Error> {
        self.distribution.agree(zeros(self.distribution.with_halo(HALO).len()))
    }

    /// This rank's `values`, or zeros if it has none, between those of its neighbours.
    pub fn with_halo<T: Float>(&self, values: &[T]) -> Result<Vec<T>, Error> {
        let mut array = self.zeros()?;
        array[self.own()][..values.len()].copy_from_slice(values);
        self.fill_halo(&mut array);
        Ok(array)
    }

    pub fn fill_halo<T: Float>(&self, array: &mut [T]) {
        self.distribution.fill_halo(HALO, array);
    }

    /// The Hamiltonian with its halo.
    pub fn hamiltonian(&self) -> Hamiltonian<'_, R> {
        let first = self.distribution.with_halo(HALO).start;
        self.params
            .for_slab(first, self.distribution.total())
            .on(&self.potential, self.absorber.as_deref())
    }

    /// The Hamiltonian on this rank's own points, without an absorber.
    pub fn own_hamiltonian(&self) -> Hamiltonian<'_, R> {
        let first = self.distribution.own().start;
        self.params.for_slab(first, self.distribution.total()).on(&self.potential[self.own()], None)
    }
}

/// The plan, the scratch and the messages of steps on a [`GridSlab`].
pub(super) struct Stepper<T: Float> {
    reduced: ReducedSystem<T>,
    planned: Planned<T>,
}

impl<T: Float> Stepper<T> {
    pub fn new(slab: &GridSlab<T::Real>) -> Result<Self, Error> {
        let plan = Plan::for_steps(slab.own().len().saturating_sub(1), Options::new());
        let planned = slab.distribution.agree(Planned::new(plan))?;
        // A row of Numerov's stencil reads the state at the points next to its own.
        let reads_halo = slab.hamiltonian().stencil() == Stencil::Numerov;
        let reduced = ReducedSystem::open().with_promise(Promise::Normwise);
        Ok(Self { reduced: if reads_halo { reduced.with_edges() } else { reduced }, planned })
    }

    pub fn with_options(self, options: Options) -> Self {
        let plan = Plan::for_steps(self.planned.plan.rows(), options);
        Self { planned: self.planned.replan(plan), ..self }
    }

    /// Takes the `operator`'s step into `next`, unless some rank has an error for it.
    ///
    /// Both have a halo. Of the state's, a step reads and renews at most the nearest points, which
    /// travel with its check.
    pub fn step(
        &mut self,
        slab: &GridSlab<T::Real>,
        operator: Result<Operator<'_, T>, Error>,
        next: &mut [T],
    ) -> Result<Path, Error> {
        let (distribution, own) = (&slab.distribution, slab.own());
        let (refusal, rows) = match (&operator, self.planned.host()) {
            (&Err(error), _) | (_, Err(error)) => (Err(error), None),
            (Ok(operator), Ok(host)) => {
                (Ok(()), StepSlab::new(host, operator, own.start, &mut next[own.clone()]).ok())
            }
        };
        self.reduced.solve(distribution, &mut Step { slab: rows, refuses: refusal.is_err() }, 1);
        if self.reduced.is_proved(0) {
            let places = [own.start.wrapping_sub(1), own.end];
            for (place, value) in
                places.into_iter().zip(self.reduced.beside().into_iter().flatten())
            {
                next.get_mut(place).into_iter().for_each(|slot| *slot = value);
            }
            return Ok(Path::Fast);
        }

        let operator = distribution.ranks().agree(refusal.and(operator))?;
        distribution.agree(check_vector(Operand::State, &operator.state()[own.clone()]))?;
        let rows = SlabView::new(&operator, own.clone(), [T::zero(); 2]);
        let escalate = |x: &mut [T]| self.reduced.escalate_computed(distribution, &rows, x);
        let path = operator.on_solution(own.start, &mut next[own.clone()], escalate)?;
        distribution.agree(check_result(&next[own]))?;
        slab.fill_halo(next);
        Ok(path)
    }
}

/// The slab of a step, if this rank has one.
struct Step<'a, T: Float> {
    slab: Option<StepSlab<'a, T, Pool>>,
    refuses: bool,
}

impl<T: Float> Slabs<T> for Step<'_, T> {
    fn refuses(&self) -> bool {
        self.refuses
    }

    fn reduce(&mut self, _: usize) -> Option<Block<T>> {
        self.slab.as_mut()?.reduce().ok()
    }

    fn substitute(&mut self, _: usize, supports: [T; 2]) -> Option<SlabReport<T>> {
        self.slab.as_mut()?.substitute(supports).ok()
    }

    fn edges(&self) -> [T; 2] {
        self.slab.as_ref().map_or([T::zero(); 2], StepSlab::edges)
    }
}
