//! Times nshape beside its peers, and prints Markdown tables in ns a row.
//!
//! `cargo bench --bench peers -- [TABLE]... [TYPE]... [ROWS]...` narrows the run, for example
//! `-- solve c64 300000`.

mod accuracy;
mod atom;
mod baselines;
mod batch;
mod contenders;
mod factors;
mod hard;
mod loops;
mod mkl;
mod solve;
mod step;
mod timing;
mod woodbury;

use nshape::Simd;
use nshape_tests::Number;

type Table = (&'static str, fn(&Selection));

const TABLES: [Table; 11] = [
    ("solve", solve::run),
    ("hard", hard::run),
    ("factors", factors::run),
    ("batch", batch::run),
    ("special", batch::run_special),
    ("step", step::run),
    ("atom", atom::run),
    ("small", solve::run_small),
    ("mkl", mkl::run),
    ("woodbury", woodbury::run),
    ("accuracy", accuracy::run),
];
const TYPES: [&str; 4] = ["f32", "f64", "c32", "c64"];

/// What the command line asks for. An empty list means everything.
#[derive(Default)]
pub struct Selection {
    tables: Vec<String>,
    types: Vec<String>,
    rows: Vec<usize>,
}

impl Selection {
    /// The sizes to run for `T`, where the table would run `usual`.
    pub fn rows<T: Number>(&self, usual: &[usize]) -> Vec<usize> {
        let wanted = self.types.is_empty() || self.types.iter().any(|name| name == T::NAME);
        if !wanted {
            Vec::new()
        } else if self.rows.is_empty() {
            usual.to_vec()
        } else {
            self.rows.clone()
        }
    }
}

fn main() -> Result<(), String> {
    let mut selection = Selection::default();
    for argument in std::env::args().skip(1).filter(|argument| argument != "--bench") {
        match argument.parse::<usize>() {
            Ok(rows) if rows > 0 => selection.rows.push(rows),
            _ if TYPES.contains(&argument.as_str()) => selection.types.push(argument),
            _ if TABLES.iter().any(|(name, _)| *name == argument) => {
                selection.tables.push(argument)
            }
            _ => return Err(format!("{argument} is no table, float type or number of rows")),
        }
    }
    let cpu_info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let cpu = cpu_info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    println!(
        "{}, {:?}; median ns a row",
        cpu.map_or("unknown CPU", |(_, name)| name),
        contenders::simd().min(Simd::detect())
    );
    for (name, run) in TABLES {
        if selection.tables.is_empty() || selection.tables.iter().any(|wanted| wanted == name) {
            println!();
            // The peers, the checks and nshape on one thread all run on one core. Arrays that
            // another core has just read would cost whoever writes them next.
            contenders::pool(1).install(|| run(&selection));
        }
    }
    Ok(())
}
