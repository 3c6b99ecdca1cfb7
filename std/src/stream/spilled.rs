//! The methods of the escalation on a system in a temporary file.

use std::ops::Range;

use nshape_core::Float;
use nshape_core::internal::escalation::{
    Ascent, ExactNorms, LU_SCRATCH, Method, Neighbour, Norms, PackedFront, Pivots,
    REDUCTION_SCRATCH, ResumableLu, SUPPORTS_LEN, Scaling, Supports, TAIL_LEN, rows_at,
    solve_reductions,
};
use nshape_core::internal::rows::Row;
use nshape_core::internal::slabs::{Host, Placed, SlabReport, SlabRows, SlabSet, SliceSlab};

use super::Error;
use super::cut::Cut;
use super::spill::Spill;
use crate::memory::{with_capacity, zeros};
use crate::threads::Pool;

/// The matrix in the file, with one of its right-hand sides.
pub(super) struct Spilled<'a, T> {
    spill: &'a Spill,
    cut: Cut,
    /// The columns of the file that hold the system, and its solution.
    columns: Row<usize>,
    solution: usize,
    /// For the rows of one slab, and the few beyond it that an elimination reads.
    room: Vec<T>,
}

impl<'a, T: Float> Spilled<'a, T> {
    pub fn new(
        spill: &'a Spill,
        cut: Cut,
        columns: Row<usize>,
        solution: usize,
    ) -> Result<Self, Error> {
        Ok(Self { spill, cut, columns, solution, room: zeros(4 * (cut.len + 4))? })
    }

    /// Reads two runs of rows.
    fn load(&mut self, runs: [Range<usize>; 2]) -> Result<[Placed<SlabRows<'_, T>>; 2], Error> {
        let mut room = &mut self.room[..];
        let [front, back] = runs.map(|rows| {
            let mut columns = [&[][..]; 4];
            for (loaded, column) in columns.iter_mut().zip(self.columns.to_array()) {
                let values = room.split_off_mut(..rows.len()).expect("there is room for a slab");
                self.spill.read(column, rows.start, values)?;
                *loaded = values;
            }
            let (columns, coupled) = (Row::from_array(columns), self.cut.coupled(&rows));
            Ok::<_, Error>(Placed { first: rows.start, rows: SlabRows { columns, coupled } })
        });
        Ok([front?, back?])
    }

    /// Replaces the solution in the file.
    pub fn solve(&mut self, method: Method) -> Result<Option<Norms<T::Real>>, Error> {
        match method {
            Method::Serial(pivots, scaling) => self.solve_serially(pivots, scaling).map(|()| None),
            _ if self.cut.allows_reductions::<T>() => self.solve_by_slabs(method).map(Some),
            _ => Ok(Some(Norms::failed())),
        }
    }

    /// Corrects the solution in the file, through two `spare` columns.
    pub fn refine(&mut self, method: Method, spare: [usize; 2]) -> Result<bool, Error> {
        let Self { spill, cut, columns, solution, .. } = *self;
        let [residual, correction] = spare;
        let mut values = zeros(cut.len)?;
        self.each_solved(|Placed { first, rows }, x, beside| {
            let values = &mut values[..x.len()];
            rows.residual(x, beside.map(|neighbour| neighbour.x), values);
            spill.write(residual, first, values)
        })?;
        drop(values);

        (self.columns.rhs, self.solution) = (residual, correction);
        let solved = self.solve(method);
        (self.columns, self.solution) = (columns, solution);
        if solved?.is_some_and(|norms| norms.has_failed()) {
            return Ok(false);
        }
        for rows in (0..cut.slabs()).map(|slab| cut.slab(slab)) {
            let (x, change) = self.room[..2 * rows.len()].split_at_mut(rows.len());
            spill.read(solution, rows.start, x)?;
            spill.read(correction, rows.start, change)?;
            x.iter_mut().zip(change).for_each(|(x, change)| *x = *x + *change);
            spill.write(solution, rows.start, x)?;
        }
        Ok(true)
    }

    /// Two passes over the slabs.
    fn solve_by_slabs(&mut self, method: Method) -> Result<Norms<T::Real>, Error> {
        let Self { spill, cut, solution, .. } = *self;
        let (mut x, mut scratch) = (zeros(cut.len)?, zeros(cut.scratch_len::<T>())?);
        let mut each_slab = |work: &mut dyn FnMut(usize, SliceSlab<'_, T, Pool>), writes: bool| {
            (0..cut.slabs()).try_for_each(|slab| {
                let [Placed { first, rows }, _] = self.load([cut.slab(slab), 0..0])?;
                let x = &mut x[..cut.slab(slab).len()];
                let host =
                    Host { workers: &Pool, plan: &cut.plan(x.len() - 1), scratch: &mut scratch };
                work(slab, SliceSlab::new(host, rows, x)?);
                if writes { spill.write(solution, first, x) } else { Ok(()) }
            })
        };
        let mut reductions = with_capacity(cut.slabs())?;
        each_slab(&mut |_, mut slab| reductions.push(slab.reduce_by(method)), false)?;

        let mut supports = zeros(SUPPORTS_LEN * cut.slabs())?;
        let (supports, room) =
            (supports.as_chunks_mut().0, &mut zeros(REDUCTION_SCRATCH * cut.slabs())?);
        let between = solve_reductions(method, &reductions, cut.cyclic, supports, room);
        let mut whole: Option<SlabReport<T>> = None;
        let mut substitute = |number: usize, mut slab: SliceSlab<'_, T, Pool>| {
            let report = slab.substitute_by(method, Supports::from_array(supports[number]));
            whole = Some(whole.map_or(report, |so_far| so_far.then(&report)));
        };
        if !between.has_failed() {
            each_slab(&mut substitute, true)?;
        }
        Ok(whole.map_or(between, |whole| whole.close(cut.cyclic).merged(between)))
    }

    /// Lends `work` an elimination that has the rows for those `positions`.
    fn with_lu<V>(
        &mut self,
        positions: Range<usize>,
        pivots: Pivots,
        scaling: Scaling,
        work: impl FnOnce(&ResumableLu<'_, T, SlabSet<'_, SlabRows<'_, T>>>) -> Result<V, crate::Error>,
    ) -> Result<V, Error> {
        let Cut { rows, cyclic, .. } = self.cut;
        let slabs = &self.load(rows_at(positions.start..positions.end + 2, rows, cyclic))?;
        Ok(work(&ResumableLu::new(&SlabSet { slabs, rows, cyclic }, pivots, scaling))?)
    }

    /// Eliminates, and returns the front before each slab.
    pub fn forward(
        &mut self,
        pivots: Pivots,
        scaling: Scaling,
    ) -> Result<Vec<PackedFront<T>>, Error> {
        let (cut, mut fronts) = (self.cut, with_capacity(self.cut.slabs())?);
        let mut front = self.with_lu(0..0, pivots, scaling, |lu| Ok(lu.start()))?;
        for slab in 0..cut.slabs() {
            fronts.push(front);
            self.with_lu(cut.slab(slab), pivots, scaling, |lu| {
                lu.forward(cut.slab(slab), &mut front)
            })?;
        }
        Ok(fronts)
    }

    fn solve_serially(&mut self, pivots: Pivots, scaling: Scaling) -> Result<(), Error> {
        let (cut, fronts) = (self.cut, self.forward(pivots, scaling)?);
        let (mut x, mut scratch, mut tail) =
            (zeros(cut.len)?, zeros(LU_SCRATCH * cut.len)?, [T::zero(); TAIL_LEN]);
        for (slab, front) in fronts.into_iter().enumerate().rev() {
            let (positions, x) = (cut.slab(slab), &mut x[..cut.slab(slab).len()]);
            let ascent = Ascent { tail: &mut tail, scratch: &mut scratch };
            self.with_lu(positions.clone(), pivots, scaling, |lu| {
                lu.back(positions.clone(), front, ascent, x)
            })?;
            let [from_start, from_end] = rows_at(positions, cut.rows, cut.cyclic);
            self.spill.write(self.solution, from_start.start, &x[..from_start.len()])?;
            self.spill.write(self.solution, from_end.start, &x[from_start.len()..])?;
        }
        Ok(())
    }

    /// Measures the solution in the file.
    pub fn exact_norms(&mut self) -> Result<ExactNorms, Error> {
        let mut whole = ExactNorms::EMPTY;
        self.each_solved(|Placed { first, rows }, x, beside| {
            whole = whole.merged(ExactNorms::of(&rows, first, x, beside)?);
            Ok(())
        })?;
        Ok(whole)
    }

    /// Shows `work` each slab with its unknowns and its neighbours.
    fn each_solved(
        &mut self,
        mut work: impl FnMut(Placed<SlabRows<'_, T>>, &[T], [Neighbour<T>; 2]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Self { spill, cut, columns, solution, .. } = *self;
        let mut x = zeros(cut.len)?;
        (0..cut.slabs()).map(|slab| cut.slab(slab)).try_for_each(|rows| {
            let ([slab, _], x) = (self.load([rows.clone(), 0..0])?, &mut x[..rows.len()]);
            spill.read(solution, rows.start, x)?;
            let neighbour = |exists: bool, row: usize, column: usize| {
                let value =
                    |it| if exists { spill.value(it, row % cut.rows) } else { Ok(T::zero()) };
                Ok::<_, Error>(Neighbour { x: value(solution)?, entry: value(column)? })
            };
            let before = neighbour(slab.rows.coupled[0], rows.start + cut.rows - 1, columns.upper)?;
            let after = neighbour(slab.rows.coupled[1], rows.end, columns.lower)?;
            work(slab, x, [before, after])
        })
    }
}
