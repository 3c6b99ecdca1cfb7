//! The reduced system of blocks that were pivoted, and any rows between known joints, on one lane.

use num_traits::One;

use super::block::{Reduction, descend};
use super::eliminate;
use crate::check::Pivots;
use crate::number::{Float, Format, larger, not_a_number};
use crate::system::{Equations, Row, Scaling, System, Tridiagonal};

/// The elements of scratch that [`find_supports`] needs for each joint line. A reduction has up to two.
pub const JOINT_SCRATCH: usize = 10;

/// The unknowns that a lane or a slab is told.
#[derive(Clone, Copy, Debug)]
pub struct Supports<T> {
    /// That before its first row.
    pub(crate) left: T,
    /// That before its last, if its [`Reduction`] has two joint lines.
    pub(crate) before_last: Option<T>,
    pub(crate) last: T,
}

/// The numbers in [`Supports`].
pub const SUPPORTS_LEN: usize = 3;

impl<T: Float> Supports<T> {
    /// The reverse of what [`find_supports`] stores, where NaN stands for no unknown.
    pub fn from_array([left, before_last, last]: [T; SUPPORTS_LEN]) -> Self {
        Self { left, before_last: before_last.finite().then_some(before_last), last }
    }
}

/// What lies beyond the first and the last row of a reduced system.
#[derive(Clone, Copy)]
pub enum Boundary<T> {
    /// Nothing.
    Open,
    /// Each other.
    Cyclic,
    /// The joints of a slab, whose last row is not among these.
    Given(Supports<T>),
}

/// Joins the `reductions` into their reduced system, in the first of the `scratch`.
///
/// Also returns how many times smaller a row has become than its diagonal entry was, or 1.
pub(crate) fn join<'a, T: Float>(
    reductions: &dyn Fn(usize) -> Reduction<T>,
    count: usize,
    cyclic: bool,
    scratch: &mut &'a mut [T],
) -> (System<'a, T>, T::Real) {
    let blocks = || (0..count).flat_map(|k| reductions(k).blocks());
    let (rows, mut cancellation) = (blocks().count(), T::Real::one());
    let Row { lower, diag, upper, rhs } =
        Row::from_array([rows; 4]).map(|len| scratch.split_off_mut(..len).expect("enough scratch"));
    let mut following = blocks().skip(1).chain(blocks().take(cyclic.into()));
    for (w, block) in blocks().enumerate() {
        let size = |row: Row<T>| {
            larger(row.diag.abs_max(), larger(row.lower.abs_max(), row.upper.abs_max()))
        };
        let joined = following.next().map_or(block.joint, |next| block.joined(&next));
        // In a ring of one or two rows, the couplings that land on one entry add up.
        let (zero, both) = (T::zero(), joined.lower + joined.upper);
        let row = match (cyclic, rows, w) {
            (true, 1, _) => Row { lower: zero, diag: joined.diag + both, upper: zero, ..joined },
            (true, 2, 0) => Row { lower: zero, upper: both, ..joined },
            (true, 2, _) => Row { lower: both, upper: zero, ..joined },
            _ => joined,
        };
        [lower[w], diag[w], upper[w], rhs[w]] = row.to_array();
        cancellation =
            cancellation.larger_or_nan(larger(block.entry.abs_max(), size(joined)) / size(row));
    }
    let outside = (!cyclic || rows < 3).then_some([T::zero(); 2]);
    let matrix = Tridiagonal::with_corners(lower, diag, upper, true);
    (System { outside, ..System::new(matrix, rhs) }, cancellation)
}

/// RS: sets the [`Supports`] of each of the `reductions`, and returns the bound on cancellation, unless
/// it finds no finite solution.
#[inline(never)]
pub fn find_supports<T: Float>(
    reductions: &dyn Fn(usize) -> Reduction<T>,
    boundary: Boundary<T>,
    supports: &mut [[T; SUPPORTS_LEN]],
    mut scratch: &mut [T],
) -> Option<T::Real> {
    let cyclic = matches!(boundary, Boundary::Cyclic);
    let (system, in_joints) = join(reductions, supports.len(), cyclic, &mut scratch);
    let (x, scratch) = scratch.split_at_mut(system.rows());
    let given = match boundary {
        Boundary::Given(given) => given,
        _ => Supports { left: T::zero(), before_last: None, last: T::zero() },
    };
    let cancellation = match system.cyclic() {
        true => solve_ring(&system, x, scratch)?,
        false => solve_between(&system, given, x, scratch)?,
    };

    let (mut left, mut x) = (if cyclic { x[x.len() - 1] } else { given.left }, &x[..]);
    for (k, supports) in supports.iter_mut().enumerate() {
        let own = x.split_off(..reductions(k).blocks().count()).expect("a value for each joint");
        let (before_last, last) =
            (if let [first, _] = *own { first } else { not_a_number() }, own[own.len() - 1]);
        (*supports, left) = ([left, before_last, last], last);
    }
    Some(in_joints * cancellation)
}

/// Solves a cyclic system as one block, and returns the bound on cancellation.
///
/// Only its one or two joint lines can have a large backward error.
pub(crate) fn solve_ring<T: Float>(
    system: &dyn Equations<T>,
    x: &mut [T],
    scratch: &mut [T],
) -> Option<T::Real> {
    let (reduction, mut supports) = (Reduction::of(system).0, [[T::zero(); SUPPORTS_LEN]]);
    let room = &mut [T::zero(); 2 * JOINT_SCRATCH];
    let in_joints = find_supports(&|_| reduction, Boundary::Cyclic, &mut supports, room)?;
    let (supports, (last, x)) = (Supports::from_array(supports[0]), x.split_last_mut()?);
    *last = supports.last;
    Some(in_joints.larger_or_nan(solve_between(system, supports, x, scratch)?))
}

/// Solves as many of the first `rows` as `x` has room for, which the last of the `supports` follows.
/// Returns the bound on cancellation, which is at least 1, unless it finds no finite solution.
#[inline(never)]
pub(crate) fn solve_between<T: Float>(
    rows: &dyn Equations<T>,
    Supports { left, before_last, last }: Supports<T>,
    mut x: &mut [T],
    scratch: &mut [T],
) -> Option<T::Real> {
    if let Some(value) = before_last {
        *x.split_off_last_mut()? = value;
    }
    let between = Between { rows, len: x.len(), outside: [left, before_last.unwrap_or(last)] };
    let between: &dyn Equations<T> = &between;
    eliminate::solve(between, Pivots::ByTerms, Scaling::NONE, x, scratch).ok()?;
    let cancellation = T::Real::one().larger_or_nan(descend(between, x.len()).cancellation);
    x.iter().all(|x| x.finite()).then_some(cancellation)
}

/// The first `len` of some rows, with the unknowns outside them moved to the right-hand side.
struct Between<'a, T> {
    rows: &'a dyn Equations<T>,
    len: usize,
    outside: [T; 2],
}

impl<T: Float> Equations<T> for Between<'_, T> {
    fn rows(&self) -> usize {
        self.len
    }

    fn row(&self, i: usize) -> Row<T> {
        let mut row = self.rows.row(i);
        if i == 0 {
            (row.rhs, row.lower) = (row.rhs - row.lower * self.outside[0], T::zero());
        }
        if i + 1 == self.len {
            (row.rhs, row.upper) = (row.rhs - row.upper * self.outside[1], T::zero());
        }
        row
    }
}
