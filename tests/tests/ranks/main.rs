//! The MPI layer against one process and an independent judge, on however many ranks it is started.
//!
//! Every rank builds each whole problem, and hands the library its own share alone.

mod batches;
mod cores;
mod messages;
mod physics;
mod solver;
mod spy;

use std::ops::Range;

use nshape::mpi::internal::all_reduce;
use nshape::mpi::rsmpi::topology::SimpleCommunicator;
use nshape::mpi::rsmpi::traits::Communicator;
use nshape::mpi::rsmpi::{self, Threading};
use nshape_tests::{C64, Number};

/// The ways in which rows are dealt out.
#[derive(Clone, Copy, Debug)]
enum Deal {
    /// Each rank has more than the one before.
    Rising,
    /// The first rank has none, and so has every third after it.
    Gaps,
    /// All ranks but the first have one row each.
    Crumbs,
}

const DEALS: [Deal; 3] = [Deal::Rising, Deal::Gaps, Deal::Crumbs];

struct World(SimpleCommunicator);

impl World {
    fn new() -> Self {
        Self(SimpleCommunicator::world())
    }
    fn rank(&self) -> usize {
        self.0.rank() as usize
    }

    fn size(&self) -> usize {
        self.0.size() as usize
    }

    fn share(&self, rows: usize, deal: Deal) -> Range<usize> {
        let size = self.size();
        let weight = |rank: usize| match deal {
            Deal::Gaps if size > 1 => rank % 3,
            _ => rank + 1,
        };
        let cut = |rank: usize| match deal {
            Deal::Crumbs if rank > 0 => rows.saturating_sub(size - rank),
            _ => rows * (0..rank).map(weight).sum::<usize>() / (0..size).map(weight).sum::<usize>(),
        };
        cut(self.rank())..cut(self.rank() + 1)
    }

    /// The whole vector of `rows` values, from each rank's `own` at its `share`.
    fn whole<T: Number>(&self, rows: usize, share: &Range<usize>, own: &[T]) -> Vec<T> {
        assert_eq!(own.len(), share.len());
        let mut parts = vec![[0.0; 2]; rows];
        for (part, value) in parts[share.clone()].iter_mut().zip(own) {
            *part = [value.wide().re, value.wide().im];
        }
        let sum = rsmpi::collective::SystemOperation::sum();
        let sums = all_reduce(&self.0, parts.as_flattened(), sum);
        sums.chunks(2).map(|parts| T::narrow(C64::new(parts[0], parts[1]))).collect()
    }
}

macro_rules! named {
    ($($test:path),* $(,)?) => { [$((stringify!($test), $test as fn(&World))),*] };
}

fn main() {
    // One rank's failed assertion must end them all.
    let show = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |failure| {
        show(failure);
        SimpleCommunicator::world().abort(101);
    }));
    let (universe, _) = rsmpi::initialize_with_threading(Threading::Serialized).unwrap();
    let (world, filter) = (World::new(), std::env::args().nth(1).unwrap_or_default());
    if world.rank() == 0 {
        let version = rsmpi::environment::library_version().unwrap();
        println!("{}", version.lines().next().unwrap().trim_end_matches('\0'));
    }
    for (name, test) in named![
        cores::the_ranks_of_a_machine_start_no_more_threads_than_it_has_cores,
        cores::the_bindings_travel_only_until_the_pool_has_started,
        cores::a_rank_gets_its_part_of_the_cores_that_it_is_bound_to,
        solver::any_shares_keep_the_promise_on_the_fast_path,
        solver::stored_factors_and_several_systems_match_single_solves,
        solver::a_system_that_needs_pivoting_or_scaling_is_solved,
        solver::heavy_rows_tails_and_units_are_right_in_every_component,
        solver::ranks_escalate_as_one_process_does,
        solver::one_ranks_fault_is_every_ranks_error,
        solver::any_kind_of_slab_can_fail_without_a_hang,
        solver::a_part_of_the_ranks_can_solve_by_itself,
        batches::any_layout_and_share_keeps_the_promise,
        batches::a_shared_matrix_is_the_whole_or_tells_its_couplings,
        batches::tails_pivots_and_failures_are_each_systems_own,
        batches::one_ranks_refusal_leaves_every_ranks_array_as_it_was,
        batches::a_batch_has_the_same_bits_on_any_number_of_threads,
        physics::steps_and_observables_match_one_process,
        physics::runs_match_one_process_and_have_the_bits_of_single_steps,
        physics::diffusion_matches_one_process,
        physics::levels_states_and_spectra_match_one_process,
        physics::a_grid_may_start_anywhere_but_is_no_ring_and_has_one_mass,
        physics::a_window_has_one_width_on_all_ranks,
        physics::a_refused_step_leaves_the_state_as_it_was,
        messages::no_rank_has_more_messages_than_the_tree_is_deep,
        messages::a_step_in_a_run_talks_to_its_neighbours_alone,
        messages::a_batch_has_as_many_messages_whatever_its_systems,
        messages::ranks_that_pivot_neither_take_turns_nor_trade_rows,
    ] {
        if !name.contains(&filter) {
            continue;
        }
        test(&world);
        if world.rank() == 0 {
            println!("test {name} on {} ranks ... ok", world.size());
        }
    }
    // A solver may outlive MPI.
    let solver = nshape::mpi::Solver::<f64>::new(&world.0, 1).unwrap();
    drop(universe);
    drop(solver);
}
