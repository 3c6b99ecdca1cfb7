//! `nshape tune`: the paper's cost model beside the clock. It stores nothing.

use std::fmt::Write as _;
use std::io::{self, Write as _};
use std::path::Path;
use std::time::Instant;

use nshape::{CostModel, Error, Options, Partition, Simd, Tridiagonal};
use nshape_core::Plan;
use nshape_core::internal::resources::lane_model;

use crate::diagnostic::{Diagnostic, Result};
use crate::write::atomic::unless_closed;

/// The size of the paper's experiment.
const ROWS: usize = 300_000;
const DEPTHS: usize = 3;
const ROUNDS: usize = 15;

/// Diagonals between off-diagonals of −1. Fill-in lasts with the first, and dies out with the other.
const LAPLACIAN: f64 = 2.0;
const DOMINANT: f64 = 4.0;

/// A plan, and the least time that it has taken in ns a row.
struct Trial {
    plan: Plan<f64>,
    diag: f64,
    blocks: usize,
    depth: usize,
    time: f64,
}

impl Trial {
    fn new(plan: Plan<f64>, diag: f64) -> Self {
        let (blocks, depth) = plan.blocks_and_depth();
        Self { plan, diag, blocks, depth, time: f64::INFINITY }
    }

    /// `blocks` blocks on the first of up to `depth` levels, and the model's choice on the others.
    fn with(blocks: usize, depth: usize, diag: f64, model: CostModel) -> Self {
        let mut remaining = (1..=depth).rev();
        let choose = |rows: usize| match remaining.next()? {
            levels if levels == depth => Some(blocks),
            1 => Some(first_blocks(&model.partition_with_depth(rows, 1))),
            // With fewer blocks, the next level would be too short for the lanes.
            levels => Some(
                first_blocks(&model.partition_with_depth(rows, levels))
                    .max(Plan::<f64>::SHORTEST_LEVEL),
            ),
        };
        Self::new(Plan::with_blocks(ROWS, Options::new(), choose), diag)
    }
}

fn first_blocks(partition: &Partition<'_>) -> usize {
    partition.levels().next().map_or(1, |joints| joints.blocks())
}

/// Times the trials in turns, on one thread, so that a noisy machine treats them alike.
fn race(trials: &mut [Trial]) -> std::result::Result<(), Error> {
    let [lower, upper, rhs, mut diag, mut x] =
        [-1.0, -1.0, 1.0, 0.0, 0.0].map(|value| vec![value; ROWS]);
    let mut scratch =
        vec![0.0; trials.iter().map(|trial| trial.plan.scratch_len()).max().unwrap_or(0)];
    for turn in 0..ROUNDS * trials.len() {
        let trial = &mut trials[turn % trials.len()];
        let rows = trial.plan.rows();
        diag.fill(trial.diag);
        let matrix = Tridiagonal::new(&lower[..rows], &diag[..rows], &upper[..rows])?;
        for _ in 0..3 {
            let start = Instant::now();
            trial.plan.solve(matrix, &rhs[..rows], &mut x[..rows], &mut scratch)?;
            trial.time = trial.time.min(start.elapsed().as_secs_f64() * 1e9 / rows as f64);
        }
    }
    Ok(())
}

fn report() -> std::result::Result<String, Box<dyn std::error::Error>> {
    if let (_, 0) = Plan::<f64>::new(ROWS).blocks_and_depth() {
        return Ok("this CPU, or an unoptimised build, solves without SIMD lanes: there are no blocks to tune\n".into());
    }
    let serial = Plan::with_blocks(4000, Options::new(), |_| None);
    let mut probes = [Trial::new(Plan::new(ROWS), LAPLACIAN), Trial::new(serial, LAPLACIAN)];
    race(&mut probes)?;
    let lanes = Plan::<f64>::LANES;
    let (alpha, beta) = (probes[0].time * lanes as f64, probes[1].time);
    let model = lane_model::<f64>(alpha, beta);

    // For each count of blocks: the Laplacian at each depth, then the dominant matrix.
    let counts: Vec<usize> = (2..=12).map(|power| lanes << power).collect();
    let row = |blocks: usize| {
        (1..=DEPTHS)
            .map(move |depth| (depth, LAPLACIAN))
            .chain([(1, DOMINANT)])
            .map(move |(depth, diag)| Trial::with(blocks, depth, diag, model))
    };
    let mut trials: Vec<Trial> = counts.iter().copied().flat_map(row).collect();
    trials.extend([LAPLACIAN, DOMINANT].map(|diag| Trial::new(Plan::new(ROWS), diag)));
    race(&mut trials)?;
    let (sweep, defaults) = trials.split_at(trials.len() - 2);

    let mut text =
        format!("{ROWS} rows of f64 on one thread, {lanes} lanes, {:?}\n", Simd::detect());
    writeln!(text, "alpha = {alpha:.1} ns a row of a block, beta = {beta:.1} ns a serial row\n")?;
    writeln!(
        text,
        "ns a row for (-1, 2, -1) on 1 to {DEPTHS} levels, and for (-1, 4, -1), which needs none\n"
    )?;
    writeln!(text, "  blocks  1 level 2 levels 3 levels dominant")?;
    for row in sweep.chunks(DEPTHS + 1) {
        write!(text, "{:8}", row[0].blocks)?;
        for (column, trial) in row.iter().enumerate() {
            // A reduced system too small to fill the lanes has no further level.
            let exists = trial.depth == column % DEPTHS + 1;
            write!(
                text,
                "{:>9}",
                if exists { format!("{:.2}", trial.time) } else { "-".to_owned() }
            )?;
        }
        writeln!(text)?;
    }

    writeln!(text, "\n{:22}{:>8}{:>8}{:>10}", "", "blocks", "levels", "ns a row")?;
    let mut line = |name: &str, blocks: usize, depth: usize, time: f64| {
        writeln!(text, "{name:22}{blocks:8}{depth:8}{time:10.2}")
    };
    let by_depth = (1..=DEPTHS).map(|depth| {
        (format!("predicted for depth {depth}"), model.partition_with_depth(ROWS, depth))
    });
    for (name, partition) in by_depth.chain([("predicted best".to_owned(), model.partition(ROWS))])
    {
        line(
            &name,
            first_blocks(&partition),
            partition.depth(),
            model.time(&partition) / ROWS as f64,
        )?;
    }
    for (default, prefix) in defaults.iter().zip(["", "dominant: "]) {
        let rivals = sweep.iter().filter(|trial| trial.diag == default.diag);
        let best = rivals.min_by(|a, b| a.time.total_cmp(&b.time)).unwrap_or(default);
        line(&format!("{prefix}best found"), best.blocks, best.depth, best.time)?;
        line(&format!("{prefix}default plan"), default.blocks, default.depth, default.time)?;
    }
    Ok(text)
}

pub fn run() -> Result<()> {
    let text = report().map_err(Diagnostic::new)?;
    unless_closed(Path::new("<stdout>"), io::stdout().write_all(text.as_bytes()))
}
