//! The escalation on a system whose rows are shared among ranks.

use nshape_core::internal::escalation::{
    Candidate, ExactNorms, Magnitudes, Method, Neighbour, Norms, Pivots, REDUCTION_LEN,
    REDUCTION_SCRATCH, Reduction, SUPPORTS_LEN, Scaling, Score, Supports, solve_reductions,
};
use nshape_core::internal::resources::Workers;
use nshape_core::internal::rows::{Equations, Row};
use nshape_core::internal::slabs::{
    Block, Host, Placed, REPORT_LEN, SlabReport, SlabRows, SliceSlab,
};
use nshape_core::{Error, Float};

use crate::turns::Turns;
use crate::{Direction, Distribution};

/// This rank's rows in slices, with the host that can solve them again.
pub struct Slices<'a, T, W> {
    /// The rows.
    pub rows: SlabRows<'a, T>,
    /// For all but the last of them.
    pub host: Host<'a, T, W>,
}

/// This rank's slab of a finite system, and of its answer.
pub(crate) struct OnRanks<'a, T: Float, W> {
    distribution: &'a Distribution,
    cyclic: bool,
    rows: &'a dyn Equations<T>,
    /// The same rows, unless they are computed.
    slices: Option<Slices<'a, T, W>>,
    x: &'a mut [T],
    magnitudes: Magnitudes<T::Real>,
}

impl<'a, T: Float, W: Workers> OnRanks<'a, T, W> {
    /// Refuses NaN and infinity, before any rank waits for its turn.
    pub fn new(
        distribution: &'a Distribution,
        cyclic: bool,
        rows: &'a dyn Equations<T>,
        slices: Option<Slices<'a, T, W>>,
        x: &'a mut [T],
    ) -> Result<Self, Error> {
        let own = distribution.agree(Magnitudes::of(rows))?;
        let larger =
            |a: [T::Real; 2], b: [T::Real; 2]| [0, 1].map(|k| num_traits::Float::max(a[k], b[k]));
        let [matrix, rhs] = distribution.ranks().combine([own.matrix, own.rhs], larger);
        Ok(Self { distribution, cyclic, rows, slices, x, magnitudes: Magnitudes { matrix, rhs } })
    }

    /// The rows just before and just after this rank's.
    fn neighbours(&self) -> [Neighbour<T>; 2] {
        let (x, mut beside) = (&*self.x, [[T::zero(); 2]; 2]);
        if let Some(last) = x.len().checked_sub(1) {
            let (down, up) = ([x[last], self.rows.row(last).upper], [x[0], self.rows.row(0).lower]);
            self.distribution.shift(Direction::Forward, self.cyclic, &down, &mut beside[0]);
            self.distribution.shift(Direction::Backward, self.cyclic, &up, &mut beside[1]);
        }
        beside.map(|[x, entry]| Neighbour { x, entry })
    }

    fn exact_norms(&self) -> Result<ExactNorms, Error> {
        let (ranks, first) = (self.distribution.ranks(), self.distribution.own().start);
        let own = ExactNorms::of(self.rows, first, self.x, self.neighbours());
        let merge = |a, b| ExactNorms::from_array(a).merged(ExactNorms::from_array(b)).to_array();
        Ok(ExactNorms::from_array(ranks.combine(ranks.agree(own)?.to_array(), merge)))
    }

    fn turns(&self, pivots: Pivots, scaling: Scaling) -> Turns<'a, T> {
        let own = Placed { first: self.distribution.own().start, rows: self.rows };
        Turns { distribution: self.distribution, cyclic: self.cyclic, own, pivots, scaling }
    }

    /// All ranks reduce their slabs at once, each solves the reduced system, and all substitute.
    fn solve_by_slabs(&mut self, method: Method) -> Norms<T::Real> {
        let Some(Slices { rows, host }) = &mut self.slices else { return Norms::failed() };
        let (ranks, holders) = (self.distribution.ranks(), self.distribution.holders());
        let mut slab = SliceSlab::new(host.reborrowed(), *rows, self.x).ok();

        let own = slab.as_mut().map_or(Block::failed().into(), |slab| slab.reduce_by(method));
        let all = ranks.all_numbers::<T, REDUCTION_LEN>(own.to_array());
        let reductions =
            Vec::from_iter(holders.iter().map(|&rank| Reduction::from_array(&all[rank])));
        let mut supports = vec![[T::zero(); SUPPORTS_LEN]; holders.len()];
        let scratch = &mut vec![T::zero(); REDUCTION_SCRATCH * holders.len()];
        let between = solve_reductions(method, &reductions, self.cyclic, &mut supports, scratch);
        // Ranks with other CPUs may round differently, and must still go the same way.
        if ranks.first_with(between.has_failed()).is_some() {
            return Norms::failed();
        }

        let own = slab.zip(holders.binary_search(&ranks.rank()).ok()).map(|(mut slab, place)| {
            slab.substitute_by(method, Supports::from_array(supports[place])).to_array()
        });
        let all = ranks.all_numbers(own.unwrap_or([T::zero(); REPORT_LEN]));
        let reports = holders.iter().map(|&rank| SlabReport::from_array(&all[rank]));
        let whole = reports.reduce(|before, next| before.then(&next));
        let mut norms =
            whole.map_or(between, |it| it.close(self.cyclic).merged(between)).to_array();
        ranks.broadcast_numbers(0, &mut norms);
        Norms::from_array(norms)
    }
}

impl<T: Float, W: Workers> Candidate<T> for OnRanks<'_, T, W> {
    type Error = Error;

    fn cause(error: &Error) -> Option<Error> {
        error.row().map(|_| *error)
    }

    fn rows(&self) -> usize {
        self.distribution.total()
    }

    fn is_cyclic(&self) -> bool {
        self.cyclic
    }

    fn has_slabs(&self) -> bool {
        true
    }

    fn magnitudes(&mut self) -> Result<Magnitudes<T::Real>, Error> {
        Ok(self.magnitudes)
    }

    fn score(&mut self) -> Result<Score<T::Real>, Error> {
        Ok(self.exact_norms()?.score(self.rows()))
    }

    fn check_regular(&mut self, pivots: Pivots, scaling: Scaling) -> Result<(), Error> {
        self.turns(pivots, scaling).check_pivots()?;
        self.exact_norms()?.zero_sums.check(self.rows())
    }

    fn solve(&mut self, method: Method) -> Result<Option<Norms<T::Real>>, Error> {
        match method {
            Method::Serial(pivots, scaling) => {
                self.turns(pivots, scaling).solve(self.x).map(|()| None)
            }
            _ => Ok(Some(self.solve_by_slabs(method))),
        }
    }

    fn refine(&mut self, method: Method) -> Result<bool, Error> {
        let outside = self.neighbours().map(|neighbour| neighbour.x);
        let room = self.distribution.ranks().zeros(2 * self.x.len());
        let (Some(Slices { rows, host }), Ok(mut room)) = (&mut self.slices, room) else {
            return Ok(false);
        };
        let (residual, correction) = room.split_at_mut(self.x.len());
        rows.residual(self.x, outside, residual);
        let rows = SlabRows { columns: Row { rhs: &*residual, ..rows.columns }, ..*rows };
        let slices = Some(Slices { rows, host: host.reborrowed() });
        let mut inner = OnRanks { rows: &rows, slices, x: correction, ..*self };
        if inner.solve(method)?.is_some_and(|norms| norms.has_failed()) {
            return Ok(false);
        }
        self.x.iter_mut().zip(correction).for_each(|(x, correction)| *x = *x + *correction);
        Ok(true)
    }
}
