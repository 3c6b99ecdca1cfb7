//! Systems of a few rows, solved on the stack.
//!
//! LAPACK takes about 30 ns for four rows, which leaves no time to look up a thread's solver or to call
//! `memcpy`.

use std::sync::LazyLock;

use nshape::Tridiagonal;
use nshape_calls::{Element, Threads};
use nshape_core::Plan;

const MOST_ROWS: usize = 16;

/// What a plan for a system without lanes asks for a row.
const SCRATCH_A_ROW: usize = 5;

/// A plan for each size from 1. They own no memory, so all threads share them.
pub type Plans<T> = LazyLock<[Plan<T>; MOST_ROWS]>;

pub const fn plans<T: Element>() -> Plans<T> {
    LazyLock::new(|| std::array::from_fn(|index| Plan::new(index + 1)))
}

/// Replaces `b` by the solution and gives true, or leaves it as it is.
#[inline(always)]
pub fn solve<T: Element>(plans: &Plans<T>, diagonals: [&[T]; 3], b: &mut [T]) -> bool {
    // A size that the compiler knows leaves no loop.
    match b.len() {
        4 => within::<T, 4, true>(plans, diagonals, b),
        5 => within::<T, 5, true>(plans, diagonals, b),
        6 => within::<T, 6, true>(plans, diagonals, b),
        7 => within::<T, 7, true>(plans, diagonals, b),
        8 => within::<T, 8, true>(plans, diagonals, b),
        1..=MOST_ROWS => within::<T, MOST_ROWS, false>(plans, diagonals, b),
        _ => false,
    }
}

/// [`solve`] for `ROWS` rows, or for fewer unless it is `EXACT`.
#[inline(always)]
fn within<T: Element, const ROWS: usize, const EXACT: bool>(
    plans: &Plans<T>,
    [lower, diag, upper]: [&[T]; 3],
    b: &mut [T],
) -> bool {
    Threads::IfAsked.run(ROWS, || {
        let (rows, zero) = (if EXACT { ROWS } else { b.len() }, T::from_f64(0.0));
        let (mut rhs, mut scratch) = ([zero; ROWS], [[zero; SCRATCH_A_ROW]; ROWS]);
        let (b, rhs, scratch) = (&mut b[..rows], &mut rhs[..rows], scratch.as_flattened_mut());
        rhs.copy_from_slice(b);
        debug_assert!(plans[rows - 1].scratch_len() <= scratch.len());
        Tridiagonal::new(&lower[..rows - 1], &diag[..rows], &upper[..rows - 1])
            .and_then(|matrix| plans[rows - 1].solve(matrix, rhs, b, scratch))
            .inspect_err(|_| b.copy_from_slice(rhs))
            .is_ok()
    })
}
