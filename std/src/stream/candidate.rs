//! The escalation on a streamed system, through a temporary file.
//!
//! The file holds the system's columns and then its solutions. It is made when first needed.

use std::ops::Range;

use nshape_core::internal::escalation::{
    Candidate, ExactNorms, LU_SCRATCH, Magnitudes, Neighbour, Norms, PackedFront, ResumableLu,
    Scaling, TAIL_LEN, escalate, rows_at,
};
use nshape_core::internal::rows::Row;
use nshape_core::internal::slabs::{Placed, SlabRows, SlabSet};
use nshape_core::{Float, Path};

use super::cut::Cut;
use super::passes::{self, Side};
use super::spill::Spill;
use super::{Error, Sink, Source};
use crate::memory::{with_capacity, zeros};

/// Solves a system of several slabs.
pub(super) fn solve<T: Float>(
    source: &mut impl Source<T>,
    cut: Cut,
    folder: &std::path::Path,
    write: &mut Sink<'_, T>,
) -> Result<Path, Error> {
    let sides = passes::reduce(source, cut)?;
    let mut stream = Stream { source, cut, folder, sides: &sides, side: 0, spill: None };
    // Supports are part of the solution, so if one is not finite, none is worth writing yet.
    let norms = if sides.iter().flat_map(|side| &side.supports).all(|x| x.finite()) {
        passes::substitute(stream.source, cut, &sides, &mut |loaded, x| {
            write(loaded.rows.start, x).map_err(Error::Write)
        })?
    } else {
        stream.fill_spill()?
    };

    let mut path = Path::Fast;
    for (side, norms) in norms.into_iter().enumerate() {
        stream.side = side;
        if escalate(&mut stream, norms)? == Path::Pivoted {
            path = Path::Pivoted;
        }
    }
    if let (Path::Pivoted, Some(spill)) = (path, stream.spill) {
        let mut x = zeros(cut.sides * cut.len)?;
        for rows in (0..cut.slabs()).map(|slab| cut.slab(slab)) {
            let x = &mut x[..cut.sides * rows.len()];
            for (side, x) in x.chunks_mut(rows.len()).enumerate() {
                spill.read(3 + cut.sides + side, rows.start, x)?;
            }
            write(rows.start, &x.chunks(rows.len()).collect::<Vec<_>>()).map_err(Error::Write)?;
        }
    }
    Ok(path)
}

/// A finite system after its first pass, as a candidate for one `side` at a time.
struct Stream<'a, T: Float, S> {
    source: &'a mut S,
    cut: Cut,
    folder: &'a std::path::Path,
    sides: &'a [Side<T>],
    side: usize,
    spill: Option<Spill>,
}

impl<T: Float, S: Source<T>> Stream<'_, T, S> {
    /// The second pass, into the file.
    fn fill_spill(&mut self) -> Result<Vec<Norms<T::Real>>, Error> {
        let (cut, spill) = (self.cut, self.spill.insert(Spill::new(self.folder, self.cut.rows)?));
        passes::substitute(self.source, cut, self.sides, &mut |loaded, x| {
            let columns =
                (0..3 + cut.sides).map(|column| loaded.column(column)).chain(x.iter().copied());
            columns
                .enumerate()
                .try_for_each(|(column, values)| spill.write(column, loaded.rows.start, values))
        })
    }

    fn spilled(&mut self) -> Result<Spilled<'_, T>, Error> {
        if self.spill.is_none() {
            self.fill_spill()?;
        }
        let (cut, spill) = (self.cut, self.spill.as_ref().expect("it has been filled"));
        let columns = Row { lower: 0, diag: 1, upper: 2, rhs: 3 + self.side };
        Ok(Spilled {
            spill,
            cut,
            columns,
            solution: columns.rhs + cut.sides,
            room: zeros(4 * (cut.len + 4))?,
        })
    }
}

impl<T: Float, S: Source<T>> Candidate<T> for Stream<'_, T, S> {
    type Error = Error;

    fn is_numerical(error: &Error) -> bool {
        matches!(error, Error::Solve(error) if error.row().is_some())
    }

    fn rows(&self) -> usize {
        self.cut.rows
    }

    fn magnitudes(&mut self) -> Result<Magnitudes<T::Real>, Error> {
        Ok(self.sides[self.side].magnitudes)
    }

    fn check(&mut self) -> Result<(), Error> {
        Ok(self.spilled()?.exact_norms()?.check::<T>(self.cut.rows)?)
    }

    fn check_regular(&mut self, scaling: Scaling) -> Result<(), Error> {
        let mut spilled = self.spilled()?;
        spilled.forward(scaling)?;
        Ok(spilled.exact_norms()?.zero_sums.check(self.cut.rows)?)
    }

    fn solve_pivoted(&mut self, scaling: Scaling) -> Result<(), Error> {
        self.spilled()?.solve(scaling)
    }
}

/// The matrix in the file, with one of its right-hand sides.
struct Spilled<'a, T> {
    spill: &'a Spill,
    cut: Cut,
    /// The columns of the file that hold the system, and its solution.
    columns: Row<usize>,
    solution: usize,
    /// For the rows of one slab, and the few beyond it that an elimination reads.
    room: Vec<T>,
}

impl<T: Float> Spilled<'_, T> {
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

    /// Lends `work` an elimination that has the rows for those `positions`.
    fn with_lu<V>(
        &mut self,
        positions: Range<usize>,
        scaling: Scaling,
        work: impl FnOnce(&ResumableLu<'_, T, SlabSet<'_, SlabRows<'_, T>>>) -> Result<V, crate::Error>,
    ) -> Result<V, Error> {
        let Cut { rows, cyclic, .. } = self.cut;
        let slabs = &self.load(rows_at(positions.start..positions.end + 2, rows, cyclic))?;
        Ok(work(&ResumableLu::new(&SlabSet { slabs, rows, cyclic }, scaling))?)
    }

    /// Eliminates, and returns the front before each slab.
    fn forward(&mut self, scaling: Scaling) -> Result<Vec<PackedFront<T>>, Error> {
        let (cut, mut fronts) = (self.cut, with_capacity(self.cut.slabs())?);
        let mut front = self.with_lu(0..0, scaling, |lu| Ok(lu.start()))?;
        for slab in 0..cut.slabs() {
            fronts.push(front);
            self.with_lu(cut.slab(slab), scaling, |lu| lu.forward(cut.slab(slab), &mut front))?;
        }
        Ok(fronts)
    }

    /// Replaces the solution in the file.
    fn solve(&mut self, scaling: Scaling) -> Result<(), Error> {
        let (cut, fronts) = (self.cut, self.forward(scaling)?);
        let (mut x, mut scratch, mut tail) =
            (zeros(cut.len)?, zeros(LU_SCRATCH * cut.len)?, [T::zero(); TAIL_LEN]);
        for (slab, front) in fronts.into_iter().enumerate().rev() {
            let (positions, x) = (cut.slab(slab), &mut x[..cut.slab(slab).len()]);
            self.with_lu(positions.clone(), scaling, |lu| {
                lu.back(positions.clone(), front, &mut tail, &mut scratch, x)
            })?;
            let [from_start, from_end] = rows_at(positions, cut.rows, cut.cyclic);
            self.spill.write(self.solution, from_start.start, &x[..from_start.len()])?;
            self.spill.write(self.solution, from_end.start, &x[from_start.len()..])?;
        }
        Ok(())
    }

    /// Measures the solution in the file.
    fn exact_norms(&mut self) -> Result<ExactNorms, Error> {
        let Self { spill, cut, columns, solution, .. } = *self;
        let (mut whole, mut x) = (ExactNorms::EMPTY, zeros(cut.len)?);
        for rows in (0..cut.slabs()).map(|slab| cut.slab(slab)) {
            let ([Placed { first, rows: slab }, _], x) =
                (self.load([rows.clone(), 0..0])?, &mut x[..rows.len()]);
            spill.read(solution, first, x)?;
            let neighbour = |exists: bool, row: usize, column: usize| {
                let value =
                    |it| if exists { spill.value(it, row % cut.rows) } else { Ok(T::zero()) };
                Ok::<_, Error>(Neighbour { x: value(solution)?, entry: value(column)? })
            };
            let before = neighbour(slab.coupled[0], first + cut.rows - 1, columns.upper)?;
            let after = neighbour(slab.coupled[1], rows.end, columns.lower)?;
            whole = whole.merged(ExactNorms::of(&slab, first, x, [before, after])?);
        }
        Ok(whole)
    }
}
