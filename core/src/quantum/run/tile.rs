//! One tile in a run: what it keeps, what it tells its neighbours, and how it moves on.
//!
//! A tile of zeros sleeps, and looks like a wall to its neighbours, until their edges stir. The first step
//! into it is then wrong by a value near the cutoff. If that value is larger, the check shows it.

use num_traits::{Float as _, Zero};

use super::decay::range;
use super::messages::{Common, Edge, Edges, Step};
use super::order::{enter_kernel, leave_kernel, write_diagonal};
use super::pivots::{Diagonal, pivots_kernel};
use super::sweeps::{Sums, Swept, bias, edges_kernel, step_kernel};
use crate::check::Norms;
use crate::number::{Float, Format, Simd};

/// The most steps in a run.
pub const LONGEST_RUN: usize = 128;

/// What a tile keeps besides its state and its coefficients.
#[derive(Clone, Copy)]
pub struct TileState<T: Float> {
    /// The steps of this run for which it has found its edges. After the last step, one more.
    pub(super) stage: usize,
    pub(super) is_zero: bool,
    /// Whether the state in grid order is behind.
    is_ahead: bool,
    has_pivots: bool,
    /// The range of V, the reach without a field, and that of the edges.
    potential: [T::Real; 2],
    calm_reach: usize,
    reach: usize,
    edges: Edges<T>,
    /// Its first and last edge for an even and an odd step, since a neighbour may be a step behind.
    outer: [[Edge<T>; 2]; 2],
    sums: [Sums<T::Real>; LONGEST_RUN],
}

impl<T: Float> Default for TileState<T> {
    fn default() -> Self {
        let zero = T::Real::zero();
        Self {
            stage: 0,
            is_zero: false,
            is_ahead: false,
            has_pivots: false,
            potential: [zero; 2],
            calm_reach: 0,
            reach: 0,
            edges: [Edge { value: [T::zero(); _], coupling: [T::zero(); _] }; 2],
            outer: [[Edge::wall(); 2]; 2],
            sums: [Sums { mismatch: zero, solution: zero }; LONGEST_RUN],
        }
    }
}

impl<T: Float> TileState<T> {
    /// Its edge at one `side`, for a neighbour at this `stage`.
    pub(super) fn edge(&self, side: usize, stage: usize) -> Edge<T> {
        self.outer[stage % 2][side]
    }

    /// What a `step` of the last run measured. The off-diagonals alone make ‖A‖₁ at least 2.
    pub(super) fn norms(&self, step: usize) -> Norms<T::Real> {
        let Sums { mismatch: residual, solution } = self.sums[step];
        Norms {
            residual,
            solution,
            matrix: T::Real::of(2.0),
            bounded: !solution.is_zero(),
            ..Norms::empty()
        }
    }
}

/// A tile with its memory.
pub(super) struct TileMut<'a, T: Float> {
    pub number: usize,
    pub state: &'a mut TileState<T>,
    pub lanes: &'a mut [T],
    pub coefficients: &'a mut [T],
}

impl<T: Float> TileMut<'_, T> {
    fn first(&self) -> usize {
        self.number * self.lanes.len()
    }

    fn reach(&self, common: &Common<'_, T>, field: T::Real) -> usize {
        let extent =
            [0, self.lanes.len() - 1].map(|i| common.hamiltonian.position(self.first() + i));
        common.shape.decay.among(self.state.potential, extent).reach(field).min(common.shape.half)
    }

    /// Makes the pivots without a field its coefficients, and tells whether they bound the rounding errors.
    pub fn store_pivots(&mut self, common: &Common<'_, T>, buffer: &mut [T]) -> bool {
        let (first, len, field) = (self.first(), self.lanes.len(), T::Real::zero());
        let potential = &common.hamiltonian.potential[first..];
        self.state.potential = range(&potential[..len.min(potential.len())]);
        (self.state.calm_reach, self.state.has_pivots) = (self.reach(common, field), true);
        let (entries, rest) = buffer.split_at_mut(len);
        write_diagonal(common, first, &mut rest[..len], entries);
        let (diagonal, reach) = (Diagonal { entries, first, field }, self.state.calm_reach);
        find_pivots(common, diagonal, self.coefficients, &mut self.state.edges, reach)
    }

    /// Makes the diagonal its coefficients.
    pub fn store_diagonal(&mut self, common: &Common<'_, T>, buffer: &mut [T]) {
        let (first, len) = (self.first(), self.lanes.len());
        write_diagonal(common, first, &mut buffer[..len], &mut self.coefficients[..len]);
        self.state.has_pivots = false;
    }

    /// Takes its `points` in grid order, and tells whether they are small enough that no later state can
    /// overflow. A step never lengthens the state.
    pub fn enter(&mut self, simd: Simd, points: &[T]) -> bool {
        let size = enter_kernel(simd, points, self.lanes);
        (self.state.is_zero, self.state.is_ahead) = (size.is_zero(), false);
        size <= T::Real::max_value().sqrt()
    }

    /// Brings its `points` in grid order up to date.
    pub fn leave(&mut self, simd: Simd, points: &mut [T]) {
        if core::mem::take(&mut self.state.is_ahead) {
            leave_kernel(simd, self.lanes, points);
        }
    }

    /// Takes the step for which it has its edges and those `beside` it, and finds the edges of the next.
    pub fn advance(
        &mut self,
        common: &Common<'_, T>,
        steps: &[Step<T>],
        beside: [Edge<T>; 2],
        buffer: &mut [T],
    ) {
        if let Some(step) = self.state.stage.checked_sub(1) {
            self.state.sums[step] = self.take_step(common, &steps[step], beside, buffer);
        }
        self.state.stage += 1;
        if let Some(step) = steps.get(self.state.stage - 1) {
            self.state.outer[self.state.stage % 2] = if self.state.is_zero {
                [Edge::wall(); 2]
            } else {
                self.find_edges(common, step, buffer)
            };
        }
    }

    fn find_edges(
        &mut self,
        common: &Common<'_, T>,
        step: &Step<T>,
        buffer: &mut [T],
    ) -> [Edge<T>; 2] {
        let (first, field) = (self.first(), step.field);
        let rows = if field.is_zero() { self.state.calm_reach } else { self.reach(common, field) };
        self.state.reach = rows;
        let ((reduced, mut pivots), edges) =
            (buffer.split_at_mut(self.lanes.len()), &mut self.state.edges);
        if self.state.has_pivots {
            pivots = self.coefficients;
        } else {
            let diagonal = Diagonal { entries: self.coefficients, first, field };
            let len = common.shape.tile_coefficients() / common.shape.half * rows;
            find_pivots(common, diagonal, &mut pivots[..len], edges, rows);
        }
        let swept = Swept { state: self.lanes, pivots, reduced, reach: rows };
        let kernel = if common.shape.is_numerov {
            edges_kernel::<T, true>
        } else {
            edges_kernel::<T, false>
        };
        kernel(common, step, swept, edges);
        [(0, 0), (1, T::LANES)].map(|(side, at)| Edge {
            value: edges[side].value[at],
            coupling: edges[side].coupling[at],
        })
    }

    fn take_step(
        &mut self,
        common: &Common<'_, T>,
        step: &Step<T>,
        [before, after]: [Edge<T>; 2],
        buffer: &mut [T],
    ) -> Sums<T::Real> {
        // At most this much of v comes into the new state.
        let gain = common.gain().abs();
        let stir = (before.value.abs_sum() + after.value.abs_sum())
            * if common.shape.is_numerov { T::Real::of(24.0) } else { gain };
        if self.state.is_zero && stir <= common.constants.cutoff {
            return Sums { mismatch: T::Real::zero(), solution: T::Real::zero() };
        }
        let (first, len) = (self.first(), self.lanes.len());
        let reach = if self.state.is_zero { common.shape.half } else { self.state.reach };
        let mut asleep;
        let edges = if self.state.is_zero {
            asleep = [Edge { value: [T::zero(); _], coupling: [T::zero(); _] }; 2];
            &mut asleep
        } else {
            &mut self.state.edges
        };
        (edges[1].value[0], edges[1].coupling[0]) = (before.value, before.coupling);
        (edges[0].value[T::LANES], edges[0].coupling[T::LANES]) = (after.value, after.coupling);

        let (reduced, spare) = buffer.split_at_mut(len);
        let (pivots, diagonal) = if self.state.has_pivots {
            (&mut *self.coefficients, None)
        } else {
            (spare, Some(Diagonal { entries: self.coefficients, first, field: step.field }))
        };
        let kernel =
            if common.shape.is_numerov { step_kernel::<T, true> } else { step_kernel::<T, false> };
        let Sums { mismatch, solution } = kernel(
            common,
            step,
            Swept { state: self.lanes, pivots, reduced, reach },
            edges,
            diagonal,
        );
        (self.state.is_zero, self.state.is_ahead) = (self.lanes.iter().all(T::is_zero), true);

        Sums { mismatch: mismatch + T::Real::of_count(len) * bias(), solution }
    }
}

fn find_pivots<T: Float>(
    common: &Common<'_, T>,
    diagonal: Diagonal<'_, T>,
    slots: &mut [T],
    edges: &mut Edges<T>,
    reach: usize,
) -> bool {
    let kernel =
        if common.shape.is_numerov { pivots_kernel::<T, true> } else { pivots_kernel::<T, false> };
    kernel(common, diagonal, slots, edges, reach)
}
