//! The escalation on a streamed system, through a temporary file.
//!
//! The file holds the system's columns, their solutions, and then a residual and its correction. It is
//! made when first needed.

use nshape_core::internal::escalation::{
    Candidate, Magnitudes, Method, Norms, Pivots, Scaling, Score, escalate,
};
use nshape_core::internal::rows::Row;
use nshape_core::{Float, Path};

use super::cut::Cut;
use super::passes::{self, Side};
use super::spill::Spill;
use super::spilled::Spilled;
use super::{Error, Sink, Source};
use crate::memory::zeros;

/// Solves a system of several slabs.
pub(super) fn solve<T: Float>(
    source: &mut impl Source<T>,
    cut: Cut,
    folder: &std::path::Path,
    write: &mut Sink<'_, T>,
) -> Result<Path, Error> {
    let sides = passes::reduce(source, cut)?;
    let mut stream =
        Stream { source, cut, folder, sides: &sides, side: 0, spill: None, is_written: false };
    // Supports are part of the solution, so if one is not finite, none is worth writing yet.
    let norms = if sides.iter().flat_map(|side| &side.supports).all(|x| x.finite()) {
        stream.is_written = true;
        passes::substitute(stream.source, cut, &sides, &mut |loaded, x| {
            write(loaded.rows.start, x).map_err(Error::Write)
        })?
    } else {
        stream.fill_spill()?
    };

    let mut path = Path::Fast;
    for (side, norms) in norms.into_iter().enumerate() {
        stream.side = side;
        path = path.max(escalate(&mut stream, norms, cut.options.promise())?);
    }
    if let (false, Some(spill)) = (stream.is_written, stream.spill) {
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
    /// Whether the caller has been given the answers as they are now.
    is_written: bool,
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
        Spilled::new(spill, cut, columns, columns.rhs + cut.sides)
    }
}

impl<T: Float, S: Source<T>> Candidate<T> for Stream<'_, T, S> {
    type Error = Error;

    fn cause(error: &Error) -> Option<crate::Error> {
        if let Error::Solve(error) = error { error.row().map(|_| *error) } else { None }
    }

    fn rows(&self) -> usize {
        self.cut.rows
    }

    fn is_cyclic(&self) -> bool {
        self.cut.cyclic
    }

    fn has_slabs(&self) -> bool {
        true
    }

    fn magnitudes(&mut self) -> Result<Magnitudes<T::Real>, Error> {
        Ok(self.sides[self.side].magnitudes)
    }

    fn score(&mut self) -> Result<Score<T::Real>, Error> {
        Ok(self.spilled()?.exact_norms()?.score(self.cut.rows))
    }

    fn check_regular(&mut self, pivots: Pivots, scaling: Scaling) -> Result<(), Error> {
        let mut spilled = self.spilled()?;
        spilled.forward(pivots, scaling)?;
        Ok(spilled.exact_norms()?.zero_sums.check(self.cut.rows)?)
    }

    fn solve(&mut self, method: Method) -> Result<Option<Norms<T::Real>>, Error> {
        self.is_written = false;
        self.spilled()?.solve(method)
    }

    fn refine(&mut self, method: Method) -> Result<bool, Error> {
        let spare = 3 + 2 * self.cut.sides;
        self.spilled()?.refine(method, [spare, spare + 1])
    }
}
