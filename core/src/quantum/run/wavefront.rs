//! The order in which tiles take their steps, and who takes them.
//!
//! A tile can move on once both neighbours have caught up with it. Going back to the first tile that
//! can makes a wavefront, which takes each tile through several steps on one trip from memory.
//!
//! A worker owns a stretch of tiles, so those near its ends fall behind. The next round cuts the
//! stretches in their middles instead, and they catch up.
//!
//! Where the grid continues on another holder, the two end tiles go a step at a time, and pull along those
//! that they need. While their edges travel, a part of the others takes its round.

use super::messages::{Edge, Others};
use super::shape::{Shape, workers_for};
use super::tile::{TileMut, TileState};
use crate::number::Float;
use crate::system::{Workers, even_part};

/// The steps of a round.
const DEPTH: usize = 3;

/// Consecutive tiles.
pub(super) struct Tiles<'a, T: Float> {
    pub shape: Shape<T::Real>,
    pub first: usize,
    pub states: &'a mut [TileState<T>],
    pub lanes: &'a mut [T],
    pub coefficients: &'a mut [T],
}

/// Works on a tile, given its points in grid order and a buffer.
type Work<'a, T> = &'a (dyn Fn(TileMut<'_, T>, &mut [T], &mut [T]) -> bool + Sync);

/// Moves a tile on, given the edges beside it and a buffer.
type Advance<'a, T> = &'a (dyn Fn(TileMut<'_, T>, [Edge<T>; 2], &mut [T]) + Sync);

impl<'a, T: Float> Tiles<'a, T> {
    fn borrowed(&mut self) -> Tiles<'_, T> {
        Tiles { states: self.states, lanes: self.lanes, coefficients: self.coefficients, ..*self }
    }

    fn split_off(&mut self, count: usize) -> Self {
        let (first, shape) = (self.first, self.shape);
        self.first += count;
        Self {
            shape,
            first,
            states: self.states.split_off_mut(..count).unwrap_or_default(),
            lanes: self.lanes.split_off_mut(..count * shape.tile_len()).unwrap_or_default(),
            coefficients: self
                .coefficients
                .split_off_mut(..count * shape.tile_coefficients())
                .unwrap_or_default(),
        }
    }

    fn tile(&mut self, k: usize) -> TileMut<'_, T> {
        let (len, coefficients) = (self.shape.tile_len(), self.shape.tile_coefficients());
        TileMut {
            number: self.first + k,
            state: &mut self.states[k],
            lanes: &mut self.lanes[k * len..][..len],
            coefficients: &mut self.coefficients[k * coefficients..][..coefficients],
        }
    }

    /// Calls `work` on each tile with its part of `points` and a buffer, until it gives false.
    pub fn each(
        &mut self,
        workers: &impl Workers,
        scratch: &mut [T],
        points: &mut [T],
        work: Work<'_, T>,
    ) -> bool {
        let (shape, mut rest) = (self.shape, self.borrowed());
        let tasks =
            points.chunks_mut(shape.tile_len()).map(move |points| (rest.split_off(1), points));
        let buffers = scratch.chunks_exact_mut(shape.buffer_len());
        workers.all(buffers, tasks, |buffer, (mut one, points)| work(one.tile(0), points, buffer))
    }

    /// Takes all tiles through a run of `steps`.
    pub fn advance(
        &mut self,
        workers: &impl Workers,
        scratch: &mut [T],
        steps: usize,
        others: Option<&dyn Others<T>>,
        advance: Advance<'_, T>,
    ) {
        self.states.iter_mut().for_each(|state| state.stage = 0);
        let mut round = 0;
        if let Some(others) = others.filter(|_| self.shape.continues != [false; 2]) {
            let (last, mut outside) = (self.states.len() - 1, [Edge::wall(); 2]);
            for step in 0..=steps {
                for end in [0, last] {
                    self.pull(end, step + 1, outside, scratch, advance);
                }
                if step == steps {
                    break;
                }
                round = step / DEPTH + 1;
                let own = [self.states[0].edge(0, step + 1), self.states[last].edge(1, step + 1)];
                outside = others.trade(own, &mut || {
                    // A part starts early enough to fill the valley that the one before it left.
                    let (part, mut rest) =
                        (even_part(last + 1, DEPTH, step % DEPTH), self.borrowed());
                    let skipped = rest.split_off(part.start.saturating_sub(DEPTH + 1)).states.len();
                    rest.split_off(part.end - skipped)
                        .round(workers, scratch, round, steps, advance);
                });
            }
        }
        while self.states.iter().any(|state| state.stage <= steps) {
            round += 1;
            self.round(workers, scratch, round, steps, advance);
        }
    }

    /// Brings tile `k` to a `stage`. The edges `outside` are those for an end tile's next step.
    fn pull(
        &mut self,
        k: usize,
        stage: usize,
        outside: [Edge<T>; 2],
        scratch: &mut [T],
        advance: Advance<'_, T>,
    ) {
        for own in self.states[k].stage..stage {
            let mut beside = outside;
            for (side, neighbour) in [k.wrapping_sub(1), k + 1].into_iter().enumerate() {
                if neighbour < self.states.len() {
                    self.pull(neighbour, own, outside, scratch, advance);
                    beside[side] = self.states[neighbour].edge(1 - side, own);
                }
            }
            let buffer = &mut scratch[..self.shape.buffer_len()];
            advance(self.tile(k), beside, buffer);
        }
    }

    /// Shares out one round, counted from 1, of a run of `steps`.
    fn round(
        &mut self,
        workers: &impl Workers,
        scratch: &mut [T],
        round: usize,
        steps: usize,
        advance: Advance<'_, T>,
    ) {
        let buffers = scratch.chunks_exact_mut(self.shape.buffer_len());
        let awake = self.states.iter().filter(|state| !state.is_zero).count();
        let parts = buffers.len().min(workers_for(awake));
        // Every other round has a half share at each end.
        let shifted = usize::from(parts > 1 && round.is_multiple_of(2));
        let (mut rest, mut passed) = (self.borrowed(), 0);
        let stretches = (1..parts + shifted + 1).map(move |part| {
            let end = awake * (2 * part - shifted) / (2 * parts);
            let count = rest.states.iter().take_while(|state| {
                let fits = state.is_zero || passed < end;
                passed += usize::from(fits && !state.is_zero);
                fits
            });
            let count = count.count();
            rest.split_off(count)
        });
        workers.all(buffers, stretches, |buffer, mut stretch| {
            stretch.sweep(steps.min(round * DEPTH), buffer, advance);
            true
        });
    }

    /// Takes its tiles as far towards `steps` as they can go without others.
    fn sweep(&mut self, steps: usize, buffer: &mut [T], advance: Advance<'_, T>) {
        let mut k = 0;
        while let Some(stage) = self.states.get(k).map(|state| state.stage) {
            let is_wall = |neighbour: usize, side: usize| {
                self.first.wrapping_add(neighbour) >= self.shape.tiles()
                    && !self.shape.continues[1 - side]
            };
            let edge = |neighbour: usize, side: usize| match self.states.get(neighbour) {
                _ if stage == 0 || is_wall(neighbour, side) => Some(Edge::wall()),
                state => {
                    state.filter(|state| state.stage >= stage).map(|state| state.edge(side, stage))
                }
            };
            if stage <= steps
                && let (Some(before), Some(after)) = (edge(k.wrapping_sub(1), 1), edge(k + 1, 0))
            {
                advance(self.tile(k), [before, after], buffer);
                k = k.saturating_sub(1);
            } else {
                k += 1;
            }
        }
    }
}
