//! The two passes of the fast path.

use nshape_core::internal::errors::offset_error;
use nshape_core::internal::escalation::{Magnitudes, Norms};
use nshape_core::internal::slabs::{
    Block, Host, SUPPORT_SCRATCH, Slab, SlabReport, SliceSlab, find_supports,
};
use nshape_core::{Float, Path, Tridiagonal};

use super::cut::Cut;
use super::reader::{Loaded, pass};
use super::{Error, Sink, Source};
use crate::memory::{with_capacity, zeros};
use crate::threads::Pool;

/// What the first pass found for one right-hand side.
pub(super) struct Side<T: Float> {
    pub magnitudes: Magnitudes<T::Real>,
    /// The last unknown of each slab.
    pub supports: Vec<T>,
    reduced: Norms<T::Real>,
}

/// Receives a slab with its solutions.
type Take<'a, T> = dyn FnMut(&Loaded<T>, &[&[T]]) -> Result<(), Error> + 'a;

/// Solves a system of at most one slab in memory.
pub(super) fn solve_at_once<T: Float>(
    source: &mut impl Source<T>,
    cut: Cut,
    write: &mut Sink<'_, T>,
) -> Result<Path, Error> {
    let mut path = Path::Fast;
    if cut.rows == 0 {
        return Ok(path);
    }
    let (mut all, mut x) = (Loaded::new(cut)?, zeros(cut.sides * cut.rows)?);
    all.read(source, cut, 0)?;
    let matrix = Tridiagonal::open_or_cyclic([0, 1, 2].map(|it| all.column(it)), cut.cyclic)?;
    let mut solver = crate::Solver::with_options(cut.rows, cut.options);
    for (side, x) in x.chunks_mut(cut.rows).enumerate() {
        path = path.max(solver.solve(matrix, all.column(3 + side), x)?);
    }
    write(0, &x.chunks(cut.rows).collect::<Vec<_>>()).map_err(Error::Write)?;
    Ok(path)
}

/// The first pass, and RS.
pub(super) fn reduce<T: Float>(
    source: &mut impl Source<T>,
    cut: Cut,
) -> Result<Vec<Side<T>>, Error> {
    let (mut x, mut scratch) = (zeros(cut.len)?, zeros(cut.scratch_len::<T>())?);
    let start = |_| Ok((with_capacity::<Block<T>>(cut.slabs())?, Magnitudes::empty()));
    let mut sides = (0..cut.sides).map(start).collect::<Result<Vec<_>, Error>>()?;
    pass(source, cut, |_, loaded| {
        let (plan, x) = (cut.plan(loaded.rows.len() - 1), &mut x[..loaded.rows.len()]);
        for (side, (blocks, magnitudes)) in sides.iter_mut().enumerate() {
            let rows = loaded.side(side);
            let own =
                Magnitudes::of(&rows).map_err(|error| offset_error(error, loaded.rows.start))?;
            *magnitudes = own.merged(*magnitudes);
            let host = Host { workers: &Pool, plan: &plan, scratch: &mut scratch };
            let Ok(block) = SliceSlab::new(host, rows, x)?.reduce();
            blocks.push(block);
        }
        Ok(())
    })?;

    let mut scratch = zeros(SUPPORT_SCRATCH * cut.slabs())?;
    let solve_reduced = |(blocks, magnitudes): (Vec<_>, _)| {
        let mut supports = zeros(cut.slabs())?;
        let reduced = find_supports(|slab| blocks[slab], cut.cyclic, &mut supports, &mut scratch);
        Ok(Side { magnitudes, supports, reduced })
    };
    sides.into_iter().map(solve_reduced).collect()
}

/// The second pass, which shows `take` each slab with its solutions. Returns each side's norms.
pub(super) fn substitute<T: Float>(
    source: &mut impl Source<T>,
    cut: Cut,
    sides: &[Side<T>],
    take: &mut Take<'_, T>,
) -> Result<Vec<Norms<T::Real>>, Error> {
    let (mut x, mut scratch) = (zeros(cut.sides * cut.len)?, zeros(cut.scratch_len::<T>())?);
    let mut reports: Vec<Option<SlabReport<T>>> = vec![None; cut.sides];
    pass(source, cut, |number, loaded| {
        let len = loaded.rows.len();
        let (plan, x) = (cut.plan(len - 1), &mut x[..cut.sides * len]);
        for (side, x) in x.chunks_mut(len).enumerate() {
            let (rows, supports) = (loaded.side(side), &sides[side].supports);
            let before = supports[number.checked_sub(1).unwrap_or(supports.len() - 1)];
            let left = if rows.coupled[0] { before } else { T::zero() };
            let host = Host { workers: &Pool, plan: &plan, scratch: &mut scratch };
            let Ok(report) = SliceSlab::new(host, rows, x)?.substitute([left, supports[number]]);
            reports[side] = Some(reports[side].map_or(report, |so_far| so_far.then(&report)));
        }
        take(loaded, &x.chunks(len).collect::<Vec<_>>())
    })?;
    let reports = reports.into_iter().flatten().zip(sides);
    Ok(reports.map(|(report, side)| report.close(cut.cyclic).merged(side.reduced)).collect())
}
