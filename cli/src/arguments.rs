//! The command line. Its doc comments are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

use crate::units::ENERGY;

const EXAMPLES: &str = "\
Examples:
  nshape solve system.csv                      columns lower, diag, upper, rhs
  nshape solve a.mtx --rhs b.csv -o x.npy      a Matrix Market matrix
  nshape init                                  write run.toml, an atom in a laser pulse
  nshape init --atom                           the same in three dimensions
  nshape propagate run.toml -o out             run it; add --resume after an interruption
  nshape levels run.toml --count 4             its four lowest energies

Exit status: 0 done, 1 bad input or no solution, 2 bad usage.";

/// Solves tridiagonal systems and propagates the Schrödinger equation, on a line or in an atom
#[derive(Debug, Parser)]
#[command(name = "nshape", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Solve a tridiagonal system
    Solve(Solve),
    /// Propagate a wave function by Crank-Nicolson steps
    Propagate(Propagate),
    /// Print the lowest energy levels of a run file's potential, one a line
    Levels(Levels),
    /// Write a commented run file to start from
    Init {
        /// Its name, which must be free; - for standard output
        #[arg(value_name = "RUN.toml", default_value = "run.toml")]
        run: PathBuf,

        /// Write one for an atom in three dimensions, and not for a line
        #[arg(long)]
        atom: bool,
    },
    /// Measure the cost model on this machine, and compare its choice of blocks with the best
    Tune,
}

#[derive(Debug, Args)]
pub struct Solve {
    /// A text table or .npy array with the columns lower, diag, upper, rhs and any further
    /// right-hand sides, or a Matrix Market file; - for standard input
    pub system: PathBuf,

    /// Take the right-hand sides from the columns of this file
    #[arg(long, value_name = "FILE")]
    pub rhs: Option<PathBuf>,

    /// Write the solution to this file (.npy, .csv, .tsv, or else text) instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// Use the first lower and the last upper as the top right and the bottom left corner
    #[arg(long)]
    pub cyclic: bool,

    /// Solve with the transpose of the matrix, which is not conjugated
    #[arg(long)]
    pub transpose: bool,

    /// Keep the residual small in the norm alone, and not in every row. That is faster where the
    /// solution has decaying tails, and loses their smallest components
    #[arg(long)]
    pub normwise: bool,

    /// Use at most this much memory, such as 256MiB or 2GB. A system that needs more is solved
    /// from disk [default: what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, conflicts_with = "mpi")]
    pub memory: Option<u64>,

    #[command(flatten)]
    pub hardware: Hardware,
}

impl Solve {
    pub fn options(&self) -> nshape::Options {
        nshape::Options::new().normwise(self.normwise)
    }
}

#[derive(Debug, Args)]
pub struct Propagate {
    /// The run file: grid, potential, initial state, field and time steps
    #[arg(value_name = "RUN.toml")]
    pub run: PathBuf,

    /// The folder for the final state, the observables, the spectra and the checkpoint
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,

    /// Go on from the checkpoint in DIR, or start from the beginning if there is none
    #[arg(long)]
    pub resume: bool,

    /// Replace the results of an earlier run in DIR
    #[arg(long)]
    pub overwrite: bool,

    #[command(flatten)]
    pub hardware: Hardware,
}

#[derive(Debug, Args)]
pub struct Levels {
    /// The run file, of which the grid, the potential and the mass are used
    #[arg(value_name = "RUN.toml")]
    pub run: PathBuf,

    /// The number of levels
    #[arg(long, value_name = "K")]
    pub count: usize,

    /// Their angular momentum, if the geometry is spherical [default: 0]
    #[arg(long, value_name = "L")]
    pub l: Option<usize>,

    /// Also write the states to this .npy file, in shape (K, points), and a picture of them in
    /// their potential beside it, as .png
    #[arg(short, long, value_name = "STATES.npy", value_parser = parse_npy_name)]
    pub output: Option<PathBuf>,

    /// Print the energies in this unit: eV, meV or cm-1
    #[arg(long, value_name = "UNIT", default_value = "hartree", value_parser = parse_energy_unit)]
    pub unit: f64,

    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Debug, Args)]
pub struct Threads {
    /// The number of threads, which never changes the result [default: one per core, or a rank's share]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Hardware")]
pub struct Hardware {
    #[command(flatten)]
    pub threads: Threads,

    /// Where to compute (cuda needs a build with --features cuda)
    #[arg(long, value_enum, default_value_t = Device::Cpu)]
    pub device: Device,

    /// Share the work among the ranks of mpirun (needs a build with --features mpi)
    #[arg(long)]
    pub mpi: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Device {
    Cpu,
    Cuda,
}

fn parse_npy_name(text: &str) -> Result<PathBuf, &'static str> {
    let is_npy = |path: &PathBuf| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("npy"));
    Some(text.into()).filter(is_npy).ok_or("give a name that ends in .npy")
}

/// How many of the unit make a hartree.
fn parse_energy_unit(text: &str) -> Result<f64, String> {
    ENERGY.count(text).ok_or_else(|| format!("give hartree, {}", ENERGY.names))
}

/// The bytes in a size like `64MiB`, `1.5 GB`, `2G` or `1000000`.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "" | "b" => Some(1.0),
        unit => ["k", "m", "g", "t"].iter().zip(1..).find_map(|(prefix, power)| {
            match unit.strip_prefix(prefix)? {
                "b" => Some(1000_f64.powi(power)),
                "" | "ib" => Some(1024_f64.powi(power)),
                _ => None,
            }
        }),
    };
    let bytes = number.trim().parse::<f64>().ok().zip(unit).map(|(number, unit)| number * unit);
    let bytes = bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as u64);
    bytes.ok_or("give a positive number and a unit, such as 256MiB or 2GB")
}

impl Command {
    #[cfg(feature = "mpi")]
    pub fn is_on_ranks(&self) -> bool {
        matches!(self, Self::Solve(Solve { hardware, .. }) | Self::Propagate(Propagate { hardware, .. }) if hardware.mpi)
    }

    pub fn threads(&self) -> Option<u16> {
        match self {
            Self::Solve(Solve { hardware, .. }) | Self::Propagate(Propagate { hardware, .. }) => {
                hardware.threads.threads
            }
            Self::Levels(levels) => levels.threads.threads,
            Self::Init { .. } | Self::Tune => Some(1),
        }
    }

    /// What is wrong with a command line that is well formed.
    pub fn misuse(&self) -> Option<&'static str> {
        let standard_input = |path: &PathBuf| path.as_os_str() == "-";
        let hardware = match self {
            Self::Solve(solve) => &solve.hardware,
            Self::Propagate(propagate) => &propagate.hardware,
            Self::Levels(_) | Self::Init { .. } | Self::Tune => return None,
        };
        match self {
            _ if hardware.device == Device::Cuda && !cfg!(feature = "cuda") => Some(
                "this build of nshape has no CUDA support; install the NVIDIA driver and build it \
                 with `cargo build --release --features cuda`, or use --device cpu",
            ),
            _ if hardware.mpi && !cfg!(feature = "mpi") => Some(
                "this build of nshape has no MPI support; install Open MPI and libclang and \
                 build it with `cargo build --release --features mpi`, or leave out --mpi",
            ),

            Self::Solve(Solve { system, rhs: Some(rhs), .. })
                if standard_input(system) && standard_input(rhs) =>
            {
                Some("SYSTEM and --rhs cannot both come from standard input")
            }
            _ => None,
        }
    }
}
