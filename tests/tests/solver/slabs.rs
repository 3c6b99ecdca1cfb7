//! The slab interface that the layers for ranks, devices and files share.

use nshape_core::Plan;
use nshape_core::internal::resources::Serial;
use nshape_core::internal::slabs::{
    Block, Host, SUPPORT_SCRATCH, Slab, SlabRows, SliceSlab, find_supports,
};
use nshape_tests::{Number, System, assert_close, assert_promise, for_each_float};

/// Solves in slabs of the given sizes. Returns the solution, and whether the reports prove it.
fn solve<T: Number>(system: &System<T>, sizes: &[usize]) -> (Vec<T>, bool) {
    let plans: Vec<Plan<T>> = sizes.iter().map(|rows| Plan::new(rows - 1)).collect();
    let mut scratches: Vec<Vec<T>> =
        plans.iter().map(|plan| vec![T::zero(); plan.scratch_len()]).collect();
    let mut parts: Vec<Vec<T>> = sizes.iter().map(|&rows| vec![T::zero(); rows]).collect();
    let (mut slabs, mut first) = (Vec::new(), 0);
    for ((plan, scratch), x) in plans.iter().zip(&mut scratches).zip(&mut parts) {
        let end = first + x.len();
        let columns = system.columns(first..end);
        let coupled = [system.cyclic || first > 0, system.cyclic || end < system.rows()];
        slabs.push(
            SliceSlab::new(
                Host { workers: &Serial, plan, scratch },
                SlabRows { columns, coupled },
                x,
            )
            .unwrap(),
        );
        first = end;
    }

    let count = slabs.len();
    let blocks: Vec<Block<T>> = slabs.iter_mut().map(|slab| slab.reduce().unwrap()).collect();
    let mut supports = vec![T::zero(); count];
    find_supports(
        |slab| blocks[slab],
        system.cyclic,
        &mut supports,
        &mut vec![T::zero(); SUPPORT_SCRATCH * count],
    );
    let pair = |w: usize| [supports[(w + count - 1) % count], supports[w]];
    let reports: Vec<_> =
        slabs.iter_mut().enumerate().map(|(w, slab)| slab.substitute(pair(w)).unwrap()).collect();
    let proved = reports
        .iter()
        .copied()
        .reduce(|before, next| before.then(&next))
        .unwrap()
        .close(system.cyclic)
        .prove::<T>(first, Default::default());
    if proved {
        // What JU adds to a joint line is the first unknown of the block, in terms of its supports.
        let first = |Block { top, .. }: Block<T>, [left, right]: [T; 2]| {
            top.diag * left + top.upper * right - top.rhs
        };
        let firsts: Vec<T> = (0..count).map(|w| first(blocks[w], pair(w))).collect();
        assert_close(&firsts, &reports.iter().map(|report| report.first).collect::<Vec<_>>(), 1e6);
    }
    (parts.concat(), proved)
}

#[test]
fn a_row_of_slabs_solves_the_whole_system_and_proves_it() {
    fn in_type<T: Number>() {
        for sizes in [&[3][..], &[1, 1, 1], &[1, 2, 40, 1], &[9000], &[700, 1, 20_000, 9001, 2]] {
            let rows = sizes.iter().sum();
            for cyclic in [false, true] {
                for system in [
                    System::<T>::dominant(rows, 1),
                    System::toeplitz(rows, [-1.0, 2.0001, -1.0]),
                    System::toeplitz(rows, [-1.0, 2.01, -1.0]),
                ] {
                    let system = system.with_cyclic(cyclic);
                    let (x, proved) = solve(&system, sizes);
                    assert_promise(&system, &x, (sizes, cyclic));
                    assert!(proved, "{} {sizes:?} {cyclic}", T::NAME);
                }
            }
        }
    }
    for_each_float!(in_type());
}

/// There the unknowns are small beside the errors that have gathered along a slab.
#[test]
fn long_slabs_of_a_laplacian_prove_their_joints_at_a_wall_and_at_a_node() {
    let sizes = [200_000, 200_001];
    let mut system = System::<f64>::toeplitz(400_001, [-1.0, 2.0, -1.0]);
    system.rhs = (0..400_001).map(|i| 0.3 * (f64::from(i) - 200_000.0)).collect();
    let (x, proved) = solve(&system, &sizes);
    assert!(proved);
    assert_promise(&system, &x, sizes);
}

#[test]
fn the_reports_do_not_prove_an_answer_that_needed_pivoting() {
    for sizes in [[3, 3], [5000, 5000]] {
        let system = System::<f64>::toeplitz(sizes[0] + sizes[1], [1.0, 1e-13, 1.0]);
        assert!(!solve(&system, &sizes).1);
    }
}
