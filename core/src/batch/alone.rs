//! One system of a batch, through the ordinary solver and so through its escalation.

use bytemuck::{cast_slice, cast_slice_mut};

use super::job::Job;
use super::systems::{Coefficient, Matrix};
use super::walk::{DIAG, LOWER, Place, RHS, SCALE, SHIFT, SOLUTION, Source, UPPER, used_rows};
use crate::check::Path;
use crate::number::{Float, not_a_number};
use crate::system::{ElementsMut, Entries, Error, Memory, Tridiagonal, Workers, copy_rows};

/// Which operands of a job the solver needs contiguous copies of.
pub(super) struct Alone<'a, 'b, M, T> {
    job: &'b Job<'a, M, T>,
    copies_matrix: bool,
    copies_rhs: bool,
    copies_solution: bool,
}

impl<'a, 'b, M: Coefficient<T>, T: Float> Alone<'a, 'b, M, T> {
    /// Whether the real and the imaginary parts are two systems with one real matrix.
    const SPLITS: bool = T::COMPLEX && !M::COMPLEX;

    pub fn new(job: &'b Job<'a, M, T>) -> Self {
        let step =
            |operand: usize| if job.walk.rows > 1 { job.walk.places[operand].row } else { 1 };
        let is_strided = [LOWER, DIAG, UPPER].into_iter().any(|it| !matches!(step(it), 0 | 1));
        Self {
            job,
            copies_matrix: is_strided || job.systems.is_modified(),
            copies_rhs: Self::SPLITS || step(RHS) != 1,
            copies_solution: job.rhs.is_none() || step(SOLUTION) != 1,
        }
    }

    /// The scratch for the copies.
    pub fn copies_len(&self) -> usize {
        let of_m = (3 * usize::from(self.copies_matrix) + usize::from(self.copies_rhs))
            .saturating_mul(self.job.walk.rows);
        let solution = if self.copies_solution { self.job.walk.rows } else { 0 };
        of_m.div_ceil(size_of::<T>() / size_of::<M>()).saturating_add(solution)
    }

    /// Copies the matrix at `places`, with zeros outside it, and with its scale and shift if it is to be
    /// `modified`.
    pub fn copy_matrix(&self, places: &[Place; 7], mut diagonals: [&mut [M]; 3], modified: bool) {
        let Job { systems, walk, .. } = self.job;
        let used = |operand: usize| used_rows(operand, walk.rows, systems.is_cyclic());
        if let Some((matrix, conjugated)) = systems.one_matrix() {
            copy_rows(&matrix, 0, diagonals.each_mut().map(|diagonal| &mut **diagonal));
            if conjugated {
                diagonals
                    .iter_mut()
                    .flat_map(|it| it.iter_mut())
                    .for_each(|it| *it = it.conjugated());
            }
        }
        let modifier = |operand: usize| {
            let Source { memory, place } =
                self.job.coefficient(operand, places).filter(|_| modified)?;
            Some(memory.run(place.first, 1)[0])
        };
        for (operand, diagonal) in diagonals.into_iter().enumerate() {
            if let Some(Source { memory, place }) = self.job.coefficient(operand, places) {
                (diagonal[0], diagonal[walk.rows - 1]) = (M::zero(), M::zero());
                memory.gather(
                    place.at(used(operand).start, 0),
                    place.row,
                    &mut diagonal[used(operand)],
                );
            }
            if let Some(scale) = modifier(SCALE) {
                diagonal[used(operand)].iter_mut().for_each(|entry| *entry = scale * *entry);
            }
            if let (DIAG, Some(shift)) = (operand, modifier(SHIFT)) {
                diagonal.iter_mut().for_each(|entry| *entry = *entry + shift);
            }
        }
    }

    /// The matrix at `places`, in the first of the `scratch` if it must be copied.
    fn matrix<'c>(&self, places: &[Place; 7], scratch: &mut &'c mut [M]) -> Tridiagonal<'c, M>
    where
        'a: 'c,
    {
        let (rows, cyclic) = (self.job.walk.rows, self.job.systems.is_cyclic());
        if self.copies_matrix {
            let mut copies =
                [(); 3].map(|()| scratch.split_off_mut(..rows).expect("room for copies"));
            self.copy_matrix(places, copies.each_mut().map(|copy| &mut **copy), true);
            let diagonals = copies.map(|copy| &*copy);
            return Tridiagonal::open_or_cyclic(diagonals, cyclic).expect("equal lengths");
        } else if let Some((matrix, _)) = self.job.systems.one_matrix() {
            return matrix;
        }
        let run = |operand: usize, rows: core::ops::Range<usize>| {
            let Source { memory, place } =
                self.job.coefficient(operand, places).expect("a diagonal");
            match place.row {
                _ if rows.is_empty() => Entries::Slice(&[]),
                0 => Entries::Constant(memory.run(place.first, 1)[0]),
                _ => Entries::Slice(memory.run(place.at(rows.start, 0), rows.len())),
            }
        };
        let diagonals = [LOWER, DIAG, UPPER].map(|it| run(it, used_rows(it, rows, false)));
        let corners = cyclic.then(|| [run(LOWER, 0..1).at(0), run(UPPER, rows - 1..rows).at(0)]);
        Tridiagonal::of_entries(rows, diagonals, corners)
    }

    /// Solves the system at `places`. If that fails, the solution is NaN, or in place is left as it was.
    #[inline(never)]
    pub fn solve(
        &self,
        workers: &impl Workers,
        places: &[Place; 7],
        x: &mut dyn ElementsMut<T>,
        scratch: &mut [T],
    ) -> Result<Path, Error> {
        let (Job { systems, rhs, walk, plan, .. }, place) = (self.job, places[SOLUTION]);
        let (copy, scratch) =
            scratch.split_at_mut(if self.copies_solution { walk.rows } else { 0 });
        let mut scratch = cast_slice_mut(scratch);
        let matrix = self.matrix(places, &mut scratch);
        let (part, mut scratch) = scratch.split_at_mut(if self.copies_rhs { walk.rows } else { 0 });
        let solver = &mut |rhs: &[M], x: &mut [M]| match systems.matrix {
            Matrix::Factored(matrix, layout, storage) if !systems.is_modified() => {
                layout.on(matrix, storage).solve_in_any_scratch(workers, rhs, x, scratch)
            }
            _ => plan.solve_on(workers, &matrix, rhs, x, &mut scratch),
        };
        let (memory, solution) = match rhs {
            None => (Memory::Lent(&*x), &mut *copy),
            Some(rhs) if self.copies_solution => (rhs.memory, &mut *copy),
            Some(rhs) => (rhs.memory, x.run_mut(place.first, walk.rows)),
        };
        let source = Source { memory, place: places[RHS] };
        let outcome = if Self::SPLITS {
            solve_parts(source, solution, part, solver)
        } else if self.copies_rhs {
            memory.gather(source.place.first, source.place.row, cast_slice_mut(part));
            solver(part, cast_slice_mut(solution))
        } else {
            solver(cast_slice(memory.run(source.place.first, walk.rows)), cast_slice_mut(solution))
        };
        if outcome.is_err() {
            solution.fill(not_a_number());
        }
        if self.copies_solution && (outcome.is_ok() || rhs.is_some()) {
            x.scatter(place.first, place.row, copy);
        }
        outcome
    }
}

/// A solver of one system, from its right-hand side into its solution.
type Solver<'a, M> = &'a mut dyn FnMut(&[M], &mut [M]) -> Result<Path, Error>;

/// Solves for the real and for the imaginary parts of `rhs`, each through `part` into a half of `x`.
fn solve_parts<M: Coefficient<T>, T: Float>(
    Source { memory, place }: Source<'_, T>,
    x: &mut [T],
    part: &mut [M],
    solver: Solver<'_, M>,
) -> Result<Path, Error> {
    const CHUNK: usize = 64;
    let (reals, rows, chunk) = (cast_slice_mut::<T, M>(x), part.len(), &mut [T::zero(); CHUNK]);
    let (mut path, mut lost) = (Path::Fast, None);
    for (which, half) in reals.chunks_exact_mut(rows).enumerate() {
        for (first, part) in (0..).step_by(CHUNK).zip(part.chunks_mut(CHUNK)) {
            memory.gather(place.at(first, 0), place.row, &mut chunk[..part.len()]);
            let pairs = cast_slice::<T, M>(chunk).as_chunks::<2>().0;
            part.iter_mut().zip(pairs).for_each(|(part, pair)| *part = pair[which]);
        }
        match solver(part, half) {
            // One part may vanish beside the other.
            Err(error @ Error::Underflow { .. }) => {
                half.fill(M::zero());
                lost = Some(error);
            }
            outcome => path = path.max(outcome?),
        }
    }
    if let Some(error) = lost.filter(|_| reals.iter().all(M::is_zero)) {
        return Err(error);
    }
    // Each imaginary part is read before its place is written.
    part.copy_from_slice(&reals[..rows]);
    for (i, &re) in part.iter().enumerate() {
        (reals[2 * i], reals[2 * i + 1]) = (re, reals[rows + i]);
    }
    Ok(path)
}
