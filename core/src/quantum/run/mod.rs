//! Runs of Crank-Nicolson steps on a state that stays in lane order.
//!
//! Either stencil is brought to a [form](sweeps) whose off-diagonals are phases. They cancel in the
//! pivots, so without a field in length gauge the pivots are stored, and a step has no division.
//!
//! The grid is [cut](shape) into blocks longer than fill-in lasts, so the reduced system falls apart
//! into a pair of rows at each cut. A [tile](tile) then needs only two numbers from each neighbour, and
//! can take [several steps](wavefront) while it is in cache.
//!
//! A step's bits depend on its state and its drive alone. So does whether it is taken here: one that
//! does not suit, or fails its check, is left to [`Plan::step`](crate::Plan::step).

pub(crate) mod decay;
pub(crate) mod messages;
pub(crate) mod order;
pub(crate) mod pivots;
pub(crate) mod shape;
pub(crate) mod sweeps;
pub(crate) mod tile;
pub(crate) mod wavefront;

use num_traits::Zero;

use self::messages::{Common, Others, Step};
use self::shape::Shape;
use self::tile::{LONGEST_RUN, TileState};
use self::wavefront::Tiles;
use super::hamiltonian::Hamiltonian;
use super::operator::{Drive, Operator};
use crate::check::{Norms, Promise};
use crate::number::{Float, Simd};
use crate::solve::options::Options;
use crate::system::Workers;

/// The steps without a field after which it pays to store the pivots again.
const CALM_STEPS: usize = 16;

/// What the coefficients of the tiles are.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Coefficients {
    Unset,
    /// The inverse pivots without a field.
    Pivots,
    /// The diagonal without a field, from which each step finds its own pivots.
    Diagonal,
}

/// What runs keep between them, apart from their [`Memory`].
#[derive(Clone, Debug)]
pub struct Runs<T: Float> {
    shape: Shape<T::Real>,
    /// `None` if the options rule runs out.
    simd: Option<Simd>,
    coefficients: Coefficients,
    /// Whether the pivots without a field bound the rounding errors, once they have been found.
    is_bounded: bool,
    /// Whether the state in lane order is that in grid order.
    has_state: bool,
    calm_steps: usize,
    /// The most steps to try at once. A failure wastes them, so it shortens the next runs.
    patience: usize,
}

/// The memory of [`Runs`], in the lengths that its [`Shape`] gives.
pub struct Memory<'a, T: Float> {
    /// The state in lane order.
    pub state: &'a mut [T],
    /// The pivots or the diagonal.
    pub coefficients: &'a mut [T],
    /// What each tile keeps.
    pub tiles: &'a mut [TileState<T>],
    /// A buffer for each worker.
    pub scratch: &'a mut [T],
}

/// The steps that are asked for, on the points of a holder's tiles.
#[derive(Clone, Copy)]
pub struct Request<'a, T: Float> {
    /// On those points.
    pub hamiltonian: Hamiltonian<'a, T::Real>,
    /// The length of each step.
    pub time_step: T::Real,
    /// One for each step.
    pub drives: &'a [Drive<T::Real>],
    /// Unless the grid has one holder.
    pub others: Option<&'a dyn Others<T>>,
}

impl<T: Float> Runs<T> {
    /// Whether this build and this CPU can take any.
    pub fn are_possible() -> bool {
        T::COMPLEX && Options::new().lanes().is_some()
    }

    /// For the tiles of a `shape`.
    pub fn new(shape: Shape<T::Real>) -> Self {
        Self {
            shape,
            simd: Options::new().lanes(),
            coefficients: Coefficients::Unset,
            is_bounded: true,
            has_state: false,
            calm_steps: 0,
            patience: LONGEST_RUN,
        }
    }

    /// Follows `options` from now on.
    pub fn set_options(&mut self, options: Options) {
        self.simd = options.lanes().filter(|_| !options.keep_fill_in);
    }

    /// How the grid is cut.
    pub fn shape(&self) -> &Shape<T::Real> {
        &self.shape
    }

    /// To be called when the state in either order has been changed from outside.
    pub fn forget_state(&mut self) {
        self.has_state = false;
    }

    /// Takes the first few steps that are asked of `state`, and returns how many. All holders take as many.
    ///
    /// Zero means that the first is not one for this route.
    #[inline(never)]
    pub fn take(
        &mut self,
        workers: &impl Workers,
        Memory { state: lanes, coefficients, tiles, scratch }: Memory<'_, T>,
        Request { hamiltonian, time_step, drives, others }: Request<'_, T>,
        state: &mut [T],
    ) -> usize {
        let (shape, mut common) = (self.shape, None);
        let mut steps = arrayvec::ArrayVec::<Step<T>, LONGEST_RUN>::new();
        let operators = drives.iter().map(|&it| Operator::new(hamiltonian, time_step, it, state));
        let suitable =
            operators.map_while(|it| it.ok().filter(|it| self.is_bounded && shape.suits(it.field)));
        for Operator { field, constants, .. } in suitable.take(self.patience) {
            _ = steps.try_push(Step { field, phase: constants.phases[1] });
            common = self.simd.map(|simd| Common { hamiltonian, constants, shape, simd });
        }
        let mut tiles = Tiles { shape, first: 0, states: tiles, lanes, coefficients };

        loop {
            let ready = common
                .as_ref()
                .filter(|it| self.prepare(workers, &mut tiles, scratch, it, &steps, state));
            let count = if ready.is_some() { steps.len() } else { 0 };
            steps.truncate(others.map_or(count, |others| others.least(count)));
            let Some(common) = ready.filter(|_| !steps.is_empty()) else { return 0 };

            tiles.advance(workers, scratch, steps.len(), others, &|mut tile, beside, buffer| {
                tile.advance(common, &steps, beside, buffer);
            });
            let mut norms =
                arrayvec::ArrayVec::<_, LONGEST_RUN>::from_iter((0..steps.len()).map(|step| {
                    tiles.states.iter().fold(Norms::empty(), |all, it| all.merged(it.norms(step)))
                }));
            others.inspect(|others| others.merge(&mut norms));
            let good = norms
                .iter()
                .take_while(|it| it.prove::<T>(shape.points, Promise::Normwise))
                .count();
            self.has_state = good == steps.len();
            if self.has_state {
                tiles.each(workers, scratch, state, &|mut tile, points, _| {
                    tile.leave(common.simd, points);
                    true
                });
                self.patience = LONGEST_RUN.min(self.patience + good);
                return good;
            }
            // The state in grid order is untouched, so the good steps can be taken again.
            self.patience = 1;
            steps.truncate(good);
            if good == 0 {
                return 0;
            }
        }
    }

    /// Gives the tiles the coefficients for some `steps`, and the state. Tells whether they can take them.
    fn prepare(
        &mut self,
        workers: &impl Workers,
        tiles: &mut Tiles<'_, T>,
        scratch: &mut [T],
        common: &Common<'_, T>,
        steps: &[Step<T>],
        state: &mut [T],
    ) -> bool {
        if self.coefficients == Coefficients::Unset {
            self.is_bounded = tiles.each(workers, scratch, state, &|mut tile, _, buffer| {
                tile.store_pivots(common, buffer)
            });
            (self.coefficients, self.calm_steps) = (Coefficients::Pivots, CALM_STEPS);
        }
        if !self.is_bounded {
            return false;
        }
        let is_calm = steps.iter().all(|step| step.field.is_zero());
        self.calm_steps = if is_calm { CALM_STEPS.min(self.calm_steps + steps.len()) } else { 0 };
        let wanted = if self.calm_steps == CALM_STEPS {
            Coefficients::Pivots
        } else {
            Coefficients::Diagonal
        };
        if core::mem::replace(&mut self.coefficients, wanted) != wanted {
            tiles.each(workers, scratch, state, &|mut tile, _, buffer| {
                match wanted {
                    Coefficients::Pivots => _ = tile.store_pivots(common, buffer),
                    _ => tile.store_diagonal(common, buffer),
                }
                true
            });
        }

        self.has_state
            || tiles.each(workers, scratch, state, &|mut tile, points, _| {
                tile.enter(common.simd, points)
            })
    }
}
