//! The six stages with any joints, lengths, order and depth.
#![no_main]

use arbitrary::Arbitrary;
use nshape::stages::{join_down, join_up, reduce_down, reduce_up, solve_reduced, substitute};
use nshape::{Error, Joints, Partition, Solver, SystemMut};
use nshape_fuzz::{Kind, Recipe, in_type};
use nshape_tests::oracle::{assert_normwise_outcome, assert_outcome};
use nshape_tests::{Number, System};

#[derive(Arbitrary, Debug)]
struct Input {
    kind: Kind,
    /// Whether the joints are made valid, so that most inputs get past them.
    tidy: bool,
    joints: Vec<u16>,
    nested: Vec<u8>,
    /// Rows cut from each slice, and the stages to run in any order.
    cuts: Option<[u8; 4]>,
    order: [u8; 8],
    recipe: Recipe,
}

fn view<T: Number>(system: &mut System<T>) -> Result<SystemMut<'_, T>, Error> {
    SystemMut::new(&mut system.lower, &mut system.diag, &mut system.upper, &mut system.rhs)
}

fn check<T: Number>(input: &Input) -> Result<(), Error> {
    let rows = input.recipe.rows() % 5000;
    let system = input.recipe.system::<T>(rows);
    let mut list: Vec<usize> =
        input.joints.iter().map(|&row| usize::from(row) % (rows + 2)).collect();
    if input.tidy {
        list.extend([0, rows.saturating_sub(1)]);
        list.retain(|&row| row < rows);
        list.sort_unstable();
        list.dedup();
    }
    let joints = Joints::new(rows, &list).inspect_err(|_| assert!(!input.tidy))?;
    let partition = input
        .nested
        .iter()
        .try_fold(Partition::new(joints), |partition, &blocks| partition.nest(blocks.into()))?;

    let mut x = system.rhs.clone();
    let outcome = Solver::with_partition(&partition).solve_in_place(system.matrix(), &mut x);
    assert_outcome(&system, &outcome.map(|path| (x, path)), "chosen joints");

    let (mut copy, mut scratch) = (system.clone(), vec![T::zero(); partition.scratch_len()]);
    let outcome = partition.solve_in_place(view(&mut copy)?, &mut scratch);
    assert_normwise_outcome(&system, &outcome.map(|path| (copy.rhs, path)), "in place");

    let mut copy = system.clone();
    match partition.solve_unpivoted(view(&mut copy)?, &mut scratch) {
        Ok(()) => assert!(copy.rhs.iter().all(|x| x.finite())),
        Err(error) => assert!(error.row().is_some_and(|row| row < rows)),
    }

    let mut copy = system;
    for (column, cut) in [&mut copy.lower, &mut copy.diag, &mut copy.upper, &mut copy.rhs]
        .into_iter()
        .zip(input.cuts.unwrap_or_default())
    {
        column.truncate(rows.saturating_sub(usize::from(cut % 3)));
    }
    let (stages, mut view) =
        ([reduce_down, reduce_up, join_up, join_down, solve_reduced, substitute], view(&mut copy)?);
    input.order.iter().for_each(|&stage| _ = stages[usize::from(stage) % 6](&mut view, joints));
    Ok(())
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    _ = in_type!(input.kind, check(&input));
});
