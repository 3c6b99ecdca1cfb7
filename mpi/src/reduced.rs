//! The messages of a solve: the [supports](crate::Supports) are found, and the answer is checked.
//!
//! | round | up the tree | down |
//! |---|---|---|
//! | the solve | a [`Block`]: 8 numbers | 2 support values |
//! | its check | a [`SlabReport`]: 10 numbers | whether it is proved |
//!
//! Several systems travel in the same messages. A rank that fails sends NaN in place of its numbers, so
//! it takes no message to keep the others from waiting for it.

use nshape_core::internal::errors::require;
use nshape_core::internal::escalation::{Norms, Promise, escalate};
use nshape_core::internal::resources::{Serial, Workers};
use nshape_core::internal::rows::{Equations, not_a_number};
use nshape_core::internal::slabs::{BLOCK_LEN, Block, REPORT_LEN, Slab, SlabReport};
use nshape_core::{Error, Float, Path};

use crate::candidate::{OnRanks, Slices};
use crate::{Distribution, Supports};

/// This rank's slabs of one or more systems. They are not called on a rank without rows.
pub trait Slabs<T: Float> {
    /// [`Slab::reduce`] of one system, unless that fails.
    fn reduce(&mut self, system: usize) -> Option<Block<T>>;

    /// [`Slab::substitute`] of one system, unless that fails.
    fn substitute(&mut self, system: usize, supports: [T; 2]) -> Option<SlabReport<T>>;

    /// Whether this rank, with rows or without, refuses the call. No system is then proved.
    fn refuses(&self) -> bool {
        false
    }
}

/// The joint lines of systems whose slabs are on ranks.
pub struct ReducedSystem<T: Float> {
    cyclic: bool,
    promise: Promise,
    blocks: Vec<[T; BLOCK_LEN]>,
    supports: Supports<T>,
    reports: Vec<[T; REPORT_LEN]>,
    /// On rank 0, those of each system of the last check.
    norms: Vec<Norms<T::Real>>,
    proved: Vec<u8>,
}

impl<T: Float> ReducedSystem<T> {
    /// For systems whose first and last unknown are not neighbours.
    pub fn open() -> Self {
        let (promise, blocks, supports, reports, norms, proved) = Default::default();
        Self { cyclic: false, promise, blocks, supports, reports, norms, proved }
    }

    /// For cyclic systems. Refuses fewer than three rows in all.
    pub fn cyclic(distribution: &Distribution) -> Result<Self, Error> {
        let mut reduced = Self::open();
        reduced.set_cyclic(distribution, true).map(|()| reduced)
    }

    /// Makes it one for systems that are [`cyclic`](Self::cyclic), or not.
    pub fn set_cyclic(&mut self, distribution: &Distribution, cyclic: bool) -> Result<(), Error> {
        require(
            !cyclic || distribution.total() >= 3,
            "a cyclic system on ranks",
            "of three rows or more",
        )?;
        self.cyclic = cyclic;
        Ok(())
    }

    /// Asks for this promise. That of rank 0 counts.
    pub fn with_promise(self, promise: Promise) -> Self {
        Self { promise, ..self }
    }

    /// Whether it is for cyclic systems.
    pub fn is_cyclic(&self) -> bool {
        self.cyclic
    }

    /// Solves one system of which each rank that has rows holds any kind of `slab`.
    ///
    /// If a rank's slab fails, that rank gets its error, and the system is not proved.
    pub fn solve_slab<S: Slab<T>>(
        &mut self,
        distribution: &Distribution,
        slab: Option<&mut S>,
    ) -> Result<(), S::Error> {
        let mut single = Single { slab, outcome: Ok(()) };
        self.solve(distribution, &mut single, 1);
        single.outcome
    }

    /// Whether the slabs' own norms proved a system of the last solve. All ranks know.
    pub fn is_proved(&self, system: usize) -> bool {
        self.proved[system] != 0
    }

    /// The escalation for a system of the last solve, of which this rank has a slab and `x`.
    pub fn escalate(
        &self,
        distribution: &Distribution,
        system: usize,
        slices: Slices<'_, T, impl Workers>,
        x: &mut [T],
    ) -> Result<Path, Error> {
        let Slices { rows, mut host } = slices;
        let slices = Some(Slices { rows, host: host.reborrowed() });
        self.conclude(
            system,
            distribution,
            OnRanks::new(distribution, self.cyclic, &rows, slices, x)?,
        )
    }

    /// [`escalate`](Self::escalate) for a single system whose `rows` are computed.
    ///
    /// The first `lower` and the last `upper` of a system that is not cyclic must be zero.
    pub fn escalate_computed(
        &self,
        distribution: &Distribution,
        rows: &dyn Equations<T>,
        x: &mut [T],
    ) -> Result<Path, Error> {
        let candidate = OnRanks::<T, Serial>::new(distribution, self.cyclic, rows, None, x)?;
        self.conclude(0, distribution, candidate)
    }

    fn conclude(
        &self,
        system: usize,
        distribution: &Distribution,
        mut candidate: OnRanks<'_, T, impl Workers>,
    ) -> Result<Path, Error> {
        let mut norms = self.norms.get(system).copied().unwrap_or_else(Norms::empty).to_array();
        distribution.ranks().broadcast_numbers(0, &mut norms);
        let promise = match distribution.ranks().first_with(self.promise == Promise::Normwise) {
            Some(0) => Promise::Normwise,
            _ => Promise::Componentwise,
        };
        escalate(&mut candidate, Norms::from_array(norms), promise)
    }

    /// Solves `count` systems. The last to be reduced is the first to be substituted in.
    pub fn solve(&mut self, distribution: &Distribution, slabs: &mut dyn Slabs<T>, count: usize) {
        let refuses = slabs.refuses();
        let works = !refuses && !distribution.own().is_empty();
        self.blocks.clear();
        self.blocks.extend((0..count).map(|system| {
            works.then(|| slabs.reduce(system)).flatten().unwrap_or_else(Block::failed).to_array()
        }));
        self.supports.find(distribution, self.cyclic, &mut self.blocks);

        let mut reports = std::mem::take(&mut self.reports);
        reports.clear();
        reports
            .resize(count, [if works || refuses { not_a_number() } else { T::zero() }; REPORT_LEN]);
        let Supports { left, right, cancellation, .. } = &self.supports;
        for system in (0..count).rev().filter(|_| works) {
            if let Some(report) = slabs.substitute(system, [left[system], right[system]]) {
                let norms = report.norms.merged(Norms::of_pivots(cancellation[system]));
                reports[system] = SlabReport { norms, ..report }.to_array();
            }
        }
        self.check(distribution, &mut reports);
        self.reports = reports;
    }

    /// Judges some systems by the ranks' `reports`, which it spoils. Of a rank without rows, only the
    /// norms count.
    pub fn check(&mut self, distribution: &Distribution, reports: &mut [[T; REPORT_LEN]]) {
        let ranks = distribution.ranks();
        ranks.fold(reports, |own, next, theirs| {
            let have_rows =
                [ranks.rank()..theirs.start, theirs].map(|it| distribution.have_rows(it));
            for (own, next) in own.iter_mut().zip(next) {
                let (before, after) = (SlabReport::from_array(own), SlabReport::from_array(next));
                let norms = before.norms.merged(after.norms);
                *own = SlabReport::to_array(match have_rows {
                    [true, true] => before.then(&after),
                    [true, false] => SlabReport { norms, ..before },
                    [false, _] => SlabReport { norms, ..after },
                });
            }
        });
        self.norms.clear();
        self.proved.clear();
        if ranks.rank() == 0 {
            let rows = distribution.total();
            self.norms.extend(
                reports
                    .iter()
                    .map(SlabReport::from_array)
                    .map(|whole| if rows > 0 { whole.close(self.cyclic) } else { whole.norms }),
            );
            self.proved
                .extend(self.norms.iter().map(|it| u8::from(it.prove::<T>(rows, self.promise))));
        }
        self.proved.resize(reports.len(), 0);
        ranks.broadcast_bytes(0, &mut self.proved);
    }
}

/// One slab, which is left alone once it has failed.
struct Single<'a, S, E> {
    slab: Option<&'a mut S>,
    outcome: Result<(), E>,
}

impl<S, E> Single<'_, S, E> {
    fn attempt<V>(&mut self, work: impl FnOnce(&mut S) -> Result<V, E>) -> Option<V> {
        let slab = self.slab.as_mut().filter(|_| self.outcome.is_ok())?;
        work(slab).map_err(|error| self.outcome = Err(error)).ok()
    }
}

impl<T: Float, S: Slab<T>> Slabs<T> for Single<'_, S, S::Error> {
    fn reduce(&mut self, _: usize) -> Option<Block<T>> {
        self.attempt(S::reduce)
    }

    fn substitute(&mut self, _: usize, supports: [T; 2]) -> Option<SlabReport<T>> {
        self.attempt(|slab| slab.substitute(supports))
    }
}
