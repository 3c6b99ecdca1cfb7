//! One rank's slab of a grid, and the Crank-Nicolson step on it.

use std::ops::Range;

use nshape_core::internal::errors::{check_result, check_vector};
use nshape_core::internal::escalation::Promise;
use nshape_core::internal::grids::{GridParams, HALO, Operator, StepSlab};
use nshape_core::internal::slabs::{Block, Slab, SlabReport, SlabView};
use nshape_core::{Error, Float, Hamiltonian, Operand, Options, Path, Plan, Real, Stencil};
use nshape_mpi::mpi::traits::Communicator;
use nshape_mpi::{Distribution, ReducedSystem, Slabs};

use super::cores::distribute;
use crate::memory::zeros;
use crate::planned::Planned;
use crate::threads::Pool;

/// A Hamiltonian on this rank's points and on a halo of its neighbours'.
pub(super) struct GridSlab<R: Real> {
    pub distribution: Distribution,
    /// The most points that a halo has on each side.
    width: usize,
    params: GridParams<R>,
    potential: Vec<R>,
    absorber: Option<Vec<R>>,
}

impl<R: Real> GridSlab<R> {
    /// Joins the ranks' Hamiltonians into one grid, without their absorbers.
    pub fn new(communicator: &impl Communicator, own: Hamiltonian<'_, R>) -> Result<Self, Error> {
        let potential = own.potential();
        let distribution = distribute(communicator, potential.len());
        distribution.agree(GridParams::check(own))?;
        let shared = "the spacing, the start, the stencil and the kinetic factor";
        distribution.ranks().require_same(GridParams::of(own).shared(), shared)?;
        let mut slab = Self {
            distribution,
            width: HALO,
            params: GridParams::of(own),
            potential: Vec::new(),
            absorber: None,
        };
        slab.potential = slab.with_halo(potential)?;
        Ok(slab)
    }

    /// Widens the halo to at least `width`. It must have no absorber yet.
    pub fn widened(self, width: usize) -> Result<Self, Error> {
        let own = self.own();
        let mut slab = Self { width: self.width.max(width), ..self };
        slab.potential = slab.with_halo(&slab.potential[own])?;
        Ok(slab)
    }

    /// Adds the ranks' absorbers, if any has one.
    pub fn with_absorber(mut self, own: Option<&[R]>) -> Result<Self, Error> {
        if self.distribution.ranks().first_with(own.is_some()).is_some() {
            self.absorber = Some(self.with_halo(own.unwrap_or_default())?);
        }
        Ok(self)
    }

    /// The points of an array that has a halo.
    pub fn held(&self) -> Range<usize> {
        self.distribution.with_halo(self.width)
    }

    /// Where some `points` lie in such an array.
    pub fn places(&self, points: Range<usize>) -> Range<usize> {
        points.start - self.held().start..points.end - self.held().start
    }

    /// Where this rank's own points lie in it.
    pub fn own(&self) -> Range<usize> {
        self.places(self.distribution.own())
    }

    /// An array of zeros that has a halo.
    pub fn zeros<T: Float>(&self) -> Result<Vec<T>, Error> {
        self.distribution.agree(zeros(self.held().len()))
    }

    /// This rank's `values`, or zeros if it has none, between those of its neighbours.
    pub fn with_halo<T: Float>(&self, values: &[T]) -> Result<Vec<T>, Error> {
        let mut array = self.zeros()?;
        array[self.own()][..values.len()].copy_from_slice(values);
        self.fill_halo(&mut array);
        Ok(array)
    }

    pub fn fill_halo<T: Float>(&self, array: &mut [T]) {
        self.fill_nearest(self.width, array);
    }

    /// Fills only so many points on each side.
    pub fn fill_nearest<T: Float>(&self, width: usize, array: &mut [T]) {
        self.distribution
            .fill_halo(width, &mut array[self.places(self.distribution.with_halo(width))]);
    }

    /// The Hamiltonian with its halo.
    pub fn hamiltonian(&self) -> Hamiltonian<'_, R> {
        self.hamiltonian_on(self.held())
    }

    /// The Hamiltonian on this rank's own points.
    pub fn own_hamiltonian(&self) -> Hamiltonian<'_, R> {
        self.hamiltonian_on(self.distribution.own())
    }

    /// The Hamiltonian on some of the `points` that are held.
    pub fn hamiltonian_on(&self, points: Range<usize>) -> Hamiltonian<'_, R> {
        let (params, places) =
            (self.params.for_slab(points.start, self.distribution.total()), self.places(points));
        params.on(&self.potential[places.clone()], self.absorber.as_ref().map(|it| &it[places]))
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
        Ok(Self { reduced: ReducedSystem::open().with_promise(Promise::Normwise), planned })
    }

    pub fn with_options(self, options: Options) -> Self {
        let plan = Plan::for_steps(self.planned.plan.rows(), options);
        Self { planned: self.planned.replan(plan), ..self }
    }

    /// Takes the `operator`'s step into `next`, unless some rank has an error for it.
    ///
    /// Both have a halo. A step reads the nearest points of it with Numerov's stencil, and then renews them.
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
        let mut path = Path::Fast;
        if !self.reduced.is_proved(0) {
            let operator = distribution.ranks().agree(refusal.and(operator))?;
            distribution.agree(check_vector(Operand::State, &operator.state()[own.clone()]))?;
            let rows = SlabView::new(&operator, own.clone(), [T::zero(); 2]);
            let escalate = |x: &mut [T]| self.reduced.escalate_computed(distribution, &rows, x);
            path = operator.on_solution(own.start, &mut next[own.clone()], escalate)?;
            distribution.agree(check_result(&next[own]))?;
        }
        if slab.hamiltonian().stencil() == Stencil::Numerov {
            slab.fill_nearest(1, next);
        }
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
}
