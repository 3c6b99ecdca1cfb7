//! A batch from its operands to its solutions: how it is cut up, and what becomes of each part.

use core::ops::Range;

use super::alone::Alone;
use super::measure::Subset;
use super::operands::Operands;
use super::panel::Panel;
use super::shared::{self, Pivots, Prepared};
use super::systems::{Coefficient, Matrix, Systems};
use super::tiling::Tiling;
use super::walk::{DIAG, LOWER, Place, RHS, SCALE, SHIFT, SOLUTION, Source, UPPER, Walk};
use crate::check::Path;
use crate::number::Float;
use crate::solve::plan::Plan;
use crate::system::{
    Axes, ElementsMut, Error, Memory, Operand, Serial, Strided, StridedMut, Workers, check_length,
    check_scratch,
};

/// Takes the number of a system that failed, and the cause.
pub type OnFailure<'a> = &'a mut dyn FnMut(usize, Error);

/// A batch whose shapes fit. Its *parts* are panels, or single systems, and may be solved in any order.
pub struct Job<'a, M, T> {
    pub(super) systems: &'a Systems<'a, M>,
    /// `None` for a solve in place.
    pub(super) rhs: Option<Strided<'a, T>>,
    pub(super) walk: Walk<'a>,
    /// `None` if each system is solved alone.
    tiling: Option<Tiling>,
    pub(super) plan: Plan<M>,
}

impl<'a, M: Coefficient<T>, T: Float> Job<'a, M, T> {
    /// Refuses operands whose shapes do not fit the solutions `x`.
    #[inline(never)]
    pub fn new(
        systems: &'a Systems<'a, M>,
        rhs: Option<Strided<'a, T>>,
        x: Axes<'a>,
    ) -> Result<Self, Error> {
        let (none, cyclic) = (Axes::RowMajor(&[]), systems.is_cyclic());
        let [lower, diag, upper] = match systems.matrix {
            Matrix::Diagonals { diagonals, .. } => diagonals.map(|diagonal| diagonal.axes),
            _ => [none; 3],
        };
        let [scale, shift] = [systems.scale, systems.shift].map(|it| it.map_or(none, |it| it.axes));
        let operands = [lower, diag, upper, scale, shift, rhs.map_or(x, |rhs| rhs.axes), x];
        let mut walk = Walk::new(operands, systems.axis, cyclic, T::LANES)?;
        if let Some((matrix, _)) = systems.one_matrix() {
            check_length(Operand::Diag, walk.rows, matrix.rows())?;
        }
        if x.span() == 0 {
            (walk.rows, walk.lines) = (0, 0);
        }
        let tiling = match systems.options.lanes() {
            Some(simd) if const { T::LANES > 1 } => {
                Tiling::new::<T>(simd, &walk, cyclic, rhs.is_none())
            }
            _ => None,
        };
        let plan = match systems.matrix {
            Matrix::Factored(_, layout, _) if layout.plan().options == systems.options => {
                layout.plan().clone()
            }
            _ => Plan::with_options(walk.rows, systems.options),
        };
        Ok(Self { systems, rhs, walk, tiling, plan })
    }

    /// The tiling, as a constant `None` without lanes, which keeps its code out of small programs.
    #[inline(always)]
    fn tiling(&self) -> Option<&Tiling> {
        if const { T::LANES > 1 } { self.tiling.as_ref() } else { None }
    }

    /// The systems in a part.
    fn width(&self) -> usize {
        self.tiling().map_or(1, |tiling| tiling.width)
    }

    /// Whether each part is a single system.
    pub fn is_alone(&self) -> bool {
        self.tiling().is_none()
    }

    /// The number of parts.
    pub fn parts(&self) -> usize {
        self.walk.line_len.div_ceil(self.width()).saturating_mul(self.walk.lines)
    }

    /// The most unknowns in a part.
    pub fn part_len(&self) -> usize {
        self.width().min(self.walk.line_len).saturating_mul(self.walk.rows)
    }

    /// The room for what [`prepare`](Self::prepare) finds.
    pub fn prepared_len(&self) -> usize {
        let has_matrix = self.systems.one_matrix().is_some();
        self.tiling().map_or(0, |tiling| shared::room(self.walk.rows, tiling.is_shared, has_matrix))
    }

    /// The scratch of each call of [`solve`](Self::solve), given that for a `plan`'s solve of one system.
    pub fn scratch_len(&self, single: impl FnOnce(&Plan<M>) -> usize) -> usize {
        let single = single(&self.plan).div_ceil(size_of::<T>() / size_of::<M>());
        let panel = self.tiling().map_or(0, Tiling::scratch_len::<T>);
        panel.saturating_add(Alone::new(self).copies_len()).saturating_add(single)
    }

    /// Does what all parts need: it factors a shared matrix.
    #[inline(never)]
    pub fn prepare<'b>(&self, room: &'b mut [T]) -> Prepared<'b, M> {
        let Some(tiling) = self.tiling() else { return Prepared::NOTHING };
        let load = |diagonals: [&mut [M]; 3]| {
            Alone::new(self).copy_matrix(&self.walk.places, diagonals, tiling.is_shared);
        };
        let (room, has_matrix) =
            (bytemuck::cast_slice_mut(room), self.systems.one_matrix().is_some());
        shared::prepare(tiling, has_matrix, room, load)
    }

    /// The operand with this index among the diagonals, the scale and the shift, unless there is none.
    pub(super) fn coefficient(&self, operand: usize, places: &[Place; 7]) -> Option<Source<'a, M>> {
        let array = match (operand, &self.systems.matrix) {
            (SCALE, _) => self.systems.scale?,
            (SHIFT, _) => self.systems.shift?,
            (_, Matrix::Diagonals { diagonals, .. }) => diagonals[operand],
            _ => return None,
        };
        Some(Source { memory: array.memory, place: places[operand] })
    }

    /// Solves some `parts`, and returns the greatest path of the systems that did not fail.
    #[inline(never)]
    pub fn solve(
        &self,
        workers: &impl Workers,
        prepared: &Prepared<'_, M>,
        parts: Range<usize>,
        x: &mut dyn ElementsMut<T>,
        scratch: &mut [T],
        on_failure: OnFailure<'_>,
    ) -> Path {
        let (walk, width, alone) = (&self.walk, self.width(), Alone::new(self));
        let (room, scratch) =
            scratch.split_at_mut(self.tiling().map_or(0, Tiling::scratch_len::<T>));
        let tiling = self.tiling().filter(|_| !matches!(prepared.pivots, Pivots::Missing));
        let mut panel =
            tiling.map(|it| Panel::new(it, self.systems.options.promise(), prepared, room));
        let (per_line, mut path) = (walk.line_len.div_ceil(width), prepared.path());
        for part in parts {
            let (line, first) = match walk.lines_interleave {
                true => (part % walk.lines, part / walk.lines * width),
                false => (part / per_line, part % per_line * width),
            };
            let (places, count) = (walk.places(line, first), width.min(walk.line_len - first));
            let unsolved = match &mut panel {
                Some(panel) => panel.solve(&self.operands(prepared, &places, count), x),
                None => Some(&Subset::ALL),
            };
            let Some(unsolved) = unsolved else { continue };
            for lane in (0..count).filter(|&lane| unsolved.contains(lane)) {
                match alone.solve(workers, &places.map(|place| place.skipping(lane)), x, scratch) {
                    Ok(own) => path = path.max(own),
                    Err(error) => on_failure(walk.number(line, first + lane), error),
                }
            }
        }
        match self.systems.matrix {
            Matrix::Factored(_, layout, _) if !self.systems.is_modified() => {
                path.max(layout.path())
            }
            _ => path,
        }
    }

    /// What a panel of `count` systems reads. It takes a prepared matrix in place of the caller's.
    fn operands<'b>(
        &'b self,
        prepared: &Prepared<'b, M>,
        places: &[Place; 7],
        count: usize,
    ) -> Operands<'b, M, T> {
        let diagonals = [LOWER, DIAG, UPPER].map(|operand| match prepared.diagonals {
            Some(columns) => Source {
                memory: Memory::Slice(columns[operand]),
                place: Place { first: 0, row: 1, lane: 0 },
            },
            None => self.coefficient(operand, places).expect("a single matrix is prepared"),
        });
        let is_formed = self.tiling().is_some_and(|tiling| tiling.is_shared);
        Operands {
            diagonals,
            modifiers: [SCALE, SHIFT].map(|it| self.coefficient(it, places).filter(|_| !is_formed)),
            rhs: self.rhs.map(|rhs| Source { memory: rhs.memory, place: places[RHS] }),
            x: places[SOLUTION],
            count,
        }
    }

    /// The scratch that [`solve_all`](Self::solve_all) needs.
    pub(super) fn least_scratch_len(&self) -> usize {
        self.prepared_len().saturating_add(self.scratch_len(Plan::scratch_len))
    }

    /// Solves all parts on the calling thread. The error is that of the failed system with the least number.
    pub(super) fn solve_all(
        &self,
        mut x: &mut [T],
        scratch: &mut [T],
        on_failure: OnFailure<'_>,
    ) -> Result<Path, Error> {
        check_scratch(self.least_scratch_len(), scratch.len())?;
        let (room, scratch) = scratch.split_at_mut(self.prepared_len());
        let (prepared, mut first) = (self.prepare(room), None::<(usize, Error)>);
        let note = &mut |system: usize, error: Error| {
            first = first.filter(|&(least, _)| least < system).or(Some((system, error)));
            on_failure(system, error);
        };
        let path = self.solve(&Serial, &prepared, 0..self.parts(), &mut x, scratch, note);
        first.map_or(Ok(path), |(_, error)| Err(error))
    }
}

impl<M: Float> Systems<'_, M> {
    /// The length of the scratch that a solve from `rhs` into `x` needs, or without `rhs` one in place.
    ///
    /// The length depends on the rows and on the strides, and stops growing with the number of systems.
    ///
    /// # Errors
    /// [`Error::Length`] or [`Error::BadParameter`] for shapes that do not fit.
    pub fn scratch_len<T: Float>(
        &self,
        rhs: Option<Strided<'_, T>>,
        x: &StridedMut<'_, T>,
    ) -> Result<usize, Error>
    where
        M: Coefficient<T>,
    {
        Ok(Job::new(self, rhs, x.axes)?.least_scratch_len())
    }

    /// Solves every system, each under the [accuracy promise](crate#the-accuracy-promise).
    ///
    /// The path is the greatest of any system's. A system that fails spoils no other, and its solution is
    /// all NaN. It is passed to `on_failure` with its error, by its number in the row-major order of the
    /// other axes. Those calls come in any order.
    ///
    /// # Errors
    /// The errors of [`scratch_len`](Self::scratch_len), and [`Error::ScratchTooShort`], before anything is
    /// solved. Otherwise the error of the first system that failed.
    pub fn solve<T: Float>(
        &self,
        rhs: Strided<'_, T>,
        x: StridedMut<'_, T>,
        scratch: &mut [T],
        mut on_failure: impl FnMut(usize, Error),
    ) -> Result<Path, Error>
    where
        M: Coefficient<T>,
    {
        let (x, axes) = x.into_parts();
        Job::new(self, Some(rhs), axes)?.solve_all(x, scratch, &mut on_failure)
    }

    /// Replaces the right-hand sides in `x` by the solutions.
    ///
    /// # Errors
    /// The errors of [`solve`](Self::solve), but a system that fails keeps its right-hand side.
    pub fn solve_in_place<T: Float>(
        &self,
        x: StridedMut<'_, T>,
        scratch: &mut [T],
        mut on_failure: impl FnMut(usize, Error),
    ) -> Result<Path, Error>
    where
        M: Coefficient<T>,
    {
        let (x, axes) = x.into_parts();
        Job::new(self, None, axes)?.solve_all(x, scratch, &mut on_failure)
    }
}
