//! High harmonics of soft-core hydrogen at 3200 nm: the run of `examples/hydrogen-3200nm.toml`.

use std::ops::ControlFlow;

use nshape_tdse::units::{NANOMETRES, WATTS_PER_CM2, frequency};
use nshape_tdse::{Envelope, Function, Gauge, Grid, Initial, Laser, Pulse, Run, Settings, System};

fn main() -> Result<(), nshape_tdse::Error> {
    let potential = Function::new("soft core", |x| -1.0 / (x * x + 2.0).sqrt());
    let atom = System::new(Grid::new(300_001, 0.1)?, potential)?;
    let pulse = Pulse::new(frequency(3200.0 / NANOMETRES), 5e13 / WATTS_PER_CM2, 4.0)?;
    let laser = Laser::Pulses(vec![pulse.with_envelope(Envelope::Trapezoid(1.0))?]);
    let mut settings = Settings::new(laser, 0.05, None)?;
    settings.gauge = Gauge::Velocity;
    settings.every = 5;

    let mut run = Run::new(atom, Initial::Level(0), settings)?;
    run.propagate(|_| ControlFlow::Continue(()))?;
    for (energy, intensity) in run.harmonics()?.points() {
        println!("{energy:e} {intensity:e}");
    }
    Ok(())
}
