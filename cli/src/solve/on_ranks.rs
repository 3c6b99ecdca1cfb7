//! `nshape solve --mpi`: each rank reads and solves its own rows.

use std::io;

use nshape::mpi::{Rows, Solver};

use super::arrays::Arrays;
use super::destination::Destination;
use crate::arguments::Solve;
use crate::column::{Scalar, for_kind};
use crate::diagnostic::{Diagnostic, Result};
use crate::memory::{self, Budget};
use crate::world::World;

pub fn run(arguments: &Solve, world: &World) -> Result<()> {
    let processes = &world.processes;
    let destination = processes.on_root(|| Destination::choose(arguments))?;
    let open = || {
        Arrays::open(arguments, None)?.ok_or_else(|| {
            Diagnostic::new(
                "--mpi needs the system and --rhs as .npy files, of which each rank can read \
                 its own rows; convert them, or leave out --mpi",
            )
        })
    };
    let (system, rhs) = (&arguments.system, arguments.rhs.as_ref().unwrap_or(&arguments.system));
    let arrays = processes.agree_on_file(system, open(), Arrays::describe_matrix)?;
    let arrays =
        processes.agree_on_file(rhs, Ok::<_, Diagnostic>(arrays), Arrays::describe_sides)?;
    processes.agree(arrays.check_shapes())?;
    for_kind!(arrays.kind(), run_as)(arguments, arrays, destination, world)
}

fn run_as<T: Scalar + super::Element>(
    arguments: &Solve,
    arrays: Arrays,
    destination: Option<Destination>,
    world: &World,
) -> Result<()> {
    let World { processes, communicator, .. } = world;
    let (shape, rows) = (arrays.shape(), processes.slab(arrays.shape().rows));
    let mut budget = Budget::shared_by(processes.on_this_machine());
    let mut load = || {
        let (vectors, what) =
            (3 + 2 * shape.columns, format!("a rank's share of {} rows", rows.len()));
        let columns = budget
            .claim(rows.len(), (vectors + 1) * size_of::<T>(), &what)
            .and_then(|()| (0..vectors).map(|_| memory::zeros(rows.len())).collect());
        let mut columns: Vec<Vec<T>> = columns.map_err(|error| arrays.blame(error))?;
        let inputs = columns[..3 + shape.columns].iter_mut().map(Vec::as_mut_slice);
        arrays.read(rows.start, &mut inputs.collect::<Vec<_>>()).map(|()| columns)
    };
    let mut columns = processes.agree(load())?;

    let (inputs, solutions) = columns.split_at_mut(3 + shape.columns);
    let matrix = Rows::new(&inputs[0], &inputs[1], &inputs[2]);
    let systems =
        inputs[3..].iter().zip(&mut *solutions).map(|(rhs, x)| (matrix, &rhs[..], &mut x[..]));
    let path = match arguments.hardware.device {
        #[cfg(feature = "cuda")]
        crate::arguments::Device::Cuda => {
            let solved = crate::gpu::ranks::solve(world, rows.len(), arguments, systems);
            solved.map_err(|error| arrays.blame(error))?
        }
        _ => {
            let plan = if arrays.cyclic { Solver::cyclic } else { Solver::new };
            let solver = plan(communicator, rows.len()).map_err(|error| arrays.blame(error))?;
            let mut solver = solver.with_options(arguments.options());
            let solved = solver.solve_many(&mut systems.collect::<Vec<_>>());
            solved.map_err(|failure| arrays.blame(super::refusal(failure.error())))?
        }
    };
    arrays.origin().warn_of(path);

    let format = Destination::format_for(arguments);
    let mut own = |out: &mut dyn io::Write| format.write_rows(out, solutions);
    let root = || destination.expect("the root has it");
    processes.gather_on_root(&mut own, |all| root().write_with(T::KIND, shape, all)).map(drop)
}
