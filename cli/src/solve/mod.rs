//! `nshape solve`.

mod arrays;
mod convert;
mod destination;
mod in_memory;
mod misreading;
#[cfg(feature = "mpi")]
pub mod on_ranks;
mod streamed;
mod system;
mod trust;

// What the float type of a system must be.
#[cfg(not(feature = "cuda"))]
use nshape::Float as Element;
#[cfg(feature = "cuda")]
use nshape::cuda::Element;

use self::arrays::Arrays;
use self::destination::Destination;
use crate::arguments::{Device, Solve};
use crate::column::for_kind;
use crate::diagnostic::{Result, tell};
use crate::memory::Budget;

/// Solves in memory if the system fits, and otherwise from disk.
pub fn run(arguments: &Solve) -> Result<()> {
    let destination = Destination::choose(arguments)?;
    let mut budget = Budget::available().at_most(arguments.memory);
    let memory = budget.left();
    let arrays = match Arrays::open(arguments, None)? {
        Some(arrays) if in_memory::fits(&arrays, memory) => {
            arrays.check_shapes()?;
            let run = for_kind!(arrays.kind(), in_memory::run_arrays);
            return run(arguments, &arrays, &destination, memory);
        }
        Some(arrays) => arrays,
        // How much a text takes shows only as it is read.
        None => match in_memory::run(arguments, &destination, &mut budget) {
            Err(error) if budget.is_exceeded() => {
                let advice = "only .npy files and text tables can be solved from disk, \
                              and not from a pipe";
                Arrays::open(arguments, Some(&destination.temporary_folder()))?
                    .ok_or_else(|| error.with_advice(advice))?
            }
            outcome => return outcome,
        },
    };
    arrays.check_shapes()?;
    if arguments.hardware.device == Device::Cuda {
        tell("note: a system that does not fit in memory is solved on the CPU");
    }
    for_kind!(arrays.kind(), streamed::run)(&arrays, &destination, memory, arguments.options())
}

/// The message for a system that the library refuses.
pub fn refusal(error: nshape::Error) -> String {
    let advice = match error {
        nshape::Error::Singular { .. } => {
            "; if x is determined only up to a constant, as with periodic or Neumann ends, \
             fix one unknown: replace its row by 0, 1, 0 and its value"
        }
        _ => "",
    };
    format!("{error}{advice}")
}
