//! The iterated method on a partition that the caller chooses, under the accuracy promise.

use super::candidate::{InMemory, Partitioned, Scratch};
use crate::check::{Norms, Path, Promise, sum_rows};
use crate::method::{BlockRows, Joints, Partition, SystemMut};
use crate::number::Float;
use crate::pivoting::eliminate;
use crate::system::{Equations, Error, System, Tridiagonal, Workers, check_scratch};

/// The scratch that [`solve_partitioned`] needs.
pub fn partitioned_scratch_len(partition: &Partition<'_>) -> usize {
    let fast = partition.rows().saturating_mul(3).saturating_add(partition.scratch_len());
    fast.max(eliminate::scratch_len(partition.rows()))
}

/// Runs the plain stages on a copy of the system, with the first level's blocks shared among
/// `workers`, then checks the answer and pivots if it must.
pub fn solve_partitioned<T: Float>(
    workers: &impl Workers,
    partition: &Partition<'_>,
    matrix: Tridiagonal<'_, T>,
    rhs: &[T],
    x: &mut [T],
    scratch: &mut dyn Scratch<T>,
) -> Result<Path, Error> {
    let (system, room) =
        (System::checked(partition.rows(), matrix, rhs, x.len())?, scratch.lend(0));
    check_scratch(partitioned_scratch_len(partition), room.len())?;
    let stages = Stages { workers, partition };
    let norms = stages.unpivoted(&system, x, room);
    InMemory::new(&system, x, scratch).conclude_with(&stages, norms, Promise::Componentwise)
}

/// The plain stages on a partition.
struct Stages<'a, W> {
    workers: &'a W,
    partition: &'a Partition<'a>,
}

impl<T: Float, W: Workers> Partitioned<T> for Stages<'_, W> {
    fn scratch_len(&self) -> usize {
        partitioned_scratch_len(self.partition)
    }

    fn unpivoted(&self, system: &System<'_, T>, x: &mut [T], scratch: &mut [T]) -> Norms<T::Real> {
        let rows = system.rows();
        let (diag, rest) = scratch.split_at_mut(rows);
        let (lower, rest) = rest.split_at_mut(rows);
        let (upper, nested) = rest.split_at_mut(rows);
        let mut copy = SystemMut::new(lower, diag, upper, x).expect("slices of one length");
        if system.cyclic() || !run_stages(self.workers, self.partition, system, &mut copy, nested) {
            return Norms::failed();
        }
        let pivot =
            |i: usize| Norms::of_pivots(system.row(i).diag.abs_sum() / copy.diag[i].abs_sum());
        Norms::of(system, copy.rhs).merged(sum_rows(rows, pivot))
    }
}

/// Whether the stages ran to their end.
fn run_stages<T: Float>(
    workers: &impl Workers,
    partition: &Partition<'_>,
    system: &System<'_, T>,
    copy: &mut SystemMut<'_, T>,
    nested: &mut [T],
) -> bool {
    let joints = partition.level(0);
    joints.iter().for_each(|i| copy.set(i, system.row(i)));
    each_block(workers, copy, joints, |block, _| {
        (0..block.diag.len()).for_each(|i| block.set(i, system.row(block.first + i)));
        block.reduce_down().and_then(|()| block.reduce_up())
    }) && partition.find_supports(copy, nested).is_ok()
        && each_block(workers, copy, joints, |block, [left, right]| block.substitute(left, right))
}

/// Calls `work` on each block, with the right-hand sides of its two joint lines.
fn each_block<T: Float>(
    workers: &impl Workers,
    system: &mut SystemMut<'_, T>,
    joints: Joints<'_>,
    work: impl Fn(&mut BlockRows<'_, T>, [T; 2]) -> Result<(), Error> + Sync,
) -> bool {
    const ROWS_PER_TASK: usize = 4096;
    let (rows, blocks) = (joints.rows(), joints.blocks());
    if blocks == 0 {
        return true;
    }
    let (mut left, last) = (system.rhs[0], system.rhs[rows - 1]);
    let mut rest = system.between(0, rows - 1);
    let group = blocks.div_ceil(rows.div_ceil(ROWS_PER_TASK));
    // A task takes its blocks with the joint after each; the system's last joint is not in `rest`.
    let tasks = (0..blocks).step_by(group).map(move |first| {
        let end = blocks.min(first + group);
        let run = rest.take((joints.at(end) - joints.at(first)).min(rest.diag.len()));
        let next_left = run.rhs.last().copied().unwrap_or(last);
        (first..end, core::mem::replace(&mut left, next_left), run)
    });
    workers.all(
        core::iter::repeat_n((), tasks.len()),
        tasks,
        |(), (mut range, mut left, mut run)| {
            range.all(|w| {
                let mut block = run.take(joints.at(w + 1) - joints.at(w) - 1);
                let right = if w + 1 < blocks { run.take(1).rhs[0] } else { last };
                work(&mut block, [core::mem::replace(&mut left, right), right]).is_ok()
            })
        },
    )
}
