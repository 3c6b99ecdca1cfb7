//! The Crank-Nicolson propagator behind a handle.

use std::ffi::c_int;

use nshape::{Boundary, Complex, Drive, Stencil};
use nshape_calls::{Model, copy_of};

use crate::THREADS;
use crate::arguments::{self, input, output, size};
use crate::constants::{BAD_ARGUMENT, LENGTH_GAUGE, NUMEROV, THREE_POINT, VELOCITY_GAUGE};
use crate::status::{Failure, Result};

pub use nshape_calls::Stepper as Propagator;

fn unknown(name: &str, value: c_int, known: &str) -> Failure {
    Failure::new(BAD_ARGUMENT, format_args!("{name} is {value}; it must be {known}"))
}

pub unsafe fn model(
    points: i64,
    [start, spacing]: [f64; 2],
    stencil: c_int,
    mass: f64,
    [potential, absorber]: [*const f64; 2],
) -> Result<Model> {
    let points = size("points", points)?;
    // SAFETY: the crate's contract.
    let copy = |name, start| -> Result<_> { Ok(copy_of(unsafe { input(name, start, points) }?)?) };
    Ok(Model {
        spacing,
        start: Some(start),
        mass,
        stencil: match stencil {
            THREE_POINT => Stencil::ThreePoint,
            NUMEROV => Stencil::Numerov,
            _ => return Err(unknown("stencil", stencil, "NSHAPE_THREE_POINT or NSHAPE_NUMEROV")),
        },
        boundary: Boundary::Walls,
        potential: copy("potential", potential)?,
        absorber: (!absorber.is_null()).then(|| copy("absorber", absorber)).transpose()?,
    })
}

pub unsafe fn make(
    place: *mut *mut Propagator,
    psi: *const Complex<f64>,
    time_step: f64,
    model: impl FnOnce() -> Result<Model>,
) -> Result {
    let new = || {
        let model = model()?;
        // SAFETY: the crate's contract.
        let psi = copy_of(unsafe { input("psi", psi, model.potential.len()) }?)?;
        Ok(THREADS.run(psi.len(), || Propagator::new(model, psi, time_step))?)
    };
    // SAFETY: the crate's contract.
    unsafe { arguments::make("propagator", place, new) }
}

unsafe fn open<'a>(handle: *mut Propagator) -> Result<&'a mut Propagator> {
    // SAFETY: the crate's contract.
    Ok(&mut unsafe { output("propagator", handle, 1) }?[0])
}

pub unsafe fn steps(
    handle: *mut Propagator,
    gauge: c_int,
    count: i64,
    drives: *const f64,
) -> Result {
    // SAFETY: the crate's contract.
    let (stepper, drives) =
        unsafe { (open(handle)?, input("drives", drives, size("count", count)?)?) };
    let drive = match gauge {
        LENGTH_GAUGE => Drive::Field,
        VELOCITY_GAUGE => Drive::VectorPotential,
        _ => return Err(unknown("gauge", gauge, "NSHAPE_LENGTH_GAUGE or NSHAPE_VELOCITY_GAUGE")),
    };
    THREADS.run(stepper.points(), || {
        stepper.with(|it| {
            let before = it.steps_taken();
            it.steps(drives.iter().copied().map(drive)).map(drop).map_err(|error| {
                Failure::from(error).within(format_args!("step {}", it.steps_taken() - before))
            })
        })
    })
}

pub unsafe fn get_state(handle: *mut Propagator, psi: *mut Complex<f64>) -> Result {
    // SAFETY: the crate's contract.
    let stepper = unsafe { open(handle) }?;
    // SAFETY: the crate's contract.
    let psi = unsafe { output("psi", psi, stepper.points()) }?;
    stepper.with(|it| psi.copy_from_slice(it.state()));
    Ok(())
}

pub unsafe fn set_state(handle: *mut Propagator, psi: *const Complex<f64>) -> Result {
    // SAFETY: the crate's contract.
    let stepper = unsafe { open(handle) }?;
    // SAFETY: the crate's contract.
    let psi = unsafe { input("psi", psi, stepper.points()) }?;
    Ok(stepper.set_state(psi)?)
}

pub unsafe fn observe(
    handle: *mut Propagator,
    vector_potential: f64,
    places: [*mut f64; 3],
) -> Result {
    // SAFETY: the crate's contract.
    let stepper = unsafe { open(handle) }?;
    let seen = THREADS.run(stepper.points(), || stepper.with(|it| it.observe(vector_potential)))?;
    let values =
        [("norm", seen.norm()), ("energy", seen.energy()), ("mean_position", seen.mean_position())];
    for ((name, value), place) in values.into_iter().zip(places) {
        // SAFETY: the crate's contract.
        unsafe { output(name, place, 1) }?.fill(value);
    }
    Ok(())
}
