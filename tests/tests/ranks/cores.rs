//! The threads of ranks that share a machine.

use nshape::mpi::internal::share;
use nshape::mpi::{Solver, share_cores};

use crate::World;
use crate::spy::watch;

pub fn the_ranks_of_a_machine_start_no_more_threads_than_it_has_cores(world: &World) {
    let cores = std::thread::available_parallelism().unwrap().get();
    Solver::<f64>::new(&world.0, 1_000_000).unwrap();
    assert_eq!(rayon::current_num_threads(), (cores / world.size()).max(1));
    assert_eq!(share_cores(&world.0), rayon::current_num_threads());
}

pub fn the_bindings_travel_only_until_the_pool_has_started(world: &World) {
    let plan = || drop(Solver::<f64>::new(&world.0, 1_000_000).unwrap());
    plan();
    assert!(watch(plan).bytes < watch(|| _ = share_cores(&world.0)).bytes);
}

pub fn a_rank_gets_its_part_of_the_cores_that_it_is_bound_to(_: &World) {
    let bound = |cores: std::ops::Range<usize>| {
        std::array::from_fn(|byte| {
            (0..8).map(|bit| u8::from(cores.contains(&(8 * byte + bit))) << bit).sum()
        })
    };
    let sockets = [vec![bound(0..33); 11], vec![bound(33..66); 2]].concat();
    assert_eq!([share(33, &sockets[0], &sockets), share(33, &sockets[12], &sockets)], [3, 16]);
    assert_eq!(share(64, &bound(0..64), &[bound(0..64); 64]), 1);
    assert_eq!(share(4, &bound(4..8), &[bound(0..4), bound(4..8)]), 4);
    assert_eq!(share(8, &bound(0..64), &[bound(0..64); 2]), 4, "under a quota of eight cores");
    assert_eq!(share(12, &bound(0..0), &[bound(0..0); 4]), 3, "where bindings are not known");
}
