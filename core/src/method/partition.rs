//! Nested levels of joints, and the iterated method on them.

use arrayvec::ArrayVec;

use super::{Joints, SystemMut, stages};
use crate::number::Scalar;
use crate::system::{Equations, Error, as_overflow, check_scratch, require};

/// Levels that each halve the system use up any `usize` by this depth.
pub(crate) const MAX_DEPTH: usize = usize::BITS as usize;

/// Joints on one or more levels: the reduced system of each level is cut up by the next.
///
/// ```
/// use nshape_core::{Joints, Partition, SystemMut};
///
/// let (mut lower, mut diag, mut upper) = ([1.0; 99], [4.0; 100], [1.0; 99]);
/// let mut x = [6.0_f32; 100];
/// (x[0], x[99]) = (5.0, 5.0);
///
/// let partition = Partition::new(Joints::even(100, 12)?).nest(3)?;
/// let mut scratch = [0.0; 52];
/// assert_eq!(partition.scratch_len(), scratch.len());
///
/// let system = SystemMut::new(&mut lower, &mut diag, &mut upper, &mut x)?;
/// partition.solve_in_place(system, &mut scratch)?;
/// assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-6));
/// # Ok::<(), nshape_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Partition<'a> {
    top: Joints<'a>,
    /// The number of even blocks on each further level.
    nested: ArrayVec<usize, { MAX_DEPTH - 1 }>,
}

impl<'a> Partition<'a> {
    /// One level, whose reduced system is solved serially.
    pub fn new(joints: Joints<'a>) -> Self {
        Self { top: joints, nested: ArrayVec::new() }
    }

    /// Adds a level, which cuts the last reduced system into `blocks` even blocks.
    ///
    /// # Errors
    /// [`Error::BadBlockCount`] as for [`Joints::even`], and [`Error::BadParameter`] past
    /// `usize::BITS` levels.
    pub fn nest(mut self, blocks: usize) -> Result<Self, Error> {
        let joints = Joints::even(self.level(self.depth() - 1).count(), blocks)?;
        let room = self.nested.try_push(joints.blocks().max(1)).is_ok();
        require(room, "the depth", "at most the number of bits in a usize")?;
        Ok(self)
    }

    /// Replaces the nested levels so that there are `depth` levels in all, each shrinking the
    /// system by the same ratio, which the paper shows to be best.
    ///
    /// The result is shallower if a single block is reached sooner, and has at least one level.
    pub fn with_depth(mut self, depth: usize) -> Self {
        self.nested.clear();
        let mut blocks = self.top.blocks();
        for remaining in (1..depth.min(MAX_DEPTH)).rev() {
            let ratio = libm::pow(blocks as f64, 1.0 / (remaining + 1) as f64);
            blocks = (libm::round(blocks as f64 / ratio) as usize).min(blocks / 2);
            if blocks == 0 || self.nested.try_push(blocks).is_err() {
                break;
            }
        }
        self
    }

    /// The size of the system.
    pub fn rows(&self) -> usize {
        self.top.rows()
    }

    /// The number of levels.
    pub fn depth(&self) -> usize {
        self.nested.len() + 1
    }

    /// The joints of each level, from the whole system inwards.
    pub fn levels(&self) -> impl Iterator<Item = Joints<'a>> {
        (0..self.depth()).map(|level| self.level(level))
    }

    /// The scratch that a solve needs: four elements for each joint of every level but the last.
    pub fn scratch_len(&self) -> usize {
        let joints = self.levels().take(self.nested.len()).map(|joints| joints.count());
        joints.fold(0, usize::saturating_add).saturating_mul(4)
    }

    /// Solves by the iterated method exactly as printed, on any [`Scalar`].
    ///
    /// The solution replaces the right-hand side, and the matrix is overwritten. Like the
    /// [stages] that it runs, this neither pivots nor measures its answer. For floats, prefer
    /// [`solve_in_place`](Self::solve_in_place).
    ///
    /// # Errors
    /// [`Error::ScratchTooShort`], and those of the [stages]. Rows are those of the whole system,
    /// on whichever level the trouble shows.
    pub fn solve_unpivoted<T: Scalar>(
        &self,
        mut system: SystemMut<'_, T>,
        scratch: &mut [T],
    ) -> Result<(), Error> {
        check_scratch(self.scratch_len(), scratch.len())?;
        self.iterate(&mut system, scratch)
    }

    pub(crate) fn iterate<T: Scalar>(
        &self,
        system: &mut SystemMut<'_, T>,
        scratch: &mut [T],
    ) -> Result<(), Error> {
        stages::reduce_down(system, self.top)?;
        stages::reduce_up(system, self.top)?;
        self.find_supports(system, scratch)?;
        stages::substitute(system, self.top)
    }

    /// Everything between the first level's RU and its SS.
    ///
    /// Afterwards each joint line holds its support value and the pivot that gave it.
    pub(crate) fn find_supports<T: Scalar>(
        &self,
        top: &mut SystemMut<'_, T>,
        scratch: &mut [T],
    ) -> Result<(), Error> {
        let last = self.depth() - 1;
        stages::join_up(top, self.top)?;
        stages::join_down(top, self.top)?;
        for level in 1..=last {
            self.on_level(level, top, scratch, |outer, picked, system, joints| {
                for (w, i) in picked.iter().enumerate() {
                    system.set(w, outer.row(i));
                }
                // The inputs were finite, so anything else has overflowed on the way here.
                stages::reduce_down(system, joints).map_err(as_overflow)?;
                stages::reduce_up(system, joints)?;
                stages::join_up(system, joints)?;
                stages::join_down(system, joints)?;
                if level == last { stages::solve_reduced(system, joints) } else { Ok(()) }
            })?;
        }
        for level in (1..=last).rev() {
            self.on_level(level, top, scratch, |outer, picked, system, joints| {
                stages::substitute(system, joints)?;
                for (w, i) in picked.iter().enumerate() {
                    (outer.diag[i], outer.rhs[i]) = (system.diag[w], system.rhs[w]);
                }
                Ok(())
            })?;
        }
        if last == 0 { stages::solve_reduced(top, self.top) } else { Ok(()) }
    }

    /// Calls `work` with the system and joints of the level outside `level`, then with its own.
    fn on_level<T: Scalar>(
        &self,
        level: usize,
        top: &mut SystemMut<'_, T>,
        scratch: &mut [T],
        work: impl FnOnce(
            &mut SystemMut<'_, T>,
            Joints<'_>,
            &mut SystemMut<'_, T>,
            Joints<'_>,
        ) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (picked, joints) = (self.level(level - 1), self.level(level));
        let start = (1..level).map(|outer| 4 * self.level(outer).rows()).sum();
        let (before, own) = scratch.split_at_mut(start);
        let system = &mut SystemMut::within(own, joints.rows());
        let result = if level == 1 {
            work(top, picked, system, joints)
        } else {
            let outer = &mut before[start - 4 * picked.rows()..];
            work(&mut SystemMut::within(outer, picked.rows()), picked, system, joints)
        };
        let outermost = |row| (0..level).rev().fold(row, |row, outer| self.level(outer).at(row));
        result.map_err(|error| error.map_row(outermost))
    }

    pub(crate) fn level(&self, level: usize) -> Joints<'a> {
        self.nested[..level]
            .iter()
            .fold(self.top, |outer, &blocks| Joints::at_most(outer.count(), blocks))
    }
}
