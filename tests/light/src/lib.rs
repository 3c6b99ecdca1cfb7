//! Solves systems whose solutions are known. The functions are exported for `run.mjs`.

use nshape::{Layout, Path, Tridiagonal};

/// Whether the fast path solves one system that is long enough for SIMD lanes.
// SAFETY: No other symbol has this name.
#[unsafe(no_mangle)]
pub extern "C" fn solves_one_system() -> bool {
    let layout = Layout::contiguous(5000, 1);
    is_solved(layout, |[lower, diag, upper], x| {
        let matrix = Tridiagonal::new(lower, diag, upper).ok()?;
        nshape::Solver::new(layout.rows()).solve_in_place(matrix, x).ok()
    })
}

/// Whether the fast path solves a batch in both layouts.
// SAFETY: No other symbol has this name.
#[unsafe(no_mangle)]
pub extern "C" fn solves_a_batch() -> bool {
    [Layout::contiguous(50, 37), Layout::interleaved(50, 37)].into_iter().all(|layout| {
        is_solved(layout, |[lower, diag, upper], x| {
            nshape::solve_generic(lower, diag, upper, layout, x).ok()
        })
    })
}

/// Gives `solve` the matrix (1, 5, 2) with right-hand sides whose solutions are small integers.
fn is_solved(layout: Layout, solve: impl Fn([&[f64]; 3], &mut [f64]) -> Option<Path>) -> bool {
    let len = layout.rows() * layout.systems();
    let exact: Vec<f64> = (0..len).map(|i| (i % 7 + 1) as f64).collect();
    let mut x: Vec<f64> = exact.iter().map(|value| 5.0 * value).collect();
    for system in 0..layout.systems() {
        for (above, below) in layout.indices(system).zip(layout.indices(system).skip(1)) {
            x[above] += 2.0 * exact[below];
            x[below] += exact[above];
        }
    }
    let path = solve([&vec![1.0; len], &vec![5.0; len], &vec![2.0; len]], &mut x);
    // Each row's residual is at most 1000u·(|A||x| + |d|) ≤ 1000u·112, and ‖A⁻¹‖∞ ≤ 1/2.
    let tolerance = 28_000.0 * f64::EPSILON;
    path == Some(Path::Fast) && x.iter().zip(exact).all(|(x, exact)| (x - exact).abs() < tolerance)
}

#[test]
fn one_system_and_a_batch_are_solved() {
    assert!(solves_one_system());
    assert!(solves_a_batch());
}
