//! What a caller of the library gets. The program's tests check the physics on a line.

mod atoms;
mod flux;

use std::ops::ControlFlow::{Break, Continue};

use nshape_tdse::{
    Complex, EnergyBins, Envelope, Error, ErrorKind, Function, Gauge, Grid, Initial, Laser,
    Potential, Pulse, Run, Settings, System, WarningKind,
};

type Result<T = ()> = std::result::Result<T, Error>;

fn grid() -> Grid {
    Grid::new(401, 0.25).unwrap()
}

fn atom() -> System {
    System::new(grid(), Function::new("soft core", |x| -1.0 / (x * x + 2.0).sqrt())).unwrap()
}

fn pulse() -> Pulse {
    Pulse::new(0.5, 0.01, 1.0).unwrap()
}

/// 126 steps.
fn settings() -> Settings {
    let mut settings = Settings::new(Laser::Pulses(vec![pulse()]), 0.1, None).unwrap();
    (settings.gauge, settings.density) = (Gauge::Velocity, Some(20.0));
    settings
}

fn start_with(change: impl FnOnce(&mut Settings)) -> Result<Run> {
    let mut settings = settings();
    change(&mut settings);
    start(settings)
}

fn start(settings: Settings) -> Result<Run> {
    Run::new(atom(), Initial::Level(0), settings)
}

#[test]
fn a_run_can_move_to_another_thread_and_be_stepped_by_hand() -> Result {
    let (mut whole, mut seen) = (start(settings())?, Vec::new());
    whole.propagate(|run| {
        seen.push(run.steps_taken());
        Continue(())
    })?;
    assert!(seen.into_iter().eq(0..=126));

    let mut run = start(settings())?;
    let thread = std::thread::spawn(move || (0..126).try_for_each(|_| run.step()).map(|()| run));
    let mut run = thread.join().unwrap()?;
    assert_eq!((run.is_complete(), run.history()?.len()), (true, 13));
    assert_eq!((run.history()?, run.state()?), (whole.history()?, whole.state()?));
    Ok(())
}

#[test]
fn the_callback_sees_the_state_of_its_step_between_two_records() -> Result {
    let (mut run, mut by_hand) = (start(settings())?, start(settings())?);
    let mut sparse = start_with(|it| (it.every, it.density) = (100, None))?;
    sparse.propagate(|run| {
        if run.steps_taken() % 17 == 3 {
            (by_hand.steps_taken()..run.steps_taken()).for_each(|_| by_hand.step().unwrap());
            assert_eq!(run.state(), by_hand.state());
        }
        Continue(())
    })?;
    run.propagate(|_| Continue(()))?;
    assert_eq!((by_hand.steps_taken(), sparse.state()?), (122, run.state()?));
    Ok(())
}

#[test]
fn a_step_that_fails_among_others_is_named_and_those_before_it_stay() -> Result {
    let start = || {
        let field = Function::new("spike", |t| if t > 6.0 && t < 7.0 { f64::MAX } else { 0.01 });
        start(Settings::new(Laser::Field(field), 1.0, Some(20))?)
    };
    let (mut run, mut by_hand) = (start()?, start()?);
    let error = run.propagate(|_| Continue(())).unwrap_err();
    assert!(error.message().starts_with("step 7, to t = 7.0, failed"), "{error}");
    (0..6).try_for_each(|_| by_hand.step())?;
    assert_eq!((run.steps_taken(), run.state()?), (6, by_hand.state()?));
    Ok(())
}

#[test]
fn the_state_inside_a_pulse_is_in_length_gauge() -> Result {
    let mut states = Vec::new();
    for gauge in [Gauge::Length, Gauge::Velocity] {
        let mut run = start_with(|it| it.gauge = gauge)?;
        (0..45).try_for_each(|_| run.step())?;
        states.push(run.state()?);
        assert_eq!(run.finish()?.state(), states[states.len() - 1]);
    }
    // The gauges differ by the error of the steps, where e^(iAx) alone would make 0.1.
    assert!(states[0].iter().zip(&states[1]).all(|(a, b)| (a - b).norm() < 1e-3));
    Ok(())
}

#[test]
fn a_stopped_run_resumes_to_the_bits_of_one_without_files() -> Result {
    let folder = tempfile::tempdir().unwrap();
    let saving = |change: fn(&mut Settings)| {
        start_with(|it| {
            it.folder = Some(folder.path().to_owned());
            change(it);
        })
    };
    let mut run = saving(|_| ())?;
    run.propagate(|run| if run.steps_taken() == 37 { Break(()) } else { Continue(()) })?;
    assert!(!run.is_complete());
    #[cfg(target_os = "linux")]
    assert_eq!(saving(|_| ()).unwrap_err().kind(), ErrorKind::FolderInUse);
    drop(run);

    assert_eq!(saving(|it| it.gauge = Gauge::Length).unwrap_err().kind(), ErrorKind::OtherRun);
    assert_eq!(saving(|it| it.overwrite = true)?.steps_taken(), 0);
    let (mut resumed, mut whole) = (saving(|_| ())?, start(settings())?);
    assert_eq!(resumed.steps_taken(), 37);
    [&mut resumed, &mut whole].into_iter().try_for_each(|run| run.propagate(|_| Continue(())))?;
    assert_eq!((resumed.history()?, resumed.state()?), (whole.history()?, whole.state()?));
    assert_eq!(resumed.harmonics()?, whole.harmonics()?);
    assert_eq!(resumed.density().unwrap().values(), whole.density().unwrap().values());
    drop(resumed);

    std::fs::write(folder.path().join("checkpoint.csv"), "step").unwrap();
    let error = saving(|_| ()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::DamagedCheckpoint);
    assert!(error.path().unwrap().ends_with("checkpoint.csv"));
    Ok(())
}

#[test]
fn a_large_grid_has_sparse_frames_and_the_same_ones_when_it_is_extended() -> Result {
    let (extended, whole) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let frames = |folder: &tempfile::TempDir, steps| -> Result<_> {
        let system = System::new(Grid::new(1 << 16, 0.25)?, Function::new("free", |_| 0.0))?;
        let mut settings = Settings::new(Laser::Off, 0.1, Some(steps))?;
        (settings.folder, settings.density) = (Some(folder.path().to_owned()), Some(9.0));
        let psi = Function::new("bell", |x| Complex::from(1.0 / (1.0 + x * x)));
        let mut run = Run::new(system, Initial::Function(psi), settings)?;
        run.propagate(|_| Continue(()))?;
        let density = run.density().unwrap();
        Ok(density.values().chunks(density.bins()).map(<[f32]>::to_vec).collect::<Vec<_>>())
    };
    assert_eq!((frames(&extended, 5)?.len(), frames(&whole, 259)?.len()), (6, 65));
    assert_eq!(frames(&extended, 259)?, frames(&whole, 259)?);
    Ok(())
}

#[test]
fn saving_memory_changes_only_the_rounding() -> Result {
    let [fast, lean] = [false, true].map(|save_memory| {
        let mut run = start_with(|it| it.save_memory = save_memory)?;
        run.propagate(|_| Continue(())).and_then(|()| run.state())
    });
    assert!(fast?.iter().zip(lean?).all(|(a, b)| (a - b).norm() < 1e-12));
    Ok(())
}

#[test]
fn a_closure_its_samples_and_its_table_have_the_same_levels() -> Result {
    let places: Vec<f64> = (0..401).map(|i| grid().position(i)).collect();
    let levels = |potential| System::new(grid(), potential)?.levels(3);
    let expected = levels(Function::new("well", f64::abs))?;
    let samples = Function::samples(places.iter().map(|x| x.abs()).collect());
    assert_eq!(levels(samples)?.energies, expected.energies);
    let table = levels(Function::table(vec![-64.0, 0.0, 64.0], vec![64.0, 0.0, 64.0])?)?;
    assert_eq!(table.energies, expected.energies);
    Ok(())
}

#[test]
fn warnings_are_values() -> Result {
    assert_eq!(start(settings())?.forecast().warnings, []);
    let run = start(Settings::new(Laser::Pulses(vec![pulse()]), 2.0, None)?)?;
    let kinds: Vec<_> = run.forecast().warnings.iter().map(|it| it.kind).collect();
    assert_eq!(kinds, [WarningKind::LongStep, WarningKind::SparseRows]);
    assert_eq!(atom().levels(40)?.warnings[0].kind, WarningKind::BoxStates);
    Ok(())
}

#[test]
fn the_photoelectron_spectrum_integrates_to_the_norm_and_can_be_stopped() -> Result {
    let bins = EnergyBins::new(-0.7, -0.3, 0.02)?;
    let end = start_with(|it| it.photoelectrons = Some(bins))?.finish()?;
    let spectrum = end.photoelectrons(|_| Continue(()))?.unwrap();
    // The windows of neighbouring bins overlap to within a few per cent.
    assert!((0.02 * spectrum.values.iter().sum::<f64>() - 1.0).abs() < 0.1);
    assert_eq!(end.photoelectrons(|done| if done < 2 { Continue(()) } else { Break(()) })?, None);
    Ok(())
}

#[test]
fn a_run_whose_records_have_a_gap_does_not_go_on() -> Result {
    let field = Function::new("pole", |t| 1e-3 / (t - 0.5));
    let mut settings = Settings::new(Laser::Field(field), 0.25, Some(4))?;
    settings.every = 1;
    let mut run = start(settings)?;
    let error = run.propagate(|_| Continue(())).unwrap_err();
    assert_eq!(error.to_string(), "field is inf at t = 0.5; it must be finite");
    assert_eq!((run.step(), run.steps_taken()), (Err(error), 2));
    Ok(())
}

#[test]
fn bad_input_is_refused_by_name() {
    #[track_caller]
    fn refused<T: std::fmt::Debug>(outcome: Result<T>, parameter: &str) {
        let error = outcome.unwrap_err();
        assert_eq!(
            (error.kind(), error.parameter()),
            (ErrorKind::Input, Some(parameter)),
            "{error}"
        );
    }
    let constant = |value: f64| Function::new("constant", move |_| value);
    let from = |initial| Run::new(atom(), initial, settings());
    for bad in [f64::NAN, f64::NEG_INFINITY, -1.0, 0.0] {
        refused(Grid::new(3, bad), "spacing");
        refused(atom().with_absorbing_layer(bad), "width");
        refused(atom().with_mass(bad), "mass");
        refused(atom().with_varying_mass(constant(bad)), "mass");
        refused(Pulse::new(bad, 1.0, 1.0), "frequency");
        refused(Pulse::new(1.0, bad - 1.0, 1.0), "intensity");
        refused(Pulse::new(1.0, 1.0, bad), "cycles");
        refused(pulse().with_envelope(Envelope::Trapezoid(bad)), "ramp");
        refused(pulse().with_delay(bad - 1.0), "delay");
        refused(Settings::new(Laser::Pulses(vec![pulse()]), bad, None), "step");
        refused(start_with(|it| it.step = bad), "step");
        refused(start_with(|it| it.density = Some(bad)), "extent");
        refused(EnergyBins::new(0.0, 1.0, bad), "bin");
        refused(EnergyBins::new(0.0, bad, 0.1), "photoelectrons");
        refused(atom().with_absorber(constant(bad - 1.0)), "absorber");
        refused(Function::table(vec![0.0, bad], vec![0.0; 2]), "table");
    }
    for bad in [f64::NAN, f64::INFINITY] {
        refused(Grid::new(3, bad), "spacing");
        refused(System::new(grid(), constant(bad)), "potential");
        refused(pulse().with_phase(bad), "phase");
        refused(grid().with_start(bad), "start");
        let product = Potential::from(constant(0.0)).plus(constant(bad), constant(1.0));
        refused(System::new(grid(), product), "potential");
        refused(System::new(grid(), Potential::moving("bad", move |_| move |_| bad)), "potential");
        refused(
            start_with(|it| it.laser = Laser::VectorPotential(constant(bad))),
            "vector_potential",
        );
        refused(start_with(|it| it.laser = Laser::Field(constant(bad))), "field");
        refused(from(Initial::Parts(constant(1.0), constant(bad))), "imag");
    }
    refused(Pulse::new(f64::INFINITY, 1.0, 1.0), "pulse");
    refused(Grid::new(0, 1.0), "points");
    refused(Grid::new(usize::MAX, 1.0), "points");
    refused(System::new(grid(), Function::samples(vec![0.0; 400])), "potential");
    refused(Function::table(vec![0.0, 1.0], vec![0.0]), "table");
    refused(Function::<f64>::table(Vec::new(), Vec::new()), "table");
    refused(start_with(|it| it.laser = Laser::Field(Function::samples(vec![0.0]))), "field");
    refused(Settings::new(Laser::Off, 0.1, None), "steps");
    refused(Settings::new(Laser::Off, 0.1, Some(u64::MAX)), "steps");
    refused(start_with(|it| it.every = 0), "every");
    refused(start_with(|it| it.snapshots = Some(1)), "snapshots");
    refused(start_with(|it| it.checkpoint_every = 0), "checkpoint_every");
    refused(from(Initial::Level(401)), "level");
    refused(from(Initial::Function(Function::samples(vec![Complex::ZERO; 401]))), "initial");
    refused(
        start(settings()).unwrap().finish().unwrap().photoelectrons(|_| Continue(())),
        "photoelectrons",
    );
    #[cfg(not(feature = "cuda"))]
    refused(start_with(|it| it.device = nshape_tdse::Device::Cuda), "device");
    assert_eq!(atom().levels(usize::MAX).unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(start(settings()).unwrap().harmonics().unwrap_err().kind(), ErrorKind::Input);
}

#[cfg(target_pointer_width = "64")]
#[test]
fn a_grid_that_cannot_be_allocated_is_an_error() -> Result {
    let huge = System::new(Grid::new(10_usize.pow(15), 1.0)?, Function::new("free", |_| 0.0));
    assert_eq!(
        huge.unwrap_err().message(),
        "not enough memory: the system refused another 7.11 PiB"
    );
    Ok(())
}

#[test]
fn a_level_has_its_true_tails_and_then_zeros() -> Result<()> {
    // The ground state is 1/(√2·cosh x).
    let well = Function::new("well", |x| -1.0 / f64::cosh(x).powi(2));
    let state = System::new(Grid::new(8001, 0.05)?, well)?.eigenstate(0)?;
    assert!((state[5000] * 2_f64.sqrt() * 50_f64.cosh() - 1.0).abs() < 0.02);
    assert!(state[..2000].iter().chain(&state[6000..]).all(|&value| value == 0.0));
    Ok(())
}
