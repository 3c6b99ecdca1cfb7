//! The six stages of the N-shaped partition method, as in Table 1 of the paper.
//!
//! Each works in place on every block of a [`SystemMut`]. Run RD first and RS, SS last, with
//! either RU, JU, JD or JD, RU, JU between them. The solution replaces the right-hand side.
//!
//! The stages do not pivot and do not measure their answer. They are exact in exact arithmetic
//! and accurate on diagonally dominant matrices. For any other floating-point matrix, use a solver
//! that keeps the [accuracy promise](crate#the-accuracy-promise).
//!
//! ```
//! use nshape_core::{Joints, SystemMut, stages};
//!
//! let (mut lower, mut diag, mut upper) = ([-1.0; 6], [2.0; 7], [-1.0; 6]);
//! let mut x = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 8.0];
//! let system = &mut SystemMut::new(&mut lower, &mut diag, &mut upper, &mut x)?;
//! let joints = Joints::new(7, &[0, 4, 6])?;
//!
//! stages::reduce_down(system, joints)?;
//! stages::reduce_up(system, joints)?;
//! stages::join_up(system, joints)?;
//! stages::join_down(system, joints)?;
//! stages::solve_reduced(system, joints)?;
//! stages::substitute(system, joints)?;
//! assert!((x[2] - 3.0_f64).abs() < 1e-14);
//! # Ok::<(), nshape_core::Error>(())
//! ```
//!
//! # Errors
//!
//! Every stage returns [`Error::Length`] if the joints belong to a system of another size, before
//! it writes anything. After [`Error::ZeroPivot`] or [`Error::Overflow`] the system is partly
//! reduced.

use super::{Joints, SystemMut, finite, over_pivot, steps};
use crate::number::Scalar;
use crate::system::{Equations, Error, Operand, Row, check_finite, check_length};

fn check<T: Scalar>(system: &SystemMut<'_, T>, joints: Joints<'_>) -> Result<(), Error> {
    check_length(Operand::Diag, joints.rows(), system.rows())
}

/// The joints of each block that has a row, since an empty block adds nothing to its joints.
fn occupied(joints: Joints<'_>) -> impl Iterator<Item = (usize, usize)> {
    joints.pairs().filter(|(left, right)| right - left > 1)
}

/// RD, the downward reduction: moves each block's lower entries to the column of its left joint.
///
/// As the first stage it also refuses NaN and infinity, with [`Error::NotFinite`], before it
/// writes anything.
pub fn reduce_down<T: Scalar>(
    system: &mut SystemMut<'_, T>,
    joints: Joints<'_>,
) -> Result<(), Error> {
    check(system, joints)?;
    check_finite(system)?;
    joints.pairs().try_for_each(|(left, right)| system.between(left, right).reduce_down())
}

/// RU, the upward reduction: moves each block's upper entries to the column of its right joint.
pub fn reduce_up<T: Scalar>(
    system: &mut SystemMut<'_, T>,
    joints: Joints<'_>,
) -> Result<(), Error> {
    check(system, joints)?;
    joints.pairs().try_for_each(|(left, right)| system.between(left, right).reduce_up())
}

/// JU, the upward joining: couples each joint line to the next joint instead of the next row.
pub fn join_up<T: Scalar>(system: &mut SystemMut<'_, T>, joints: Joints<'_>) -> Result<(), Error> {
    check(system, joints)?;
    for (i, _) in occupied(joints) {
        let (joint, below) = (system.row(i), system.row(i + 1));
        let r = over_pivot(-joint.upper, below.diag, i + 1)?;
        system.set(i, steps::join_up(r, joint, below));
    }
    Ok(())
}

/// JD, the downward joining: couples each joint line to the previous joint instead of the
/// previous row.
pub fn join_down<T: Scalar>(
    system: &mut SystemMut<'_, T>,
    joints: Joints<'_>,
) -> Result<(), Error> {
    check(system, joints)?;
    for (_, i) in occupied(joints) {
        let (above, joint) = (system.row(i - 1), system.row(i));
        let r = over_pivot(-joint.lower, above.diag, i - 1)?;
        system.set(i, steps::down(r, above, joint));
    }
    Ok(())
}

/// RS, the reduced solution: solves the joint lines for the support values, which replace their
/// right-hand sides.
pub fn solve_reduced<T: Scalar>(
    system: &mut SystemMut<'_, T>,
    joints: Joints<'_>,
) -> Result<(), Error> {
    check(system, joints)?;
    for (previous, i) in joints.pairs() {
        let (above, joint) = (system.row(previous), system.row(i));
        let r = over_pivot(-joint.lower, above.diag, previous)?;
        system.set(i, steps::down(r, Row { lower: T::zero(), ..above }, joint));
    }
    let mut next = T::zero();
    for i in joints.iter().rev() {
        let joint = system.row(i);
        next = finite(over_pivot(steps::substitute(joint, T::zero(), next), joint.diag, i)?, i)?;
        system.rhs[i] = next;
    }
    Ok(())
}

/// SS, the support substitution: solves every row of a block from the block's two support values.
pub fn substitute<T: Scalar>(
    system: &mut SystemMut<'_, T>,
    joints: Joints<'_>,
) -> Result<(), Error> {
    check(system, joints)?;
    joints.pairs().try_for_each(|(left, right)| {
        let supports = (system.rhs[left], system.rhs[right]);
        system.between(left, right).substitute(supports.0, supports.1)
    })
}
