//! The library on MPI ranks, against one process. The test starts itself on ranks of this machine.
#![cfg(all(feature = "mpi", target_os = "linux"))]

use std::ops::ControlFlow::{Break, Continue};
use std::process::Command;

use nshape_tdse::rsmpi::traits::Communicator;
use nshape_tdse::rsmpi::{self, Threading};
use nshape_tdse::{Error, Function, Grid, Initial, Laser, Run, Settings, System};

#[test]
fn ranks_hold_slabs_of_one_state_and_stop_and_fail_together() -> Result<(), Error> {
    if std::env::var_os("OMPI_COMM_WORLD_RANK").is_none() {
        let mut mpirun = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci/mpirun"));
        let output = mpirun.arg("3").arg(std::env::current_exe().unwrap()).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        return Ok(());
    }
    let (universe, _) = rsmpi::initialize_with_threading(Threading::Funneled).unwrap();
    let (world, grid) = (universe.world(), Grid::new(401, 0.25)?);
    let well = || Function::new("well", |x| -1.0 / f64::cosh(x));
    let settings =
        || Settings::new(Laser::Field(Function::new("ramp", |t| t / 50.0)), 0.1, Some(40));

    let system = System::on_ranks(&world, grid, well())?;
    let slab = system.slab();
    let mut shared = Run::new(system, Initial::Level(0), settings()?)?;
    let stops = |run: &Run| world.rank() == 2 && run.steps_taken() == 25;
    shared.propagate(|run| if stops(run) { Break(()) } else { Continue(()) })?;
    assert_eq!(shared.history()?.len(), if world.rank() == 0 { 4 } else { 0 });

    let mut single = Run::new(System::new(grid, well())?, Initial::Level(0), settings()?)?;
    // They stop at the next row.
    (0..30).try_for_each(|_| single.step())?;
    assert_eq!(shared.state()?.len(), slab.len());
    assert!(
        shared.state()?.iter().zip(&single.state()?[slab]).all(|(a, b)| (a - b).norm() < 1e-12)
    );

    let root = || Function::new("root", |x| f64::sqrt(40.0 - x));
    assert_eq!(System::on_ranks(&world, grid, root()).err(), System::new(grid, root()).err());
    Ok(())
}
