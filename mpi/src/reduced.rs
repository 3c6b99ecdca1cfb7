//! The messages of a solve: the reduced system goes to the root, and the support values come back.
//!
//! | round | to the root | from the root |
//! |---|---|---|
//! | the solve | a [`Block`]: 8 numbers | 2 support values |
//! | its check | a [`SlabReport`]: 10 numbers | whether it is proved |
//!
//! Several systems form a pipeline. In turn t, the blocks of system t and the supports of system
//! t − 1 are in flight while each rank reduces system t + 1 and substitutes in system t − 2. One
//! round at the end checks them all.
//!
//! A rank that fails sends NaN in place of its numbers, so it takes no message to keep the others
//! from waiting for it.

use nshape_core::internal::errors::require;
use nshape_core::internal::escalation::{Norms, Promise, escalate};
use nshape_core::internal::resources::{Serial, Workers};
use nshape_core::internal::rows::{Equations, not_a_number};
use nshape_core::internal::slabs::{
    BLOCK_LEN, Block, REPORT_LEN, SUPPORT_SCRATCH, Slab, SlabReport, find_supports,
};
use nshape_core::{Error, Float, Path};

use crate::Distribution;
use crate::candidate::{OnRanks, Slices};
use crate::collectives::{Gather, Scatter, exchange};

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

    /// For [`ReducedSystem::with_edges`]: a number for the rank before this one, and one for that after.
    fn edges(&self) -> [T; 2] {
        [T::zero(); 2]
    }
}

/// The joint lines of a system whose slabs are on ranks. It allocates only on its first use.
pub struct ReducedSystem<T: Float> {
    /// Whether the check carries each rank's [edges](Slabs::edges).
    carries_edges: bool,
    cyclic: bool,
    proved: Vec<bool>,
    /// What this rank sends and receives in the check.
    reports: Vec<T>,
    answer: Vec<T>,
    root: Root<T>,
}

/// What only rank 0 uses.
struct Root<T: Float> {
    promise: Promise,
    gathered: Vec<T>,
    scattered: Vec<T>,
    blocks: Vec<Block<T>>,
    scratch: Vec<T>,
    /// For each system, those of its reduced system, and after the check those of the whole.
    norms: Vec<Norms<T::Real>>,
}

impl<T: Float> ReducedSystem<T> {
    /// For systems whose first and last unknown are not neighbours.
    pub fn open() -> Self {
        let root = Root {
            promise: Promise::default(),
            gathered: Vec::new(),
            scattered: Vec::new(),
            blocks: Vec::new(),
            scratch: Vec::new(),
            norms: Vec::new(),
        };
        let (proved, reports, answer) = Default::default();
        Self { carries_edges: false, cyclic: false, proved, reports, answer, root }
    }

    /// For cyclic systems. Refuses fewer than three rows in all.
    pub fn cyclic(distribution: &Distribution) -> Result<Self, Error> {
        require(distribution.total() >= 3, "a cyclic system on ranks", "of three rows or more")?;
        Ok(Self { cyclic: true, ..Self::open() })
    }

    /// Asks for this promise. That of rank 0 counts.
    pub fn with_promise(mut self, promise: Promise) -> Self {
        self.root.promise = promise;
        self
    }

    /// Whether it is for cyclic systems.
    pub fn is_cyclic(&self) -> bool {
        self.cyclic
    }

    /// Lets the check also carry each rank's [edges](Slabs::edges) to its neighbours.
    pub fn with_edges(self) -> Self {
        Self { carries_edges: true, ..self }
    }

    /// The edges that the last solve brought from the rank before this one, and from that after.
    pub fn beside(&self) -> Option<[T; 2]> {
        self.answer.last_chunk().copied().filter(|_| self.carries_edges)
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
        self.proved[system]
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
        let mut norms =
            self.root.norms.get(system).copied().unwrap_or_else(Norms::empty).to_array();
        distribution.ranks().broadcast_numbers(0, &mut norms);
        let promise = match distribution.ranks().first_with(self.root.promise == Promise::Normwise)
        {
            Some(0) => Promise::Normwise,
            _ => Promise::Componentwise,
        };
        escalate(&mut candidate, Norms::from_array(norms), promise)
    }

    /// Solves `count` systems.
    pub fn solve(&mut self, distribution: &Distribution, slabs: &mut impl Slabs<T>, count: usize) {
        let (ranks, cyclic, refuses) = (distribution.ranks(), self.cyclic, slabs.refuses());
        let idle = refuses || distribution.own().is_empty();
        let served = if ranks.rank() == 0 { ranks.size() } else { 0 };
        let nothing = if idle && !refuses { T::zero() } else { not_a_number() };
        let Self { reports, root, .. } = self;
        root.norms.clear();
        root.gathered.resize(served * BLOCK_LEN, T::zero());
        root.scattered.resize(served * 2, T::zero());
        reports.clear();

        // Each turn's work: reduce one system, and substitute in another.
        let mut work = |ahead: usize, behind: Option<(usize, [T; 2])>| {
            let block = (ahead < count && !idle).then(|| slabs.reduce(ahead)).flatten();
            if let Some((system, supports)) = behind {
                let report = (!idle).then(|| slabs.substitute(system, supports)).flatten();
                reports.extend(report.map_or([nothing; REPORT_LEN], SlabReport::to_array));
            }
            block.map_or([nothing; BLOCK_LEN], Block::to_array)
        };
        let (mut block, mut behind) = (work(0, None), None);
        for turn in 0..=count {
            let (sent, mut supports) = (block, [T::zero(); 2]);
            exchange(
                ranks.communicator(),
                (turn < count).then_some(Gather { own: &sent, all: &mut root.gathered }),
                (turn > 0).then_some(Scatter { own: &mut supports, all: &root.scattered }),
                || block = work(turn + 1, behind),
            );
            behind = turn.checked_sub(1).map(|system| (system, supports));
            if turn < count && served > 0 {
                root.solve_reduced(distribution.holders(), cyclic);
            }
        }
        work(count, behind);

        if self.carries_edges {
            self.reports.extend(if idle { [T::zero(); 2] } else { slabs.edges() });
        }
        self.check(distribution, served, count);
    }

    fn check(&mut self, distribution: &Distribution, served: usize, count: usize) {
        let Self { reports, answer, root, .. } = self;
        let edges = reports.len() - REPORT_LEN * count;
        answer.resize(count + edges, T::zero());
        root.gathered.resize(served * reports.len(), T::zero());
        root.scattered.resize(served * answer.len(), T::zero());
        let communicator = distribution.ranks().communicator();
        exchange(communicator, Some(Gather { own: reports, all: &mut root.gathered }), None, || {});
        if served > 0 && !answer.is_empty() {
            root.judge(distribution, self.cyclic, edges);
        }
        exchange(communicator, None, Some(Scatter { own: answer, all: &root.scattered }), || {});
        self.proved.clear();
        self.proved.extend(answer[..count].iter().map(T::is_one));
    }
}

impl<T: Float> Root<T> {
    /// RS: turns the gathered blocks into the supports to scatter.
    fn solve_reduced(&mut self, holders: &[usize], cyclic: bool) {
        let (count, gathered) = (holders.len(), self.gathered.as_chunks().0);
        self.blocks.clear();
        self.blocks.extend(holders.iter().map(|&rank| Block::from_array(&gathered[rank])));
        self.scratch.resize((1 + SUPPORT_SCRATCH) * count, T::zero());
        let (supports, scratch) = self.scratch.split_at_mut(count);
        self.norms.push(find_supports(|w| self.blocks[w], cyclic, supports, scratch));
        let mut left = supports.last().copied().filter(|_| cyclic).unwrap_or(T::zero());
        for (&rank, &right) in holders.iter().zip(&*supports) {
            self.scattered[2 * rank..][..2].copy_from_slice(&[left, right]);
            left = right;
        }
    }

    /// Turns the gathered reports into each rank's verdicts, followed by its neighbours' edges.
    fn judge(&mut self, distribution: &Distribution, cyclic: bool, edges: usize) {
        let (count, holders, rows) =
            (self.norms.len(), distribution.holders(), distribution.total());
        let (sent, answered) = (REPORT_LEN * count + edges, count + edges);
        let of = |rank: usize| self.gathered[rank * sent..][..sent].as_chunks::<REPORT_LEN>();
        for (system, norms) in self.norms.iter_mut().enumerate() {
            let reports = holders.iter().map(|&rank| SlabReport::from_array(&of(rank).0[system]));
            let whole = reports.reduce(|before, next| before.then(&next));
            let failed = |rank| SlabReport::from_array(&of(rank).0[system]).norms.has_failed();
            *norms = match whole {
                _ if (0..distribution.ranks().size()).any(failed) => Norms::failed(),
                Some(whole) => whole.close(cyclic).merged(*norms),
                None => Norms::empty(),
            };
            let proved = if norms.prove::<T>(rows, self.promise) { T::one() } else { T::zero() };
            self.scattered[system..].iter_mut().step_by(answered).for_each(|slot| *slot = proved);
        }
        for pair in holders.windows(2).filter(|_| edges > 0) {
            self.scattered[pair[1] * answered + count] = of(pair[0]).1[1];
            self.scattered[pair[0] * answered + count + 1] = of(pair[1]).1[0];
        }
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
