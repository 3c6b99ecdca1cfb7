//! Atoms against known answers. Cases A, B and C are from a finite-element calculation.

use std::f64::consts::{PI, TAU};
use std::ops::ControlFlow::Continue;

use nshape_tdse::{
    Atom, Element, EnergyBins, Envelope, Function, Gauge, Laser, Orbital, Populations, Pulse,
    RadialGrid, Run, Settings, Spectrum, WarningKind,
};

use crate::Result;

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found / expected - 1.0).abs() <= relative,
        "{found} is not {expected} within {relative:e}"
    );
}

pub fn atom(element: Element, radius: f64, spacing: f64, l_max: usize) -> Result<Atom> {
    Atom::new(
        RadialGrid::new((radius / spacing).round() as usize, spacing, l_max)?,
        element.potential(),
    )
}

pub fn hydrogen(radius: f64, spacing: f64, l_max: usize) -> Result<Atom> {
    atom(Element::Hydrogen, radius, spacing, l_max)
}

pub fn pulse(field: f64, frequency: f64, cycles: f64) -> Pulse {
    Pulse::new(frequency, field * field, cycles).unwrap()
}

/// Along z, or with an ellipticity in the plane.
pub fn polarised(pulse: Pulse, ellipticity: Option<f64>) -> Pulse {
    ellipticity.map_or(pulse, |it| pulse.with_ellipticity(it).unwrap())
}

pub fn lit(pulse: Pulse, step: f64) -> Result<Settings> {
    let mut settings = Settings::new(Laser::Pulses(vec![pulse]), step, None)?;
    (settings.gauge, settings.every) = (Gauge::Velocity, 1 << 30);
    Ok(settings)
}

pub fn completed(atom: Atom, initial: Orbital, settings: Settings) -> Result<Run> {
    let mut run = Run::of_atom(atom, initial, settings)?;
    run.propagate(|_| Continue(())).map(|()| run)
}

pub fn spectrum(run: Run) -> Result<Spectrum> {
    Ok(run.finish()?.photoelectrons(|_| Continue(()))?.unwrap())
}

fn population(populations: &Populations, n: usize, l: usize) -> f64 {
    populations.states.iter().filter(|it| (it.n, it.l) == (n, l)).map(|it| it.probability).sum()
}

fn all_warnings(run: &mut Run) -> Result<Vec<WarningKind>> {
    let kinds =
        run.warnings()?.into_iter().chain(run.forecast().warnings.clone()).map(|it| it.kind);
    Ok(kinds.filter(|&it| it != WarningKind::SparseRows).collect())
}

#[test]
fn the_outer_levels_of_the_elements_are_right_at_a_spacing_of_a_fifth() -> Result {
    use Element::{Argon, Helium, Hydrogen, Neon};
    for (element, energy) in
        [(Hydrogen, -0.5), (Helium, -0.90380111), (Neon, -0.79331764), (Argon, -0.57968933)]
    {
        for (spacing, tolerance) in [(0.2, 6e-4), (0.05, 5e-5)] {
            let shell = element.outer_shell();
            let levels = atom(element, 40.0, spacing, 1)?.levels(shell.l(), shell.level() + 1)?;
            assert_close(levels.energies[shell.level()], energy, tolerance);
            assert_eq!(levels.warnings, []);
        }
    }
    Ok(())
}

#[test]
fn a_bare_nucleus_and_an_oscillator_have_all_their_levels_and_no_others() -> Result {
    for l in [0, 1, 2, 7] {
        let grid = RadialGrid::new(600, 0.05, 0)?;
        let ion = Atom::new(grid, Function::new("Z = 18", |r| -18.0 / r))?.levels(l, 4)?;
        let oscillator = Atom::new(grid, Function::new("well", |r| r * r / 2.0))?.levels(l, 4)?;
        for level in 0..4 {
            assert_close(ion.energies[level], -162.0 / ((level + l + 1) as f64).powi(2), 1e-4);
            assert_close(oscillator.energies[level], (2 * level + l) as f64 + 1.5, 1e-5);
        }
    }
    // On the caller's points, though the mesh has more.
    let grid = RadialGrid::new(100, 0.1, 0)?;
    let state = Atom::new(grid, Function::new("Z = 4", |r| -4.0 / r))?.eigenstate(0, 0)?;
    assert_eq!(state.len(), 100);
    for (r, u) in (0..).map(|i| grid.radius(i)).zip(state) {
        assert!((u - 16.0 * r * (-4.0 * r).exp()).abs() < 2e-4, "{u} at {r}");
    }
    Ok(())
}

#[test]
fn a_table_or_samples_of_a_potential_give_the_levels_of_its_formula() -> Result {
    let (grid, screened) = (RadialGrid::new(200, 0.1, 0)?, |r: f64| -(1.0 + 2.0 * (-r).exp()) / r);
    let ground = |potential| {
        Ok::<_, nshape_tdse::Error>(Atom::new(grid, potential)?.levels(0, 1)?.energies[0])
    };
    let exact = ground(Function::new("screened", screened))?;
    let places: Vec<_> = (1..=2000).map(|i| f64::from(i) / 100.0).collect();
    let values: Vec<_> = places.iter().copied().map(screened).collect();
    assert_close(ground(Function::table(places.clone(), values.clone())?)?, exact, 1e-4);
    let with_origin =
        Function::table([&[0.0], &places[..]].concat(), [&[-1e9], &values[..]].concat())?;
    assert_close(ground(with_origin)?, exact, 1e-4);
    // A few rows without a pole are straight lines.
    let cone = Function::table(vec![0.0, 2.0, 4.0, 30.0], vec![-10.0, -5.0, 0.0, 0.0])?;
    assert_close(ground(cone)?, ground(Function::new("cone", |r| 2.5 * r.min(4.0) - 10.0))?, 1e-10);
    assert_close(
        ground(Function::samples((0..200).map(|i| screened(grid.radius(i))).collect()))?,
        exact,
        5e-3,
    );
    Ok(())
}

#[test]
fn case_a_drives_1s_to_2p() -> Result {
    let mut run = completed(
        hydrogen(160.0, 0.1, 5)?,
        Orbital::default(),
        lit(pulse(0.02, 0.375, 10.0), 0.025)?,
    )?;
    assert_close(1.0 - run.observe()?.initial_population, 0.3390982, 1e-4);
    assert_eq!(all_warnings(&mut run)?, []);
    assert_close(population(&run.finish()?.populations()?, 2, 1), 0.3380041, 1e-4);
    Ok(())
}

#[test]
fn case_b_has_one_spectrum_from_either_box_whenever_the_run_stops() -> Result {
    let mut spectra = Vec::new();
    for (radius, surface, more_steps) in [
        (120.0, None, 0),
        (120.0, None, 401),
        (70.0, Some(30.0), 0),
        (70.0, Some(30.0), 3),
        (70.0, Some(30.0), 3001),
    ] {
        let mut settings = lit(pulse(0.01, 1.0, 10.0), 0.025)?;
        (settings.steps, settings.surface) = (settings.steps + more_steps, surface);
        settings.photoelectrons = Some(EnergyBins::new(0.0, 1.0, 0.02)?);
        let atom = hydrogen(radius, 0.1, 5)?;
        let atom = if surface.is_some() { atom.with_absorbing_layer(35.0)? } else { atom };
        let mut run = completed(atom, Orbital::default(), settings)?;
        assert_close(1.0 - run.observe()?.initial_population, 4.308313e-4, 3e-4);
        assert_eq!(all_warnings(&mut run)?, []);
        let end = run.finish()?;
        let values = end.photoelectrons(|_| Continue(()))?.unwrap().values;
        for (bin, expected) in [(20, 8.637e-4), (25, 2.848e-3), (30, 5.965e-4)] {
            assert_close(values[bin], expected, 1e-3);
        }
        assert_close(0.02 * values.iter().sum::<f64>(), end.populations()?.ionisation_yield, 1e-3);
        spectra.push(values);
    }
    // Also in the wings, which are 10⁻⁸ of the peak.
    for (one, other, tolerance) in [(0, 1, 1e-4), (2, 3, 1e-6), (2, 4, 1e-5), (0, 2, 1e-4)] {
        for (a, b) in spectra[one].iter().zip(&spectra[other]) {
            assert!(
                (a.sqrt() - b.sqrt()).abs() < tolerance * 2.848e-3_f64.sqrt(),
                "{one}, {other}: {a} and {b}"
            );
        }
    }
    Ok(())
}

fn case_c(atom: Atom, step: f64, surface: Option<f64>) -> Result<Run> {
    let mut settings = lit(pulse(0.1, 0.057, 2.0), step)?;
    (settings.surface, settings.photoelectrons) = (surface, Some(EnergyBins::new(0.1, 1.0, 0.1)?));
    completed(atom, Orbital::default(), settings)
}

#[test]
fn case_c_is_right_from_the_final_state_and_from_the_flux() -> Result {
    let small = hydrogen(150.0, 0.1, 39)?.with_absorbing_layer(45.0)?;
    for (atom, surface) in [(hydrogen(300.0, 0.1, 39)?, None), (small, Some(100.0))] {
        let mut run = case_c(atom, 0.025, surface)?;
        assert_close(1.0 - run.observe()?.initial_population, 0.275599, 3e-4);
        assert_eq!(all_warnings(&mut run)?, []);
        let end = run.finish()?;
        let (populations, values) =
            (end.populations()?, end.photoelectrons(|_| Continue(()))?.unwrap().values);
        assert_close(population(&populations, 2, 0), 5.274e-4, 0.01);
        assert_close(population(&populations, 2, 1), 2.516e-4, 0.01);
        for (bin, expected) in [(0, 0.6374), (4, 0.1582), (9, 0.0693)] {
            assert_close(values[bin], expected, 0.005);
        }
    }
    Ok(())
}

#[test]
fn what_is_not_converged_gets_its_warning() -> Result {
    use WarningKind::{CoarseSpacing, FewChannels, LongStep, SmallBox};
    let warnings = case_c(hydrogen(300.0, 0.2, 19)?, 0.05, None)?.warnings()?;
    assert!(warnings.len() == 1 && warnings[0].kind == FewChannels, "{warnings:?}");
    assert!(warnings[0].to_string().contains("try l_max = 39"));

    // The one-photon electrons of case B get to r = 60 or so.
    for (radius, spacing, step, layer, expected) in [
        (100.0, 0.2, 0.05, None, &[][..]),
        (50.0, 0.2, 0.05, None, &[SmallBox]),
        (75.0, 0.2, 0.05, Some(38.0), &[SmallBox]),
        (100.0, 0.4, 0.05, None, &[CoarseSpacing]),
        (100.0, 0.2, 0.4, None, &[LongStep]),
    ] {
        let (atom, mut settings) =
            (hydrogen(radius, spacing, 3)?, lit(pulse(0.01, 1.0, 10.0), step)?);
        let atom = layer.map_or(Ok(atom.clone()), |width| atom.with_absorbing_layer(width))?;
        settings.photoelectrons = layer.map(|_| EnergyBins::new(0.0, 0.6, 0.1)).transpose()?;

        let mut kinds = all_warnings(&mut completed(atom, Orbital::default(), settings)?)?;
        kinds.dedup();
        assert_eq!(kinds, expected, "in a box of {radius} with {spacing} and {step}");
    }
    let push = Settings::new(Laser::Field(Function::new("static", |_| 0.05)), 0.2, Some(10))?;
    assert_eq!(
        all_warnings(&mut Run::of_atom(hydrogen(60.0, 0.2, 3)?, Orbital::default(), push)?)?,
        [LongStep]
    );
    let kinds =
        |levels: nshape_tdse::Levels| Vec::from_iter(levels.warnings.iter().map(|it| it.kind));
    assert_eq!(kinds(hydrogen(30.0, 0.2, 0)?.levels(0, 6)?), [SmallBox, WarningKind::BoxStates]);
    Ok(())
}

#[test]
fn a_potential_that_would_mislead_is_warned_of_or_read_rightly() -> Result {
    use WarningKind::{CoarseSpacing, LongStep};
    let table = |gap: f64, value: &dyn Fn(f64) -> f64| {
        let places = Vec::from_iter((1..=(110.0 / gap) as u32).map(|i| f64::from(i) * gap));
        Function::table(places.clone(), places.into_iter().map(value).collect()).unwrap()
    };
    let screened = |r: f64| -(1.0 + 9.0 * (-2.0 * r).exp()) / r;
    for (potential, l, expected) in [
        (Function::new("offset", |r| 10.0 - 1.0 / r), 0, &[LongStep][..]),
        (Function::new("trap", |r| r * r / 2.0), 0, &[]),
        (table(0.2, &screened), 1, &[CoarseSpacing; 2]),
        (table(0.005, &screened), 1, &[]),
    ] {
        let atom = Atom::new(RadialGrid::new(500, 0.2, 4)?, potential)?;
        let mut run =
            Run::of_atom(atom, Orbital::new(0, l, 0)?, lit(pulse(0.01, 1.0, 4.0), 0.05)?)?;
        assert_eq!(all_warnings(&mut run)?, expected);
    }
    // Four decimals must not move the threshold, wherever the box ends.
    for points in [513, 527, 540] {
        let [rounded, exact] = [1e4, 1e15].map(|unit: f64| {
            let potential = table(0.1, &|r| (-unit / r).round() / unit);
            let (atom, still) = (
                Atom::new(RadialGrid::new(points, 0.2, 0)?, potential)?,
                Settings::new(Laser::Off, 0.05, Some(0))?,
            );
            Run::of_atom(atom, Orbital::default(), still)?.finish()?.populations()
        });
        let (rounded, exact) = (rounded?.states, exact?.states);
        assert!(rounded.len() == exact.len() && rounded.iter().all(|it| it.energy < 0.0));
    }
    Ok(())
}

#[test]
fn hydrogen_has_its_polarisabilities() -> Result {
    let ramp =
        |t: f64| 1e-4 * if t < 200.0 { t / 200.0 - (TAU * t / 200.0).sin() / TAU } else { 1.0 };
    let settings = Settings::new(Laser::Field(Function::new("ramp", ramp)), 0.1, Some(2000))?;
    assert_eq!(settings.gauge_for_atom(), Gauge::Length);
    let row = completed(hydrogen(40.0, 0.1, 2)?, Orbital::default(), settings)?.observe()?;
    assert_close(-row.mean_position / row.field, 4.5, 2e-4);

    // The field peaks in the middle of the flat top.
    let mut settings = lit(pulse(1e-4, 0.057, 6.0).with_envelope(Envelope::Trapezoid(2.0))?, 0.1)?;
    settings.every = 1;
    let rows = completed(hydrogen(40.0, 0.1, 2)?, Orbital::default(), settings)?.history()?;
    let top = &rows[rows.len() / 3 + 1..2 * rows.len() / 3];
    let response: f64 = top.iter().map(|row| row.mean_position * row.field).sum();
    assert_close(
        -response / top.iter().map(|row| row.field * row.field).sum::<f64>(),
        4.588228,
        1e-3,
    );
    Ok(())
}

#[test]
fn hydrogen_tunnels_at_its_rate_in_a_static_field() -> Result {
    let ramp = |t: f64| 0.08 * (PI / 2.0 * t.min(60.0) / 60.0).sin().powi(2);
    let settings = Settings::new(Laser::Field(Function::new("ramp", ramp)), 0.025, Some(8000))?;
    let atom = hydrogen(60.0, 0.1, 23)?.with_absorbing_layer(30.0)?;
    let rows = completed(atom, Orbital::default(), settings)?.history()?;
    assert_close((rows[600].norm / rows[800].norm).ln() / 50.0, 4.539658e-3, 1e-3);
    Ok(())
}

#[test]
fn a_pulse_along_x_does_what_one_along_z_does() -> Result {
    let along_z = pulse(0.1, 0.3, 3.0);
    let [z, x] = [along_z, along_z.with_ellipticity(0.0)?].map(|pulse| {
        let mut settings = lit(pulse, 0.05).unwrap();
        (settings.every, settings.surface) = (50, Some(25.0));
        settings.photoelectrons = Some(EnergyBins::new(0.1, 0.9, 0.2).unwrap());
        let atom = hydrogen(50.0, 0.2, 9).and_then(|it| it.with_absorbing_layer(20.0)).unwrap();
        let mut run = completed(atom, Orbital::default(), settings).unwrap();
        let (rows, end) = (run.history().unwrap(), run.finish().unwrap());
        (rows, end.populations().unwrap(), end.distribution(|_| Continue(())).unwrap().unwrap())
    });
    for (z, x) in z.0.iter().zip(&x.0) {
        let scalars = z.columns().zip(x.columns()).take(7);
        scalars
            .for_each(|((name, z), (_, x))| assert!((z - x).abs() < 1e-5, "{name}: {z} and {x}"));
        assert!(x.vectors.unwrap().dipole[1].abs() < 1e-5);
    }
    for (n, l) in [(2, 0), (2, 1), (3, 2)] {
        assert_close(population(&x.1, n, l), population(&z.1, n, l), 1e-4);
    }
    for angle in [0.0, 0.7, 2.5] {
        let pairs = x.2.towards(PI / 2.0, angle).into_iter().zip(z.2.towards(angle, 0.0));
        pairs.for_each(|(x, z)| assert_close(x, z, 1e-3));
    }
    Ok(())
}

#[test]
fn a_circular_photon_raises_m_and_the_other_helicity_lowers_it() -> Result {
    // From 2p with m = 1, light of ε = −1 stimulates the way down to 1s, and that of ε = 1 cannot.
    let to_1s = |ellipticity: f64, m: i32| {
        let settings = lit(pulse(0.02, 0.375, 10.0).with_ellipticity(ellipticity)?, 0.1)?;
        let run = completed(hydrogen(50.0, 0.2, 4)?, Orbital::new(0, 1, m)?, settings)?;
        Ok::<_, nshape_tdse::Error>(population(&run.finish()?.populations()?, 1, 0))
    };
    assert!(to_1s(1.0, 1)? > 0.1 && to_1s(-1.0, 1)? < 1e-5);
    assert_close(to_1s(-1.0, -1)?, to_1s(1.0, 1)?, 1e-4);

    // One photon of any polarisation ionises 1s at the rate of its intensity.
    let mut settings = lit(pulse(0.01, 1.0, 10.0).with_ellipticity(0.5)?, 0.05)?;
    settings.photoelectrons = Some(EnergyBins::new(0.5, 0.6, 0.1)?);
    let end = completed(hydrogen(100.0, 0.2, 3)?, Orbital::default(), settings)?.finish()?;
    let distribution = end.distribution(|_| Continue(()))?.unwrap();
    let (total, azimuths) =
        (distribution.spectrum().values[0], distribution.by_azimuth(&[0.0, PI / 2.0]));
    assert_close(total, 2.848e-3, 2e-3);
    assert_close(azimuths[0], 0.8 * total / PI, 2e-3);
    assert_close(azimuths[1], 0.2 * total / PI, 5e-3);
    Ok(())
}

/// Bethe's form factor of hydrogen has the interference of all l, and so their Coulomb phases.
#[test]
fn a_kick_sends_electrons_where_bethes_formula_says() -> Result {
    let kick = Function::new("kick", |_| -1.0 / 4e-4);
    let mut settings = Settings::new(Laser::Field(kick), 1e-6, Some(400))?;
    (settings.every, settings.photoelectrons) = (400, Some(EnergyBins::new(0.0, 1.0, 0.25)?));
    let end = completed(hydrogen(30.0, 0.1, 15)?, Orbital::default(), settings)?.finish()?;
    let distribution = end.distribution(|_| Continue(()))?.unwrap();
    for angle in [0.0, 1.0, 2.0, PI] {
        for (energy, found) in
            [1e-6, 0.25, 0.5, 0.75, 1.0].into_iter().zip(distribution.towards(angle, 0.0))
        {
            let (k, cos) = (f64::sqrt(2.0 * energy), f64::cos(angle));
            let coulomb =
                (-2.0 / k * (2.0 * k).atan2(2.0 - k * k)).exp() / (1.0 - (-TAU / k).exp());
            let above = 64.0 * (1.0 - 2.0 * k * cos + (k * k + 1.0) * cos * cos);
            let below = PI * (2.0 - 2.0 * k * cos + k * k).powi(4) * (4.0 + k.powi(4));
            assert_close(found, coulomb * above / below, 5e-3);
        }
    }
    Ok(())
}

#[test]
fn errors_fall_as_the_square_of_the_step_and_the_fourth_power_of_the_spacing() -> Result {
    let survival = |spacing: f64, step: f64| {
        let mut settings = lit(pulse(0.1, 0.5, 2.0), step)?;
        settings.steps = (26.0 / step).round() as u64;
        let mut run = completed(hydrogen(40.0, spacing, 7)?, Orbital::default(), settings)?;
        run.observe().map(|row| row.initial_population)
    };
    let order = |[a, b, c]: [Result<f64>; 3]| {
        Ok::<_, nshape_tdse::Error>(((a? - b.clone()?) / (b? - c?)).log2())
    };
    let in_time = order([0.1, 0.05, 0.025].map(|step| survival(0.2, step)))?;
    let in_space = order([0.2, 0.1, 0.05].map(|spacing| survival(spacing, 0.01)))?;
    assert!(
        (in_time - 2.0).abs() < 0.05 && (3.9..4.5).contains(&in_space),
        "{in_time} and {in_space}"
    );
    Ok(())
}

#[test]
fn without_an_absorber_the_norm_is_kept_at_the_wall_too() -> Result {
    for (element, ellipticity, gauge) in [
        (Element::Hydrogen, None, Gauge::Velocity),
        (Element::Hydrogen, Some(0.6), Gauge::Length),
        (Element::Neon, Some(-1.0), Gauge::Velocity),
    ] {
        let mut settings = lit(polarised(pulse(0.3, 0.4, 4.0), ellipticity), 0.05)?;
        (settings.gauge, settings.every) = (gauge, 100);
        let mut run = completed(atom(element, 15.0, 0.2, 4)?, element.outer_shell(), settings)?;
        assert!(run.history()?.iter().all(|row| (row.norm - 1.0).abs() < 1e-11));
        assert!(run.warnings()?.iter().any(|it| it.kind == WarningKind::SmallBox));
    }
    Ok(())
}

#[test]
fn both_gauges_give_the_same_results_inside_the_pulse() -> Result {
    for (initial, ellipticity) in
        [(Orbital::new(0, 1, 1)?, None), (Orbital::new(0, 1, 0)?, Some(0.7))]
    {
        let [length, velocity] = [Gauge::Length, Gauge::Velocity].map(|gauge| {
            let mut settings = lit(polarised(pulse(0.02, 0.2, 1.0), ellipticity), 0.025).unwrap();
            (settings.gauge, settings.steps) = (gauge, 500);
            let mut run = completed(hydrogen(50.0, 0.2, 9).unwrap(), initial, settings).unwrap();
            (run.observe().unwrap(), run.finish().unwrap().populations().unwrap())
        });
        assert!(length.0.initial_population < 0.99);
        for ((name, a), (_, b)) in length.0.columns().zip(velocity.0.columns()) {
            assert!((a - b).abs() < 3e-5, "{name}: {a} and {b}");
        }
        for (a, b) in length.1.states.iter().zip(&velocity.1.states) {
            assert!((a.probability - b.probability).abs() < 3e-5, "{a:?} and {b:?}");
        }
    }
    Ok(())
}

#[test]
fn the_acceleration_is_the_second_derivative_of_the_dipole() -> Result {
    let grid = RadialGrid::new(250, 0.2, 11)?;
    let walled = Function::new("hard sphere", |r| if r > 3.1 { 1e6 } else { -1.0 / r });
    for (potential, initial, gauge) in [
        (Element::Hydrogen.potential(), Orbital::default(), Gauge::Velocity),
        (Element::Argon.potential(), Element::Argon.outer_shell(), Gauge::Velocity),
        (Element::Neon.potential(), Element::Neon.outer_shell(), Gauge::Length),
        (walled, Orbital::default(), Gauge::Length),
    ] {
        let mut settings = lit(pulse(0.08, 0.15, 1.0).with_ellipticity(0.5)?, 0.05)?;
        (settings.every, settings.gauge) = (4, gauge);
        let rows = completed(Atom::new(grid, potential)?, initial, settings)?.history()?;
        let vectors: Vec<_> = rows.iter().map(|row| row.vectors.unwrap()).collect();
        for axis in 0..2 {
            let (mut worst, mut peak) = (0.0_f64, 0.0_f64);
            for it in vectors.windows(3) {
                let second =
                    (it[0].dipole[axis] - 2.0 * it[1].dipole[axis] + it[2].dipole[axis]) / 0.04;
                worst = worst.max((second - it[1].dipole_acceleration[axis]).abs());
                peak = peak.max(second.abs());
            }
            // The force of the atom all but cancels that of the field, which is 0.07.
            assert!(worst < 3e-4 && peak > 5e-4, "{worst} of {peak}");
        }
    }
    Ok(())
}

#[test]
fn the_core_of_neon_stays_calm_at_any_step() -> Result {
    let [long, short] = [0.1, 0.01].map(|step| {
        let neon = atom(Element::Neon, 40.0, 0.2, 15)
            .and_then(|it| it.with_absorbing_layer(15.0))
            .unwrap();
        let mut run =
            completed(neon, Element::Neon.outer_shell(), lit(pulse(0.15, 0.1, 1.0), step).unwrap())
                .unwrap();
        run.observe().unwrap()
    });
    assert_close(1.0 - long.initial_population, 1.0 - short.initial_population, 3e-3);
    assert_close(long.energy, short.energy, 1e-4);
    Ok(())
}
