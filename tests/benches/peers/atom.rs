//! Whole steps of an atom beside one bare solve with a row for each point and channel.

use std::ops::ControlFlow::{Break, Continue};

use nshape_tdse::{
    Atom, Element, Function, Gauge, Laser, Orbital, Pulse, RadialGrid, Run, Settings,
};
use nshape_tdse::{Envelope, Error};
use nshape_tests::{C64, System};

use crate::Selection;
use crate::contenders::{gtsv, pool, simd, time_on};
use crate::timing::{Contender, print_head, print_race};

/// The steps in one call, and those that spread the state over the channels beforehand.
const RUN: u64 = 40;
const SPREADING: u64 = 200;

/// An atom in a strong wave, with 32 values of l.
#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    points: usize,
    /// That of a point charge, which grades the grid if it is above 1.
    charge: f64,
    in_plane: bool,
    /// Whether it starts from the highest level of the box, which fills it.
    is_full: bool,
    /// Whether it measures the observables every 10 steps.
    is_watched: bool,
}

pub fn run(selection: &Selection) {
    print_head("atom", "zgtsv");
    for points in selection.rows::<C64>(&[2000]) {
        let usual = Case {
            name: "along z",
            points,
            charge: 1.0,
            in_plane: false,
            is_full: true,
            is_watched: false,
        };
        for case in [
            usual,
            Case { name: "along z, with observables", is_watched: true, ..usual },
            Case { name: "in the plane", in_plane: true, ..usual },
            Case { name: "along z, graded as for argon", charge: 18.0, ..usual },
            Case { name: "along z, from 1s", points: 10 * points, is_full: false, ..usual },
        ] {
            let channels = case.start().expect("an atom").channels().len();
            let (label, rows) =
                (format!("{} × {channels}, {}", case.points, case.name), case.points * channels);
            let bare = System::<C64>::dominant(rows, 1);
            print_race(&label, rows, [case.steps(1), case.steps(2), gtsv(&bare)]);
        }
    }
}

impl Case {
    fn start(self) -> Result<Run, Error> {
        let Self { points, charge, .. } = self;
        let potential =
            Function::new("screened", move |r: f64| -(1.0 + (charge - 1.0) * (-2.0 * r).exp()) / r);
        let atom = Atom::new(RadialGrid::new(points, 0.2, 31)?, potential)?;
        let bound =
            || atom.levels(0, 40).map(|it| it.energies.partition_point(|&energy| energy < 0.0));
        let initial = if self.is_full {
            Orbital::new(bound()? - 1, 0, 0)?
        } else {
            Element::Hydrogen.outer_shell()
        };
        // A is 1, or so much less near a heavy nucleus that no step is cut into parts.
        let pulse = Pulse::new(0.057, (0.057 / charge.max(4.0) * 4.0).powi(2), 1000.0)?;
        let pulse =
            pulse.with_envelope(Envelope::Trapezoid(if self.is_full { 0.02 } else { 5.0 }))?;
        let pulse = if self.in_plane { pulse.with_ellipticity(1.0)? } else { pulse };
        let mut settings = Settings::new(Laser::Pulses(vec![pulse]), 0.05, None)?;
        (settings.gauge, settings.simd) = (Gauge::Velocity, simd());
        settings.every = if self.is_watched { 10 } else { 1 << 40 };
        Run::of_atom(atom, initial, settings)
    }

    fn steps(self, threads: usize) -> Contender<'static> {
        let advance = |run: &mut Run, steps: u64| {
            let end = run.steps_taken() + steps;
            run.propagate(|run| if run.steps_taken() < end { Continue(()) } else { Break(()) })
                .expect("steps");
        };
        let mut run = self.start().expect("an atom");
        pool(threads).install(|| advance(&mut run, SPREADING));
        let state = run.state().expect("a state");
        let is_full =
            state.chunks(self.points).all(|channel| channel[self.points - 1] != C64::ZERO);
        assert_eq!(is_full, self.is_full, "every row of every channel is to be stepped");
        Box::new(move |repeats| {
            let elapsed = time_on(threads, 1, || advance(&mut run, RUN));
            let norm = pool(threads).install(|| run.observe()).expect("observables").norm;
            assert!((norm - 1.0).abs() < 1e-9, "the norm became {norm}");
            elapsed.mul_f64(repeats as f64 / RUN as f64)
        })
    }
}
