//! How the ranks of a machine share its cores.

use nshape_mpi::mpi::traits::Communicator;
use nshape_mpi::{Distribution, all_gather};

/// The most cores that a machine can have.
const CORES: usize = 4096;

/// The threads that this rank can have if the ranks of its machine are not to compete for cores.
///
/// Each core that it is bound to counts for as much as it has of it. Where the system does not tell the
/// binding, or limits the time of all its processes, the cores are divided evenly.
///
/// Rayon's global pool gets that many threads if nshape is the first to use it, unless
/// `RAYON_NUM_THREADS` is set. Until that pool has started, each solver and propagator calls this for
/// its own communicator. So call it first for all ranks if theirs is a smaller one.
pub fn share_cores(communicator: &impl Communicator) -> usize {
    let available = std::thread::available_parallelism().map_or(1, usize::from);
    let own = binding();
    let all = all_gather(&communicator.split_shared(0), &own);
    let share = share(available, &own, all.as_chunks().0);
    crate::threads::prefer(share);
    share
}

/// Deals this rank `rows` rows, and shares the cores unless it is too late for that on every rank.
pub(super) fn distribute(communicator: &impl Communicator, rows: usize) -> Distribution {
    let distribution = Distribution::new(communicator, rows);
    if distribution.ranks().first_with(crate::threads::is_undecided()).is_some() {
        share_cores(communicator);
    }
    distribution
}

/// A bit for each core that this process may run on, as Linux tells it.
fn binding() -> [u8; CORES / 8] {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| line.strip_prefix("Cpus_allowed:")).unwrap_or_default();
    let mut bits = [0; CORES / 8];
    for (place, digit) in
        mask.chars().rev().filter_map(|it| it.to_digit(16)).take(CORES / 4).enumerate()
    {
        bits[place / 2] |= (digit as u8) << (4 * (place % 2));
    }
    bits
}

/// The share of a rank that has so many cores `available`, from its `own` binding and those of `all`.
pub fn share(available: usize, own: &[u8; CORES / 8], all: &[[u8; CORES / 8]]) -> usize {
    let has = |bits: &[u8; CORES / 8], core: usize| bits[core / 8] >> (core % 8) & 1 == 1;
    let cores = Vec::from_iter((0..CORES).filter(|&core| has(own, core)));
    let rivals = |&core: &usize| all.iter().filter(|bits| has(bits, core)).count() as f64;
    // The slack keeps three thirds from being less than one.
    let bound = (cores.iter().map(rivals).map(f64::recip).sum::<f64>() + 1e-9) as usize;
    let even = available / all.len();
    match cores.len() {
        0 => even,
        count if count > available => bound.min(even),
        _ => bound,
    }
    .max(1)
}
