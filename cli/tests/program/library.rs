//! The program against the library that it is built on.

use std::ops::ControlFlow;

use nshape_tdse::units::{NANOMETRES, WATTS_PER_CM2, frequency};
use nshape_tdse::{Envelope, Function, Gauge, Grid, Initial, Laser, Pulse, Run, Settings, System};

use crate::propagate::{column, observed, propagate, state};

#[test]
fn the_manual_shows_the_librarys_example() {
    let example = include_str!("../../../tdse/examples/hydrogen.rs").split_once("\n\n").unwrap().1;
    assert!(include_str!("../../../docs/propagation.md").contains(example));
}

#[test]
fn the_librarys_example_has_the_bits_of_its_run_file() -> Result<(), nshape_tdse::Error> {
    let run_file = include_str!("../../../examples/hydrogen-3200nm.toml");
    let sandbox = propagate(run_file.replace("[time]", "[time]\nsteps = 20"));

    let potential = Function::new("soft core", |x| -1.0 / (x * x + 2.0).sqrt());
    let atom = System::new(Grid::new(300_001, 0.1)?, potential)?;
    let pulse = Pulse::new(frequency(3200.0 / NANOMETRES), 5e13 / WATTS_PER_CM2, 4.0)?;
    let laser = Laser::Pulses(vec![pulse.with_envelope(Envelope::Trapezoid(1.0))?]);
    let mut settings = Settings::new(laser, 0.05, Some(20))?;
    settings.gauge = Gauge::Velocity;
    settings.every = 5;
    let mut run = Run::new(atom, Initial::Level(0), settings)?;
    run.propagate(|_| ControlFlow::Continue(()))?;

    let history = run.history()?;
    assert_eq!(history.len(), 5);
    for (i, row) in history.iter().enumerate() {
        row.columns().for_each(|(name, value)| assert_eq!(observed(&sandbox, name)[i], value));
    }
    assert_eq!(run.harmonics()?.values, column(&sandbox, "harmonics.csv", "intensity (a.u.)"));
    assert!(run.finish()?.state() == state(&sandbox));
    Ok(())
}
