//! Spectra from the flux through a surface, beside those of a box that holds everything.

use std::f64::consts::PI;
use std::ops::ControlFlow::Continue;

use nshape_tdse::{
    Complex, Element, EnergyBins, Function, Gauge, Grid, Initial, Laser, Orbital, Run, Settings,
    Side, Stencil, System,
};

use crate::Result;
use crate::atoms::{assert_close, atom, completed, lit, polarised, pulse, spectrum};

fn on_line(system: System, initial: Initial, settings: Settings) -> Result<Vec<f64>> {
    let mut run = Run::new(system, initial, settings)?;
    run.propagate(|_| Continue(()))?;
    Ok(spectrum(run)?.values)
}

#[test]
fn a_packet_has_its_spectrum_wherever_it_is_when_the_run_stops() -> Result {
    // Between two open ends, and heavier before a wall that sends it back.
    for (mass, start, side) in [(1.0, -60.0, Side::Both), (2.0, -20.0, Side::Right)] {
        for steps in [0, 5, 811, 6000] {
            let grid = Grid::new(1201, 0.1)?.with_stencil(Stencil::Numerov).with_start(start)?;
            let system = System::new(grid, Function::new("free", |_| 0.0))?.with_mass(mass)?;
            let packet = Function::new("packet", |x| Complex::new(-x * x / 16.0, -1.5 * x).exp());
            let mut settings = Settings::new(Laser::Off, 0.025, Some(steps))?;
            settings.photoelectrons = Some(EnergyBins::new(0.6 / mass, 1.6 / mass, 0.5 / mass)?);
            (settings.surface, settings.every) = (Some(25.0), 1 << 20);
            let system = system.with_absorbing_layer_at(side, 30.0)?;
            for (found, energy) in on_line(system, Initial::Function(packet), settings)?
                .into_iter()
                .zip([0.6, 1.1, 1.6])
            {
                let k = f64::sqrt(2.0 * energy);
                assert_close(
                    found,
                    mass / k * (8.0 / PI).sqrt() * (-8.0 * (k - 1.5).powi(2)).exp(),
                    1e-4,
                );
            }
        }
    }
    Ok(())
}

#[test]
fn on_a_line_the_flux_in_a_pulse_gives_the_spectrum_of_a_large_box() -> Result {
    for (stencil, gauge) in
        [(Stencil::ThreePoint, Gauge::Length), (Stencil::Numerov, Gauge::Velocity)]
    {
        let [small, large] = [(1101, Some(60.0)), (16_001, None)].map(|(points, surface)| {
            let grid = Grid::new(points, 0.2).unwrap().with_stencil(stencil);
            let system =
                System::new(grid, Function::new("soft core", |x| -1.0 / (x * x + 2.0).sqrt()))
                    .unwrap();
            let mut settings = lit(pulse(0.07, 0.2, 6.0), 0.04).unwrap();
            // Far out, the length gauge would need a shorter step.
            (settings.gauge, settings.surface) =
                (surface.map_or(Gauge::Velocity, |_| gauge), surface);
            settings.photoelectrons = Some(EnergyBins::new(0.04, 0.36, 0.004).unwrap());
            on_line(system.with_absorbing_layer(45.0).unwrap(), Initial::Level(0), settings)
                .unwrap()
        });
        // The window operator smooths a little, so these are the weights of stretches of 0.08.
        for (small, large) in small.chunks_exact(20).zip(large.chunks_exact(20)) {
            assert_close(small.iter().sum(), large.iter().sum(), 0.02);
        }
    }
    Ok(())
}

#[test]
fn light_that_leaves_a_vector_potential_gives_the_spectrum_of_the_length_gauge() -> Result {
    let kicked = |gauge: Gauge, surface: Option<f64>| {
        let kick = Function::new("kick", |t: f64| 0.05 * (-(t - 6.0) * (t - 6.0)).exp());
        let mut settings = Settings::new(Laser::Field(kick), 0.025, Some(2400))?;
        (settings.gauge, settings.surface, settings.every) = (gauge, surface, 2400);
        EnergyBins::new(0.2, 0.6, 0.02)
            .map(|bins| settings.photoelectrons = Some(bins))
            .map(|()| settings)
    };
    let in_atom = |settings| {
        spectrum(completed(atom(Element::Hydrogen, 200.0, 0.2, 19)?, Orbital::default(), settings)?)
    };
    let in_well = |settings| {
        let well = System::new(
            Grid::new(20_001, 0.1)?,
            Function::new("well", |x: f64| -0.7 * (-x * x / 2.0).exp()),
        )?;
        on_line(well, Initial::Level(0), settings)
    };
    let expected =
        [in_atom(kicked(Gauge::Length, None)?)?.values, in_well(kicked(Gauge::Length, None)?)?];
    for surface in [None, Some(25.0)] {
        let found = [
            in_atom(kicked(Gauge::Velocity, surface)?)?.values,
            in_well(kicked(Gauge::Velocity, surface)?)?,
        ];
        found
            .concat()
            .into_iter()
            .zip(expected.concat())
            .for_each(|(a, b)| assert_close(a, b, 0.01));
    }
    Ok(())
}

#[test]
fn an_atom_has_no_electrons_beyond_the_energies_of_its_grid() -> Result {
    let mut settings = lit(pulse(0.1, 1.0, 4.0), 0.05)?;
    (settings.surface, settings.photoelectrons) =
        (Some(15.0), Some(EnergyBins::new(0.5, 1e20, 6e19)?));
    let values =
        spectrum(completed(atom(Element::Hydrogen, 50.0, 0.2, 3)?, Orbital::default(), settings)?)?
            .values;
    assert!(values[0] > 1e-3 && values[1] == 0.0);
    Ok(())
}

#[test]
fn in_an_atom_the_flux_in_a_pulse_gives_the_distribution_of_a_large_box() -> Result {
    // Helium's steps are taken in parts.
    for (element, field, ellipticity, step) in
        [(Element::Hydrogen, 0.1, Some(0.8), 0.1), (Element::Helium, 0.3, None, 0.1)]
    {
        let [small, large] = [(75.0, Some(45.0)), (200.0, None)].map(|(radius, surface)| {
            let mut settings = lit(polarised(pulse(field, 0.3, 6.0), ellipticity), step).unwrap();
            (settings.surface, settings.photoelectrons) =
                (surface, Some(EnergyBins::new(0.0, 1.0, 0.025).unwrap()));
            let atom =
                atom(element, radius, 0.25, if ellipticity.is_some() { 9 } else { 17 }).unwrap();
            let run = completed(
                atom.with_absorbing_layer(25.0).unwrap(),
                element.outer_shell(),
                settings,
            )
            .unwrap();
            run.finish().unwrap().distribution(|_| Continue(())).unwrap().unwrap()
        });
        for (theta, phi) in [(0.3, 0.0), (1.5, 1.0), (2.0, 4.0)] {
            let (small, large) = (small.towards(theta, phi), large.towards(theta, phi));
            for (small, large) in small.chunks_exact(10).zip(large.chunks_exact(10)) {
                let peak = large.iter().copied().fold(0.0, f64::max);
                assert!(
                    small.iter().zip(large).all(|(a, b)| (a - b).abs() < 0.005 * peak),
                    "{small:?} and {large:?}"
                );
            }
        }
    }
    Ok(())
}
